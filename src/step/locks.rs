//! Takes the locks of a groom through a step side by side, each at its own pace.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::Scene;
use super::track::{Leg, Track};
use super::warm_start::{Memory, WarmStart};
use crate::element::{array_length, place};
use crate::geometry::Bounds;
use crate::model::{Body, Subset};
use crate::report::Work;
use crate::state::{Instant, Motion};
use crate::{Result, Vec3};

impl Scene<'_> {
    /// The one of an island's `tracks`, if it is a body that has locks and is sewn to nothing.
    pub(super) fn groom_among<'t>(&self, tracks: &[&'t Track]) -> Option<&'t Track> {
        let &[track] = tracks else { return None };
        let body = &self.bodies[track.index];
        let is_sewn = self.stitches.iter().any(|stitch| stitch.bodies.contains(&body.id));
        (body.locks.len() > 1 && !is_sewn).then_some(track)
    }

    /// `advance` takes one lock through the step, in a scene that has no other body.
    pub(super) fn advance_locks(
        &self,
        whole: &Track,
        advance: impl Fn(&Scene, &Track) -> Result<Leg> + Sync,
    ) -> Result<Leg> {
        let body = &self.bodies[whole.index];
        let of_lock = |(index, (lock, subset)): (usize, &(Body, Subset))| {
            let scene = Scene { bodies: std::slice::from_ref(lock), stitches: &[], ..*self };
            let kept =
                whole.memory.locks.get(index).and_then(|kept| scene.resumed(kept, &whole.motion, subset));
            advance(&scene, &kept.unwrap_or_else(|| part_of(body, &whole.motion, subset)))
        };
        let legs: Vec<_> = body.locks.par_iter().with_max_len(1).enumerate().map(of_lock).collect();

        let (mut all, mut on_pins) = (Leg::default(), Vec::new());
        for (leg, (_, subset)) in legs.into_iter().zip(&body.locks) {
            let mut leg = leg?;
            for points in leg.trouble.values_mut() {
                *points = points.iter().map(|&point| subset.unknowns[point as usize]).collect();
            }
            let vertex = |node: u32| body.layout.nearest_vertex[subset.unknowns[node as usize] as usize];
            let forces = leg.reactions.pins.remove(&body.id.0).unwrap_or_default();
            on_pins.extend(forces.iter().map(|&(node, force)| (vertex(node), force)));
            all.statistics += Work(&leg.statistics);
            all.add_beside(leg);
        }
        all.reactions.pins.insert(body.id.0, on_pins.into());
        let swept = all.tracks.iter().fold(Bounds::EMPTY, |all, (_, bounds)| all.join(*bounds));
        let locks: Vec<_> = all.tracks.drain(..).map(|(track, _)| (track.motion, track.memory)).collect();
        let motion = joined(body, &locks);
        all.tracks.push((
            Track { index: whole.index, motion, memory: Memory { locks, ..Memory::default() } },
            swept,
        ));
        Ok(all)
    }

    /// This scene's lock as the last step left it, unless the `whole` body has been given another motion since.
    fn resumed(&self, (motion, memory): &(Motion, Memory), whole: &Motion, subset: &Subset) -> Option<Track> {
        let agrees =
            |own: &[Vec3], all: &[Vec3]| own.iter().eq(subset.unknowns.iter().map(|&it| &all[it as usize]));
        let warm = WarmStart(BTreeMap::from([(self.bodies[0].id.0, memory.clone())]));
        let is_current = !whole.placed
            && agrees(&motion.now.positions, &whole.now.positions)
            && agrees(&motion.now.velocities, &whole.now.velocities)
            && motion.is_sound(subset.unknowns.len())
            && warm.is_sound(self.bodies, self.colliders);
        let calm = if whole.calm > 0.0 { motion.calm } else { 0.0 };
        is_current.then(|| Track {
            index: 0,
            motion: Motion { calm, ..motion.clone() },
            memory: memory.clone(),
        })
    }
}

/// For each value in an array of a subset's strains or stresses, where it is there and in that of the whole `body`.
fn places<'a>(body: &Body, subset: &'a Subset, set: usize) -> impl Iterator<Item = [usize; 2]> + use<'a> {
    let (elements, width) = (subset.elements[set].iter().enumerate(), body.strains_in(set));
    elements.flat_map(move |(own, &whole)| {
        (0..width).map(move |k| [own, whole as usize].map(|it| place(it, k, width)))
    })
}

/// The lengths of a rod's arrays of strains.
fn lengths(body: &Body) -> [usize; 2] {
    let counts = [body.layout.cells.corners().len(), body.directors.joints.len()];
    [0, 1].map(|set| array_length(counts[set], body.strains_in(set)))
}

fn part_of(body: &Body, whole: &Motion, subset: &Subset) -> Track {
    let vectors = |all: &[Vec3]| subset.unknowns.iter().map(|&it| all[it as usize]).collect();
    let arrays = |all: &[Vec<f64>]| {
        let of_set = |(set, (all, length)): (usize, (&Vec<f64>, usize))| {
            (all.len() == length).then(|| {
                let mut array = vec![0.0; array_length(subset.elements[set].len(), body.strains_in(set))];
                places(body, subset, set).for_each(|[own, whole]| array[own] = all[whole]);
                array
            })
        };
        all.iter().zip(lengths(body)).enumerate().map_while(of_set).collect()
    };
    let instant = |all: &Arc<Instant>| {
        Arc::new(Instant {
            positions: vectors(&all.positions),
            velocities: vectors(&all.velocities),
            strains: arrays(&all.strains),
            stresses: arrays(&all.stresses),
        })
    };
    let motion =
        Motion { now: instant(&whole.now), before: whole.before.as_ref().map(instant), ..whole.clone() };
    Track { index: 0, motion, memory: Memory::default() }
}

/// The motion of the whole body. It has no past, since the last substeps of its `locks` differ in length.
fn joined(body: &Body, locks: &[(Motion, Memory)]) -> Motion {
    let parts = || locks.iter().zip(&body.locks).map(|((motion, _), (_, subset))| (&*motion.now, subset));
    let vectors = |of: fn(&Instant) -> &[Vec3]| {
        let mut all = vec![Vec3::zeros(); body.unknowns()];
        for (now, subset) in parts() {
            subset.unknowns.iter().zip(of(now)).for_each(|(&it, value)| all[it as usize] = *value);
        }
        all
    };
    let arrays = |of: fn(&Instant) -> &[Vec<f64>]| {
        let mut all = lengths(body).map(|length| vec![0.0; length]);
        for (now, subset) in parts() {
            for (set, (array, all)) in of(now).iter().zip(&mut all).enumerate() {
                places(body, subset, set)
                    .for_each(|[own, whole]| all[whole] = array.get(own).copied().unwrap_or(0.0));
            }
        }
        all.into()
    };
    let ((positions, velocities), (strains, stresses)) = rayon::join(
        || (vectors(|it| &it.positions), vectors(|it| &it.velocities)),
        || (arrays(|it| &it.strains), arrays(|it| &it.stresses)),
    );
    // A calm of zero is left to mean that the body has been disturbed.
    let calm =
        locks.iter().map(|(motion, _)| motion.calm).fold(f64::INFINITY, f64::min).max(f64::MIN_POSITIVE);
    let now = Arc::new(Instant { positions, velocities, strains, stresses });
    Motion { now, placed: false, calm, ..Motion::new(Vec::new(), Vec::new()) }
}
