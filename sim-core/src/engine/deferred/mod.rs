//! Puts updates off until their result is needed.
//!
//! An update changes one node, and nothing sees the change until that node is next read. Before the
//! event loop reads a node it *settles* it, which completes any update of it that waits. Every result
//! is therefore the same as if nothing had waited.

mod backlog;
mod handover;

use std::thread::Scope;

use super::nodes::Nodes;
use crate::{Experiment, NodeId, Probing, Protocol, Sample, Time};
use backlog::Backlog;
use handover::Handover;

/// With more state than this for each neighbour, an update mostly waits for that state to load.
const HEAVY_BYTES_PER_NEIGHBOR: usize = 400;

/// Where updates wait.
pub(super) enum Deferred<P: Protocol> {
    Backlog(Backlog<P>),
    Handover(Box<Handover<P>>),
}

impl<P: Protocol> Deferred<P> {
    /// The way to put off the updates of `nodes`, if their protocol allows that and it pays.
    pub fn suited_to<'s, 'a: 's>(
        nodes: &Nodes<'a, P>,
        experiment: &Experiment<'_>,
        scope: &'s Scope<'s, '_>,
    ) -> Option<Self> {
        let protocol = nodes.protocol;
        let promise = protocol.deferral().filter(|_| nodes.width > 0)?;
        if experiment.threads > 1 {
            let handover = Handover::start(promise, scope, protocol, nodes.arrival())?;
            return Some(Self::Handover(Box::new(handover)));
        }
        // Passive probing gives a node hundreds of neighbours, and few nodes are read often.
        let pays = matches!(experiment.probing, Probing::Passive(_))
            && protocol.memory_bytes(32) > 32 * HEAVY_BYTES_PER_NEIGHBOR;
        pays.then(|| Self::Backlog(Backlog::new(experiment.network.nodes())))
    }

    pub fn add(
        &mut self,
        nodes: &mut Nodes<'_, P>,
        node: NodeId,
        now: Time,
        sample: Sample,
        peer: &[P::Scalar],
    ) {
        match self {
            Self::Backlog(backlog) => backlog.add(nodes, node, now, sample, peer),
            Self::Handover(handover) => handover.add(nodes, node, now, sample, peer),
        }
    }

    #[inline]
    pub fn settle(&mut self, nodes: &mut Nodes<'_, P>, node: NodeId) {
        match self {
            Self::Backlog(backlog) => backlog.settle(nodes, node),
            Self::Handover(handover) => handover.settle(nodes, node),
        }
    }

    pub fn settle_all(&mut self, nodes: &mut Nodes<'_, P>) {
        match self {
            Self::Backlog(backlog) => backlog.settle_all(nodes),
            Self::Handover(handover) => handover.settle_all(nodes),
        }
    }
}
