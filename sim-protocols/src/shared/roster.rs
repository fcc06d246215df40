//! The peers that a node knows a round trip to: those it measured, and those who told it theirs.
//!
//! A peer's entry here is also its slot in the node's [`Cache`], which is cleared when it goes.

use sim_core::{NodeId, Sample};

use crate::cache::Cache;

/// In a free entry.
const NOBODY: NodeId = NodeId::MAX;
/// A prober is forgotten when it has been silent for this many times its fair turn.
const SILENT_TURNS: u64 = 8;

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    /// There and back.
    rtts_ms: [f32; 2],
    /// Its slot in this node's own neighbour table, if this node measures it.
    slot: Option<u32>,
    /// The count of messages when it was last heard.
    heard: u64,
}

/// A node's bounded table of peers.
#[derive(Debug, Default)]
pub(crate) struct Roster {
    ids: Vec<NodeId>,
    entries: Vec<Entry>,
    messages: u64,
}

impl Roster {
    pub const BYTES_PER_PEER: usize = size_of::<NodeId>() + size_of::<Entry>();

    /// Whether a round trip that a peer reports can be one.
    pub fn is_credible(rtt_ms: f32) -> bool {
        (f32::MIN_POSITIVE..1e12).contains(&rtt_ms)
    }

    fn find(&self, peer: NodeId) -> Option<usize> {
        // A chunk at a time, so that the comparison vectorises.
        let has_peer = |chunk: &[NodeId]| chunk.iter().fold(false, |any, id| any | (*id == peer));
        let start = 16 * self.ids.chunks(16).position(has_peer)?;
        Some(start + self.ids[start..].iter().position(|id| *id == peer)?)
    }

    fn remove(&mut self, entry: usize, cache: &mut Cache) {
        (self.ids[entry], self.entries[entry]) = (NOBODY, Entry::default());
        cache.forget(entry);
    }

    /// The peer's entry; a new one takes a free place, or else that of the longest silent.
    fn hear(&mut self, peer: NodeId, capacity: usize, cache: &mut Cache) -> usize {
        self.messages += 1;
        self.expire_one(cache);
        let entry = self.find(peer).or_else(|| self.find(NOBODY)).unwrap_or_else(|| {
            if self.ids.len() < capacity {
                self.ids.push(NOBODY);
                self.entries.push(Entry::default());
            }
            let stalest =
                (0..self.ids.len()).min_by_key(|&entry| self.entries[entry].heard).unwrap_or(0);
            self.remove(stalest, cache);
            stalest
        });
        (self.ids[entry], self.entries[entry].heard) = (peer, self.messages);
        entry
    }

    /// Nobody announces that they have stopped probing, so each message checks one entry in turn.
    fn expire_one(&mut self, cache: &mut Cache) {
        let Some(index) = self.messages.checked_rem(self.ids.len() as u64) else { return };
        let Entry { slot, heard, .. } = self.entries[index as usize];
        if slot.is_none()
            && heard > 0
            && self.messages - heard > SILENT_TURNS * self.ids.len() as u64
        {
            self.remove(index as usize, cache);
        }
    }

    /// Files the round trips that the node takes from its own sample. Returns the peer's entry.
    pub fn measured(
        &mut self,
        sample: &Sample,
        rtts_ms: [f32; 2],
        capacity: usize,
        cache: &mut Cache,
    ) -> usize {
        let entry = self.hear(sample.peer, capacity, cache);
        self.entries[entry].rtts_ms = rtts_ms;
        self.entries[entry].slot = Some(sample.slot as u32);
        entry
    }

    /// The same for a peer's word, over which a node believes its own measurement.
    pub fn told(
        &mut self,
        peer: NodeId,
        rtts_ms: [f32; 2],
        capacity: usize,
        cache: &mut Cache,
    ) -> usize {
        let entry = self.hear(peer, capacity, cache);
        if self.entries[entry].slot.is_none() {
            self.entries[entry].rtts_ms = rtts_ms;
        }
        entry
    }

    pub fn knows(&self, peer: NodeId) -> bool {
        self.find(peer).is_some()
    }

    pub fn peer(&self, entry: usize) -> Option<NodeId> {
        self.ids.get(entry).copied().filter(|&peer| peer != NOBODY)
    }

    pub fn rtts_ms(&self, entry: usize) -> [f32; 2] {
        self.entries[entry].rtts_ms
    }

    /// What the node has itself measured of `peer`.
    pub fn own_rtts_ms(&self, peer: NodeId) -> Option<[f32; 2]> {
        let entry = self.entries[self.find(peer)?];
        entry.slot.map(|_| entry.rtts_ms)
    }

    /// Drops the peer that had `slot` in the node's neighbour table.
    pub fn forget_slot(&mut self, slot: usize, cache: &mut Cache) {
        if let Some(entry) = self.entries.iter().position(|entry| entry.slot == Some(slot as u32)) {
            self.remove(entry, cache);
        }
    }
}
