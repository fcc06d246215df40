//! Decomposes whole matrices, on one thread. Only the leading few of the values and vectors are ever
//! wanted, so only those are found.
//!
//! The last bits of a product of matrices depend on the processor, so results are rounded before they
//! are written.

mod householder;
pub mod smacof;
mod tridiagonal;
mod vectors;

use std::sync::OnceLock;

use householder::Reflections;
use itertools::Itertools;
pub use ndarray::Array2;
use sim_core::{Matrix, Network, NodeId, Purpose, Seed};
use tridiagonal::Tridiagonal;
use vectors::dot;

/// Up to this size, reducing the whole matrix is quick.
const DIRECT_NODES: usize = 800;
const POWER_STEPS: usize = 8;
const CACHED_COLUMNS: usize = 16;

/// Makes a dense matrix with a zero diagonal. A gap takes the delay of the other direction, or else
/// the mean of the two nodes' mean delays, or else zero.
fn filled(matrix: &Matrix) -> Array2<f64> {
    let nodes = matrix.nodes();
    let mean =
        |node| matrix.row(node).map(|(_, ms)| ms).sum::<f64>() / matrix.row(node).len() as f64;
    let means: Vec<f64> = (0..nodes as NodeId).map(mean).collect();
    Array2::from_shape_fn((nodes, nodes), |(from, to)| {
        let [out, back] =
            [(from, to), (to, from)].map(|(a, b)| matrix.get(a as NodeId, b as NodeId));
        let guess = || means[from].midpoint(means[to]);
        if from == to { 0.0 } else { out.or(back).unwrap_or_else(guess).max(0.0) }
    })
}

pub fn leading_singular_values(matrix: &Matrix, count: usize) -> Vec<f64> {
    let mut dense = filled(matrix);
    let nodes = dense.nrows();
    if nodes > DIRECT_NODES {
        // Subspace iteration, with enough spare vectors that the wanted ones converge fast.
        let mut random = Seed::default().stream(Purpose::Data);
        let start = Array2::from_shape_fn((4 * count, nodes), |_| random.unit() - 0.5);
        let mut basis = start.reversed_axes();
        for _ in 0..POWER_STEPS {
            let mut columns = Vec::new();
            for column in dense.t().dot(&dense.dot(&basis)).columns() {
                let mut column = column.to_vec();
                vectors::orthonormalise(&mut column, &columns);
                columns.push(column);
            }
            basis = Array2::from_shape_fn(basis.dim(), |(row, column)| columns[column][row]);
        }
        dense = dense.dot(&basis);
    }
    let columns = rows_of(dense.t());
    let directions = Spectrum::of_products(&columns).leading(count.min(nodes));
    directions.iter().map(|(_, direction)| length(&combined(&columns, direction))).collect()
}

fn rows_of(matrix: ndarray::ArrayView2<'_, f64>) -> Vec<Vec<f64>> {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// The sum of the `columns`, each times its weight.
fn combined(columns: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; columns[0].len()];
    for (column, &weight) in columns.iter().zip(weights) {
        vectors::add_scaled(&mut sum, weight, column);
    }
    sum
}

/// A dataset's cached reductions. Each is computed once, and serves every rank and dimension.
#[derive(Default)]
pub struct Decompositions {
    of_products: OnceLock<Spectrum>,
    centred: OnceLock<Spectrum>,
}

impl Decompositions {
    /// For each node, its row of U√S and then its row of V√S, largest singular value first.
    pub fn factors(&self, matrix: &Matrix, rank: usize) -> Vec<Vec<f64>> {
        let columns = rows_of(filled(matrix).t());
        let mut outgoing = Vec::new();
        let mut incoming = Vec::new();
        for (_, v) in self.of_products.get_or_init(|| Spectrum::of_products(&columns)).leading(rank)
        {
            // The length of A·v has digits that the root of the eigenvalue has lost.
            let image = combined(&columns, &v);
            let root = length(&image).sqrt().max(f64::MIN_POSITIVE);
            outgoing.push(scaled(image, root.recip()));
            incoming.push(scaled(v, root));
        }
        let row = |node| outgoing.iter().chain(&incoming).map(|column| column[node]).collect();
        (0..matrix.nodes()).map(row).collect()
    }

    /// See [`classical_scaling`].
    pub fn classical(&self, matrix: &Matrix, axes: usize) -> Array2<f64> {
        self.centred.get_or_init(|| Spectrum::of_centred(&filled(matrix))).points(axes)
    }
}

/// The delay that two rows of [`Decompositions::factors`] predict.
pub fn factor_product(from: &[f64], to: &[f64]) -> f64 {
    from.iter().zip(&to[to.len() / 2..]).map(|(x, y)| x * y).sum()
}

/// Embeds the nodes by Torgerson's classical scaling. The result has a row for each node, and a
/// column for each of so many axes, the longest first. There cannot be more axes than nodes.
pub fn classical_scaling(delays: &Array2<f64>, axes: usize) -> Array2<f64> {
    Spectrum::of_centred(delays).points(axes)
}

/// A symmetric matrix, reduced so that its eigenvalues are quick to find.
struct Spectrum((Tridiagonal, Reflections));

impl Spectrum {
    /// Of AᵀA, whose eigenvectors are the right singular vectors of the matrix A that has these columns.
    fn of_products(columns: &[Vec<f64>]) -> Self {
        let mut upper = vec![vec![0.0; columns.len()]; columns.len()];
        // A few columns at a time stay in the cache while the others pass by.
        for (first, rows) in (0..).step_by(CACHED_COLUMNS).zip(upper.chunks_mut(CACHED_COLUMNS)) {
            for (other, column) in columns.iter().enumerate().skip(first) {
                for (row, own) in rows.iter_mut().zip(&columns[first..]) {
                    row[other] = dot(own, column);
                }
            }
        }
        Self(householder::reduce(upper))
    }

    /// Of the doubly centred squares of the delays.
    fn of_centred(delays: &Array2<f64>) -> Self {
        let size = delays.nrows();
        let squared = |i: usize, j: usize| delays[(i, j)].midpoint(delays[(j, i)]).powi(2);
        let means = (0..size).map(|i| (0..size).map(|j| squared(i, j)).sum::<f64>() / size as f64);
        let means = means.collect_vec();
        let mean = means.iter().sum::<f64>() / size as f64;
        let row =
            |i| (0..size).map(|j| (means[i] + means[j] - mean - squared(i, j)) / 2.0).collect();
        Self(householder::reduce((0..size).map(row).collect()))
    }

    /// The largest eigenvalues, with their unit vectors.
    fn leading(&self, count: usize) -> Vec<(f64, Vec<f64>)> {
        let Self((reduced, reflections)) = self;
        let values = reduced.values(count);
        let vectors = reduced.vectors(&values).into_iter().map(|vector| {
            let vector = reflections.undo(vector);
            // A vector's sign is free. This one makes its larger entries positive.
            let sign = 1f64.copysign(vector.iter().map(|x| x * x.abs()).sum());
            scaled(vector, sign)
        });
        values.iter().copied().zip(vectors).collect()
    }

    fn points(&self, axes: usize) -> Array2<f64> {
        let leading = self.leading(axes);
        // Eigenvalues that are only rounding give no axis.
        let extent = |value: f64| if value > 1e-10 * leading[0].0 { value.sqrt() } else { 0.0 };
        let shape = (leading[0].1.len(), axes);
        Array2::from_shape_fn(shape, |(node, axis)| extent(leading[axis].0) * leading[axis].1[node])
    }
}

fn scaled(vector: Vec<f64>, factor: f64) -> Vec<f64> {
    vector.into_iter().map(|entry| entry * factor).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// Regular shapes have equal eigenvalues, which is the hard case.
    fn shapes(nodes: usize) -> [Matrix; 4] {
        let mut random = Seed::new(25, nodes as u32).stream(Purpose::Data);
        let around = |i: NodeId, j: NodeId| i.abs_diff(j).min(nodes as u32 - i.abs_diff(j));
        [
            Matrix::from_fn(nodes, |_, _| Some(1.0 + 300.0 * random.unit())),
            Matrix::from_fn(nodes, |_, _| Some(1e-6)),
            Matrix::from_fn(nodes, |i, j| Some(around(i, j).into())),
            Matrix::from_fn(nodes, |i, j| Some(if i % 3 == j % 3 { 0.2 } else { 8e4 })),
        ]
    }

    #[test]
    fn each_rank_leaves_the_error_that_the_singular_values_say() {
        for matrix in [2, 3, 7, 24, 60].into_iter().flat_map(shapes) {
            let dense = filled(&matrix);
            let nodes = matrix.nodes();
            let values = leading_singular_values(&matrix, nodes);
            let total = dense.iter().map(|it| it * it).sum::<f64>();
            assert!((vectors::dot(&values, &values) / total - 1.0).abs() < 1e-12);
            let decompositions = Decompositions::default();
            for rank in [1, 2, nodes.div_ceil(2), nodes] {
                let rows = decompositions.factors(&matrix, rank);
                let error = |((i, j), ms): ((usize, usize), &f64)| {
                    (ms - vectors::dot(&rows[i][..rank], &rows[j][rank..])).powi(2)
                };
                let left = dense.indexed_iter().map(error).sum::<f64>().sqrt();
                let expected = vectors::dot(&values[rank..], &values[rank..]).sqrt();
                assert!(
                    (left - expected).abs() < 1e-10 * total.sqrt(),
                    "{rank} of {nodes}: {left}"
                );
            }
        }
    }

    #[test]
    fn a_ring_has_the_singular_values_of_its_fourier_transform() {
        for nodes in [31, DIRECT_NODES + 1] {
            let [_, _, ring, _] = shapes(nodes);
            let wave = |k: usize| {
                let term = |(to, ms): (NodeId, f64)| {
                    ms * (TAU * (k * to as usize) as f64 / nodes as f64).cos()
                };
                ring.row(0).map(term).sum::<f64>().abs()
            };
            let mut expected: Vec<f64> = (0..nodes).map(wave).collect();
            expected.sort_by(|a, b| b.total_cmp(a));
            for (found, expected) in leading_singular_values(&ring, 9).iter().zip(expected) {
                assert!((found / expected - 1.0).abs() < 1e-9, "{found}, not {expected}");
            }
        }
    }

    #[test]
    fn scaling_recovers_the_distances_in_a_cube_and_a_simplex() {
        let cube = |i: usize, j: usize| 40.0 * f64::from((i ^ j).count_ones()).sqrt();
        let simplex = |i: usize, j: usize| if i == j { 0.0 } else { 5.0 };
        for distance in [cube, simplex] {
            let delays = Array2::from_shape_fn((32, 32), |(i, j)| distance(i, j));
            let points = classical_scaling(&delays, 32);
            for ((i, j), ms) in delays.indexed_iter() {
                let apart = &points.row(i) - &points.row(j);
                assert!((apart.dot(&apart).sqrt() - ms).abs() < 1e-9);
            }
        }
        assert_eq!(classical_scaling(&Array2::zeros((3, 3)), 2), Array2::<f64>::zeros((3, 2)));
    }
}
