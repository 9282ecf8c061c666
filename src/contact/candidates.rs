//! Finds the pairs of features that meet on the path from the anchor to the iterate, or that cross at the start.

use rayon::prelude::*;

use super::column::Column;
use super::leeway::Leeways;
use super::surface::{Surface, When, nearest, resting_gap};
use crate::cancel::lacks_room;
use crate::detect::{
    Encounter, Feature, Margins, Pair, Points, Sweep, crossings, encounters, first_encounters,
    self_encounters,
};
use crate::geometry::Bounds;
use crate::memory::PAIR_BYTES;
use crate::tolerances::{ALIGNED, FIRST_IMPACTS, FLOOR, MOST_SPECULATION, SPECULATION};

/// A pair of features on two surfaces, or on one. The first surface is a body's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub sides: [usize; 2],
    pub pair: Pair,
    /// When it has one, along the path.
    pub impact: Option<f64>,
}

impl Candidate {
    /// The points of bodies in it, each with its surface.
    pub fn body_points<'a>(&'a self, surfaces: &'a [Surface]) -> impl Iterator<Item = (usize, usize)> {
        let features = self.sides.into_iter().zip([&self.pair.0, &self.pair.1]);
        let of_bodies = features.filter(|&(side, _)| surfaces[side].body().is_some());
        of_bodies
            .flat_map(|(side, feature)| feature.points().iter().map(move |&point| (side, point as usize)))
    }
}

/// A value for each point of each body.
pub(super) type PerPoint<T> = Vec<Column<T>>;

pub(super) fn per_point<T: Clone>(surfaces: &[Surface], value: T) -> PerPoint<T> {
    surfaces
        .iter()
        .take_while(|it| it.body().is_some())
        .map(|it| Column::new(&it.end, value.clone()))
        .collect()
}

/// How far beyond its gap a pair is still found.
fn speculation(couple: [&Surface; 2]) -> f64 {
    let edge =
        couple.iter().filter_map(|surface| Some(surface.body()?.spacing)).fold(f64::INFINITY, f64::min);
    let share = SPECULATION[usize::from(couple[1].body().is_none())];
    (share * edge).min(MOST_SPECULATION * resting_gap(couple))
}

/// Each body with each later surface that it may touch, and with itself if it collides so.
pub(super) fn couples(surfaces: &[Surface]) -> Vec<[usize; 2]> {
    let near = |surface: &Surface| surface.bounds().grown(speculation([surface; 2]));
    let bounds: Vec<Bounds> = surfaces.iter().map(near).collect();
    let ignores =
        |one: &Surface, other: &Surface| one.body().is_some_and(|it| it.controls.ignored.contains(&other.id));
    let mut couples = Bounds::overlapping(&bounds);
    couples.retain(|&[first, second]| {
        let [first, second] = [&surfaces[first], &surfaces[second]];
        first.body().is_some()
            && first.filter().admits(second.filter())
            && !ignores(first, second)
            && !ignores(second, first)
    });
    let bodies = surfaces.iter().map_while(Surface::body).enumerate();
    couples.extend(bodies.filter(|(_, body)| body.collides_with_itself()).map(|(side, _)| [side; 2]));
    couples.sort_unstable();
    couples
}

/// Runs `search` on each couple, with the sweeps that `sweep` makes, and gathers what it finds in order.
fn search_all<'a>(
    surfaces: &'a [Surface<'a>],
    focus: Option<&PerPoint<bool>>,
    sweep: impl Fn(&'a Surface<'a>) -> Sweep<'a> + Sync,
    search: impl Fn([usize; 2], [&Sweep; 2]) -> Vec<Candidate> + Sync,
) -> Vec<Candidate> {
    let couples = couples(surfaces);
    let mut sweeps: Vec<Option<Sweep>> = surfaces.iter().map(|_| None).collect();
    for &side in couples.as_flattened() {
        sweeps[side].get_or_insert_with(|| match focus.and_then(|focus| focus.get(side)) {
            Some(marks) => match marks.listed() {
                Some(marks) => sweep(&surfaces[side]).focused(marks),
                None => sweep(&surfaces[side]).focused_whole(marks.has(true)),
            },
            None => sweep(&surfaces[side]),
        });
    }
    let of = |side: usize| sweeps[side].as_ref().expect("every side of a couple has a sweep");
    let found: Vec<_> = couples.par_iter().map(|&sides| search(sides, sides.map(of))).collect();
    if lacks_room(PAIR_BYTES * found.iter().map(Vec::len).sum::<usize>() as u64) {
        Vec::new()
    } else {
        found.concat()
    }
}

/// What a search is for.
#[derive(Clone, Copy)]
pub(super) enum Sought<'a> {
    /// The pairs that have an impact or end near each other.
    All,
    Impacts,
    /// The impacts of these points, and perhaps others.
    ImpactsOf(&'a PerPoint<bool>),
}

/// Pairs that are `sewn` may be left out, and so may the impacts of rigid bodies after some that the filter `admits`.
pub(super) fn candidates(
    surfaces: &[Surface],
    sought: Sought,
    leeways: &Leeways,
    sewn: impl Fn(&Candidate) -> bool + Sync,
    admits: impl Fn(&Candidate) -> bool + Sync,
) -> Vec<Candidate> {
    let (focus, only_impacts) = match sought {
        Sought::All => (None, false),
        Sought::Impacts => (None, true),
        Sought::ImpactsOf(points) => (Some(points), true),
    };
    search_all(surfaces, focus, Surface::sweep, |sides, sweeps| {
        let couple = sides.map(|side| &surfaces[side]);
        let (gap, core) = (resting_gap(couple), couple[1].core());
        let near = if only_impacts { FLOOR * gap } else { gap + speculation(couple) };
        let unsewn = |&pair: &Pair| !sewn(&Candidate { sides, pair, impact: None });
        let margins = Margins { core, floor: FLOOR * gap, near };
        let found = if couple[1].normal(When::End).is_some() {
            plane_encounters(couple, margins)
        } else if sides[0] == sides[1] {
            self_encounters(sweeps[0], margins, &unsewn)
        } else if sweeps.iter().all(|sweep| sweep.is_mapped()) {
            let is_free =
                |side: usize, it: Feature| !it.points().iter().any(|&point| couple[side].holds(point));
            let counts = |&Encounter { pair, impact }: &Encounter| {
                impact > Some(0.0)
                    && is_free(0, pair.0)
                    && is_free(1, pair.1)
                    && admits(&Candidate { sides, pair, impact })
            };
            let whole = Margins { near: gap + speculation(couple), ..margins };
            let clear = focus.is_none().then(|| leeways.near((sides, couple), sweeps, whole, &unsewn));
            clear
                .flatten()
                .unwrap_or_else(|| first_encounters(sweeps, margins, &unsewn, (FIRST_IMPACTS, counts)))
        } else {
            encounters(sweeps[0], sweeps[1], margins, &unsewn)
        };
        let candidate = |Encounter { pair, impact }| {
            // What starts inside a sphere is eased out, and a straight path around one may cut it a little.
            let is_harmless = || {
                let [from, to] = [When::Anchor, When::End].map(|when| nearest(couple, &pair, when));
                from.distance <= 0.0 || (to.distance > margins.floor && from.normal.dot(&to.normal) > ALIGNED)
            };
            Candidate { sides, pair, impact: impact.filter(|_| core == 0.0 || !is_harmless()) }
        };
        found.into_iter().map(candidate).filter(|it| !only_impacts || it.impact.is_some()).collect()
    })
}

/// The edges that pass through a triangle at the start.
pub(super) fn crossed(surfaces: &[Surface], focus: Option<&PerPoint<bool>>) -> Vec<Candidate> {
    search_all(surfaces, focus, Surface::sweep_at_start, |sides @ [first, second], sweeps| {
        if !surfaces[second].is_mesh() {
            return Vec::new();
        }
        let pairs = crossings(sweeps[0], (first != second).then_some(sweeps[1]));
        pairs.into_iter().map(|pair| Candidate { sides, pair, impact: None }).collect()
    })
}

/// The pairs of meshes that are within `share` of the first one's reach at the start.
pub(super) fn adjoining(surfaces: &[Surface], share: f64) -> Vec<Candidate> {
    search_all(surfaces, None, Surface::sweep_at_start, |sides @ [first, second], sweeps| {
        if first == second || !surfaces[second].is_mesh() {
            return Vec::new();
        }
        let near = share * surfaces[first].reach;
        let found = encounters(sweeps[0], sweeps[1], Margins { core: 0.0, floor: near, near }, &|_| true);
        found.into_iter().map(|Encounter { pair, .. }| Candidate { sides, pair, impact: None }).collect()
    })
}

fn plane_encounters([body, plane]: [&Surface; 2], margins: Margins) -> Vec<Encounter> {
    let [first, last] =
        [When::Anchor, When::End].map(|when| (plane.point(0, when), plane.normal(when).unwrap_or_default()));
    let encounter = |point: u32| {
        let to = last.1.dot(&(body.end.at(point) - last.0));
        (to < margins.near).then(|| {
            let from = first.1.dot(&(body.anchor().at(point) - first.0));
            let limit = margins.floor.min(0.9 * from);
            let impact = (from >= 0.0 && to < limit).then(|| (from - limit) / (from - to));
            Encounter { pair: Pair(Feature::point(point), Feature::point(0)), impact }
        })
    };
    match (&body.end, body.body()) {
        (Points::Mapped(mould, map), Some(own)) => {
            let near = mould.below(own.hull(), map, &last.1, last.1.dot(&last.0) + 2.0 * margins.near);
            near.into_iter().filter_map(encounter).collect()
        }
        _ => (0..body.end.count() as u32).filter_map(encounter).collect(),
    }
}

/// Drops each impact that is not the first for any of its bodies' points. Later ones happen behind a surface that
/// should have stopped the point, and their normals would mislead.
pub(super) fn keep_earliest(surfaces: &[Surface], impacts: &mut Vec<Candidate>) {
    let mut earliest = per_point(surfaces, f64::INFINITY);
    for (candidate, time) in impacts.iter().filter_map(|candidate| Some((candidate, candidate.impact?))) {
        candidate
            .body_points(surfaces)
            .for_each(|(side, point)| earliest[side][point] = time.min(earliest[side][point]));
    }
    impacts.retain(|candidate| {
        let is_first =
            |time| candidate.body_points(surfaces).any(|(side, point)| time <= earliest[side][point]);
        surfaces[candidate.sides[1]].normal(When::End).is_some() || candidate.impact.is_none_or(is_first)
    });
}
