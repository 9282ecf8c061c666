//! Dense kernels of the factorization, for any precision and any width of vector.
//!
//! All are inlined into a caller that has chosen the instruction set, and loop by index rather than
//! through closures, which would not inherit it.

use std::ops::Range;

use fearless_simd::SimdFloatElement;
use fearless_simd::prelude::*;

/// The numbers in a [`Row`]: a whole number of vectors on every instruction set.
pub(super) const LANES: usize = 16;

/// Entries of a factor with a unit diagonal, and of a normalised solution, are dropped below this.
/// No product of two is then subnormal in single precision, which would be very slow on some processors.
pub(in crate::linear) const NEGLIGIBLE: f64 = 1e-18;

/// Single or double precision.
pub(in crate::linear) trait Real: SimdFloatElement + Into<f64> + Send + Sync {
    /// A pivot below this, out of a diagonal of one, is mostly rounding error.
    const SMALLEST_PIVOT: f64;

    fn of(value: f64) -> Self;

    /// Zero if the value is negligible.
    #[inline(always)]
    fn flushed(value: f64) -> Self {
        Self::of(if value.abs() < NEGLIGIBLE { 0.0 } else { value })
    }
}

impl Real for f32 {
    const SMALLEST_PIVOT: f64 = 2e-6;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    const SMALLEST_PIVOT: f64 = 1e-15;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
}

pub(super) type Vector<S, T> = <T as SimdFloatElement>::Native<S>;

/// One row of a strip, or one column of a tile.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(in crate::linear) struct Row<T>(pub [T; LANES]);

/// A matrix stored by columns, followed by at least [`LANES`] other numbers.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a, T> {
    pub values: &'a [T],
    pub height: usize,
}

#[inline(always)]
pub(super) fn lanes<S: Simd, T: Real>() -> usize {
    Vector::<S, T>::LEN
}

#[inline(always)]
pub(super) fn splat<S: Simd, T: Real>(simd: S, value: T) -> Vector<S, T> {
    Vector::<S, T>::splat(simd, value)
}

#[inline(always)]
pub(super) fn load<S: Simd, T: Real>(simd: S, values: &[T], at: usize) -> Vector<S, T> {
    Vector::<S, T>::from_slice(simd, &values[at..at + lanes::<S, T>()])
}

#[inline(always)]
pub(super) fn store<S: Simd, T: Real>(vector: Vector<S, T>, values: &mut [T], at: usize) {
    vector.store_slice(&mut values[at..at + lanes::<S, T>()]);
}

#[inline(always)]
pub(super) fn flush<S: Simd, T: Real>(simd: S, vector: Vector<S, T>) -> Vector<S, T> {
    vector.abs().simd_lt(splat(simd, T::of(NEGLIGIBLE))).select(splat(simd, T::default()), vector)
}

#[inline(always)]
pub(super) fn first_lanes<S: Simd, T: Real>(simd: S, count: usize) -> <Vector<S, T> as SimdBase<S>>::Mask {
    let mut numbers = [T::default(); LANES];
    for lane in 0..LANES {
        numbers[lane] = T::of(lane as f64);
    }
    load(simd, &numbers, 0).simd_lt(splat(simd, T::of(count as f64)))
}

/// Subtracts the rows of `source` from `first_row` on, times `weights`, from the rows of `front`.
/// Each three rows go to the node that `places` names. Only the `used` lanes of the weights are not zero.
#[inline(always)]
pub(super) fn subtract_product<S: Simd, T: Real>(
    simd: S,
    source: Columns<T>,
    first_row: usize,
    weights: &[Row<T>],
    used: Range<usize>,
    places: &[u32],
    front: &mut [Row<T>],
) {
    let step = LANES.min(2 * lanes::<S, T>());
    let (pairs, odd) = places.as_chunks::<2>();
    for lane in (0..LANES).step_by(step) {
        if lane + step <= used.start || lane >= used.end {
            continue;
        }
        let mut row = first_row;
        for &pair in pairs {
            subtract_tile(simd, source, row, weights, lane, pair, front);
            row += 6;
        }
        if let &[place] = odd {
            subtract_tile(simd, source, row, weights, lane, [place], front);
        }
    }
}

/// The rows of one or two nodes by one or two vectors, summed in registers.
#[inline(always)]
fn subtract_tile<S: Simd, T: Real, const NODES: usize>(
    simd: S,
    source: Columns<T>,
    mut at: usize,
    weights: &[Row<T>],
    lane: usize,
    places: [u32; NODES],
    front: &mut [Row<T>],
) {
    let width = lanes::<S, T>();
    let vectors = 2.min(LANES / width);
    let mut sums = [[[splat(simd, T::default()); 2]; 3]; NODES];
    for weight in weights {
        let column = &source.values[at..at + 3 * NODES];
        at += source.height;
        for node in 0..NODES {
            for i in 0..3 {
                for v in 0..vectors {
                    let sum = &mut sums[node][i][v];
                    *sum = load(simd, &weight.0, lane + v * width).mul_add(column[3 * node + i], *sum);
                }
            }
        }
    }
    for node in 0..NODES {
        let rows = &mut front[3 * places[node] as usize..][..3];
        for i in 0..3 {
            for v in 0..vectors {
                let at = lane + v * width;
                store::<S, T>(load(simd, &rows[i].0, at) - sums[node][i][v], &mut rows[i].0, at);
            }
        }
    }
}

/// Factors the symmetric matrix in the upper triangle of `rows` as L Lᵀ. Leaves Lᵀ there and L⁻¹, by
/// rows, in `inverse`. `None` if it is not clearly positive definite.
#[inline(always)]
pub(super) fn factor_triangle<S: Simd, T: Real>(
    simd: S,
    rows: &mut [Row<T>],
    inverse: &mut [[T; LANES]],
) -> Option<()> {
    let inverse = &mut inverse[..rows.len()];
    for k in 0..rows.len() {
        inverse[k] = [T::default(); LANES];
        inverse[k][k] = T::of(1.0);
    }
    for k in 0..rows.len() {
        let pivot: f64 = rows[k].0[k].into();
        if !(T::SMALLEST_PIVOT..f64::INFINITY).contains(&pivot) {
            return None;
        }
        let scale = T::of(pivot.sqrt().recip());
        for lane in (0..LANES).step_by(lanes::<S, T>()) {
            store::<S, T>(flush::<S, T>(simd, load(simd, &rows[k].0, lane) * scale), &mut rows[k].0, lane);
            store::<S, T>(flush::<S, T>(simd, load(simd, &inverse[k], lane) * scale), &mut inverse[k], lane);
        }
        let (row, inverse_row) = (rows[k].0, inverse[k]);
        for i in k + 1..rows.len() {
            let factor = -row[i];
            for lane in (0..LANES).step_by(lanes::<S, T>()) {
                let sum = load(simd, &row, lane).mul_add(factor, load(simd, &rows[i].0, lane));
                store::<S, T>(sum, &mut rows[i].0, lane);
                let sum = load(simd, &inverse_row, lane).mul_add(factor, load(simd, &inverse[i], lane));
                store::<S, T>(sum, &mut inverse[i], lane);
            }
        }
    }
    Some(())
}

/// Stores the first `height` of `rows` times L⁻ᵀ in columns `stride` apart, where `inverse` is L⁻¹. It reads up to
/// [`LANES`] more rows, and `columns` must be as much longer than what is stored.
#[inline(always)]
pub(super) fn divide_rows<S: Simd, T: Real>(
    simd: S,
    rows: &[Row<T>],
    height: usize,
    inverse: &[[T; LANES]],
    columns: &mut [T],
    stride: usize,
) {
    let width = lanes::<S, T>();
    for first in (0..height).step_by(width) {
        let rows = &rows[first..first + width];
        let mut tile = [splat(simd, T::default()); LANES];
        for lane in (0..LANES).step_by(width) {
            for row in 0..width {
                tile[lane + row] = load(simd, &rows[row].0, lane);
            }
            transpose::<S, T>(&mut tile[lane..lane + width]);
        }
        for node in 0..LANES / 3 {
            let Some(inverse) = inverse.get(3 * node..3 * node + 3) else { break };
            let mut sums = [splat(simd, T::default()); 3];
            for k in 0..3 * node + 3 {
                for i in 0..3 {
                    sums[i] = tile[k].mul_add(inverse[i][k], sums[i]);
                }
            }
            for i in 0..3 {
                let at = (3 * node + i) * stride + first;
                let mut sum = flush::<S, T>(simd, sums[i]);
                if first + width > height {
                    sum = first_lanes::<S, T>(simd, height - first).select(sum, load(simd, columns, at));
                }
                store::<S, T>(sum, columns, at);
            }
        }
    }
}

/// Transposes as many vectors as they have lanes, by perfect shuffles.
#[inline(always)]
fn transpose<S: Simd, T: Real>(vectors: &mut [Vector<S, T>]) {
    let width = lanes::<S, T>();
    for _ in 0..width.ilog2() {
        let mut shuffled = [vectors[0]; LANES];
        for i in 0..width / 2 {
            (shuffled[2 * i], shuffled[2 * i + 1]) = vectors[i].interleave(vectors[i + width / 2]);
        }
        vectors.copy_from_slice(&shuffled[..width]);
    }
}
