//! The motion of an affine body on which nothing acts.
//!
//! An implicit step draws chords where nodes go round, and would slow a spin. So the integrator is applied only to
//! how such a body departs from coasting, and what spins freely keeps its momentum and its energy at any step.

use nalgebra::{Matrix3, Quaternion, UnitQuaternion};

use crate::Vec3;
use crate::geometry::inertia_of;
use crate::state::Instant;

/// Radians. The turn is followed in parts no larger than this, up to a number of them.
const TURN: f64 = 0.05;
const MOST_PARTS: f64 = 1000.0;

/// The four equal masses of an affine body, moving as a rigid one.
pub(super) struct Coast {
    centre: Vec3,
    velocity: Vec3,
    arms: [Vec3; 4],
    /// The inertia tensor and its inverse, for unit masses.
    inertia: Matrix3<f64>,
    mobility: Matrix3<f64>,
    pub spin: Vec3,
}

impl Coast {
    /// With the momentum and the angular momentum that the nodes have.
    pub fn new(Instant { positions, velocities, .. }: &Instant) -> Self {
        let [centre, velocity] = [positions, velocities].map(|values| values.iter().sum::<Vec3>() / 4.0);
        let arms: [Vec3; 4] = std::array::from_fn(|node| positions[node] - centre);
        let momentum: Vec3 = arms.iter().zip(velocities).map(|(arm, v)| arm.cross(&(v - velocity))).sum();
        let inertia = inertia_of(arms.into_iter());
        let mobility = inertia.try_inverse().unwrap_or_default();
        Self { centre, velocity, arms, inertia, mobility, spin: mobility * momentum }
    }

    /// The positions and the velocities of the nodes after so many `seconds`, which may be negative. Euler's
    /// equations are solved by the implicit midpoint rule, which keeps both of their invariants.
    pub fn after(&self, seconds: f64) -> [[Vec3; 4]; 2] {
        let parts = (self.spin.norm() * seconds.abs() / TURN).ceil().clamp(1.0, MOST_PARTS);
        let (mut turn, mut spin, half) = (UnitQuaternion::identity(), self.spin, seconds / parts / 2.0);
        for _ in 0..parts as u32 {
            let mut middle = spin;
            if (spin * half).norm() <= TURN {
                (0..4).for_each(|_| {
                    middle = spin - self.mobility * middle.cross(&(self.inertia * middle)) * half
                });
            }
            turn *= UnitQuaternion::from_quaternion(Quaternion::from_parts(1.0, middle * half));
            spin = 2.0 * middle - spin;
        }
        let centre = self.centre + self.velocity * seconds;
        [
            self.arms.map(|arm| centre + turn * arm),
            self.arms.map(|arm| self.velocity + turn * spin.cross(&arm)),
        ]
    }
}
