//! What a body collides with, and how far it stays from it.

use std::collections::BTreeSet;

use super::Solver;
use crate::model::check_margin;
use crate::{BodyId, ColliderId, Error, Filter, Object, Result};

impl Solver {
    /// Adds clearance to the body's surface, in metres, which changes no mass or stiffness. Two that touch stay
    /// apart by the sum of theirs. It starts at 0.
    pub fn set_margin(&mut self, body: BodyId, margin: f64) -> Result<()> {
        check_margin(margin)?;
        let index = self.world.body_index(body)?;
        if std::mem::replace(&mut self.world.bodies[index].controls.margin, margin) != margin {
            self.world.reconsider_contact();
        }
        Ok(())
    }

    /// [`Self::set_margin`] for a collider.
    pub fn set_collider_margin(&mut self, collider: ColliderId, margin: f64) -> Result<()> {
        check_margin(margin)?;
        let index = self.world.collider_index(collider)?;
        if std::mem::replace(&mut self.world.colliders[index].pose.margin, margin) != margin {
            self.world.reconsider_contact();
        }
        Ok(())
    }

    /// Makes these all that the body ignores: it passes through them, and they through it. Its own id is passed
    /// over, so a group can share one list.
    pub fn set_ignored(&mut self, body: BodyId, bodies: &[BodyId], colliders: &[ColliderId]) -> Result<()> {
        self.set_ignored_ids(
            body,
            bodies.iter().map(|it| it.0).chain(colliders.iter().map(|it| it.0)).collect(),
        )
    }

    pub(crate) fn set_ignored_ids(&mut self, body: BodyId, mut ids: BTreeSet<u32>) -> Result<()> {
        let index = self.world.body_index(body)?;
        if let Some(id) = ids.iter().find(|&&id| !self.world.has(id)) {
            return Err(Error::UnknownId(format!(
                "there is no body or collider {id} to ignore: it was removed, or never added"
            )));
        }
        ids.remove(&body.0);
        let ignored = &mut self.world.bodies[index].controls.ignored;
        if *ignored != ids {
            *ignored = ids;
            self.world.displace(body.0);
        }
        Ok(())
    }

    /// Says by bits what a body or a collider is, and what it collides with.
    pub fn set_filter(&mut self, object: impl Into<Object>, filter: Filter) -> Result<()> {
        let (object, world) = (object.into(), &mut self.world);
        let own = match object {
            Object::Body(id) => world.body_index(id).map(|it| &mut world.bodies[it].controls.filter),
            Object::Collider(id) => world.collider_index(id).map(|it| &mut world.colliders[it].pose.filter),
        };
        if std::mem::replace(own?, filter) != filter {
            world.displace(object.id());
        }
        Ok(())
    }

    /// Turns the body's collisions with itself on or off.
    pub fn set_self_collision(&mut self, body: BodyId, enabled: bool) -> Result<()> {
        if self.world.body(body)?.0.controls.self_collision != enabled {
            self.world.disturb(body)?.0.controls.self_collision = enabled;
            self.world.warm.doubt();
        }
        Ok(())
    }
}
