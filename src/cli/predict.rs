//! The `predict` command estimates the delays that a dataset lacks, and writes them out.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use sim_core::NodeId;

use super::dataset::Data;
use super::options::at_least_one;
use crate::dataset::Dataset;
use crate::dataset::read::read_pairs;
use crate::error::{Error, Result};
use crate::methods::{CENTRALIZED, Registry};
use crate::predict::{CANDIDATES, Evidence, Prediction, no_coordinates, write_suggestions};
use crate::scenario::Listed;
use crate::syntax::Tree;
use crate::text::counted;
use crate::{console, files};

#[derive(Args)]
#[command(group(ArgGroup::new("wanted").args(["out", "matrix", "nearest", "coordinates", "suggest", "report"]).required(true).multiple(true)))]
#[command(group(ArgGroup::new("listing").args(["out", "suggest"]).multiple(true)))]
pub(super) struct Predict {
    /// Write every pair with its delay, origin and 90% interval, as CSV, .csv.gz or .parquet
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write the delays as a matrix, in the same formats
    #[arg(long, value_name = "FILE")]
    matrix: Option<PathBuf>,
    /// Write a page with a heat map, a map of the nodes, and predicted against held-out delays
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// A protocol, by name or in RON such as 'Dmfsgd(rank: 20)' [default: centralized, unless a
    /// protocol beats it]
    #[arg(long)]
    protocol: Option<String>,
    /// Write or suggest only the pairs in this file: a source and a destination on each line
    #[arg(long, value_name = "FILE", requires = "listing")]
    pairs: Option<PathBuf>,
    /// List this node's nearest peers
    #[arg(long, value_name = "NODE")]
    nearest: Option<String>,
    /// How many nearest peers [default: 10, or with --within all]
    #[arg(long, value_name = "N", requires = "nearest")]
    count: Option<usize>,
    /// List only the peers within this many milliseconds
    #[arg(long, value_name = "MS", requires = "nearest", value_parser = milliseconds)]
    within: Option<f64>,
    /// Write the N pairs whose measurement would help most
    #[arg(long, value_name = "N", value_parser = at_least_one)]
    suggest: Option<usize>,
    /// Suggest only pairs that start at these nodes
    #[arg(long, value_name = "NODE,…", value_delimiter = ',', requires = "suggest")]
    suggest_from: Vec<String>,
    /// The file for the suggested pairs
    #[arg(long, value_name = "FILE", default_value = "suggested-pairs.csv", requires = "suggest")]
    suggest_out: PathBuf,
    /// Export every node's coordinates, as JSON if the name ends in .json and else as CSV
    #[arg(long, value_name = "FILE")]
    coordinates: Option<PathBuf>,
    /// Show protocols the delays as they are, even if their median is under 10 ms or over 1,000
    #[arg(long)]
    no_rescale: bool,
    /// The seed of all randomness
    #[arg(long, default_value_t = 1, value_name = "N")]
    seed: u64,
    /// How many models to fit at a time [default: one for each core]
    #[arg(long, value_parser = at_least_one)]
    jobs: Option<usize>,
    #[command(flatten)]
    data: Data,
}

fn milliseconds(text: &str) -> Result<f64, &'static str> {
    text.trim_end_matches("ms")
        .trim()
        .parse()
        .ok()
        .filter(|ms| *ms > 0.0)
        .ok_or("write a positive number of milliseconds")
}

/// The nodes and pairs that the options name, resolved to node ids.
struct Request {
    /// The dataset's node names, followed by any unknown names from the `--pairs` file.
    names: Vec<String>,
    nearest: Option<NodeId>,
    sources: Vec<NodeId>,
    pairs: Option<Vec<(NodeId, NodeId)>>,
}

impl Predict {
    /// Runs the command. The options are checked first, because fitting the models takes long.
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let written =
            self.protocol.as_deref().map_or(CANDIDATES.to_vec(), |protocol| vec![protocol]);
        let written = written
            .iter()
            .map(|text| Tree::from_text("--protocol", text))
            .collect::<Result<Vec<_>>>()?;
        let listed = written
            .iter()
            .map(|tree| Listed::new(tree, registry, None))
            .collect::<Result<Vec<_>>>()?;
        if self.coordinates.is_some() && listed.iter().all(|it| it.kind == CENTRALIZED) {
            return Err(no_coordinates());
        }
        self.protect_inputs()?;
        let dataset = self.data.load()?;
        let candidates = Listed::suited_to(&dataset, &written, registry, !self.no_rescale)?;
        let (matrix, request) = (dataset.matrix("predicting")?, self.request(&dataset)?);
        let evidence = Evidence::new(&matrix, &dataset.unreachable);
        let prediction = Prediction::fit(&dataset, &evidence, &candidates, self.seed, self.jobs)?;
        prediction.warnings().iter().for_each(console::warn);
        console::print(
            &(prediction.summary()
                + &self.deliver(&prediction, &request, dataset.nodes() as NodeId)?),
        )
    }

    fn request(&self, dataset: &Dataset) -> Result<Request> {
        let all = 0..dataset.nodes() as NodeId;
        let mut names: Vec<String> =
            all.clone().map(|node| dataset.node_name(node).into_owned()).collect();
        let find = |name: &String| {
            let unknown = || {
                Error::input(format!("the data has no node `{name}`"))
                    .help(format!("its names are like `{}`", names[0]))
            };
            names
                .iter()
                .position(|known| known == name)
                .map(|node| node as NodeId)
                .ok_or_else(unknown)
        };
        let nearest = self.nearest.as_ref().map(find).transpose()?;
        let sources = if self.suggest_from.is_empty() {
            all.collect()
        } else {
            self.suggest_from.iter().map(find).collect::<Result<_>>()?
        };
        let mut strangers = Vec::new();
        let pairs =
            self.pairs.as_ref().map(|path| read_pairs(path, &names, &mut strangers)).transpose()?;
        if self.matrix.is_some() || self.out.is_some() && pairs.is_none() {
            dataset.require_dense("writing every pair").map_err(|error| {
                error.help("use --out, and list the pairs that you need with --pairs")
            })?;
        }
        if let Some(first) = strangers.first() {
            console::warn(format!(
                "{} names in the list of pairs, such as `{first}`, are not in the data; their pairs are left empty",
                strangers.len()
            ));
        }
        names.extend(strangers);
        Ok(Request { names, nearest, sources, pairs })
    }

    /// Writes the files, and returns what there is to print about them.
    fn deliver(
        &self,
        prediction: &Prediction<'_>,
        request: &Request,
        nodes: NodeId,
    ) -> Result<String> {
        let (names, mut text) = (&request.names, String::new());
        if let Some(path) = &self.out {
            let all = (0..nodes).flat_map(|from| {
                (0..nodes).filter(move |&to| to != from).map(move |to| (from, to))
            });
            let counts = match &request.pairs {
                Some(pairs) => prediction.write_pairs(path, names, pairs.iter().copied())?,
                None => prediction.write_pairs(path, names, all)?,
            };
            let [measured, predicted, empty] =
                ["measured", "predicted", ""].map(|origin| counts.get(origin).unwrap_or(&0));
            let unreachable = counts
                .get("unreachable")
                .map_or(String::new(), |count| format!(", {count} unreachable"));
            text += &format!(
                "Wrote {}: {measured} pairs measured, {predicted} predicted, {empty} left empty{unreachable}.\n",
                path.display()
            );
        }
        if let Some(path) = &self.matrix {
            prediction.write_matrix(path, names)?;
            text += &format!("Wrote the matrix to {}.\n", path.display());
        }
        if let Some(path) = &self.coordinates {
            text += &prediction.write_coordinates(path)?;
        }
        if let Some(count) = self.suggest {
            let pairs = prediction.suggest(count, &request.sources, request.pairs.as_deref());
            write_suggestions(&self.suggest_out, names, &pairs)?;
            let shortfall = if pairs.len() < count { "; no more are untried" } else { "" };
            text += &format!(
                "Wrote {} to measure next to {}, the most useful first{shortfall}.\n",
                counted(pairs.len(), "pair"),
                self.suggest_out.display()
            );
        }
        if let Some(path) = &self.report {
            prediction.write_report(path)?;
            text += &format!("Wrote the report to {}.\n", path.display());
        }
        let count = self.count.unwrap_or(if self.within.is_some() { usize::MAX } else { 10 });
        let nearest = request
            .nearest
            .map(|node| prediction.nearest(node, count, self.within.unwrap_or(f64::INFINITY)));
        Ok([Some(text), nearest]
            .into_iter()
            .flatten()
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join("\n"))
    }

    fn protect_inputs(&self) -> Result<()> {
        let suggestions = self.suggest.map(|_| self.suggest_out.clone());
        let outputs: Vec<&Path> =
            [&self.out, &self.matrix, &self.coordinates, &self.report, &suggestions]
                .into_iter()
                .flatten()
                .map(PathBuf::as_path)
                .collect();
        for (place, output) in outputs.iter().enumerate() {
            let is_same =
                |other: &&Path| std::path::absolute(other).ok() == std::path::absolute(output).ok();
            if outputs[..place].iter().any(is_same) {
                return Err(Error::input(format!(
                    "two outputs name the same file, {}",
                    output.display()
                ))
                .help("give each its own"));
            }
            self.pairs.iter().try_for_each(|pairs| files::refuse_same(pairs, output))?;
            self.data.keep_safe_from(output)?;
        }
        Ok(())
    }
}
