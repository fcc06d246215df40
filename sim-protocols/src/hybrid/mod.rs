//! A robust low-rank model of √RTT, corrected by a small Euclidean one. Both ends of a probe learn.
//!
//! Every constant is a pure number, so multiplying all delays by c multiplies all predictions by c.

mod factors;
mod space;

use serde::{Deserialize, Serialize};
use sim_core::{Invalid, Layout, Leg, Node, NodeId, Parameter, Protocol, Sample, Stream, require};

use crate::kernel::{Cache, Column, Level};
use crate::math::{distance, dot};
use crate::shared::Roster;
use crate::{Batch, Decay, MAX_RANK};
use factors::FitFactors;
pub(crate) use factors::{Likeness, squared_distances};
use space::FitSpace;

/// The spread of the first coordinates, and the first error, relative to the first round trip.
const FIRST_GUESS: f32 = 0.1;
/// A peer's coordinates are absurd if they are this many times the node's usual √RTT and also
/// contradict themselves. Honest ones reached 29 in a LAN, with two neighbours and many outliers.
const SUSPECT_SIZE: f32 = 40.0;
/// From this size they are absurd in any case.
const ABSURD_SIZE: f32 = 1e4;

/// A node publishes `rank` factors, a bias and that model's error; then a position of
/// `dimensions`, a height and that model's error. An error of zero marks a node that has not yet
/// heard anything.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Hybrid {
    /// The number of factors.
    pub rank: usize,
    /// Their ridge, per square root of the number of peers.
    pub lambda: f64,
    /// The ridge pulls towards this share of the nearest peers' factors, not towards zero.
    pub prior: f64,
    /// A residual of this many typical errors is halfway to being ignored.
    pub cutoff: f64,
    /// The dimension of the Euclidean model.
    pub dimensions: usize,
    /// The share of the Euclidean model in a prediction, where the two models are close.
    pub blend: f64,
    /// Their difference counts for at most this many typical errors.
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
    /// By entry: the peer's coordinates, then √RTT.
    cache: Cache,
    scratch: Vec<Column>,
    /// A moving mean of √RTT.
    usual_root: f32,
}

impl Hybrid {
    /// Where the Euclidean part starts.
    pub(crate) fn split(&self) -> usize {
        self.rank + 2
    }

    pub(crate) fn is_placed(&self, coordinates: &[f32]) -> bool {
        coordinates[self.rank + 1] > 0.0
    }

    /// The largest of a node's coordinates as a √RTT, and the √RTT that its factors give from it to
    /// itself, which is not far under zero if it is honest.
    pub(crate) fn size_and_self_root(&self, coordinates: &[f32]) -> (f32, f32) {
        let (factors, space) = coordinates.split_at(self.split());
        let (position, squared) = (&space[..self.dimensions], dot(&factors[..self.rank], factors));
        let extent = (dot(position, position).sqrt() + space[self.dimensions].abs()).sqrt();
        let sizes = [
            factors[self.rank].abs(),
            factors[self.rank + 1],
            extent,
            space[self.dimensions + 1].abs(),
        ];
        (sizes.into_iter().fold(squared, f32::max), 2.0 * factors[self.rank] - squared)
    }

    fn is_absurd(&self, peer: &[f32], usual_root: f32) -> bool {
        let (size, self_root) = self.size_and_self_root(peer);
        size > ABSURD_SIZE * usual_root
            || (size > SUSPECT_SIZE * usual_root && -self_root > 0.6 * size)
    }

    /// The first round trip sets the scale.
    pub(crate) fn place(&self, coordinates: &mut [f32], rtt_ms: f32, random: &mut Stream) {
        let (root, (factors, space)) = (rtt_ms.sqrt(), coordinates.split_at_mut(self.split()));
        let mut spread = |size: f32| FIRST_GUESS * size * random.normal() as f32;
        factors.fill_with(|| spread(root.sqrt()));
        space.fill_with(|| spread(rtt_ms));
        factors[self.rank..].copy_from_slice(&[root / 2.0, FIRST_GUESS * root]);
        space[self.dimensions..].copy_from_slice(&[FIRST_GUESS * rtt_ms, root]);
    }

    /// Files what was heard of a peer, and refits both models to all that is remembered.
    fn learn(&self, node: Node<'_, Self>, entry: usize, peer: &[f32]) {
        let [rtt_ms, _] = node.memory.roster.rtts_ms(entry);
        if !self.is_placed(node.coordinates) {
            self.place(node.coordinates, rtt_ms, node.random);
        }
        if !self.is_placed(peer) {
            return;
        }
        let (Peers { cache, scratch, usual_root, .. }, root) = (node.memory, rtt_ms.sqrt());
        if self.is_absurd(peer, usual_root.max(root)) {
            return cache.forget(entry);
        }
        *usual_root += (root - *usual_root) / cache.count().clamp(1.0, 16.0);
        let mut cached =
            cache.record(entry, peer.len() + 1, Batch::Minibatch, Decay::Off, node.now);
        cached.set(0, peer.iter().copied());
        cached.set(peer.len(), [root]);
        self.refit(node.coordinates, cache, scratch, Likeness::Nearness);
    }

    pub(crate) fn refit(
        &self,
        own: &mut [f32],
        cache: &Cache,
        scratch: &mut Vec<Column>,
        likeness: Likeness,
    ) {
        let (factors, space) = own.split_at_mut(self.split());
        Level::chosen().run(FitFactors { settings: self, likeness, cache, own: factors, scratch });
        if self.blend > 0.0 {
            Level::chosen().run(FitSpace {
                cache,
                first_column: self.split(),
                own: space,
                scratch,
            });
        }
    }
}

impl Protocol for Hybrid {
    type Scalar = f32;
    type Memory = Peers;

    fn coordinate_count(&self) -> usize {
        self.split() + self.dimensions + 2
    }

    fn join(&self, _node: Node<'_, Self>) {}

    fn observe(&self, node: Node<'_, Self>, sample: &Sample, peer: &[f32]) {
        let Peers { roster, cache, .. } = node.memory;
        let rtt_ms = sample.rtt_ms.midpoint(sample.reverse_rtt_ms) as f32;
        let entry = roster.measured(sample, [rtt_ms; 2], self.max_peers, cache);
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
            let Peers { roster, cache, .. } = node.memory;
            let entry = roster.told(from, [rtt_ms; 2], self.max_peers, cache);
            self.learn(node, entry, peer);
        }
    }

    #[inline]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        let (rank, split, height) = (self.rank, self.split(), self.split() + self.dimensions);
        let by_factors = from[rank] + to[rank] - dot(&from[..rank], to);
        let by_space =
            (distance(&from[split..height], &to[split..]) + (from[height] + to[height])).sqrt();
        let (gap, reach) =
            (by_space - by_factors, self.reach as f32 * from[rank + 1].midpoint(to[rank + 1]));
        let limited = gap * reach / (reach * reach + gap * gap).sqrt().max(f32::MIN_POSITIVE);
        // The factors know nothing of signs; where they overshoot zero, the space is all there is.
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
        peers.roster.forget_slot(slot, &mut peers.cache);
    }

    fn memory_bytes(&self, neighbors: usize) -> usize {
        let peers = (2 * neighbors + 24).min(self.max_peers);
        Cache::bytes(peers, self.coordinate_count() + 4)
            + Roster::BYTES_PER_PEER * peers
            + 64 * self.rank
    }

    fn prefetch(&self, peers: &Peers) {
        peers.cache.prefetch();
    }
}
