//! Adding, moving and removing colliders.

use super::Solver;
use super::world::vectors;
use crate::model::{Collider, Origin, Source};
use crate::{ColliderId, ColliderOptions, Load, Point, Result, Shape, Transform};

impl Solver {
    /// Adds a collider, which pushes bodies and is not pushed, unless it is [given a mass](Self::set_collider_dynamics).
    pub fn add_collider(&mut self, shape: Shape, options: &ColliderOptions) -> Result<ColliderId> {
        let (id, options) = (ColliderId(self.world.next_id()?), options.clone());
        let collider = match shape {
            Shape::Mesh(mesh) => {
                // The work needs a copy, and it is the caller's mesh whose life counts.
                let (origin, mesh) = (Origin::Mesh(Source::of_collider(mesh)), mesh.clone());
                let made = self.threads.run(move || Collider::new(id, Shape::Mesh(&mesh), &options));
                made.map(|mut collider| {
                    collider.origin = origin;
                    collider
                })
            }
            simple => Collider::new(id, simple, &options),
        };
        self.world.colliders.push(collider?);
        self.world.last_id = id.0;
        self.world.displace(id.0);
        Ok(id)
    }

    /// Removes a collider.
    pub fn remove_collider(&mut self, collider: ColliderId) -> Result<()> {
        let removed = self.world.colliders.remove(self.world.collider_index(collider)?);
        self.world.remove_stand_in(collider.0);
        self.world.removed.prune();
        self.world.removed.add_collider(removed);
        self.world.release_from(collider.0);
        self.world.dismiss(collider.0);
        Ok(())
    }

    fn collider_mut(&mut self, collider: ColliderId) -> Result<&mut Collider> {
        let index = self.world.collider_index(collider)?;
        Ok(&mut self.world.colliders[index])
    }

    /// Changes a collider's friction.
    pub fn set_collider_friction(&mut self, collider: ColliderId, friction: f64) -> Result<()> {
        Collider::check_friction(friction)?;
        if std::mem::replace(&mut self.collider_mut(collider)?.pose.friction, friction) != friction {
            self.world.wake_all();
        }
        Ok(())
    }

    /// Gives the transform of its shape that a collider reaches by the end of the next step. Each of its
    /// points goes there on a straight line. A sphere or a capsule stays round, with the volume that the transform gives it.
    pub fn move_collider(&mut self, collider: ColliderId, transform: &Transform) -> Result<()> {
        self.collider_mut(collider)?.aim(transform)
    }

    /// Sets the transform of a collider's shape at once, without sweeping anything along.
    pub fn place_collider(&mut self, collider: ColliderId, transform: &Transform) -> Result<()> {
        let own = self.collider_mut(collider)?;
        own.aim(transform)?;
        if own.is_moving() {
            own.arrive();
            self.world.note_placed(self.world.collider_index(collider)?);
        }
        Ok(())
    }

    /// Gives the positions, before the transform, that a mesh collider's vertices reach by the end of the next step.
    pub fn deform_collider(&mut self, collider: ColliderId, positions: &[Point]) -> Result<()> {
        self.collider_mut(collider)?.deform(vectors("positions", positions)?)
    }

    /// What bodies did to a collider in the last step.
    pub fn collider_load(&self, collider: ColliderId) -> Result<Load> {
        let Load { force, torque, .. } = self.world.colliders[self.world.collider_index(collider)?].pose.load;
        let [impulse, angular_impulse] =
            [force, torque].map(|it| it.map(|part| part * self.world.last_seconds));
        Ok(Load { force, torque, impulse, angular_impulse })
    }
}
