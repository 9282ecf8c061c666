//! Numbers that hold one value for each lane of a SIMD register.
//!
//! A kernel is written once over [`Real`], and runs on eight, four, two or one element at a time.
//! Whatever it calls must be `#[inline(always)]`, so that it is compiled inside [`Real::run`] with
//! the processor's features switched on. No operation is fused, so every width rounds alike.

pub(crate) mod small;

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use fearless_simd::prelude::*;

/// The most lanes that any [`Real`] has.
pub(crate) const WIDEST: usize = 8;

pub(crate) trait Real:
    Copy
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + AddAssign
    + SubAssign
{
    const WIDTH: usize;

    /// `value` in every lane. `self` only proves that the processor has such registers.
    fn constant(self, value: f64) -> Self;
    fn lanes(&self) -> &[f64];
    fn lanes_mut(&mut self) -> &mut [f64];
    fn root(self) -> Self;
    /// `less` in the lanes where `self < other`, and `otherwise` in the rest.
    fn if_less(self, other: Self, less: Self, otherwise: Self) -> Self;
    fn any_less(self, other: Self) -> bool;
    /// Calls `kernel` with the instructions that this type needs switched on.
    fn run<R>(self, kernel: impl FnOnce() -> R) -> R;

    #[inline(always)]
    fn zero(self) -> Self {
        self.constant(0.0)
    }

    /// A register of the first of `values`.
    #[inline(always)]
    fn read(mut self, values: &[f64]) -> Self {
        self.lanes_mut().copy_from_slice(&values[..Self::WIDTH]);
        self
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        self.constant(1.0) / self
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.if_less(other, other, self)
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        other.if_less(self, other, self)
    }

    #[inline(always)]
    fn at_least(self, floor: f64) -> Self {
        self.larger(self.constant(floor))
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        self.larger(-self)
    }

    #[inline(always)]
    fn any_above(self, limit: f64) -> bool {
        self.constant(limit).any_less(self)
    }
}

impl Real for f64 {
    const WIDTH: usize = 1;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        std::slice::from_ref(self)
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f64] {
        std::slice::from_mut(self)
    }

    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }

    #[inline(always)]
    fn if_less(self, other: Self, less: Self, otherwise: Self) -> Self {
        if self < other { less } else { otherwise }
    }

    #[inline(always)]
    fn any_less(self, other: Self) -> bool {
        self < other
    }

    #[inline(always)]
    fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! real_register {
    ($register:ty, $width:literal) => {
        impl Real for $register {
            const WIDTH: usize = $width;

            #[inline(always)]
            fn constant(self, value: f64) -> Self {
                Self::splat(self.simd, value)
            }

            #[inline(always)]
            fn lanes(&self) -> &[f64] {
                self.as_slice()
            }

            #[inline(always)]
            fn lanes_mut(&mut self) -> &mut [f64] {
                self.as_mut_slice()
            }

            #[inline(always)]
            fn root(self) -> Self {
                self.sqrt()
            }

            #[inline(always)]
            fn if_less(self, other: Self, less: Self, otherwise: Self) -> Self {
                self.simd_lt(other).select(less, otherwise)
            }

            #[inline(always)]
            fn any_less(self, other: Self) -> bool {
                self.simd_lt(other).any_true()
            }

            #[inline(always)]
            fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
                self.simd.vectorize(kernel)
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
real_register!(fearless_simd::f64x8<fearless_simd::Avx512>, 8);
#[cfg(target_arch = "x86_64")]
real_register!(fearless_simd::f64x4<fearless_simd::Avx2>, 4);
#[cfg(target_arch = "aarch64")]
real_register!(fearless_simd::f64x2<fearless_simd::Neon>, 2);

/// Asks for values to be brought into cache. A kernel is too long for the processor to look past it, and
/// would otherwise spend most of its time waiting for the first loads.
#[inline(always)]
pub(crate) fn prefetch<V>(values: &[V]) {
    #[cfg(target_arch = "x86_64")]
    for line in (0..size_of_val(values)).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 processor has the instruction, and it has no effect but on speed.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().cast::<i8>().wrapping_add(line)) }
    }
    let _ = values;
}

/// Work that can be done at any width.
pub(crate) trait AnyWidth {
    type Output;

    fn with<T: Real>(self, zero: T) -> Self::Output;
}

/// Does `work` at the greatest width that the processor has, up to `lanes`.
pub(crate) fn dispatch<W: AnyWidth>(lanes: usize, work: W) -> W::Output {
    let level = fearless_simd::Level::new();
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = level.as_avx512().filter(|_| lanes >= 8) {
        return work.with(fearless_simd::f64x8::splat(simd, 0.0));
    } else if let Some(simd) = level.as_avx2().filter(|_| lanes >= 4) {
        return work.with(fearless_simd::f64x4::splat(simd, 0.0));
    }
    #[cfg(target_arch = "aarch64")]
    if let Some(simd) = level.as_neon().filter(|_| lanes >= 2) {
        return work.with(fearless_simd::f64x2::splat(simd, 0.0));
    }
    work.with(0.0)
}

/// The most lanes to use: all, unless `SUPPLE_LANES` asks for fewer, to measure what SIMD gains.
pub(crate) fn lanes_allowed() -> usize {
    std::env::var("SUPPLE_LANES").ok().and_then(|lanes| lanes.parse().ok()).unwrap_or(WIDEST)
}
