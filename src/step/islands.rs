//! Bodies that cannot touch are solved apart, side by side: for a whole step, so that each island has substeps of its
//! own, and within that for each substep.
//!
//! Bodies are grouped by the boxes that they are expected to sweep. If one ends up reaching into another
//! group after all, the two are joined and solved again.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::track::{Leg, Track};
use super::{Scene, Span};
use crate::geometry::{Bounds, DisjointSets};
use crate::model::{Body, Collider};
use crate::report::Work;
use crate::{Result, Vec3};

/// Bodies that may touch, and the colliders that may touch them.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Island {
    tracks: Vec<usize>,
    colliders: Vec<usize>,
}

/// Calls `solve` on each island of `tracks`, with the `colliders` that concern it.
pub(super) fn solve_apart<'a>(
    scene: &Scene,
    tracks: &[&Track],
    colliders: &[(&'a Collider, Bounds)],
    span: Span,
    solve: impl Fn(&[&Track], &[(&'a Collider, Bounds)]) -> Result<Leg> + Sync,
) -> Result<Leg> {
    let is_limited = |bounds: &Bounds| bounds.diagonal().is_finite();
    if tracks.len() == 1 && !colliders.iter().any(|it| is_limited(&it.1)) {
        return solve(tracks, colliders);
    }
    let bodies: Vec<_> = tracks.iter().map(|track| &scene.bodies[track.index]).collect();
    let mut reaches: Vec<_> = tracks.iter().map(|track| expected_bounds(scene, track, span)).collect();
    if span.fractions == [0.0, 1.0] {
        allow_for_knocks(tracks, &mut reaches, span.seconds);
    }
    let mut partition = DisjointSets::new(tracks.len());
    let bonds = bodies.iter().flat_map(|body| body.controls.bonds.iter().map(|bond| [body.id.0, bond.host]));
    for ids in scene.stitches.iter().map(|stitch| stitch.bodies.map(|id| id.0)).chain(bonds) {
        if let [Ok(first), Ok(second)] = ids.map(|id| bodies.binary_search_by_key(&id, |body| body.id.0)) {
            partition.join(first as u32, second as u32);
        }
    }
    let (mut solved, mut whole) = (BTreeMap::new(), Leg::default());
    loop {
        let islands = group(&bodies, &reaches, colliders, &mut partition);
        solved.retain(|island, _| islands.binary_search(island).is_ok());
        let open: Vec<_> = islands.into_iter().filter(|island| !solved.contains_key(island)).collect();
        if open.is_empty() {
            break;
        }
        let solve = |island: &Island| {
            let own: Vec<_> = island.tracks.iter().map(|&track| tracks[track]).collect();
            solve(&own, &island.colliders.iter().map(|&collider| colliders[collider]).collect::<Vec<_>>())
        };
        for (leg, island) in open.par_iter().map(solve).collect::<Vec<_>>().into_iter().zip(open) {
            let leg: Leg = leg?;
            whole.statistics += Work(&leg.statistics);
            island
                .tracks
                .iter()
                .zip(&leg.tracks)
                .for_each(|(&track, (_, bounds))| reaches[track] = reaches[track].join(*bounds));
            solved.insert(island, leg);
        }
    }
    solved.into_values().for_each(|leg| whole.add_beside(leg));
    whole.tracks.sort_by_key(|(track, _)| track.index);
    Ok(whole)
}

/// What is hit may leave as fast as the other came. Solving a whole step again costs far more than to foresee that.
fn allow_for_knocks(tracks: &[&Track], reaches: &mut [Bounds], seconds: f64) {
    let velocity = |track: &&Track| {
        let all = &track.motion.now.velocities;
        all.iter().sum::<Vec3>() / all.len() as f64
    };
    let (velocities, mut knocks) = (Vec::from_iter(tracks.iter().map(velocity)), vec![0.0f64; tracks.len()]);
    for pair @ [a, b] in Bounds::overlapping(reaches) {
        pair.into_iter().for_each(|it| knocks[it] = knocks[it].max((velocities[a] - velocities[b]).norm()));
    }
    reaches.iter_mut().zip(knocks).for_each(|(reach, speed)| *reach = reach.grown(speed * seconds));
}

/// The islands, in order.
fn group(
    bodies: &[&Body],
    reaches: &[Bounds],
    colliders: &[(&Collider, Bounds)],
    partition: &mut DisjointSets,
) -> Vec<Island> {
    let ignores = |one: usize, other: usize| {
        let (own, other) = (&bodies[one].controls, bodies[other]);
        own.ignored.contains(&other.id.0) || !own.filter.admits(other.controls.filter)
    };
    for [a, b] in Bounds::overlapping(reaches).into_iter().filter(|&[a, b]| !ignores(a, b) && !ignores(b, a))
    {
        partition.join(a as u32, b as u32);
    }
    let mut groups: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    (0..bodies.len()).for_each(|body| groups.entry(partition.root(body as u32)).or_default().push(body));
    let island = |tracks: Vec<usize>| {
        // It costs less to consider a collider in vain than to solve again.
        let around = tracks
            .iter()
            .fold(Bounds::EMPTY, |all, &track| all.join(reaches[track].grown(bodies[track].size)));
        Island {
            tracks,
            colliders: (0..colliders.len()).filter(|&it| colliders[it].1.overlaps(&around)).collect(),
        }
    };
    let mut islands: Vec<_> = groups.into_values().map(island).collect();
    islands.sort();
    islands
}

pub(super) fn bounds(body: &Body, nodes: &[Vec3]) -> Bounds {
    body.points(nodes).bounds().grown(body.reach() + body.controls.margin)
}

fn expected_bounds(scene: &Scene, Track { index, motion, .. }: &Track, span: Span) -> Bounds {
    let (body, now, h) = (&scene.bodies[*index], &motion.now, span.seconds);
    let ahead: Vec<_> = now.positions.iter().zip(&now.velocities).map(|(x, v)| x + v * h).collect();
    let fall = Vec3::from(scene.settings.gravity).norm() * h * h;
    bounds(body, &now.positions).join(bounds(body, &ahead)).grown(fall)
}
