//! How a rod's material frames have turned.

use nalgebra::{Rotation3, UnitQuaternion};

use super::Body;
use super::host::Posed;
use crate::Vec3;

impl Body {
    /// For each vertex of a rod whose unknowns are at `x`, the rotation from the mesh of the first line that starts
    /// there, or else of any segment there. It is a quaternion (x, y, z, w), with w ≥ 0.
    pub fn rotations(&self, x: &[Vec3]) -> Vec<[f64; 4]> {
        let (layout, segments) = (&self.layout, &self.layout.surface.segments);
        let made = self.directors.appended_to(layout.nodes.clone(), &layout.nodes);
        let (places, mut at_nodes) = (self.segment_places(), vec![Vec::new(); self.nodes()]);
        for (index, ends) in segments.iter().enumerate() {
            ends.iter().for_each(|&node| at_nodes[node as usize].push(index));
        }
        let node = |vertex: u32| layout.bindings[vertex as usize].blend.nodes[0];
        let mut chosen: Vec<_> =
            (0..layout.bindings.len() as u32).map(|it| at_nodes[node(it) as usize][0]).collect();
        for &[from, to] in self.source.meshes[0].lines().iter().rev() {
            let is_it = |&&index: &&usize| node(from) != node(to) && segments[index].contains(&node(to));
            at_nodes[node(from) as usize].iter().find(is_it).inspect(|&&index| chosen[from as usize] = index);
        }
        let rotation = |index: usize| {
            let [now, then] = [x, &made].map(|x| Posed::Body(self, x).axes(&places[index]));
            let turn = UnitQuaternion::from(Rotation3::from_matrix_unchecked(now * then.transpose()));
            (turn.coords * turn.w.signum()).into()
        };
        chosen.into_iter().map(rotation).collect()
    }
}
