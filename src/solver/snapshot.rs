//! Saving a world, and returning to it. The bytes are in [`store`].

use std::sync::Arc;

use super::Solver;
use super::world::World;
use crate::model::{Body, Collider};
use crate::state::State;
use crate::store::{self, Stored, Warm, record, refused, require_sound};
use crate::{BodyId, Error, Result, Settings};

impl Solver {
    /// Saves all that can change: which bodies and colliders there are, motion, settings, materials, pins,
    /// stitches, attachments, loads, margins, filters and the colliders' poses. Taking a snapshot does not alter the run.
    pub fn snapshot(&self) -> Vec<u8> {
        let World { settings, bodies, colliders, stitches, state, warm, last_id, .. } = &self.world;
        let body = |(body, motion)| record::Body::of(body, motion);
        let record = record::Snapshot {
            settings: settings.clone(),
            time: state.time,
            last_id: *last_id,
            bodies: bodies.iter().zip(&state.motions).filter(|it| !it.0.stands_in).map(body).collect(),
            colliders: colliders.iter().map(record::Collider::of).collect(),
            attachments: bodies.iter().flat_map(record::Attachment::all_of).collect(),
            stitches: stitches.iter().map(record::Stitch::of).collect(),
            last_seconds: self.world.last_seconds,
            touching: self.world.touching.iter().copied().collect(),
        };
        let revisions = bodies.iter().map(|body| body.controls.revision).collect();
        store::write(&record, &Warm { state: state.clone(), start: warm.clone(), revisions })
    }

    /// Returns to a snapshot. What was added since is removed, what was removed comes back, and the ids go on as
    /// they did then. A snapshot holds no meshes, so for each this solver needs a body or a collider that is made
    /// of it, or one that was removed while you still have the very [`Mesh`](crate::Mesh) that you passed.
    ///
    /// The run goes on to the same bytes. If the snapshot is from another release, or a body is now filled
    /// differently, it goes on from the same positions and velocities.
    pub fn restore(&mut self, snapshot: &[u8]) -> Result<()> {
        let stored = Stored::read(snapshot)?;
        self.threads.run_on(&mut self.world, move |world| {
            world.restored(stored).map(|new| world.replace_with(new))
        })?;
        self.account = Default::default();
        Ok(())
    }
}

fn missing(name: &str) -> Error {
    refused(format_args!(
        "is of another scene, or {name} was removed and its mesh was not kept: add it again, and then restore"
    ))
}

impl World {
    /// The world of a snapshot, made of the layouts and shapes that this one has.
    fn restored(&mut self, stored: Stored) -> Result<Self> {
        self.removed.prune();
        let (record, warm) = stored.migrate(&self.bodies, &self.colliders, self.last_id)?;
        let ids = [
            record.bodies.iter().map(|body| body.id).collect::<Vec<_>>(),
            record.colliders.iter().map(|collider| collider.id).collect(),
        ];
        let are_ids = |ids: &Vec<u32>| {
            ids.is_sorted_by(|a, b| a < b) && ids.iter().all(|id| (1..=record.last_id).contains(id))
        };
        require_sound(
            ids.iter().all(are_ids) && ids[0].iter().all(|id| ids[1].binary_search(id).is_err()),
            "its ids",
        )?;
        require_sound(record.settings.check().is_ok(), "the settings")?;

        let mut new = Self {
            settings: Settings { threads: self.settings.threads, ..record.settings },
            state: State { time: record.time, ..State::default() },
            last_id: record.last_id,
            last_seconds: record.last_seconds,
            touching: record.touching.into_iter().collect(),
            ..Self::default()
        };
        let mut is_refilled = false;
        for record in record.bodies {
            let like = self.body_like(&record).ok_or_else(|| missing(&record.name))?;
            let fingerprint = record.fingerprint;
            let (body, motion) = record.restore(like)?;
            is_refilled |= body.fingerprint != fingerprint;
            new.bodies.push(body);
            new.state.motions.push(motion);
        }
        for record in record.colliders {
            let like = self.collider_like(&record).ok_or_else(|| missing(&record.name))?;
            let collider = record.restore(like)?;
            new.colliders.push(collider.clone());
            if collider.pose.dynamics.is_some() {
                let name = collider.name.clone();
                require_sound(new.renew_collider(new.colliders.len() - 1, collider).is_ok(), &name)?;
            }
        }
        new.stitches =
            record.stitches.into_iter().map(|it| it.restore(&new.bodies)).collect::<Result<_>>()?;
        for record in record.attachments {
            let sides = new.body_index(BodyId(record.body)).ok().zip(new.host(record.host).ok());
            let (index, host) = sides.ok_or_else(|| refused("is damaged: an attachment has no body"))?;
            let bond = record.restore(&new.bodies[index], host)?;
            new.bodies[index].controls.bonds.push(bond);
        }
        let mut ignored = new.bodies.iter().flat_map(|body| &body.controls.ignored);
        require_sound(ignored.all(|&id| new.has(id)), "what its bodies ignore")?;
        require_sound((new.state.time + new.last_seconds).is_finite(), "the time")?;

        if let Some(warm) = warm.filter(|_| !is_refilled) {
            require_sound(warm.is_sound(&new.bodies, &new.colliders), "the warm start")?;
            new.bodies
                .iter_mut()
                .zip(warm.revisions)
                .for_each(|(body, revision)| body.controls.revision = revision);
            (new.state, new.warm) = (warm.state, warm.start);
        }
        Ok(new)
    }

    /// One with the same fill is best, and the one with the same id is the first to try.
    fn body_like(&self, record: &record::Body) -> Option<&Body> {
        let same_id =
            self.bodies.binary_search_by_key(&record.id, |body| body.id.0).map(|at| &self.bodies[at]);
        let known = same_id.into_iter().chain(&self.removed.bodies).chain(&self.bodies);
        let mut alike = known.filter(|body| !body.stands_in && record.is_like(body));
        alike.clone().find(|body| body.fingerprint == record.fingerprint).or_else(|| alike.next())
    }

    fn collider_like(&self, record: &record::Collider) -> Option<Collider> {
        let same_id =
            self.colliders.binary_search_by_key(&record.id, |it| it.id.0).map(|at| &self.colliders[at]);
        let mut known = same_id.into_iter().chain(&self.removed.colliders).chain(&self.colliders);
        known.find(|collider| record.is_like(collider)).cloned().or_else(|| record.remake())
    }

    /// What `new` lacks counts as removed, so that a later snapshot can still be restored.
    fn replace_with(&mut self, new: Self) {
        let old = std::mem::replace(self, new);
        self.removed = old.removed;
        for body in old.bodies {
            let stays = |(new, _): (&Body, _)| Arc::ptr_eq(&new.whole, &body.whole);
            if !self.body(body.id).is_ok_and(stays) {
                self.removed.add_body(body);
            }
        }
        for collider in old.colliders {
            let stays = |index: usize| Arc::ptr_eq(&self.colliders[index].made, &collider.made);
            if !self.collider_index(collider.id).is_ok_and(stays) {
                self.removed.add_collider(collider);
            }
        }
    }
}
