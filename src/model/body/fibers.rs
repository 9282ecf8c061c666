//! The direction of the fibres in each cell.

use nalgebra::Matrix3;

use super::Body;
use super::cells::{extent_in, gradients_in};
use super::paint::Paint;
use crate::geometry::{DisjointSets, direction};
use crate::mesh::angle_in;
use crate::model::gradients::conjugate_gradients;
use crate::{Kind, Point, Vec3};

impl Body {
    pub(super) fn has_fibers(&self) -> bool {
        !self.is_rigid
            && (self.controls.material.fiber_young > 0.0 || self.controls.paints.has(Paint::ActiveStress))
    }

    /// A rod's fibres run along it.
    pub fn lacks_fibers(&self) -> bool {
        let controls = &self.controls;
        self.has_fibers()
            && self.layout.kind != Kind::Rod
            && controls.fibers.is_empty()
            && controls.derived_fibers.is_empty()
    }

    /// As [`Self::in_axes`] gives it.
    pub(super) fn fiber_in(&self, cell: usize, nodes: &[u32], warp: [f64; 2]) -> Point {
        let given =
            |&node: &u32| self.controls.fibers.get(self.layout.nearest_vertex[node as usize] as usize);
        // A fibre has no sense, so opposite ones agree.
        let agreeing = |sum: Vec3, next: Vec3| if sum.dot(&next) < 0.0 { sum - next } else { sum + next };
        let mean = nodes.iter().filter_map(given).map(|&it| direction(it)).reduce(agreeing);
        let fiber = mean.or(self.controls.derived_fibers.get(cell).copied()).unwrap_or_else(Vec3::x);
        self.in_axes(nodes, warp, fiber)
    }

    /// A direction in the mesh, in the axes of a cell's strain. A triangle's first axis is its warp.
    pub fn in_axes(&self, nodes: &[u32], [cos, sin]: [f64; 2], vector: Vec3) -> Point {
        match *nodes {
            [_, _] => [1.0, 0.0, 0.0],
            [a, b, c] => {
                let [x, y] = angle_in([a, b, c].map(|node| self.layout.nodes[node as usize]), vector);
                [x * cos + y * sin, y * cos - x * sin, 0.0]
            }
            _ => direction(vector).into(),
        }
    }

    /// Lays fibres as heat would flow between the two ends of each piece that are `held`, given for each node.
    /// In a piece without two such ends they run along its longest axis.
    pub fn derive_fibers(&mut self, held: &[bool]) {
        let (nodes, (piece_of, count)) = (&self.layout.nodes, self.pieces());
        let mut members = vec![Vec::new(); count];
        (0..).zip(&piece_of).for_each(|(node, &piece)| members[piece as usize].push(node));
        let mut patches = DisjointSets::new(self.nodes());
        for cell in self.layout.cells.corners() {
            let own = || cell.iter().filter(|&&node| held[node as usize]);
            own().zip(own().skip(1)).for_each(|(&a, &b)| _ = patches.join(a, b));
        }
        let (mut heat, mut axes) = (vec![Vec3::zeros(); self.nodes()], vec![None; count]);
        for (members, axis) in members.iter().zip(&mut axes) {
            let ends =
                members.iter().filter(|&&node| held[node as usize]).map(|&node| (node, patches.root(node)));
            let ends: Vec<_> = ends.collect();
            let distance = |a: u32, b: u32| (nodes[a as usize] - nodes[b as usize]).norm();
            let farthest = |from: u32| {
                ends.iter().map(|end| end.1).max_by(|&a, &b| distance(from, a).total_cmp(&distance(from, b)))
            };
            let cold = ends.first().and_then(|end| farthest(end.1));
            match cold.zip(cold.and_then(farthest)).filter(|(cold, hot)| cold != hot) {
                Some((cold, hot)) => (ends.iter().filter(|end| distance(end.1, hot) < distance(end.1, cold)))
                    .for_each(|end| heat[end.0 as usize] = Vec3::x()),
                None => *axis = Some(longest_axis(members.iter().map(|&node| nodes[node as usize]))),
            }
        }
        self.conduct(&mut heat, held);
        let fiber = |cell: &[u32]| {
            let flow =
                cell.iter().zip(gradients_in(nodes, cell)).map(|(&node, it)| it * heat[node as usize].x);
            let axis = axes[piece_of[cell[0] as usize] as usize];
            axis.or_else(|| flow.sum::<Vec3>().try_normalize(0.0)).unwrap_or_else(Vec3::x)
        };
        self.controls.derived_fibers = self.layout.cells.corners().map(fiber).collect();
    }

    /// Solves Laplace's equation for the nodes that are not `held`.
    fn conduct(&self, heat: &mut [Vec3], held: &[bool]) {
        let (mut links, mut diagonal) = (Vec::new(), vec![0.0; self.nodes()]);
        for (index, cell) in self.layout.cells.corners().enumerate() {
            let volume = extent_in(&self.layout.nodes, cell).0 * self.section(index);
            let gradients = gradients_in(&self.layout.nodes, cell);
            for (i, &node) in cell.iter().enumerate() {
                diagonal[node as usize] += volume * gradients[i].norm_squared();
                let conductance = |j: usize| -volume * gradients[i].dot(&gradients[j]);
                links.extend((0..i).map(|j| (node as usize, cell[j] as usize, conductance(j))));
            }
        }
        let outflow = |heat: &[Vec3]| {
            let mut sums = vec![Vec3::zeros(); heat.len()];
            for &(a, b, conductance) in &links {
                let flow = (heat[a] - heat[b]) * conductance;
                sums[a] += flow * f64::from(!held[a]);
                sums[b] -= flow * f64::from(!held[b]);
            }
            sums
        };
        let scale =
            |vector: &mut [Vec3]| vector.iter_mut().zip(&diagonal).for_each(|(it, size)| *it /= *size);
        let excess = conjugate_gradients(outflow, scale, outflow(heat), 2000);
        heat.iter_mut().zip(excess).for_each(|(heat, excess)| *heat -= excess);
    }
}

fn longest_axis(points: impl ExactSizeIterator<Item = Vec3> + Clone) -> Vec3 {
    let centre = points.clone().sum::<Vec3>() / points.len() as f64;
    let spread: Matrix3<f64> = points.map(|point| (point - centre) * (point - centre).transpose()).sum();
    let eigen = spread.symmetric_eigen();
    eigen.eigenvectors.column(eigen.eigenvalues.imax()).into()
}
