//! The cells of a fill as hexahedra, and where the material is in each.
//!
//! A place in a cell is (x, y, z), each from −½ to ½. Corner `i` is at +½ along each axis whose bit is set in `i`.

use nalgebra::{SMatrix, SVector};

use crate::Vec3;

/// What a fill knows beyond its tetrahedra.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Fill {
    /// Cells along the longest side.
    pub resolution: u32,
    pub bricks: Vec<Brick>,
    /// For each tetrahedron, a brick that it is in.
    pub brick_of: Vec<u32>,
    /// For each node, the volume that it stands for. These have the moments of the surface's inside.
    pub volumes: Vec<f64>,
    /// The caller's triangles that the surface has in several pieces, as its points.
    pub large_faces: Vec<[u32; 3]>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Brick {
    pub corners: [u32; 8],
    /// Of its volume, in (0, 1].
    pub share: f64,
    /// `None` if it is all material.
    pub content: Option<Box<Content>>,
}

/// The mean and the covariance, over a cell's material, of the [`monomials`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Content {
    pub mean: SVector<f64, 6>,
    pub covariance: SMatrix<f64, 6, 6>,
    /// The factor on the stiffness of the cell's mean strain, which is below 1 for a thin wall that runs askew.
    pub firmness: f64,
}

impl Content {
    pub fn whole() -> Self {
        let variances = SVector::from_fn(|index, _| if index < 3 { 1.0 / 12.0 } else { 1.0 / 144.0 });
        Self { mean: SVector::zeros(), covariance: SMatrix::from_diagonal(&variances), firmness: 1.0 }
    }

    /// The mean of each corner's trilinear shape function.
    pub(super) fn weights(&self) -> [f64; 8] {
        let triple = self.covariance[(0, 3)] + self.mean[0] * self.mean[3];
        std::array::from_fn(|corner| {
            let signs = monomials(&corner_signs(corner));
            let linear: f64 = (0..6).map(|k| signs[k] * self.mean[k] * if k < 3 { 0.25 } else { 0.5 }).sum();
            0.125 + linear + signs[0] * signs[3] * triple
        })
    }
}

/// x, y, z, yz, xz and xy. With 1, they span the gradients of a cell's displacements.
pub(super) fn monomials(place: &Vec3) -> SVector<f64, 6> {
    let [x, y, z] = (*place).into();
    [x, y, z, y * z, x * z, x * y].into()
}

/// Twice a corner's place.
pub(crate) fn corner_signs(corner: usize) -> Vec3 {
    Vec3::from_fn(|axis, _| if corner >> axis & 1 == 1 { 1.0 } else { -1.0 })
}
