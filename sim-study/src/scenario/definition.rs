//! Defines the fields of a scenario file, and writes them back as RON.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sim_core::{Faults, Incident, Rejoin, Scoring, Stop, Time};

use super::conditions::{Churn, Probing, Traces};
use super::outputs::{Claim, Export, ExportFormat, Pivot, Plot, TableSpec};
use super::style::Style;
use crate::metrics::{self, Metric, OwnScore};
use sim_base::error::Result;
use sim_base::syntax::Tree;
use sim_data::DatasetSpec;

/// The newest format that this program reads.
pub const VERSION: u32 = 1;

/// A scenario file. The options that are `None` are filled in once the data is known.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    pub version: u32,
    pub name: String,
    /// The report's heading, if that is not the name.
    #[serde(default)]
    pub title: String,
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
    /// A table with the group of each node.
    pub groups: Option<PathBuf>,
    /// Its column of groups, if that is not called `group`.
    pub group_column: Option<String>,
    /// A list of the nodes that are servers, for `server_penalty_ms`.
    pub among: Option<PathBuf>,
    pub probing: Option<Probing>,
    /// Whether each dataset and protocol is probed as suits it. By default it is so if no probing is given.
    pub fit_probing: Option<bool>,
    pub stop: Option<Stop>,
    /// How to run the datasets that are traces, if the scenario has other datasets too.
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
    /// The scores of the program's own. By default they are all that it has registered.
    #[serde(default)]
    pub scores: Vec<OwnScore>,
    #[serde(default)]
    pub event_log: bool,
    /// Axes of a grid. Each maps paths to lists of values, which move in step.
    #[serde(default)]
    pub sweep: Vec<Tree>,
    /// The folder that paths in the sweep are relative to, if that is not the scenario's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sweep_folder: Option<PathBuf>,
    pub plots: Option<Vec<Plot>>,
    #[serde(default)]
    pub tables: Vec<TableSpec>,
    #[serde(default)]
    pub claims: Vec<Claim>,
    #[serde(default)]
    pub style: Style,
    /// The metric that the ranking and the conclusion go by.
    pub rank_by: Option<String>,
    /// Values of metrics for which each protocol's cheapest setting is wanted.
    #[serde(default)]
    pub target: BTreeMap<String, f64>,
    #[serde(default)]
    pub export: Vec<Export>,
    #[serde(default)]
    pub export_format: ExportFormat,
}

fn one<T: From<u8>>() -> T {
    T::from(1)
}

impl Scenario {
    pub(super) fn named(name: &str) -> Self {
        let text = format!("(version: {VERSION}, name: \"\", datasets: [], protocols: [])");
        let empty = sim_base::syntax::options().from_str(&text);
        Self { name: name.to_owned(), ..empty.expect("every other field has a default") }
    }

    pub fn plots(&self) -> &[Plot] {
        self.plots.as_deref().unwrap_or_default()
    }

    pub fn wants_snapshots(&self) -> bool {
        let is_of_pairs =
            |plot: &Plot| plot.panels().is_none() && !matches!(plot, Plot::SingularValues(_));
        self.plots().iter().any(is_of_pairs)
    }

    /// The names of the nodes that exports follow.
    pub fn followed(&self) -> impl Iterator<Item = &String> {
        self.export
            .iter()
            .flat_map(|export| if let Export::Follow(nodes) = export { &nodes[..] } else { &[] })
    }

    pub fn wants_statistics(&self) -> bool {
        let singular_values = |plot: &Plot| matches!(plot, Plot::SingularValues(_));
        self.tables.contains(&TableSpec::Datasets) || self.plots().iter().any(singular_values)
    }

    pub fn pivots(&self) -> impl Iterator<Item = &Pivot> {
        self.tables.iter().filter_map(|table| match table {
            TableSpec::Table(pivot) => Some(pivot),
            TableSpec::Datasets => None,
        })
    }

    pub fn ranked_by(&self) -> Result<Metric> {
        self.rank_by
            .as_ref()
            .map_or(Ok(Metric::MaeMs), |it| metrics::among(metrics::rankable(&self.scores), it))
    }

    pub fn targets(&self) -> Result<Vec<(Metric, f64)>> {
        let target = |(column, &value): (&String, &f64)| {
            Ok((metrics::among(metrics::rankable(&self.scores), column)?, value))
        };
        self.target.iter().map(target).collect()
    }

    /// A copy without the plots, tables, claims and other fields that only concern the output.
    pub fn bare(&self) -> Self {
        let (plots, tables, claims, style, rank_by, target, export) = Default::default();
        Self { plots, tables, claims, style, rank_by, target, export, ..self.clone() }
    }

    /// The text of a scenario file in `folder`.
    pub fn to_ron(&self, folder: &Path) -> Result<String> {
        let mut tree = Tree::of(&self.seen_from(folder))?.named("Scenario");
        let looks =
            tree.items.iter_mut().filter(|item| ["plots", "style"].contains(&item.key.as_str()));
        looks.for_each(|item| drop_unset(&mut item.value));
        Ok(tree.pretty(0, 100) + "\n")
    }
}

/// Removes the fields that are `None`. A style has twenty options, of which few are ever set.
fn drop_unset(tree: &mut Tree) {
    tree.items.retain(|item| item.key.is_empty() || item.value.head != "None");
    tree.items.iter_mut().for_each(|item| drop_unset(&mut item.value));
}
