//! Holds timestamped measurements. The median of each pair serves as its true delay (§VI-A3).

use super::Matrix;
use crate::{NodeId, Time, quantile};

/// One recorded round trip.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// When the round trip completed, on the trace's own clock.
    pub at: Time,
    /// The node that measured.
    pub from: NodeId,
    /// The node that was measured.
    pub to: NodeId,
    /// The round-trip time in milliseconds.
    pub rtt_ms: f64,
}

impl Measurement {
    /// Creates the record that `from` measured `rtt_ms` milliseconds to `to` at the time `at`.
    pub fn new(at: Time, from: NodeId, to: NodeId, rtt_ms: f64) -> Self {
        Self { at, from, to, rtt_ms }
    }
}

/// Recorded measurements in time order, which a run under passive probing replays. The first
/// measurement is at the run's time zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace(Vec<Measurement>);

impl Trace {
    /// Creates a trace, leaving out measurements from a node to itself. They are sorted by time and
    /// then by content, so that the order in which they are given makes no difference.
    pub fn new(mut measurements: Vec<Measurement>) -> Self {
        measurements.retain(|m| m.from != m.to);
        measurements.sort_unstable_by_key(|m| (m.at, m.from, m.to, m.rtt_ms.to_bits()));
        Self(measurements)
    }

    /// The measurements in time order.
    pub fn measurements(&self) -> &[Measurement] {
        &self.0
    }

    /// The time of the first measurement on the trace's own clock, or zero if there is none.
    pub fn start(&self) -> Time {
        self.0.first().map_or(Time::ZERO, |m| m.at)
    }

    /// The time from the first measurement to the last.
    pub fn duration(&self) -> Time {
        self.0.last().map_or(Time::ZERO, |m| m.at - self.start())
    }
}

impl Matrix {
    /// Builds the matrix of each ordered pair's median delay. Also returns how many measurements
    /// each pair has, in the order of [`Matrix::entries`]. A pair whose median is not positive and
    /// finite is left out of both.
    pub fn of_medians(nodes: usize, measurements: &[Measurement]) -> (Self, Vec<u32>) {
        let mut sizes = vec![0; nodes];
        measurements.iter().for_each(|m| sizes[m.from as usize] += 1);
        // Indices take a third of the memory that copies would, which matters on a long trace.
        let mut by_source: Vec<Vec<u32>> = sizes.into_iter().map(Vec::with_capacity).collect();
        for (index, m) in measurements.iter().enumerate().filter(|(_, m)| m.from != m.to) {
            by_source[m.from as usize].push(index as u32);
        }
        let (mut matrix, mut counts) = (Self::empty(nodes), Vec::new());
        let (mut row, mut values) = (Vec::new(), Vec::new());
        for (from, indices) in by_source.into_iter().enumerate() {
            row.clear();
            row.extend(indices.iter().map(|&i| measurements[i as usize]).map(|m| (m.to, m.rtt_ms)));
            row.sort_unstable_by_key(|entry| entry.0);
            let pairs = || row.chunk_by(|a, b| a.0 == b.0);
            let medians = pairs().map(|pair| {
                values.clear();
                values.extend(pair.iter().map(|entry| entry.1));
                (pair[0].0, quantile(&mut values, 0.5))
            });
            matrix.set_row(from as NodeId, medians);
            let mut kept = matrix.row(from as NodeId).peekable();
            let known = pairs().filter(|pair| kept.next_if(|it| it.0 == pair[0].0).is_some());
            counts.extend(known.map(|pair| pair.len() as u32));
        }
        (matrix, counts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_line_up_with_entries_when_a_median_is_unusable() {
        let measurements =
            [(0, 1, 0.0), (0, 2, 4.0), (0, 2, 4.0), (1, 0, f64::INFINITY), (2, 1, 7.0)]
                .map(|(from, to, rtt_ms)| Measurement::new(Time::ZERO, from, to, rtt_ms));
        let (matrix, counts) = Matrix::of_medians(3, &measurements);
        assert_eq!(Vec::from_iter(matrix.entries()), [(0, 2, 4.0), (2, 1, 7.0)]);
        assert_eq!(counts, [2, 1]);
    }
}
