//! Turns true and predicted delays into errors, and errors into an [`Accuracy`].

use super::Accuracy;
use super::distribution::Distribution;
use super::lanes::sum;
use super::quantile::running_quantiles;
use crate::with_wide_vectors;

/// The quantiles of the relative error: two at every checkpoint, and all at the last.
const SHARES: [f64; 6] = [0.5, 0.9, 0.05, 0.25, 0.75, 0.95];

/// Errors over one set of pairs.
pub(super) struct Tally {
    pairs: usize,
    /// The first `pairs` of these count. The rest is room that need not be zeroed again.
    absolute_ms: Vec<f32>,
    relative: Vec<f32>,
    squared_error: f64,
    squared_delay: f64,
}

impl Tally {
    /// A tally with room for so many pairs.
    pub fn new(pairs: usize) -> Self {
        let (absolute_ms, relative) = (Vec::with_capacity(pairs), Vec::with_capacity(pairs));
        Self { pairs: 0, absolute_ms, relative, squared_error: 0.0, squared_delay: 0.0 }
    }

    pub fn clear(&mut self) {
        (self.pairs, self.squared_error, self.squared_delay) = (0, 0.0, 0.0);
    }

    /// A row at a time and a step at a time, so that each loop vectorises.
    pub fn add(&mut self, true_ms: &[f64], predicted_ms: &[f64]) {
        let added = self.pairs..self.pairs + true_ms.len();
        self.pairs = added.end;
        if self.relative.len() < self.pairs {
            self.absolute_ms.resize(self.pairs, 0.0);
            self.relative.resize(self.pairs, 0.0);
        }
        with_wide_vectors(
            #[inline(always)]
            || {
                // `min` turns NaN into its other argument.
                let error = |true_ms: f64, ms: f64| (ms - true_ms).abs().min(f64::INFINITY);
                // One loop that stores both errors takes longer than these two.
                let pairs = true_ms.iter().zip(predicted_ms);
                for (ms, (&t, &p)) in self.absolute_ms[added.clone()].iter_mut().zip(pairs.clone())
                {
                    *ms = error(t, p) as f32;
                }
                for (relative, (&t, &p)) in self.relative[added].iter_mut().zip(pairs) {
                    *relative = (error(t, p) / t) as f32;
                }
                self.squared_error += sum(true_ms, predicted_ms, |t, p| error(t, p) * error(t, p));
                self.squared_delay += sum(true_ms, true_ms, |t, _| t * t);
            },
        );
    }

    /// The accuracy over the first tally, then over the first two together, and so on.
    pub fn running_accuracy<const N: usize>(
        tallies: &[Self; N],
        in_depth: bool,
    ) -> [Option<Accuracy>; N] {
        let shares = if in_depth { &SHARES[..] } else { &SHARES[..2] };
        let absolute =
            running_quantiles(&tallies.each_ref().map(|it| &it.absolute_ms[..it.pairs]), &[0.5]);
        let relative_errors = tallies.each_ref().map(|it| &it.relative[..it.pairs]);
        let relative = running_quantiles(&relative_errors, shares);
        let mut distribution = in_depth.then(Distribution::new);
        std::array::from_fn(|index| {
            let (so_far, relative) = (&tallies[..=index], &relative[index]);
            let pairs: usize = so_far.iter().map(|tally| tally.pairs).sum();
            let sum = |part: fn(&Self) -> f64| so_far.iter().map(part).sum::<f64>();
            distribution.iter_mut().for_each(|it| it.add(relative_errors[index]));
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
