//! Small geometric tools that bodies, contact and the step share.

use nalgebra::Matrix3;

use crate::Vec3;
use crate::simd::small::{self, each};
use crate::simd::{AnyWidth, Real, WIDEST, dispatch};

/// A box along the axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub low: Vec3,
    pub high: Vec3,
}

impl Bounds {
    pub fn of<'a>(points: impl IntoIterator<Item = &'a Vec3>) -> Self {
        let empty = Self { low: Vec3::repeat(f64::INFINITY), high: Vec3::repeat(f64::NEG_INFINITY) };
        points.into_iter().fold(empty, |bounds, &point| bounds.join(Self { low: point, high: point }))
    }

    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        (0..3).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    pub fn diagonal(&self) -> f64 {
        (self.high - self.low).norm()
    }
}

/// The point a `fraction` of the way along. It is exact at both ends, and where they are the same.
pub(crate) fn between(from: Vec3, to: Vec3, fraction: f64) -> Vec3 {
    if fraction == 1.0 { to } else { from + (to - from) * fraction }
}

/// Half the cross product of a triangle's edges.
pub(crate) fn area_vector(points: &[Vec3], triangle: [u32; 3]) -> Vec3 {
    let [a, b, c] = triangle.map(|corner| points[corner as usize]);
    (b - a).cross(&(c - a)) * 0.5
}

/// The direction of a vector, or zero if it has none.
pub(crate) fn direction(vector: Vec3) -> Vec3 {
    vector.try_normalize(0.0).unwrap_or_default()
}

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

/// Sets of indices that can be merged.
pub(crate) struct Partition(Vec<u32>);

impl Partition {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// The least index in the set of `index`.
    pub fn root(&mut self, mut index: usize) -> usize {
        while self.0[index] as usize != index {
            self.0[index] = self.0[self.0[index] as usize];
            index = self.0[index] as usize;
        }
        index
    }

    /// Returns whether the two were apart.
    pub fn merge(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b) as u32;
        a != b
    }
}
