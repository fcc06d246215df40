//! The unified view of §III-D and §IV-D: DMFSGD's descent, with the Euclidean distance.

use serde::{Deserialize, Serialize};
use sim_core::{Deferral, Invalid, Layout, Needs, Node, Parameter, Protocol, Sample, require};

use crate::cache::{Batch, Cache, Decay, Reading};
use crate::descent::{Descent, Euclidean, LearningRate, Loss, OneVector, Tolerance};
use crate::math::{distance, fill_uniform};
use crate::{MAX_LANDMARKS, MAX_RANK};

/// Euclidean embedding by minibatch descent. A node publishes its position in milliseconds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EuclideanSgd {
    /// The dimension of the space.
    pub dimensions: usize,
    /// λ, the pull towards the origin. Distances do not depend on the origin, so the default is 0.
    pub lambda: f64,
    /// How errors are penalised.
    pub loss: Loss,
    /// How the step size η is chosen. The line search starts from 1, or 0.25 for L2.
    pub learning_rate: LearningRate,
    /// How many values of η the line search may try.
    pub trials: u32,
    /// How much worse a step of the line search may make the loss.
    pub tolerance: Tolerance,
    /// Which samples one update uses.
    pub batch: Batch,
    /// Whether older neighbours count for less.
    pub decay: Decay,
    /// Probe this many shared landmarks instead of random neighbours.
    pub landmarks: Option<usize>,
}

impl Default for EuclideanSgd {
    fn default() -> Self {
        let crate::Dmfsgd {
            loss, learning_rate, trials, tolerance, batch, decay, landmarks, ..
        } = Default::default();
        Self {
            dimensions: 10,
            lambda: 0.0,
            loss,
            learning_rate,
            trials,
            tolerance,
            batch,
            decay,
            landmarks,
        }
    }
}

impl EuclideanSgd {
    fn descent(&self) -> Descent {
        let Self { loss, lambda, learning_rate, trials, tolerance, .. } = *self;
        // Gradients here are unit vectors, so η is a distance and has to be far larger.
        let usual_eta = if loss == Loss::L2 { 0.25 } else { 1.0 };
        Descent { loss, lambda, learning_rate, usual_eta, trials, tolerance }
    }
}

impl Protocol for EuclideanSgd {
    type Scalar = f32;
    type Memory = Cache;

    fn coordinate_count(&self) -> usize {
        self.dimensions
    }

    fn join(&self, node: Node<'_, Self>) {
        fill_uniform(node.coordinates, node.random);
    }

    fn observe(&self, node: Node<'_, Self>, sample: &Sample, peer: &[f32]) {
        let (neighbors, slot) = (node.memory, self.batch.slot_for(sample.slot));
        let delay = sample.rtt_ms.midpoint(sample.reverse_rtt_ms) as f32;
        neighbors.record(slot, self.dimensions, [Reading { vector: peer.iter().copied(), delay }]);
        neighbors.weigh(slot, self.decay.under(node.passive), node.now);
        let rule = OneVector { geometry: Euclidean, non_negative: false, has_height: false };
        self.descent().run(&rule, node.coordinates, neighbors);
    }

    #[inline]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        distance(from, to).into()
    }

    fn layout(&self) -> Option<Layout> {
        Some(Layout::default().vector("x", self.dimensions, 1.0).predicting("norm(a.x - b.x)"))
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::euclidean_sgd(self.landmarks.is_some())
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("dimensions", self.dimensions, 1..=MAX_RANK)?;
        require::within("landmarks", self.landmarks.unwrap_or(2), 2..=MAX_LANDMARKS)?;
        self.descent().validate()
    }

    fn needs(&self) -> Needs {
        Needs::default().with_landmarks(self.landmarks)
    }

    fn forget(&self, cache: &mut Cache, slot: usize) {
        cache.forget(slot);
    }

    fn deferral(&self) -> Option<Deferral<Self>> {
        Some(Deferral::default())
    }

    fn memory_bytes(&self, neighbors: usize) -> usize {
        Cache::bytes(neighbors, 1, self.dimensions)
    }

    fn prefetch(&self, cache: &Cache) {
        cache.prefetch();
    }
}
