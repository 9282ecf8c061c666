//! The forces on pins and on stand-ins, at the end of a substep.

use std::sync::Arc;

use super::{Member, System};
use crate::Vec3;
use crate::state::Instant;

impl System<'_> {
    /// The force and the torque that have taken each stand-in off its free path, if the group has a real body too. Those
    /// of its contacts alone would not do: a light crate between a heavy body and a floor would get the error of both.
    pub(super) fn pushes_on_stand_ins(&self) -> impl Iterator<Item = (u32, [Vec3; 2])> {
        let has_body = self.members.iter().any(|member| !member.body.stands_in);
        self.members.iter().filter(move |member| has_body && member.body.stands_in).map(|member| {
            let centre = self.x[member.nodes.clone()].iter().sum::<Vec3>() / member.nodes.len() as f64;
            let add = |[force, torque]: [Vec3; 2], node: usize| {
                let own = (self.x[node] - self.aim[node]) * self.inertia[node];
                [force + own, torque + (self.x[node] - centre).cross(&own)]
            };
            (member.body.id.0, member.nodes.clone().fold([Vec3::zeros(); 2], add))
        })
    }

    /// What the links do to each unknown, as a gradient. Empty if no pin prescribes one.
    pub(super) fn gradient_of_links(&self) -> Vec<Vec3> {
        let mut gradient = Vec::new();
        if self.swept.is_none() && self.fixed.iter().any(|(_, target)| target.is_some()) {
            gradient.resize(self.x.len(), Vec3::zeros());
            self.links.add_gradient(&mut gradient);
            self.links.multiply(&self.dx, &mut gradient);
        }
        gradient
    }

    /// For each vertex of each anchor of a member that ends as `now`. A prescribed node bears what is out of balance there.
    pub(super) fn pin_reactions(
        &self,
        member: &mut Member,
        now: &Instant,
        gradient: &mut [Vec3],
    ) -> Arc<[(u32, Vec3)]> {
        let (anchors, own) = (&member.body.mechanics().anchors, member.unknowns());
        if self.swept.is_none() && anchors.iter().any(|anchor| anchor.fixed_node().is_some()) {
            for (set, stresses) in member.elements.iter_mut().zip(&now.stresses) {
                set.add_gradient_of(&now.positions, stresses, &mut gradient[own.clone()]);
            }
        }
        let mut next_spring = self.springs.partition_point(|spring| spring.first < own.start)..;
        let mut force_on = |node: Option<usize>| match (node, &self.swept) {
            (Some(node), Some(swept)) => swept.on_nodes[node],
            (Some(node), None) => (self.aim[node] - self.x[node]) * self.inertia[node] - gradient[node],
            (None, swept) => {
                let spring = next_spring.next().unwrap_or_default();
                swept.as_ref().map_or_else(|| self.springs[spring].force(&self.x), |it| it.on_springs[spring])
            }
        };
        let shares = anchors.iter().flat_map(|anchor| {
            let force = force_on(anchor.fixed_node().map(|node| own.start + node as usize));
            anchor.vertices.terms().map(move |(vertex, weight)| (vertex, force * weight))
        });
        shares.collect()
    }
}
