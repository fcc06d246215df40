//! How good the predictions are. Nothing here can be reached from a protocol.

mod distribution;
mod drift;
mod measured;
mod newcomers;
mod quantile;
mod ranks;
mod recovery;
mod reserved;
mod scorer;
mod settings;
mod tally;
mod view;

pub use distribution::DelayRange;
pub(crate) use drift::Drift;
pub(crate) use measured::MeasuredPairs;
pub(crate) use newcomers::Newcomers;
pub use quantile::quantile;
pub use ranks::Ranking;
pub(crate) use recovery::Recoveries;
pub(crate) use reserved::Reserved;
pub(crate) use scorer::Scorer;
pub use scorer::score_predictor;
pub use settings::Scoring;
pub(crate) use view::{Rows, View, watched_pairs};

use crate::{NodeId, Time};

/// The paper's criteria (§VI-A1) over a set of ordered pairs. A prediction that is not finite
/// counts as an infinite error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// How many pairs were scored.
    pub pairs: u64,
    /// √(Σ error² / Σ delay²).
    pub stress: f64,
    /// The median absolute error.
    pub mae_ms: f64,
    /// The median relative error.
    pub ree_p50: f64,
    /// The 90th percentile of the relative error.
    pub ree_p90: f64,
    /// At the end of a run: (relative error, share of pairs at or under it).
    pub ree_cdf: Vec<(f64, f64)>,
    /// The same at relative errors that are evenly spaced on a logarithmic axis.
    pub ree_log_cdf: Vec<(f64, f64)>,
    /// At the end of a run: (share of pairs, relative error) at 5%, 25%, 75% and 95%.
    pub ree_quantiles: Vec<(f64, f64)>,
}

/// The metrics at one point of a run, over the nodes that are online and honest.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Checkpoint {
    /// When.
    pub at: Time,
    /// Probes sent so far, per node that has peers.
    pub probes_per_node: f64,
    /// Over all known pairs, if there is any.
    pub all: Option<Accuracy>,
    /// Over the pairs that neither end ever measured, if there is any.
    pub unmeasured: Option<Accuracy>,
    /// Whether a sample of the pairs stood in for all of them.
    pub sampled: bool,
    /// The mean extra delay from choosing the predicted nearest node over the true one.
    pub nearest_penalty_ms: Option<f64>,
    /// At the end of a run: over the reserved pairs, if there are any.
    pub reserved: Option<Accuracy>,
    /// At the end of a run: how well nodes order their peers.
    pub ranking: Option<Ranking>,
    /// At the end of a run: the error by true delay, the shortest first.
    pub by_delay: Vec<DelayRange>,
    /// How fast predictions moved since the last checkpoint, on average.
    pub drift_ms_per_s: Option<f64>,
    /// Nodes online.
    pub online_nodes: usize,
    /// Nodes whose coordinates have overflowed.
    pub diverged_nodes: usize,
    /// Distinct (prober, peer) pairs measured so far.
    pub measured_pairs: u64,
    /// Messages sent so far.
    pub messages: u64,
    /// Their size, headers included.
    pub bytes: u64,
}

/// How a protocol came through the start or the end of an incident.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recovery {
    /// When it happened.
    pub at: Time,
    /// What happened, such as `failure` or `heal`.
    pub label: &'static str,
    /// Seconds until the error was back; infinite if it was not by the next incident or the end
    /// of the run, and absent if there is nothing to compare.
    pub seconds: Option<f64>,
}

/// All that a run produced.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// In time order. The last is the end of the run.
    pub checkpoints: Vec<Checkpoint>,
    /// The share of nodes online, averaged over time.
    pub online_fraction: f64,
    /// The median seconds that a newcomer took to converge, if there were newcomers.
    pub newcomer_s: Option<f64>,
    /// One for each start and end of an incident that the run reached.
    pub recoveries: Vec<Recovery>,
    /// Replies ignored for an impossible delay or non-finite coordinates.
    pub rejected_samples: u64,
    /// The landmarks, if the protocol uses any.
    pub landmarks: Vec<NodeId>,
    /// The share of honest nodes that, at the end, predict a liar to be their nearest peer.
    pub liar_nearest_share: Option<f64>,
    pub(crate) measured: MeasuredPairs,
    pub(crate) counted: Vec<bool>,
}

impl Outcome {
    /// Whether the last checkpoint counts `node`, which it does if that is online and honest.
    pub fn is_scored(&self, node: NodeId) -> bool {
        self.counted.get(node as usize) == Some(&true)
    }

    /// The most peers that ever measured any one node.
    pub fn most_peers_served(&self) -> usize {
        self.measured.most_probers()
    }

    /// Whether `prober` ever measured `peer`.
    pub fn measured(&self, prober: NodeId, peer: NodeId) -> bool {
        self.measured.contains(prober, peer)
    }
}
