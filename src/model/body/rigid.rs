//! Bodies that are one tetrahedron, and what sets a rigid one apart from a stiff solid.

use nalgebra::{Matrix3, Matrix3x4};

use super::Body;
use crate::detect::{Mould, Points};
use crate::geometry::{best_rotation, edge_covariances};
use crate::material::Moduli;
use crate::{Kind, Vec3};

/// The speed of sound in a rigid body, in m/s. It is six times that in steel.
const SOUND: f64 = 3e4;
/// Pins and stitches are springs far stiffer than the material that they hold. A rigid body tells them that it has
/// this share of its stiffness, so that it is they that give where they disagree.
pub(super) const HELD_STIFFNESS: f64 = 1e-5;

/// A surface with no more points than this is quicker to list than to map.
const FEW_POINTS: usize = 64;

impl Body {
    /// Of an affine body with many points, from its centre.
    pub(super) fn make_mould(&self) -> Option<Mould> {
        let nodes = Some(&self.layout.nodes).filter(|_| self.layout.is_affine())?;
        let centre = nodes.iter().sum::<Vec3>() / 4.0;
        let points = self.surface_points(&Vec::from_iter(nodes.iter().map(|node| node - centre)));
        (points.len() > FEW_POINTS).then(|| Mould::new(self.hull(), points))
    }

    /// The points of its surface, with its nodes at the first of `nodes`.
    pub fn points(&self, nodes: &[Vec3]) -> Points<'_> {
        let Some(mould) = &self.mould else { return Points::Listed(self.surface_points(nodes).into()) };
        let edges = |nodes: &[Vec3]| Matrix3::from_columns(&[1, 2, 3].map(|node| nodes[node] - nodes[0]));
        let linear = edges(nodes) * edges(&self.layout.nodes).try_inverse().unwrap_or_default();
        let mut map: Matrix3x4<f64> = linear.insert_column(3, 0.0);
        map.set_column(3, &(nodes[..4].iter().sum::<Vec3>() / 4.0));
        Points::Mapped(mould, map)
    }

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
