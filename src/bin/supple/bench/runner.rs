//! A torso that runs a bend of 3 m radius at up to 6 m/s, bobbing, and stops. It wears a cape of 1,008 vertices.

use std::f64::consts::{PI, TAU};

use supple::{Mesh, Point, Result};

use super::shapes::patch;

pub fn cape() -> Result<Mesh> {
    patch([23, 41], false, |u, v| [0.5 * u - 0.25, -0.16, 0.55 + 0.9 * v])
}

pub fn is_collar(&[x, _, z]: &Point) -> bool {
    z > 1.449 && x.abs() < 0.16
}

pub fn torso() -> Result<Mesh> {
    patch([12, 14], false, |down, turn| {
        let ((ring, height), (sin, cos)) = ((PI * down).sin_cos(), (TAU * turn).sin_cos());
        [0.22 * ring * cos, 0.15 * ring * sin, 1.05 + 0.45 * height]
    })
}

/// Where a point of the runner is at a time.
pub fn run([x, y, z]: Point, time: f64) -> Point {
    let share = (time / 3.0).min(1.0);
    let (sin, cos) = (4.0 * share * share * (3.0 - 2.0 * share)).sin_cos();
    let bob = 0.03 * (1.0 - (16.0 * PI * share).cos());
    [(x + 3.0) * cos - y * sin - 3.0, (x + 3.0) * sin + y * cos, z + bob]
}
