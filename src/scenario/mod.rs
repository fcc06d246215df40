//! Scenarios: what to run, and what to make of the results.

mod builtin;
mod conditions;
mod draft;
mod outputs;
mod paths;
mod protocols;
mod sweep;

pub(crate) use builtin::{PAPER, STARTER};
pub(crate) use conditions::{Churn, Neighbors, Probing, Traces};
pub(crate) use draft::Draft;
pub(crate) use outputs::{
    Axes, Claim, Expectation, Lines, Plot, Quantity, Reduce, Selection, TableName,
};
pub(crate) use protocols::Listed;
use serde::{Deserialize, Serialize};
use sim_core::{Faults, Incident, Rejoin, Scoring, Stop, Time};
pub(crate) use sweep::{Grid, Point};

use crate::dataset::DatasetSpec;
use crate::error::Result;
use crate::syntax::Tree;

/// The newest format that this program reads.
pub(crate) const VERSION: u32 = 1;

/// A scenario file. The options that are `None` are filled in once the data is known.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Scenario {
    pub version: u32,
    pub name: String,
    /// Shown at the top of the report.
    #[serde(default)]
    pub description: String,
    /// Shown under every plot and table.
    #[serde(default)]
    pub caveat: String,
    #[serde(default = "one")]
    pub seed: u64,
    #[serde(default = "one")]
    pub repetitions: u32,
    pub datasets: Vec<DatasetSpec>,
    pub probing: Option<Probing>,
    pub stop: Option<Stop>,
    /// For the timestamped datasets among others.
    pub traces: Option<Traces>,
    pub protocols: Vec<Tree>,
    /// Leave a protocol out where it cannot run, instead of refusing the scenario.
    #[serde(default)]
    pub skip_unsupported: bool,
    pub churn: Option<Churn>,
    #[serde(default)]
    pub rejoin: Rejoin,
    #[serde(default)]
    pub faults: Faults,
    #[serde(default)]
    pub events: Vec<Incident>,
    pub max_rtt: Option<Time>,
    #[serde(default)]
    pub metrics: Scoring,
    #[serde(default)]
    pub event_log: bool,
    /// Axes of a grid. Each maps paths to lists of values, which move in step.
    #[serde(default)]
    pub sweep: Vec<Tree>,
    pub plots: Option<Vec<Plot>>,
    #[serde(default)]
    pub tables: Vec<TableName>,
    #[serde(default)]
    pub claims: Vec<Claim>,
}

fn one<T: From<u8>>() -> T {
    T::from(1)
}

impl Scenario {
    /// How measurements come about on one dataset, and until when.
    pub fn arrival(&self, is_trace: bool) -> (Probing, Stop) {
        match self.traces.as_ref().filter(|_| is_trace) {
            Some(traces) => (traces.probing.clone(), traces.stop),
            None => (self.probing.clone().unwrap_or_default(), self.stop.unwrap_or_default()),
        }
    }

    pub fn plots(&self) -> &[Plot] {
        self.plots.as_deref().unwrap_or_default()
    }

    pub fn wants_snapshots(&self) -> bool {
        self.plots().iter().any(|plot| {
            matches!(plot, Plot::Embedding(_) | Plot::Heatmaps(_) | Plot::ProbingGraph(_))
        })
    }

    pub fn wants_statistics(&self) -> bool {
        let singular_values = |plot: &Plot| matches!(plot, Plot::SingularValues(_));
        self.tables.contains(&TableName::Datasets) || self.plots().iter().any(singular_values)
    }

    pub fn to_ron(&self) -> Result<String> {
        Ok(Tree::of(self)?.named("Scenario").pretty(0, 100) + "\n")
    }
}
