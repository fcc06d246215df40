//! Defines the low-rank model: the square root of a delay is bᵢ + bⱼ + pᵢ·pⱼ − uᵢ·uⱼ.
//!
//! Each node has a bias b and two vectors, p and u. A matrix of distances has one large positive
//! eigenvalue and mostly negative ones, so u is the longer vector.

use super::linear::dot;

pub(super) const SIZE: usize = 24;
const POSITIVE_FACTORS: usize = 4;

/// A node's b, then p, then u.
pub(super) type Factors = [f32; SIZE];

/// What a node's peer multiplies its own factors by: 1 for its b, then p, then −u.
#[inline]
pub(super) fn signed(factors: &Factors) -> Factors {
    let mut signed: Factors =
        std::array::from_fn(|k| if k <= POSITIVE_FACTORS { factors[k] } else { -factors[k] });
    signed[0] = 1.0;
    signed
}

#[inline]
pub(super) fn root(from: &Factors, to: &Factors) -> f32 {
    dot(from, &signed(to)) + to[0]
}
