//! Scores a model on the hidden pairs, weighted so that they stand for the pairs to be predicted.

use std::collections::BTreeMap;

use sim_core::quantile;

use crate::clues::{Clues, Recipe};
use crate::holdout::Standing;

/// Pairs are matched in this many bands of predicted delay. Near pairs have larger relative errors.
const BANDS: usize = 5;
const PAIRS_FOR_A_BAND: usize = 40;
/// With enough hidden pairs for all those bands, pairs are also matched by their slack.
const SLACK_EDGES: [f64; 2] = [0.15, 0.3];
/// A kind of pair counts as tried if this many of the hidden pairs are of it.
const ENOUGH_OF_A_KIND: f64 = 5.0;
const MIDDLE_SHARES: [f64; 5] = [0.3, 0.4, 0.5, 0.6, 0.7];

/// The least value that has `share` of the weight at or below it. Entries are (value, weight).
pub(crate) fn weighted_quantile(entries: impl Iterator<Item = (f64, f64)>, share: f64) -> f64 {
    let mut entries: Vec<_> = entries.collect();
    entries.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    let mut left = share * entries.iter().map(|(_, weight)| weight).sum::<f64>();
    let reaches = |(_, weight): &&(f64, f64)| {
        left -= weight;
        left <= 0.0
    };
    entries.iter().find(reaches).or(entries.last()).map_or(f64::NAN, |&(value, _)| value)
}

/// What makes one pair as hard to predict as another.
#[derive(Clone, Copy)]
pub(crate) struct Profile {
    pub standing: Standing,
    pub clues: Clues,
}

/// How the hidden pairs can stand for the targets.
pub(crate) struct Matching {
    /// One for each hidden pair.
    pub weights: Vec<f64>,
    /// The share of the targets that hardly any hidden pair resembles.
    pub unlike_share: f64,
}

impl Matching {
    pub fn of(hidden: &[Profile], targets: &[Profile]) -> Self {
        let ms = |pair: &Profile| pair.clues.ms(Recipe::MODEL_ALONE, 0.0);
        let mut delays_ms: Vec<f64> = targets.iter().map(ms).collect();
        let bands = (hidden.len() / PAIRS_FOR_A_BAND).clamp(1, BANDS);
        let edges_ms: Vec<f64> =
            (1..bands).map(|edge| quantile(&mut delays_ms, edge as f64 / bands as f64)).collect();
        let slack_edges = if bands == BANDS { &SLACK_EDGES[..] } else { &[] };
        let kind = |pair: &Profile| {
            let band = edges_ms.partition_point(|edge| *edge < ms(pair));
            (pair.standing, band, slack_edges.partition_point(|edge| *edge < pair.clues.slack()))
        };
        let mut counts: BTreeMap<_, [f64; 2]> = BTreeMap::new();
        for (side, pairs) in [hidden, targets].into_iter().enumerate() {
            pairs.iter().for_each(|pair| counts.entry(kind(pair)).or_default()[side] += 1.0);
        }
        // A kind with few hidden pairs gets less than its share, or those few would decide everything.
        let weight = |pair| {
            let [tried, wanted] = counts[&kind(pair)];
            wanted / tried.max(ENOUGH_OF_A_KIND)
        };
        let mut weights: Vec<f64> = hidden.iter().map(weight).collect();
        if weights.iter().all(|&weight| weight == 0.0) {
            weights.fill(1.0);
        }
        let untried =
            |[tried, wanted]: &[f64; 2]| wanted * (1.0 - tried / ENOUGH_OF_A_KIND).max(0.0);
        let unlike_share = counts.values().map(untried).sum::<f64>() / targets.len().max(1) as f64;
        Self { weights, unlike_share }
    }
}

/// One hidden pair, and what was said of it without having seen it.
#[derive(Clone, Copy)]
pub(crate) struct Trial {
    pub true_ms: f64,
    pub clues: Clues,
    pub weight: f64,
}

/// The relative error that `share` of the hidden pairs stay within.
pub(crate) fn relative_error(trials: &[Trial], recipe: Recipe, floor_ms: f64, share: f64) -> f64 {
    let error = |trial: &Trial| (trial.clues.ms(recipe, floor_ms) / trial.true_ms - 1.0).abs();
    weighted_quantile(trials.iter().map(|trial| (error(trial), trial.weight)), share)
}

/// The geometric mean of the errors around the median. Choices go by it, since the median of a few
/// hundred pairs jumps about, and the least of many such medians is mostly luck.
fn typical_error(trials: &[Trial], recipe: Recipe, floor_ms: f64) -> f64 {
    let logs = MIDDLE_SHARES.map(|it| libm::log(relative_error(trials, recipe, floor_ms, it)));
    libm::exp(logs.iter().sum::<f64>() / logs.len() as f64)
}

/// A method's errors on the hidden pairs.
#[derive(Clone, Copy)]
pub struct Score {
    pub ree_p50: f64,
    pub ree_p90: f64,
    pub(crate) recipe: Recipe,
}

impl Score {
    /// Scores the recipe that has the least typical error.
    pub(crate) fn best_of(trials: &[Trial], floor_ms: f64) -> Self {
        let scored = Recipe::choices().map(|it| (typical_error(trials, it, floor_ms), it));
        let best = scored.min_by(|(a, _), (b, _)| a.total_cmp(b));
        Self::of(trials, best.map_or(Recipe::MODEL_ALONE, |(_, recipe)| recipe), floor_ms)
    }

    pub(crate) fn of(trials: &[Trial], recipe: Recipe, floor_ms: f64) -> Self {
        Self {
            ree_p50: relative_error(trials, recipe, floor_ms, 0.5),
            ree_p90: relative_error(trials, recipe, floor_ms, 0.9),
            recipe,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weighted_quantile_is_that_of_the_repeated_values() {
        // These weights stand for the values 1, 2, 2, 2, 9.
        let weighted = [(9.0, 1.0), (2.0, 3.0), (1.0, 1.0)];
        assert_eq!(
            [0.1, 0.5, 0.8, 0.9].map(|share| weighted_quantile(weighted.into_iter(), share)),
            [1.0, 2.0, 2.0, 9.0]
        );
    }

    #[test]
    fn a_worked_score() {
        let clues = Clues::plain(100.0);
        let trials = [100.0, 125.0, 50.0].map(|true_ms| Trial { true_ms, clues, weight: 1.0 });
        let score = Score::of(&trials, Recipe::MODEL_ALONE, 0.0);
        assert!((score.ree_p50 - 0.2).abs() < 1e-12 && score.ree_p90 == 1.0);
    }
}
