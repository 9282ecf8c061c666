//! The few measures of a surface's inside by which its resolution is chosen.

use super::inside::Inside;
use super::lattice::{Extent, Manner};
use super::winding::{INSIDE, Winding, thickness};
use crate::Result;
use crate::geometry::Moments;
use crate::mesh::Mesh;

/// The share of the surface that may be thinner than [`Figure::thinnest`].
const NEGLIGIBLE: f64 = 0.1;

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    extent: Extent,
    pub(in crate::mesh) moments: Moments,
    /// How many parts it has that do not touch.
    pub pieces: usize,
    /// L³/t², for the length and the thickness of the part that would sag most under its own weight.
    pub slenderness: f64,
    /// Of its thin parts, such as ears.
    pub thinnest: f64,
}

impl Figure {
    pub(in crate::mesh) fn of(mesh: &Mesh, inside: &Inside) -> Result<Self> {
        let (extent, (moments, pieces)) = (Extent::of(inside, Manner::Current), inside.measure(mesh)?);
        let length = extent.size.norm();
        let winding = Winding::new(&inside.sites.positions, &inside.triangles, &inside.bounding);
        let mut depths: Vec<f64> = (inside.samples.iter())
            .map(|(point, normal)| {
                thickness(|depth| winding.at(&(point - normal * depth)) > INSIDE, length / 8.0)
            })
            .collect();
        depths.sort_by(f64::total_cmp);
        // The faces that are thinner than each are taken for those of one fin, four times as long as it is wide.
        let of_fin = |(rank, depth): (usize, &f64)| {
            let span = (2.0 * extent.area * rank as f64 / depths.len() as f64).sqrt().min(length);
            span.powi(4) / (length * depth * depth)
        };
        let whole = length.powi(3) / (2.0 * moments.amount / extent.area).powi(2);
        Ok(Self {
            slenderness: depths.iter().enumerate().map(of_fin).fold(whole, f64::max),
            thinnest: depths.get((NEGLIGIBLE * depths.len() as f64) as usize).copied().unwrap_or(length),
            extent,
            moments,
            pieces,
        })
    }

    /// The diagonal of its box.
    pub fn length(&self) -> f64 {
        self.extent.size.norm()
    }

    /// That of a round limb with its volume and its area.
    pub fn girth(&self) -> f64 {
        4.0 * self.moments.amount / self.extent.area
    }

    /// About how many cells a fill has.
    pub fn cells(&self, resolution: u32) -> f64 {
        self.extent.cells(resolution)
    }

    /// The longest side of those cells.
    pub fn spacing(&self, resolution: u32) -> f64 {
        self.extent.size.max() / f64::from(resolution)
    }
}
