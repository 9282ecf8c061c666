//! A body's attachments to their records, and back.

use super::record;
use super::refusal::require_sound;
use crate::model::{Body, Bond, Fastening, Posed};
use crate::state::is_bounded;
use crate::{Attachment, Result};

impl record::Attachment {
    pub fn all_of(body: &Body) -> impl Iterator<Item = Self> {
        let fastening = |it: &Fastening| record::Fastening {
            vertex: it.vertex,
            home: it.home.into(),
            offset: it.offset.into(),
            director: it.director.into(),
            near: it.near,
        };
        body.controls.bonds.iter().map(move |bond| Self {
            body: body.id.0,
            host: bond.host,
            frequency: bond.frequency,
            slide: bond.slide,
            strength: bond.strength,
            fastenings: bond.fastenings.iter().map(fastening).collect(),
        })
    }

    pub fn restore(self, body: &Body, host: Posed) -> Result<Bond> {
        let Self { frequency, slide, strength, .. } = self;
        let fastening = |it: record::Fastening| Fastening {
            vertex: it.vertex,
            home: it.home.into(),
            offset: it.offset.into(),
            director: it.director.into(),
            near: it.near.min(host.point_count() as u32 - 1),
        };
        let fastenings: Vec<_> = self.fastenings.into_iter().map(fastening).collect();
        let is_sound = |it: &Fastening| {
            (it.vertex as usize) < body.layout.bindings.len()
                && [it.home, it.offset, it.director].iter().all(is_bounded)
        };
        let is_allowed = Attachment { vertices: Vec::new(), frequency, slide, strength }.check().is_ok();
        require_sound(
            is_allowed && self.host != self.body && fastenings.iter().all(is_sound),
            "an attachment",
        )?;
        let is_to_body = matches!(host, Posed::Body(..));
        let bond =
            Bond { host: self.host, is_to_body, frequency, slide, strength, fastenings, seats: Vec::new() };
        Ok(Bond { seats: body.seats(&bond, host), ..bond })
    }
}
