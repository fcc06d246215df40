//! The distance functions of §III-D. Each is a function of a sum over dimensions, and that sum is
//! a polynomial in the step size η. With k neighbours and rank r, one trial of the line search therefore
//! costs O(k), not O(k·r).

use crate::simd::Lanes;

pub(crate) trait Geometry {
    /// Whether an empty slot, which is all zeros, has an error. If it has none, weights of 0 and 1
    /// need not be applied.
    const EMPTY_SLOTS_ERR: bool;

    /// The sum's gradient in one dimension, up to a constant factor.
    fn feature<V: Lanes>(own: V, peer: V) -> V;
    /// One dimension's share of the sum.
    fn term<V: Lanes>(own: V, peer: V) -> V;
    fn distance<V: Lanes>(sum: V) -> V;
    /// Turns a slope along the distance into one along the features.
    fn chain<V: Lanes>(slope: V, distance: V) -> V;
    /// The sum after a step of `eta`, given the direction's product with the features and itself.
    fn moved<V: Lanes>(sum: V, projection: V, eta: f32, squared_length: f32) -> V;
}

/// Eq. 8: matrix factorisation.
pub(crate) struct InnerProduct;

impl Geometry for InnerProduct {
    const EMPTY_SLOTS_ERR: bool = false;

    #[inline(always)]
    fn feature<V: Lanes>(_own: V, peer: V) -> V {
        peer
    }
    #[inline(always)]
    fn term<V: Lanes>(own: V, peer: V) -> V {
        own * peer
    }
    #[inline(always)]
    fn distance<V: Lanes>(sum: V) -> V {
        sum
    }
    #[inline(always)]
    fn chain<V: Lanes>(slope: V, _distance: V) -> V {
        slope
    }
    #[inline(always)]
    fn moved<V: Lanes>(sum: V, projection: V, eta: f32, _squared_length: f32) -> V {
        sum + V::splat(eta) * projection
    }
}

/// Eq. 9: Euclidean embedding.
pub(crate) struct Euclidean;

impl Geometry for Euclidean {
    const EMPTY_SLOTS_ERR: bool = true;

    #[inline(always)]
    fn feature<V: Lanes>(own: V, peer: V) -> V {
        own - peer
    }
    #[inline(always)]
    fn term<V: Lanes>(own: V, peer: V) -> V {
        (own - peer) * (own - peer)
    }
    #[inline(always)]
    fn distance<V: Lanes>(sum: V) -> V {
        // The floor keeps coincident nodes from dividing by zero.
        V::splat(1e-12).max(sum).sqrt()
    }
    #[inline(always)]
    fn chain<V: Lanes>(slope: V, distance: V) -> V {
        slope / distance
    }
    #[inline(always)]
    fn moved<V: Lanes>(sum: V, projection: V, eta: f32, squared_length: f32) -> V {
        sum + V::splat(2.0 * eta) * projection + V::splat(eta * eta * squared_length)
    }
}
