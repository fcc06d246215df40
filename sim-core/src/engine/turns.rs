//! Guesses whose timer fires next.

use crate::NodeId;

/// The order in which timers last fired. Periodic timers keep that order.
pub(super) struct Turns {
    followers: Vec<NodeId>,
    latest: NodeId,
}

impl Turns {
    pub fn new(nodes: usize) -> Self {
        Self { followers: vec![0; nodes], latest: 0 }
    }

    /// Notes that it is `node`'s turn, and returns whose is probably next.
    #[inline(always)]
    pub fn take(&mut self, node: NodeId) -> NodeId {
        self.followers[std::mem::replace(&mut self.latest, node) as usize] = node;
        self.followers[node as usize]
    }
}
