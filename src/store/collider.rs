//! A collider to its record, and back. A mesh's vertices are stored only once they have been moved.

use super::fields::{points, vectors};
use super::record::{self, Shape};
use super::refusal::require_sound;
use crate::model::{Collider, Origin, Vertices, check_margin};
use crate::{ColliderId, ColliderOptions, Point, Result};

impl Shape {
    pub fn of(collider: &Collider) -> Self {
        match collider.origin {
            Origin::Plane { point, normal } => Self::Plane { point, normal },
            Origin::Sphere { center, radius } => Self::Sphere { center, radius },
            Origin::Capsule { from, to, radius } => Self::Capsule { from, to, radius },
            Origin::Convex(ref points) => Self::Convex { points: points.to_vec() },
            Origin::Mesh(ref source) => Self::Mesh { source: source.checksum },
        }
    }
}

impl record::Collider {
    pub fn of(collider: &Collider) -> Self {
        let (pose, [start, end]) = (&collider.pose, &collider.pose.vertices);
        let stored = |vertices: &Vertices| vertices.as_deref().map(points).unwrap_or_default();
        Self {
            id: collider.id.0,
            name: collider.name.clone(),
            shape: Some(Shape::of(collider)),
            friction: pose.friction,
            margin: pose.margin,
            filter: pose.filter,
            user_data: collider.user_data,
            dynamics: pose.dynamics,
            load: pose.load,
            transforms: pose.transforms.map(|transform| transform.transpose().into()),
            vertices: stored(start),
            next_vertices: (end != start).then(|| stored(end)),
        }
    }

    /// Whether `collider` was made of the same shape.
    pub fn is_like(&self, collider: &Collider) -> bool {
        self.shape == Some(Shape::of(collider))
    }

    /// A collider that it is like, if the record says enough to make one.
    pub fn remake(&self) -> Option<Collider> {
        let shape = match *self.shape.as_ref()? {
            Shape::Plane { point, normal } => crate::Shape::Plane { point, normal },
            Shape::Sphere { center, radius } => crate::Shape::Sphere { center, radius },
            Shape::Capsule { from, to, radius } => crate::Shape::Capsule { from, to, radius },
            Shape::Convex { ref points } => crate::Shape::Convex(points),
            Shape::Mesh { .. } => return None,
        };
        Collider::new(ColliderId(self.id), shape, &ColliderOptions::default()).ok()
    }

    /// The collider again, with the shape of one that it [is like](Self::is_like).
    pub fn restore(self, mut like: Collider) -> Result<Collider> {
        let moved = |stored: &[Point]| (!stored.is_empty()).then(|| vectors(stored).into());
        let start: Vertices = moved(&self.vertices);
        let end = self.next_vertices.as_deref().map_or_else(|| start.clone(), moved);
        let mut pose = || {
            Collider::check_friction(self.friction)?;
            check_margin(self.margin)?;
            self.dynamics.map_or(Ok(()), |dynamics| dynamics.check())?;
            like.head_for(&self.transforms[0], start.clone())?;
            like.arrive();
            like.head_for(&self.transforms[1], end.clone())
        };
        require_sound(pose().is_ok(), &self.name)?;
        (like.id, like.name) = (ColliderId(self.id), self.name);
        (like.pose.friction, like.pose.margin, like.pose.load) = (self.friction, self.margin, self.load);
        (like.pose.filter, like.pose.dynamics, like.user_data) = (self.filter, self.dynamics, self.user_data);
        Ok(like)
    }
}
