//! DMFSGD (Liao, Du, Geurts and Leduc): Algorithm 3, with the extensions of §V.
//!
//! Node i has an outgoing vector xᵢ and an incoming vector yᵢ, and predicts the delay to node j as
//! xᵢ·yⱼ. `learn` and `update` below are Algorithm 3, of which Algorithm 2 is the case with the L2
//! loss and no projection. The formula of each operation, and Algorithm 1, are in `descent/fit.rs`.

use serde::{Deserialize, Serialize};
use sim_core::{
    Deferral, Invalid, Layout, Leg, Needs, Node, NodeId, Parameter, Protocol, Sample, require,
};

use crate::cache::{Batch, Cache, Decay, Reading};
use crate::descent::{
    Descent, Fit, InnerProduct, LearningRate, Loss, OneVector, Penalty, Rule, Tolerance,
};
use crate::math::{clamped_ms, clamped_products, factor_layout, factor_product, fill_uniform};
use crate::shared::Roster;
use crate::simd::Lanes;
use crate::{MAX_LANDMARKS, MAX_RANK};

/// The most peers that a node remembers when both ends learn.
const MAX_PEERS: usize = 1024;

/// The distance function that is fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Model {
    /// The delay from node i to node j is xᵢ·yⱼ (eq. 8).
    Plain,
    /// The delay is the mean of xᵢ·yⱼ and xⱼ·yᵢ, and so the same both ways (eq. 29–30).
    Symmetric,
    /// The symmetric delay plus each node's height, which stands for its access link (eq. 31–32).
    Height,
}

/// Decentralised matrix factorisation by stochastic gradient descent.
///
/// A node publishes its outgoing vector x, then its incoming vector y, then its height if the model has
/// one. The defaults are the paper's, and assume that delays are in milliseconds.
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
    /// How the step size η is chosen. The line search starts from 10⁻², or 10⁻³ for L2.
    pub learning_rate: LearningRate,
    /// How many values of η the line search may try.
    pub trials: u32,
    /// How much worse a step of the line search may make the loss.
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
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Neighbors {
    cache: Cache,
    /// Who has which slot of the cache, when both ends learn.
    roster: Option<Box<Roster>>,
}

/// What node i has just heard of node j (line 1 of Algorithm 3).
struct Heard<'a> {
    /// The peer's slot in the cache.
    slot: usize,
    /// dᵢⱼ.
    out_ms: f64,
    /// dⱼᵢ.
    back_ms: f64,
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

    fn descent(&self) -> Descent {
        let Self { loss, lambda, learning_rate, trials, tolerance, .. } = *self;
        let usual_eta = if loss == Loss::L2 { 1e-3 } else { 1e-2 };
        Descent { loss, lambda, learning_rate, usual_eta, trials, tolerance }
    }

    /// Algorithm 3: learns from one measurement.
    #[inline]
    fn learn(&self, node: Node<'_, Self>, peer: Heard<'_>) {
        if self.model != Model::Plain {
            return self.learn_symmetric(node, peer);
        }
        let (neighbors, slot) = (&mut node.memory.cache, self.batch.slot_for(peer.slot));
        let (x_j, y_j) = peer.coordinates.split_at(self.rank);
        let for_x = Reading { vector: y_j.iter().copied(), delay: peer.out_ms as f32 };
        let for_y = Reading { vector: x_j.iter().copied(), delay: peer.back_ms as f32 };
        neighbors.record(slot, self.rank, [for_x, for_y]); // line 1
        neighbors.weigh(slot, self.decay.under(node.passive), node.now); // line 2, eq. 22
        self.descent().run(self, node.coordinates, neighbors); // lines 3 to 12: `update`
    }

    /// Learns under eq. 29 or 31. They are linear in all of a node's coordinates at once, being the
    /// product of (xᵢ, yᵢ, hᵢ) with (yⱼ/2, xⱼ/2, 1), plus hⱼ. One vector is therefore fitted.
    fn learn_symmetric(&self, node: Node<'_, Self>, peer: Heard<'_>) {
        let (neighbors, slot) = (&mut node.memory.cache, self.batch.slot_for(peer.slot));
        let (x_j, rest) = peer.coordinates.split_at(self.rank);
        let (y_j, h_j) = (&rest[..self.rank], rest.get(self.rank));
        let reading = Reading {
            vector: y_j.iter().chain(x_j).map(|value| value / 2.0).chain(h_j.map(|_| 1.0)),
            delay: peer.out_ms.midpoint(peer.back_ms) as f32 - h_j.unwrap_or(&0.0),
        };
        neighbors.record(slot, peer.coordinates.len(), [reading]);
        neighbors.weigh(slot, self.decay.under(node.passive), node.now);
        let (non_negative, has_height) = (self.non_negative, h_j.is_some());
        let rule = OneVector { geometry: InnerProduct, non_negative, has_height };
        self.descent().run(&rule, node.coordinates, neighbors);
    }
}

impl Rule<2> for Dmfsgd {
    type Geometry = InnerProduct;

    /// Lines 3 to 12 of Algorithm 3. The two vectors do not depend on each other, so they go through
    /// each operation side by side, which lets the processor overlap them.
    #[inline(always)]
    fn update<'a, V: Lanes, P: Penalty>(
        &self,
        mut next: impl FnMut() -> Fit<'a, V, InnerProduct, P>,
    ) {
        let (mut x, mut y) = (next(), next());

        let x_errors = x.errors(); // eq. 10
        let y_errors = y.errors(); // eq. 11

        let x_gradient = x.gradient(&x_errors); // eq. 24 under L1
        let y_gradient = y.gradient(&y_errors); // eq. 25 under L1

        let x_eta = x.line_search(x_errors, &x_gradient); // Algorithm 1
        let y_eta = y.line_search(y_errors, &y_gradient);

        x.step(&x_gradient, x_eta); // eq. 20 under L2, eq. 26 under L1
        y.step(&y_gradient, y_eta); // eq. 21 under L2, eq. 27 under L1

        if self.non_negative {
            x.project(); // line 11
            y.project();
        }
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
        let (mut slot, out_ms, back_ms) = (sample.slot, sample.rtt_ms, sample.reverse_rtt_ms);
        if self.both_ends {
            let Neighbors { cache, roster } = node.memory;
            let narrowed_ms = [out_ms as f32, back_ms as f32];
            slot = roster.get_or_insert_default().measured(sample, narrowed_ms, MAX_PEERS, cache);
        }
        self.learn(node, Heard { slot, out_ms, back_ms, coordinates });
    }

    #[inline]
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
            let [out_ms, back_ms] = roster.rtts_ms(slot).map(f64::from);
            self.learn(node, Heard { slot, out_ms, back_ms, coordinates });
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

    fn predict_many<'a>(&self, from: &[f32], to: impl Iterator<Item = &'a [f32]>, out: &mut [f64]) {
        if self.model == Model::Plain && !self.symmetric_predictions {
            return clamped_products(self.rank, from, to, out);
        }
        out.iter_mut().zip(to).for_each(|(out, to)| *out = self.predict(from, to));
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
        crate::parameters::dmfsgd(self.landmarks.is_some())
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
        Cache::bytes(neighbors.max(listed), 2, self.rank) + Roster::BYTES_PER_PEER * listed
    }

    #[inline]
    fn prefetch(&self, neighbors: &Neighbors) {
        neighbors.cache.prefetch();
    }
}
