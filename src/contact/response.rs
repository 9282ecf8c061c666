//! The forces of the active contacts: in the linear solve, and at the end of the substep.
//!
//! The solve minimises a quadratic plus the contacts' energies as they are, kinks and all, so contacts open, close,
//! stick and slip within it.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::constraint::{Constraint, Origin};
use super::coulomb::{Coulomb, Reaction};
use super::filter::Trouble;
use super::set::{Active, Contact, Contacts};
use super::surface::{Surface, When, nearest, resting_gap};
use crate::detect::Feature;
use crate::links::Links;
use crate::tolerances::{DEEP, LEVEL, MOST_TRIALS};
use crate::{Vec3, WarningKind};

/// Rows in one parallel task.
const TASK: usize = 2048;

/// The active contacts during one solve, in their order.
#[derive(Default)]
pub(crate) struct Response {
    rows: Vec<Row>,
    /// The rows that may have a force somewhere along the direction that is being searched. Most have none.
    live: Vec<usize>,
    /// The link of the first.
    first_link: usize,
    /// The energy, roughly, that contacts which changed their state in the last step have still to release.
    pub surprise: f64,
}

struct Row {
    law: Coulomb,
    /// So far, and along the direction that is being searched.
    motion: Vec3,
    heading: Vec3,
    reaction: Reaction,
    /// The force before the solve, and the stiffnesses that its link has.
    first_force: Vec3,
    linked: [f64; 2],
}

impl Row {
    fn stiffnesses(&self) -> [f64; 2] {
        self.reaction.firmness.map(|share| share * self.law.multipliers.penalty)
    }
}

/// Sums over the contacts between two surfaces.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Pressure {
    /// On the first.
    pub force: Vec3,
    /// Of the normal forces, and of the places and the normals times those.
    pub pressing: f64,
    pub place: Vec3,
    pub normal: Vec3,
}

impl Pressure {
    pub fn add(&mut self, other: &Self, share: f64) {
        self.force += other.force * share;
        self.pressing += other.pressing * share;
        self.place += other.place * share;
        self.normal += other.normal * share;
    }
}

/// What the contacts of a substep leave behind.
#[derive(Default)]
pub(crate) struct Remains {
    /// For each body, those that carry force and in which it comes first, and the points at which it may cross.
    pub bodies: Vec<(Vec<Contact>, Vec<u32>)>,
    /// The force and the torque on each collider, by its id.
    pub loads: BTreeMap<u32, [Vec3; 2]>,
    /// By the ids of two surfaces.
    pub pressures: BTreeMap<[u32; 2], Pressure>,
    /// The mean velocity of the colliders where they are pressed, if they are.
    pub ground_velocity: Option<Vec3>,
    pub trouble: Trouble,
}

impl Response {
    /// Starts the solve at `dx`, and adds the contacts' forces there to `residual`.
    pub fn start(&mut self, links: &Links, dx: &[Vec3], residual: &mut [Vec3]) {
        for (link, row) in (self.first_link..).zip(&mut self.rows) {
            row.motion = links.motion_of(link, dx);
            row.reaction = row.law.reaction(row.motion);
            links.apply(link, row.law.force(&row.reaction), residual);
        }
        (self.surprise, self.live) = (0.0, (0..self.rows.len()).collect());
    }

    /// The best step along `direction`, on which the energy falls by `slope` at first, and the rest of it has this
    /// `curvature`. The slope is monotone, so a secant that keeps its root bracketed finds it.
    pub fn search(&mut self, links: &Links, direction: &[Vec3], slope: f64, curvature: f64) -> f64 {
        // Contacts can only add curvature, so the root lies before that of the quadratic alone.
        let (first_link, longest) = (self.first_link, slope / curvature);
        let head = |(index, row): (usize, &mut Row)| {
            row.heading = links.motion_of(first_link + index, direction);
            let [parted, parting] = [row.motion, row.heading].map(|motion| row.law.normal.dot(&motion));
            (row.linked != [0.0; 2] || !row.law.is_idle(parted + (parting * longest).min(0.0)))
                .then_some(index)
        };
        self.live = self.rows.par_iter_mut().enumerate().with_min_len(TASK).filter_map(head).collect();
        let (live, mut stiffness) = (|| self.live.iter().map(|&index| &self.rows[index]), curvature);
        for row in live() {
            let ([along, across], parting) = (row.stiffnesses(), row.law.normal.dot(&row.heading).powi(2));
            stiffness += (along - across) * parting + across * row.heading.norm_squared();
        }
        let slope_at = |step: f64| {
            let resisted = |row: &Row| {
                let force = row.law.force(&row.law.reaction(row.motion + row.heading * step));
                (row.law.force(&row.reaction) - force).dot(&row.heading)
            };
            curvature * step - slope + live().map(resisted).sum::<f64>()
        };
        let (mut low, mut high, mut step) = ((0.0, -slope), None, slope / stiffness);
        for _ in 0..if self.live.is_empty() { 0 } else { 2 * MOST_TRIALS } {
            let found = slope_at(step);
            if found.abs() <= LEVEL * slope || found.is_nan() {
                break;
            }
            let last = low;
            if found < 0.0 {
                low = (step, found)
            } else {
                high = Some((step, found))
            }
            let secant = |a: (f64, f64), b: (f64, f64)| a.0 - a.1 * (b.0 - a.0) / (b.1 - a.1);
            step = match high {
                Some(high) => {
                    low.0
                        + (high.0 - low.0) * ((secant(low, high) - low.0) / (high.0 - low.0)).clamp(0.2, 0.8)
                }
                None => secant(last, low).min(low.0 - low.1 / curvature),
            };
        }
        step
    }

    /// Takes that step, and adds what it changes in the forces to `residual`.
    pub fn advance(&mut self, links: &Links, step: f64, residual: &mut [Vec3]) {
        self.surprise = 0.0;
        self.rows.par_iter_mut().with_min_len(TASK).for_each(|row| row.motion += row.heading * step);
        for &index in &self.live {
            let (link, row) = (self.first_link + index, &mut self.rows[index]);
            let (before, after) = (row.reaction, row.law.reaction(row.motion));
            let change = row.law.force(&after) - row.law.force(&before);
            row.reaction = after;
            if change != Vec3::zeros() {
                links.apply(link, change, residual);
            }
            if before.firmness.map(|share| share == 1.0) != after.firmness.map(|share| share == 1.0) {
                let foreseen = row.law.stiffness(before.firmness) * row.heading * step;
                self.surprise += (change + foreseen).norm_squared() / row.law.multipliers.penalty;
            }
        }
    }

    /// Gives each link the stiffness that its contact has now. Returns whether any has changed much.
    pub fn relink(&mut self, links: &mut Links) -> bool {
        let mut changed = false;
        for &index in &self.live {
            let (link, row) = (self.first_link + index, &mut self.rows[index]);
            let now = row.stiffnesses();
            if now.iter().zip(row.linked).any(|(&now, was)| now > 2.0 * was || was > 2.0 * now) {
                links.set_stiffness(link, row.law.stiffness(row.reaction.firmness));
                (row.linked, changed) = (now, true);
            }
        }
        changed
    }

    /// Whether any has a force now.
    pub fn presses(&self) -> bool {
        self.rows.iter().any(|row| row.reaction.pressing > 0.0)
    }

    /// The curvature that the contacts have had over the whole solve.
    pub fn curvature(&self) -> f64 {
        let work =
            |row: &Row| (row.first_force - row.law.force(&row.law.reaction(row.motion))).dot(&row.motion);
        self.rows.iter().map(work).sum::<f64>().max(0.0)
    }
}

/// What an update of the multipliers found.
#[derive(Clone, Copy, Default)]
pub(crate) struct Update {
    /// A contact was pressed in deeply.
    pub was_deep: bool,
    /// By how much friction differs from what the solve assumed, in newtons.
    pub imbalance: f64,
}

impl Contacts<'_> {
    /// Adds a link for each contact, with no stiffness until [`Response::relink`].
    pub fn respond(&self, links: &mut Links, response: &mut Response) {
        self.active.iter().for_each(|active| self.add_rocking(active, links));
        response.first_link = links.begin_unilateral();
        response.rows.clear();
        for &Active { ref constraint, law, .. } in &self.active {
            links.push(constraint.terms(&self.surfaces), Vec3::zeros(), Default::default());
            let (motion, reaction) = (Vec3::zeros(), law.reaction(Vec3::zeros()));
            response.rows.push(Row {
                law,
                motion,
                heading: motion,
                reaction,
                first_force: law.force(&reaction),
                linked: [0.0; 2],
            });
        }
    }

    /// An edge or a triangle that tilts on something round lifts off it where it touched, so a contact resists
    /// tilt by its force times the radius. Without that stiffness the iterations would rock for ever.
    fn add_rocking(&self, Active { constraint, law, .. }: &Active, links: &mut Links) {
        let couple = constraint.sides.map(|side| &self.surfaces[side]);
        let radius = couple[1].core() + resting_gap(couple);
        for side in (0..2).filter(|&side| constraint.rocks(&self.surfaces, side)) {
            let force = law.multipliers.pressing.max(law.reaction(Vec3::zeros()).pressing);
            let (feature, stiffness) =
                (constraint.features()[side], law.normal * law.normal.transpose() * (force * radius));
            for slope in slopes(couple[side], feature, constraint.weights[side]).filter(|_| force > 0.0) {
                links.push(couple[side].terms(feature, slope), Vec3::zeros(), stiffness);
            }
        }
    }

    /// Makes the forces that the solve has found the multipliers, and adds what that changes to `residual`.
    pub fn update(&mut self, links: &Links, response: &mut Response, residual: &mut [Vec3]) -> Update {
        let mut update = Update::default();
        response.live = (0..response.rows.len()).collect();
        for ((link, row), active) in (response.first_link..).zip(&mut response.rows).zip(&mut self.active) {
            let (before, give) = (row.reaction, active.constraint.give);
            let clearance = row.law.clearance + row.law.normal.dot(&row.motion);
            update.was_deep |= clearance < -DEEP * give && before.pressing < row.law.strongest;
            row.law.update(&before, give, self.stiffest);
            active.law.multipliers = row.law.multipliers;
            row.reaction = row.law.reaction(row.motion);
            row.first_force = row.law.force(&row.law.reaction(Vec3::zeros()));
            if before.firmness[1] < 1.0 || row.reaction.firmness[1] < 1.0 {
                update.imbalance += (row.reaction.friction - before.friction).norm();
            }
            links.apply(link, row.law.force(&row.reaction) - row.law.force(&before), residual);
        }
        update
    }

    /// Ends the substep.
    pub fn finish(mut self) -> Remains {
        let bodies = self.filter.suspects.iter().map(|marks| (Vec::new(), marks.marked())).collect();
        let mut remains = Remains { bodies, ..Remains::default() };
        let (mut carried, mut pressed) = (Vec3::zeros(), 0.0);
        for mut active in
            std::mem::take(&mut self.active).into_iter().filter(|it| it.law.multipliers.pressing > 0.0)
        {
            let (constraint, multipliers) = (active.constraint, active.law.multipliers);
            if constraint.sides[0] != constraint.sides[1] {
                let (pressing, normal) = (multipliers.pressing, constraint.normal * multipliers.pressing);
                let place = constraint.place(&self.surfaces, 0, When::End) * pressing;
                let pressure = Pressure { force: normal + multipliers.friction, pressing, place, normal };
                remains.pressures.entry(active.key.0).or_default().add(&pressure, 1.0);
            }
            if let Some(obstacle) = self.surfaces[constraint.sides[1]].obstacle() {
                let force = -(constraint.normal * multipliers.pressing + multipliers.friction);
                let arm = constraint.place(&self.surfaces, 0, When::End) - obstacle.transforms[1].column(3);
                let [total, torque] = remains.loads.entry(obstacle.collider.id.0).or_default();
                (*total, *torque) = (*total + force, *torque + arm.cross(&force));
                let [from, to] =
                    [When::Start, When::End].map(|when| constraint.place(&self.surfaces, 1, when));
                (carried, pressed) =
                    (carried + (to - from) * multipliers.pressing, pressed + multipliers.pressing);
            }
            if let Some(kind) = self.complaint(&constraint, &active.law) {
                self.filter.report(&self.surfaces, &constraint.candidate(), kind);
            }
            if constraint.pair.0.points().len() + constraint.pair.1.points().len() <= 4 {
                active.law.multipliers.relax(self.stiffness_of(&constraint), constraint.give);
                remains.bodies[constraint.sides[0]].0.push(active.contact());
            }
        }
        let ground_velocity = (pressed > 0.0).then(|| carried / (pressed * self.seconds));
        Remains { ground_velocity, trouble: self.filter.trouble, ..remains }
    }

    /// Reports the contacts that are pressed in deeply.
    pub fn report_unmet(&mut self) {
        let is_unmet =
            |it: &&Active| it.constraint.is_firm() && it.law.clearance < -DEEP * it.constraint.give;
        for active in self.active.iter().filter(is_unmet) {
            self.filter.report(&self.surfaces, &active.constraint.candidate(), WarningKind::Unconverged);
        }
    }

    fn complaint(&self, constraint: &Constraint, law: &Coulomb) -> Option<WarningKind> {
        let couple = constraint.sides.map(|side| &self.surfaces[side]);
        let is_unmet = constraint.is_firm() && law.clearance < -DEEP * constraint.give;
        if law.multipliers.pressing >= law.strongest && (is_unmet || constraint.origin == Origin::Pinch) {
            return Some(WarningKind::Pinched);
        }
        let is_sunk = !couple[1].is_mesh()
            && nearest(couple, &constraint.pair, When::Start).distance < -constraint.give;
        let is_pinned_there =
            || { *constraint }.defer_to_pin(&self.surfaces, |pin| self.is_inside(constraint.sides, pin));
        (is_sunk && !is_pinned_there()).then_some(WarningKind::Crossed)
    }
}

/// For the part of a feature that has `weights`, the weights that give its slope along each of its directions.
fn slopes(surface: &Surface, feature: &Feature, weights: [f64; 3]) -> impl Iterator<Item = [f64; 3]> {
    let mut corners = (0..feature.points().len()).filter(|&corner| weights[corner] > 0.0);
    let (mut along, mut across) = (None, None);
    if let (Some(a), Some(b)) = (corners.next(), corners.next()) {
        let from_first = |corner: usize| {
            surface.point(feature.0[corner], When::End) - surface.point(feature.0[a], When::End)
        };
        let (edge, unit) = (from_first(b), |corner| Vec3::ith(corner, 1.0) - Vec3::ith(a, 1.0));
        along = Some(unit(b) / edge.norm());
        across = corners.next().map(|c| {
            let foot = from_first(c).dot(&edge) / edge.norm_squared();
            (unit(c) - unit(b) * foot) / (from_first(c) - edge * foot).norm()
        });
    }
    along.into_iter().chain(across).filter(|slope| slope.norm().is_finite()).map(Into::into)
}
