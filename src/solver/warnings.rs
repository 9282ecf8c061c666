//! Puts what a step could not satisfy into the caller's terms: names and vertex indices.

use std::collections::BTreeSet;

use super::world::World;
use crate::contact::Trouble;
use crate::model::{Body, Stitch};
use crate::state::Motion;
use crate::{BodyId, ColliderId, Kind, Paint, Warning, WarningKind};

pub(super) fn describe(world: &World, trouble: &Trouble) -> Vec<Warning> {
    let contact = trouble.iter().filter_map(|(&(kind, own, other), points)| {
        let (body, _) = world.body(BodyId(own)).ok()?;
        let other = match (world.body(BodyId(other)), world.collider_index(ColliderId(other))) {
            _ if own == other => "itself",
            (Ok((other, _)), _) => &other.name,
            (_, index) => &world.colliders[index.ok()?].name,
        };
        let vertices = vertices_of(body, points);
        let (name, at) = (&body.name, listed(&vertices));
        let message = match kind {
            WarningKind::Pinched => {
                format!("{name} is forced against {other} at {at}, by a pin or a pinch, and may pass through")
            }
            WarningKind::Unconverged if other == "itself" => format!("{name} did not converge at {at}"),
            WarningKind::Unconverged => format!("{name} did not converge at {at}, where it meets {other}"),
            _ => format!("{name} crosses {other} at {at}, and is being eased out"),
        };
        Some(Warning { kind, body: body.id, vertices, message })
    });
    let seams = world.stitches.iter().filter_map(|stitch| open_seam(world, stitch));
    contact
        .chain(world.bodies.iter().filter_map(too_thick))
        .chain(world.bodies.iter().zip(&world.state.motions).filter_map(|(body, it)| overrun(body, it)))
        .chain(seams)
        .chain(world.bodies.iter().flat_map(|body| unheld(body).into_iter().chain(seamless(body))))
        .collect()
}

fn open_seam(world: &World, stitch: &Stitch) -> Option<Warning> {
    // Seconds in which a stitch that was held up may still catch up.
    const GRACE: f64 = 0.25;
    if world.state.time < stitch.time + stitch.seam.seconds + GRACE {
        return None;
    }
    let sides = [world.body(stitch.bodies[0]).ok()?, world.body(stitch.bodies[1]).ok()?];
    let (bodies, nodes) = (sides.map(|side| side.0), sides.map(|side| &side.1.now.positions[..]));
    let (mut open, mut widest) = (BTreeSet::new(), 0.0f64);
    for (index, pair) in stitch.seam.pairs.iter().enumerate() {
        let [a, b] = stitch.ends(bodies, nodes, index);
        if (a - b).norm() > Stitch::closed_gap(bodies) {
            open.insert(pair[0]);
            widest = widest.max((a - b).norm());
        }
    }
    let vertices: Vec<_> = open.into_iter().collect();
    let (name, at) = (&bodies[0].name, listed(&vertices));
    let other = if bodies[0].id == bodies[1].id { "itself" } else { &bodies[1].name };
    let message = format!(
        "the seam from {name} to {other} stays open by {widest:.3} m at {at}: the cloth is too tight or is caught, or max_force is too low"
    );
    (!vertices.is_empty()).then_some(Warning {
        kind: WarningKind::OpenSeam,
        body: bodies[0].id,
        vertices,
        message,
    })
}

fn overrun(body: &Body, motion: &Motion) -> Option<Warning> {
    let points = Some(body.overrun(&motion.now.positions)).filter(|points| !points.is_empty())?;
    let vertices = vertices_of(body, &points.into_iter().collect());
    let (name, at) = (&body.name, listed(&vertices));
    let message = format!(
        "loose parts of {name} pass through each other at {at}: set parts_collide to keep them apart"
    );
    Some(Warning { kind: WarningKind::Crossed, body: body.id, vertices, message })
}

fn unheld(body: &Body) -> Option<Warning> {
    let amount = body.controls.paints.reader(Paint::HoldShape);
    let loose = body.controls.holding.as_ref()?.loose.iter().copied();
    let vertices: Vec<_> = loose.filter(|&vertex| amount(vertex) > 0.0).collect();
    let (name, at) = (&body.name, listed(&vertices));
    let message = format!(
        "{name} cannot hold its shape at {at}: nothing bears it there, it hangs from a hinge, or it is far too limp"
    );
    (!vertices.is_empty()).then_some(Warning { kind: WarningKind::Unheld, body: body.id, vertices, message })
}

fn seamless(body: &Body) -> Option<Warning> {
    body.controls.material.strength.filter(|_| !body.can_tear() && !body.is_rigid)?;
    let advice = match body.layout.is_carrier() {
        true => "cut it into closed pieces that meet face to face, each with vertices of its own",
        false => "split its edges where it may tear, so that each side has vertices of its own",
    };
    let message = format!("{} has a strength, but no doubled vertices to tear at: {advice}", body.name);
    Some(Warning { kind: WarningKind::Seamless, body: body.id, vertices: Vec::new(), message })
}

fn too_thick(body: &Body) -> Option<Warning> {
    let thickness = 2.0 * body.reach();
    if body.layout.kind == Kind::Solid || !body.controls.self_collision || thickness <= body.spacing {
        return None;
    }
    let (surface, points) = (&body.layout.surface, body.surface_points(&body.layout.nodes));
    let cells =
        surface.triangles.iter().map(|cell| &cell[..]).chain(surface.segments.iter().map(|cell| &cell[..]));
    let is_short = |cell: &&[u32]| (points[cell[0] as usize] - points[cell[1] as usize]).norm() < thickness;
    let vertices = vertices_of(body, &cells.filter(is_short).flatten().copied().collect());
    let message = format!(
        "{} is {thickness:.2e} m thick, more than its edges are long at {}, so it keeps less than that from itself",
        body.name,
        listed(&vertices)
    );
    Some(Warning { kind: WarningKind::Thick, body: body.id, vertices, message })
}

/// The vertices at these surface points, or around them, with all that are welded to those.
fn vertices_of(body: &Body, points: &BTreeSet<u32>) -> Vec<u32> {
    let layout = &body.layout;
    let mut marked = vec![false; layout.surface.points.len()];
    for (vertex, _) in points.iter().flat_map(|&point| layout.surface.sources[point as usize].terms()) {
        layout.bindings[vertex as usize].point.inspect(|&point| marked[point as usize] = true);
    }
    let is_marked = |point: u32| marked[point as usize];
    (0..)
        .zip(&layout.bindings)
        .filter(|(_, binding)| binding.point.is_some_and(is_marked))
        .map(|(vertex, _)| vertex)
        .collect()
}

fn listed(vertices: &[u32]) -> String {
    const SHOWN: usize = 5;
    let first = vertices.iter().take(SHOWN).map(u32::to_string).collect::<Vec<_>>().join(", ");
    match vertices.len() {
        1 => format!("vertex {first}"),
        count if count <= SHOWN => format!("vertices {first}"),
        count => format!("vertices {first} and {} more", count - SHOWN),
    }
}
