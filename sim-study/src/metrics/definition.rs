//! Defines what the table of metrics says of each, and what it is read from.

use sim_core::{Accuracy, Checkpoint, GroupScores, Outcome, Ranking};

#[derive(Clone, Copy)]
pub struct Definition {
    /// Its column in the result tables, and its name in scenarios and flags.
    pub column: &'static str,
    /// Its name on an axis and in a sentence.
    pub name: &'static str,
    pub unit: &'static str,
    /// It is `None` if runs cannot be ranked by it.
    pub better: Option<Better>,
    pub form: Form,
    /// Its heading in a ranking. If that is empty, the column serves.
    pub heading: &'static str,
    /// A sentence for the legend under a ranking, or nothing.
    pub meaning: &'static str,
    /// Whether it is read at every checkpoint, and not only at the end.
    pub is_in_series: bool,
    /// Whether it is a mean over the checkpoints that count. Totals and counts stay those of the end.
    pub is_averaged: bool,
    pub summary: InSummary,
    pub read: fn(&Reading<'_>) -> Option<f64>,
}

/// Which values of a metric are the good ones.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub enum Better {
    /// As with an error.
    Lower,
    /// As with a recall.
    Higher,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Written with six digits.
    Number,
    /// Written with every digit.
    Count,
    /// Between 0 and 1.
    Share,
    /// A time until something happens, which is infinite if it never does.
    Wait,
}

/// What `summary.csv` has of a metric.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InSummary {
    Absent,
    Mean,
    MeanAndDifference,
}

/// One moment of a finished run.
pub struct Reading<'a> {
    pub outcome: &'a Outcome,
    pub at: &'a Checkpoint,
    pub nodes: usize,
    /// It is false for a reference that sees the whole matrix.
    pub is_simulated: bool,
    pub typical: Option<sim_data::Typical>,
}

impl Reading<'_> {
    pub(super) fn all(&self) -> Option<&Accuracy> {
        self.at.all.as_ref()
    }

    pub(super) fn unmeasured(&self) -> Option<&Accuracy> {
        self.at.unmeasured.as_ref()
    }

    pub(super) fn ranking(&self) -> Option<&Ranking> {
        self.at.ranking.as_ref()
    }

    pub(super) fn groups(&self) -> Option<&GroupScores> {
        self.at.groups.as_ref()
    }

    /// The time from which the median relative error stays within a tenth of its last value. It is
    /// infinite if the error is still falling at the end, or is no better than that of guessing the median delay.
    pub(super) fn converged_s(&self) -> Option<f64> {
        let [earlier @ .., last] = &self.outcome.checkpoints[..] else { return None };
        let last_error = last.all.as_ref().filter(|_| !earlier.is_empty())?.ree_p50;
        let has_learnt = last_error == 0.0 || last_error < self.typical?.guess_ree_p50;
        let limit = 1.1 * last_error;
        let is_settled = |it: &&Checkpoint| it.all.as_ref().is_some_and(|all| all.ree_p50 <= limit);
        let first_settled =
            earlier.iter().rev().take_while(is_settled).last().filter(|_| has_learnt);
        Some(first_settled.map_or(f64::INFINITY, |it| it.at.secs()))
    }

    pub(super) fn ree_quantile(&self, wanted: f64) -> Option<f64> {
        let mut quantiles = self.all()?.ree_quantiles.iter();
        quantiles.find(|(share, _)| *share == wanted).map(|&(_, ree)| ree)
    }

    /// A reference is not simulated, so it has no costs. A zero would say that it is free.
    pub(super) fn cost(&self, value: f64) -> Option<f64> {
        self.is_simulated.then_some(value)
    }
}
