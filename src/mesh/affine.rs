//! A body that cannot bend, as one tetrahedron that carries its surface (Lan et al., "Affine Body Dynamics", 2022).
//!
//! The tetrahedron is *equimomental*: four equal masses at its corners have the body's mass, centre and inertia. So
//! lumped masses are exact, and the solver treats it as any other element. Its corners lie inside the body, and the
//! weights of the surface's points reach beyond 0 and 1.

use std::sync::Arc;

use super::cells::{self, Simplices};
use super::fill::Inside;
use super::layout::{Make, bind};
use super::nearest::barycentric;
use super::simplex::{area_vector, signed_volume};
use super::{Blend, Cells, Layout, Mesh, Surface};
use crate::geometry::Moments;
use crate::{Error, Kind, Result, Vec3};

/// The tetrahedron is no thinner than this share of its length, or its stiffnesses would be too far apart.
const THINNEST: f64 = 3e-3;
/// A rigid surface with less backing than this is a bowl or a tube, and not a solid with a hole in it.
const CLOSED_ENOUGH: f64 = 0.9;

impl Layout {
    /// Of the mesh's tetrahedra, or else of the inside of its faces, or else of the faces as a sheet.
    pub(super) fn of_rigid(mesh: &Mesh) -> Result<Self> {
        let volume = match mesh.tetrahedra() {
            [] => (Inside::of(mesh).ok().filter(|inside| inside.backing >= CLOSED_ENOUGH))
                .map(|inside| Ok::<_, Error>(inside.measure(mesh)?.0)),
            _ => Some(Self::of_tetrahedra(mesh).map(|layout| layout.moments())),
        };
        Self::affine(mesh, volume.transpose()?)
    }

    /// Of a surface around an inside with these moments, or around none.
    pub(super) fn affine(mesh: &Mesh, volume: Option<Moments>) -> Result<Self> {
        let Simplices { sites, cells: triangles } = cells::triangles(mesh, "a rigid body")?;
        let of_face = |corners: [Vec3; 3]| Moments::of_simplex(area_vector(corners).norm(), corners);
        let moments =
            volume.unwrap_or_else(|| triangles.iter().map(|&corners| of_face(sites.at(corners))).sum());
        let (nodes, corners) = (equimomental(&moments), vec![[0, 1, 2, 3]]);
        let blend = |place: &Vec3| Blend::from_terms((0..).zip(barycentric(&nodes, place)));
        let points: Vec<_> = sites.positions.iter().map(blend).collect();
        let nearest = |node: Vec3| {
            let distance = |site: &usize| (sites.positions[*site] - node).norm_squared();
            let site = (0..sites.positions.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            sites.vertices[site.unwrap_or(0)]
        };
        let mut bindings = bind(mesh, &sites, &nodes, &corners, |site| (points[site as usize], Some(site)));
        for (binding, &vertex) in
            bindings.iter_mut().zip(mesh.vertices()).filter(|(binding, _)| binding.stray)
        {
            (binding.blend, binding.offset) = (blend(&vertex.into()), Vec3::zeros());
        }
        Ok(Self {
            kind: Kind::Solid,
            make: if volume.is_some() { Make::Affine } else { Make::AffineSheet },
            bindings,
            nodes: nodes.into(),
            cells: Cells::Tetrahedra { corners, shares: vec![moments.amount / signed_volume(nodes)] },
            surface: Surface {
                points,
                sources: sites.vertices.iter().copied().map(Blend::of_node).collect(),
                triangles,
                segments: Vec::new(),
            },
            nearest_vertex: nodes.map(nearest).into(),
            grain: Default::default(),
            fit: Some(Arc::default()),
        })
    }

    /// Of the mesh's faces, with `moments` that the caller knows.
    pub(crate) fn with_moments(mesh: &Mesh, moments: Moments) -> Result<Self> {
        Self::affine(mesh, Some(moments))
    }

    /// Of the material in its tetrahedra.
    fn moments(&self) -> Moments {
        let Cells::Tetrahedra { corners, shares } = &self.cells else { return Moments::default() };
        let of_cell = |(corners, share): (&[u32; 4], &f64)| {
            let corners = corners.map(|node| self.nodes[node as usize]);
            Moments::of_simplex(share * signed_volume(corners), corners)
        };
        corners.iter().zip(shares).map(of_cell).sum()
    }
}

/// The corners of a right-handed tetrahedron that have this centre and spread.
fn equimomental(moments: &Moments) -> [Vec3; 4] {
    let principal = moments.spread.symmetric_eigen();
    let mut axes = principal.eigenvectors;
    axes.set_column(2, &axes.column(0).cross(&axes.column(1)));
    let least = THINNEST.powi(2) * principal.eigenvalues.max();
    let reaches = principal.eigenvalues.map(|variance| variance.max(least).sqrt());
    [[1.0, 1.0, 1.0], [-1.0, 1.0, -1.0], [1.0, -1.0, -1.0], [-1.0, -1.0, 1.0]]
        .map(|signs| moments.centre + axes * reaches.component_mul(&Vec3::from(signs)))
}
