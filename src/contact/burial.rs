//! Which points of a body are on the wrong side of a mesh collider that it crosses, and their way out.
//!
//! Going along the body's edges, each crossing enters or leaves the collider, so the points fall into levels. That
//! needs no inside and no signed distance, which would mislead where a character passes into itself. One level is
//! where the body belongs. Any other point came in through the sheets that surround its region, so those are followed
//! inward from the crossings, and it is sent back through them.

use std::collections::{BTreeMap, VecDeque};

use super::surface::{Surface, When, nearest};
use crate::Vec3;
use crate::detect::{Closest, Feature, Pair};
use crate::tolerances::{ALIGNED, ESCAPED};

/// A triangle that a point is behind.
pub(super) struct Exit {
    pub pair: Pair,
    /// At the start. Its normal leads out, and its distance is negative.
    pub found: Closest,
}

/// For each crossed edge of the body, the triangles that it enters (1) or leaves (−1) from its lesser end.
type Cuts = BTreeMap<[u32; 2], Vec<([u32; 3], i32, f64)>>;

/// How many sheets each point is behind, with the sign of their normals, and the exits of those that are.
pub(super) fn bury(couple: [&Surface; 2], crossed: impl Iterator<Item = Pair>) -> (Vec<i32>, Vec<Exit>) {
    let cuts = cuts(couple, crossed);
    let depths = depths(couple, &cuts);
    let exits = exits(couple, &cuts, &depths);
    (depths, exits)
}

fn cuts([body, collider]: [&Surface; 2], crossed: impl Iterator<Item = Pair>) -> Cuts {
    let mut cuts = Cuts::new();
    for Pair(edge, triangle) in crossed {
        let &[a, b] = edge.points() else { continue };
        let (normal, corner) =
            (collider.facing(triangle.0, When::Start), collider.point(triangle.0[0], When::Start));
        let [from, to] = [a, b].map(|point| normal.dot(&(body.point(point, When::Start) - corner)));
        let (sign, place) = (if to < from { 1 } else { -1 }, from / (from - to));
        // An edge through the border of two triangles crosses both.
        let is_same = |&(other, other_sign, other_place): &([u32; 3], i32, f64)| {
            other_sign == sign
                && (other_place - place).abs() < 1e-9
                && other.iter().any(|it| triangle.0.contains(it))
        };
        let known = cuts.entry([a, b]).or_default();
        if !known.iter().any(is_same) {
            known.push((triangle.0, sign, place));
        }
    }
    cuts
}

/// A region takes its level from the first cut that leads to it. So a cut that can be walked around, as at the
/// border of an open collider, counts for nothing.
fn depths([body, collider]: [&Surface; 2], cuts: &Cuts) -> Vec<i32> {
    let (topology, count) = (body.topology(), body.start.count());
    let (mut levels, mut seen, mut is_cut) = (vec![0; count], vec![false; count], vec![false; count]);
    cuts.keys().flatten().for_each(|&point| is_cut[point as usize] = true);
    for &[seed, _] in cuts.keys() {
        let (mut part, mut pending) = (Vec::new(), VecDeque::from([(seed, 0)]));
        while let Some((point, level)) = pending.pop_front() {
            if std::mem::replace(&mut seen[point as usize], true) {
                continue;
            }
            levels[point as usize] = level;
            part.push(point as usize);
            for &next in topology.neighbours(point).iter().filter(|&&next| !seen[next as usize]) {
                match is_cut[point as usize].then(|| cuts.get(&[point.min(next), point.max(next)])).flatten()
                {
                    Some(cuts) => {
                        let rise: i32 = cuts.iter().map(|cut| cut.1).sum();
                        pending.push_back((next, level + if point < next { rise } else { -rise }));
                    }
                    None => pending.push_front((next, level)),
                }
            }
        }
        // A body belongs outside a closed collider unless it is nearly all in, and else where most of it is.
        let mut ranked: Vec<_> = part.iter().map(|&point| levels[point]).collect();
        let rank = (ranked.len() as f64 * if collider.topology().is_closed { ESCAPED } else { 0.5 }) as usize;
        if !ranked.is_empty() {
            let home = *ranked.select_nth_unstable(rank).1;
            part.iter().for_each(|&point| levels[point] -= home);
        }
    }
    levels
}

/// The nearest are taken first, and offered to the points beside them.
fn exits(couple @ [body, collider]: [&Surface; 2], cuts: &Cuts, depths: &[i32]) -> Vec<Exit> {
    let (mut exits, mut normals) = (Vec::new(), BTreeMap::<u32, Vec<Vec3>>::new());
    let is_served = |normals: &BTreeMap<u32, Vec<Vec3>>, point: u32| {
        normals.get(&point).map_or(0, Vec::len) >= depths[point as usize].unsigned_abs().min(2) as usize
    };
    let offer = |point: u32, triangle: [u32; 3]| {
        let (pair, found) = descend(couple, point, triangle);
        ((found.distance.to_bits(), pair), found)
    };
    let seeds = cuts.iter().flat_map(|(ends, cuts)| cuts.iter().flat_map(|cut| ends.map(|end| (end, cut.0))));
    let mut pending: BTreeMap<_, _> =
        seeds.filter(|seed| !is_served(&normals, seed.0)).map(|seed| offer(seed.0, seed.1)).collect();
    while let Some(((_, pair), found)) = pending.pop_first() {
        let point = pair.0.0[0];
        let out = collider.facing(pair.1.0, When::Start) * f64::from(depths[point as usize].signum());
        let normal = if found.normal == Vec3::zeros() { out } else { -found.normal };
        let is_new = normals.get(&point).into_iter().flatten().all(|other| other.dot(&normal) < ALIGNED);
        if is_new && !is_served(&normals, point) && normal.dot(&out) > ALIGNED {
            normals.entry(point).or_default().push(normal);
            exits.push(Exit { pair, found: Closest { normal, distance: -found.distance, ..found } });
            let beside = body.topology().neighbours(point).iter().filter(|&&next| !is_served(&normals, next));
            pending.extend(beside.map(|&next| offer(next, pair.1.0)));
        }
    }
    exits
}

/// The way off a blunt ridge or peak that has come through an edge or a triangle, between points that are all on one
/// side of it. A spike or a blade has none, since the points are around it.
pub(super) fn way_off(couple: [&Surface; 2], Pair(own, other): Pair) -> Option<Vec3> {
    let &triangle = couple[1].topology().triangles_at(other.0[0]).first()?;
    let sum: Vec3 = own.points().iter().map(|&point| descend(couple, point, triangle).1.normal).sum();
    (sum.norm() > ALIGNED * own.points().len() as f64).then(|| sum.normalize())
}

/// Walks over the collider from `triangle` for as long as that leads nearer to the point.
fn descend(couple: [&Surface; 2], point: u32, triangle: [u32; 3]) -> (Pair, Closest) {
    let measured = |triangle: &[u32; 3]| {
        let pair = Pair(Feature::point(point), Feature(*triangle));
        (pair, nearest(couple, &pair, When::Start))
    };
    let mut best = measured(&triangle);
    loop {
        let around = best.0.1.0.into_iter().flat_map(|corner| couple[1].topology().triangles_at(corner));
        match around.map(measured).min_by(|a, b| a.1.distance.total_cmp(&b.1.distance)) {
            Some(nearer) if nearer.1.distance < best.1.distance => best = nearer,
            _ => return best,
        }
    }
}
