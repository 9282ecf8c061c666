//! A mesh laid out for simulation. Three kinds of point meet here:
//!
//! - a *vertex* is the caller's, in the caller's order, and may be unused or repeated;
//! - a *node* carries mass and is an unknown of the solver;
//! - a surface *point* is what contact, pins and wind act on. It is a fixed blend of nodes.

use std::cell::LazyCell;
use std::sync::{Arc, OnceLock};

use super::Mesh;
use super::brick::Fill;
use super::cells::{self, Simplices};
use super::fit::Fit;
use super::grain::Grain;
use super::nearest::Locator;
use super::simplex::{UNUSED, compact};
use super::surface::{Blend, Surface};
use super::weld::Sites;
use crate::{Kind, Point, Result, Vec3};

/// The elements, as indices of nodes. None is repeated or has zero measure, and every node is in one.
#[derive(Clone, Debug)]
pub(crate) enum Cells {
    /// Right-handed tetrahedra, each with the share of its volume that is material, in (0, 1].
    Tetrahedra {
        corners: Vec<[u32; 4]>,
        shares: Vec<f64>,
    },
    /// Wound alike wherever the surface allows, and outward where it is closed.
    Triangles(Vec<[u32; 3]>),
    Segments(Vec<[u32; 2]>),
}

impl Cells {
    /// The nodes of each cell.
    pub fn corners(&self) -> std::slice::ChunksExact<'_, u32> {
        match self {
            Self::Tetrahedra { corners, .. } => corners.as_flattened().chunks_exact(4),
            Self::Triangles(corners) => corners.as_flattened().chunks_exact(3),
            Self::Segments(corners) => corners.as_flattened().chunks_exact(2),
        }
    }
}

/// How a vertex follows the nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Binding {
    pub blend: Blend,
    /// From the blend to the vertex at rest. Zero, but for a stray vertex that no element uses.
    pub offset: Vec3,
    /// The surface point that the vertex was welded into, if it is on the surface.
    pub point: Option<u32>,
    /// No element or face uses this vertex, or one that it is welded to.
    pub stray: bool,
}

/// Where the cells come from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Make {
    /// They are the caller's, or those of the shards of a fill.
    Meshed,
    /// They are five to each cell of a lattice.
    Filled(Arc<Fill>),
    /// One tetrahedron stands for the whole inside. Its share may be above 1.
    Affine,
    /// The same for a surface with no inside. Its share is for each metre of thickness.
    AffineSheet,
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// That of its cells, so never [`Kind::Rigid`].
    pub kind: Kind,
    pub make: Make,
    /// At rest. Numbered, like the cells, so that neighbours in space are near in memory.
    pub nodes: Vec<Vec3>,
    pub cells: Cells,
    pub surface: Surface,
    /// One for each of the caller's vertices.
    pub bindings: Vec<Binding>,
    /// For each node, the nearest vertex along the body that is not stray: itself, if it is one.
    pub nearest_vertex: Vec<u32>,
    /// Of a shell.
    pub grain: Grain,
    /// Present where nodes are not vertices, and worked out when it is first needed.
    pub(super) fit: Option<Arc<OnceLock<Fit>>>,
}

impl Layout {
    /// Values at the nodes that reproduce `at_vertices`, which are positions or velocities. Where
    /// nodes are not vertices the fit is smooth, and exact for an affine field.
    pub fn fit_nodes(&self, at_vertices: &[Vec3]) -> Vec<Vec3> {
        match (&self.fit, &self.cells) {
            (Some(fit), Cells::Tetrahedra { corners, .. }) if self.is_embedded() => fit
                .get_or_init(|| Fit::new(&self.nodes, corners, &self.surface))
                .apply(&self.nodes, &self.surface, at_vertices),
            _ => self.nearest_vertex.iter().map(|&vertex| at_vertices[vertex as usize]).collect(),
        }
    }

    pub(super) fn of_tetrahedra(mesh: &Mesh) -> Result<Self> {
        let (Simplices { sites, cells: corners }, mut triangles) = cells::tetrahedra(mesh)?;
        let (boundary, point_of_node) = compact(sites.positions.len(), &mut triangles);
        let surface = Surface {
            points: boundary.iter().map(|&node| Blend::of_node(node)).collect(),
            sources: boundary.iter().map(|&node| Blend::of_node(sites.vertices[node as usize])).collect(),
            triangles,
            segments: Vec::new(),
        };
        let bindings = bind(mesh, &sites, &sites.positions, &corners, |node| {
            (Blend::of_node(node), Some(point_of_node[node as usize]).filter(|&point| point != UNUSED))
        });
        let cells = Cells::Tetrahedra { shares: vec![1.0; corners.len()], corners };
        Ok(Self::on_sites(Kind::Solid, sites, cells, surface, bindings))
    }

    pub(super) fn of_shell(mesh: &Mesh) -> Result<Self> {
        let Simplices { sites, cells } = cells::triangles(mesh, "a shell")?;
        let surface = Surface { triangles: cells.clone(), ..Surface::of_all(&sites) };
        let bindings =
            bind(mesh, &sites, &sites.positions, &cells, |node| (Blend::of_node(node), Some(node)));
        let grain = Grain::new(mesh, |vertex| bindings[vertex as usize].point, &sites.positions, &cells);
        Ok(Self { grain, ..Self::on_sites(Kind::Shell, sites, Cells::Triangles(cells), surface, bindings) })
    }

    pub(super) fn of_rod(mesh: &Mesh) -> Result<Self> {
        let Simplices { sites, cells } = cells::segments(mesh)?;
        let surface = Surface { segments: cells.clone(), ..Surface::of_all(&sites) };
        let bindings =
            bind(mesh, &sites, &sites.positions, &cells, |node| (Blend::of_node(node), Some(node)));
        Ok(Self::on_sites(Kind::Rod, sites, Cells::Segments(cells), surface, bindings))
    }

    /// A rod whose vertices are its `nodes`, as they are numbered.
    pub fn of_segments(nodes: Vec<Vec3>, cells: Vec<[u32; 2]>) -> Self {
        let all = Vec::from_iter(0..nodes.len() as u32);
        let binding = |&node: &u32| Binding {
            blend: Blend::of_node(node),
            offset: Vec3::zeros(),
            point: Some(node),
            stray: false,
        };
        let bindings = all.iter().map(binding).collect();
        let sites = Sites { positions: nodes, vertices: all.clone(), of_vertex: all };
        let surface = Surface { segments: cells.clone(), ..Surface::of_all(&sites) };
        Self::on_sites(Kind::Rod, sites, Cells::Segments(cells), surface, bindings)
    }

    fn on_sites(kind: Kind, sites: Sites, cells: Cells, surface: Surface, bindings: Vec<Binding>) -> Self {
        Self {
            kind,
            make: Make::Meshed,
            nodes: sites.positions,
            cells,
            surface,
            bindings,
            nearest_vertex: sites.vertices,
            grain: Grain::default(),
            fit: None,
        }
    }
}

impl Surface {
    /// Every site is a node and a point, with nothing between them yet.
    fn of_all(sites: &Sites) -> Self {
        Self {
            points: (0..sites.vertices.len() as u32).map(Blend::of_node).collect(),
            sources: sites.vertices.iter().copied().map(Blend::of_node).collect(),
            triangles: Vec::new(),
            segments: Vec::new(),
        }
    }
}

/// Binds each of the mesh's vertices as `follow` says of its site, or else to the nearest of `cells`.
pub(super) fn bind<const N: usize>(
    mesh: &Mesh,
    sites: &Sites,
    nodes: &[Vec3],
    cells: &[[u32; N]],
    follow: impl Fn(u32) -> (Blend, Option<u32>),
) -> Vec<Binding> {
    let locator = LazyCell::new(|| Locator::new(nodes, cells));
    let bind_vertex = |(&site, &vertex): (&u32, &Point)| {
        if site == UNUSED {
            let position = Vec3::from(vertex);
            let blend = locator.nearest(&position);
            return Binding { blend, offset: position - blend.of(nodes), point: None, stray: true };
        }
        let (blend, point) = follow(site);
        Binding { blend, offset: Vec3::zeros(), point, stray: false }
    };
    sites.of_vertex.iter().zip(mesh.vertices()).map(bind_vertex).collect()
}

/// A collider's faces, or the boundary of its tetrahedra, welded and tidied: triangles of surface
/// points, and the vertex that each point is.
pub(crate) fn collider_surface(mesh: &Mesh) -> Result<(Vec<[u32; 3]>, Vec<u32>)> {
    let Simplices { sites, cells } = cells::triangles(mesh, "a collider")?;
    Ok((cells, sites.vertices))
}
