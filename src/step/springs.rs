//! Pins that do not take a node out of the unknowns: those that are soft, have slack, or lie between nodes.

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use super::Span;
use super::member::Member;
use crate::Vec3;
use crate::geometry::weighted;
use crate::links::Links;
use crate::mesh::Blend;

/// A stitch, an attachment or a hard pin between nodes, is a spring this many times stiffer than the material around it.
pub(super) const FIRMNESS: f64 = 100.0;

/// The stiffness of the material and the inertia around a point.
pub(super) fn local_stiffness(member: &Member, blend: &Blend, typical: f64) -> f64 {
    let (mechanics, lag) = (member.body.mechanics(), member.history.lag);
    let own = |node: u32| {
        mechanics.stiffness[node as usize] + 100.0 * mechanics.masses[node as usize] / (lag * lag)
    };
    // A lattice's outermost nodes hold almost no material, and are no measure of it.
    blend
        .terms()
        .map(|(node, weight)| weight.abs() * own(node))
        .sum::<f64>()
        .max(if blend.sole_node().is_some() { 0.0 } else { typical })
}

/// Its energy is ½ k (|p − target| − slack)², beyond the slack.
pub(super) struct Spring {
    pub nodes: Blend,
    pub slack: f64,
    /// Its body's first node among the group's unknowns.
    pub first: usize,
    /// At the start of the substep, and at its end.
    pub targets: [Vec3; 2],
    pub stiffness: f64,
}

pub(super) fn springs(members: &[Member], span: Span) -> Vec<Spring> {
    let mut springs = Vec::new();
    for member in members {
        let (body, mechanics) = (member.body, member.body.mechanics());
        for anchor in mechanics.anchors.iter().filter(|anchor| anchor.fixed_node().is_none()) {
            let mass = mechanics.mass_at(anchor.point, &anchor.nodes);
            // One that comes and goes with its slack would stall the iterations if it were as firm.
            let firmness = if anchor.slack > 0.0 { 1.0 } else { FIRMNESS };
            let firmest = firmness * local_stiffness(member, &anchor.nodes, mechanics.typical_stiffness);
            springs.push(Spring {
                nodes: anchor.nodes,
                slack: anchor.slack,
                first: member.nodes.start,
                targets: span.fractions.map(|fraction| anchor.target(&body.controls.pins, fraction)),
                stiffness: anchor
                    .frequency
                    .map_or(firmest, |hertz| firmest.min(mass * (TAU * hertz).powi(2))),
            });
        }
    }
    springs
}

impl Spring {
    pub fn terms(&self) -> impl Iterator<Item = (u32, f64)> {
        self.nodes.terms().map(|(node, weight)| (self.first as u32 + node, weight))
    }

    /// The way from a `target` to its point, and the share of that which is beyond the slack.
    #[inline]
    pub fn stretch(&self, x: &[impl Copy + Into<Vec3>], target: Vec3) -> (Vec3, f64) {
        let (offset, slack) = (weighted(self.terms(), x) - target, self.slack);
        let is_slack = offset.norm_squared() < slack * slack;
        (offset, if is_slack { 0.0 } else { 1.0 - slack / offset.norm().max(f64::MIN_POSITIVE) })
    }

    /// On the pin, at the end of the substep.
    pub fn force(&self, x: &[Vec3]) -> Vec3 {
        let (offset, share) = self.stretch(x, self.targets[1]);
        offset * (share * self.stiffness)
    }

    pub fn linearize(&self, x: &[Vec3], links: &mut Links) {
        let (offset, share) = self.stretch(x, self.targets[1]);
        if share > 0.0 {
            let along = offset.try_normalize(0.0).unwrap_or_default();
            let stiffness = Matrix3::from_diagonal_element(share) + along * along.transpose() * (1.0 - share);
            links.push(self.terms(), offset * (share * self.stiffness), stiffness * self.stiffness);
        }
    }
}
