//! Scores a model on the hidden pairs, weighted so that they stand for the pairs to be predicted.

use std::collections::BTreeMap;

use sim_core::quantile;

use super::holdout::Standing;
use crate::estimator::Opinion;

/// Pairs are matched in this many bands of predicted delay. Near pairs have larger relative errors.
const BANDS: usize = 5;
/// A kind of pair counts as tried if this many of the hidden pairs are of it.
const ENOUGH_OF_A_KIND: f64 = 5.0;
const COVERAGE: f64 = 0.9;

/// The least value that has `share` of the weight at or below it. Entries are (value, weight).
pub(super) fn weighted_quantile(mut weighted: Vec<(f64, f64)>, share: f64) -> f64 {
    weighted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = share * weighted.iter().map(|entry| entry.1).sum::<f64>();
    let reaches = |entry: &&(f64, f64)| {
        left -= entry.1;
        left <= 0.0
    };
    weighted.iter().find(reaches).or(weighted.last()).map_or(f64::NAN, |entry| entry.0)
}

/// Returns a weight for each hidden pair, and the share of the targets that hardly any hidden pair
/// resembles. Each pair is given as its standing and its predicted delay.
pub(super) fn weights(hidden: &[(Standing, f64)], targets: &[(Standing, f64)]) -> (Vec<f64>, f64) {
    if targets.is_empty() {
        return (vec![1.0; hidden.len()], 0.0);
    }
    let mut delays: Vec<f64> = targets.iter().map(|target| target.1).collect();
    let bands = BANDS.min(hidden.len() / 40).max(1);
    let edges: Vec<f64> =
        (1..bands).map(|edge| quantile(&mut delays, edge as f64 / bands as f64)).collect();
    let kind =
        |&(standing, ms): &(Standing, f64)| (standing, edges.partition_point(|edge| *edge < ms));
    let mut counts: BTreeMap<_, [f64; 2]> = BTreeMap::new();
    for (side, pairs) in [hidden, targets].into_iter().enumerate() {
        pairs.iter().for_each(|pair| counts.entry(kind(pair)).or_default()[side] += 1.0);
    }
    // A kind with few hidden pairs gets less than its share, or those few would decide everything.
    let weight = |pair| {
        let [tried, wanted] = counts[&kind(pair)];
        wanted / tried.max(ENOUGH_OF_A_KIND)
    };
    let untried =
        counts.values().map(|[tried, wanted]| wanted * (1.0 - tried / ENOUGH_OF_A_KIND).max(0.0));
    (hidden.iter().map(weight).collect(), untried.sum::<f64>() / targets.len() as f64)
}

/// One hidden pair, and what a model that had not seen it said.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub true_ms: f64,
    pub opinion: Opinion,
    pub weight: f64,
}

/// A model's errors on the hidden pairs.
#[derive(Clone, Copy)]
pub(crate) struct Score {
    pub ree_p50: f64,
    pub ree_p90: f64,
    pub mae_ms: f64,
    pub(super) blend: f64,
    /// Multiplying a pair's spread by this gives the half-width of its 90% interval in log(delay).
    pub(super) interval_factor: f64,
    /// Multiplying a pair's spread by this gives its median error in log(delay).
    pub(super) median_factor: f64,
}

impl Score {
    /// Scores the blends 0, ¼, ½, ¾ and 1, and keeps the one with the least median error.
    pub(super) fn best_of(guesses: &[Guess], floor_ms: f64) -> Self {
        let better = |a: Self, b: Self| if b.ree_p50 < a.ree_p50 { b } else { a };
        [0.0, 0.5, 0.75, 1.0]
            .into_iter()
            .map(|blend| Self::of(guesses, blend, floor_ms))
            .fold(Self::of(guesses, 0.25, floor_ms), better)
    }

    pub(super) fn of(guesses: &[Guess], blend: f64, floor_ms: f64) -> Self {
        let percentile = |share: f64, error: &dyn Fn(&Guess, f64) -> f64| {
            let weighted = guesses
                .iter()
                .map(|guess| (error(guess, guess.opinion.ms(blend).max(floor_ms)), guess.weight));
            weighted_quantile(weighted.collect(), share)
        };
        let relative = |guess: &Guess, ms: f64| (ms / guess.true_ms - 1.0).abs();
        // A conformal interval: the errors in units of each pair's own spread.
        let standardised = |guess: &Guess, ms: f64| {
            libm::log(guess.true_ms / ms).abs() / guess.opinion.spread(blend)
        };
        Self {
            ree_p50: percentile(0.5, &relative),
            ree_p90: percentile(0.9, &relative),
            mae_ms: percentile(0.5, &|guess, ms| (ms - guess.true_ms).abs()),
            blend,
            interval_factor: percentile(COVERAGE, &standardised),
            median_factor: percentile(0.5, &standardised),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weighted_quantile_is_that_of_the_repeated_values() {
        // These weights stand for the values 1, 2, 2, 2, 9.
        let weighted = vec![(9.0, 1.0), (2.0, 3.0), (1.0, 1.0)];
        assert_eq!(
            [0.1, 0.5, 0.8, 0.9].map(|share| weighted_quantile(weighted.clone(), share)),
            [1.0, 2.0, 2.0, 9.0]
        );
    }

    #[test]
    fn a_worked_score() {
        let guess = |true_ms: f64| Guess { true_ms, opinion: Opinion::plain(100.0), weight: 1.0 };
        let score = Score::of(&[100.0, 125.0, 50.0].map(guess), 0.0, 0.0);
        assert!(
            (score.ree_p50 - 0.2).abs() < 1e-12 && score.ree_p90 == 1.0 && score.mae_ms == 25.0
        );
        assert!((score.interval_factor - std::f64::consts::LN_2).abs() < 1e-12);
    }
}
