//! Fits a model to all the measurements, and tries it on hidden pairs.

use std::sync::Arc;

use sim_base::error::{Error, Result};
use sim_base::pool::in_parallel;
use sim_base::watch::Watch;
use sim_core::{Grouping, Purpose, Seed};
use sim_data::Dataset;
use sim_study::scenario::Listed;

use crate::calibration::Calibration;
use crate::clues::{Clues, Recipe};
use crate::detour::Paths;
use crate::estimator::SWEEPS;
use crate::evidence::{Evidence, Pair};
use crate::guesses::Guesses;
use crate::holdout::{Fold, Holdout};
use crate::model::Model;
use crate::scores::{Matching, Profile, Score, Trial};

/// With fewer hidden pairs, their median says next to nothing.
const FEWEST_HIDDEN: usize = 20;
/// If this share of the pairs to be predicted resembles no hidden pair, all of them are guesses.
const HOPELESS_SHARE: f64 = 0.6;

/// How the model did on the hidden pairs.
pub(crate) struct Test {
    pub trials: Vec<Trial>,
    pub score: Score,
    pub calibration: Calibration,
    /// The share of the targets, guesses aside, that hardly any hidden pair resembles.
    pub unlike_share: f64,
    /// Hardly any hidden pair had its nearest witness further away than this.
    pub reach_ms: f64,
}

pub(crate) struct Solution {
    pub model: Model,
    /// It is `None` if too few pairs could be hidden.
    pub test: Option<Test>,
    /// A sample of the pairs to be predicted. It is empty if every connected pair was tried.
    pub targets: Vec<Pair>,
    pub guesses: Guesses,
}

/// What to fit, and to what.
pub struct Problem {
    pub dataset: Arc<Dataset>,
    pub evidence: Evidence,
    /// The site or region of each node, if the user knows them.
    pub grouping: Option<Grouping>,
    /// The protocol to use in place of the centralised estimator.
    pub protocol: Option<Listed>,
    pub seed: u64,
    pub jobs: Option<usize>,
    pub watch: Watch,
}

impl Problem {
    /// Returns the model of all the measurements, and the clues to the hidden pairs of each fold in turn.
    fn fit(&self, folds: &[Fold]) -> Result<(Model, Vec<Clues>)> {
        let tasks = Vec::from_iter([None].into_iter().chain(folds.iter().map(Some)));
        let progress = self.watch.task("fitting", (tasks.len() * SWEEPS) as u64);
        let fitted = in_parallel(&tasks, self.jobs, &self.watch, |fold| {
            let fit = |matrix: &_| Model::fit(self, matrix, self.protocol.as_ref(), &progress);
            let Some(fold) = fold else {
                return Ok((Some(fit(&self.evidence.matrix)?), Vec::new()));
            };
            let training = Arc::new(fold.training(&self.evidence));
            let model = fit(&training)?;
            let paths = Paths::of(training);
            Ok((
                None,
                fold.scored.iter().map(|pair| model.clues(&paths, pair.from, pair.to)).collect(),
            ))
        })?;
        let (models, clues): (Vec<_>, Vec<Vec<Clues>>) = fitted.into_iter().unzip();
        let whole = models.into_iter().flatten().next();
        Ok((whole.ok_or_else(|| Error::failure("no model was fitted"))?, clues.concat()))
    }

    pub(crate) fn solve(&self) -> Result<Solution> {
        let evidence = &self.evidence;
        let mut random = Seed::new(self.seed, 0).stream(Purpose::Data);
        let targets = evidence.targets(&mut random);
        let holdout = Holdout::new(evidence, &targets);
        let folds = holdout.folds(&targets, &mut random);
        let hidden = || folds.iter().flat_map(|fold| &fold.scored);
        if hidden().count() < FEWEST_HIDDEN {
            return Ok(Solution {
                model: self.fit(&[])?.0,
                test: None,
                targets,
                guesses: Guesses::All,
            });
        }
        let (model, said) = self.fit(&folds)?;

        let asked =
            Vec::from_iter(targets.iter().map(|&(a, b)| model.clues(&evidence.paths, a, b)));
        let reach_ms = Guesses::reach_ms(&said);
        let mut guesses =
            if evidence.has_clients() { Guesses::None } else { Guesses::among(&asked, reach_ms) };
        let tried =
            hidden().zip(&said).map(|(pair, &clues)| Profile { standing: pair.standing, clues });
        let wanted = targets.iter().zip(asked).filter(|(_, clues)| !guesses.include(clues));
        let wanted =
            wanted.map(|(&pair, clues)| Profile { standing: holdout.standing(pair), clues });
        let Matching { weights, unlike_share } =
            Matching::of(&Vec::from_iter(tried), &Vec::from_iter(wanted));
        if unlike_share >= HOPELESS_SHARE {
            guesses = Guesses::All;
        }

        let each = hidden().zip(said).zip(weights);
        let trials = Vec::from_iter(each.map(|((pair, clues), weight)| Trial {
            true_ms: pair.ms,
            clues,
            weight,
        }));
        // A protocol's predictions are left as its coordinates give them.
        let score = match model {
            Model::Centralized(_) => Score::best_of(&trials, evidence.floor_ms),
            _ => Score::of(&trials, Recipe::MODEL_ALONE, evidence.floor_ms),
        };
        let calibration = Calibration::fit(&trials, score.recipe, evidence.floor_ms);
        let test = Test { trials, score, calibration, unlike_share, reach_ms };
        Ok(Solution { model, test: Some(test), targets, guesses })
    }
}
