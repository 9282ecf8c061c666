//! Backward Euler, and BDF2 with a step that may change.
//!
//! Both set the rate of any quantity y to (y − ŷ)/τ, with ŷ = yₜ + c (yₜ − yₜ₋₁) and τ = γh. Backward
//! Euler has c = 0 and γ = 1. BDF2, for the ratio r of this step to the last, has c = r²/(1 + 2r) and
//! γ = (1 + r)/(1 + 2r).

use std::ops::{Add, Mul, Sub};

use crate::Integrator;
use crate::body::{Instant, Motion};

#[derive(Clone, Copy)]
pub(super) struct History<'a> {
    pub now: &'a Instant,
    pub before: &'a Instant,
    /// c
    carry: f64,
    /// τ, in seconds.
    pub lag: f64,
}

impl<'a> History<'a> {
    pub fn new(integrator: Integrator, motion: &'a Motion, seconds: f64, last_seconds: f64) -> Self {
        let ratio = seconds / last_seconds;
        match (integrator, &motion.before) {
            // BDF2 is stable while steps grow by less than 1 + √2.
            (Integrator::Bdf2, Some(before)) if ratio < 2.4 => Self {
                now: &motion.now,
                before,
                carry: ratio * ratio / (1.0 + 2.0 * ratio),
                lag: seconds * (1.0 + ratio) / (1.0 + 2.0 * ratio),
            },
            _ => Self { now: &motion.now, before: &motion.now, carry: 0.0, lag: seconds },
        }
    }

    /// ŷ
    pub fn base<Y: Copy + Add<Output = Y> + Sub<Output = Y> + Mul<f64, Output = Y>>(
        &self,
        now: Y,
        before: Y,
    ) -> Y {
        now + (now - before) * self.carry
    }

    pub fn base_position(&self, node: usize) -> crate::Vec3 {
        self.base(self.now.positions[node], self.before.positions[node])
    }

    pub fn base_velocity(&self, node: usize) -> crate::Vec3 {
        self.base(self.now.velocities[node], self.before.velocities[node])
    }
}
