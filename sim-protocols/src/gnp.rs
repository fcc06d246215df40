//! Implements Global Network Positioning, which places the landmarks first and then each host.

use serde::{Deserialize, Serialize};
use sim_core::{Invalid, Layout, Node, Parameter, Protocol, require};

use crate::MAX_LANDMARKS;
use crate::math::{Svd, distance, minimize, narrow_into};
use crate::shared::{LandmarkMatrix, LandmarkState, Placement, Reading, exchange_with_server};

/// The downhill simplex method is of no use in more dimensions than this.
const MAX_DIMENSIONS: usize = 32;

/// Global Network Positioning (Ng and Zhang, 2002): Euclidean embedding against landmarks.
///
/// A server positions the landmarks from the delays among them. Every other node finds the position
/// that best fits its delays to the landmarks. A node's coordinates are its position in
/// milliseconds, followed by a flag that is 1 if the server computed that position.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Gnp {
    /// The number of dimensions of a position, from 1 to 32. The default is 7.
    pub dimensions: usize,
    /// How many landmarks there are. The first is also the server. The default is 32.
    pub landmarks: usize,
    /// How many times the server refits each landmark to the others. The default is 20.
    pub sweeps: usize,
}

impl Default for Gnp {
    fn default() -> Self {
        Self { dimensions: 7, landmarks: 32, sweeps: 20 }
    }
}

/// A known position, and the delay to it in milliseconds.
type Anchor = (Vec<f64>, f64);

/// Searches from `start` for the position with the least squared relative error to the anchors.
/// Returns that position and its error.
fn locate(start: &[f64], anchors: &[Anchor]) -> (Vec<f64>, f64) {
    let cost = |point: &[f64]| {
        let error = |(anchor, ms): &Anchor| {
            let squared: f64 = point.iter().zip(anchor).map(|(a, b)| (a - b) * (a - b)).sum();
            1.0 - squared.sqrt() / ms
        };
        anchors.iter().map(error).map(|error| error * error).sum()
    };
    let mean_ms = anchors.iter().map(|anchor| anchor.1).sum::<f64>() / anchors.len().max(1) as f64;
    // A simplex can collapse before it reaches the minimum, so a second one starts from there.
    minimize(cost, &minimize(cost, start, mean_ms / 5.0).0, mean_ms / 50.0)
}

impl Gnp {
    /// Places the landmarks by classical multidimensional scaling: along the leading eigenvectors
    /// of the centred squared delays.
    fn first_guess(&self, matrix: &LandmarkMatrix) -> Vec<Vec<f64>> {
        let size = matrix.size;
        let both_ways = |i, j| matrix.estimate(i, j).midpoint(matrix.estimate(j, i));
        let squared = |i, j| both_ways(i, j) * both_ways(i, j);
        let row_mean = |i| (0..size).map(|j| squared(i, j)).sum::<f64>() / size as f64;
        let means: Vec<f64> = (0..size).map(row_mean).collect();
        let mean = means.iter().sum::<f64>() / size as f64;
        let mut axes = Svd::terms(size, |i, j| (means[i] + means[j] - mean - squared(i, j)) / 2.0);
        axes.retain(Svd::is_positive);
        let along =
            |axis: usize, i: usize| axes.get(axis).map_or(0.0, |a| a.value.sqrt() * a.right[i]);
        (0..size).map(|i| (0..self.dimensions).map(|axis| along(axis, i)).collect()).collect()
    }
}

impl Placement for Gnp {
    fn place_landmarks(&self, matrix: &LandmarkMatrix, _: &mut Node<'_, Self>) -> Vec<Vec<f32>> {
        let mut positions = self.first_guess(matrix);
        for own in (0..matrix.size).cycle().take(self.sweeps * matrix.size) {
            let anchor = |other: usize| Some((positions[other].clone(), matrix.get(own, other)?));
            let anchors: Vec<Anchor> = (0..matrix.size).filter_map(anchor).collect();
            positions[own] = locate(&positions[own], &anchors).0;
        }
        positions.iter().map(|position| position.iter().map(|&x| x as f32).collect()).collect()
    }

    fn place_host(&self, position: &mut [f32], landmarks: &[&Reading]) {
        let widen = |values: &[f32]| values[..self.dimensions].iter().map(|&x| x.into()).collect();
        let anchor = |reading: &&Reading| (widen(&reading.coordinates), reading.rtts_ms[0]);
        let mut anchors: Vec<Anchor> = landmarks.iter().map(anchor).collect();
        anchors.sort_by(|a, b| a.1.total_cmp(&b.1));
        let near = locate(&anchors[0].0, &anchors);
        let from_here = locate(&widen(position), &anchors);
        narrow_into(position, if near.1 < from_here.1 { &near.0 } else { &from_here.0 });
    }
}

impl Protocol for Gnp {
    type Scalar = f32;
    type Memory = LandmarkState;

    exchange_with_server!();

    fn coordinate_count(&self) -> usize {
        self.dimensions + 1
    }

    #[inline]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        distance(&from[..self.dimensions], to).into()
    }

    fn layout(&self) -> Option<Layout> {
        Some(
            Layout::default()
                .vector("x", self.dimensions, 1.0)
                .number("placed", 0.0)
                .predicting("norm(a.x - b.x)"),
        )
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::gnp()
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("dimensions", self.dimensions, 1..=MAX_DIMENSIONS)?;
        require::within("landmarks", self.landmarks, 2..=MAX_LANDMARKS)?;
        require::within("sweeps", self.sweeps, 0..=10_000)
    }
}
