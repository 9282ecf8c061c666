//! The matrix of a group that is made of strands, as a band for each: three rows for a node, then one for the twist
//! of the segment that leaves it.
//!
//! So small a factor is made afresh whenever a contact changes. It holds all but what couples one strand to
//! another, or to a far part of itself, and conjugate gradients see to that.

use std::ops::Range;

use nalgebra::Matrix3;

use super::member::Member;
use crate::Vec3;
use crate::geometry::direction;
use crate::linear::{Bands, Column, Places};
use crate::links::Links;
use crate::simd::WIDEST;

/// With fewer strands, lanes would be empty and the couplings would be most of the matrix.
const FEWEST: usize = 8;

pub(super) struct Strands {
    unknowns: Unknowns,
    places: Places,
    /// Of all that is linear, and the factor of that with the contacts.
    matrix: Bands,
    factor: Bands,
    /// 0 where pins prescribe the motion, and otherwise 1.
    free: Column,
    /// For each sheaf, whether its factor is out of date.
    is_stale: Vec<bool>,
    columns: [Column; 2],
}

struct Unknowns {
    /// The first place of each.
    places: Vec<usize>,
    /// The sheaf of each node.
    sheaves: Vec<usize>,
    /// For a director, the direction in which it twists. Zero for a node.
    ways: Vec<Vec3>,
    /// The nodes and the directors of each member.
    ranges: Vec<[Range<usize>; 2]>,
}

/// Whether many strands have most of the unknowns.
pub(super) fn is_mostly_hair(members: &[Member]) -> bool {
    let (mut strands, mut balance) = (0, 0);
    for Member { body, .. } in members {
        let count = body.mechanics().strands.len();
        strands += count;
        balance += body.unknowns() as isize * if count > 0 { 1 } else { -1 };
    }
    strands >= FEWEST && balance > 0
}

impl Strands {
    /// `None` unless the `members` are all strands, and enough of them. Nothing but contact may join two strands.
    pub fn new(members: &[Member], fixed: impl Iterator<Item = usize>) -> Option<Self> {
        let counts = || members.iter().map(|member| member.body.mechanics().strands.len());
        if counts().any(|count| count == 0) || counts().sum::<usize>() < FEWEST {
            return None;
        }
        let (mut places, mut firsts) = (Places::default(), vec![0; members.last()?.unknowns().end]);
        let mut sheaves = firsts.clone();
        for member in members {
            for strand in &member.body.mechanics().strands {
                let first = places.take(4 * strand.nodes.len() - 1);
                for (index, &node) in strand.nodes.iter().enumerate() {
                    firsts[member.nodes.start + node as usize] = first + 4 * index * WIDEST;
                    sheaves[member.nodes.start + node as usize] = places.last_sheaf();
                }
                for (index, director) in
                    (0..strand.cells.len()).zip(strand.first_director.into_iter().flat_map(|it| it..))
                {
                    firsts[member.nodes.end + director as usize] = first + (4 * index + 3) * WIDEST;
                }
            }
        }
        let ranges = members.iter().map(|member| [member.nodes.clone(), member.directors()]).collect();
        let unknowns = Unknowns { ways: vec![Vec3::zeros(); firsts.len()], places: firsts, sheaves, ranges };
        let (mut free, mut is_free) = (places.column(), vec![1.0; unknowns.places.len()]);
        fixed.for_each(|unknown| is_free[unknown] = 0.0);
        unknowns.each_place(|unknown, place| free[place] = is_free[unknown]);
        let columns = [places.column(), places.column()];
        let (matrix, factor, is_stale) =
            (Bands::default(), Bands::default(), vec![true; places.sheaf_count()]);
        Some(Self { unknowns, places, matrix, factor, free, is_stale, columns })
    }

    /// Makes the matrix of the elements, which have been linearised about `x`, of the `inertia` and of the linear `links`.
    pub fn assemble(&mut self, members: &mut [Member], x: &[Vec3], inertia: &[f64], links: &Links) {
        let Self { unknowns, matrix, .. } = self;
        matrix.clear(&self.places);
        self.is_stale.fill(true);
        for member in members {
            let (own, directors) = (member.unknowns(), &member.body.directors);
            for (segment, director) in member.directors().enumerate() {
                unknowns.ways[director] =
                    direction(directors.edge(segment, &x[own.clone()]).cross(&x[director]));
            }
            for set in member.elements.iter_mut() {
                set.add_to_bands(&unknowns.ways[own.clone()], &unknowns.places[own.clone()], matrix);
            }
        }
        unknowns.each_place(|unknown, place| matrix.add(place, place, inertia[unknown]));
        links.assemble_linear(|a, b, block| unknowns.add_block([a as usize, b as usize], block, matrix));
    }

    /// Factors the matrix with the contacts among the `links`, where either has changed. Returns whether any had.
    pub fn factor(&mut self, links: &mut Links) -> bool {
        let Self { unknowns, places, matrix, factor, is_stale, .. } = self;
        links.take_restiffened(|node| is_stale[unknowns.sheaves[node as usize]] = true);
        let stale = || (0..is_stale.len()).filter(|&sheaf| is_stale[sheaf]);
        if stale().next().is_none() {
            return false;
        }
        stale().for_each(|sheaf| factor.copy_sheaf(matrix, places, sheaf));
        links.assemble_unilateral(
            |node| is_stale[unknowns.sheaves[node as usize]],
            |a, b| unknowns.are_near(a, b),
            |a, b, block| unknowns.add_block([a as usize, b as usize], block, factor),
        );
        stale().for_each(|sheaf| factor.factor(places, sheaf, &self.free));
        is_stale.fill(false);
        true
    }

    /// Whether the bands have room for all the contacts among the `links`.
    pub fn hold_all(&self, links: &Links) -> bool {
        links.are_local(|a, b| self.unknowns.are_near(a, b))
    }

    pub fn multiply(&mut self, vector: &[Vec3], product: &mut [Vec3]) {
        let [from, to] = &mut self.columns;
        self.unknowns.pack(vector, from);
        self.matrix.multiply(&self.places, from, to);
        self.unknowns.unpack(to, product);
    }

    pub fn solve(&mut self, vector: &mut [Vec3]) {
        self.unknowns.pack(vector, &mut self.columns[0]);
        self.factor.solve(&self.places, &mut self.columns[0]);
        self.unknowns.unpack(&self.columns[0], vector);
    }
}

impl Unknowns {
    fn each_place(&self, mut visit: impl FnMut(usize, usize)) {
        for [nodes, directors] in self.ranges.iter().cloned() {
            nodes.for_each(|node| (0..3).for_each(|axis| visit(node, self.places[node] + axis * WIDEST)));
            directors.for_each(|director| visit(director, self.places[director]));
        }
    }

    fn pack(&self, vector: &[Vec3], column: &mut Column) {
        for [nodes, directors] in self.ranges.iter().cloned() {
            for (&place, value) in self.places[nodes.clone()].iter().zip(&vector[nodes]) {
                (0..3).for_each(|axis| column[place + axis * WIDEST] = value[axis]);
            }
            directors.for_each(|it| column[self.places[it]] = self.ways[it].dot(&vector[it]));
        }
    }

    fn unpack(&self, column: &Column, vector: &mut [Vec3]) {
        for [nodes, directors] in self.ranges.iter().cloned() {
            for (&place, value) in self.places[nodes.clone()].iter().zip(&mut vector[nodes]) {
                *value = Vec3::new(column[place], column[place + WIDEST], column[place + 2 * WIDEST]);
            }
            directors.for_each(|it| vector[it] = self.ways[it] * column[self.places[it]]);
        }
    }

    fn rows(&self, unknown: usize) -> usize {
        if self.ways[unknown] == Vec3::zeros() { 3 } else { 1 }
    }

    /// Whether a band has a block for two nodes.
    fn are_near(&self, a: u32, b: u32) -> bool {
        let [first, second] = [a, b].map(|node| self.places[node as usize]);
        self.sheaves[a as usize] == self.sheaves[b as usize]
            && Places::are_near(first.min(second), first.max(second) + 2 * WIDEST)
    }

    fn add_block(&self, [a, b]: [usize; 2], mut block: Matrix3<f64>, bands: &mut Bands) {
        if a == b && self.rows(a) == 3 {
            return bands.add_square(self.places[a], 3, |i, j| block[(i, j)]);
        }
        if self.rows(a) == 1 {
            block.set_row(0, &self.ways[a].tr_mul(&block));
        }
        if self.rows(b) == 1 {
            block.set_column(0, &(block * self.ways[b]));
        }
        for i in 0..self.rows(a) {
            for j in 0..self.rows(b) {
                bands.add(self.places[a] + i * WIDEST, self.places[b] + j * WIDEST, block[(i, j)]);
            }
        }
    }
}
