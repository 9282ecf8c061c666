//! The search of two mapped surfaces. The boxes that meet first are opened first, so that it can end once it knows
//! where the surfaces collide.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fearless_simd::prelude::*;

use super::lanes::set_bits;
use super::{Margins, Sweep};

/// The pairs of leaves of two mapped sweeps that may meet, earliest first.
pub(super) struct Meetings<'a> {
    sweeps: [&'a Sweep<'a>; 2],
    /// From the first sweep's origin to the second's.
    shift: [f32; 3],
    widths: [f32; 2],
    /// The bits of a time, which are in the order of its value, and two nodes.
    pending: BinaryHeap<Reverse<(u32, [u32; 2])>>,
}

impl<'a> Meetings<'a> {
    pub fn new(sweeps: [&'a Sweep<'a>; 2], margins: Margins) -> Self {
        let shift = sweeps[1].origin - sweeps[0].origin;
        let rounding = (sweeps[0].magnitude() + sweeps[1].magnitude() + shift.abs()).norm()
            * f64::from(4.0 * f32::EPSILON);
        let mut pending = BinaryHeap::new();
        if sweeps[0].reach(sweeps[1], margins).probe(&sweeps[0].bounds).may_meet(&sweeps[1].bounds) {
            let root = sweeps[1].hull.root().unwrap_or(0) as u32;
            pending.extend(
                sweeps[0]
                    .hull
                    .branches
                    .last()
                    .into_iter()
                    .flatten()
                    .map(|&child| Reverse((0, [child, root]))),
            );
        }
        let widths = [margins.floor, margins.near].map(|width| (margins.core + width + rounding) as f32);
        Self { sweeps, shift: shift.cast().into(), widths, pending }
    }

    /// Before which nothing that is still to come meets. `None` if nothing is.
    pub fn time(&self) -> Option<f64> {
        self.pending.peek().map(|Reverse((time, _))| f32::from_bits(*time).into())
    }

    /// Replaces `leaves` by up to so many of the next.
    #[inline(always)]
    pub fn take<S: Simd>(&mut self, simd: S, count: usize, leaves: &mut Vec<[usize; 2]>) {
        leaves.clear();
        while leaves.len() < count
            && let Some(Reverse((time, nodes))) = self.pending.pop()
        {
            let length = |side: usize| self.sweeps[side].length(nodes[side] as usize);
            let is_root = Some(nodes[1] as usize) == self.sweeps[1].hull.root();
            let (side, branch) = match [0, 1].map(|side| self.sweeps[side].hull.branch(nodes[side] as usize))
            {
                [None, None] => {
                    leaves.push(nodes.map(|node| node as usize));
                    continue;
                }
                [Some(branch), None] => (0, branch),
                [Some(branch), Some(_)] if !is_root && length(0) > length(1) => (0, branch),
                [_, Some(branch)] => (1, branch),
            };
            let (own, other) = (self.sweeps[side], self.sweeps[1 - side].cuboid(nodes[1 - side] as usize));
            let shift = if side == 0 { self.shift } else { self.shift.map(|it| -it) };
            let (met, times) = own.cuboids(branch).meet(simd, other, shift, self.widths);
            for lane in set_bits(met) {
                let mut next = nodes;
                next[side] = own.hull.branches[branch][lane];
                self.pending.push(Reverse((time.max(times[lane].abs().to_bits()), next)));
            }
        }
    }
}
