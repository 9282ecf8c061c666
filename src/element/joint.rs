//! The bending and twist of a rod where two segments meet.
//!
//! The nodes are the three along the rod, then each segment's *director*: a vector across the segment
//! that marks its material frame, and is an unknown like any position. The strain is the rotation of the
//! second frame against the first, beyond what it is at rest, as the vector 2 tan(θ/2) · axis in the
//! first frame. Half of each segment yields in series, by length · share / (EI) in bending and by
//! length · share / (GJ) about its own axis. So a share of 0 is a clamp.

use super::{Element, Mode, Section, quadratic_energy};
use crate::material::{Energy, Law, Moduli};
use crate::simd::Real;
use crate::simd::small::*;

#[derive(Clone, Copy)]
pub(super) struct Joint<T> {
    stiffness: Matrix<T>,
    /// The second frame's axes at rest, as columns in the first frame.
    rest: Matrix<T>,
}

/// One segment's material frame, and how it turns when its edge and its director change.
#[derive(Clone, Copy)]
pub(super) struct Arm<T> {
    /// The tangent, the director's direction across it, and their cross product.
    axes: Matrix<T>,
    inverse_length: T,
    inverse_reach: T,
    /// The director's part along the tangent, over its part across.
    slant: T,
}

impl<T: Real> Arm<T> {
    #[inline(always)]
    fn new(edge: Vector<T>, director: Vector<T>) -> Self {
        let [x, y, _] = identity(edge[0]);
        let tangent = direction_or(edge, x);
        let along = dot(director, tangent);
        let across = add_scaled(director, tangent, -along);
        let (normal, inverse_reach) =
            (direction_or(across, y), length(across).larger(length(director) * 0.01).inverse());
        Self {
            axes: [tangent, normal, cross(tangent, normal)],
            inverse_length: length(edge).larger(length(director) * 1e-3).inverse(),
            inverse_reach,
            slant: along * inverse_reach,
        }
    }

    #[inline(always)]
    fn turn(&self, d_edge: Vector<T>, d_director: Vector<T>) -> Vector<T> {
        let ([tangent, _, binormal], d_tangent) = (self.axes, scale(d_edge, self.inverse_length));
        let twist = dot(binormal, d_director) * self.inverse_reach - dot(binormal, d_tangent) * self.slant;
        add_scaled(cross(tangent, d_tangent), tangent, twist)
    }

    /// The transpose of [`Self::turn`].
    #[inline(always)]
    fn forces(&self, torque: Vector<T>) -> (Vector<T>, Vector<T>) {
        let [tangent, _, binormal] = self.axes;
        let twist = dot(torque, tangent);
        let on_tangent = add_scaled(cross(torque, tangent), binormal, -twist * self.slant);
        (scale(on_tangent, self.inverse_length), scale(binormal, twist * self.inverse_reach))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Frame<T> {
    arms: [Arm<T>; 2],
    /// Maps the second arm's turn, less the first's, to the change of the strain.
    gearing: Matrix<T>,
}

/// The two arms, and the second's axes as columns in the first's.
#[inline(always)]
fn arms<T: Real>(x: &[Vector<T>; 5]) -> ([Arm<T>; 2], Matrix<T>) {
    let arms: [Arm<T>; 2] = each!(|i| Arm::new(sub(x[i + 1], x[i]), x[i + 3]));
    (arms, product(&arms[0].axes, &transpose(&arms[1].axes)))
}

impl<T: Real> Element<T, 5, 3> for Joint<T> {
    type Frame = Frame<T>;
    const STRETCHES: bool = false;
    const HAS_DIRECTORS: bool = true;
    const STRAND_NODES: usize = 3;

    #[inline(always)]
    fn new(x: &[Vector<T>; 5], Section { moduli: Moduli { mu, lambda }, shares, .. }: Section<T>) -> Self {
        let (arms, rest) = arms(x);
        // In units of μI: for a round section GJ is 2, and EI is this.
        let flexibility = (lambda + mu) / (lambda * 3.0 + mu * 2.0);
        let tangents = [identity(mu)[0], transpose(&rest)[0]];
        let mut compliance = [[mu.zero(); 3]; 3];
        for arm in 0..2 {
            let (span, t) = (shares[arm] / arms[arm].inverse_length * 0.5, tangents[arm]);
            let twisting: Matrix<T> =
                each!(|i, j| compliance[i][j] + t[i] * t[j] * span * (-flexibility + 0.5));
            compliance = shifted(&twisting, span * flexibility);
        }
        let stiffness = inverse(&compliance);
        Self { stiffness: each!(|i| scale(stiffness[i], mu)), rest }
    }

    #[inline(always)]
    fn measure(&self, x: &[Vector<T>; 5]) -> (Frame<T>, [T; 3]) {
        let (arms, relative) = arms(x);
        let rotation = product(&relative, &transpose(&self.rest));
        let g = scale(axial(&rotation), (trace(&rotation) + 1.0).at_least(1e-3).inverse() * 2.0);
        // dg = (I − [g]×/2 + g gᵀ/4) w, for a small turn w in the first frame.
        let columns: Matrix<T> = each!(|j| {
            let w = transpose(&arms[0].axes)[j];
            add_scaled(add_scaled(w, cross(g, w), g[0].constant(-0.5)), g, dot(g, w) * 0.25)
        });
        (Frame { arms, gearing: transpose(&columns) }, g)
    }

    #[inline(always)]
    fn rates(&self, frame: &Frame<T>, dx: &[Vector<T>; 5]) -> Mode<T, 3> {
        let [first, second]: [Vector<T>; 2] = each!(|i| frame.arms[i].turn(sub(dx[i + 1], dx[i]), dx[i + 3]));
        Mode { stretch: apply(&frame.gearing, sub(second, first)), spin: [first[0].zero(); 3] }
    }

    #[inline(always)]
    fn forces(&self, frame: &Frame<T>, load: Mode<T, 3>) -> [Vector<T>; 5] {
        let torque = apply_transposed(&frame.gearing, load.stretch);
        let (first_edge, first_director) = frame.arms[0].forces(each!(|i| -torque[i]));
        let (second_edge, second_director) = frame.arms[1].forces(torque);
        [
            each!(|i| -first_edge[i]),
            sub(first_edge, second_edge),
            second_edge,
            first_director,
            second_director,
        ]
    }

    #[inline(always)]
    fn energy(&self, _: Law, strain: [T; 3]) -> Energy<T, 3> {
        quadratic_energy(&self.stiffness, strain)
    }

    #[inline(always)]
    fn shear(&self) -> T {
        trace(&self.stiffness)
    }
}
