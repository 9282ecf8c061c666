//! Small meshes to test on.

use std::f64::consts::{PI, TAU};

use crate::{Mesh, Point, Vec3};

/// Polygons that can be moved, combined and spoilt before they become a [`Mesh`].
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub vertices: Vec<Point>,
    pub faces: Vec<Vec<u32>>,
}

impl Shape {
    /// Six outward quads. The last is the top.
    pub fn block(min: Point, max: Point) -> Self {
        let vertices =
            (0..8).map(|i| [0, 1, 2].map(|axis| if i >> axis & 1 == 0 { min[axis] } else { max[axis] }));
        let faces = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
        Self { vertices: vertices.collect(), faces: faces.map(Vec::from).into() }
    }

    pub fn cube() -> Self {
        Self::block([0.0; 3], [1.0; 3])
    }

    /// Quads on a function of the unit square.
    pub fn patch([rows, columns]: [u32; 2], position: impl Fn(f64, f64) -> Point) -> Self {
        let grid = |rows, columns| (0..rows).flat_map(move |i| (0..columns).map(move |j| (i, j)));
        let share = |i, count| f64::from(i) / f64::from(count);
        let index = |i: u32, j: u32| i * (columns + 1) + j;
        Self {
            vertices: grid(rows + 1, columns + 1)
                .map(|(i, j)| position(share(i, rows), share(j, columns)))
                .collect(),
            faces: grid(rows, columns)
                .map(|(i, j)| vec![index(i, j), index(i + 1, j), index(i + 1, j + 1), index(i, j + 1)])
                .collect(),
        }
    }

    /// With a split seam, and poles whose vertices differ by rounding.
    pub fn ball(centre: Point, radius: f64) -> Self {
        Self::patch([16, 32], |u, v| {
            let (ring, height) = (PI * u).sin_cos();
            (Vec3::from(centre) + Vec3::new(ring * (TAU * v).cos(), ring * (TAU * v).sin(), height) * radius)
                .into()
        })
    }

    /// An anticlockwise outline in x and y, pushed from z = 0 to `height`.
    pub fn prism(outline: &[[f64; 2]], height: f64) -> Self {
        let count = outline.len() as u32;
        let vertices = [0.0, height].into_iter().flat_map(|z| outline.iter().map(move |&[x, y]| [x, y, z]));
        let sides = (0..count).map(|i| vec![i, (i + 1) % count, (i + 1) % count + count, i + count]);
        let caps = [(0..count).rev().collect(), (count..2 * count).collect()];
        Self { vertices: vertices.collect(), faces: sides.chain(caps).collect() }
    }

    /// Two prongs along x, 0.1 thick, with a `gap` between them from x = 0.2 on.
    pub fn fork(gap: f64) -> Self {
        let (inner, outer) = (0.1 + gap, 0.2 + gap);
        let outline = [
            [0.0, 0.0],
            [1.0, 0.0],
            [1.0, 0.1],
            [0.2, 0.1],
            [0.2, inner],
            [1.0, inner],
            [1.0, outer],
            [0.0, outer],
        ];
        Self::prism(&outline, 0.1)
    }

    pub fn and(mut self, other: Self) -> Self {
        let first = self.vertices.len() as u32;
        self.vertices.extend(other.vertices);
        self.faces.extend(other.faces.iter().map(|face| face.iter().map(|corner| first + corner).collect()));
        self
    }

    pub fn moved(mut self, motion: impl Fn(Vec3) -> Vec3) -> Self {
        self.vertices.iter_mut().for_each(|vertex| *vertex = motion(Vec3::from(*vertex)).into());
        self
    }

    /// Reverses every `nth` face.
    pub fn reversed(mut self, nth: usize) -> Self {
        self.faces.iter_mut().step_by(nth).for_each(|face| face.reverse());
        self
    }

    /// Every face has its own vertices.
    pub fn split(&self) -> Self {
        let alone = |face: &Vec<u32>| Self {
            vertices: face.iter().map(|&corner| self.vertices[corner as usize]).collect(),
            faces: vec![(0..face.len() as u32).collect()],
        };
        self.faces.iter().map(alone).fold(Self::default(), Self::and)
    }

    pub fn mesh(&self) -> Mesh {
        let sizes = self.faces.iter().map(|face| face.len() as u32).collect();
        Mesh::new(self.vertices.clone()).unwrap().with_faces(sizes, self.faces.concat()).unwrap()
    }
}

/// Unit cells from the origin, six tetrahedra each, of which half are left-handed.
pub fn tetrahedral_block(cells: [u32; 3]) -> Mesh {
    let grid = |[x, y, z]: [u32; 3]| {
        (0..z).flat_map(move |k| (0..y).flat_map(move |j| (0..x).map(move |i| [i, j, k])))
    };
    let strides = [1, cells[0] + 1, (cells[0] + 1) * (cells[1] + 1)];
    let tetrahedra = grid(cells).flat_map(|cell| {
        let first: u32 = (0..3).map(|axis| cell[axis] * strides[axis]).sum();
        [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]].map(|[a, b]: [usize; 2]| {
            [0, strides[a], strides[a] + strides[b], strides.iter().sum()].map(|step| first + step)
        })
    });
    let vertices = grid(cells.map(|count| count + 1)).map(|vertex| vertex.map(f64::from));
    Mesh::from_tetrahedra(vertices.collect(), tetrahedra.collect()).unwrap()
}
