//! How a layout's nodes stand to the caller's vertices.

use super::{Fill, Layout, Make};
use crate::Vec3;
use crate::geometry::DisjointSets;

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

    pub fn fill(&self) -> Option<&Fill> {
        if let Make::Filled(fill) = &self.make { Some(fill) } else { None }
    }

    /// For each node, the number of the connected piece that it is in. Then the count of those.
    pub fn pieces(&self) -> (Vec<u32>, usize) {
        let mut sets = DisjointSets::new(self.nodes.len());
        for cell in self.cells.corners() {
            cell[1..].iter().for_each(|&node| _ = sets.join(cell[0], node));
        }
        sets.into_labels()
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
