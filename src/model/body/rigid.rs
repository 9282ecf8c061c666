//! What sets a rigid body apart from a solid that is one tetrahedron.

use super::Body;
use crate::geometry::{best_rotation, edge_covariances};
use crate::material::Moduli;
use crate::{Kind, Vec3};

/// The speed of sound in a rigid body, in m/s. It is six times that in steel.
const SOUND: f64 = 3e4;
/// Pins and stitches are springs far stiffer than the material that they hold. A rigid body tells them that it has
/// this share of its stiffness, so that it is they that give where they disagree.
pub(super) const HELD_STIFFNESS: f64 = 1e-5;

impl Body {
    /// What the caller knows it as.
    pub fn kind(&self) -> Kind {
        if self.is_rigid { Kind::Rigid } else { self.layout.kind }
    }

    /// Young's modulus, as it is simulated.
    pub fn young(&self) -> f64 {
        let material = &self.controls.material;
        if self.is_rigid { material.density * SOUND * SOUND } else { material.young }
    }

    pub(super) fn rigid_moduli(&self) -> Moduli<f64> {
        Moduli { mu: self.young() / 2.0, lambda: 0.0 }
    }

    /// The nearest that it can come to these `nodes`.
    pub fn attainable(&self, nodes: Vec<Vec3>) -> Vec<Vec3> {
        if !self.is_rigid {
            return nodes;
        }
        let rest = &self.layout.nodes;
        let edges = (0..4).flat_map(|a| (0..a).map(move |b| (a, b)));
        let turn = best_rotation(&edge_covariances(edges, rest, &nodes).iter().sum());
        let [from, to] = [rest, &nodes].map(|nodes| nodes.iter().sum::<Vec3>() / 4.0);
        rest.iter().map(|node| to + turn * (node - from)).collect()
    }
}
