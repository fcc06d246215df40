//! Finds the groups of nodes that are connected by chains of measurements.

use sim_core::{Matrix, Network, NodeId};

/// The connected components of the measurements, by union-find.
pub struct Groups(Vec<NodeId>);

impl Groups {
    pub fn apart(nodes: usize) -> Self {
        Self((0..nodes as NodeId).collect())
    }

    /// Groups the nodes by the measurements in all `slices`.
    pub fn of<'a>(slices: impl IntoIterator<Item = &'a Matrix>) -> Self {
        let mut slices = slices.into_iter().peekable();
        let nodes = slices.peek().map_or(0, |first| first.nodes());
        let mut groups = Self::apart(nodes);
        slices.flat_map(Matrix::entries).for_each(|(from, to, _)| _ = groups.unite(from, to));
        Self((0..nodes as NodeId).map(|node| groups.root(node)).collect())
    }

    fn root(&mut self, mut node: NodeId) -> NodeId {
        while self.0[node as usize] != node {
            self.0[node as usize] = self.0[self.0[node as usize] as usize];
            node = self.0[node as usize];
        }
        node
    }

    /// Merges the groups of `a` and `b`. Returns whether they were different groups.
    pub fn unite(&mut self, a: NodeId, b: NodeId) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a as usize] = b;
        a != b
    }

    /// Numbers the groups by their first members. Returns each node's number, and those members.
    pub(crate) fn numbered(mut self) -> (Vec<u32>, Vec<usize>) {
        let nodes = self.0.len();
        let mut numbers = vec![None; nodes];
        let mut firsts = Vec::new();
        let number = |node: usize| {
            *numbers[self.root(node as NodeId) as usize].get_or_insert_with(|| {
                firsts.push(node);
                firsts.len() as u32 - 1
            })
        };
        ((0..nodes).map(number).collect(), firsts)
    }

    pub fn joins(&self, a: NodeId, b: NodeId) -> bool {
        self.0[a as usize] == self.0[b as usize]
    }

    /// The size and a member of each group with more than one node, the largest first.
    pub fn larger_than_one(&self) -> Vec<(usize, NodeId)> {
        let mut groups: Vec<(usize, NodeId)> =
            (0..self.0.len() as NodeId).map(|root| (0, root)).collect();
        self.0.iter().for_each(|&root| groups[root as usize].0 += 1);
        groups.retain(|group| group.0 > 1);
        groups.sort_by_key(|group| std::cmp::Reverse(group.0));
        groups
    }
}
