//! Scores the trials of one protocol from their runs.

use std::collections::{BTreeMap, BTreeSet};

use crate::metrics::Metric;
use crate::results::{RunResult, Status};

/// One run of one trial.
pub(super) struct Attempt<C> {
    pub trial: usize,
    /// What it shares with a run of each other trial: its dataset, repetition and swept values.
    pub contest: C,
    /// A run that diverged has an infinite one.
    pub badness: Option<f64>,
}

/// The logarithm of the run's value, so that every dataset counts alike whatever its scale.
pub(super) fn badness(run: &RunResult, metric: Metric) -> Option<f64> {
    if run.status == Status::Diverged {
        return Some(f64::INFINITY);
    }
    // A setting must not win by learning its own measurements by heart.
    let value = metric.unmeasured().and_then(|it| run.number(it)).or(run.number(metric))?;
    // Near zero it is linear, so one exact run does not outweigh the others, and a score may be negative.
    let size = libm::log1p(value.abs() / 1e-9);
    Some(metric.definition().sign()? * size.copysign(value))
}

/// The trial with the least total badness; of equal ones, the first. A trial has lost if it lacks a
/// value where a rival has one.
pub(super) fn best_trial<C: Ord>(attempts: &[Attempt<C>]) -> usize {
    let with_value = attempts.iter().filter(|it| it.badness.is_some());
    let contested: BTreeSet<_> = with_value.map(|it| &it.contest).collect();
    let mut totals = BTreeMap::new();
    for attempt in attempts {
        let forfeit = if contested.contains(&attempt.contest) { f64::INFINITY } else { 0.0 };
        *totals.entry(attempt.trial).or_insert(0.0) += attempt.badness.unwrap_or(forfeit);
    }
    let best = totals.into_iter().min_by(|(_, a), (_, b): &(_, f64)| a.total_cmp(b));
    best.map_or(0, |(trial, _)| trial)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_value_loses_only_where_a_rival_has_one() {
        let best = |runs: &[(usize, &str, Option<f64>)]| {
            let attempt = |&(trial, contest, badness)| Attempt { trial, contest, badness };
            best_trial(&runs.iter().map(attempt).collect::<Vec<_>>())
        };
        assert_eq!(best(&[(0, "x", None), (1, "x", Some(3.0)), (0, "y", None), (1, "y", None)]), 1);
        assert_eq!(
            best(&[(0, "x", Some(2.0)), (1, "x", Some(1.0)), (0, "y", None), (1, "y", None)]),
            1
        );
        assert_eq!(
            best(&[(0, "x", Some(2.0)), (1, "x", Some(1.0)), (0, "y", Some(5.0)), (1, "y", None)]),
            0
        );
    }
}
