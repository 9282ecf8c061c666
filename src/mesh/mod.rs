//! Meshes as the caller has them, and their conversion to what the solver works on.

mod affine;
mod brick;
mod carry;
mod cells;
mod choice;
mod fill;
mod fit;
mod fracture;
mod grain;
mod layout;
mod nearest;
mod orient;
mod polygon;
mod read;
mod refine;
mod seams;
mod simplex;
mod stock;
mod surface;
#[cfg(test)]
mod tests;
mod transfer;
mod tree;
mod weld;

use std::path::Path;
use std::sync::{Arc, Weak};

pub(crate) use brick::{Brick, Content, Fill, corner_signs};
pub(crate) use fill::Figure;
pub(crate) use fracture::Fracture;
pub(crate) use grain::angle_in;
pub(crate) use layout::{Binding, Cells, Layout, Make, collider_surface};
pub(crate) use nearest::Locator;
pub use read::UsdReader;
pub(crate) use seams::Seams;
pub(crate) use stock::{Level, Likeness, Stock};
pub(crate) use surface::{Blend, Surface};

use crate::error::{require, require_finite};
use crate::{Error, Point, Result};

/// The most vertices in a mesh.
const MOST_VERTICES: usize = 50_000_000;
/// The most tetrahedra, faces, face corners or lines in a mesh, each.
const MOST_CELLS: usize = 300_000_000;
/// The most corners of one face. Cutting a polygon into triangles takes quadratic time at worst.
const MOST_FACE_CORNERS: usize = 50_000;

/// Vertices, with any of tetrahedra, faces and lines between them. It may be untidy: unused and
/// coincident vertices, repeated or flat faces, mixed winding and left-handed tetrahedra are all fine.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    vertices: Vec<Point>,
    tetrahedra: Vec<[u32; 4]>,
    face_sizes: Vec<u32>,
    face_corners: Vec<u32>,
    uvs: Vec<[f64; 2]>,
    lines: Vec<[u32; 2]>,
    life: Life,
}

/// Lets a solver see whether the caller still has a mesh. A clone has a life of its own.
#[derive(Debug, Default, PartialEq)]
struct Life(Arc<()>);

impl Clone for Life {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Mesh {
    /// Vertices with nothing between them yet. Refuses one that is not finite.
    pub fn new(vertices: Vec<Point>) -> Result<Self> {
        require_vertices(&vertices)?;
        Ok(Self { vertices, ..Self::default() })
    }

    /// Adds tetrahedra. Refuses an index beyond the vertices, as do the other `with_` methods.
    pub fn with_tetrahedra(mut self, tetrahedra: Vec<[u32; 4]>) -> Result<Self> {
        require_at_most(self.tetrahedra.len() + tetrahedra.len(), MOST_CELLS, "tetrahedra")?;
        self.require_corners("tetrahedron", tetrahedra.iter().map(|corners| &corners[..]))?;
        self.tetrahedra.extend(tetrahedra);
        Ok(self)
    }

    /// Adds polygons: face `i` has the next `sizes[i]` of `corners`.
    pub fn with_faces(mut self, sizes: Vec<u32>, corners: Vec<u32>) -> Result<Self> {
        require_at_most(self.face_sizes.len() + sizes.len(), MOST_CELLS, "faces")?;
        require_at_most(self.face_corners.len() + corners.len(), MOST_CELLS, "face corners")?;
        let total: u64 = sizes.iter().copied().map(u64::from).sum();
        require(
            total == corners.len() as u64,
            "the number of face corners",
            corners.len(),
            format_args!("{total}, the sum of the face sizes"),
        )?;
        let largest = sizes.iter().copied().max().unwrap_or(0);
        require_at_most(largest as usize, MOST_FACE_CORNERS, "corners in one face")?;
        self.require_corners("face", split_faces(&sizes, &corners))?;
        self.face_sizes.extend(sizes);
        self.face_corners.extend(corners);
        if !self.uvs.is_empty() {
            self.uvs.resize(self.face_corners.len(), [0.0; 2]);
        }
        Ok(self)
    }

    /// Sets texture coordinates, one for each face corner. A shell's warp runs along u.
    pub fn with_uvs(mut self, uvs: Vec<[f64; 2]>) -> Result<Self> {
        let count = self.face_corners.len();
        let allowed = format_args!("{count}, one for each face corner");
        require(uvs.len() == count, "the number of texture coordinates", uvs.len(), allowed)?;
        for (corner, &[u, v]) in uvs.iter().enumerate() {
            require_finite(format_args!("texture coordinate {corner}"), &[u, v, 0.0])?;
        }
        self.uvs = uvs;
        Ok(self)
    }

    /// Adds line segments.
    pub fn with_lines(mut self, lines: Vec<[u32; 2]>) -> Result<Self> {
        require_at_most(self.lines.len() + lines.len(), MOST_CELLS, "lines")?;
        self.require_corners("line", lines.iter().map(|ends| &ends[..]))?;
        self.lines.extend(lines);
        Ok(self)
    }

    /// A mesh of tetrahedra alone.
    pub fn from_tetrahedra(vertices: Vec<Point>, tetrahedra: Vec<[u32; 4]>) -> Result<Self> {
        Self::new(vertices)?.with_tetrahedra(tetrahedra)
    }

    /// A mesh of triangles alone.
    pub fn from_triangles(vertices: Vec<Point>, triangles: Vec<[u32; 3]>) -> Result<Self> {
        Self::new(vertices)?.with_faces(vec![3; triangles.len()], triangles.into_flattened())
    }

    /// Reads an OBJ, PLY, STL, glTF, USD, MEDIT (`.mesh`) or Gmsh (`.msh`) file. In a file with tetrahedra,
    /// faces and lines only mark parts of the boundary, and are left out. To choose among the prims of a
    /// USD file, use [`UsdReader`]. glTF needs the `gltf` feature, which is on by default.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        read::read(path.as_ref())
    }

    /// The same mesh with its vertices moved. Their number must not change.
    pub fn with_vertices(mut self, vertices: Vec<Point>) -> Result<Self> {
        let count = self.vertices.len();
        require(vertices.len() == count, "the number of vertices", vertices.len(), count)?;
        require_vertices(&vertices)?;
        (self.vertices, self.life) = (vertices, Life::default());
        Ok(self)
    }

    /// The vertices, in the order given.
    pub fn vertices(&self) -> &[Point] {
        &self.vertices
    }

    /// The tetrahedra, as given.
    pub fn tetrahedra(&self) -> &[[u32; 4]] {
        &self.tetrahedra
    }

    /// The corners of each face, as given.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        split_faces(&self.face_sizes, &self.face_corners)
    }

    /// The texture coordinates of each face corner, or none.
    pub fn uvs(&self) -> &[[f64; 2]] {
        &self.uvs
    }

    /// The line segments, as given.
    pub fn lines(&self) -> &[[u32; 2]] {
        &self.lines
    }

    /// Can be upgraded for as long as this mesh lasts.
    pub(crate) fn life(&self) -> Weak<()> {
        Arc::downgrade(&self.life.0)
    }

    fn require_corners<'a>(&self, name: &str, cells: impl Iterator<Item = &'a [u32]>) -> Result<()> {
        let count = self.vertices.len();
        for (index, corners) in cells.enumerate() {
            if let Some(vertex) = corners.iter().find(|&&vertex| vertex as usize >= count) {
                return Err(Error::InvalidArgument(format!(
                    "{name} {index} uses vertex {vertex}; it must be below {count}, the number of vertices"
                )));
            }
        }
        Ok(())
    }
}

fn split_faces<'a>(sizes: &'a [u32], mut corners: &'a [u32]) -> impl ExactSizeIterator<Item = &'a [u32]> {
    sizes.iter().map(move |&size| {
        let face;
        (face, corners) = corners.split_at(size as usize);
        face
    })
}

fn require_vertices(vertices: &[Point]) -> Result<()> {
    require_at_most(vertices.len(), MOST_VERTICES, "vertices")?;
    (vertices.iter().enumerate())
        .try_for_each(|(index, vertex)| require_finite(format_args!("vertex {index}"), vertex))
}

fn require_at_most(count: usize, limit: usize, what: &str) -> Result<()> {
    if count > limit {
        return Err(Error::TooLarge(format!("the mesh has {count} {what}; the limit is {limit}")));
    }
    Ok(())
}
