//! Finds the nodes that a snapshot of version 1 speaks of.

use std::ops::ControlFlow;
use std::sync::Arc;

use crc32fast::Hasher;

use crate::mesh::Layout;
use crate::model::{Body, Collider, Origin};
use crate::{Kind, Mesh, Result};

/// Lays meshes out as release 0.1.0 did, to the last bit. When one of the library's own ways to do so
/// changes, the old one moves here. `tests/physics/released.rs` fails until it has.
fn lay_out(meshes: &[Mesh], kind: Kind, resolution: Option<u32>) -> Result<Layout> {
    match (meshes, resolution) {
        ([cage, skin], _) => Layout::skinned(cage, skin),
        (_, Some(resolution)) => Layout::filled_as_released(&meshes[0], resolution),
        (_, None) => Layout::new(&meshes[0], Some(kind), None),
    }
}

fn add_numbers<'a>(hasher: &mut Hasher, numbers: impl IntoIterator<Item = &'a f64>) {
    numbers.into_iter().for_each(|number| hasher.update(&number.to_le_bytes()));
}

fn of_layout(layout: &Layout) -> u32 {
    let mut hasher = Hasher::new();
    add_numbers(&mut hasher, layout.nodes.iter().flatten());
    layout.surface.points.iter().for_each(|point| add_numbers(&mut hasher, &point.of(&layout.nodes)));
    layout.cells.corners().flatten().for_each(|node| hasher.update(&node.to_le_bytes()));
    hasher.update(&(layout.bindings.len() as u64).to_le_bytes());
    hasher.finalize()
}

/// A collider's fingerprint.
pub(super) fn of_collider(collider: &Collider) -> u32 {
    let mut hasher = Hasher::new();
    match &collider.origin {
        Origin::Plane { normal, .. } => add_numbers(&mut hasher, normal),
        Origin::Sphere { radius, .. } => add_numbers(&mut hasher, [radius]),
        // Version 1 had neither.
        Origin::Capsule { .. } | Origin::Convex(_) => hasher.update(b"none"),
        Origin::Mesh(_) => {
            collider.form.triangles().iter().flatten().for_each(|point| hasher.update(&point.to_le_bytes()));
        }
    }
    add_numbers(&mut hasher, collider.made.iter().flatten());
    hasher.finalize()
}

/// The layout of the body's meshes that has this fingerprint, and its resolution. If it is a fill, it has `nodes` nodes.
pub(super) fn find(body: &Body, fingerprint: u32, nodes: usize) -> Option<(Arc<Layout>, Option<u32>)> {
    if of_layout(&body.layout) == fingerprint {
        return Some((body.layout.clone(), body.layout.fill().map(|fill| fill.resolution)));
    }
    let (meshes, kind) = (&*body.source.meshes, body.layout.kind);
    let attempt = |resolution| match lay_out(meshes, kind, resolution) {
        Ok(layout) if of_layout(&layout) == fingerprint => ControlFlow::Break((Arc::new(layout), resolution)),
        other => ControlFlow::Continue(other.is_ok_and(|layout| layout.nodes.len() < nodes)),
    };
    if kind == Kind::Solid && meshes[0].tetrahedra().is_empty() {
        search(|resolution| attempt(Some(resolution))).break_value()
    } else {
        attempt(None).break_value()
    }
}

/// The resolution was not stored, but a finer fill has more nodes, or very nearly.
fn search<Found>(is_too_coarse: impl Fn(u32) -> ControlFlow<Found, bool>) -> ControlFlow<Found> {
    const NEARLY: u32 = 3;
    let (mut coarse, mut fine) = (0, 1);
    while is_too_coarse(fine)? {
        (coarse, fine) = (fine, fine + fine.div_ceil(2));
    }
    while fine - coarse > 1 {
        let middle = coarse.midpoint(fine);
        *if is_too_coarse(middle)? { &mut coarse } else { &mut fine } = middle;
    }
    (coarse.saturating_sub(NEARLY).max(1)..coarse)
        .chain(fine + 1..=fine + NEARLY)
        .try_for_each(|resolution| is_too_coarse(resolution).map_continue(drop))
}
