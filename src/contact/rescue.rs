//! Clears the path to the last iterate of the impacts that are left. Only what is about to cross is moved, and only
//! there is it searched again (Bridson, Fedkiw and Anderson 2002, with Provot's zones).

use std::collections::BTreeMap;

use super::candidates::{Candidate, Sought, per_point};
use super::constraint::Constraint;
use super::set::{Active, Contacts};
use super::surface::{Role, When};
use crate::geometry::{DisjointSets, keep_rigid_part};
use crate::tolerances::{DEEP, PUSHABLE, RESCUE_ROUNDS};
use crate::{Vec3, WarningKind};

/// Groups of nodes that move from the anchor by one translation, and so cannot cross one another.
struct Zones {
    partition: DisjointSets,
    bound: Vec<bool>,
    /// The motion that a collider or a pin forces on the zone of each of these nodes.
    driven: BTreeMap<usize, Vec3>,
    /// Where the nodes would have gone.
    wanted: Vec<Vec3>,
}

impl Contacts<'_> {
    /// Changes `x`, the iterate that was last searched, so that nothing crosses on the way to it other than what is
    /// reported as pinched.
    pub fn rescue(&mut self, x: &mut [Vec3], has_converged: bool, [mut pushes, bindings]: [usize; 2]) {
        if self.impacts.is_empty() {
            return;
        }
        let mut zones = None;
        // What is pushed must not be pushed through whatever lies on it.
        let is_close = |it: &&Active| it.constraint.is_firm() && it.law.clearance < it.constraint.distance;
        let mut planes: Vec<_> = self.active.iter().filter(is_close).map(|it| it.constraint).collect();
        for round in 0..pushes + bindings {
            if self.impacts.is_empty() {
                return;
            }
            if round < pushes && self.impacts.iter().any(|impact| self.is_beyond_pushing(impact)) {
                pushes = round;
            }
            if round >= pushes && has_converged {
                // Cloth that neither forces nor pushes could part from a collider is caught. Bound to it, it would tear.
                let is_caught = |it: &mut Candidate| {
                    let [own, other] = it.sides.map(|side| self.surfaces[side].body());
                    other.is_none() && own.is_some_and(|body| body.mechanics().wrinkles)
                };
                let caught = self.impacts.extract_if(.., is_caught).collect();
                self.give_up(caught);
            }
            let impacts = std::mem::take(&mut self.impacts);
            let mut focus = per_point(&self.surfaces, false);
            impacts
                .iter()
                .flat_map(|it| it.body_points(&self.surfaces))
                .for_each(|(side, point)| focus[side][point] = true);
            let before: Vec<_> =
                self.surfaces[..focus.len()].iter().map(|surface| surface.end.witnesses().to_vec()).collect();
            if round < pushes {
                let old = planes.len();
                planes.extend(self.strike(impacts));
                // A path may graze a corner and end well clear of it. Its end must then go further, and more each time.
                for plane in &mut planes[old..] {
                    let clearance = plane.measure(&self.surfaces).0;
                    plane.distance += (clearance + plane.give * (round + 1) as f64).max(0.0);
                }
                self.push_apart(&planes, old, x);
            } else {
                let zones = zones.get_or_insert_with(|| Zones::new(x));
                if !impacts.iter().fold(false, |grown, impact| grown | self.bind(impact, zones)) {
                    // The zones are squeezed between things that will not yield.
                    self.impacts = impacts;
                    break;
                }
                self.translate(zones, x);
            }
            for ((surface, marks), mut before) in self.surfaces.iter_mut().zip(&mut focus).zip(before) {
                surface.follow(x);
                marks.mark_moved(&surface.end, &mut before, 0.0);
            }
            self.strike(self.search(Sought::ImpactsOf(&focus)));
        }
        let left = std::mem::take(&mut self.impacts);
        self.give_up(left);
    }

    /// Whether affine bodies end deep in each other. A push moves all of such a body, so those at many places would fight.
    fn is_beyond_pushing(&self, impact: &Candidate) -> bool {
        let bodies = || impact.sides.iter().filter_map(|&side| self.surfaces[side].body());
        let deepest = bodies().map(|body| PUSHABLE * body.size).fold(f64::INFINITY, f64::min);
        bodies().all(|body| body.layout.is_affine())
            && self.surfaces[impact.sides[1]].is_mesh()
            && self.constrain(impact).is_some_and(|plane| plane.measure(&self.surfaces).0 < -deepest)
    }

    fn give_up(&mut self, impacts: Vec<Candidate>) {
        for impact in impacts {
            self.filter.loosen(&self.surfaces, &impact);
            self.filter.suspect(&self.surfaces, &impact);
            self.filter.report(&self.surfaces, &impact, WarningKind::Pinched);
        }
    }

    /// Gauss-Seidel projection of each pair along its normal, shared out by mass, until it is no longer deep.
    fn push_apart(&self, planes: &[Constraint], old: usize, x: &mut [Vec3]) {
        let (before, surfaces) = (x.to_vec(), &self.surfaces);
        let clearances: Vec<_> = planes.iter().map(|plane| plane.measure(surfaces).0).collect();
        let mut is_moved = vec![false; x.len()];
        for _ in 0..RESCUE_ROUNDS[0] {
            let mut is_settled = true;
            for (index, (plane, &clearance)) in planes.iter().zip(&clearances).enumerate() {
                let allowed = if index < old { DEEP } else { 1.0 / DEEP } * plane.give;
                let terms = || plane.terms(surfaces).map(|(node, weight)| (node as usize, weight));
                if clearance > -allowed && !terms().any(|(node, _)| is_moved[node]) {
                    continue;
                }
                let moved: Vec3 = terms().map(|(node, weight)| (x[node] - before[node]) * weight).sum();
                let depth = -(clearance + plane.normal.dot(&moved));
                if depth > allowed {
                    let shifts = self.shifts(plane, x);
                    let parting: f64 =
                        terms().zip(&shifts).map(|((_, weight), it)| weight * plane.normal.dot(it)).sum();
                    for ((node, _), shift) in terms().zip(shifts).filter(|_| parting > 0.0) {
                        (x[node], is_moved[node]) =
                            (x[node] + shift * ((depth - allowed / 2.0) / parting), true);
                    }
                    is_settled = false;
                }
            }
            if is_settled {
                break;
            }
        }
    }

    /// How a push along a plane's normal moves each of its terms. It does not dent an affine body.
    fn shifts(&self, plane: &Constraint, x: &[Vec3]) -> Vec<Vec3> {
        let of_term = |(node, weight): (u32, f64)| plane.normal * (weight * self.mobility[node as usize]);
        let mut shifts: Vec<_> = plane.terms(&self.surfaces).map(of_term).collect();
        for (side, from) in plane.sides.into_iter().zip([0, shifts.len().saturating_sub(4)]) {
            if let Role::Body(body, first) = self.surfaces[side].role
                && body.layout.is_affine()
            {
                keep_rigid_part(&x[first as usize..][..4], &mut shifts[from..][..4]);
            }
        }
        shifts
    }

    /// Puts the nodes of a pair in one zone. Returns whether that changed anything.
    fn bind(&self, impact: &Candidate, zones: &mut Zones) -> bool {
        let features =
            || impact.sides.iter().map(|&side| &self.surfaces[side]).zip([&impact.pair.0, &impact.pair.1]);
        let terms = features().flat_map(|(surface, feature)| surface.terms(feature, [1.0; 3]));
        let nodes: Vec<_> = terms.map(|(node, _)| node as usize).collect();
        let mut grown = false;
        for &node in &nodes {
            grown |= zones.partition.join(nodes[0] as u32, node as u32)
                | !std::mem::replace(&mut zones.bound[node], true);
        }
        for (surface, feature) in
            features().filter(|(surface, it)| it.points().iter().all(|&point| surface.holds(point)))
        {
            let motion = surface.point(feature.0[0], When::End) - surface.point(feature.0[0], When::Anchor);
            zones.driven.entry(nodes[0]).or_insert_with(|| {
                grown = true;
                motion
            });
        }
        grown
    }

    /// Moves each zone with what drives it, or else by the mean of its wanted motion, which keeps its momentum.
    fn translate(&self, zones: &mut Zones, x: &mut [Vec3]) {
        let bound: Vec<_> = (0..x.len()).filter(|&node| zones.bound[node]).collect();
        let (mut momenta, mut forced) = (BTreeMap::new(), BTreeMap::new());
        for (&node, &motion) in &zones.driven {
            forced.entry(zones.partition.root(node as u32)).or_insert(motion);
        }
        for &node in &bound {
            let (zone, motion) = (zones.partition.root(node as u32), zones.wanted[node] - self.anchor[node]);
            if self.mobility[node] == 0.0 {
                forced.entry(zone).or_insert(motion);
            } else {
                let (momentum, mass) = momenta.entry(zone).or_insert((Vec3::zeros(), 0.0));
                (*momentum, *mass) =
                    (*momentum + motion / self.mobility[node], *mass + 1.0 / self.mobility[node]);
            }
        }
        for &node in bound.iter().filter(|&&node| self.mobility[node] > 0.0) {
            let zone = zones.partition.root(node as u32);
            x[node] =
                self.anchor[node] + forced.get(&zone).copied().unwrap_or(momenta[&zone].0 / momenta[&zone].1);
        }
    }
}

impl Zones {
    fn new(x: &[Vec3]) -> Self {
        Self {
            partition: DisjointSets::new(x.len()),
            bound: vec![false; x.len()],
            driven: BTreeMap::new(),
            wanted: x.to_vec(),
        }
    }
}
