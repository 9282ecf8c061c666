//! What a substep does about surfaces that cross or touch at its start: it lets the crossings travel, and adds the
//! constraints that undo them.

use std::collections::BTreeSet;

use super::burial::{Exit, bury, way_off};
use super::candidates::{Candidate, PerPoint, adjoining, crossed};
use super::constraint::{Constraint, Origin, eased};
use super::contours::{Crossing, meeting, shorten};
use super::filter::{Filter, Standing};
use super::surface::{Surface, When, nearest, resting_gap};
use crate::geometry::direction;
use crate::tolerances::{FLOOR, GIVE, GRAZING, SHALLOW, UNTANGLING_SPEED};
use crate::{Kind, Vec3, WarningKind};

/// Looks for crossings at the `suspects`, or everywhere. Returns the constraints that lead out of them.
pub(super) fn untangle(
    surfaces: &[Surface],
    filter: &mut Filter,
    suspects: Option<&PerPoint<bool>>,
    seconds: f64,
) -> Vec<Constraint> {
    let mut constraints = Vec::new();
    for all in crossed(surfaces, suspects).chunk_by(|a, b| a.sides == b.sides) {
        all.iter().for_each(|crossing| filter.suspect(surfaces, crossing));
        let sides = all[0].sides;
        let mut crossings: Vec<_> = all.iter().filter(|it| filter.concerns(surfaces, it)).copied().collect();
        if surfaces[sides[1]].body().is_none() {
            constraints.extend(unbury(surfaces, filter, all, seconds));
            // What is left cuts nothing off: a spike through a triangle, or an edge through a ridge.
            let is_thin = surfaces[sides[0]].body().is_some_and(|body| body.layout.kind != Kind::Solid);
            let is_explained = |&point: &u32| {
                (is_thin && surfaces[sides[0]].holds(point))
                    || matches!(filter.standing(sides, point), Standing::Buried(_))
            };
            let explained: Vec<_> =
                crossings.extract_if(.., |it| it.pair.0.points().iter().any(is_explained)).collect();
            explained.iter().for_each(|crossing| filter.loosen(surfaces, crossing));
        }
        crossings.iter().for_each(|crossing| filter.report(surfaces, crossing, WarningKind::Crossed));
        crossings.retain(|crossing| {
            let lift = lift(surfaces, crossing, seconds);
            match lift {
                Some(_) => filter.graze(crossing),
                None => filter.loosen(surfaces, crossing),
            }
            constraints.extend(lift);
            lift.is_none()
        });
        constraints.extend(draw_apart(surfaces, sides, &crossings, seconds));
    }
    constraints
}

fn unbury(
    surfaces: &[Surface],
    filter: &mut Filter,
    crossings: &[Candidate],
    seconds: f64,
) -> Vec<Constraint> {
    let (sides, mut constraints) = (crossings[0].sides, Vec::new());
    let couple = sides.map(|side| &surfaces[side]);
    let (depths, exits) = bury(couple, crossings.iter().map(|crossing| crossing.pair));
    for (point, &depth) in (0..).zip(&depths).filter(|&(_, &depth)| depth != 0) {
        filter.set(sides, point, Standing::Buried(depth));
    }
    // Roots and waistbands are pinned in a character. What is pinned well behind a wall is through it.
    let [shallow, grazing] =
        couple[0].body().map_or([0.0; 2], |body| [SHALLOW * body.size, GRAZING * body.spacing]);
    let (gap, mut is_rooted) = (resting_gap(couple), vec![true; depths.len()]);
    let mut is_deep = false;
    for Exit { pair, found } in exits {
        let [before, after] = [When::Start, When::End].map(|when| couple[1].facing(pair.1.0, when));
        let mut constraint = Constraint {
            sides,
            pair,
            origin: if -found.distance < grazing { Origin::Graze } else { Origin::Burial },
            weights: found.weights,
            normal: direction(found.normal + (after - before) * found.normal.dot(&before)),
            distance: eased(gap, found.distance, seconds),
            give: GIVE * gap,
        };
        if filter.concerns(surfaces, &constraint.candidate()) {
            is_rooted[pair.0.0[0] as usize] &=
                constraint.defer_to_pin(surfaces, |pin| depths[pin as usize] != 0);
            is_deep |= -found.distance > shallow && !couple[1].topology().is_closed;
            constraints.push(constraint);
        }
    }
    let is_amiss = |&point: &u32| depths[point as usize] != 0 && (is_deep || !is_rooted[point as usize]);
    for crossing in crossings.iter().filter(|it| it.pair.0.points().iter().any(is_amiss)) {
        if filter.concerns(surfaces, crossing) {
            filter.report(surfaces, crossing, WarningKind::Crossed);
        }
    }
    constraints
}

/// Lifts a crossing off, if it only grazes a collider.
fn lift(
    surfaces: &[Surface],
    &Candidate { sides, pair, .. }: &Candidate,
    seconds: f64,
) -> Option<Constraint> {
    let couple = sides.map(|side| &surfaces[side]);
    let normal = couple[1].body().is_none().then(|| way_off(couple, pair))??;
    let (weights, distance, give) =
        (meeting(couple, pair), parting(couple, seconds), GIVE * resting_gap(couple));
    Some(Constraint { sides, pair, origin: Origin::Graze, weights, normal, distance, give })
}

/// How far a crossing is drawn apart in a substep.
fn parting(couple: [&Surface; 2], seconds: f64) -> f64 {
    let edges = couple.iter().filter_map(|surface| Some(surface.body()?.spacing));
    UNTANGLING_SPEED * edges.fold(f64::INFINITY, f64::min) * seconds
}

fn draw_apart(
    surfaces: &[Surface],
    sides: [usize; 2],
    crossings: &[Candidate],
    seconds: f64,
) -> Vec<Constraint> {
    let couple = sides.map(|side| &surfaces[side]);
    // A solid that passes into itself was modelled so.
    if sides[0] == sides[1] && couple[0].body().is_some_and(|body| body.layout.kind == Kind::Solid) {
        return Vec::new();
    }
    let (distance, give) = (parting(couple, seconds), GIVE * resting_gap(couple));
    let constraint = |Crossing { pair, weights, way }| Constraint {
        sides,
        pair,
        origin: Origin::Contour,
        weights,
        normal: way,
        distance,
        give,
    };
    shorten(couple, crossings.iter().map(|crossing| crossing.pair)).into_iter().map(constraint).collect()
}

/// Bodies are often put exactly on one another. This moves the start of such a body's path by a part of
/// its skin, to the side where it belongs: into a solid, and `up` for a shell or a rod.
pub(super) fn part_touching(surfaces: &mut [Surface], up: Vec3) {
    let mut touching = BTreeSet::new();
    for Candidate { sides, pair, .. } in adjoining(surfaces, FLOOR * FLOOR) {
        let couple = sides.map(|side| &surfaces[side]);
        let exactly = nearest(couple, &pair, When::Start).distance < FLOOR.powi(5) * couple[0].reach;
        let needs_room =
            |&side: &usize| surfaces[side].body().is_some_and(|it| exactly || it.layout.kind == Kind::Solid);
        touching.extend(sides.into_iter().filter(needs_room));
    }
    for side in touching {
        let surface = &mut surfaces[side];
        let Some(body) = surface.body() else { continue };
        let (areas, shift) = (body.surface_areas(surface.start.listed()), 2.0 * FLOOR * body.reach());
        surface.end.listed();
        for (point, (outward, _)) in surface.start.listed().iter_mut().zip(areas) {
            *point += if body.layout.kind == Kind::Solid { -direction(outward) } else { up } * shift;
        }
    }
}
