//! The two number types that coordinates can have.

/// The number type of coordinates: `f32` or `f64`. Each number in a message counts as that many bytes
/// of traffic.
pub trait Scalar: Copy + Default + Into<f64> + Send + Sync + 'static + sealed::Sealed {
    /// The nearest value to `value`.
    fn nearest(value: f64) -> Self;
    /// Whether no value is infinite or NaN.
    fn all_finite(values: &[Self]) -> bool;
}

mod sealed {
    pub trait Sealed: Sized {
        /// Copies `from`, and returns whether all of it is finite.
        fn copy_checked(to: &mut [Self], from: &[Self]) -> bool;
    }
}

macro_rules! scalar {
    ($float:ty, $four:ty) => {
        impl sealed::Sealed for $float {
            #[inline(always)]
            fn copy_checked(to: &mut [Self], from: &[Self]) -> bool {
                let ((fours, rest), from) = (to.as_chunks_mut(), from.as_chunks());
                // Zero times a value is NaN unless the value is finite.
                let mut taint = <$four>::ZERO;
                for (to, from) in fours.iter_mut().zip(from.0) {
                    *to = *from;
                    taint |= <$four>::from_array(*from) * 0.0;
                }
                for (to, from) in rest.iter_mut().zip(from.1) {
                    *to = *from;
                    taint |= <$four>::splat(*from) * 0.0;
                }
                taint.is_nan().none()
            }
        }
        impl Scalar for $float {
            #[inline]
            fn nearest(value: f64) -> Self {
                value as Self
            }
            #[inline]
            fn all_finite(values: &[Self]) -> bool {
                // No early exit, so that the loop vectorises.
                values.iter().fold(true, |all, value| all & value.is_finite())
            }
        }
    };
}
scalar!(f32, wide::f32x4);
scalar!(f64, wide::f64x4);
