//! The operations of one descent step on one vector: the errors, the gradient, the line search, the
//! step and the projection.
//!
//! The comments speak of xᵢ, which is fitted to the neighbours' yⱼ and the delays dᵢⱼ. The same code
//! fits yᵢ, and a Euclidean position. Each operation works on 16 neighbours at a time.

use std::marker::PhantomData;
use std::mem::take;

use wide::f32x4;

use super::geometry::Geometry;
use super::penalty::Penalty;
use super::settings::{Descent, Tolerance};
use crate::cache::Readings;
use crate::simd::{Column, Lanes, keep_in_order};

/// Smaller coordinates become zero before their products turn subnormal, which is very slow.
const FLUSH_BELOW: f32 = 1e-10;

/// Eight dimensions, which is how many sums [`Lanes::eight_sums`] finishes at once.
pub(super) type Octet = [f32; 8];

/// What a step works out for each neighbour of one block.
#[derive(Clone, Copy, Default)]
pub(super) struct Terms {
    /// xᵢ·yⱼ, or the squared Euclidean distance.
    sum: Column,
    /// wⱼ times the slope of the loss: the factor of yⱼ in the gradient.
    pull: Column,
    /// How fast `sum` changes with η.
    rate: Column,
}

/// Space for the intermediate results of a step.
pub(super) struct Room<'a> {
    pub terms: &'a mut [Terms],
    pub direction: &'a mut [Octet],
}

impl Room<'_> {
    /// Splits off what one vector needs.
    #[inline(always)]
    pub fn take(&mut self, blocks: usize, dimensions: usize) -> Self {
        let (terms, direction);
        (terms, self.terms) = take(&mut self.terms).split_at_mut(blocks);
        (direction, self.direction) =
            take(&mut self.direction).split_at_mut(dimensions.div_ceil(8));
        Self { terms, direction }
    }
}

/// A node's own vector, with the neighbours' readings that it is to fit.
pub(crate) struct Fit<'a, V, G, P> {
    pub(super) descent: &'a Descent,
    pub(super) penalty: P,
    pub(super) own: &'a mut [f32],
    pub(super) has_height: bool,
    pub(super) neighbors: Readings<'a>,
    pub(super) room: Room<'a>,
    pub(super) arithmetic: PhantomData<(V, G)>,
}

/// How far the present predictions are from the measured delays.
pub(crate) struct Errors<'a> {
    terms: &'a mut [Terms],
}

/// The direction g of steepest descent, which is the gradient with its sign turned.
pub(crate) struct Gradient<'a> {
    direction: &'a [Octet],
}

/// What the line search knows about g, apart from the neighbours.
struct Line {
    /// g·g.
    squared_length: f32,
    /// A step of η adds `linear`·η + `quadratic`·η² to the regulariser λ xᵢ·xᵢ.
    linear: f32,
    quadratic: f32,
}

impl<'a, V: Lanes, G: Geometry, P: Penalty> Fit<'a, V, G, P> {
    /// The errors dᵢⱼ − xᵢ·yⱼ of eq. 10, and the slope of the loss at each.
    #[inline(always)]
    pub fn errors(&mut self) -> Errors<'a> {
        let terms = take(&mut self.room.terms);
        for (terms, block) in terms.iter_mut().zip(self.neighbors.blocks()) {
            let mut sum = Sum::new();
            for (own, peer) in self.own.iter().zip(block.vectors) {
                sum.add(G::term(V::splat(*own), V::load(peer)));
            }
            let predicted = G::distance(sum.total());
            let slope = self.penalty.slope(V::load(block.delays) - predicted);
            terms.sum = sum.total().store();
            terms.pull = G::chain(V::load(block.weights) * slope, predicted).store();
            keep_in_order();
        }
        Errors { terms }
    }

    /// g = Σ wⱼ l′(dᵢⱼ − xᵢ·yⱼ) yⱼ − λxᵢ, where l′ is the error itself under L2 (eq. 20) and its sign
    /// under L1 (eq. 24 and 26).
    #[inline(always)]
    pub fn gradient(&mut self, errors: &Errors<'_>) -> Gradient<'a> {
        let (direction, lambda) = (take(&mut self.room.direction), self.descent.lambda as f32);
        let (whole, rest) = self.own.as_chunks::<8>();
        for (octet, own) in whole.iter().enumerate() {
            direction[octet] = self.pulls(errors, 8 * octet, own);
        }
        if !rest.is_empty() {
            direction[whole.len()] = self.pulls(errors, 8 * whole.len(), rest);
        }
        for (g, own) in direction.as_flattened_mut().iter_mut().zip(self.regularised()) {
            *g -= lambda * own;
        }
        keep_in_order();
        Gradient { direction }
    }

    /// xᵢ without its height.
    #[inline]
    fn regularised(&self) -> &[f32] {
        &self.own[..self.own.len() - usize::from(self.has_height)]
    }

    /// The neighbours' part of g in up to eight dimensions from `first`, where xᵢ is `own`.
    #[inline(always)]
    fn pulls(&self, errors: &Errors<'_>, first: usize, own: &[f32]) -> Octet {
        V::eight_sums(
            #[inline(always)]
            |skipped| {
                let mut pulls = [V::empty_sum(); 4];
                for (terms, block) in errors.terms.iter().zip(self.neighbors.blocks()) {
                    let peers = &block.vectors[first..][..own.len()];
                    for (i, pull) in (skipped..).zip(&mut pulls) {
                        if i < own.len() {
                            let feature = G::feature(V::splat(own[i]), V::load(&peers[i]));
                            *pull = *pull + V::load(&terms.pull) * feature;
                        }
                    }
                }
                pulls
            },
        )
    }

    /// Algorithm 1: halves η until a step leaves the loss under what it was plus δ. The last η is
    /// taken even if it fails.
    #[inline(always)]
    pub fn line_search(&self, mut errors: Errors<'_>, gradient: &Gradient<'_>) -> f32 {
        let (first_eta, trials) = self.descent.schedule();
        if trials == 1 {
            return first_eta;
        }
        let (bar, line) = (self.loss_plus_delta(&errors), self.line(gradient));
        self.find_rates(&mut errors, gradient);
        // Bit n is set if η passes after n halvings. Four are tried at a time, and share the adding up.
        let (mut passed, mut tried) = (1u64 << (trials - 1), 0);
        while tried < passed.trailing_zeros() {
            let losses = self.losses_after(halved(first_eta, tried), &errors, &line);
            passed |= u64::from(losses.simd_lt(f32x4::splat(bar)).to_bitmask()) << tried;
            tried += 4;
        }
        halved(first_eta, passed.trailing_zeros())
    }

    /// The loss before the step (line 1 of Algorithm 1), plus δ.
    #[inline(always)]
    fn loss_plus_delta(&self, errors: &Errors<'_>) -> f32 {
        let [mut loss, mut delays] = [V::empty_sum(); 2];
        for (terms, block) in errors.terms.iter().zip(self.neighbors.blocks()) {
            let (weight, delay) = (V::load(block.weights), V::load(block.delays));
            loss = loss + weight * self.penalty.of(G::distance(V::load(&terms.sum)) - delay);
            delays = delays + weight * delay;
        }
        let [loss, delays, ..] = V::sums([loss, delays, loss, delays]);
        loss + match self.descent.tolerance {
            Tolerance::Relative(share) => share as f32 * delays.abs() / self.neighbors.total_weight,
            Tolerance::Absolute(delta) => delta as f32,
        }
    }

    /// Works out how the regulariser changes along g.
    #[inline(always)]
    fn line(&self, gradient: &Gradient<'_>) -> Line {
        let (regularised, direction) = (self.regularised(), gradient.direction.as_flattened());
        let [mut along_own, mut squared] = [f32x4::splat(-0.0); 2];
        for quad in 0..self.own.len().div_ceil(4) {
            let g = f32x4::from_array(direction.as_chunks().0[quad]);
            along_own += g * f32x4::from_array(padded(regularised, quad));
            squared += g * g;
        }
        let total = |parts: f32x4| {
            let parts = parts.to_array();
            (parts[0] + parts[2]) + (parts[1] + parts[3])
        };
        let of_height = if self.has_height { direction[regularised.len()] } else { 0.0 };
        let lambda = self.descent.lambda as f32;
        Line {
            squared_length: total(squared),
            linear: 2.0 * lambda * total(along_own),
            quadratic: lambda * (total(squared) - of_height * of_height),
        }
    }

    /// Finds g·yⱼ, after which a trial of the line search needs no pass over the coordinates.
    #[inline(always)]
    fn find_rates(&self, errors: &mut Errors<'_>, gradient: &Gradient<'_>) {
        let direction = &gradient.direction.as_flattened()[..self.own.len()];
        for (terms, block) in errors.terms.iter_mut().zip(self.neighbors.blocks()) {
            let (peers, mut rate) = (block.vectors, Sum::new());
            for ((own, g), peer) in self.own.iter().zip(direction).zip(peers) {
                rate.add(V::splat(*g) * G::feature(V::splat(*own), V::load(peer)));
            }
            terms.rate = rate.total().store();
            keep_in_order();
        }
    }

    /// For `first_eta` and three halvings of it, the loss after such a step plus the regulariser's
    /// growth (lines 4 and 5 of Algorithm 1).
    #[inline(always)]
    fn losses_after(&self, first_eta: f32, errors: &Errors<'_>, line: &Line) -> f32x4 {
        let etas = f32x4::from_array([1.0, 0.5, 0.25, 0.125]) * first_eta;
        let mut losses = [V::empty_sum(); 4];
        // One η at a time, since four would need more registers than AVX2 has.
        for (eta, loss) in etas.to_array().into_iter().zip(&mut losses) {
            for (terms, block) in errors.terms.iter().zip(self.neighbors.blocks()) {
                let (sum, rate) = (V::load(&terms.sum), V::load(&terms.rate));
                let predicted = G::distance(G::moved(sum, rate, eta, line.squared_length));
                let penalty = self.penalty.of(predicted - V::load(block.delays));
                *loss = *loss + V::load(block.weights) * penalty;
            }
            keep_in_order();
        }
        f32x4::from_array(V::sums(losses)) + etas * (line.linear + etas * line.quadratic)
    }

    /// xᵢ ← xᵢ + ηg (eq. 20 or 26). A height stays non-negative.
    #[inline(always)]
    pub fn step(&mut self, gradient: &Gradient<'_>, eta: f32) {
        for (own, g) in self.own.iter_mut().zip(gradient.direction.as_flattened()) {
            let moved = *own + eta * g;
            *own = if moved.abs() < FLUSH_BELOW { 0.0 } else { moved };
        }
        if self.has_height {
            self.own.last_mut().into_iter().for_each(raise_to_zero);
        }
    }

    /// Turns the negative entries of xᵢ into 0 (§V-B; line 11 of Algorithm 3).
    #[inline(always)]
    pub fn project(&mut self) {
        self.own.iter_mut().for_each(raise_to_zero);
    }
}

/// Unlike `max`, this leaves NaN as it is, so that a divergence is seen. Adding zero keeps the
/// compiler from using a masked store, which is slow on AMD processors.
#[inline]
fn raise_to_zero(value: &mut f32) {
    *value = if *value < 0.0 { 0.0 } else { *value + 0.0 };
}

/// `value` / 2^`times`. The power of two is made from its exponent bits.
#[inline]
fn halved(value: f32, times: u32) -> f32 {
    value * f32::from_bits((127 - times) << 23)
}

/// A sum that is kept in two halves, so that each addition need not wait for the one before.
#[derive(Clone, Copy)]
struct Sum<V>(V, V);

impl<V: Lanes> Sum<V> {
    #[inline(always)]
    fn new() -> Self {
        Self(V::empty_sum(), V::empty_sum())
    }

    #[inline(always)]
    fn add(&mut self, term: V) {
        *self = Self(self.1, self.0 + term);
    }

    #[inline(always)]
    fn total(self) -> V {
        self.0 + self.1
    }
}

/// One quad of `values`, with zeros past their end.
#[inline]
fn padded(values: &[f32], quad: usize) -> [f32; 4] {
    match values.as_chunks().0.get(quad) {
        Some(whole) => *whole,
        None => [0, 1, 2, 3].map(|i| values.get(4 * quad + i).copied().unwrap_or(0.0)),
    }
}
