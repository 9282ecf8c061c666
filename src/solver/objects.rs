//! What a game does with its objects: tags them, turns them off and on, and spawns copies.

use std::sync::Arc;

use nalgebra::{Matrix3, Matrix3x4};

use super::Solver;
use crate::error::{require, require_finite};
use crate::model::linear_part;
use crate::state::{Instant, Motion};
use crate::{BodyId, Object, Result, Transform, Vec3};

/// How far the axes of a rigid transform may be from orthonormal. Single precision is well within it.
const SKEW: f64 = 1e-4;

/// The nearest transform that only turns and moves. One that is not near is refused.
pub(super) fn rigid(transform: &Transform) -> Result<Matrix3x4<f64>> {
    require_finite("the transform's translation", &transform.map(|row| row[3]))?;
    let mut rigid = Matrix3x4::from_fn(|i, j| transform[i][j]);
    let turn = linear_part(&rigid);
    let skew = turn.tr_mul(&turn) - Matrix3::identity();
    let holds = skew.norm() <= SKEW && turn.determinant() > 0.0;
    require(holds, "the transform", format_args!("{transform:?}"), "a rotation and a translation")?;
    rigid.fixed_columns_mut::<3>(0).copy_from(&(turn - turn * skew / 2.0));
    Ok(rigid)
}

impl Solver {
    pub(crate) fn object(&self, id: u32) -> Result<Object> {
        self.world.object(id)
    }

    /// Keeps a number of yours with a body or a collider, in snapshots too. It starts at 0.
    pub fn set_user_data(&mut self, object: impl Into<Object>, data: u64) -> Result<()> {
        let world = &mut self.world;
        match object.into() {
            Object::Body(id) => world.body_index(id).map(|it| world.bodies[it].controls.user_data = data),
            Object::Collider(id) => world.collider_index(id).map(|it| world.colliders[it].user_data = data),
        }
    }

    /// That number.
    pub fn user_data(&self, object: impl Into<Object>) -> Result<u64> {
        Ok(match object.into() {
            Object::Body(id) => self.world.body(id)?.0.controls.user_data,
            Object::Collider(id) => self.world.colliders[self.world.collider_index(id)?].user_data,
        })
    }

    /// Turns a body off or on. One that is off keeps its positions and velocities, takes no time, and is met by no
    /// body, stitch, attachment or ray.
    pub fn set_enabled(&mut self, body: BodyId, enabled: bool) -> Result<()> {
        if self.world.body(body)?.0.controls.enabled != enabled {
            self.world.disturb(body)?.0.controls.enabled = enabled;
            self.world.warm.remove(body.0);
            self.world.displace(body.0);
        }
        Ok(())
    }

    /// Adds a body that is on, and is otherwise as this one is now, turned and moved by a rigid `transform`. It has
    /// the pins, but no stitch, attachment, grab or name. The two share their fill, so a body that is off serves to spawn from.
    pub fn copy_body(&mut self, body: BodyId, transform: &Transform) -> Result<BodyId> {
        let (id, (original, motion)) = (BodyId(self.world.next_id()?), self.world.body(body)?);
        let transform = rigid(transform)?;
        let (turn, place) = (linear_part(&transform), |point: &Vec3| transform * point.push(1.0));
        let mut controls = original.controls.clone();
        (controls.enabled, controls.grab, controls.bonds) = (true, None, Vec::new());
        controls
            .pins
            .values_mut()
            .for_each(|hold| (hold.from, hold.to) = (place(&hold.from), place(&hold.to)));
        let (nodes, directors) = motion.now.positions.split_at(original.nodes());
        let now = Instant {
            positions: nodes.iter().map(place).chain(directors.iter().map(|it| turn * it)).collect(),
            velocities: motion.now.velocities.iter().map(|it| turn * it).collect(),
            strains: Vec::new(),
            stresses: Vec::new(),
        };
        let motion = Motion {
            now: Arc::new(now),
            lasting: motion.lasting.clone(),
            ..Motion::new(Vec::new(), Vec::new())
        };
        self.world.bodies.push(original.twin(id, format!("body {}", id.0), controls));
        self.world.state.motions.push(motion);
        self.world.last_id = id.0;
        self.world.displace(id.0);
        Ok(id)
    }
}
