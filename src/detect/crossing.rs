//! Whether an edge passes through a triangle, by exact predicates.

use robust::{Coord3D, orient3d};

use super::{Pair, Points};

/// Whether the pair's edge has an end strictly on each side of its triangle, and meets it.
pub(super) fn is_crossed(points: [&Points; 2], pair: &Pair) -> bool {
    let mut sides = [(pair.0.points(), points[0]), (pair.1.points(), points[1])];
    sides.sort_by_key(|(feature, _)| feature.len());
    let corner = |side: usize, place: usize| {
        let (feature, points) = sides[side];
        let point = points.at(feature[place]);
        Coord3D { x: point.x, y: point.y, z: point.z }
    };
    let [from, to] = [0, 1].map(|place| corner(0, place));
    let [a, b, c] = [0, 1, 2].map(|place| corner(1, place));
    let differ = |signs: &[f64]| signs.iter().any(|&s| s > 0.0) && signs.iter().any(|&s| s < 0.0);
    differ(&[orient3d(a, b, c, from), orient3d(a, b, c, to)])
        && !differ(&[orient3d(from, to, a, b), orient3d(from, to, b, c), orient3d(from, to, c, a)])
}
