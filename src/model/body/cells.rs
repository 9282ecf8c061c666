//! What each cell of a body is made of, and its shape at rest.

use std::f64::consts::PI;

use super::Body;
use super::paint::Paint;
use crate::geometry::area_vector;
use crate::material::{Cloth, Law, Model, Moduli, Orthotropy};
use crate::mesh::{Cells, Make, angle_in};
use crate::{Kind, Vec3};

/// A limp shell's triangle wrinkles at this times B/h², for its bending stiffness B and its size h. That is the
/// Euler load of a wave 4.4 h long: longer ones form in the mesh first, and shorter ones, saw-teeth, never do.
const BUCKLING: f64 = 2.0;
/// The speed of a wave of compression through wrinkled cloth, in m/s. At this, a hand's height of cloth that
/// stands on its edge shortens by a few percent, and no triangle is crushed by the weight of its neighbours.
const SLACK_WAVE_SPEED: f64 = 5.0;

/// The length, area or volume of a cell, and its least height.
pub(super) fn extent(corners: &[Vec3]) -> (f64, f64) {
    let edge = |a: usize, b: usize| corners[b] - corners[a];
    let area = |face: [u32; 3]| area_vector(corners, face).norm();
    let (measure, largest_side) = match corners.len() {
        2 => (edge(0, 1).norm(), 1.0),
        3 => (area([0, 1, 2]), edge(0, 1).norm().max(edge(1, 2).norm()).max(edge(2, 0).norm()) / 2.0),
        _ => {
            let faces = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]].map(area);
            (
                edge(0, 1).cross(&edge(0, 2)).dot(&edge(0, 3)).abs() / 6.0,
                faces.into_iter().fold(0.0, f64::max) / 3.0,
            )
        }
    };
    (measure, measure / largest_side)
}

/// The same, for the cell on these `nodes` of a `shape`.
pub(super) fn extent_in(shape: &[Vec3], nodes: &[u32]) -> (f64, f64) {
    let corners: [Vec3; 4] = std::array::from_fn(|corner| shape[nodes[corner % nodes.len()] as usize]);
    extent(&corners[..nodes.len()])
}

/// The gradient of each corner's shape function, within the cell on these `nodes` of a `shape`.
pub(crate) fn gradients_in(shape: &[Vec3], nodes: &[u32]) -> [Vec3; 4] {
    let edge = |corner: usize| shape[nodes[corner] as usize] - shape[nodes[0] as usize];
    let [a, b, c] = if let [_, _] = nodes {
        [edge(1) / edge(1).norm_squared(), Vec3::zeros(), Vec3::zeros()]
    } else {
        let (normal, is_solid) = (edge(1).cross(&edge(2)), nodes.len() == 4);
        let third = if is_solid { edge(3) } else { normal };
        [edge(2).cross(&third), third.cross(&edge(1)), normal * f64::from(is_solid)]
            .map(|it| it / normal.dot(&third))
    };
    [-(a + b + c), a, b, c]
}

impl Body {
    /// Of the material in a cell at rest.
    pub fn volume(&self, cell: usize, nodes: &[u32]) -> f64 {
        extent_in(self.rest(), nodes).0 * self.scale(nodes).powi(nodes.len() as i32 - 1) * self.section(cell)
    }

    /// What turns the measure of a cell into a volume of material.
    pub(super) fn section(&self, cell: usize) -> f64 {
        match &self.layout.cells {
            Cells::Tetrahedra { shares, .. } if self.layout.make == Make::AffineSheet => {
                shares[cell] * self.controls.material.thickness
            }
            Cells::Tetrahedra { shares, .. } => shares[cell],
            Cells::Triangles(_) => self.controls.material.thickness,
            Cells::Segments(_) => PI * self.controls.material.radius.powi(2),
        }
    }

    pub(super) fn painted<'a>(&'a self, paint: Paint, nodes: &'a [u32]) -> impl Iterator<Item = f64> {
        let at_vertex = self.controls.paints.reader(paint);
        nodes.iter().map(move |&node| match self.is_rigid {
            true => paint.neutral(),
            false => at_vertex(self.layout.nearest_vertex[node as usize]),
        })
    }

    /// A painted factor takes the geometric mean over a cell, so that the border between bone and flesh lies
    /// halfway, and neither swallows the other.
    fn factor(&self, paint: Paint, nodes: &[u32]) -> f64 {
        let product: f64 = self.painted(paint, nodes).product();
        if product == 1.0 { 1.0 } else { product.powf(1.0 / nodes.len() as f64) }
    }

    /// The mean of a paint over a cell.
    pub(super) fn mean(&self, paint: Paint, nodes: &[u32]) -> f64 {
        self.painted(paint, nodes).sum::<f64>() / nodes.len() as f64
    }

    pub(super) fn moduli(&self, nodes: &[u32]) -> Moduli<f64> {
        if self.is_rigid {
            return self.rigid_moduli();
        }
        self.controls.material.moduli().times(self.factor(Paint::Young, nodes))
    }

    /// A cell's resistance to bending, over that of a uniform section.
    pub(super) fn bending(&self, nodes: &[u32]) -> f64 {
        self.controls.material.bending * self.factor(Paint::Bending, nodes)
    }

    /// A shell's bending stiffness at a triangle in N m, between that along its warp and its weft.
    pub fn flexure(&self, nodes: &[u32]) -> f64 {
        let (material, [weft, shear]) = (&self.controls.material, self.controls.material.weave());
        let hooke = Orthotropy::new(self.moduli(nodes), Cloth { weft, shear, ..Cloth::UNIFORM });
        (hooke.warp * hooke.weft).sqrt() * self.bending(nodes) * material.thickness.powi(3) / 12.0
    }

    /// A cell's lengths at rest, over those of the rest shape.
    pub(super) fn scale(&self, nodes: &[u32]) -> f64 {
        1.0 - self.mean(Paint::Shrink, nodes)
    }

    pub fn law(&self) -> Law {
        let material = &self.controls.material;
        let is_linear = self.yields() || self.needs_chords() || self.is_rigid;
        let model = if is_linear { Model::Corotational } else { material.model };
        if self.layout.kind != Kind::Shell {
            Law::Plain(model)
        } else if material.weave() != [1.0; 2] {
            Law::Woven
        } else if self.layout.cells.corners().any(|nodes| self.bending(nodes) < 1.0) {
            Law::Limp(model)
        } else {
            Law::Plain(model)
        }
    }

    /// Of a shell's triangle with this `area` at rest. A sheet that bends as a uniform one does is a plate: it is
    /// stiffened by its curvature, which its triangles must carry as compression. So the stress at which
    /// triangles wrinkle grows without bound as `bending` nears 1.
    pub(super) fn cloth(&self, nodes: &[u32], area: f64) -> Cloth<f64> {
        let (material, moduli, bending) = (&self.controls.material, self.moduli(nodes), self.bending(nodes));
        let [weft, shear] = material.weave();
        let hooke = Orthotropy::new(moduli, Cloth { weft, shear, ..Cloth::UNIFORM });
        let flexure = self.flexure(nodes) / material.thickness;
        let buckling = BUCKLING * flexure / (2.0 * area * (1.0 - bending).max(0.0));
        let softest =
            hooke.shear.min((hooke.warp.min(hooke.weft) - hooke.coupling / weft.sqrt().max(weft)) / 2.0);
        let slack = (material.density * SLACK_WAVE_SPEED.powi(2)).min(softest);
        Cloth {
            weft,
            shear,
            buckling: buckling.min(hooke.warp.max(hooke.weft)) / moduli.mu,
            slack: slack / moduli.mu,
        }
    }

    /// Each triangle's corners in the flat pattern, if that is the rest shape, and the direction of its warp.
    /// The pattern is scaled to the area of the mesh.
    pub(super) fn panels(&self) -> Vec<(Option<[Vec3; 3]>, [f64; 2])> {
        let (Cells::Triangles(triangles), grain) = (&self.layout.cells, &self.layout.grain) else {
            return Vec::new();
        };
        let flat = |cell: usize| {
            grain.pattern[cell]
                .filter(|_| self.controls.rest_from_uvs)
                .map(|uvs| uvs.map(|[u, v]| Vec3::new(u, v, 0.0)))
        };
        let areas = |(cell, nodes): (usize, &[u32; 3])| {
            Some([extent_in(self.rest(), nodes).0, extent(&flat(cell)?).0])
        };
        let [area, flat_area] = triangles
            .iter()
            .enumerate()
            .filter_map(areas)
            .fold([0.0; 2], |sum, one| [sum[0] + one[0], sum[1] + one[1]]);
        let panel = |cell: usize| match flat(cell) {
            Some(corners) => {
                (Some(corners.map(|corner| corner * (area / flat_area).sqrt())), angle_in(corners, Vec3::x()))
            }
            None => (None, grain.warps[cell]),
        };
        (0..triangles.len()).map(panel).collect()
    }

    /// The lumped mass of each node. It comes from the mesh, whatever the rest shape has become.
    pub fn node_masses(&self) -> Vec<f64> {
        if let Some(fill) = self.layout.fill() {
            let nodes = Vec::from_iter(0..self.nodes() as u32);
            let densities =
                self.painted(Paint::Density, &nodes).map(|it| it * self.controls.material.density);
            return fill.volumes.iter().zip(densities).map(|(volume, density)| volume * density).collect();
        }
        let mut masses = vec![0.0; self.nodes()];
        for (cell, nodes) in self.layout.cells.corners().enumerate() {
            let mass =
                extent_in(&self.layout.nodes, nodes).0 * self.section(cell) * self.controls.material.density;
            for (&node, factor) in nodes.iter().zip(self.painted(Paint::Density, nodes)) {
                masses[node as usize] += mass * factor / nodes.len() as f64;
            }
        }
        masses
    }

    /// The first cell that has no volume, area or length in `shape`, as its nodes.
    pub fn flat_cell(&self, shape: &[Vec3]) -> Option<&[u32]> {
        self.layout.cells.corners().find(|nodes| {
            let (now, then) = (extent_in(shape, nodes), extent_in(&self.layout.nodes, nodes));
            !(now.0 > 1e-18 * then.0 && now.1 > 1e-9 * then.1)
        })
    }
}
