//! Meshes made from formulas, at any density.

use std::f64::consts::TAU;

use supple::{Mesh, Point, Result};

/// A grid of cells, six tetrahedra each, that `place` maps from the unit cube. If `is_closed`, the
/// last layer along the first axis joins the first.
fn lattice(cells: [u32; 3], is_closed: bool, place: impl Fn(Point) -> Point) -> Result<Mesh> {
    let nodes = [cells[0] + u32::from(!is_closed), cells[1] + 1, cells[2] + 1];
    let each = |[x, y, z]: [u32; 3]| (0..x * y * z).map(move |n| [n / (y * z), n / z % y, n % z]);
    let index = |[i, j, k]: [u32; 3]| (i % nodes[0] * nodes[1] + j) * nodes[2] + k;
    let vertices = each(nodes).map(|node| place([0, 1, 2].map(|i| f64::from(node[i]) / f64::from(cells[i]))));
    // Each tetrahedron is a walk along three edges, from a cell's lowest corner to its highest.
    let walks = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    let walk = |mut corner: [u32; 3], axes: [usize; 3]| {
        let start = index(corner);
        let [b, c, d] = axes.map(|axis| {
            corner[axis] += 1;
            index(corner)
        });
        [start, b, c, d]
    };
    let tetrahedra = each(cells).flat_map(|cell| walks.map(|axes| walk(cell, axes)));
    Mesh::from_tetrahedra(vertices.collect(), tetrahedra.collect())
}

/// A grid of cells, two triangles each, that `place` maps from the unit square. If `is_closed`, each
/// side joins the opposite one.
pub fn patch(cells: [u32; 2], is_closed: bool, place: impl Fn(f64, f64) -> Point) -> Result<Mesh> {
    let [rows, columns] = cells.map(|count| count + u32::from(!is_closed));
    let each = |x: u32, y: u32| (0..x * y).map(move |n| (n / y, n % y));
    let index = |i: u32, j: u32| i % rows * columns + j % columns;
    let share = |i: u32, axis: usize| f64::from(i) / f64::from(cells[axis]);
    let vertices = each(rows, columns).map(|(i, j)| place(share(i, 0), share(j, 1)));
    let triangles = each(cells[0], cells[1]).flat_map(|(i, j)| {
        let [a, b, c, d] = [index(i, j), index(i + 1, j), index(i + 1, j + 1), index(i, j + 1)];
        [[a, b, c], [a, c, d]]
    });
    Mesh::from_triangles(vertices.collect(), triangles.collect())
}

/// Tetrahedra that fill a box from its lowest `corner`.
pub fn block(corner: Point, size: Point, cells: [u32; 3]) -> Result<Mesh> {
    lattice(cells, false, |share| [0, 1, 2].map(|i| corner[i] + share[i] * size[i]))
}

/// A ring of tetrahedra, a metre across, that leans from upright. `cells` is their count across its tube.
pub fn ring(center: Point, cells: u32) -> Result<Mesh> {
    lattice([8 * cells, cells, cells], true, |[around, u, v]| {
        let (u, v) = (2.0 * u - 1.0, 2.0 * v - 1.0);
        // Rounds the square section, but not so far that its corners go flat.
        let (outward, sideways) = (u * (1.0 - 0.3 * v * v).sqrt(), v * (1.0 - 0.3 * u * u).sqrt());
        let ((sin, cos), radius) = ((TAU * around).sin_cos(), 0.36 + 0.14 * outward);
        let (y, z) = (0.14 * sideways, radius * sin);
        [center[0] + radius * cos, center[1] + 0.96 * y + 0.28 * z, center[2] + 0.96 * z - 0.28 * y]
    })
}

/// A level square of triangles, a metre wide, over the origin.
pub fn sheet(height: f64, cells: u32) -> Result<Mesh> {
    patch([cells; 2], false, |u, v| [u - 0.5, v - 0.5, height])
}

/// The triangles of a mesh, each with vertices of its own.
pub fn split(mesh: &Mesh) -> Result<Mesh> {
    let vertices: Vec<_> = mesh.faces().flatten().map(|&vertex| mesh.vertices()[vertex as usize]).collect();
    let triangles = (0..vertices.len() as u32).step_by(3).map(|first| [first, first + 1, first + 2]);
    Mesh::from_triangles(vertices, triangles.collect())
}

/// The surface of a trefoil knot about a metre across, which lies flat over the origin.
pub fn knot(height: f64, cells: [u32; 2]) -> Result<Mesh> {
    patch(cells, true, |along, around| {
        let ((sin2, cos2), (sin3, cos3)) = ((2.0 * TAU * along).sin_cos(), (3.0 * TAU * along).sin_cos());
        let (sin, cos) = (TAU * around).sin_cos();
        // The curve winds round a torus. These are its frame's parts along that torus's own axes:
        // out of its tube, round its tube, and round its hole.
        let (tube, hole) = (3.0 * 0.14, 2.0 * (0.3 + 0.14 * cos3));
        let speed = f64::hypot(tube, hole);
        let [out, round, ahead] =
            [0.14 + 0.085 * cos, -0.085 * sin * hole / speed, 0.085 * sin * tube / speed];
        let radius = 0.3 + out * cos3 - round * sin3;
        [radius * cos2 - ahead * sin2, radius * sin2 + ahead * cos2, height + out * sin3 + round * cos3]
    })
}

/// The surface of a bent and flattened egg, 18 cm long, turned about two axes by an angle.
pub fn bean(center: Point, turn: f64) -> Result<Mesh> {
    patch([30, 20], false, |around, along| {
        let ((sin, cos), (radius, height)) = ((TAU * around).sin_cos(), (TAU / 2.0 * along).sin_cos());
        let [x, y, z] = [0.05 * radius * cos + 0.03 * height * height, 0.035 * radius * sin, 0.09 * height];
        let (sin, cos) = turn.sin_cos();
        let (x, z) = (x * cos + z * sin, z * cos - x * sin);
        [center[0] + x * cos - y * sin, center[1] + x * sin + y * cos, center[2] + z]
    })
}

/// A square of level strands, 2 cm apart and half a metre long, that start at x = 0.
pub fn strands(rows: u32, segments: u32) -> Result<Mesh> {
    let per_strand = segments + 1;
    let count = rows * rows * per_strand;
    let vertex = |n: u32| {
        let (strand, along) = (n / per_strand, f64::from(n % per_strand) / f64::from(segments));
        [0.5 * along, 0.02 * f64::from(strand % rows), 0.02 * f64::from(strand / rows)]
    };
    let lines = (0..count).filter(|n| n % per_strand != segments).map(|n| [n, n + 1]);
    Mesh::new((0..count).map(vertex).collect())?.with_lines(lines.collect())
}
