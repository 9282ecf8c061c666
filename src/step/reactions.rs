//! What bodies did to each other and to their pins, for the caller to read.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Vec3;
use crate::contact::Pressure;

/// Means over some time.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Reactions {
    /// By the ids of a body and of what it touched.
    pub pressures: BTreeMap<[u32; 2], Pressure>,
    /// By the id of a body, each pinned vertex with a force on its pin. A vertex may come more than once.
    pub pins: BTreeMap<u32, Arc<[(u32, Vec3)]>>,
}

impl Reactions {
    /// Adds those of other bodies, or of the same over another `share` of the time.
    pub fn add(&mut self, other: &Self, share: f64) {
        other.pressures.iter().for_each(|(&ids, it)| self.pressures.entry(ids).or_default().add(it, share));
        for (&body, forces) in &other.pins {
            let sums = self.pins.entry(body).or_default();
            let add = |(index, &(vertex, force)): (usize, &(u32, Vec3))| {
                (vertex, sums.get(index).map_or(Vec3::zeros(), |sum| sum.1) + force * share)
            };
            *sums = if share == 1.0 && sums.is_empty() {
                forces.clone()
            } else {
                forces.iter().enumerate().map(add).collect()
            };
        }
    }
}
