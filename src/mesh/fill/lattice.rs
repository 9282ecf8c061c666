//! The lattice: where it lies, how fine it is, and how a cell is cut into tetrahedra.
//!
//! In lattice *coordinates* each cell is a unit cube. Corner `i` of a cell is one step along each
//! axis whose bit is set in `i`.

use nalgebra::Matrix3;

use super::inside::Inside;
use crate::error::require;
use crate::geometry::{Bounds, Moments};
use crate::memory::require_room_for_elements;
use crate::mesh::simplex::{area_vector, signed_volume};
use crate::{Error, Result, Vec3};

/// The most cells along a side.
const HIGHEST_RESOLUTION: u32 = 4096;
/// The most tetrahedra in a fill.
pub(super) const MOST_TETRAHEDRA: usize = 5_000_000;

/// A body has at least two cells across, which lets its nodes have its inertia, unless it is thinner than this
/// share of its width.
const FLAT: f64 = 0.125;
/// The lattice turns to a body's principal axes if that shrinks its box to this share.
const SNUG: f64 = 0.6;

/// Snapshots of version 1 speak of the nodes that release 0.1.0 made. It kept only the tetrahedra that material
/// enters, allowed one cell across, and knew no principal axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Manner {
    Released,
    Current,
}

/// The box that the lattices of a surface span, and how much of it the surface takes up.
#[derive(Clone, Debug)]
pub(super) struct Extent {
    manner: Manner,
    origin: Vec3,
    axes: Matrix3<f64>,
    pub size: Vec3,
    pub area: f64,
    volume: f64,
    /// That the faces cast along the axes.
    shadows: Vec3,
}

/// A cell or a node, by its least coordinates.
pub(super) type Index = [i32; 3];

pub(super) struct Lattice {
    origin: Vec3,
    /// Unit columns, right-handed.
    axes: Matrix3<f64>,
    /// A cell's sides. They differ a little, so that whole cells span the surface's bounds.
    sides: Vec3,
    counts: Index,
}

pub(super) fn too_many_tetrahedra(resolution: i32) -> Error {
    Error::TooLarge(format!(
        "at resolution {resolution} the fill has more than the limit of {MOST_TETRAHEDRA} tetrahedra; lower it"
    ))
}

impl Extent {
    pub fn of(Inside { sites, triangles, bounding, .. }: &Inside, manner: Manner) -> Self {
        let positions = &sites.positions;
        let faces = triangles.iter().zip(bounding).filter(|it| *it.1).map(|(&corners, _)| sites.at(corners));
        let span =
            |axes: &Matrix3<f64>| Bounds::of(positions.iter().map(|it| axes.tr_mul(&(it - positions[0]))));
        let surface: Moments =
            faces.clone().map(|face| Moments::of_simplex(area_vector(face).norm(), face)).sum();
        let principal = || {
            let mut axes = surface.spread.symmetric_eigen().eigenvectors;
            axes.set_column(2, &axes.column(0).cross(&axes.column(1)));
            let [own, world] = [axes, Matrix3::identity()].map(|axes| span(&axes).size().product());
            (manner == Manner::Current && own < SNUG * world).then_some(axes)
        };
        let square = Some(axes(faces.clone())).filter(|axes| *axes != Matrix3::identity());
        let axes = square.or_else(principal).unwrap_or_else(Matrix3::identity);
        let bounds = span(&axes);
        let centre = positions[0] + axes * bounds.centre();
        Self {
            manner,
            origin: positions[0] + axes * bounds.low,
            axes,
            size: bounds.size(),
            area: surface.amount,
            volume: faces.clone().map(|[a, b, c]| signed_volume([centre, a, b, c])).sum::<f64>().abs(),
            shadows: faces.map(|face| axes.tr_mul(&area_vector(face)).abs()).sum(),
        }
    }

    fn counts(&self, resolution: u32) -> Vec3 {
        let width = self.size.sum() - self.size.max() - self.size.min();
        let least = self
            .size
            .map(|side| if self.manner == Manner::Current && side > FLAT * width { 2.0 } else { 1.0 });
        (self.size / self.size.max() * f64::from(resolution)).map(f64::round).sup(&least)
    }

    /// About how many hold material.
    pub fn cells(&self, resolution: u32) -> f64 {
        /// The mean depth, in cells, by which those that a surface cuts stand out of it.
        const OVERHANG: f64 = 0.5;
        let counts = self.counts(resolution);
        let sides = self.size.component_div(&counts);
        ((self.volume + OVERHANG * self.shadows.dot(&sides)) / sides.product()).min(counts.product())
    }

    /// The same. Refuses a resolution that is beyond the limits.
    pub fn tetrahedra(&self, resolution: u32) -> Result<usize> {
        require(resolution > 0, "resolution", 0, "at least 1")?;
        if resolution > HIGHEST_RESOLUTION {
            return Err(Error::TooLarge(format!(
                "resolution is {resolution}; the limit is {HIGHEST_RESOLUTION}"
            )));
        }
        let count = (5.0 * self.cells(resolution)) as usize;
        if count > MOST_TETRAHEDRA { Err(too_many_tetrahedra(resolution as i32)) } else { Ok(count) }
    }
}

impl Lattice {
    pub fn new(extent: &Extent, resolution: u32) -> Result<Self> {
        require_room_for_elements(extent.tetrahedra(resolution)?)?;
        let (&Extent { origin, axes, size, .. }, counts) = (extent, extent.counts(resolution));
        Ok(Self { origin, axes, sides: size.component_div(&counts), counts: counts.map(|n| n as i32).into() })
    }

    pub fn resolution(&self) -> i32 {
        self.counts.into_iter().fold(0, i32::max)
    }

    /// A cell's longest side.
    pub fn spacing(&self) -> f64 {
        self.sides.max()
    }

    pub fn counts(&self) -> Index {
        self.counts
    }

    pub fn coordinates(&self, position: &Vec3) -> Vec3 {
        self.axes.tr_mul(&(position - self.origin)).component_div(&self.sides)
    }

    pub fn position(&self, coordinates: &Vec3) -> Vec3 {
        self.origin + self.axes * coordinates.component_mul(&self.sides)
    }
}

/// The world's axes, unless most of the area is square to those of the largest face, as on a turned box.
fn axes(faces: impl Iterator<Item = [Vec3; 3]> + Clone) -> Matrix3<f64> {
    const SQUARE: f64 = 1.0 - 1e-8;
    let area = |face: &[Vec3; 3]| area_vector(*face).norm();
    let square_area = |axes: &Matrix3<f64>| -> f64 {
        faces
            .clone()
            .filter(|face| axes.tr_mul(&area_vector(*face)).amax() > SQUARE * area(face))
            .map(|face| area(&face))
            .sum()
    };
    let mut best = (Matrix3::identity(), square_area(&Matrix3::identity()));
    let total: f64 = faces.clone().map(|face| area(&face)).sum();
    let Some([a, b, c]) = faces.clone().max_by(|a, b| area(a).total_cmp(&area(b))) else { return best.0 };
    let normal = area_vector([a, b, c]).normalize();
    for along in [b - a, c - b, a - c].map(|edge| edge.normalize()) {
        let axes = Matrix3::from_columns(&[along, normal.cross(&along), normal]);
        let square = square_area(&axes);
        if square > total / 2.0 && square > best.1 + total / 1000.0 {
            best = (axes, square);
        }
    }
    best.0
}

pub(super) fn coordinates(index: Index) -> Vec3 {
    index.map(f64::from).into()
}

/// The node at a corner of `cell`.
pub(super) fn node(cell: Index, corner: usize) -> Index {
    [0, 1, 2].map(|axis| cell[axis] + (corner >> axis & 1) as i32)
}

/// The corner of `cell` that `node` is at, if any.
pub(super) fn corner(cell: Index, node: Index) -> Option<usize> {
    (0..3)
        .map(|axis| {
            usize::try_from(node[axis] - cell[axis]).ok().filter(|&step| step < 2).map(|step| step << axis)
        })
        .sum()
}

/// The tetrahedron in the middle of a cell. The four before it each cut off one corner, their *tip*.
pub(super) const CORE: usize = 4;

/// The tips are the nodes with an odd sum of coordinates. Neighbouring cells are then mirror images,
/// their faces match, and the lattice is as stiff along one diagonal as along another.
pub(super) fn tips(cell: Index) -> [usize; 4] {
    if cell.iter().sum::<i32>() % 2 == 0 { [1, 2, 4, 7] } else { [0, 3, 5, 6] }
}

/// The corners of a cell's tetrahedra.
pub(super) fn tetrahedra(cell: Index) -> [[usize; 4]; 5] {
    let tips = tips(cell);
    let [a, b, c, d] = tips.map(|tip| [tip, tip ^ 1, tip ^ 2, tip ^ 4]);
    [a, b, c, d, tips.map(|tip| tip ^ 7)]
}

/// The share of a cell's volume that each of its tetrahedra has.
pub(super) const VOLUMES: [f64; 5] = [1.0 / 6.0, 1.0 / 6.0, 1.0 / 6.0, 1.0 / 6.0, 1.0 / 3.0];

/// A corner's place in its cell.
pub(super) fn offset(corner: usize) -> Vec3 {
    coordinates(node([0; 3], corner))
}
