//! The default solver: Newton's method on positions, strains and stresses together, with each element's
//! rotation eliminated by polar decomposition.
//!
//! It differs from Newton's method on positions alone in two things. The material is evaluated at the
//! strains s, and the geometric stiffness at the stresses σ, both from the last linear solve. Neither sees
//! the large false strain that a straight step puts into a stiff body that turns.

use super::system::System;
use crate::Result;

/// Returns whether it converged.
pub(super) fn solve(system: &mut System, most_iterations: u32) -> Result<bool> {
    system.detect_contacts();
    for _ in 0..most_iterations {
        system.scene.canceller.check()?;
        system.linearize();
        system.solve_for_positions()?;
        system.scene.canceller.check()?;
        system.line_search();
        system.detect_contacts();
        if system.has_converged() {
            return Ok(true);
        }
        if system.has_stalled() {
            break;
        }
    }
    Ok(false)
}
