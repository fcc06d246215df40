//! [`Hybrid`]'s models, in a protocol that seeks out similar peers and doubts what it is told.
//!
//! Every constant is a pure number, so multiplying all delays by c multiplies all predictions by c.

mod search;
mod trust;

use serde::{Deserialize, Serialize};
use sim_core::{
    Invalid, Layout, Leg, Needs, Node, NodeId, Parameter, Protocol, Sample, Scalar, Slot, require,
};

use crate::Hybrid;
use crate::hybrid::{Likeness, Readings};
use crate::math::distance;
use crate::shared::Roster;
use search::Search;
use trust::{Trust, follow};

const LONGEST_FILTER: usize = 8;
/// Two nodes count as one site only if they differ by less than this share of what each usually
/// differs from its more similar peers. Otherwise all of a LAN would.
const OF_USUAL_CONTRAST: f32 = 0.25;

/// The models of [`Hybrid`], in a protocol that seeks out similar peers and ignores implausible ones.
///
/// A node publishes the same numbers as in `Hybrid`, and then its usual *contrast* with its peers.
/// The contrast of two nodes is how much of their round trip comes from being in different places.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Adaptive {
    /// The number of factors.
    pub rank: usize,
    /// The weight of the ridge that regularises the factors, per square root of the number of peers.
    pub lambda: f64,
    /// The ridge pulls towards this share of the most similar peers' factors.
    pub prior: f64,
    /// The dimension of the Euclidean model.
    pub dimensions: usize,
    /// The share of the Euclidean model in a prediction, where the two models are close.
    pub blend: f64,
    /// The share of its neighbours that a node chooses because their factors are like its own.
    pub twins: f64,
    /// Predictions shrink between nodes whose contrast is under this.
    pub shrink: f64,
    /// A node takes the least of this many samples as the round trip to a peer.
    pub filter_samples: usize,
    /// Whether a node leaves out the peers that it finds implausible.
    pub guard: bool,
    /// The most peers that a node remembers.
    pub max_peers: usize,
}

impl Default for Adaptive {
    fn default() -> Self {
        Self {
            rank: 20,
            lambda: 1.5,
            prior: 0.8,
            dimensions: 5,
            blend: 0.5,
            twins: 0.2,
            shrink: 0.1,
            filter_samples: 4,
            guard: true,
            max_peers: 256,
        }
    }
}

/// What a node remembers of its peers.
#[derive(Debug, Default)]
pub struct Peers {
    roster: Roster,
    readings: Readings,
    /// The latest round trips to the neighbour in each slot, the newest first.
    recent_ms: Vec<[f32; LONGEST_FILTER]>,
    search: Search,
    trust: Trust,
}

impl Peers {
    /// Queues and liars only ever lengthen a round trip, so the least is the truest.
    fn least_ms(&mut self, sample: &Sample, samples: usize) -> f32 {
        if self.recent_ms.len() <= sample.slot {
            self.recent_ms.resize(sample.slot + 1, [f32::INFINITY; LONGEST_FILTER]);
        }
        let recent = &mut self.recent_ms[sample.slot];
        recent.copy_within(..LONGEST_FILTER - 1, 1);
        recent[0] = sample.rtt_ms.min(sample.reverse_rtt_ms) as f32;
        recent[..samples].iter().copied().fold(f32::INFINITY, f32::min)
    }
}

impl Adaptive {
    #[inline]
    fn models(&self) -> Hybrid {
        let &Self { rank, lambda, prior, dimensions, blend, max_peers, .. } = self;
        Hybrid { rank, lambda, prior, dimensions, blend, max_peers, ..Hybrid::default() }
    }

    /// How much of the round trip between two nodes comes from their being in different places.
    /// Near zero, they look the same from everywhere, and are probably in one site.
    #[inline]
    fn contrast(&self, a: &[f32], b: &[f32], rtt_ms: f32) -> f32 {
        let shape = self.models().shape();
        let in_factors = distance(shape.factors(a).vector, shape.factors(b).vector);
        let (a, b) = (shape.space(a), shape.space(b));
        let in_space = distance(a.position, b.position) + (a.height - b.height).abs();
        (0.5 * in_factors * in_factors / rtt_ms.sqrt() * (in_space / rtt_ms)).sqrt()
    }

    /// Stores what was heard of a peer if that is plausible, and refits to all that is remembered.
    fn learn(&self, node: Node<'_, Self>, entry: usize, peer: &[f32]) {
        let (models, Peers { roster, readings, trust, .. }) = (self.models(), node.memory);
        let Some((usual_contrast, own)) = node.coordinates.split_last_mut() else { return };
        let ([rtt_ms, _], peer) = (roster.rtts_ms(entry), &peer[..own.len()]);
        if !models.is_placed(own) {
            models.place(own, rtt_ms, node.random);
        }
        if models.is_placed(peer)
            && (trust.admits(&models, own, peer, rtt_ms.sqrt()) || !self.guard)
        {
            readings.record(entry, peer, rtt_ms.sqrt());
            follow(
                usual_contrast,
                self.contrast(own, peer, rtt_ms).clamp(1e-6, 1e3),
                0.25,
                trust.rate().min(0.1),
            );
        } else {
            readings.cache.forget(entry);
        }
        if readings.cache.count() > 0.0 {
            models.refit(own, readings, Likeness::Twins);
        }
        // Lies that come before there is a median to doubt them by can overflow. Start over then.
        if !f32::all_finite(node.coordinates) {
            node.coordinates.fill(0.0);
            (*readings, *trust) = Default::default();
        }
    }
}

impl Protocol for Adaptive {
    type Scalar = f32;
    type Memory = Peers;

    fn coordinate_count(&self) -> usize {
        self.models().coordinate_count() + 1
    }

    fn needs(&self) -> Needs {
        Needs::default().choosing()
    }

    fn join(&self, _node: Node<'_, Self>) {}

    fn choose(&self, node: Node<'_, Self>, slots: &[Slot]) -> Option<NodeId> {
        node.memory.search.next_peer(slots, self.twins, &node.memory.roster)
    }

    fn observe(&self, node: Node<'_, Self>, sample: &Sample, peer: &[f32]) {
        let rtt_ms = node.memory.least_ms(sample, self.filter_samples);
        let entry = node.memory.roster.measured(
            sample,
            [rtt_ms; 2],
            self.max_peers,
            &mut node.memory.readings.cache,
        );
        self.learn(node, entry, peer);
    }

    /// A request has the coordinates, the round trip, and one more number to ask for referrals.
    fn attach(&self, node: Node<'_, Self>, to: NodeId, leg: Leg, out: &mut Vec<f32>) {
        let Peers { roster, search, .. } = node.memory;
        if leg == Leg::Reply {
            search.send_answer(out);
        } else if let Some([rtt_ms, _]) = roster.own_rtts_ms(to) {
            out.extend_from_slice(node.coordinates);
            out.push(rtt_ms);
            out.extend(search.is_asking.then_some(1.0));
        }
    }

    fn receive(&self, node: Node<'_, Self>, from: NodeId, leg: Leg, attached: &[f32]) {
        let Peers { roster, readings: Readings { cache, .. }, search, .. } = node.memory;
        if leg == Leg::Reply {
            return search.take_answer(attached, roster);
        }
        let Some((peer, &[rtt_ms, ref question @ ..])) =
            attached.split_at_checked(node.coordinates.len())
        else {
            return;
        };
        if !question.is_empty() {
            search.prepare_answer(from, &peer[..self.rank], cache, roster);
        }
        if Roster::is_credible(rtt_ms) {
            let entry = roster.told(from, [rtt_ms; 2], self.max_peers, cache);
            self.learn(node, entry, peer);
        }
    }

    /// Shrinks the prediction between two nodes of one site. The models add both nodes' access delays,
    /// but traffic within a site does not cross the access link.
    #[inline]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        let (rtt_ms, last) = (self.models().predict(from, to) as f32, from.len() - 1);
        let limit = (self.shrink as f32).min(OF_USUAL_CONTRAST * from[last].min(to[last]));
        if !(limit > 0.0 && rtt_ms > 0.0) {
            return rtt_ms.into();
        }
        let share = (self.contrast(from, to, rtt_ms) / limit).min(100.0);
        (rtt_ms * (share / (1.0 + share * share * (share * share)).sqrt().sqrt())).into()
    }

    fn layout(&self) -> Option<Layout> {
        let models = self.models().layout()?;
        let (steps, delay) = models.formula()?.rsplit_once("; ")?;
        let formula = format!(
            "{steps}; d = {delay}; z = sqrt(norm(a.u - b.u)**2 / 2 / sqrt(d) * (norm(a.x - b.x) + abs(a.height - b.height)) / d); \
             m = min({}, {OF_USUAL_CONTRAST} * min(a.contrast, b.contrast)); d * z / (m**4 + z**4)**0.25",
            self.shrink
        );
        Some(models.clone().number("contrast", 0.0).predicting(formula))
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::adaptive()
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("twins", self.twins, 0.0..=0.9)?;
        require::within("shrink", self.shrink, 0.0..=1.0)?;
        require::within("filter_samples", self.filter_samples, 1..=LONGEST_FILTER)?;
        self.models().validate()
    }

    fn forget(&self, peers: &mut Peers, slot: usize) {
        peers.roster.forget_slot(slot, &mut peers.readings.cache);
        peers.recent_ms.get_mut(slot).into_iter().for_each(|recent| recent.fill(f32::INFINITY));
    }

    fn memory_bytes(&self, neighbors: usize) -> usize {
        self.models().memory_bytes(neighbors) + neighbors * size_of::<[f32; LONGEST_FILTER]>() + 400
    }

    fn prefetch(&self, peers: &Peers) {
        peers.readings.cache.prefetch();
    }
}
