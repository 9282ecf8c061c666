//! The convex hull of points, grown one point at a time with exact tests of side.

use std::collections::BTreeSet;

use robust::{Coord3D, orient3d};

use super::Bounds;
use crate::Vec3;

/// Its triangles, wound outward. `None` if the points lie in one plane.
pub(crate) fn convex_hull(points: &[Vec3]) -> Option<Vec<[u32; 3]>> {
    let at = |index: u32| points[index as usize];
    let height = |triangle: [u32; 3], point: u32| {
        let exact = |index| Coord3D { x: at(index).x, y: at(index).y, z: at(index).z };
        -orient3d(exact(triangle[0]), exact(triangle[1]), exact(triangle[2]), exact(point))
    };
    let furthest =
        |by: &dyn Fn(u32) -> f64| (0..points.len() as u32).max_by(|&a, &b| by(a).total_cmp(&by(b)));
    let bounds = Bounds::of(points);
    let outness = |index| (at(index) - bounds.centre()).norm();
    let a = furthest(&outness)?;
    let b = furthest(&|it| (at(it) - at(a)).norm())?;
    let c = furthest(&|it| (at(it) - at(a)).cross(&(at(b) - at(a))).norm())?;
    let d = furthest(&|it| height([a, b, c], it).abs())?;
    if height([a, b, c], d).abs() <= 1e-12 * bounds.diagonal().powi(3) {
        return None;
    }
    let [b, c] = if height([a, b, c], d) > 0.0 { [c, b] } else { [b, c] };
    let mut triangles = vec![[a, b, c], [b, a, d], [c, b, d], [a, c, d]];

    // With the outermost first, few that are added end up inside.
    let mut order = Vec::from_iter(0..points.len() as u32);
    order.sort_by(|&a, &b| outness(b).total_cmp(&outness(a)));
    for point in order {
        let seen = triangles.extract_if(.., |triangle| height(*triangle, point) > 0.0);
        let sides: BTreeSet<_> = seen.flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
        let horizon = sides.iter().filter(|&&[from, to]| !sides.contains(&[to, from]));
        triangles.extend(horizon.map(|&[from, to]| [from, to, point]));
    }
    Some(triangles)
}
