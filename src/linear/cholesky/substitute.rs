//! Forward and backward substitution: up the stream of tiles, and down it again.

use fearless_simd::{Level, Simd, dispatch};

use super::kernels::{LANES, Real};
use super::structure::{Structure, Task};
use super::tiles::{Stored, Tiles, step_backward, step_forward};

/// A node's part of a vector. The fourth number only rounds it up to a register, and means nothing.
pub(in crate::linear) type Quad<T> = [T; 4];

/// The tiles of a [`Task`] and of its halves.
pub(super) struct Stream<C: Stored> {
    pub halves: Option<Box<[Stream<C>; 2]>>,
    pub tiles: Tiles<C>,
}

/// What all threads read during one solve.
pub(super) struct Substitution<'a> {
    pub structure: &'a Structure,
    pub level: Level,
}

/// Calls the instance of a kernel that is made for a strip of so many nodes.
macro_rules! for_columns {
    ($kernel:ident, $nodes:expr, $($argument:expr),*) => {
        match $nodes {
            1 => $kernel::<_, _, _, 3>($($argument),*),
            2 => $kernel::<_, _, _, 6>($($argument),*),
            3 => $kernel::<_, _, _, 9>($($argument),*),
            4 => $kernel::<_, _, _, 12>($($argument),*),
            _ => $kernel::<_, _, _, 15>($($argument),*),
        }
    };
}

impl Substitution<'_> {
    /// Solves L y = b in the vectors of a task, where `source` gives b for each place in the order.
    pub fn forward<C: Stored<Real = T>, T: Real>(
        &self,
        task: &Task,
        stream: &Stream<C>,
        vectors: &mut [Quad<T>],
        source: &(impl Fn(usize) -> Quad<T> + Sync),
    ) {
        let (below, vector) = vectors.split_at_mut(task.vectors.len() - task.vector_len());
        let (own, reach) = vector.split_at_mut(task.nodes.len());
        own.iter_mut().zip(task.nodes.clone()).for_each(|(value, node)| *value = source(node));
        reach.fill(Quad::default());
        if let Some(([left, right], [first, second])) = task.halves.as_deref().zip(stream.halves.as_deref()) {
            let (low, high) = below.split_at_mut(left.vectors.len());
            rayon::join(
                || self.forward(left, first, low, source),
                || self.forward(right, second, high, source),
            );
            for (half, vectors) in [(left, low), (right, high)] {
                for (&place, sum) in half.reach.iter().zip(&vectors[vectors.len() - half.reach.len()..]) {
                    add(&mut vector[place as usize], sum);
                }
            }
        }
        dispatch!(self.level, simd => self.forward_panels(simd, task, &stream.tiles, vector));
    }

    /// Solves Lᵀ x = y in the vectors of a task, whose later nodes hold x already.
    pub fn backward<C: Stored<Real = T>, T: Real>(
        &self,
        task: &Task,
        stream: &Stream<C>,
        vectors: &mut [Quad<T>],
    ) {
        let (below, vector) = vectors.split_at_mut(task.vectors.len() - task.vector_len());
        dispatch!(self.level, simd => self.backward_panels(simd, task, &stream.tiles, vector));
        if let Some(([left, right], [first, second])) = task.halves.as_deref().zip(stream.halves.as_deref()) {
            let descend = |half: &Task, stream, vectors: &mut [Quad<T>]| {
                let own = vectors.len() - half.reach.len();
                for (&place, value) in half.reach.iter().zip(&mut vectors[own..]) {
                    *value = vector[place as usize];
                }
                self.backward(half, stream, vectors);
            };
            let (low, high) = below.split_at_mut(left.vectors.len());
            rayon::join(|| descend(left, first, low), || descend(right, second, high));
        }
    }

    #[inline(always)]
    fn forward_panels<S: Simd, C: Stored<Real = T>, T: Real>(
        &self,
        simd: S,
        task: &Task,
        tiles: &Tiles<C>,
        vector: &mut [Quad<T>],
    ) {
        let Structure { panels, rows, local_rows, .. } = self.structure;
        let (mut columns, mut units) = (&tiles.columns[..], &tiles.units[..]);
        let mut packed = vec![T::default(); task.tallest + LANES];
        for index in task.panels.clone() {
            let panel = &panels[index];
            let own = &mut vector[panel.first - task.nodes.start..][..panel.width];
            if own.iter().all(|value| value[..3] == [T::default(); 3]) {
                let tiles: usize = (0..panel.strips()).map(|strip| panel.tiles(strip)).sum();
                (columns, units) = (&columns[panel.tile_columns()..], &units[tiles..]);
                continue;
            }
            pack(own.iter(), &mut packed);
            packed[3 * panel.width..panel.rows()].fill(T::default());
            for strip in 0..panel.strips() {
                let (nodes, count) = (panel.strip(strip), panel.tiles(strip));
                let len = 3 * nodes.len() * count;
                let (own_columns, own_units) = (&columns[..len], &units[..count]);
                (columns, units) = (&columns[len..], &units[count..]);
                for_columns!(
                    step_forward,
                    nodes.len(),
                    simd,
                    own_columns,
                    own_units,
                    &mut packed[3 * nodes.start..]
                );
            }
            unpack(&packed, own);
            for (i, &row) in (panel.width..).zip(&local_rows[rows.range(index)]) {
                add(&mut vector[row as usize], &packed[3 * i..3 * i + 4]);
            }
        }
    }

    #[inline(always)]
    fn backward_panels<S: Simd, C: Stored<Real = T>, T: Real>(
        &self,
        simd: S,
        task: &Task,
        tiles: &Tiles<C>,
        vector: &mut [Quad<T>],
    ) {
        let Structure { panels, rows, local_rows, .. } = self.structure;
        let (mut columns, mut units) = (&tiles.columns[..], &tiles.units[..]);
        let mut packed = vec![T::default(); task.tallest + LANES];
        for index in task.panels.clone().rev() {
            let panel = &panels[index];
            let first = panel.first - task.nodes.start;
            pack(vector[first..first + panel.width].iter(), &mut packed);
            pack(
                local_rows[rows.range(index)].iter().map(|&row| &vector[row as usize]),
                &mut packed[3 * panel.width..],
            );
            for strip in (0..panel.strips()).rev() {
                let (nodes, count) = (panel.strip(strip), panel.tiles(strip));
                let len = 3 * nodes.len() * count;
                let (own_columns, own_units) =
                    (&columns[columns.len() - len..], &units[units.len() - count..]);
                (columns, units) = (&columns[..columns.len() - len], &units[..units.len() - count]);
                for_columns!(
                    step_backward,
                    nodes.len(),
                    simd,
                    own_columns,
                    own_units,
                    &mut packed[3 * nodes.start..]
                );
            }
            unpack(&packed, &mut vector[first..first + panel.width]);
        }
    }
}

#[inline(always)]
fn add<T: Real>(sum: &mut Quad<T>, term: &[T]) {
    *sum = [sum[0] + term[0], sum[1] + term[1], sum[2] + term[2], sum[3] + term[3]];
}

/// Writes three numbers for each node, and spoils the next.
#[inline(always)]
fn pack<'a, T: Real + 'a>(nodes: impl Iterator<Item = &'a Quad<T>>, packed: &mut [T]) {
    for (i, node) in nodes.enumerate() {
        packed[3 * i..3 * i + 4].copy_from_slice(node);
    }
}

#[inline(always)]
fn unpack<T: Real>(packed: &[T], nodes: &mut [Quad<T>]) {
    for (i, node) in nodes.iter_mut().enumerate() {
        node.copy_from_slice(&packed[3 * i..3 * i + 4]);
    }
}
