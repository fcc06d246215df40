//! How long the error takes to come back after the start or the end of an incident.
//!
//! The error is measured just before the incident, just after it, and then at gaps that grow with
//! the time since. Checkpoints and other timers therefore have no influence on the result.

use super::{Recovery, View, watched_pairs};
use crate::{Experiment, NodeId, Time};

/// The gap between looks, as a share of the time since the incident.
const RESOLUTION: f64 = 0.02;
/// So many pairs give a median that is steady to a few percent.
const SOURCES: usize = 1024;
const PEERS: usize = 4;

pub(crate) struct Recoveries {
    recovered_factor: f64,
    shortest_gap: Time,
    pairs: Vec<(NodeId, NodeId)>,
    /// The start and the end of each incident, in time order.
    marks: Vec<(Time, &'static str)>,
    /// The median relative error at each look. One at the time of a mark has not yet seen it.
    history: Vec<(Time, f64)>,
}

impl Recoveries {
    pub fn new(experiment: &Experiment<'_>, marks: Vec<(Time, &'static str)>) -> Self {
        Self {
            recovered_factor: experiment.scoring.recovered_factor,
            shortest_gap: experiment.probing.interval().scaled(0.25),
            pairs: watched_pairs(experiment, if marks.is_empty() { 0 } else { SOURCES }, PEERS),
            marks,
            history: Vec::new(),
        }
    }

    /// The last mark up to `now`, and the first after it.
    fn marks_around(&self, now: Time) -> (Option<Time>, Time) {
        let (past, coming) = self.marks.split_at(self.marks.partition_point(|mark| mark.0 <= now));
        (past.last().map(|mark| mark.0), coming.first().map_or(Time::NEVER, |mark| mark.0))
    }

    pub fn look_after(&self, now: Time) -> Time {
        let (last, next) = self.marks_around(now);
        let gap = match last.map(|last| now - last) {
            None => Time::NEVER,
            Some(Time::ZERO) => Time::from_nanos(1),
            Some(age) => age.scaled(RESOLUTION).max(self.shortest_gap),
        };
        next.min(now + gap)
    }

    pub fn look(&mut self, view: &View<'_>) {
        if !self.marks.is_empty() {
            let error = view.median_error(&self.pairs);
            self.history.extend(error.map(|error| (view.now, error)));
        }
    }

    /// One for each mark before `end`.
    pub fn until(&self, end: Time) -> Vec<Recovery> {
        let reached = self.marks.iter().filter(|mark| mark.0 < end);
        reached.map(|&(at, label)| Recovery { at, label, seconds: self.seconds(at) }).collect()
    }

    fn seconds(&self, at: Time) -> Option<f64> {
        let looks_until = |time: Time| self.history.partition_point(|look| look.0 <= time);
        // The end of an incident is held to the error from before its start, not from its midst.
        let earlier_marks = self.marks.iter().filter(|mark| mark.0 <= at);
        let before = earlier_marks.filter_map(|mark| self.history[..looks_until(mark.0)].last());
        let bar = before.map(|look| look.1).reduce(f64::min)? * self.recovered_factor;
        let after = &self.history[looks_until(at)..looks_until(self.marks_around(at).1)];
        after.first()?;
        Some(match after.iter().rposition(|look| look.1 > bar) {
            None => 0.0,
            Some(last_bad) => after.get(last_bad + 1).map_or(f64::INFINITY, |l| (l.0 - at).secs()),
        })
    }
}
