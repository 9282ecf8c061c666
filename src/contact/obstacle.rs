//! A collider as contact sees it, during one substep.

use std::borrow::Cow;

use nalgebra::Matrix3x4;

use crate::Vec3;
use crate::detect::{Boxes, Sweep};
use crate::geometry::{Bounds, between, direction};
use crate::model::{Collider, Pose, linear_part};

/// Each pair of values is at the substep's start and at its end.
pub(crate) struct Obstacle<'a> {
    pub collider: &'a Collider,
    pub moving: bool,
    pub bounds: Bounds,
    pub(super) points: [Cow<'a, [Vec3]>; 2],
    pub(super) transforms: [Matrix3x4<f64>; 2],
    /// A sphere's or a capsule's radius.
    pub(super) core: f64,
    /// A plane's.
    pub(super) normals: Option<[Vec3; 2]>,
    /// Of its path, and of its two ends.
    boxes: [Boxes; 3],
}

impl<'a> Obstacle<'a> {
    /// The collider between two fractions of the coming step.
    pub fn new(collider: &'a Collider, fractions: [f64; 2]) -> Self {
        let (Pose { points: [from, to], transforms, .. }, moving) = (&collider.pose, collider.is_moving());
        let points = fractions.map(|fraction| match moving {
            true => {
                Cow::Owned(from.iter().zip(&**to).map(|(&from, &to)| between(from, to, fraction)).collect())
            }
            false => Cow::Borrowed(&from[..]),
        });
        let transforms = fractions.map(|fraction| transforms[0] + (transforms[1] - transforms[0]) * fraction);
        let (bounds, boxes) = match moving {
            true => (Bounds::of(points.iter().flat_map(|points| points.iter())), Default::default()),
            false => (collider.still().0, std::array::from_fn(|_| collider.still().1.clone())),
        };
        let [first, last] = transforms.each_ref().map(|transform| collider.normal(transform));
        let normals = first.zip(last).map(Into::into);
        let core = collider.core(fractions[1]);
        let bounds = collider.reach_from(bounds, core);
        Self { collider, moving, points, transforms, core, normals, bounds, boxes }
    }

    /// From one of its two poses to the same or the later.
    pub(super) fn sweep(&self, [from, to]: [usize; 2]) -> Sweep<'_> {
        let boxes = self.boxes[from + to].clone();
        Sweep::with_boxes(&self.collider.hull, &self.points[from], &self.points[to], boxes)
    }

    /// What an `offset` from one of its points was at the start, had it turned with the collider there. This is
    /// how a spinning ball, a turntable or a drum drags along what lies off its points.
    pub(super) fn unturned(&self, point: u32, offset: Vec3) -> Vec3 {
        if !self.moving {
            return offset;
        }
        let Some(triangle) = self.collider.hull.topology().triangles_at(point).first() else {
            let [from, to] = self.transforms.each_ref().map(linear_part);
            return from * (to.try_inverse().unwrap_or_default() * offset);
        };
        let [before, after] = self.points.each_ref().map(|points| {
            let [a, b, c] = triangle.map(|corner| points[corner as usize]);
            let (along, normal) = (direction(b - a), direction((b - a).cross(&(c - a))));
            [along, normal, along.cross(&normal)]
        });
        offset + (0..3).map(|axis| (before[axis] - after[axis]) * after[axis].dot(&offset)).sum::<Vec3>()
    }
}
