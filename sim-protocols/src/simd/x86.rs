//! [`Lanes`] with AVX2 and with AVX-512.
//!
//! SAFETY, for every block here: these types are named only in the parent module, which uses each after
//! detecting its instruction set. A [`Column`] is 64 bytes of `f32`, any bits of which are valid.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Div, Mul, Sub};

use super::lanes::{Column, Lanes};

#[derive(Clone, Copy)]
pub(super) struct Avx2([__m256; 2]);

#[derive(Clone, Copy)]
pub(super) struct Avx512(__m512);

macro_rules! binary {
    (Avx2: $method:ident $intrinsic:ident) => {
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            unsafe { Self([$intrinsic(self.0[0], other.0[0]), $intrinsic(self.0[1], other.0[1])]) }
        }
    };
    (Avx512: $method:ident $intrinsic:ident) => {
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            unsafe { Self($intrinsic(self.0, other.0)) }
        }
    };
}

macro_rules! operators {
    ($($trait:ident $method:ident $avx2:ident $avx512:ident,)*) => {$(
        impl $trait for Avx2 {
            type Output = Self;
            binary!(Avx2: $method $avx2);
        }
        impl $trait for Avx512 {
            type Output = Self;
            binary!(Avx512: $method $avx512);
        }
    )*};
}
operators! {
    Add add _mm256_add_ps _mm512_add_ps,
    Sub sub _mm256_sub_ps _mm512_sub_ps,
    Mul mul _mm256_mul_ps _mm512_mul_ps,
    Div div _mm256_div_ps _mm512_div_ps,
}

/// Adds lane i to lane i + 4. The low half of the result is that of `a`, and the high half that of `b`.
#[inline(always)]
fn add_halves(a: __m256, b: __m256) -> __m256 {
    unsafe { _mm256_add_ps(_mm256_blend_ps::<0xf0>(a, b), _mm256_permute2f128_ps::<0x21>(a, b)) }
}

/// Adds lane i to lane i + 2 within each half. The results of `a` and `b` alternate.
#[inline(always)]
fn add_pairs(a: __m256, b: __m256) -> __m256 {
    unsafe { _mm256_add_ps(_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b)) }
}

impl Avx2 {
    /// Adds lane i to lane i + 8.
    #[inline(always)]
    fn fold(self) -> __m256 {
        unsafe { _mm256_add_ps(self.0[0], self.0[1]) }
    }
}

impl Lanes for Avx2 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        unsafe { Self([_mm256_set1_ps(value); 2]) }
    }
    #[inline(always)]
    fn load(column: &Column) -> Self {
        unsafe { transmute(*column) }
    }
    #[inline(always)]
    fn store(self) -> Column {
        unsafe { transmute(self) }
    }
    #[inline(always)]
    fn abs(self) -> Self {
        unsafe {
            let sign = _mm256_set1_ps(-0.0);
            Self([_mm256_andnot_ps(sign, self.0[0]), _mm256_andnot_ps(sign, self.0[1])])
        }
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        unsafe { Self([_mm256_sqrt_ps(self.0[0]), _mm256_sqrt_ps(self.0[1])]) }
    }
    binary!(Avx2: max _mm256_max_ps);
    binary!(Avx2: min _mm256_min_ps);
    #[inline(always)]
    fn where_greater(self, a: Self, b: Self) -> Self {
        unsafe {
            let low = _mm256_and_ps(self.0[0], _mm256_cmp_ps::<_CMP_GT_OQ>(a.0[0], b.0[0]));
            Self([low, _mm256_and_ps(self.0[1], _mm256_cmp_ps::<_CMP_GT_OQ>(a.0[1], b.0[1]))])
        }
    }
    #[inline(always)]
    fn eight_sums(four_from: impl Fn(usize) -> [Self; 4]) -> [f32; 8] {
        let [a, b, c, d] = four_from(0);
        let [a, b, c, d] = [a.fold(), b.fold(), c.fold(), d.fold()];
        let [e, f, g, h] = four_from(4);
        let abef = add_pairs(add_halves(a, e.fold()), add_halves(b, f.fold()));
        let cdgh = add_pairs(add_halves(c, g.fold()), add_halves(d, h.fold()));
        unsafe {
            let even = _mm256_shuffle_ps::<0x44>(abef, cdgh);
            let odd = _mm256_shuffle_ps::<0xee>(abef, cdgh);
            transmute(_mm256_add_ps(even, odd))
        }
    }
    #[inline(always)]
    fn sums([a, b, c, d]: [Self; 4]) -> [f32; 4] {
        let twos = add_pairs(add_halves(a.fold(), c.fold()), add_halves(b.fold(), d.fold()));
        unsafe {
            let (ab, cd) = (_mm256_castps256_ps128(twos), _mm256_extractf128_ps::<1>(twos));
            transmute(_mm_add_ps(_mm_movelh_ps(ab, cd), _mm_movehl_ps(cd, ab)))
        }
    }
}

impl Avx512 {
    /// Adds the quarters of `a` and `b` that `FIRST` picks to those that `SECOND` picks.
    #[inline(always)]
    fn fold<const FIRST: i32, const SECOND: i32>(a: __m512, b: __m512) -> __m512 {
        unsafe {
            _mm512_add_ps(_mm512_shuffle_f32x4::<FIRST>(a, b), _mm512_shuffle_f32x4::<SECOND>(a, b))
        }
    }
}

impl Lanes for Avx512 {
    #[inline(always)]
    fn splat(value: f32) -> Self {
        unsafe { Self(_mm512_set1_ps(value)) }
    }
    #[inline(always)]
    fn load(column: &Column) -> Self {
        unsafe { transmute(*column) }
    }
    #[inline(always)]
    fn store(self) -> Column {
        unsafe { transmute(self) }
    }
    #[inline(always)]
    fn abs(self) -> Self {
        unsafe { Self(_mm512_abs_ps(self.0)) }
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        unsafe { Self(_mm512_sqrt_ps(self.0)) }
    }
    binary!(Avx512: max _mm512_max_ps);
    binary!(Avx512: min _mm512_min_ps);
    #[inline(always)]
    fn where_greater(self, a: Self, b: Self) -> Self {
        unsafe { Self(_mm512_maskz_mov_ps(_mm512_cmp_ps_mask::<_CMP_GT_OQ>(a.0, b.0), self.0)) }
    }
    #[inline(always)]
    fn sums([Self(a), Self(b), Self(c), Self(d)]: [Self; 4]) -> [f32; 4] {
        let (ab, cd) = (Self::fold::<0x44, 0xee>(a, b), Self::fold::<0x44, 0xee>(c, d));
        let fours = Self::fold::<0x88, 0xdd>(ab, cd);
        unsafe {
            let twos = _mm512_add_ps(fours, _mm512_permute_ps::<0x4e>(fours));
            let ones = _mm512_add_ps(twos, _mm512_permute_ps::<0xb1>(twos));
            let firsts = _mm512_permutexvar_ps(_mm512_setr4_epi32(0, 4, 8, 12), ones);
            transmute(_mm512_castps512_ps128(firsts))
        }
    }
}
