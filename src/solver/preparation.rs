//! What a body takes from its surroundings before the first step that needs it, and how that is taken back.

use crate::mesh::Blend;
use crate::model::{Body, Collider, Controls, Stitch, held_nodes, supports};
use crate::state::Motion;
use crate::{Result, Vec3};

pub(super) struct Surroundings<'a> {
    pub gravity: Vec3,
    /// The points at which the body is joined to others.
    pub joined: &'a [Blend],
    pub colliders: &'a [Collider],
}

/// Gives a prepared body the prestress and the fibres that it lacks.
pub(super) fn complete(body: &mut Body, motion: &Motion, around: Surroundings, seconds: f64) -> Result<()> {
    let Surroundings { gravity, joined, colliders } = around;
    if body.lacks_holding() {
        let now = &motion.now.positions;
        let supports = supports(body, now, gravity, joined, colliders);
        // A body that has moved has sagged too.
        let rest = body.directors.appended_to(body.rest().to_vec(), &body.layout.nodes);
        let holding = body.balanced(if motion.placed { now } else { &rest }, seconds, gravity, &supports)?;
        body.controls.holding = Some(holding.into());
    }
    if body.lacks_fibers() {
        body.derive_fibers(&held_nodes(body, joined));
    }
    body.controls.revision = body.controls.revision.wrapping_add(1);
    body.prepare(seconds);
    Ok(())
}

/// What preparing for a step has changed, by index, as it was. A step that fails puts it back.
#[derive(Default)]
pub(super) struct Unprepared {
    pub controls: Vec<(usize, Controls)>,
    pub stitches: Vec<(usize, Stitch)>,
}

impl Unprepared {
    pub fn put_back(self, bodies: &mut [Body], stitches: &mut [Stitch], seconds: f64) {
        for (index, controls) in self.controls {
            bodies[index].controls = controls;
            bodies[index].locks.clear();
            bodies[index].prepare(seconds);
        }
        self.stitches.into_iter().for_each(|(index, stitch)| stitches[index] = stitch);
    }
}
