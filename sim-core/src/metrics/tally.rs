//! Turns true and predicted delays into errors, and errors into an [`Accuracy`].

use super::distribution::Distribution;
use super::quantile::Errors;
use super::{Accuracy, Rows};
use crate::NodeId;

/// The quantiles of the relative error: two at every checkpoint, and all at the last.
const SHARES: [f64; 6] = [0.5, 0.9, 0.05, 0.25, 0.75, 0.95];

/// Errors over one set of pairs.
pub(super) struct Tally {
    absolute_ms: Errors,
    relative: Errors,
    squared_error: f64,
    squared_delay: f64,
}

impl Tally {
    /// A tally with room for so many pairs.
    pub fn new(pairs: usize) -> Self {
        let (absolute_ms, relative) = (Errors::with_capacity(pairs), Errors::with_capacity(pairs));
        Self { absolute_ms, relative, squared_error: 0.0, squared_delay: 0.0 }
    }

    pub fn clear(&mut self) {
        self.absolute_ms.clear();
        self.relative.clear();
        (self.squared_error, self.squared_delay) = (0.0, 0.0);
    }

    /// A row at a time and a step at a time, so that each loop vectorises.
    fn add(&mut self, pairs: &[(f64, f64)]) {
        // `min` turns NaN into its other argument.
        let error = |&(true_ms, predicted_ms): &(f64, f64)| {
            (predicted_ms - true_ms).abs().min(f64::INFINITY)
        };
        self.absolute_ms.extend(pairs.iter().map(|pair| error(pair) as f32));
        self.relative.extend(pairs.iter().map(|pair| (error(pair) / pair.0) as f32));
        let squares = |sums: (f64, f64), pair: &(f64, f64)| {
            (sums.0 + error(pair) * error(pair), sums.1 + pair.0 * pair.0)
        };
        (self.squared_error, self.squared_delay) =
            pairs.iter().fold((self.squared_error, self.squared_delay), squares);
    }

    /// The accuracy over the first tally, then over the first two together, and so on.
    pub fn running_accuracy<const N: usize>(
        tallies: &[Self; N],
        is_last: bool,
    ) -> [Option<Accuracy>; N] {
        let shares = if is_last { &SHARES[..] } else { &SHARES[..2] };
        let absolute =
            Errors::running_quantiles(&tallies.each_ref().map(|it| &it.absolute_ms), &[0.5]);
        let relative =
            Errors::running_quantiles(&tallies.each_ref().map(|it| &it.relative), shares);
        let mut distribution = is_last.then(Distribution::new);
        std::array::from_fn(|index| {
            let (so_far, relative) = (&tallies[..=index], &relative[index]);
            let pairs: usize = so_far.iter().map(|tally| tally.relative.len()).sum();
            let sum = |part: fn(&Self) -> f64| so_far.iter().map(part).sum::<f64>();
            distribution.iter_mut().for_each(|it| it.add(&tallies[index].relative));
            let [ree_cdf, ree_log_cdf] =
                distribution.as_ref().map(Distribution::curves).unwrap_or_default();
            (pairs > 0).then(|| Accuracy {
                pairs: pairs as u64,
                stress: (sum(|t| t.squared_error) / sum(|t| t.squared_delay)).sqrt(),
                mae_ms: absolute[index][0],
                ree_p50: relative[0],
                ree_p90: relative[1],
                ree_cdf,
                ree_log_cdf,
                ree_quantiles: SHARES.into_iter().zip(relative.iter().copied()).skip(2).collect(),
            })
        })
    }
}

/// One node's pairs on their way into the tallies. The buffers serve every node in turn.
#[derive(Default)]
pub(super) struct Row {
    /// Each peer, and the true delay to it.
    pub peers: Vec<(NodeId, f64)>,
    predicted_ms: Vec<f64>,
    /// True and predicted delays: the unmeasured pairs from the front, the others from the back.
    pairs: Vec<(f64, f64)>,
}

impl Row {
    /// The true and the predicted delays of the node that was tallied last.
    pub fn pairs(&self) -> &[(f64, f64)] {
        &self.pairs
    }

    /// Adds the pairs with some of that node's peers to another tally.
    pub fn tally_some(&self, tally: &mut Tally, is_wanted: impl Fn(NodeId) -> bool) {
        let wanted =
            self.peers.iter().zip(&self.predicted_ms).filter(|(peer, _)| is_wanted(peer.0));
        tally.add(&wanted.map(|(peer, &predicted_ms)| (peer.1, predicted_ms)).collect::<Vec<_>>());
    }

    /// Returns the node's extra delay to the peer that it predicts to be nearest.
    pub fn tally(
        &mut self,
        tallies: &mut [Tally; 2],
        rows: &dyn Rows,
        from: NodeId,
        was_measured: impl Fn(NodeId) -> bool,
    ) -> Option<f64> {
        let count = self.peers.len();
        self.predicted_ms.resize(count, 0.0);
        self.pairs.resize(count, (0.0, 0.0));
        rows.predict_row(from, &self.peers, &mut self.predicted_ms);
        let [mut nearest_ms, mut chosen_ms, mut lowest_prediction] = [f64::INFINITY; 3];
        let (pairs, mut front, mut back) = (&mut self.pairs[..], 0, count);
        for (&(to, true_ms), &predicted_ms) in self.peers.iter().zip(&self.predicted_ms) {
            if was_measured(to) {
                back -= 1;
                pairs[back] = (true_ms, predicted_ms);
            } else {
                pairs[front] = (true_ms, predicted_ms);
                front += 1;
            }
            if true_ms < nearest_ms {
                nearest_ms = true_ms;
            }
            if predicted_ms < lowest_prediction {
                std::hint::cold_path();
                (lowest_prediction, chosen_ms) = (predicted_ms, true_ms);
            }
        }
        tallies[0].add(&pairs[..front]);
        tallies[1].add(&pairs[back..]);
        nearest_ms.is_finite().then_some(chosen_ms - nearest_ms)
    }
}
