//! The events beyond the reach of the ring, in a heap.

use std::cmp::Ordering;

use crate::Time;

#[derive(Debug)]
pub(super) struct Distant<E> {
    pub at: Time,
    pub sequence: u64,
    pub event: E,
}

/// Reversed, so that the earliest is on top of the heap.
impl<E> Ord for Distant<E> {
    fn cmp(&self, other: &Self) -> Ordering {
        (other.at, other.sequence).cmp(&(self.at, self.sequence))
    }
}

impl<E> PartialOrd for Distant<E> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> PartialEq for Distant<E> {
    fn eq(&self, other: &Self) -> bool {
        self.sequence == other.sequence
    }
}

impl<E> Eq for Distant<E> {}
