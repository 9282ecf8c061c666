//! Bodies and colliders that were removed, and that a snapshot may bring back. One of each is remembered for as long
//! as the caller keeps its meshes, so a host that spawns and removes for ever uses bounded memory.

use crate::model::{Body, Collider, Origin, Source};

#[derive(Default)]
pub(super) struct Removed {
    pub bodies: Vec<Body>,
    pub colliders: Vec<Collider>,
}

/// Simple shapes have none: a snapshot holds them whole.
fn source(collider: &Collider) -> Option<&Source> {
    if let Origin::Mesh(source) = &collider.origin { Some(source) } else { None }
}

impl Removed {
    pub fn add_body(&mut self, body: Body) {
        let is_same = |known: &Body| {
            (known.fingerprint, known.kind()) == (body.fingerprint, body.kind())
                && known.source.is(&body.source)
        };
        if body.source.is_kept() && !self.bodies.iter().any(is_same) {
            self.bodies.push(body.twin(body.id, String::new(), body.controls.clone()));
        }
    }

    pub fn add_collider(&mut self, collider: Collider) {
        let is_new = |own: &Source| {
            own.is_kept() && !self.colliders.iter().filter_map(source).any(|known| known.is(own))
        };
        if source(&collider).is_some_and(is_new) {
            self.colliders.push(collider);
        }
    }

    /// Lets go of those whose meshes the caller has dropped.
    pub fn prune(&mut self) {
        self.bodies.retain(|body| body.source.is_kept());
        self.colliders.retain(|collider| source(collider).is_some_and(Source::is_kept));
    }
}
