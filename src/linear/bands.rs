//! Many small banded matrices, one after another in each lane of a register, and their factors L D Lᵀ.
//!
//! An unknown's *place* is its row times [`WIDEST`] plus its lane. A *sheaf* is a run of rows at whose ends
//! no matrix goes on in any lane, so that it can be factored alone.

use std::ops::Range;

use crate::simd::small::{TINY, each};
use crate::simd::{AnyWidth, Real, WIDEST, dispatch, lanes_allowed};

/// How far from the diagonal an entry may be.
pub(crate) const REACH: usize = 10;
/// A pivot is no less than this share of its diagonal entry, below which it is only rounding.
const LEAST_PIVOT: f64 = 1e-15;

/// A sheaf is closed once each lane has filled this share of it.
const FULL: f64 = 0.85;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Lanes([f64; WIDEST]);

/// The entries up to the diagonal, which is last.
type Row = [Lanes; REACH + 1];

/// The lower triangles.
#[derive(Default)]
pub(crate) struct Bands(Vec<Row>);

/// A value for each place.
#[derive(Default)]
pub(crate) struct Column(Vec<Lanes>);

/// Hands out places.
pub(crate) struct Places {
    rows: [usize; WIDEST],
    /// The first row of each sheaf.
    sheaves: Vec<usize>,
    lanes: usize,
}

impl Default for Places {
    fn default() -> Self {
        // Empty rows at both ends spare the kernels any special case.
        Self { rows: [REACH; WIDEST], sheaves: vec![REACH], lanes: lanes_allowed() }
    }
}

impl Places {
    /// The first place of another matrix with so many `rows`.
    pub fn take(&mut self, rows: usize) -> usize {
        let (start, end) = (self.sheaves[self.sheaves.len() - 1], self.rows() - REACH);
        if self.rows.iter().all(|&filled| (filled - start) as f64 > FULL * (end - start) as f64) {
            self.sheaves.push(end);
            self.rows.fill(end);
        }
        let lane = (0..WIDEST).min_by_key(|&lane| self.rows[lane]).unwrap_or(0);
        self.rows[lane] += rows;
        (self.rows[lane] - rows) * WIDEST + lane
    }

    fn rows(&self) -> usize {
        self.rows.iter().max().unwrap_or(&0) + REACH
    }

    pub fn sheaf_count(&self) -> usize {
        self.sheaves.len()
    }

    /// That of the place that was last taken.
    pub fn last_sheaf(&self) -> usize {
        self.sheaves.len() - 1
    }

    fn rows_of(&self, sheaf: usize) -> Range<usize> {
        self.sheaves[sheaf]..self.sheaves.get(sheaf + 1).map_or(self.rows() - REACH, |&next| next)
    }

    pub fn column(&self) -> Column {
        Column(vec![Lanes::default(); self.rows()])
    }

    /// Whether a band has an entry for these two.
    pub fn are_near(a: usize, b: usize) -> bool {
        a % WIDEST == b % WIDEST && a.abs_diff(b) <= REACH * WIDEST
    }
}

impl std::ops::Index<usize> for Column {
    type Output = f64;

    #[inline(always)]
    fn index(&self, place: usize) -> &f64 {
        &self.0[place / WIDEST].0[place % WIDEST]
    }
}

impl std::ops::IndexMut<usize> for Column {
    #[inline(always)]
    fn index_mut(&mut self, place: usize) -> &mut f64 {
        &mut self.0[place / WIDEST].0[place % WIDEST]
    }
}

impl Bands {
    pub fn clear(&mut self, places: &Places) {
        self.0.clear();
        self.0.resize(places.rows(), Row::default());
    }

    pub fn copy_sheaf(&mut self, other: &Self, places: &Places, sheaf: usize) {
        self.0.resize(other.0.len(), Row::default());
        self.0[places.rows_of(sheaf)].copy_from_slice(&other.0[places.rows_of(sheaf)]);
    }

    /// Adds to the entry of two places that are near, and so to its mirror image.
    #[inline(always)]
    pub fn add(&mut self, a: usize, b: usize, value: f64) {
        self.0[a.max(b) / WIDEST][REACH - a.abs_diff(b) / WIDEST].0[a % WIDEST] += value;
    }

    /// Adds a matrix of so many `rows` from a `place` on, given the entries of its lower triangle.
    #[inline(always)]
    pub fn add_square(&mut self, place: usize, rows: usize, entry: impl Fn(usize, usize) -> f64) {
        for (i, row) in self.0[place / WIDEST..][..rows].iter_mut().enumerate() {
            for j in 0..=i {
                row[REACH + j - i].0[place % WIDEST] += entry(i, j);
            }
        }
    }

    pub fn multiply(&self, places: &Places, vector: &Column, product: &mut Column) {
        dispatch(places.lanes, Kernel::Multiply(&self.0, &vector.0, &mut product.0));
    }

    /// Replaces the matrices of a sheaf by L and 1/D. Where `free` is 0 and not 1, the unknown is held at zero.
    pub fn factor(&mut self, places: &Places, sheaf: usize, free: &Column) {
        let Range { start, end } = places.rows_of(sheaf);
        dispatch(places.lanes, Kernel::Factor(&mut self.0[start - REACH..end], &free.0[start - REACH..end]));
    }

    /// Of factors.
    pub fn solve(&self, places: &Places, vector: &mut Column) {
        dispatch(places.lanes, Kernel::Solve(&self.0, &mut vector.0));
    }
}

enum Kernel<'a> {
    Multiply(&'a [Row], &'a [Lanes], &'a mut [Lanes]),
    Factor(&'a mut [Row], &'a [Lanes]),
    Solve(&'a [Row], &'a mut [Lanes]),
}

impl AnyWidth for Kernel<'_> {
    type Output = ();

    fn with<T: Real>(mut self, zero: T) {
        zero.run(
            #[inline(always)]
            || {
                for first in (0..WIDEST).step_by(T::WIDTH) {
                    let part = Part { zero, first };
                    match &mut self {
                        Self::Multiply(rows, vector, product) => part.multiply(rows, vector, product),
                        Self::Factor(rows, free) => part.factor(rows, free),
                        Self::Solve(rows, vector) => part.solve(rows, vector),
                    }
                }
            },
        );
    }
}

/// The lanes that fill one register. In each sum the term that was found last comes last.
#[derive(Clone, Copy)]
struct Part<T> {
    zero: T,
    first: usize,
}

impl<T: Real> Part<T> {
    #[inline(always)]
    fn get(self, lanes: &Lanes) -> T {
        self.zero.read(&lanes.0[self.first.min(WIDEST - T::WIDTH)..])
    }

    #[inline(always)]
    fn set(self, lanes: &mut Lanes, value: T) {
        lanes.0[self.first.min(WIDEST - T::WIDTH)..][..T::WIDTH].copy_from_slice(value.lanes());
    }

    #[inline(always)]
    fn multiply(self, rows: &[Row], vector: &[Lanes], product: &mut [Lanes]) {
        for r in REACH..rows.len() - REACH {
            let (own, around) = (&rows[r..][..=REACH], &vector[r - REACH..][..=2 * REACH]);
            let (mut before, mut after) = (self.zero, self.get(&own[0][REACH]) * self.get(&around[REACH]));
            for k in 0..REACH {
                before += self.get(&own[0][k]) * self.get(&around[k]);
                after += self.get(&own[REACH - k][k]) * self.get(&around[2 * REACH - k]);
            }
            self.set(&mut product[r], before + after);
        }
    }

    #[inline(always)]
    fn factor(self, rows: &mut [Row], free: &[Lanes]) {
        for r in REACH..rows.len() {
            let rows = &mut rows[r - REACH..][..=REACH];
            let mut rest: [T; REACH + 1] = each!(|k| self.get(&rows[REACH][k]));
            let least = rest[REACH] * LEAST_PIVOT + TINY;
            for k in 0..REACH {
                for later in k + 1..REACH {
                    rest[later] -= rest[k] * self.get(&rows[later][REACH - later + k]);
                }
                let multiplier = rest[k] * self.get(&rows[k][REACH]);
                rest[REACH] -= rest[k] * multiplier;
                self.set(&mut rows[REACH][k], multiplier);
            }
            self.set(&mut rows[REACH][REACH], self.get(&free[r]) / rest[REACH].larger(least));
        }
    }

    #[inline(always)]
    fn solve(self, rows: &[Row], vector: &mut [Lanes]) {
        for r in REACH..rows.len() - REACH {
            let (row, known) = (&rows[r], &mut vector[r - REACH..][..=REACH]);
            let mut sum = self.get(&known[REACH]);
            for k in 0..REACH {
                sum -= self.get(&row[k]) * self.get(&known[k]);
            }
            self.set(&mut known[REACH], sum);
        }
        for r in (REACH..rows.len() - REACH).rev() {
            let (rows, known) = (&rows[r..][..=REACH], &mut vector[r..][..=REACH]);
            let mut sum = self.get(&known[0]) * self.get(&rows[0][REACH]);
            for k in 0..REACH {
                sum -= self.get(&rows[REACH - k][k]) * self.get(&known[REACH - k]);
            }
            self.set(&mut known[0], sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn products_and_solutions_are_those_of_dense_matrices_at_every_width() {
        for lanes in [1, 4, WIDEST] {
            let mut places = Places { lanes, ..Places::default() };
            let strands: Vec<_> =
                (0..60).map(|count| 12 + count * 5 % 9).map(|rows| (places.take(rows), rows)).collect();
            let (mut bands, mut dense) = (Bands::default(), Vec::new());
            let [mut free, mut vector, mut product] = [(); 3].map(|()| places.column());
            bands.clear(&places);
            for &(first, rows) in &strands {
                let entry = |i: usize, j: usize| match i.abs_diff(j) {
                    0 => 25.0,
                    1..=REACH => ((first + i * j + i + j) as f64).sin(),
                    _ => 0.0,
                };
                for (i, j) in (0..rows).flat_map(|i| (i.saturating_sub(REACH)..=i).map(move |j| (i, j))) {
                    bands.add(first + j * WIDEST, first + i * WIDEST, entry(i, j));
                }
                let x = DVector::from_fn(rows, |i, _| if i % 5 == 1 { 0.0 } else { (i as f64).cos() });
                for i in 0..rows {
                    (vector[first + i * WIDEST], free[first + i * WIDEST]) = (x[i], f64::from(x[i] != 0.0));
                }
                dense.push([DMatrix::from_fn(rows, rows, entry) * &x, x]);
            }
            let check = |found: &Column, which: usize| {
                for (&(first, rows), wanted) in strands.iter().zip(&dense) {
                    (0..rows)
                        .for_each(|i| assert!((found[first + i * WIDEST] - wanted[which][i]).abs() < 1e-12));
                }
            };
            bands.multiply(&places, &vector, &mut product);
            check(&product, 0);
            assert!(places.sheaf_count() > 1);
            (0..places.sheaf_count()).rev().for_each(|sheaf| bands.factor(&places, sheaf, &free));
            bands.solve(&places, &mut product);
            check(&product, 1);
        }
    }
}
