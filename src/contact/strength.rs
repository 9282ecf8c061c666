//! How stiffly a constraint resists, and how hard it may press. Both follow from the bodies that it acts on.

use super::constraint::{Constraint, Origin};
use super::coulomb::{Coulomb, Multipliers};
use super::set::{Active, Contacts};
use crate::model::Body;
use crate::tolerances::{BEARABLE, BENDING_SHARE, BORROWED, DEEP, EXTRACTION, PENALTY, PINCH};

impl Contacts<'_> {
    /// A constraint at the iterate, with no force yet.
    pub(super) fn activate(&self, constraint: Constraint) -> Active {
        let (clearance, slip) = constraint.measure(&self.surfaces);
        let friction = |side: usize| {
            self.surfaces[constraint.sides[side]]
                .friction(constraint.features()[side], constraint.weights[side])
        };
        let beside = constraint
            .candidate()
            .body_points(&self.surfaces)
            .map(|(side, point)| self.penalties[side][point])
            .fold(0.0, f64::max);
        let fresh =
            Multipliers::new(self.stiffness_of(&constraint), self.drop.max(-clearance) / constraint.give);
        let law = Coulomb {
            normal: constraint.normal,
            clearance,
            slip,
            coefficient: if constraint.origin == Origin::Contour {
                0.0
            } else {
                (friction(0) * friction(1)).sqrt()
            },
            strongest: self.strongest(&constraint),
            multipliers: Multipliers { penalty: fresh.penalty.max(beside * BORROWED), ..fresh },
        };
        Active { key: constraint.key(&self.surfaces), constraint, law }
    }

    /// The most that a constraint presses with.
    pub(super) fn strongest(&self, constraint: &Constraint) -> f64 {
        let bearable = |body: &Body| match body.mechanics().wrinkles {
            true => BEARABLE * stretching_force(body) + self.pinching_force(constraint) + self.heaviest,
            false => f64::INFINITY,
        };
        match constraint.origin {
            Origin::Proximity | Origin::Impact | Origin::Graze => self
                .bodies_of(constraint)
                .map(bearable)
                .fold(2.0 * DEEP * self.stiffest * constraint.give, f64::min),
            Origin::Pinch | Origin::Contour => self.pinching_force(constraint),
            Origin::Burial => self.gentle_force(constraint),
        }
    }

    fn bodies_of(&self, constraint: &Constraint) -> impl Iterator<Item = &Body> {
        constraint.sides.into_iter().filter_map(|side| self.surfaces[side].body())
    }

    fn pinching_force(&self, constraint: &Constraint) -> f64 {
        PINCH * self.seconds.powi(2) / self.mobility_of(constraint)
    }

    /// One that moves a body, and hardly stretches it even on the bias.
    pub(super) fn gentle_force(&self, constraint: &Constraint) -> f64 {
        let of = |body: &Body| {
            let material = &body.controls.material;
            EXTRACTION * stretching_force(body) * material.softest_young() / material.young
        };
        self.bodies_of(constraint).map(of).fold(self.pinching_force(constraint), f64::max)
    }

    /// How far a unit of force would part the pair, were there nothing but inertia.
    pub(super) fn mobility_of(&self, constraint: &Constraint) -> f64 {
        constraint
            .terms(&self.surfaces)
            .map(|(node, weight)| weight * weight * self.mobility[node as usize])
            .sum()
    }

    /// How hard the pair's own points resist being parted: by inertia, and by bending.
    pub(super) fn stiffness_of(&self, constraint: &Constraint) -> f64 {
        let bending = self
            .bodies_of(constraint)
            .map(|body| body.mechanics().wrinkle_stiffness)
            .fold(f64::INFINITY, f64::min);
        let inertia = 1.0 / self.mobility_of(constraint);
        inertia + (BENDING_SHARE * bending).min(PENALTY[0] * inertia)
    }
}

/// The force on one point that would strain a body by about 1.
fn stretching_force(body: &Body) -> f64 {
    body.mechanics().typical_stiffness * body.spacing / 4.0
}
