//! Lays a run's alterations over any network: scripted route changes, and peers that never answer.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::Network;
use crate::{NodeId, Time};

/// After `start`, paths between the members and everyone else take `factor` × delay + `add_ms`.
pub(crate) struct RouteChange {
    pub start: Time,
    pub end: Time,
    pub members: Vec<bool>,
    pub factor: f64,
    pub add_ms: f64,
}

pub(crate) struct Altered<'a> {
    pub base: &'a dyn Network,
    pub changes: Vec<RouteChange>,
    /// The peers of the nodes that are offered more than the base has.
    pub peers: HashMap<NodeId, Vec<NodeId>>,
}

impl<'a> Altered<'a> {
    /// Offers nodes the sorted `unreachable` pairs as well, since a real node cannot tell those in advance.
    pub fn offering(base: &'a dyn Network, unreachable: &[(NodeId, NodeId)]) -> Self {
        let offered = |pairs: &[(NodeId, NodeId)]| {
            let mut all = BTreeSet::from_iter(base.reachable(pairs[0].0)?.iter().copied());
            all.extend(pairs.iter().map(|&(_, peer)| peer));
            Some((pairs[0].0, Vec::from_iter(all)))
        };
        let by_node = unreachable.chunk_by(|(one, _), (other, _)| one == other);
        Self { base, changes: Vec::new(), peers: by_node.filter_map(offered).collect() }
    }

    pub fn apply(&self, mut ms: f64, from: NodeId, to: NodeId, at: Time) -> f64 {
        for change in &self.changes {
            let crosses = change.members[from as usize] != change.members[to as usize];
            if crosses && change.start < at && at <= change.end {
                ms = ms * change.factor + change.add_ms;
            }
        }
        ms
    }
}

impl Network for Altered<'_> {
    fn nodes(&self) -> usize {
        self.base.nodes()
    }

    fn rtt_ms(&self, from: NodeId, to: NodeId, at: Time) -> Option<f64> {
        self.base.rtt_ms(from, to, at).map(|ms| self.apply(ms, from, to, at))
    }

    fn is_static(&self) -> bool {
        self.changes.is_empty() && self.base.is_static()
    }

    fn reachable(&self, node: NodeId) -> Option<&[NodeId]> {
        self.peers.get(&node).map(Vec::as_slice).or_else(|| self.base.reachable(node))
    }

    fn known_pairs(&self) -> u64 {
        self.base.known_pairs()
    }

    fn stored_row(&self, from: NodeId, at: Time) -> Option<(&[NodeId], &[f64])> {
        self.base.stored_row(from, at).filter(|_| self.changes.is_empty())
    }

    fn append_row(&self, from: NodeId, at: Time, out: &mut Vec<(NodeId, f64)>) {
        let start = out.len();
        self.base.append_row(from, at, out);
        if !self.changes.is_empty() {
            for (to, ms) in &mut out[start..] {
                *ms = self.apply(*ms, from, *to, at);
            }
        }
    }
}
