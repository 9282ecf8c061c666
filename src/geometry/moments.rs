//! How much there is of something, where its centre is, and how it is spread about that.

use std::iter::Sum;

use nalgebra::Matrix3;

use crate::Vec3;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    /// A mass, a volume or an area.
    pub amount: f64,
    pub centre: Vec3,
    /// The mean of r rᵀ, for r from the centre.
    pub spread: Matrix3<f64>,
}

impl Moments {
    /// Of an `amount` that evenly fills the triangle or the tetrahedron on these `corners`.
    pub fn of_simplex<const N: usize>(amount: f64, corners: [Vec3; N]) -> Self {
        let centre = corners.iter().sum::<Vec3>() / N as f64;
        let squares: Matrix3<f64> = corners.iter().map(|it| (it - centre) * (it - centre).transpose()).sum();
        Self { amount, centre, spread: squares / (N * (N + 1)) as f64 }
    }
}

/// Amounts may be negative, so long as their sum is not. The first centre is the origin of the sums, which keeps the
/// digits of what is far from the world's.
impl Sum for Moments {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut parts = parts.peekable();
        let origin = parts.peek().map_or(Vec3::zeros(), |part| part.centre);
        let (mut amount, mut first, mut second) = (0.0, Vec3::zeros(), Matrix3::zeros());
        for part in parts {
            let arm = part.centre - origin;
            amount += part.amount;
            first += arm * part.amount;
            second += (part.spread + arm * arm.transpose()) * part.amount;
        }
        let arm = first / amount;
        Self { amount, centre: origin + arm, spread: second / amount - arm * arm.transpose() }
    }
}
