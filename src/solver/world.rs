//! Everything that a solver holds, and how ids and per-vertex arrays are checked against it.

use std::collections::BTreeSet;

use super::jumps::{Jumpers, Jumps};
use super::preparation::{Surroundings, Unprepared, complete};
use super::removed::Removed;
use crate::contact::Trouble;
use crate::error::{require, require_finite};
use crate::memory::room_within;
use crate::model::{Body, Collider, Stitch, joined_points};
use crate::state::{Motion, State};
use crate::step::{Reactions, Scene, WarmStart};
use crate::{
    BodyId, Canceller, ColliderId, Error, Load, Method, Object, Point, Result, Settings, Statistics, Vec3,
};

#[derive(Default)]
pub(super) struct World {
    pub settings: Settings,
    /// In the order of their ids, as are the colliders.
    pub bodies: Vec<Body>,
    pub colliders: Vec<Collider>,
    pub stitches: Vec<Stitch>,
    pub state: State,
    pub warm: WarmStart,
    /// Those that pressed on each other in the last step.
    pub touching: BTreeSet<(BodyId, Object)>,
    /// The length of that step.
    pub last_seconds: f64,
    pub last_id: u32,
    pub removed: Removed,
}

impl World {
    pub fn step(
        &mut self,
        seconds: f64,
        canceller: &Canceller,
        memory_limit: u64,
    ) -> Result<(Statistics, Trouble, Reactions)> {
        self.removed.prune();
        self.review_fills()?;
        let room =
            room_within(memory_limit, self.bodies.iter().map(|it| it.layout.cells.corners().len()).sum())?;
        let (mut before, mut settings) = (Unprepared::default(), self.settings.clone());
        if settings.realtime {
            (settings.method, settings.substeps) = (Method::Coupled, settings.substeps.or(Some(1)));
        }
        let jumps = settings.realtime.then(|| Jumps::take(self.jumpers(), seconds)).flatten();
        let outcome = canceller.guard(room, || {
            self.prepare(seconds, &mut before)?;
            let state = &self.launch_stand_ins(seconds);
            let Self { bodies, colliders, stitches, warm, .. } = self;
            Scene { settings: &settings, bodies, colliders, stitches, canceller }.step(state, warm, seconds)
        });
        let outcome = outcome.inspect_err(|_| {
            before.put_back(&mut self.bodies, &mut self.stitches, seconds);
            jumps.into_iter().for_each(|jumps| jumps.take_back(self.jumpers()));
        })?;
        (self.state, self.warm, self.last_seconds) = (outcome.state, outcome.warm, seconds);
        for hold in self
            .bodies
            .iter_mut()
            .filter(|body| body.controls.enabled)
            .flat_map(|body| body.controls.pins.values_mut())
        {
            hold.from = hold.to;
        }
        for collider in &mut self.colliders {
            let [force, torque] = outcome.loads.get(&collider.id.0).copied().unwrap_or_default();
            collider.pose.load = Load { force: force.into(), torque: torque.into(), ..Load::default() };
            if let Ok(index) = self.bodies.binary_search_by_key(&BodyId(collider.id.0), |body| body.id) {
                collider.follow(&self.bodies[index], &self.state.motions[index].now);
            }
            collider.arrive();
        }
        Ok((outcome.statistics, outcome.trouble, outcome.reactions))
    }

    /// The state with which a step begins.
    fn launch_stand_ins(&mut self, seconds: f64) -> State {
        let mut state = self.state.clone();
        for collider in &self.colliders {
            if let (Some(dynamics), Ok(index)) =
                (&collider.pose.dynamics, self.place_among_bodies(collider.id.0))
            {
                let stand_in = (&mut self.bodies[index], &self.state.motions[index]);
                state.motions[index] = collider.launch(dynamics, stand_in, seconds);
            }
        }
        state
    }

    /// Where the body or the stand-in with this id is, or else would be.
    fn place_among_bodies(&self, id: u32) -> std::result::Result<usize, usize> {
        self.bodies.binary_search_by_key(&id, |body| body.id.0)
    }

    /// Replaces the collider with this `index`, and gives it the stand-in that it now needs.
    pub fn renew_collider(&mut self, index: usize, collider: Collider) -> Result<()> {
        let (id, stand_in) =
            (collider.id.0, collider.pose.dynamics.map(|it| collider.stand_in(&it)).transpose()?);
        self.remove_stand_in(id);
        if let (Some(stand_in), Err(place)) = (stand_in, self.place_among_bodies(id)) {
            self.state.motions.insert(place, collider.placed(&stand_in));
            self.bodies.insert(place, stand_in);
        }
        self.colliders[index] = collider;
        self.displace(id);
        Ok(())
    }

    pub fn remove_stand_in(&mut self, collider: u32) {
        if let Ok(index) = self.place_among_bodies(collider) {
            self.bodies.remove(index);
            self.state.motions.remove(index);
            self.warm.remove(collider);
        }
    }

    /// Notes that the collider with this `index` has jumped to where it is.
    pub fn note_placed(&mut self, index: usize) {
        let collider = &self.colliders[index];
        if let Ok(place) = self.place_among_bodies(collider.id.0) {
            self.state.motions[place] = collider.placed(&self.bodies[place]);
        }
        self.displace(collider.id.0);
    }

    fn jumpers(&mut self) -> Jumpers<'_> {
        let Self { bodies, colliders, stitches, state, .. } = self;
        Jumpers { bodies, motions: &mut state.motions, colliders, stitches }
    }

    /// Works out what the coming step needs and the model does not have yet, and notes what there was `before`.
    fn prepare(&mut self, seconds: f64, before: &mut Unprepared) -> Result<()> {
        let Self { settings, bodies, colliders, stitches, state, .. } = self;
        for (index, motion) in state.motions.iter().enumerate() {
            let body = &mut bodies[index];
            if !body.controls.enabled {
                continue;
            }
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
            if !sides.iter().all(|&side| bodies[side].controls.enabled) {
                continue;
            }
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
        let found = self.place_among_bodies(id.0).ok().filter(|&index| !self.bodies[index].stands_in);
        found.ok_or_else(|| {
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

    /// The body or the collider that has this id.
    pub fn object(&self, id: u32) -> Result<Object> {
        let found = self.body_index(BodyId(id)).map(|_| Object::Body(BodyId(id)));
        found
            .or_else(|_| self.collider_index(ColliderId(id)).map(|_| Object::Collider(ColliderId(id))))
            .map_err(|_| {
                Error::UnknownId(format!("there is no body or collider {id}: it was removed, or never added"))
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
