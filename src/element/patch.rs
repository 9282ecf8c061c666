//! Moves values between the nodes and the lanes of registers.
//!
//! Elements are cut into patches of at most 256 nodes. A patch works on its own copy of those nodes, so
//! patches run in parallel with no locks, and their sums are added up afterwards in a fixed order. The
//! cut depends on the mesh alone: any number of threads gives the same bytes.

use std::ops::Range;

use crate::Vec3;
use crate::simd::small::{Vector, each};
use crate::simd::{Real, WIDEST};

const CAPACITY: usize = 256;

/// A value at each node of a patch. A `u8` indexes it without a bounds check.
pub(super) type Local = [[f64; 3]; CAPACITY];

/// The nodes of one register of elements, as indices into their patch.
#[derive(Clone, Copy)]
pub(super) struct Corners<const N: usize> {
    pub places: [[u8; WIDEST]; N],
    /// How many lanes hold an element. The others repeat the last one, and count for nothing.
    pub live: usize,
}

impl<const N: usize> Corners<N> {
    #[inline(always)]
    pub fn gather<T: Real>(&self, zero: T, local: &Local) -> [Vector<T>; N] {
        let mut values = [[zero; 3]; N];
        for corner in 0..N {
            for lane in 0..T::WIDTH {
                let value = &local[usize::from(self.places[corner][lane])];
                for axis in 0..3 {
                    values[corner][axis].lanes_mut()[lane] = value[axis];
                }
            }
        }
        values
    }

    #[inline(always)]
    pub fn scatter<T: Real>(&self, values: &[Vector<T>; N], local: &mut Local) {
        for lane in 0..self.live.min(T::WIDTH) {
            for corner in 0..N {
                let sum = &mut local[usize::from(self.places[corner][lane])];
                *sum = each!(|axis| sum[axis] + values[corner][axis].lanes()[lane]);
            }
        }
    }

    /// The sum over the live lanes.
    #[inline(always)]
    pub fn total<T: Real>(&self, value: T) -> f64 {
        value.lanes()[..self.live].iter().sum()
    }
}

pub(super) struct Patch<const N: usize> {
    /// Which of the set's elements these are.
    pub elements: Range<usize>,
    pub nodes: Vec<u32>,
    pub corners: Vec<Corners<N>>,
}

impl<const N: usize> Patch<N> {
    /// Cuts `cells` into patches, in registers of `width`.
    pub fn cut(cells: &[[u32; N]], node_count: usize, width: usize) -> Vec<Self> {
        let empty = |start| Self { elements: start..start, nodes: Vec::new(), corners: Vec::new() };
        let mut place_of: Vec<Option<u8>> = vec![None; node_count];
        let (mut patches, mut patch) = (Vec::new(), empty(0));
        for run in cells.chunks(WIDEST) {
            if patch.nodes.len() + N * WIDEST > CAPACITY {
                patch.nodes.iter().for_each(|&node| place_of[node as usize] = None);
                let next = empty(patch.elements.end);
                patches.push(std::mem::replace(&mut patch, next));
            }
            for &node in run.as_flattened() {
                place_of[node as usize].get_or_insert_with(|| {
                    patch.nodes.push(node);
                    (patch.nodes.len() - 1) as u8
                });
            }
            patch.corners.extend(run.chunks(width).map(|register| Corners {
                places: each!(|corner, lane| {
                    place_of[register[lane.min(register.len() - 1)][corner] as usize].unwrap_or_default()
                }),
                live: register.len(),
            }));
            patch.elements.end += run.len();
        }
        patches.push(patch);
        patches
    }

    #[inline(always)]
    pub fn copy(&self, values: &[Vec3], local: &mut Local) {
        for (place, &node) in local.iter_mut().zip(&self.nodes) {
            *place = values[node as usize].into();
        }
    }

    pub fn add_to(&self, totals: &mut [Vec3], local: &Local) {
        for (&value, &node) in local.iter().zip(&self.nodes) {
            totals[node as usize] += Vec3::from(value);
        }
    }
}

pub(super) const ZEROS: Local = [[0.0; 3]; CAPACITY];
