//! Decomposes whole matrices with the `faer` crate, on one thread. The last bits of its results
//! depend on the processor, so they are rounded before they are written.

use std::sync::OnceLock;

use faer::{Mat, Side};
use sim_core::{Matrix, Network, NodeId, Purpose, Seed};

use crate::error::{Error, Result};

/// Up to this size, computing every singular value is quick.
const DIRECT_NODES: usize = 800;
const POWER_STEPS: usize = 8;

fn no_convergence(cause: impl std::fmt::Debug) -> Error {
    Error::failure(format!("a matrix decomposition failed: {cause:?}"))
}

/// Makes a dense matrix with a zero diagonal. A gap takes the delay of the other direction, or else
/// the mean of the two nodes' mean delays, or else zero.
pub(crate) fn filled(matrix: &Matrix) -> Mat<f64> {
    let nodes = matrix.nodes();
    let mean =
        |node| matrix.row(node).map(|entry| entry.1).sum::<f64>() / matrix.row(node).len() as f64;
    let means: Vec<f64> = (0..nodes as NodeId).map(mean).collect();
    let mut by_columns = Mat::from_fn(nodes, nodes, |to, from| {
        let known = matrix
            .get(from as NodeId, to as NodeId)
            .or_else(|| matrix.get(to as NodeId, from as NodeId));
        let guess = || means[from].midpoint(means[to]);
        if from == to { 0.0 } else { known.unwrap_or_else(guess).max(0.0) }
    });
    // The matrix was filled transposed, to read its source row by row. Transpose it back.
    for (i, j) in (0..nodes).flat_map(|i| (0..i).map(move |j| (i, j))) {
        (by_columns[(i, j)], by_columns[(j, i)]) = (by_columns[(j, i)], by_columns[(i, j)]);
    }
    by_columns
}

pub(crate) fn leading_singular_values(matrix: &Matrix, count: usize) -> Result<Vec<f64>> {
    let mut dense = filled(matrix);
    if dense.nrows() > DIRECT_NODES {
        // Subspace iteration, with enough spare vectors that the wanted ones converge fast.
        let mut random = Seed::default().stream(Purpose::Data);
        let mut basis = Mat::from_fn(dense.nrows(), 4 * count, |_, _| random.unit() - 0.5);
        for _ in 0..POWER_STEPS {
            basis = (dense.transpose() * (&dense * &basis)).qr().compute_thin_Q();
        }
        dense = &dense * &basis;
    }
    let mut values = dense.singular_values().map_err(no_convergence)?;
    values.truncate(count);
    Ok(values)
}

/// A dataset's cached decompositions. Each is computed once, and serves every rank and dimension.
#[derive(Default)]
pub(crate) struct Decompositions {
    factors: OnceLock<Result<[Mat<f64>; 2]>>,
    classical: OnceLock<Result<Mat<f64>>>,
}

impl Decompositions {
    /// U√S and V√S, largest singular value first.
    pub fn factors(&self, matrix: &Matrix) -> Result<&[Mat<f64>; 2]> {
        let factors = self.factors.get_or_init(|| {
            let svd = filled(matrix).thin_svd().map_err(no_convergence)?;
            let size = matrix.nodes();
            Ok([svd.U(), svd.V()]
                .map(|side| Mat::from_fn(size, size, |i, k| side[(i, k)] * svd.S()[k].sqrt())))
        });
        factors.as_ref().map_err(Error::clone)
    }

    pub fn classical(&self, matrix: &Matrix) -> Result<&Mat<f64>> {
        self.classical
            .get_or_init(|| classical_scaling(&filled(matrix)))
            .as_ref()
            .map_err(Error::clone)
    }
}

/// Embeds the nodes by Torgerson's classical scaling. The result has a row for each node, and a
/// column for each axis, the longest axis first.
pub(crate) fn classical_scaling(delays: &Mat<f64>) -> Result<Mat<f64>> {
    let size = delays.nrows();
    let squared = Mat::from_fn(size, size, |i, j| delays[(i, j)].midpoint(delays[(j, i)]).powi(2));
    let means: Vec<f64> = (0..size).map(|j| squared.col(j).sum() / size as f64).collect();
    let mean = means.iter().sum::<f64>() / size as f64;
    let centred =
        Mat::from_fn(size, size, |i, j| (means[i] + means[j] - mean - squared[(i, j)]) / 2.0);
    drop(squared);
    let eigen = centred.self_adjoint_eigen(Side::Lower).map_err(no_convergence)?;
    let mut points = Mat::zeros(size, size);
    // Eigenvalues come smallest first. Those that are only rounding give no axis.
    for (axis, index) in
        (0..size).rev().enumerate().filter(|entry| eigen.S()[entry.1] > 1e-10 * eigen.S()[size - 1])
    {
        let vector = eigen.U().col(index);
        let sign = 1f64.copysign(vector.iter().map(|x| x * x.abs()).sum());
        (0..size)
            .for_each(|node| points[(node, axis)] = sign * vector[node] * eigen.S()[index].sqrt());
    }
    Ok(points)
}
