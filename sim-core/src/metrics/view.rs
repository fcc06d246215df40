//! The state of a run at one instant, as the metrics see it.

use super::quantile;
use super::row::Row;
use crate::{Experiment, Network, NodeId, Purpose, Time};

pub(crate) struct View<'a> {
    pub network: &'a dyn Network,
    pub now: Time,
    /// By node: whether it is online and honest.
    pub counted: &'a [bool],
    pub rows: &'a dyn Rows,
}

/// A protocol's predictions. Behind this trait, the metrics are compiled once for all protocols.
pub(crate) trait Rows {
    fn predict(&self, from: NodeId, to: NodeId) -> f64;

    /// Predicts from one node to many, so that what depends on the source alone is done once.
    fn predict_row(&self, from: NodeId, peers: &[NodeId], out: &mut [f64]);

    /// The same predictions for use on other threads, if that is possible.
    fn shared(&self) -> Option<Box<dyn Rows + Sync + '_>> {
        None
    }
}

impl<F: Fn(NodeId, NodeId) -> f64> Rows for F {
    fn predict(&self, from: NodeId, to: NodeId) -> f64 {
        self(from, to)
    }

    fn predict_row(&self, from: NodeId, peers: &[NodeId], out: &mut [f64]) {
        out.iter_mut().zip(peers).for_each(|(out, &to)| *out = self(from, to));
    }
}

impl View<'_> {
    pub(super) fn counts(&self, from: NodeId, to: NodeId) -> bool {
        self.counted[from as usize] && self.counted[to as usize]
    }

    /// The relative errors of those `pairs` that can be scored now.
    pub(super) fn errors(
        &self,
        pairs: impl Iterator<Item = (NodeId, NodeId)>,
    ) -> impl Iterator<Item = f64> {
        pairs.filter(|pair| self.counts(pair.0, pair.1)).filter_map(|(from, to)| {
            let true_ms = self.network.rtt_ms(from, to, self.now)?;
            let error = (self.rows.predict(from, to) - true_ms).abs() / true_ms;
            Some(if error.is_nan() { f64::INFINITY } else { error })
        })
    }

    /// The medians of one node's absolute errors in milliseconds, and of its relative errors.
    pub fn median_errors_of(&self, node: NodeId) -> [Option<f64>; 2] {
        let mut row = Row::default();
        row.fill_from(self, node, false);
        row.predict(self.rows, node);
        // `min` turns NaN into its other argument.
        let errors = |(true_ms, ms): (f64, f64)| {
            let error_ms = (ms - true_ms).abs().min(f64::INFINITY);
            (error_ms, error_ms / true_ms)
        };
        let (absolute_ms, relative): (Vec<_>, Vec<_>) = row.pairs().into_iter().map(errors).unzip();
        [absolute_ms, relative].map(|mut all| (!all.is_empty()).then(|| quantile(&mut all, 0.5)))
    }

    /// The median relative error of `pairs`, with one call of the protocol for each source.
    pub(super) fn median_error(&self, pairs: &[(NodeId, NodeId)]) -> Option<f64> {
        let (mut row, mut errors) = (Row::default(), Vec::new());
        let error = |(true_ms, ms): (f64, f64)| (ms / true_ms - 1.0).abs().min(f64::INFINITY);
        let with_delay = |&(from, to): &_| Some((to, self.network.rtt_ms(from, to, self.now)?));
        for pairs in pairs.chunk_by(|a, b| a.0 == b.0) {
            row.fill(pairs.iter().filter(|it| self.counts(it.0, it.1)).filter_map(with_delay));
            row.predict(self.rows, pairs[0].0);
            errors.extend(row.pairs().into_iter().map(error));
        }
        (!errors.is_empty()).then(|| quantile(&mut errors, 0.5))
    }
}

/// The pairs that are followed between checkpoints. Scoring every pair every few seconds would
/// cost more than the run.
pub(super) fn watched_pairs(
    experiment: &Experiment<'_>,
    sources: usize,
    peers: usize,
) -> Vec<(NodeId, NodeId)> {
    let network = experiment.network;
    let mut random = experiment.seed.stream(Purpose::Watching);
    let mut pairs = Vec::new();
    for _ in 0..sources {
        let from = random.below(network.nodes()) as NodeId;
        pairs.extend(
            (0..peers).filter_map(|_| Some((from, network.random_peer(from, &mut random)?))),
        );
    }
    pairs.sort_by_key(|&(from, _)| from);
    pairs
}
