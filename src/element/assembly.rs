//! Sums the matrices of a patch's elements, block by block.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::patch::Patch;
use crate::linear::{BlockMatrix, Pattern};
use crate::simd::Real;
use crate::simd::small::{Vector, each, sub, transpose};

/// Fewer blocks than this are not worth handing to another thread.
const SMALLEST_SHARE: usize = 4000;

/// The blocks of one patch, and which of them each element adds to.
#[derive(Default)]
pub(super) struct Stencil {
    /// How many of an element's corners take part.
    corners: usize,
    /// The places in the patch of each block's row and column, and whether they are one corner.
    blocks: Vec<([u8; 2], bool)>,
    /// A block for each register, each corner, each lane, and each corner from the first one on.
    targets: Vec<u32>,
}

/// A [`Stencil`]'s blocks by columns, as far as they have been summed.
pub(super) struct Sums<'a> {
    stencil: &'a Stencil,
    targets: std::slice::Iter<'a, u32>,
    blocks: Vec<[[f64; 3]; 3]>,
}

/// Blocks of the lower triangle, and the slot of each in a matrix.
pub(super) struct Placed {
    slots: Vec<u32>,
    blocks: Vec<[[f64; 3]; 3]>,
}

impl Stencil {
    pub fn new<const N: usize>(patch: &Patch<N>, corners: usize) -> Self {
        let (mut stencil, nodes) = (Self { corners, ..Self::default() }, patch.nodes.len());
        // The last column is for a corner with itself.
        let mut known = vec![u32::MAX; nodes * (nodes + 1)];
        for register in &patch.corners {
            for (column, lane) in
                (0..corners).flat_map(|column| (0..register.live).map(move |lane| (column, lane)))
            {
                for row in column..corners {
                    let places = [row, column].map(|corner| register.places[corner][lane]);
                    let other = if row == column { nodes } else { usize::from(places[1]) };
                    let block = &mut known[usize::from(places[0]) * (nodes + 1) + other];
                    if *block == u32::MAX {
                        *block = stencil.blocks.len() as u32;
                        stencil.blocks.push((places, row == column));
                    }
                    stencil.targets.push(*block);
                }
            }
        }
        stencil
    }

    /// The row and the column of each block, given the patch's nodes.
    pub fn pairs(&self, nodes: &[u32]) -> impl Iterator<Item = [u32; 2]> {
        self.blocks.iter().map(|(places, _)| places.map(|place| nodes[usize::from(place)]))
    }

    pub fn sums(&self) -> Sums<'_> {
        Sums { stencil: self, targets: self.targets.iter(), blocks: vec![[[0.0; 3]; 3]; self.blocks.len()] }
    }
}

impl Sums<'_> {
    /// Adds the next register, whose matrices are known by what they do to a motion. If they are `balanced`
    /// they do nothing to a translation, and the last corner's block follows from the others.
    #[inline(always)]
    pub fn add<T: Real, const N: usize>(
        &mut self,
        zero: T,
        live: usize,
        balanced: bool,
        multiply: impl Fn(&[Vector<T>; N]) -> [Vector<T>; N],
    ) {
        let last = self.stencil.corners.min(N) - 1;
        let (mut responses, mut remainder) = ([[[zero; 3]; N]; 3], [[zero; 3]; 3]);
        for column in 0..=last {
            for (axis, response) in responses.iter_mut().enumerate() {
                if balanced && column == last {
                    response[last] = remainder[axis];
                } else {
                    let mut unit = [[zero; 3]; N];
                    unit[column][axis] = zero.constant(1.0);
                    *response = multiply(&unit);
                    remainder[axis] = sub(remainder[axis], response[last]);
                }
            }
            for lane in 0..live.min(T::WIDTH) {
                for (row, &target) in (column..=last).zip(&mut self.targets) {
                    let block = &mut self.blocks[target as usize];
                    for j in 0..3 {
                        for i in 0..3 {
                            block[j][i] += responses[j][row][i].lanes()[lane];
                        }
                    }
                }
            }
        }
    }

    /// Finds each block's slot in a pattern, where the patch's `nodes` count from `first_node`.
    pub fn placed(self, nodes: &[u32], first_node: u32, pattern: &Pattern) -> Placed {
        let Self { stencil, mut blocks, .. } = self;
        let mut slots = Vec::with_capacity(blocks.len());
        for (([row, column], &(_, is_one_corner)), block) in
            stencil.pairs(nodes).zip(&stencil.blocks).zip(&mut blocks)
        {
            let slot = pattern.slot(first_node + row, first_node + column);
            slots.push(slot.expect("the pattern holds every coupling") as u32);
            if row < column {
                *block = transpose(block);
            } else if row == column && !is_one_corner {
                *block = each!(|i, j| block[i][j] + block[j][i]);
            }
        }
        Placed { slots, blocks }
    }
}

/// Each thread adds to its own range of slots, so every sum has the order of the patches.
pub(super) fn add_all(patches: &[Placed], matrix: &mut BlockMatrix) {
    let share = matrix.blocks.len().div_ceil(rayon::current_num_threads()).max(SMALLEST_SHARE);
    matrix.blocks.par_chunks_mut(share).enumerate().for_each(|(index, totals)| {
        for Placed { slots, blocks } in patches {
            for (&slot, block) in slots.iter().zip(blocks) {
                if let Some(total) = totals.get_mut((slot as usize).wrapping_sub(index * share)) {
                    *total += Matrix3::from(*block);
                }
            }
        }
    });
}
