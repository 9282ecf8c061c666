//! Vectors that fill a SIMD register, for loops that visit nodes in no order.

use crate::Vec3;

/// Its last lane is zero.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct Padded(pub [f64; 4]);

impl From<Vec3> for Padded {
    #[inline(always)]
    fn from(vector: Vec3) -> Self {
        Self([vector.x, vector.y, vector.z, 0.0])
    }
}

impl From<Padded> for Vec3 {
    #[inline(always)]
    fn from(Padded([x, y, z, _]): Padded) -> Self {
        Self::new(x, y, z)
    }
}

impl Padded {
    #[inline(always)]
    pub fn add(&mut self, vector: Vec3) {
        *self = (Vec3::from(*self) + vector).into();
    }
}

/// The sum of these nodes of `x`, each times its weight.
#[inline(always)]
pub(crate) fn weighted(terms: impl IntoIterator<Item = (u32, f64)>, x: &[impl Copy + Into<Vec3>]) -> Vec3 {
    let mut sum = Vec3::zeros();
    for (node, weight) in terms {
        sum += x[node as usize].into() * weight;
    }
    sum
}

/// Gives them an `impulse` times a time.
#[inline(always)]
pub(crate) fn push(
    terms: impl IntoIterator<Item = (u32, f64)>,
    x: &mut [Padded],
    inverse_masses: &[f64],
    impulse: Vec3,
) {
    for (node, weight) in terms {
        x[node as usize].add(impulse * (weight * inverse_masses[node as usize]));
    }
}
