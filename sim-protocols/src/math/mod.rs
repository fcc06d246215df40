//! Small dense numerics in a fixed order of operations. A tuned library would be faster, but its
//! last bits depend on the processor, and those of a protocol's update must not.

mod fours;
mod least_squares;
mod simplex;
mod svd;

pub(crate) use fours::{across, clamped_products, distances_with_heights, each_four, four_sums};
pub(crate) use least_squares::NormalEquations;
pub(crate) use simplex::minimize;
pub(crate) use svd::Svd;

use sim_core::{Layout, Scalar, Stream};
use wide::f32x4;

use crate::USUAL_RANK;

/// What a negative prediction is turned into (§V-B).
const SMALLEST_PREDICTION_MS: f64 = 1e-3;

/// Σ term(aᵢ, bᵢ).
#[inline]
fn sum_over(a: &[f32], b: &[f32], term: impl Fn(f32x4, f32x4) -> f32x4) -> f32 {
    if a.len() == USUAL_RANK {
        in_four_sums(&a[..USUAL_RANK], b, term)
    } else {
        in_four_sums(a, b, term)
    }
}

#[inline]
fn in_four_sums(a: &[f32], b: &[f32], term: impl Fn(f32x4, f32x4) -> f32x4) -> f32 {
    let ((a_fours, a_rest), (b_fours, b_rest)) =
        (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let fours = a_fours
        .iter()
        .zip(b_fours)
        .map(|(a, b)| term(f32x4::from_array(*a), f32x4::from_array(*b)));
    // Not `reduce_add`, whose order depends on the processor.
    let sums = fours.fold(f32x4::ZERO, |sums, terms| sums + terms).to_array();
    let total = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    let one = |(a, b): (&f32, &f32)| term(f32x4::splat(*a), f32x4::splat(*b)).to_array()[0];
    a_rest.iter().zip(b_rest).map(one).fold(total, |total, term| total + term)
}

#[inline]
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum_over(a, b, |a, b| a * b)
}

#[inline]
pub(crate) fn distance(a: &[f32], b: &[f32]) -> f32 {
    sum_over(a, b, |a, b| (a - b) * (a - b)).sqrt()
}

/// xᵢ·yⱼ, for coordinates that start with x and then y (eq. 8).
#[inline]
pub(crate) fn factor_product(rank: usize, from: &[f32], to: &[f32]) -> f32 {
    dot(&from[..rank], &to[rank..])
}

/// The coordinates that [`factor_product`] reads.
pub(crate) fn factor_layout(rank: usize) -> Layout {
    Layout::default().vector("x", rank, 0.5).vector("y", rank, 0.5).predicting("dot(a.x, b.y)")
}

/// Keeps a prediction positive, and NaN as it is.
#[inline]
pub(crate) fn clamped_ms(prediction: f32) -> f64 {
    if prediction < 0.0 { SMALLEST_PREDICTION_MS } else { prediction.into() }
}

/// U(0, 1), as in §IV-D.
pub(crate) fn fill_uniform(values: &mut [f32], random: &mut Stream) {
    values.fill_with(|| random.unit() as f32);
}

pub(crate) fn narrow_into(values: &mut [f32], wide: &[f64]) {
    values.iter_mut().zip(wide).for_each(|(value, wide)| *value = *wide as f32);
}

/// Moves `position` by `length` in a random direction.
#[cold]
pub(crate) fn move_randomly<S: Scalar>(position: &mut [S], length: f64, random: &mut Stream) {
    // The direction is drawn twice from the same state, to need no buffer.
    let mut replay = random.clone();
    let norm = position.iter().map(|_| random.unit() - 0.5).map(|x| x * x).sum::<f64>().sqrt();
    let scale = length / norm.max(1e-12);
    for value in position {
        *value = S::nearest((*value).into() + scale * (replay.unit() - 0.5));
    }
}
