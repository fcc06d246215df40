//! The ground truth: what the delay from one node to another is at a given time.

mod internet;
mod matrix;
mod rerouted;
mod series;
mod trace;

pub use internet::{Internet, InternetShape};
pub use matrix::Matrix;
pub(crate) use rerouted::{Rerouted, RouteChange};
pub use series::Series;
pub use trace::{Measurement, Trace};

use crate::{NodeId, Stream, Time};

/// True round-trip times between nodes `0..nodes()`.
pub trait Network: Send + Sync {
    /// How many nodes there are.
    fn nodes(&self) -> usize;

    /// The round trip in milliseconds, if it is known. It is never known from a node to itself.
    fn rtt_ms(&self, from: NodeId, to: NodeId, at: Time) -> Option<f64>;

    /// Whether delays are the same at all times, and so may be remembered.
    fn is_static(&self) -> bool {
        true
    }

    /// The peers, in order, for which either direction is ever known. `None` means all of them.
    fn reachable(&self, _node: NodeId) -> Option<&[NodeId]> {
        None
    }

    /// How many ordered pairs are known, at most.
    fn known_pairs(&self) -> u64 {
        (self.nodes() * self.nodes().saturating_sub(1)) as u64
    }

    /// Appends every known delay from `from`, in order of destination.
    fn append_row(&self, from: NodeId, at: Time, out: &mut Vec<(NodeId, f64)>) {
        let known = |to| Some((to, self.rtt_ms(from, to, at)?));
        out.extend((0..self.nodes() as NodeId).filter_map(known));
    }
}

impl dyn Network + '_ {
    /// How many peers `node` can reach.
    pub fn degree(&self, node: NodeId) -> usize {
        self.reachable(node).map_or(self.nodes() - 1, <[NodeId]>::len)
    }

    pub(crate) fn reaches(&self, node: NodeId, peer: NodeId) -> bool {
        peer != node && self.reachable(node).is_none_or(|all| all.binary_search(&peer).is_ok())
    }

    /// The `index`-th of the peers that `node` can reach.
    pub(crate) fn peer(&self, node: NodeId, index: usize) -> NodeId {
        let index_past_self = index as NodeId + NodeId::from(index as NodeId >= node);
        self.reachable(node).map_or(index_past_self, |peers| peers[index])
    }

    /// One of the peers that `node` can reach, if it has any.
    pub fn random_peer(&self, node: NodeId, random: &mut Stream) -> Option<NodeId> {
        let degree = self.degree(node);
        (degree > 0).then(|| self.peer(node, random.below(degree)))
    }

    /// d(i, j) and d(j, i). Where only one is known, it serves for both.
    pub(crate) fn both_ways_ms(&self, from: NodeId, to: NodeId, at: Time) -> Option<[f32; 2]> {
        let (out, back) = (self.rtt_ms(from, to, at), self.rtt_ms(to, from, at));
        Some([out.or(back)? as f32, back.or(out)? as f32])
    }
}
