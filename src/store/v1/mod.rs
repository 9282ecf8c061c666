//! Snapshots of version 1, which release 0.1.0 wrote. They open for ever.
//!
//! [`saved`] is their bytes, and never changes. They hold values at nodes and only a checksum of what the nodes
//! were, so [`layout`] finds those again from the body's meshes. The result is a record like any other.

mod layout;
mod saved;

use nalgebra::Matrix3x4;
pub(super) use saved::Saved;

use super::fields::{Nodal, points, vectors};
use super::record;
use super::refusal::{refused, require_sound};
use crate::model::{Body, Collider, Directors, Form};
use crate::{Error, Integrator, Load, Material, Method, Model, Point, Result, Settings, Vec3};

pub(super) fn migrate(saved: Saved, bodies: &[Body], colliders: &[Collider]) -> Result<record::Snapshot> {
    let Saved { cast: [body_cast, collider_cast], settings, controls, poses, stitches, state } = saved;
    for (what, saved, own) in
        [("bodies", body_cast.len(), bodies.len()), ("colliders", collider_cast.len(), colliders.len())]
    {
        if saved != own {
            return Err(refused(format_args!(
                "is of another scene: it has {saved} {what}, and this solver has {own}"
            )));
        }
    }
    let counts = [controls.len(), state.motions.len(), poses.len()];
    require_sound(counts == [bodies.len(), bodies.len(), colliders.len()], "its bodies and colliders")?;
    let saved_bodies = body_cast.into_iter().zip(controls).zip(state.motions).zip(bodies);
    let saved_colliders = collider_cast.into_iter().zip(poses).zip(colliders);
    let stitch =
        |saved::Stitch { bodies, pairs, time }| record::Stitch { bodies, pairs, time, ..Default::default() };
    Ok(record::Snapshot {
        settings: settings.into(),
        time: state.time,
        bodies: saved_bodies
            .map(|(((cast, controls), motion), own)| {
                body(cast, controls, motion, state.pace.last_seconds, own)
            })
            .collect::<Result<_>>()?,
        colliders: saved_colliders
            .map(|((cast, pose), own)| collider(cast, pose, own))
            .collect::<Result<_>>()?,
        stitches: stitches.into_iter().map(stitch).collect(),
        ..record::Snapshot::default()
    })
}

fn foreign(name: &str) -> Error {
    refused(format_args!("is of another scene: {name} had another shape, kind or id"))
}

fn body(
    cast: saved::Cast,
    controls: saved::Controls,
    motion: saved::Motion,
    earlier_seconds: f64,
    own: &Body,
) -> Result<record::Body> {
    let found =
        (cast.id == own.id.0).then(|| layout::find(own, cast.fingerprint, motion.now.positions.len()));
    let (layout, resolution) = found.flatten().ok_or_else(|| foreign(&own.name))?;
    let (directors, before) = (Directors::new(&layout), motion.before.unwrap_or_default());
    let [positions, velocities, earlier_positions, earlier_velocities, rest, forces] = &[
        motion.now.positions,
        motion.now.velocities,
        before.positions,
        before.velocities,
        controls.rest,
        controls.forces,
    ]
    .map(|points| vectors(&points));
    let have = |arrays: &[&Vec<Vec3>], count| arrays.iter().all(|array| [0, count].contains(&array.len()));
    let is_sound = have(&[rest, forces], layout.nodes.len())
        && have(
            &[positions, velocities, earlier_positions, earlier_velocities],
            layout.nodes.len() + directors.count(),
        );
    require_sound(is_sound, &own.name)?;
    let nodal: Nodal<&[Vec3]> =
        Nodal { positions, velocities, earlier_positions, earlier_velocities, rest, forces };
    let pin = |(vertex, saved::Hold { frequency, from, to })| record::Pin { vertex, frequency, from, to };
    Ok(record::Body {
        id: cast.id,
        name: own.name.clone(),
        kind: Some(own.layout.kind),
        source: own.source.checksum,
        fingerprint: own.fingerprint,
        resolution,
        parts_collide: own.controls.parts_collide,
        material: controls.material.into(),
        young_scale: controls.young_scale,
        density_scale: controls.density_scale,
        pressure: controls.pressure,
        self_collision: controls.self_collision,
        pins: controls.pins.into_iter().map(pin).collect(),
        grab: controls.grab,
        earlier_seconds,
        ..nodal.record(&layout, &directors)
    })
}

fn collider(cast: saved::Cast, pose: saved::Pose, own: &Collider) -> Result<record::Collider> {
    if (cast.id, cast.fingerprint) != (own.id.0, layout::of_collider(own)) {
        return Err(foreign(&own.name));
    }
    require_sound([pose.shape.len(), pose.points[0].len()] == [own.made.len(); 2], &own.name)?;
    let transforms = pose.transforms.map(|columns| Matrix3x4::from_column_slice(&columns));
    let (start, end) = (vectors(&pose.points[0]), vectors(&pose.shape));
    let at_vertices = |shape: &[Vec3]| match &own.form {
        Form::Mesh { vertex_of_point, vertices, .. } if *shape != *own.made => {
            let mut all = vec![Point::default(); *vertices];
            vertex_of_point
                .iter()
                .zip(points(shape))
                .for_each(|(&vertex, point)| all[vertex as usize] = point);
            all
        }
        _ => Vec::new(),
    };
    // The start was stored after its transform.
    let (linear, shift) = (transforms[0].fixed_columns::<3>(0).into_owned(), transforms[0].column(3));
    let inverse = linear.try_inverse().unwrap_or_default();
    let is_rigid = end.iter().map(|point| transforms[0] * point.push(1.0)).eq(start.iter().copied());
    let start =
        if is_rigid { end.clone() } else { start.iter().map(|point| inverse * (point - shift)).collect() };
    Ok(record::Collider {
        friction: pose.friction,
        load: Load { force: pose.load[0], torque: pose.load[1], ..Load::default() },
        transforms: transforms.map(|transform| transform.transpose().into()),
        vertices: at_vertices(&start),
        next_vertices: (!is_rigid).then(|| at_vertices(&end)),
        id: cast.id,
        name: own.name.clone(),
        shape: Some(record::Shape::of(own)),
        margin: 0.0,
        ..record::Collider::default()
    })
}

impl From<saved::Settings> for Settings {
    fn from(saved: saved::Settings) -> Self {
        let saved::Settings { gravity, wind, substeps, tolerance, max_iterations, inner_iterations, .. } =
            saved;
        let method = match saved.method {
            saved::Method::Coupled => Method::Coupled,
            saved::Method::Alternating => Method::Alternating,
        };
        let integrator = match saved.integrator {
            saved::Integrator::BackwardEuler => Integrator::BackwardEuler,
            saved::Integrator::Bdf2 => Integrator::Bdf2,
        };
        Self {
            gravity,
            wind,
            method,
            integrator,
            substeps,
            tolerance,
            max_iterations,
            inner_iterations,
            ..Self::default()
        }
    }
}

impl From<saved::Material> for Material {
    #[allow(clippy::needless_update, reason = "fields that are added later take their defaults")]
    fn from(saved: saved::Material) -> Self {
        let saved::Material {
            model,
            young,
            poisson,
            density,
            damping,
            friction,
            drag,
            thickness,
            radius,
            bending,
        } = saved;
        let model = match model {
            saved::Model::Arap => Model::Arap,
            saved::Model::Corotational => Model::Corotational,
            saved::Model::NeoHookean => Model::NeoHookean,
        };
        Self {
            model,
            young,
            poisson,
            density,
            damping,
            friction,
            drag,
            thickness,
            radius,
            bending,
            ..Self::default()
        }
    }
}
