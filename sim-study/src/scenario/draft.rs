//! Takes a scenario from its text to its final form, with `--set` applied and every default filled
//! in.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use sim_core::Invalid;

use super::{Listed, Scenario, VERSION, paths};
use crate::methods::Registry;
use sim_base::error::{Error, Place, Result};
use sim_base::syntax::{Document, Tree};
use sim_data::read::read_text;
use sim_data::{Entry, Library};

#[derive(Clone)]
pub struct Draft {
    pub scenario: Scenario,
    /// The folder that its paths are relative to.
    folder: PathBuf,
    /// The file that it was read from, if any.
    pub source: Option<PathBuf>,
    /// Whether its datasets, protocols or sweep have been replaced since it was written, so that its
    /// plots, tables and claims may name some that are gone.
    pub is_reshaped: bool,
    /// Catalogue names that a `FirstAvailable` had to pass over.
    absent: Vec<String>,
    /// The text that the user wrote, for errors to point into. It is dropped once `--set` changes
    /// it.
    written: Option<(Document, Tree)>,
    /// For each dataset, its place in the list as written.
    written_at: Vec<usize>,
}

impl Draft {
    pub fn open(name: &Path) -> Result<Self> {
        let shown = name.display().to_string();
        let folder = name.parent().filter(|parent| *parent != Path::new(""));
        let document = Document { name: shown, text: read_text(name)? };
        let draft = Self::parse(document, folder.unwrap_or(Path::new(".")))?;
        Ok(Self { source: Some(name.to_owned()), ..draft })
    }

    pub fn parse(document: Document, folder: &Path) -> Result<Self> {
        let tree = Tree::parse(&document)?;
        // The version is checked before the typed parse, which a newer format could fail.
        if let Some(version) =
            tree.field("version").filter(|version| version.cell() != VERSION.to_string())
        {
            let newer = version.cell().parse::<u64>().is_ok_and(|number| number > VERSION.into());
            let help = match newer {
                true => "it was written for a newer dmfsim: upgrade to read it",
                false => "write `version: 1`",
            };
            let message = format!(
                "this scenario has format version {version}, and this dmfsim reads version {VERSION}"
            );
            return Err(Error::input(message).at(document.place(version.span.clone())).help(help));
        }
        let plain = Self::of(document.typed()?);
        Ok(Self { folder: folder.to_owned(), written: Some((document, tree)), ..plain })
    }

    /// A scenario with no dataset and no protocol yet, and with every other default.
    pub fn named(name: &str) -> Self {
        Self::of(Scenario::named(name))
    }

    /// Wraps a scenario that the program has made, whose paths are already absolute.
    pub fn of(scenario: Scenario) -> Self {
        let written_at = (0..scenario.datasets.len()).collect();
        Self {
            scenario,
            folder: ".".into(),
            source: None,
            is_reshaped: false,
            absent: Vec::new(),
            written: None,
            written_at,
        }
    }

    /// Stops errors from pointing into the text, which the user did not write.
    pub fn generated(self) -> Self {
        Self { written: None, ..self }
    }

    /// Adds the place of `path` in what the user wrote, or of the nearest thing around it.
    pub fn locate(&self, error: Error, path: &str) -> Error {
        let Some((document, tree)) = &self.written else { return error };
        let mut steps: Vec<String> = path.split('.').map(str::to_owned).collect();
        if let [first, index, ..] = &mut steps[..]
            && first == "datasets"
            && let Some(written) =
                index.parse().ok().and_then(|index: usize| self.written_at.get(index))
        {
            *index = written.to_string();
        }
        let steps = steps.iter().map(String::as_str).collect_vec();
        error.at(document.place(tree.nearest(&steps).span.clone()))
    }

    pub fn refuse(&self, invalid: &Invalid) -> Error {
        self.locate(Error::input(invalid), &invalid.field)
    }

    /// Fills in every default, and applies `PATH=VALUE` assignments.
    pub fn resolve(
        &mut self,
        assignments: &[String],
        registry: &Registry,
        library: &mut Library,
    ) -> Result<()> {
        self.fill_in_protocols(registry)?;
        if self.scenario.scores.is_empty() {
            self.scenario.scores = registry.scores.iter().map(|it| it.listed.clone()).collect();
        }
        // The default way of probing depends on the data, so the datasets are settled first.
        let (first, rest): (Vec<_>, Vec<_>) =
            assignments.iter().partition(|text| text.starts_with("datasets"));
        first.into_iter().try_for_each(|assignment| self.assign(assignment, registry))?;
        self.scenario.anchor_paths(&self.folder)?;
        self.settle_datasets();
        self.settle_arrival(library)?;
        rest.into_iter().try_for_each(|assignment| self.assign(assignment, registry))?;
        self.scenario.anchor_paths(&self.folder)
    }

    fn fill_in_protocols(&mut self, registry: &Registry) -> Result<()> {
        let (document, tree) =
            self.written.as_ref().map(|(document, tree)| (document, tree)).unzip();
        let written = match tree.and_then(|it| it.field("protocols")) {
            Some(list) => list.items.iter().map(|item| &item.value).collect_vec(),
            None => self.scenario.protocols.iter().collect(),
        };
        let filled_in = written.into_iter().map(|it| Listed::new(it, registry, document));
        self.scenario.protocols = filled_in.map_ok(|listed| listed.tree).try_collect()?;
        Ok(())
    }

    fn assign(&mut self, assignment: &str, registry: &Registry) -> Result<()> {
        let flag = |error: Error| error.at(Place::named(format!("--set {assignment}")));
        self.scenario = paths::set(&self.scenario, assignment).map_err(flag)?;
        self.is_reshaped |=
            ["datasets", "protocols", "sweep"].iter().any(|it| assignment.starts_with(it));
        self.written = None;
        self.fill_in_protocols(registry).map_err(flag)
    }

    fn settle_datasets(&mut self) {
        let listed = self.scenario.datasets.iter().enumerate();
        (self.written_at, self.scenario.datasets) = listed
            .filter_map(|(index, spec)| Some((index, spec.available(&mut self.absent)?)))
            .unzip();
    }

    fn settle_arrival(&mut self, library: &mut Library) -> Result<()> {
        let load = |(index, spec)| {
            library.get(spec).map_err(|error| self.locate(error, &format!("datasets.{index}")))
        };
        let datasets =
            self.scenario.datasets.iter().enumerate().map(load).collect::<Result<Vec<_>>>()?;
        let lacks_window =
            self.written.iter().any(|(_, it)| it.routes(&["probing", "window"]).is_empty());
        self.scenario.settle_arrival(&datasets, lacks_window);
        Ok(())
    }

    /// Changes the scenario as it was written, before its defaults are filled in.
    pub(crate) fn rewrite(&mut self, change: impl FnOnce(&mut Tree) -> Result<bool>) -> Result<()> {
        if let Some((_, tree)) = &mut self.written
            && change(tree)?
        {
            self.scenario = tree.typed()?;
        }
        Ok(())
    }

    /// How to get each dataset that was passed over.
    pub fn absences(&self) -> Vec<String> {
        let advice = |name: &String| match Entry::find(name) {
            Ok(entry) => format!(
                "`{name}` is not on this machine, so its stand-in is used or it is left out: {}",
                entry.how_to_get()
            ),
            Err(_) => format!("{name} is not there, so the next choice is used or it is left out"),
        };
        self.absent.iter().sorted().dedup().map(advice).collect()
    }
}
