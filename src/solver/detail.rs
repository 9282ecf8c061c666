//! Gives each body whose resolution is automatic the one that it needs, and refuses a scene that is too large.

use std::collections::BTreeSet;

use super::Solver;
use super::world::World;
use crate::memory::require_room_for_elements;
use crate::mesh::Level;
use crate::model::{Body, refill};
use crate::{BodyId, Detail, Error, Result, Vec3};

/// A body in motion is filled anew only if it needs this many times the resolution that it has.
const WORTH_REFILLING: f64 = 1.6;
/// Contact presses on a body from all round, so it bends it this many times less than the same load would as a weight.
const CONTACT_LEVER: f64 = 50.0;
/// A share of the spread of the values at a body's vertices. One tetrahedron takes them if it misses none by more.
const FAITHFUL: f64 = 1e-4;

impl Solver {
    /// How finely the body is simulated. An automatic resolution is settled by the first step, and rises later if the
    /// body is made softer, is pinned or is loaded heavily.
    pub fn detail(&self, body: BodyId) -> Result<Detail> {
        let body = self.world.body(body)?.0;
        Ok(Detail {
            is_stiff: body.layout.is_affine(),
            resolution: body.layout.fill().map(|fill| fill.resolution),
            elements: body.bricks().map_or(body.layout.cells.corners().len(), |fill| fill.bricks.len()),
            parts: body.part_count(),
        })
    }

    /// Fills a body that was too stiff to need it, if one tetrahedron cannot take these values at its vertices.
    pub(super) fn make_room_for(&mut self, id: BodyId, values: &[Vec3]) -> Result<()> {
        let index = self.world.body_index(id)?;
        let body = &self.world.bodies[index];
        let Some(filling) = body.automatic().filter(|it| it.level == Level::Affine) else { return Ok(()) };
        let (nodes, surface) = (body.layout.fit_nodes(values), &body.layout.surface);
        let pairs = || surface.points.iter().zip(&surface.sources).map(|(a, b)| (a.of(&nodes), b.of(values)));
        let spread = pairs().map(|(fitted, _)| (fitted - nodes[0]).norm()).fold(0.0, f64::max);
        if pairs().all(|(fitted, given)| (fitted - given).norm() <= FAITHFUL * spread + 1e-6 * given.norm()) {
            return Ok(());
        }
        let filling = filling.pliable();
        let level = filling.wanted_level(self.world.wanted_cells() + filling.cells)?;
        self.threads.run_on(&mut self.world, move |world| world.refill(vec![(index, level)]))
    }
}

impl World {
    /// Of all automatic fills.
    pub(super) fn wanted_cells(&self) -> f64 {
        self.bodies.iter().filter_map(Body::automatic).map(|filling| filling.cells).sum()
    }

    /// The body with the most elements, how many it has, and how many all have.
    pub(super) fn census(&self) -> Census {
        let count = |body: &Body| body.layout.cells.corners().len();
        let most = self.bodies.iter().max_by_key(|body| count(body));
        Census {
            total: self.bodies.iter().map(count).sum(),
            costliest: most.map(|body| (body.name.clone(), count(body))).unwrap_or_default(),
        }
    }

    /// Before a step. Only a body that is still as it was made may become coarser.
    pub(super) fn review_fills(&mut self) -> Result<()> {
        let gravity = Vec3::from(self.settings.gravity).norm();
        for body in &mut self.bodies {
            let Some(filling) = body.automatic() else { continue };
            let applied: f64 = body.controls.applied.iter().map(Vec3::norm).sum();
            let mut load = gravity;
            if filling.level == Level::Affine {
                let mass: f64 = body.node_masses().iter().sum();
                load += (applied + self.warm.lasting_load(body.id.0) / CONTACT_LEVER) / mass;
            }
            let cells = filling.wanted_cells(&body.controls, load)?;
            body.filling.iter_mut().for_each(|filling| filling.cells = cells);
        }
        let (in_all, mut changes) = (self.wanted_cells(), Vec::new());
        for (index, (body, motion)) in self.bodies.iter().zip(&self.state.motions).enumerate() {
            let Some(filling) = body.automatic().filter(|_| body.shards.is_empty()) else { continue };
            let wanted = filling.wanted_level(in_all)?;
            let is_as_made = motion.last_seconds == 0.0
                && body.controls.rest.is_empty()
                && motion.now.positions == body.layout.nodes;
            let is_due = match (filling.level, wanted) {
                (Level::Filled(now), Level::Filled(wanted)) if is_as_made => wanted != now,
                (Level::Filled(now), Level::Filled(wanted)) => {
                    f64::from(wanted) >= WORTH_REFILLING * f64::from(now)
                }
                (now, wanted) => wanted > now,
            };
            changes.extend(is_due.then_some((index, wanted)));
        }
        if changes.is_empty() { Ok(()) } else { self.refill(changes) }
    }

    /// Gives the bodies with these indices these levels, or else changes nothing.
    fn refill(&mut self, changes: Vec<(usize, Level)>) -> Result<()> {
        let (mut census, mut made) = (self.census(), Vec::new());
        for &(index, level) in &changes {
            let body = &self.bodies[index];
            census.total -= body.layout.cells.corners().len();
            let filling = body.automatic().expect("only these are refilled").at(level);
            census.admit(&body.name, filling.expected_elements()?)?;
        }
        for (index, level) in changes {
            made.push((index, refill(&self.bodies[index], &self.state.motions[index], level)?));
        }
        let changed = BTreeSet::from_iter(made.iter().map(|(_, (body, _))| body.id.0));
        made.into_iter().for_each(|(index, it)| (self.bodies[index], self.state.motions[index]) = it);
        for seam in 0..self.stitches.len() {
            let stitch = &self.stitches[seam];
            if stitch.bodies.iter().any(|body| changed.contains(&body.0)) {
                let sides =
                    stitch.bodies.map(|id| &self.bodies[self.bodies.partition_point(|body| body.id < id)]);
                self.stitches[seam] = stitch.remade(sides, |_| true);
            }
        }
        for index in 0..self.bodies.len() {
            let is_changed = changed.contains(&self.bodies[index].id.0);
            self.reseat(index, |bond| is_changed || changed.contains(&bond.host));
        }
        self.track_sliders(|id| changed.contains(&id));
        for id in changed {
            self.warm.remove(id);
            self.displace(id);
        }
        Ok(())
    }
}

/// The elements of a scene.
pub(super) struct Census {
    total: usize,
    costliest: (String, usize),
}

impl Census {
    /// Counts a body in, or refuses it if the scene would then not fit in memory.
    pub fn admit(&mut self, name: &str, elements: usize) -> Result<()> {
        self.total += elements;
        if elements > self.costliest.1 {
            self.costliest = (name.into(), elements);
        }
        let (name, most) = &self.costliest;
        require_room_for_elements(self.total).map_err(|error| match error {
            Error::TooLarge(cause) => Error::TooLarge(format!("{cause}. {name} costs most, with {most}")),
            other => other,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scene_too_large_for_memory_is_refused_with_its_costliest_body() {
        let mut census = World::default().census();
        census.admit("pebble", 10).unwrap();
        census.admit("whale", 3_000_000_000).unwrap_err();
        let refusal = census.admit("cow", 1000).unwrap_err().to_string();
        assert!(refusal.contains("GB of memory") && refusal.contains("whale costs most"), "{refusal}");
    }
}
