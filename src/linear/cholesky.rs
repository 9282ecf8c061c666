//! Sparse Cholesky factors of a matrix scaled to a unit diagonal.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};

use super::{Effort, Pattern};
use crate::{Error, Result, Vec3};

pub(crate) trait Real: faer::traits::RealField + Copy + Into<f64> {
    fn narrow(value: f64) -> Self;
}

impl Real for f32 {
    fn narrow(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    fn narrow(value: f64) -> Self {
        value
    }
}

pub(crate) struct Symbolic {
    width: usize,
    upper: SymbolicSparseColMat<usize>,
    factor: SymbolicCholesky<usize>,
}

/// The slot, the column node and the place in the block of each entry of row `i` of `node`.
fn entries(pattern: &Pattern, width: usize, node: usize, i: usize) -> impl Iterator<Item = [usize; 3]> {
    pattern.slots(node).zip(pattern.columns(node)).flat_map(move |(slot, &other)| {
        (0..if other as usize == node { i + 1 } else { width }).map(move |j| [slot, other as usize, j])
    })
}

fn dissect(pattern: &Pattern) -> Option<Vec<i32>> {
    let mut neighbours = vec![Vec::new(); pattern.nodes()];
    for (a, b) in pattern.pairs().filter(|(a, b)| a != b) {
        neighbours[a as usize].push(b as i32);
        neighbours[b as usize].push(a as i32);
    }
    let mut starts = vec![0];
    for list in &neighbours {
        starts.push(starts[starts.len() - 1] + list.len() as i32);
    }
    feral_metis::metis_order(&feral_metis::CscPattern::new(pattern.nodes(), &starts, &neighbours.concat())?)
        .ok()
}

impl Symbolic {
    pub fn new(pattern: &Pattern, width: usize, effort: Effort) -> Result<Self> {
        let size = width * pattern.nodes();
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for row in 0..size {
            rows.extend(
                entries(pattern, width, row / width, row % width).map(|[_, node, j]| width * node + j),
            );
            starts.push(rows.len());
        }
        let upper = SymbolicSparseColMat::new_checked(size, size, starts, None, rows);
        let order = (effort == Effort::Thorough).then(|| dissect(pattern)).flatten().unwrap_or_default();
        let forward: Vec<_> =
            order.iter().flat_map(|&node| (0..width).map(move |i| width * node as usize + i)).collect();
        let mut inverse = forward.clone();
        for (new, &old) in forward.iter().enumerate() {
            inverse[old] = new;
        }
        let ordering = if order.is_empty() {
            SymmetricOrdering::Amd
        } else {
            SymmetricOrdering::Custom(PermRef::new_checked(&forward, &inverse, size))
        };
        let factor = factorize_symbolic_cholesky(upper.as_ref(), Side::Upper, ordering, Default::default())
            .map_err(|_| Error::TooLarge("the system's factor does not fit in memory".into()))?;
        Ok(Self { width, upper, factor })
    }
}

pub(crate) struct Factor<T> {
    symbolic: Arc<Symbolic>,
    scales: Vec<f64>,
    values: Vec<T>,
}

impl<T: Real> Factor<T> {
    pub fn new(
        symbolic: &Arc<Symbolic>,
        pattern: &Pattern,
        entry: impl Fn(usize, usize, usize) -> f64,
        shift: f64,
    ) -> Option<Self> {
        let width = symbolic.width;
        let scales: Vec<f64> = (0..width * pattern.nodes())
            .map(|row| entry(pattern.slots(row / width).end - 1, row % width, row % width))
            .map(|diagonal| if diagonal > 0.0 { diagonal.sqrt().recip() } else { 1.0 })
            .collect();
        let mut scaled = Vec::new();
        for row in 0..scales.len() {
            for [slot, node, j] in entries(pattern, width, row / width, row % width) {
                let column = width * node + j;
                let value = entry(slot, row % width, j) * scales[row] * scales[column];
                if !value.is_finite() {
                    return None;
                }
                scaled.push(T::narrow(if row == column { value + shift } else { value }));
            }
        }
        let mut values = vec![T::narrow(0.0); symbolic.factor.len_val()];
        let scratch = symbolic.factor.factorize_numeric_llt_scratch::<T>(Par::Seq, Default::default());
        symbolic
            .factor
            .factorize_numeric_llt(
                &mut values,
                SparseColMatRef::new(symbolic.upper.as_ref(), &scaled),
                Side::Upper,
                Default::default(),
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(scratch)),
                Default::default(),
            )
            .ok()?;
        Some(Self { symbolic: symbolic.clone(), scales, values })
    }

    pub fn solve(&self, vector: &mut [Vec3]) {
        let (width, size) = (self.symbolic.width, self.scales.len());
        let row = |node: usize, i: usize| if width == 3 { 3 * node + i } else { node };
        let place = |node: usize, i: usize| if width == 3 { 3 * node + i } else { i * size + node };
        let all = || (0..size / width).flat_map(|node| (0..3).map(move |i| (node, i)));
        let largest =
            all().map(|(n, i)| (vector[n][i] * self.scales[row(n, i)]).abs()).fold(1e-300, f64::max);
        let mut work = vec![T::narrow(0.0); 3 * vector.len()];
        for (node, i) in all() {
            work[place(node, i)] = T::narrow(vector[node][i] * self.scales[row(node, i)] / largest);
        }
        let scratch = self.symbolic.factor.solve_in_place_scratch::<T>(3 / width, Par::Seq);
        LltRef::new(&self.symbolic.factor, &self.values).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(&mut work, size, 3 / width),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
        );
        for (node, i) in all() {
            vector[node][i] = work[place(node, i)].into() * self.scales[row(node, i)] * largest;
        }
    }
}
