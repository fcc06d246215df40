//! DMFSGD (Liao, Du, Geurts and Leduc): Algorithm 3, with the extensions of §V.

use serde::{Deserialize, Serialize};
use sim_core::{
    Deferral, Invalid, Layout, Leg, Needs, Node, NodeId, Parameter, Protocol, Sample, require,
};

use crate::kernel::{Cache, Descent, Fit, InnerProduct};
use crate::math::{clamped_ms, factor_layout, factor_product, fill_uniform};
use crate::shared::Roster;
use crate::{Batch, Decay, LearningRate, Loss, MAX_LANDMARKS, MAX_RANK, Tolerance};

/// The most peers that a node remembers when both ends learn.
const MAX_PEERS: usize = 1024;

/// The distance function that is fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Model {
    /// xᵢ·yⱼ (eq. 8).
    Plain,
    /// The mean of both directions (eq. 29–30).
    Symmetric,
    /// That plus a height at each end (eq. 31–32).
    Height,
}

/// Decentralised matrix factorisation by stochastic gradient descent. A node publishes x, then y,
/// then its height if the model has one. The defaults are the paper's, and assume milliseconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Dmfsgd {
    /// r, the length of x and of y.
    pub rank: usize,
    /// λ, the weight of the regulariser.
    pub lambda: f64,
    /// How errors are penalised.
    pub loss: Loss,
    /// Keep coordinates non-negative. Otherwise negative predictions are clamped.
    pub non_negative: bool,
    /// How η is chosen. Line search starts from 10⁻², or 10⁻³ for L2.
    pub learning_rate: LearningRate,
    /// How many values of η the line search may try.
    pub trials: u32,
    /// δ of the line search.
    pub tolerance: Tolerance,
    /// Which samples one update uses.
    pub batch: Batch,
    /// Whether older neighbours count for less.
    pub decay: Decay,
    /// The distance function that is fitted.
    pub model: Model,
    /// Average the predictions of both directions, whatever was fitted (eq. 29).
    pub symmetric_predictions: bool,
    /// Probe this many shared landmarks instead of random neighbours.
    pub landmarks: Option<usize>,
    /// A request carries the prober's coordinates and its last measurement of the peer, so that the
    /// probed node learns too. This is not in the paper; it is the control for [`Hybrid`](crate::Hybrid).
    pub both_ends: bool,
}

/// What a node remembers of its neighbours.
#[derive(Debug, Default)]
pub struct Neighbors {
    cache: Cache,
    /// Who has which slot of the cache, when both ends learn.
    roster: Option<Box<Roster>>,
}

/// What a node has just heard of a peer.
struct Heard<'a> {
    /// The peer's slot in the cache.
    slot: usize,
    /// There and back.
    rtts_ms: [f64; 2],
    coordinates: &'a [f32],
}

impl Default for Dmfsgd {
    fn default() -> Self {
        Self {
            rank: 10,
            lambda: 1.0,
            loss: Loss::L1,
            non_negative: true,
            learning_rate: LearningRate::LineSearch,
            trials: 10,
            tolerance: Tolerance::Relative(0.01),
            batch: Batch::Minibatch,
            decay: Decay::Auto,
            model: Model::Plain,
            symmetric_predictions: false,
            landmarks: None,
            both_ends: false,
        }
    }
}

impl Dmfsgd {
    /// DMFSGD Landmark (§VI-D): 32 random landmarks are everyone's only neighbours.
    pub fn landmark() -> Self {
        Self { landmarks: Some(32), ..Self::default() }
    }

    #[inline(always)]
    fn descent(&self) -> Descent {
        Descent {
            loss: self.loss,
            lambda: self.lambda,
            learning_rate: self.learning_rate,
            usual_eta: if self.loss == Loss::L2 { 1e-3 } else { 1e-2 },
            trials: self.trials,
            tolerance: self.tolerance,
            non_negative: self.non_negative,
        }
    }

    #[inline(always)]
    fn learn(&self, node: Node<'_, Self>, peer: Heard<'_>) {
        match self.model {
            Model::Plain => self.fit_each_way(node, peer),
            Model::Symmetric | Model::Height => self.fit_symmetric(node, peer),
        }
    }

    /// Algorithm 3: x learns the way out from the peers' y, and y the way back from their x.
    #[inline(always)]
    fn fit_each_way(&self, node: Node<'_, Self>, peer: Heard<'_>) {
        let (rank, decay) = (self.rank, self.decay.under(node.passive));
        let cache = &mut node.memory.cache;
        let mut entry = cache.record(peer.slot, 2 * rank + 2, self.batch, decay, node.now);
        entry.set(0, peer.coordinates.iter().copied());
        entry.set(2 * rank, peer.rtts_ms.map(|ms| ms as f32));
        let (x, y) = node.coordinates.split_at_mut(rank);
        let out = Fit { own: x, peers: rank, delays: 2 * rank, has_height: false }; // eq. 20 or 26
        let back = Fit { own: y, peers: 0, delays: 2 * rank + 1, has_height: false }; // eq. 21 or 27
        self.descent().step::<InnerProduct, _>(cache, &mut [out, back]);
    }

    /// Eq. 29 and 31 are linear in all of a node's coordinates at once: they are the product of
    /// (xᵢ, yᵢ, hᵢ) with (yⱼ/2, xⱼ/2, 1), plus hⱼ.
    fn fit_symmetric(&self, node: Node<'_, Self>, peer: Heard<'_>) {
        let Heard { slot, rtts_ms: [out_ms, back_ms], coordinates: peer } = peer;
        let (rank, count, decay) = (self.rank, peer.len(), self.decay.under(node.passive));
        let (x, y, height) = (&peer[..rank], &peer[rank..2 * rank], peer.get(2 * rank));
        let cache = &mut node.memory.cache;
        let mut entry = cache.record(slot, count + 1, self.batch, decay, node.now);
        entry.set(0, y.iter().chain(x).map(|value| value / 2.0).chain(height.map(|_| 1.0)));
        entry.set(count, [out_ms.midpoint(back_ms) as f32 - height.unwrap_or(&0.0)]);
        let all =
            Fit { own: node.coordinates, peers: 0, delays: count, has_height: height.is_some() };
        self.descent().step::<InnerProduct, _>(cache, &mut [all]);
    }
}

impl Protocol for Dmfsgd {
    type Scalar = f32;
    type Memory = Neighbors;

    fn coordinate_count(&self) -> usize {
        2 * self.rank + usize::from(self.model == Model::Height)
    }

    fn join(&self, node: Node<'_, Self>) {
        fill_uniform(node.coordinates, node.random);
    }

    fn observe(&self, node: Node<'_, Self>, sample: &Sample, coordinates: &[f32]) {
        let (mut slot, rtts_ms) = (sample.slot, [sample.rtt_ms, sample.reverse_rtt_ms]);
        if self.both_ends {
            let Neighbors { cache, roster } = node.memory;
            let narrowed_ms = rtts_ms.map(|ms| ms as f32);
            slot = roster.get_or_insert_default().measured(sample, narrowed_ms, MAX_PEERS, cache);
        }
        self.learn(node, Heard { slot, rtts_ms, coordinates });
    }

    #[inline(always)]
    fn attach(&self, node: Node<'_, Self>, to: NodeId, leg: Leg, out: &mut Vec<f32>) {
        if self.both_ends
            && leg == Leg::Request
            && let Some(rtts_ms) = node.memory.roster.as_ref().and_then(|it| it.own_rtts_ms(to))
        {
            out.extend(node.coordinates.iter().chain(&rtts_ms));
        }
    }

    fn receive(&self, node: Node<'_, Self>, from: NodeId, _: Leg, attached: &[f32]) {
        // The prober's way out is this node's way back.
        if let Some((coordinates, &[back_ms, out_ms])) = attached.split_last_chunk()
            && self.both_ends
            && coordinates.len() == node.coordinates.len()
            && [out_ms, back_ms].into_iter().all(Roster::is_credible)
        {
            let roster = node.memory.roster.get_or_insert_default();
            let slot = roster.told(from, [out_ms, back_ms], MAX_PEERS, &mut node.memory.cache);
            let rtts_ms = roster.rtts_ms(slot).map(f64::from);
            self.learn(node, Heard { slot, rtts_ms, coordinates });
        }
    }

    #[inline(always)]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        let mut ms = factor_product(self.rank, from, to);
        if self.symmetric_predictions || self.model != Model::Plain {
            ms = (ms + factor_product(self.rank, to, from)) / 2.0;
        }
        if self.model == Model::Height {
            ms += from[2 * self.rank] + to[2 * self.rank];
        }
        clamped_ms(ms)
    }

    fn layout(&self) -> Option<Layout> {
        let both_ways = "(dot(a.x, b.y) + dot(b.x, a.y)) / 2";
        let factors = factor_layout(self.rank).predicting(match self.model {
            Model::Plain if !self.symmetric_predictions => "dot(a.x, b.y)".to_owned(),
            Model::Height => format!("{both_ways} + a.height + b.height"),
            _ => both_ways.to_owned(),
        });
        Some(if self.model == Model::Height { factors.number("height", 1.0) } else { factors })
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::dmfsgd()
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("rank", self.rank, 1..=MAX_RANK)?;
        require::within("landmarks", self.landmarks.unwrap_or(2), 2..=MAX_LANDMARKS)?;
        self.descent().validate()
    }

    fn needs(&self) -> Needs {
        Needs::default().with_landmarks(self.landmarks)
    }

    fn forget(&self, Neighbors { cache, roster }: &mut Neighbors, slot: usize) {
        match roster {
            Some(roster) => roster.forget_slot(slot, cache),
            None => cache.forget(slot),
        }
    }

    fn deferral(&self) -> Option<Deferral<Self>> {
        (!self.both_ends).then(Deferral::default)
    }

    fn memory_bytes(&self, neighbors: usize) -> usize {
        let listed = if self.both_ends { (2 * neighbors + 24).min(MAX_PEERS) } else { 0 };
        Cache::bytes(neighbors.max(listed), 2 * self.rank + 2) + Roster::BYTES_PER_PEER * listed
    }

    #[inline(always)]
    fn prefetch(&self, neighbors: &Neighbors) {
        neighbors.cache.prefetch();
    }
}
