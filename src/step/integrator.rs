//! Backward Euler, and BDF2 with a step that may change.
//!
//! Both set the rate of any quantity y to (y − ŷ)/τ, with ŷ = yₜ + c (yₜ − yₜ₋₁) and τ = γh. Backward
//! Euler has c = 0 and γ = 1. BDF2, for the ratio r of this step to the last, has c = r²/(1 + 2r) and
//! γ = (1 + r)/(1 + 2r).

use std::ops::{Add, Mul, Sub};

use super::coast::Coast;
use crate::model::Body;
use crate::state::{Instant, Motion};
use crate::{Integrator, Vec3};

#[derive(Clone, Copy)]
pub(super) struct History<'a> {
    pub now: &'a Instant,
    pub before: &'a Instant,
    /// c
    pub carry: f64,
    /// How much of the last change of velocity, or of strain, is expected again.
    pub lead: f64,
    /// τ, in seconds.
    pub lag: f64,
    coasting: Option<[Departure; 4]>,
}

/// A node of an affine body, for which y is how it departs from the [`Coast`] that it is on now.
#[derive(Clone, Copy)]
struct Departure {
    /// Where it would coast to in the substep, and its velocity there.
    position: Vec3,
    velocity: Vec3,
    /// How far off that path and that velocity it was one substep ago.
    earlier: [Vec3; 2],
}

impl<'a> History<'a> {
    pub fn new(integrator: Integrator, body: &Body, motion: &'a Motion, seconds: f64) -> Self {
        let plain = Self::plain(integrator, motion, seconds);
        if !body.layout.is_affine() {
            return plain;
        }
        let (coast, before) = (Coast::new(plain.now), plain.before);
        let (ahead, behind) = (coast.after(seconds), coast.after(-motion.last_seconds));
        let departure = |node: usize| Departure {
            position: ahead[0][node],
            velocity: ahead[1][node],
            earlier: [before.positions[node] - behind[0][node], before.velocities[node] - behind[1][node]],
        };
        Self { coasting: Some(std::array::from_fn(departure)), ..plain }
    }

    fn plain(integrator: Integrator, motion: &'a Motion, seconds: f64) -> Self {
        let (now, ratio) = (&*motion.now, seconds / motion.last_seconds);
        let before = motion.before.as_deref().unwrap_or(now);
        // BDF2 is stable while steps grow by less than 1 + √2.
        if motion.before.is_none() || !(..2.4).contains(&ratio) {
            return Self { now, before, carry: 0.0, lead: 0.0, lag: seconds, coasting: None };
        }
        let (carry, share) = match integrator {
            Integrator::BackwardEuler => (0.0, 1.0),
            Integrator::Bdf2 => (ratio * ratio / (1.0 + 2.0 * ratio), (1.0 + ratio) / (1.0 + 2.0 * ratio)),
        };
        Self { now, before, carry, lead: motion.steadiness * ratio, lag: seconds * share, coasting: None }
    }

    /// The first guess at where a node goes in `seconds`.
    pub fn expected_position(&self, node: usize, seconds: f64) -> Vec3 {
        let (velocity, earlier) = (self.now.velocities[node], self.before.velocities[node]);
        // BDF2's velocities are those at the end of a step, and backward Euler's are means over it.
        let gained = if self.carry == 0.0 { self.lead } else { self.lead / 2.0 };
        match self.coasting.as_ref().map(|nodes| &nodes[node]) {
            Some(it) => it.position - it.earlier[1] * (gained * seconds),
            None => self.now.positions[node] + (velocity + (velocity - earlier) * gained) * seconds,
        }
    }

    /// The velocity that a node keeps if nothing acts on it.
    pub fn free_velocity(&self, node: usize) -> Vec3 {
        self.coasting.as_ref().map_or(self.now.velocities[node], |nodes| nodes[node].velocity)
    }

    /// Backward Euler's velocity of a node that ends at `position` after so many `seconds`.
    pub fn mean_velocity(&self, node: usize, position: Vec3, seconds: f64) -> Vec3 {
        match self.coasting.as_ref().map(|nodes| &nodes[node]) {
            Some(it) => it.velocity + (position - it.position) / seconds,
            None => (position - self.now.positions[node]) / seconds,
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

    pub fn base_position(&self, node: usize) -> Vec3 {
        match self.coasting.as_ref().map(|nodes| &nodes[node]) {
            Some(it) => it.position - it.earlier[0] * self.carry - it.velocity * self.lag,
            None => self.base(self.now.positions[node], self.before.positions[node]),
        }
    }

    pub fn base_velocity(&self, node: usize) -> Vec3 {
        match self.coasting.as_ref().map(|nodes| &nodes[node]) {
            Some(it) => it.velocity - it.earlier[1] * self.carry,
            None => self.base(self.now.velocities[node], self.before.velocities[node]),
        }
    }
}
