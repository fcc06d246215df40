//! Defines the columns of each table. Users' scripts rely on them, so never rename one.

use serde::{Deserialize, Serialize};

use crate::metrics::{Metric, OwnScore};

/// The tables that runs contribute rows to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Runs,
    Series,
    ReeCdf,
    Events,
    Pairs,
    LogCdf,
    ByDelay,
    Shortest,
    Groups,
    Recorded,
    Divergences,
}

/// The columns of any table that hold names or words, even if those look like numbers.
pub(super) const TEXTS: [&str; 15] = [
    "dataset",
    "protocol",
    "baseline",
    "folder",
    "source",
    "destination",
    "node",
    "nearest",
    "predicted_nearest",
    "source_group",
    "destination_group",
    "name",
    "status",
    "data",
    "event",
];
const FLAGS: [&str; 7] =
    ["scored", "sampled", "weighted", "sees_whole_matrix", "measured", "tiv", "source_is_landmark"];

impl Kind {
    pub const ALL: [Self; 11] = [
        Self::Runs,
        Self::Series,
        Self::ReeCdf,
        Self::Events,
        Self::Pairs,
        Self::LogCdf,
        Self::ByDelay,
        Self::Shortest,
        Self::Groups,
        Self::Recorded,
        Self::Divergences,
    ];

    pub fn file(self) -> &'static str {
        match self {
            Self::Runs => "runs.csv",
            Self::Series => "series.csv",
            Self::ReeCdf => "ree_cdf.csv",
            Self::Events => "events.csv",
            Self::Pairs => "pairs.csv",
            Self::LogCdf => "ree_log_cdf.csv",
            Self::ByDelay => "ree_by_delay.csv",
            Self::Shortest => "shortest_paths.csv",
            Self::Groups => "groups.csv",
            Self::Recorded => "recorded.csv",
            Self::Divergences => "divergences.csv",
        }
    }

    /// Whether the file is written even without rows.
    pub fn is_required(self) -> bool {
        matches!(self, Self::Runs | Self::Series | Self::ReeCdf)
    }

    /// The metrics among its columns.
    pub fn metrics(self) -> impl Iterator<Item = Metric> {
        Metric::all().filter(move |metric| match self {
            Self::Runs => true,
            Self::Series => metric.definition().is_in_series,
            _ => false,
        })
    }

    /// The columns after those that name the run.
    pub fn columns(self, scores: &[OwnScore]) -> Vec<&'static str> {
        let metrics = Vec::from_iter(self.metrics().map(Metric::column));
        match self {
            Self::Runs => {
                let own = scores.iter().map(|it| it.metric().column()).collect();
                [metrics, own, vec!["status", "data", "sampled", "weighted", "sees_whole_matrix"]]
                    .concat()
            }
            Self::Series => [vec!["checkpoint", "online_nodes"], metrics].concat(),
            Self::ReeCdf | Self::LogCdf => vec!["ree", "fraction", "unmeasured_fraction"],
            Self::ByDelay => {
                vec!["true_ms", "from_ms", "to_ms", "scored_pairs", "ree_p50", "ree_p90"]
            }
            Self::Shortest => vec!["shortest_share", "shortest_accuracy"],
            Self::Groups => vec![
                "source_group",
                "destination_group",
                "scored_pairs",
                "stress",
                "mae_ms",
                "ree_p50",
                "ree_p90",
                "picked_share",
                "wrongly_picked_share",
            ],
            Self::Recorded => vec![
                "name",
                "checkpoint",
                "time_s",
                "probes_per_node",
                "mean",
                "min",
                "median",
                "max",
            ],
            Self::Divergences => vec!["node", "time_s"],
            Self::Events => vec!["event", "time_s", "recovery_s"],
            Self::Pairs => vec![
                "source",
                "destination",
                "true_ms",
                "predicted_ms",
                "measured",
                "tiv",
                "source_is_landmark",
                "scored",
            ],
        }
    }

    pub fn numeric_columns(self, scores: &[OwnScore]) -> Vec<&'static str> {
        let is_numeric = |column: &&str| !TEXTS.contains(column) && !FLAGS.contains(column);
        self.columns(scores).into_iter().filter(is_numeric).collect()
    }

    /// The table that a plot with this x axis is drawn from.
    pub fn with_axis(x: &str, swept: &[String]) -> Self {
        match x {
            _ if swept.iter().any(|column| column == x) => Self::Runs,
            "dataset" | "protocol" => Self::Runs,
            "ree" => Self::ReeCdf,
            "true_ms" => Self::ByDelay,
            "shortest_share" => Self::Shortest,
            _ => Self::Series,
        }
    }
}
