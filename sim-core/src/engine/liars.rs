//! What liars keep from one message to the next.

use std::collections::BTreeMap;

use crate::random::Lookup;
use crate::{Experiment, NodeId, Purpose, Stream};

pub(super) struct Lies<S> {
    /// Lies have a stream of their own, because protocols differ in how many numbers there are to forge.
    pub fresh: Stream,
    pub habits: Lookup,
    /// Each victim's nearest honest peers, the nearest first.
    pub nearest_honest: BTreeMap<NodeId, Vec<NodeId>>,
    /// The coordinates that a liar claims in the message at hand.
    pub claimed: Vec<S>,
}

impl<S> Lies<S> {
    pub fn new(experiment: &Experiment<'_>) -> Self {
        let (fresh, habits) =
            (experiment.seed.stream(Purpose::Lies), Lookup::new(experiment.seed, Purpose::Habits));
        Self { fresh, habits, nearest_honest: BTreeMap::new(), claimed: Vec::new() }
    }
}
