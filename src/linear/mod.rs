//! Sparse symmetric matrices of 3×3 blocks, and their approximate inverses.
//!
//! An [`Inverse`] is a Cholesky factor, in the cheapest precision that its condition allows. A solid
//! whose factor would grow too large gets levels of aggregation instead, with a factor at the coarsest. Strands have
//! [`Bands`] instead.
//!
//! Every result is a function of the arguments and the processor's instruction set alone. Work is shared
//! in the caller's rayon pool, but every sum has an order that only the pattern decides.

mod bands;
mod cholesky;
mod direct;
mod graph;
mod inverse;
mod matrix;
mod multilevel;
#[cfg(test)]
mod tests;
#[cfg(feature = "factor-bench")]
mod trial;

pub(crate) use bands::{Bands, Column, Places, REACH};
pub(crate) use cholesky::{Spring, Stiffening};
pub(crate) use direct::Condition;
pub(crate) use graph::Lists;
pub(crate) use inverse::{Analysis, Effort, Inverse, Plan, ScalarInverse, Workspace};
pub(crate) use matrix::{BlockMatrix, Pattern};
#[cfg(feature = "factor-bench")]
pub use trial::BlockCholesky;
