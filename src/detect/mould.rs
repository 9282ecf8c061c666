//! A surface that only ever moves by affine maps. Its boxes are fitted once, and a search maps only those that it
//! opens, so what does not touch costs nothing however many triangles it has.

use std::array::from_fn;

use nalgebra::{Matrix3, Matrix3x4};

use super::bounds::Bounds;
use super::cuboids::{AtRest, Rows};
use super::hull::{Hull, extremes};
use super::lanes::{LANES, Path};
use crate::{Vec3, geometry};

pub(crate) struct Mould {
    points: Vec<Vec3>,
    /// The same in single precision, at both times.
    pub(super) paths: Vec<Path>,
    /// For each node of the hull.
    cuboids: Vec<Cuboid>,
    /// For each branch, its children's.
    pub(super) packed: Vec<AtRest>,
    /// For each node but the root, its branch and its place there.
    pub(super) parents: Vec<(u32, u8)>,
    /// The nodes below the root.
    outline: Vec<usize>,
}

/// A box along the principal axes of what it holds.
#[derive(Clone, Copy)]
struct Cuboid {
    centre: Vec3,
    /// By column, the shortest first.
    axes: Matrix3<f64>,
    half_lengths: Vec3,
}

impl Cuboid {
    fn around(points: impl ExactSizeIterator<Item = Vec3> + Clone) -> Self {
        let mean = points.clone().sum::<Vec3>() / points.len() as f64;
        let spread: Matrix3<f64> = points.clone().map(|it| (it - mean) * (it - mean).transpose()).sum();
        let (principal, mut order) = (spread.symmetric_eigen(), [0, 1, 2]);
        order.sort_by(|&a, &b| principal.eigenvalues[a].total_cmp(&principal.eigenvalues[b]));
        let axes = Matrix3::from_columns(&order.map(|axis| principal.eigenvectors.column(axis)));
        let [low, high] = extremes(points.map(|it| axes.tr_mul(&(it - mean))));
        Self { centre: mean + axes * (low + high) / 2.0, axes, half_lengths: (high - low) / 2.0 }
    }

    fn half_sides(&self) -> Matrix3<f64> {
        self.axes * Matrix3::from_diagonal(&self.half_lengths)
    }

    fn bounds(&self, map: &Matrix3x4<f64>) -> geometry::Bounds {
        let (centre, half) =
            (map * self.centre.push(1.0), (map.fixed_columns::<3>(0) * self.half_sides()).abs().column_sum());
        geometry::Bounds { low: centre - half, high: centre + half }
    }
}

impl Mould {
    /// The `points` should lie about the origin, and the hull must have a branch.
    pub fn new(hull: &Hull, points: Vec<Vec3>) -> Self {
        let mut held: Vec<Vec<u32>> = hull.leaves.iter().map(|leaf| leaf.points.clone()).collect();
        let mut parents = vec![(0, 0); hull.leaves.len() + hull.branches.len()];
        for (branch, children) in (0..).zip(&hull.branches) {
            (0..).zip(children).for_each(|(lane, &child)| parents[child as usize] = (branch, lane));
            held.push(children.iter().flat_map(|&child| &held[child as usize]).copied().collect());
        }
        let cuboid = |held: &Vec<u32>| Cuboid::around(held.iter().map(|&point| points[point as usize]));
        let cuboids: Vec<_> = held.iter().map(cuboid).collect();
        let pack = |children: &Vec<u32>| {
            let rows = |vector: &dyn Fn(&Cuboid) -> Vec3| -> Rows {
                let of = |axis: usize, &child: &u32| vector(&cuboids[child as usize])[axis] as f32;
                from_fn(|axis| from_fn(|lane| children.get(lane).map_or(f32::NAN, |child| of(axis, child))))
            };
            AtRest {
                centre: rows(&|it| it.centre),
                axes: from_fn(|side| rows(&|it| it.axes.column(side).into())),
                half_lengths: rows(&|it| it.half_lengths),
            }
        };
        let below = |node: usize| match hull.branch(node) {
            Some(branch) => hull.branches[branch].iter().map(|&child| child as usize).collect(),
            None => vec![node],
        };
        let mut outline = below(cuboids.len() - 1);
        if outline.len() < LANES / 4 {
            outline = outline.into_iter().flat_map(below).collect();
        }
        Self {
            paths: points
                .iter()
                .map(|it| Path([it.x, it.y, it.z, it.x, it.y, it.z, 0.0, 0.0].map(|it| it as f32)))
                .collect(),
            packed: hull.branches.iter().map(pack).collect(),
            points,
            cuboids,
            parents,
            outline,
        }
    }

    pub fn count(&self) -> usize {
        self.points.len()
    }

    #[inline]
    pub fn point(&self, map: &Matrix3x4<f64>, point: u32) -> Vec3 {
        map * self.points[point as usize].push(1.0)
    }

    /// A little larger than the box around the points.
    pub fn bounds(&self, map: &Matrix3x4<f64>) -> geometry::Bounds {
        self.outline
            .iter()
            .fold(geometry::Bounds::EMPTY, |all, &node| all.join(self.cuboids[node].bounds(map)))
    }

    /// The corners of a box around it. No point moves further than the one of these that moves most.
    pub fn corners(&self, map: &Matrix3x4<f64>) -> [Vec3; 8] {
        let whole = &self.cuboids[self.cuboids.len() - 1];
        let (centre, half_sides) = (whole.centre, whole.half_sides());
        let signs = |corner: usize| Vec3::from_fn(|axis, _| if corner >> axis & 1 == 1 { 1.0 } else { -1.0 });
        from_fn(|corner| map * (centre + half_sides * signs(corner)).push(1.0))
    }

    /// In order, all points that lie less than `level` along `normal`, and some others.
    pub fn below(&self, hull: &Hull, map: &Matrix3x4<f64>, normal: &Vec3, level: f64) -> Vec<u32> {
        let plane = map.tr_mul(normal);
        let (mut found, mut pending) = (Vec::new(), vec![self.cuboids.len() as u32 - 1]);
        while let Some(node) = pending.pop().map(|node| node as usize) {
            let Cuboid { centre, axes, half_lengths } = &self.cuboids[node];
            if plane.dot(&centre.push(1.0)) - axes.tr_mul(&plane.xyz()).abs().dot(half_lengths) < level {
                match hull.branch(node) {
                    Some(branch) => pending.extend(&hull.branches[branch]),
                    None => found.extend(&hull.leaves[node].points),
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The box of the whole, from an `origin`.
    pub(super) fn whole(&self, maps: [&Matrix3x4<f64>; 2], origin: &Vec3) -> Bounds {
        let both = maps.map(|map| self.bounds(map));
        Bounds::new(both.map(|it| it.low - origin), both.map(|it| it.high - origin))
    }

    /// Half the longest side of a node's box.
    pub(super) fn length(&self, node: usize) -> f64 {
        self.cuboids[node].half_lengths.z
    }
}
