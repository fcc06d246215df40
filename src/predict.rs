//! Estimates the delays that a dataset lacks, and writes out what was asked for.

use std::fmt;

use sim_base::error::{Error, Result};
use sim_base::syntax::Tree;
use sim_base::text::counted;
use sim_core::NodeId;
use sim_data::read::read_groups;
use sim_predict::{Answer, CENTRALIZED, Evidence, History, Problem, Wanted, write_suggestions};
use sim_study::scenario::Listed;

use crate::execution::require_some;
use crate::question::Request;
use crate::{Dataset, Question, Simulator};

/// A network with its unmeasured pairs filled in.
pub struct Prediction {
    fitted: sim_predict::Prediction,
    data: Dataset,
    request: Request,
    text: String,
}

impl Simulator {
    /// Fills in the pairs that were not measured, as `dmfsim predict` does.
    pub fn predict(&self, data: &Dataset, question: &Question) -> Result<Prediction> {
        require_some("jobs", question.jobs)?;
        require_some("suggest", question.suggest)?;
        let within = question.within.map_or(Ok(()), |ms| sim_core::require::positive("within", ms));
        within.map_err(Error::input)?;
        let dataset = &data.loaded;
        let named =
            Tree::from_text("--protocol", question.protocol.as_deref().unwrap_or("hybrid"))?;
        let mut protocol = Listed::new(&named, &self.registry, None)?;
        if question.no_rescale {
            protocol = protocol.without_rescaling()?;
        }
        let is_centralized = protocol.about.name == CENTRALIZED;
        if question.coordinates.is_some() && is_centralized {
            return Err(Error::input("the centralised estimator has no coordinates")
                .help("leave --protocol out, or name a protocol"));
        }
        question.check_outputs(&data.spec.inputs())?;
        let history = History::of(dataset, question.last)?;
        let mut warnings = history.as_ref().map_or(Vec::new(), |it| it.warnings(dataset));
        let mut evidence;
        if let Some(history) = history {
            evidence = Evidence::new(history.matrix, history.unreachable);
            evidence.noise = history.noise;
        } else {
            evidence =
                Evidence::new(dataset.shared_matrix("predicting")?, dataset.unreachable().to_vec());
        }
        let request = question.request(dataset, &evidence.servers, &self.watch)?;
        let read =
            |path| read_groups(path, question.group_column.as_deref(), &dataset.node_names());
        let (grouping, notes) = question.groups.as_deref().map(read).transpose()?.unzip();
        notes.iter().flatten().for_each(|note| self.watch.note(note));
        let fitted = sim_predict::Prediction::fit(Problem {
            dataset: dataset.clone(),
            evidence,
            grouping,
            protocol: (question.protocol.is_some() && !is_centralized).then(|| protocol.clone()),
            seed: question.seed,
            jobs: question.jobs,
            watch: self.watch.clone(),
        })?;
        warnings.extend(fitted.warnings());
        warnings.iter().for_each(|warning| self.watch.warn(warning));
        let mut prediction =
            Prediction { text: fitted.summary(), fitted, data: data.clone(), request };
        let written = prediction.write_files(question, &protocol, warnings)?;
        let nearest = prediction.deliver_nearest(question, !written.is_empty())?;
        prediction.text += &(written + &nearest);
        Ok(prediction)
    }
}

impl Prediction {
    /// The median relative error to expect of pairs that were measured in neither direction. There
    /// is none if the data cannot tell.
    pub fn expected_error(&self) -> Option<f64> {
        self.fitted.expected_error()
    }

    /// The name of the estimator or the protocol that made the predictions.
    pub fn method(&self) -> &str {
        self.fitted.method()
    }

    /// The name of each node, by its id. Names that only [`Question::pairs`] has come last.
    pub fn node_names(&self) -> &[String] {
        &self.request.names
    }

    /// The delay from one node to another, and where it comes from.
    pub fn answer(&self, from: NodeId, to: NodeId) -> Answer {
        self.fitted.answer(from, to)
    }

    /// The pairs of [`Question::pairs`], or else every ordered pair. For over 10,000 nodes, it is each client
    /// with each server if the data has that shape, and otherwise it fails.
    pub fn pairs(&self) -> Result<Box<dyn Iterator<Item = (NodeId, NodeId)> + '_>> {
        if let Some(pairs) = &self.request.pairs {
            return Ok(Box::new(pairs.iter().copied()));
        }
        Question::require_every_pair(&self.data.loaded)?;
        let nodes = self.data.loaded.nodes() as NodeId;
        let from = move |from| (0..nodes).filter(move |&to| to != from).map(move |to| (from, to));
        Ok(Box::new((0..nodes).flat_map(from)))
    }

    /// What the command line prints of it.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Writes the files that were asked for, and returns what there is to say about them.
    fn write_files(
        &self,
        question: &Question,
        protocol: &Listed,
        warnings: Vec<String>,
    ) -> Result<String> {
        let Self { fitted, request, .. } = self;
        let names = &request.names;
        let mut text = String::new();
        if let Some(path) = &question.out {
            let counts = fitted.write_pairs(path, names, self.pairs()?)?;
            let rare = [(counts.guessed, "guessed"), (counts.unreachable, "unreachable")];
            let rare = rare.iter().filter(|(count, _)| *count > 0);
            let rare: String = rare.map(|(count, what)| format!(", {count} {what}")).collect();
            text += &format!(
                "Wrote {}: {} pairs measured, {} predicted, {} left empty{rare}.\n",
                path.display(),
                counts.measured,
                counts.predicted,
                counts.empty,
            );
        }
        if let Some(path) = &question.matrix {
            fitted.write_matrix(path, names)?;
            text += &format!("Wrote the matrix to {}.\n", path.display());
        }
        if let Some(path) = &question.coordinates {
            text += &fitted.write_coordinates(path, protocol)?;
        }
        if let Some(count) = question.suggest {
            let pairs = fitted.suggest(count, &request.sources, request.pairs.as_deref());
            write_suggestions(&question.suggest_out, names, &pairs)?;
            let shortfall = if pairs.len() < count { "; no more are untried" } else { "" };
            text += &format!(
                "Wrote {} to measure next to {}, the most useful first{shortfall}.\n",
                counted(pairs.len(), "pair"),
                question.suggest_out.display()
            );
        }
        if let Some(path) = &question.report {
            let title = self.data.loaded.about.title();
            sim_base::files::write(path, sim_report::prediction_page(fitted, &title, &warnings)?)?;
            text += &format!("Wrote the report to {}.\n", path.display());
        }
        Ok(text)
    }

    /// Writes or lists the nearest peers, if any were asked for.
    fn deliver_nearest(&self, question: &Question, follows_text: bool) -> Result<String> {
        let Self { fitted, request, .. } = self;
        if request.clients.is_empty() {
            return Ok(String::new());
        }
        let usual_count = match question.within {
            Some(_) => usize::MAX,
            None if question.among.is_some() || request.clients.len() > 1 => 3,
            None => 10,
        };
        let choices = fitted.nearest(&Wanted {
            clients: &request.clients,
            servers: &request.servers,
            count: question.count.unwrap_or(usual_count),
            within_ms: question.within.unwrap_or(f64::INFINITY),
        })?;
        let Some(path) = &question.nearest_out else {
            let gap = if follows_text { "\n" } else { "" };
            return Ok(gap.to_owned() + &fitted.show_nearest(&choices));
        };
        fitted.write_nearest(path, &request.names, &choices)?;
        let clients = counted(choices.len(), "client");
        Ok(format!("Wrote the nearest peers of {clients} to {}.\n", path.display()))
    }
}

impl fmt::Debug for Prediction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Prediction({}, by {})", self.data.name(), self.method())
    }
}
