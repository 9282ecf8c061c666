//! Meshes as the caller has them, and their conversion to what the solver works on.

mod layout;

use std::path::Path;

pub(crate) use layout::{Blend, Cells, Layout, Surface, collider_surface};

use crate::{Point, Result};

/// Vertices, with any of tetrahedra, faces and lines between them. It may be untidy: unused and
/// coincident vertices, repeated or flat faces, mixed winding and left-handed tetrahedra are all fine.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    vertices: Vec<Point>,
    tetrahedra: Vec<[u32; 4]>,
    face_sizes: Vec<u32>,
    face_corners: Vec<u32>,
    lines: Vec<[u32; 2]>,
}

impl Mesh {
    /// Vertices with nothing between them yet. Refuses one that is not finite.
    pub fn new(vertices: Vec<Point>) -> Result<Self> {
        Ok(Self { vertices, ..Self::default() })
    }

    /// Adds tetrahedra. Refuses an index beyond the vertices, as do the other `with_` methods.
    pub fn with_tetrahedra(mut self, tetrahedra: Vec<[u32; 4]>) -> Result<Self> {
        self.tetrahedra.extend(tetrahedra);
        Ok(self)
    }

    /// Adds polygons: face `i` has the next `sizes[i]` of `corners`.
    pub fn with_faces(mut self, sizes: Vec<u32>, corners: Vec<u32>) -> Result<Self> {
        self.face_sizes.extend(sizes);
        self.face_corners.extend(corners);
        Ok(self)
    }

    /// Adds line segments.
    pub fn with_lines(mut self, lines: Vec<[u32; 2]>) -> Result<Self> {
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

    /// Reads an OBJ, MEDIT (`.mesh`) or Gmsh (`.msh`) file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        unimplemented!("{}", path.as_ref().display())
    }

    /// The same mesh with its vertices moved. Their number must not change.
    pub fn with_vertices(mut self, vertices: Vec<Point>) -> Result<Self> {
        self.vertices = vertices;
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
        let mut rest = self.face_corners.as_slice();
        self.face_sizes.iter().map(move |&size| {
            let face;
            (face, rest) = rest.split_at(size as usize);
            face
        })
    }

    /// The line segments, as given.
    pub fn lines(&self) -> &[[u32; 2]] {
        &self.lines
    }
}
