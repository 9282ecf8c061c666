//! Eight vectors at a time, in single precision.
//!
//! All is inlined, so that it compiles for the instruction set that the caller dispatched on. Nothing
//! is fused, so every instruction set gives the same bits.

use std::ops::{Add, Mul, Sub};

use fearless_simd::{f32x8, mask32x8, prelude::*};

use crate::Vec3;

pub(super) const LANES: usize = 8;

/// Added to a squared length before dividing by it, so that a vanishing vector gives zero.
pub(super) const TINY: f32 = 1e-36;

/// The indices of the set bits, from the lowest.
pub(super) fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        index
    })
}

/// Eight vectors in memory, by axis.
#[derive(Clone, Copy, Default)]
pub(super) struct Columns([[f32; LANES]; 3]);

impl Columns {
    #[inline(always)]
    pub fn set(&mut self, lane: usize, vector: Vec3) {
        for axis in 0..3 {
            self.0[axis][lane] = vector[axis] as f32;
        }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Vectors<S> {
        let [x, y, z] = self.0;
        Vectors { x: x.simd_into(simd), y: y.simd_into(simd), z: z.simd_into(simd) }
    }
}

/// Eight vectors in registers.
#[derive(Clone, Copy)]
pub(super) struct Vectors<S: Simd> {
    pub x: f32x8<S>,
    pub y: f32x8<S>,
    pub z: f32x8<S>,
}

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn splat(simd: S, [x, y, z]: [f32; 3]) -> Self {
        Self { x: x.simd_into(simd), y: y.simd_into(simd), z: z.simd_into(simd) }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f32x8<S> {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self {
            x: self.y * other.z - self.z * other.y,
            y: self.z * other.x - self.x * other.z,
            z: self.x * other.y - self.y * other.x,
        }
    }

    #[inline(always)]
    pub fn norm_squared(self) -> f32x8<S> {
        self.dot(self)
    }

    /// Of length 1, or less if the vector is vanishingly short.
    #[inline(always)]
    pub fn unit(self) -> Self {
        self * (self.norm_squared() + TINY).sqrt().recip()
    }

    /// This vector in the lanes of `mask`, and `other` in the rest.
    #[inline(always)]
    pub fn select(self, mask: mask32x8<S>, other: Self) -> Self {
        Self {
            x: mask.select(self.x, other.x),
            y: mask.select(self.y, other.y),
            z: mask.select(self.z, other.z),
        }
    }
}

impl<S: Simd> Add for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl<S: Simd> Sub for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

impl<S: Simd> Mul<f32x8<S>> for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32x8<S>) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}
