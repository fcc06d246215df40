//! Does linear algebra on short vectors. Every sum has a fixed order, so that results are the same
//! on any processor.

use sim_core::Stream;

/// The dot product, summed in eight lanes so that it vectorises. `N` must be a multiple of 8.
#[inline]
pub(super) fn dot<const N: usize>(a: &[f32; N], b: &[f32; N]) -> f32 {
    let mut lanes = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        (0..8).for_each(|lane| lanes[lane] += a[lane] * b[lane]);
    }
    ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6]))
        + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]))
}

#[inline]
pub(super) fn add_scaled<const N: usize>(sum: &mut [f32; N], factor: f32, other: &[f32; N]) {
    (0..N).for_each(|k| sum[k] += factor * other[k]);
}

#[inline]
pub(super) fn difference<const N: usize>(a: &[f32; N], b: &[f32; N]) -> [f32; N] {
    std::array::from_fn(|k| a[k] - b[k])
}

/// A symmetric matrix, of which only the upper triangle counts.
pub(super) struct Symmetric<const N: usize>(pub [[f32; N]; N]);

impl<const N: usize> Symmetric<N> {
    pub fn diagonal(values: [f32; N]) -> Self {
        Self(std::array::from_fn(|row| {
            std::array::from_fn(|k| if k == row { values[k] } else { 0.0 })
        }))
    }

    /// Adds the outer product of each vector with itself, times its weight.
    pub fn add_outer_products(&mut self, weighted: &[(f32, [f32; N])]) {
        // A block of 4 by 8 sums stays in registers while the vectors pass.
        for first_row in (0..N).step_by(4) {
            for block in first_row / 8..N / 8 {
                let mut sums = [[0.0; 8]; 4];
                for (weight, vector) in weighted {
                    let columns = &vector.as_chunks::<8>().0[block];
                    (0..4).for_each(|row| {
                        add_scaled(&mut sums[row], weight * vector[first_row + row], columns)
                    });
                }
                (0..4).for_each(|row| {
                    add_scaled(
                        &mut self.0[first_row + row].as_chunks_mut::<8>().0[block],
                        1.0,
                        &sums[row],
                    )
                });
            }
        }
    }

    /// The rows of the upper triangular R for which this is RᵀR.
    pub fn cholesky(self) -> [[f32; N]; N] {
        let mut rows = self.0;
        for k in 0..N {
            let (done, rest) = rows.split_at_mut(k);
            let (row, before) = (&mut rest[0], self.0[k][k]);
            done.iter().for_each(|earlier| add_scaled(row, -earlier[k], earlier));
            row[..k].fill(0.0);
            // The pivot has a floor, as rounding can make it zero or negative for a dependent row.
            row[k] = row[k].max(1e-6 * before).max(1e-20);
            let scale = row[k].sqrt().recip();
            row.iter_mut().for_each(|value| *value *= scale);
        }
        rows
    }

    /// Draws from the normal distribution with this precision A, and the mean A⁻¹·`pull`.
    pub fn sample(self, mut pull: [f32; N], random: &mut Stream) -> [f32; N] {
        let (rows, mut halfway, mut sample) = (self.cholesky(), [0.0; N], [0.0; N]);
        for k in 0..N {
            halfway[k] = pull[k] / rows[k][k];
            add_scaled(&mut pull, -halfway[k], &rows[k]);
        }
        for k in (0..N).rev() {
            sample[k] = (halfway[k] + noise(random) - dot(&rows[k], &sample)) / rows[k][k];
        }
        sample
    }
}

/// Nearly normal, with mean 0 and variance 1: the sum of four uniform numbers, from one draw.
pub(super) fn noise(random: &mut Stream) -> f32 {
    let bits = random.bits();
    let sum: u64 = (0..4).map(|part| bits >> (16 * part) & 0xffff).sum();
    (sum as f32 - 131_070.0) * (1.732_050_8 / 65_536.0)
}

/// A gamma variate with a rate of 1, by the approximation of Wilson and Hilferty.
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
            precision.add_outer_products(&[(1.5, [1.0; 8]), (0.5, [-1.0; 8])]);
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
    fn a_gamma_variate_has_its_shape_as_its_mean_and_variance() {
        let mut random = Seed::default().stream(Purpose::Data);
        let draws: Vec<f64> = (0..20_000).map(|_| gamma(4.0, &mut random).into()).collect();
        assert!((draws.iter().sum::<f64>() / 20_000.0 - 4.0).abs() < 0.05);
        assert!(
            (draws.iter().map(|x| (x - 4.0).powi(2)).sum::<f64>() / 20_000.0 - 4.0).abs() < 0.2
        );
    }
}
