//! The Vivaldi of Azureus (Ledlie, Gardner and Seltzer, 2007), made for passive, skewed samples.

mod springs;

use serde::{Deserialize, Serialize};
use sim_core::{Invalid, Layout, Node, Parameter, Protocol, Sample, quantile, require};

use crate::Vivaldi;
use crate::cache::{Cache, Decay, Reading};
use crate::math::{distance, dot, move_randomly};
use crate::shared::RecentSamples;
use crate::simd::{Column, Level};
use crate::vivaldi::{COINCIDENT_MS, MIN_HEIGHT_MS};
use springs::Springs;

const MAX_FILTER_SAMPLES: usize = 64;
/// The weight of the latest coordinates in their running mean.
const MEAN_RATE: f32 = 1.0 / 32.0;

/// The Vivaldi of Azureus. After each sample, a node is pushed and pulled by all the neighbours that
/// it remembers, and most by those measured last. It publishes the same numbers as in [`Vivaldi`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct HarvardVivaldi {
    /// The dimension of the space, not counting the height.
    pub dimensions: usize,
    /// Whether each node has a height, which stands for its access link.
    pub height: bool,
    /// c_c, the share of the summed force that a node follows.
    pub cc: f64,
    /// c_e, how fast the error estimate moves.
    pub ce: f64,
    /// Use each peer's median over this many samples, unless the scenario has a filter of its own.
    pub filter_samples: usize,
    /// The most neighbours that a node remembers.
    pub max_neighbors: usize,
    /// Scale the move by Vivaldi's confidence weight, which Harvard's code does not.
    pub confidence_weight: bool,
    /// If set, ρ of a pull of (distance/ρ)² towards the origin. The authors' paper uses 256, and their
    /// code has no such pull.
    pub gravity_rho_ms: Option<f64>,
    /// If set, predictions come from a second copy of the position and the height. That copy is updated
    /// only when their running mean has moved this far from it.
    pub update_filter_ms: Option<f64>,
}

impl Default for HarvardVivaldi {
    fn default() -> Self {
        Self {
            dimensions: 10,
            height: true,
            cc: 0.25,
            ce: 0.1,
            filter_samples: 16,
            max_neighbors: 512,
            confidence_weight: false,
            gravity_rho_ms: None,
            update_filter_ms: None,
        }
    }
}

/// What a node remembers of its neighbours.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Remembered {
    cache: Cache,
    recent_ms: RecentSamples,
    sums: Vec<Column>,
    force: Vec<f32>,
    /// The running mean of the position and the height, under an update filter.
    mean: Vec<f32>,
}

impl HarvardVivaldi {
    fn plain(&self) -> Vivaldi {
        Vivaldi {
            dimensions: self.dimensions,
            height: self.height,
            cc: self.cc,
            ce: self.ce,
            constant_step: None,
        }
    }

    /// Where the numbers that predictions come from start.
    fn predicting_from(&self) -> usize {
        if self.update_filter_ms.is_some() { self.plain().coordinate_count() } else { 0 }
    }

    fn filter_updates(&self, coordinates: &mut [f32], mean: &mut Vec<f32>, threshold_ms: f64) {
        let (moving, steady) = coordinates.split_at_mut(self.predicting_from());
        mean.resize(steady.len(), 0.0);
        mean.iter_mut().zip(moving).for_each(|(mean, now)| *mean += MEAN_RATE * (*now - *mean));
        if f64::from(distance(mean, steady)) > threshold_ms {
            steady.copy_from_slice(mean);
        }
    }

    /// The median of the peer's last samples.
    fn filter(&self, memory: &mut Remembered, sample: &Sample) -> f64 {
        quantile(memory.recent_ms.with(sample.slot, sample.rtt_ms, self.filter_samples), 0.5)
    }

    /// Stores the peer's position, height and round trip. The neighbours' weights are those of eq. 22
    /// in the DMFSGD paper, which took them from this protocol.
    fn remember(&self, node: &mut Node<'_, Self>, slot: usize, peer: &[f32], rtt: f32) {
        let cache = &mut node.memory.cache;
        let reading = Reading { vector: peer.iter().copied(), delay: rtt };
        cache.record(slot, self.dimensions + 1, [reading]);
        cache.weigh(slot, Decay::Literal, node.now);
        if let Some(stalest) = cache.surplus(self.max_neighbors) {
            self.forget(node.memory, stalest);
        }
    }
}

impl Protocol for HarvardVivaldi {
    type Scalar = f32;
    type Memory = Remembered;

    fn coordinate_count(&self) -> usize {
        let steady = self.update_filter_ms.map_or(0, |_| self.dimensions + 1);
        self.plain().coordinate_count() + steady
    }

    fn join(&self, node: Node<'_, Self>) {
        self.plain().start(node.coordinates);
        node.memory.sums.resize(self.dimensions + 1, Column::default());
        node.memory.force.resize(self.dimensions + 1, 0.0);
    }

    fn observe(&self, mut node: Node<'_, Self>, sample: &Sample, peer: &[f32]) {
        let size = self.dimensions;
        let rtt =
            if node.filtered { sample.rtt_ms } else { self.filter(node.memory, sample) } as f32;
        let residual = rtt - self.plain().predict(node.coordinates, peer) as f32;
        self.remember(&mut node, sample.slot, peer, rtt);
        let Remembered { cache, sums, force, .. } = node.memory;
        Level::chosen().run(Springs { cache, own: &node.coordinates[..=size], sums, force });
        if distance(&node.coordinates[..size], peer) < COINCIDENT_MS {
            move_randomly(&mut force[..size], residual.into(), node.random);
        }
        let (position, [height, error, ..]) = node.coordinates.split_at_mut(size) else { return };
        let weight = self.plain().update_error(error, peer[size + 1], residual.abs() / rtt);
        *error = error.min(1.0);
        let step = self.cc as f32 * if self.confidence_weight { weight } else { 1.0 };
        position.iter_mut().zip(&node.memory.force).for_each(|(own, force)| *own += step * force);
        if self.height {
            *height = (*height + step * node.memory.force[size]).max(MIN_HEIGHT_MS);
        }
        if let Some(rho) = self.gravity_rho_ms {
            let share = (dot(position, position).sqrt() / (rho * rho) as f32).min(1.0);
            position.iter_mut().for_each(|own| *own -= share * *own);
        }
        if let Some(threshold_ms) = self.update_filter_ms {
            self.filter_updates(node.coordinates, &mut node.memory.mean, threshold_ms);
        }
    }

    #[inline]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        self.plain().predict(&from[self.predicting_from()..], &to[self.predicting_from()..])
    }

    fn layout(&self) -> Option<Layout> {
        let moving = self.plain().layout()?;
        if self.update_filter_ms.is_none() {
            return Some(moving);
        }
        let named = |layout: Layout, name: &str| {
            layout.number(&format!("system_{name}"), f64::from(name != "error"))
        };
        let steady =
            moving.names().fold(Layout::default(), named).vector("x", self.dimensions, 1.0);
        Some(steady.number("height", 1.0).predicting(moving.formula()?))
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::harvard_vivaldi()
    }

    fn needs(&self) -> sim_core::Needs {
        sim_core::Needs::default().without_reverse()
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("filter_samples", self.filter_samples, 1..=MAX_FILTER_SAMPLES)?;
        require::within("max_neighbors", self.max_neighbors, 1..=1_000_000)?;
        require::positive("gravity_rho_ms", self.gravity_rho_ms.unwrap_or(1.0))?;
        require::non_negative("update_filter_ms", self.update_filter_ms.unwrap_or(0.0))?;
        self.plain().validate()
    }

    fn forget(&self, memory: &mut Remembered, slot: usize) {
        memory.cache.forget(slot);
        memory.recent_ms.forget(slot);
    }

    fn memory_bytes(&self, neighbors: usize) -> usize {
        Cache::bytes(neighbors + 16, 1, self.dimensions + 1)
            + neighbors * (40 + 8 * self.filter_samples)
    }
}
