//! Measures where the material is in a cut cell.

use nalgebra::{Matrix3, SMatrix, SVector};

use super::lattice::{self, Index};
use super::piece::{Boundary, Piece};
use super::winding::{INSIDE, thickness};
use crate::Vec3;
use crate::geometry::Moments;
use crate::mesh::brick::{Brick, Content, monomials};

/// Of a cell in a thick body: the least share that it has, and the share of a whole cell's resistance to bending that
/// it has beside its own. Corners far from the material would otherwise give way to any pin or touch.
const LEAST_SHARE: f64 = 0.03;
const LEAST_SPREAD: f64 = 0.03;
/// A wall that runs askew does not pass through the middles of its cells, so bending it gives them a false mean
/// strain. Their stiffness against that is lowered with the square of the wall's thickness, as in shell elements
/// that do not lock (Lyly, Stenberg and Vihinen 1993). This is how fast, as the wall turns from the lattice.
const RELIEF: f64 = 7.0;

/// Integrals over the material of a part, in its cell's own units.
#[derive(Clone)]
pub(super) struct Measure {
    volume: f64,
    first: SVector<f64, 6>,
    second: SMatrix<f64, 6, 6>,
    /// How thick the body is there, in cells, up to 1.
    thickness: f64,
    /// The squared sine of the angle from the surface's normal to the nearest axis.
    tilt: f64,
}

impl Measure {
    /// With next to no material yet. It lies at the part's `pieces`, in case no line finds any.
    pub fn new<'a>(
        boundary: &Boundary,
        cell: Index,
        pieces: impl Iterator<Item = &'a Piece> + Clone,
    ) -> Self {
        let facing = |piece: &Piece| piece.area_vector() * piece.normal().transpose();
        let facings: Matrix3<f64> = pieces.clone().map(facing).sum();
        let typicality = |piece: &Piece| {
            piece.area_vector().norm() * piece.normal().dot(&(facings * piece.normal())).powi(4)
        };
        let typical = pieces.clone().filter(|piece| piece.bounding).map(|piece| (typicality(piece), piece));
        let (thickness, tilt) =
            typical.max_by(|a, b| a.0.total_cmp(&b.0)).map_or((1.0, 0.0), |(_, piece)| {
                let (start, normal) = (lattice::coordinates(cell) + piece.middle(), piece.normal());
                let is_inside = |depth: f64| (boundary.winding)(&(start - normal * depth)) > INSIDE;
                ((thickness(is_inside, 0.9) / 0.9), 1.0 - normal.amax().powi(2))
            });
        let mut measure =
            Self { volume: 0.0, first: SVector::zeros(), second: SMatrix::zeros(), thickness, tilt };
        pieces.take(8).for_each(|piece| measure.add_point(&piece.middle(), 1e-12));
        measure
    }

    /// Adds the material along a line, which stands for so much `area`. Two Gauss points make that exact.
    pub fn add_line(&mut self, [from, to]: [Vec3; 2], area: f64) {
        for along in [-1.0, 1.0].map(|sign| 0.5 + sign / 12f64.sqrt()) {
            self.add_point(&from.lerp(&to, along), area * (to - from).norm() / 2.0);
        }
    }

    fn add_point(&mut self, place: &Vec3, volume: f64) {
        let values = monomials(&place.map(|it| it.clamp(0.0, 1.0) - 0.5));
        self.volume += volume;
        self.first += values * volume;
        self.second += values * volume * values.transpose();
    }

    pub fn join(&mut self, other: &Self) {
        (self.volume, self.first, self.second) =
            (self.volume + other.volume, self.first + other.first, self.second + other.second);
        if other.thickness > self.thickness {
            (self.thickness, self.tilt) = (other.thickness, other.tilt);
        }
    }

    /// `None` if the cell is full.
    fn content(&self) -> Option<Content> {
        let mean = self.first / self.volume;
        let covariance = self.second / self.volume - mean * mean.transpose();
        let squared = self.thickness.powi(2);
        let firmness = squared / (squared + RELIEF * self.tilt * (1.0 - squared));
        (self.volume < 1.0 - 1e-4).then_some(Content { mean, covariance, firmness })
    }
}

/// A part, or a whole cell, as a brick on the `corners` that it has among `nodes`. Then the volume that it gives to
/// each corner, and the moments of its material.
pub(super) fn brick(
    measure: Option<&Measure>,
    corners: [u32; 8],
    nodes: &[Vec3],
) -> (Brick, [f64; 8], Moments) {
    let origin = nodes[corners[0] as usize];
    let sides = Matrix3::from_columns(&[1, 2, 4].map(|corner| nodes[corners[corner] as usize] - origin));
    let cut = measure.and_then(|measure| Some((measure.content()?, measure.volume, measure.thickness)));
    let (mut content, share, thickness) = cut.clone().unwrap_or((Content::whole(), 1.0, 1.0));
    let moments = Moments {
        amount: share * sides.determinant(),
        centre: origin + sides * content.mean.fixed_rows::<3>(0).add_scalar(0.5),
        spread: sides * content.covariance.fixed_view::<3, 3>(0, 0) * sides.transpose(),
    };
    let (share, added) = (share.max(LEAST_SHARE * thickness), LEAST_SPREAD * thickness * thickness);
    let volumes =
        content.weights().map(|it| (it + (0.125 - it) * LEAST_SPREAD) * share * sides.determinant());
    content.covariance += Content::whole().covariance * (added * (1.0 - share));
    (Brick { corners, share, content: cut.map(|_| Box::new(content)) }, volumes, moments)
}
