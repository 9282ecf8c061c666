//! The finite elements. Each kind says how its strains follow from its nodes; [`ElementSet`] does the
//! mixed method's arithmetic on any kind, a SIMD register of elements at a time.
//!
//! Symbols, as in ARCHITECTURE.md: x are node positions, e(x) the strains that they imply, s the
//! strains as unknowns of their own, σ the stresses that tie the two, and gap = e(x) − s. Energies and
//! stresses are integrated over the element, so they are in joules.

mod assembly;
mod bend;
mod brick;
mod extras;
mod joint;
mod packed;
mod patch;
mod register;
mod segment;
mod set;
#[cfg(test)]
mod tests;
mod tetrahedron;
mod triangle;

use std::sync::Arc;

pub(crate) use brick::BrickShape;
pub(crate) use extras::Extras;
use packed::{pack, pack_tabled};
pub(crate) use set::{ElementSet, Past, Trial, array_length, place};

use crate::Vec3;
use crate::material::{Cloth, Energy, Law, Moduli};
use crate::simd::small::{Matrix, Vector};
use crate::simd::{AnyWidth, Real, dispatch};

/// What one element is made of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Section<T> {
    /// Lamé's parameters, times the element's section: the share of a tetrahedron that is material,
    /// a triangle's thickness, a segment's area, or the second moment that resists bending.
    pub moduli: Moduli<T>,
    /// How the elements that meet in a bend share it. See [`bend`] and [`joint`].
    pub shares: [T; 3],
    /// Of a shell.
    pub cloth: Cloth<T>,
    /// The cosine and sine of the angle from a triangle's first edge to its warp.
    pub warp: [T; 2],
}

impl Section<f64> {
    pub fn uniform(moduli: Moduli<f64>) -> Self {
        Self { moduli, shares: [0.0; 3], cloth: Cloth::UNIFORM, warp: [1.0, 0.0] }
    }
}

/// One element.
#[derive(Clone, Copy)]
pub(crate) struct Cell<const N: usize> {
    pub nodes: [u32; N],
    /// Where they would leave it free of stress. Neighbours need not agree.
    pub rest: [Vec3; N],
    pub section: Section<f64>,
}

/// Elements of one kind.
pub(crate) enum Group {
    Tetrahedra(Vec<Cell<4>>),
    /// Both with the table of each cell in turn.
    Bricks(Arc<(Vec<Cell<8>>, Vec<f64>)>),
    Hourglasses(Arc<(Vec<Cell<8>>, Vec<f64>)>),
    Triangles(Vec<Cell<3>>),
    /// With whether they are weak enough to be lumped in the preconditioner.
    Bends(Vec<Cell<6>>, bool),
    Segments(Vec<Cell<2>>),
    Joints(Vec<Cell<5>>),
}

impl Group {
    /// Packs the elements, which join some of so many `nodes`, into registers of at most `lanes`.
    pub fn pack(&self, law: Law, nodes: usize, lanes: usize) -> Box<dyn ElementSet> {
        struct Packing<'a>(&'a Group, Law, usize);

        impl AnyWidth for Packing<'_> {
            type Output = Box<dyn ElementSet>;

            fn with<T: Real>(self, zero: T) -> Self::Output {
                let Packing(group, law, nodes) = self;
                match group {
                    Group::Tetrahedra(cells) => {
                        pack::<T, tetrahedron::Tetrahedron<T>, 4, 6>(zero, cells, law, nodes, false)
                    }
                    Group::Bricks(all) => {
                        pack_tabled::<T, brick::Mean<T>, 8, 6>(zero, (&all.0, &all.1), law, nodes, false)
                    }
                    Group::Hourglasses(all) => pack_tabled::<T, brick::Hourglass<T>, 8, 12>(
                        zero,
                        (&all.0, &all.1),
                        law,
                        nodes,
                        false,
                    ),
                    Group::Triangles(cells) => {
                        pack::<T, triangle::Triangle<T>, 3, 3>(zero, cells, law, nodes, false)
                    }
                    Group::Bends(cells, lumped) => {
                        pack::<T, bend::Bend<T>, 6, 3>(zero, cells, law, nodes, *lumped)
                    }
                    Group::Segments(cells) => {
                        pack::<T, segment::Segment<T>, 2, 1>(zero, cells, law, nodes, false)
                    }
                    Group::Joints(cells) => pack::<T, joint::Joint<T>, 5, 3>(zero, cells, law, nodes, false),
                }
            }
        }
        dispatch(lanes, Packing(self, law, nodes))
    }
}

/// A change of an element's shape, or the force that is conjugate to one.
#[derive(Clone, Copy)]
struct Mode<T, const K: usize> {
    /// Strains, or stresses.
    stretch: [T; K],
    /// A small rotation in the element's frame, or a torque.
    spin: Vector<T>,
}

/// A register of elements with N nodes and K strains each, which are all zero at rest.
trait Element<T: Real, const N: usize, const K: usize>: Copy + Send + Sync + 'static {
    /// What the derivatives at one pose are made from.
    type Frame: Copy + Send + Sync;

    /// Whether the element stretches, and so has a material law and a rotation. If not, it bends: its
    /// energy is quadratic, and the curvature of its strains is neglected.
    const STRETCHES: bool;

    /// Whether it heeds a law that wrinkles.
    const WRINKLES: bool = false;

    /// Its first nodes, which other elements join already. The rest widen the matrix's pattern.
    const OWN_NODES: usize = N;

    /// Whether some of its nodes are directions, which a translation leaves alone.
    const HAS_DIRECTORS: bool = false;

    /// Of a rod's element, how many nodes in a row it starts with. Any others are the directors between them.
    const STRAND_NODES: usize = 0;

    /// Whether it may be given [`Extras`].
    const HAS_EXTRAS: bool = true;

    fn new(rest: &[Vector<T>; N], section: Section<T>) -> Self;

    /// Completes a new one, if its kind is made from a table of numbers.
    #[inline(always)]
    fn with_table(self, _table: &dyn Fn(usize) -> T) -> Self {
        self
    }

    /// The frame and the strains e(x).
    fn measure(&self, x: &[Vector<T>; N]) -> (Self::Frame, [T; K]);

    /// Of the strains that describe the same pose as `measured`, those that continue from `near`.
    #[inline(always)]
    fn continued(measured: [T; K], _near: [T; K]) -> [T; K] {
        measured
    }

    /// The change of shape that a small motion of the nodes makes.
    fn rates(&self, frame: &Self::Frame, dx: &[Vector<T>; N]) -> Mode<T, K>;

    /// The transpose of [`Self::rates`]: the gradient at the nodes that a stress and a torque make.
    fn forces(&self, frame: &Self::Frame, load: Mode<T, K>) -> [Vector<T>; N];

    fn energy(&self, law: Law, strain: [T; K]) -> Energy<T, K>;

    /// The part of its energy that yields, and the part that never does.
    #[inline(always)]
    fn distortion(&self, law: Law, strain: [T; K]) -> Energy<T, K> {
        self.energy(law, strain)
    }

    #[inline(always)]
    fn dilation(&self, _strain: [T; K]) -> Option<Energy<T, K>> {
        None
    }

    /// Of a triangle: its strain when the edge that faces each corner has this share of its length.
    fn strain_with_edges(&self, shares: [T; 3]) -> [T; K] {
        [shares[0].zero(); K]
    }

    /// A stand-in for the stiffness times `dx`, on its own nodes alone.
    #[inline(always)]
    fn lumped(&self, _frame: &Self::Frame, dx: &[Vector<T>; N]) -> [Vector<T>; N] {
        [[dx[0][0].zero(); 3]; N]
    }

    /// The shear modulus times the volume, as a scale for stiffness.
    fn shear(&self) -> T;

    /// Of a law that wrinkles: the modulus with which wrinkles resist growing, times the volume.
    #[inline(always)]
    fn slack(&self) -> T {
        self.shear()
    }

    /// The stiffness against spin that a stress gives: the curvature of σ·e(x). It may be indefinite.
    #[inline(always)]
    fn geometric_stiffness(&self, _frame: &Self::Frame, stress: [T; K]) -> Matrix<T> {
        [[stress[0].zero(); 3]; 3]
    }

    /// The paper's local step. The new frame holds the rotation that maximises ⟨R, (F + Λ/β) S⟩, where Λ
    /// is `pull` in the old frame, already divided by β. That rotation is then a constant: the mode
    /// returned is the symmetric and the skew part of RᵀF − I, and is linear in x.
    #[inline(always)]
    fn align(
        &self,
        x: &[Vector<T>; N],
        _old: &Self::Frame,
        _strain: [T; K],
        _pull: Mode<T, K>,
    ) -> (Self::Frame, Mode<T, K>) {
        let (frame, stretch) = self.measure(x);
        (frame, Mode { stretch, spin: [stretch[0].zero(); 3] })
    }
}

/// ½ eᵀ K e
#[inline(always)]
fn quadratic_energy<T: Real>(stiffness: &Matrix<T>, strain: Vector<T>) -> Energy<T, 3> {
    let gradient = crate::simd::small::apply(stiffness, strain);
    Energy { value: crate::simd::small::dot(gradient, strain) * 0.5, gradient, hessian: *stiffness }
}
