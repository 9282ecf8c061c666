//! The geometry of one contact: a plane that a blend of points must stay in front of.

use super::candidates::Candidate;
use super::surface::{Surface, When, distance_at_rest, nearest, resting_gap};
use crate::detect::{Closest, Feature, Pair};
use crate::tolerances::{
    ALIGNED, DEEP, DOWNHILL, FLOOR, GIVE, RECOVERY_SECONDS, RISE, ROUND, TAUTEST, TOUCHING,
};
use crate::{Kind, Vec3};

/// The ids of two surfaces, and a feature of each.
pub(super) type Key = ([u32; 2], Pair);

/// Where a constraint comes from, which decides how long it stands as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    /// The pair's nearest points at the iterate. It is taken anew at the next.
    Proximity,
    /// Its nearest points at an impact. It stands until the anchor moves.
    Impact,
    /// The way out of a pinch, a collider's skin, its inside or a crossing. It stands for the substep, and may not be met.
    Pinch,
    Graze,
    Burial,
    Contour,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Constraint {
    pub sides: [usize; 2],
    pub pair: Pair,
    pub origin: Origin,
    pub weights: [[f64; 3]; 2],
    /// From the second surface to the first.
    pub normal: Vec3,
    /// How far apart along it the two blends must end.
    pub distance: f64,
    /// The depth that is small against their gap.
    pub give: f64,
}

impl Constraint {
    /// That of a pair which is nearest as `found`. `None` if it has no normal, or touches in the rest shape.
    pub fn new(surfaces: &[Surface], candidate: &Candidate, found: &Closest, seconds: f64) -> Option<Self> {
        let &Candidate { sides, pair, impact } = candidate;
        let couple = sides.map(|side| &surfaces[side]);
        let (gap, normal) = (pair_gap(couple, &pair)?, normal_at_end(couple, &pair, found)?);
        let distance = couple[1].core() + eased(gap, nearest(couple, &pair, When::Start).distance, seconds);
        let origin = if impact.is_some() { Origin::Impact } else { Origin::Proximity };
        Some(Self { sides, pair, origin, weights: found.weights, normal, distance, give: GIVE * gap })
    }

    pub fn key(&self, surfaces: &[Surface]) -> Key {
        (self.sides.map(|side| surfaces[side].id), self.pair)
    }

    pub fn candidate(&self) -> Candidate {
        Candidate { sides: self.sides, pair: self.pair, impact: None }
    }

    /// Whether it must be met.
    pub fn is_firm(&self) -> bool {
        matches!(self.origin, Origin::Proximity | Origin::Impact)
    }

    pub fn features(&self) -> [&Feature; 2] {
        [&self.pair.0, &self.pair.1]
    }

    /// The blend on one side.
    pub fn place(&self, surfaces: &[Surface], side: usize, when: When) -> Vec3 {
        surfaces[self.sides[side]].blend(self.features()[side], self.weights[side], when)
    }

    pub fn separation(&self, surfaces: &[Surface], when: When) -> Vec3 {
        self.place(surfaces, 0, when) - self.place(surfaces, 1, when)
    }

    /// Its clearance at the iterate, and how far the first blend has slipped over the second since the start.
    pub fn measure(&self, surfaces: &[Surface]) -> (f64, Vec3) {
        let (now, second) = (self.separation(surfaces, When::End), &surfaces[self.sides[1]]);
        let clearance = self.normal.dot(&now) - self.distance;
        let mut moved = now - self.separation(surfaces, When::Start);
        if let Some(obstacle) = second.obstacle() {
            // Friction acts at the body's surface, so its middle goes round with the collider at that distance.
            let lever = if obstacle.normals.is_some() { now } else { self.normal * self.distance };
            moved -= lever - obstacle.unturned(self.pair.1.0[0], lever);
        }
        (clearance, moved - self.normal * self.normal.dot(&moved))
    }

    /// The unknowns that the separation is made of.
    pub fn terms<'a>(&'a self, surfaces: &'a [Surface]) -> impl Iterator<Item = (u32, f64)> {
        let [first, second] = self.sides.map(|side| &surfaces[side]);
        first
            .terms(&self.pair.0, self.weights[0])
            .chain(second.terms(&self.pair.1, self.weights[1].map(|it| -it)))
    }

    /// The points on one side that have a share in it, with their weights.
    pub fn points(&self, side: usize) -> impl Iterator<Item = (u32, f64)> {
        self.features()[side]
            .points()
            .iter()
            .copied()
            .zip(self.weights[side])
            .filter(|&(_, weight)| weight > 0.0)
    }

    /// Each point of a body in it, with its surface and the direction in which it is pushed.
    pub fn pushes<'a>(&'a self, surfaces: &'a [Surface]) -> impl Iterator<Item = (usize, usize, Vec3)> {
        (0..2).filter(|&side| surfaces[self.sides[side]].body().is_some()).flat_map(move |side| {
            let push = if side == 0 { self.normal } else { -self.normal };
            self.features()[side].points().iter().map(move |&point| (self.sides[side], point as usize, push))
        })
    }

    /// Whether the feature on one side lies on something round, so that the least tilt moves the place of contact.
    pub fn rocks(&self, surfaces: &[Surface], side: usize) -> bool {
        let couple = self.sides.map(|side| &surfaces[side]);
        let radius = couple[1].core() + resting_gap(couple);
        couple[side].body().is_some_and(|body| radius > ROUND * body.spacing) && self.points(side).count() > 1
    }

    /// The weight of the points that contact can move.
    pub fn leverage(&self, surfaces: &[Surface]) -> f64 {
        let free = |side: usize| {
            self.points(side).filter(move |&(point, _)| !surfaces[self.sides[side]].holds(point))
        };
        free(0).chain(free(1)).map(|(_, weight)| weight).sum()
    }

    /// Asks no more distance from a collider than the body can reach from its nearest pin. That is little if the
    /// pin is part of the feature or `is_inside`. Returns whether it is.
    pub fn defer_to_pin(&mut self, surfaces: &[Surface], is_inside: impl Fn(u32) -> bool) -> bool {
        let [own, other] = self.sides.map(|side| &surfaces[side]);
        let Some(body) = own.body().filter(|_| other.body().is_none()) else { return false };
        let tethers = body.tethers();
        let Some(pin) = self.points(0).find_map(|(point, _)| tethers.get(point as usize)?.map(|it| it.pin))
        else {
            return false;
        };
        let is_sunk = self.pair.0.points().contains(&pin) || is_inside(pin);
        if !is_sunk && body.layout.kind == Kind::Solid {
            return false;
        }
        let length =
            |(point, weight): (u32, f64)| tethers[point as usize].map_or(0.0, |it| it.length * weight);
        let height = self.normal.dot(&(own.point(pin, When::End) - self.place(surfaces, 1, When::End)));
        self.distance = self
            .distance
            .min(height + if is_sunk { RISE } else { TAUTEST } * self.points(0).map(length).sum::<f64>());
        is_sunk
    }

    /// The points that it rests on, which are the same from whichever of their edges or triangles it was found.
    pub fn support(&self) -> ([usize; 2], [[u32; 3]; 2]) {
        let mut features = [0, 1].map(|side| {
            let mut points = [u32::MAX; 3];
            points.iter_mut().zip(self.points(side)).for_each(|(place, (point, _))| *place = point);
            points.sort_unstable();
            points
        });
        if self.sides[0] == self.sides[1] {
            features.sort_unstable();
        }
        (self.sides, features)
    }
}

/// The distance that a pair is to end at. One that starts well within its `gap`, or inside, is eased out.
pub(super) fn eased(gap: f64, at_start: f64, seconds: f64) -> f64 {
    let recovery = (gap - at_start) * (seconds / RECOVERY_SECONDS).min(1.0);
    gap.min(at_start + recovery.max(DEEP * GIVE * gap))
}

/// The distance at which a pair rests. Parts of one body that are nearer than its thickness in the
/// rest shape do not push each other apart.
fn pair_gap(couple: [&Surface; 2], pair: &Pair) -> Option<f64> {
    let gap = resting_gap(couple);
    let Some(body) = couple[0].body().filter(|_| couple[0].id == couple[1].id) else { return Some(gap) };
    let at_rest = distance_at_rest(body, pair);
    (at_rest > TOUCHING * gap).then(|| gap.min((at_rest * (1.0 - GIVE)).max(at_rest.min(2.0 * FLOOR * gap))))
}

/// A face may turn between an impact and the iterate, and the point has to end in front of it as it is then.
fn normal_at_end(couple: [&Surface; 2], pair: &Pair, found: &Closest) -> Option<Vec3> {
    if let Some(normal) = couple[1].normal(When::End) {
        return Some(normal);
    }
    // A point that lies exactly on a collider belongs on its front.
    let touches = couple[1].is_mesh() && found.distance < TOUCHING * resting_gap(couple);
    if touches {
        return (couple[1].body().is_none() && pair.1.points().len() == 3)
            .then(|| couple[1].facing(pair.1.0, When::End));
    }
    let face = [&pair.0, &pair.1]
        .into_iter()
        .zip(couple)
        .zip(found.weights)
        .find(|(_, weights)| !weights.contains(&0.0));
    let turned = face.map(|((feature, surface), _)| surface.facing(feature.0, When::End));
    let turned = turned.map(|normal| normal * normal.dot(&found.normal).signum());
    let normal = turned.filter(|normal| normal.dot(&found.normal) > ALIGNED).unwrap_or(found.normal);
    (normal != Vec3::zeros()).then_some(normal)
}

/// Whether no place beside those `found` is nearer. If one is, another pair has it, and this one's normal would be
/// a bump in a smooth surface. A point answers for itself against a triangle, even on the side of a fold. A sphere
/// has no bumps, and the places beside the nearest keep a triangle from rocking into it.
pub(super) fn is_local_minimum(couple: [&Surface; 2], pair: &Pair, found: &Closest) -> bool {
    let holds = |side: usize, feature: &Feature, toward: Vec3| {
        let (surface, weights) = (couple[side], found.weights[side]);
        if feature.points().len() == 1 {
            return true;
        }
        let is_against_point =
            found.weights[1 - side].contains(&1.0) && (feature.0[2] != u32::MAX || !weights.contains(&1.0));
        let slope = if is_against_point { TOUCHING } else { DOWNHILL };
        let place = surface.blend(feature, weights, When::End);
        let is_nearer = |other: u32| {
            let offset = surface.point(other, When::End) - place;
            let rise = offset.dot(&toward);
            rise > 0.0 && rise * rise > slope * slope * offset.norm_squared()
        };
        let mut corners =
            feature.points().iter().zip(weights).filter(|&(_, weight)| weight > 0.0).map(|it| *it.0);
        match (corners.next(), corners.next(), corners.next()) {
            (Some(a), None, _) => !surface.topology().neighbours(a).iter().copied().any(is_nearer),
            (Some(a), Some(b), None) => !surface.topology().wings(a, b).any(|(_, tip)| is_nearer(tip)),
            _ => true,
        }
    };
    couple[1].core() > 0.0 || (holds(1, &pair.1, found.normal) && holds(0, &pair.0, -found.normal))
}
