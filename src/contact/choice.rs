//! Chooses, of the pairs that a search has found, those that become constraints.

use rayon::prelude::*;

use super::candidates::{Candidate, keep_earliest, per_point};
use super::constraint::{Constraint, Key, is_local_minimum};
use super::filter::Standing;
use super::set::{Contacts, TASK};
use super::surface::{When, nearest, resting_gap};
use crate::detect::{Feature, Pair};
use crate::tolerances::{ALIGNED, DRAGGED_SPEED, LEVERAGE, TOUCHING};
use crate::{Vec3, WarningKind};

impl Contacts<'_> {
    /// Keeps the `impacts` that count, and returns the constraints of the first ones.
    pub(super) fn strike(&mut self, mut impacts: Vec<Candidate>) -> Vec<Constraint> {
        impacts.retain(|impact| {
            let counts = self.filter.admits(&self.surfaces, impact) && self.can_stop(impact);
            if !counts {
                self.filter.suspect(&self.surfaces, impact);
            }
            counts
        });
        impacts.retain(|impact| self.filter.admits(&self.surfaces, impact));
        self.impacts.clone_from(&impacts);
        keep_earliest(&self.surfaces, &mut impacts);
        impacts.par_iter().with_min_len(TASK).filter_map(|impact| self.constrain(impact)).collect()
    }

    /// Gives up an impact that no force could prevent: one that has happened already, or that pins bring about.
    fn can_stop(&mut self, impact: &Candidate) -> bool {
        let couple = impact.sides.map(|side| &self.surfaces[side]);
        let touches = couple[1].is_mesh()
            && impact.impact == Some(0.0)
            && nearest(couple, &impact.pair, When::Anchor).distance < TOUCHING * resting_gap(couple);
        let is_pinned = |side: usize, feature: &Feature| {
            couple[side].body().is_some() && feature.points().iter().any(|&point| couple[side].holds(point))
        };
        let pinned = is_pinned(0, &impact.pair.0) || is_pinned(1, &impact.pair.1);
        let is_tethered =
            couple[1].body().is_none() && couple[0].body().is_some_and(|it| !it.tethers().is_empty());
        let keeps_apart = |constraint: Constraint| constraint.distance > couple[1].core();
        if !touches && (!(pinned || is_tethered) || self.constrain(impact).is_some_and(keeps_apart)) {
            return true;
        }
        let found = nearest(couple, &impact.pair, When::Along(impact.impact.unwrap_or(1.0)));
        let apart = |when| {
            couple[0].blend(&impact.pair.0, found.weights[0], when)
                - couple[1].blend(&impact.pair.1, found.weights[1], when)
        };
        let speed = found.normal.dot(&(apart(When::Start) - apart(When::End))) / self.seconds;
        if pinned && couple[0].body().is_some_and(|body| speed > DRAGGED_SPEED * body.size) {
            self.filter.report(&self.surfaces, impact, WarningKind::Pinched);
        }
        self.filter.loosen(&self.surfaces, impact);
        false
    }

    pub(super) fn constrain(&self, impact: &Candidate) -> Option<Constraint> {
        let couple = impact.sides.map(|side| &self.surfaces[side]);
        let found = nearest(couple, &impact.pair, impact.impact.map_or(When::End, When::Along));
        // A sphere tells the way out wherever a feature ends, short of its middle.
        let at_end = (couple[1].core() > 0.0).then(|| nearest(couple, &impact.pair, When::End));
        let found = at_end.filter(|it| it.normal.dot(&found.normal) > ALIGNED).unwrap_or(found);
        self.reachable(Constraint::new(&self.surfaces, impact, &found, self.seconds)?)
    }

    pub(super) fn can_move(&self, constraint: &Constraint) -> bool {
        constraint.leverage(&self.surfaces) >= LEVERAGE && self.mobility_of(constraint) > 0.0
    }

    /// As much of a constraint as pins allow.
    fn reachable(&self, mut constraint: Constraint) -> Option<Constraint> {
        let sides = constraint.sides;
        constraint.defer_to_pin(&self.surfaces, |pin| self.is_inside(sides, pin));
        self.can_move(&constraint).then_some(constraint)
    }

    /// Whether a point of a body is in a collider.
    pub(super) fn is_inside(&self, sides: [usize; 2], point: u32) -> bool {
        let couple = sides.map(|side| &self.surfaces[side]);
        match couple[1].is_mesh() {
            true => matches!(self.filter.standing(sides, point), Standing::Buried(_)),
            false => {
                let middle = if couple[1].end.count() == 2 { Feature::edge(0, 1) } else { Feature::point(0) };
                nearest(couple, &Pair(Feature::point(point), middle), When::End).distance < 0.0
            }
        }
    }

    /// The constraints of pairs that end near each other. One that carries force is kept even if another is nearer.
    pub(super) fn approach(
        &self,
        found: &[Candidate],
        impacts: &[Constraint],
        is_loaded: impl Fn(&Key) -> bool + Sync,
    ) -> Vec<Constraint> {
        let (surfaces, mut blows) = (&self.surfaces, per_point(&self.surfaces, Vec3::zeros()));
        impacts
            .iter()
            .flat_map(|it| it.pushes(surfaces))
            .for_each(|(side, point, push)| blows[side][point] += push);
        let near = |candidate: &Candidate| {
            let couple = candidate.sides.map(|side| &surfaces[side]);
            let closest = nearest(couple, &candidate.pair, When::End);
            let loaded =
                candidate.body_points(surfaces).all(|(side, point)| self.penalties[side][point] > 0.0)
                    && is_loaded(&(couple.map(|surface| surface.id), candidate.pair));
            if candidate.impact.is_some() && closest.distance >= TOUCHING * resting_gap(couple)
                || !(loaded || is_local_minimum(couple, &candidate.pair, &closest))
                || !self.filter.admits(surfaces, candidate)
            {
                return None;
            }
            let constraint =
                Constraint::new(surfaces, &Candidate { impact: None, ..*candidate }, &closest, self.seconds)?;
            // What has passed through a surface is near it from behind.
            let is_behind = constraint.pushes(surfaces).any(|(side, point, push)| {
                let was_behind =
                    || constraint.normal.dot(&constraint.separation(surfaces, When::Anchor)) <= 0.0;
                blows[side][point] != Vec3::zeros() && (blows[side][point].dot(&push) < 0.0 || was_behind())
            });
            self.reachable(constraint).filter(|_| !is_behind).map(|it| (it.support(), !loaded, it))
        };
        let mut near: Vec<_> = found.par_iter().with_min_len(TASK).filter_map(near).collect();
        near.par_sort_by_key(|&(support, idle, _)| (support, idle));
        near.dedup_by_key(|&mut (support, ..)| support);
        near.into_iter().map(|(.., constraint)| constraint).collect()
    }
}
