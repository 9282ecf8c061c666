//! A body to its record, and back. A new control is one line in each.

use std::sync::Arc;

use super::fields::{Nodal, points, vectors};
use super::record::{self, Interior, Pin};
use super::refusal::require_sound;
use crate::mesh::Level;
use crate::model::{Body, Controls, Filling, Hold, Paints, check_margin};
use crate::state::{Instant, Motion, is_bounded};
use crate::{BodyId, Paint, Result, Vec3};

impl record::Body {
    pub fn of(body: &Body, motion: &Motion) -> Self {
        let (controls, before) = (&body.controls, motion.before.as_deref());
        let nodal: Nodal<&[Vec3]> = Nodal {
            positions: &motion.now.positions,
            velocities: &motion.now.velocities,
            earlier_positions: before.map_or(&[], |before| &before.positions),
            earlier_velocities: before.map_or(&[], |before| &before.velocities),
            rest: &controls.rest,
            forces: &controls.forces,
        };
        let pin = |(&vertex, hold): (&u32, &Hold)| Pin {
            vertex,
            frequency: hold.frequency,
            from: hold.from.into(),
            to: hold.to.into(),
        };
        let mut fields = nodal.record(&body.layout, &body.directors);
        fields.at_vertices.forces = points(&controls.applied);
        let resolution = |filling: &Filling| if let Level::Filled(cells) = filling.level { cells } else { 0 };
        Self {
            id: body.id.0,
            resolution: body.automatic().map(resolution),
            name: body.name.clone(),
            kind: Some(body.kind()),
            source: body.source.checksum,
            fingerprint: body.fingerprint,
            material: controls.material,
            young_scale: controls.paints.values(Paint::Young).into(),
            density_scale: controls.paints.values(Paint::Density).into(),
            bending_scale: controls.paints.values(Paint::Bending).into(),
            friction_scale: controls.paints.values(Paint::Friction).into(),
            shrink: controls.paints.values(Paint::Shrink).into(),
            collision_mask: controls.paints.values(Paint::Collision).into(),
            self_collision_mask: controls.paints.values(Paint::SelfCollision).into(),
            hold_shape: controls.paints.values(Paint::HoldShape).into(),
            hold_fade: controls.paints.values(Paint::HoldFade).into(),
            active_stress: controls.paints.values(Paint::ActiveStress).into(),
            strength_scale: controls.paints.values(Paint::Strength).into(),
            max_distance: controls.paints.values(Paint::MaxDistance).into(),
            shards: body.shards.to_vec(),
            lips: body.lips.clone(),
            fiber: points(&controls.fibers),
            wind: points(&controls.wind),
            interior: Interior::of(body, motion),
            rest_from_uvs: controls.rest_from_uvs,
            pressure: controls.pressure,
            self_collision: controls.self_collision,
            parts_collide: controls.parts_collide,
            margin: controls.margin,
            ignored: controls.ignored.iter().copied().collect(),
            filter: controls.filter,
            disabled: !controls.enabled,
            user_data: controls.user_data,
            pins: controls.pins.iter().map(pin).collect(),
            grab: controls.grab.map(|(vertex, target)| (vertex, target.into())),
            earlier_seconds: motion.last_seconds,
            ..fields
        }
    }

    /// Whether `body` is made of the same meshes in the same way, whatever its fill.
    pub fn is_like(&self, body: &Body) -> bool {
        (self.source, self.kind) == (body.source.checksum, Some(body.kind()))
    }

    /// The body again, with the layout of one that it [is like](Self::is_like).
    pub fn restore(self, like: &Body) -> Result<(Body, Motion)> {
        let level =
            self.resolution.map(|cells| if cells == 0 { Level::Affine } else { Level::Filled(cells) });
        let refilled =
            level.filter(|_| like.automatic().is_some()).map(|level| like.at_level(level)).transpose()?;
        let (count, like) = (like.layout.bindings.len(), refilled.as_ref().unwrap_or(like));
        let is_torn = self.shards.len() == count && self.shards.iter().all(|&shard| shard < u32::MAX / 2);
        require_sound(self.shards.is_empty() || (is_torn && like.can_tear()), &self.name)?;
        let like = &like.with_shards(self.shards.as_slice().into())?;
        let nodal = Nodal::restore(&self, &like.layout, &like.directors)?;
        let mut paints = Paints::default();
        for (paint, values) in [
            (Paint::Young, &self.young_scale),
            (Paint::Density, &self.density_scale),
            (Paint::Bending, &self.bending_scale),
            (Paint::Friction, &self.friction_scale),
            (Paint::Shrink, &self.shrink),
            (Paint::Collision, &self.collision_mask),
            (Paint::SelfCollision, &self.self_collision_mask),
            (Paint::HoldShape, &self.hold_shape),
            (Paint::HoldFade, &self.hold_fade),
            (Paint::ActiveStress, &self.active_stress),
            (Paint::Strength, &self.strength_scale),
            (Paint::MaxDistance, &self.max_distance),
        ] {
            let fits = [0, count].contains(&values.len());
            require_sound(fits && paints.set(paint, values).is_ok(), &self.name)?;
        }
        let hold = |pin: Pin| {
            (pin.vertex, Hold { frequency: pin.frequency, from: pin.from.into(), to: pin.to.into() })
        };
        let controls = Controls {
            material: self.material,
            paints,
            rest_from_uvs: self.rest_from_uvs,
            rest: nodal.rest,
            fibers: vectors(&self.fiber),
            derived_fibers: Arc::default(),
            holding: None,
            forces: nodal.forces,
            wind: vectors(&self.wind),
            applied: vectors(&self.at_vertices.forces).into(),
            pressure: self.pressure,
            self_collision: self.self_collision,
            pins: self.pins.into_iter().map(hold).collect(),
            bonds: Vec::new(),
            grab: self.grab.map(|(vertex, target)| (vertex, target.into())),
            parts_collide: self.parts_collide,
            margin: self.margin,
            ignored: self.ignored.into_iter().collect(),
            filter: self.filter,
            enabled: !self.disabled,
            user_data: self.user_data,
            revision: 0,
        };
        let mut motion = Motion::new(nodal.positions, nodal.velocities);
        motion.last_seconds = self.earlier_seconds;
        motion.before = (!nodal.earlier_positions.is_empty() && self.earlier_seconds > 0.0)
            .then(|| Arc::new(Instant::new(nodal.earlier_positions, nodal.earlier_velocities)));
        require_sound(are_sound(&controls, like) && motion.is_sound(like.unknowns()), &self.name)?;
        let mut body = like.twin(BodyId(self.id), self.name, controls);
        let interior = if self.fingerprint == like.fingerprint { self.interior } else { Interior::default() };
        let has_lips = self.lips.as_flattened().iter().all(|&vertex| (vertex as usize) < count);
        require_sound(has_lips && interior.is_sound(&body), &body.name)?;
        body.lips = self.lips;
        interior.restore(&mut body, &mut motion);
        Ok((body, motion))
    }
}

fn are_sound(controls: &Controls, body: &Body) -> bool {
    let vertices = body.layout.bindings.len();
    let is_held =
        |vertex: u32, targets: &[Vec3]| (vertex as usize) < vertices && targets.iter().all(is_bounded);
    let is_pin = |(&vertex, hold): (&u32, &Hold)| {
        is_held(vertex, &[hold.from, hold.to]) && hold.frequency.is_none_or(|frequency| frequency >= 0.0)
    };
    controls.material.check().is_ok()
        && (controls.rest.is_empty() || body.flat_cell(&controls.rest).is_none())
        && [&controls.fibers, &controls.wind]
            .iter()
            .all(|it| [0, vertices].contains(&it.len()) && it.iter().all(is_bounded))
        && controls.forces.is_empty() == controls.applied.is_empty()
        && controls.pressure.is_finite()
        && check_margin(controls.margin).is_ok()
        && controls.pins.iter().all(is_pin)
        && controls.grab.is_none_or(|(vertex, target)| is_held(vertex, &[target]))
}
