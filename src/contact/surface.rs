//! Bodies and colliders, as contact sees them: points that move along a path.

use std::borrow::Cow;

use super::obstacle::Obstacle;
use crate::detect::{Closest, Feature, Pair, Points, Sweep, Topology, closest};
use crate::geometry::{Bounds, area_vector, between, direction};
use crate::model::{Body, Paint, linear_part};
use crate::{Filter, Vec3};

pub(super) enum Role<'a> {
    /// With the index of its first node among the unknowns.
    Body(&'a Body, u32),
    Collider(&'a Obstacle<'a>),
}

pub(super) struct Surface<'a> {
    pub id: u32,
    pub role: Role<'a>,
    /// How far from its points it keeps others.
    pub reach: f64,
    /// Its points at the start of the substep, at the anchor once that has moved, and at the iterate.
    pub start: Points<'a>,
    anchor: Option<Points<'a>>,
    pub end: Points<'a>,
}

/// A place on a surface's path.
#[derive(Clone, Copy)]
pub(super) enum When {
    Start,
    Anchor,
    /// From 0, the anchor, to 1, the iterate.
    Along(f64),
    End,
}

impl<'a> Surface<'a> {
    pub fn of_body(body: &'a Body, first_node: u32, start: &[Vec3]) -> Self {
        let (start, role) = (body.points(start), Role::Body(body, first_node));
        Self {
            id: body.id.0,
            role,
            reach: body.reach() + body.controls.margin,
            anchor: None,
            end: start.clone(),
            start,
        }
    }

    pub fn of_collider(obstacle: &'a Obstacle<'a>) -> Self {
        let ([start, end], collider) =
            (obstacle.points.each_ref().map(|it| Points::Listed(Cow::Borrowed(&**it))), obstacle.collider);
        Self {
            id: collider.id.0,
            role: Role::Collider(obstacle),
            reach: collider.pose.margin,
            start,
            anchor: None,
            end,
        }
    }

    pub fn body(&self) -> Option<&'a Body> {
        if let Role::Body(body, _) = self.role { Some(body) } else { None }
    }

    pub fn obstacle(&self) -> Option<&'a Obstacle<'a>> {
        if let Role::Collider(obstacle) = self.role { Some(obstacle) } else { None }
    }

    pub fn filter(&self) -> Filter {
        match self.role {
            Role::Body(body, _) => body.controls.filter,
            Role::Collider(obstacle) => obstacle.collider.pose.filter,
        }
    }

    /// A sphere's or a capsule's radius.
    pub fn core(&self) -> f64 {
        self.obstacle().map_or(0.0, |obstacle| obstacle.core)
    }

    /// A plane's.
    pub fn normal(&self, when: When) -> Option<Vec3> {
        let [start, end] = self.obstacle()?.normals?;
        Some(match when {
            When::Start => start,
            When::Anchor if self.anchor.is_none() => start,
            When::Along(time) if self.anchor.is_none() && start != end => {
                direction(between(start, end, time))
            }
            _ => end,
        })
    }

    /// Whether it is made of edges. If not it is a plane, a sphere or a capsule, whose distance has a sign.
    pub fn is_mesh(&self) -> bool {
        self.obstacle().is_none_or(|obstacle| obstacle.normals.is_none() && obstacle.core == 0.0)
    }

    pub fn topology(&self) -> &'a Topology {
        match self.role {
            Role::Body(body, _) => body.outer_hull().topology(),
            Role::Collider(obstacle) => obstacle.collider.hull.topology(),
        }
    }

    pub fn friction(&self, feature: &Feature, weights: [f64; 3]) -> f64 {
        match self.role {
            Role::Body(body, _) => {
                let painted =
                    |(&point, weight): (&u32, f64)| body.painted_at(Paint::Friction, point) * weight;
                body.controls.material.friction
                    * feature.points().iter().zip(weights).map(painted).sum::<f64>()
            }
            Role::Collider(obstacle) => obstacle.collider.pose.friction,
        }
    }

    /// Whether contact cannot move the point, because a collider or a hard pin prescribes it.
    pub fn holds(&self, point: u32) -> bool {
        self.body().is_none_or(|body| body.mechanics().held[point as usize])
    }

    /// The unknowns that a weighted sum of the feature's points is made of.
    pub fn terms(&self, feature: &Feature, weights: [f64; 3]) -> impl Iterator<Item = (u32, f64)> {
        let (blends, first, points) = match self.role {
            Role::Body(body, first) => (&body.layout.surface.points[..], first, feature.points()),
            Role::Collider(_) => (&[][..], 0, &[][..]),
        };
        let mut terms = points.iter().zip(weights).filter(|&(_, weight)| weight != 0.0).flat_map(
            move |(&point, weight)| {
                blends[point as usize].terms().map(move |(node, share)| (node, weight * share))
            },
        );
        // All the points of an affine body are made of the same four nodes.
        let merged = self.body().filter(|body| body.layout.is_affine()).map(|_| {
            let mut sums = [0.0; 4];
            terms.by_ref().for_each(|(node, weight)| sums[node as usize] += weight);
            (0..).zip(sums)
        });
        merged.into_iter().flatten().chain(terms).map(move |(node, weight)| (first + node, weight))
    }

    pub fn anchor(&self) -> &Points<'a> {
        self.anchor.as_ref().unwrap_or(&self.start)
    }

    #[inline]
    pub fn point(&self, point: u32, when: When) -> Vec3 {
        match when {
            When::Start => self.start.at(point),
            When::Anchor => self.anchor().at(point),
            When::Along(time) => between(self.anchor().at(point), self.end.at(point), time),
            When::End => self.end.at(point),
        }
    }

    #[inline]
    pub fn blend(&self, feature: &Feature, weights: [f64; 3], when: When) -> Vec3 {
        feature.points().iter().zip(weights).map(|(&point, weight)| self.point(point, when) * weight).sum()
    }

    /// A triangle's unit normal. That of a closed collider points out.
    pub fn facing(&self, triangle: [u32; 3], when: When) -> Vec3 {
        let normal = direction(area_vector(&triangle.map(|corner| self.point(corner, when)), [0, 1, 2]));
        if self.is_mirrored() { -normal } else { normal }
    }

    pub fn is_mirrored(&self) -> bool {
        self.obstacle().is_some_and(|it| linear_part(&it.transforms[1]).determinant() < 0.0)
    }

    /// Moves a body's points to the iterate.
    pub fn follow(&mut self, x: &[Vec3]) {
        if let Role::Body(body, first) = self.role {
            let (nodes, blends) = (&x[first as usize..], &body.layout.surface.points);
            match &mut self.end {
                Points::Listed(all) => {
                    all.to_mut().iter_mut().zip(blends).for_each(|(point, blend)| *point = blend.of(nodes))
                }
                mapped => *mapped = body.points(nodes),
            }
        }
    }

    /// Moves the anchor to the iterate.
    pub fn advance(&mut self) {
        self.anchor = Some(self.end.clone());
    }

    pub fn bounds(&self) -> Bounds {
        match self.role {
            Role::Body(..) => self.anchor().bounds().join(self.end.bounds()).grown(self.reach),
            Role::Collider(obstacle) => obstacle.bounds,
        }
    }

    /// Its hierarchy, on the path from the anchor to the iterate.
    pub fn sweep(&self) -> Sweep<'_> {
        match self.role {
            Role::Body(body, _) => Sweep::between(body.outer_hull(), self.anchor(), &self.end),
            Role::Collider(obstacle) => obstacle.sweep([usize::from(self.anchor.is_some()), 1]),
        }
    }

    /// The same, standing at the start.
    pub fn sweep_at_start(&self) -> Sweep<'_> {
        match self.role {
            Role::Body(body, _) => Sweep::between(body.outer_hull(), &self.start, &self.start),
            Role::Collider(obstacle) => obstacle.sweep([0, 0]),
        }
    }
}

/// Where two features are nearest, given where each one's points are.
#[inline]
pub(super) fn nearest_by(Pair(first, second): &Pair, point: impl Fn(usize, u32) -> Vec3) -> Closest {
    let (mut corners, features) = ([[Vec3::zeros(); 3]; 2], [first.points(), second.points()]);
    for (side, feature) in features.into_iter().enumerate() {
        corners[side].iter_mut().zip(feature).for_each(|(corner, &index)| *corner = point(side, index));
    }
    closest(&corners[0][..features[0].len()], &corners[1][..features[1].len()])
}

/// Where a pair is nearest. The distance is negative inside a sphere or behind a plane.
pub(super) fn nearest(couple: [&Surface; 2], pair: &Pair, when: When) -> Closest {
    if let Some(normal) = couple[1].normal(when) {
        let distance = normal.dot(&(couple[0].point(pair.0.0[0], when) - couple[1].point(0, when)));
        return Closest { weights: [[1.0, 0.0, 0.0]; 2], distance, normal };
    }
    let found = nearest_by(pair, |side, point| couple[side].point(point, when));
    Closest { distance: found.distance - couple[1].core(), ..found }
}

/// The distance at which two surfaces rest on each other. A body thicker than its edges are long would
/// touch itself everywhere, so that is limited.
pub(super) fn resting_gap([first, second]: [&Surface; 2]) -> f64 {
    match first.body() {
        Some(body) if first.id == second.id => 2.0 * first.reach.min(body.spacing),
        _ => first.reach + second.reach,
    }
}

/// How far apart two features of one body are in its rest shape. Of an edge and a triangle, how far the edge would
/// have to go to pass the triangle's border, or to end on it.
pub(super) fn distance_at_rest(body: &Body, pair: &Pair) -> f64 {
    let between = |pair: Pair| {
        nearest_by(&pair, |_, point| body.layout.surface.points[point as usize].of(body.rest())).distance
    };
    match (pair.0.points(), pair.1.points()) {
        (&[from, to], &[a, b, c]) | (&[a, b, c], &[from, to]) => {
            let ends = [from, to].map(|end| Pair(Feature::point(end), Feature([a, b, c])));
            let sides =
                [[a, b], [b, c], [c, a]].map(|[a, b]| Pair(Feature::edge(from, to), Feature::edge(a, b)));
            ends.into_iter().chain(sides).map(between).fold(f64::INFINITY, f64::min)
        }
        _ => between(*pair),
    }
}
