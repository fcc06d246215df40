//! Gathers what the page of `predict --report` shows.

use std::path::Path;

use sim_core::{NodeId, Purpose, Seed};

use super::prediction::Prediction;
use crate::error::Result;
use crate::files;
use crate::report::{PredictionPage, PredictionPictures};

/// More would make cells and names too small to tell apart.
const SHOWN_NODES: usize = 80;
const SHOWN_PAIRS: usize = 1500;

impl Prediction<'_> {
    pub fn write_report(&self, path: &Path) -> Result<()> {
        let evidence = self.evidence();
        // Only the largest connected group is shown, as no distance between groups is known.
        let member = evidence.groups.larger_than_one().first().map_or(0, |group| group.1);
        let group: Vec<NodeId> =
            evidence.nodes().filter(|&node| evidence.groups.joins(member, node)).collect();
        let count = group.len().min(SHOWN_NODES);
        let shown: Vec<NodeId> =
            (0..count).map(|place| group[place * group.len() / count]).collect();
        let each_pair = |delay: &dyn Fn(NodeId, NodeId) -> Option<f64>| {
            shown.iter().map(|&from| shown.iter().map(|&to| delay(from, to)).collect()).collect()
        };
        let (guesses, blend) =
            (&self.verdict.guesses, self.verdict.score.map_or(0.0, |score| score.blend));
        let order = Seed::default().stream(Purpose::Data).permutation(guesses.len());
        let held_out = order.into_iter().take(SHOWN_PAIRS).map(|place| guesses[place as usize]);
        let pictures = PredictionPictures {
            names: shown.iter().map(|&node| self.name(node)).collect(),
            all_nodes: evidence.degrees.len(),
            measured_ms: each_pair(&|from, to| evidence.matrix.get(from, to)),
            filled_ms: each_pair(&|from, to| self.answer(from, to).ms()),
            held_out_ms: held_out
                .map(|guess| [guess.true_ms, guess.opinion.ms(blend).max(evidence.floor_ms)])
                .collect(),
        };
        let dataset = self.contest.dataset.about.title();
        let page = PredictionPage {
            dataset,
            findings: self.expectations(),
            warnings: self.warnings(),
            tables: self.tables(),
            pictures,
        };
        files::write(path, page.html()?)
    }
}
