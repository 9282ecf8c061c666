//! Fills a surface with a lattice of tetrahedra.
//!
//! 1. [`inside`] decides which side of each face is material, and [`winding`] then tells of any point.
//! 2. [`lattice`] lays cubic cells over the surface, five tetrahedra to a cell.
//! 3. [`cut`] finds the separate *parts* of material in each cell that the surface passes through,
//!    from its [`piece`]s of surface and the lines that [`trace`] follows between them.
//! 4. [`assembly`] gives every part its own copy of the cell, adds the cells inside, and merges the
//!    nodes of copies that material runs between. Parts that are only close so share no node.
//! 5. [`content`] measures the material in each part, and [`lumping`] shares it out among the nodes.

mod assembly;
mod content;
mod cut;
mod figure;
mod inside;
mod lattice;
mod lumping;
mod piece;
mod trace;
mod winding;

use std::sync::Arc;

use assembly::Assembly;
pub(crate) use figure::Figure;
pub(super) use inside::Inside;
use lattice::{Extent, Lattice, Manner};
use piece::Boundary;
use winding::Winding;

use super::refine::refine;
use super::{Layout, Make, Mesh};
use crate::Result;
use crate::geometry::Moments;

/// One that measures any inside to about a percent.
pub(super) const USUAL_RESOLUTION: u32 = 20;

pub(super) fn fill(mesh: &Mesh, inside: &Inside, resolution: u32) -> Result<Layout> {
    Ok(fill_in(Manner::Current, mesh, inside, resolution)?.0)
}

pub(super) fn as_released(mesh: &Mesh, resolution: u32) -> Result<Layout> {
    Ok(fill_in(Manner::Released, mesh, &Inside::of(mesh)?, resolution)?.0)
}

pub(super) fn expected_tetrahedra(inside: &Inside, resolution: u32) -> Result<usize> {
    Extent::of(inside, Manner::Current).tetrahedra(resolution)
}

impl Inside {
    /// The moments of the material, and how many pieces it is in.
    pub fn measure(&self, mesh: &Mesh) -> Result<(Moments, usize)> {
        if let Some(moments) = self.moments() {
            return Ok((moments, 1));
        }
        let (layout, moments) = fill_in(Manner::Current, mesh, self, USUAL_RESOLUTION)?;
        Ok((moments, layout.pieces().1))
    }
}

/// With the moments of the material.
fn fill_in(manner: Manner, mesh: &Mesh, inside: &Inside, resolution: u32) -> Result<(Layout, Moments)> {
    let Inside { sites, triangles, bounding, .. } = inside;
    let lattice = Lattice::new(&Extent::of(inside, manner), resolution)?;
    let surface = refine(&sites.positions, triangles, lattice.spacing());

    let bounding: Vec<bool> = surface.origins.iter().map(|&origin| bounding[origin as usize]).collect();
    // Long faces would leave the winding number's hierarchy nothing to tell apart, so it has the refined ones.
    let winding = Winding::new(&surface.positions, &surface.triangles, &bounding);
    let boundary = Boundary {
        points: surface.positions.iter().map(|position| lattice.coordinates(position)).collect(),
        triangles: &surface.triangles,
        bounding: &bounding,
        winding: &|coordinates| winding.at(&lattice.position(coordinates)),
    };
    let (carrier, measured) = Assembly::new(&lattice, &boundary)?.into_carrier(manner);
    let Some((mut fill, measured)) = measured else {
        return Ok((carrier.carry(mesh, sites, surface), Moments::default()));
    };
    let divided = surface.origins.chunk_by(|a, b| a == b).filter(|pieces| pieces.len() > 1);
    fill.large_faces = divided.map(|pieces| triangles[pieces[0] as usize]).collect();
    let moments = inside.moments().unwrap_or(measured);
    lumping::match_moments(&carrier.nodes, &mut fill.volumes, &moments);
    Ok((Layout { make: Make::Filled(Arc::new(fill)), ..carrier.carry(mesh, sites, surface) }, moments))
}
