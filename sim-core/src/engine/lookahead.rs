//! Starts loading the state of the nodes that are next, which the queue and the timers tell.
//! Nothing here affects a result.

use super::flight::Flight;
use super::{Event, Run};
use crate::{Probing, Protocol, Timer, prefetch};

impl<P: Protocol> Run<'_, P> {
    /// In a network that fits in cache, the hints would cost more than they save.
    pub(super) fn outgrows_the_cache(&self) -> bool {
        let slots = self.neighbors.tables[0].links.len();
        self.neighbors.tables.len() * (self.nodes.protocol.memory_bytes(slots) + 1000) > 12 << 20
    }

    /// The slot that a timer will draw when it fires after `skipped` other events, if that is known.
    #[inline]
    fn slot_to_be_probed(&self, skipped: usize, slots: usize) -> Option<usize> {
        let Probing::Active(active) = &self.experiment.probing else { return None };
        let is_timer = |&skip: &usize| matches!(self.queue.upcoming(skip), Some(Event::Timer(_)));
        // A periodic timer draws one number, and any other draws a second for its next gap.
        let draws = (0..skipped).filter(is_timer).count()
            * if active.timer == Timer::Periodic { 1 } else { 2 };
        self.timing.peek_below(draws, slots).filter(|_| !self.needs.rounds && !self.needs.choice)
    }

    /// Starts loading what the coming events will touch, one pointer further at each stage.
    #[inline(always)]
    pub(super) fn prefetch(&mut self) {
        let one = std::slice::from_ref;
        match self.queue.upcoming(12) {
            Some(Event::Timer(node)) => prefetch(&self.neighbors.tables[node as usize..][..1]),
            Some(Event::Request(index) | Event::Reply(index)) => {
                prefetch(one(&self.flights.headers[index as usize]));
                prefetch(self.flights.coordinates(index));
            }
            _ => {}
        }
        match self.queue.upcoming(8) {
            Some(Event::Timer(node)) => {
                let links = &self.neighbors.tables[node as usize].links;
                prefetch(match self.slot_to_be_probed(8, links.len()) {
                    Some(slot) => links.get(slot..=slot).unwrap_or_default(),
                    None => &links[..links.len().min(32)],
                });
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
