//! Which pairs of features collide. It is asked here, and nowhere else.

use std::collections::{BTreeMap, BTreeSet};

use super::candidates::{Candidate, PerPoint, per_point};
use super::joints::Joints;
use super::seams::{Join, Seams};
use super::surface::{Surface, When, distance_at_rest, resting_gap};
use crate::WarningKind;
use crate::detect::{Feature, Pair};
use crate::model::Paint;
use crate::tolerances::{FLOOR, TOUCHING};

/// The surface points of a body at which something went wrong with another body or a collider, by their ids.
pub(crate) type Trouble = BTreeMap<(WarningKind, u32, u32), BTreeSet<u32>>;

/// How a point of a body stands to another surface, or to the rest of its own.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Standing {
    Clear,
    /// Next to a crossing, which must be free to travel and come undone.
    Loose,
    /// Behind this many sheets of a collider. It is negative if their normals point in.
    Buried(i32),
}

pub(super) struct Filter {
    /// For a body and another surface, or itself again.
    standings: BTreeMap<[usize; 2], Vec<Standing>>,
    /// Edges and triangles that cut a little way into a collider. Only they pass through it: were those around them
    /// loose as well, taut cloth would sink in there too.
    grazes: BTreeSet<([usize; 2], Feature)>,
    /// Points between colliders that leave them no room. They keep the contacts that they have with colliders,
    /// and take no more.
    pub pinched: PerPoint<bool>,
    pub seams: Seams,
    joints: Joints,
    /// Points at which something may have crossed by the end of the substep.
    pub suspects: PerPoint<bool>,
    pub trouble: Trouble,
}

/// Each side of a pair: its surface, the other surface, and its feature.
fn views(Candidate { sides: [first, second], pair, .. }: &Candidate) -> [([usize; 2], &Feature); 2] {
    [([*first, *second], &pair.0), ([*second, *first], &pair.1)]
}

impl Filter {
    pub fn new(surfaces: &[Surface], joins: &[Join]) -> Self {
        let none = per_point(surfaces, false);
        let mut suspects = none.clone();
        joins
            .iter()
            .flat_map(|join| join.ends)
            .for_each(|(side, point)| suspects[side][point as usize] = true);
        let (seams, joints) = (Seams::new(surfaces, joins), Joints::new(surfaces));
        Self {
            standings: BTreeMap::new(),
            grazes: BTreeSet::new(),
            pinched: none,
            seams,
            joints,
            suspects,
            trouble: Trouble::new(),
        }
    }

    pub fn admits(&self, surfaces: &[Surface], candidate: &Candidate) -> bool {
        !self.is_tangled(surfaces, candidate) && self.concerns(surfaces, candidate)
    }

    /// Whether the pair would collide if nothing were tangled.
    pub fn concerns(&self, surfaces: &[Surface], candidate: &Candidate) -> bool {
        !is_masked(surfaces, candidate)
            && !self.seams.join(candidate)
            && !self.joints.hold(candidate)
            && !are_neighbours(surfaces, candidate)
    }

    fn is_tangled(&self, surfaces: &[Surface], candidate: &Candidate) -> bool {
        let is_loose = |(couple, feature): ([usize; 2], &Feature)| {
            let of = self.standings.get(&couple);
            of.is_some_and(|of| feature.points().iter().any(|&point| of[point as usize] != Standing::Clear))
        };
        let Candidate { sides, pair: Pair(own, other), .. } = candidate;
        let [body, collider] = sides.map(|side| &surfaces[side]);
        if collider.body().is_some() {
            return views(candidate).into_iter().all(is_loose);
        }
        if own.points().iter().any(|&point| self.pinched[sides[0]][point as usize]) {
            return true;
        }
        // A point always has a side. So it goes no deeper, and is never kept from coming out.
        let &[point] = own.points() else { return is_loose((*sides, own)) || self.grazes(*sides, own) };
        let Standing::Buried(depth) = self.standing(*sides, point) else { return false };
        let offset = body.point(point, When::Anchor) - collider.point(other.0[0], When::Anchor);
        f64::from(depth) * collider.facing(other.0, When::Anchor).dot(&offset) <= 0.0
    }

    fn grazes(&self, couple: [usize; 2], feature: &Feature) -> bool {
        let points = feature.points();
        let has = |feature: Feature| self.grazes.contains(&(couple, feature));
        let has_side =
            |corner: usize| has(Feature::edge(points[corner], points[(corner + 1) % points.len()]));
        points.iter().any(|&point| self.suspects[couple[0]][point as usize])
            && (has(*feature) || (0..points.len()).any(has_side))
    }

    pub fn graze(&mut self, crossing: &Candidate) {
        self.grazes.insert((crossing.sides, crossing.pair.0));
    }

    pub fn standing(&self, couple: [usize; 2], point: u32) -> Standing {
        self.standings.get(&couple).map_or(Standing::Clear, |of| of[point as usize])
    }

    /// Sets the standing of a point, unless it is buried already.
    pub fn set(&mut self, couple: [usize; 2], point: u32, standing: Standing) {
        let suspects = &mut self.suspects[couple[0]];
        let of = self.standings.entry(couple).or_insert_with(|| vec![Standing::Clear; suspects.len()]);
        if !matches!(of[point as usize], Standing::Buried(_)) {
            (of[point as usize], suspects[point as usize]) = (standing, true);
        }
    }

    /// Lets the surfaces pass through each other at a pair, for the rest of the substep.
    pub fn loosen(&mut self, surfaces: &[Surface], candidate: &Candidate) {
        // A plane or a sphere can always ease out what has entered it.
        if surfaces[candidate.sides[1]].is_mesh() {
            for (couple, feature) in
                views(candidate).into_iter().filter(|(of, _)| surfaces[of[0]].body().is_some())
            {
                feature.points().iter().for_each(|&point| self.set(couple, point, Standing::Loose));
            }
        }
    }

    pub fn suspect(&mut self, surfaces: &[Surface], candidate: &Candidate) {
        candidate.body_points(surfaces).for_each(|(side, point)| self.suspects[side][point] = true);
    }

    pub fn report(&mut self, surfaces: &[Surface], candidate: &Candidate, kind: WarningKind) {
        for ([own, other], feature) in
            views(candidate).into_iter().filter(|(of, _)| surfaces[of[0]].body().is_some())
        {
            let key = (kind, surfaces[own].id, surfaces[other].id);
            self.trouble.entry(key).or_default().extend(feature.points());
        }
    }
}

fn is_masked(surfaces: &[Surface], candidate: &Candidate) -> bool {
    let paint =
        if candidate.sides[0] == candidate.sides[1] { Paint::SelfCollision } else { Paint::Collision };
    views(candidate).into_iter().any(|([own, _], feature)| {
        let body = surfaces[own].body().filter(|body| body.controls.paints.has(paint));
        body.is_some_and(|body| feature.points().iter().any(|&point| body.painted_at(paint, point) < 0.5))
    })
}

/// Features of one body that touch in its rest shape, or that an edge joins which leaves no room between them, as
/// around a needle triangle.
fn are_neighbours(surfaces: &[Surface], Candidate { sides, pair, impact }: &Candidate) -> bool {
    let surface = &surfaces[sides[0]];
    // A pair that is only near is seen to by its gap.
    let crosses = impact.is_some() || pair.0.points().len() + pair.1.points().len() == 5;
    let Some(body) = surface.body().filter(|_| sides[0] == sides[1] && crosses) else {
        return false;
    };
    let is_joined =
        |&point: &u32| surface.topology().neighbours(point).iter().any(|it| pair.1.points().contains(it));
    let least = if pair.0.points().iter().any(is_joined) { 4.0 * FLOOR } else { TOUCHING };
    distance_at_rest(body, pair) <= least * resting_gap([surface; 2])
}
