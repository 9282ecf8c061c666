//! The prolongator P and the coarse matrix Pᵀ A P, in double precision: the stiffness must cancel
//! on rigid motions, and leave the mass.

use nalgebra::{Matrix3, Matrix3x6, Matrix6, Matrix6x3};
use rayon::prelude::*;

use super::coarsening::{Coarsening, Link};
use crate::Vec3;
use crate::linear::BlockMatrix;
use crate::linear::graph::{NONE, split_lengths};

/// How a node moves in each of the six rigid motions.
pub(in crate::linear) type Modes = Matrix3x6<f64>;

/// The damping of the Jacobi step that smooths the prolongator: 4/3 over the largest eigenvalue of
/// D⁻¹A, which is near three for solids. An error in it costs a little speed and nothing else.
const DAMPING: f64 = 0.5;

/// A motion with less than this part of its own is taken to be a blend of the others.
const INDEPENDENT: f64 = 1e-8;

/// The rigid motions of nodes at `positions`.
pub(in crate::linear) fn rigid_modes(positions: &[Vec3]) -> Vec<Modes> {
    let centre = positions.iter().sum::<Vec3>() / positions.len() as f64;
    let modes = positions.iter().map(|position| {
        let arm = (position - centre).map(|x| if x.is_finite() { x } else { 0.0 });
        let mut modes = Modes::identity();
        modes.fixed_columns_mut::<3>(3).copy_from(&arm.cross_matrix());
        modes
    });
    modes.collect()
}

/// A matrix as a level sees it, with its nodes in the order of relaxation.
pub(super) struct Fine<'a> {
    pub shape: &'a Coarsening,
    pub matrix: &'a BlockMatrix,
    /// For each of the pattern's nodes G, where G Gᵀ is its diagonal block, and G⁻¹.
    pub roots: &'a [Matrix3<f64>],
    pub scales: &'a [Matrix3<f64>],
}

impl Fine<'_> {
    /// The block in the row of `node` and the column of `link`.
    #[inline(always)]
    pub fn block(&self, node: usize, link: &Link) -> Matrix3<f64> {
        let stored = &self.matrix.blocks[link.slot as usize];
        if self.shape.order[node] < self.shape.order[link.node as usize] {
            stored.transpose()
        } else {
            *stored
        }
    }

    /// The transposed blocks of P, and the rigid motions of the coarse nodes.
    pub fn prolongator(&self, modes: &[Modes]) -> (Vec<Matrix6x3<f64>>, Vec<Modes>) {
        let Coarsening { order, links, owners, members, sources, .. } = self.shape;
        let mut tentative = vec![Matrix6x3::zeros(); order.len()];
        let mut coarse_modes = Vec::new();
        for aggregate in 0..members.len() {
            self.fit(aggregate, modes, &mut tentative, &mut coarse_modes);
        }

        let mut blocks = vec![Matrix6x3::zeros(); sources.items.len()];
        let rows = split_lengths(&mut blocks, sources.iter().map(<[u32]>::len));
        rows.into_par_iter().enumerate().with_min_len(256).for_each(|(node, row)| {
            let place =
                |node: usize, other: usize| sources[node].iter().position(|&source| source == owners[other]);
            if self.shape.coarse_nodes(owners[node] as usize).len() > 1 {
                for link in &links[node] {
                    if let Some(place) = place(node, link.node as usize) {
                        row[place] += tentative[link.node as usize] * self.block(node, link).transpose();
                    }
                }
                let scale = &self.scales[order[node] as usize];
                let step = -DAMPING * scale.tr_mul(scale);
                row.iter_mut().for_each(|block| *block *= step);
            }
            if let Some(own) = place(node, node) {
                row[own] += tentative[node];
            }
        });
        (blocks, coarse_modes)
    }

    /// Makes the rigid motions of one aggregate orthonormal in the norm of the diagonal, by Gram-Schmidt.
    fn fit(
        &self,
        aggregate: usize,
        modes: &[Modes],
        tentative: &mut [Matrix6x3<f64>],
        coarse: &mut Vec<Modes>,
    ) {
        let Coarsening { order, links, members, .. } = self.shape;
        let members = members[aggregate].iter().map(|&node| node as usize);
        if self.shape.coarse_nodes(aggregate).len() == 1 {
            for node in members {
                tentative[node] = Matrix6x3::identity();
                coarse.push(modes[order[node] as usize]);
            }
            return;
        }
        // Relaxation solves a pinned node exactly, and it must not hold its aggregate still.
        let couples = |node: usize, link: &Link| {
            link.node as usize != node && self.matrix.blocks[link.slot as usize] != Matrix3::zeros()
        };
        let free: Vec<usize> =
            members.filter(|&node| links[node].iter().any(|link| couples(node, link))).collect();
        let scaled = |&node: &usize| self.roots[order[node] as usize].tr_mul(&modes[order[node] as usize]);
        let mut basis: Vec<Modes> = free.iter().map(scaled).collect();
        let dot =
            |basis: &[Modes], a, b| basis.iter().map(|node| node.column(a).dot(&node.column(b))).sum::<f64>();
        let mut weights = Matrix6::zeros();
        for mode in 0..6 {
            let whole = dot(&basis, mode, mode).sqrt();
            for earlier in 0..mode {
                let weight = dot(&basis, earlier, mode);
                weights[(earlier, mode)] = weight;
                basis.iter_mut().for_each(|node| {
                    node.set_column(mode, &(node.column(mode) - weight * node.column(earlier)))
                });
            }
            let norm = dot(&basis, mode, mode).sqrt();
            let (norm, scale) = if norm > INDEPENDENT * whole { (norm, norm.recip()) } else { (0.0, 0.0) };
            weights[(mode, mode)] = norm;
            basis.iter_mut().for_each(|node| node.column_mut(mode).scale_mut(scale));
        }
        for (&node, basis) in free.iter().zip(&basis) {
            tentative[node] = basis.tr_mul(&self.scales[order[node] as usize]);
        }
        coarse.extend([0, 3].map(|row| weights.fixed_rows::<3>(row).into_owned()));
    }

    /// Pᵀ A P, one aggregate's rows at a time. A motion that no node has gets a one on the diagonal.
    pub fn coarse_matrix(&self, prolongator: &[Matrix6x3<f64>]) -> BlockMatrix {
        let shape = self.shape;
        let mut coarse = BlockMatrix::zeros(shape.coarse.clone());
        let length = |aggregate| shape.coarse_nodes(aggregate).map(|row| shape.coarse.slots(row).len()).sum();
        let rows = split_lengths(&mut coarse.blocks, (0..shape.members.len()).map(length));
        let scratch = || RowProduct {
            node_places: vec![NONE; shape.order.len()],
            places: vec![0; shape.members.len()],
            ..RowProduct::default()
        };
        rows.into_par_iter().enumerate().with_min_len(64).for_each_init(scratch, |product, (aggregate, blocks)| {
            fearless_simd::dispatch!(fearless_simd::Level::new(), _ => product.sum(self, prolongator, aggregate));
            let mut blocks = blocks.iter_mut();
            for (i, row) in shape.coarse_nodes(aggregate).enumerate() {
                for (&other, sum) in shape.couplings[aggregate].iter().zip(&product.sums) {
                    let columns = shape.coarse_nodes(other as usize).filter(|&column| column <= row);
                    for ((j, column), block) in columns.enumerate().zip(&mut blocks) {
                        block.copy_from(&sum.fixed_view::<3, 3>(3 * i, 3 * j));
                        if row == column {
                            block.set_diagonal(&block.diagonal().map(|entry| if entry == 0.0 { 1.0 } else { entry }));
                        }
                    }
                }
            }
        });
        coarse
    }
}

/// One aggregate's row of Pᵀ A and of Pᵀ A P.
#[derive(Default)]
struct RowProduct {
    /// Where each node is in `partial`. `NONE` between rows.
    node_places: Vec<u32>,
    partial: Vec<(u32, Matrix6x3<f64>)>,
    /// Where each aggregate is in `sums`.
    places: Vec<u32>,
    sums: Vec<Matrix6<f64>>,
}

impl RowProduct {
    #[inline(always)]
    fn sum(&mut self, fine: &Fine, prolongator: &[Matrix6x3<f64>], aggregate: usize) {
        let Coarsening { links, sources, supports, couplings, .. } = fine.shape;
        self.partial.clear();
        for support in &supports[aggregate] {
            let (node, left) = (support.node as usize, prolongator[support.slot as usize]);
            for link in &links[node] {
                let place = &mut self.node_places[link.node as usize];
                if *place == NONE {
                    *place = self.partial.len() as u32;
                    self.partial.push((link.node, Matrix6x3::zeros()));
                }
                let (block, sum) = (fine.block(node, link), &mut self.partial[*place as usize].1);
                for j in 0..3 {
                    add_product(&mut sum.data.0[j], &left, block.data.0[j]);
                }
            }
        }
        self.sums.clear();
        self.sums.resize(couplings[aggregate].len(), Matrix6::zeros());
        for (place, &other) in couplings[aggregate].iter().enumerate() {
            self.places[other as usize] = place as u32;
        }
        for &(node, left) in &self.partial {
            self.node_places[node as usize] = NONE;
            for slot in sources.range(node as usize) {
                let (other, [x, y, z]) = (sources.items[slot] as usize, &prolongator[slot].data.0);
                if other <= aggregate {
                    let sum = &mut self.sums[self.places[other] as usize];
                    for j in 0..6 {
                        add_product(&mut sum.data.0[j], &left, [x[j], y[j], z[j]]);
                    }
                }
            }
        }
    }
}

/// `sum += matrix * vector`, in a form that is sure to be inlined and vectorised.
#[inline(always)]
fn add_product(sum: &mut [f64; 6], matrix: &Matrix6x3<f64>, vector: [f64; 3]) {
    let [a, b, c] = &matrix.data.0;
    for i in 0..6 {
        sum[i] += a[i] * vector[0] + b[i] * vector[1] + c[i] * vector[2];
    }
}
