//! Sparse symmetric matrices of 3×3 blocks, and their approximate inverses.

mod cholesky;
mod direct;
mod graph;
mod inverse;
mod matrix;
mod memory;
mod multilevel;
#[cfg(test)]
mod tests;

pub(crate) use inverse::{Analysis, Effort, Inverse, ScalarInverse, Workspace};
pub(crate) use matrix::{BlockMatrix, Pattern};
