//! A few springs added to a matrix that has been factored already, by the Woodbury identity.
//!
//! With A = L Lᵀ and Z = L⁻¹ V, (A + V Vᵀ)⁻¹ = L⁻ᵀ (I − Z (I + ZᵀZ)⁻¹ Zᵀ) L⁻¹. A node's part of Z is zero
//! but on its path to the root of the elimination tree, so it costs a small share of a solve.

use std::collections::BTreeMap;
use std::sync::Arc;

use faer::linalg::solvers::{Llt, Solve};
use faer::{Mat, Side};
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::kernels::Real;
use super::substitute::{Quad, Substitution};
use super::{Factor, Stored};
use crate::Vec3;

/// The nodes at which a column v of V is not zero, and its entries there. It adds v vᵀ to the matrix.
pub(crate) type Spring = Vec<(u32, Vec3)>;

/// The three columns of L⁻¹ that belong to one node: their blocks from the root down, each with its place
/// in the vectors of a solve.
struct Response(Vec<(u32, Matrix3<f64>)>);

impl Response {
    /// The block of A⁻¹ between two nodes.
    fn compliance(&self, other: &Self) -> Matrix3<f64> {
        let shared = self.0.iter().zip(&other.0).take_while(|(a, b)| a.0 == b.0);
        shared.map(|(a, b)| a.1.tr_mul(&b.1)).sum()
    }
}

/// What has been found of one factor, since the same nodes touch from one solve to the next.
#[derive(Default)]
pub(super) struct Known {
    responses: BTreeMap<u32, Arc<Response>>,
    compliances: BTreeMap<(u32, u32), Matrix3<f64>>,
}

/// [`Known`] forgets everything when it holds this many more nodes than are asked for.
const MOST_IDLE: usize = 200;

/// Springs, prepared for the solves of one factor.
pub(crate) struct Stiffening {
    responses: Vec<Arc<Response>>,
    /// Their nodes are indices of `responses`.
    springs: Vec<Vec<(usize, Vec3)>>,
    /// I + ZᵀZ
    capacitance: Llt<f64>,
}

impl<C: Stored> Factor<C> {
    /// `None` if the springs are so stiff that rounding has lost the matrix.
    pub fn stiffening(&self, springs: &[Spring]) -> Option<Stiffening> {
        let mut nodes: Vec<u32> = springs.iter().flatten().map(|&(node, _)| node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let (responses, compliance) = self.look_up(&nodes);
        let renumber = |&(node, entry): &(u32, Vec3)| (nodes.partition_point(|&other| other < node), entry);
        let springs: Vec<Vec<_>> =
            springs.iter().map(|spring| spring.iter().map(renumber).collect()).collect();

        let mut capacitance = Mat::<f64>::identity(springs.len(), springs.len());
        for (column, spring) in springs.iter().enumerate() {
            let motion_of = |row: &Vec<Matrix3<f64>>| spring.iter().map(|(node, v)| row[*node] * v).sum();
            let motions: Vec<Vec3> = compliance.iter().map(motion_of).collect();
            (column..springs.len())
                .for_each(|row| capacitance[(row, column)] += stretch(&springs[row], &motions));
        }
        Some(Stiffening { responses, springs, capacitance: capacitance.llt(Side::Lower).ok()? })
    }

    /// The responses of ascending `nodes`, and the blocks of A⁻¹ among them by rows.
    fn look_up(&self, nodes: &[u32]) -> (Vec<Arc<Response>>, Vec<Vec<Matrix3<f64>>>) {
        // It is taken out, since a thread that waits for others must hold no lock.
        let lock = || self.known.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let mut known = std::mem::take(&mut *lock());
        if known.responses.len() > nodes.len() + MOST_IDLE {
            known = Known::default();
        }
        let unknown: Vec<_> = nodes.iter().filter(|node| !known.responses.contains_key(node)).collect();
        let respond = |work: &mut Vec<_>, &node: &u32| (node, Arc::new(self.response(node, work)));
        known.responses.par_extend(unknown.into_par_iter().map_init(Vec::new, respond));

        let responses: Vec<_> = nodes.iter().map(|node| known.responses[node].clone()).collect();
        let mut compliance = vec![vec![Matrix3::zeros(); nodes.len()]; nodes.len()];
        for (a, b) in (0..nodes.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let block = known.compliances.entry((nodes[a], nodes[b]));
            compliance[a][b] = *block.or_insert_with(|| responses[a].compliance(&responses[b]));
            compliance[b][a] = compliance[a][b].transpose();
        }
        *lock() = known;
        (responses, compliance)
    }

    fn response(&self, node: u32, work: &mut Vec<Quad<C::Real>>) -> Response {
        let Self { structure, scales, stream, level, .. } = self;
        let path = structure.path_from_root(node);
        let home = |&place: &usize| (structure.homes[structure.order[place] as usize], Matrix3::zeros());
        let mut blocks: Vec<_> = path.iter().map(home).collect();
        work.resize(structure.root.vectors.len(), Quad::default());
        for axis in 0..3 {
            let unit: Quad<C::Real> = std::array::from_fn(|i| Real::of(f64::from(u8::from(i == axis))));
            let source = |place: usize| if structure.order[place] == node { unit } else { Quad::default() };
            Substitution { structure, level: *level }.forward(&structure.root, stream, work, &source);
            for (home, block) in &mut blocks {
                block.set_column(axis, &(widened(&work[*home as usize]) * scales[node as usize][axis]));
            }
        }
        Response(blocks)
    }
}

impl Stiffening {
    /// Multiplies the result of a forward substitution by I − Z (I + ZᵀZ)⁻¹ Zᵀ.
    pub(super) fn apply<T: Real>(&self, work: &mut [Quad<T>]) {
        let motion_of = |response: &Arc<Response>| {
            response.0.iter().map(|(home, block)| block.tr_mul(&widened(&work[*home as usize]))).sum()
        };
        let motions: Vec<Vec3> = self.responses.iter().map(motion_of).collect();
        let mut tensions =
            Mat::from_fn(self.springs.len(), 1, |row, _| stretch(&self.springs[row], &motions));
        self.capacitance.solve_in_place(&mut tensions);
        let mut forces = vec![Vec3::zeros(); motions.len()];
        for (spring, tension) in self.springs.iter().zip(tensions.col_as_slice(0)) {
            spring.iter().for_each(|(node, v)| forces[*node] += v * *tension);
        }
        for (response, force) in self.responses.iter().zip(&forces) {
            for (home, block) in &response.0 {
                let value = widened(&work[*home as usize]) - block * force;
                work[*home as usize] = [value.x, value.y, value.z, 0.0].map(T::flushed);
            }
        }
    }
}

fn stretch(spring: &[(usize, Vec3)], motions: &[Vec3]) -> f64 {
    spring.iter().map(|(node, v)| v.dot(&motions[*node])).sum()
}

pub(super) fn widened<T: Real>(&[x, y, z, _]: &Quad<T>) -> Vec3 {
    Vec3::new(x.into(), y.into(), z.into())
}
