//! A body whose doubled vertices have parted.

use std::sync::Arc;

use super::derived::Derived;
use super::{Body, Directors};
use crate::geometry::Bounds;
use crate::mesh::{Fracture, Seams};
use crate::{Result, Vec3};

/// Where a body can tear.
pub(crate) enum Weakness {
    Seams(Seams),
    Fracture(Fracture),
}

impl Body {
    pub fn weakness(&self) -> &Weakness {
        self.weakness.get_or_init(|| match &*self.source.meshes {
            _ if self.is_rigid => Weakness::Fracture(Fracture::default()),
            [mesh] if self.whole.is_carrier() => Weakness::Fracture(Fracture::new(mesh, &self.whole)),
            [mesh] => Weakness::Seams(Seams::new(mesh, &self.whole)),
            _ => Weakness::Fracture(Fracture::default()),
        })
    }

    pub fn can_tear(&self) -> bool {
        match self.weakness() {
            Weakness::Seams(seams) => !seams.facets.is_empty(),
            Weakness::Fracture(fracture) => !fracture.joints.is_empty(),
        }
    }

    /// Features that touch at rest do not collide. So the pieces of a torn body are at rest far from one another, which
    /// means nothing to their elements.
    pub(super) fn scatter(&mut self) {
        self.scattered.clear();
        if !self.shards.is_empty() {
            let stride = Vec3::x() * 2.0 * Bounds::of(self.rest()).diagonal();
            let nodes = self.rest().iter().zip(self.pieces().0);
            self.scattered = nodes.map(|(node, piece)| node + stride * f64::from(piece)).collect();
        }
    }

    /// Forgets the lips that have moved apart, with the nodes at `x`.
    pub fn open_lips(&mut self, x: &[Vec3], gap: f64) {
        let at = |vertex: u32| self.layout.bindings[vertex as usize].blend.of(x);
        self.lips.retain(|&[a, b]| (at(a) - at(b)).norm() <= gap);
    }

    /// This body with the layout of these `shards`, or of none. What its controls have at nodes is left as it was.
    pub fn with_shards(&self, shards: Arc<[u32]>) -> Result<Self> {
        let twin = self.twin(self.id, self.name.clone(), self.controls.clone());
        if shards == self.shards {
            return Ok(twin);
        }
        let layout = match self.weakness() {
            _ if shards.is_empty() => self.whole.clone(),
            Weakness::Seams(seams) => seams.split(&self.whole, &shards).into(),
            Weakness::Fracture(fracture) => {
                fracture.split(&self.source.meshes[0], &self.whole, &shards)?.into()
            }
        };
        let place =
            |node: u32| self.whole.bindings[layout.nearest_vertex[node as usize] as usize].blend.nodes[0];
        let directors = Directors::new(&self.whole).torn(&layout.cells, |node, whole| place(node) == whole);
        let mut torn = Self { derived: Derived::new(layout.clone()), layout, directors, shards, ..twin };
        torn.make_plan()?;
        Ok(torn)
    }
}
