//! Continuous collision detection between surfaces whose points move on straight lines.
//!
//! A query narrows in stages, each of which errs only toward keeping a pair:
//!
//! 1. [`charts`] marks the patches of a surface that cannot cross themselves.
//! 2. [`search`] walks the hierarchies of two [`Sweep`]s for features whose moving boxes meet.
//! 3. [`screen`] settles most of those, sixteen at a time, by a separating plane.
//! 4. [`impact`] advances the rest through time, in double precision.

mod bounds;
mod charts;
mod closest;
mod contour;
mod crossing;
mod cuboids;
mod gaps;
mod hull;
mod impact;
mod lanes;
mod meetings;
mod mould;
mod points;
mod screen;
mod search;
mod sweep;
#[cfg(test)]
mod tests;
mod topology;

use serde::{Deserialize, Serialize};

pub(crate) use closest::{Closest, closest};
pub(crate) use hull::Hull;
use hull::Kind;
pub(crate) use mould::Mould;
pub(crate) use points::Points;
use search::{Candidates, Search};
pub(crate) use sweep::{Boxes, Sweep};
pub(crate) use topology::Topology;

/// A point, an edge or a triangle, as indices of a surface's points. Unused places hold `u32::MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Feature(pub [u32; 3]);

impl Feature {
    pub fn point(point: u32) -> Self {
        Self([point, u32::MAX, u32::MAX])
    }

    pub fn edge(from: u32, to: u32) -> Self {
        Self([from.min(to), from.max(to), u32::MAX])
    }

    pub fn points(&self) -> &[u32] {
        &self.0[..self.0.iter().take_while(|&&point| point != u32::MAX).count()]
    }
}

/// A feature of one surface and a feature of another, or of the same: a point with a triangle, in
/// either order, or two edges. A lone point also pairs with segments and lone points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Pair(pub Feature, pub Feature);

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

/// Whether a pair is of interest. It is asked only of those that are costly to settle.
pub(crate) type Wanted<'a> = &'a (dyn Fn(&Pair) -> bool + Sync);

/// Every encounter of two surfaces, once each, in an order that depends on the input alone. Edges of sheets that
/// are merely near, and nearest at an end, may be left out: that end is as near to a triangle.
pub(crate) fn encounters(first: &Sweep, second: &Sweep, margins: Margins, wanted: Wanted) -> Vec<Encounter> {
    let mut kinds =
        vec![[Kind::Point, Kind::Triangle], [Kind::Triangle, Kind::Point], [Kind::Edge, Kind::Edge]];
    if first.hull.is_lone_point() && second.hull.has_segments {
        kinds.push([Kind::Point, Kind::Edge]);
    }
    if second.hull.is_lone_point() && first.hull.has_segments {
        kinds.push([Kind::Edge, Kind::Point]);
    }
    if first.hull.is_lone_point() && second.hull.is_lone_point() {
        kinds.push([Kind::Point, Kind::Point]);
    }
    Search::between(first, second, margins)
        .run(&kinds, |pairs, found| screen::settle(pairs, margins, wanted, found))
}

/// The encounters of two mapped surfaces, up to the time by which there have been `enough` impacts that `count`.
/// Neither can bend, so whatever stops those stops the later ones too.
pub(crate) fn first_encounters(
    [first, second]: [&Sweep; 2],
    margins: Margins,
    wanted: Wanted,
    (enough, counts): (usize, impl Fn(&Encounter) -> bool),
) -> Vec<Encounter> {
    let kinds = [[Kind::Point, Kind::Triangle], [Kind::Triangle, Kind::Point], [Kind::Edge, Kind::Edge]];
    let (mut times, mut seen) = (Vec::new(), 0);
    let is_enough = |found: &[Encounter], time: f64| {
        let new = &found[std::mem::replace(&mut seen, found.len())..];
        times.extend(new.iter().filter_map(|it| it.impact.filter(|_| counts(it))));
        times.iter().filter(|&&impact| impact <= time).count() >= enough
    };
    let judge =
        |pairs: &Candidates, found: &mut Vec<Encounter>| screen::settle(pairs, margins, wanted, found);
    Search::between(first, second, margins).run_in_order((&kinds, margins), judge, is_enough)
}

/// Every encounter of a surface with itself, but for features that share a point. Pairs within a patch
/// that stays too flat to cross itself may be left out, however near they are. A point comes before
/// its triangle, and the lesser of two edges first.
pub(crate) fn self_encounters(sweep: &Sweep, margins: Margins, wanted: Wanted) -> Vec<Encounter> {
    let kinds = [[Kind::Point, Kind::Triangle], [Kind::Edge, Kind::Edge]];
    Search::within(sweep, margins).run(&kinds, |pairs, found| screen::settle(pairs, margins, wanted, found))
}

/// Every edge that passes through a triangle at time 0, as a pair of an edge and a triangle in either
/// order. With no `second`, of the first surface with itself, but for features that share a point.
///
/// The triangle's border counts as part of it. An edge that only ends on a triangle, or lies in its
/// plane, does not pass through: it touches, and is an encounter with an impact at time 0.
pub(crate) fn crossings(first: &Sweep, second: Option<&Sweep>) -> Vec<Pair> {
    let margins = Margins { core: 0.0, floor: 0.0, near: 0.0 };
    let (first, second) = (first.at_start(), second.map(Sweep::at_start));
    let points = [&first.start, &second.as_ref().unwrap_or(&first).start];
    let keep_crossed = |pairs: &Candidates, found: &mut Vec<Pair>| {
        found.extend(
            (0..pairs.len()).map(|index| pairs.pair(index)).filter(|pair| crossing::is_crossed(points, pair)),
        );
    };
    let kinds = [[Kind::Edge, Kind::Triangle], [Kind::Triangle, Kind::Edge]];
    match &second {
        Some(second) => Search::between(&first, second, margins).run(&kinds, keep_crossed),
        None => Search::within(&first, margins).run(&kinds[..1], keep_crossed),
    }
}
