//! Where a ray meets simple shapes. One that starts inside a solid shape meets it at once.

use super::{Bounds, direction};
use crate::Vec3;

#[derive(Clone, Copy)]
pub(crate) struct Ray {
    pub origin: Vec3,
    /// Of unit length.
    pub heading: Vec3,
    pub length: f64,
}

/// How far along a ray, and the unit normal there that faces it.
pub(crate) type Meeting = (f64, Vec3);

impl Ray {
    pub fn at(&self, distance: f64) -> Vec3 {
        self.origin + self.heading * distance
    }

    fn within(&self, distance: f64, normal: Vec3) -> Option<Meeting> {
        (0.0..=self.length).contains(&distance).then(|| (distance, direction(normal)))
    }

    /// Whether it comes within the ball around `bounds`.
    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        let nearest = self.at((bounds.centre() - self.origin).dot(&self.heading).clamp(0.0, self.length));
        (nearest - bounds.centre()).norm() <= 0.501 * bounds.diagonal()
    }

    /// From either side, by Möller and Trumbore's test.
    pub fn meet_triangle(&self, [a, b, c]: [Vec3; 3]) -> Option<Meeting> {
        // Enough that a ray cannot slip between two triangles.
        const OVERLAP: f64 = 1e-9;
        let (normal, swept) = ((b - a).cross(&(c - a)), (self.origin - a).cross(&self.heading));
        let facing = -self.heading.dot(&normal);
        let (u, v) = ((c - a).dot(&swept) / facing, -(b - a).dot(&swept) / facing);
        let is_inside = u >= -OVERLAP && v >= -OVERLAP && u + v <= 1.0 + OVERLAP;
        is_inside.then(|| self.within((self.origin - a).dot(&normal) / facing, normal * facing.signum()))?
    }

    pub fn meet_half_space(&self, point: Vec3, normal: Vec3) -> Option<Meeting> {
        let (height, descent) = (normal.dot(&(self.origin - point)), -normal.dot(&self.heading));
        match height < 0.0 {
            true => Some((0.0, -self.heading)),
            false => (descent > 0.0).then(|| self.within(height / descent, normal))?,
        }
    }

    /// With equal ends it is a sphere.
    pub fn meet_capsule(&self, [from, to]: [Vec3; 2], radius: f64) -> Option<Meeting> {
        let (axis, span) = (direction(to - from), (to - from).norm());
        let along = |point: Vec3| axis.dot(&(point - from));
        let outward = |point: Vec3| point - (from + axis * along(point).clamp(0.0, span));
        if outward(self.origin).norm() < radius {
            return Some((0.0, -self.heading));
        }
        // Where `offset` + distance · `rate` first has the length of the radius.
        let entry = |offset: Vec3, rate: Vec3| {
            let nearest = -offset.dot(&rate) / rate.norm_squared();
            nearest
                - ((radius * radius - (offset + rate * nearest).norm_squared()) / rate.norm_squared()).sqrt()
        };
        let across = |vector: Vec3| vector - axis * axis.dot(&vector);
        let side = Some(entry(across(self.origin - from), across(self.heading)))
            .filter(|&distance| (0.0..=span).contains(&along(self.at(distance))));
        let ends = [from, to].map(|end| entry(self.origin - end, self.heading));
        let distance = ends.into_iter().chain(side).filter(|&it| it >= 0.0).reduce(f64::min)?;
        self.within(distance, outward(self.at(distance)))
    }
}
