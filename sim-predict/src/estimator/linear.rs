//! Does linear algebra on short vectors. Every sum has a fixed order, so that results are the same
//! on any processor.

use sim_core::Stream;

/// The share by which a factorisation raises the diagonal. With fewer measurements than unknowns
/// some rows depend on others, and their rounding errors would otherwise grow until they overflow.
const DAMPING: f32 = 1e-5;

/// The dot product, summed in eight lanes so that it vectorises. `N` must be a multiple of 8.
#[inline(always)]
pub(super) fn dot<const N: usize>(a: &[f32; N], b: &[f32; N]) -> f32 {
    let mut lanes = [0.0; 8];
    for block in 0..N / 8 {
        for lane in 0..8 {
            lanes[lane] += a[8 * block + lane] * b[8 * block + lane];
        }
    }
    // Hiding the lanes keeps the compiler from splitting them up to suit the last sums.
    let lanes = std::hint::black_box(lanes);
    ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6]))
        + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]))
}

#[inline(always)]
pub(super) fn add_scaled<const N: usize>(sum: &mut [f32; N], factor: f32, other: &[f32; N]) {
    for k in 0..N {
        sum[k] += factor * other[k];
    }
}

#[inline(always)]
pub(super) fn scaled<const N: usize>(factor: f32, mut vector: [f32; N]) -> [f32; N] {
    for value in &mut vector {
        *value *= factor;
    }
    vector
}

#[inline]
pub(super) fn difference<const N: usize>(a: &[f32; N], b: &[f32; N]) -> [f32; N] {
    std::array::from_fn(|k| a[k] - b[k])
}

/// A vector, with a copy that is multiplied by its weight.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Weighted<const N: usize> {
    plain: [f32; N],
    weighted: [f32; N],
}

impl<const N: usize> Weighted<N> {
    #[inline(always)]
    pub fn new(weight: f32, vector: [f32; N]) -> Self {
        Self { plain: vector, weighted: scaled(weight, vector) }
    }
}

/// A symmetric matrix, of which only the upper triangle counts.
#[repr(align(32))]
pub(super) struct Symmetric<const N: usize>(pub [[f32; N]; N]);

impl<const N: usize> Symmetric<N> {
    #[inline(always)]
    pub fn diagonal(values: [f32; N]) -> Self {
        let mut rows = [[0.0; N]; N];
        for k in 0..N {
            rows[k][k] = values[k];
        }
        Self(rows)
    }

    /// Adds the outer product of each vector with itself, times its weight.
    #[inline(always)]
    pub fn add_outer_products(&mut self, vectors: &[Weighted<N>]) {
        // A block of 8 by 8 sums stays in registers while the vectors pass.
        for row_block in 0..N / 8 {
            for block in row_block..N / 8 {
                let mut sums = [[0.0; 8]; 8];
                for vector in vectors {
                    let rows = &vector.weighted.as_chunks::<8>().0[row_block];
                    for row in 0..8 {
                        add_scaled(&mut sums[row], rows[row], &vector.plain.as_chunks().0[block]);
                    }
                }
                // Sums that were read through an iterator would stay in memory.
                #[expect(clippy::needless_range_loop)]
                for row in 0..8 {
                    let cells = self.0[8 * row_block + row].as_chunks_mut().0;
                    add_scaled(&mut cells[block], 1.0, &sums[row]);
                }
            }
        }
    }

    /// The rows of the upper triangular R for which this is RᵀR.
    #[inline(always)]
    pub fn cholesky(&self) -> Self {
        let mut rows = Self(self.0);
        for k in 0..N {
            let before = self.0[k][k];
            let pivot = (rows.0[k][k] + DAMPING * before).max(1e-6 * before).max(1e-20);
            let scale = pivot.sqrt().recip();
            let row = scaled(scale, rows.0[k]);
            rows.0[k] = row;
            for later in k + 1..N {
                let factor = -rows.0[k][later];
                add_scaled(&mut rows.0[later], factor, &row);
            }
            rows.0[k][..k].fill(0.0);
            rows.0[k][k] = pivot * scale;
        }
        rows
    }

    /// Draws from the normal distribution with this precision A, and the mean A⁻¹·`pull`.
    #[inline(always)]
    pub fn sample(&self, mut pull: [f32; N], random: &mut Stream) -> [f32; N] {
        let (Self(rows), mut halfway, mut sample) = (&self.cholesky(), [0.0; N], [0.0; N]);
        for k in 0..N {
            halfway[k] = pull[k] / rows[k][k];
            add_scaled(&mut pull, -halfway[k], &rows[k]);
        }
        for k in (0..N).rev() {
            let drawn = (halfway[k] + noise(random) - dot(&rows[k], &sample)) / rows[k][k];
            // Writing one number of a vector would stall the next read of it.
            for (column, value) in (0..).zip(&mut sample) {
                *value = if column == k as i32 { drawn } else { *value };
            }
        }
        sample
    }
}

/// Nearly normal, with mean 0 and variance 1: the sum of four uniform numbers, from one draw.
#[inline]
pub(super) fn noise(random: &mut Stream) -> f32 {
    let bits = random.bits();
    let sum: u64 = (0..4).map(|part| bits >> (16 * part) & 0xffff).sum();
    (sum as f32 - 131_070.0) * (1.732_050_8 / 65_536.0)
}

/// A gamma variate with a rate of 1, by the approximation of Wilson and Hilferty.
#[inline]
pub(super) fn gamma(shape: f32, random: &mut Stream) -> f32 {
    let variance = 1.0 / (9.0 * shape);
    let root = (1.0 - variance + variance.sqrt() * noise(random)).max(0.05);
    shape * root * root * root
}

#[cfg(test)]
mod tests {
    use sim_core::{Purpose, Seed};

    use super::*;

    #[test]
    fn samples_have_the_mean_and_the_variance_of_their_precision() {
        // I + 2·11ᵀ has the inverse I − (2/17)·11ᵀ, by the formula of Sherman and Morrison.
        let mut random = Seed::default().stream(Purpose::Data);
        let mut draw = |_| {
            let mut precision = Symmetric::diagonal([1.0; 8]);
            precision
                .add_outer_products(&[Weighted::new(1.5, [1.0; 8]), Weighted::new(0.5, [-1.0; 8])]);
            precision.sample([17.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], &mut random)
        };
        let samples: Vec<[f32; 8]> = (0..20_000).map(&mut draw).collect();
        let mean = |value: &dyn Fn(&[f32; 8]) -> f32| {
            samples.iter().map(|it| f64::from(value(it))).sum::<f64>() / 20_000.0
        };
        assert!((mean(&|it| it[0]) - 15.0).abs() < 0.03 && (mean(&|it| it[7]) + 2.0).abs() < 0.03);
        assert!((mean(&|it| (it[3] + 2.0).powi(2)) - 15.0 / 17.0).abs() < 0.03);
        assert!((mean(&|it| (it[3] + 2.0) * (it[5] + 2.0)) + 2.0 / 17.0).abs() < 0.03);
    }

    #[test]
    fn a_matrix_of_low_rank_has_a_finite_factor() {
        let mut random = Seed::default().stream(Purpose::Data);
        for rank in 1..24 {
            let vector = |_| Weighted::new(1.0, std::array::from_fn(|_| noise(&mut random)));
            let mut matrix = Symmetric::diagonal([1e-9; 24]);
            matrix.add_outer_products(&Vec::from_iter((0..rank).map(vector)));
            let diagonal: [f32; 24] = std::array::from_fn(|k| matrix.0[k][k]);
            let rows = matrix.cholesky().0;
            for k in 0..24 {
                let squares: f32 = rows.iter().map(|row| row[k] * row[k]).sum();
                assert!((squares / diagonal[k] - 1.0).abs() < 1e-3, "rank {rank}: {squares}");
            }
        }
    }

    #[test]
    fn a_gamma_variate_has_its_shape_as_its_mean_and_variance() {
        let mut random = Seed::default().stream(Purpose::Data);
        let draws: Vec<f64> = (0..20_000).map(|_| gamma(4.0, &mut random).into()).collect();
        assert!((draws.iter().sum::<f64>() / 20_000.0 - 4.0).abs() < 0.05);
        assert!(
            (draws.iter().map(|x| (x - 4.0).powi(2)).sum::<f64>() / 20_000.0 - 4.0).abs() < 0.2
        );
    }
}
