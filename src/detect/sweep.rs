//! A surface in motion, and its boxes. They are fitted only when a search first needs them.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use fearless_simd::{Level, dispatch, prelude::*};

use nalgebra::Matrix3x4;

use super::bounds::{Bounds, Bundle, Reach};
use super::cuboids::Cuboids;
use super::hull::{Hull, Leaf, extremes};
use super::lanes::{LANES, Map, Path, Paths};
use super::{Margins, Mould, Pair, Points, impact::Motion};
use crate::Vec3;

/// A surface moving from `start`, at time 0, to `end`, at time 1. It keeps the boxes that searches
/// fit, so one sweep should serve them all.
pub(crate) struct Sweep<'a> {
    pub(super) hull: &'a Hull,
    pub(super) start: Points<'a>,
    pub(super) end: Points<'a>,
    /// If both are mapped, their maps from the origin.
    mapped: Option<(&'a Mould, [Map; 2])>,
    /// Boxes and paths are relative to this, so that single precision serves far from the world's origin.
    pub(super) origin: Vec3,
    /// The box of the whole surface.
    pub(super) bounds: Bounds,
    /// For each node, whether it holds a point that the search is about.
    pub(super) focus: Option<Vec<bool>>,
    boxes: Boxes,
}

/// What searches have fitted to one path of one surface. Clones share it.
#[derive(Clone, Default)]
pub(crate) struct Boxes(Arc<Fitted>);

#[derive(Default)]
struct Fitted {
    whole: OnceLock<(Vec3, Bounds)>,
    paths: OnceLock<Vec<Path>>,
    fit: OnceLock<Fit>,
    /// Of a mapped surface, for each branch.
    opened: OnceLock<Vec<OnceLock<Box<Opened>>>>,
}

/// The boxes of a branch's children, and of the groups of features in those that are leaves.
struct Opened {
    cuboids: Cuboids,
    children: Bundle,
    features: [OnceLock<Vec<Bundle>>; LANES],
}

impl Opened {
    #[inline(always)]
    fn new<S: Simd>(simd: S, mould: &Mould, branch: usize, maps: &[Map; 2]) -> Box<Self> {
        let cuboids = Cuboids::new(simd, &mould.packed[branch], maps);
        let children = Bundle::between([cuboids.corners(simd, 0), cuboids.corners(simd, 1)]);
        Box::new(Self { cuboids, children, features: Default::default() })
    }
}

/// The boxes of a sweep's hierarchy.
struct Fit {
    nodes: Vec<Bounds>,
    /// For each branch, the boxes of its children.
    branches: Vec<Bundle>,
    /// For each leaf, the boxes of its groups of features.
    leaves: Vec<OnceLock<Vec<Bundle>>>,
}

impl<'a> Sweep<'a> {
    /// Points should be finite. Those that are not may hide others, or make a search try every pair.
    pub fn new(hull: &'a Hull, start: &'a [Vec3], end: &'a [Vec3]) -> Self {
        Self::with_boxes(hull, start, end, Boxes::default())
    }

    /// The same, for a path that other sweeps with these `boxes` have too.
    pub fn with_boxes(hull: &'a Hull, start: &'a [Vec3], end: &'a [Vec3], boxes: Boxes) -> Self {
        let &(origin, bounds) = boxes.0.whole.get_or_init(|| {
            let around = |points: &[Vec3]| extremes(hull.points.iter().map(|&point| points[point as usize]));
            let first = around(start);
            let last = if std::ptr::eq(start, end) { first } else { around(end) };
            let origin = (first[0] + first[1]) / 2.0;
            let [low, high] = [0, 1].map(|corner| [first[corner] - origin, last[corner] - origin]);
            (origin, Bounds::new(low, high))
        });
        let [start, end] = [start, end].map(|points| Points::Listed(Cow::Borrowed(points)));
        Self { hull, start, end, mapped: None, origin, bounds, focus: None, boxes }
    }

    /// Both ends must be listed, or both mapped from one mould.
    pub fn between(hull: &'a Hull, start: &'a Points, end: &'a Points) -> Self {
        match (start, end) {
            (Points::Listed(start), Points::Listed(end)) => Self::new(hull, start, end),
            (&Points::Mapped(mould, first), &Points::Mapped(_, last)) => {
                Self::mapped(hull, mould, [first, last])
            }
            _ => unreachable!("a surface is listed or mapped all along its path"),
        }
    }

    fn mapped(hull: &'a Hull, mould: &'a Mould, maps: [Matrix3x4<f64>; 2]) -> Self {
        let origin: Vec3 = maps[0].column(3).into();
        let single = |mut map: Matrix3x4<f64>| {
            map.set_column(3, &(map.column(3) - origin));
            Map(map.transpose().cast::<f32>().into())
        };
        let ([start, end], mapped) =
            (maps.map(|map| Points::Mapped(mould, map)), Some((mould, maps.map(single))));
        let bounds = mould.whole(maps.each_ref(), &origin);
        Self { hull, start, end, mapped, origin, bounds, focus: None, boxes: Boxes::default() }
    }

    /// Lets searches leave out pairs that hold no point of the other sweep's focus, unless this one `is_wanted`.
    pub fn focused_whole(self, is_wanted: bool) -> Self {
        Self { focus: Some(vec![is_wanted; self.hull.leaves.len() + self.hull.branches.len()]), ..self }
    }

    /// Lets searches leave out pairs that hold none of the `marked` points, of this sweep or of the other.
    pub fn focused(self, marked: &[bool]) -> Self {
        let holds_one = |leaf: &Leaf| leaf.points.iter().any(|&point| marked[point as usize]);
        let mut focus: Vec<_> = self.hull.leaves.iter().map(holds_one).collect();
        for children in &self.hull.branches {
            focus.push(children.iter().any(|&child| focus[child as usize]));
        }
        Self { focus: Some(focus), ..self }
    }

    /// The same surface, held still at time 0.
    pub(super) fn at_start(&self) -> Sweep<'_> {
        let still = match (&self.start, &self.end) {
            (Points::Listed(start), Points::Listed(end)) if std::ptr::eq(&**start, &**end) => {
                Sweep::with_boxes(self.hull, start, start, self.boxes.clone())
            }
            (start, _) => Sweep::between(self.hull, start, start),
        };
        Sweep { focus: self.focus.clone(), ..still }
    }

    /// The size along each axis that rounding errors are in proportion to. A map adds several.
    pub(super) fn magnitude(&self) -> Vec3 {
        let own = self.bounds.magnitude();
        if self.mapped.is_some() { Vec3::repeat(4.0 * own.norm()) } else { own }
    }

    /// What turns this sweep's boxes into probes of `other`'s. The width grows from the floor to `near`,
    /// which covers an impact at any time and nearness at the end.
    pub(super) fn reach(&self, other: &Sweep, margins: Margins) -> Reach {
        let widths = [margins.core + margins.floor, margins.core + margins.near];
        Reach::new(self.origin - other.origin, widths, self.magnitude() + other.magnitude())
    }

    /// The motion of a feature of this sweep and one of `other`.
    pub(super) fn motion(&self, other: &Sweep, pair: &Pair) -> Motion {
        Motion::new([pair.0.points(), pair.1.points()], [&self.start, &other.start], [&self.end, &other.end])
    }

    /// The path of each point, in single precision.
    #[inline]
    pub(super) fn paths(&self) -> Paths<'_> {
        if let Some((mould, maps)) = &self.mapped {
            return Paths(&mould.paths, Some(maps));
        }
        let path = |point: u32| {
            let (start, end) = (self.start.at(point) - self.origin, self.end.at(point) - self.origin);
            Path([start.x, start.y, start.z, end.x, end.y, end.z, 0.0, 0.0].map(|place| place as f32))
        };
        Paths(self.boxes.0.paths.get_or_init(|| (0..self.start.count() as u32).map(path).collect()), None)
    }

    #[inline]
    fn fit(&self) -> &Fit {
        self.boxes.0.fit.get_or_init(|| dispatch!(Level::new(), simd => self.fit_nodes(simd)))
    }

    #[inline]
    fn opened(&self, (mould, maps): &(&Mould, [Map; 2]), branch: usize) -> &Opened {
        let all =
            self.boxes.0.opened.get_or_init(|| self.hull.branches.iter().map(|_| OnceLock::new()).collect());
        all[branch].get_or_init(|| dispatch!(Level::new(), simd => Opened::new(simd, mould, branch, maps)))
    }

    pub fn is_mapped(&self) -> bool {
        self.mapped.is_some()
    }

    fn mapping(&self) -> &(&'a Mould, [Map; 2]) {
        self.mapped.as_ref().expect("only a mapped sweep has cuboids")
    }

    /// Those of a branch's children.
    #[inline]
    pub(super) fn cuboids(&self, branch: usize) -> &Cuboids {
        &self.opened(self.mapping(), branch).cuboids
    }

    /// That of any node but the root, as a lane of its branch's.
    #[inline]
    pub(super) fn cuboid(&self, node: usize) -> (&Cuboids, usize) {
        let (branch, lane) = self.mapping().0.parents[node];
        (self.cuboids(branch as usize), lane.into())
    }

    pub(super) fn length(&self, node: usize) -> f64 {
        self.mapping().0.length(node)
    }

    /// The box of a node.
    #[inline]
    pub(super) fn node(&self, node: usize) -> Bounds {
        match &self.mapped {
            None => self.fit().nodes[node],
            Some(_) if Some(node) == self.hull.root() => self.bounds,
            Some(mapped) => {
                let (branch, lane) = mapped.0.parents[node];
                self.opened(mapped, branch as usize).children.get(lane.into())
            }
        }
    }

    /// The boxes of a branch's children.
    #[inline]
    pub(super) fn children(&self, branch: usize) -> &Bundle {
        match &self.mapped {
            None => &self.fit().branches[branch],
            Some(mapped) => &self.opened(mapped, branch).children,
        }
    }

    /// The boxes of each group of features in a leaf.
    #[inline]
    pub(super) fn features(&self, leaf: usize) -> &[Bundle] {
        let kept = match &self.mapped {
            None => &self.fit().leaves[leaf],
            Some(mapped) => {
                let (branch, lane) = mapped.0.parents[leaf];
                &self.opened(mapped, branch as usize).features[usize::from(lane)]
            }
        };
        kept.get_or_init(|| dispatch!(Level::new(), simd => self.fit_features(simd, leaf)))
    }

    #[inline(always)]
    fn fit_nodes<S: Simd>(&self, simd: S) -> Fit {
        let (hull, paths) = (self.hull, self.paths().0);
        let mut nodes = Vec::with_capacity(hull.leaves.len() + hull.branches.len());
        for leaf in &hull.leaves {
            nodes.push(Bounds::around(simd, paths, &leaf.points));
        }
        let mut branches = vec![Bundle::EMPTY; hull.branches.len()];
        for (children, bundle) in hull.branches.iter().zip(&mut branches) {
            let mut bounds = Bounds::EMPTY;
            for (lane, &child) in children.iter().enumerate() {
                bundle.set(lane, &nodes[child as usize]);
                bounds = bounds.union(&nodes[child as usize]);
            }
            nodes.push(bounds);
        }
        Fit { nodes, branches, leaves: vec![OnceLock::new(); hull.leaves.len()] }
    }

    #[inline(always)]
    fn fit_features<S: Simd>(&self, simd: S, leaf: usize) -> Vec<Bundle> {
        let groups = &self.hull.groups[self.hull.leaves[leaf].groups()];
        let mut bundles = Vec::with_capacity(groups.len());
        for group in groups {
            bundles.push(Bundle::around(simd, self.paths(), group));
        }
        bundles
    }
}
