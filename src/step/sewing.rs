//! The forces of seams during one substep.
//!
//! A closed stitch is a firm spring. An open one is a spring to where its schedule has it at the end of the
//! substep, and no stiffer than gives its greatest force from where it starts. Stitches between shells are
//! *carried*: each end has a path of its own to where the two will meet, so a garment stays up while it is sewn.

use std::f64::consts::PI;

use nalgebra::Matrix3;

use super::member::Member;
use crate::contact::Join;
use crate::geometry::direction;
use crate::links::Links;
use crate::mesh::Blend;
use crate::model::{Body, Hinge, Stitch, Terms};
use crate::{BodyId, Vec3};

/// By default an open stitch pulls with what strains an edge's width of cloth by this much,
const STRAIN: f64 = 0.1;
/// but its seam can always lift the lighter side this many times over.
const LIFT: f64 = 3.0;
/// A stitch that has fallen behind covers at most this many of its bodies' sizes in the seam's time.
const HASTE: f64 = 2.0;

/// Pulls a sum of nodes to a target.
struct Tie {
    terms: Terms,
    target: Vec3,
    stiffness: f64,
    /// If it can snap: the first body of its seam, which stitch it is, and its strength.
    limit: Option<(BodyId, [usize; 2], f64)>,
}

/// With u and v the unit vectors from a seam into its sides, the energy is k/2 |u + v − 2 sin(θ/2) n|², for the
/// angle θ of the crease and the normal n between the sides. For a flat seam that is quadratic in the positions.
struct Fold {
    inward: [Terms; 2],
    along: Terms,
    /// 2 sin(θ/2), and k.
    crease: f64,
    stiffness: f64,
}

/// One body of a seam.
pub(super) struct Side<'a, 'm> {
    pub index: usize,
    pub member: &'a Member<'m>,
    /// The stiffness of a spring that holds a point of it firmly.
    pub firmness: &'a dyn Fn(&Blend) -> f64,
}

#[derive(Default)]
pub(super) struct Sewing {
    ties: Vec<Tie>,
    folds: Vec<Fold>,
    pub joins: Vec<Join>,
    /// Whether a seam is still within its time.
    pub closing: bool,
}

fn sum(terms: &Terms, x: &[Vec3]) -> Vec3 {
    terms.iter().map(|&(node, weight)| x[node as usize] * weight).sum()
}

impl Side<'_, '_> {
    /// Terms of its nodes as terms of the group's unknowns.
    fn placed(&self, terms: impl IntoIterator<Item = (u32, f64)>, sign: f64) -> Terms {
        terms
            .into_iter()
            .map(|(node, weight)| (self.member.nodes.start as u32 + node, weight * sign))
            .collect()
    }
}

/// The share of its gap that a seam is to have left at a time.
fn openness(stitch: &Stitch, time: f64) -> f64 {
    let (passed, seconds) = (time - stitch.time, stitch.seam.seconds);
    if passed >= seconds { 0.0 } else { (1.0 + (PI * passed.max(0.0) / seconds).cos()) / 2.0 }
}

fn greatest_force(stitch: &Stitch, bodies: [&Body; 2], gravity: f64) -> Option<f64> {
    let least = |value: fn(&Body) -> f64| value(bodies[0]).min(value(bodies[1]));
    stitch.seam.max_force.or_else(|| {
        let strength = least(|body| {
            body.controls.material.softest_young() * body.controls.material.thickness * body.spacing
        });
        let weight = least(|body| body.mechanics().masses.iter().sum()) * gravity;
        Stitch::joins_shells(bodies)
            .then(|| (STRAIN * strength).max(LIFT * weight / stitch.seam.pairs.len() as f64))
    })
}

impl Sewing {
    /// Adds the seam with this `number`, for the substep between two `times`.
    pub fn add(
        &mut self,
        (number, stitch): (usize, &Stitch),
        sides: [Side; 2],
        gravity: f64,
        times: [f64; 2],
    ) {
        let bodies = sides.each_ref().map(|side| side.member.body);
        let positions = sides.each_ref().map(|side| &side.member.history.now.positions[..]);
        let (closed, force) = (Stitch::closed_gap(bodies), greatest_force(stitch, bodies, gravity));
        let [was_open, is_open] = times.map(|time| openness(stitch, time));
        let share = if is_open > 0.0 { is_open / was_open } else { 0.0 };
        let haste = HASTE * (times[1] - times[0]) / stitch.seam.seconds;
        self.closing |= was_open > 0.0;

        for (index, pair) in stitch.seam.pairs.iter().enumerate() {
            let binding = |end: usize, vertex: u32| &bodies[end].layout.bindings[vertex as usize];
            for (vertex, weight) in stitch.vertices(index, 1) {
                if let Some((a, b)) = binding(0, pair[0]).point.zip(binding(1, vertex).point) {
                    self.joins.push(Join {
                        ends: [(sides[0].index, a), (sides[1].index, b)],
                        is_exact: weight == 1.0,
                    });
                }
            }

            if sides[0].member.motion.snapped.contains(&[number, index]) {
                continue;
            }
            let limit = stitch.seam.strength.map(|strength| (stitch.bodies[0], [number, index], strength));
            let terms = |end: usize, sign| sides[end].placed(stitch.terms(bodies, index, end), sign);
            let [first, second] = [0, 1].map(|end| (sides[end].firmness)(&binding(end, pair[end]).blend));
            let (firm, ends) = (first.min(second), stitch.ends(bodies, positions, index));
            let gap = ends[0] - ends[1];
            let carried = carried(stitch, bodies, index).filter(|_| was_open > 0.0);
            let force = force.filter(|_| carried.is_some() || gap.norm() > closed);
            let mut tie = |terms, now: Vec3, target: Vec3| {
                let stiffness =
                    force.map_or(firm, |force| firm.min(force / (target - now).norm().max(closed)));
                self.ties.push(Tie { terms, target, stiffness, limit });
            };
            if let Some(&[a, b]) = carried {
                let meeting = (a + b) / 2.0 + stitch.drift * (times[1] - stitch.time);
                tie(terms(0, 1.0), ends[0], meeting + (a - b) * (is_open / 2.0));
                tie(terms(1, 1.0), ends[1], meeting - (a - b) * (is_open / 2.0));
            } else {
                let size = bodies[0].size.min(bodies[1].size);
                let least = force.map_or(0.0, |_| 1.0 - haste * (size / gap.norm()).max(1.0));
                tie([terms(0, 1.0), terms(1, -1.0)].concat(), gap, gap * share.max(least));
            }
            if let Some(hinge) = stitch.hinges[index].as_ref().filter(|_| gap.norm() <= closed) {
                self.folds.extend(Fold::new(stitch, hinge, &sides, firm));
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.ties.is_empty()
    }

    /// Adds the fresh edges of a member that has torn.
    pub fn add_lips(&mut self, index: usize, member: &Member) {
        let point = |vertex: u32| Some((index, member.body.layout.bindings[vertex as usize].point?));
        let join = |&[a, b]: &[u32; 2]| Some(Join { ends: [point(a)?, point(b)?], is_exact: true });
        self.joins.extend(member.body.lips.iter().filter_map(join));
    }

    /// The stitches from a member that have snapped in this step, by the end of the substep at `x`.
    pub fn snapped(&self, member: &Member, x: &[Vec3]) -> Vec<[usize; 2]> {
        let snaps = |tie: &Tie| {
            let (_, stitch, strength) = tie.limit.filter(|limit| limit.0 == member.body.id)?;
            ((sum(&tie.terms, x) - tie.target).norm() * tie.stiffness > strength).then_some(stitch)
        };
        member.motion.snapped.iter().copied().chain(self.ties.iter().filter_map(snaps)).collect()
    }

    pub fn linearize(&self, x: &[Vec3], links: &mut Links) {
        for Tie { terms, target, stiffness, .. } in &self.ties {
            let gradient = (sum(terms, x) - target) * *stiffness;
            links.push(terms.iter().copied(), gradient, Matrix3::from_diagonal_element(*stiffness));
        }
        self.folds.iter().for_each(|fold| fold.linearize(x, links));
    }
}

/// Where the ends of a stitch started, if it is to be carried. One that is shorter than an edge hardly moves its
/// garment, and one with a pinned end closes there.
fn carried<'a>(stitch: &'a Stitch, bodies: [&Body; 2], index: usize) -> Option<&'a [Vec3; 2]> {
    let is_pinned = |end: usize| {
        stitch.vertices(index, end).any(|(vertex, _)| bodies[end].controls.pins.contains_key(&vertex))
    };
    let is_long = |[a, b]: &&[Vec3; 2]| (a - b).norm() > bodies[0].spacing.min(bodies[1].spacing);
    stitch.starts.get(index).filter(is_long).filter(|_| !is_pinned(0) && !is_pinned(1))
}

impl Fold {
    /// The angle is spread over half the height of each side's triangles, as springs in series.
    fn new(stitch: &Stitch, wings: &Hinge, sides: &[Side; 2], firm: f64) -> Option<Self> {
        let compliance =
            |end: usize| wings[end].height / (2.0 * sides[end].member.body.flexure(&wings[end].triangle));
        let stiffness = stitch.seam.bending * wings[0].length / (compliance(0) + compliance(1));
        (stiffness > 0.0).then(|| Self {
            inward: [0, 1].map(|end| sides[end].placed(wings[end].inward.iter().copied(), 1.0)),
            along: sides[0].placed(wings[0].along.iter().copied(), 1.0),
            crease: 2.0 * (stitch.seam.angle / 2.0).sin(),
            stiffness: stiffness.min(firm * wings[0].height.min(wings[1].height).powi(2)),
        })
    }

    fn linearize(&self, x: &[Vec3], links: &mut Links) {
        let [u, v] = self.inward.each_ref().map(|terms| sum(terms, x));
        // Both of these lie along n. The first vanishes when the seam is flat, and the second when it is folded shut.
        let (bend, front) = (u + v, direction(sum(&self.along, x)).cross(&(u - v)));
        let normal = direction(front + bend * front.dot(&bend).signum());
        // Turning the crease as a whole turns n too, and is resisted only as far as the seam is bent beyond it.
        let turning =
            if self.crease == 0.0 { 1.0 } else { (1.0 - self.crease / normal.dot(&bend)).clamp(0.0, 1.0) };
        let stiffness =
            Matrix3::from_diagonal_element(turning) + normal * normal.transpose() * (1.0 - turning);
        let gradient = (bend - normal * self.crease) * self.stiffness;
        links.push(self.inward.iter().flatten().copied(), gradient, stiffness * self.stiffness);
    }
}
