//! Block Gauss-Seidel sweeps over the lower triangle of a matrix whose diagonal blocks are the identity.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x4};

use super::coarsening::Domain;
use crate::linear::cholesky::{NEGLIGIBLE, Quad};
use crate::linear::graph::Lists;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

pub(super) struct Relaxation<'a> {
    pub earlier: &'a Lists<u32>,
    /// Nine numbers, by rows, for each of `earlier`, and then one more for a vector to overhang.
    pub blocks: &'a [f32],
    pub level: Level,
}

impl Relaxation<'_> {
    /// With A = L + I + Lᵀ, going forward sets x to (I + L)⁻¹ b and leaves the residual in b. Going
    /// backward sets x to (I + Lᵀ)⁻¹ (b − L x). Each reads L once, and touches only nodes of `domain`.
    /// The fourth numbers of x stay zero.
    pub fn sweep(&self, domain: &Domain, direction: Direction, x: &mut [Quad<f32>], b: &mut [Quad<f32>]) {
        let first = domain.nodes.end - x.len();
        if direction == Direction::Backward {
            dispatch!(self.level, simd => for node in domain.nodes.clone().rev() {
                self.relax(simd, node, first, x, b);
            });
        }
        if let Some([left, right]) = domain.halves.as_deref() {
            let (middle, end) = (left.nodes.end - first, right.nodes.end - first);
            let ((x0, x1), (b0, b1)) = (x[..end].split_at_mut(middle), b[..end].split_at_mut(middle));
            rayon::join(|| self.sweep(left, direction, x0, b0), || self.sweep(right, direction, x1, b1));
        }
        if direction == Direction::Forward {
            dispatch!(self.level, simd => for node in domain.nodes.clone() {
                self.relax(simd, node, first, x, b);
            });
        }
    }

    #[inline(always)]
    fn relax<S: Simd>(&self, simd: S, node: usize, first: usize, x: &mut [Quad<f32>], b: &mut [Quad<f32>]) {
        let (slots, others) = (self.earlier.range(node), &self.earlier[node]);
        let blocks = &self.blocks[9 * slots.start..9 * slots.end + 1];
        let zero = f32x4::splat(simd, 0.0);
        let mut sums = [zero; 3];
        for (k, &other) in others.iter().enumerate() {
            let (block, value) =
                (&blocks[9 * k..9 * k + 10], f32x4::load_array(simd, x[other as usize - first]));
            for i in 0..3 {
                sums[i] = f32x4::from_slice(simd, &block[3 * i..3 * i + 4]).mul_add(value, sums[i]);
            }
        }
        let [bx, by, bz, _] = std::mem::take(&mut b[node - first]);
        let value = f32x4::load_array(simd, [bx, by, bz, 0.0]) - totals(simd, sums);
        let value = value.abs().simd_lt(NEGLIGIBLE as f32).select(zero, value).to_array();
        x[node - first] = value;
        for (k, &other) in others.iter().enumerate() {
            let (block, target) = (&blocks[9 * k..9 * k + 10], &mut b[other as usize - first]);
            let mut sum = f32x4::from_slice(simd, &block[..4]) * value[0];
            for i in 1..3 {
                sum = f32x4::from_slice(simd, &block[3 * i..3 * i + 4]).mul_add(value[i], sum);
            }
            *target = (f32x4::load_array(simd, *target) - sum).to_array();
        }
    }
}

/// The sum of the lanes of each vector, and then a zero.
#[inline(always)]
pub(super) fn totals<S: Simd>(simd: S, [x, y, z]: [f32x4<S>; 3]) -> f32x4<S> {
    let (a, b) = x.deinterleave(y);
    let (c, d) = z.deinterleave(f32x4::splat(simd, 0.0));
    let (even, odd) = (a + b).deinterleave(c + d);
    even + odd
}
