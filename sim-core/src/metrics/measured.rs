//! Which pairs were ever measured. Its size depends on the distinct pairs, not on time.

use crate::NodeId;

#[derive(Debug)]
pub(crate) struct MeasuredPairs {
    /// By prober, sorted.
    peers: Vec<Vec<NodeId>>,
    count: u64,
}

impl MeasuredPairs {
    pub fn new(nodes: usize) -> Self {
        Self { peers: vec![Vec::new(); nodes], count: 0 }
    }

    pub fn insert(&mut self, prober: NodeId, peer: NodeId) {
        let peers = &mut self.peers[prober as usize];
        if let Err(place) = peers.binary_search(&peer) {
            peers.insert(place, peer);
            self.count += 1;
        }
    }

    pub fn contains(&self, prober: NodeId, peer: NodeId) -> bool {
        self.peers[prober as usize].binary_search(&peer).is_ok()
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn most_probers(&self) -> usize {
        let mut probers = vec![0u32; self.peers.len()];
        self.peers.iter().flatten().for_each(|&peer| probers[peer as usize] += 1);
        probers.into_iter().max().unwrap_or(0) as usize
    }

    /// By node: the peers that it measured or that measured it, in no order and with repeats.
    pub fn at_either_end(&self) -> Vec<Vec<NodeId>> {
        let mut both = self.peers.clone();
        for (prober, peers) in self.peers.iter().enumerate() {
            peers.iter().for_each(|&peer| both[peer as usize].push(prober as NodeId));
        }
        both
    }
}
