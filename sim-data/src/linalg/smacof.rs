//! Embeds a matrix in a Euclidean space with the least stress, by the method SMACOF.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, s};
use sim_core::{Matrix, Network, NodeId};

use crate::directions::mean_of_known;

/// Nodes handled at a time, so that their distances stay in cache.
const PANEL: usize = 32;

/// The delays to fit: the mean of both directions, and NaN where neither is known.
fn targets(matrix: &Matrix) -> Vec<Vec<f64>> {
    let nodes = 0..matrix.nodes() as NodeId;
    let target =
        |from, to| mean_of_known(matrix.get(from, to), matrix.get(to, from)).unwrap_or(f64::NAN);
    nodes.clone().map(|from| nodes.clone().map(|to| target(from, to)).collect()).collect()
}

/// The squared error of `points`, and their Guttman transform, whose error is no larger. An
/// unknown delay is taken to be what the points now say, which keeps that guarantee.
fn guttman(targets: &[Vec<f64>], points: &Array2<f64>) -> (f64, Array2<f64>) {
    let size = points.nrows();
    let norms: Vec<f64> = points.rows().into_iter().map(|row| row.dot(&row)).collect();
    let mut next = Array2::zeros(points.dim());
    let mut errors = vec![0.0; size];
    for first in (0..size).step_by(PANEL) {
        let panel = first..size.min(first + PANEL);
        let mut ratios = Array2::zeros((panel.len(), size));
        general_mat_mul(1.0, &points.slice(s![panel.clone(), ..]), &points.t(), 0.0, &mut ratios);
        for (mut row, node) in ratios.rows_mut().into_iter().zip(panel.clone()) {
            let cells =
                row.as_slice_mut().expect("rows are contiguous").iter_mut().zip(&mut errors);
            let own_norm = norms[node];
            for ((cell, error), (&target, norm)) in cells.zip(targets[node].iter().zip(&norms)) {
                let distance = (norm + own_norm - 2.0 * *cell).max(1e-18).sqrt();
                let target = if target.is_nan() { distance } else { target };
                *error += (target - distance) * (target - distance);
                *cell = if distance > 1e-6 * target { target / distance } else { 0.0 };
            }
        }
        let pulls = ratios.dot(points);
        for (place, node) in panel.enumerate() {
            let total = ratios.row(place).sum();
            for axis in 0..points.ncols() {
                next[(node, axis)] =
                    (total * points[(node, axis)] - pulls[(place, axis)]) / size as f64;
            }
        }
    }
    (errors.iter().sum(), next)
}

/// Improves `points` so many times, or until a step takes less than `tolerance` off the stress.
/// Returns each node's coordinates.
pub fn embed(
    matrix: &Matrix,
    mut points: Array2<f64>,
    iterations: usize,
    tolerance: f64,
) -> Vec<Vec<f64>> {
    let targets = targets(matrix);
    let (mut error, mut next) = guttman(&targets, &points);
    for _ in 0..iterations {
        let (next_error, after) = guttman(&targets, &next);
        // Near an exact fit, rounding can outweigh the gain.
        let extent = points.iter().map(|it| it * it).sum::<f64>() * points.nrows() as f64;
        if next_error >= error || error < 1e-18 * extent {
            break;
        }
        let gain = 1.0 - (next_error / error).sqrt();
        points = std::mem::replace(&mut next, after);
        error = next_error;
        if gain < tolerance {
            break;
        }
    }
    points.rows().into_iter().map(|row| row.to_vec()).collect()
}

/// The distance between two of the points that [`embed`] returns.
pub fn distance(from: &[f64], to: &[f64]) -> f64 {
    from.iter().zip(to).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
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
            let mut points = Decompositions::default().classical(&matrix, 3);
            let mut errors = Vec::new();
            for _ in 0..60 {
                let apart = |i: u32, j: u32| {
                    (&points.row(i as usize) - &points.row(j as usize)).pow2().sum().sqrt()
                };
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
