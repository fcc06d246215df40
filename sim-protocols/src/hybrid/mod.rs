//! A robust low-rank model of √RTT, corrected by a small Euclidean one. Both ends of a probe learn.
//!
//! Every constant is a pure number, so multiplying all delays by c multiplies all predictions by c.

mod factors;
mod parts;
mod space;

use serde::{Deserialize, Serialize};
use sim_core::{Invalid, Layout, Leg, Node, NodeId, Parameter, Protocol, Sample, Stream, require};

use crate::MAX_RANK;
use crate::cache::{Cache, Reading};
use crate::math::dot;
use crate::shared::Roster;
use crate::simd::Level;
use factors::{FitFactors, Terms};
pub(crate) use factors::{Likeness, squared_distances};
pub(crate) use parts::Shape;
use space::FitSpace;

/// The spread of the first coordinates, and the first error, relative to the first round trip.
const FIRST_GUESS: f32 = 0.1;
/// A peer's coordinates are absurd if they are this many times the node's usual √RTT and also
/// contradict themselves. Honest ones reached 29 in a LAN, with two neighbours and many outliers.
const SUSPECT_SIZE: f32 = 40.0;
/// From this size they are absurd in any case.
const ABSURD_SIZE: f32 = 1e4;

/// Two models fitted side by side: a low-rank one of the square root of the round trip, and a small
/// Euclidean one that corrects it. Both ends of a probe learn from it.
///
/// A node publishes `rank` factors, a bias and that model's typical error; then a position with
/// `dimensions` numbers, a height and that model's typical error. An error of zero marks a node that
/// has not heard from any peer yet.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Hybrid {
    /// The number of factors.
    pub rank: usize,
    /// The weight of the ridge that regularises the factors, per square root of the number of peers.
    pub lambda: f64,
    /// The ridge pulls towards this share of the nearest peers' factors, not towards zero.
    pub prior: f64,
    /// A measurement that is off by this many typical errors has its weight halved.
    pub cutoff: f64,
    /// The dimension of the Euclidean model.
    pub dimensions: usize,
    /// The share of the Euclidean model in a prediction, where the two models are close.
    pub blend: f64,
    /// The difference between the two models counts for at most this many typical errors.
    pub reach: f64,
    /// Whether a probe tells the probed node the prober's coordinates and last measurement.
    pub both_ends: bool,
    /// The most peers that a node remembers.
    pub max_peers: usize,
}

impl Default for Hybrid {
    fn default() -> Self {
        Self {
            rank: 16,
            lambda: 1.15,
            prior: 0.6,
            cutoff: 12.0,
            dimensions: 5,
            blend: 0.5,
            reach: 2.0,
            both_ends: true,
            max_peers: 256,
        }
    }
}

/// What a node remembers of its peers. The model is symmetric, so both directions are their mean.
#[derive(Debug, Default)]
pub struct Peers {
    roster: Roster,
    readings: Readings,
    /// A moving mean of √RTT.
    usual_root: f32,
}

/// The coordinates of a node's peers and the √RTT to each, by their entry in the roster.
#[derive(Debug, Default)]
pub(crate) struct Readings {
    pub cache: Cache,
    /// Room for an update to work in.
    terms: Vec<Terms>,
}

impl Readings {
    pub fn record(&mut self, entry: usize, peer: &[f32], root: f32) {
        let reading = Reading { vector: peer.iter().copied(), delay: root };
        self.cache.record(entry, peer.len(), [reading]);
        self.cache.weigh_equally(entry);
    }
}

impl Hybrid {
    #[inline]
    pub(crate) fn shape(&self) -> Shape {
        Shape { rank: self.rank, dimensions: self.dimensions }
    }

    /// Whether the node has heard from any peer, and so has coordinates.
    pub(crate) fn is_placed(&self, coordinates: &[f32]) -> bool {
        *self.shape().factors(coordinates).error > 0.0
    }

    /// Two signs of a lie: the largest of a node's coordinates, as a √RTT, and the √RTT that its
    /// factors predict from it to itself. An honest node's is not far under zero.
    pub(crate) fn size_and_self_root(&self, coordinates: &[f32]) -> (f32, f32) {
        let (factors, space) = (self.shape().factors(coordinates), self.shape().space(coordinates));
        let squared = dot(factors.vector, factors.vector);
        let extent = (dot(space.position, space.position).sqrt() + space.height.abs()).sqrt();
        let sizes = [factors.bias.abs(), *factors.error, extent, space.error.abs()];
        (sizes.into_iter().fold(squared, f32::max), 2.0 * factors.bias - squared)
    }

    fn is_absurd(&self, peer: &[f32], usual_root: f32) -> bool {
        let (size, self_root) = self.size_and_self_root(peer);
        size > ABSURD_SIZE * usual_root
            || (size > SUSPECT_SIZE * usual_root && -self_root > 0.6 * size)
    }

    /// Gives a node random coordinates on the scale of its first round trip.
    pub(crate) fn place(&self, coordinates: &mut [f32], rtt_ms: f32, random: &mut Stream) {
        let (root, (factors, space)) = (rtt_ms.sqrt(), self.shape().parts_mut(coordinates));
        let mut scatter = |vector: &mut [f32], size: f32| {
            vector.fill_with(|| FIRST_GUESS * size * random.normal() as f32);
            // Two more numbers are drawn after each vector. Every stored result depends on that.
            (random.normal(), random.normal())
        };
        scatter(factors.vector, root.sqrt());
        scatter(space.position, rtt_ms);
        (*factors.bias, *factors.error) = (root / 2.0, FIRST_GUESS * root);
        (*space.height, *space.error) = (FIRST_GUESS * rtt_ms, root);
    }

    /// Stores what was heard of a peer, and refits both models to all that is remembered.
    fn learn(&self, node: Node<'_, Self>, entry: usize, peer: &[f32]) {
        let Peers { roster, readings, usual_root } = node.memory;
        let [rtt_ms, _] = roster.rtts_ms(entry);
        if !self.is_placed(node.coordinates) {
            self.place(node.coordinates, rtt_ms, node.random);
        }
        if !self.is_placed(peer) {
            return;
        }
        let root = rtt_ms.sqrt();
        if self.is_absurd(peer, usual_root.max(root)) {
            return readings.cache.forget(entry);
        }
        *usual_root += (root - *usual_root) / readings.cache.count().clamp(1.0, 16.0);
        readings.record(entry, peer, root);
        self.refit(node.coordinates, readings, Likeness::Nearness);
    }

    /// Updates the low-rank model, and then the Euclidean one.
    pub(crate) fn refit(&self, own: &mut [f32], readings: &mut Readings, likeness: Likeness) {
        let (shape, Readings { cache: peers, terms }) = (self.shape(), readings);
        terms.resize(peers.block_count(), Terms::default());
        let (factors, space) = shape.parts_mut(own);
        let [lambda, prior, cutoff] = [self.lambda, self.prior, self.cutoff].map(|it| it as f32);
        let fit = FitFactors { own: factors, peers, shape, lambda, prior, cutoff, likeness, terms };
        Level::chosen().run(fit);
        if self.blend > 0.0 {
            Level::chosen().run(FitSpace { own: space, peers, shape, terms });
        }
    }
}

impl Protocol for Hybrid {
    type Scalar = f32;
    type Memory = Peers;

    fn coordinate_count(&self) -> usize {
        self.shape().len()
    }

    fn join(&self, _node: Node<'_, Self>) {}

    fn observe(&self, node: Node<'_, Self>, sample: &Sample, peer: &[f32]) {
        let Peers { roster, readings, .. } = node.memory;
        let rtt_ms = sample.rtt_ms.midpoint(sample.reverse_rtt_ms) as f32;
        let entry = roster.measured(sample, [rtt_ms; 2], self.max_peers, &mut readings.cache);
        self.learn(node, entry, peer);
    }

    fn attach(&self, node: Node<'_, Self>, to: NodeId, leg: Leg, out: &mut Vec<f32>) {
        if self.both_ends
            && leg == Leg::Request
            && let Some([rtt_ms, _]) = node.memory.roster.own_rtts_ms(to)
        {
            out.extend_from_slice(node.coordinates);
            out.push(rtt_ms);
        }
    }

    fn receive(&self, node: Node<'_, Self>, from: NodeId, _: Leg, attached: &[f32]) {
        if let Some((&rtt_ms, peer)) = attached.split_last()
            && peer.len() == node.coordinates.len()
            && Roster::is_credible(rtt_ms)
        {
            let Peers { roster, readings, .. } = node.memory;
            let entry = roster.told(from, [rtt_ms; 2], self.max_peers, &mut readings.cache);
            self.learn(node, entry, peer);
        }
    }

    #[inline]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        let shape = self.shape();
        let (own, peer) = (shape.factors(from), shape.factors(to));
        let by_factors = own.root_to(&peer);
        let by_space = shape.space(from).rtt_to(&shape.space(to)).sqrt();
        let gap = by_space - by_factors;
        let reach = self.reach as f32 * own.error.midpoint(*peer.error);
        let limited = gap * reach / (reach * reach + gap * gap).sqrt().max(f32::MIN_POSITIVE);
        // The factors can predict a root near zero or under it. The space cannot, so it sets a floor.
        let root = (by_factors + self.blend as f32 * limited).max(0.3 * by_space);
        (root * root).into()
    }

    fn layout(&self) -> Option<Layout> {
        let factors = Layout::default().vector("u", self.rank, 0.25).number("bias", 0.5);
        let space = factors.number("factor_error", 0.5).vector("x", self.dimensions, 1.0);
        let formula = format!(
            "p = a.bias + b.bias - dot(a.u, b.u); q = sqrt(norm(a.x - b.x) + a.height + b.height); \
             c = {} * (a.factor_error + b.factor_error) / 2; \
             max(p + {} * (q - p) * c / sqrt(c**2 + (q - p)**2), 0.3 * q)**2",
            self.reach, self.blend
        );
        Some(space.number("height", 1.0).number("space_error", 0.5).predicting(formula))
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::hybrid()
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("rank", self.rank, 1..=MAX_RANK)?;
        require::within("lambda", self.lambda, 0.001..=1000.0)?;
        require::within("prior", self.prior, 0.0..=1.0)?;
        require::within("cutoff", self.cutoff, 1.0..=1e9)?;
        require::within("dimensions", self.dimensions, 1..=MAX_RANK)?;
        require::within("blend", self.blend, 0.0..=1.0)?;
        require::within("reach", self.reach, 0.0..=1e9)?;
        require::within("max_peers", self.max_peers, 1..=100_000)
    }

    fn forget(&self, peers: &mut Peers, slot: usize) {
        peers.roster.forget_slot(slot, &mut peers.readings.cache);
    }

    fn memory_bytes(&self, neighbors: usize) -> usize {
        let peers = (2 * neighbors + 24).min(self.max_peers);
        Cache::bytes(peers, 1, self.coordinate_count() + 3)
            + Roster::BYTES_PER_PEER * peers
            + 64 * self.rank
    }

    fn prefetch(&self, peers: &Peers) {
        peers.readings.cache.prefetch();
    }
}
