//! Events in order of time; ties leave in the order they came.
//!
//! A binary heap pays a mispredicted branch per level, and cannot say what comes after next. This
//! is a calendar queue: an event is appended to the bucket of its time, and a bucket is sorted
//! once, when its turn comes. Every step is stable, so position stands in for a sequence number.

mod sort;

use std::collections::BTreeMap;

use crate::Time;
use sort::Sorter;

const BUCKETS: u64 = 2048;
/// Fewer, and opening buckets dominates; more, and too many events land in the open one.
const EVENTS_PER_BUCKET: f64 = 12.0;

/// A priority queue of events by time. It panics if an event is scheduled in the past.
#[derive(Debug)]
pub struct EventQueue<E> {
    /// A bucket spans 2^`shift` nanoseconds.
    shift: u32,
    ring: Box<[Vec<(Time, E)>; BUCKETS as usize]>,
    in_ring: usize,
    /// How many buckets ahead events are usually scheduled.
    usual_reach: u64,
    /// Events beyond the ring, by time and then by when they came.
    distant: BTreeMap<(Time, u64), E>,
    distant_sequence: u64,
    /// The number of the open bucket, whose events are sorted in `open`.
    current: u64,
    open: Vec<(Time, E)>,
    next: usize,
    now: Time,
    sorter: Sorter,
}

impl<E: Copy> EventQueue<E> {
    /// A queue tuned for about `events_per_s`, scheduled up to about `reach` ahead. These hints
    /// affect speed alone.
    pub fn new(events_per_s: f64, reach: Time) -> Self {
        let by_rate = (EVENTS_PER_BUCKET * 1e9 / events_per_s) as u64;
        let width = by_rate.max(reach.nanos() / BUCKETS).clamp(1 << 10, 1 << 50);
        let shift = width.next_power_of_two().ilog2();
        Self {
            shift,
            ring: Box::new(std::array::from_fn(|_| Vec::new())),
            in_ring: 0,
            usual_reach: (reach.nanos() >> shift).clamp(1, BUCKETS - 1),
            distant: BTreeMap::new(),
            distant_sequence: 0,
            current: 0,
            open: Vec::new(),
            next: 0,
            now: Time::ZERO,
            sorter: Sorter::default(),
        }
    }

    /// Schedules `event`.
    #[inline(always)]
    pub fn push(&mut self, at: Time, event: E) {
        if (at.nanos() >> self.shift).wrapping_sub(self.current + 1) < BUCKETS - 1 {
            self.push_into_ring(at, event);
        } else {
            self.push_outside_ring(at, event);
        }
    }

    #[inline(always)]
    fn push_into_ring(&mut self, at: Time, event: E) {
        self.ring[((at.nanos() >> self.shift) % BUCKETS) as usize].push((at, event));
        self.in_ring += 1;
    }

    fn push_outside_ring(&mut self, at: Time, event: E) {
        assert!(at >= self.now, "time must not run backwards");
        if at.nanos() >> self.shift > self.current {
            self.distant_sequence += 1;
            self.distant.insert((at, self.distant_sequence), event);
        } else {
            let earlier = self.open[self.next..].partition_point(|entry| entry.0 <= at);
            self.open.insert(self.next + earlier, (at, event));
        }
    }

    /// Removes the next event, if it is due before `limit`.
    #[inline(always)]
    pub fn pop_before(&mut self, limit: Time) -> Option<(Time, E)> {
        if self.next == self.open.len() && !self.open_next_bucket(limit) {
            return None;
        }
        let entry = self.open[self.next];
        if entry.0 >= limit {
            return None;
        }
        self.next += 1;
        self.now = entry.0;
        Some(entry)
    }

    /// The event that will probably follow after `skip` others, if that is cheap to tell.
    #[inline(always)]
    pub(crate) fn upcoming(&self, skip: usize) -> Option<E> {
        self.open.get(self.next + skip).map(|entry| entry.1)
    }

    fn open_next_bucket(&mut self, limit: Time) -> bool {
        let last = limit.nanos() >> self.shift;
        while self.current < last {
            self.current = match self.distant.first_key_value() {
                _ if self.in_ring > 0 => self.current + 1,
                Some(((at, _), _)) => (at.nanos() >> self.shift).min(last),
                None => return false,
            };
            while let Some((&(at, _), &event)) = self.distant.first_key_value()
                && at.nanos() >> self.shift < self.current + BUCKETS
            {
                self.distant.pop_first();
                self.push_into_ring(at, event);
            }
            if !self.ring[(self.current % BUCKETS) as usize].is_empty() {
                self.open_current_bucket();
                self.pass_storage_on();
                return true;
            }
        }
        false
    }

    fn open_current_bucket(&mut self) {
        let bucket = &mut self.ring[(self.current % BUCKETS) as usize];
        self.open.resize(bucket.len(), bucket[0]);
        self.sorter.sort(bucket, self.shift, &mut self.open);
        self.in_ring -= bucket.len();
        self.next = 0;
        bucket.clear();
    }

    /// Gives the emptied bucket's storage to one that is about to be filled. Otherwise a turn of
    /// the ring would walk through the storage of every bucket, and evict the nodes from the cache.
    fn pass_storage_on(&mut self) {
        let ahead = ((self.current + self.usual_reach) % BUCKETS) as usize;
        if self.ring[ahead].is_empty() {
            self.ring.swap((self.current % BUCKETS) as usize, ahead);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::{Purpose, Seed};

    #[test]
    fn agrees_with_a_set_ordered_by_time_and_sequence() {
        for seed in 0..60 {
            let mut random = Seed::new(seed, 0).stream(Purpose::Data);
            let reach = Time::from_nanos(1 << random.below(36));
            let mut queue = EventQueue::new(10f64.powi(random.below(9) as i32), reach);
            let (mut expected, mut now) = (BTreeSet::new(), Time::ZERO);
            let spread = 1 + random.below(40);
            for sequence in 0..3000 {
                let scale = 1 << random.below(spread);
                let soon = now + Time::from_nanos(random.below(scale) as u64);
                if random.chance(0.55) {
                    queue.push(soon, sequence);
                    expected.insert((soon, sequence));
                } else {
                    let due = expected.first().copied().filter(|entry| entry.0 < soon);
                    assert_eq!(queue.pop_before(soon), due);
                    due.inspect(|entry| assert!(expected.remove(entry)));
                    now = due.map_or(soon, |entry| entry.0);
                }
            }
            let rest = std::iter::from_fn(|| queue.pop_before(Time::NEVER));
            assert!(rest.eq(expected));
        }
    }

    #[test]
    #[should_panic(expected = "backwards")]
    fn the_past_is_refused() {
        let mut queue = EventQueue::new(1.0, Time::ZERO);
        queue.push(Time::from_secs(2), ());
        queue.pop_before(Time::NEVER);
        queue.push(Time::from_secs(1), ());
    }
}
