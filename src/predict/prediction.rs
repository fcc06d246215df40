//! Gives the answer for any pair: measured, copied from the other direction, modelled, or none.

use sim_core::{NodeId, quantile};

use super::contest::{Contest, Support, Verdict};
use super::evidence::Evidence;
use super::model::Model;
use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::estimator::USUAL_BLEND;
use crate::scenario::Listed;

/// With fewer pairs measured both ways, nothing is known of how the directions differ.
const FEWEST_BOTH_WAYS: usize = 20;
/// No interval reaches further than this many times its prediction, up or down.
const WIDEST_FACTOR: f64 = 1000.0;

/// Where a pair's delay comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Answer {
    Measured(f64),
    /// A delay in milliseconds, with its 90% interval if the data supports one.
    Predicted(f64, Option<[f64; 2]>),
    Unreachable,
    /// No chain of measurements joins the two nodes.
    Unsupported,
}

impl Answer {
    pub fn ms(self) -> Option<f64> {
        if let Self::Measured(ms) | Self::Predicted(ms, _) = self { Some(ms) } else { None }
    }

    pub fn origin(self) -> &'static str {
        match self {
            Self::Measured(_) => "measured",
            Self::Predicted(..) => "predicted",
            Self::Unreachable => "unreachable",
            Self::Unsupported => "",
        }
    }
}

/// How the two directions differ, on the pairs that were measured both ways.
#[derive(Clone, Copy)]
pub(super) struct BothWays {
    pub pairs: usize,
    pub ree_p50: f64,
    /// The 90th percentile of |log(one way / the other)|.
    log_ratio_p90: f64,
}

impl BothWays {
    fn of(evidence: &Evidence<'_>) -> Option<Self> {
        let both = || {
            evidence.pairs().filter_map(|(from, to, ms)| Some(evidence.matrix.get(to, from)? / ms))
        };
        let pairs = both().count();
        let percentile = |share: f64, of: fn(f64) -> f64| {
            quantile(&mut both().step_by(pairs / 100_000 + 1).map(of).collect::<Vec<_>>(), share)
        };
        let (ree_p50, log_ratio_p90) = (
            percentile(0.5, |ratio| (ratio - 1.0).abs()),
            percentile(0.9, |ratio| libm::log(ratio).abs()),
        );
        (pairs > 0).then_some(Self { pairs, ree_p50, log_ratio_p90 })
    }
}

pub(crate) struct Prediction<'a> {
    pub(super) contest: Contest<'a>,
    pub(super) verdict: Verdict,
    pub(super) both_ways: Option<BothWays>,
    /// Whether a delay measured one way is a better guess for the other way than the model's.
    pub(super) copies: bool,
}

impl<'a> Prediction<'a> {
    /// Fits the first of `candidates`, or another if that is clearly better on hidden pairs.
    pub fn fit(
        dataset: &'a Dataset,
        evidence: &'a Evidence<'a>,
        candidates: &'a [Listed],
        seed: u64,
        jobs: Option<usize>,
    ) -> Result<Self> {
        if let Some(reference) =
            candidates.iter().find(|candidate| candidate.method.needs().is_none())
        {
            return Err(Error::input(format!(
                "{} needs the whole matrix, so it has nothing to predict",
                reference.kind
            ))
            .help("leave --protocol out to get the best of several"));
        }
        let contest = Contest { dataset, evidence, candidates, seed, jobs };
        let (verdict, both_ways) = (contest.hold()?, BothWays::of(evidence));
        // Round trips are nearly symmetric, so they are copied unless the data shows otherwise.
        let copies =
            both_ways.zip(verdict.score).is_none_or(|(both, score)| both.ree_p50 <= score.ree_p50);
        Ok(Self { contest, verdict, both_ways, copies })
    }

    pub(super) fn evidence(&self) -> &'a Evidence<'a> {
        self.contest.evidence
    }

    pub(super) fn name(&self, node: NodeId) -> String {
        self.contest.dataset.node_name(node).into_owned()
    }

    pub(super) fn method(&self) -> &str {
        &self.contest.candidates[self.verdict.winner].kind
    }

    /// Fits another method to all the measurements.
    pub(super) fn fit_also(&self, method: &Listed) -> Result<Model> {
        let Contest { dataset, evidence, seed, .. } = self.contest;
        Model::fit(dataset, evidence.matrix, method, seed, &indicatif::ProgressBar::hidden())
    }

    /// The model's delay for a pair, even a measured one, and its relative uncertainty.
    pub(super) fn modelled(&self, from: NodeId, to: NodeId) -> (f64, f64) {
        let (opinion, blend) = (
            self.verdict.model.opinion(from, to),
            self.verdict.score.map_or(USUAL_BLEND, |score| score.blend),
        );
        (opinion.ms(blend).max(self.evidence().floor_ms), opinion.spread(blend))
    }

    pub fn answer(&self, from: NodeId, to: NodeId) -> Answer {
        let evidence = self.evidence();
        if from.max(to) >= evidence.nodes().end || from == to {
            return Answer::Unsupported;
        }
        let back = evidence.matrix.get(to, from);
        match evidence.matrix.get(from, to) {
            Some(ms) => return Answer::Measured(ms),
            None if evidence.gave_no_answer(from, to)
                || back.is_none() && evidence.gave_no_answer(to, from) =>
            {
                return Answer::Unreachable;
            }
            None if !evidence.groups.joins(from, to) => return Answer::Unsupported,
            None => {}
        }
        let interval = |ms: f64, log_width: f64| {
            let factor = libm::exp(log_width).min(WIDEST_FACTOR);
            [ms / factor, ms * factor]
        };
        let copied = back.filter(|_| self.copies);
        if let Some((ms, both)) =
            copied.zip(self.both_ways.filter(|both| both.pairs >= FEWEST_BOTH_WAYS))
        {
            return Answer::Predicted(ms, Some(interval(ms, both.log_ratio_p90)));
        }
        let (modelled_ms, spread) = self.modelled(from, to);
        let (ms, score) = (
            copied.unwrap_or(modelled_ms),
            self.verdict.score.filter(|_| self.verdict.support != Support::Unlike),
        );
        if ms.is_finite() {
            Answer::Predicted(ms, score.map(|score| interval(ms, score.interval_factor * spread)))
        } else {
            Answer::Unsupported
        }
    }
}
