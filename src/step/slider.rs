//! Keeps a point at its height above the nearest place on a host, by the energy k/2 (distance − height)².
//!
//! Along a rod the tangent is smoothed. Each node would otherwise be a hollow that traps a ring, where a real rope
//! runs through it.

use nalgebra::Matrix3;

use crate::Vec3;
use crate::geometry::{direction, outer};
use crate::model::{Place, Posed};

/// Edges. A point that slides at less than this height is on the surface, and has no side of it.
const FLUSH: f64 = 1e-3;

pub(super) struct Slider {
    /// Of the surface, along its triangles' normals: 1 or −1.
    side: f64,
    flush: f64,
    near: u32,
    /// Where the last iteration found it.
    last: Option<Place>,
    /// The stiffness of the crease that it crossed last, as a secant. Without it the iterations would cross for ever.
    crease: Matrix3<f64>,
}

/// The quadratic model of that energy, in the point less the place. A host without cells has no place.
pub(super) struct Guide {
    pub place: Option<Place>,
    pub gradient: Vec3,
    pub stiffness: Matrix3<f64>,
}

impl Slider {
    /// For a `point` that starts the substep `near` a point of the host, of a body whose edges are so long.
    pub fn new(host: Posed, near: u32, point: Vec3, edge: f64) -> Self {
        let (mut near, mut side) = (near, 1.0);
        if let Some((place, found)) = host.walk(near, point) {
            near = place.nearest_corner();
            // Beyond a sharp edge, only the triangle that faces the point most tells its side.
            let triangles = host.cells_at(near).filter(|cell| cell.points().len() == 3);
            let facings =
                triangles.map(|cell| host.axes(&Place { cell, ..place }).column(2).dot(&found.normal));
            side = facings.max_by(|a, b| a.abs().total_cmp(&b.abs())).map_or(1.0, f64::signum);
        }
        Self { side, flush: FLUSH * edge, near, last: None, crease: Matrix3::zeros() }
    }

    /// `force` is that with which the point pulled on the host in the last solve.
    pub fn guide(&mut self, host: Posed, point: Vec3, height: f64, (k, force): (f64, Vec3)) -> Guide {
        let Some((place, _)) = host.walk(self.near, point) else {
            let (distance, normal) = host.clearance(point).unwrap_or_default();
            return Guide {
                place: None,
                gradient: normal * (k * (distance - height)),
                stiffness: outer(normal) * k,
            };
        };
        self.near = place.nearest_corner();
        let (along, bend) = self.freedom(host, &place, force);
        let gap = point - host.position(&place);
        let across = gap - along * gap;
        let normal = if place.corners().count() == 3 {
            host.axes(&place).column(2) * self.side
        } else {
            direction(across)
        };
        let swing = if height < self.flush { k } else { (force.dot(&normal) / height).clamp(0.0, k) };
        Guide {
            place: Some(place),
            gradient: normal * (k * (normal.dot(&across) - height)),
            stiffness: outer(normal) * (k - swing) + (Matrix3::identity() - along) * swing + bend,
        }
    }

    /// The projection onto the directions in which a place can move, and the stiffness with which a hollow there
    /// resists that.
    fn freedom(&mut self, host: Posed, place: &Place, force: Vec3) -> (Matrix3<f64>, Matrix3<f64>) {
        let corners: Vec<_> = place.corners().map(|corner| corner.0).collect();
        let way = |from: u32, to: u32| direction(host.point(to) - host.point(from));
        let goes_on = |&point: &u32| host.topology().neighbours(point).len() == 2;
        if let &[a, b] = place.cell.points()
            && (corners.len() == 2 || corners.iter().all(goes_on))
        {
            let onward = |from: u32, at: u32| match *host.topology().neighbours(at) {
                [one, other] => direction(way(from, at) + way(at, one ^ other ^ from)),
                _ => way(from, at),
            };
            let (first, second) = (-onward(b, a), onward(a, b));
            let tangent = outer(direction(first * place.weights[0] + second * place.weights[1]));
            let length = (host.point(b) - host.point(a)).norm();
            return (tangent, tangent * (force.dot(&(first - second)) / length).max(0.0));
        }
        let along = match corners[..] {
            [_] => Matrix3::zeros(),
            [a, b] => outer(way(a, b)),
            _ => Matrix3::identity() - outer(host.axes(place).column(2).into()),
        };
        if let Some(last) = self.last.replace(*place).filter(|last| last.cell != place.cell) {
            let (back, moved) = (along * force, host.position(place) - host.position(&last));
            if back.dot(&moved) < 0.0 {
                self.crease = outer(back) / (back.norm() * moved.norm());
            }
        }
        (along, self.crease)
    }
}
