//! Colliders that have a mass. Their stand-ins are among the world's bodies, and no call finds them there.

use super::Solver;
use super::objects::rigid;
use crate::{ColliderId, Dynamics, Result};

impl Solver {
    /// Couples a collider with a rigid body of yours, or with `None` ends that. Call it before each step, apply the
    /// impulses of [`Self::collider_load`] after, and then step your own bodies by as long.
    ///
    /// The collider falls, and bodies push it within the solve. While a body is near, its load is all that pushed it,
    /// other colliders included. What may touch it takes one substep. It cannot be a plane or deformed.
    pub fn set_collider_dynamics(&mut self, collider: ColliderId, dynamics: Option<&Dynamics>) -> Result<()> {
        let index = self.world.collider_index(collider)?;
        let mut own = self.world.colliders[index].clone();
        let (old, mut is_placed) = (std::mem::replace(&mut own.pose.dynamics, dynamics.copied()), false);
        if let Some(dynamics) = dynamics {
            dynamics.check()?;
            own.aim(&rigid(&dynamics.transform)?.transpose().into())?;
            let [from, to] = own.pose.transforms;
            is_placed = old.is_none()
                || (to - from).column(3).norm() > own.reach_from(own.still().0, own.core(0.0)).diagonal();
        }
        if is_placed {
            own.arrive();
        }
        let masses = |it: Option<Dynamics>| it.map(|it| (it.mass, it.inertia));
        if masses(old) != masses(own.pose.dynamics) {
            self.threads.run_on(&mut self.world, move |world| {
                world.renew_collider(index, own)?;
                world.rehost(collider.0);
                Ok(())
            })
        } else {
            self.world.colliders[index] = own;
            if is_placed {
                self.world.note_placed(index);
            }
            Ok(())
        }
    }
}
