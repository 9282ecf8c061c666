//! Finds the separate parts of material in a cell that the surface passes through, and measures them.
//!
//! Pieces of surface that share an edge in the cell make a *sheet*. Two sheets belong to one part if
//! a straight line leads from one to the other through material. Lines are cut exactly where they
//! cross the surface, so neither a limb nor a gap is too thin to be seen.

use super::content::Measure;
use super::lattice::{self, CORE, Index};
use super::piece::{Boundary, Piece, TOUCH};
use super::trace::{Span, Tracer};
use crate::Vec3;
use crate::geometry::DisjointSets;

/// Lines along each axis of a cell. With [`LINE_STRIDE`] they make a Fibonacci lattice, which
/// covers the cell's face evenly and never has two lines at one height.
const LINES: usize = 21;
const LINE_STRIDE: usize = 13;
/// How many of the nearest other sheets each is tried against, when the lines leave them apart.
const MOST_RIVALS: usize = 6;

/// A connected piece of material in one cell.
#[derive(Clone)]
pub(super) struct Part {
    pub cell: Index,
    /// For each tetrahedron, the share of it that this part fills. `None` if the part is not in it.
    pub shares: [Option<f64>; 5],
    /// For each axis and each end of it, a bit for every line that reaches that face in this part.
    pub reach: [[u32; 2]; 3],
    /// `None` for a whole cell.
    pub measure: Option<Box<Measure>>,
}

impl Part {
    pub fn whole(cell: Index) -> Self {
        Self { cell, shares: [Some(1.0); 5], reach: [[u32::MAX; 2]; 3], measure: None }
    }

    /// Whether a line of material runs on into a part of the next cell along `axis`.
    pub fn runs_into(&self, next: &Self, axis: usize) -> bool {
        self.reach[axis][1] & next.reach[axis][0] != 0
    }
}

/// The parts in `cell`, and the part of each of its `pieces`.
pub(super) fn parts(boundary: &Boundary, cell: Index, pieces: &[Piece]) -> (Vec<Part>, Vec<u32>) {
    let (joined, seamless) = sheets(pieces);
    let mut cut = Cut { pieces, tracer: Tracer::new(boundary, cell, pieces, seamless), joined };
    let lines: Vec<Line> = (0..3 * LINES).map(|index| cut.line(index / LINES, index % LINES)).collect();
    cut.join_through_material();
    let (part_of, count) = cut.joined.into_labels();

    let empty = |index: u32| {
        let own =
            pieces.iter().zip(&part_of).filter(move |(_, part)| **part == index).map(|(piece, _)| piece);
        let measure = Some(Box::new(Measure::new(boundary, cell, own)));
        Part { cell, shares: [None; 5], reach: [[0; 2]; 3], measure }
    };
    let mut parts: Vec<Part> = (0..count as u32).map(empty).collect();
    for (piece, &part) in pieces.iter().zip(&part_of) {
        for (share, entered) in parts[part as usize].shares.iter_mut().zip(piece.tetrahedra(cell)) {
            *share = share.or(entered.then_some(0.0));
        }
    }
    let owner = |line: &Line, span: &Span| {
        let nearest =
            || nearest_piece(pieces, 0..pieces.len() as u32, &line.at((span.start + span.end) / 2.0)).0;
        if count == 1 {
            0
        } else {
            part_of[span.pieces.first().copied().unwrap_or_else(nearest) as usize] as usize
        }
    };
    measure(cell, pieces, &lines, owner, &mut parts);
    (parts, part_of)
}

/// Adds what the `lines` saw to the `parts`.
fn measure(
    cell: Index,
    pieces: &[Piece],
    lines: &[Line],
    owner: impl Fn(&Line, &Span) -> usize,
    parts: &mut [Part],
) {
    // A line measures exactly along itself and only samples across, so those that meet the surface squarely count most.
    let shadows: Vec3 = pieces.iter().map(|piece| piece.area_vector().abs()).sum();
    let weights = (shadows / shadows.max().max(f64::MIN_POSITIVE)).map(|shadow| shadow * shadow + 1e-6);
    let mut totals = [0.0; 5];
    for line in lines {
        for (total, length) in totals.iter_mut().zip(line.lengths(cell, 0.0, 1.0)) {
            *total += weights[line.axis] * length;
        }
    }
    for line in lines {
        for span in &line.spans {
            let part = &mut parts[owner(line, span)];
            if let Some(measure) = &mut part.measure {
                let area = weights[line.axis] / (weights.sum() * LINES as f64);
                measure.add_line([span.start, span.end].map(|along| line.at(along)), area);
            }
            for (end, reached) in [span.start == 0.0, span.end == 1.0].into_iter().enumerate() {
                part.reach[line.axis][end] |= u32::from(reached) << line.index;
            }
            for (tetrahedron, length) in line.lengths(cell, span.start, span.end).into_iter().enumerate() {
                if length > TOUCH {
                    *part.shares[tetrahedron].get_or_insert(0.0) +=
                        weights[line.axis] * length / totals[tetrahedron];
                }
            }
        }
    }
    // Tips meet only at edges, so two of them need the core between.
    for part in parts.iter_mut().filter(|part| part.shares.iter().flatten().count() > 1) {
        part.shares[CORE].get_or_insert(0.0);
    }
}

/// The pieces joined along their edges in the cell, and whether each such edge has just two of them.
fn sheets(pieces: &[Piece]) -> (DisjointSets, bool) {
    let uses =
        pieces.iter().zip(0..).flat_map(|(piece, index)| piece.edges().map(move |edge| (edge.ends, index)));
    let mut uses: Vec<([u32; 2], u32)> = uses.collect();
    uses.sort_unstable();
    let (mut sheets, mut seamless) = (DisjointSets::new(pieces.len()), true);
    for edge in uses.chunk_by(|a, b| a.0 == b.0) {
        for &(_, piece) in &edge[1..] {
            sheets.join(edge[0].1, piece);
        }
        seamless &= edge.len() == 2;
    }
    (sheets, seamless)
}

/// A line through the cell along an axis.
struct Line {
    axis: usize,
    index: usize,
    start: Vec3,
    spans: Vec<Span>,
}

impl Line {
    fn at(&self, along: f64) -> Vec3 {
        self.start + Vec3::ith(self.axis, along)
    }

    /// How much of the stretch from `start` to `end` is in each of the cell's tetrahedra.
    fn lengths(&self, cell: Index, start: f64, end: f64) -> [f64; 5] {
        let [a, b, c, d] = lattice::tips(cell).map(|tip| {
            let tip = lattice::offset(tip);
            let along = tip[self.axis];
            let depth = 1.0 - (self.at(along) - tip).abs().sum();
            (end.min(along + depth) - start.max(along - depth)).max(0.0)
        });
        [a, b, c, d, end - start - a - b - c - d]
    }
}

struct Cut<'a> {
    pieces: &'a [Piece],
    tracer: Tracer<'a>,
    /// Of pieces.
    joined: DisjointSets,
}

impl Cut<'_> {
    fn line(&mut self, axis: usize, index: usize) -> Line {
        let mut start = Vec3::zeros();
        start[(axis + 1) % 3] = (index as f64 + 0.5) / LINES as f64;
        start[(axis + 2) % 3] = ((index * LINE_STRIDE % LINES) as f64 + 0.5) / LINES as f64;
        Line { axis, index, start, spans: self.trace(start, Vec3::ith(axis, 1.0)) }
    }

    /// The spans of material from `start` to `start + step`. Joins the pieces that one span meets.
    fn trace(&mut self, start: Vec3, step: Vec3) -> Vec<Span> {
        let spans = self.tracer.spans(start, step);
        for &[a, b] in spans.iter().flat_map(|span| span.pieces.array_windows()) {
            self.joined.join(a, b);
        }
        spans
    }

    /// Tries aimed lines between the sheets that the regular ones left apart.
    fn join_through_material(&mut self) {
        let mut rooted: Vec<(u32, u32)> =
            (0..self.pieces.len() as u32).map(|piece| (self.joined.root(piece), piece)).collect();
        rooted.sort_unstable();
        let sheets: Vec<Vec<u32>> = rooted
            .chunk_by(|a, b| a.0 == b.0)
            .map(|sheet| sheet.iter().map(|&(_, piece)| piece).collect())
            .collect();
        if sheets.len() < 2 {
            return;
        }
        let middle = |sheet: &Vec<u32>| {
            sheet.iter().map(|&piece| self.pieces[piece as usize].middle()).sum::<Vec3>() / sheet.len() as f64
        };
        let middles: Vec<Vec3> = sheets.iter().map(middle).collect();
        for (index, sheet) in sheets.iter().enumerate() {
            let distance = |other: usize| (middles[other] - middles[index]).norm_squared();
            let mut rivals: Vec<usize> = (0..sheets.len()).filter(|&other| other != index).collect();
            rivals.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            let extremes = self.extremes(sheet);
            for rival in rivals.into_iter().take(MOST_RIVALS).map(|rival| &sheets[rival]) {
                let apart = self.joined.root(sheet[0]) != self.joined.root(rival[0]);
                if apart && extremes.iter().any(|&(piece, corner)| self.reaches(piece, corner, rival)) {
                    self.joined.join(sheet[0], rival[0]);
                }
            }
        }
    }

    /// The corners of a sheet that lie farthest along and against each axis, with their pieces.
    fn extremes(&self, sheet: &[u32]) -> Vec<(u32, Vec3)> {
        let corners = sheet.iter().flat_map(|&piece| {
            self.pieces[piece as usize].outline.iter().map(move |&corner| (piece, corner))
        });
        let farthest = |way: Vec3| corners.clone().max_by(|a, b| way.dot(&a.1).total_cmp(&way.dot(&b.1)));
        (0..3).flat_map(|axis| [1.0, -1.0].map(|sign| Vec3::ith(axis, sign))).filter_map(farthest).collect()
    }

    /// Whether `sheet` touches a `corner` of `piece`, or material leads to it from just behind there.
    fn reaches(&mut self, piece: u32, corner: Vec3, sheet: &[u32]) -> bool {
        let (pieces, piece) = (self.pieces, &self.pieces[piece as usize]);
        let closest = |point: &Vec3| nearest_piece(pieces, sheet.iter().copied(), point).1;
        if (closest(&corner) - corner).norm() < TOUCH {
            return true;
        }
        // Off the piece's rim, so that the line cannot run along a face.
        let start = corner.lerp(&piece.middle(), 0.1) - piece.normal() * (TOUCH / 2.0);
        matches!(self.trace(start, closest(&start) - start)[..], [Span { start: 0.0, end: 1.0, .. }])
    }
}

/// The one of `candidates` that is nearest to `point`, and its closest point.
fn nearest_piece(pieces: &[Piece], candidates: impl Iterator<Item = u32>, point: &Vec3) -> (u32, Vec3) {
    candidates
        .map(|piece| (piece, pieces[piece as usize].closest_point(point)))
        .min_by(|a, b| (a.1 - point).norm_squared().total_cmp(&(b.1 - point).norm_squared()))
        .expect("a sheet has a piece")
}
