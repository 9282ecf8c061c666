//! Hair on a round head that turns from side to side.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use supple::{Mesh, Point, Result};

const RADIUS: f64 = 0.1;
/// Of a strand, and their length.
const SEGMENTS: u32 = 16;
const STRIDE: f64 = 0.015;
/// The head's meridians, and its parallels.
const CELLS: [u32; 2] = [40, 24];

fn polar(radius: f64, from_top: f64, around: f64) -> Point {
    [radius * from_top.sin() * around.cos(), radius * from_top.sin() * around.sin(), radius * from_top.cos()]
}

/// Each strand leaves the scalp, and lies over those that grow further down.
pub fn hair(strands: u32) -> Result<Mesh> {
    let point = |n: u32| {
        let (strand, step) = (f64::from(n / (SEGMENTS + 1)), f64::from(n % (SEGMENTS + 1)));
        let height = 0.97 - 0.87 * strand / f64::from(strands);
        let lift = (0.012 + 0.02 * height) * (1.0 - 0.3f64.powf(step));
        let (radius, around) = (RADIUS + 0.001 + lift, PI * (3.0 - 5f64.sqrt()) * strand);
        let from_top = height.acos() + (step - 0.7).max(0.0) * STRIDE / radius;
        let [x, y, z] = polar(radius, from_top.min(FRAC_PI_2), around);
        [x, y, z - radius * (from_top - FRAC_PI_2).max(0.0)]
    };
    let count = strands * (SEGMENTS + 1);
    let lines = (0..count).filter(|n| n % (SEGMENTS + 1) != SEGMENTS).map(|n| [n, n + 1]);
    Mesh::new((0..count).map(point).collect())?.with_lines(lines.collect())
}

/// The first two vertices of each strand.
pub fn roots(strands: u32) -> Vec<u32> {
    (0..strands * (SEGMENTS + 1)).filter(|n| n % (SEGMENTS + 1) < 2).collect()
}

pub fn head() -> Result<Mesh> {
    let [around, down] = CELLS;
    let index = |i: u32, j: u32| j * around + i % around;
    let cell = |n: u32| {
        let (i, j) = (n % around, n / around);
        [
            [index(i, j), index(i, j + 1), index(i + 1, j + 1)],
            [index(i, j), index(i + 1, j + 1), index(i + 1, j)],
        ]
    };
    Mesh::from_triangles(pose(0.0), (0..around * down).flat_map(cell).collect())
}

/// The head's vertices at a time. It turns 60° each way in a second.
pub fn pose(seconds: f64) -> Vec<Point> {
    let ([around, down], turn) = (CELLS, (TAU * seconds).sin() * (2.0 * seconds).min(1.0) * PI / 3.0);
    let share = |index: u32, count: u32| f64::from(index) / f64::from(count);
    let vertex = |n: u32| polar(RADIUS, PI * share(n / around, down), TAU * share(n % around, around) + turn);
    (0..around * (down + 1)).map(vertex).collect()
}
