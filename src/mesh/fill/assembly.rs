//! Joins the parts of all cells into one mesh of tetrahedra.

use std::collections::HashMap;
use std::ops::Range;

use super::cut::{self, Part};
use super::lattice::{self, Index, Lattice, MOST_TETRAHEDRA, too_many_tetrahedra};
use super::piece::{self, Piece};
use crate::mesh::Blend;
use crate::mesh::carry::Carrier;
use crate::mesh::cells::{UNUSED, make_right_handed, sorted};
use crate::mesh::nearest::barycentric;
use crate::mesh::sets::DisjointSets;
use crate::mesh::tree::Bounds;
use crate::{Result, Vec3};

/// No tetrahedron is less full than this share of the body's mean. One that the surface barely
/// enters would otherwise give way to any touch, and spoil the conditioning.
const LEAST_FILL: f64 = 0.05;
/// The same as a share of its own volume, for a body so thin that nothing of it was measured.
const LEAST_SHARE: f64 = 1e-6;
/// The most pieces that the lattice may cut a surface into.
const MOST_PIECES: usize = 200_000_000;

pub(super) struct Assembly<'a> {
    lattice: &'a Lattice,
    /// Of the surface, in lattice coordinates.
    points: &'a [Vec3],
    triangles: &'a [[u32; 3]],
    parts: Vec<Part>,
    /// For looking up only: its order never shows.
    parts_in: HashMap<Index, Range<usize>>,
    /// Each triangle with each part that it has a piece in, sorted.
    triangle_parts: Vec<(u32, u32)>,
    /// The same for edges that may meet several cells.
    edge_parts: Vec<([u32; 2], u32)>,
}

impl<'a> Assembly<'a> {
    pub fn new(
        lattice: &'a Lattice,
        points: &'a [Vec3],
        triangles: &'a [[u32; 3]],
        is_inside: &dyn Fn(&Vec3) -> bool,
    ) -> Result<Self> {
        let mut assembly = Self {
            lattice,
            points,
            triangles,
            parts: Vec::new(),
            parts_in: HashMap::new(),
            triangle_parts: Vec::new(),
            edge_parts: Vec::new(),
        };
        assembly.add_cut_cells(is_inside)?;
        assembly.add_whole_cells(is_inside)?;
        Ok(assembly)
    }

    fn add_cut_cells(&mut self, is_inside: &dyn Fn(&Vec3) -> bool) -> Result<()> {
        let mut entries: Vec<(Index, u32)> = Vec::new();
        for (corners, triangle) in self.triangles.iter().zip(0..) {
            let corners = corners.map(|point| self.points[point as usize]);
            piece::for_each_cell(corners, self.lattice.counts(), &mut |cell| entries.push((cell, triangle)));
            self.require_within(entries.len(), MOST_PIECES)?;
        }
        entries.sort_unstable();
        let cells = || entries.chunk_by(|a, b| a.0 == b.0);
        self.require_cells(cells().count())?;
        for entries in cells() {
            let (cell, first) = (entries[0].0, self.parts.len() as u32);
            let piece = |&(_, triangle): &(Index, u32)| {
                Piece::new(cell, self.triangles[triangle as usize], self.points)
            };
            let pieces: Vec<Piece> = entries.iter().map(piece).collect();
            let (parts, part_of) = cut::parts(cell, &pieces, is_inside);
            for ((piece, &(_, triangle)), part) in pieces.iter().zip(entries).zip(part_of) {
                self.triangle_parts.push((triangle, first + part));
                self.edge_parts
                    .extend(piece.edges().filter(|edge| edge.leaves).map(|edge| (edge.ends, first + part)));
            }
            self.add(cell, parts)?;
        }
        self.triangle_parts.sort_unstable();
        self.edge_parts.sort_unstable();
        self.edge_parts.dedup();
        Ok(())
    }

    /// Floods the inside from the cut cells, so that the empty ones are never visited.
    fn add_whole_cells(&mut self, is_inside: &dyn Fn(&Vec3) -> bool) -> Result<()> {
        let mut next = 0;
        while let Some(&Part { cell, reach, .. }) = self.parts.get(next) {
            for (axis, end) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
                let mut neighbour = cell;
                neighbour[axis] += 2 * end as i32 - 1;
                if reach[axis][end] != 0
                    && (0..self.lattice.counts()[axis]).contains(&neighbour[axis])
                    && !self.parts_in.contains_key(&neighbour)
                {
                    let is_filled = is_inside(&lattice::coordinates(neighbour).add_scalar(0.5));
                    self.add(neighbour, is_filled.then(|| Part::whole(neighbour)))?;
                }
            }
            next += 1;
        }
        Ok(())
    }

    fn add(&mut self, cell: Index, parts: impl IntoIterator<Item = Part>) -> Result<()> {
        let first = self.parts.len();
        self.parts.extend(parts);
        self.parts_in.insert(cell, first..self.parts.len());
        self.require_cells(self.parts.len())
    }

    /// Catches what the lattice's estimate missed, such as a tangle of hairs.
    fn require_cells(&self, count: usize) -> Result<()> {
        self.require_within(count, MOST_TETRAHEDRA / 3)
    }

    fn require_within(&self, count: usize, limit: usize) -> Result<()> {
        if count > limit { Err(too_many_tetrahedra(self.lattice.resolution())) } else { Ok(()) }
    }

    pub fn into_carrier(self) -> Carrier {
        let (nodes, node_of) = self.number_nodes();
        let mut filled: Vec<([u32; 4], f64, f64)> = Vec::new();
        for (part, corner_nodes) in self.parts.iter().zip(&node_of) {
            for (index, corners) in lattice::tetrahedra(part.cell).into_iter().enumerate() {
                let corners = sorted(corners.map(|corner| corner_nodes[corner]));
                filled.extend(part.shares[index].map(|share| (corners, share, lattice::VOLUMES[index])));
            }
        }
        // Parts of one cell that are joined all around it end up on the same nodes.
        filled.sort_by_key(|&(corners, ..)| corners);
        filled.dedup_by(|repeat, kept| {
            let is_repeat = repeat.0 == kept.0;
            kept.1 += if is_repeat { repeat.1 } else { 0.0 };
            is_repeat
        });
        let mut corners: Vec<[u32; 4]> = filled.iter().map(|&(corners, ..)| corners).collect();
        make_right_handed(&nodes, &mut corners);
        let shares = settle_shares(filled.iter().map(|&(_, share, volume)| (share, volume)));
        Carrier { nodes, corners, shares, points: self.embed_points(&node_of) }
    }

    /// The nodes' positions in Morton order, and the node at each corner of each part that is in a tetrahedron.
    fn number_nodes(&self) -> (Vec<Vec3>, Vec<[u32; 8]>) {
        let (labels, count) = self.merge_corners().into_labels();
        let bounds = Bounds::of([
            Vec3::zeros(),
            Vec3::repeat(f64::from((self.lattice.resolution() as u32).next_power_of_two())),
        ]);
        let mut places = vec![None; count];
        for (part, labels) in self.parts.iter().zip(labels.as_chunks::<8>().0) {
            let kept = lattice::tetrahedra(part.cell)
                .into_iter()
                .zip(part.shares)
                .filter(|(_, share)| share.is_some());
            for corner in kept.flat_map(|(corners, _)| corners) {
                places[labels[corner] as usize] =
                    Some(lattice::coordinates(lattice::node(part.cell, corner)));
            }
        }
        let mut order: Vec<(usize, Vec3)> =
            places.into_iter().enumerate().filter_map(|(label, place)| Some((label, place?))).collect();
        order.sort_by_cached_key(|(_, place)| bounds.morton_code(place));
        let mut node_of_label = vec![UNUSED; count];
        (0..).zip(&order).for_each(|(node, &(label, _))| node_of_label[label] = node);
        let node_of =
            labels.as_chunks::<8>().0.iter().map(|labels| labels.map(|label| node_of_label[label as usize]));
        (order.iter().map(|(_, place)| self.lattice.position(place)).collect(), node_of.collect())
    }

    /// Sets of `8 * part + corner`. Two parts share the corners that their cells have in common if a
    /// line of material, a triangle or an edge runs from one to the other.
    fn merge_corners(&self) -> DisjointSets {
        let mut corners = DisjointSets::new(8 * self.parts.len());
        let mut merge = |a: usize, b: usize| {
            for corner in 0..8 {
                if let Some(same) =
                    lattice::corner(self.parts[b].cell, lattice::node(self.parts[a].cell, corner))
                {
                    corners.join((8 * a + corner) as u32, (8 * b + same) as u32);
                }
            }
        };
        for (index, part) in self.parts.iter().enumerate() {
            for axis in 0..3 {
                let beyond =
                    self.parts_in.get(&lattice::node(part.cell, 1 << axis)).cloned().unwrap_or_default();
                for other in
                    beyond.filter(|&other| part.reach[axis][1] & self.parts[other].reach[axis][0] != 0)
                {
                    merge(index, other);
                }
            }
        }
        for_each_sharing(&self.triangle_parts, &mut merge);
        for_each_sharing(&self.edge_parts, &mut merge);
        corners
    }

    /// Each point in a tetrahedron of a part that one of its triangles is in.
    fn embed_points(&self, node_of: &[[u32; 8]]) -> Vec<Blend> {
        // With each blend, its least weight: the point is in the tetrahedron where that is greatest.
        let mut best = vec![(f64::NEG_INFINITY, Blend::of_node(0)); self.points.len()];
        for &(triangle, index) in &self.triangle_parts {
            let part = &self.parts[index as usize];
            for point in self.triangles[triangle as usize].map(|point| point as usize) {
                if best[point].0 >= 0.0 {
                    continue;
                }
                let place = self.points[point] - lattice::coordinates(part.cell);
                for (corners, _) in lattice::tetrahedra(part.cell)
                    .into_iter()
                    .zip(part.shares)
                    .filter(|(_, share)| share.is_some())
                {
                    let weights = barycentric(&corners.map(lattice::offset), &place);
                    let least = weights.into_iter().fold(f64::INFINITY, f64::min);
                    if least > best[point].0 {
                        let nodes = corners.map(|corner| node_of[index as usize][corner]);
                        best[point] = (least, Blend::from_terms(nodes.into_iter().zip(weights)));
                    }
                }
            }
        }
        best.into_iter().map(|(_, blend)| blend).collect()
    }
}

/// Calls `visit` for each two parts that have the same key in a sorted list.
fn for_each_sharing<Key: PartialEq>(keyed_parts: &[(Key, u32)], visit: &mut impl FnMut(usize, usize)) {
    for group in keyed_parts.chunk_by(|a, b| a.0 == b.0) {
        for (index, (_, a)) in group.iter().enumerate() {
            group[..index].iter().for_each(|(_, b)| visit(*a as usize, *b as usize));
        }
    }
}

/// Raises the emptiest tetrahedra to a floor, and takes what that adds from the other cut ones.
/// Each of `measured` is a share and a volume.
fn settle_shares(measured: impl Iterator<Item = (f64, f64)> + Clone) -> Vec<f64> {
    const FULL: f64 = 1.0 - 1e-6;
    let sum =
        |term: &dyn Fn(f64) -> f64| measured.clone().map(|(share, volume)| term(share) * volume).sum::<f64>();
    let floor = (LEAST_FILL * sum(&|share| share) / sum(&|_| 1.0)).max(LEAST_SHARE);
    let added = sum(&|share| (floor - share).max(0.0));
    let spare = sum(&|share| if share < FULL { (share - floor).max(0.0) } else { 0.0 });
    // Where few are cut, they cannot pay for the rest without becoming wrong themselves.
    let kept = if spare > 0.0 { (1.0 - added / spare).max(0.9) } else { 1.0 };
    measured
        .map(|(share, _)| if share < FULL { floor + (share - floor).max(0.0) * kept } else { 1.0 })
        .collect()
}
