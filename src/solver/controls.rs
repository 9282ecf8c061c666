//! Directing a body: its material, its loads, its pins and its stitches.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use super::Solver;
use super::world::vectors;
use crate::error::{require, require_finite, require_within};
use crate::model::{Controls, Hold, Stitch};
use crate::{BodyId, Error, Kind, Material, Paint, Pin, Point, Result, Seam, Vec3};

/// Whether a control is one that masses and elements are built from.
#[derive(PartialEq)]
enum Affects {
    Mechanics,
    Loads,
}

impl Solver {
    fn set_control<V: PartialEq>(
        &mut self,
        body: BodyId,
        affects: Affects,
        control: fn(&mut Controls) -> &mut V,
        value: V,
    ) -> Result<()> {
        let index = self.world.body_index(body)?;
        if *control(&mut self.world.bodies[index].controls) != value {
            let controls = &mut self.world.disturb(body)?.0.controls;
            *control(controls) = value;
            controls.revision = controls.revision.wrapping_add(u64::from(affects == Affects::Mechanics));
        }
        Ok(())
    }

    /// The body's material.
    pub fn material(&self, body: BodyId) -> Result<Material> {
        Ok(self.world.body(body)?.0.controls.material)
    }

    /// Changes the body's material.
    pub fn set_material(&mut self, body: BodyId, material: &Material) -> Result<()> {
        material.check()?;
        let old @ Material { damping, friction, drag, strength, .. } = self.material(body)?;
        let affects = if old == (Material { damping, friction, drag, strength, ..*material }) {
            Affects::Loads
        } else {
            Affects::Mechanics
        };
        self.set_control(body, affects, |controls| &mut controls.material, *material)
    }

    /// Gives a body a value for each vertex.
    pub fn paint(&mut self, body: BodyId, paint: Paint, values: &[f64]) -> Result<()> {
        let (own, _) = self.world.body(body)?;
        own.check_length(&format!("{paint} values"), values.len())?;
        let mut paints = own.controls.paints.clone();
        paints.set(paint, values)?;
        if matches!(paint, Paint::Collision | Paint::SelfCollision) && paints != own.controls.paints {
            self.world.displace(body.0);
        }
        let affects = if paint.shapes_mechanics() { Affects::Mechanics } else { Affects::Loads };
        self.set_control(body, affects, |controls| &mut controls.paints, paints)
    }

    /// [`Self::paint`] with [`Paint::Young`].
    pub fn set_young_scale(&mut self, body: BodyId, factors: &[f64]) -> Result<()> {
        self.paint(body, Paint::Young, factors)
    }

    /// [`Self::paint`] with [`Paint::Density`].
    pub fn set_density_scale(&mut self, body: BodyId, factors: &[f64]) -> Result<()> {
        self.paint(body, Paint::Density, factors)
    }

    /// Sets the direction of the fibres at each vertex, in the body's mesh. With none they run between the two ends
    /// that are pinned, attached or stitched when fibres first act, or else along the body's longest axis.
    pub fn set_fiber(&mut self, body: BodyId, directions: &[Point]) -> Result<()> {
        let own = self.world.body(body)?.0;
        let fibers = if directions.is_empty() { Vec::new() } else { own.per_vertex("fibers", directions)? };
        let is_used = |vertex: usize| !own.layout.bindings[vertex].stray;
        if let Some(vertex) =
            (0..fibers.len()).find(|&vertex| is_used(vertex) && fibers[vertex].norm() < 1e-12)
        {
            return Err(Error::InvalidArgument(format!(
                "fiber of vertex {vertex} is zero; it must be a direction"
            )));
        }
        self.set_control(body, Affects::Mechanics, |controls| &mut controls.fibers, fibers)
    }

    /// Sets the shape in which the body is free of stress. Its mass stays as it was, and so does a rigid body.
    pub fn set_rest_positions(&mut self, body: BodyId, positions: &[Point]) -> Result<()> {
        let (rest, (own, _)) = (self.fit_nodes(body, "rest positions", positions)?, self.world.body(body)?);
        if own.is_rigid {
            return Ok(());
        }
        if let Some(corners) = own.flat_cell(&rest) {
            let vertices: Vec<_> =
                corners.iter().map(|&node| own.layout.nearest_vertex[node as usize]).collect();
            return Err(Error::InvalidMesh(format!(
                "the rest shape of {} has collapsed at vertices {vertices:?}",
                own.name
            )));
        }
        let rest = if rest == own.layout.nodes { Vec::new() } else { rest };
        self.set_control(body, Affects::Mechanics, |controls| &mut controls.rest, rest)
    }

    /// Sets a force on each vertex, in newtons, which acts until it is set again.
    pub fn set_forces(&mut self, body: BodyId, forces: &[Point]) -> Result<()> {
        let (own, _) = self.world.body(body)?;
        let mut applied = own.per_vertex("forces", forces)?;
        let mut at_nodes = own.layout.node_forces(&applied);
        if applied.iter().all(|force| *force == Vec3::zeros()) {
            (applied, at_nodes) = Default::default();
        }
        self.set_control(body, Affects::Loads, |controls| &mut controls.applied, applied.into())?;
        self.set_control(body, Affects::Loads, |controls| &mut controls.forces, at_nodes)
    }

    /// Sets the air's velocity at each vertex, in m/s, which is added to [`Settings::wind`](crate::Settings::wind)
    /// until it is set again.
    pub fn set_wind(&mut self, body: BodyId, velocities: &[Point]) -> Result<()> {
        let mut wind = self.world.body(body)?.0.per_vertex("wind", velocities)?;
        if wind.iter().all(|velocity| *velocity == Vec3::zeros()) {
            wind.clear();
        }
        self.set_control(body, Affects::Loads, |controls| &mut controls.wind, wind)
    }

    /// Sets the pressure inside the body's closed surface, in Pa above the air's.
    pub fn set_pressure(&mut self, body: BodyId, pressure: f64) -> Result<()> {
        require_within("pressure", pressure, -1e12, 1e12, "Pa")?;
        require(
            pressure == 0.0 || self.kind(body)? != Kind::Rod,
            "pressure",
            pressure,
            "0 for a rod, which has no inside",
        )?;
        self.set_control(body, Affects::Loads, |controls| &mut controls.pressure, pressure)
    }

    /// Adds pins. A vertex that is already pinned takes the new strength.
    pub fn pin(&mut self, body: BodyId, pins: &[Pin]) -> Result<()> {
        let holds = self.holds_of(body, pins)?;
        self.edit_pins(body, holds.into_iter().map(|(vertex, hold)| (vertex, Some(hold))))
    }

    /// Makes these the body's only pins, so that a caller can list those of each frame and need not track
    /// which have come or gone. Where a vertex is listed more than once, the last pin has it.
    pub fn set_pins(&mut self, body: BodyId, pins: &[Pin]) -> Result<()> {
        let holds = self.holds_of(body, pins)?;
        let kept = &self.world.body(body)?.0.controls.pins;
        let gone: Vec<_> = kept.keys().filter(|it| !holds.contains_key(it)).map(|&it| (it, None)).collect();
        self.edit_pins(body, holds.into_iter().map(|(vertex, hold)| (vertex, Some(hold))).chain(gone))
    }

    /// Sets or removes the hold of each of these vertices, in a time that does not grow with the others.
    fn edit_pins(
        &mut self,
        body: BodyId,
        edits: impl IntoIterator<Item = (u32, Option<Hold>)>,
    ) -> Result<()> {
        let index = self.world.body_index(body)?;
        let (controls, mut is_changed, mut only_moved) =
            (&mut self.world.bodies[index].controls, false, true);
        for (vertex, new) in edits {
            let old = match new {
                Some(hold) => controls.pins.insert(vertex, hold),
                None => controls.pins.remove(&vertex),
            };
            is_changed |= old != new;
            only_moved &= old.map(|hold| hold.frequency) == new.map(|hold| hold.frequency);
        }
        controls.revision = controls.revision.wrapping_add(u64::from(!only_moved));
        if is_changed { self.world.disturb(body).map(drop) } else { Ok(()) }
    }

    fn holds_of(&self, body: BodyId, pins: &[Pin]) -> Result<BTreeMap<u32, Hold>> {
        let ((own, motion), mut holds) = (self.world.body(body)?, BTreeMap::new());
        let positions = LazyCell::new(|| own.vertex_positions(&motion.now.positions));
        // Only a stray vertex needs all the others to be placed.
        let position = |vertex: usize| match &own.layout.bindings[vertex] {
            binding if binding.offset == Vec3::zeros() => binding.blend.of(&motion.now.positions),
            _ => positions[vertex],
        };
        for &Pin { vertex, frequency, target } in pins {
            own.check_vertex(vertex)?;
            frequency
                .map_or(Ok(()), |frequency| require_within("a pin's frequency", frequency, 0.0, 1e9, "Hz"))?;
            target.map_or(Ok(()), |to| require_finite(format_args!("the target of vertex {vertex}"), &to))?;
            let [from, to] = match own.controls.pins.get(&vertex) {
                Some(hold) => [hold.from, hold.to],
                None => [position(vertex as usize); 2],
            };
            holds.insert(vertex, Hold { frequency, from, to: target.map_or(to, Vec3::from) });
        }
        Ok(holds)
    }

    /// Lets vertices go. Those that are not pinned are passed over.
    pub fn unpin(&mut self, body: BodyId, vertices: &[u32]) -> Result<()> {
        let (own, _) = self.world.body(body)?;
        vertices.iter().try_for_each(|&vertex| own.check_vertex(vertex))?;
        self.edit_pins(body, vertices.iter().map(|&vertex| (vertex, None)))
    }

    /// Gives pinned vertices the targets that they reach, at a steady speed, by the end of the next step.
    pub fn move_pins(&mut self, body: BodyId, vertices: &[u32], targets: &[Point]) -> Result<()> {
        let (own, _) = self.world.body(body)?;
        require(
            targets.len() == vertices.len(),
            "the number of targets",
            targets.len(),
            format_args!("{}, one for each vertex listed", vertices.len()),
        )?;
        let mut edits = Vec::with_capacity(vertices.len());
        for (vertex, target) in vertices.iter().zip(vectors("targets", targets)?) {
            let unpinned = || {
                Error::InvalidArgument(format!(
                    "vertex {vertex} of {} is not pinned, so it has no target",
                    own.name
                ))
            };
            edits.push((
                *vertex,
                Some(Hold { to: target, ..*own.controls.pins.get(vertex).ok_or_else(unpinned)? }),
            ));
        }
        self.edit_pins(body, edits)
    }

    /// [`Self::sew`] with these pairs of vertices, and the defaults.
    pub fn stitch(&mut self, bodies: [BodyId; 2], pairs: &[[u32; 2]]) -> Result<()> {
        self.sew(bodies, &Seam { pairs: pairs.to_vec(), ..Seam::default() })
    }

    /// Sews two bodies together, or one to itself. Between shells, an open seam is carried to the middle of its gap,
    /// and holds the cloth up until it is there. One that cannot close stays open, with a warning.
    pub fn sew(&mut self, bodies: [BodyId; 2], seam: &Seam) -> Result<()> {
        let sides = [self.world.body(bodies[0])?.0, self.world.body(bodies[1])?.0];
        seam.check()?;
        for (end, side) in sides.into_iter().enumerate() {
            seam.pairs.iter().try_for_each(|pair| side.check_vertex(pair[end]))?;
        }
        seam.toward.iter().try_for_each(|&(vertex, _)| sides[1].check_vertex(vertex))?;
        if !seam.pairs.is_empty() {
            let stitch = Stitch::new(sides, seam.clone(), self.world.state.time);
            self.world.stitches.push(stitch);
            self.world.wake_all();
        }
        Ok(())
    }

    /// Cuts every stitch between two bodies.
    pub fn unstitch(&mut self, bodies: [BodyId; 2]) -> Result<()> {
        bodies.into_iter().try_for_each(|body| self.world.body_index(body).map(drop))?;
        self.world
            .stitches
            .retain(|stitch| stitch.bodies != bodies && stitch.bodies != [bodies[1], bodies[0]]);
        self.world.reconsider_contact();
        Ok(())
    }
}
