//! What bears a body's weight: its pins and its attachments to colliders, and for a piece that has neither, the
//! bodies that it is joined to and the colliders under it.

use super::collider::{Collider, Form};
use super::{Body, Stitch};
use crate::Vec3;
use crate::detect::closest;
use crate::geometry::{between, direction};
use crate::mesh::{Blend, Locator};

/// A body stands on what is within this share of its size, and slopes by less than the angle of this cosine.
const NEAR: f64 = 0.01;
const LEVEL: f64 = 0.5;

/// A point of a body that is borne, with its spring in N/m if it is soft.
pub(crate) type Support = (Blend, Option<f64>);

/// The points of a body at which it is sewn or attached to any of `bodies`, or they to it.
pub(crate) fn joined_points(body: &Body, bodies: &[Body], stitches: &[Stitch]) -> Vec<Blend> {
    let ends = stitches.iter().flat_map(|stitch| [(stitch, 0), (stitch, 1)]);
    let sewn = ends.filter(|(stitch, end)| stitch.bodies[*end] == body.id).flat_map(|(stitch, end)| {
        stitch.seam.pairs.iter().map(move |pair| body.layout.bindings[pair[end] as usize].blend)
    });
    let own = body.controls.bonds.iter().filter(|bond| bond.is_to_body).flat_map(|bond| &bond.seats);
    let hosted = bodies.iter().flat_map(|other| &other.controls.bonds).filter(|bond| bond.host == body.id.0);
    let corners = hosted.flat_map(|bond| &bond.seats).flat_map(|seat| seat.place.corners());
    let hosting = corners.map(|(point, _)| body.layout.surface.points[point as usize]);
    sewn.chain(own.map(|seat| seat.nodes)).chain(hosting).collect()
}

/// The pins of a prepared body, and its attachments to colliders.
fn grounded(body: &Body) -> impl Iterator<Item = Support> {
    let pins = body
        .mechanics()
        .anchors
        .iter()
        .filter(|anchor| anchor.slack == 0.0)
        .map(|anchor| (anchor.nodes, anchor.point, anchor.frequency));
    let bonds = body.controls.bonds.iter().filter(|bond| !bond.is_to_body);
    let seats = bonds.flat_map(|bond| bond.seats.iter().map(|seat| (seat.nodes, seat.point, bond.frequency)));
    pins.chain(seats).map(|(nodes, point, frequency)| {
        let mass = body.mechanics().mass_at(point, &nodes);
        (nodes, frequency.map(|hertz| mass * (std::f64::consts::TAU * hertz).powi(2)))
    })
}

/// For each node of a prepared body, whether it is pinned, attached or `joined`.
pub(crate) fn held_nodes(body: &Body, joined: &[Blend]) -> Vec<bool> {
    let mut held = vec![false; body.nodes()];
    let points = grounded(body).map(|(point, _)| point).chain(joined.iter().copied());
    points.flat_map(|point| point.terms()).for_each(|(node, _)| held[node as usize] = true);
    held
}

/// Of a prepared body whose nodes are at `x`.
pub(crate) fn supports(
    body: &Body,
    x: &[Vec3],
    gravity: Vec3,
    joined: &[Blend],
    colliders: &[Collider],
) -> Vec<Support> {
    let (piece_of, count) = body.pieces();
    let piece = |point: &Blend| piece_of[point.nodes[0] as usize] as usize;
    let (mut supports, mut is_pinned) = (Vec::from_iter(grounded(body)), vec![false; count]);
    supports.iter().for_each(|(point, _)| is_pinned[piece(point)] = true);
    let is_free = |point: &Blend| !is_pinned[piece(point)];
    supports.extend(joined.iter().copied().filter(is_free).map(|point| (point, None)));
    for collider in colliders.iter().filter(|_| is_pinned.contains(&false)) {
        let (near, up, outside) = (body.reach() + NEAR * body.size, -direction(gravity), outside(collider));
        let stands = |point: &Blend| {
            let (gap, normal) = outside(point.of(x));
            gap < near && normal.is_none_or(|normal| normal.dot(&up) > LEVEL)
        };
        let points = body.layout.surface.points.iter().copied();
        supports.extend(points.filter(is_free).filter(stands).map(|point| (point, None)));
    }
    supports
}

/// How far a point is from a collider, and in which direction, if that can be told.
type Clearance = (f64, Option<Vec3>);

pub(super) fn outside(collider: &Collider) -> Box<dyn Fn(Vec3) -> Clearance + '_> {
    let points = &collider.pose.points[0];
    let beyond = |from: Vec3, point: Vec3, radius: f64| {
        ((point - from).norm() - radius, (point - from).try_normalize(1e-6 * point.amax()))
    };
    match &collider.form {
        Form::Plane(_) => {
            let normal = collider.normal(&collider.pose.transforms[0]).unwrap_or_default();
            Box::new(move |point| (normal.dot(&(point - points[0])), Some(normal)))
        }
        Form::Round(_) => {
            let (axis, radius) = (collider.axis(), collider.core(0.0));
            let nearest = move |point| between(axis[0], axis[1], closest(&[point], &axis).weights[1][1]);
            Box::new(move |point| beyond(nearest(point), point, radius))
        }
        Form::Mesh { triangles, .. } => {
            let locator = Locator::new(points, triangles);
            Box::new(move |point| beyond(locator.nearest(&point).of(points), point, 0.0))
        }
    }
}
