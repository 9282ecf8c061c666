//! Spares two affine bodies a search while they stay close to a path on which they were found well apart. In a heap
//! that is most couples, in all but the first iterations of a substep.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::surface::{Surface, resting_gap};
use crate::Vec3;
use crate::detect::{Encounter, Margins, Points, Sweep, Wanted, first_encounters};
use crate::tolerances::LEEWAY;

/// A path on which two surfaces are never nearer than their leeway.
struct Clear {
    /// The witnesses of each, at its start and at its end.
    poses: [[Vec<Vec3>; 2]; 2],
    near: Vec<Encounter>,
}

/// For the couples of one substep.
#[derive(Default)]
pub(super) struct Leeways(Mutex<BTreeMap<[usize; 2], Arc<Clear>>>);

impl Leeways {
    /// The pairs of two mapped surfaces that end near each other, if it is certain that none has an impact.
    pub fn near(
        &self,
        (sides, couple): ([usize; 2], [&Surface; 2]),
        sweeps: [&Sweep; 2],
        margins: Margins,
        wanted: Wanted,
    ) -> Option<Vec<Encounter>> {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let witnesses = |points: &Points| points.witnesses().into_owned();
        let poses = [couple.map(|it| witnesses(it.anchor())), couple.map(|it| witnesses(&it.end))];
        let leeway = LEEWAY * resting_gap(couple);
        let is_close = |now: &[Vec<Vec3>; 2], then: &[Vec<Vec3>; 2]| {
            let moved =
                |side: usize| now[side].iter().zip(&then[side]).map(move |(a, b)| (a - b).norm_squared());
            (0..2).map(|side| moved(side).fold(0.0, f64::max).sqrt()).sum::<f64>() < leeway
        };
        let holds = |clear: &Arc<Clear>| {
            is_close(&poses[1], &clear.poses[1]) && clear.poses.iter().any(|then| is_close(&poses[0], then))
        };
        let last = known().get(&sides).cloned();
        if let Some(clear) = last.filter(holds) {
            return Some(clear.near.clone());
        }
        let margins = Margins { core: leeway, near: margins.near - leeway, ..margins };
        let near = first_encounters(sweeps, margins, wanted, (1, |_: &Encounter| true));
        near.iter().all(|it| it.impact.is_none()).then(|| {
            known().insert(sides, Arc::new(Clear { poses, near: near.clone() }));
            near
        })
    }
}
