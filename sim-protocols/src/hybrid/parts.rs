//! Names for the numbers that a node publishes.
//!
//! The same views serve for one node's coordinates (`T` is `f32`) and for a block of 16 cached
//! peers (`T` is a column).

/// A node's part of the low-rank model, in which √RTT ≈ bᵢ + bⱼ − uᵢ·uⱼ.
pub(crate) struct Factors<'a, T> {
    /// u.
    pub vector: &'a [T],
    /// As in [`Shape`].
    pub attracting: usize,
    /// b.
    pub bias: &'a T,
    /// The model's typical error at this node, in √ms.
    pub error: &'a T,
}

/// A node's part of the Euclidean model, in which RTT ≈ ‖xᵢ − xⱼ‖ + hᵢ + hⱼ.
pub(crate) struct Space<'a, T> {
    /// x.
    pub position: &'a [T],
    /// h.
    pub height: &'a T,
    /// The model's typical error at this node, in √ms.
    pub error: &'a T,
}

/// [`Factors`] that are being fitted.
pub(crate) struct FactorsMut<'a> {
    pub vector: &'a mut [f32],
    pub bias: &'a mut f32,
    pub error: &'a mut f32,
}

/// A [`Space`] that is being fitted.
pub(super) struct SpaceMut<'a> {
    pub position: &'a mut [f32],
    pub height: &'a mut f32,
    pub error: &'a mut f32,
}

/// The sizes of the two models, which say where each part is among the coordinates.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub rank: usize,
    /// How many of the factors have the minus sign, under which like nodes are near. The others
    /// have a plus sign, and can say that like nodes are far.
    pub attracting: usize,
    pub dimensions: usize,
}

impl Shape {
    /// How many numbers the two models take.
    #[inline]
    pub fn len(self) -> usize {
        self.rank + 2 + self.dimensions + 2
    }

    #[inline]
    pub fn factors<T>(self, coordinates: &[T]) -> Factors<'_, T> {
        let (vector, rest) = coordinates.split_at(self.rank);
        Factors { vector, attracting: self.attracting, bias: &rest[0], error: &rest[1] }
    }

    #[inline]
    pub fn space<T>(self, coordinates: &[T]) -> Space<'_, T> {
        let (position, rest) = coordinates[self.rank + 2..].split_at(self.dimensions);
        Space { position, height: &rest[0], error: &rest[1] }
    }

    #[inline]
    pub(super) fn parts_mut(self, coordinates: &mut [f32]) -> (FactorsMut<'_>, SpaceMut<'_>) {
        let (vector, [bias, error, rest @ ..]) = coordinates.split_at_mut(self.rank) else {
            unreachable!("coordinates have a bias and an error")
        };
        let factors = FactorsMut { vector, bias, error };
        let (position, [height, error, ..]) = rest.split_at_mut(self.dimensions) else {
            unreachable!("coordinates have a height and an error")
        };
        (factors, SpaceMut { position, height, error })
    }
}
