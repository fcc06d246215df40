//! Draws the factors of the low-rank model from their posterior, by Gibbs sampling.
//!
//! The noise of a measurement is Student-t, with a scale for each node, so that a few wild values
//! do no harm. The prior pulls each node towards its most similar nodes. That gives most of the
//! gain over plain factorisation, because hosts at one site have nearly the same delays. A node's
//! *surprise* is the difference between its factors and what its similar nodes suggest.

use sim_core::{Stream, with_wide_vectors};

use super::factors::{Factors, SIZE, root, signed};
use super::graph::{Graph, Link, MEAN_ROOT};
use super::linear::{Symmetric, Weighted, add_scaled, difference, dot, gamma, noise};
use super::similar::Similar;

/// How far a node's prior mean lies from the centre towards its similar nodes.
const ATTRACTION: f32 = 0.92;
/// The degrees of freedom of a measurement's noise, and of a node's surprise.
const NOISE_FREEDOM: f32 = 2.0;
const SURPRISE_FREEDOM: f32 = 4.0;
/// The shape of the inverse-gamma prior on each node's noise.
const NOISE_SHAPE: f32 = 3.0;
const LEAST_NOISE: f32 = 0.003;
/// A node's noise at the start. So many imagined nodes keep it, because a small network can be
/// fitted exactly, and says nothing of its own noise.
const USUAL_NOISE: f32 = 0.3;
const IMAGINED_NODES: f32 = 4.0;
/// The gamma prior on each factor's precision.
const PRECISION_SHAPE: f32 = 2.0;
const PRECISION_RATE: f32 = 0.1;
/// The warm start: its sweeps, the pairs guessed per node in each, and the weight of every pair.
const STARTING_SWEEPS: usize = 8;
const STARTING_GUESSES: usize = 32;
const STARTING_WEIGHT: f32 = 10.0;

pub(super) struct Sampler<'a> {
    graph: &'a Graph,
    random: Stream,
    /// The nodes that have any link.
    measured: Vec<u32>,
    pub factors: Vec<Factors>,
    /// Each node's noise. A link's noise variance is the product of its two ends' and
    /// `noise_by_length`.
    pub noise: Vec<f32>,
    noise_rate: f32,
    centre: Factors,
    similar: Similar,
    citing: Vec<Vec<(u32, f32)>>,
    /// How far each node is from what its similar nodes suggest.
    surprises: Vec<Factors>,
    /// The precision of a surprise is that of its factor times that of its node.
    factor_precisions: Factors,
    node_precisions: Vec<f32>,
    weighted_peers: Vec<Weighted<SIZE>>,
    /// The residual and the weight of each link of the node that is being drawn.
    fits: Vec<[f32; 2]>,
}

impl<'a> Sampler<'a> {
    pub fn new(graph: &'a Graph, mut random: Stream) -> Self {
        let nodes = graph.nodes();
        let mut start = |_| {
            std::array::from_fn(|k| if k == 0 { MEAN_ROOT / 2.0 } else { 0.1 * noise(&mut random) })
        };
        Self {
            graph,
            measured: (0..nodes as u32)
                .filter(|&node| !graph.links[node as usize].is_empty())
                .collect(),
            factors: (0..nodes).map(&mut start).collect(),
            random,
            noise: vec![USUAL_NOISE; nodes],
            noise_rate: 1.0,
            centre: [0.0; SIZE],
            similar: Similar::none(nodes),
            citing: vec![Vec::new(); nodes],
            surprises: vec![[0.0; SIZE]; nodes],
            factor_precisions: [1.0; SIZE],
            node_precisions: vec![1.0; nodes],
            weighted_peers: Vec::new(),
            fits: Vec::new(),
        }
    }

    /// Gives the chain a warm start, by fitting the factors to the measurements and to the roots
    /// that `guess` gives for random pairs. From a random start, a node with few links never finds
    /// its place.
    pub fn start_from(&mut self, guess: impl Fn(usize, usize) -> f32) {
        for _ in 0..STARTING_SWEEPS {
            self.update_prior();
            for place in 0..self.measured.len() {
                let node = self.measured[place] as usize;
                let peers = (0..STARTING_GUESSES)
                    .map(|_| self.measured[self.random.below(self.measured.len())]);
                let guessed = peers
                    .filter(|&peer| peer as usize != node)
                    .map(|peer| Link::new(peer, guess(node, peer as usize).max(1e-2)));
                let links: Vec<Link> =
                    guessed.chain(self.graph.links[node].iter().copied()).collect();
                self.update_node(node, &links, false);
            }
        }
    }

    pub fn sweep(&mut self, refreshes_similar: bool) {
        if refreshes_similar {
            self.similar.refresh(&self.factors, &self.centre, &self.measured, &mut self.random);
            self.citing = self.similar.citing();
        }
        self.update_prior();
        for place in 0..self.measured.len() {
            let node = self.measured[place] as usize;
            self.update_node(node, &self.graph.links[node], true);
        }
        let precisions: f32 =
            self.measured.iter().map(|&node| 1.0 / self.noise[node as usize]).sum();
        self.noise_rate = NOISE_SHAPE * (self.measured.len() as f32 + IMAGINED_NODES)
            / (precisions + IMAGINED_NODES / USUAL_NOISE);
    }

    fn update_prior(&mut self) {
        let count = self.measured.len() as f32;
        self.centre = [0.0; SIZE];
        self.measured.iter().for_each(|&node| {
            add_scaled(&mut self.centre, 1.0 / count, &self.factors[node as usize])
        });
        let mut squares = [0.0; SIZE];
        for node in self.measured.iter().map(|&node| node as usize) {
            let mut surprise = difference(&self.factors[node], &self.centre);
            for &(other, weight) in &self.similar.0[node] {
                add_scaled(
                    &mut surprise,
                    -ATTRACTION * weight,
                    &difference(&self.factors[other as usize], &self.centre),
                );
            }
            let squared = surprise.map(|value| value * value);
            let rate = (SURPRISE_FREEDOM + dot(&squared, &self.factor_precisions)) / 2.0;
            self.node_precisions[node] =
                gamma((SURPRISE_FREEDOM + SIZE as f32) / 2.0, &mut self.random) / rate;
            add_scaled(&mut squares, self.node_precisions[node], &squared);
            self.surprises[node] = surprise;
        }
        self.factor_precisions = squares.map(|sum| {
            gamma(PRECISION_SHAPE + count / 2.0, &mut self.random) / (PRECISION_RATE + sum / 2.0)
        });
    }

    fn update_node(&mut self, node: usize, links: &[Link], is_started: bool) {
        with_wide_vectors(
            #[inline(always)]
            || self.draw_factors(node, links, is_started),
        );
    }

    /// Draws all of a node's factors at once, given everything else.
    #[inline(always)]
    fn draw_factors(&mut self, node: usize, links: &[Link], is_started: bool) {
        let own = self.factors[node];
        // Drawing the step from the present factors, and not the new factors, keeps the sums small.
        let (mut strength, mut pull) = (self.node_precisions[node], [0.0; SIZE]);
        add_scaled(&mut pull, -strength, &self.surprises[node]);
        for &(other, weight) in &self.citing[node] {
            let (share, precision) = (ATTRACTION * weight, self.node_precisions[other as usize]);
            strength += precision * share * share;
            add_scaled(&mut pull, precision * share, &self.surprises[other as usize]);
        }
        let mut pull: Factors = std::array::from_fn(|k| pull[k] * self.factor_precisions[k]);
        let mut precision =
            Symmetric::diagonal(self.factor_precisions.map(|value| value * strength));
        // The links pass three times, since short loops let the processor overlap many of them.
        let peer_of = |link: &Link| &self.factors[link.peer as usize];
        self.fits.resize(links.len(), [0.0; 2]);
        for (link, [residual, _]) in links.iter().zip(&mut self.fits) {
            *residual = link.root - root(&own, peer_of(link));
        }
        for (link, [residual, weight]) in links.iter().zip(&mut self.fits) {
            let variance = self.noise[node] * self.noise[link.peer as usize] * link.noise;
            // Student-t noise is normal noise with a random precision. The warm start uses a fixed
            // weight instead, since nearly every pair would then look like an outlier.
            *weight = match is_started {
                true => {
                    2.0 * gamma((NOISE_FREEDOM + 1.0) / 2.0, &mut self.random)
                        / (NOISE_FREEDOM * variance + *residual * *residual)
                }
                false => STARTING_WEIGHT / link.noise,
            };
        }
        let mut misfit = 0.0;
        self.weighted_peers.clear();
        for (link, &[residual, weight]) in links.iter().zip(&self.fits) {
            let peer = peer_of(link);
            misfit += weight * residual * residual;
            add_scaled(&mut pull, weight * residual, &signed(peer));
            self.weighted_peers.push(Weighted::new(weight, signed(peer)));
        }
        precision.add_outer_products(&self.weighted_peers);
        let step = precision.sample(pull, &mut self.random);
        add_scaled(&mut self.factors[node], 1.0, &step);
        add_scaled(&mut self.surprises[node], 1.0, &step);
        for &(other, weight) in &self.citing[node] {
            add_scaled(&mut self.surprises[other as usize], -ATTRACTION * weight, &step);
        }
        if is_started {
            let rate = self.noise_rate + self.noise[node] * misfit / 2.0;
            self.noise[node] = (rate
                / gamma(NOISE_SHAPE + links.len() as f32 / 2.0, &mut self.random))
            .max(LEAST_NOISE);
        }
    }
}
