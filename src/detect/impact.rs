//! The time of impact of one pair, by conservative advancement.
//!
//! Features are convex, so they are at least as far apart as their corners are along any unit axis.
//! Along the normal of the nearest points that bound is tight, and each gap between two corners is
//! linear in time, so time may advance until the first of them closes. Sliding closes none of them,
//! and an approach converges as Newton's method does. Features that turn as they slide would still take
//! many short steps, so they also try longer ones along an axis that turns with them.

use super::Points;
use super::{Closest, Margins, closest};
use crate::Vec3;

/// The share of its first clearance at which a pair that starts near the floor impacts.
pub(super) const KEPT_CLEARANCE: f64 = 0.9;

/// An impact is reported once the clearance exceeds its limit by no more than this share. It is
/// small enough that no pair with clearance impacts at time 0.
pub(super) const TOLERANCE: f64 = 0.05;

/// The uncertainty of a distance, as a share of the largest coordinate.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// Steps along a fixed axis alone. Most pairs need no more.
const PLAIN_STEPS: usize = 4;

/// A pair that is undecided after this many steps is said to impact at the time it has reached.
const MOST_STEPS: usize = 1000;

/// Two features in motion, as seen from the first corner of the first.
pub(super) struct Motion {
    start: [Vec3; 4],
    end: [Vec3; 4],
    /// The corners before `split` are the first feature's, and the rest up to `count` the second's.
    split: usize,
    count: usize,
    rounding: f64,
}

impl Motion {
    /// From the corners of each feature, as indices of its points at times 0 and 1.
    pub fn new(features: [&[u32]; 2], start: [&Points; 2], end: [&Points; 2]) -> Self {
        let (split, count) = (features[0].len(), features[0].len() + features[1].len());
        let mut largest: f64 = 0.0;
        let mut gather = |points: [&Points; 2]| {
            let origin = points[0].at(features[0][0]);
            let mut corners = [Vec3::zeros(); 4];
            let mut extent = origin.abs();
            for place in 1..count {
                let (side, index) = if place < split { (0, place) } else { (1, place - split) };
                let point = points[side].at(features[side][index]);
                corners[place] = point - origin;
                extent = extent.sup(&point.abs());
            }
            largest = largest.max(extent.x).max(extent.y).max(extent.z);
            corners
        };
        let (start, end) = (gather(start), gather(end));
        Self { start, end, split, count, rounding: ROUNDING * largest }
    }

    pub fn distance_at_end(&self) -> f64 {
        self.closest(&self.end).distance
    }

    /// A time at or shortly before the impact, if there is one.
    pub fn impact(&self, margins: Margins) -> Option<f64> {
        let mut time = 0.0;
        let mut corners = self.start;
        let mut nearest = self.closest(&corners);
        let least_clearance = margins.floor.min(KEPT_CLEARANCE * (nearest.distance - margins.core)).max(0.0);
        let limit = margins.core + least_clearance + self.rounding;
        let reached = limit + TOLERANCE * least_clearance + self.rounding;
        let mut stride: f64 = 1.0;

        for step in 0..MOST_STEPS {
            if nearest.distance <= reached {
                break;
            }
            let share = self.share_apart(&corners, nearest.normal, limit)?;
            if share == 0.0 {
                break;
            }
            let safe = time + share * (1.0 - time);
            if step >= PLAIN_STEPS {
                stride = stride.max(2.0 * (safe - time)).min(1.0 - time);
                let ahead = self.at(time + stride);
                let there = self.closest(&ahead);
                if self.stays_apart([&corners, &ahead], [nearest.normal, there.normal], limit) {
                    if stride == 1.0 - time {
                        return None;
                    }
                    (time, corners, nearest) = (time + stride, ahead, there);
                    stride *= 2.0;
                    continue;
                }
                stride /= 4.0;
            }
            time = safe;
            corners = self.at(time);
            nearest = self.closest(&corners);
        }
        Some(time)
    }

    fn at(&self, time: f64) -> [Vec3; 4] {
        std::array::from_fn(|corner| self.start[corner] + (self.end[corner] - self.start[corner]) * time)
    }

    fn closest(&self, corners: &[Vec3; 4]) -> Closest {
        closest(&corners[..self.split], &corners[self.split..self.count])
    }

    /// Each corner of the first feature with each of the second.
    fn corner_pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.split).flat_map(|first| (self.split..self.count).map(move |second| (first, second)))
    }

    /// The share of the way from `corners` to the end for which the features stay `limit` apart along
    /// `axis`, or `None` if they do so all the way.
    fn share_apart(&self, corners: &[Vec3; 4], axis: Vec3, limit: f64) -> Option<f64> {
        let [now, end] = [corners, &self.end].map(|corners| corners.map(|corner| corner.dot(&axis)));
        self.corner_pairs()
            .filter_map(|(i, j)| match (now[i] - now[j] - limit, end[i] - end[j] - limit) {
                (now, end) if now > 0.0 && end > 0.0 => None,
                (now, end) if now > 0.0 && end <= 0.0 => Some(now / (now - end)),
                _ => Some(0.0),
            })
            .reduce(f64::min)
    }

    /// Whether the features stay `limit` apart between two poses, along an axis that is interpolated
    /// between two unit vectors and so is never longer. Each gap is then a quadratic in time, which is
    /// no less than the least of its Bernstein coefficients.
    fn stays_apart(&self, poses: [&[Vec3; 4]; 2], axes: [Vec3; 2], limit: f64) -> bool {
        self.corner_pairs().all(|(i, j)| {
            let gaps = poses.map(|corners| corners[i] - corners[j]);
            bernstein(gaps, axes, Vec3::dot).iter().all(|&gap| gap > limit)
        })
    }
}

/// The Bernstein coefficients of a bilinear `product` of two vectors that are linear in time.
pub(super) fn bernstein(a: [Vec3; 2], b: [Vec3; 2], product: impl Fn(&Vec3, &Vec3) -> f64) -> [f64; 3] {
    [product(&a[0], &b[0]), (product(&a[0], &b[1]) + product(&a[1], &b[0])) / 2.0, product(&a[1], &b[1])]
}
