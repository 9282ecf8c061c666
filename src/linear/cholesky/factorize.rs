//! The numbers of a factor, a panel at a time.
//!
//! A panel is summed in a *front* that is stored by rows, one [`Row`] for each row of each strip.
//! An earlier panel's update to a strip is a product with a small matrix of weights, which is spread
//! out to the strip's columns first. The result then lands in whole rows, straight from registers.
//! A panel's columns of L are kept only until the last panel that they update is done.

use std::sync::Mutex;

use fearless_simd::{Level, Simd, dispatch};
use rayon::prelude::*;

use super::kernels::{Columns, LANES, Real, Row, divide_rows, factor_triangle, subtract_product};
use super::structure::{PANEL, Panel, STRIP, Structure, Task};
use super::substitute::Stream;
use super::tiles::{Stored, Tiles};
use crate::Vec3;
use crate::cancel::is_cancelled;
use crate::linear::BlockMatrix;

/// A panel's strips are shared among threads if its updates take more products of blocks than this.
const SMALLEST_SHARED: usize = 100_000;

/// What all threads read while they factor one matrix.
pub(super) struct Factorization<'a, T> {
    pub structure: &'a Structure,
    pub matrix: &'a BlockMatrix,
    /// What scales the matrix to a unit diagonal, in the order of elimination.
    pub scales: &'a [Vec3],
    /// Added to that diagonal.
    pub shift: f64,
    pub level: Level,
    pub spare: Mutex<Vec<Scratch<T>>>,
}

#[derive(Default)]
pub(super) struct Scratch<T> {
    front: Vec<Row<T>>,
    /// For each node that has rows in the front, which they are.
    places: Vec<u32>,
    update: Update<T>,
}

/// The operands of one update.
#[derive(Default)]
struct Update<T> {
    weights: Vec<Row<T>>,
    places: Vec<u32>,
}

/// The columns of L in the finished panels of a task and of all under it.
#[derive(Clone, Copy)]
struct Finished<'a, T> {
    panels: &'a [Vec<T>],
    first: usize,
}

/// The rows that a front has for each strip. The spare ones are there for vectors to overhang.
fn front_height(panel: &Panel) -> usize {
    panel.rows() + LANES
}

impl<T: Real> Factorization<'_, T> {
    /// Factors a task's part. `columns` has a place for each panel of the task and of all under it.
    /// `None` if a pivot is not clearly positive, or the step is cancelled.
    pub fn run<C: Stored>(&self, task: &Task, columns: &mut [Vec<T>]) -> Option<Stream<C>> {
        let Structure { panels, rows, sources, .. } = self.structure;
        let first = task.panels.end - columns.len();
        let mut halves = None;
        if let Some([left, right]) = task.halves.as_deref() {
            let (low, high) = columns[..right.panels.end - first].split_at_mut(left.panels.end - first);
            let (left, right) = rayon::join(|| self.run(left, low), || self.run(right, high));
            halves = Some(Box::new([left?, right?]));
        }
        let len = panels[task.panels.clone()].iter().map(Panel::tile_columns).sum();
        let mut tiles = Tiles { columns: Vec::with_capacity(len), units: Vec::new() };
        let mut scratch = self.spare.lock().ok()?.pop().unwrap_or_default();
        scratch.places.resize(self.scales.len(), 0);
        for index in task.panels.clone() {
            if is_cancelled() {
                return None;
            }
            let panel = &panels[index];
            self.sum_front(index, Finished { panels: columns, first }, &mut scratch);
            for source in sources[index].iter().map(|source| source.panel as usize) {
                if rows[source].last().is_some_and(|&row| (row as usize) < panel.first + panel.width) {
                    columns[source - first] = Vec::new();
                }
            }
            columns[index - first] =
                dispatch!(self.level, simd => eliminate(simd, panel, &mut scratch, &mut tiles))?;
        }
        self.spare.lock().ok()?.push(scratch);
        Some(Stream { halves, tiles })
    }

    /// The matrix's columns, less the updates of earlier panels. No sum depends on how strips are shared.
    fn sum_front(&self, index: usize, finished: Finished<T>, scratch: &mut Scratch<T>) {
        let Structure { panels, rows, sources, .. } = self.structure;
        let Scratch { front, places, update } = scratch;
        let panel = &panels[index];
        let nodes =
            (panel.first..panel.first + panel.width).chain(rows[index].iter().map(|&row| row as usize));
        nodes.enumerate().for_each(|(place, node)| places[node] = place as u32);
        let (strips, height) = (panel.strips(), front_height(panel));
        front.resize(front.len().max(strips * height), Row::default());
        let front = &mut front[..strips * height];

        let sum = |first_strip: usize, front: &mut [Row<T>], update: &mut Update<T>| {
            for (strip, front) in (first_strip..).zip(front.chunks_exact_mut(height)) {
                self.assemble(index, strip, places, front);
            }
            dispatch!(self.level, simd => self.update(simd, index, first_strip, finished, places, front, update));
        };
        let products = sources[index].iter().map(|source| {
            let from = &panels[source.panel as usize];
            from.width * (from.height - source.row as usize) * panel.width
        });
        if strips > 1 && products.sum::<usize>() > SMALLEST_SHARED && rayon::current_num_threads() > 1 {
            let each = strips.div_ceil(rayon::current_num_threads());
            let shares = front.par_chunks_mut(each * height).enumerate();
            shares.for_each(|(share, front)| sum(share * each, front, &mut Update::default()));
        } else {
            sum(0, front, update);
        }
    }

    /// Sets a strip of the front to the scaled matrix.
    fn assemble(&self, index: usize, strip: usize, places: &[u32], front: &mut [Row<T>]) {
        let Structure { panels, order, entries, first_strips, .. } = self.structure;
        let first = panels[index].first + STRIP * strip;
        front[3 * STRIP * strip..].fill(Row::default());
        for entry in &entries[first_strips[index] as usize + strip] {
            let (row, column) = (entry.row as usize, entry.column as usize);
            let stored = &self.matrix.blocks[entry.slot as usize];
            let block = if order[row] < order[column] { stored.transpose() } else { *stored };
            let (left, right) = (self.scales[row], self.scales[column]);
            let shift = if row == column { self.shift } else { 0.0 };
            let rows = &mut front[3 * places[row] as usize..][..3];
            for i in 0..3 {
                let target = &mut rows[i].0[3 * (column - first)..][..3];
                for j in 0..3 {
                    target[j] =
                        T::flushed(left[i] * block[(i, j)] * right[j] + if i == j { shift } else { 0.0 });
                }
            }
        }
    }

    /// Subtracts every earlier panel's update from the strips in `front`.
    #[inline(always)]
    #[expect(clippy::too_many_arguments)]
    fn update<S: Simd>(
        &self,
        simd: S,
        index: usize,
        first_strip: usize,
        finished: Finished<T>,
        places: &[u32],
        front: &mut [Row<T>],
        update: &mut Update<T>,
    ) {
        let Structure { panels, rows, sources, .. } = self.structure;
        let panel = &panels[index];
        let height = front_height(panel);
        let nodes = STRIP * first_strip..panel.width.min(STRIP * (first_strip + front.len() / height));
        for source in &sources[index] {
            let from = &panels[source.panel as usize];
            let columns = Columns {
                values: &finished.panels[source.panel as usize - finished.first],
                height: from.rows(),
            };
            let rows = &rows[source.panel as usize][source.row as usize..];
            update.places.clear();
            update.places.extend(rows.iter().map(|&row| places[row as usize]));
            let mut next = update.places.iter().take_while(|&&place| (place as usize) < nodes.start).count();
            while let Some(&place) = update.places.get(next).filter(|&&place| (place as usize) < nodes.end) {
                let (strip, places) = (place as usize / STRIP, &update.places[next..]);
                let end = panel.strip(strip).end;
                let count = places.iter().take_while(|&&place| (place as usize) < end).count();
                let first_row = 3 * (from.width + source.row as usize + next);
                let weights =
                    spread(columns, 3 * from.width, first_row, &places[..count], &mut update.weights);
                let used = 3 * (place as usize % STRIP)..3 * (places[count - 1] as usize % STRIP + 1);
                let front = &mut front[(strip - first_strip) * height..];
                subtract_product(simd, columns, first_row, weights, used, places, front);
                next += count;
            }
        }
    }
}

/// Turns rows of `source` into weights: the rows of each node go to the lanes of its place in a strip.
#[inline(always)]
fn spread<'a, T: Real>(
    source: Columns<T>,
    columns: usize,
    first_row: usize,
    places: &[u32],
    weights: &'a mut Vec<Row<T>>,
) -> &'a [Row<T>] {
    weights.resize(3 * PANEL, Row::default());
    let weights = &mut weights[..columns];
    if places.len() == STRIP {
        for (column, weight) in weights.iter_mut().enumerate() {
            weight.0.copy_from_slice(&source.values[column * source.height + first_row..][..LANES]);
        }
    } else {
        weights.fill(Row::default());
        for (node, &place) in places.iter().enumerate() {
            let (lane, mut at) = (3 * (place as usize % STRIP), first_row + 3 * node);
            for weight in weights.iter_mut() {
                weight.0[lane..lane + 3].copy_from_slice(&source.values[at..at + 3]);
                at += source.height;
            }
        }
    }
    weights
}

/// Turns a summed front into the panel's columns of L, which it returns, and into its tiles.
#[inline(always)]
fn eliminate<S: Simd, T: Real, C: Stored>(
    simd: S,
    panel: &Panel,
    Scratch { front, update, .. }: &mut Scratch<T>,
    tiles: &mut Tiles<C>,
) -> Option<Vec<T>> {
    let height = panel.rows();
    let mut values = vec![T::default(); 3 * panel.width * height + LANES];
    update.places.clear();
    update.places.extend(0..(panel.width + panel.height) as u32);
    for strip in 0..panel.strips() {
        let (rows, later) = front[strip * front_height(panel)..].split_at_mut(front_height(panel));
        let nodes = panel.strip(strip);
        let (top, below) = (3 * nodes.start, 3 * nodes.end);
        let values = &mut values[top * height..];
        let mut inverse = [[T::default(); LANES]; LANES];
        let inverse = &mut inverse[..below - top];
        factor_triangle(simd, &mut rows[top..below], inverse)?;
        divide_rows(simd, &rows[below..], height - below, inverse, &mut values[below..], height);
        // No update reads the diagonal block of L, and the tiles want −I there.
        for k in 0..below - top {
            values[k * height + top + k] = T::of(-1.0);
        }
        let columns = Columns { values, height };
        tiles.push(simd, columns, top, inverse);

        for (next, front) in (strip + 1..panel.strips()).zip(later.chunks_exact_mut(front_height(panel))) {
            let targets = panel.strip(next);
            let (first_row, places) = (3 * targets.start, &update.places[targets.start..]);
            let weights =
                spread(columns, below - top, first_row, &places[..targets.len()], &mut update.weights);
            subtract_product(simd, columns, first_row, weights, 0..3 * targets.len(), places, front);
        }
    }
    Some(values)
}
