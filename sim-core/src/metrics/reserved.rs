//! Pairs that no protocol may probe. A protocol that chooses its peers also chooses which pairs
//! stay unmeasured, so only these are the same test for all.
//!
//! In sparse data they also stand for the pairs that are unknown. The other known pairs are then scored
//! only as often as those, so that the scored pairs are an even sample of all.

use crate::random::Lookup;
use crate::{Experiment, Network, NodeId, Purpose};

/// With a smaller share of the pairs known, too many of those are ones that a protocol has trained on.
const SPARSE_BELOW: f64 = 0.8;
/// So many pairs give a median to within a few percent.
const WANTED_PAIRS: f64 = 2000.0;
/// More than a fifth would leave the protocols a visibly harder task than the data sets.
const LEAST_SHARE: f64 = 0.05;
const MOST_SHARE: f64 = 0.2;
/// So would reserving more than this many pairs for each that is unknown.
const MOST_OF_UNKNOWN: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Reserved {
    share: f64,
    /// The share of the known pairs that is scored, which includes the reserved ones.
    scored_share: f64,
    lookup: Lookup,
}

/// How many pairs are known in either direction, and their share of the pairs of nodes that have any.
fn known_pairs(network: &dyn Network) -> (f64, f64) {
    let degrees = (0..network.nodes() as NodeId).map(|node| network.degree(node) as f64);
    let nodes = degrees.clone().filter(|&degree| degree > 0.0).count() as f64;
    let ends: f64 = degrees.sum();
    (ends / 2.0, ends / (nodes * (nodes - 1.0)))
}

impl Reserved {
    pub fn of(experiment: &Experiment<'_>) -> Self {
        let (count, known) = known_pairs(experiment.network);
        let is_estimated = experiment.scoring.weighted && known < SPARSE_BELOW;
        let usual = (WANTED_PAIRS / count)
            .clamp(LEAST_SHARE, MOST_SHARE)
            .min(MOST_OF_UNKNOWN * (1.0 - known) / known);
        let share = experiment.scoring.reserved.unwrap_or(if is_estimated { usual } else { 0.0 });
        let trained = known * (1.0 - share);
        let rate = share * known / (1.0 - trained);
        Self {
            share,
            scored_share: if is_estimated && share > 0.0 {
                share + (1.0 - share) * rate
            } else {
                1.0
            },
            lookup: Lookup::new(experiment.seed, Purpose::Reserved),
        }
    }

    pub fn has_any(self) -> bool {
        self.share > 0.0
    }

    /// A pair is reserved in both directions.
    #[inline]
    pub fn has(self, a: NodeId, b: NodeId) -> bool {
        self.has_any() && self.lookup.unit(a.min(b), a.max(b)) < self.share
    }

    pub fn scores_all(self) -> bool {
        self.scored_share == 1.0
    }

    /// Whether a pair counts in the errors.
    #[inline]
    pub fn scores(self, a: NodeId, b: NodeId) -> bool {
        self.scores_all() || self.lookup.unit(a.min(b), a.max(b)) < self.scored_share
    }
}
