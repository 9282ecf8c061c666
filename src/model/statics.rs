//! The linear statics of one body on its supports.

use std::sync::Arc;

use nalgebra::Matrix3;

use super::Body;
use super::body::Mechanics;
use super::gradients::conjugate_gradients;
use super::supports::Support;
use crate::element::Past;
use crate::linear::{Analysis, BlockMatrix, Condition, Effort, Inverse, Pattern, Workspace};
use crate::links::{Links, Selection};
use crate::{Error, Result, Vec3};

/// A firm support is a spring this many times stiffer than the material at it.
const FIRM: f64 = 100.0;
/// Each node is also tied to its place, so that a hinge leaves the matrix definite: by its mass times the first, in
/// 1/s², or by the second times its stiffness, which rounding does not lose.
const TETHER: [f64; 2] = [1e-2, 1e-13];

/// For each set of elements, an array of stresses.
pub(super) type Stresses = Vec<Vec<f64>>;

pub(super) struct Statics<'a> {
    pub mechanics: Mechanics,
    x: &'a [Vec3],
    springs: Links,
    tethers: Vec<f64>,
    inverse: Inverse,
}

impl<'a> Statics<'a> {
    /// Of the body at `x`, with a `stiffening` for each node. Its matrix has the geometric stiffness of `stresses`.
    pub fn new(
        body: &Body,
        (x, seconds): (&'a [Vec3], f64),
        supports: &[Support],
        stiffening: &[f64],
        stresses: Option<&Stresses>,
    ) -> Result<Self> {
        let mechanics = Mechanics::new(body, seconds, Some(stiffening));
        let Mechanics { masses, stiffness, fixed, .. } = &mechanics;
        let mut springs = Links::default();
        for &(point, spring) in supports {
            let firm = FIRM * point.terms().map(|(node, _)| stiffness[node as usize]).fold(0.0, f64::max);
            let spring = Matrix3::from_diagonal_element(spring.map_or(firm, |spring| spring.min(firm)));
            springs.push(point.terms(), Vec3::zeros(), spring);
        }
        let seats = body.controls.bonds.iter().flat_map(|bond| &bond.seats);
        let attached = seats.filter_map(|seat| Some(seat.twist?.0 as usize));
        for director in (body.nodes()..body.unknowns()).filter(|&director| fixed[director]).chain(attached) {
            let spring = Matrix3::from_diagonal_element(FIRM * FIRM * stiffness[director]);
            springs.push([(director as u32, 1.0)].into_iter(), Vec3::zeros(), spring);
        }
        let tether = |(mass, stiffness): (&f64, &f64)| (mass * TETHER[0]).max(stiffness * TETHER[1]);
        let tethers: Vec<_> = masses.iter().zip(stiffness).map(tether).collect();

        let (mut sets, mut pairs) = (mechanics.elements(), Vec::from_iter(springs.couplings(Selection::All)));
        for (index, set) in sets.iter_mut().enumerate() {
            let (strains, none) = (&set.strains_of(x), vec![0.0; set.values()]);
            let stresses = stresses.map_or(&none, |stresses| &stresses[index]);
            set.load(Past {
                strains,
                stresses,
                earlier: strains,
                lead: 0.0,
                carry: 0.0,
                damping: 0.0,
                lag: 1.0,
            });
            set.linearize(Some(x), &mut vec![Vec3::zeros(); x.len()]);
            set.couplings(&mut |a, b| pairs.push((a, b)));
        }
        let mut matrix = BlockMatrix::zeros(Pattern::new(x.len(), pairs).into());
        sets.iter_mut().for_each(|set| set.assemble(&mut matrix, 0));
        drop(sets);
        springs.assemble(&mut matrix, Selection::All);
        (0..)
            .zip(&tethers)
            .for_each(|(node, &it)| matrix.add(node, node, &Matrix3::from_diagonal_element(it)));
        let analysis = Arc::new(Analysis::new(&matrix.pattern, Effort::Quick)?);
        let inverse = Inverse::new(&analysis, &matrix, x, Condition::from(1.0 / TETHER[1]))
            .ok_or_else(|| Error::StepFailed(format!("the stiffness of {} is not finite", body.name)))?;
        Ok(Self { mechanics, x, springs, tethers, inverse })
    }

    pub fn zeros(&self) -> Vec<Vec3> {
        vec![Vec3::zeros(); self.x.len()]
    }

    /// What the supports alone resist a `motion` with.
    pub fn reactions(&self, motion: &[Vec3]) -> Vec<Vec3> {
        let mut product = self.zeros();
        self.springs.multiply(motion, &mut product);
        product
    }

    pub fn multiply(&self, motion: &[Vec3]) -> Vec<Vec3> {
        let mut product = self.reactions(motion);
        self.mechanics.elements().iter_mut().for_each(|set| set.multiply(motion, &mut product));
        product
            .iter_mut()
            .zip(motion.iter().zip(&self.tethers))
            .for_each(|(sum, (it, tether))| *sum += it * *tether);
        product
    }

    pub fn solve(&self, load: Vec<Vec3>) -> Vec<Vec3> {
        let (mut workspace, iterations) =
            (Workspace::default(), if self.inverse.is_direct() { 1 } else { 100 });
        let precondition = |vector: &mut [Vec3]| self.inverse.apply(vector, &mut workspace);
        conjugate_gradients(|motion| self.multiply(motion), precondition, load, iterations)
    }

    /// Dᵀσ, with the body moved by a `step` along `motion`.
    pub fn gradient(&self, stresses: &Stresses, motion: &[Vec3], step: f64) -> Vec<Vec3> {
        let x: Vec<_> = self.x.iter().zip(motion).map(|(x, motion)| x + motion * step).collect();
        let mut gradient = self.zeros();
        for (set, stresses) in self.mechanics.elements().iter_mut().zip(stresses) {
            set.add_gradient_of(&x, stresses, &mut gradient);
        }
        gradient
    }
}
