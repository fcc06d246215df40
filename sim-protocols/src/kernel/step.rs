//! One descent step for one coordinate vector: eq. 20 or 26, with η from Algorithm 1.
//!
//! A step has five stages, each a method of `Step`: the `errors` of the present predictions, the
//! `gradient` of the loss, how the predictions change `along_gradient`, the `line_search` for η, and
//! then `step_and_project`. Each works on 16 neighbours at a time.

use std::cell::RefCell;
use std::marker::PhantomData;

use super::geometry::Geometry;
use super::lanes::{Column, Lanes};
use super::penalty::{Absolute, Huber, Insensitive, Penalty, Square};
use super::simd::{Kernel, Level};
use super::{Cache, Descent, Loss, Tolerance};
use crate::USUAL_RANK;

/// Smaller coordinates become zero before their products turn subnormal, which is very slow.
const FLUSH_BELOW: f32 = 1e-10;

/// A vector to fit, and where in the cache its data is.
pub(crate) struct Fit<'a> {
    pub own: &'a mut [f32],
    /// The first of `own.len()` columns that it is multiplied with, or measured against.
    pub peers: usize,
    /// The column of measured delays.
    pub delays: usize,
    /// Whether the last number is a height: not regularised, and never negative (eq. 32).
    pub has_height: bool,
}

impl Descent {
    /// Takes one step for each of `fits`.
    #[inline(always)]
    pub fn step<G: Geometry, const N: usize>(&self, cache: &Cache, fits: &mut [Fit<'_>; N]) {
        self.step_with::<G, N>(Level::chosen(), cache, fits);
    }

    #[inline(always)]
    pub(super) fn step_with<G: Geometry, const N: usize>(
        &self,
        level: Level,
        cache: &Cache,
        fits: &mut [Fit<'_>; N],
    ) {
        match self.loss {
            Loss::L1 => Step::<G, _>::new(self, cache, Absolute).take(level, fits),
            Loss::L2 => Step::<G, _>::new(self, cache, Square).take(level, fits),
            Loss::Huber { delta_ms } => {
                Step::<G, _>::new(self, cache, Huber(delta_ms as f32)).take(level, fits);
            }
            Loss::EpsilonInsensitive { epsilon_ms } => {
                Step::<G, _>::new(self, cache, Insensitive(epsilon_ms as f32)).take(level, fits);
            }
        }
    }
}

struct Step<'a, G, P> {
    descent: &'a Descent,
    cache: &'a Cache,
    penalty: P,
    geometry: PhantomData<G>,
}

/// What a step works out for one block of neighbours.
#[derive(Clone, Copy, Default)]
struct Partial {
    sum: Column,
    pull: Column,
    projection: Column,
}

thread_local! {
    static SCRATCH: RefCell<(Vec<Partial>, Vec<[f32; 4]>)> = const { RefCell::new((vec![], vec![])) };
}

/// The paper's rank and k, with sizes known to the compiler so that the loops unroll.
struct Usual<'a, 'f, G, P, const N: usize>(&'a Step<'a, G, P>, &'a mut [Fit<'f>; N]);

impl<G: Geometry, P: Penalty, const N: usize> Kernel for Usual<'_, '_, G, P, N> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let mut fits = self.1.each_mut().map(|fit| Fit {
            own: &mut fit.own[..USUAL_RANK],
            has_height: false,
            ..*fit
        });
        let (mut partials, mut directions) =
            ([[Partial::default(); 2]; N], [[[0.0; 4]; USUAL_RANK.div_ceil(4)]; N]);
        // The first and the last go through each stage together. A stage is one long chain of
        // dependent additions, so the processor has room for two.
        let (mut starts, mut etas) = ([[0.0; 2]; N], [0.0; N]);
        let mut shrinks = [Shrink::default(); N];
        macro_rules! each {
            ($i:ident => $stage:expr) => {
                let $i = 0;
                $stage;
                if N > 1 {
                    let $i = N - 1;
                    $stage;
                }
            };
        }
        const { assert!(N <= 2) };
        let step = self.0;
        each!(i => starts[i] = step.errors::<V>(&fits[i], &mut partials[i]));
        each!(i => shrinks[i] = step.gradient::<V>(&fits[i], &partials[i], &mut directions[i]));
        each!(i => step.along_gradient::<V>(&fits[i], &mut partials[i], &directions[i]));
        each!(i => etas[i] = step.line_search::<V>(&fits[i], &partials[i], shrinks[i], starts[i]));
        each!(i => step.step_and_project(&mut fits[i], &directions[i], etas[i]));
    }
}

struct AnySize<'a, 'f, G, P>(
    &'a Step<'a, G, P>,
    &'a mut Fit<'f>,
    &'a mut [Partial],
    &'a mut [[f32; 4]],
);

impl<G: Geometry, P: Penalty> Kernel for AnySize<'_, '_, G, P> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(step, fit, partials, direction) = self;
        let start = step.errors::<V>(fit, partials);
        let shrink = step.gradient::<V>(fit, partials, direction);
        step.along_gradient::<V>(fit, partials, direction);
        let eta = step.line_search::<V>(fit, partials, shrink, start);
        step.step_and_project(fit, direction, eta);
    }
}

impl<'a, G: Geometry, P: Penalty> Step<'a, G, P> {
    #[inline(always)]
    fn new(descent: &'a Descent, cache: &'a Cache, penalty: P) -> Self {
        Self { descent, cache, penalty, geometry: PhantomData }
    }

    #[inline(always)]
    fn take<const N: usize>(&self, level: Level, fits: &mut [Fit<'_>; N]) {
        let Cache { columns, stride, .. } = self.cache;
        if columns.len() == 2 * stride
            && fits.iter().all(|f| f.own.len() == USUAL_RANK && !f.has_height)
        {
            return level.run(Usual(self, fits));
        }
        SCRATCH.with_borrow_mut(|(partials, direction)| {
            partials.resize(columns.len() / stride, Partial::default());
            for fit in fits {
                direction.resize(fit.own.len().div_ceil(4), [0.0; 4]);
                level.run(AnySize(self, fit, partials, direction));
            }
        });
    }

    /// A block's weights, delays and peer coordinates.
    #[inline(always)]
    fn block<V: Lanes>(&self, index: usize, fit: &Fit<'_>) -> (V, V, &'a [Column]) {
        let columns = &self.cache.columns[index * self.cache.stride..];
        let peers = &columns[1 + fit.peers..][..fit.own.len()];
        (V::load(&columns[0]), V::load(&columns[1 + fit.delays]), peers)
    }

    /// Moves by η along the direction, then projects onto the non-negative numbers if that is asked.
    #[inline(always)]
    fn step_and_project(&self, fit: &mut Fit<'_>, direction: &[[f32; 4]], eta: f32) {
        let (non_negative, last) = (self.descent.non_negative, fit.own.len() - 1);
        for (own, step) in fit.own.iter_mut().zip(direction.as_flattened()) {
            let moved = *own + eta * step;
            // A comparison, not `max`, so that NaN stays and the divergence is seen.
            let size = if non_negative { moved } else { moved.abs() };
            *own = if size < FLUSH_BELOW { 0.0 } else { moved };
        }
        if fit.has_height && fit.own[last] < 0.0 {
            fit.own[last] = 0.0;
        }
    }

    /// Finds how hard each neighbour pulls. Returns the weighted sums of the losses and delays.
    #[inline(always)]
    fn errors<V: Lanes>(&self, fit: &Fit<'_>, partials: &mut [Partial]) -> [f32; 2] {
        let zero = V::splat(0.0);
        let (mut loss, mut weighted_delay) = (zero, zero);
        for (index, partial) in partials.iter_mut().enumerate() {
            let (weight, delay, peers) = self.block::<V>(index, fit);
            // Two running sums, so that each addition need not wait for the last.
            let (mut even, mut odd) = (zero, zero);
            for (own, peer) in fit.own.iter().zip(peers) {
                (even, odd) = (odd, even + G::term(V::splat(*own), V::load(peer)));
            }
            let distance = G::distance(even + odd);
            partial.sum = (even + odd).store();
            partial.pull =
                G::chain(weight * self.penalty.slope(delay - distance), distance).store();
            loss = loss + weight * self.penalty.of(delay - distance);
            weighted_delay = weighted_delay + weight * delay;
        }
        let [loss, weighted_delay, ..] = V::sums([loss, weighted_delay, zero, zero]);
        [loss, weighted_delay]
    }

    /// The negative gradient: the neighbours' pull, less λ times the vector itself.
    #[inline(always)]
    fn gradient<V: Lanes>(
        &self,
        fit: &Fit<'_>,
        partials: &[Partial],
        direction: &mut [[f32; 4]],
    ) -> Shrink {
        let (lambda, dimensions) = (self.descent.lambda as f32, fit.own.len());
        let (mut along_own, mut squared) = ([0.0; 4], [0.0; 4]);
        for (group, steps) in direction.iter_mut().enumerate() {
            let (mut pulls, mut regularised) = ([V::splat(0.0); 4], [0.0; 4]);
            for (index, partial) in partials.iter().enumerate() {
                let (_, _, peers) = self.block::<V>(index, fit);
                for (i, pull) in pulls.iter_mut().enumerate() {
                    if let Some(own) = fit.own.get(4 * group + i) {
                        let feature = G::feature(V::splat(*own), V::load(&peers[4 * group + i]));
                        *pull = *pull + V::load(&partial.pull) * feature;
                    }
                }
            }
            for (i, own) in regularised.iter_mut().enumerate() {
                if 4 * group + i + usize::from(fit.has_height) < dimensions {
                    *own = fit.own[4 * group + i];
                }
            }
            let pulls = V::sums(pulls);
            for i in 0..4 {
                steps[i] = pulls[i] - lambda * regularised[i];
                along_own[i] += steps[i] * regularised[i];
                squared[i] += steps[i] * steps[i];
            }
        }
        let total = |parts: [f32; 4]| (parts[0] + parts[2]) + (parts[1] + parts[3]);
        let height_step =
            if fit.has_height { direction.as_flattened()[dimensions - 1] } else { 0.0 };
        Shrink {
            linear: 2.0 * lambda * total(along_own),
            quadratic: lambda * (total(squared) - height_step * height_step),
            squared_length: total(squared),
        }
    }

    /// How fast each neighbour's prediction changes along the direction. With it, a trial of the
    /// line search needs no pass over the coordinates.
    #[inline(always)]
    fn along_gradient<V: Lanes>(
        &self,
        fit: &Fit<'_>,
        partials: &mut [Partial],
        direction: &[[f32; 4]],
    ) {
        if self.descent.schedule().1 == 1 {
            return;
        }
        for (index, partial) in partials.iter_mut().enumerate() {
            let (_, _, peers) = self.block::<V>(index, fit);
            let (mut even, mut odd) = (V::splat(0.0), V::splat(0.0));
            for ((own, step), peer) in fit.own.iter().zip(direction.as_flattened()).zip(peers) {
                let feature = G::feature(V::splat(*own), V::load(peer));
                (even, odd) = (odd, even + V::splat(*step) * feature);
            }
            partial.projection = (even + odd).store();
        }
    }

    /// Algorithm 1. Eight halvings are tried at a time, which costs less than a wrong guess at a
    /// branch. The last is taken even if it fails.
    #[inline(always)]
    fn line_search<V: Lanes>(
        &self,
        fit: &Fit<'_>,
        partials: &[Partial],
        shrink: Shrink,
        [loss, weighted_delay]: [f32; 2],
    ) -> f32 {
        let bar = loss
            + match self.descent.tolerance {
                Tolerance::Relative(share) => {
                    share as f32 * weighted_delay.abs() / self.cache.total_weight
                }
                Tolerance::Absolute(delta) => delta as f32,
            };
        let (first_eta, trials) = self.descent.schedule();
        let halved = |times: u32| first_eta * f32::from_bits((127 - times) << 23);
        let mut passed = 1u64 << (trials - 1);
        for tried in (0..trials - 1).step_by(4) {
            let etas = [1.0, 0.5, 0.25, 0.125].map(|share| share * halved(tried));
            let mut losses = [V::splat(0.0); 4];
            for (index, partial) in partials.iter().enumerate() {
                let (weight, delay, _) = self.block::<V>(index, fit);
                let (sum, projection) = (V::load(&partial.sum), V::load(&partial.projection));
                for (loss, eta) in losses.iter_mut().zip(etas) {
                    let distance =
                        G::distance(G::moved(sum, projection, eta, shrink.squared_length));
                    *loss = *loss + weight * self.penalty.of(delay - distance);
                }
            }
            let losses = V::sums(losses);
            let mut four = 0;
            for i in 0..4 {
                let loss = losses[i] + etas[i] * (shrink.linear + etas[i] * shrink.quadratic);
                four |= u64::from(loss < bar) << i;
            }
            passed |= four << tried;
            if tried % 8 == 4 && passed.trailing_zeros() < tried + 4 {
                break;
            }
        }
        halved(passed.trailing_zeros())
    }
}

/// The regulariser changes by `linear`·η + `quadratic`·η² along the direction.
#[derive(Clone, Copy, Default)]
struct Shrink {
    linear: f32,
    quadratic: f32,
    squared_length: f32,
}
