//! Sums the matrices of a patch's elements, block by block.

use nalgebra::Matrix3;

use super::patch::Patch;
use crate::linear::Pattern;
use crate::simd::Real;
use crate::simd::small::Vector;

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

/// A [`Stencil`]'s blocks, as far as they have been summed.
pub(super) struct Sums<'a> {
    stencil: &'a Stencil,
    targets: std::slice::Iter<'a, u32>,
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
    /// Adds the next register, whose matrices are known by what they do to a motion.
    #[inline(always)]
    pub fn add<T: Real, const N: usize>(
        &mut self,
        zero: T,
        live: usize,
        multiply: impl Fn(&[Vector<T>; N]) -> [Vector<T>; N],
    ) {
        let corners = self.stencil.corners.min(N);
        for column in 0..corners {
            let mut responses = [[[zero; 3]; N]; 3];
            for (axis, response) in responses.iter_mut().enumerate() {
                let mut unit = [[zero; 3]; N];
                unit[column][axis] = zero.constant(1.0);
                *response = multiply(&unit);
            }
            for lane in 0..live.min(T::WIDTH) {
                for (row, &target) in (column..corners).zip(&mut self.targets) {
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

    /// Each block with its slot in a pattern, where the patch's `nodes` count from `first_node`.
    pub fn placed(self, nodes: &[u32], first_node: u32, pattern: &Pattern) -> Vec<(usize, Matrix3<f64>)> {
        let place = |(index, [row, column]): (usize, [u32; 2])| {
            let own = self.stencil.blocks[index].1;
            let slot = pattern.slot(first_node + row, first_node + column);
            let block = Matrix3::from(self.blocks[index]);
            let lower = match row.cmp(&column) {
                std::cmp::Ordering::Less => block.transpose(),
                std::cmp::Ordering::Equal if !own => block + block.transpose(),
                _ => block,
            };
            (slot.expect("the pattern holds every coupling"), lower)
        };
        self.stencil.pairs(nodes).enumerate().map(place).collect()
    }
}
