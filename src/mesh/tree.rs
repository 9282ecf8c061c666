//! Axis-aligned boxes, and a static hierarchy of them.

use std::ops::Range;

use crate::Vec3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub min: Vec3,
    pub max: Vec3,
}

impl Bounds {
    pub fn of(points: impl IntoIterator<Item = Vec3>) -> Self {
        let empty = Self { min: Vec3::repeat(f64::INFINITY), max: Vec3::repeat(f64::NEG_INFINITY) };
        points
            .into_iter()
            .fold(empty, |all, point| Self { min: all.min.inf(&point), max: all.max.sup(&point) })
    }

    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    pub fn centre(&self) -> Vec3 {
        (self.min + self.max) / 2.0
    }

    /// The size of the largest coordinate, which sets the rounding error.
    pub fn magnitude(&self) -> f64 {
        self.min.amax().max(self.max.amax())
    }

    pub fn distance_squared(&self, point: &Vec3) -> f64 {
        (self.min - point).sup(&(point - self.max)).sup(&Vec3::zeros()).norm_squared()
    }

    /// The place of `point` along a Z-order curve through the cube on these bounds.
    pub fn morton_code(&self, point: &Vec3) -> u64 {
        const STEPS: f64 = ((1 << 21) - 1) as f64;
        let spread = |share: f64| {
            let mut bits = (share * STEPS).round().clamp(0.0, STEPS) as u64;
            bits = (bits | bits << 32) & 0x001f_0000_0000_ffff;
            bits = (bits | bits << 16) & 0x001f_0000_ff00_00ff;
            bits = (bits | bits << 8) & 0x100f_00f0_0f00_f00f;
            bits = (bits | bits << 4) & 0x10c3_0c30_c30c_30c3;
            (bits | bits << 2) & 0x1249_2492_4924_9249
        };
        let share = (point - self.min) / self.size().max();
        spread(share.x) | spread(share.y) << 1 | spread(share.z) << 2
    }
}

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
        let leaf = |items| Branch { bounds: Bounds::of([]), items, children: None };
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
                Some(first) => {
                    Bounds::of(branches[first..first + 2].iter().flat_map(|b| [b.bounds.min, b.bounds.max]))
                }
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
