//! The elements of one kind in one body, as the solver sees them.

use std::iter::Sum;

use super::Extras;
use crate::Vec3;
use crate::linear::{Bands, BlockMatrix};
use crate::simd::WIDEST;

/// What a substep starts from. Each array is laid out as [`place`] says.
#[derive(Clone, Copy)]
pub(crate) struct Past<'a> {
    pub strains: &'a [f64],
    pub stresses: &'a [f64],
    /// The strains one substep before.
    pub earlier: &'a [f64],
    /// How much of the change since then is added for the first guess, and for the integrator's ŷ.
    pub lead: f64,
    pub carry: f64,
    /// The material's damping time and the integrator's τ, in seconds.
    pub damping: f64,
    pub lag: f64,
}

/// Where an array keeps one of the `width` strains or stresses of an element. Elements come in blocks,
/// so that a register of any width loads at once.
pub(crate) fn place(element: usize, component: usize, width: usize) -> usize {
    (element / WIDEST * width + component) * WIDEST + element % WIDEST
}

/// The length of such an array.
pub(crate) fn array_length(elements: usize, width: usize) -> usize {
    elements.next_multiple_of(WIDEST) * width
}

/// What a trial step along the search direction finds, summed over elements.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trial {
    /// The model's curvature along a full step, and gap² before it. Only a trial that is given Δx finds these.
    pub curvature: f64,
    pub first_gap_squared: f64,
    /// How far the mixed Lagrangian lies above its quadratic model, in joules.
    pub excess: f64,
    /// The gap that would remain.
    pub gap_squared: f64,
    /// The size of that gap, and of the error of a law that is not quadratic.
    pub strain_error: f64,
    /// The most that one element adds to that.
    pub worst_error: f64,
}

impl Sum for Trial {
    fn sum<I: Iterator<Item = Self>>(trials: I) -> Self {
        trials.fold(Self::default(), |a, b| Self {
            curvature: a.curvature + b.curvature,
            first_gap_squared: a.first_gap_squared + b.first_gap_squared,
            excess: a.excess + b.excess,
            gap_squared: a.gap_squared + b.gap_squared,
            strain_error: a.strain_error + b.strain_error,
            worst_error: a.worst_error.max(b.worst_error),
        })
    }
}

/// Elements with their unknowns during a step. Each method is one pass over them.
pub(crate) trait ElementSet: Send + Sync {
    fn count(&self) -> usize;

    /// The length of an array of strains or stresses.
    fn values(&self) -> usize;

    /// Gives each element its extras. Either all or none have a limit, and likewise a fibre.
    fn equip(&mut self, extras: &[Extras]);

    /// Before [`Self::load`], gives elements that yield what [`Self::lasting`] returned, or else none.
    fn recall(&mut self, lasting: &[f64]);

    /// Before [`Self::load`], tells triangles that fold how short each edge may be, as a share of its length.
    fn allow_chords(&mut self, shares: &[[f64; 3]]);

    /// After a substep, for each element in turn: its lasting strains, then the sum of all its flow. Empty if they
    /// do not yield.
    fn lasting(&mut self) -> Vec<f64>;

    /// H D dx, as an array of stresses.
    fn stresses_of(&mut self, dx: &[Vec3]) -> Vec<f64>;

    /// Adds Dᵀσ at the positions `x` to `gradient`.
    fn add_gradient_of(&mut self, x: &[Vec3], stresses: &[f64], gradient: &mut [Vec3]);

    /// e(x), as an array of strains.
    fn strains_of(&mut self, x: &[Vec3]) -> Vec<f64>;

    fn load(&mut self, past: Past);

    /// s and σ.
    fn store(&mut self) -> [Vec<f64>; 2];

    /// Finds the frames and e(x).
    fn measure(&mut self, x: &[Vec3]);

    /// In place of [`Self::measure`], the paper's local step, with the penalty β = `alpha` · |Λ|.
    fn align(&mut self, x: &[Vec3], alpha: f64);

    /// Expands the energy about s and the constraint about the positions, and adds the right-hand side's
    /// share, Dᵀ(g + H·gap), to `gradient`. Positions that are not those last measured are given as `x`.
    fn linearize(&mut self, x: Option<&[Vec3]>, gradient: &mut [Vec3]);

    /// Adds (DᵀHD + ΩᵀKΩ) dx to `product`.
    fn multiply(&mut self, dx: &[Vec3], product: &mut [Vec3]);

    /// Tries s + `step` · Δs. The first trial is given `dx`, and finds Δs = gap + D dx and the new stress
    /// g + H Δs. With `x`, the positions at that step, it measures them and judges the constraint too.
    fn try_step(&mut self, dx: Option<&[Vec3]>, x: Option<&[Vec3]>, step: f64) -> Trial;

    /// Takes the step that was last tried. The stresses take the whole step: where it had to be cut, it is
    /// their geometric stiffness that was missing.
    fn advance(&mut self, step: f64);

    /// Whether [`Self::assemble`] gives a sparser matrix that is only close to the true one.
    fn is_lumped(&self) -> bool;

    /// Every pair of nodes that [`Self::assemble`] joins.
    fn couplings(&self, visit: &mut dyn FnMut(u32, u32));

    /// Adds the matrix that [`Self::multiply`] applies, with the body's nodes from `first_node` on.
    fn assemble(&mut self, matrix: &mut BlockMatrix, first_node: u32);

    /// The same for the elements of strands. Each unknown has its first place in the `bands`, and each director the
    /// direction in which it twists.
    fn add_to_bands(&mut self, ways: &[Vec3], places: &[usize], bands: &mut Bands);
}
