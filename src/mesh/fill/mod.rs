//! Fills a surface with a lattice of tetrahedra.
//!
//! 1. [`inside`] decides which side of each face is material, and [`winding`] then tells of any point.
//! 2. [`lattice`] lays cubic cells over the surface, five tetrahedra to a cell.
//! 3. [`cut`] finds the separate *parts* of material in each cell that the surface passes through,
//!    from its [`piece`]s of surface and the lines that [`trace`] follows between them.
//! 4. [`assembly`] gives every part its own copy of the cell, adds the cells inside, and merges the
//!    nodes of copies that material runs between. Parts that are only close so share no node.

mod assembly;
mod cut;
mod inside;
mod lattice;
mod piece;
mod trace;
mod winding;

use assembly::Assembly;
pub(super) use inside::Inside;
use lattice::Lattice;
use piece::Boundary;
use winding::Winding;

use super::refine::refine;
use super::{Layout, Mesh};
use crate::Result;

pub(super) fn fill(mesh: &Mesh, resolution: Option<u32>) -> Result<Layout> {
    lattice::require_resolution(resolution)?;
    let Inside { sites, triangles, bounding, .. } = Inside::of(mesh)?;
    let outline: Vec<[u32; 3]> =
        (triangles.iter().zip(&bounding)).filter_map(|(&t, &bounds)| bounds.then_some(t)).collect();
    let lattice = Lattice::around(&sites.positions, &outline, resolution)?;
    let surface = refine(&sites.positions, &triangles, lattice.spacing());

    let bounding: Vec<bool> = surface.origins.iter().map(|&origin| bounding[origin as usize]).collect();
    // Long faces would leave the winding number's hierarchy nothing to tell apart, so it has the refined ones.
    let winding = Winding::new(&surface.positions, &surface.triangles, &bounding);
    let boundary = Boundary {
        points: surface.positions.iter().map(|position| lattice.coordinates(position)).collect(),
        triangles: &surface.triangles,
        bounding: &bounding,
        winding: &|coordinates| winding.at(&lattice.position(coordinates)),
    };
    let carrier = Assembly::new(&lattice, &boundary)?.into_carrier();
    Ok(carrier.carry(mesh, &sites, surface))
}
