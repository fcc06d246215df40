//! How well nodes put their peers in order, which is what choosing a server needs.
//!
//! Peers with equal true delays may stand in either order. Peers with equal predictions are taken
//! in a random order, and the expected result is scored. Delays are compared in single precision.

use super::nearest::{MOST_TRIES, penalties_ms};
use super::quantile;
use super::quantile::{counts_under, quantiles};
use super::radix::Sorter;

/// How many of a node's nearest peers its recall is about.
pub(super) const NEAREST: usize = 5;
/// The percentages of all paths at which the curve of the shortest is reported.
const PERCENTAGES: [u8; 19] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100];

/// How well nodes order their peers. The first two figures are means over the nodes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ranking {
    /// The share of a node's 5 truly nearest peers that are among its 5 predicted nearest, over
    /// the nodes that have more than 5 peers.
    pub nearest_recall: Option<f64>,
    /// The share of the pairs of a node's peers that it puts in the right order.
    pub rank_accuracy: Option<f64>,
    /// The 90th percentile of the extra delay from choosing the predicted nearest peer.
    pub nearest_penalty_p90_ms: f64,
    /// The mean extra delay from measuring the 3 peers that seem nearest, and choosing the best.
    pub penalty_after_3_ms: f64,
    /// The same for the 10 that seem nearest.
    pub penalty_after_10_ms: f64,
    /// NCSim's rank accuracy, over the whole network: (a share of all paths, how many of that many
    /// shortest are predicted to be no longer than the longest of them, as a share).
    pub shortest_paths: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        (self.sum, self.count) = (self.sum + value, self.count + 1.0);
    }

    fn get(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

#[derive(Default)]
pub(super) struct Ranks {
    nearest_recall: Mean,
    rank_accuracy: Mean,
    penalties_after_tries_ms: [Mean; 2],
    true_ms: Vec<f32>,
    /// Of each pair's true and predicted delay.
    larger_ms: Vec<f32>,
    /// Sort keys for one node's peers: first (truth, prediction), then (prediction, true rank).
    keys: Vec<u64>,
    sorter: Sorter,
    seen: Seen,
}

/// Bits that sort as the delay does. What is not a number sorts with infinity.
fn sortable(ms: f64) -> u64 {
    // Adding zero turns -0 into 0.
    let bits = ((ms as f32).min(f32::INFINITY) + 0.0).to_bits();
    u64::from(if bits >> 31 == 1 { !bits } else { bits | 1 << 31 })
}

/// How many pairs of sorted keys are equal once `shift` bits are dropped.
fn tied_pairs(keys: &[u64], shift: u32) -> u64 {
    let (mut pairs, mut equal_before) = (0, 0);
    for neighbours in keys.windows(2) {
        equal_before =
            (equal_before + 1) * u64::from(neighbours[0] >> shift == neighbours[1] >> shift);
        pairs += equal_before;
    }
    pairs
}

impl Ranks {
    /// Starts with room for so many pairs.
    pub fn new(pairs: usize) -> Self {
        let [true_ms, larger_ms] = [pairs; 2].map(Vec::with_capacity);
        Self { true_ms, larger_ms, ..Self::default() }
    }

    /// Takes the true and the predicted delays of all one node's peers.
    pub fn add(&mut self, pairs: &[(f64, f64)]) {
        self.add_sampled(pairs);
        self.score_nearest(pairs);
    }

    /// Takes those of a random sample of its peers, which say nothing about its nearest.
    pub fn add_sampled(&mut self, pairs: &[(f64, f64)]) {
        let larger = |pair: &(f64, f64)| pair.1.min(f64::INFINITY).max(pair.0) as f32;
        self.true_ms.extend(pairs.iter().map(|pair| pair.0 as f32));
        self.larger_ms.extend(pairs.iter().map(larger));
        let [tied_in_truth, tied_in_both] = self.sort(pairs);
        let guessed = tied_pairs(&self.keys, 32) - tied_in_both;
        let count = pairs.len() as u64;
        let ordered = count * count.saturating_sub(1) / 2 - tied_in_truth;
        if ordered > 0 {
            let wrong = self.seen.inversions(&self.keys) as f64 + guessed as f64 / 2.0;
            self.rank_accuracy.add(1.0 - wrong / ordered as f64);
        }
    }

    /// Takes those of the peers that are nearest or seem so.
    pub fn add_nearest(&mut self, pairs: &[(f64, f64)]) {
        self.sort(pairs);
        self.score_nearest(pairs);
    }

    /// Leaves the keys as (prediction, true rank), sorted. Returns how many pairs of peers have the same
    /// delay, and how many have the same prediction too.
    fn sort(&mut self, pairs: &[(f64, f64)]) -> [u64; 2] {
        self.keys.clear();
        self.keys.extend(pairs.iter().map(|pair| sortable(pair.0) << 32 | sortable(pair.1)));
        self.sorter.sort(&mut self.keys);
        let tied = [tied_pairs(&self.keys, 32), tied_pairs(&self.keys, 0)];
        (0..).zip(&mut self.keys).for_each(|(true_rank, key)| *key = *key << 32 | true_rank);
        self.sorter.sort(&mut self.keys);
        tied
    }

    fn score_nearest(&mut self, pairs: &[(f64, f64)]) {
        if pairs.len() > NEAREST {
            self.nearest_recall.add(recall(&self.keys, NEAREST));
        }
        if !pairs.is_empty() {
            let means = self.penalties_after_tries_ms.iter_mut();
            means.zip(penalties_ms(pairs, [3, MOST_TRIES])).for_each(|(mean, ms)| mean.add(ms));
        }
    }

    pub fn finish(self, penalties_ms: &mut [f64]) -> Option<Ranking> {
        (!penalties_ms.is_empty()).then(|| Ranking {
            nearest_recall: self.nearest_recall.get(),
            rank_accuracy: self.rank_accuracy.get(),
            nearest_penalty_p90_ms: quantile(penalties_ms, 0.9),
            penalty_after_3_ms: self.penalties_after_tries_ms[0].get().unwrap_or_default(),
            penalty_after_10_ms: self.penalties_after_tries_ms[1].get().unwrap_or_default(),
            shortest_paths: self.shortest_paths(),
        })
    }

    fn shortest_paths(&self) -> Vec<(f64, f64)> {
        let shares = PERCENTAGES.map(|percentage| f64::from(percentage) / 100.0);
        let limits = Vec::from_iter(quantiles(&self.true_ms, &shares).iter().map(|&ms| ms as f32));
        let short = counts_under(&self.true_ms, &limits);
        let found = counts_under(&self.larger_ms, &limits);
        (0..shares.len()).map(|at| (shares[at], found[at] as f64 / short[at] as f64)).collect()
    }
}

/// `keys` are (prediction, true rank), sorted.
fn recall(keys: &[u64], nearest: usize) -> f64 {
    let last = keys[nearest - 1] >> 32;
    let sure = keys.partition_point(|key| key >> 32 < last);
    let possible = keys.partition_point(|key| key >> 32 <= last);
    let hits = |keys: &[u64]| {
        f64::from(keys.iter().map(|&key| u32::from((key as u32) < nearest as u32)).sum::<u32>())
    };
    let chance = (nearest - sure) as f64 / (possible - sure) as f64;
    (hits(&keys[..sure]) + chance * hits(&keys[sure..possible])) / nearest as f64
}

/// A set of ranks that can count its members above any rank: a bit for each, under a binary tree
/// of counts.
#[derive(Default)]
struct Seen {
    words: Vec<u64>,
    counts: Vec<u32>,
}

impl Seen {
    /// How many pairs stand in descending order, of the ranks in the keys' low halves.
    fn inversions(&mut self, keys: &[u64]) -> u64 {
        let leaves = keys.len().div_ceil(64).next_power_of_two();
        self.words.clear();
        self.words.resize(leaves, 0);
        self.counts.clear();
        self.counts.resize(2 * leaves, 0);
        let mut inversions = 0;
        for rank in keys.iter().map(|&key| key as u32 as usize) {
            let mut above = (self.words[rank / 64] >> (rank % 64)).count_ones();
            self.words[rank / 64] |= 1 << (rank % 64);
            let mut node = leaves + rank / 64;
            for _ in 0..leaves.trailing_zeros() {
                above += self.counts[node | 1] * u32::from(node.is_multiple_of(2));
                self.counts[node] += 1;
                node /= 2;
            }
            inversions += u64::from(above);
        }
        inversions
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranking(predict: impl Fn(f64) -> f64) -> Ranking {
        let mut ranks = Ranks::new(0);
        ranks.add(&(1..=200).map(|ms| (f64::from(ms), predict(ms.into()))).collect::<Vec<_>>());
        ranks.finish(&mut [0.0]).unwrap()
    }

    #[test]
    fn a_perfect_a_reversed_and_a_blind_order() {
        let figures = |it: Ranking| (it.nearest_recall.unwrap(), it.rank_accuracy.unwrap());
        assert_eq!(figures(ranking(|ms| ms - 50.0)), (1.0, 1.0));
        assert_eq!(figures(ranking(|ms| -ms)), (0.0, 0.0));
        assert_eq!(figures(ranking(|_| f64::NAN)), (5.0 / 200.0, 0.5));
        // The shortest tenth is 1 to 20 ms, up to a limit of 20.9. Doubled, 1 to 10 stay under it.
        assert_eq!(ranking(|ms| 2.0 * ms).shortest_paths[9], (0.1, 0.5));
    }
}
