//! The warm start: what one step learns that speeds up the next. Without it a run goes on from the same
//! state, though not to the same bytes. Only the build that stored one reads it, so its types may change freely.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::preconditioner::Preconditioner;
use super::reactions::Reactions;
use crate::Vec3;
use crate::contact::Contact;
use crate::model::{Body, Collider};
use crate::state::Motion;
use crate::tolerances::{FINEST, LASTING_SECONDS};

/// By the id of each body. It shares its large parts between clones, so going back to one is cheap.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct WarmStart(pub(super) BTreeMap<u32, Memory>);

/// A force and a torque on each collider, by its id.
pub(crate) type Pushes = BTreeMap<u32, [Vec3; 2]>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Memory {
    /// Those that carry force, and in which this body comes first.
    pub contacts: Arc<[Contact]>,
    /// The surface points at which it may cross something, unless that is not known.
    pub suspects: Option<Arc<[u32]>>,
    /// The velocity of what holds it or what it lies on, or else of the air. Its motion is judged against this, so
    /// that steady travel changes nothing.
    pub ground_velocity: Vec3,
    /// The force of each seat of its attachments.
    pub pulls: Arc<[Vec3]>,
    pub burden: Burden,
    /// Whether any contact of it carried force, whichever body comes first in that.
    pub touches: bool,
    pub pace: Pace,
    /// Of the group that this body leads.
    pub pushes: Pushes,
    pub reactions: Reactions,
    pub preconditioner: Option<Preconditioner>,
    /// If its locks were stepped apart, all that they have. They are checked when they are next used.
    pub locks: Vec<(Motion, Memory)>,
}

impl Memory {
    pub fn contact_count(&self) -> usize {
        self.contacts.len() + self.locks.iter().map(|(_, lock)| lock.contact_count()).sum::<usize>()
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Pace {
    /// How often the step was halved for the last substep, if there was one.
    pub level: Option<u32>,
    /// Credit used.
    pub spent: f64,
}

/// The sum of the forces of a body's contacts, in newtons.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Burden {
    /// The least that it was in the last [`LASTING_SECONDS`] that are complete, and in the `seconds` since.
    lasting: f64,
    least: f64,
    seconds: f64,
}

impl WarmStart {
    /// Calls `change` on the memory of each body, and of each lock.
    fn change_all(&mut self, change: impl Fn(&mut Memory)) {
        for memory in self.0.values_mut() {
            change(memory);
            memory.locks.iter_mut().for_each(|(_, lock)| change(lock));
        }
    }

    /// What has pressed on a body for longer than an impact does, in newtons.
    pub fn lasting_load(&self, id: u32) -> f64 {
        self.0.get(&id).map_or(0.0, |memory| memory.burden.lasting)
    }

    /// Sums the contacts' forces after a step of so many `seconds`, given the warm start from `before` it.
    pub(super) fn note_loads(&mut self, before: &Self, seconds: f64) {
        let mut sums = BTreeMap::<u32, f64>::new();
        for contact in self.0.values().flat_map(|memory| memory.contacts.iter()) {
            contact.key.0.into_iter().for_each(|id| *sums.entry(id).or_default() += contact.pressing());
        }
        for (id, memory) in &mut self.0 {
            let now = sums.get(id).copied().unwrap_or(0.0);
            let old = before.0.get(id).map(|earlier| earlier.burden).unwrap_or_default();
            let burden = Burden { least: old.least.min(now), seconds: old.seconds + seconds, ..old };
            memory.burden = match burden {
                Burden { least, seconds: LASTING_SECONDS.., .. } => {
                    Burden { lasting: least, least: now, seconds: 0.0 }
                }
                burden => burden,
            };
        }
    }

    /// Notes that surfaces may now cross anywhere.
    pub fn doubt(&mut self) {
        self.change_all(|memory| memory.suspects = None);
    }

    /// Notes that a body or a collider appeared, vanished or jumped.
    pub fn forget(&mut self, id: u32) {
        let is_with = |contact: &Contact| contact.key.0.contains(&id);
        self.change_all(|memory| {
            if memory.contacts.iter().any(is_with) {
                memory.contacts =
                    memory.contacts.iter().filter(|contact| !is_with(contact)).copied().collect();
            }
        });
        self.doubt();
    }

    pub fn remove(&mut self, body: u32) {
        self.0.remove(&body);
        self.0.values_mut().for_each(|memory| _ = memory.preconditioner.take_if(|kept| kept.serves(body)));
    }

    /// Whether one from a snapshot can be used with these bodies and colliders.
    pub fn is_sound(&self, bodies: &[Body], colliders: &[Collider]) -> bool {
        let body = |id| bodies.binary_search_by_key(&id, |body| body.id.0).ok().map(|index| &bodies[index]);
        let of_body = |id| body(id).map(|body| body.layout.surface.points.len());
        let of_collider = |id| {
            colliders.binary_search_by_key(&id, |it| it.id.0).ok().map(|index| colliders[index].made.len())
        };
        let is_within = |points: &[u32], count: Option<usize>| {
            points.iter().all(|&point| count.is_some_and(|count| (point as usize) < count))
        };
        let is_contact = |contact: &Contact| {
            let ([first, second], pair) = contact.key;
            contact.is_valid()
                && is_within(pair.0.points(), of_body(first))
                && is_within(pair.1.points(), of_body(second).or(of_collider(second)))
        };
        self.0.iter().all(|(&id, Memory { contacts, suspects, pace, preconditioner, .. })| {
            contacts.iter().all(is_contact)
                && is_within(suspects.as_deref().unwrap_or_default(), of_body(id))
                && pace.level.is_none_or(|level| level <= FINEST)
                && pace.spent.is_finite()
                && preconditioner.as_ref().is_none_or(|kept| kept.fits(|id| body(id).map(Body::unknowns)))
        })
    }
}
