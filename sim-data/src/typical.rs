//! Finds a network's median delay, and the error of simply predicting that for every pair.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use sim_core::{Network, NodeId, Purpose, Seed, Time, quantile};

/// The median that the protocols' constants were chosen for.
const INTERNET_MEDIAN_MS: f64 = 100.0;
/// Outside this range, protocols are shown rescaled delays.
const INTERNET_LIKE_MS: RangeInclusive<f64> = 10.0..=1000.0;
/// With more known pairs, a fixed sample stands in for them.
const EXACT_PAIRS: u64 = 1_000_000;
const SAMPLED_PAIRS: usize = 100_000;

/// A summary of a network's delays at time zero.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Typical {
    pub median_ms: f64,
    /// The median relative error of predicting `median_ms` for every pair.
    pub guess_ree_p50: f64,
}

impl Typical {
    /// Returns `None` if no delay is known.
    pub fn of(network: &dyn Network) -> Option<Self> {
        let mut delays_ms =
            if network.known_pairs() <= EXACT_PAIRS { all_ms(network) } else { sample_ms(network) };
        delays_ms.first()?;
        let median_ms = quantile(&mut delays_ms, 0.5);
        let mut errors: Vec<f64> = delays_ms.iter().map(|ms| (median_ms - ms).abs() / ms).collect();
        Some(Self { median_ms, guess_ree_p50: quantile(&mut errors, 0.5) })
    }

    pub fn is_internet_like(self) -> bool {
        INTERNET_LIKE_MS.contains(&self.median_ms)
    }

    /// What `rescale: true` multiplies the delays by.
    pub fn rescaling_factor(self) -> f64 {
        INTERNET_MEDIAN_MS / self.median_ms
    }
}

fn all_ms(network: &dyn Network) -> Vec<f64> {
    let (mut row, mut delays_ms) = (Vec::new(), Vec::new());
    for from in 0..network.nodes() as NodeId {
        network.append_row(from, Time::ZERO, &mut row);
        delays_ms.extend(row.drain(..).map(|entry| entry.1));
    }
    delays_ms
}

/// Samples the delays. A source is drawn in proportion to its peers, so all pairs are equally
/// likely.
fn sample_ms(network: &dyn Network) -> Vec<f64> {
    let running_total = |total: &mut usize, node| {
        *total += network.degree(node);
        Some(*total)
    };
    let ends: Vec<usize> = (0..network.nodes() as NodeId).scan(0, running_total).collect();
    let mut random = Seed::default().stream(Purpose::Data);
    let draw = |_| {
        let pair = random.below(ends[ends.len() - 1]);
        let from = ends.partition_point(|&end| end <= pair) as NodeId;
        network.rtt_ms(from, network.random_peer(from, &mut random)?, Time::ZERO)
    };
    (0..SAMPLED_PAIRS).filter_map(draw).collect()
}

#[cfg(test)]
mod tests {
    use sim_core::{Internet, InternetShape, Matrix};

    use super::*;

    #[test]
    fn a_worked_example() {
        // The median of 1, 2 and 8 is 2, which is off by 1, 0 and 0.75 of each.
        let chain = Matrix::from_fn(4, |i, j| (j == i + 1).then(|| [1.0, 2.0, 8.0][i as usize]));
        assert_eq!(Typical::of(&chain), Some(Typical { median_ms: 2.0, guess_ree_p50: 0.75 }));
        assert_eq!(Typical::of(&Matrix::empty(3)), None);
    }

    #[test]
    fn the_sample_agrees_with_all_pairs() {
        let internet = Internet::new(1100, InternetShape::default(), 1).unwrap();
        let exact_ms = quantile(&mut all_ms(&internet), 0.5);
        assert!((Typical::of(&internet).unwrap().median_ms / exact_ms - 1.0).abs() < 0.01);
    }
}
