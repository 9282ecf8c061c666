//! The linear tetrahedron, and any other volume with one F. F = R S, and its strains are S − I, packed as (xx, yy, zz, yz, xz, xy).
//!
//! With A = Rᵀ dF, the rotation changes by ω = G⁻¹ axial(A − Aᵀ), where G = tr S · I − S, and the
//! stretch by dS = sym(A − [ω]× S).

use super::{Element, Mode, Section};
use crate::material::{Energy, Law, Model, Moduli};
use crate::simd::Real;
use crate::simd::small::*;

/// The least eigenvalue allowed in G, which is singular where an inverted element could turn either way.
const SPIN_FLOOR: f64 = 0.1;

/// How F follows from N nodes.
pub(super) trait Interpolation<T: Real, const N: usize>: Copy + Send + Sync + 'static {
    /// With the volume.
    fn new(rest: &[Vector<T>; N]) -> (Self, T);

    /// As [`Element::with_table`].
    #[inline(always)]
    fn with_table(self, _table: &dyn Fn(usize) -> T) -> Self {
        self
    }

    fn gradient(&self, x: &[Vector<T>; N]) -> Matrix<T>;

    /// The transpose of that.
    fn forces(&self, piola: &Matrix<T>) -> [Vector<T>; N];
}

/// Solid material with one F.
#[derive(Clone, Copy)]
pub(super) struct Volume<T, I> {
    interpolation: I,
    moduli: Moduli<T>,
}

/// Row i is the gradient of the shape function of node i + 1.
#[derive(Clone, Copy)]
pub(super) struct Linear<T>(Matrix<T>);

pub(super) type Tetrahedron<T> = Volume<T, Linear<T>>;

#[derive(Clone, Copy)]
pub(super) struct Frame<T> {
    pub rotation: Matrix<T>,
    stretch: [T; 6],
    g_inverse: [T; 6],
}

/// The tensor of a stress, whose packed shear entries each hold two of the tensor's.
#[inline(always)]
fn stress_tensor<T: Real>(stress: [T; 6]) -> Matrix<T> {
    unpacked(each!(|i| if i < 3 { stress[i] } else { stress[i] * 0.5 }))
}

#[inline(always)]
fn plus_identity<T: Real>(packed: [T; 6], sign: f64) -> [T; 6] {
    each!(|i| if i < 3 { packed[i] + sign } else { packed[i] })
}

/// The edges from node 0, as columns.
#[inline(always)]
fn edges<T: Real>(x: &[Vector<T>; 4]) -> Matrix<T> {
    each!(|axis, edge| x[edge + 1][axis] - x[0][axis])
}

impl<T: Real> Interpolation<T, 4> for Linear<T> {
    #[inline(always)]
    fn new(rest: &[Vector<T>; 4]) -> (Self, T) {
        let edges = edges(rest);
        (Self(inverse(&edges)), cofactors(&edges).1.magnitude() * (1.0 / 6.0))
    }

    #[inline(always)]
    fn gradient(&self, x: &[Vector<T>; 4]) -> Matrix<T> {
        product(&edges(x), &self.0)
    }

    #[inline(always)]
    fn forces(&self, piola: &Matrix<T>) -> [Vector<T>; 4] {
        let [a, b, c]: Matrix<T> = each!(|node| apply(piola, self.0[node]));
        [each!(|i| -(a[i] + b[i] + c[i])), a, b, c]
    }
}

impl<T: Real> Frame<T> {
    #[inline(always)]
    pub fn of(f: &Matrix<T>) -> Self {
        let rotation = nearest_rotation(f);
        let stretch = packed(&product(&transpose(&rotation), f));
        let g = shifted(&unpacked(each!(|i| -stretch[i])), stretch[0] + stretch[1] + stretch[2]);
        // This is within a factor of 3 below the least eigenvalue.
        let (minors, determinant) = cofactors(&g);
        let least = (determinant / trace(&minors).at_least(TINY)).at_least(0.0);
        let g_inverse = packed(&inverse(&shifted(&g, (-least + SPIN_FLOOR).at_least(0.0))));
        Self { rotation, stretch, g_inverse }
    }

    /// What a small change of F does.
    #[inline(always)]
    pub fn rates(&self, df: &Matrix<T>) -> Mode<T, 6> {
        let a = product(&transpose(&self.rotation), df);
        let spin = apply(&unpacked(self.g_inverse), axial(&a));
        let s = unpacked(self.stretch);
        let turned: Matrix<T> = each!(|column| cross(spin, s[column]));
        Mode { stretch: packed(&each!(|i, j| a[i][j] - turned[j][i])), spin }
    }

    /// The derivative of the energy by F.
    #[inline(always)]
    fn piola(&self, load: Mode<T, 6>) -> Matrix<T> {
        let local = stress_tensor(load.stretch);
        self.with_torque(local, sub(load.spin, axial(&product(&local, &unpacked(self.stretch)))))
    }

    #[inline(always)]
    pub fn piola_of_torque(&self, torque: Vector<T>) -> Matrix<T> {
        self.with_torque([[torque[0].zero(); 3]; 3], torque)
    }

    #[inline(always)]
    fn with_torque(&self, mut local: Matrix<T>, torque: Vector<T>) -> Matrix<T> {
        let skew = apply(&unpacked(self.g_inverse), torque);
        for i in 0..3 {
            local[(i + 2) % 3][(i + 1) % 3] += skew[i];
            local[(i + 1) % 3][(i + 2) % 3] -= skew[i];
        }
        product(&self.rotation, &local)
    }
}

impl<T: Real, I: Interpolation<T, N>, const N: usize> Element<T, N, 6> for Volume<T, I> {
    type Frame = Frame<T>;
    const STRETCHES: bool = true;
    const HAS_EXTRAS: bool = N == 4;

    #[inline(always)]
    fn new(rest: &[Vector<T>; N], section: Section<T>) -> Self {
        let (interpolation, volume) = I::new(rest);
        Self { interpolation, moduli: section.moduli.times(volume) }
    }

    #[inline(always)]
    fn with_table(self, table: &dyn Fn(usize) -> T) -> Self {
        Self { interpolation: self.interpolation.with_table(table), ..self }
    }

    #[inline(always)]
    fn measure(&self, x: &[Vector<T>; N]) -> (Frame<T>, [T; 6]) {
        let frame = Frame::of(&self.interpolation.gradient(x));
        (frame, plus_identity(frame.stretch, -1.0))
    }

    #[inline(always)]
    fn rates(&self, frame: &Frame<T>, dx: &[Vector<T>; N]) -> Mode<T, 6> {
        frame.rates(&self.interpolation.gradient(dx))
    }

    #[inline(always)]
    fn forces(&self, frame: &Frame<T>, load: Mode<T, 6>) -> [Vector<T>; N] {
        self.interpolation.forces(&frame.piola(load))
    }

    #[inline(always)]
    fn energy(&self, law: Law, strain: [T; 6]) -> Energy<T, 6> {
        law.model().volume_energy(self.moduli, strain)
    }

    /// μ |dev e|²
    #[inline(always)]
    fn distortion(&self, _: Law, strain: [T; 6]) -> Energy<T, 6> {
        let mu = self.moduli.mu;
        Model::Corotational.volume_energy(Moduli { mu, lambda: mu * (-2.0 / 3.0) }, strain)
    }

    /// κ/2 (det S − 1)², which keeps the volume however far the element flows.
    #[inline(always)]
    fn dilation(&self, strain: [T; 6]) -> Option<Energy<T, 6>> {
        let Moduli { mu, lambda } = self.moduli;
        Some(
            Model::NeoHookean
                .volume_energy(Moduli { mu: mu.zero(), lambda: lambda + mu * (2.0 / 3.0) }, strain),
        )
    }

    #[inline(always)]
    fn shear(&self) -> T {
        self.moduli.mu
    }

    /// tr(σS) · I − σS
    #[inline(always)]
    fn geometric_stiffness(&self, frame: &Frame<T>, stress: [T; 6]) -> Matrix<T> {
        let work = symmetric_part(&product(&stress_tensor(stress), &unpacked(frame.stretch)));
        shifted(&each!(|i, j| -work[i][j]), trace(&work))
    }

    #[inline(always)]
    fn align(
        &self,
        x: &[Vector<T>; N],
        old: &Frame<T>,
        strain: [T; 6],
        pull: Mode<T, 6>,
    ) -> (Frame<T>, Mode<T, 6>) {
        let (f, pull) = (self.interpolation.gradient(x), old.piola(pull));
        let target = product(&each!(|i| add(f[i], pull[i])), &unpacked(plus_identity(strain, 1.0)));
        let none = [strain[0].zero(); 6];
        let frame =
            Frame { rotation: nearest_rotation(&target), stretch: none, g_inverse: plus_identity(none, 0.5) };
        let Mode { stretch, spin } = frame.rates(&f);
        (frame, Mode { stretch: plus_identity(stretch, -1.0), spin })
    }
}
