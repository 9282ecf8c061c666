//! The paper's Algorithm 1: each iteration expands the materials about s, and minimises that model by
//! alternating between the rotations and everything else.
//!
//! Eliminating the multipliers from the paper's KKT system leaves a positive definite one in the positions,
//! and turns its preconditioner into a scalar matrix with three right-hand sides.

use super::system::System;
use crate::Result;

/// The paper's schedule for the penalty β = α |Λ| of the local step.
const FIRST_ALPHA: f64 = 10.0;
const ALPHA_GROWTH: f64 = 1.5;

/// Returns whether it converged.
pub(super) fn solve(system: &mut System, most_iterations: u32) -> Result<bool> {
    let settings = system.scene.settings;
    system.start_from_aim();
    system.measure();
    system.detect_contacts();
    for _ in 0..most_iterations {
        let (start, mut alpha) = (system.x.clone(), FIRST_ALPHA);
        let mut trial = Default::default();
        for _ in 0..settings.inner_iterations {
            system.scene.canceller.check()?;
            system.align_rotations(alpha);
            system.linearize();
            system.solve_for_positions()?;
            trial = system.solve_for_strains();
            system.move_positions();
            system.detect_contacts();
            alpha = (alpha * ALPHA_GROWTH).min(1e12);
        }
        if system.line_search_from(&start, trial) < 1.0 {
            system.detect_contacts();
        }
        if system.has_converged() {
            return Ok(true);
        }
    }
    Ok(false)
}
