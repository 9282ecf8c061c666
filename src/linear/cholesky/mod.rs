//! A sparse Cholesky factorization over nodes: supernodal, left-looking and parallel over the tree.
//!
//! A general sparse solver such as faer's is several times slower on these matrices. Their supernodes
//! are narrow, so the time goes into indexing and into calls of dense kernels made for large operands.
//! Here every index stands for a 3×3 block, the kernels are made for strips of five nodes, and
//! independent subtrees run on different threads, in the solves too, without changing a bit.
//!
//! | Module | Does |
//! |---|---|
//! | `ordering` | orders the nodes and counts the fill |
//! | `supernodes` | groups them, and divides the tree among threads |
//! | `structure` | cuts supernodes into *panels* and those into *strips*, and makes every index |
//! | `factorize`, `kernels` | compute L, a panel at a time |
//! | `tiles`, `substitute` | store it for streaming, and solve with it |

mod factorize;
mod kernels;
mod ordering;
mod structure;
mod substitute;
mod supernodes;
mod tiles;

use std::sync::Arc;

use fearless_simd::Level;

use self::factorize::Factorization;
pub(super) use self::kernels::{NEGLIGIBLE, Real, Row};
pub(super) use self::ordering::Elimination;
pub(super) use self::structure::Structure;
pub(super) use self::substitute::Quad;
use self::substitute::{Stream, Substitution};
pub(super) use self::tiles::{Fixed, Stored};
use super::graph::Graph;
use super::{BlockMatrix, Pattern};
use crate::memory::require_room;
use crate::{Result, Vec3};

impl Structure {
    /// Refuses a pattern whose factor would not fit in memory.
    pub fn new(pattern: &Pattern, graph: &Graph, elimination: &Elimination) -> Result<Self> {
        let blocks: u64 = elimination.heights.iter().map(|&height| u64::from(height) + 8).sum();
        // A factor in double precision, the working columns, and the factor that it replaces.
        require_room(blocks * 9 * (8 + 4 + 4), pattern.nodes(), "nodes")?;
        Ok(Self::build(pattern, graph, elimination))
    }

    /// The time of a factorization in single precision, in units of the time to stream one number.
    pub fn work(&self) -> f64 {
        0.15 * self.products + 17.0 * self.numbers as f64
    }
}

/// L, where L Lᵀ is the matrix scaled to a unit diagonal. Whatever the units of the matrix, no entry
/// of L is then above one.
pub(super) struct Factor<C: Stored> {
    structure: Arc<Structure>,
    /// One over the root of the diagonal.
    scales: Vec<Vec3>,
    stream: Stream<C>,
    level: Level,
}

impl<C: Stored> Factor<C> {
    /// Factors the matrix with its diagonal grown by `shift` times itself. `None` unless that is
    /// positive definite by more than the rounding errors of the `Working` precision.
    pub fn new<Working: Real>(
        structure: &Arc<Structure>,
        matrix: &BlockMatrix,
        shift: f64,
        level: Level,
    ) -> Option<Self> {
        let scale =
            |entry: f64| (if entry == 0.0 { 1.0 } else { entry.abs() } * (1.0 + shift)).sqrt().recip();
        let scales: Vec<Vec3> =
            (0..structure.order.len()).map(|node| matrix.diagonal(node).diagonal().map(scale)).collect();
        let ordered: Vec<Vec3> = structure.order.iter().map(|&node| scales[node as usize]).collect();
        let (shift, spare) = (shift / (1.0 + shift), Default::default());
        let stream = Factorization::<Working> { structure, matrix, scales: &ordered, shift, level, spare }
            .run(&structure.root, &mut vec![Vec::new(); structure.panels.len()])?;
        Some(Self { structure: structure.clone(), scales, stream, level })
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&self, vector: &mut [Vec3], work: &mut Vec<Quad<C::Real>>) {
        let Self { structure, scales, stream, level } = self;
        let mut largest = Vec3::repeat(f64::MIN_POSITIVE);
        for (value, scale) in vector.iter_mut().zip(scales) {
            value.component_mul_assign(scale);
            largest = largest.zip_map(value, |a, b| if b.abs() > a { b.abs() } else { a });
        }
        let (size, reciprocal) = (largest.max(), largest.max().recip());
        let source = |place: usize| {
            let value = vector[structure.order[place] as usize] * reciprocal;
            [value.x, value.y, value.z, 0.0].map(Real::flushed)
        };
        let root = &structure.root;
        work.resize(root.vectors.len(), Quad::default());
        let substitution = Substitution { structure, level: *level };
        substitution.forward(root, stream, work, &source);
        substitution.backward(root, stream, work);
        for ((value, scale), &home) in vector.iter_mut().zip(scales).zip(&structure.homes) {
            let [x, y, z, _] = work[home as usize];
            *value = Vec3::new(x.into(), y.into(), z.into()).component_mul(scale) * size;
        }
    }
}
