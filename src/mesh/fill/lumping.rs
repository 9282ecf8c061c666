//! Gives the nodes of a fill the mass, the centre and the inertia of the surface's inside.
//!
//! Lumping moves mass outward, to the corners of the cells: two cells across, a bar has half as much inertia again
//! about its axis. So each node's volume is multiplied by the exponential of a quadratic in its position. Of all
//! positive volumes with the right moments, those are the nearest in relative entropy.

use nalgebra::{SMatrix, SVector};

use crate::Vec3;
use crate::geometry::Moments;

type Ten = SVector<f64, 10>;

/// No volume shrinks by more than this factor.
const LEAST_FACTOR: f64 = 1e-3;
const MOST_ITERATIONS: usize = 25;

/// Across a body that is one cell thick all nodes lie outside, and no volumes will do. The thinnest axes are then left
/// with the spread that they have.
pub(super) fn match_moments(nodes: &[Vec3], volumes: &mut [f64], wanted: &Moments) {
    let principal = wanted.spread.symmetric_eigen();
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| principal.eigenvalues[a].total_cmp(&principal.eigenvalues[b]));
    let total: f64 = volumes.iter().sum();
    let arms: Vec<Vec3> = nodes
        .iter()
        .map(|node| order.map(|axis| principal.eigenvectors.column(axis).dot(&(node - wanted.centre))).into())
        .collect();
    let lumped: Vec3 =
        arms.iter().zip(&*volumes).map(|(arm, it)| arm.component_mul(arm) * (it / total)).sum();
    let variances = Vec3::from(order.map(|axis| principal.eigenvalues[axis])).component_div(&lumped);
    let attempt = |thin: usize| {
        // Each term has a mean of zero when the volumes are right.
        let terms = |arm: &Vec3| {
            let p = arm.component_div(&lumped.map(f64::sqrt));
            let pair = |i: usize, j: usize| match (i < thin, i == j) {
                (true, _) => 0.0,
                (_, true) => p[i] * p[i] - variances[i],
                (_, false) => p[i] * p[j],
            };
            let [xx, xy, xz, yy, yz, zz] =
                [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)].map(|(i, j)| pair(i, j));
            Ten::from([1.0, p.x, p.y, p.z, xx, xy, xz, yy, yz, zz])
        };
        factors(&arms.iter().map(terms).collect::<Vec<_>>(), volumes, total)
    };
    let factors = (0..=3).find_map(attempt).unwrap_or_else(|| vec![1.0; nodes.len()]);
    volumes.iter_mut().zip(factors).for_each(|(volume, factor)| *volume *= factor * wanted.amount / total);
}

/// Newton's method on the coefficients of the quadratic.
fn factors(terms: &[Ten], volumes: &[f64], total: f64) -> Option<Vec<f64>> {
    let mut coefficients = Ten::zeros();
    for _ in 0..MOST_ITERATIONS {
        let factors: Vec<f64> = terms.iter().map(|terms| terms.dot(&coefficients).exp()).collect();
        let (mut error, mut slope) = (-Ten::ith(0, 1.0), SMatrix::<f64, 10, 10>::identity() * 1e-9);
        for ((terms, volume), factor) in terms.iter().zip(volumes).zip(&factors) {
            error += terms * (volume * factor / total);
            slope.ger(volume * factor / total, terms, terms, 1.0);
        }
        if error.norm() < 1e-11 {
            return factors.iter().all(|&factor| factor > LEAST_FACTOR).then_some(factors);
        }
        coefficients -= slope.cholesky()?.solve(&error).cap_magnitude(1.0);
    }
    None
}
