//! [`Hybrid`]'s models, in a protocol that seeks out similar peers and doubts what it is told.
//!
//! Every constant is a pure number, so multiplying all delays by c multiplies all predictions by c.

mod coverage;
mod guard;
mod nearest;
mod search;
mod weigh;

use serde::{Deserialize, Serialize};
use sim_core::{
    Deferral, Invalid, Layout, Leg, Needs, Node, NodeId, Parameter, Protocol, Sample, Scalar, Slot,
    require, short_name,
};

use crate::Hybrid;
use crate::hybrid::descent::Steps;
use crate::hybrid::models::{Models, Readings};
use crate::hybrid::parts::Shape;
use crate::math::each_four;
use crate::shared::Roster;
use crate::simd::Level;
use coverage::Coverage;
use nearest::List;
use search::{Asker, Search, as_id, as_numbers};
use weigh::{BANDS, WeighAndFit};

const LONGEST_FILTER: usize = 8;
/// A peer has lied if it is this many times as far as its card says, and its card says that it is the nearest.
const REFUTING_FACTOR: f32 = 2.0;
/// For so many samples after that, a node believes no card that claims to be nearer than its nearest peer.
const DOUBTFUL_SAMPLES: u32 = 512;
/// A card is checked once in so many messages. That is a prime, so that it is not always the same peers' turn.
const CHECKED_ONE_IN: u32 = 3;
/// One factor in so many repels. Such factors learn what no distance explains, as a busy switch.
const FACTORS_PER_REPELLING: usize = 10;
/// As the field of [`Hybrid`], and two of [`Steps`].
const REACH: f64 = 1.25;
const STRONG_RIDGE: f32 = 0.65;
const STRIDE: f32 = 1.3;
/// A node refits when this share of its peers has sent news, or of all the messages so far if that is
/// less. A single message among many changes too little to be worth a fit.
const NEWS_SHARE: f32 = 1.0 / 8.0;
const EARLY_NEWS_SHARE: f32 = 1.0 / 80.0;
const MOST_NEWS: f32 = 8.0;

/// The models of [`Hybrid`], in a protocol that seeks out similar peers and ignores implausible ones.
///
/// A node publishes the same numbers as in `Hybrid`, and then its name and its nearest measured peers.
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
    /// How many of its nearest measured peers a node publishes.
    pub listed_peers: usize,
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
            lambda: 1.35,
            prior: 0.75,
            dimensions: 5,
            blend: 0.5,
            twins: 0.2,
            listed_peers: 4,
            filter_samples: 4,
            guard: true,
            max_peers: 256,
        }
    }
}

/// What a node remembers of its peers.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Peers {
    roster: Roster,
    readings: Readings,
    /// The latest round trips to the neighbour in each slot, the newest first.
    recent_ms: Vec<[f32; LONGEST_FILTER]>,
    search: Search,
    coverage: Coverage,
    experience: Experience,
    /// For how many more samples it doubts claims to be near.
    #[serde(default)]
    doubt: u32,
    /// Whether a peer has been dropped that may still be listed.
    #[serde(default)]
    has_forgotten: bool,
}

/// What a node has learnt of its peers as a whole.
#[derive(Debug, Default, Serialize, Deserialize)]
struct Experience {
    messages: u32,
    messages_since_fit: u32,
    /// A running median of √RTT.
    usual_root: f32,
    band_errors: [f32; BANDS],
}

impl Peers {
    /// Queues and liars only ever lengthen a round trip, so the least is the truest.
    fn least_ms(&mut self, sample: &Sample, samples: usize) -> f32 {
        if self.recent_ms.len() <= sample.slot {
            self.recent_ms.resize(sample.slot + 1, [f32::INFINITY; LONGEST_FILTER]);
        }
        let recent = &mut self.recent_ms[sample.slot];
        recent.copy_within(..LONGEST_FILTER - 1, 1);
        recent[0] = sample.rtt_ms as f32;
        recent[..samples].iter().copied().fold(f32::INFINITY, f32::min)
    }
}

impl Adaptive {
    #[inline]
    fn models(&self) -> Models {
        let attracting = self.rank - self.rank / FACTORS_PER_REPELLING;
        let shape = Shape { rank: self.rank, attracting, dimensions: self.dimensions };
        Models { shape, blend: self.blend, reach: REACH }
    }

    /// The parameters that the two protocols share.
    fn as_hybrid(&self) -> Hybrid {
        let &Self { rank, lambda, prior, dimensions, blend, max_peers, .. } = self;
        Hybrid { rank, lambda, prior, dimensions, blend, max_peers, ..Hybrid::default() }
    }

    /// Checks a peer's card against a measurement of it, and brings the node's own list up to date.
    fn list(&self, node: &mut Node<'_, Self>, peer: NodeId, card: &[f32], rtt_ms: f32) {
        let Peers { roster, doubt, has_forgotten, experience, .. } = &mut *node.memory;
        let models = self.models();
        let (own, list) = node.coordinates.split_at_mut(models.shape.len());
        let least_ms = List::of(list).least_ms();
        *doubt = doubt.saturating_sub(1);
        let is_checked =
            experience.messages.is_multiple_of(CHECKED_ONE_IN) && *doubt < DOUBTFUL_SAMPLES / 2;
        if self.guard && is_checked && rtt_ms > least_ms && models.is_placed(card) {
            let claimed_ms = List::of(list)
                .claimed_ms(List::of(&card[own.len()..]), models.predict_ms(own, [card; 4])[0]);
            if claimed_ms < least_ms && REFUTING_FACTOR * claimed_ms < rtt_ms {
                *doubt = DOUBTFUL_SAMPLES;
            }
        }
        let has_forgotten = std::mem::take(has_forgotten);
        let is_known = |name: f32| {
            (0..roster.entry_count()).any(|it| roster.peer(it).map(short_name) == Some(name))
        };
        nearest::record(list, peer, rtt_ms, |name| !has_forgotten || is_known(name));
        nearest::set_floor(list, *doubt > 0);
    }

    /// Stores what was heard of a peer if that is plausible, and refits if there is enough news.
    fn learn(&self, node: Node<'_, Self>, entry: usize, peer: &[f32]) {
        let Peers { roster, readings, experience, .. } = node.memory;
        let models = self.models();
        let own = &mut node.coordinates[..models.shape.len()];
        let peer = &peer[..own.len()];
        let [rtt_ms, _] = roster.rtts_ms(entry);
        let root = rtt_ms.sqrt();
        if !models.is_placed(own) {
            models.place(own, rtt_ms, node.random);
        }
        if !models.is_placed(peer) {
            return readings.cache.forget(entry);
        }
        experience.messages = experience.messages.saturating_add(1);
        let rate = guard::rate(experience.messages);
        guard::follow(&mut experience.usual_root, root, 0.5, rate);
        let scale = root.max(experience.usual_root);
        if self.guard && !guard::is_plausible(&models, own, peer, scale, readings.cache.count()) {
            return readings.cache.forget(entry);
        }
        readings.record(entry, peer, root);
        experience.messages_since_fit += 1;
        let enough = (NEWS_SHARE * readings.cache.count())
            .min(EARLY_NEWS_SHARE * experience.messages as f32)
            .min(MOST_NEWS);
        if experience.messages_since_fit as f32 >= enough {
            self.refit(own, node.memory);
        }
        // Lies that come before there is a scale to doubt them by can overflow. Start over then.
        if !f32::all_finite(own) {
            own.fill(0.0);
            node.memory.readings = Readings::default();
            node.memory.experience = Experience::default();
        }
    }

    fn refit(&self, own: &mut [f32], peers: &mut Peers) {
        let Experience { messages, messages_since_fit, band_errors, .. } = &mut peers.experience;
        *messages_since_fit = 0;
        let completeness = peers.coverage.completeness();
        let steps = Steps {
            lambda: self.lambda as f32 * peers.coverage.ridge_share(),
            strong_share: STRONG_RIDGE,
            prior: self.prior as f32,
            stride: STRIDE,
        };
        self.models().refit(own, &mut peers.readings, steps, |fit| {
            Level::chosen().run(WeighAndFit {
                fit,
                band_errors,
                messages: *messages,
                completeness,
            });
        });
    }
}

impl Protocol for Adaptive {
    type Scalar = f32;
    type Memory = Peers;

    fn coordinate_count(&self) -> usize {
        self.models().shape.len() + nearest::len(self.listed_peers)
    }

    fn needs(&self) -> Needs {
        Needs::default().choosing().unfiltered().without_reverse()
    }

    fn join(&self, node: Node<'_, Self>) {
        node.coordinates[self.models().shape.len()] = short_name(node.id);
    }

    fn choose(&self, node: Node<'_, Self>, slots: &[Slot]) -> Option<NodeId> {
        node.memory.search.next_peer(slots, self.twins, &node.memory.roster, node.random)
    }

    fn observe(&self, mut node: Node<'_, Self>, sample: &Sample, peer: &[f32]) {
        let rtt_ms =
            node.memory.least_ms(sample, if node.filtered { 1 } else { self.filter_samples });
        let entry = node.memory.roster.measured(
            sample,
            [rtt_ms; 2],
            self.max_peers,
            &mut node.memory.readings.cache,
        );
        self.list(&mut node, sample.peer, peer, rtt_ms);
        self.learn(node, entry, peer);
    }

    /// A request has the models' coordinates, the round trip, and one more number to ask for referrals.
    /// A reply names one peer, and then has the referrals.
    fn attach(&self, node: Node<'_, Self>, to: NodeId, leg: Leg, out: &mut Vec<f32>) {
        let Peers { roster, search, coverage, .. } = node.memory;
        if leg == Leg::Reply {
            out.extend(as_numbers(coverage.next_name(roster).unwrap_or(to)));
            search.send_answer(out);
        } else if let Some([rtt_ms, _]) = roster.own_rtts_ms(to) {
            out.extend_from_slice(&node.coordinates[..self.models().shape.len()]);
            out.push(rtt_ms);
            out.extend(search.is_asking.then_some(1.0));
        }
    }

    fn receive(&self, node: Node<'_, Self>, from: NodeId, leg: Leg, attached: &[f32]) {
        let Peers { roster, readings: Readings { cache, .. }, search, coverage, .. } = node.memory;
        if leg == Leg::Reply {
            let Some((&name, referrals)) = attached.split_first_chunk() else { return };
            if let Some(peer) = as_id(name).filter(|&peer| peer != node.id) {
                coverage.hear_of(peer, roster);
            }
            return search.take_answer(referrals, roster);
        }
        let Some((peer, &[rtt_ms, ref question @ ..])) =
            attached.split_at_checked(self.models().shape.len())
        else {
            return;
        };
        if Roster::is_credible(rtt_ms) {
            if !question.is_empty() {
                let asker = Asker { id: from, factors: &peer[..self.rank], root: rtt_ms.sqrt() };
                search.prepare_answer(asker, cache, roster);
            }
            let entry = roster.told(from, [rtt_ms; 2], self.max_peers, cache);
            self.learn(node, entry, peer);
        }
    }

    #[inline]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        let mut ms = [0.0];
        self.predict_many(from, [to].into_iter(), &mut ms);
        ms[0]
    }

    #[inline]
    fn predict_many<'a>(&self, from: &[f32], to: impl Iterator<Item = &'a [f32]>, out: &mut [f64]) {
        let models = self.models();
        let (own, start) = (List::of(&from[models.shape.len()..]), models.shape.len());
        each_four(to, out, |peers| {
            let theirs = peers.map(|card| List::of(&card[start..]));
            own.predict_ms(theirs, models.predict_ms(from, peers)).map(f64::from)
        });
    }

    fn layout(&self) -> Option<Layout> {
        let (steps, delay) = self.models().formula();
        let listed = |card: &str, name: &str, otherwise: String| {
            let entry =
                |place| format!("{card}.peer{place}_ms if {card}.peer{place} == {name} != 0 else ");
            format!("({}{otherwise})", (1..=self.listed_peers).map(entry).collect::<String>())
        };
        let through = |place| {
            format!(
                ", a.peer{place}_ms + {}",
                listed("b", &format!("a.peer{place}"), "d".to_owned())
            )
        };
        let paths: String = (1..=self.listed_peers).map(through).collect();
        let claimed = listed("b", "a.name", format!("min(d, d{paths})"));
        let formula = format!(
            "{steps}; d = {delay}; {}",
            listed("a", "b.name", format!("max(a.floor_ms, {claimed})"))
        );
        Some(nearest::layout(self.models().layout(), self.listed_peers).predicting(formula))
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::adaptive()
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("twins", self.twins, 0.0..=0.9)?;
        require::within("listed_peers", self.listed_peers, 0..=32)?;
        require::within("filter_samples", self.filter_samples, 1..=LONGEST_FILTER)?;
        self.as_hybrid().validate()
    }

    fn forget(&self, peers: &mut Peers, slot: usize) {
        peers.roster.forget_slot(slot, &mut peers.readings.cache);
        peers.has_forgotten = true;
        if let Some(recent) = peers.recent_ms.get_mut(slot) {
            recent.fill(f32::INFINITY);
        }
    }

    fn memory_bytes(&self, neighbors: usize) -> usize {
        self.as_hybrid().memory_bytes(neighbors)
            + neighbors * size_of::<[f32; LONGEST_FILTER]>()
            + 400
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
