//! Tests that the contour of a patch, seen from one direction, never winds round a point twice.
//!
//! That holds if no two of its sides ever meet but at a shared end, and if at time 0 each side has
//! nothing to its right. The contour may have holes and islands, and they may touch at points.

use super::hull::NONE;
use super::impact::{Motion, bernstein};
use super::{Margins, Points, Sweep};
use crate::Vec3;

/// A contour whose test takes more comparisons than this for each side is given up, as lace would be.
const EFFORT: usize = 64;

/// Marks a point at which more than one side starts.
const JUNCTION: u32 = NONE - 1;

/// The contour under test, in buffers that serve one patch after another.
pub(super) struct Contour<'a> {
    sweep: &'a Sweep<'a>,
    margins: Margins,
    /// The ends of each side, as points of the surface.
    sides: Vec<[u32; 2]>,
    /// At each time, the two ends of one side after another, in the plane z = 0 of the view.
    seen: [Vec<Vec3>; 2],
    /// For each point of the surface, the side that starts there. All `NONE` between tests.
    leaving: Vec<u32>,
}

impl<'a> Contour<'a> {
    pub fn new(sweep: &'a Sweep, margins: Margins) -> Self {
        let leaving = vec![NONE; sweep.start.count()];
        Self { sweep, margins, sides: Vec::new(), seen: Default::default(), leaving }
    }

    /// Whether sides that have the patch to their left, seen from `view`, enclose it once throughout.
    pub fn stays_simple(&mut self, sides: impl Iterator<Item = [u32; 2]>, view: Vec3) -> bool {
        self.sides.clear();
        self.sides.extend(sides);
        // No row of a regular grid is likely to be perpendicular to this.
        let right = view.cross(&Vec3::new(0.36, 0.48, 0.8)).normalize();
        let up = view.cross(&right);
        // The view follows the contour's centre, which takes out the motion that its sides share.
        for (seen, points) in self.seen.iter_mut().zip([&self.sweep.start, &self.sweep.end]) {
            let ends = self.sides.iter().flatten().map(|&point| points.at(point));
            let centre = ends.clone().sum::<Vec3>() / (2 * self.sides.len()) as f64;
            seen.clear();
            seen.extend(ends.map(|end| Vec3::new((end - centre).dot(&right), (end - centre).dot(&up), 0.0)));
        }
        self.sides_stay_apart() && self.starts_single()
    }

    /// The path of one end of a side.
    fn path(&self, side: usize, end: usize) -> [Vec3; 2] {
        [self.seen[0][2 * side + end], self.seen[1][2 * side + end]]
    }

    /// Sorts the sides along x, and tests those whose swept boxes overlap.
    fn sides_stay_apart(&self) -> bool {
        let pad = self.margins.core + self.margins.floor;
        let mut boxes: Vec<_> = (0..self.sides.len())
            .map(|side| {
                let [low, high] =
                    super::hull::extremes([self.path(side, 0), self.path(side, 1)].into_iter().flatten());
                (low.xy(), high.xy().add_scalar(pad), side)
            })
            .collect();
        boxes.sort_unstable_by(|a, b| a.0.x.total_cmp(&b.0.x));
        let mut effort = 0;
        for (index, &(low, high, side)) in boxes.iter().enumerate() {
            for &(other_low, other_high, other) in
                boxes[index + 1..].iter().take_while(|next| next.0.x <= high.x)
            {
                effort += 1;
                if (other_low.y <= high.y) & (low.y <= other_high.y) && !self.stay_apart(side, other) {
                    return false;
                }
            }
            if effort > EFFORT * boxes.len() {
                return false;
            }
        }
        true
    }

    fn stay_apart(&self, a: usize, b: usize) -> bool {
        let between = |from: [Vec3; 2], to: [Vec3; 2]| [to[0] - from[0], to[1] - from[1]];
        let ends = [(1, 0), (0, 1), (0, 0), (1, 1)];
        if let Some(&(i, j)) = ends.iter().find(|&&(i, j)| self.sides[a][i] == self.sides[b][j]) {
            // Sides that share an end must not fold onto each other.
            let u = between(self.path(a, i), self.path(a, 1 - i));
            let v = between(self.path(b, j), self.path(b, 1 - j));
            let (dots, turns) = (bernstein(u, v, Vec3::dot), bernstein(u, v, turn));
            let rounding = 1e-9 * dots[0].abs().max(dots[2].abs());
            return dots.iter().all(|&dot| dot < 0.0)
                || turns.iter().all(|&turn| turn > rounding)
                || turns.iter().all(|&turn| turn < -rounding);
        }

        // The line between their middles separates most.
        let gaps = ends.map(|(i, j)| between(self.path(a, i), self.path(b, j)));
        let axis = gaps[0][0] + gaps[1][0] + gaps[0][1] + gaps[1][1];
        let least = (self.margins.core + self.margins.floor) * axis.norm();
        if gaps.iter().flatten().all(|gap| gap.dot(&axis) > least) {
            return true;
        }
        let [a, b] = [a, b].map(|side| [2 * side as u32, 2 * side as u32 + 1]);
        let [start, end] = self.seen.each_ref().map(|seen| Points::Listed(seen.into()));
        Motion::new([&a, &b], [&start; 2], [&end; 2]).impact(self.margins).is_none()
    }

    /// Whether nothing lies to the right of any side at time 0. As sides do not cross, one of them speaks
    /// for all that follow it, up to a junction.
    fn starts_single(&mut self) -> bool {
        for (side, &[from, _]) in self.sides.iter().enumerate() {
            let leaving = &mut self.leaving[from as usize];
            *leaving = if *leaving == NONE { side as u32 } else { JUNCTION };
        }
        let count = self.sides.len();
        let mut known = vec![false; count];
        let mut speakers = Vec::new();
        let after_junctions =
            (0..count).filter(|&side| self.leaving[self.sides[side][0] as usize] == JUNCTION);
        for first in after_junctions.chain(0..count) {
            if !known[first] {
                speakers.push(first);
            }
            let mut side = first;
            while side < count && !std::mem::replace(&mut known[side], true) {
                side = self.leaving[self.sides[side][1] as usize] as usize;
            }
        }
        for &[from, _] in &self.sides {
            self.leaving[from as usize] = NONE;
        }
        speakers.len() <= EFFORT && speakers.iter().all(|&side| self.is_bare_on_right(side))
    }

    /// Counts the other sides that cross a ray along x from just above the middle of `side`.
    fn is_bare_on_right(&self, side: usize) -> bool {
        let sides = self.seen[0].as_chunks::<2>().0;
        let [from, to] = sides[side];
        let middle = (from + to) / 2.0;
        let rise = |[from, to]: [Vec3; 2]| i32::from(to.y > middle.y) - i32::from(from.y > middle.y);
        let mut winding = 0;
        for (other, &ends) in sides.iter().enumerate() {
            let rise = rise(ends);
            if rise != 0
                && other != side
                && f64::from(rise) * turn(&(ends[1] - ends[0]), &(middle - ends[0])) > 0.0
            {
                winding += rise;
            }
        }
        let ray_starts_on_left = match rise([from, to]) {
            0 => to.x > from.x,
            rise => rise < 0,
        };
        winding == i32::from(ray_starts_on_left)
    }
}

/// The cross product in the plane of the view.
fn turn(u: &Vec3, v: &Vec3) -> f64 {
    u.x * v.y - u.y * v.x
}
