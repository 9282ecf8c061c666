//! Restriction to the aggregates, and prolongation from them.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x4, f32x8};
use rayon::prelude::*;

use super::relaxation::totals;
use crate::linear::cholesky::Quad;
use crate::linear::graph::Lists;

/// An aggregate's six amplitudes, rounded up to a register.
pub(super) type Amplitudes = [f32; 8];

/// Restriction sums this many parts of the nodes apart and then in order, on any number of threads.
const PARTS: usize = 8;

pub(super) struct Transfer<'a> {
    pub sources: &'a Lists<u32>,
    /// Three rows of six numbers for each of `sources`, and then two more for a vector to overhang.
    pub blocks: &'a [f32],
    pub level: Level,
}

impl Transfer<'_> {
    /// Pᵀ times `fine`, which is left at the start of `sums`.
    pub fn restrict(&self, fine: &[Quad<f32>], aggregates: usize, sums: &mut Vec<Amplitudes>) {
        let each = fine.len().div_ceil(PARTS);
        sums.resize(fine.len().div_ceil(each) * aggregates, Amplitudes::default());
        fine.par_chunks(each).zip(sums.par_chunks_mut(aggregates)).enumerate().for_each(|(part, (fine, sums))| {
            sums.fill(Amplitudes::default());
            dispatch!(self.level, simd => for (node, value) in (part * each..).zip(fine) {
                for slot in self.sources.range(node) {
                    let ([x, y, z], sum) = (self.rows(simd, slot), &mut sums[self.sources.items[slot] as usize]);
                    let term = x.mul_add(value[0], y.mul_add(value[1], z * value[2]));
                    *sum = (f32x8::load_array(simd, *sum) + term).to_array();
                }
            });
        });
        let (total, others) = sums.split_at_mut(aggregates);
        for part in others.chunks(aggregates) {
            total.as_flattened_mut().iter_mut().zip(part.as_flattened()).for_each(|(sum, term)| *sum += term);
        }
    }

    /// Adds P times `coarse` to `fine`. The last two of each aggregate's numbers must be zero.
    pub fn prolong(&self, coarse: &[Amplitudes], fine: &mut [Quad<f32>]) {
        let each = fine.len().div_ceil(PARTS);
        fine.par_chunks_mut(each).enumerate().for_each(|(part, fine)| {
            dispatch!(self.level, simd => for (node, value) in (part * each..).zip(fine) {
                let mut sums = [f32x8::splat(simd, 0.0); 3];
                for slot in self.sources.range(node) {
                    let amplitudes = f32x8::load_array(simd, coarse[self.sources.items[slot] as usize]);
                    let rows = self.rows(simd, slot);
                    for i in 0..3 {
                        sums[i] = rows[i].mul_add(amplitudes, sums[i]);
                    }
                }
                let [x, y, z] = [sums[0].split(), sums[1].split(), sums[2].split()];
                *value = (f32x4::load_array(simd, *value) + totals(simd, [x.0 + x.1, y.0 + y.1, z.0 + z.1])).to_array();
            });
        });
    }

    #[inline(always)]
    fn rows<S: Simd>(&self, simd: S, slot: usize) -> [f32x8<S>; 3] {
        let block = &self.blocks[18 * slot..18 * slot + 20];
        [
            f32x8::from_slice(simd, &block[..8]),
            f32x8::from_slice(simd, &block[6..14]),
            f32x8::from_slice(simd, &block[12..]),
        ]
    }
}
