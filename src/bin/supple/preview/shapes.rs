//! Meshes, rods and simple shapes as triangles.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use supple::{Kind, Mesh, Point};

use super::camera::{Camera, Vec3};

pub type Triangle = [Vec3; 3];

/// What shows of a mesh, by its vertices.
pub struct Outline {
    triangles: Vec<[u32; 3]>,
    segments: Vec<[u32; 2]>,
}

impl Outline {
    pub fn of(mesh: &Mesh, kind: Kind) -> Self {
        fn fan(face: &[u32]) -> impl Iterator<Item = [u32; 3]> {
            face.windows(2).skip(1).map(|edge| [face[0], edge[0], edge[1]])
        }
        fn rim(face: &[u32]) -> impl Iterator<Item = [u32; 2]> {
            face.iter().zip(face.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
        }
        let boundary = boundary(mesh.tetrahedra());
        let faces = mesh.faces().chain(boundary.iter().map(|face| &face[..]));
        if kind == Kind::Rod {
            Self {
                triangles: Vec::new(),
                segments: faces.flat_map(rim).chain(mesh.lines().to_vec()).collect(),
            }
        } else {
            Self { triangles: faces.flat_map(fan).collect(), segments: Vec::new() }
        }
    }

    /// `radius` is that of the segments.
    pub fn at(&self, points: &[Point], radius: f64) -> Vec<Triangle> {
        let point = |vertex: u32| Vec3::from(points[vertex as usize]);
        let tubes = self.segments.iter().flat_map(|ends| tube(ends.map(point), radius, 6));
        self.triangles.iter().map(|corners| corners.map(point)).chain(tubes).collect()
    }
}

/// The faces that only one tetrahedron has.
fn boundary(tetrahedra: &[[u32; 4]]) -> Vec<[u32; 3]> {
    let mut uses = BTreeMap::<_, u32>::new();
    for mut corners in tetrahedra.iter().copied() {
        corners.sort_unstable();
        let [a, b, c, d] = corners;
        for face in [[a, b, c], [a, b, d], [a, c, d], [b, c, d]] {
            *uses.entry(face).or_default() += 1;
        }
    }
    uses.into_iter().filter_map(|(face, count)| (count == 1).then_some(face)).collect()
}

/// The surface that `point` gives for two parameters from 0 to 1, with so many cells along each.
fn grid([along, across]: [u32; 2], point: impl Fn(f64, f64) -> Vec3) -> Vec<Triangle> {
    let corner = |i: u32, j: u32| point(f64::from(i) / f64::from(along), f64::from(j) / f64::from(across));
    let cell = |(i, j)| {
        let [a, b, c, d] = [corner(i, j), corner(i + 1, j), corner(i + 1, j + 1), corner(i, j + 1)];
        [[a, b, c], [a, c, d]]
    };
    (0..along).flat_map(|i| (0..across).map(move |j| (i, j))).flat_map(cell).collect()
}

/// Two unit vectors at right angles to each other and to `direction`.
pub fn across(direction: &Vec3) -> [Vec3; 2] {
    let first = direction.cross(&Vec3::ith(direction.iamin(), 1.0)).normalize();
    [first, direction.cross(&first).normalize()]
}

fn tube([start, end]: [Vec3; 2], radius: f64, sides: u32) -> Vec<Triangle> {
    let [u, v] = across(&(end - start));
    grid([1, sides], |along, turn| {
        start.lerp(&end, along) + radius * (u * (TAU * turn).cos() + v * (TAU * turn).sin())
    })
}

pub fn sphere(center: Vec3, radius: f64) -> Vec<Triangle> {
    grid([32, 64], |down, turn| {
        let (ring, height) = (PI * down).sin_cos();
        center + radius * Vec3::new(ring * (TAU * turn).cos(), ring * (TAU * turn).sin(), height)
    })
}

pub fn capsule(ends: [Vec3; 2], radius: f64) -> Vec<Triangle> {
    let side = if ends[0] == ends[1] { Vec::new() } else { tube(ends, radius, 64) };
    [side, sphere(ends[0], radius), sphere(ends[1], radius)].concat()
}

pub fn block(center: Vec3, size: Vec3) -> Vec<Triangle> {
    let face = |number: usize| {
        let way = |turn: usize, share: f64| Vec3::ith((number + turn) % 3, share - 0.5).component_mul(&size);
        grid([1, 1], |a, b| center + way(0, (number / 3) as f64) + way(1, a) + way(2, b))
    };
    (0..6).flat_map(face).collect()
}

/// As much of a plane as the camera can see. One that faces away, such as the near wall of a room, is left out.
pub fn plane(point: Vec3, normal: Vec3, camera: &Camera) -> Vec<Triangle> {
    const REACH: f64 = 20.0;
    let ([u, v], normal) = (across(&normal), normal.normalize());
    if normal.dot(&camera.toward_viewer()) <= 0.0 {
        return Vec::new();
    }
    let middle = camera.center - normal * normal.dot(&(camera.center - point));
    grid([1, 1], |a, b| middle + REACH * camera.width * (u * (a - 0.5) + v * (b - 0.5)))
}
