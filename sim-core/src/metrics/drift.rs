//! How fast predictions move: the mean change of a few of them over one `watch_interval`.

use super::{View, watched_pairs};
use crate::{Experiment, NodeId, Time};

/// A longer run is not watched all the time, which bounds the cost.
const MAX_INTERVALS: f64 = 4000.0;
/// Drift is a mean, for which a few pairs do. They come in rows, since a protocol in Python predicts a row as
/// fast as a pair.
const SOURCES: usize = 32;
const PEERS: usize = 16;

pub(crate) struct Drift {
    interval: Time,
    nominal_duration: Time,
    /// Each pair with its last prediction, which is NaN while either end is away.
    pairs: Vec<(NodeId, NodeId, f64)>,
    last_look: Option<Time>,
    moved_ms: f64,
    movements: u64,
}

impl Drift {
    pub fn new(experiment: &Experiment<'_>) -> Self {
        Self {
            interval: experiment.scoring.watch_interval,
            nominal_duration: experiment.nominal_duration(),
            pairs: watched_pairs(experiment, SOURCES, PEERS)
                .into_iter()
                .map(|(from, to)| (from, to, f64::NAN))
                .collect(),
            last_look: None,
            moved_ms: 0.0,
            movements: 0,
        }
    }

    /// Jitter makes a speed depend on the span that it is taken over, so only a look that comes one
    /// interval after the last counts.
    pub fn ends_an_interval(&self, now: Time) -> bool {
        self.last_look == Some(now - self.interval)
    }

    /// Returns when to look again.
    pub fn look(&mut self, view: &View<'_>) -> Time {
        let ends_an_interval = self.ends_an_interval(view.now);
        self.last_look = Some(view.now);
        // A source that was drawn twice has a longer row.
        let rows = self.pairs.chunk_by_mut(|a, b| a.0 == b.0).flat_map(|it| it.chunks_mut(PEERS));
        for row in rows {
            let peers: [NodeId; PEERS] = std::array::from_fn(|at| row.get(at).map_or(0, |it| it.1));
            let mut row_ms = [0.0; PEERS];
            view.rows.predict_row(row[0].0, &peers[..row.len()], &mut row_ms[..row.len()]);
            for ((from, to, last_ms), now_ms) in row.iter_mut().zip(row_ms) {
                let present = view.counts(*from, *to);
                if ends_an_interval && present && !last_ms.is_nan() {
                    self.moved_ms += (now_ms - *last_ms).abs();
                    self.movements += 1;
                }
                *last_ms = if present { now_ms } else { f64::NAN };
            }
        }
        let pause = self.nominal_duration.max(view.now).scaled(1.0 / MAX_INTERVALS) - self.interval;
        view.now + if ends_an_interval { pause.max(self.interval) } else { self.interval }
    }

    /// The mean speed since the last call.
    pub fn take_ms_per_s(&mut self) -> Option<f64> {
        let moved_ms = std::mem::take(&mut self.moved_ms);
        let movements = std::mem::take(&mut self.movements);
        let speed = moved_ms / movements as f64 / self.interval.secs();
        (movements > 0).then_some(if speed.is_nan() { f64::INFINITY } else { speed })
    }
}
