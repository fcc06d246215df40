//! Fits the Euclidean model: a delay is the distance between two positions plus two heights.
//!
//! It has few unknowns, so it is sound where a node has few measurements.

use sim_core::Stream;

use super::graph::{Graph, MEAN_ROOT};
use super::linear::{add_scaled, difference, dot, noise};

const DIMENSIONS: usize = 5;
const SWEEPS: usize = 80;
/// The floor on a node's typical error, and what is added to that floor in the first sweep.
const LEAST_ERROR: f32 = 0.03 * MEAN_ROOT;
const FIRST_EXTRA_ERROR: f32 = 0.5 * MEAN_ROOT;
/// The width of the Cauchy loss, in typical errors.
const CAUCHY_WIDTH: f32 = 1.5;
/// The step, as a multiple of the one that never overshoots. The fit converges for any under 2.
const POSITION_STEP: f32 = 1.8;
const HEIGHT_STEP: f32 = 0.8;

#[derive(Clone, Copy)]
struct Place {
    /// Only the first `DIMENSIONS` are used.
    position: [f32; 8],
    height: f32,
    /// The node's typical error, where each link's error is divided by the root of its delay.
    error: f32,
}

pub(super) struct Space(Vec<Place>);

impl Space {
    pub fn fit(graph: &Graph, random: &mut Stream) -> Self {
        let mean_delay = MEAN_ROOT * MEAN_ROOT;
        let mut start = |_| {
            let position = std::array::from_fn(|axis| {
                if axis < DIMENSIONS { 0.1 * mean_delay * noise(random) } else { 0.0 }
            });
            Place { position, height: 0.02 * mean_delay, error: MEAN_ROOT }
        };
        let mut space = Self((0..graph.nodes()).map(&mut start).collect());
        for sweep in 0..SWEEPS {
            // The loss starts wide, so that no link looks like an outlier before the nodes spread.
            let heat = 1.0 - sweep as f32 / SWEEPS as f32;
            let least_error = LEAST_ERROR + FIRST_EXTRA_ERROR * heat * heat;
            (0..graph.nodes()).for_each(|node| space.improve(graph, node, least_error));
        }
        space
    }

    fn improve(&mut self, graph: &Graph, node: usize, least_error: f32) {
        let (own, links) = (self.0[node], &graph.links[node]);
        let (mut force, mut weights, mut pull, mut errors, mut count) =
            ([0.0; 8], 0.0, 0.0, 0.0, 0.0);
        for link in links {
            let peer = &self.0[link.peer as usize];
            let away = difference(&own.position, &peer.position);
            let (apart, delay) = (dot(&away, &away).sqrt().max(1e-9), link.root * link.root);
            let residual = delay - apart - own.height - peer.height;
            let variance = delay * (own.error * own.error + peer.error * peer.error) / 2.0;
            let weight = 1.0 / (variance + (residual / CAUCHY_WIDTH).powi(2)).max(1e-20);
            add_scaled(&mut force, weight * residual / apart, &away);
            (weights, pull, count) = (weights + weight, pull + weight * residual, count + 1.0);
            errors += (residual.abs() / link.root).min(3.0 * own.error);
        }
        if count > 0.0 {
            let place = &mut self.0[node];
            add_scaled(&mut place.position, POSITION_STEP / weights, &force);
            place.height = (own.height + HEIGHT_STEP * pull / weights).max(0.0);
            place.error = (errors / count).max(least_error);
        }
    }

    pub fn root(&self, from: usize, to: usize) -> f32 {
        let (from, to) = (&self.0[from], &self.0[to]);
        let away = difference(&from.position, &to.position);
        (dot(&away, &away).sqrt() + from.height + to.height).sqrt()
    }
}
