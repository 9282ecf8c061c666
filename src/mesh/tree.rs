//! A static hierarchy of boxes.

use std::ops::Range;

use crate::Vec3;
use crate::geometry::Bounds;

pub(super) struct Branch {
    pub bounds: Bounds,
    /// The part of [`Tree::items`] below this branch.
    pub items: Range<usize>,
    /// The first of two adjacent children, which come after their parent.
    pub children: Option<usize>,
}

/// A balanced hierarchy of boxes. Branch 0 is the root.
pub(super) struct Tree {
    pub branches: Vec<Branch>,
    pub items: Vec<u32>,
}

impl Tree {
    const LEAF_SIZE: usize = 8;

    /// Over `cells`, whose corners index `positions`.
    pub fn new<const N: usize>(positions: &[Vec3], cells: &[[u32; N]]) -> Self {
        let corners = |item: u32| cells[item as usize].map(|corner| positions[corner as usize]);
        let mut centres: Vec<(Vec3, u32)> =
            (0..cells.len() as u32).map(|item| (Bounds::of(corners(item)).centre(), item)).collect();
        let leaf = |items| Branch { bounds: Bounds::EMPTY, items, children: None };
        let mut branches = vec![leaf(0..cells.len())];
        let mut next = 0;
        while let Some(items) = branches.get(next).map(|branch| branch.items.clone()) {
            if items.len() > Self::LEAF_SIZE {
                let part = &mut centres[items.clone()];
                let axis = Bounds::of(part.iter().map(|&(centre, _)| centre)).size().imax();
                let half = part.len() / 2;
                part.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
                branches[next].children = Some(branches.len());
                branches.extend([leaf(items.start..items.start + half), leaf(items.start + half..items.end)]);
            }
            next += 1;
        }
        let items: Vec<u32> = centres.into_iter().map(|(_, item)| item).collect();
        for index in (0..branches.len()).rev() {
            branches[index].bounds = match branches[index].children {
                Some(first) => branches[first].bounds.join(branches[first + 1].bounds),
                None => {
                    Bounds::of(items[branches[index].items.clone()].iter().flat_map(|&item| corners(item)))
                }
            };
        }
        Self { branches, items }
    }

    /// The item with the least `distance_squared` to `point`. The tree must not be empty.
    pub fn nearest(&self, point: &Vec3, distance_squared: impl Fn(u32) -> f64) -> u32 {
        let mut best = (f64::INFINITY, self.items[0]);
        self.descend(0, point, &distance_squared, &mut best);
        best.1
    }

    fn descend(&self, branch: usize, point: &Vec3, measure: &impl Fn(u32) -> f64, best: &mut (f64, u32)) {
        let Branch { items, children, .. } = &self.branches[branch];
        let Some(first) = *children else {
            for &item in &self.items[items.clone()] {
                let distance_squared = measure(item);
                if distance_squared < best.0 {
                    *best = (distance_squared, item);
                }
            }
            return;
        };
        let mut pair =
            [first, first + 1].map(|child| (self.branches[child].bounds.distance_squared(point), child));
        if pair[1].0 < pair[0].0 {
            pair.swap(0, 1);
        }
        for (distance_squared, child) in pair {
            if distance_squared < best.0 {
                self.descend(child, point, measure, best);
            }
        }
    }
}
