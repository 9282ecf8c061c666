//! One step of the world: cut into substeps by [`pace`], and each of those into groups of bodies that
//! are solved apart by [`islands`]. [`coupled`] and [`alternating`] are the two solvers.

mod alternating;
mod coupled;
mod integrator;
mod islands;
mod loads;
mod pace;
mod pcg;
mod preconditioner;
mod system;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) use loads::Stitch;
use pace::{Pace, Verdict};
pub(crate) use preconditioner::Preconditioner;
use serde::{Deserialize, Serialize};

use crate::body::{Body, Motion};
use crate::contact::{Collider, Contact, Trouble};
use crate::report::Work;
use crate::{Error, Result, Settings, Statistics, Vec3};

/// What a step reads, and does not change.
pub(crate) struct Scene<'a> {
    pub settings: &'a Settings,
    pub bodies: &'a [Body],
    pub colliders: &'a [Collider],
    pub stitches: &'a [Stitch],
    pub cancelled: &'a AtomicBool,
}

/// A force and a torque on a collider, from the group that a body leads.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Push {
    body: u32,
    collider: u32,
    force: Vec3,
    torque: Vec3,
}

/// What a step changes. It shares its large parts between clones, so going back to one is cheap.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct State {
    /// One for each body.
    pub motions: Vec<Motion>,
    /// Those that carry force, in the order of their keys.
    pub contacts: Vec<Contact>,
    pub pushes: Vec<Push>,
    /// Whether any surfaces may cross.
    pub suspect: bool,
    pub pace: Pace,
    pub time: f64,
    #[serde(skip)]
    pub preconditioners: Vec<Preconditioner>,
}

/// A substep: its length, and the fractions of the step at which it starts and ends.
#[derive(Clone, Copy)]
struct Span {
    seconds: f64,
    fractions: [f64; 2],
}

/// The result of a step, or of a substep.
pub(crate) struct Outcome {
    pub state: State,
    pub statistics: Statistics,
    pub trouble: Trouble,
    /// The mean force and torque on each collider, by its id.
    pub loads: BTreeMap<u32, [Vec3; 2]>,
}

impl Scene<'_> {
    fn check_cancelled(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Advances `state` by `seconds`.
    pub fn step(&self, state: &State, seconds: f64) -> Result<Outcome> {
        let statistics = Statistics { converged: true, ..Statistics::default() };
        let mut whole =
            Outcome { state: state.clone(), statistics, trouble: Trouble::new(), loads: BTreeMap::new() };
        let mut cut = state.pace.cut(self, seconds);
        while let Some(span) = cut.next_span() {
            self.check_cancelled()?;
            let part = islands::substep(self, &whole.state, span)?;
            whole.statistics += Work(&part.statistics);
            whole.statistics.iterations += part.statistics.iterations;
            if cut.judge(self, &whole.state, &part.state, span) == Verdict::Redo {
                whole.state.preconditioners = part.state.preconditioners;
                continue;
            }
            whole.state = part.state;
            whole.statistics.substeps += 1;
            whole.statistics.converged &= part.statistics.converged;
            for (key, points) in part.trouble {
                whole.trouble.entry(key).or_default().extend(points);
            }
            for push in &whole.state.pushes {
                let [force, torque] = whole.loads.entry(push.collider).or_default();
                *force += push.force * (span.seconds / seconds);
                *torque += push.torque * (span.seconds / seconds);
            }
        }
        cut.conclude(&mut whole.state.pace);
        whole.statistics.contacts = whole.state.contacts.len() as u32;
        Ok(whole)
    }
}
