//! Every force that is not an element's: pins, stitches, drag and contact all reduce to links.
//!
//! A link acts on one weighted sum of nodes, p = Σ wᵢ xᵢ, and is the quadratic model
//! gradient · Δp + ½ Δpᵀ stiffness Δp of its energy in the current iteration. In a *geared* link the weights are
//! matrices, as those of a lever are.

use std::ops::Range;

use nalgebra::Matrix3;
use serde::{Deserialize, Serialize};

use crate::Vec3;
use crate::linear::{BlockMatrix, Spring};

struct Link {
    terms: Range<usize>,
    gradient: Vec3,
    stiffness: Matrix3<f64>,
}

impl Link {
    fn is_stiff(&self) -> bool {
        self.stiffness.trace() > 0.0
    }
}

/// An unknown, and the map from its motion to that of a geared link.
pub(crate) type Gear = (u32, Matrix3<f64>);

#[derive(Default)]
pub(crate) struct Links {
    gears: Vec<Gear>,
    geared: Vec<Link>,
    terms: Vec<(u32, f64)>,
    links: Vec<Link>,
    /// Those whose stiffness has been set, since that was last asked.
    restiffened: Vec<usize>,
    /// Where those of contact begin.
    first_contact: usize,
    /// Where those begin whose force is not linear. They are only ever used for the preconditioner.
    first_unilateral: Option<usize>,
}

/// Which links go into a matrix.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Selection {
    All,
    WithoutContacts,
}

impl Links {
    pub fn clear(&mut self) {
        self.gears.clear();
        self.geared.clear();
        self.terms.clear();
        self.links.clear();
        self.restiffened.clear();
        self.first_unilateral = None;
    }

    /// Adds a link on these nodes and weights, and returns its index.
    pub fn push(
        &mut self,
        terms: impl Iterator<Item = (u32, f64)>,
        gradient: Vec3,
        stiffness: Matrix3<f64>,
    ) -> usize {
        let start = self.terms.len();
        for (node, weight) in terms {
            match self.terms[start..].iter_mut().find(|term| term.0 == node) {
                Some(term) => term.1 += weight,
                None => self.terms.push((node, weight)),
            }
        }
        self.links.push(Link { terms: start..self.terms.len(), gradient, stiffness });
        self.links.len() - 1
    }

    /// The same for a geared link, which is never one of contact. These have indices of their own.
    pub fn push_geared(
        &mut self,
        gears: impl Iterator<Item = Gear>,
        gradient: Vec3,
        stiffness: Matrix3<f64>,
    ) -> usize {
        let start = self.gears.len();
        for (node, map) in gears {
            match self.gears[start..].iter_mut().find(|gear| gear.0 == node) {
                Some(gear) => gear.1 += map,
                None => self.gears.push((node, map)),
            }
        }
        self.geared.push(Link { terms: start..self.gears.len(), gradient, stiffness });
        self.geared.len() - 1
    }

    pub fn geared_count(&self) -> usize {
        self.geared.len()
    }

    /// The gradient of a geared link's model after the step `dx`.
    pub fn geared_gradient(&self, index: usize, dx: &[Vec3]) -> Vec3 {
        let link = &self.geared[index];
        link.gradient + link.stiffness * geared_motion(&self.gears[link.terms.clone()], dx)
    }

    fn geared(&self) -> impl Iterator<Item = (&Link, &[Gear])> {
        self.geared.iter().map(|link| (link, &self.gears[link.terms.clone()]))
    }

    /// The links that follow are those of contact.
    pub fn begin_contacts(&mut self) {
        self.first_contact = self.links.len();
    }

    /// The links that follow stand for forces that are not linear. Returns the index of the first.
    pub fn begin_unilateral(&mut self) -> usize {
        *self.first_unilateral.insert(self.links.len())
    }

    pub fn set_stiffness(&mut self, index: usize, stiffness: Matrix3<f64>) {
        self.links[index].stiffness = stiffness;
        self.restiffened.push(index);
    }

    /// Visits the nodes of the links whose stiffness has been set since the last call.
    pub fn take_restiffened(&mut self, mut visit: impl FnMut(u32)) {
        for index in self.restiffened.drain(..) {
            self.terms[self.links[index].terms.clone()].iter().for_each(|term| visit(term.0));
        }
    }

    fn linear(&self) -> &[Link] {
        &self.links[..self.first_unilateral.unwrap_or(self.links.len())]
    }

    fn selected(&self, selection: Selection) -> impl Iterator<Item = &Link> {
        let links = if selection == Selection::All { &self.links } else { &self.links[..self.first_contact] };
        links.iter().filter(|link| link.is_stiff())
    }

    fn contacts(&self) -> impl Iterator<Item = &Link> + Clone {
        self.links[self.first_contact..].iter().filter(|link| link.is_stiff())
    }

    fn terms(&self, link: &Link) -> &[(u32, f64)] {
        &self.terms[link.terms.clone()]
    }

    fn motion(&self, link: &Link, dx: &[Vec3]) -> Vec3 {
        self.terms(link).iter().map(|&(node, weight)| dx[node as usize] * weight).sum()
    }

    fn spread(&self, link: &Link, value: Vec3, totals: &mut [Vec3]) {
        self.terms(link).iter().for_each(|&(node, weight)| totals[node as usize] += value * weight);
    }

    pub fn motion_of(&self, index: usize, dx: &[Vec3]) -> Vec3 {
        self.motion(&self.links[index], dx)
    }

    /// Adds a force on one link to those on its nodes.
    pub fn apply(&self, index: usize, force: Vec3, forces: &mut [Vec3]) {
        self.spread(&self.links[index], force, forces);
    }

    /// The terms, the gradient and the stiffness of each that is linear.
    pub fn models(&self) -> impl Iterator<Item = (&[(u32, f64)], &Vec3, &Matrix3<f64>)> {
        self.linear().iter().map(|link| (self.terms(link), &link.gradient, &link.stiffness))
    }

    pub fn add_gradient(&self, gradient: &mut [Vec3]) {
        self.linear().iter().for_each(|link| self.spread(link, link.gradient, gradient));
        self.geared().for_each(|(link, gears)| spread_geared(gears, link.gradient, gradient));
    }

    pub fn multiply(&self, dx: &[Vec3], product: &mut [Vec3]) {
        self.linear()
            .iter()
            .for_each(|link| self.spread(link, link.stiffness * self.motion(link, dx), product));
        for (link, gears) in self.geared() {
            spread_geared(gears, link.stiffness * geared_motion(gears, dx), product);
        }
    }

    pub fn curvature(&self, dx: &[Vec3]) -> f64 {
        self.linear()
            .iter()
            .map(|link| (link.stiffness, self.motion(link, dx)))
            .chain(self.geared().map(|(link, gears)| (link.stiffness, geared_motion(gears, dx))))
            .map(|(k, p)| p.dot(&(k * p)))
            .sum()
    }

    /// How hard they resist a translation of the nodes that are `moved`.
    pub fn stiffness_against_shift(&self, moved: &[bool]) -> Matrix3<f64> {
        let share = |link| {
            self.terms(link).iter().filter(|term| moved[term.0 as usize]).map(|term| term.1).sum::<f64>()
        };
        let geared = self.geared().map(|(link, gears)| {
            let map: Matrix3<f64> =
                gears.iter().filter(|gear| moved[gear.0 as usize]).map(|gear| gear.1).sum();
            map.tr_mul(&link.stiffness) * map
        });
        self.links.iter().map(|link| link.stiffness * share(link).powi(2)).chain(geared).sum()
    }

    /// The trace of what the links add to each node's diagonal block.
    pub fn stiffness_by_node(&self, nodes: usize, selection: Selection) -> Vec<f64> {
        let mut totals = vec![0.0; nodes];
        for link in self.selected(selection) {
            for &(node, weight) in self.terms(link) {
                totals[node as usize] += link.stiffness.trace() * weight * weight;
            }
        }
        for (link, gears) in self.geared() {
            gears.iter().for_each(|(node, map)| totals[*node as usize] += map.dot(&(link.stiffness * map)));
        }
        totals
    }

    /// Every pair of nodes that a link joins.
    pub fn couplings(&self, selection: Selection) -> impl Iterator<Item = (u32, u32)> {
        let plain = self.selected(selection).flat_map(|link| pairs(self.terms(link)));
        plain.chain(self.geared().flat_map(|(_, gears)| pairs(gears)))
    }

    pub fn assemble(&self, matrix: &mut BlockMatrix, selection: Selection) {
        let mut add = |row, column, block| matrix.add(row, column, &block);
        self.assemble_geared(&mut add);
        self.selected(selection).for_each(|link| blocks(self.terms(link), link.stiffness, &mut add));
    }

    fn assemble_geared(&self, add: &mut impl FnMut(u32, u32, Matrix3<f64>)) {
        for (link, gears) in self.geared() {
            for (count, (row, row_map)) in (1..).zip(gears) {
                let left = row_map.tr_mul(&link.stiffness);
                gears[..count].iter().for_each(|(column, map)| add(*row, *column, left * map));
            }
        }
    }

    /// Calls `add` with one of each two mirrored blocks of the matrix that [`Self::multiply`] applies.
    pub fn assemble_linear(&self, mut add: impl FnMut(u32, u32, Matrix3<f64>)) {
        self.assemble_geared(&mut add);
        self.linear().iter().for_each(|link| blocks(self.terms(link), link.stiffness, &mut add));
    }

    fn unilateral(&self) -> impl Iterator<Item = &Link> {
        self.links[self.linear().len()..].iter().filter(|link| link.is_stiff())
    }

    /// The same for the other links, each cut into runs of nodes that `are_near` one another. A run is left out
    /// unless its first node `is_wanted`.
    pub fn assemble_unilateral(
        &self,
        is_wanted: impl Fn(u32) -> bool,
        are_near: impl Fn(u32, u32) -> bool,
        mut add: impl FnMut(u32, u32, Matrix3<f64>),
    ) {
        for link in self.unilateral() {
            let mut rest = self.terms(link);
            while !rest.is_empty() {
                let is_far = |&next: &usize| rest[..next].iter().any(|term| !are_near(term.0, rest[next].0));
                let run;
                (run, rest) = rest.split_at((1..rest.len()).find(is_far).unwrap_or(rest.len()));
                if is_wanted(run[0].0) {
                    blocks(run, link.stiffness, &mut add);
                }
            }
        }
    }

    /// Whether none of those would be cut.
    pub fn are_local(&self, are_near: impl Fn(u32, u32) -> bool) -> bool {
        self.unilateral().flat_map(|link| pairs(self.terms(link))).all(|(a, b)| are_near(a, b))
    }

    pub fn has_contacts(&self) -> bool {
        self.contacts().next().is_some()
    }

    /// On how many of the `nodes` [`Self::contact_springs`] would act, and how many they would be.
    pub fn count_contact_springs(&self, nodes: usize) -> (usize, usize) {
        let (contacts, mut seen) = (self.contacts(), vec![false; nodes]);
        let terms = contacts.clone().flat_map(|link| self.terms(link));
        let touched = terms.filter(|term| !std::mem::replace(&mut seen[term.0 as usize], true)).count();
        (touched, contacts.flat_map(|link| square_roots(link.stiffness)).count())
    }

    /// The stiffness of contact as springs, up to three for each link.
    pub fn contact_springs(&self) -> Vec<Spring> {
        let springs_of = |link| {
            let terms = self.terms(link);
            square_roots(link.stiffness)
                .map(move |root| terms.iter().map(|&(node, weight)| (node, root * weight)).collect())
        };
        self.contacts().flat_map(springs_of).collect()
    }
}

fn geared_motion(gears: &[Gear], dx: &[Vec3]) -> Vec3 {
    gears.iter().map(|(node, map)| map * dx[*node as usize]).sum()
}

fn spread_geared(gears: &[Gear], value: Vec3, totals: &mut [Vec3]) {
    gears.iter().for_each(|(node, map)| totals[*node as usize] += map.tr_mul(&value));
}

fn blocks(terms: &[(u32, f64)], stiffness: Matrix3<f64>, add: &mut impl FnMut(u32, u32, Matrix3<f64>)) {
    for (count, &(row, row_weight)) in (1..).zip(terms) {
        for &(column, column_weight) in &terms[..count] {
            add(row, column, stiffness * (row_weight * column_weight));
        }
    }
}

fn pairs<W>(terms: &[(u32, W)]) -> impl Iterator<Item = (u32, u32)> {
    (0..terms.len()).flat_map(move |a| (0..a).map(move |b| (terms[a].0, terms[b].0)))
}

/// As few vectors v as make Σ v vᵀ this positive semidefinite matrix: a Cholesky factor with pivots.
fn square_roots(mut rest: Matrix3<f64>) -> impl Iterator<Item = Vec3> {
    let negligible = 1e-9 * rest.trace();
    (0..3).map_while(move |_| {
        let (pivot, largest) = rest.diagonal().argmax();
        let root: Vec3 = (largest > negligible).then(|| rest.column(pivot) / largest.sqrt())?;
        rest -= root * root.transpose();
        Some(root)
    })
}
