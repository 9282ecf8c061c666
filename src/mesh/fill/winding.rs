//! The generalised winding number: 1 inside a closed surface, 0 outside, and smooth across its holes.
//!
//! Far groups of triangles act as dipoles, after Barill, Dickson, Schmidt, Levin and Jacobson,
//! "Fast Winding Numbers for Soups and Clouds", 2018. The error is a few hundredths.

use std::f64::consts::PI;

use crate::Vec3;
use crate::mesh::simplex::area_vector;
use crate::mesh::tree::Tree;

/// Material is where the winding number is above this.
pub(super) const INSIDE: f64 = 0.5;
/// A group is far from this many times its radius.
const FAR: f64 = 2.0;

struct Dipole {
    centre: Vec3,
    area_vector: Vec3,
    far_squared: f64,
}

pub(super) struct Winding<'a> {
    positions: &'a [Vec3],
    triangles: Vec<[u32; 3]>,
    tree: Tree,
    /// One for each branch of the tree.
    dipoles: Vec<Dipole>,
}

impl<'a> Winding<'a> {
    /// Of those `triangles` that are `bounding`.
    pub fn new(positions: &'a [Vec3], triangles: &[[u32; 3]], bounding: &[bool]) -> Self {
        let triangles: Vec<[u32; 3]> =
            (triangles.iter().zip(bounding)).filter_map(|(&t, &bounds)| bounds.then_some(t)).collect();
        let tree = Tree::new(positions, &triangles);
        let triangles: Vec<[u32; 3]> = tree.items.iter().map(|&item| triangles[item as usize]).collect();
        // For each branch: its area, that times its centroid, and its area vector.
        let mut sums = vec![(0.0, Vec3::zeros(), Vec3::zeros()); tree.branches.len()];
        for (index, branch) in tree.branches.iter().enumerate().rev() {
            let of_triangle = |corners: &[u32; 3]| {
                let [a, b, c] = corners.map(|corner| positions[corner as usize]);
                let vector = area_vector([a, b, c]);
                (vector.norm(), (a + b + c) / 3.0 * vector.norm(), vector)
            };
            let add = |a: (f64, Vec3, Vec3), b: (f64, Vec3, Vec3)| (a.0 + b.0, a.1 + b.1, a.2 + b.2);
            sums[index] = match branch.children {
                Some(first) => add(sums[first], sums[first + 1]),
                None => triangles[branch.items.clone()].iter().map(of_triangle).fold(sums[index], add),
            };
        }
        let dipoles = (tree.branches.iter().zip(sums))
            .map(|(branch, (area, moment, area_vector))| {
                let centre = if area > 0.0 { moment / area } else { branch.bounds.centre() };
                let reach = (centre - branch.bounds.low).sup(&(branch.bounds.high - centre));
                Dipole { centre, area_vector, far_squared: FAR * FAR * reach.norm_squared() }
            })
            .collect();
        Self { positions, triangles, tree, dipoles }
    }

    pub fn at(&self, point: &Vec3) -> f64 {
        self.solid_angle(0, point) / (4.0 * PI)
    }

    fn solid_angle(&self, branch: usize, point: &Vec3) -> f64 {
        let dipole = &self.dipoles[branch];
        let arm = dipole.centre - point;
        let distance_squared = arm.norm_squared();
        if distance_squared > dipole.far_squared {
            return arm.dot(&dipole.area_vector) / (distance_squared * distance_squared.sqrt());
        }
        let branch = &self.tree.branches[branch];
        match branch.children {
            Some(first) => self.solid_angle(first, point) + self.solid_angle(first + 1, point),
            None => (self.triangles[branch.items.clone()].iter())
                .map(|corners| solid_angle(corners.map(|corner| self.positions[corner as usize] - point)))
                .sum(),
        }
    }
}

/// Of a triangle as seen from the origin, positive from behind. Van Oosterom and Strackee's formula.
fn solid_angle([a, b, c]: [Vec3; 3]) -> f64 {
    let (la, lb, lc) = (a.norm(), b.norm(), c.norm());
    2.0 * a.dot(&b.cross(&c)).atan2(la * lb * lc + a.dot(&b) * lc + b.dot(&c) * la + c.dot(&a) * lb)
}

/// How far material reaches behind a face, up to the `most` that matters, given whether it `is_inside` at a depth.
pub(super) fn thickness(is_inside: impl Fn(f64) -> bool, most: f64) -> f64 {
    if is_inside(most / 2.0) && is_inside(most) {
        return most;
    }
    let beyond =
        (1..=10).rev().map(|halvings| most / f64::from(1 << halvings)).find(|&depth| !is_inside(depth));
    let (mut low, mut high) = (beyond.unwrap_or(most) / 2.0, beyond.unwrap_or(most));
    for _ in 0..3 {
        let middle = low.midpoint(high);
        *if is_inside(middle) { &mut low } else { &mut high } = middle;
    }
    low.midpoint(high)
}
