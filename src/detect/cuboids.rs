//! Boxes that turn with a mapped surface and so fit it closely, sixteen at a time.

use fearless_simd::{f32x16, prelude::*};

use super::lanes::{LANES, Map, Vectors};

/// A vector in each lane.
pub(super) type Rows = [[f32; LANES]; 3];

/// Up to sixteen boxes at rest. Unused lanes hold NaN, which meets nothing.
pub(super) struct AtRest {
    pub centre: Rows,
    pub axes: [Rows; 3],
    pub half_lengths: Rows,
}

/// The same on their way.
pub(super) struct Cuboids {
    /// At each time, the centre and then the half sides.
    at: [[Rows; 4]; 2],
    /// Unit vectors, along the sides at half time.
    axes: [Rows; 3],
}

#[inline(always)]
fn load<S: Simd>(simd: S, [x, y, z]: &Rows) -> Vectors<S> {
    Vectors {
        x: f32x16::load_array(simd, *x),
        y: f32x16::load_array(simd, *y),
        z: f32x16::load_array(simd, *z),
    }
}

#[inline(always)]
fn rows<S: Simd>(Vectors { x, y, z }: Vectors<S>) -> Rows {
    [x.to_array(), y.to_array(), z.to_array()]
}

#[inline(always)]
fn lane_of<S: Simd>(simd: S, [x, y, z]: &Rows, lane: usize) -> Vectors<S> {
    Vectors::splat(simd, [x[lane], y[lane], z[lane]])
}

impl Cuboids {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, rest: &AtRest, maps: &[Map; 2]) -> Self {
        let mut own = Self { at: [[rest.centre; 4]; 2], axes: rest.axes };
        for (at, map) in own.at.iter_mut().zip(maps) {
            at[0] = rows(map.of_points(simd, load(simd, &rest.centre)));
        }
        for side in 0..3 {
            let (axis, length) =
                (load(simd, &rest.axes[side]), f32x16::load_array(simd, rest.half_lengths[side]));
            let (first, last) = (maps[0].of_vectors(simd, axis), maps[1].of_vectors(simd, axis));
            (own.at[0][side + 1], own.at[1][side + 1]) = (rows(first * length), rows(last * length));
            own.axes[side] = rows((first + last).unit());
        }
        own
    }

    /// The least and the greatest corner, at a time, of the box along the axes around each.
    #[inline(always)]
    pub fn corners<S: Simd>(&self, simd: S, time: usize) -> [Vectors<S>; 2] {
        let (centre, mut half) = (load(simd, &self.at[time][0]), Vectors::splat(simd, [0.0; 3]));
        for side in &self.at[time][1..] {
            let Vectors { x, y, z } = load(simd, side);
            half = half + Vectors { x: x.abs(), y: y.abs(), z: z.abs() };
        }
        [centre - half, centre + half]
    }

    /// A bit for each that comes within the `widths`, at times 0 and 1, of one `lane` of the `others`, and a time
    /// before which it does not. `shift` leads from these boxes' origin to the others'.
    ///
    /// Points move on straight lines, so the gap along a fixed axis is never below the line between its ends.
    #[inline(always)]
    pub fn meet<S: Simd>(
        &self,
        simd: S,
        (others, lane): (&Self, usize),
        shift: [f32; 3],
        widths: [f32; 2],
    ) -> (u32, [f32; LANES]) {
        let (mut enter, mut leave) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
        let mut offsets = [Vectors::splat(simd, shift); 2];
        for (time, offset) in offsets.iter_mut().enumerate() {
            *offset = load(simd, &self.at[time][0]) - lane_of(simd, &others.at[time][0], lane) - *offset;
        }
        let mut meets = offsets[0].x.is_finite();
        for number in 0..6 {
            let axis = match number % 2 {
                0 => lane_of(simd, &others.axes[number / 2], lane),
                _ => load(simd, &self.axes[number / 2]),
            };
            let mut gaps = [offsets[0].dot(axis), offsets[1].dot(axis)];
            let is_behind = (gaps[0] + gaps[0] + gaps[1]).simd_lt(0.0);
            for (time, gap) in gaps.iter_mut().enumerate() {
                *gap = is_behind.select(-*gap, *gap) - widths[time];
                for side in 1..4 {
                    let (own, other) =
                        (load(simd, &self.at[time][side]), lane_of(simd, &others.at[time][side], lane));
                    *gap = *gap - own.dot(axis).abs() - other.dot(axis).abs();
                }
            }
            let (time, starts_apart, ends_apart) =
                (gaps[0] / (gaps[0] - gaps[1]), gaps[0].simd_gt(0.0), gaps[1].simd_gt(0.0));
            enter = starts_apart.select(enter.max(time), enter);
            leave = ends_apart.select(leave.min(time), leave);
            meets &= !(starts_apart & ends_apart) & !enter.simd_gt(leave);
            if meets.all_false() {
                break;
            }
        }
        (meets.to_bitmask() as u32, enter.to_array())
    }
}
