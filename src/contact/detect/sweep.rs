//! A surface in motion, and its boxes. They are fitted only when a search first needs them.

use std::sync::OnceLock;

use super::bounds::{Bounds, Bundle, Reach};
use super::hull::{Hull, Leaf, extremes};
use super::{Margins, Pair, impact::Motion};
use crate::Vec3;

/// A surface moving from `start`, at time 0, to `end`, at time 1, with its bounds fitted.
pub(crate) struct Sweep<'a> {
    pub(super) hull: &'a Hull,
    pub(super) start: &'a [Vec3],
    pub(super) end: &'a [Vec3],
    /// Boxes are relative to this, so that single precision serves far from the world's origin.
    origin: Vec3,
    /// The box of the whole surface.
    pub(super) bounds: Bounds,
    fit: OnceLock<Fit>,
}

/// The boxes of a sweep's hierarchy.
pub(super) struct Fit {
    pub nodes: Vec<Bounds>,
    /// For each branch, the boxes of its children.
    pub branches: Vec<Bundle>,
    /// For each leaf, the boxes of its groups of features.
    leaves: Vec<OnceLock<Vec<Bundle>>>,
    points: Vec<Bounds>,
}

impl<'a> Sweep<'a> {
    pub fn new(hull: &'a Hull, start: &'a [Vec3], end: &'a [Vec3]) -> Self {
        let around = |points: &[Vec3]| extremes(hull.points.iter().map(|&point| points[point as usize]));
        let first = around(start);
        let last = if std::ptr::eq(start, end) { first } else { around(end) };
        let origin = (first[0] + first[1]) / 2.0;
        let [low, high] = [0, 1].map(|corner| [first[corner] - origin, last[corner] - origin]);
        Self { hull, start, end, origin, bounds: Bounds::new(low, high), fit: OnceLock::new() }
    }

    /// The same surface, held still at time 0.
    pub(super) fn at_start(&self) -> Self {
        Self::new(self.hull, self.start, self.start)
    }

    /// What turns this sweep's boxes into probes of `other`'s. The width grows from the floor to `near`,
    /// which covers an impact at any time and nearness at the end.
    pub(super) fn reach(&self, other: &Sweep, margins: Margins) -> Reach {
        let widths = [margins.core + margins.floor, margins.core + margins.near];
        Reach::new(self.origin - other.origin, widths, self.bounds.magnitude() + other.bounds.magnitude())
    }

    /// The motion of a feature of this sweep and one of `other`.
    pub(super) fn motion(&self, other: &Sweep, pair: &Pair) -> Motion {
        Motion::new([pair.0.points(), pair.1.points()], [self.start, other.start], [self.end, other.end])
    }

    pub(super) fn fit(&self) -> &Fit {
        self.fit.get_or_init(|| Fit::new(self))
    }
}

impl Fit {
    fn new(sweep: &Sweep) -> Self {
        let hull = sweep.hull;
        let points: Vec<_> = (sweep.start.iter().zip(sweep.end))
            .map(|(start, end)| {
                let path = [start - sweep.origin, end - sweep.origin];
                Bounds::new(path, path)
            })
            .collect();
        let mut nodes = Vec::with_capacity(hull.leaves.len() + hull.branches.len());
        nodes.extend(hull.leaves.iter().map(|leaf| union(&points, &leaf.points)));
        let mut branches = vec![Bundle::EMPTY; hull.branches.len()];
        for (children, bundle) in hull.branches.iter().zip(&mut branches) {
            for (lane, &child) in children.iter().enumerate() {
                bundle.set(lane, &nodes[child as usize]);
            }
            nodes.push(union(&nodes, children));
        }
        Self { nodes, branches, leaves: vec![OnceLock::new(); hull.leaves.len()], points }
    }

    /// The boxes of each group of features in a leaf.
    #[inline]
    pub fn features(&self, index: usize, leaf: &Leaf) -> &[Bundle] {
        self.leaves[index].get_or_init(|| {
            let mut bundles = vec![Bundle::EMPTY; leaf.groups.len()];
            for (group, bundle) in leaf.groups.iter().zip(&mut bundles) {
                let corners = group.feature(0).points().len();
                for lane in 0..group.count {
                    bundle.set(lane, &union(&self.points, &group.feature(lane).0[..corners]));
                }
            }
            bundles
        })
    }
}

#[inline(always)]
fn union(boxes: &[Bounds], chosen: &[u32]) -> Bounds {
    chosen.iter().fold(Bounds::EMPTY, |all, &index| all.union(&boxes[index as usize]))
}
