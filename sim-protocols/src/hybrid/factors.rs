//! The low-rank model: √RTT ≈ bᵢ + bⱼ − uᵢ·uⱼ.
//!
//! A matrix of distances has one positive eigenvalue, and the rest are negative. The biases b stand
//! for the positive one, and the minus sign for the others, so one vector u does the work of DMFSGD's
//! two. An update weighs the peers, and then fits the bias and each factor in turn by least squares.

use super::parts::{FactorsMut, Shape};
use crate::cache::Cache;
use crate::simd::{Column, Kernel, Lanes};

/// The first factors hold the geography, which is plain from the data and needs little ridge.
const STRONG_FACTORS: usize = 4;
const STRONG_RIDGE: f32 = 0.3;
/// When the typical error is estimated anew, a residual counts for at most this many of the old one.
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

/// One update of a node's factors, its bias and their typical error.
pub(super) struct FitFactors<'a> {
    pub own: FactorsMut<'a>,
    pub peers: &'a Cache,
    pub shape: Shape,
    /// These three are the fields of [`Hybrid`](crate::Hybrid) with the same names.
    pub lambda: f32,
    pub prior: f32,
    pub cutoff: f32,
    pub likeness: Likeness,
    /// One for each block of peers.
    pub terms: &'a mut [Terms],
}

/// What an update works out for each peer of one block.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Terms {
    /// The measured √RTT less the predicted one.
    pub residual: Column,
    /// How much the residual counts. Large residuals and unsure peers count for little.
    weight: Column,
    /// The peer's share in the prior.
    nearness: Column,
}

/// The sums of [`Terms`] over all peers.
struct Totals {
    weight: f32,
    weighted_residual: f32,
    nearness: f32,
}

impl Kernel for FitFactors<'_> {
    #[inline(always)]
    fn run<V: Lanes>(mut self) {
        let totals = self.weigh_peers::<V>();
        let bias_step = totals.weighted_residual / totals.weight;
        *self.own.bias += bias_step;
        self.fit_each_factor::<V>(bias_step, self.prior / totals.nearness);
    }
}

impl FitFactors<'_> {
    /// Fills `terms`, and estimates the typical error anew.
    #[inline(always)]
    fn weigh_peers<V: Lanes>(&mut self) -> Totals {
        let (zero, one, error) = (V::splat(0.0), V::splat(1.0), *self.own.error);
        let [mut weights, mut pull, mut nearnesses, mut capped, mut roots] = [zero; 5];
        for (block, terms) in self.peers.blocks().zip(&mut *self.terms) {
            let (present, root) = (V::load(block.weights), V::load(block.delays));
            let peers = self.shape.factors(block.vectors);
            let mut residual = root - V::splat(*self.own.bias) - V::load(peers.bias);
            for (factor, peer) in self.own.vector.iter().zip(peers.vector) {
                residual = residual + V::splat(*factor) * V::load(peer);
            }
            let typical = (V::splat(error) + V::load(peers.error)) * V::splat(0.5);
            let excess = residual / (V::splat(self.cutoff) * typical);
            let size = (residual * residual + typical * typical).sqrt();
            let weight = present / (size * (one + excess * excess));
            let far = match self.likeness {
                Likeness::Nearness => root,
                Likeness::Twins => {
                    let apart = squared_distances::<V>(self.own.vector, peers.vector);
                    ((root + V::splat(3.0 * error)) * (apart * V::splat(0.5) + V::splat(error)))
                        .sqrt()
                }
            };
            // (1/far)⁸, in units of the typical error so that it stays within range.
            let near = (V::splat(error) / far).min(V::splat(100.0)).max(V::splat(1e-4));
            let nearness =
                present * (near * near) * (near * near) * ((near * near) * (near * near));
            *terms = Terms {
                residual: residual.store(),
                weight: weight.store(),
                nearness: nearness.store(),
            };
            weights = weights + weight;
            pull = pull + weight * residual;
            nearnesses = nearnesses + nearness;
            capped = capped + present * residual.abs().min(V::splat(ERROR_CAP * error));
            roots = roots + root;
        }
        let [weight, weighted_residual, nearness, _] = V::sums([weights, pull, nearnesses, zero]);
        let [capped, roots, ..] = V::sums([capped, roots, zero, zero]);
        *self.own.error = capped.max(ERROR_FLOOR * roots) / self.peers.count();
        Totals { weight: weight.max(f32::MIN_POSITIVE), weighted_residual, nearness }
    }

    /// Moves each factor in turn to its least-squares value, with a ridge that pulls it towards the
    /// prior. The pass for one factor also corrects the residuals for the step before it.
    #[inline(always)]
    fn fit_each_factor<V: Lanes>(&mut self, bias_step: f32, prior_scale: f32) {
        let ridge = self.lambda * self.peers.count().sqrt();
        let mut last_step = bias_step;
        for (index, factor) in self.own.vector.iter_mut().enumerate() {
            let [mut slope, mut curvature, mut prior] = [V::splat(0.0); 3];
            for (block, terms) in self.peers.blocks().zip(&mut *self.terms) {
                let peers = self.shape.factors(block.vectors).vector;
                let last_feature = match index {
                    0 => V::splat(-1.0),
                    _ => V::load(&peers[index - 1]),
                };
                let residual = V::load(&terms.residual) + V::splat(last_step) * last_feature;
                terms.residual = residual.store();
                let peer = V::load(&peers[index]);
                slope = slope + V::load(&terms.weight) * peer * residual;
                curvature = curvature + V::load(&terms.weight) * peer * peer;
                prior = prior + V::load(&terms.nearness) * peer;
            }
            let [slope, curvature, prior, _] = V::sums([slope, curvature, prior, prior]);
            let ridge = if index < STRONG_FACTORS { STRONG_RIDGE * ridge } else { ridge };
            last_step = (ridge * (prior_scale * prior - *factor) - slope) / (curvature + ridge);
            // A factor that the data does not need decays, and must not reach subnormal floats.
            *factor = if (*factor + last_step).abs() < 1e-9 { 1e-9 } else { *factor + last_step };
        }
    }
}

/// The squared distance from `own` to the vector of each of 16 peers.
#[inline(always)]
pub(crate) fn squared_distances<V: Lanes>(own: &[f32], peers: &[Column]) -> V {
    let mut sum = V::splat(0.0);
    for (own, peer) in own.iter().zip(peers) {
        let gap = V::splat(*own) - V::load(peer);
        sum = sum + gap * gap;
    }
    sum
}
