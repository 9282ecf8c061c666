//! Bodies on their way through a step, and what a stretch of that way comes to.

use super::reactions::Reactions;
use super::warm_start::{Memory, Pushes};
use crate::Statistics;
use crate::contact::Trouble;
use crate::geometry::Bounds;
use crate::report::Work;
use crate::state::Motion;

/// All of one body that a substep changes.
#[derive(Clone)]
pub(super) struct Track {
    /// Its place among the scene's bodies.
    pub index: usize,
    pub motion: Motion,
    pub memory: Memory,
}

impl Track {
    /// Of any node, over what the body lies on or hangs from.
    pub fn top_speed(&self) -> f64 {
        let speeds =
            self.motion.now.velocities.iter().map(|it| (it - self.memory.ground_velocity).norm_squared());
        speeds.fold(0.0, f64::max).sqrt()
    }
}

/// Some bodies after a substep, or after several.
pub(super) struct Leg {
    /// In the order of the scene, each with the bounds of all the places that it has been in.
    pub tracks: Vec<(Track, Bounds)>,
    /// The mean force and torque on each collider.
    pub pushes: Pushes,
    pub reactions: Reactions,
    pub trouble: Trouble,
    pub effort: Effort,
    pub statistics: Statistics,
}

/// How hard a substep was, which decides the length of the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    pub iterations: u32,
    pub has_failed: bool,
    /// How deep the first guess took a shell or a rod through anything, in its edges.
    pub depth: f64,
}

impl Default for Leg {
    fn default() -> Self {
        let statistics = Statistics { converged: true, ..Statistics::default() };
        Self {
            tracks: Vec::new(),
            pushes: Pushes::new(),
            reactions: Reactions::default(),
            trouble: Trouble::new(),
            effort: Effort::default(),
            statistics,
        }
    }
}

impl Leg {
    /// Adds other bodies over the same time. The work that went into them is not counted here.
    pub fn add_beside(&mut self, other: Self) {
        let (own, theirs) = (&mut self.statistics, &other.statistics);
        (own.substeps, own.iterations) =
            (own.substeps.max(theirs.substeps), own.iterations.max(theirs.iterations));
        self.effort = Effort {
            iterations: self.effort.iterations.max(other.effort.iterations),
            has_failed: self.effort.has_failed || other.effort.has_failed,
            depth: self.effort.depth.max(other.effort.depth),
        };
        self.add_results(&other, 1.0);
        self.tracks.extend(other.tracks);
    }

    /// Adds the next substep of the same bodies, which is this `share` of the step.
    pub fn add_after(&mut self, next: Self, share: f64) {
        self.statistics.substeps += 1;
        self.add_results(&next, share);
        for (own, (track, bounds)) in self.tracks.iter_mut().zip(next.tracks) {
            *own = (track, own.1.join(bounds));
        }
    }

    /// Counts the work of a substep, whether or not it stands.
    pub fn count(&mut self, next: &Self) {
        self.statistics += Work(&next.statistics);
        self.statistics.iterations += next.statistics.iterations;
    }

    fn add_results(&mut self, other: &Self, share: f64) {
        self.statistics.converged &= other.statistics.converged;
        other.trouble.iter().for_each(|(&key, points)| self.trouble.entry(key).or_default().extend(points));
        self.reactions.add(&other.reactions, share);
        for (&collider, [force, torque]) in &other.pushes {
            let sums = self.pushes.entry(collider).or_default();
            *sums = [sums[0] + force * share, sums[1] + torque * share];
        }
    }
}
