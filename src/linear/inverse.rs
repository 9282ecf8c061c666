//! Approximate inverses of a positive definite [`BlockMatrix`], for use as preconditioners.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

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
pub(crate) struct Analysis {}

impl Analysis {
    /// Refuses a pattern whose inverse would not fit in memory.
    pub fn new(_pattern: &Pattern, _effort: Effort) -> Result<Self> {
        unimplemented!()
    }
}

/// Scratch memory for [`Inverse::apply`], which sizes it.
#[derive(Default)]
pub(crate) struct Workspace {}

/// A fixed, symmetric, positive definite operator close to a matrix's inverse.
pub(crate) struct Inverse {}

impl Inverse {
    /// `positions` are the nodes', and tell which motions are rigid. `condition` bounds the ratio of
    /// the matrix's diagonal to its mass term, and decides the precision. `None` if the matrix is not finite.
    pub fn new(
        _analysis: &Arc<Analysis>,
        _matrix: &BlockMatrix,
        _positions: &[Vec3],
        _condition: f64,
    ) -> Option<Self> {
        unimplemented!()
    }

    /// Replaces a right-hand side by the solution.
    pub fn apply(&self, _vector: &mut [Vec3], _workspace: &mut Workspace) {
        unimplemented!()
    }

    /// What making this inverse costs, in applications of it. From counts of operations, never a clock.
    pub fn cost(&self) -> f64 {
        unimplemented!()
    }

    /// Whether it solves its own matrix to several digits in one application.
    pub fn is_direct(&self) -> bool {
        unimplemented!()
    }
}

/// The paper's constant preconditioner: the factor of a scalar matrix, applied to x, y and z alike.
pub(crate) struct ScalarInverse {}

impl ScalarInverse {
    /// Factors the matrix whose entries are a third of each block's trace.
    pub fn new(_matrix: &BlockMatrix) -> Option<Self> {
        unimplemented!()
    }

    /// Replaces a right-hand side by the solution.
    pub fn apply(&self, _vector: &mut [Vec3], _workspace: &mut Workspace) {
        unimplemented!()
    }
}
