//! The solver for games, which does a fixed amount of work and has no tolerance to meet.
//!
//! Plain cloth on its own is swept. Any other group takes the first iterations of [`coupled`], with short linear solves.

use super::coupled;
use super::system::System;
use crate::Result;
use crate::tolerances::{MOST_SWEEPS, REALTIME_ITERATIONS, SWEEP_RATE, TURNS};

pub(super) fn solve(system: &mut System, seconds: f64, most_iterations: u32) -> Result<()> {
    if !system.is_swept {
        return coupled::solve(system, most_iterations.min(REALTIME_ITERATIONS)).map(drop);
    }
    let sweeps = (seconds * SWEEP_RATE).round().clamp(1.0, MOST_SWEEPS) as u32;
    system.detect_contacts();
    system.sweep(sweeps.next_multiple_of(TURNS));
    system.require_sound_guess()?;
    system.detect_impacts();
    Ok(())
}
