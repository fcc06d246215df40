//! The timer of a node that probes in rounds. It counts online time only.

use crate::Time;

#[derive(Clone, Copy, Default)]
pub(super) struct RoundTimer {
    /// The online time until the next round, counted from `as_of`.
    pub remaining: Time,
    pub as_of: Time,
    /// Whether its event found the node offline, and so is no longer in the queue.
    pub parked: bool,
    pub next_round_is_taken: bool,
}

impl RoundTimer {
    pub fn due_in(remaining: Time) -> Self {
        Self { remaining, ..Self::default() }
    }

    pub fn advance(&mut self, now: Time, was_online: bool) {
        let elapsed = now - std::mem::replace(&mut self.as_of, now);
        if was_online {
            self.remaining = self.remaining - elapsed;
        }
    }
}
