//! Everything that a solver holds, and how ids and per-vertex arrays are checked against it.

use super::preparation::{Surroundings, Unprepared, complete};
use super::removed::Removed;
use crate::contact::Trouble;
use crate::error::{require, require_finite};
use crate::model::{Body, Collider, Stitch, joined_points};
use crate::state::{Motion, State};
use crate::step::{Scene, WarmStart};
use crate::{BodyId, Canceller, ColliderId, Error, Load, Point, Result, Settings, Statistics, Vec3};

#[derive(Default)]
pub(super) struct World {
    pub settings: Settings,
    /// In the order of their ids, as are the colliders.
    pub bodies: Vec<Body>,
    pub colliders: Vec<Collider>,
    pub stitches: Vec<Stitch>,
    pub state: State,
    pub warm: WarmStart,
    pub last_id: u32,
    pub removed: Removed,
}

impl World {
    pub fn step(&mut self, seconds: f64, canceller: &Canceller) -> Result<(Statistics, Trouble)> {
        self.removed.prune();
        let mut before = Unprepared::default();
        let outcome = canceller.guard(|| {
            self.prepare(seconds, &mut before)?;
            let Self { settings, bodies, colliders, stitches, state, warm, .. } = self;
            Scene { settings, bodies, colliders, stitches, canceller }.step(state, warm, seconds)
        });
        let outcome =
            outcome.inspect_err(|_| before.put_back(&mut self.bodies, &mut self.stitches, seconds))?;
        (self.state, self.warm) = (outcome.state, outcome.warm);
        for hold in self.bodies.iter_mut().flat_map(|body| body.controls.pins.values_mut()) {
            hold.from = hold.to;
        }
        for collider in &mut self.colliders {
            let [force, torque] = outcome.loads.get(&collider.id.0).copied().unwrap_or_default();
            collider.pose.load = Load { force: force.into(), torque: torque.into() };
            collider.arrive();
        }
        Ok((outcome.statistics, outcome.trouble))
    }

    /// Works out what the coming step needs and the model does not have yet, and notes what there was `before`.
    fn prepare(&mut self, seconds: f64, before: &mut Unprepared) -> Result<()> {
        let Self { settings, bodies, colliders, stitches, state, .. } = self;
        for (index, motion) in state.motions.iter().enumerate() {
            let body = &mut bodies[index];
            body.is_dented = !motion.lasting.is_empty();
            body.prepare(seconds);
            if body.lacks_holding() || body.lacks_fibers() {
                before.controls.push((index, body.controls.clone()));
                let joined = &joined_points(&bodies[index], bodies, stitches);
                let around = Surroundings { gravity: settings.gravity.into(), joined, colliders };
                complete(&mut bodies[index], motion, around, seconds)?;
            }
            bodies[index].prepare_locks(seconds);
        }
        for (index, stitch) in stitches.iter_mut().enumerate().filter(|(_, stitch)| stitch.time == state.time)
        {
            before.stitches.push((index, stitch.clone()));
            let sides = stitch.bodies.map(|id| bodies.partition_point(|body| body.id < id));
            let now = sides.map(|side| &*state.motions[side].now);
            stitch.begin(
                sides.map(|side| &bodies[side]),
                now.map(|it| &it.positions[..]),
                now.map(|it| &it.velocities[..]),
            );
        }
        Ok(())
    }

    pub fn next_id(&self) -> Result<u32> {
        self.last_id.checked_add(1).ok_or_else(|| Error::TooLarge("this solver has used up its ids".into()))
    }

    pub fn body_index(&self, id: BodyId) -> Result<usize> {
        let found = self.bodies.binary_search_by_key(&id, |body| body.id);
        found.map_err(|_| {
            Error::UnknownId(format!("there is no body {}: it was removed, or never added", id.0))
        })
    }

    pub fn body(&self, id: BodyId) -> Result<(&Body, &Motion)> {
        let index = self.body_index(id)?;
        Ok((&self.bodies[index], &self.state.motions[index]))
    }

    /// A body that is about to be changed, and so must not be left at rest.
    pub fn disturb(&mut self, id: BodyId) -> Result<(&mut Body, &mut Motion)> {
        let index = self.body_index(id)?;
        self.state.motions[index].calm = 0.0;
        Ok((&mut self.bodies[index], &mut self.state.motions[index]))
    }

    pub fn collider_index(&self, id: ColliderId) -> Result<usize> {
        let found = self.colliders.binary_search_by_key(&id, |collider| collider.id);
        found.map_err(|_| {
            Error::UnknownId(format!("there is no collider {}: it was removed, or never added", id.0))
        })
    }

    /// Whether it is the id of a body or of a collider.
    pub fn has(&self, id: u32) -> bool {
        self.bodies.binary_search_by_key(&id, |body| body.id.0).is_ok()
            || self.colliders.binary_search_by_key(&id, |collider| collider.id.0).is_ok()
    }

    pub fn wake_all(&mut self) {
        self.state.motions.iter_mut().for_each(|motion| motion.calm = 0.0);
    }

    /// Notes that surfaces may now be too near, or no longer touch. Their contacts are still a good guess.
    pub fn reconsider_contact(&mut self) {
        self.warm.doubt();
        self.wake_all();
    }

    /// Notes that a body or a collider appeared, jumped or changed what it collides with: its contacts are void.
    pub fn displace(&mut self, id: u32) {
        self.warm.forget(id);
        self.wake_all();
    }

    /// Notes that one was removed.
    pub fn dismiss(&mut self, id: u32) {
        self.bodies.iter_mut().for_each(|body| _ = body.controls.ignored.remove(&id));
        self.displace(id);
    }
}

impl Body {
    /// Refuses an array that does not have one entry for each vertex.
    pub(super) fn check_length(&self, what: &str, length: usize) -> Result<()> {
        let count = self.layout.bindings.len();
        require(
            length == count,
            &format!("the number of {what}"),
            length,
            format_args!("{count}, one for each vertex of {}", self.name),
        )
    }

    pub(super) fn check_vertex(&self, vertex: u32) -> Result<()> {
        let count = self.layout.bindings.len();
        require(
            (vertex as usize) < count,
            "the vertex index",
            vertex,
            format_args!("below {count}, the number of vertices of {}", self.name),
        )
    }

    pub(super) fn per_vertex(&self, what: &str, values: &[Point]) -> Result<Vec<Vec3>> {
        self.check_length(what, values.len())?;
        vectors(what, values)
    }
}

/// The caller's points as vectors, if all are finite.
pub(super) fn vectors(what: &str, values: &[Point]) -> Result<Vec<Vec3>> {
    let checked = |(index, value): (usize, &Point)| {
        require_finite(format_args!("entry {index} of the {what}"), value).map(|()| Vec3::from(*value))
    };
    values.iter().enumerate().map(checked).collect()
}

pub(super) fn points(vectors: impl IntoIterator<Item = Vec3>) -> Vec<Point> {
    vectors.into_iter().map(Point::from).collect()
}
