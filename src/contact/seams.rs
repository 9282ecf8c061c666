//! Stitches, as contact sees them. Sewn points are one *knot*, so what shares it cannot collide. Nor can what shares
//! the next one along the seam: the layers of a pleat all end there, in no order.
//!
//! Toward other cloth, one point stands for its whole knot. Whatever lay in a seam as it closed would else be
//! clamped between its two sides for good.

use super::candidates::Candidate;
use super::surface::{Surface, When};
use crate::detect::Feature;
use crate::geometry::DisjointSets;
use crate::linear::Lists;

const UNSEWN: u32 = u32::MAX;

/// Two points that a stitch holds together.
#[derive(Clone, Copy)]
pub(crate) struct Join {
    /// Each as the index of a body in its group, and of its surface point.
    pub ends: [(usize, u32); 2],
    /// Whether they are to coincide. If not, the first is sewn to an edge of the second.
    pub is_exact: bool,
}

pub(super) struct Seams {
    /// The knot of each point. Empty for a body without stitches.
    knots: Vec<Vec<u32>>,
    /// Points that another of their knot stands for.
    twins: Vec<Vec<bool>>,
    /// For each knot, those next to it.
    next: Lists<u32>,
}

impl Seams {
    pub fn new(surfaces: &[Surface], joins: &[Join]) -> Self {
        let ends: Vec<_> = joins.iter().flat_map(|join| join.ends).collect();
        let mut knots = vec![Vec::new(); surfaces.iter().map_while(Surface::body).count()];
        let mut partition = DisjointSets::new(ends.len());
        for (end, &(side, point)) in (0..).zip(&ends) {
            knots[side].resize(surfaces[side].end.count(), UNSEWN);
            let other = std::mem::replace(&mut knots[side][point as usize], end);
            partition.join(end, other.min(end));
            if joins[end as usize / 2].is_exact {
                partition.join(end, end ^ 1);
            }
        }
        let mut twins: Vec<Vec<bool>> = knots.iter().map(|knots| vec![false; knots.len()]).collect();
        let place = |(side, point): (usize, u32)| surfaces[side].point(point, When::Start);
        for (end, &own @ (side, point)) in (0..).zip(&ends) {
            let knot = partition.root(end);
            let leader = ends[knot as usize];
            let is_closed =
                surfaces[side].body().is_some_and(|body| (place(own) - place(leader)).norm() < body.spacing);
            (knots[side][point as usize], twins[side][point as usize]) = (knot, own != leader && is_closed);
        }
        let knot = |(side, point): (usize, u32)| knots[side][point as usize];
        let mut next = Vec::new();
        for (end, &own @ (side, point)) in ends.iter().enumerate() {
            let beside = surfaces[side].topology().neighbours(point).iter().map(|&other| (side, other));
            next.extend(beside.chain([ends[end ^ 1]]).map(|other| (knot(own), knot(other))));
        }
        next.retain(|&(_, other)| other != UNSEWN);
        Self { next: Lists::grouped(ends.len(), next.iter().copied()), knots, twins }
    }

    /// Whether a seam keeps the pair from colliding.
    pub fn join(&self, Candidate { sides, pair, .. }: &Candidate) -> bool {
        if sides[1] >= self.knots.len() {
            return false;
        }
        let others = || self.knots_of(sides[1], &pair.1);
        let is_near = |own: u32| others().any(|it| it == own || self.next[own as usize].contains(&it));
        self.knots_of(sides[0], &pair.0).any(is_near)
            || self.is_twin(sides[0], &pair.0)
            || self.is_twin(sides[1], &pair.1)
    }

    fn knots_of<'a>(&'a self, side: usize, feature: &'a Feature) -> impl Iterator<Item = u32> {
        let knots = feature.points().iter().filter_map(move |&point| self.knots[side].get(point as usize));
        knots.copied().filter(|&knot| knot != UNSEWN)
    }

    /// Whether a point or an edge lies in a seam, on the side that the other stands for.
    fn is_twin(&self, side: usize, feature: &Feature) -> bool {
        let points = feature.points();
        points.len() < 3
            && self.knots_of(side, feature).count() == points.len()
            && points.iter().any(|&point| self.twins[side][point as usize])
    }
}
