//! Settles pairs of features eight at a time, in single precision, and passes on those in doubt.
//!
//! Features are no nearer than their corners are along any axis, and no farther apart than any point of
//! one is from any point of the other. So the nearest points found here need only be a good guess: a
//! poor one costs time, but changes no answer.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::hull::NONE;
use super::lanes::{Columns, LANES, TINY, Vectors, set_bits};
use super::{Encounter, Margins, Pair, Sweep};

/// The error of a distance in single precision, as a share of the size of the pair.
const ROUNDING: f32 = 16.0 * f32::EPSILON;

/// Adds the encounters among `pairs`, which are all of one kind, to `found`.
pub(super) fn settle(sweeps: [&Sweep; 2], pairs: &[Pair], margins: Margins, found: &mut Vec<Encounter>) {
    let level = Level::new();
    for pairs in pairs.chunks(LANES) {
        let verdict = dispatch!(level, simd => screen(simd, sweeps, pairs, margins));
        let dismissed = verdict.safe & verdict.far;
        for lane in set_bits(!dismissed & ((1 << pairs.len()) - 1)) {
            let pair = pairs[lane];
            let [safe, near, far] =
                [verdict.safe, verdict.near, verdict.far].map(|bits| bits >> lane & 1 == 1);
            if safe && near {
                found.push(Encounter { pair, impact: None });
                continue;
            }
            let motion = sweeps[0].motion(sweeps[1], &pair);
            let impact = if safe { None } else { motion.impact(margins) };
            if impact.is_some() || near || (!far && motion.distance_at_end() - margins.core < margins.near) {
                found.push(Encounter { pair, impact });
            }
        }
    }
}

/// What is certain of each pair, a bit for each.
struct Verdict {
    /// It does not impact.
    safe: u32,
    /// It is near.
    near: u32,
    /// It is not near.
    far: u32,
}

/// The differences between the points of two features at one time: `offset + s u + t v`, over a
/// square of (s, t) for two edges, and over a triangle otherwise.
#[derive(Clone, Copy)]
struct Gaps<S: Simd> {
    offset: Vectors<S>,
    u: Vectors<S>,
    v: Vectors<S>,
    square: bool,
}

#[inline(always)]
fn screen<S: Simd>(simd: S, sweeps: [&Sweep; 2], pairs: &[Pair], margins: Margins) -> Verdict {
    let [start, end] = gather(simd, sweeps, pairs);
    let rounding = (start.size_squared().max(end.size_squared()) + TINY).sqrt() * ROUNDING;
    let floor = rounding + (margins.core + margins.floor) as f32;
    let near = (margins.core + margins.near) as f32;

    let shortest = end.shortest();
    let normal = end.u.cross(end.v).unit();
    let normal = normal * f32x8::splat(simd, 1.0).copysign(normal.dot(end.offset));
    let mut verdict = Verdict { safe: 0, near: 0, far: 0 };
    verdict.near = (shortest.norm_squared().sqrt() + rounding).simd_lt(near).to_bitmask() as u32;
    for axis in [shortest.unit(), normal] {
        let (before, after) = (start.least_along(axis), end.least_along(axis));
        verdict.safe |= (before.simd_gt(floor) & after.simd_gt(floor)).to_bitmask() as u32;
        verdict.far |= after.simd_gt(rounding + near).to_bitmask() as u32;
    }
    verdict
}

/// The gaps at times 0 and 1. Differences are taken before precision is dropped.
#[inline(always)]
fn gather<S: Simd>(simd: S, sweeps: [&Sweep; 2], pairs: &[Pair]) -> [Gaps<S>; 2] {
    let square = pairs[0].0.0[1] != NONE && pairs[0].1.0[1] != NONE;
    let point_is_second = !square && pairs[0].0.0[1] != NONE;
    let [first, second] = if point_is_second { [sweeps[1], sweeps[0]] } else { sweeps };
    let mut columns = [[Columns::default(); 3]; 2];
    for (lane, pair) in pairs.iter().enumerate().take(LANES) {
        let (a, b) = if point_is_second { (pair.1.0, pair.0.0) } else { (pair.0.0, pair.1.0) };
        // A feature with too few corners repeats its first.
        let b = b.map(|corner| if corner == NONE { b[0] } else { corner } as usize);
        for (columns, (p, q)) in
            columns.iter_mut().zip([(first.start, second.start), (first.end, second.end)])
        {
            let (from, to) = (p[a[0] as usize], q[b[0]]);
            columns[0].set(lane, from - to);
            columns[1].set(lane, to - q[b[1]]);
            columns[2].set(lane, if square { p[a[1] as usize] - from } else { to - q[b[2]] });
        }
    }
    [Gaps::load(simd, &columns[0], square), Gaps::load(simd, &columns[1], square)]
}

impl<S: Simd> Gaps<S> {
    #[inline(always)]
    fn load(simd: S, [offset, u, v]: &[Columns; 3], square: bool) -> Self {
        Self { offset: offset.load(simd), u: u.load(simd), v: v.load(simd), square }
    }

    #[inline(always)]
    fn size_squared(&self) -> f32x8<S> {
        self.offset.norm_squared() + self.u.norm_squared() + self.v.norm_squared()
    }

    #[inline(always)]
    fn least_along(&self, axis: Vectors<S>) -> f32x8<S> {
        let (u, v) = (self.u.dot(axis).min(0.0), self.v.dot(axis).min(0.0));
        self.offset.dot(axis) + if self.square { u + v } else { u.min(v) }
    }

    /// One of the gaps, which is the shortest unless the features are close to degenerate.
    #[inline(always)]
    fn shortest(&self) -> Vectors<S> {
        let Self { offset, u, v, square } = *self;
        let normal = u.cross(v);
        let t = clamp(offset.cross(u).dot(normal) / (normal.norm_squared() + TINY));
        let s = nearest_place(offset + v * t, u);
        if square {
            let from = offset + u * s;
            return from + v * nearest_place(from, v);
        }
        let mut shortest = offset + v * t + u * s.min(-t + 1.0);
        for (from, span) in [(offset, u), (offset, v), (offset + u, v - u)] {
            let gap = from + span * nearest_place(from, span);
            shortest = gap.select(gap.norm_squared().simd_lt(shortest.norm_squared()), shortest);
        }
        shortest
    }
}

/// The multiple of `span`, from 0 to 1, that brings `from` nearest to zero.
#[inline(always)]
fn nearest_place<S: Simd>(from: Vectors<S>, span: Vectors<S>) -> f32x8<S> {
    clamp(-from.dot(span) / (span.norm_squared() + TINY))
}

#[inline(always)]
fn clamp<S: Simd>(place: f32x8<S>) -> f32x8<S> {
    place.max(0.0).min(1.0)
}
