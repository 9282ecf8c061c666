//! How a layout's nodes stand to the caller's vertices.

use super::{Layout, Make};
use crate::Vec3;

impl Layout {
    /// Whether the surface is carried by a lattice or a cage, and so is not made of nodes.
    pub fn is_embedded(&self) -> bool {
        let is_vertex =
            |(node, &vertex): (u32, &u32)| self.bindings[vertex as usize].blend.sole_node() == Some(node);
        !(0u32..).zip(&self.nearest_vertex).all(is_vertex)
    }

    /// Whether it is a fill or a cage, even one whose nodes all happen to be vertices.
    pub fn is_carrier(&self) -> bool {
        self.fit.is_some()
    }

    /// Whether it is one tetrahedron that carries all of the surface.
    pub fn is_affine(&self) -> bool {
        matches!(self.make, Make::Affine | Make::AffineSheet)
    }

    /// The forces on the nodes that do the same work as these on the vertices.
    pub fn node_forces(&self, at_vertices: &[Vec3]) -> Vec<Vec3> {
        let mut forces = vec![Vec3::zeros(); self.nodes.len()];
        for (binding, force) in self.bindings.iter().zip(at_vertices) {
            binding.blend.terms().for_each(|(node, weight)| forces[node as usize] += force * weight);
        }
        forces
    }
}
