//! Runs a node's updates back to back, so that its state is loaded from memory once for all of them.

use crate::engine::nodes::Nodes;
use crate::{NodeId, Protocol, Sample, Time};

/// A node that nobody reads is settled after so many updates, which bounds the memory.
const LONGEST: usize = 8;

pub(crate) struct Backlog<P: Protocol> {
    /// By node.
    waiting: Vec<Waiting<P::Scalar>>,
}

#[derive(Clone, Default)]
struct Waiting<S> {
    samples: Vec<(Time, Sample)>,
    /// The peer's coordinates for each sample.
    peers: Vec<S>,
}

impl<P: Protocol> Backlog<P> {
    pub fn new(nodes: usize) -> Self {
        Self { waiting: vec![Waiting::default(); nodes] }
    }

    pub fn add(
        &mut self,
        nodes: &mut Nodes<'_, P>,
        node: NodeId,
        now: Time,
        sample: Sample,
        peer: &[P::Scalar],
    ) {
        let Waiting { samples, peers } = &mut self.waiting[node as usize];
        samples.push((now, sample));
        peers.extend_from_slice(peer);
        if samples.len() == LONGEST {
            self.settle(nodes, node);
        }
    }

    pub fn settle(&mut self, nodes: &mut Nodes<'_, P>, node: NodeId) {
        let Waiting { samples, peers } = &mut self.waiting[node as usize];
        for ((now, sample), peer) in samples.drain(..).zip(peers.chunks_exact(nodes.width)) {
            nodes.lend(node, now, |protocol, node| protocol.observe(node, &sample, peer));
        }
        peers.clear();
    }

    pub fn settle_all(&mut self, nodes: &mut Nodes<'_, P>) {
        (0..self.waiting.len()).for_each(|node| self.settle(nodes, node as NodeId));
    }
}
