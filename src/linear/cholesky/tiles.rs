//! The finished factor: one matrix for each strip, cut into tiles of [`LANES`] rows.
//!
//! Eliminating a strip whose columns of L are [L₁; L₂] takes a vector v to v + E v₁, where
//! E = [L₁⁻¹ − I; −L₂ L₁⁻¹], and the backward step is the transpose. Memory sets the pace of a solve,
//! so the matrices E lie in exactly the order in which they are read, in as few bytes as will do.

use fearless_simd::prelude::*;

use super::kernels::{Columns, LANES, NEGLIGIBLE, Real, Row, first_lanes, flush, lanes, load, splat, store};

/// How a column of a tile is stored.
pub(in crate::linear) trait Stored: Copy + Send + Sync {
    /// The precision of a solve.
    type Real: Real;

    /// What one stands for in a tile whose entries are up to `largest`.
    #[inline(always)]
    fn unit(_largest: f64) -> f64 {
        1.0
    }

    fn encode<T: Real>(column: &Row<T>) -> Self;

    fn decode(&self) -> [Self::Real; LANES];
}

impl<U: Real> Stored for Row<U> {
    type Real = U;

    #[inline(always)]
    fn encode<T: Real>(column: &Row<T>) -> Self {
        let mut rounded = Self::default();
        for lane in 0..LANES {
            rounded.0[lane] = U::of(column.0[lane].into());
        }
        rounded
    }

    #[inline(always)]
    fn decode(&self) -> [U; LANES] {
        self.0
    }
}

/// Sixteen-bit fixed point.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(in crate::linear) struct Fixed([i16; LANES]);

impl Stored for Fixed {
    type Real = f32;

    #[inline(always)]
    fn unit(largest: f64) -> f64 {
        (largest / f64::from(i16::MAX)).max(NEGLIGIBLE)
    }

    #[inline(always)]
    fn encode<T: Real>(column: &Row<T>) -> Self {
        // Adding 1.5 · 2²³ leaves the nearest integer in the low bits. Unlike a cast, it vectorises.
        const ROUNDER: f32 = 12_582_912.0;
        let mut rounded = [0; LANES];
        for lane in 0..LANES {
            rounded[lane] = (f32::of(column.0[lane].into()) + ROUNDER).to_bits() as i16;
        }
        Self(rounded)
    }

    #[inline(always)]
    fn decode(&self) -> [f32; LANES] {
        let mut column = [0.0; LANES];
        for lane in 0..LANES {
            column[lane] = f32::from(self.0[lane]);
        }
        column
    }
}

/// The tiles of consecutive strips.
pub(super) struct Tiles<C: Stored> {
    pub columns: Vec<C>,
    /// What one stands for, in each tile.
    pub units: Vec<C::Real>,
}

impl<C: Stored> Tiles<C> {
    /// Appends a strip's E. `source` has its columns of L, with −I for L₁ at `first_row`, and `inverse` is L₁⁻¹.
    #[inline(always)]
    pub fn push<S: Simd, T: Real>(
        &mut self,
        simd: S,
        source: Columns<T>,
        first_row: usize,
        inverse: &[[T; LANES]],
    ) {
        let zero = splat(simd, T::default());
        let (mut tile, mut columns) = ([Row::<T>::default(); LANES], [zero; LANES]);
        for first in (first_row..source.height).step_by(LANES) {
            let mut largest = zero;
            for lane in (0..LANES).step_by(lanes::<S, T>()) {
                let inside = first_lanes::<S, T>(simd, source.height.saturating_sub(first + lane));

                for k in 0..inverse.len() {
                    columns[k] = -load(simd, source.values, k * source.height + first + lane);
                }
                for node in (0..inverse.len()).step_by(3) {
                    let mut sums = [zero; 3];
                    for (column, row) in columns[node..].iter().zip(&inverse[node..]) {
                        let row = &row[node..node + 3];
                        for i in 0..3 {
                            sums[i] = column.mul_add(row[i], sums[i]);
                        }
                    }
                    for i in 0..3 {
                        let sum = inside.select(flush::<S, T>(simd, sums[i]), zero);
                        largest = largest.max(sum.abs());
                        store::<S, T>(sum, &mut tile[node + i].0, lane);
                    }
                }
            }
            if first == first_row {
                largest = largest.max(T::of(1.0));
                for k in 0..inverse.len() {
                    tile[k].0[k] -= T::of(1.0);
                }
            }
            let unit = C::unit(largest.reduce_max().into());
            self.units.push(Real::of(unit));
            for column in &tile[..inverse.len()] {
                let mut scaled = *column;
                for lane in 0..LANES {
                    scaled.0[lane] *= T::of(unit.recip());
                }
                self.columns.push(C::encode(&scaled));
            }
        }
    }
}

/// Adds to `vector` the product of a strip's tiles with its own first `COLUMNS` numbers.
#[inline(always)]
pub(super) fn step_forward<S: Simd, C: Stored<Real = T>, T: Real, const COLUMNS: usize>(
    simd: S,
    columns: &[C],
    units: &[T],
    vector: &mut [T],
) {
    let mut factors = [T::default(); LANES];
    for lane in (0..LANES).step_by(lanes::<S, T>()) {
        store::<S, T>(flush::<S, T>(simd, load(simd, vector, lane)), &mut factors, lane);
    }
    let tiles = columns.as_chunks::<COLUMNS>().0.iter().zip(units);
    for ((tile, &unit), part) in tiles.zip(vector.as_chunks_mut::<LANES>().0) {
        for lane in (0..LANES).step_by(lanes::<S, T>()) {
            let mut sums = [splat(simd, T::default()); 3];
            for k in 0..COLUMNS {
                sums[k % 3] = load(simd, &tile[k].decode(), lane).mul_add(factors[k], sums[k % 3]);
            }
            store::<S, T>((sums[0] + sums[1] + sums[2]).mul_add(unit, load(simd, part, lane)), part, lane);
        }
    }
}

/// The transpose of [`step_forward`]. It reads the tiles from their end.
#[inline(always)]
pub(super) fn step_backward<S: Simd, C: Stored<Real = T>, T: Real, const COLUMNS: usize>(
    simd: S,
    columns: &[C],
    units: &[T],
    vector: &mut [T],
) {
    let width = lanes::<S, T>();
    let mut sums = [splat(simd, T::default()); LANES];
    let tiles = columns.as_chunks::<COLUMNS>().0.iter().zip(units);
    for ((tile, &unit), part) in tiles.zip(vector.as_chunks::<LANES>().0).rev() {
        for lane in (0..LANES).step_by(width) {
            let factors = load(simd, part, lane) * unit;
            for k in (0..COLUMNS).rev() {
                sums[k] = load(simd, &tile[k].decode(), lane).mul_add(factors, sums[k]);
            }
        }
    }
    // Adds up the lanes of all the sums at once, in pairs.
    for round in 1..width.ilog2() + 1 {
        for i in 0..LANES >> round {
            let (even, odd) = sums[2 * i].deinterleave(sums[2 * i + 1]);
            sums[i] = even + odd;
        }
    }
    for i in 0..LANES / width {
        store::<S, T>(flush::<S, T>(simd, sums[i] + load(simd, vector, i * width)), vector, i * width);
    }
}
