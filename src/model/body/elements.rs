//! A body's cells as elements: those that stretch, and those that bend between them.

use std::collections::BTreeMap;

use super::Body;
use crate::Vec3;
use crate::element::{Cell, Section};
use crate::material::{Cloth, Moduli};

/// A cell, as the elements made of it need it.
pub(super) struct Part {
    /// With the moduli times the section.
    pub stretching: Section<f64>,
    /// The moduli times the section's second moment, and the factor by which that is not a uniform one's.
    pub bending: Moduli<f64>,
    pub limpness: f64,
    /// A triangle's corners in the flat pattern, if that is its shape at rest.
    pub flat: Option<[Vec3; 3]>,
    /// Its lengths at rest, over those of that shape or of the body's.
    pub scale: f64,
    pub measure: f64,
    /// All its nodes are pinned or attached, so it holds its orientation.
    pub clamped: bool,
}

/// How readily each of two cells bends, relative to the first one's material.
pub(super) fn compliances(first: &Part, second: &Part) -> [f64; 2] {
    // Painted bending may be zero.
    const SOFTEST: f64 = 1e12;
    let rigid = |part: &Part| part.clamped && first.clamped != second.clamped;
    let ratio = |part: &Part| {
        if part.bending.mu == first.bending.mu { 1.0 } else { first.bending.mu / part.bending.mu }
    };
    [first, second].map(|part| if rigid(part) { 0.0 } else { ratio(part).clamp(1.0 / SOFTEST, SOFTEST) })
}

impl Part {
    /// The element on its own `nodes`, which are followed by any others.
    fn cell<const N: usize>(&self, nodes: [u32; N], shape: &[Vec3], section: Section<f64>) -> Cell<N> {
        let corner = |corner: usize| match self.flat {
            // A neighbour lies flat beyond the edge, and its own shape does not matter.
            Some(flat) if corner >= 3 => flat.iter().sum::<Vec3>() - flat[corner - 3] * 2.0,
            Some(flat) => flat[corner],
            None => shape[nodes[corner] as usize],
        };
        Cell { nodes, rest: std::array::from_fn(|index| corner(index) * self.scale), section }
    }
}

pub(super) fn stretching<const N: usize>(cells: &[[u32; N]], parts: &[Part], shape: &[Vec3]) -> Vec<Cell<N>> {
    cells.iter().zip(parts).map(|(&nodes, part)| part.cell(nodes, shape, part.stretching)).collect()
}

/// Two triangles share the angle between them as springs in series. Where more meet at an edge, each
/// is hinged to the next in turn.
pub(super) fn bends(triangles: &[[u32; 3]], parts: &[Part], shape: &[Vec3]) -> Vec<Cell<6>> {
    let mut wings: BTreeMap<_, Vec<_>> = BTreeMap::new();
    let mut hinges = Vec::new();
    for (index, &[a, b, c]) in triangles.iter().enumerate() {
        hinges.push(([a, b, c, a, b, c], [-1.0; 3]));
        for (apex, (start, end)) in [(b, c), (c, a), (a, b)].into_iter().enumerate() {
            wings.entry((start.min(end), start.max(end))).or_default().push((index, apex));
        }
    }
    for around in wings.values().filter(|around| around.len() > 1) {
        for (&(own, apex), &(next, next_apex)) in around.iter().zip(around.iter().cycle().skip(1)) {
            let [mine, theirs] = compliances(&parts[own], &parts[next]);
            let (mine, theirs) = (mine * parts[own].measure, theirs * parts[next].measure);
            hinges[own].0[apex + 3] = triangles[next][next_apex];
            hinges[own].1[apex] = mine / (mine + theirs);
        }
    }
    let bend = |((nodes, shares), part): (([u32; 6], [f64; 3]), &Part)| {
        // A plate resists twist by its shear modulus. A weave does so by the torsion of its threads.
        let cloth @ Cloth { weft, shear, .. } = part.stretching.cloth;
        let cloth = Cloth { shear: shear + (weft.sqrt() - shear) * part.limpness, ..cloth };
        part.cell(nodes, shape, Section { moduli: part.bending, shares, cloth, ..part.stretching })
    };
    hinges.into_iter().zip(parts).map(bend).collect()
}

pub(super) fn joints(body: &Body, parts: &[Part], shape: &[Vec3]) -> Vec<Cell<5>> {
    let first_director = body.nodes() as u32;
    let joint = |&([a, b, c], [first, second]): &([u32; 3], [u32; 2])| {
        let [part, next] =
            [first, second].map(|director| &parts[body.directors.cells[director as usize] as usize]);
        let [own, other] = compliances(part, next);
        let section = Section { shares: [own, other, 0.0], ..Section::uniform(part.bending) };
        part.cell([a, b, c, first_director + first, first_director + second], shape, section)
    };
    body.directors.joints.iter().map(joint).collect()
}
