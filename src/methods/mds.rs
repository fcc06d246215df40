//! A reference that embeds the whole matrix in a Euclidean space, by multidimensional scaling
//! (MDS). It runs the SMACOF algorithm, starting from classical scaling.

use std::sync::Arc;

use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};
use sim_core::{Experiment, Invalid, Matrix, Needs, Network, NodeId, Outcome, Parameter, require};

use super::embedding::Embedding;
use super::method::{Log, Method, Predictor};
use crate::dataset::Dataset;
use crate::error::Result;
use crate::limits;

/// Nodes handled at a time, so that their distances stay in cache.
const PANEL: usize = 32;

#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Mds {
    dimensions: usize,
    iterations: usize,
    /// Stop when an iteration takes less than this share off the stress.
    tolerance: f64,
}

impl Default for Mds {
    fn default() -> Self {
        Self { dimensions: 10, iterations: 200, tolerance: 1e-4 }
    }
}

/// The delays to fit: the mean of both directions, and NaN where neither is known.
fn targets(matrix: &Matrix) -> Mat<f64> {
    Mat::from_fn(matrix.nodes(), matrix.nodes(), |i, j| {
        let (out, back) =
            (matrix.get(j as NodeId, i as NodeId), matrix.get(i as NodeId, j as NodeId));
        out.or(back).zip(back.or(out)).map_or(f64::NAN, |(out, back)| out.midpoint(back))
    })
}

/// The squared error of `points`, and their Guttman transform, whose error is no larger. An
/// unknown delay is taken to be what the points now say, which keeps that guarantee.
fn guttman(targets: &Mat<f64>, points: &Mat<f64>) -> (f64, Mat<f64>) {
    let size = points.nrows();
    let norms: Vec<f64> = (0..size).map(|node| points.row(node).squared_norm_l2()).collect();
    let mut next = Mat::zeros(size, points.ncols());
    let mut errors = vec![0.0; size];
    for first in (0..size).step_by(PANEL) {
        let panel = points.subrows(first, PANEL.min(size - first));
        let mut ratios = points * panel.transpose();
        for (column, node) in (first..first + panel.nrows()).enumerate() {
            let cells = ratios.col_as_slice_mut(column).iter_mut().zip(&mut errors);
            for ((cell, error), (target, norm)) in
                cells.zip(targets.col_as_slice(node).iter().zip(&norms))
            {
                let distance = (norm + norms[node] - 2.0 * *cell).max(1e-18).sqrt();
                let target = if target.is_nan() { distance } else { *target };
                *error += (target - distance) * (target - distance);
                *cell = if distance > 1e-6 * target { target / distance } else { 0.0 };
            }
        }
        let pulls = ratios.transpose() * points;
        for (column, node) in (first..first + panel.nrows()).enumerate() {
            let total = ratios.col(column).sum();
            for axis in 0..points.ncols() {
                next[(node, axis)] =
                    (total * points[(node, axis)] - pulls[(column, axis)]) / size as f64;
            }
        }
    }
    (errors.iter().sum(), next)
}

impl Mds {
    fn embed(&self, targets: &Mat<f64>, start: MatRef<'_, f64>) -> Mat<f64> {
        let mut points = start.to_owned();
        let (mut error, mut next) = guttman(targets, &points);
        for _ in 0..self.iterations {
            let (next_error, after) = guttman(targets, &next);
            // Near an exact fit, rounding can outweigh the gain.
            if next_error >= error
                || error < 1e-18 * points.squared_norm_l2() * points.nrows() as f64
            {
                break;
            }
            let gain = 1.0 - (next_error / error).sqrt();
            (points, next, error) = (next, after, next_error);
            if gain < self.tolerance {
                break;
            }
        }
        points
    }
}

impl Method for Mds {
    fn validate(&self) -> Result<(), Invalid> {
        require::within("dimensions", self.dimensions, 1..=limits::DENSE_NODES)?;
        require::within("iterations", self.iterations, 0..=1_000_000)?;
        require::within("tolerance", self.tolerance, 0.0..=1.0)
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::new("dimensions", "The dimension of the space."),
            Parameter::new("iterations", "The most iterations that it takes."),
            Parameter::new(
                "tolerance",
                "It stops when an iteration takes less than this share off the stress.",
            ),
        ]
    }

    fn needs(&self) -> Option<Needs> {
        None
    }

    fn accept(&self, dataset: &Dataset) -> Result<()> {
        dataset.require_dense("MDS")
    }

    fn bytes_per_node(&self, nodes: usize, _: usize) -> usize {
        7 * nodes * size_of::<f64>()
    }

    fn run(
        self: Arc<Self>,
        dataset: &Dataset,
        experiment: &Experiment<'_>,
        _: Log<'_>,
    ) -> Result<(Outcome, Box<dyn Predictor>)> {
        let matrix = dataset.matrix("MDS")?;
        let start = dataset
            .decompositions
            .classical(&matrix)?
            .subcols(0, self.dimensions.min(dataset.nodes()));
        let points = self.embed(&targets(&matrix), start);
        let rows = points.row_iter().map(|row| row.iter().copied().collect()).collect();
        let distance = |a: &[f64], b: &[f64]| {
            a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
        };
        Ok(Embedding { rows, distance }.scored(experiment))
    }
}

#[cfg(test)]
mod tests {
    use sim_core::{Internet, InternetShape, Time};

    use super::*;
    use crate::linalg::Decompositions;

    #[test]
    fn stress_never_rises_and_is_what_brute_force_gives() {
        let internet = Internet::new(50, InternetShape::default(), 1).unwrap();
        for gaps in [false, true] {
            let matrix = Matrix::from_fn(50, |i, j| {
                internet.rtt_ms(i, j, Time::ZERO).filter(|_| !gaps || (i + j) % 5 != 0)
            });
            let mut points =
                Decompositions::default().classical(&matrix).unwrap().subcols(0, 3).to_owned();
            let mut errors = Vec::new();
            for _ in 0..60 {
                let apart =
                    |i: u32, j: u32| (points.row(i as usize) - points.row(j as usize)).norm_l2();
                let expected: f64 =
                    matrix.entries().map(|(i, j, ms)| (ms - apart(i, j)).powi(2)).sum();
                let (error, next) = guttman(&targets(&matrix), &points);
                assert!((error / expected - 1.0).abs() < 1e-9);
                errors.push(error);
                points = next;
            }
            assert!(errors.is_sorted_by(|a, b| a >= b) && errors[59] < 0.9 * errors[0]);
        }
    }
}
