//! Each loss as a type of its own, so that the inner loops do not branch on it.

use crate::simd::Lanes;

pub(crate) trait Penalty: Copy {
    /// The loss of an error.
    fn of<V: Lanes>(self, error: V) -> V;
    /// Its derivative; for L2 without the factor 2, which the paper drops.
    fn slope<V: Lanes>(self, error: V) -> V;
}

#[derive(Clone, Copy)]
pub(super) struct Absolute;

#[derive(Clone, Copy)]
pub(super) struct Square;

#[derive(Clone, Copy)]
pub(super) struct Huber(pub f32);

#[derive(Clone, Copy)]
pub(super) struct Insensitive(pub f32);

/// The sign of `error` where it is further than `margin` from zero, else zero.
#[inline(always)]
fn sign_beyond<V: Lanes>(error: V, margin: f32) -> V {
    let one = V::splat(1.0);
    one.where_greater(error, V::splat(margin)) - one.where_greater(V::splat(-margin), error)
}

impl Penalty for Absolute {
    #[inline(always)]
    fn of<V: Lanes>(self, error: V) -> V {
        error.abs()
    }
    #[inline(always)]
    fn slope<V: Lanes>(self, error: V) -> V {
        sign_beyond(error, 0.0)
    }
}

impl Penalty for Square {
    #[inline(always)]
    fn of<V: Lanes>(self, error: V) -> V {
        error * error
    }
    #[inline(always)]
    fn slope<V: Lanes>(self, error: V) -> V {
        error
    }
}

impl Penalty for Huber {
    #[inline(always)]
    fn of<V: Lanes>(self, error: V) -> V {
        let inner = error.abs().min(V::splat(self.0));
        inner * inner * V::splat(0.5 / self.0) + (error.abs() - inner)
    }
    #[inline(always)]
    fn slope<V: Lanes>(self, error: V) -> V {
        (error * V::splat(1.0 / self.0)).min(V::splat(1.0)).max(V::splat(-1.0))
    }
}

impl Penalty for Insensitive {
    #[inline(always)]
    fn of<V: Lanes>(self, error: V) -> V {
        V::splat(0.0).max(error.abs() - V::splat(self.0))
    }
    #[inline(always)]
    fn slope<V: Lanes>(self, error: V) -> V {
        sign_beyond(error, self.0)
    }
}
