//! Vivaldi (Dabek, Cox, Kaashoek and Morris, 2004), with the adaptive timestep and height vectors.

use serde::{Deserialize, Serialize};
use sim_core::{Invalid, Layout, Node, Parameter, Protocol, Sample, Stream, require};
use wide::f32x4;

use crate::math::{distance, distances_with_heights, move_randomly};
use crate::{MAX_RANK, USUAL_RANK};

/// A height of zero could never grow again.
pub(crate) const MIN_HEIGHT_MS: f32 = 0.01;
/// Nodes closer than this have no direction between them.
pub(crate) const COINCIDENT_MS: f32 = 1e-4;

/// Each sample is a spring that pushes or pulls the node. A node publishes its position, its
/// height, both in milliseconds, and its estimate of its own relative error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Vivaldi {
    /// The dimension of the space, not counting the height.
    pub dimensions: usize,
    /// Whether each node has a height, which stands for its access link.
    pub height: bool,
    /// c_c, the share of an error that a fully uncertain node corrects.
    pub cc: f64,
    /// c_e, how fast the error estimate moves.
    pub ce: f64,
    /// If set, a node corrects this share of every error, however sure it and its peer are.
    pub constant_step: Option<f64>,
}

impl Default for Vivaldi {
    fn default() -> Self {
        Self { dimensions: 10, height: true, cc: 0.25, ce: 0.25, constant_step: None }
    }
}

impl Vivaldi {
    pub(crate) fn start(&self, coordinates: &mut [f32]) {
        coordinates[self.dimensions] = if self.height { MIN_HEIGHT_MS } else { 0.0 };
        coordinates[self.dimensions + 1] = 1.0;
    }

    #[inline]
    fn follow_spring(
        &self,
        dimensions: usize,
        own: &mut [f32],
        peer: &[f32],
        rtt: f32,
        random: &mut Stream,
    ) {
        let (position, [height, error]) = own.split_at_mut(dimensions) else {
            return;
        };
        let (there, [peer_height, peer_error]) = peer.split_at(dimensions) else { return };
        let (apart, heights) = (distance(position, there), *height + peer_height);
        let predicted = apart + heights;
        let weight = self.update_error(error, *peer_error, (predicted - rtt).abs() / rtt);
        let step = self.constant_step.map_or(self.cc as f32 * weight, |step| step as f32);
        let force = step * (rtt - predicted);
        if apart < COINCIDENT_MS {
            return move_randomly(position, force.into(), random);
        }
        let stretch = force / predicted;
        push_away(position, there, stretch);
        if self.height {
            *height = (*height + stretch * heights).max(MIN_HEIGHT_MS);
        }
    }

    /// This is never inlined, or the compiler would merge the copy for 10 dimensions back into it.
    #[inline(never)]
    pub(crate) fn follow_any_spring(
        &self,
        own: &mut [f32],
        peer: &[f32],
        rtt: f32,
        random: &mut Stream,
    ) {
        self.follow_spring(self.dimensions, own, peer, rtt, random);
    }

    /// Moves the error estimate towards this sample's, and returns the sample's weight.
    #[inline]
    pub(crate) fn update_error(&self, own: &mut f32, peer: f32, relative_error: f32) -> f32 {
        // The floor covers two perfect nodes, and keeps the estimate from going subnormal.
        let weight = *own / (*own + peer.abs()).max(1e-12);
        let blend = self.ce as f32 * weight;
        *own = (blend * relative_error + (1.0 - blend) * *own).max(1e-9);
        weight
    }
}

#[inline]
fn push_away(position: &mut [f32], there: &[f32], stretch: f32) {
    let ((fours, rest), (their_fours, their_rest)) = (position.as_chunks_mut(), there.as_chunks());
    for (own, there) in fours.iter_mut().zip(their_fours) {
        let here = f32x4::from_array(*own);
        *own = (here + stretch * (here - f32x4::from_array(*there))).to_array();
    }
    rest.iter_mut().zip(their_rest).for_each(|(own, there)| *own += stretch * (*own - there));
}

impl Protocol for Vivaldi {
    type Scalar = f32;
    type Memory = ();

    fn coordinate_count(&self) -> usize {
        self.dimensions + 2
    }

    fn join(&self, node: Node<'_, Self>) {
        self.start(node.coordinates);
    }

    #[inline]
    fn observe(&self, node: Node<'_, Self>, sample: &Sample, peer: &[f32]) {
        let (own, rtt) = (node.coordinates, sample.rtt_ms as f32);
        match self.dimensions {
            USUAL_RANK => self.follow_spring(USUAL_RANK, own, peer, rtt, node.random),
            _ => self.follow_any_spring(own, peer, rtt, node.random),
        }
    }

    #[inline]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        let size = self.dimensions;
        (distance(&from[..size], to) + (from[size] + to[size])).into()
    }

    fn predict_many<'a>(&self, from: &[f32], to: impl Iterator<Item = &'a [f32]>, out: &mut [f64]) {
        distances_with_heights(self.dimensions, from, to, out);
    }

    fn layout(&self) -> Option<Layout> {
        let position = Layout::default().vector("x", self.dimensions, 1.0);
        let formula = "norm(a.x - b.x) + a.height + b.height";
        Some(position.number("height", 1.0).number("error", 0.0).predicting(formula))
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::vivaldi()
    }

    fn needs(&self) -> sim_core::Needs {
        sim_core::Needs::default().without_reverse()
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("dimensions", self.dimensions, 1..=MAX_RANK)?;
        require::positive("cc", self.cc)?;
        require::positive("constant_step", self.constant_step.unwrap_or(1.0))?;
        require::within("ce", self.ce, 0.0..=1.0)
    }
}
