//! The hexahedron of a fill, which bends truly even when one spans a wall's thickness.
//!
//! Its displacement is trilinear, plus the three quadratics x², y² and z² that no node sees (Wilson, Taylor, Doherty
//! and Ghaboussi 1973). Its strain is split into the mean over its material and the rest, which do no work on each
//! other. So it is two elements on the same eight nodes:
//!
//! - the *mean*, a [`Volume`] like the tetrahedron, which has the material's law and keeps volume without locking;
//! - the [`Hourglass`], whose twelve strains are the modes yz, xz, xy and xyz in the mean's rotated frame. Its energy
//!   is that of linear elasticity, integrated over the material alone, with the quadratics at their least.

use nalgebra::{Matrix3, SMatrix};

use super::tetrahedron::{Frame, Interpolation, Volume};
use super::{Element, Mode, Section};
use crate::Vec3;
use crate::material::{Energy, Law, Moduli};
use crate::mesh::{Content, corner_signs};
use crate::simd::Real;
use crate::simd::small::*;

/// The numbers in a brick's table: the mean gradient of each shape function, the weights of each node in each mode,
/// and the lower triangle of the modes' stiffness.
const WEIGHTS: usize = 24;
const STIFFNESS: usize = WEIGHTS + 32;
const TABLE: usize = STIFFNESS + 78;

/// For the four modes and then the three quadratics, which of a [`Content`]'s monomials each derivative is.
const DERIVATIVES: [[Option<usize>; 3]; 7] = [
    [None, Some(2), Some(1)],
    [Some(2), None, Some(0)],
    [Some(1), Some(0), None],
    [Some(3), Some(4), Some(5)],
    [Some(0), None, None],
    [None, Some(1), None],
    [None, None, Some(2)],
];
/// The mode xyz changes volume in a way that no quadratic can make up for, so that is left out of its energy.
const TRILINEAR: usize = 3;

/// All that a brick's elements need of its shape at rest.
#[derive(Clone)]
pub(crate) struct BrickShape {
    gradients: [Vec3; 8],
    weights: [[f64; 8]; 4],
    /// From the cell's own axes to those at rest, for a gradient.
    to_rest: Matrix3<f64>,
}

impl BrickShape {
    pub fn new(rest: &[Vec3; 8], content: &Content) -> Self {
        let modes: [[f64; 8]; 4] = each!(|mode, corner| {
            let signs = corner_signs(corner);
            if mode == TRILINEAR { signs.product() } else { signs.product() * signs[mode] / 2.0 }
        });
        let mean_slope =
            |mode: usize| Vec3::from(DERIVATIVES[mode].map(|it| it.map_or(0.0, |k| content.mean[k])));
        let slopes: [Vec3; 8] = each!(|corner| {
            corner_signs(corner) / 4.0
                + (0..4).map(|mode| mean_slope(mode) * modes[mode][corner]).sum::<Vec3>()
        });
        let arms = rest.map(|corner| corner - rest[0]);
        let jacobian: Matrix3<f64> =
            arms.iter().zip(&slopes).map(|(arm, slope)| arm * slope.transpose()).sum();
        let to_rest = jacobian.try_inverse().unwrap_or_default().transpose();
        let gradients = slopes.map(|slope| to_rest * slope);
        // No affine motion stirs a mode, even if the brick is warped at rest (Flanagan and Belytschko 1981).
        let weights = modes.map(|mode| {
            let warp: Vec3 = arms.iter().zip(mode).map(|(arm, weight)| arm * weight).sum();
            each!(|corner| mode[corner] - gradients[corner].dot(&warp))
        });
        Self { gradients, weights, to_rest }
    }

    /// Of the whole cell.
    pub fn volume(&self) -> f64 {
        Some(self.to_rest.determinant().abs().recip()).filter(|it| it.is_finite()).unwrap_or(0.0)
    }

    /// The inverse square of its least height, or a little more.
    pub fn sharpness(&self) -> f64 {
        self.to_rest.norm_squared()
    }

    /// With these `moduli`, times the volume of its material.
    pub fn table(&self, content: &Content, Moduli { mu, lambda }: Moduli<f64>) -> [f64; TABLE] {
        let mut full = SMatrix::<f64, 21, 21>::zeros();
        for (a, b) in (0..7).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let own = Matrix3::from_fn(|i, j| {
                DERIVATIVES[a][i].zip(DERIVATIVES[b][j]).map_or(0.0, |pair| content.covariance[pair])
            });
            let products = self.to_rest * own * self.to_rest.transpose();
            let lambda = if a == TRILINEAR || b == TRILINEAR { 0.0 } else { lambda };
            let block =
                products * lambda + (products.transpose() + Matrix3::identity() * products.trace()) * mu;
            full.fixed_view_mut::<3, 3>(3 * a, 3 * b).copy_from(&block);
        }
        for last in (12..21).rev() {
            let compliance = 1.0 / full[(last, last)].max(f64::MIN_POSITIVE);
            for (i, j) in (0..last).flat_map(|j| (j..last).map(move |i| (i, j))) {
                full[(i, j)] -= full[(last, i)] * full[(last, j)] * compliance;
            }
        }
        let lower = (0..12).flat_map(|i| (0..=i).map(move |j| (i, j))).map(|pair| full[pair]);
        let mut numbers =
            self.gradients.iter().flatten().chain(self.weights.as_flattened()).copied().chain(lower);
        std::array::from_fn(|_| numbers.next().unwrap_or(0.0))
    }
}

/// The mean gradient of each node's shape function.
#[derive(Clone, Copy)]
pub(super) struct Trilinear<T>([Vector<T>; 8]);

pub(super) type Mean<T> = Volume<T, Trilinear<T>>;

/// Σ weightᵢ · xᵢ, for weights that sum to zero. It is taken from the first node, which keeps its digits.
#[inline(always)]
fn combined<T: Real>(x: &[Vector<T>; 8], weights: [T; 8]) -> Vector<T> {
    let mut sum = scale(sub(x[1], x[0]), weights[1]);
    for node in 2..8 {
        sum = add_scaled(sum, sub(x[node], x[0]), weights[node]);
    }
    sum
}

impl<T: Real> Interpolation<T, 8> for Trilinear<T> {
    /// A brick's shape is in its table, and its moduli are already those of its volume.
    #[inline(always)]
    fn new(rest: &[Vector<T>; 8]) -> (Self, T) {
        (Self(*rest), rest[0][0].constant(1.0))
    }

    #[inline(always)]
    fn with_table(self, table: &dyn Fn(usize) -> T) -> Self {
        Self(each!(|node, axis| table(3 * node + axis)))
    }

    #[inline(always)]
    fn gradient(&self, x: &[Vector<T>; 8]) -> Matrix<T> {
        transpose(&each!(|axis| combined(x, each!(|node| self.0[node][axis]))))
    }

    #[inline(always)]
    fn forces(&self, piola: &Matrix<T>) -> [Vector<T>; 8] {
        each!(|node| apply(piola, self.0[node]))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Hourglass<T> {
    mean: Trilinear<T>,
    weights: [[T; 8]; 4],
    stiffness: [T; 78],
}

impl<T: Real> Hourglass<T> {
    /// The four modes of a motion, in a rotated frame.
    #[inline(always)]
    fn modes(&self, rotation: &Matrix<T>, x: &[Vector<T>; 8]) -> [Vector<T>; 4] {
        let back = transpose(rotation);
        each!(|mode| apply(&back, combined(x, self.weights[mode])))
    }
}

impl<T: Real> Element<T, 8, 12> for Hourglass<T> {
    type Frame = (Frame<T>, [Vector<T>; 4]);
    const STRETCHES: bool = false;
    const HAS_EXTRAS: bool = false;

    #[inline(always)]
    fn new(rest: &[Vector<T>; 8], _: Section<T>) -> Self {
        let zero = rest[0][0].zero();
        Self { mean: Trilinear(*rest), weights: [[zero; 8]; 4], stiffness: [zero; 78] }
    }

    #[inline(always)]
    fn with_table(self, table: &dyn Fn(usize) -> T) -> Self {
        Self {
            mean: self.mean.with_table(table),
            weights: each!(|mode, node| table(WEIGHTS + 8 * mode + node)),
            stiffness: each!(|entry| table(STIFFNESS + entry)),
        }
    }

    #[inline(always)]
    fn measure(&self, x: &[Vector<T>; 8]) -> (Self::Frame, [T; 12]) {
        let frame = Frame::of(&self.mean.gradient(x));
        let modes = self.modes(&frame.rotation, x);
        ((frame, modes), each!(|k| modes[k / 3][k % 3]))
    }

    #[inline(always)]
    fn rates(&self, (frame, modes): &Self::Frame, dx: &[Vector<T>; 8]) -> Mode<T, 12> {
        let (spin, own) = (frame.rates(&self.mean.gradient(dx)).spin, self.modes(&frame.rotation, dx));
        let rates: [Vector<T>; 4] = each!(|mode| sub(own[mode], cross(spin, modes[mode])));
        Mode { stretch: each!(|k| rates[k / 3][k % 3]), spin: [spin[0].zero(); 3] }
    }

    #[inline(always)]
    fn forces(&self, (frame, modes): &Self::Frame, load: Mode<T, 12>) -> [Vector<T>; 8] {
        let mut torque = [load.stretch[0].zero(); 3];
        let loads: [Vector<T>; 4] = each!(|mode, axis| load.stretch[3 * mode + axis]);
        for mode in 0..4 {
            torque = add(torque, cross(loads[mode], modes[mode]));
        }
        let mut forces = self.mean.forces(&frame.piola_of_torque(torque));
        for mode in 0..4 {
            let force = apply(&frame.rotation, loads[mode]);
            forces = each!(|node| add_scaled(forces[node], force, self.weights[mode][node]));
        }
        forces
    }

    #[inline(always)]
    fn energy(&self, _: Law, strain: [T; 12]) -> Energy<T, 12> {
        let mut gradient = [strain[0].zero(); 12];
        for i in 0..12 {
            let row = &self.stiffness[i * (i + 1) / 2..][..=i];
            for j in 0..i {
                gradient[i] += row[j] * strain[j];
                gradient[j] += row[j] * strain[i];
            }
            gradient[i] += row[i] * strain[i];
        }
        let hessian = each!(|i, j| self.stiffness[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)]);
        Energy { value: dot(gradient, strain) * 0.5, gradient, hessian }
    }

    #[inline(always)]
    fn shear(&self) -> T {
        self.stiffness[0]
    }
}
