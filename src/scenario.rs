//! Lets a program read a scenario, or build one.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Serialize;
use sim_base::error::Error;
use sim_base::syntax::{Document, Tree};
use sim_core::{Faults, Incident, Stop};
use sim_study::metrics::Metric;
use sim_study::results::upgrade_scenario;
use sim_study::scenario::{Draft, Neighbors, Probing, anchor};

use crate::builtin::scenarios;
use crate::{Dataset, Result};

/// What to run: datasets, protocols and network conditions. Each combination of them is one *run*.
///
/// Start from [`Scenario::new`], from RON text or from a file. [`Scenario::set`] reaches every field
/// that has no method of its own. Mistakes are found when the scenario is run.
#[derive(Clone)]
#[must_use]
pub struct Scenario {
    pub(crate) draft: Draft,
    /// Changes in the form `PATH=VALUE`, which apply once the defaults are filled in.
    pub(crate) assignments: Vec<String>,
    pub(crate) opened: Vec<Dataset>,
}

impl Scenario {
    pub(crate) fn of(draft: Draft) -> Self {
        Self { draft, assignments: Vec::new(), opened: Vec::new() }
    }

    /// A scenario with no dataset and no protocol yet. By default each node probes 32 neighbours
    /// 640 times in all, and nothing goes wrong.
    pub fn new(name: &str) -> Self {
        Self::of(Draft::named(name))
    }

    /// Parses RON text. Its paths are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_as("scenario", text)
    }

    pub(crate) fn parse_as(name: &str, text: &str) -> Result<Self> {
        let document = Document { name: name.to_owned(), text: text.to_owned() };
        Ok(Self::of(upgrade_scenario(Draft::parse(document, Path::new("."))?)?))
    }

    /// Reads a file, or else the built-in scenario of that name. Paths in a file are relative to
    /// that file's folder.
    pub fn open(name: impl AsRef<Path>) -> Result<Self> {
        let path = name.as_ref();
        let shown = path.display().to_string();
        match scenarios::find(&shown) {
            Some(text) if !path.is_file() => Self::parse_as(&shown, text),
            _ if path.exists() || shown == "-" => {
                Ok(Self::of(upgrade_scenario(Draft::open(path)?)?))
            }
            _ => {
                let error = Error::input(format!(
                    "there is no scenario file `{shown}`, and no built-in scenario of that name"
                ));
                Err(error.suggest(&shown, &scenarios::builtin_names()))
            }
        }
    }

    /// Adds a dataset.
    pub fn dataset(mut self, data: &Dataset) -> Self {
        self.draft.scenario.datasets.push(data.spec.clone());
        self.opened.push(data.clone());
        self
    }

    /// Adds a protocol by its name, such as `vivaldi`, or in RON, such as `Dmfsgd(rank: 20)`.
    pub fn protocol(self, protocol: &str) -> Result<Self> {
        Ok(self.with_protocol(match protocol.contains('(') {
            true => Tree::from_text("protocol", protocol)?,
            false => Tree::default().named(protocol),
        }))
    }

    /// Adds the protocol that is registered as `name`, with these parameters: a value of its type,
    /// such as [`sim_protocols::Dmfsgd`].
    pub fn protocol_with(self, name: &str, parameters: &impl Serialize) -> Result<Self> {
        Ok(self.with_protocol(Tree::of(parameters)?.named(name)))
    }

    fn with_protocol(mut self, protocol: Tree) -> Self {
        self.draft = self.draft.generated();
        self.draft.scenario.protocols.push(protocol);
        self
    }

    /// Sets the seed of all randomness. The default is 1.
    pub fn seed(mut self, seed: u64) -> Self {
        self.draft.scenario.seed = seed;
        self
    }

    /// Sets how often each run is repeated. Intervals and tests need at least 2.
    pub fn repetitions(mut self, repetitions: u32) -> Self {
        self.draft.scenario.repetitions = repetitions;
        self
    }

    /// Lets each node probe so many neighbours.
    pub fn neighbors(mut self, neighbors: Neighbors) -> Self {
        self.draft.scenario.probing = Some(Probing::active(neighbors));
        self
    }

    /// Sets when a run ends.
    pub fn stop(mut self, stop: Stop) -> Self {
        self.draft.scenario.stop = Some(stop);
        self
    }

    /// Sets the noise, the loss and the liars.
    pub fn faults(mut self, faults: Faults) -> Self {
        self.draft.scenario.faults = faults;
        self
    }

    /// Adds something that happens during each run, such as a failure of nodes.
    pub fn event(mut self, event: Incident) -> Self {
        self.draft.scenario.events.push(event);
        self
    }

    /// Also scores by the groups in a table of `node,group`. `column` names another column of groups.
    pub fn groups(mut self, file: impl AsRef<Path>, column: Option<&str>) -> Self {
        let mut file = file.as_ref().to_owned();
        anchor(&mut file, Path::new(""));
        self.draft.scenario.groups = Some(file);
        self.draft.scenario.group_column = column.map(String::from);
        self
    }

    /// Sets the metric that rankings, conclusions and tuning go by. The default is the MAE.
    pub fn rank_by(mut self, metric: Metric) -> Self {
        self.draft.scenario.rank_by = Some(metric.to_string());
        self
    }

    /// Changes any parameter, as `--set` does: `set("Dmfsgd.rank", 20)`. The value is RON. These
    /// changes apply last, in their order.
    pub fn set(mut self, path: &str, value: impl fmt::Display) -> Self {
        self.assignments.push(format!("{path}={value}"));
        self
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Scenario").field(&self.draft.scenario).field(&self.assignments).finish()
    }
}

/// What the command line and Python change in a scenario as they open it.
#[doc(hidden)]
#[derive(clap::Args, Default, serde::Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
pub struct Changes {
    /// Take SCENARIO as the RON itself, with paths relative to the working directory
    #[arg(long)]
    inline: bool,
    /// The seed, in place of the scenario's
    #[arg(long)]
    seed: Option<u64>,
    /// Also score by the groups in this table of node,group
    #[arg(long, value_name = "FILE")]
    groups: Option<PathBuf>,
    /// Its column of groups [default: group]
    #[arg(long, value_name = "NAME", requires = "groups")]
    group_column: Option<String>,
    /// Change any parameter, such as probing.neighbors=16 or Dmfsgd.rank=20; may be repeated
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<String>,
}

impl Changes {
    pub fn open(&self, subject: &Path) -> Result<Scenario> {
        let mut scenario = match self.inline {
            true => Scenario::parse(&subject.to_string_lossy())?,
            false => Scenario::open(subject)?,
        };
        if let Some(seed) = self.seed {
            scenario = scenario.seed(seed);
        }
        match (&self.groups, &self.group_column) {
            (Some(file), column) => scenario = scenario.groups(file, column.as_deref()),
            (None, Some(column)) => scenario.draft.scenario.group_column = Some(column.clone()),
            (None, None) => {}
        }
        scenario.assignments.extend_from_slice(&self.set);
        Ok(scenario)
    }
}
