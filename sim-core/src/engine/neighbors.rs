//! Whom each node probes under active probing: a table of slots, each holding one neighbour.
//!
//! New neighbours are drawn from the nodes that are online, as a membership service would offer
//! them. That service is not simulated, and its traffic is not counted.

use super::nearby::Nearby;
use crate::metrics::Reserved;
use crate::{Experiment, Network, NodeId, Probing, Purpose, Reverse, Slot, Stream, Time};

/// After so many draws that hit no free online peer, list the candidates instead.
const DRAWS_BEFORE_LISTING: usize = 16;
/// To search a longer table for one peer would cost more than it saves.
const SEARCHED_LINKS: usize = 128;

#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub peer: NodeId,
    /// The delay there and back, remembered because a look-up is a cache miss or a computation.
    pub both_ways_ms: [f32; 2],
    pub timeouts_in_a_row: u8,
    pub measured: bool,
    /// Kept only for a protocol that chooses.
    pub is_probed: bool,
    /// It is false if the peer will never measure this node, and so has no echo to tell.
    pub may_echo: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    pub links: Box<[Link]>,
    /// Changes whenever the node leaves or joins, so that older replies find it gone.
    pub epoch: u32,
    /// Probes of the current round that are still out.
    pub awaited: u32,
    /// Probes sent, under rotation.
    pub probes: u64,
}

pub(super) struct Neighbors<'a> {
    pub tables: Vec<Table>,
    network: &'a dyn Network,
    pub wanted: usize,
    /// So many of the first slots go to the nearest peers.
    near: usize,
    nearby: Nearby,
    is_reverse_given: bool,
    landmarks: Option<Vec<NodeId>>,
    random: Stream,
    /// By node: whether it is in the table being filled. All false between calls.
    taken: Vec<bool>,
    pub reserved: Reserved,
    /// What the last protocol to choose was shown.
    pub shown: Vec<Slot>,
}

impl<'a> Neighbors<'a> {
    pub fn new(experiment: &Experiment<'a>, landmarks: Option<Vec<NodeId>>) -> Self {
        let count = experiment.network.nodes();
        let (wanted, near_share) = match experiment.probing {
            Probing::Active(active) => (active.neighbors, active.near),
            Probing::Passive(_) | Probing::Memberlist(_) => (0, 0.0),
        };
        Self {
            tables: vec![Table::default(); count],
            network: experiment.network,
            wanted,
            near: (near_share * wanted as f64).round() as usize,
            nearby: Nearby::default(),
            is_reverse_given: experiment.probing.reverse() == Reverse::Given,
            landmarks,
            random: experiment.seed.stream(Purpose::Neighbors),
            taken: vec![false; count],
            reserved: Reserved::of(experiment),
            shown: Vec::new(),
        }
    }

    /// Fills a node's table afresh. Offline peers make up the number if too few are online.
    pub fn choose(&mut self, node: NodeId, online: &[bool]) {
        let degree = self.network.degree(node);
        let mut peers: Vec<NodeId> = match &self.landmarks {
            Some(landmarks) => {
                landmarks.iter().copied().filter(|&peer| self.network.reaches(node, peer)).collect()
            }
            None if self.wanted >= degree => {
                (0..degree).map(|i| self.network.peer(node, i)).collect()
            }
            None => self.draw_distinct(node, online),
        };
        peers.retain(|&peer| !self.reserved.has(node, peer));
        self.tables[node as usize].links =
            peers.iter().map(|&peer| self.link(node, peer)).collect();
    }

    fn draw_distinct(&mut self, node: NodeId, online: &[bool]) -> Vec<NodeId> {
        let mut peers = Vec::with_capacity(self.wanted);
        if self.near > 0 {
            let is_eligible =
                |&peer: &NodeId| online[peer as usize] && !self.reserved.has(node, peer);
            peers.extend(self.nearby.of(node, self.near, self.network, &is_eligible));
        }
        self.fill(node, peers, self.wanted, &[Some(online), None])
    }

    /// Adds random peers until there are `count`, from each of `pools` in turn.
    fn fill(
        &mut self,
        node: NodeId,
        mut peers: Vec<NodeId>,
        count: usize,
        pools: &[Option<&[bool]>],
    ) -> Vec<NodeId> {
        peers.iter().for_each(|&peer| self.taken[peer as usize] = true);
        for &eligible in pools {
            while peers.len() < count
                && let Some(peer) = self.draw(node, eligible)
            {
                self.taken[peer as usize] = true;
                peers.push(peer);
            }
        }
        peers.iter().for_each(|&peer| self.taken[peer as usize] = false);
        peers
    }

    /// A random reachable peer that is eligible and not yet taken.
    fn draw(&mut self, node: NodeId, eligible: Option<&[bool]>) -> Option<NodeId> {
        let is_free = |&peer: &NodeId| {
            !self.taken[peer as usize]
                && !self.reserved.has(node, peer)
                && eligible.is_none_or(|nodes| nodes[peer as usize])
        };
        let draws = std::iter::from_fn(|| self.network.random_peer(node, &mut self.random));
        draws.take(DRAWS_BEFORE_LISTING).find(is_free).or_else(|| {
            let all = (0..self.network.degree(node)).map(|index| self.network.peer(node, index));
            let mut free = all.filter(is_free);
            let count = free.clone().count();
            free.nth(self.random.below(count))
        })
    }

    fn link(&self, node: NodeId, peer: NodeId) -> Link {
        // Unless the way back is given, an echo or the way out takes its place.
        let out_ms = (!self.is_reverse_given).then(|| self.network.rtt_ms(node, peer, Time::ZERO));
        let both_ways_ms = match out_ms.flatten() {
            Some(ms) => [ms as f32; 2],
            None => self.network.both_ways_ms(node, peer, Time::ZERO).unwrap_or_default(),
        };
        Link {
            peer,
            both_ways_ms,
            timeouts_in_a_row: 0,
            measured: false,
            is_probed: false,
            may_echo: true,
        }
    }

    /// Spares most probes the work of echoes. It is only for tables that will not change.
    pub fn rule_out_echoes(&mut self) {
        // A bit for the low part of each neighbour's id rules out most tables, in one cache line.
        let mut marks = vec![[0_u64; 8]; self.tables.len()];
        let place = |node: usize| (node / 64 % 8, 1 << (node % 64));
        for (marks, table) in marks.iter_mut().zip(&self.tables) {
            for (word, bit) in table.links.iter().map(|link| place(link.peer as usize)) {
                marks[word] |= bit;
            }
        }
        for node in 0..self.tables.len() {
            let (mut links, (word, bit)) =
                (std::mem::take(&mut self.tables[node].links), place(node));
            for link in &mut links {
                let has_node = |theirs: &[Link]| {
                    theirs.len() > SEARCHED_LINKS
                        || theirs.iter().any(|it| it.peer as usize == node)
                };
                let peer = link.peer as usize;
                link.may_echo = marks[peer][word] & bit != 0 && has_node(&self.tables[peer].links);
            }
            self.tables[node].links = links;
        }
    }

    /// Landmarks are never replaced, and neither is anyone in a table of all peers.
    fn is_fixed(&self, node: NodeId) -> bool {
        self.landmarks.is_some() || self.wanted >= self.network.degree(node)
    }

    /// A random online peer that could take a slot of `node`, if there is one.
    pub fn offer(&mut self, node: NodeId, online: &[bool]) -> Option<NodeId> {
        if self.is_fixed(node) {
            return None;
        }
        self.mark_taken(node, true);
        let peer = self.draw(node, Some(online));
        self.mark_taken(node, false);
        peer
    }

    /// Random slots of random nodes for `newcomer`, as many as any node has on average.
    pub fn places_for(&mut self, newcomer: NodeId, online: &[bool]) -> Vec<(NodeId, usize)> {
        let mut places = Vec::new();
        for node in self.fill(newcomer, Vec::new(), self.wanted - self.near, &[Some(online)]) {
            let links = &self.tables[node as usize].links;
            if !self.is_fixed(node)
                && links.len() > self.near
                && links.iter().all(|it| it.peer != newcomer)
            {
                places.push((node, self.near + self.random.below(links.len() - self.near)));
            }
        }
        places
    }

    pub fn may_probe(&self, node: NodeId, peer: NodeId) -> bool {
        self.network.reaches(node, peer) && !self.reserved.has(node, peer)
    }

    pub fn seat(&mut self, node: NodeId, slot: usize, peer: NodeId) {
        self.tables[node as usize].links[slot] = self.link(node, peer);
    }

    /// Puts a node's table, without its delays, into `shown`.
    pub fn show(&mut self, node: NodeId) {
        let links = self.tables[node as usize].links.iter();
        self.shown.clear();
        self.shown.extend(links.map(|link| Slot { peer: link.peer, is_probed: link.is_probed }));
    }

    /// The slot for a probe to the peer that `node` has chosen from `shown`, if that is allowed.
    pub fn admit(&mut self, node: NodeId, peer: NodeId) -> Option<usize> {
        let slot = Slot::place_for(&self.shown, peer)?;
        if self.shown[slot].peer != peer {
            self.may_probe(node, peer).then(|| self.seat(node, slot, peer))?;
        }
        Some(slot)
    }

    fn mark_taken(&mut self, node: NodeId, taken: bool) {
        for link in &self.tables[node as usize].links {
            self.taken[link.peer as usize] = taken;
        }
    }

    pub fn abandon_flights(&mut self, node: NodeId) {
        let table = &mut self.tables[node as usize];
        (table.epoch, table.awaited) = (table.epoch.wrapping_add(1), 0);
    }
}
