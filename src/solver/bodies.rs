//! Adding and removing bodies, and reading and setting their motion.

use std::sync::Arc;

use super::Solver;
use super::world::points;
use crate::error::{require, require_finite};
use crate::geometry::{Bounds, direction};
use crate::mesh::{Cells, Layout, Level};
use crate::model::{Body, Controls, Filling, Making, Source};
use crate::state::{Instant, Motion};
use crate::{BodyId, BodyOptions, Kind, Mesh, Point, Result, Vec3};

impl Solver {
    /// Adds a body that starts, and is at rest, in the shape of `mesh`.
    pub fn add_body(&mut self, mesh: &Mesh, options: &BodyOptions) -> Result<BodyId> {
        let kind = options.kind.unwrap_or_else(|| Kind::usual_for(mesh));
        let level = match kind {
            Kind::Rigid => Level::Rigid,
            Kind::Solid if mesh.tetrahedra().is_empty() => {
                options.resolution.map_or(Level::Affine, Level::Filled)
            }
            _ => {
                let lay_out = move |source: &Source, _: &Controls| {
                    Ok(Making::Given(Layout::new(&source.meshes[0], Some(kind), None)?.into()))
                };
                return self.add_laid_out(&[mesh], kind, options, lay_out);
            }
        };
        let known =
            Filling::candidates(self.world.bodies.iter().filter_map(|body| body.filling.as_ref()), mesh);
        let (others, gravity) = (self.world.wanted_cells(), Vec3::from(self.world.settings.gravity).norm());
        self.add_laid_out(&[mesh], kind, options, move |source, controls| {
            let mut filling = Filling::new(source, &known, level);
            if level == Level::Affine {
                (filling.is_automatic, filling.cells) = (true, filling.wanted_cells(controls, gravity)?);
                filling.level = filling.wanted_level(others + filling.cells)?;
            }
            Ok(Making::Filling(filling))
        })
    }

    /// Adds a solid made of the tetrahedra of `cage`, which carry `skin`. The body's vertices are the skin's.
    pub fn add_skinned_body(&mut self, cage: &Mesh, skin: &Mesh, options: &BodyOptions) -> Result<BodyId> {
        let kind = options.kind.unwrap_or(Kind::Solid);
        require(kind == Kind::Solid, "the kind of a body with a skin", kind, Kind::Solid)?;
        self.add_laid_out(&[cage, skin], kind, options, |source, _| {
            Ok(Making::Given(Layout::skinned(&source.meshes[0], &source.meshes[1])?.into()))
        })
    }

    fn add_laid_out(
        &mut self,
        meshes: &[&Mesh],
        kind: Kind,
        options: &BodyOptions,
        lay_out: impl FnOnce(&Source, &Controls) -> Result<Making> + Send + 'static,
    ) -> Result<BodyId> {
        options.material.check()?;
        require_finite("velocity", &options.velocity)?;
        require_finite("angular_velocity", &options.angular_velocity)?;
        let id = BodyId(self.world.next_id()?);
        let name =
            if options.name.is_empty() { format!("body {}", id.0) } else { format!("\"{}\"", options.name) };
        let (source, controls, mut census) =
            (Source::of_body(meshes), Controls::new(kind, options), self.world.census());
        let body = self.threads.run(move || {
            let making = lay_out(&source, &controls)?;
            let elements = match &making {
                Making::Given(layout) => layout.cells.corners().len(),
                Making::Filling(filling) => filling.expected_elements()?,
            };
            census.admit(&name, elements)?;
            Body::new(id, name, source, making, controls)
        })?;

        let (nodes, masses) = (&body.layout.nodes, body.node_masses());
        let moment: Vec3 = nodes.iter().zip(&masses).map(|(node, &mass)| (node - nodes[0]) * mass).sum();
        let centre = nodes[0] + moment / masses.iter().sum::<f64>();
        let (velocity, spin) = (Vec3::from(options.velocity), Vec3::from(options.angular_velocity));
        let mut velocities: Vec<_> =
            nodes.iter().map(|node| velocity + spin.cross(&(node - centre))).collect();
        velocities.resize(body.unknowns(), Vec3::zeros());

        self.world
            .state
            .motions
            .push(Motion::new(body.directors.appended_to(nodes.clone(), nodes), velocities));
        self.world.bodies.push(body);
        self.world.last_id = id.0;
        self.world.displace(id.0);
        Ok(id)
    }

    /// Removes a body, with its pins, its stitches and all attachments to it.
    pub fn remove_body(&mut self, body: BodyId) -> Result<()> {
        let (index, world) = (self.world.body_index(body)?, &mut self.world);
        world.removed.prune();
        world.removed.add_body(world.bodies.remove(index));
        world.state.motions.remove(index);
        world.warm.remove(body.0);
        world.stitches.retain(|stitch| !stitch.bodies.contains(&body));
        world.release_from(body.0);
        world.dismiss(body.0);
        self.account.warnings.retain(|warning| warning.body != body);
        self.account.breaks.retain(|event| event.body != body);
        Ok(())
    }

    /// What the body is simulated as.
    pub fn kind(&self, body: BodyId) -> Result<Kind> {
        Ok(self.world.body(body)?.0.kind())
    }

    /// The length of the body's per-vertex arrays.
    pub fn vertex_count(&self, body: BodyId) -> Result<usize> {
        Ok(self.world.body(body)?.0.layout.bindings.len())
    }

    /// Values at a body's nodes that reproduce the caller's at its vertices.
    pub(super) fn fit_nodes(&mut self, body: BodyId, what: &str, values: &[Point]) -> Result<Vec<Vec3>> {
        let values = self.world.body(body)?.0.per_vertex(what, values)?;
        self.make_room_for(body, &values)?;
        let layout = self.world.body(body)?.0.layout.clone();
        Ok(self.threads.run(move || layout.fit_nodes(&values)))
    }

    /// Moves the body at once, through whatever is in the way. Its pins' targets go with it.
    pub fn set_positions(&mut self, body: BodyId, positions: &[Point]) -> Result<()> {
        let (id, nodes) = (body, self.fit_nodes(body, "positions", positions)?);
        let (body, motion) = self.world.disturb(id)?;
        let unknowns = body.directors.appended_to(body.attainable(nodes), &body.layout.nodes);
        *motion = Motion {
            lasting: motion.lasting.clone(),
            ..Motion::new(unknowns, motion.now.velocities.clone())
        };
        for (&vertex, hold) in &mut body.controls.pins {
            (hold.from, hold.to) = (positions[vertex as usize].into(), positions[vertex as usize].into());
        }
        let seams = self.world.stitches.iter_mut().filter(|stitch| stitch.bodies.contains(&id));
        seams.for_each(|stitch| stitch.starts.clear());
        self.world.displace(id.0);
        Ok(())
    }

    /// Sets the velocities, in m/s.
    pub fn set_velocities(&mut self, body: BodyId, velocities: &[Point]) -> Result<()> {
        let mut velocities = self.fit_nodes(body, "velocities", velocities)?;
        let (body, motion) = self.world.disturb(body)?;
        velocities.resize(body.unknowns(), Vec3::zeros());
        (motion.now, motion.before) = (Arc::new(Instant { velocities, ..Instant::clone(&motion.now) }), None);
        Ok(())
    }

    /// Where each vertex is.
    pub fn positions(&self, body: BodyId) -> Result<Vec<Point>> {
        let (body, motion) = self.world.body(body)?;
        Ok(points(body.vertex_positions(&motion.now.positions)))
    }

    /// The lowest and the highest corner of the box around its vertices.
    pub fn bounds(&self, body: BodyId) -> Result<[Point; 2]> {
        let (body, motion) = self.world.body(body)?;
        let Bounds { low, high } = Bounds::of(body.vertex_positions(&motion.now.positions));
        Ok([low.into(), high.into()])
    }

    /// The unit normal at each vertex, smooth across welded ones, and outward where the surface is closed. It is zero
    /// for a vertex that is on no face.
    pub fn normals(&self, body: BodyId) -> Result<Vec<Point>> {
        let (body, motion) = self.world.body(body)?;
        let areas = body.surface_areas(&body.surface_points(&motion.now.positions));
        let normal = |point: u32| direction(areas[point as usize].0);
        Ok(points(body.layout.bindings.iter().map(|binding| binding.point.map_or(Vec3::zeros(), normal))))
    }

    /// The velocity of each vertex, in m/s.
    pub fn velocities(&self, body: BodyId) -> Result<Vec<Point>> {
        let (body, motion) = self.world.body(body)?;
        Ok(points(body.layout.bindings.iter().map(|binding| binding.blend.of(&motion.now.velocities))))
    }

    /// The mass that each vertex stands for, in kg. They sum to the body's.
    pub fn masses(&self, body: BodyId) -> Result<Vec<f64>> {
        Ok(self.world.body(body)?.0.vertex_masses())
    }

    /// The von Mises stress at each vertex after the last step, in Pa. For shells and rods it is that of
    /// stretching, without bending.
    pub fn stress(&self, body: BodyId) -> Result<Vec<f64>> {
        let (body, motion) = self.world.body(body)?;
        Ok(body.stress(&motion.now))
    }

    /// The strain at each vertex after the last step: the principal stretch furthest from 1, less 1.
    /// Negative in compression.
    pub fn strain(&self, body: BodyId) -> Result<Vec<f64>> {
        let (body, motion) = self.world.body(body)?;
        Ok(body.strain(&motion.now))
    }

    /// How far the material at each vertex has yielded in all, as a strain in simple tension. For bending and twist
    /// it is that at the surface.
    pub fn lasting_strain(&self, body: BodyId) -> Result<Vec<f64>> {
        let (body, motion) = self.world.body(body)?;
        Ok(body.lasting_strain(&motion.lasting))
    }

    /// For each vertex of a rod, how the segment that starts there has turned from the mesh, twist included. It is a
    /// unit quaternion (x, y, z, w), with w ≥ 0. The last vertex of a curve has that of its last segment.
    pub fn rotations(&self, body: BodyId) -> Result<Vec<[f64; 4]>> {
        let (body, motion) = self.world.body(body)?;
        require(
            body.layout.kind == Kind::Rod,
            "the kind of a body with rotations",
            body.layout.kind,
            Kind::Rod,
        )?;
        Ok(body.rotations(&motion.now.positions))
    }

    /// The elements that are simulated, where they are now: for a filled surface, its lattice as tetrahedra.
    pub fn elements(&self, body: BodyId) -> Result<Mesh> {
        let (body, motion) = self.world.body(body)?;
        let nodes = points(motion.now.positions[..body.nodes()].iter().copied());
        match &body.layout.cells {
            Cells::Tetrahedra { corners, .. } => Mesh::from_tetrahedra(nodes, corners.clone()),
            Cells::Triangles(corners) => Mesh::from_triangles(nodes, corners.clone()),
            Cells::Segments(corners) => Mesh::new(nodes)?.with_lines(corners.clone()),
        }
    }
}
