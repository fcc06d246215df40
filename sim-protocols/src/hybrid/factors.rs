//! The low-rank model: √RTT ≈ bᵢ + bⱼ − uᵢ·uⱼ.
//!
//! A matrix of distances has one positive eigenvalue, which the biases take, and the rest negative.
//! Fixing the signs so needs half the unknowns of separate x and y. One update is one sweep of
//! coordinate descent on reweighted least squares.

use super::Hybrid;
use crate::kernel::{Cache, Column, Kernel, Lanes};

/// The first factors hold the geography, which is plain from the data and needs little ridge.
const STRONG_FACTORS: usize = 4;
const STRONG_RIDGE: f32 = 0.3;
/// No residual counts for more than this many typical errors in the next typical error.
pub(super) const ERROR_CAP: f32 = 3.0;
/// The least typical error, relative to the mean √RTT. An exact fit must not divide by zero.
pub(super) const ERROR_FLOOR: f32 = 1e-3;

/// Whose factors the prior pulls towards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Likeness {
    /// Those of the nearest peers.
    Nearness,
    /// Those of peers that are near and whose factors are already alike.
    Twins,
}

pub(super) struct FitFactors<'a> {
    pub settings: &'a Hybrid,
    pub likeness: Likeness,
    pub cache: &'a Cache,
    /// The factors, the bias and the typical error.
    pub own: &'a mut [f32],
    pub scratch: &'a mut Vec<Column>,
}

/// For each block of peers: the residuals, the robust weights, and the shares in the prior.
type Work = [[Column; 3]];

impl Kernel for FitFactors<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { settings, likeness, cache, own, scratch } = self;
        let (factors, [bias, error]) = own.split_at_mut(settings.rank) else { return };
        scratch.resize(scratch.len().max(3 * cache.blocks().len()), Column::default());
        let work = scratch.as_chunks_mut().0;
        let [total_weight, pull, total_nearness] =
            weigh::<V>(settings, likeness, cache, factors, [*bias, *error], work, error);
        let ridge = settings.lambda as f32 * cache.count().sqrt();
        let prior_scale = settings.prior as f32 / total_nearness;
        // Each step's effect on the residuals is applied in the pass that prepares the next.
        let (mut last_step, mut last_column) = (pull / total_weight, None);
        *bias += last_step;
        for (index, factor) in factors.iter_mut().enumerate() {
            let [mut slope, mut curvature, mut prior] = [V::splat(0.0); 3];
            for (block, [residuals, weight, nearness]) in cache.blocks().zip(work.iter_mut()) {
                let last_feature = match last_column {
                    Some(column) => V::load(&block[column]),
                    None => V::splat(-1.0),
                };
                let (residual, peer) = (
                    V::load(residuals) + V::splat(last_step) * last_feature,
                    V::load(&block[1 + index]),
                );
                *residuals = residual.store();
                slope = slope + V::load(weight) * peer * residual;
                curvature = curvature + V::load(weight) * peer * peer;
                prior = prior + V::load(nearness) * peer;
            }
            let [slope, curvature, prior, _] = V::sums([slope, curvature, prior, prior]);
            let ridge = if index < STRONG_FACTORS { STRONG_RIDGE * ridge } else { ridge };
            (last_step, last_column) = (
                (ridge * (prior_scale * prior - *factor) - slope) / (curvature + ridge),
                Some(1 + index),
            );
            // A factor that the data does not need decays, and must not reach subnormal floats.
            *factor = if (*factor + last_step).abs() < 1e-9 { 1e-9 } else { *factor + last_step };
        }
    }
}

/// From `factors` to those of each peer in a block.
#[inline(always)]
pub(crate) fn squared_distances<V: Lanes>(factors: &[f32], block: &[Column]) -> V {
    let mut sum = V::splat(0.0);
    for (factor, peer) in factors.iter().zip(&block[1..]) {
        let gap = V::splat(*factor) - V::load(peer);
        sum = sum + gap * gap;
    }
    sum
}

/// Fills `work` and updates the typical error. Returns the sums of the weights, of the weighted
/// residuals and of the shares in the prior.
#[inline(always)]
fn weigh<V: Lanes>(
    settings: &Hybrid,
    likeness: Likeness,
    cache: &Cache,
    factors: &[f32],
    [bias, error]: [f32; 2],
    work: &mut Work,
    next_error: &mut f32,
) -> [f32; 3] {
    let (rank, zero, one) = (factors.len(), V::splat(0.0), V::splat(1.0));
    let [mut weights, mut pull, mut nearnesses, mut capped, mut roots] = [zero; 5];
    for (block, work) in cache.blocks().zip(work) {
        let (present, root) = (V::load(&block[0]), V::load(&block[block.len() - 1]));
        let mut residual = root - V::splat(bias) - V::load(&block[1 + rank]);
        for (factor, peer) in factors.iter().zip(&block[1..]) {
            residual = residual + V::splat(*factor) * V::load(peer);
        }
        let typical = (V::splat(error) + V::load(&block[2 + rank])) * V::splat(0.5);
        let excess = residual / (V::splat(settings.cutoff as f32) * typical);
        let weight =
            present / ((residual * residual + typical * typical).sqrt() * (one + excess * excess));
        let far = match likeness {
            Likeness::Nearness => root,
            Likeness::Twins => {
                let unlike =
                    squared_distances::<V>(factors, block) * V::splat(0.5) + V::splat(error);
                ((root + V::splat(3.0 * error)) * unlike).sqrt()
            }
        };
        // (1/far)⁸, in units of the typical error so that it stays within range.
        let near = (V::splat(error) / far).min(V::splat(100.0)).max(V::splat(1e-4));
        let nearness = present * (near * near) * (near * near) * ((near * near) * (near * near));
        *work = [residual.store(), weight.store(), nearness.store()];
        (weights, pull, nearnesses) =
            (weights + weight, pull + weight * residual, nearnesses + nearness);
        capped = capped + present * residual.abs().min(V::splat(ERROR_CAP * error));
        roots = roots + root;
    }
    let [weights, pull, nearnesses, _] = V::sums([weights, pull, nearnesses, zero]);
    let [capped, roots, ..] = V::sums([capped, roots, zero, zero]);
    *next_error = capped.max(ERROR_FLOOR * roots) / cache.count();
    [weights.max(f32::MIN_POSITIVE), pull, nearnesses]
}
