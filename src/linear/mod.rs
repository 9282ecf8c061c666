//! Sparse symmetric matrices of 3×3 blocks, and their approximate inverses.

mod cholesky;
mod inverse;
mod matrix;

pub(crate) use inverse::{Analysis, Effort, Inverse, ScalarInverse, Workspace};
pub(crate) use matrix::{BlockMatrix, Pattern};
