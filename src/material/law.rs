//! What every elastic law looks like, and how one serves surfaces and curves as well as volumes.
//!
//! A law is a function of the strain e = S − I alone, where S is the symmetric stretch in F = R S.
//! It knows nothing of rotations or elements. e is packed as (xx, yy, zz, yz, xz, xy), and the
//! derivatives are by those six numbers, so each of the last three stands for two entries of S.

use super::{Model, corotational, neo_hookean};
use crate::simd::Real;
use crate::simd::small::each;

/// Lamé's parameters, in Pa. Multiplied by a volume, they make a law return joules.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moduli<T> {
    /// The shear modulus.
    pub mu: T,
    /// Zero for ARAP.
    pub lambda: T,
}

impl<T: Real> Moduli<T> {
    #[inline(always)]
    pub fn times(self, factor: T) -> Self {
        Self { mu: self.mu * factor, lambda: self.lambda * factor }
    }
}

/// An energy and its first two derivatives by K strains.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Energy<T, const K: usize> {
    pub value: T,
    pub gradient: [T; K],
    pub hessian: [[T; K]; K],
}

/// How many entries of the tensor each packed number stands for.
pub(super) const MULTIPLICITY: [f64; 6] = [1.0, 1.0, 1.0, 2.0, 2.0, 2.0];

impl Model {
    /// ψ of a volume.
    #[inline(always)]
    pub(crate) fn volume_energy<T: Real>(self, moduli: Moduli<T>, strain: [T; 6]) -> Energy<T, 6> {
        match self {
            Self::Arap | Self::Corotational => corotational::energy(moduli, strain),
            Self::NeoHookean => neo_hookean::energy(moduli, strain),
        }
    }

    /// ψ of a membrane with strains (xx, yy, xy), whose thickness is free to change.
    #[inline(always)]
    pub(crate) fn membrane_energy<T: Real>(self, moduli: Moduli<T>, strain: [T; 3]) -> Energy<T, 3> {
        self.condensed(moduli, strain, [0, 1, 5], 2)
    }

    /// ψ of a fibre, whose radius is free to change.
    #[inline(always)]
    pub(crate) fn fibre_energy<T: Real>(self, moduli: Moduli<T>, strain: [T; 1]) -> Energy<T, 1> {
        self.condensed(moduli, strain, [0], 1)
    }

    /// ψ with the strains at `places` given, and the normal strains from `first_free` on all equal
    /// to the value t that minimises it. The paper fixes t at 0, which makes a rod up to several times
    /// too stiff. Newton's method finds t, and the Schur complement takes it out of the derivatives.
    #[inline(always)]
    fn condensed<T: Real, const K: usize>(
        self,
        moduli: Moduli<T>,
        given: [T; K],
        places: [usize; K],
        first_free: usize,
    ) -> Energy<T, K> {
        let zero = moduli.mu.zero();
        let mut strain = [zero; 6];
        for k in 0..K {
            strain[places[k]] = given[k];
        }
        // Linear elasticity's answer is exact for a quadratic law, and a first guess for another.
        let (quadratic, free) = (self != Self::NeoHookean, (3 - first_free) as f64);
        let linear = -moduli.lambda * (strain[0] + strain[1]) / (moduli.mu * 2.0 + moduli.lambda * free);
        strain[first_free..3].fill(if quadratic { linear } else { linear.at_least(-0.5) });
        let mut rounds = 0;
        loop {
            let full = self.volume_energy(moduli, strain);
            let (mut slope, mut curvature, mut coupling) = (zero, zero, [zero; K]);
            for i in first_free..3 {
                slope += full.gradient[i];
                coupling = each!(|k| coupling[k] + full.hessian[i][places[k]]);
                for j in first_free..3 {
                    curvature += full.hessian[i][j];
                }
            }
            let compliance = curvature.larger(moduli.mu * 0.5).inverse();
            let change = -slope * compliance;
            rounds += 1;
            // The last change is applied to first order, which leaves an error of its square.
            if quadratic || !change.magnitude().any_above(1e-7) || rounds == 30 {
                return Energy {
                    value: full.value + slope * change * 0.5,
                    gradient: each!(|k| full.gradient[places[k]] + coupling[k] * change),
                    hessian: each!(
                        |k, l| full.hessian[places[k]][places[l]] - coupling[k] * coupling[l] * compliance
                    ),
                };
            }
            for i in first_free..3 {
                strain[i] += change;
            }
        }
    }
}
