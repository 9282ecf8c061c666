//! Fills a surface with a lattice of tetrahedra.
//!
//! 1. [`inside`] decides which side of each face is material, and [`winding`] then tells of any point.
//! 2. [`lattice`] lays cubic cells over the surface, five tetrahedra to a cell.
//! 3. [`cut`] finds the separate *parts* of material in each cell that the surface passes through.
//! 4. [`assembly`] gives every part its own copy of the cell, adds the cells inside, and merges the
//!    nodes of copies that material runs between. Parts that are only close so share no node.

mod assembly;
mod cut;
mod inside;
mod lattice;
mod piece;
mod winding;

use assembly::Assembly;
use inside::Inside;
use lattice::Lattice;
use winding::Winding;

use super::refine::refine;
use super::{Layout, Mesh};
use crate::Result;

pub(super) fn fill(mesh: &Mesh, resolution: Option<u32>) -> Result<Layout> {
    lattice::require_resolution(resolution)?;
    let Inside { sites, triangles, bounding } = Inside::of(mesh)?;
    let outline: Vec<[u32; 3]> =
        (triangles.iter().zip(&bounding)).filter_map(|(&t, &bounds)| bounds.then_some(t)).collect();
    let lattice = Lattice::around(&sites.positions, &outline, resolution)?;
    let surface = refine(&sites.positions, &triangles, lattice.spacing());

    // Long faces would leave the winding number's hierarchy nothing to tell apart, so it has the refined ones.
    let outline =
        (surface.triangles.iter().zip(&surface.origins)).filter(|&(_, &origin)| bounding[origin as usize]);
    let winding = Winding::new(&surface.positions, outline.map(|(&triangle, _)| triangle).collect());
    let points: Vec<_> = surface.positions.iter().map(|position| lattice.coordinates(position)).collect();
    let is_inside = |coordinates: &_| winding.is_inside(&lattice.position(coordinates));
    let carrier = Assembly::new(&lattice, &points, &surface.triangles, &is_inside)?.into_carrier();
    Ok(carrier.carry(mesh, &sites, surface))
}
