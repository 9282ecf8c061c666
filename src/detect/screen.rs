//! Settles pairs of features sixteen at a time, in single precision, and passes on those in doubt.
//!
//! Features are no nearer than their corners are along any axis, and no farther apart than any point of
//! one is from any point of the other. So the nearest points found here need only be a good guess: a
//! poor one costs time, but changes no answer.

use fearless_simd::{Level, dispatch, f32x16, mask32x16, prelude::*};

use super::gaps::Gaps;
use super::hull::Kind;
use super::impact::TOLERANCE;
use super::lanes::{Indices, LANES, TINY, Vectors, counting_from, gather, set_bits};
use super::search::Candidates;
use super::{Encounter, Margins, Wanted};

/// The error that arithmetic adds to a distance, as a share of the size of the pair.
const ROUNDING: f32 = 8.0 * f32::EPSILON;

/// Steps of advancement, after which a pair is left to double precision.
const MOST_STEPS: usize = 6;

/// Adds the encounters among `pairs` to `found`.
pub(super) fn settle(pairs: &Candidates, margins: Margins, wanted: Wanted, found: &mut Vec<Encounter>) {
    if pairs.len() > 0 {
        dispatch!(Level::new(), simd => Screen::new(simd, pairs, margins).settle(wanted, found));
    }
}

struct Screen<'a, S: Simd> {
    simd: S,
    pairs: &'a Candidates<'a>,
    margins: Margins,
    /// The side of the pairs whose features have the fewer corners, which is taken first.
    lead: usize,
    /// From the other side's origin to that side's.
    shift: Vectors<S>,
    /// The error of a distance that comes of holding the points in single precision.
    rounding: f32,
}

/// Sixteen pairs at times 0 and 1, and the error of their distances.
struct Batch<S: Simd> {
    start: Gaps<S>,
    end: Gaps<S>,
    rounding: f32x16<S>,
}

/// What is certain of each pair in a batch.
struct Verdict<S: Simd> {
    near: mask32x16<S>,
    far: mask32x16<S>,
    safe: mask32x16<S>,
    impacts: mask32x16<S>,
    time: f32x16<S>,
}

impl<'a, S: Simd> Screen<'a, S> {
    #[inline(always)]
    fn new(simd: S, pairs: &'a Candidates, margins: Margins) -> Self {
        let lead = usize::from(pairs.kinds[1] == Kind::Point);
        let [first, second] = [pairs.sweeps[lead], pairs.sweeps[1 - lead]];
        let shift = first.origin - second.origin;
        let magnitude = first.magnitude() + second.magnitude() + 2.0 * shift.abs();
        let rounding = magnitude.norm() as f32 * f32::EPSILON;
        Self { simd, pairs, margins, lead, shift: Vectors::splat(simd, shift.cast().into()), rounding }
    }

    /// A glance settles most pairs. The rest are packed together again before they are advanced.
    #[inline(always)]
    fn settle(&self, wanted: Wanted, found: &mut Vec<Encounter>) {
        let (simd, count) = (self.simd, self.pairs.len() as u32);
        let (mut near, mut doubtful) = (Indices::default(), Indices::default());
        for first in (0..count).step_by(LANES) {
            let indices = counting_from(simd, first as usize);
            let used = indices.simd_lt(count);
            let verdict = self.glance(&self.load(&indices.min(count - 1).to_array()));
            near.push_where(indices, used & verdict.safe & verdict.near);
            doubtful.push_where(indices, used & !(verdict.safe & (verdict.near | verdict.far)));
        }
        let encounter = |&index: &u32| Encounter { pair: self.pairs.pair(index as usize), impact: None };
        found.extend(near.as_slice().iter().map(encounter));

        for indices in doubtful.as_slice().chunks(LANES) {
            let batch = self.load(&std::array::from_fn(|lane| indices[lane.min(indices.len() - 1)]));
            let mut verdict = self.glance(&batch);
            self.advance(&batch, &mut verdict);
            let kept = !(verdict.safe & verdict.far).to_bitmask() as u32 & ((1 << indices.len()) - 1);
            for lane in set_bits(kept).filter(|&lane| wanted(&self.pairs.pair(indices[lane] as usize))) {
                found.extend(self.conclude(indices[lane], &verdict, lane));
            }
        }
    }

    #[inline(always)]
    fn load(&self, indices: &[u32; LANES]) -> Batch<S> {
        let (simd, Candidates { sweeps, kinds, slots, .. }) = (self.simd, self.pairs);
        let (lead, other) = (self.lead, 1 - self.lead);
        let square = kinds[lead] == Kind::Edge;
        let mut corners = [[0; LANES]; 4];
        for (lane, &index) in indices.iter().enumerate() {
            let [a, b, _] = sweeps[lead].hull.corners[slots[lead][index as usize] as usize];
            let [c, d, e] = sweeps[other].hull.corners[slots[other][index as usize] as usize];
            for (corners, corner) in corners.iter_mut().zip(if square { [a, b, c, d] } else { [a, c, d, e] })
            {
                corners[lane] = corner;
            }
        }
        let (first, second) = (sweeps[lead].paths(), sweeps[other].paths());
        let a = gather(simd, first, &corners[0]);
        let b = gather(simd, if square { first } else { second }, &corners[1]);
        let (c, d) = (gather(simd, second, &corners[2]), gather(simd, second, &corners[3]));
        let start = Gaps::new([a[0], b[0], c[0], d[0]], self.shift, square);
        let end = Gaps::new([a[1], b[1], c[1], d[1]], self.shift, square);
        let size = (start.size_squared() + end.size_squared() + TINY).sqrt();
        Batch { start, end, rounding: size * ROUNDING + self.rounding }
    }

    /// Tries two axes at time 1: that of the nearest points, and that of the features' plane.
    #[inline(always)]
    fn glance(&self, Batch { start, end, rounding }: &Batch<S>) -> Verdict<S> {
        let Margins { core, floor, near } = self.margins;
        let (floor, near) = (*rounding + (core + floor) as f32, (core + near) as f32);
        let shortest = end.shortest();
        let none = mask32x16::splat(self.simd, false);
        let mut verdict = Verdict {
            near: (shortest.norm_squared().sqrt() + *rounding).simd_lt(near),
            far: none,
            safe: none,
            impacts: none,
            time: f32x16::splat(self.simd, 0.0),
        };
        let Candidates { sweeps, kinds, .. } = self.pairs;
        if *kinds == [Kind::Edge; 2] && sweeps.iter().all(|sweep| sweep.hull.is_sheet()) {
            verdict.far = end.misses();
            verdict.near &= !verdict.far;
        }
        for axis in [shortest.unit(), end.normal(self.simd)] {
            let (before, after) = (start.least_along(axis), end.least_along(axis));
            verdict.safe |= before.simd_gt(floor) & after.simd_gt(floor);
            verdict.far |= after.simd_gt(*rounding + near);
        }
        verdict
    }

    /// The plain steps of [`super::impact`], for pairs that start well clear of the floor.
    #[inline(always)]
    fn advance(&self, Batch { start, end, rounding }: &Batch<S>, verdict: &mut Verdict<S>) {
        let Margins { core, floor, .. } = self.margins;
        let limit = *rounding + (core + floor) as f32;
        let reached = -*rounding + (core + (1.0 + TOLERANCE) * floor) as f32;
        let whole = f32x16::splat(self.simd, 1.0);
        let mut open = !verdict.safe;
        for step in 0..MOST_STEPS {
            let now = start.toward(end, verdict.time);
            let (shortest, normal) = (now.shortest(), now.normal(self.simd));
            if step > 0 {
                verdict.impacts |= open & shortest.norm_squared().sqrt().simd_le(reached);
                open &= !verdict.impacts;
            }
            if open.all_false() {
                break;
            }
            // Where the nearest points are interior the two axes agree, but the normal is more accurate.
            let axis = shortest.unit();
            let axis = normal.select(now.least_along(normal).simd_gt(now.least_along(axis)), axis);
            let needed = if step == 0 { limit + floor as f32 } else { limit };
            let (mut share, mut apart) = (whole, open);
            for (now, end) in now.corners_along(axis).into_iter().zip(end.corners_along(axis)) {
                open &= now.simd_gt(needed) & end.is_finite();
                apart &= end.simd_gt(limit);
                share = end.simd_gt(limit).select(share, share.min((now - limit) / (now - end)));
            }
            verdict.safe |= open & apart;
            open &= !apart;
            verdict.time =
                open.select(verdict.time + share * (whole - verdict.time), verdict.time).min(whole);
        }
    }

    /// Decides in double precision whatever the verdict leaves open.
    #[inline(always)]
    fn conclude(&self, index: u32, verdict: &Verdict<S>, lane: usize) -> Option<Encounter> {
        let pair = self.pairs.pair(index as usize);
        if verdict.impacts.test(lane) {
            return Some(Encounter { pair, impact: Some(verdict.time[lane].into()) });
        }
        let motion = self.pairs.sweeps[0].motion(self.pairs.sweeps[1], &pair);
        let impact = if verdict.safe.test(lane) { None } else { motion.impact(self.margins) };
        let is_near = || motion.distance_at_end() - self.margins.core < self.margins.near;
        let matters = impact.is_some() || verdict.near.test(lane) || (!verdict.far.test(lane) && is_near());
        matters.then_some(Encounter { pair, impact })
    }
}
