//! Pairs that no protocol may probe. A protocol that chooses its peers also chooses which pairs
//! stay unmeasured, so only these are the same test for all.

use crate::random::Lookup;
use crate::{Experiment, NodeId, Purpose};

#[derive(Clone, Copy)]
pub(crate) struct Reserved {
    share: f64,
    lookup: Lookup,
}

impl Reserved {
    pub fn of(experiment: &Experiment<'_>) -> Self {
        Self {
            share: experiment.scoring.reserved,
            lookup: Lookup::new(experiment.seed, Purpose::Reserved),
        }
    }

    /// A pair is reserved in both directions.
    #[inline]
    pub fn has(self, a: NodeId, b: NodeId) -> bool {
        self.share > 0.0 && self.lookup.unit(a.min(b), a.max(b)) < self.share
    }
}
