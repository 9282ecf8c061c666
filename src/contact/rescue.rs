//! Makes an iterate safe when the iterations ran out before it was. Only what is about to cross is moved.

use std::collections::BTreeMap;

use super::Contacts;
use super::party::When;
use super::search::{Meeting, keep_earliest};
use crate::geometry::DisjointSets;
use crate::{Vec3, WarningKind};

/// Rounds of pushing pairs apart, which keeps them sliding but may not succeed.
const PUSHES: usize = 8;
/// Rounds of binding pairs together, after which everything is bound at once.
const BINDINGS: usize = 60;

/// Groups of nodes that move from the safe state by one translation, and so cannot cross one another.
struct Zones {
    partition: DisjointSets,
    bound: Vec<bool>,
    /// The motion that a collider or a pin forces on the zone of each of these nodes.
    driven: BTreeMap<usize, Vec3>,
}

impl Contacts<'_> {
    /// Changes `x` so that nothing crosses on the way to it, other than what is reported as pinched.
    pub fn rescue(&mut self, x: &mut [Vec3]) {
        if self.arrived {
            return;
        }
        let mut zones = Zones {
            partition: DisjointSets::new(x.len()),
            bound: vec![false; x.len()],
            driven: BTreeMap::new(),
        };
        let mut wanted = Vec::new();
        for round in 0..=PUSHES + BINDINGS {
            let mut impacts = self.search(x);
            impacts.retain(|meeting| {
                meeting.impact.is_some_and(|time| self.touch(meeting.sides, &meeting.pair, time).is_some())
            });
            if impacts.is_empty() {
                return;
            }
            if round < PUSHES {
                keep_earliest(&self.parties, &mut impacts);
                self.push_apart(&impacts, x);
                continue;
            }
            if wanted.is_empty() {
                wanted = x.to_vec();
            }
            let mut grown = false;
            for meeting in &impacts {
                grown |= self.bind(meeting, &mut zones);
            }
            if !grown {
                // The zones are squeezed between things that will not yield.
                for Meeting { sides, pair, .. } in &impacts {
                    self.tangles.give_up(&self.parties, *sides, pair, WarningKind::Pinched);
                }
                return;
            }
            if round + 1 == PUSHES + BINDINGS {
                (0..x.len() as u32).for_each(|node| _ = zones.partition.join(0, node));
                zones.bound.fill(true);
            }
            self.translate(&mut zones, &wanted, x);
        }
    }

    /// Gauss-Seidel projection of each pair along its normal, shared out by mass.
    fn push_apart(&self, impacts: &[Meeting], x: &mut [Vec3]) {
        let touches: Vec<_> = impacts
            .iter()
            .filter_map(|m| Some((&m.pair, self.touch(m.sides, &m.pair, m.impact?)?)))
            .collect();
        let before = x.to_vec();
        for (pair, touch) in touches.iter().cycle().take(4 * touches.len()) {
            let moved: Vec3 = self
                .terms(pair, touch)
                .map(|(node, weight)| (x[node as usize] - before[node as usize]) * weight)
                .sum();
            let depth = -(touch.clearance + touch.normal.dot(&moved));
            let (mut squares, mut sum) = (0.0, 0.0);
            for (node, weight) in
                self.terms(pair, touch).filter(|&(node, _)| self.mobility[node as usize] > 0.0)
            {
                (squares, sum) =
                    (squares + weight * weight * self.mobility[node as usize], sum + weight.abs());
            }
            // Next to a pin the free nodes have little leverage, and would be flung.
            if depth > 0.0 && sum > 0.2 {
                for (node, weight) in self.terms(pair, touch) {
                    x[node as usize] +=
                        touch.normal * (depth * weight * self.mobility[node as usize] / squares);
                }
            }
        }
    }

    /// Puts the nodes of a pair in one zone. Returns whether that changed anything.
    fn bind(&self, meeting: &Meeting, zones: &mut Zones) -> bool {
        let features =
            || meeting.sides.iter().map(|&side| &self.parties[side]).zip([&meeting.pair.0, &meeting.pair.1]);
        let nodes = features()
            .flat_map(|(party, feature)| party.terms(feature, [1.0; 3]))
            .map(|(node, _)| node as usize);
        let nodes: Vec<_> = nodes.collect();
        let mut grown = false;
        for &node in &nodes {
            grown |= zones.partition.join(nodes[0] as u32, node as u32)
                | !std::mem::replace(&mut zones.bound[node], true);
        }
        for (party, feature) in features().filter(|(party, feature)| party.holds(feature)) {
            let point = feature.0[0];
            let motion = party.point(point, When::Along(1.0)) - party.point(point, When::Along(0.0));
            zones.driven.entry(nodes[0]).or_insert_with(|| {
                grown = true;
                motion
            });
        }
        grown
    }

    /// Moves each zone with what drives it, or else by the mean of its `wanted` motion, which keeps its momentum.
    fn translate(&self, zones: &mut Zones, wanted: &[Vec3], x: &mut [Vec3]) {
        let bound: Vec<_> = (0..x.len()).filter(|&node| zones.bound[node]).collect();
        let (mut momenta, mut forced) = (BTreeMap::new(), BTreeMap::new());
        for (&node, &motion) in &zones.driven {
            forced.entry(zones.partition.root(node as u32)).or_insert(motion);
        }
        for &node in &bound {
            let (zone, motion) = (zones.partition.root(node as u32), wanted[node] - self.safe[node]);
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
                self.safe[node] + forced.get(&zone).copied().unwrap_or(momenta[&zone].0 / momenta[&zone].1);
        }
    }
}
