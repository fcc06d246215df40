//! What a run reports.

use super::{DelayRange, GroupScores, MeasuredPairs, Ranking, Reserved};
use crate::{NodeId, Time};

/// The accuracy of the predictions for a set of ordered pairs, by the paper's criteria (§VI-A1).
///
/// A pair's error is |predicted − true|, and its relative error (`ree`) is that divided by the true
/// delay. Lower is better. A prediction that is not finite counts as an infinite error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// How many pairs were scored.
    pub pairs: u64,
    /// The overall error relative to the size of the delays: √(Σ error² / Σ true delay²).
    pub stress: f64,
    /// The median (not the mean) of the absolute errors, in milliseconds.
    pub mae_ms: f64,
    /// The median relative error. 0.1 means that half of the predictions are within 10%.
    pub ree_p50: f64,
    /// The 90th percentile of the relative error.
    pub ree_p90: f64,
    /// The cumulative distribution, as points of (relative error, share of pairs at or under it).
    /// It is empty except at the last checkpoint.
    pub ree_cdf: Vec<(f64, f64)>,
    /// Like `ree_cdf`, but at relative errors that are about evenly spaced on a logarithmic axis.
    pub ree_log_cdf: Vec<(f64, f64)>,
    /// More percentiles, as (share of pairs, relative error) for the shares 0.05, 0.25, 0.75 and
    /// 0.95. It is empty except at the last checkpoint.
    pub ree_quantiles: Vec<(f64, f64)>,
}

/// The metrics at one moment of a run. Only nodes that are online and honest are scored.
///
/// What only the last checkpoint has, every one that [counts](Self::counts) has too.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The time since the start of the run.
    pub at: Time,
    /// Whether it is one of those whose means are the run's scores. The last always is.
    pub counts: bool,
    /// The probes sent so far, divided by the number of nodes that have a peer to probe.
    pub probes_per_node: f64,
    /// The accuracy over all pairs whose true delay is known, or `None` if there is no such pair.
    pub all: Option<Accuracy>,
    /// The accuracy over the pairs that neither of their two nodes has measured, if there are any.
    pub unmeasured: Option<Accuracy>,
    /// Whether only a sample of the pairs was scored; see [`Scoring::exact_pairs`](crate::Scoring::exact_pairs).
    pub sampled: bool,
    /// How many milliseconds farther a node's predicted nearest peer is than its truly nearest one,
    /// averaged over the nodes.
    pub nearest_penalty_ms: Option<f64>,
    /// The same for the choice of one of the servers, averaged over the other nodes.
    pub server_penalty_ms: Option<f64>,
    /// The accuracy over the pairs that [`Scoring::reserved`](crate::Scoring::reserved) kept from being probed, if there are
    /// any. Only the last checkpoint has it.
    pub reserved: Option<Accuracy>,
    /// How well nodes rank their peers by delay. Only the last checkpoint has it.
    pub ranking: Option<Ranking>,
    /// The error for each range of true delays, shortest first. Only the last checkpoint has it.
    pub by_delay: Vec<DelayRange>,
    /// How fast predictions changed since the previous checkpoint, in milliseconds per second,
    /// averaged over a sample of pairs. A stable protocol has a low drift.
    pub drift_ms_per_s: Option<f64>,
    /// How fast nodes' coordinates moved since the previous checkpoint, in their own unit per second.
    /// If the protocol's [`Layout`](crate::Layout) has vectors, only those count.
    pub movement_per_s: Option<f64>,
    /// How far the mean of those coordinates is from where it was at the start.
    pub centre_drift: Option<f64>,
    /// The scores by group, if there are groups, newcomers or liars. Only the last checkpoint has them.
    pub groups: Option<GroupScores>,
    /// What the protocol [recorded](crate::Protocol::inspect), in order of name.
    pub recorded: Vec<Recorded>,
    /// The state of each of [`Experiment::followed`](crate::Experiment::followed).
    pub followed: Vec<Followed>,
    /// How many nodes are online, liars included.
    pub online_nodes: usize,
    /// How many scored nodes have a coordinate that is NaN or larger in size than 10¹².
    pub diverged_nodes: usize,
    /// How many distinct (prober, peer) pairs have been measured so far.
    pub measured_pairs: u64,
    /// How many requests and replies have been sent so far.
    pub messages: u64,
    /// The total size of those messages in bytes, headers included.
    pub bytes: u64,
}

/// One value that a protocol records of its nodes, over up to 1,000 of those that are scored.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recorded {
    /// The name that the protocol gave it.
    pub name: String,
    /// Its mean over the nodes.
    pub mean: f64,
    /// Its least value, its median and its largest.
    pub range: [f64; 3],
}

/// One node at one checkpoint.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Followed {
    /// Which node it is.
    pub node: NodeId,
    /// Whether it is online.
    pub is_online: bool,
    /// Its real coordinates, whatever it claims. With a layout, they are in real units.
    pub coordinates: Vec<f64>,
    /// The median absolute error of its predictions to the scored nodes, if there are any.
    pub mae_ms: Option<f64>,
    /// Their median relative error.
    pub ree_p50: Option<f64>,
    /// What the protocol recorded of it.
    pub recorded: Vec<(String, f64)>,
}

/// The first node whose coordinates stopped being finite, or grew past 10¹².
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Divergence {
    /// Which node it was.
    pub node: NodeId,
    /// When it happened.
    pub at: Time,
}

/// How long a protocol took to regain its accuracy after an incident began or ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recovery {
    /// The time at which the incident began or ended.
    pub at: Time,
    /// What happened, such as `failure` or `heal`.
    pub label: &'static str,
    /// The seconds until the error was back to normal, as [`Scoring::recovered_factor`](crate::Scoring::recovered_factor) defines it.
    /// This is infinite if the error was still too high at the next start or end of an incident, or
    /// at the end of the run. It is `None` if no pair could be scored before or afterwards.
    pub seconds: Option<f64>,
}

/// By node: its latest measurement of each peer. It is empty unless nodes answer with those.
pub(crate) type Trusted = Vec<foldhash::HashMap<NodeId, f64>>;

/// The results of one run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The metrics over the course of the run, in time order. The last one holds the final result.
    pub checkpoints: Vec<Checkpoint>,
    /// The share of nodes online, averaged over time.
    pub online_fraction: f64,
    /// The median time, in seconds, that a node which joined during the run took to reach
    /// [`Scoring::converged_ree`](crate::Scoring::converged_ree). It is infinite if fewer than half of them got there, and `None`
    /// if there were none to judge.
    pub newcomer_s: Option<f64>,
    /// One entry for each start and each end of an incident that fell within the run.
    pub recoveries: Vec<Recovery>,
    /// How many replies were ignored for an impossible delay or for non-finite coordinates.
    pub rejected_samples: u64,
    /// The nodes that served as landmarks. It is empty if the protocol uses none.
    pub landmarks: Vec<NodeId>,
    /// The share of honest nodes that, at the end, predict a liar to be their nearest peer. It is
    /// `None` if there are no liars.
    pub liar_nearest_share: Option<f64>,
    /// Where a divergence began, if a checkpoint found one.
    pub divergence: Option<Divergence>,
    pub(crate) measured: MeasuredPairs,
    pub(crate) counted: Vec<bool>,
    pub(crate) reserved: Reserved,
    #[doc(hidden)]
    pub trusted: Trusted,
}

impl Outcome {
    /// Whether `node` was online and honest at the end, and so was scored in the last checkpoint.
    pub fn is_scored(&self, node: NodeId) -> bool {
        self.counted.get(node as usize) == Some(&true)
    }

    /// Whether the pair counted in the last checkpoint's errors, if its delay is known.
    pub fn is_pair_scored(&self, from: NodeId, to: NodeId) -> bool {
        self.is_scored(from) && self.is_scored(to) && self.reserved.scores(from, to)
    }

    /// Whether the errors are estimates for all pairs, from a sample of the known ones.
    pub fn is_weighted(&self) -> bool {
        !self.reserved.scores_all()
    }

    /// The largest number of distinct peers that measured any one node, which shows a hot spot.
    pub fn most_peers_served(&self) -> usize {
        self.measured.most_probers()
    }

    /// Whether `prober` ever measured `peer`.
    pub fn measured(&self, prober: NodeId, peer: NodeId) -> bool {
        self.measured.contains(prober, peer)
    }
}
