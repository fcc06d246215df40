//! Gives the answer for any pair: measured, copied from the other direction, modelled, or none.

use sim_core::{NodeId, quantile};

use crate::CENTRALIZED;
use crate::clues::{Clues, Recipe};
use crate::evidence::Evidence;
use crate::problem::{Problem, Solution};
use crate::sites::Sites;
use sim_base::error::{Error, Result};

/// With fewer pairs measured both ways, nothing is known of how the directions differ.
const FEWEST_BOTH_WAYS: usize = 20;
/// No interval reaches further than this many times its prediction, up or down.
const WIDEST_FACTOR: f64 = 1000.0;
/// Routes break the triangle inequality, so a guess's interval is this much wider than its bracket.
const BRACKET_MARGIN: f64 = 1.2;
/// No other interval reaches further than this many times the bracket.
const DETOUR_MARGIN: f64 = 2.0;
/// Without a witness, a prediction may be this many times too short, or the delay a long one.
const UNWITNESSED_FACTOR: f64 = 3.0;

/// Where a pair's delay comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Answer {
    /// A delay in milliseconds that is in the data.
    Measured(f64),
    /// A delay in milliseconds, with its 90% interval if the data supports one.
    Predicted(f64, Option<[f64; 2]>),
    /// A prediction that no hidden pair vouches for. Its interval is what the paths allow.
    Guess(f64, [f64; 2]),
    /// The pair was probed, and did not answer.
    Unreachable,
    /// No chain of measurements joins the two nodes.
    Unsupported,
}

impl Answer {
    /// The delay in milliseconds, if there is one.
    pub fn ms(self) -> Option<f64> {
        match self {
            Self::Measured(ms) | Self::Predicted(ms, _) | Self::Guess(ms, _) => Some(ms),
            Self::Unreachable | Self::Unsupported => None,
        }
    }

    /// The lower and the upper end of its interval in milliseconds, if it has one.
    pub fn interval(self) -> Option<[f64; 2]> {
        match self {
            Self::Predicted(_, interval) => interval,
            Self::Guess(_, interval) => Some(interval),
            _ => None,
        }
    }

    /// Its cell in the `origin` column: `measured`, `predicted`, `guess`, `unreachable` or nothing.
    pub fn origin(self) -> &'static str {
        match self {
            Self::Measured(_) => "measured",
            Self::Predicted(..) => "predicted",
            Self::Guess(..) => "guess",
            Self::Unreachable => "unreachable",
            Self::Unsupported => "",
        }
    }
}

/// How the two directions differ, on the pairs that were measured both ways.
#[derive(Clone, Copy)]
pub(crate) struct BothWays {
    pub pairs: usize,
    pub ree_p50: f64,
    /// The 90th percentile of |log(one way / the other)|.
    log_ratio_p90: f64,
}

impl BothWays {
    fn of(evidence: &Evidence) -> Option<Self> {
        let both = || {
            evidence.pairs().filter_map(|(from, to, ms)| Some(evidence.matrix.get(to, from)? / ms))
        };
        let pairs = both().count();
        let percentile = |share: f64, of: fn(f64) -> f64| {
            quantile(&mut both().step_by(pairs / 100_000 + 1).map(of).collect::<Vec<_>>(), share)
        };
        let ree_p50 = percentile(0.5, |ratio| (ratio - 1.0).abs());
        let log_ratio_p90 = percentile(0.9, |ratio| libm::log(ratio).abs());
        (pairs > 0).then_some(Self { pairs, ree_p50, log_ratio_p90 })
    }
}

pub struct Prediction {
    pub(crate) problem: Problem,
    pub(crate) solution: Solution,
    pub(crate) both_ways: Option<BothWays>,
    /// Whether a delay measured one way is a better guess for the other way than the model's.
    pub(crate) copies: bool,
    pub(crate) sites: Sites,
}

impl Prediction {
    pub fn fit(problem: Problem) -> Result<Self> {
        if let Some(reference) = problem.protocol.as_ref().filter(|it| it.method.needs().is_none())
        {
            return Err(Error::input(format!(
                "{} needs the whole matrix, so it has nothing to predict",
                reference.about.name
            ))
            .help("leave --protocol out"));
        }
        let solution = problem.solve()?;
        let both_ways = BothWays::of(&problem.evidence);
        // Round trips are nearly symmetric, so they are copied unless the data shows otherwise.
        let copies = both_ways
            .zip(solution.test.as_ref())
            .is_none_or(|(both, test)| both.ree_p50 <= test.score.ree_p50);
        let plain = Self { problem, solution, both_ways, copies, sites: Sites::default() };
        Ok(Self { sites: Sites::of(&plain), ..plain })
    }

    pub fn evidence(&self) -> &Evidence {
        &self.problem.evidence
    }

    /// The true and the predicted delay of each held-out pair.
    pub fn held_out_ms(&self) -> Vec<[f64; 2]> {
        let Some(test) = &self.solution.test else { return Vec::new() };
        let floor_ms = self.evidence().floor_ms;
        test.trials
            .iter()
            .map(|it| [it.true_ms, it.clues.ms(test.score.recipe, floor_ms)])
            .collect()
    }

    pub fn name(&self, node: NodeId) -> String {
        self.problem.dataset.node_name(node).into_owned()
    }

    pub fn method(&self) -> &str {
        match &self.problem.protocol {
            Some(protocol) => &protocol.about.name,
            None if self.evidence().has_clients() => "mixture",
            None => CENTRALIZED,
        }
    }

    pub(crate) fn clues(&self, from: NodeId, to: NodeId) -> Clues {
        self.solution.model.clues(&self.evidence().paths, from, to)
    }

    /// The most that the triangle inequality allows a pair whose prediction is `ms`.
    fn upper_bound_ms(&self, clues: &Clues, ms: f64) -> f64 {
        match clues.detour {
            Some(detour) => detour.ms.max(ms),
            None => self.evidence().long_ms.max(UNWITNESSED_FACTOR * ms),
        }
    }

    fn guess(&self, from: NodeId, to: NodeId, clues: &Clues) -> Answer {
        let evidence = self.evidence();
        // A protocol that the user asked for speaks for itself.
        let ms = match self.problem.protocol.is_some() {
            true => clues.ms(Recipe::MODEL_ALONE, evidence.floor_ms),
            false => clues.guess_ms(evidence.floor_ms),
        };
        let lower_ms = evidence.paths.lower_bound_ms(from, to).unwrap_or(0.0);
        let low_ms = (lower_ms.min(ms) / BRACKET_MARGIN).max(ms / WIDEST_FACTOR);
        Answer::Guess(ms, [low_ms, self.upper_bound_ms(clues, ms) * BRACKET_MARGIN])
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
        let clues = self.clues(from, to);
        let is_unlike_any =
            evidence.has_clients() && evidence.is_server(from) == evidence.is_server(to);
        let test = self
            .solution
            .test
            .as_ref()
            .filter(|_| !is_unlike_any && !self.solution.guesses.include(&clues));
        let answer = match (test, copied) {
            (Some(test), _) => {
                let modelled_ms = clues.ms(test.score.recipe, evidence.floor_ms);
                let width = test.calibration.half_width(&clues, modelled_ms);
                let ms = copied.unwrap_or(modelled_ms);
                let [mut low_ms, mut high_ms] = interval(ms, width);
                // Its witnesses pin such a pair down, but only as far as the triangle inequality goes.
                if let Some(detour) =
                    clues.detour.filter(|it| it.remoteness_ms > test.reach_ms && back.is_none())
                {
                    let margin = 1.0 + test.score.ree_p90.min(BRACKET_MARGIN - 1.0);
                    low_ms = low_ms
                        .min((detour.ms - 2.0 * detour.remoteness_ms).max(ms / DETOUR_MARGIN));
                    high_ms = high_ms.max(detour.ms * margin);
                }
                let most_ms = DETOUR_MARGIN * self.upper_bound_ms(&clues, ms);
                Answer::Predicted(ms, Some([low_ms, high_ms.min(most_ms)]))
            }
            (None, Some(ms)) => Answer::Predicted(ms, None),
            (None, None) => self.guess(from, to, &clues),
        };
        match answer.ms().is_some_and(f64::is_finite) {
            true if back.is_none() => self.allowing_for_sites(from, to, answer),
            true => answer,
            false => Answer::Unsupported,
        }
    }
}
