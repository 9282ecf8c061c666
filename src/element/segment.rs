//! A rod's segment. F is its edge over its rest length, its strain is |F| − 1, and its spin is the
//! change of F across the edge.

use super::{Element, Mode, Section};
use crate::material::{Energy, Law, Moduli};
use crate::simd::Real;
use crate::simd::small::*;

#[derive(Clone, Copy)]
pub(super) struct Segment<T> {
    inverse_length: T,
    moduli: Moduli<T>,
}

#[derive(Clone, Copy)]
pub(super) struct Frame<T> {
    tangent: Vector<T>,
    stretch: T,
}

impl<T: Real> Segment<T> {
    #[inline(always)]
    fn deformation(&self, x: &[Vector<T>; 2]) -> Vector<T> {
        scale(sub(x[1], x[0]), self.inverse_length)
    }
}

impl<T: Real> Frame<T> {
    /// The derivative of the energy by F.
    #[inline(always)]
    fn piola(&self, load: Mode<T, 1>) -> Vector<T> {
        add_scaled(load.spin, self.tangent, load.stretch[0] - dot(load.spin, self.tangent))
    }
}

impl<T: Real> Element<T, 2, 1> for Segment<T> {
    type Frame = Frame<T>;
    const STRETCHES: bool = true;
    const STRAND_NODES: usize = 2;

    #[inline(always)]
    fn new(rest: &[Vector<T>; 2], section: Section<T>) -> Self {
        let length = length(sub(rest[1], rest[0]));
        Self { inverse_length: length.inverse(), moduli: section.moduli.times(length) }
    }

    #[inline(always)]
    fn measure(&self, x: &[Vector<T>; 2]) -> (Frame<T>, [T; 1]) {
        let f = self.deformation(x);
        let stretch = length(f);
        (Frame { tangent: direction_or(f, identity(stretch)[0]), stretch }, [stretch - 1.0])
    }

    #[inline(always)]
    fn rates(&self, frame: &Frame<T>, dx: &[Vector<T>; 2]) -> Mode<T, 1> {
        let df = self.deformation(dx);
        let along = dot(frame.tangent, df);
        Mode { stretch: [along], spin: add_scaled(df, frame.tangent, -along) }
    }

    #[inline(always)]
    fn forces(&self, frame: &Frame<T>, load: Mode<T, 1>) -> [Vector<T>; 2] {
        let force = scale(frame.piola(load), self.inverse_length);
        [each!(|i| -force[i]), force]
    }

    #[inline(always)]
    fn energy(&self, law: Law, strain: [T; 1]) -> Energy<T, 1> {
        law.model().fibre_energy(self.moduli, strain)
    }

    #[inline(always)]
    fn shear(&self) -> T {
        self.moduli.mu
    }

    /// σ/|F| · I
    #[inline(always)]
    fn geometric_stiffness(&self, frame: &Frame<T>, [stress]: [T; 1]) -> Matrix<T> {
        shifted(&[[stress.zero(); 3]; 3], stress / frame.stretch.at_least(0.05))
    }

    #[inline(always)]
    fn align(
        &self,
        x: &[Vector<T>; 2],
        old: &Frame<T>,
        [strain]: [T; 1],
        pull: Mode<T, 1>,
    ) -> (Frame<T>, Mode<T, 1>) {
        let tangent = direction_or(add(self.deformation(x), old.piola(pull)), old.tangent);
        let frame = Frame { tangent, stretch: strain + 1.0 };
        let Mode { stretch: [stretch], spin } = self.rates(&frame, x);
        (frame, Mode { stretch: [stretch - 1.0], spin })
    }
}
