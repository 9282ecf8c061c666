//! Values at the caller's vertices, from values at the nodes and in the cells.

use nalgebra::Matrix3;

use super::cells::extent_in;
use super::{Body, Paint};
use crate::Vec3;
use crate::element::{array_length, place};
use crate::geometry::{Moments, best_rotation, edge_covariances};
use crate::state::Instant;

/// A surface point keeps this much of its share by area.
const LEAST_LEAN: f64 = 0.05;

/// The strains or stresses of a segment, a triangle or a tetrahedron, packed as those of the last.
pub(super) fn widened(values: &[f64]) -> [f64; 6] {
    match *values {
        [xx] => [xx, 0.0, 0.0, 0.0, 0.0, 0.0],
        [xx, yy, xy] => [xx, yy, 0.0, 0.0, 0.0, xy],
        _ => std::array::from_fn(|i| values[i]),
    }
}

impl Body {
    pub fn vertex_positions(&self, nodes: &[Vec3]) -> Vec<Vec3> {
        let layout = &self.layout;
        let mut positions: Vec<_> = layout.bindings.iter().map(|binding| binding.blend.of(nodes)).collect();
        if layout.bindings.iter().any(|binding| binding.offset != Vec3::zeros()) {
            let edges = layout
                .cells
                .corners()
                .flat_map(|c| (0..c.len()).flat_map(move |a| (0..a).map(move |b| (c[a], c[b]))));
            let covariances = edge_covariances(edges, &layout.nodes, nodes);
            for (position, binding) in
                positions.iter_mut().zip(&layout.bindings).filter(|(_, b)| b.offset != Vec3::zeros())
            {
                *position += best_rotation(&covariances[binding.blend.nodes[0] as usize]) * binding.offset;
            }
        }
        // A lattice can only come close to the pins on the surface that it carries.
        let slack = self.controls.paints.reader(Paint::MaxDistance);
        for (&vertex, hold) in &self.controls.pins {
            let binding = &layout.bindings[vertex as usize];
            if binding.stray
                || (hold.frequency.is_none() && slack(vertex) == 0.0 && binding.blend.sole_node().is_none())
            {
                positions[vertex as usize] = hold.from;
            }
        }
        positions
    }

    /// The mass that each surface point stands for: its node's, or on an embedded surface its share by area,
    /// leaning toward the centre of mass.
    pub(super) fn point_masses(&self, node_masses: &[f64]) -> Vec<f64> {
        let points = &self.layout.surface.points;
        if !self.layout.is_embedded() {
            return points.iter().map(|point| node_masses[point.nodes[0] as usize]).collect();
        }
        let places = self.surface_points(&self.layout.nodes);
        let areas = Vec::from_iter(self.surface_areas(&places).into_iter().map(|area| area.1));
        let [skin, whole] =
            [(&places, &areas[..]), (&self.layout.nodes, node_masses)].map(|(places, amounts)| -> Moments {
                places.iter().zip(amounts).map(|(&place, &amount)| Moments::of_simplex(amount, [place])).sum()
            });
        let spread = skin.spread + Matrix3::from_diagonal_element(1e-12 * skin.spread.trace());
        let lean = spread.try_inverse().unwrap_or_default() * (whole.centre - skin.centre);
        let share =
            |(place, area): (&Vec3, f64)| area * (1.0 + lean.dot(&(place - skin.centre))).max(LEAST_LEAN);
        let shares = Vec::from_iter(places.iter().zip(areas).map(share));
        let per_share = whole.amount / shares.iter().sum::<f64>();
        shares.iter().map(|share| share * per_share).collect()
    }

    pub fn vertex_masses(&self) -> Vec<f64> {
        let (layout, node_masses) = (&self.layout, self.node_masses());
        // Welded vertices share one place: a surface point if it is embedded, and a node if not.
        let embedded = self.layout.is_embedded();
        let place = |vertex: usize| {
            let binding = &layout.bindings[vertex];
            if embedded { binding.point } else { Some(binding.blend.nodes[0]) }
                .filter(|_| !binding.stray)
                .map(|p| p as usize)
        };
        let mut masses = node_masses.clone();
        if embedded {
            masses = vec![0.0; layout.surface.points.len()];
            for (sources, mass) in layout.surface.sources.iter().zip(self.point_masses(&node_masses)) {
                for (vertex, weight) in sources.terms() {
                    place(vertex as usize).inspect(|&place| masses[place] += mass * weight);
                }
            }
        }
        let (vertices, mut sharers) = (0..layout.bindings.len(), vec![0.0; masses.len()]);
        vertices.clone().filter_map(place).for_each(|place| sharers[place] += 1.0);
        vertices.map(|vertex| place(vertex).map_or(0.0, |place| masses[place] / sharers[place])).collect()
    }

    /// The von Mises stress at each vertex: of the force on each unit of area at rest.
    pub fn stress(&self, now: &Instant) -> Vec<f64> {
        let (law, model) = (self.law(), self.controls.material.model);
        // Only the solver's own stresses know of flow, fibres and prestress.
        let is_elastic = !self.yields() && !self.has_fibers() && self.controls.holding.is_none();
        self.packed_means(if is_elastic { &now.strains } else { &now.stresses }, |cell, corners, values| {
            let (moduli, mut stress) = (self.moduli(corners), [0.0; 6]);
            match *values {
                _ if !is_elastic => stress = widened(values).map(|it| it / self.volume(cell, corners)),
                [along] => stress[0] = model.fibre_energy(moduli, [along]).gradient[0],
                [xx, yy, xy] => {
                    let cloth = self.cloth(corners, extent_in(self.rest(), corners).0);
                    [stress[0], stress[1], stress[5]] =
                        law.membrane_energy(moduli, cloth, [xx, yy, xy]).gradient
                }
                _ => stress = model.volume_energy(moduli, widened(values)).gradient,
            }
            let normal: f64 = (0..3).map(|i| (stress[i] - stress[(i + 1) % 3]).powi(2)).sum();
            let shear: f64 = stress[3..].iter().map(|both| (both / 2.0).powi(2)).sum();
            (normal / 2.0 + 3.0 * shear).sqrt()
        })
    }

    /// The principal strain of greatest size at each vertex.
    pub fn strain(&self, now: &Instant) -> Vec<f64> {
        self.packed_means(&now.strains, |_, _, strain| {
            let tensor = match *strain {
                [xx, yy, zz, yz, xz, xy] => Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz),
                [xx, yy, xy] => Matrix3::new(xx, xy, 0.0, xy, yy, 0.0, 0.0, 0.0, 0.0),
                _ => return strain[0],
            };
            tensor
                .try_symmetric_eigen(f64::EPSILON, 200)
                .map_or(0.0, |eigen| eigen.eigenvalues[eigen.eigenvalues.iamax()])
        })
    }

    /// The stress in each cell as the solver found it, in Pa. None before the first step.
    pub fn cell_stresses(&self, now: &Instant) -> Option<Vec<[f64; 6]>> {
        let (cells, width) = (self.layout.cells.corners(), self.strains_in(0));
        let array = now.stresses.first().filter(|array| array.len() == array_length(cells.len(), width))?;
        let stress = |(cell, corners)| {
            let values: [f64; 6] = std::array::from_fn(|k| array[place(cell, k % width, width)]);
            let volume = self.volume(cell, corners);
            widened(&values[..width]).map(|it| it / volume)
        };
        Some(cells.enumerate().map(stress).collect())
    }

    /// All the flow at each vertex: that of stretching or of bending, whichever is more.
    pub fn lasting_strain(&self, lasting: &[Vec<f64>]) -> Vec<f64> {
        let mut most = vec![0.0f64; self.layout.cells.corners().len()];
        for (set, values) in lasting.iter().enumerate() {
            let width = self.strains_in(set);
            for (cells, values) in self.cells_of(set).into_iter().zip(values.chunks_exact(width + 1)) {
                cells.into_iter().for_each(|cell| most[cell] = most[cell].max(values[width]));
            }
        }
        match lasting {
            [] => vec![0.0; self.layout.bindings.len()],
            _ => self.cell_means(|cell, _| most[cell]),
        }
    }

    /// [`Self::cell_means`] of a value that follows from a cell's strains or stresses among these `arrays`.
    fn packed_means(&self, arrays: &[Vec<f64>], value: impl Fn(usize, &[u32], &[f64]) -> f64) -> Vec<f64> {
        let (bricks, width) = (self.bricks(), self.strains_in(0));
        let count = bricks.map_or(self.layout.cells.corners().len(), |fill| fill.bricks.len());
        let Some(array) = arrays.first().filter(|array| array.len() == array_length(count, width)) else {
            return vec![0.0; self.layout.bindings.len()];
        };
        self.cell_means(|cell, corners| {
            let element = bricks.map_or(cell, |fill| fill.brick_of[cell] as usize);
            let values: [f64; 6] = std::array::from_fn(|k| array[place(element, k % width, width)]);
            value(cell, corners, &values[..width])
        })
    }

    /// The mean by volume, around each vertex, of a value of each cell.
    fn cell_means(&self, value: impl Fn(usize, &[u32]) -> f64) -> Vec<f64> {
        let mut sums = vec![(0.0, f64::MIN_POSITIVE); self.nodes()];
        for (cell, corners) in self.layout.cells.corners().enumerate() {
            let (value, volume) =
                (value(cell, corners), extent_in(self.rest(), corners).0 * self.section(cell));
            for &node in corners {
                sums[node as usize].0 += value * volume;
                sums[node as usize].1 += volume;
            }
        }
        let at_vertex = |binding: &crate::mesh::Binding| {
            let terms = binding.blend.terms().map(|(node, weight)| (sums[node as usize], weight.max(0.0)));
            let (total, weights) = terms
                .fold((0.0, 0.0), |(t, w), ((sum, volume), weight)| (t + weight * sum / volume, w + weight));
            total / weights
        };
        self.layout.bindings.iter().map(at_vertex).collect()
    }
}
