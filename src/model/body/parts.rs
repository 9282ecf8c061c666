//! A solid whose mesh is in several loose parts.

use super::Body;
use crate::detect::{Hull, Pair, Sweep, crossings};
use crate::geometry::Bounds;
use crate::mesh::Layout;
use crate::{Kind, Vec3};

pub(super) struct Parts {
    pub count: usize,
    /// The part of each surface point.
    of_point: Vec<u32>,
}

impl Parts {
    pub fn new(layout: &Layout) -> Self {
        let (of_node, count) = layout.pieces();
        Self {
            count,
            of_point: layout.surface.points.iter().map(|point| of_node[point.nodes[0] as usize]).collect(),
        }
    }

    /// The pairs in which one part passes through another, with the surface's `points` there.
    fn crossings(&self, hull: &Hull, points: &[Vec3]) -> Vec<Pair> {
        let mut boxes = vec![Bounds::EMPTY; self.count];
        for (&part, point) in self.of_point.iter().zip(points) {
            boxes[part as usize] = boxes[part as usize].join(Bounds::of([point]));
        }
        if Bounds::overlapping(&boxes).is_empty() {
            return Vec::new();
        }
        let mut pairs = crossings(&Sweep::new(hull, points, points), None);
        pairs.retain(|Pair(a, b)| self.of_point[a.0[0] as usize] != self.of_point[b.0[0] as usize]);
        pairs
    }
}

impl Body {
    /// How many of its parts nothing joins.
    pub fn part_count(&self) -> usize {
        self.derived.parts().count
    }

    fn is_in_parts(&self) -> bool {
        self.layout.kind == Kind::Solid && self.part_count() > 1
    }

    /// An affine map folds nothing.
    pub fn collides_with_itself(&self) -> bool {
        let controls = &self.controls;
        !self.layout.is_affine()
            && (controls.self_collision || (controls.parts_collide && self.is_in_parts()))
    }

    /// The surface points at which parts that do not collide, and that were modelled apart, pass through each other.
    pub fn overrun(&self, nodes: &[Vec3]) -> Vec<u32> {
        if self.collides_with_itself() || !self.is_in_parts() || !self.shards.is_empty() {
            return Vec::new();
        }
        let crossed = |nodes| self.derived.parts().crossings(self.hull(), &self.surface_points(nodes));
        let pairs =
            Some(crossed(nodes)).filter(|now| !now.is_empty() && crossed(&self.layout.nodes).is_empty());
        pairs.iter().flatten().flat_map(|Pair(a, b)| a.points().iter().chain(b.points())).copied().collect()
    }
}
