//! The state: where everything is, how it moves, and when. A step makes a new one from the old.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Vec3;
use crate::error::LARGEST_COORDINATE;

/// It shares its large parts between clones, so going back to one is cheap.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct State {
    /// One for each body.
    pub motions: Vec<Motion>,
    pub time: f64,
}

impl State {
    /// Whether one from a snapshot can be stepped, given the number of unknowns of each body.
    pub fn is_sound(&self, unknowns: impl ExactSizeIterator<Item = usize>) -> bool {
        self.time.is_finite()
            && self.motions.len() == unknowns.len()
            && self.motions.iter().zip(unknowns).all(|(motion, count)| motion.is_sound(count))
    }
}

/// Whether a position, a velocity or a force is one that a run could have reached.
pub(crate) fn is_bounded(vector: &Vec3) -> bool {
    vector.iter().all(|x| x.abs() <= 1e12 * LARGEST_COORDINATE)
}

/// A body at one moment. Directors follow the nodes in each array.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Instant {
    pub positions: Vec<Vec3>,
    pub velocities: Vec<Vec3>,
    /// s and σ of each set of elements. Where they are missing, they follow from the positions.
    pub strains: Vec<Vec<f64>>,
    pub stresses: Vec<Vec<f64>>,
}

impl Instant {
    pub fn new(positions: Vec<Vec3>, velocities: Vec<Vec3>) -> Self {
        Self { positions, velocities, strains: Vec::new(), stresses: Vec::new() }
    }
}

/// All of a body that a step changes. It is cheap to clone, so a step can be taken back.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Motion {
    pub now: Arc<Instant>,
    /// One substep earlier, unless the motion since then was not smooth.
    pub before: Option<Arc<Instant>>,
    /// The length of that substep.
    pub last_seconds: f64,
    /// From 0 to 1, how much of its last acceleration carried on from the substep before.
    pub steadiness: f64,
    /// For each set of elements, what `ElementSet::lasting` gave. Empty unless the body has been able to yield.
    pub lasting: Arc<[Vec<f64>]>,
    /// The stitches from this body that have snapped in the current step, as the index of a seam and one in it.
    #[serde(skip)]
    pub snapped: Vec<[usize; 2]>,
    /// The same of its attachments, as the index of a bond and of a fastening in it, in order.
    #[serde(skip)]
    pub detached: Vec<[usize; 2]>,
    /// The body was put where it is, and may touch or cross anything.
    pub placed: bool,
    /// Seconds for which it has been still, and nothing about it was changed.
    pub calm: f64,
}

impl Motion {
    pub fn new(positions: Vec<Vec3>, velocities: Vec<Vec3>) -> Self {
        let now = Instant::new(positions, velocities);
        Self {
            now: Arc::new(now),
            before: None,
            last_seconds: 0.0,
            steadiness: 0.0,
            lasting: Arc::default(),
            snapped: Vec::new(),
            detached: Vec::new(),
            placed: true,
            calm: 0.0,
        }
    }

    pub fn is_sound(&self, unknowns: usize) -> bool {
        let is_whole = |instant: &Instant| {
            [&instant.positions, &instant.velocities]
                .iter()
                .all(|it| it.len() == unknowns && it.iter().all(is_bounded))
                && instant.strains.iter().chain(&instant.stresses).flatten().all(|value| value.is_finite())
        };
        (0.0..=1.0).contains(&self.steadiness)
            && (0.0..f64::INFINITY).contains(&self.last_seconds)
            && self.lasting.iter().flatten().all(|value| value.is_finite())
            && is_whole(&self.now)
            && self.before.as_deref().is_none_or(is_whole)
    }
}
