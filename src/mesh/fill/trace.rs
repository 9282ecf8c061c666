//! Follows straight lines through one cell, and says where they are in material.

use super::lattice::{self, Index};
use super::piece::{Boundary, Piece, TOUCH};
use super::winding::INSIDE;
use crate::Vec3;

/// A place in the cell that no plane of a model is likely to pass through.
const REFERENCE: Vec3 = Vec3::new(0.482_713, 0.531_907, 0.457_339);
/// Up to this many pieces, counting crossings is quicker than a winding number.
const FEW_PIECES: usize = 400;
/// A winding number this near to a whole one has no hole close by.
const NEARLY_WHOLE: f64 = 0.1;

/// A stretch of a segment that is in material, in shares of the segment's length.
pub(super) struct Span {
    pub start: f64,
    pub end: f64,
    /// The pieces that it crosses or ends at.
    pub pieces: Vec<u32>,
}

pub(super) struct Tracer<'a> {
    boundary: &'a Boundary<'a>,
    origin: Vec3,
    pieces: &'a [Piece],
    /// The winding number at [`REFERENCE`], if in this cell it changes only by crossing the pieces.
    reference: Option<i32>,
}

impl<'a> Tracer<'a> {
    /// The `pieces` are `seamless` if each of their edges in the cell has two of them.
    pub fn new(boundary: &'a Boundary, cell: Index, pieces: &'a [Piece], seamless: bool) -> Self {
        let origin = lattice::coordinates(cell);
        let countable = seamless && pieces.len() <= FEW_PIECES && pieces.iter().all(|piece| piece.bounding);
        let reference = (countable.then(|| (boundary.winding)(&(origin + REFERENCE))))
            .filter(|number| (number - number.round()).abs() < NEARLY_WHOLE)
            .map(|number| number.round() as i32);
        Self { boundary, origin, pieces, reference }
    }

    /// The spans from `start` to `start + step`. Surfaces that touch have material between them.
    pub fn spans(&self, start: Vec3, step: Vec3) -> Vec<Span> {
        let crossings = self.pieces.iter().zip(0..).filter_map(|(piece, index)| {
            let along = piece.crossing(&start, &step)?.along;
            (0.0..=1.0).contains(&along).then_some((along, Some(index)))
        });
        let mut stops: Vec<_> = [(0.0, None)].into_iter().chain(crossings).chain([(1.0, None)]).collect();
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut spans: Vec<Span> = Vec::new();
        let mut in_material = false;
        for &[(from, first), (to, second)] in stops.array_windows() {
            let continues = in_material;
            in_material =
                (to - from) * step.norm() < TOUCH || self.is_inside(&(start + step * (from + to) / 2.0));
            if in_material && !continues {
                spans.push(Span { start: from, end: to, pieces: first.into_iter().collect() });
            }
            if let Some(span) = spans.last_mut().filter(|_| in_material) {
                span.end = to;
                span.pieces.extend(second);
            }
        }
        spans
    }

    fn is_inside(&self, point: &Vec3) -> bool {
        self.count(point).map_or_else(|| (self.boundary.winding)(&(self.origin + point)), f64::from) > INSIDE
    }

    /// The winding number from the crossings on the way to `point`, unless one is in doubt.
    fn count(&self, point: &Vec3) -> Option<i32> {
        let mut number = self.reference?;
        // Beyond here the way may cross a piece of another cell.
        if point.min() < TOUCH / 4.0 || point.max() > 1.0 - TOUCH / 4.0 {
            return None;
        }
        let step = point - REFERENCE;
        let crossings = self.pieces.iter().filter_map(|piece| piece.crossing(&REFERENCE, &step));
        for crossing in crossings.filter(|crossing| (0.0..1.0).contains(&crossing.along)) {
            if crossing.on_edge {
                return None;
            }
            number += if crossing.inward { 1 } else { -1 };
        }
        Some(number)
    }
}
