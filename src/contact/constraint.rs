//! One contact: an augmented Lagrangian for the clearance, and another for Coulomb friction.
//!
//! With the multiplier λ, the penalty κ and the clearance c beyond the resting gap, the normal force is
//! max(0, λ − κc). Friction is f − κu, for the multiplier f and the slip u since the substep began,
//! limited to μλ. Each solve's forces become the next multipliers. They last from step to step, so a
//! body at rest neither sinks nor creeps, whatever κ is.

use nalgebra::Matrix3;
use serde::{Deserialize, Serialize};

use super::detect::Pair;
use crate::Vec3;

/// The ids of two parties, and a feature of each.
pub(super) type Key = ([u32; 2], Pair);

/// What lasts of a contact from one iteration or step to the next.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Contact {
    pub(crate) key: Key,
    /// λ, in newtons.
    pub(super) pressing: f64,
    /// f, on the first party.
    pub(super) friction: Vec3,
    /// κ, in N/m.
    pub(super) stiffness: f64,
}

/// A contact's geometry at the iterate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Touch {
    pub sides: [usize; 2],
    pub weights: [[f64; 3]; 2],
    pub normal: Vec3,
    /// c
    pub clearance: f64,
    /// u
    pub slip: Vec3,
    /// μ
    pub coefficient: f64,
    /// The depth that is small against the resting gap.
    pub give: f64,
}

impl Contact {
    /// A contact with no force yet, on a point with this inertia m/h². It is stiff enough to hold that
    /// point alone within its `give`, against being driven `depth` further.
    pub(super) fn new(key: Key, inertia: f64, depth: f64, give: f64) -> Self {
        Self {
            key,
            pressing: 0.0,
            friction: Vec3::zeros(),
            stiffness: inertia * (depth / give).clamp(10.0, 1e4),
        }
    }

    pub(crate) fn is_valid(&self) -> bool {
        self.pressing >= 0.0
            && self.stiffness > 0.0
            && (self.pressing + self.stiffness + self.friction.norm()).is_finite()
    }

    /// The force on the first party and its stiffness, unless the contact is open.
    pub(super) fn model(&self, touch: &Touch) -> Option<(Vec3, Matrix3<f64>)> {
        let pressing = self.pressing - self.stiffness * touch.clearance;
        if pressing <= 0.0 {
            return None;
        }
        let along = touch.normal * touch.normal.transpose();
        let (across, limit) = (Matrix3::identity() - along, touch.coefficient * self.pressing);
        let trial = across * (self.friction - touch.slip * self.stiffness);
        let size = trial.norm();
        let (friction, resistance) = if limit == 0.0 {
            (Vec3::zeros(), Matrix3::zeros())
        } else if size <= limit {
            (trial, across)
        } else {
            // Sliding has no stiffness along the slip, and Newton's method would overshoot when the slip
            // reverses. Weighting by the last force keeps it stiff until the force agrees with the slip.
            let agreement = (across * self.friction / limit) * (trial / size).transpose();
            (trial * (limit / size), (across - (agreement + agreement.transpose()) * 0.5) * (limit / size))
        };
        Some((touch.normal * pressing + friction, (along + resistance) * self.stiffness))
    }

    /// Moves the multipliers a `step` of the way to the `force` that a solve found. Returns how much of
    /// that force Coulomb's law disowns, which the next solve has to do without.
    pub(super) fn update(&mut self, touch: &Touch, force: Vec3, step: f64, stiffest: f64) -> f64 {
        let normal_force = force.dot(&touch.normal);
        let pressing = self.pressing + (normal_force - self.pressing) * step;
        let friction = self.friction + (force - touch.normal * normal_force - self.friction) * step;
        let was_sliding = self.friction.norm() >= 0.999 * touch.coefficient * self.pressing;

        // A contact that cannot be met, as in a pinch, ends as a plain spring.
        self.pressing = pressing.clamp(0.0, 4.0 * stiffest * touch.give);
        let limit = touch.coefficient * self.pressing;
        self.friction = friction.cap_magnitude(limit);
        // So stiff that the whole force moves it by no more than its give.
        let wanted = (self.pressing / touch.give).min(stiffest);
        if wanted > 2.0 * self.stiffness {
            self.stiffness = wanted.min(30.0 * self.stiffness);
        }
        let surplus = friction.norm() - limit;
        (-pressing).max(0.0)
            + if was_sliding && touch.slip.norm() > touch.give { surplus.abs() } else { surplus.max(0.0) }
    }

    /// Between steps, lets go of stiffness that an impact called for and rest does not.
    pub(super) fn relax(&mut self, inertia: f64, give: f64) {
        let needed = (self.pressing / give).max(10.0 * inertia);
        if self.stiffness > 30.0 * needed {
            self.stiffness = 4.0 * needed;
        }
    }
}
