//! Continuous collision detection between surfaces whose points move on straight lines.

use serde::{Deserialize, Serialize};

use crate::Vec3;

/// A point, an edge or a triangle, as indices of a surface's points. Unused places hold `u32::MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Feature(pub [u32; 3]);

impl Feature {
    pub fn point(point: u32) -> Self {
        Self([point, u32::MAX, u32::MAX])
    }

    pub fn points(&self) -> &[u32] {
        &self.0[..self.0.iter().take_while(|&&point| point != u32::MAX).count()]
    }
}

/// A feature of one surface and a feature of another, or of the same: a point with a triangle, in
/// either order, or two edges. A lone point also pairs with segments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Pair(pub Feature, pub Feature);

/// Where two features are nearest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Closest {
    /// Barycentric weights on each feature. Unused places hold 0.
    pub weights: [[f64; 3]; 2],
    pub distance: f64,
    /// The unit vector from the second feature to the first, or zero if they touch.
    pub normal: Vec3,
}

/// The nearest points of two features, given as their one to three corners.
pub(crate) fn closest(_first: &[Vec3], _second: &[Vec3]) -> Closest {
    unimplemented!()
}

/// The connectivity of a surface, and the shape of its bounding hierarchy. Made once.
pub(crate) struct Hull {}

impl Hull {
    /// Of triangles, or of segments, or with neither of one lone point (a sphere's centre).
    pub fn new(_points: &[Vec3], _triangles: &[[u32; 3]], _segments: &[[u32; 2]]) -> Self {
        unimplemented!()
    }
}

/// A surface moving from `start`, at time 0, to `end`, at time 1, with its bounds fitted.
pub(crate) struct Sweep<'a> {
    _hull: &'a Hull,
}

impl<'a> Sweep<'a> {
    pub fn new(_hull: &'a Hull, _start: &'a [Vec3], _end: &'a [Vec3]) -> Self {
        unimplemented!()
    }
}

/// The distances that decide which pairs matter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Margins {
    /// Nothing may come nearer than this: a sphere's radius, and otherwise 0. A pair's *clearance* is
    /// its distance less the core.
    pub core: f64,
    /// A pair *impacts* when its clearance falls to this, or to 0.9 of its clearance at time 0 if that is less.
    pub floor: f64,
    /// A pair is *near* if its clearance at time 1 is less than this. At least `floor`.
    pub near: f64,
}

/// A pair that is near, or impacts, or both.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Encounter {
    pub pair: Pair,
    /// A time in [0, 1] at or shortly before the impact, and never after it. It is 0 for a pair that
    /// starts with no clearance, to within rounding.
    pub impact: Option<f64>,
}

/// Every encounter of two surfaces, once each, in an order that depends on the input alone.
pub(crate) fn encounters(_first: &Sweep, _second: &Sweep, _margins: Margins) -> Vec<Encounter> {
    unimplemented!()
}

/// Every encounter of a surface with itself, but for features that share a point. Pairs within a patch
/// that stays too flat to cross itself may be left out, however near they are.
pub(crate) fn self_encounters(_sweep: &Sweep, _margins: Margins) -> Vec<Encounter> {
    unimplemented!()
}

/// Every edge that passes through a triangle at time 0, as a pair of an edge and a triangle in either
/// order. With no `second`, of the first surface with itself.
pub(crate) fn crossings(_first: &Sweep, _second: Option<&Sweep>) -> Vec<Pair> {
    unimplemented!()
}
