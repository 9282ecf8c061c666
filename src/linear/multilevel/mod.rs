//! One level of smoothed aggregation (Vaněk, Mandel and Brezina), for solids too large to factor.
//!
//! Neighbouring nodes form aggregates, which move rigidly on the coarse level. A cycle relaxes forward,
//! corrects on the coarse level and relaxes backward. It is symmetric and positive definite if the
//! coarse solve is, whatever has been rounded. It runs in single precision, on the matrix scaled so that
//! its diagonal blocks are the identity. As in a triangular solve, that loses half the condition's digits.

mod coarsening;
mod galerkin;
mod relaxation;
mod selection;
mod transfer;

use std::sync::Arc;

use fearless_simd::Level;
use nalgebra::Matrix3;
use rayon::prelude::*;

pub(super) use self::coarsening::Coarsening;
use self::galerkin::Fine;
pub(super) use self::galerkin::{Modes, rigid_modes};
use self::relaxation::{Direction, Relaxation};
pub(super) use self::selection::select;
use self::transfer::{Amplitudes, Transfer};
use super::BlockMatrix;
use super::cholesky::{Quad, Real};
use super::graph::split_lengths;
use crate::Vec3;

/// Sweeps before the coarse correction, and after it. The second costs less than the iterations it saves.
const SWEEPS: usize = 2;

/// The fewest nodes that a thread takes of a loop that does little for each.
const GRAIN: usize = 2048;

/// The numbers of one level.
pub(super) struct Cycle {
    shape: Arc<Coarsening>,
    /// For each of the pattern's nodes G⁻¹, where G Gᵀ is its diagonal block.
    scales: Vec<Matrix3<f64>>,
    /// The scaled matrix, as [`Relaxation`] reads it.
    lower: Vec<f32>,
    /// The scaled prolongator, as [`Transfer`] reads it.
    prolongator: Vec<f32>,
    level: Level,
}

#[derive(Default)]
pub(super) struct Scratch {
    rhs: Vec<Quad<f32>>,
    residual: Vec<Quad<f32>>,
    solution: Vec<Quad<f32>>,
    step: Vec<Quad<f32>>,
    amplitudes: Vec<Amplitudes>,
    coarse: Vec<Vec3>,
}

impl Cycle {
    /// Also returns the coarse matrix, and the rigid motions of its nodes.
    pub fn new(
        shape: &Arc<Coarsening>,
        matrix: &BlockMatrix,
        modes: &[Modes],
    ) -> (Self, BlockMatrix, Vec<Modes>) {
        let Coarsening { order, links, earlier, sources, .. } = &**shape;
        let nodes = (0..order.len()).into_par_iter().with_min_len(GRAIN);
        let (roots, scales): (Vec<_>, Vec<_>) = nodes.map(|node| root(matrix.diagonal(node))).unzip();
        let fine = Fine { shape, matrix, roots: &roots, scales: &scales };
        let (blocks, coarse_modes) = fine.prolongator(modes);
        let coarse = fine.coarse_matrix(&blocks);

        let mut lower = vec![0.0; 9 * earlier.items.len() + 1];
        let mut prolongator = vec![0.0; 18 * sources.items.len() + 2];
        let rows = split_lengths(&mut lower, earlier.iter().map(|row| 9 * row.len()));
        let weights = split_lengths(&mut prolongator, sources.iter().map(|row| 18 * row.len()));
        rows.into_par_iter().zip(weights).enumerate().with_min_len(GRAIN).for_each(
            |(node, (row, weights))| {
                let round = |from: &[f64], to: &mut [f32]| {
                    to.iter_mut().zip(from).for_each(|(to, &from)| *to = f32::flushed(from))
                };
                let own = order[node] as usize;
                let links = links[node].iter().filter(|link| (link.node as usize) < node);
                for (link, target) in links.zip(row.chunks_exact_mut(9)) {
                    let other = &scales[order[link.node as usize] as usize];
                    round((other * (scales[own] * fine.block(node, link)).transpose()).as_slice(), target);
                }
                for (block, target) in blocks[sources.range(node)].iter().zip(weights.chunks_exact_mut(18)) {
                    round((block * roots[own]).as_slice(), target);
                }
            },
        );
        (Self { shape: shape.clone(), scales, lower, prolongator, level: Level::new() }, coarse, coarse_modes)
    }

    /// The time to make it, in units of the time to stream one number.
    pub fn making(&self) -> f64 {
        300.0 * self.prolongator.len() as f64
    }

    /// The time of a cycle without its coarse solve, in the same units.
    pub fn solving(&self) -> f64 {
        (6 * SWEEPS * self.lower.len() + 4 * self.prolongator.len()) as f64
    }

    /// Replaces a right-hand side by the result of one cycle.
    pub fn apply(&self, vector: &mut [Vec3], scratch: &mut Scratch, solve_coarse: impl FnOnce(&mut [Vec3])) {
        let Self { shape, scales, level, .. } = self;
        let Scratch { rhs, residual, solution, step, amplitudes, coarse } = scratch;
        let scaled = vector.par_iter_mut().zip(scales).with_min_len(GRAIN).map(|(value, scale)| {
            *value = scale * *value;
            value.amax()
        });
        let size = scaled.reduce(|| f64::MIN_POSITIVE, f64::max);
        let normalised = shape.order.par_iter().with_min_len(GRAIN).map(|&node| vector[node as usize] / size);
        normalised.map(|value| [value.x, value.y, value.z, 0.0].map(f32::flushed)).collect_into_vec(rhs);

        let relaxation = Relaxation { earlier: &shape.earlier, blocks: &self.lower, level: *level };
        let transfer = Transfer { sources: &shape.sources, blocks: &self.prolongator, level: *level };
        solution.resize(rhs.len(), Quad::default());
        step.resize(rhs.len(), Quad::default());
        residual.clone_from(rhs);
        relaxation.sweep(&shape.root, Direction::Forward, solution, residual);
        for _ in 1..SWEEPS {
            relaxation.sweep(&shape.root, Direction::Forward, step, residual);
            solution
                .as_flattened_mut()
                .iter_mut()
                .zip(step.as_flattened())
                .for_each(|(sum, step)| *sum += step);
        }

        let aggregates = shape.members.len();
        transfer.restrict(residual, aggregates, amplitudes);
        coarse.clear();
        for (aggregate, sums) in amplitudes[..aggregates].iter().enumerate() {
            let parts = sums.as_chunks::<3>().0[..shape.coarse_nodes(aggregate).len()].iter();
            coarse.extend(parts.map(|part| Vec3::from(part.map(f64::from))));
        }
        solve_coarse(coarse);
        for (aggregate, sums) in amplitudes[..aggregates].iter_mut().enumerate() {
            *sums = Amplitudes::default();
            let values = coarse[shape.coarse_nodes(aggregate)].iter().flatten();
            sums.iter_mut().zip(values).for_each(|(sum, &value)| *sum = f32::flushed(value));
        }
        transfer.prolong(amplitudes, solution);

        for _ in 0..SWEEPS {
            residual.clone_from(rhs);
            relaxation.sweep(&shape.root, Direction::Backward, solution, residual);
        }
        vector.par_iter_mut().zip(scales).zip(&shape.ranks).with_min_len(GRAIN).for_each(
            |((value, scale), &rank)| {
                let [x, y, z, _] = solution[rank as usize].map(f64::from);
                *value = scale.tr_mul(&Vec3::new(x, y, z)) * size;
            },
        );
    }
}

/// G and G⁻¹, where G Gᵀ is `block`, or a multiple of the identity as large if it is not positive definite.
fn root(block: &Matrix3<f64>) -> (Matrix3<f64>, Matrix3<f64>) {
    let exact = block.cholesky().map(|factor| factor.unpack());
    exact.and_then(|root| Some((root, root.solve_lower_triangular(&Matrix3::identity())?))).unwrap_or_else(
        || {
            let size = if block.amax() > 0.0 { (3.0 * block.amax()).sqrt() } else { 1.0 };
            (Matrix3::from_diagonal_element(size), Matrix3::from_diagonal_element(size.recip()))
        },
    )
}
