//! Cache hints: the queue and the order of the timers tell who is next.

use super::flight::Flight;
use super::{Event, Run};
use crate::prefetch::prefetch_now;
use crate::{NodeId, Protocol, prefetch};

/// The order in which timers last fired. Periodic ones keep it.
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
    fn take(&mut self, node: NodeId) -> NodeId {
        self.followers[std::mem::replace(&mut self.latest, node) as usize] = node;
        self.followers[node as usize]
    }
}

impl<P: Protocol> Run<'_, P> {
    /// The one hint that pays in a small network too: a probe starts by reading a random link.
    #[inline(always)]
    pub(super) fn prefetch_next_link(&mut self, node: NodeId) {
        let links = &self.neighbors.tables[self.turns.take(node) as usize].links;
        prefetch_now(links.as_ptr().wrapping_add(self.timing.peek_below(links.len())));
    }

    /// In a network that fits in cache, the other hints would cost more than they save.
    pub(super) fn outgrows_the_cache(&self) -> bool {
        let slots = self.neighbors.tables[0].links.len();
        self.neighbors.tables.len() * (self.nodes.protocol.memory_bytes(slots) + 1000) > 12 << 20
    }

    /// Starts loading what the coming events will touch, one pointer further at each stage.
    #[inline(always)]
    pub(super) fn prefetch(&mut self) {
        let one = std::slice::from_ref;
        match self.queue.upcoming(12) {
            Some(Event::Timer(node)) => prefetch(&self.neighbors.tables[node as usize..][..1]),
            Some(Event::Request(index) | Event::Reply(index)) => {
                prefetch(one(&self.flights.headers[index as usize]));
                prefetch(&self.flights.attachments[index as usize..][..1]);
                prefetch(self.flights.coordinates(index));
            }
            _ => {}
        }
        match self.queue.upcoming(8) {
            Some(Event::Timer(node)) => {
                let links = &self.neighbors.tables[node as usize].links;
                prefetch(&links[..links.len().min(32)]);
            }
            Some(Event::Request(index)) => {
                prefetch(self.nodes.coordinates(self.flights.headers[index as usize].to));
            }
            Some(Event::Reply(index)) => {
                let node = self.flights.headers[index as usize].from;
                prefetch(self.nodes.coordinates(node));
                prefetch(&self.nodes.memories[node as usize..][..1]);
                prefetch(&self.neighbors.tables[node as usize..][..1]);
            }
            _ => {}
        }
        if let Some(Event::Reply(index)) = self.queue.upcoming(4) {
            let Flight { from, slot, .. } = self.flights.headers[index as usize];
            let links = &self.neighbors.tables[from as usize].links;
            prefetch(links.get(slot as usize..=slot as usize).unwrap_or_default());
            if self.deferred.is_none() {
                self.nodes.protocol.prefetch(&self.nodes.memories[from as usize]);
            }
        }
    }
}
