//! Small geometric tools that meshes, bodies, contact and the step share.

mod bounds;
mod convex;
mod moments;
mod padded;
mod ray;
mod rotation;
mod sets;

pub(crate) use self::bounds::Bounds;
pub(crate) use self::moments::Moments;
pub(crate) use self::rotation::{
    best_rotation, edge_covariances, inertia_of, keep_rigid_part, make_best_rotations,
};
pub(crate) use self::sets::DisjointSets;
use crate::Vec3;
pub(crate) use convex::convex_hull;
pub(crate) use padded::{Padded, push, weighted};
pub(crate) use ray::{Meeting, Ray};

/// The point a `fraction` of the way along. It is exact at both ends, and where they are the same.
pub(crate) fn between(from: Vec3, to: Vec3, fraction: f64) -> Vec3 {
    if fraction == 1.0 { to } else { from + (to - from) * fraction }
}

/// Half the cross product of a triangle's edges.
pub(crate) fn area_vector(points: &[Vec3], triangle: [u32; 3]) -> Vec3 {
    let [a, b, c] = triangle.map(|corner| points[corner as usize]);
    (b - a).cross(&(c - a)) * 0.5
}

/// v vᵀ
pub(crate) fn outer(vector: Vec3) -> nalgebra::Matrix3<f64> {
    vector * vector.transpose()
}

/// The direction of a vector, or zero if it has none.
pub(crate) fn direction(vector: Vec3) -> Vec3 {
    vector.try_normalize(0.0).unwrap_or_default()
}
