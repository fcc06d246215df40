//! Implements the Vivaldi of Serf. It works in seconds and in `f64`, and rounds estimates down to
//! nanoseconds where Serf does, so that it can be checked against that library.

use serde::{Deserialize, Serialize};
use sim_core::{
    Invalid, Layout, Needs, Node, Parameter, Protocol, Sample, Scalar, Stream, require,
};

use crate::MAX_RANK;
use crate::math::move_randomly;
use crate::shared::RecentSamples;

const MAX_RTT_S: f64 = 10.0;
/// What Serf treats as zero, in seconds and in errors.
const TINY: f64 = 1e-6;
const MAX_FILTER_SAMPLES: usize = 16;
static ORIGIN: [f64; MAX_RANK] = [0.0; MAX_RANK];

/// The variant of Vivaldi in HashiCorp's Serf library, which Consul uses.
///
/// It adds three things to [`Vivaldi`](crate::Vivaldi): a median filter on each peer's round trips,
/// an *adjustment* that corrects the node's recent average error, and a *gravity* that pulls nodes
/// towards the origin. A node's coordinates are its position, its height and its adjustment, all in
/// seconds, followed by its estimate of its own relative error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Serf {
    /// The number of dimensions of a position, not counting the height. The default is 8.
    pub dimensions: usize,
    /// The error estimate that a node starts with, and never exceeds. The default is 1.5.
    pub max_error: f64,
    /// c_c, the share of a prediction's error that a fully uncertain node corrects in one step. The
    /// default is 0.25.
    pub cc: f64,
    /// c_e, how fast a node's error estimate follows new measurements. The default is 0.25.
    pub ce: f64,
    /// How many recent errors the adjustment averages. The default is 20, and 0 turns it off.
    pub adjustment_samples: usize,
    /// The smallest height, in seconds. The default is 0.00001, which is 10 µs.
    pub min_height_s: f64,
    /// How many of a peer's round trips the median filter keeps, from 1 to 16. The default is 3.
    pub filter_samples: usize,
    /// ρ, in seconds. Each update pulls a node towards the origin by (distance/ρ)², so a larger ρ
    /// means weaker gravity. The default is 150.
    pub gravity_rho_s: f64,
}

impl Default for Serf {
    fn default() -> Self {
        Self {
            dimensions: 8,
            max_error: 1.5,
            cc: 0.25,
            ce: 0.25,
            adjustment_samples: 20,
            min_height_s: 1e-5,
            filter_samples: 3,
            gravity_rho_s: 150.0,
        }
    }
}

/// A node's recent samples and residuals.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct History {
    rtts_s: RecentSamples,
    residuals_s: Vec<f64>,
    updates: usize,
}

#[derive(Clone, Copy)]
struct Point<'a> {
    position: &'a [f64],
    height: f64,
    adjustment: f64,
}

impl Point<'_> {
    fn apart(self, other: Self) -> f64 {
        let gaps = self.position.iter().zip(other.position).map(|(a, b)| a - b);
        gaps.map(|gap| gap * gap).sum::<f64>().sqrt()
    }

    fn raw_distance(self, other: Self) -> f64 {
        self.apart(other) + self.height + other.height
    }

    fn estimate(self, other: Self) -> f64 {
        let raw = self.raw_distance(other);
        let adjusted = raw + self.adjustment + other.adjustment;
        (if adjusted > 0.0 { adjusted } else { raw } * 1e9).trunc() / 1e9
    }
}

impl Serf {
    fn point<'a>(&self, coordinates: &'a [f64]) -> Point<'a> {
        let (position, rest) = coordinates.split_at(self.dimensions);
        Point { position, height: rest[0], adjustment: rest[1] }
    }

    fn reset(&self, coordinates: &mut [f64]) {
        coordinates.fill(0.0);
        coordinates[self.dimensions..].copy_from_slice(&[self.min_height_s, 0.0, self.max_error]);
    }

    /// Records a round trip, and returns the upper median of the peer's latest ones.
    fn filter(&self, history: &mut History, slot: usize, rtt_s: f64) -> f64 {
        let sorted = history.rtts_s.with(slot, rtt_s, self.filter_samples);
        sorted.sort_unstable_by(f64::total_cmp);
        sorted[sorted.len() / 2]
    }

    /// Pushes the node away from `other`. Unlike the Vivaldi paper, it divides by the Euclidean
    /// part of the distance alone.
    fn push(&self, own: &mut [f64], force: f64, other: Point<'_>, random: &mut Stream) {
        let apart = self.point(own).apart(other);
        let (position, rest) = own.split_at_mut(self.dimensions);
        if apart <= TINY {
            return move_randomly(position, force, random);
        }
        for (own, other) in position.iter_mut().zip(other.position) {
            *own += (*own - other) * (1.0 / apart) * force;
        }
        rest[0] = ((rest[0] + other.height) * force / apart + rest[0]).max(self.min_height_s);
    }

    fn vivaldi_step(&self, node: &mut Node<'_, Self>, peer: &[f64], rtt_s: f64) {
        let (rtt_s, last) = (rtt_s.max(TINY), self.dimensions + 2);
        let estimate = self.point(node.coordinates).estimate(self.point(peer));
        let error = node.coordinates[last];
        let weight = error / (error + peer[last]).max(TINY);
        let (blend, wrongness) = (self.ce * weight, (estimate - rtt_s).abs() / rtt_s);
        node.coordinates[last] = (blend * wrongness + error * (1.0 - blend)).min(self.max_error);
        let force = self.cc * weight * (rtt_s - estimate);
        self.push(node.coordinates, force, self.point(peer), node.random);
    }

    fn adjust(&self, node: &mut Node<'_, Self>, peer: &[f64], rtt_s: f64) {
        let History { residuals_s, updates, .. } = node.memory;
        if let Some(oldest) = updates.checked_rem(residuals_s.len()) {
            residuals_s[oldest] =
                rtt_s - self.point(node.coordinates).raw_distance(self.point(peer));
            *updates += 1;
            let each_end = residuals_s.iter().sum::<f64>() / (2 * residuals_s.len()) as f64;
            node.coordinates[self.dimensions + 1] = each_end;
        }
    }

    fn gravitate(&self, node: &mut Node<'_, Self>) {
        let position = &ORIGIN[..self.dimensions];
        let origin = Point { position, height: self.min_height_s, adjustment: 0.0 };
        let reach = origin.estimate(self.point(node.coordinates)) / self.gravity_rho_s;
        self.push(node.coordinates, -(reach * reach), origin, node.random);
    }
}

impl Protocol for Serf {
    type Scalar = f64;
    type Memory = History;

    fn coordinate_count(&self) -> usize {
        self.dimensions + 3
    }

    fn join(&self, node: Node<'_, Self>) {
        self.reset(node.coordinates);
        node.memory.residuals_s = vec![0.0; self.adjustment_samples];
    }

    fn observe(&self, mut node: Node<'_, Self>, sample: &Sample, peer: &[f64]) {
        let rtt_s = (sample.rtt_ms * 1e6).round() / 1e9;
        if rtt_s > MAX_RTT_S {
            return;
        }
        let rtt_s = self.filter(node.memory, sample.slot, rtt_s);
        self.vivaldi_step(&mut node, peer, rtt_s);
        self.adjust(&mut node, peer, rtt_s);
        self.gravitate(&mut node);
        if !f64::all_finite(node.coordinates) {
            self.reset(node.coordinates);
        }
    }

    #[inline]
    fn predict(&self, from: &[f64], to: &[f64]) -> f64 {
        1e3 * self.point(from).estimate(self.point(to))
    }

    fn layout(&self) -> Option<Layout> {
        let position = Layout::default().vector("x", self.dimensions, 1.0);
        let numbers = position.number("height", 1.0).number("adjustment", 1.0).number("error", 0.0);
        Some(numbers.predicting(
            "d = norm(a.x - b.x) + a.height + b.height; e = d + a.adjustment + b.adjustment; \
             1000 * (e if e > 0 else d)",
        ))
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::serf()
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("dimensions", self.dimensions, 1..=MAX_RANK)?;
        require::positive("max_error", self.max_error)?;
        require::positive("cc", self.cc)?;
        require::within("ce", self.ce, 0.0..=1.0)?;
        require::within("adjustment_samples", self.adjustment_samples, 0..=10_000)?;
        require::non_negative("min_height_s", self.min_height_s)?;
        require::within("filter_samples", self.filter_samples, 1..=MAX_FILTER_SAMPLES)?;
        require::positive("gravity_rho_s", self.gravity_rho_s)
    }

    fn needs(&self) -> Needs {
        Needs::default().unfiltered().remembering_all_members().without_reverse()
    }

    fn forget(&self, history: &mut History, slot: usize) {
        history.rtts_s.forget(slot);
    }

    fn memory_bytes(&self, neighbors: usize) -> usize {
        neighbors * 12 * self.filter_samples + 8 * self.adjustment_samples
    }
}
