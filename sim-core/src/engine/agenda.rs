//! The events that can be moved or cancelled, such as a node's next departure. Each item is on the
//! agenda at most once. Keys end in a sequence number, because `priority-queue` leaves ties unordered.
//!
//! At equal times, whatever observes the run goes before whatever changes it. A change that falls
//! on a checkpoint is therefore treated like one that falls just after it.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;

use crate::{NodeId, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Item {
    /// Random churn takes this node offline, or brings it back.
    Toggle(NodeId),
    /// The next scripted or recorded transition is due.
    Transition,
    LookAtDrift,
    LookAtRecovery,
    LookAtNewcomer(NodeId),
    Checkpoint,
    End,
}

impl Item {
    fn changes_the_run(self) -> bool {
        matches!(self, Self::Toggle(_) | Self::Transition)
    }
}

#[derive(Default)]
pub(super) struct Agenda {
    items: PriorityQueue<Item, Reverse<(Time, bool, u64)>>,
    sequence: u64,
    /// The head's time, kept here because the event loop asks before every event.
    next_time: Time,
}

impl Agenda {
    /// Schedules `item`, or moves it.
    pub fn set(&mut self, item: Item, at: Time) {
        // Nothing is ever due at the end of time; it would be rescheduled there for ever.
        if at == Time::NEVER {
            return self.cancel(item);
        }
        self.sequence += 1;
        self.items.push(item, Reverse((at, item.changes_the_run(), self.sequence)));
        self.refresh();
    }

    pub fn cancel(&mut self, item: Item) {
        self.items.remove(&item);
        self.refresh();
    }

    pub fn pop(&mut self) -> Option<(Time, Item)> {
        let (item, Reverse((at, ..))) = self.items.pop()?;
        self.refresh();
        Some((at, item))
    }

    #[inline]
    pub fn next_time(&self) -> Time {
        self.next_time
    }

    fn refresh(&mut self) {
        self.next_time = self.items.peek().map_or(Time::NEVER, |(_, key)| key.0.0);
    }
}
