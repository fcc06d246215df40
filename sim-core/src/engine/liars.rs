//! What liars keep from one message to the next.

use super::nearby::Nearby;
use crate::random::Lookup;
use crate::{Experiment, Layout, Network, NodeId, Purpose, Stream};

/// A mimic claims to be one of this many of the victim's nearest.
const MIMICKED: usize = 5;

pub(super) struct Lies<S> {
    /// Lies have a stream of their own, because protocols differ in how many numbers there are to forge.
    pub fresh: Stream,
    pub habits: Lookup,
    /// The coordinates that a liar claims in the message at hand.
    pub claimed: Vec<S>,
    pub layout: Layout,
    nearby: Nearby,
    /// By victim. They are found when first needed.
    mimicked: Vec<Option<Vec<NodeId>>>,
}

impl<S> Lies<S> {
    pub fn new(experiment: &Experiment<'_>, layout: Layout) -> Self {
        Self {
            layout,
            fresh: experiment.seed.stream(Purpose::Lies),
            habits: Lookup::new(experiment.seed, Purpose::Habits),
            claimed: Vec::new(),
            nearby: Nearby::default(),
            mimicked: Vec::new(),
        }
    }

    /// The victim's nearest honest peers, the nearest first.
    pub fn mimicked(&mut self, victim: NodeId, network: &dyn Network, lying: &[bool]) -> &[NodeId] {
        self.mimicked.resize(lying.len(), None);
        self.mimicked[victim as usize].get_or_insert_with(|| {
            self.nearby.of(victim, MIMICKED, network, &|&peer| !lying[peer as usize])
        })
    }
}
