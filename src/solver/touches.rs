//! What the last step did to others: who touched whom, and the forces on pins.

use std::collections::BTreeSet;

use super::Solver;
use super::world::{World, points};
use crate::geometry::direction;
use crate::step::Reactions;
use crate::{BodyId, Object, Point, Result, Touch, TouchPhase, Vec3};

impl World {
    /// The touches of a step that had these `reactions`, which are remembered for the next.
    pub(super) fn note_touches(&mut self, reactions: &Reactions, seconds: f64) -> Vec<Touch> {
        let (mut before, mut touches) = (std::mem::take(&mut self.touching), Vec::new());
        for (&[body, other], pressure) in &reactions.pressures {
            // A stand-in may come first, and may touch a collider.
            let (body, other, sign) = match [body, other].map(|id| self.object(id)) {
                [Ok(Object::Body(body)), Ok(other)] => (body, other, 1.0),
                [Ok(other), Ok(Object::Body(body))] => (body, other, -1.0),
                _ => continue,
            };
            touches.push(Touch {
                phase: if before.remove(&(body, other)) { TouchPhase::Lasting } else { TouchPhase::Began },
                body,
                other,
                point: (pressure.place / pressure.pressing).into(),
                normal: direction(pressure.normal * sign).into(),
                impulse: (pressure.force * (sign * seconds)).into(),
            });
        }
        self.touching = BTreeSet::from_iter(touches.iter().map(|touch| (touch.body, touch.other)));
        let (phase, zero) = (TouchPhase::Ended, [0.0; 3]);
        let ended = |(body, other)| Touch { phase, body, other, point: zero, normal: zero, impulse: zero };
        touches.extend(before.into_iter().map(ended));
        touches
    }
}

impl Solver {
    /// Each two objects that pressed on each other in the last step, and then each two that stopped.
    pub fn touches(&self) -> &[Touch] {
        &self.account.touches
    }

    /// For each vertex, the mean force that the body put on its pin in the last step, in newtons. Of pinned vertices
    /// that are welded together, one has it all.
    pub fn pin_reactions(&self, body: BodyId) -> Result<Vec<Point>> {
        let mut forces = vec![Vec3::zeros(); self.vertex_count(body)?];
        for &(vertex, force) in self.account.reactions.pins.get(&body.0).into_iter().flat_map(|it| it.iter())
        {
            forces.get_mut(vertex as usize).into_iter().for_each(|sum| *sum += force);
        }
        Ok(points(forces))
    }
}
