//! Joins the parts of all cells into one mesh of tetrahedra.

use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;

use super::content;
use super::cut::{self, Part};
use super::lattice::{self, Index, Lattice, MOST_TETRAHEDRA, Manner, too_many_tetrahedra};
use super::piece::{self, Boundary, Piece};
use super::winding::INSIDE;
use crate::geometry::{Bounds, DisjointSets, Moments};
use crate::mesh::carry::Carrier;
use crate::mesh::cells::{make_right_handed, sorted};
use crate::mesh::nearest::barycentric;
use crate::mesh::simplex::UNUSED;
use crate::mesh::{Blend, Fill};
use crate::{Result, Vec3};

/// No tetrahedron is less full than this share of the body's mean. One that the surface barely
/// enters would otherwise give way to any touch, and spoil the conditioning.
const LEAST_FILL: f64 = 0.05;
/// The same as a share of its own volume, for a body so thin that nothing of it was measured.
const LEAST_SHARE: f64 = 1e-6;
/// Marks a tetrahedron that the material does not enter. It only holds a corner of its cell, with this share of
/// the least fill.
const EMPTY: f64 = -1e-12;
const EMPTY_FILL: f64 = 0.1;
/// The most pieces that the lattice may cut a surface into.
const MOST_PIECES: usize = 200_000_000;

pub(super) struct Assembly<'a> {
    lattice: &'a Lattice,
    boundary: &'a Boundary<'a>,
    parts: Vec<Part>,
    /// For looking up only: its order never shows.
    parts_in: HashMap<Index, Range<usize>>,
    /// Each triangle with each part that it has a piece in, sorted.
    triangle_parts: Vec<(u32, u32)>,
    /// The same for edges that may meet several cells.
    edge_parts: Vec<([u32; 2], u32)>,
    /// Sorted.
    abutments: Vec<Abutment>,
}

/// A piece of surface that lies against a face of its cell, where another part may touch it from beyond.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Abutment {
    /// The face, as the cell above it and the axis.
    face: (Index, usize),
    is_below: bool,
    part: u32,
    triangle: u32,
}

/// What a cut cell adds. Its parts are numbered from 0.
struct CutCell {
    parts: Vec<Part>,
    triangle_parts: Vec<(u32, u32)>,
    edge_parts: Vec<([u32; 2], u32)>,
    abutments: Vec<Abutment>,
}

impl CutCell {
    fn new(boundary: &Boundary, cell: Index, triangles: impl Iterator<Item = u32> + Clone) -> Self {
        let pieces: Vec<Piece> =
            triangles.clone().map(|triangle| Piece::new(boundary, cell, triangle)).collect();
        let (parts, part_of) = cut::parts(boundary, cell, &pieces);
        let triangle_parts: Vec<(u32, u32)> = triangles.zip(part_of).collect();
        let (mut edge_parts, mut abutments) = (Vec::new(), Vec::new());
        for (piece, &(triangle, part)) in pieces.iter().zip(&triangle_parts) {
            edge_parts.extend(piece.edges().filter(|edge| edge.leaves).map(|edge| (edge.ends, part)));
            abutments.extend(piece.abutments().map(|(axis, end)| Abutment {
                face: (lattice::node(cell, end << axis), axis),
                is_below: end == 1,
                part,
                triangle,
            }));
        }
        Self { parts, triangle_parts, edge_parts, abutments }
    }
}

impl<'a> Assembly<'a> {
    pub fn new(lattice: &'a Lattice, boundary: &'a Boundary) -> Result<Self> {
        let mut assembly = Self {
            lattice,
            boundary,
            parts: Vec::new(),
            abutments: Vec::new(),
            parts_in: HashMap::new(),
            triangle_parts: Vec::new(),
            edge_parts: Vec::new(),
        };
        assembly.add_cut_cells()?;
        assembly.add_whole_cells()?;
        Ok(assembly)
    }

    fn add_cut_cells(&mut self) -> Result<()> {
        let mut entries: Vec<(Index, u32)> = Vec::new();
        for (corners, triangle) in self.boundary.triangles.iter().zip(0..) {
            let corners = corners.map(|point| self.boundary.points[point as usize]);
            piece::for_each_cell(corners, self.lattice.counts(), &mut |cell| entries.push((cell, triangle)));
            self.require_within(entries.len(), MOST_PIECES)?;
        }
        entries.sort_unstable();
        let cells: Vec<_> = entries.chunk_by(|a, b| a.0 == b.0).collect();
        self.require_cells(cells.len())?;
        let cut = |entries: &[(Index, u32)]| {
            CutCell::new(self.boundary, entries[0].0, entries.iter().map(|entry| entry.1))
        };
        for cell in cells.into_par_iter().map(cut).collect::<Vec<_>>() {
            let first = self.parts.len() as u32;
            self.triangle_parts
                .extend(cell.triangle_parts.iter().map(|&(triangle, part)| (triangle, first + part)));
            self.edge_parts.extend(cell.edge_parts.iter().map(|&(edge, part)| (edge, first + part)));
            self.abutments
                .extend(cell.abutments.iter().map(|&local| Abutment { part: first + local.part, ..local }));
            self.add(cell.parts[0].cell, cell.parts)?;
        }
        self.abutments.sort_unstable();
        self.triangle_parts.sort_unstable();
        self.edge_parts.sort_unstable();
        self.edge_parts.dedup();
        Ok(())
    }

    /// Floods the inside from the cut cells, so that the empty ones are never visited.
    fn add_whole_cells(&mut self) -> Result<()> {
        let mut next = 0;
        while let Some(&Part { cell, reach, .. }) = self.parts.get(next) {
            for (axis, end) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
                let mut neighbour = cell;
                neighbour[axis] += 2 * end as i32 - 1;
                if reach[axis][end] != 0
                    && (0..self.lattice.counts()[axis]).contains(&neighbour[axis])
                    && !self.parts_in.contains_key(&neighbour)
                {
                    let is_filled =
                        (self.boundary.winding)(&lattice::coordinates(neighbour).add_scalar(0.5)) > INSIDE;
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

    /// With the bricks and the moments of their material, but for a fill as it was released.
    pub fn into_carrier(mut self, manner: Manner) -> (Carrier, Option<(Fill, Moments)>) {
        if manner == Manner::Current {
            let shares = self.parts.iter_mut().flat_map(|part| &mut part.shares);
            shares.for_each(|share| _ = share.get_or_insert(EMPTY));
        }
        let (nodes, node_of) = self.number_nodes();
        let mut filled: Vec<([u32; 4], f64, f64, usize)> = Vec::new();
        for (number, (part, corner_nodes)) in self.parts.iter().zip(&node_of).enumerate() {
            for (index, corners) in lattice::tetrahedra(part.cell).into_iter().enumerate() {
                let corners = sorted(corners.map(|corner| corner_nodes[corner]));
                filled.extend(
                    part.shares[index].map(|share| (corners, share, lattice::VOLUMES[index], number)),
                );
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
        let shares = settle_shares(filled.iter().map(|&(_, share, volume, _)| (share, volume)));
        let bricks =
            (manner == Manner::Current).then(|| self.bricks(&nodes, &node_of, filled.iter().map(|it| it.3)));
        (Carrier { nodes, corners, shares, points: self.embed_points(&node_of) }, bricks)
    }

    /// Given the part that each tetrahedron is `in_part`.
    fn bricks(
        &self,
        nodes: &[Vec3],
        node_of: &[[u32; 8]],
        in_part: impl Iterator<Item = usize>,
    ) -> (Fill, Moments) {
        let mut order = Vec::from_iter(0..self.parts.len());
        order.sort_by_key(|&part| node_of[part]);
        let (mut bricks, mut volumes, mut moments) = (Vec::new(), vec![0.0; nodes.len()], Vec::new());
        let mut brick_of_part = vec![0; self.parts.len()];
        for parts in order.chunk_by(|&a, &b| node_of[a] == node_of[b]) {
            let mut measures = parts.iter().filter_map(|&part| self.parts[part].measure.as_deref());
            let mut measure = measures.next().cloned();
            measure.iter_mut().for_each(|sum| measures.by_ref().for_each(|other| sum.join(other)));
            let (brick, lumps, own) = content::brick(measure.as_ref(), node_of[parts[0]], nodes);
            brick.corners.iter().zip(lumps).for_each(|(&node, lump)| volumes[node as usize] += lump);
            parts.iter().for_each(|&part| brick_of_part[part] = bricks.len() as u32);
            bricks.push(brick);
            moments.push(own);
        }
        let (resolution, brick_of) =
            (self.lattice.resolution() as u32, in_part.map(|part| brick_of_part[part]).collect());
        (Fill { resolution, bricks, brick_of, volumes, large_faces: Vec::new() }, moments.into_iter().sum())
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
    /// line of material, a triangle or an edge runs from one to the other, or if they touch.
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
                beyond
                    .filter(|&other| part.runs_into(&self.parts[other], axis))
                    .for_each(|other| merge(index, other));
            }
        }
        for_each_sharing(&self.triangle_parts, &mut merge);
        for_each_sharing(&self.edge_parts, &mut merge);
        for face in self.abutments.chunk_by(|a, b| a.face == b.face) {
            let (above, below) = face.split_at(face.partition_point(|abutment| !abutment.is_below));
            for lower in below.chunk_by(|a, b| a.part == b.part) {
                for upper in above.chunk_by(|a, b| a.part == b.part).filter(|upper| self.touch(lower, upper))
                {
                    merge(lower[0].part as usize, upper[0].part as usize);
                }
            }
        }
        corners
    }

    /// Whether the parts below and above a face meet on it, over however small an area.
    fn touch(&self, lower: &[Abutment], upper: &[Abutment]) -> bool {
        let axis = lower[0].face.1;
        let part = |abutment: &Abutment| &self.parts[abutment.part as usize];
        if part(&lower[0]).runs_into(part(&upper[0]), axis) {
            return true;
        }
        let piece = |abutment: &Abutment| Piece::new(self.boundary, part(abutment).cell, abutment.triangle);
        let (upper, step): (Vec<Piece>, _) = (upper.iter().map(piece).collect(), Vec3::ith(axis, 1.0));
        lower.iter().map(piece).any(|a| upper.iter().any(|b| a.touches(b, &step) || b.touches(&a, &-step)))
    }

    /// Each point in a tetrahedron of a part that one of its triangles is in.
    fn embed_points(&self, node_of: &[[u32; 8]]) -> Vec<Blend> {
        // With each blend, its least weight: the point is in the tetrahedron where that is greatest.
        let mut best = vec![(f64::NEG_INFINITY, Blend::of_node(0)); self.boundary.points.len()];
        for &(triangle, index) in &self.triangle_parts {
            let part = &self.parts[index as usize];
            for point in self.boundary.triangles[triangle as usize].map(|point| point as usize) {
                if best[point].0 >= 0.0 {
                    continue;
                }
                let place = self.boundary.points[point] - lattice::coordinates(part.cell);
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
    let floor = (LEAST_FILL * sum(&|share| share) / sum(&|share| f64::from(share >= 0.0))).max(LEAST_SHARE);
    let least = |share: f64| if share < 0.0 { EMPTY_FILL * floor } else { floor };
    let added = sum(&|share| (least(share) - share).max(0.0));
    let spare = sum(&|share| if share < FULL { (share - floor).max(0.0) } else { 0.0 });
    // Where few are cut, they cannot pay for the rest without becoming wrong themselves.
    let kept = if spare > 0.0 { (1.0 - added / spare).max(0.9) } else { 1.0 };
    measured
        .map(|(share, _)| if share < FULL { least(share) + (share - floor).max(0.0) * kept } else { 1.0 })
        .collect()
}
