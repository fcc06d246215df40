//! Defines the columns of each table. Users' scripts rely on them, so add new ones at the end, and
//! never rename one.

use serde::{Deserialize, Serialize};

/// The tables that runs contribute rows to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Runs,
    Series,
    ReeCdf,
    Events,
    Pairs,
    LogCdf,
    ByDelay,
    Shortest,
}

const AT_A_CHECKPOINT: [&str; 18] = [
    "probes_per_node",
    "stress",
    "mae_ms",
    "ree_p50",
    "ree_p90",
    "unmeasured_ree_p50",
    "unmeasured_ree_p90",
    "measured_pairs",
    "messages",
    "bytes",
    "diverged_nodes",
    "unmeasured_stress",
    "unmeasured_mae_ms",
    "nearest_penalty_ms",
    "drift_ms_per_s",
    "bytes_per_node",
    "time_s",
    "scored_pairs",
];
const OF_A_RUN: [&str; 9] = [
    "online_fraction",
    "newcomer_s",
    "recovery_s",
    "rejected_samples",
    "nodes",
    "status",
    "data",
    "sampled",
    "sees_whole_matrix",
];
/// Columns of `runs.csv` that were added after the first release. Older runs lack them.
pub(crate) const LATER_METRICS: [&str; 11] = [
    "nearest_recall",
    "rank_accuracy",
    "nearest_penalty_p90_ms",
    "ree_p5",
    "ree_p25",
    "ree_p75",
    "ree_p95",
    "reserved_ree_p50",
    "reserved_ree_p90",
    "most_peers_served",
    "liar_nearest_share",
];
const NOT_NUMBERS: [&str; 11] = [
    "scored",
    "status",
    "data",
    "sampled",
    "sees_whole_matrix",
    "event",
    "source",
    "destination",
    "measured",
    "tiv",
    "source_is_landmark",
];

impl Kind {
    pub const ALL: [Self; 8] = [
        Self::Runs,
        Self::Series,
        Self::ReeCdf,
        Self::Events,
        Self::Pairs,
        Self::LogCdf,
        Self::ByDelay,
        Self::Shortest,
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
        }
    }

    /// Whether the file is written even without rows.
    pub fn is_required(self) -> bool {
        matches!(self, Self::Runs | Self::Series | Self::ReeCdf)
    }

    /// The columns after those that name the run.
    pub fn columns(self) -> Vec<&'static str> {
        match self {
            Self::Runs => [&AT_A_CHECKPOINT[..], &OF_A_RUN, &LATER_METRICS].concat(),
            Self::Series => [&["checkpoint"], &AT_A_CHECKPOINT[..], &["online_nodes"]].concat(),
            Self::ReeCdf | Self::LogCdf => vec!["ree", "fraction", "unmeasured_fraction"],
            Self::ByDelay => {
                vec!["true_ms", "from_ms", "to_ms", "scored_pairs", "ree_p50", "ree_p90"]
            }
            Self::Shortest => vec!["shortest_share", "shortest_accuracy"],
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

    pub fn numeric_columns(self) -> Vec<&'static str> {
        self.columns().into_iter().filter(|column| !NOT_NUMBERS.contains(column)).collect()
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

/// 1 if less of this metric is better, -1 if more is, and `None` if neither.
pub(crate) fn sign_of(metric: &str) -> Option<f64> {
    match metric {
        "nearest_recall" | "rank_accuracy" => Some(-1.0),
        "probes_per_node" | "measured_pairs" | "time_s" | "scored_pairs" | "online_fraction"
        | "nodes" | "rejected_samples" => None,
        _ => Some(1.0),
    }
}

/// The metrics by which one run can be better than another.
pub(crate) fn rankable_metrics() -> Vec<&'static str> {
    Kind::Runs.numeric_columns().into_iter().filter(|metric| sign_of(metric).is_some()).collect()
}
