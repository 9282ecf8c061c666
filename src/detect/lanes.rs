//! Sixteen vectors at a time, in single precision.
//!
//! All is inlined, so that it compiles for the instruction set that the caller dispatched on. Nothing
//! is fused, so every instruction set gives the same bits.

use std::ops::{Add, Mul, Sub};

use fearless_simd::{f32x8, f32x16, mask32x16, prelude::*, u32x16};

pub(super) const LANES: usize = 16;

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

/// A list of indices that grows by a few lanes at a time, without a branch on how many.
#[derive(Default)]
pub(super) struct Indices {
    /// The list, and room beyond it.
    buffer: Vec<u32>,
    len: usize,
}

impl Indices {
    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn as_slice(&self) -> &[u32] {
        &self.buffer[..self.len]
    }

    /// Appends the first `count` lanes.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, indices: u32x16<S>, count: usize) {
        if self.buffer.len() < self.len + LANES {
            self.grow();
        }
        indices.store_slice(&mut self.buffer[self.len..self.len + LANES]);
        self.len += count;
    }

    /// Appends the lanes of `mask`, and returns their count.
    #[inline(always)]
    pub fn push_where<S: Simd>(&mut self, indices: u32x16<S>, mask: mask32x16<S>) -> usize {
        let count = mask.to_bitmask().count_ones() as usize;
        self.push(indices.compress(mask), count);
        count
    }

    #[cold]
    fn grow(&mut self) {
        self.buffer.resize(2 * self.buffer.len() + 32 * LANES, 0);
    }
}

/// A point's x, y and z at time 0 and then at time 1, from its sweep's origin, and two unused places.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Path(pub [f32; 8]);

/// An affine map, by rows.
#[derive(Clone, Copy)]
pub(super) struct Map(pub [[f32; 4]; 3]);

impl Map {
    #[inline(always)]
    pub fn of_vectors<S: Simd>(&self, simd: S, vectors: Vectors<S>) -> Vectors<S> {
        let [[a, b, c, _], [d, e, f, _], [g, h, i, _]] = self.0;
        Vectors {
            x: vectors.dot(Vectors::splat(simd, [a, b, c])),
            y: vectors.dot(Vectors::splat(simd, [d, e, f])),
            z: vectors.dot(Vectors::splat(simd, [g, h, i])),
        }
    }

    #[inline(always)]
    pub fn of_points<S: Simd>(&self, simd: S, points: Vectors<S>) -> Vectors<S> {
        self.of_vectors(simd, points) + Vectors::splat(simd, [self.0[0][3], self.0[1][3], self.0[2][3]])
    }
}

/// The path of each point, with the maps that it still has to go through at times 0 and 1.
#[derive(Clone, Copy)]
pub(super) struct Paths<'a>(pub &'a [Path], pub Option<&'a [Map; 2]>);

/// Some of the paths, as positions at times 0 and 1. Three rounds of unzipping transpose them.
#[inline(always)]
pub(super) fn gather<S: Simd>(simd: S, Paths(paths, maps): Paths, points: &[u32; LANES]) -> [Vectors<S>; 2] {
    let mut rows = [f32x16::splat(simd, 0.0); 8];
    for (row, &[even, odd]) in rows.iter_mut().zip(points.as_chunks().0) {
        let (even, odd) = (paths[even as usize].0, paths[odd as usize].0);
        *row = f32x8::load_array(simd, even).combine(f32x8::load_array(simd, odd));
    }
    let [x0, y0, z0, x1, y1, z1, ..] = unzip(unzip(unzip(rows)));
    let (start, end) = (Vectors { x: x0, y: y0, z: z0 }, Vectors { x: x1, y: y1, z: z1 });
    match maps {
        Some([first, last]) => [first.of_points(simd, start), last.of_points(simd, start)],
        None => [start, end],
    }
}

/// The even places of all the rows, and then the odd.
#[inline(always)]
fn unzip<S: Simd>([a, b, c, d, e, f, g, h]: [f32x16<S>; 8]) -> [f32x16<S>; 8] {
    let (a, b, c, d) = (a.deinterleave(b), c.deinterleave(d), e.deinterleave(f), g.deinterleave(h));
    [a.0, b.0, c.0, d.0, a.1, b.1, c.1, d.1]
}

/// `first` and the indices that follow it.
#[inline(always)]
pub(super) fn counting_from<S: Simd>(simd: S, first: usize) -> u32x16<S> {
    u32x16::from_fn(simd, |lane| lane as u32) + first as u32
}

/// Sixteen vectors, by axis.
#[derive(Clone, Copy)]
pub(super) struct Vectors<S: Simd> {
    pub x: f32x16<S>,
    pub y: f32x16<S>,
    pub z: f32x16<S>,
}

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn splat(simd: S, [x, y, z]: [f32; 3]) -> Self {
        Self { x: x.simd_into(simd), y: y.simd_into(simd), z: z.simd_into(simd) }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f32x16<S> {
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
    pub fn norm_squared(self) -> f32x16<S> {
        self.dot(self)
    }

    /// Of length 1, or less if the vector is vanishingly short.
    #[inline(always)]
    pub fn unit(self) -> Self {
        self * (self.norm_squared() + TINY).sqrt().recip()
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self { x: self.x.min(other.x), y: self.y.min(other.y), z: self.z.min(other.z) }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self { x: self.x.max(other.x), y: self.y.max(other.y), z: self.z.max(other.z) }
    }

    /// This vector in the lanes of `mask`, and `other` in the rest.
    #[inline(always)]
    pub fn select(self, mask: mask32x16<S>, other: Self) -> Self {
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

impl<S: Simd> Mul<f32x16<S>> for Vectors<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32x16<S>) -> Self {
        Self { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}
