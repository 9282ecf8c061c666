//! Approximate inverses of a positive definite [`BlockMatrix`], for use as preconditioners.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cholesky::{Factor, Symbolic};
use super::{BlockMatrix, Pattern};
use crate::{Result, Vec3};

/// How much work a pattern's ordering deserves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Effort {
    /// The pattern will be factored many times.
    Thorough,
    /// The pattern holds contacts, and may be factored only once.
    Quick,
}

/// All that depends on a pattern alone.
pub(crate) struct Analysis(Arc<Symbolic>);

impl Analysis {
    /// Refuses a pattern whose inverse would not fit in memory.
    pub fn new(pattern: &Pattern, effort: Effort) -> Result<Self> {
        Ok(Self(Arc::new(Symbolic::new(pattern, 3, effort)?)))
    }
}

/// Scratch memory for [`Inverse::apply`], which sizes it.
#[derive(Default)]
pub(crate) struct Workspace {}

/// A fixed, symmetric, positive definite operator close to a matrix's inverse.
pub(crate) enum Inverse {
    Single(Factor<f32>),
    Double(Factor<f64>),
}

impl Inverse {
    /// `positions` are the nodes', and tell which motions are rigid. `condition` bounds the ratio of
    /// the matrix's diagonal to its mass term, and decides the precision. `None` if the matrix is not finite.
    pub fn new(
        analysis: &Arc<Analysis>,
        matrix: &BlockMatrix,
        _positions: &[Vec3],
        condition: f64,
    ) -> Option<Self> {
        let entry = |slot: usize, i, j| matrix.blocks[slot][(i, j)];
        let single = || Factor::new(&analysis.0, &matrix.pattern, entry, 0.0).map(Self::Single);
        let double = |shift| Factor::new(&analysis.0, &matrix.pattern, entry, shift).map(Self::Double);
        (condition < 1e5).then(single).flatten().or_else(|| SHIFTS.into_iter().find_map(double))
    }

    /// Replaces a right-hand side by the solution.
    pub fn apply(&self, vector: &mut [Vec3], _workspace: &mut Workspace) {
        match self {
            Self::Single(factor) => factor.solve(vector),
            Self::Double(factor) => factor.solve(vector),
        }
    }

    /// What making this inverse costs, in applications of it. From counts of operations, never a clock.
    pub fn cost(&self) -> f64 {
        15.0
    }

    /// Whether it solves its own matrix to several digits in one application.
    pub fn is_direct(&self) -> bool {
        true
    }
}

const SHIFTS: [f64; 7] = [0.0, 1e-14, 1e-11, 1e-8, 1e-4, 1.0, 1e4];

/// The paper's constant preconditioner: the factor of a scalar matrix, applied to x, y and z alike.
pub(crate) struct ScalarInverse(Factor<f64>);

impl ScalarInverse {
    /// Factors the matrix whose entries are a third of each block's trace.
    pub fn new(matrix: &BlockMatrix) -> Option<Self> {
        let symbolic = Arc::new(Symbolic::new(&matrix.pattern, 1, Effort::Thorough).ok()?);
        let entry = |slot: usize, _, _| matrix.blocks[slot].trace() / 3.0;
        SHIFTS.into_iter().find_map(|shift| Factor::new(&symbolic, &matrix.pattern, entry, shift)).map(Self)
    }

    /// Replaces a right-hand side by the solution.
    pub fn apply(&self, vector: &mut [Vec3], _workspace: &mut Workspace) {
        self.0.solve(vector);
    }
}
