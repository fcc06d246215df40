//! Tries the candidates on hidden pairs, and fits the best of them to all the measurements.

use indicatif::ProgressBar;
use sim_core::{Purpose, Seed};

use super::evidence::Evidence;
use super::holdout::{Fold, Holdout};
use super::model::Model;
use super::scores::{Guess, Score, weights};
use crate::console;
use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::estimator::{Opinion, SWEEPS, USUAL_BLEND};
use crate::runner::in_parallel;
use crate::scenario::Listed;

/// With fewer hidden pairs, their median says next to nothing.
const FEWEST_HIDDEN: usize = 20;
/// If this share of the pairs to be predicted resembles no hidden pair, the expected error is
/// called rough. From the second share on, none is given.
const ROUGH_SHARE: f64 = 0.2;
const HOPELESS_SHARE: f64 = 0.6;
/// Rivals are first tried on as many folds as it takes to have this many pairs.
const HEAT_PAIRS: usize = 300;
/// To replace the favourite, a rival needs under this share of its error, as a smaller lead may be
/// luck.
const WINNING_RATIO: f64 = 0.97;

/// How well the hidden pairs support an estimate of the error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Support {
    Sound,
    /// This share of the pairs to be predicted is unlike anything that could be hidden.
    Rough(f64),
    Unlike,
    TooFew,
    /// There is nothing to predict: every connected pair was probed in at least one direction.
    NoTargets,
}

pub(super) struct Verdict {
    /// The winner's index among the candidates.
    pub winner: usize,
    pub model: Model,
    pub guesses: Vec<Guess>,
    /// The winner's score, or `None` if too few pairs could be hidden.
    pub score: Option<Score>,
    pub support: Support,
    /// The first round: each candidate's index and its score on the first folds, best first.
    pub heats: Vec<(usize, Score)>,
    pub heat_pairs: usize,
}

pub(super) struct Contest<'a> {
    pub dataset: &'a Dataset,
    pub evidence: &'a Evidence<'a>,
    /// The first is the favourite. The best rival is tried on all the folds only if it beats the
    /// favourite on the first few.
    pub candidates: &'a [Listed],
    pub seed: u64,
    pub jobs: Option<usize>,
}

/// What came of fitting one candidate.
enum Fitted {
    ToAll(Model),
    ToFold(Vec<Opinion>),
}

impl Contest<'_> {
    /// Fits a model for each task: a candidate's index with a fold, or with `None` for all the
    /// measurements. Returns the model of all of them, and each fold's predictions.
    fn fit(
        &self,
        tasks: &[(usize, Option<&Fold>)],
        bar: &ProgressBar,
    ) -> Result<(Model, Vec<Vec<Opinion>>)> {
        bar.inc_length((tasks.len() * SWEEPS) as u64);
        let fitted = in_parallel(tasks, self.jobs, |&(candidate, fold)| {
            let training = fold.map(|fold| fold.training(self.evidence));
            let matrix = training.as_ref().unwrap_or(self.evidence.matrix);
            let model =
                Model::fit(self.dataset, matrix, &self.candidates[candidate], self.seed, bar)?;
            Ok(match fold {
                Some(fold) => Fitted::ToFold(
                    fold.scored.iter().map(|pair| model.opinion(pair.from, pair.to)).collect(),
                ),
                None => Fitted::ToAll(model),
            })
        })?;
        let (mut whole, mut opinions) = (None, Vec::new());
        for one in fitted {
            match one {
                Fitted::ToAll(model) => whole = Some(model),
                Fitted::ToFold(said) => opinions.push(said),
            }
        }
        Ok((whole.ok_or_else(|| Error::failure("no model was fitted"))?, opinions))
    }

    pub fn hold(&self) -> Result<Verdict> {
        let mut random = Seed::new(self.seed, 0).stream(Purpose::Data);
        let targets = self.evidence.targets(&mut random);
        let holdout = Holdout::new(self.evidence, &targets);
        let mut folds = holdout.folds(&targets, &mut random);
        if folds.iter().map(|fold| fold.scored.len()).sum::<usize>() < FEWEST_HIDDEN {
            folds.clear();
        }
        let bar = console::progress(0, "fitting [{bar:30}] {percent}% ({eta} left)")
            .with_finish(indicatif::ProgressFinish::AndClear);
        let everything = |candidate| {
            [None].into_iter().chain(folds.iter().map(Some)).map(move |fold| (candidate, fold))
        };
        let is_enough = |count: &usize| {
            folds[..*count].iter().map(|fold| fold.scored.len()).sum::<usize>() >= HEAT_PAIRS
        };
        let heat = &folds[..(1..folds.len()).find(is_enough).unwrap_or(folds.len())];
        let heats = (1..self.candidates.len())
            .flat_map(|rival| heat.iter().map(move |fold| (rival, Some(fold))));
        let (model, mut opinions) =
            self.fit(&everything(0).chain(heats).collect::<Vec<_>>(), &bar)?;
        if folds.is_empty() {
            let support = if targets.is_empty() { Support::NoTargets } else { Support::TooFew };
            return Ok(Verdict {
                winner: 0,
                model,
                guesses: Vec::new(),
                score: None,
                support,
                heats: Vec::new(),
                heat_pairs: 0,
            });
        }
        let of_rivals: Vec<_> =
            opinions.split_off(folds.len()).chunks(heat.len()).map(<[_]>::concat).collect();

        let (hidden, said) = (|| folds.iter().flat_map(|fold| &fold.scored), opinions.concat());
        let tried: Vec<_> = hidden()
            .zip(&said)
            .map(|(pair, opinion)| (pair.standing, opinion.ms(USUAL_BLEND)))
            .collect();
        let wanted: Vec<_> = targets
            .iter()
            .map(|&(a, b)| (holdout.standing((a, b)), model.opinion(a, b).ms(USUAL_BLEND)))
            .collect();
        let (weights, unlike_share) = weights(&tried, &wanted);
        let guesses = |said: &[Opinion]| -> Vec<Guess> {
            hidden()
                .zip(said)
                .zip(&weights)
                .map(|((pair, &opinion), &weight)| Guess { true_ms: pair.ms, opinion, weight })
                .collect()
        };
        let score = |said: &[Opinion]| Score::best_of(&guesses(said), self.evidence.floor_ms);
        let (heat_pairs, overall) = (heat.iter().map(|fold| fold.scored.len()).sum(), score(&said));
        let favourite =
            Score::of(&guesses(&said[..heat_pairs]), overall.blend, self.evidence.floor_ms);
        let mut heats: Vec<_> = [favourite]
            .into_iter()
            .chain(of_rivals.iter().map(|said| score(said)))
            .enumerate()
            .collect();
        heats.sort_by(|a, b| a.1.ree_p50.total_cmp(&b.1.ree_p50));

        let support = match unlike_share {
            _ if targets.is_empty() => Support::NoTargets,
            HOPELESS_SHARE.. => Support::Unlike,
            ROUGH_SHARE.. => Support::Rough(unlike_share),
            _ => Support::Sound,
        };
        let (best, score_of_all) = (heats[0].0, Some(overall));
        let mut verdict = Verdict {
            winner: 0,
            model,
            guesses: guesses(&said),
            score: score_of_all,
            support,
            heats,
            heat_pairs,
        };
        if best > 0 {
            let (model, opinions) = self.fit(&everything(best).collect::<Vec<_>>(), &bar)?;
            let said = opinions.concat();
            if score(&said).ree_p50 < WINNING_RATIO * overall.ree_p50 {
                verdict = Verdict {
                    winner: best,
                    model,
                    guesses: guesses(&said),
                    score: Some(score(&said)),
                    ..verdict
                };
            }
        }
        Ok(verdict)
    }
}
