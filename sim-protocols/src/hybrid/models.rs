//! The two models that `hybrid` and `adaptive` share: how they start, and how they predict.

use serde::{Deserialize, Serialize};
use sim_core::{Layout, Stream};
use wide::f32x4;

use super::descent::{FitFactors, Steps, Terms};
use super::parts::Shape;
use super::space::FitSpace;
use crate::cache::{Cache, Reading};
use crate::math::{across, dot, four_sums};
use crate::simd::Level;

/// The spread of the first coordinates, and the first error, relative to the first round trip.
const FIRST_GUESS: f32 = 0.1;

#[derive(Clone, Copy)]
pub(crate) struct Models {
    pub shape: Shape,
    /// These two are the fields of [`Hybrid`](crate::Hybrid) with the same names.
    pub blend: f64,
    pub reach: f64,
}

/// The coordinates of a node's peers and the √RTT to each, by their entry in the roster.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Readings {
    pub cache: Cache,
    /// Room for an update to work in.
    #[serde(skip)]
    terms: Vec<Terms>,
}

impl Readings {
    pub fn record(&mut self, entry: usize, peer: &[f32], root: f32) {
        let reading = Reading { vector: peer.iter().copied(), delay: root };
        self.cache.record(entry, peer.len(), [reading]);
        self.cache.weigh_equally(entry);
    }
}

impl Models {
    /// Whether the node has heard from any peer, and so has coordinates.
    pub fn is_placed(&self, coordinates: &[f32]) -> bool {
        *self.shape.factors(coordinates).error > 0.0
    }

    /// The largest of a node's coordinates, as a √RTT.
    pub fn size(&self, coordinates: &[f32]) -> f32 {
        let factors = self.shape.factors(coordinates);
        let space = self.shape.space(coordinates);
        let extent = (dot(space.position, space.position).sqrt() + space.height.abs()).sqrt();
        let sizes = [factors.bias.abs(), *factors.error, extent, space.error.abs()];
        sizes.into_iter().fold(dot(factors.vector, factors.vector), f32::max)
    }

    /// The √RTT that a node's factors predict from it to itself. An honest node's is not far under 0.
    pub fn self_root(&self, coordinates: &[f32]) -> f32 {
        let factors = self.shape.factors(coordinates);
        let (attracting, repelling) = factors.vector.split_at(factors.attracting);
        let root = 2.0 * factors.bias - dot(attracting, attracting);
        repelling.iter().fold(root, |root, factor| root + factor * factor)
    }

    /// The √RTT that the factors predict to each of four peers.
    #[inline(always)]
    fn roots_by_factors(&self, from: &[f32], to: [&[f32]; 4]) -> f32x4 {
        let (own, Shape { rank, attracting, .. }) = (self.shape.factors(from), self.shape);
        let product = four_sums(&own.vector[..attracting], to, |a, b| a * b);
        let roots = across(to, rank) + *own.bias - product;
        (attracting..rank).fold(roots, |roots, k| roots + across(to, k) * own.vector[k])
    }

    /// The same for the space.
    #[inline(always)]
    fn roots_by_space(&self, from: &[f32], to: [&[f32]; 4]) -> f32x4 {
        let (own, peers) = (self.shape.space(from), to.map(|peer| self.shape.space(peer)));
        let positions = peers.each_ref().map(|peer| peer.position);
        let apart = four_sums(own.position, positions, |a, b| (a - b) * (a - b)).sqrt();
        (apart + (f32x4::from_array(peers.map(|peer| *peer.height)) + *own.height)).sqrt()
    }

    /// Gives a node random coordinates on the scale of its first round trip.
    pub fn place(&self, coordinates: &mut [f32], rtt_ms: f32, random: &mut Stream) {
        let root = rtt_ms.sqrt();
        let (factors, space) = self.shape.parts_mut(coordinates);
        let mut scatter = |vector: &mut [f32], size: f32| {
            vector.fill_with(|| FIRST_GUESS * size * random.normal() as f32);
        };
        scatter(factors.vector, root.sqrt());
        scatter(space.position, rtt_ms);
        *factors.bias = root / 2.0;
        *factors.error = FIRST_GUESS * root;
        *space.height = FIRST_GUESS * rtt_ms;
        *space.error = root;
    }

    /// Updates the low-rank model with `fit_factors`, and then the Euclidean one.
    #[inline]
    pub fn refit(
        &self,
        own: &mut [f32],
        readings: &mut Readings,
        steps: Steps,
        fit_factors: impl FnOnce(FitFactors<'_>),
    ) {
        let Readings { cache: peers, terms } = readings;
        let shape = self.shape;
        terms.resize(peers.block_count(), Terms::default());
        let (factors, space) = shape.parts_mut(own);
        fit_factors(FitFactors { own: factors, peers, shape, steps, terms });
        if self.blend > 0.0 {
            Level::chosen().run(FitSpace { own: space, peers, shape, terms });
        }
    }

    /// The delays to four peers, which take little longer than one.
    #[inline(always)]
    pub fn predict_ms(&self, from: &[f32], to: [&[f32]; 4]) -> [f32; 4] {
        let (by_factors, by_space) =
            (self.roots_by_factors(from, to), self.roots_by_space(from, to));
        let gap = by_space - by_factors;
        let error = |node| *self.shape.factors(node).error / 2.0;
        let reach = (f32x4::from_array(to.map(error)) + error(from)) * self.reach as f32;
        let length = (reach * reach + gap * gap).sqrt().max(f32x4::splat(f32::MIN_POSITIVE));
        let limited = gap * reach / length;
        // The factors can predict a root near zero or under it. The space cannot, so it sets a floor.
        let root = (by_factors + limited * self.blend as f32).max(by_space * 0.3);
        (root * root).to_array()
    }

    pub fn layout(&self) -> Layout {
        let factors = Layout::default().vector("u", self.shape.rank, 0.25).number("bias", 0.5);
        let space = factors.number("factor_error", 0.5).vector("x", self.shape.dimensions, 1.0);
        space.number("height", 1.0).number("space_error", 0.5)
    }

    /// The steps of [`Self::predict_ms`] as text, and the expression that ends them.
    pub fn formula(&self) -> (String, String) {
        let product = match self.shape.attracting {
            all if all == self.shape.rank => "dot(a.u, b.u)".to_owned(),
            n => format!("dot(a.u[:{n}], b.u[:{n}]) + dot(a.u[{n}:], b.u[{n}:])"),
        };
        let steps = format!(
            "p = a.bias + b.bias - {product}; q = sqrt(norm(a.x - b.x) + a.height + b.height); \
             c = {} * (a.factor_error + b.factor_error) / 2",
            self.reach
        );
        let blend = self.blend;
        (steps, format!("max(p + {blend} * (q - p) * c / sqrt(c**2 + (q - p)**2), 0.3 * q)**2"))
    }
}
