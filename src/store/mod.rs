//! What is stored, apart from how the solver works. Nothing else knows the bytes of a snapshot.
//!
//! A snapshot is an [`Envelope`]. Its record is the physical state in the caller's terms, which every later
//! release reads: see [`record`]. Its tail is the [`warm`] start, which only the build that wrote it reads.

mod attachment;
mod body;
mod collider;
mod envelope;
mod fields;
mod interior;
pub(crate) mod record;
mod refusal;
mod stitch;
mod v1;
mod warm;

pub use envelope::{Content, Envelope};
pub(crate) use refusal::{refused, require_sound};
pub(crate) use warm::Warm;

use crate::Result;
use crate::model::{Body, Collider};

const SNAPSHOT: Envelope = Envelope { signature: "SUPPLESN" };

pub(crate) fn write(record: &record::Snapshot, warm: &Warm) -> Vec<u8> {
    SNAPSHOT.seal(record, |bytes| warm.append_to(bytes))
}

/// A snapshot that has been read, and has yet to meet a solver.
pub(crate) enum Stored {
    Version1(v1::Saved),
    Current(record::Snapshot, Option<Warm>),
}

impl Stored {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        Ok(match SNAPSHOT.open(bytes).map_err(refused)? {
            Content::Version1(saved) => Self::Version1(saved),
            Content::Current(record, tail) => Self::Current(record, Warm::read(tail).map_err(refused)?),
        })
    }

    /// Version 1 means nothing without the bodies and colliders that it was taken of, and has no last id.
    pub fn migrate(
        self,
        bodies: &[Body],
        colliders: &[Collider],
        last_id: u32,
    ) -> Result<(record::Snapshot, Option<Warm>)> {
        match self {
            Self::Version1(saved) => {
                Ok((record::Snapshot { last_id, ..v1::migrate(saved, bodies, colliders)? }, None))
            }
            Self::Current(record, warm) => Ok((record, warm)),
        }
    }
}
