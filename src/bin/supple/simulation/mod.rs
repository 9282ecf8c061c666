//! A scene in a solver, advanced a frame at a time.

mod animation;
mod attachments;
mod body;
mod collider;
mod inputs;
mod pins;
pub mod summary;

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use supple::cache::Sample;
use supple::{Kind, Point, Settings, Solver, Statistics};

pub use self::animation::Animation;
use self::attachments::Attached;
use self::body::Body;
use self::collider::Collider;
pub use self::inputs::{AnimationId, Inputs};
use crate::failure::{Failure, Result};
use crate::scene::{Conditions, Keyframe, Scene};

pub struct Simulation<'a> {
    pub scene: &'a Scene,
    pub solver: Solver,
    pub inputs: Inputs,
    pub bodies: Vec<Body<'a>>,
    colliders: Vec<Collider<'a>>,
    attached: Vec<Attached<'a>>,
    /// The frame that has been reached. The start is 0.
    pub frame: u32,
}

/// All that a new [`Simulation`] of the same scene needs in order to go on from a frame.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    pub frame: u32,
    /// A checkpoint stores it apart.
    #[serde(skip)]
    pub snapshot: Vec<u8>,
    pub pin_origins: Vec<Vec<Point>>,
}

/// The step from one frame to the next.
#[derive(Clone, Copy)]
pub struct Step {
    from: u32,
    /// In simulated seconds, as is the end.
    start_time: f64,
    end_time: f64,
}

impl Step {
    fn new(scene: &Scene, from: u32) -> Self {
        Self { from, start_time: scene.time_at(from), end_time: scene.time_at(from + 1) }
    }

    fn to(self) -> u32 {
        self.from + 1
    }
}

fn moved(point: Point, velocity: Point, seconds: f64) -> Point {
    std::array::from_fn(|axis| point[axis] + velocity[axis] * seconds)
}

impl<'a> Simulation<'a> {
    pub fn new(scene: &'a Scene, threads: Option<u32>) -> Result<Self> {
        let mut settings = Settings::default();
        settings.threads = threads;
        let mut solver = Solver::new(&settings)?;
        scene.conditions.rehearse(|keyframe| set_settings(&mut solver, keyframe))?;
        let mut inputs = Inputs::new(scene);
        let bodies = scene.bodies.iter().map(|body| Body::add(&mut solver, &mut inputs, body));
        let bodies = bodies.collect::<Result<Vec<_>>>()?;
        for stitch in &scene.stitches {
            let ids = stitch.bodies.map(|index| bodies[index].id);
            solver.sew(ids, &stitch.seam).map_err(|error| {
                match error.to_string().starts_with("the vertex") {
                    true => stitch.place.blame("vertices")(error),
                    false => stitch.place.blame_any()(error),
                }
            })?;
        }
        let colliders =
            scene.colliders.iter().map(|collider| Collider::add(&mut solver, &mut inputs, collider));
        let colliders = colliders.collect::<Result<Vec<_>>>()?;
        for Body { id, scene, .. } in bodies.iter().filter(|body| !body.scene.ignore.is_empty()) {
            let names: HashSet<_> = scene.ignore.iter().collect();
            let others = bodies.iter().filter(|it| names.contains(&it.scene.options.name)).map(|it| it.id);
            let obstacles = colliders.iter().filter(|it| names.contains(&it.scene.name)).map(|it| it.id);
            solver.set_ignored(*id, &Vec::from_iter(others), &Vec::from_iter(obstacles))?;
        }
        let attached = Attached::all(&mut solver, &bodies, &colliders)?;
        Attached::prepare(&attached, &mut solver, 0)?;
        Ok(Self { scene, solver, inputs, bodies, colliders, attached, frame: 0 })
    }

    /// Goes to the next frame, or returns `None` if that was cancelled. What it sets beforehand depends
    /// only on the scene and the frame, so a step that is taken again comes out the same.
    pub fn advance(&mut self) -> Result<Option<Statistics>> {
        let Self { scene, solver, inputs, .. } = self;
        let step = Step::new(scene, self.frame);
        let conditions = scene.conditions.at(step.to());
        set_settings(solver, conditions)?;
        self.bodies.iter_mut().try_for_each(|body| body.prepare(solver, inputs, step))?;
        self.colliders.iter().try_for_each(|collider| collider.prepare(solver, inputs, step))?;
        if step.from > 0 {
            Attached::prepare(&self.attached, solver, step.from)?;
        }
        match solver.step(conditions.value.time_scale / scene.fps) {
            Ok(statistics) => {
                self.frame += 1;
                Ok(Some(statistics))
            }
            Err(supple::Error::Cancelled) => Ok(None),
            Err(supple::Error::StepFailed(cause)) => {
                Err(Failure::Aborted(format!("frame {}: {cause}", step.to())))
            }
            Err(other) => Err(other.into()),
        }
    }

    /// Each body as it is now. Velocities are along the caches' time, which is what motion blur needs.
    pub fn samples(&self) -> Result<Vec<Sample>> {
        let time_scale = self.scene.conditions.at(self.frame).value.time_scale;
        let sample = |body: &Body| {
            let mut sample = Sample::of(&self.solver, body.id, self.scene.output.stress)?;
            sample.velocities.as_flattened_mut().iter_mut().for_each(|speed| *speed *= time_scale);
            if self.has_rotations(body) {
                sample.rotations = self.solver.rotations(body.id)?;
            }
            Ok(sample)
        };
        self.bodies.iter().map(sample).collect()
    }

    pub fn has_rotations(&self, body: &Body) -> bool {
        self.scene.rotations && self.solver.kind(body.id).is_ok_and(|kind| kind == Kind::Rod)
    }

    pub fn state(&self) -> State {
        let pin_origins = self.bodies.iter().map(|body| body.pins.origins.clone()).collect();
        State { frame: self.frame, snapshot: self.solver.snapshot(), pin_origins }
    }

    pub fn restore(&mut self, state: State) -> supple::Result<()> {
        if !state.pin_origins.iter().map(Vec::len).eq(self.bodies.iter().map(|body| body.pins.origins.len()))
        {
            return Err(supple::Error::InvalidSnapshot("its pins are not the scene's".into()));
        }
        self.solver.restore(&state.snapshot)?;
        self.bodies.iter_mut().zip(state.pin_origins).for_each(|(body, origins)| body.pins.origins = origins);
        self.frame = state.frame;
        Ok(())
    }
}

fn set_settings(solver: &mut Solver, Keyframe { place, value, .. }: &Keyframe<Conditions>) -> Result<()> {
    solver.set_settings(&value.settings).map_err(|error| {
        let is_at_top = ["gravity", "wind", "substeps"].iter().any(|key| error.to_string().starts_with(key));
        if is_at_top { place.blame_any()(error) } else { place.inside("solver").blame_any()(error) }
    })
}
