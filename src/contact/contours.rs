//! The way out of a crossing of two surfaces that have no sides: the translation that shortens the curve along which
//! they cross (Volino and Magnenat-Thalmann, "Resolving Surface Collisions through Intersection Contour
//! Minimization", 2006). One direction serves a whole curve, which may be closed or end at hems.

use std::collections::BTreeMap;

use super::surface::{Surface, When};
use crate::Vec3;
use crate::detect::{Feature, Pair, closest};
use crate::geometry::direction;

/// An edge through a triangle.
pub(super) struct Crossing {
    pub pair: Pair,
    /// Where they cross, at the start.
    pub weights: [[f64; 3]; 2],
    /// Which way the first should move against the second.
    pub way: Vec3,
}

/// The two triangles whose common segment ends at a crossing, in the order of the pair's features.
type Segment = [[u32; 3]; 2];

/// The crossings of one couple, each with the direction of its whole curve.
pub(super) fn shorten(couple: [&Surface; 2], crossed: impl Iterator<Item = Pair>) -> Vec<Crossing> {
    let (mut crossings, segments): (Vec<_>, Vec<_>) = crossed.map(|pair| gradient(couple, pair)).unzip();
    // Within one surface, the other end of a segment may name its triangles the other way round.
    let name =
        |[a, b]: Segment| if couple[0].id == couple[1].id && b < a { ([b, a], -1.0) } else { ([a, b], 1.0) };
    let mut ends: BTreeMap<Segment, Vec<(usize, f64)>> = BTreeMap::new();
    for (index, segments) in segments.iter().enumerate() {
        segments
            .iter()
            .copied()
            .map(name)
            .for_each(|(name, sign)| ends.entry(name).or_default().push((index, sign)));
    }
    let mut seen = vec![false; crossings.len()];
    for seed in 0..crossings.len() {
        let (mut curve, mut pending) = (Vec::new(), vec![(seed, 1.0)]);
        while let Some((index, sign)) = pending.pop() {
            if !std::mem::replace(&mut seen[index], true) {
                curve.push((index, sign));
                for (name, own) in segments[index].iter().copied().map(name) {
                    pending.extend(ends[&name].iter().map(|&(other, theirs)| (other, sign * own * theirs)));
                }
            }
        }
        let way = direction(curve.iter().map(|&(index, sign)| crossings[index].way * sign).sum());
        curve.iter().for_each(|&(index, sign)| crossings[index].way = way * sign);
    }
    crossings.retain(|crossing| crossing.way != Vec3::zeros());
    crossings
}

/// Where an edge goes through a triangle, at the start.
pub(super) fn meeting(couple: [&Surface; 2], pair: Pair) -> [[f64; 3]; 2] {
    gradient(couple, pair).0.weights
}

/// A crossing with the descent of its own segments' lengths, and those segments.
fn gradient(couple: [&Surface; 2], pair: Pair) -> (Crossing, Vec<Segment>) {
    let edge_side = usize::from(pair.0.points().len() == 3);
    let ([Feature([a, b, _]), Feature(triangle)], [own, other]) = match edge_side {
        0 => ([pair.0, pair.1], couple),
        _ => ([pair.1, pair.0], [couple[1], couple[0]]),
    };
    let ([from, to], normal) =
        ([a, b].map(|end| own.point(end, When::Start)), other.facing(triangle, When::Start));
    let (edge, corners) = (to - from, triangle.map(|corner| other.point(corner, When::Start)));
    let place = normal.dot(&(corners[0] - from)) / normal.dot(&edge);
    let place = if place.is_nan() { 0.5 } else { place.clamp(0.0, 1.0) };
    let mut weights = [[1.0 - place, place, 0.0], closest(&[from + edge * place], &corners).weights[1]];
    let (mut way, mut segments) = (Vec3::zeros(), Vec::new());
    for (wing, tip) in own.topology().wings(a, b) {
        let along = direction(normal.cross(&own.facing(wing, When::Start)));
        let inward = edge.cross(&(own.point(tip, When::Start) - from)).cross(&edge);
        let along = along * along.dot(&inward).signum();
        // An edge that grazes the triangle would outvote all the others.
        let steepness = normal.dot(&edge).abs().max(0.05 * edge.norm()).copysign(normal.dot(&edge));
        way += along - normal * (along.dot(&edge) / steepness);
        segments.push(if edge_side == 0 { [wing, triangle] } else { [triangle, wing] });
    }
    weights.rotate_left(edge_side);
    (Crossing { pair, weights, way: if edge_side == 0 { way } else { -way } }, segments)
}
