//! A robust low-rank model of √RTT, corrected by a small Euclidean one. Both ends of a probe learn.
//!
//! Every constant is a pure number, so multiplying all delays by c multiplies all predictions by c.

pub(crate) mod descent;
pub(crate) mod models;
pub(crate) mod parts;
mod space;
mod weigh;

use serde::{Deserialize, Serialize};
use sim_core::{
    Deferral, Invalid, Layout, Leg, Node, NodeId, Parameter, Protocol, Sample, require,
};

use crate::MAX_RANK;
use crate::cache::Cache;
use crate::math::each_four;
use crate::shared::Roster;
use crate::simd::Level;
use descent::Steps;
use models::{Models, Readings};
use parts::Shape;
use weigh::WeighAndFit;

/// The share of the ridge that the first factors get.
const STRONG_RIDGE: f32 = 0.3;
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
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Peers {
    roster: Roster,
    readings: Readings,
    /// A moving mean of √RTT.
    usual_root: f32,
}

impl Hybrid {
    #[inline]
    fn models(&self) -> Models {
        let shape = Shape { rank: self.rank, attracting: self.rank, dimensions: self.dimensions };
        Models { shape, blend: self.blend, reach: self.reach }
    }

    fn is_absurd(&self, peer: &[f32], usual_root: f32) -> bool {
        let size = self.models().size(peer);
        size > ABSURD_SIZE * usual_root
            || (size > SUSPECT_SIZE * usual_root && -self.models().self_root(peer) > 0.6 * size)
    }

    /// Stores what was heard of a peer, and refits both models to all that is remembered.
    fn learn(&self, node: Node<'_, Self>, entry: usize, peer: &[f32]) {
        let Peers { roster, readings, usual_root } = node.memory;
        let models = self.models();
        let [rtt_ms, _] = roster.rtts_ms(entry);
        if !models.is_placed(node.coordinates) {
            models.place(node.coordinates, rtt_ms, node.random);
        }
        if !models.is_placed(peer) {
            return;
        }
        let root = rtt_ms.sqrt();
        if self.is_absurd(peer, usual_root.max(root)) {
            return readings.cache.forget(entry);
        }
        *usual_root += (root - *usual_root) / readings.cache.count().clamp(1.0, 16.0);
        readings.record(entry, peer, root);
        let steps = Steps {
            lambda: self.lambda as f32,
            strong_share: STRONG_RIDGE,
            prior: self.prior as f32,
            stride: 1.0,
        };
        models.refit(node.coordinates, readings, steps, |fit| {
            Level::chosen().run(WeighAndFit { fit, cutoff: self.cutoff as f32 });
        });
    }
}

impl Protocol for Hybrid {
    type Scalar = f32;
    type Memory = Peers;

    fn coordinate_count(&self) -> usize {
        self.models().shape.len()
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
        self.models().predict_ms(from, [to; 4])[0].into()
    }

    fn predict_many<'a>(&self, from: &[f32], to: impl Iterator<Item = &'a [f32]>, out: &mut [f64]) {
        let models = self.models();
        each_four(to, out, |peers| models.predict_ms(from, peers).map(f64::from));
    }

    fn layout(&self) -> Option<Layout> {
        let (steps, delay) = self.models().formula();
        Some(self.models().layout().predicting(format!("{steps}; {delay}")))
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

    fn deferral(&self) -> Option<Deferral<Self>> {
        Some(Deferral::of_messages())
    }

    fn may_draw(&self, coordinates: &[f32]) -> bool {
        !self.models().is_placed(coordinates)
    }

    fn prefetch(&self, peers: &Peers) {
        peers.readings.cache.prefetch();
    }
}
