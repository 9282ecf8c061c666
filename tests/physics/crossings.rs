//! An exact test for crossings, by brute force. It shares nothing with the solver's detection.

use robust::{Coord3D, orient3d};
use supple::Mesh;

use crate::shapes::{Vec3, triangles};

fn side(points: [Vec3; 4]) -> f64 {
    let [a, b, c, d] = points.map(|p| Coord3D { x: p.x, y: p.y, z: p.z });
    orient3d(a, b, c, d)
}

fn pierces([p, q]: [Vec3; 2], [a, b, c]: [Vec3; 3]) -> bool {
    let around = || [[a, b], [b, c], [c, a]].map(|[from, to]| side([p, q, from, to]));
    side([a, b, c, p]) * side([a, b, c, q]) < 0.0
        && (around().iter().all(|&s| s >= 0.0) || around().iter().all(|&s| s <= 0.0))
}

/// How many edges pass through a triangle, among these meshes at these positions.
pub fn count(parts: &[(&Mesh, Vec<Vec3>)]) -> usize {
    let (mut points, mut faces, mut edges) = (Vec::new(), Vec::new(), Vec::new());
    for (mesh, positions) in parts {
        let first = points.len();
        faces.extend(triangles(mesh).iter().map(|face| face.map(|corner| first + corner as usize)));
        edges.extend(mesh.lines().iter().map(|line| line.map(|end| first + end as usize)));
        points.extend(positions);
    }
    edges.extend(faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]));
    let crossing = |face: &[usize; 3]| {
        let corners: [Vec3; 3] = face.map(|corner| points[corner]);
        let (low, high) =
            (corners[0].inf(&corners[1]).inf(&corners[2]), corners[0].sup(&corners[1]).sup(&corners[2]));
        let near = |[p, q]: [Vec3; 2]| {
            (0..3).all(|axis| p[axis].max(q[axis]) >= low[axis] && p[axis].min(q[axis]) <= high[axis])
        };
        let apart = edges.iter().filter(|edge| !edge.iter().any(|end| face.contains(end)));
        apart
            .map(|edge| edge.map(|end| points[end]))
            .filter(|&ends| near(ends) && pierces(ends, corners))
            .count()
    };
    faces.iter().map(crossing).sum()
}

/// A mesh where it was made.
pub fn still(mesh: &Mesh) -> (&Mesh, Vec<Vec3>) {
    (mesh, mesh.vertices().iter().map(|&point| point.into()).collect())
}

#[test]
fn the_test_itself_tells_a_crossing_from_a_near_miss() {
    let sheet = crate::shapes::sheet([1.0, 1.0], [1, 1], 0.0);
    let needle = |tip: f64| crate::shapes::curve(1, |t| [0.3, 0.6, tip + t]);
    assert_eq!(count(&[still(&sheet), still(&needle(-1e-14))]), 1);
    assert_eq!(count(&[still(&sheet), still(&needle(1e-14))]), 0);
}
