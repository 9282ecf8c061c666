//! How the surroundings of a node have turned.

use nalgebra::Matrix3;

use crate::Vec3;
use crate::simd::small::{self, each};
use crate::simd::{AnyWidth, Real, WIDEST, dispatch};

/// For each node, Σ (edge in `to`)(edge in `from`)ᵀ over its edges. [`best_rotation`] makes of that
/// how the node's surroundings have turned.
pub(crate) fn edge_covariances(
    edges: impl Iterator<Item = (u32, u32)>,
    from: &[Vec3],
    to: &[Vec3],
) -> Vec<Matrix3<f64>> {
    let mut covariances = vec![Matrix3::zeros(); from.len()];
    edges.map(|(a, b)| (a as usize, b as usize)).for_each(|(a, b)| {
        let outer = (to[a] - to[b]) * (from[a] - from[b]).transpose();
        covariances[a] += outer;
        covariances[b] += outer;
    });
    covariances
}

/// The rotation that best fits a covariance of edges. They may lie in a plane; if they lie on a line,
/// it is the least rotation that fits.
pub(crate) fn best_rotation(covariance: &Matrix3<f64>) -> Matrix3<f64> {
    fitted_rotation(&(*covariance).into()).into()
}

/// The inertia tensor of unit masses at the ends of these `arms`.
pub(crate) fn inertia_of(arms: impl Iterator<Item = Vec3>) -> Matrix3<f64> {
    arms.map(|arm| Matrix3::from_diagonal_element(arm.norm_squared()) - arm * arm.transpose()).sum()
}

/// Replaces small `motions` of equal masses at `points` by the rigid ones that have the same momenta.
pub(crate) fn keep_rigid_part(points: &[Vec3], motions: &mut [Vec3]) {
    let [centre, mean] = [points, motions].map(|values| values.iter().sum::<Vec3>() / values.len() as f64);
    let arms = || points.iter().map(|point| point - centre);
    let momentum: Vec3 = arms().zip(&*motions).map(|(arm, motion)| arm.cross(motion)).sum();
    let turn = inertia_of(arms()).try_inverse().unwrap_or_default() * momentum;
    motions.iter_mut().zip(arms()).for_each(|(motion, arm)| *motion = mean + turn.cross(&arm));
}

/// Replaces each covariance by its [`best_rotation`].
pub(crate) fn make_best_rotations(covariances: &mut [Matrix3<f64>]) {
    struct Fitting<'a>(&'a mut [Matrix3<f64>]);

    impl AnyWidth for Fitting<'_> {
        type Output = ();

        fn with<T: Real>(self, zero: T) {
            zero.run(
                #[inline(always)]
                || {
                    for matrices in self.0.chunks_mut(T::WIDTH) {
                        let mut register = small::identity::<T, 3>(zero);
                        for (lane, matrix) in matrices.iter().enumerate() {
                            (0..9).for_each(|i| register[i / 3][i % 3].lanes_mut()[lane] = matrix[i]);
                        }
                        let rotation = fitted_rotation(&register);
                        for (lane, matrix) in matrices.iter_mut().enumerate() {
                            (0..9).for_each(|i| matrix[i] = rotation[i / 3][i % 3].lanes()[lane]);
                        }
                    }
                },
            );
        }
    }
    dispatch(WIDEST, Fitting(covariances));
}

#[inline(always)]
fn fitted_rotation<T: Real>(covariance: &small::Matrix<T>) -> small::Matrix<T> {
    let factor = (small::norm_squared(covariance) + small::TINY).root().inverse();
    let unit: small::Matrix<T> = each!(|i| small::scale(covariance[i], factor));
    let normals = small::cofactors(&unit).0;
    let on_a_line =
        small::norm_squared(&normals).if_less(factor.constant(1e-6), factor.constant(0.02), factor.zero());
    small::nearest_rotation(&small::shifted(&each!(|i| small::add(unit[i], normals[i])), on_a_line))
}
