//! Forces other than elasticity, pins and contact: grabs, stitches, drag and pressure.

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use super::attachments::Attachments;
use super::member::Member;
use super::sewing::{Sewing, Side};
use super::springs::{FIRMNESS, local_stiffness};
use super::track::Track;
use super::{Scene, Span};
use crate::geometry::{area_vector, direction};
use crate::links::Links;
use crate::mesh::Blend;
use crate::{Kind, Vec3};

const AIR_DENSITY: f64 = 1.2;
/// A grab would swing the whole body at this rate, in Hz, if the material can pass on such a pull.
const GRAB_FREQUENCY: f64 = 6.0;
/// Pressure fades once the surface has grown by this factor. Rubber bursts before, and would grow without end.
const BURST_AREA: f64 = 4.0;

/// A blend of a member's nodes, as terms in the group's unknowns.
#[derive(Clone, Copy)]
struct End {
    blend: Blend,
    first: u32,
}

impl End {
    fn new(member: &Member, blend: Blend) -> Self {
        Self { blend, first: member.nodes.start as u32 }
    }

    fn terms(self) -> impl Iterator<Item = (u32, f64)> {
        self.blend.terms().map(move |(node, weight)| (self.first + node, weight))
    }

    fn of(self, x: &[Vec3]) -> Vec3 {
        self.blend.of(&x[self.first as usize..])
    }
}

/// Pulls a point to a target.
struct Spring {
    end: End,
    target: Vec3,
    stiffness: f64,
}

/// The air's drag on one surface point: ½ ρ C A |w| w, for the part w of its velocity through the air
/// that `across` keeps. That is taken at the start of the substep, which makes the energy convex.
struct Drag {
    end: End,
    across: Matrix3<f64>,
    /// ½ ρ C A
    factor: f64,
    /// Where the point would end if it went with the wind, and the integrator's τ.
    adrift: Vec3,
    lag: f64,
}

#[derive(Default)]
pub(super) struct Loads<'a> {
    springs: Vec<Spring>,
    drags: Vec<Drag>,
    pub sewing: Sewing,
    pub attachments: Attachments<'a>,
}

/// Where the integrator would find a point at rest.
fn base_position(member: &Member, blend: &Blend) -> Vec3 {
    blend.terms().map(|(node, weight)| member.history.base_position(node as usize) * weight).sum()
}

impl<'a> Loads<'a> {
    pub fn new(scene: &Scene<'a>, tracks: &[&'a Track], span: Span, members: &[Member<'a>]) -> Self {
        let mut loads = Self::default();
        let mean = |member: &Member| {
            member.body.mechanics().stiffness.iter().sum::<f64>() / member.body.unknowns() as f64
        };
        let typical: Vec<_> = members.iter().map(mean).collect();
        for (member, &typical) in members.iter().zip(&typical) {
            loads.add_grab(member, typical);
            loads.add_drags(member, scene.settings.wind.into());
        }
        members.iter().enumerate().for_each(|(index, member)| loads.sewing.add_lips(index, member));
        for (number, stitch) in scene.stitches.iter().enumerate() {
            if let [Some(first), Some(second)] =
                stitch.bodies.map(|id| members.iter().position(|member| member.body.id == id))
            {
                let firmness = [first, second].map(|index| {
                    let (member, typical) = (&members[index], typical[index]);
                    move |blend: &Blend| FIRMNESS * local_stiffness(member, blend, typical)
                });
                let sides = [(first, &firmness[0]), (second, &firmness[1])].map(|(index, firmness)| Side {
                    index,
                    member: &members[index],
                    firmness,
                });
                let gravity = Vec3::from(scene.settings.gravity).norm();
                loads.sewing.add((number, stitch), sides, gravity, [span.time, span.time + span.seconds]);
            }
        }
        loads.attachments = Attachments::new(
            (members, scene.colliders),
            span.fractions,
            |index, blend| FIRMNESS * local_stiffness(&members[index], blend, typical[index]),
            |index| &tracks[index].memory.pulls,
        );
        loads
    }

    fn add_grab(&mut self, member: &Member, typical: f64) {
        let (body, mechanics) = (member.body, member.body.mechanics());
        if let Some((vertex, target)) = body.controls.grab {
            let blend = body.layout.bindings[vertex as usize].blend;
            let swing = mechanics.masses[..body.nodes()].iter().sum::<f64>() * (TAU * GRAB_FREQUENCY).powi(2);
            let stiffness = swing.min(local_stiffness(member, &blend, typical));
            // Critical damping is a second spring, to where the point would have no speed.
            let share = 2.0 / (TAU * GRAB_FREQUENCY * member.history.lag);
            let target = (target + base_position(member, &blend) * share) / (1.0 + share);
            let end = End::new(member, blend);
            self.springs.push(Spring { end, target, stiffness: stiffness * (1.0 + share) });
        }
    }

    fn add_drags(&mut self, member: &Member, wind: Vec3) {
        let (body, history) = (member.body, member.history);
        let (material, surface) = (&body.controls.material, &body.layout.surface);
        if material.drag == 0.0 {
            return;
        }
        let points = body.surface_points(&history.now.positions);
        // A drag sums area · (projection onto the directions in which that area faces the air), and area. Faces that
        // meet at a crease have one each, since drag is not linear in the projection. Those of a point form a list.
        let (first, lag) = (self.drags.len(), history.lag);
        let (mut newest, mut older) = (vec![None; points.len()], Vec::with_capacity(points.len()));
        self.drags.reserve(points.len());
        let mut expose = |corners: &[u32], across: Matrix3<f64>, area: f64| {
            let area = area / corners.len() as f64;
            for corner in corners.iter().filter(|_| area > 0.0).map(|&corner| corner as usize) {
                let (drags, trace) = (&mut self.drags[first..], across.trace());
                let own = std::iter::successors(newest[corner], |&index: &usize| older[index]);
                let faces_alike =
                    |&index: &usize| drags[index].across.dot(&across) > 0.8 * drags[index].factor * trace;
                match own.filter(faces_alike).last() {
                    Some(index) => {
                        drags[index].across += across * area;
                        drags[index].factor += area;
                    }
                    None => {
                        let (blend, index) = (surface.points[corner], older.len());
                        older.push(newest[corner].replace(index));
                        let own = &body.controls.wind;
                        let wind = if own.is_empty() { wind } else { wind + surface.sources[corner].of(own) };
                        let (end, adrift) =
                            (End::new(member, blend), base_position(member, &blend) + wind * lag);
                        self.drags.push(Drag { end, across: across * area, factor: area, adrift, lag });
                    }
                }
            }
        };
        // A solid has a face toward the wind and one away from it, which share what a sheet would take.
        let sides = if body.layout.kind == Kind::Solid { 0.5 } else { 1.0 };
        for triangle in &surface.triangles {
            let area = area_vector(&points, *triangle);
            let normal = direction(area);
            expose(triangle, normal * normal.transpose(), sides * area.norm());
        }
        for segment @ &[a, b] in &surface.segments {
            let edge = points[a as usize] - points[b as usize];
            expose(
                segment,
                Matrix3::identity() - direction(edge) * direction(edge).transpose(),
                2.0 * material.radius * edge.norm(),
            );
        }
        self.drags[first..].sort_by_cached_key(|drag| drag.end.blend.nodes[0]);
        for drag in &mut self.drags[first..] {
            drag.across /= drag.factor;
            drag.factor *= 0.5 * AIR_DENSITY * material.drag;
        }
    }

    /// Adds the loads' models about `x`: links, and for pressure a plain gradient.
    pub fn linearize(&mut self, members: &[Member], x: &[Vec3], links: &mut Links, gradient: &mut [Vec3]) {
        for &Spring { end, target, stiffness } in &self.springs {
            links.push(
                end.terms(),
                (end.of(x) - target) * stiffness,
                Matrix3::from_diagonal_element(stiffness),
            );
        }
        self.sewing.linearize(x, links);
        self.attachments.linearize(members, x, links);
        for &Drag { end, across, factor, adrift, lag } in &self.drags {
            let velocity = (end.of(x) - adrift) / lag;
            let (through, speed) = (across * velocity, velocity.dot(&(across * velocity)).max(0.0).sqrt());
            let along = if speed > 0.0 { through * through.transpose() / speed } else { Matrix3::zeros() };
            links.push(end.terms(), through * (factor * speed), (across * speed + along) * (factor / lag));
        }
        for member in members {
            add_pressure(member, &x[member.unknowns()], &mut gradient[member.unknowns()]);
        }
    }
}

/// Pressure follows the surface as it is at the iterate, so it is implicit once the iterations converge.
fn add_pressure(member: &Member, x: &[Vec3], gradient: &mut [Vec3]) {
    let (body, pressure) = (member.body, member.body.controls.pressure);
    if pressure == 0.0 {
        return;
    }
    let [areas, at_rest] = [x, body.rest()].map(|nodes| body.surface_areas(&body.surface_points(nodes)));
    let [area, rest_area] = [&areas, &at_rest].map(|areas| areas.iter().map(|area| area.1).sum::<f64>());
    let pressure = pressure * (BURST_AREA * rest_area / area).min(1.0).powi(2);
    for (blend, (outward, _)) in body.layout.surface.points.iter().zip(areas) {
        blend.terms().for_each(|(node, weight)| gradient[node as usize] -= outward * (pressure * weight));
    }
}

/// Only a director's turn about its segment has stiffness. This gives its other two motions as much, with
/// no force, so that the matrix stays well conditioned.
pub(super) fn hold_directors(member: &Member, x: &[Vec3], links: &mut Links) {
    let (body, mechanics) = (member.body, member.body.mechanics());
    for (segment, director) in
        (body.nodes()..body.unknowns()).enumerate().filter(|&(_, director)| !mechanics.fixed[director])
    {
        let turn = direction(body.directors.edge(segment, x).cross(&x[director]));
        let stiffness = (Matrix3::identity() - turn * turn.transpose()) * mechanics.stiffness[director];
        links.push(std::iter::once(((member.nodes.start + director) as u32, 1.0)), Vec3::zeros(), stiffness);
    }
}
