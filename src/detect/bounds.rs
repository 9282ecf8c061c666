//! Boxes that move: one at time 0 and one at time 1.
//!
//! Points move on straight lines, so the interpolated box holds them at every time between. Two such
//! boxes that move together never meet, however far they go.

use std::array::from_fn;

use fearless_simd::{f32x8, f32x16, mask32x16, prelude::*};

use super::hull::Group;
use super::lanes::{LANES, Path, Paths, Vectors, gather};
use crate::Vec3;

/// The faces of a box, in the order +x, +y, +z, -x, -y, -z.
const FACES: usize = 6;

/// How far a box extends toward each face at time 0, and then at time 1, from its sweep's origin.
#[derive(Clone, Copy)]
pub(super) struct Bounds([f32; 2 * FACES]);

impl Bounds {
    pub const EMPTY: Self = Self([f32::NEG_INFINITY; 2 * FACES]);

    /// From the least and the greatest corner at each time. Rounding is allowed for by [`Reach`].
    #[inline(always)]
    pub fn new(low: [Vec3; 2], high: [Vec3; 2]) -> Self {
        let corners = [high[0], -low[0], high[1], -low[1]];
        Self(from_fn(|face| corners[face / 3][face % 3] as f32))
    }

    /// The box around some of the paths.
    #[inline(always)]
    pub fn around<S: Simd>(simd: S, paths: &[Path], points: &[u32]) -> Self {
        let (mut low, mut high) = (f32x8::splat(simd, f32::INFINITY), f32x8::splat(simd, f32::NEG_INFINITY));
        for &point in points {
            let path = f32x8::load_array(simd, paths[point as usize].0);
            (low, high) = (low.min(path), high.max(path));
        }
        let ([a, b, c, d, e, f, ..], [g, h, i, j, k, l, ..]) = (high.to_array(), (-low).to_array());
        Self([a, b, c, g, h, i, d, e, f, j, k, l])
    }

    #[inline(always)]
    pub fn union(self, other: &Self) -> Self {
        Self(from_fn(|face| if self.0[face] > other.0[face] { self.0[face] } else { other.0[face] }))
    }

    /// The sum of the box's sides at both times.
    #[inline(always)]
    pub fn size(&self) -> f32 {
        self.0.iter().sum()
    }

    /// The greatest distance from the origin along each axis.
    pub fn magnitude(&self) -> Vec3 {
        Vec3::from_fn(|axis, _| {
            self.0[axis..].iter().step_by(3).fold(0.0, |most, &face| face.max(most)).into()
        })
    }
}

/// Carries boxes from one sweep's origin to another's, and widens them.
pub(super) struct Reach([f32; 2 * FACES]);

impl Reach {
    /// `offset` leads from the origin of the boxes that will be probed to that of the probes. `widths`
    /// are for times 0 and 1, and `magnitude` bounds the coordinates of both sweeps.
    pub fn new(offset: Vec3, widths: [f64; 2], magnitude: Vec3) -> Self {
        let widths = widths.map(|width| {
            let rounding = (magnitude + offset.abs()).add_scalar(width) * (8.0 * f64::from(f32::EPSILON));
            rounding.add_scalar(width)
        });
        Self(Bounds::new(widths.map(|width| width + offset), widths.map(|width| offset - width)).0)
    }

    #[inline(always)]
    pub fn probe(&self, bounds: &Bounds) -> Probe {
        Probe(from_fn(|face| self.0[face] - bounds.0[opposite(face)]))
    }

    #[inline(always)]
    pub fn probes<S: Simd>(&self, simd: S, bundle: &Bundle, probes: &mut Probes) {
        for face in 0..2 * FACES {
            let extent = f32x16::load_array(simd, bundle.0[opposite(face)]);
            probes.0.0[face] = (f32x16::splat(simd, self.0[face]) - extent).to_array();
        }
    }
}

#[inline(always)]
fn opposite(face: usize) -> usize {
    if face % FACES < 3 { face + 3 } else { face - 3 }
}

/// The probes of a bundle.
#[derive(Clone)]
pub(super) struct Probes(Bundle);

impl Probes {
    pub const EMPTY: Self = Self(Bundle::EMPTY);

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Probe {
        Probe(from_fn(|face| self.0.0[face][lane]))
    }
}

/// How far each face of a box must extend to meet some other box.
pub(super) struct Probe([f32; 2 * FACES]);

impl Probe {
    /// False if one face keeps the boxes apart at both times.
    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        (0..FACES).all(|face| [face, face + FACES].iter().any(|&face| bounds.0[face] >= self.0[face]))
    }

    /// Whether, for each triangle of the group, a plane keeps it from the probe at both times. This is
    /// for large, tilted triangles, whose boxes hold much that is nowhere near them.
    #[inline(always)]
    pub fn clears<S: Simd>(&self, simd: S, paths: Paths, triangles: &Group) -> bool {
        let [a, b, c] = &triangles.corners;
        let (a, b, c) = (gather(simd, paths, a), gather(simd, paths, b), gather(simd, paths, c));
        let axis = (b[0] - a[0]).cross(c[0] - a[0]).unit();
        let (mut above, mut below) = (mask32x16::splat(simd, true), mask32x16::splat(simd, true));
        for (time, &[x, y, z, back_x, back_y, back_z]) in self.0.as_chunks().0.iter().enumerate() {
            let low = Vectors { x: axis.x * x, y: axis.y * y, z: axis.z * z };
            let high = Vectors { x: axis.x * -back_x, y: axis.y * -back_y, z: axis.z * -back_z };
            let (least, most) = (low.min(high), low.max(high));
            let (a, b, c) = (a[time].dot(axis), b[time].dot(axis), c[time].dot(axis));
            above &= (least.x + least.y + least.z).simd_gt(a.max(b).max(c));
            below &= (most.x + most.y + most.z).simd_lt(a.min(b).min(c));
        }
        (above | below).all_true()
    }
}

/// Up to sixteen boxes, by face. Unused lanes hold NaN, which meets nothing.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Bundle([[f32; LANES]; 2 * FACES]);

impl Bundle {
    pub const EMPTY: Self = Self([[f32::NAN; LANES]; 2 * FACES]);

    #[inline(always)]
    pub fn set(&mut self, lane: usize, bounds: &Bounds) {
        for face in 0..2 * FACES {
            self.0[face][lane] = bounds.0[face];
        }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Bounds {
        Bounds(from_fn(|face| self.0[face][lane]))
    }

    /// From the least and the greatest corners at each time.
    #[inline(always)]
    pub fn between<S: Simd>(corners: [[Vectors<S>; 2]; 2]) -> Self {
        let mut bundle = Self::EMPTY;
        for (time, [low, high]) in corners.into_iter().enumerate() {
            for (face, extent) in [high.x, high.y, high.z, -low.x, -low.y, -low.z].into_iter().enumerate() {
                bundle.0[time * FACES + face] = extent.to_array();
            }
        }
        bundle
    }

    #[inline(always)]
    pub fn around<S: Simd>(simd: S, paths: Paths, group: &Group) -> Self {
        let first = gather(simd, paths, &group.corners[0]);
        let (mut low, mut high) = (first, first);
        for points in &group.corners[1..group.kind.corner_count()] {
            let [start, end] = gather(simd, paths, points);
            (low, high) = ([low[0].min(start), low[1].min(end)], [high[0].max(start), high[1].max(end)]);
        }
        let used = mask32x16::from_bitmask(simd, (1 << group.count) - 1);
        let none = Vectors::splat(simd, [f32::NAN; 3]);
        Self::between([
            [low[0].select(used, none), high[0].select(used, none)],
            [low[1].select(used, none), high[1].select(used, none)],
        ])
    }

    /// The boxes that no one face keeps from the probe at both times.
    #[inline(always)]
    pub fn may_meet<S: Simd>(&self, simd: S, probe: &Probe) -> mask32x16<S> {
        let mut meets = mask32x16::splat(simd, true);
        for face in 0..FACES {
            let start = f32x16::load_array(simd, self.0[face]).simd_ge(probe.0[face]);
            let end = f32x16::load_array(simd, self.0[face + FACES]).simd_ge(probe.0[face + FACES]);
            meets &= start | end;
        }
        meets
    }

    /// A bit for each box that overlaps the probe at some time. Tighter than [`Self::may_meet`] where
    /// boxes pass each other diagonally, and slower.
    #[inline(always)]
    pub fn meets<S: Simd>(&self, simd: S, probe: &Probe) -> u32 {
        let (mut enter, mut leave) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
        for face in 0..FACES {
            let start = f32x16::load_array(simd, self.0[face]) - probe.0[face];
            let end = f32x16::load_array(simd, self.0[face + FACES]) - probe.0[face + FACES];
            let time = start / (start - end);
            enter = start.simd_lt(0.0).select(enter.max(time), enter);
            leave = end.simd_lt(0.0).select(leave.min(time), leave);
        }
        (self.may_meet(simd, probe) & !enter.simd_gt(leave)).to_bitmask() as u32
    }
}
