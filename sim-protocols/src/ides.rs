//! Implements IDES, in which a server factorises the landmarks' delays and hosts fit to the result.

use serde::{Deserialize, Serialize};
use sim_core::{Invalid, Layout, Node, Parameter, Protocol, Stream, require};

use crate::math::{Svd, clamped_ms, factor_layout, factor_product};
use crate::shared::{LandmarkMatrix, LandmarkState, Placement, Reading, exchange_with_server};
use crate::{MAX_LANDMARKS, MAX_RANK};

/// How the server of [`Ides`] factorises the matrix of delays among the landmarks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Factorization {
    /// Truncated singular value decomposition.
    Svd,
    /// Non-negative matrix factorisation. The other nodes then keep their vectors non-negative too.
    Nmf,
}

/// The Internet Distance Estimation Service (Mao and Saul, 2004): matrix factorisation against
/// landmarks.
///
/// A server factorises the delays among the landmarks into vectors x and y for each. Every other
/// node fits its own vectors to its delays to the landmarks. A node's coordinates are x, then y,
/// then a flag that is 1 if the server computed them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Ides {
    /// The length of each of the vectors x and y. The default is 10.
    pub rank: usize,
    /// How many landmarks there are. The first is also the server. The default is 32.
    pub landmarks: usize,
    /// How the server factorises the landmarks' delays. The default is `Svd`.
    pub factorization: Factorization,
    /// With `Nmf`, the number of iterations. With `Svd`, the most times that the decomposition is
    /// repeated to fill in unknown delays. The default is 200.
    pub iterations: usize,
    /// Whether a landmark's delay to itself is fitted as zero. By default it is treated as unknown.
    pub zero_diagonal: bool,
}

impl Default for Ides {
    fn default() -> Self {
        let factorization = Factorization::Svd;
        Self { rank: 10, landmarks: 32, factorization, iterations: 200, zero_diagonal: false }
    }
}

/// The x vectors of all landmarks, and their y vectors.
type Factors = [Vec<Vec<f64>>; 2];

fn product(factors: &Factors, from: usize, to: usize) -> f64 {
    factors[0][from].iter().zip(&factors[1][to]).map(|(x, y)| x * y).sum()
}

impl Ides {
    fn known(&self, matrix: &LandmarkMatrix, from: usize, to: usize) -> Option<f64> {
        matrix.get(from, to).or((from == to && self.zero_diagonal).then_some(0.0))
    }

    /// X = U√S and Y = V√S. Unknown cells are refilled from the product until they settle.
    fn by_svd(&self, matrix: &LandmarkMatrix) -> Factors {
        let size = matrix.size;
        let mut cells: Vec<f64> =
            (0..size * size).map(|c| matrix.estimate(c / size, c % size)).collect();
        let scale = cells.iter().sum::<f64>() / cells.len() as f64;
        let mut factors = Factors::default();
        for _ in 0..self.iterations {
            let terms = Svd::terms(size, |from, to| cells[from * size + to]);
            factors = [0, 1].map(|way| {
                let part =
                    |term: &Svd, i: usize| term.value.sqrt() * [&term.left, &term.right][way][i];
                let row =
                    |i| (0..self.rank).map(|r| terms.get(r).map_or(0.0, |t| part(t, i))).collect();
                (0..size).map(row).collect()
            });
            let mut moved: f64 = 0.0;
            for (index, cell) in cells.iter_mut().enumerate() {
                if self.known(matrix, index / size, index % size).is_none() {
                    let refilled = product(&factors, index / size, index % size);
                    moved = moved.max((refilled - std::mem::replace(cell, refilled)).abs());
                }
            }
            if moved < 1e-6 * scale {
                break;
            }
        }
        factors
    }

    /// Factorises by Lee and Seung's multiplicative updates, using only the known cells.
    fn by_nmf(&self, matrix: &LandmarkMatrix, random: &mut Stream) -> Factors {
        let mut row = |_| (0..self.rank).map(|_| 0.1 + random.unit()).collect();
        let mut factors: Factors = [(); 2].map(|()| (0..matrix.size).map(&mut row).collect());
        for way in [0, 1].into_iter().cycle().take(2 * self.iterations) {
            for own in 0..matrix.size {
                let mut sums = vec![(0.0, 1e-12); self.rank];
                for other in 0..matrix.size {
                    let (from, to) = if way == 0 { (own, other) } else { (other, own) };
                    let Some(measured) = self.known(matrix, from, to) else { continue };
                    let predicted = product(&factors, from, to);
                    for (sum, factor) in sums.iter_mut().zip(&factors[1 - way][other]) {
                        *sum = (sum.0 + factor * measured, sum.1 + factor * predicted);
                    }
                }
                for (value, sum) in factors[way][own].iter_mut().zip(sums) {
                    *value = (*value * sum.0 / sum.1).max(1e-9);
                }
            }
        }
        factors
    }
}

impl Placement for Ides {
    fn place_landmarks(&self, matrix: &LandmarkMatrix, node: &mut Node<'_, Self>) -> Vec<Vec<f32>> {
        let [x, y] = match self.factorization {
            Factorization::Svd => self.by_svd(matrix),
            Factorization::Nmf => self.by_nmf(matrix, node.random),
        };
        x.iter().zip(&y).map(|(x, y)| x.iter().chain(y).map(|&v| v as f32).collect()).collect()
    }

    fn place_host(&self, coordinates: &mut [f32], landmarks: &[&Reading]) {
        for (way, factor) in coordinates.chunks_exact_mut(self.rank).enumerate() {
            let alike = landmarks.iter().map(|&reading| (reading, 1.0));
            Reading::fit_factor(factor, way, alike, 0.0, self.factorization == Factorization::Nmf);
        }
    }
}

impl Protocol for Ides {
    type Scalar = f32;
    type Memory = LandmarkState;

    exchange_with_server!();

    fn coordinate_count(&self) -> usize {
        2 * self.rank + 1
    }

    #[inline]
    fn predict(&self, from: &[f32], to: &[f32]) -> f64 {
        clamped_ms(factor_product(self.rank, from, to))
    }

    fn layout(&self) -> Option<Layout> {
        Some(factor_layout(self.rank).number("placed", 0.0))
    }

    fn explain_parameters(&self) -> Vec<Parameter> {
        crate::parameters::ides()
    }

    fn validate(&self) -> Result<(), Invalid> {
        require::within("rank", self.rank, 1..=MAX_RANK)?;
        require::within("landmarks", self.landmarks, 2..=MAX_LANDMARKS)?;
        require::within("iterations", self.iterations, 1..=100_000)
    }
}
