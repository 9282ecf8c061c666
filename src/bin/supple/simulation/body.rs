//! A body of the scene, in the solver.

use std::rc::Rc;

use supple::{BodyId, Mesh, Paint, Point, Solver};

use super::Step;
use super::inputs::{AnimationId, Inputs};
use super::pins::Pins;
use crate::failure::Result;
use crate::scene::{self, Keyframe, OneOr, Properties};

pub struct Body<'a> {
    pub scene: &'a scene::Body,
    pub id: BodyId,
    /// The mesh whose vertices are the body's, as it starts: the skin, if there is one.
    pub mesh: Mesh,
    pub pins: Pins<'a>,
    rest_animation: Option<AnimationId>,
    force_animation: Option<AnimationId>,
    wind_animation: Option<AnimationId>,
}

impl<'a> Body<'a> {
    pub fn add(solver: &mut Solver, inputs: &mut Inputs, scene: &'a scene::Body) -> Result<Self> {
        let place = &scene.place;
        let (id, mesh) = add_shape(solver, inputs, scene)?;
        scene.properties.rehearse(|keyframe| set_properties(solver, id, scene, keyframe))?;
        if let Some(forces) = &scene.forces {
            solver.set_forces(id, forces).map_err(place.blame("forces"))?;
        }
        // The solver set the body spinning before it knew of these.
        let spins_elsewhere =
            scene.rest.is_some() || scene.properties.at(0).value.paints.contains_key(&Paint::Density);
        if scene.velocities.is_some() || (spins_elsewhere && scene.options.angular_velocity != [0.0; 3]) {
            let velocities = starting_velocities(scene, mesh.vertices(), &solver.masses(id)?)?;
            solver.set_velocities(id, &velocities).map_err(place.blame("velocities"))?;
        }
        let mut open = |key, path: &Option<_>| {
            Option::as_ref(path).map(|path| inputs.animation(place, key, path, &mesh)).transpose()
        };
        let rest_animation = open("rest_animation", &scene.rest_animation)?;
        let force_animation = open("force_animation", &scene.force_animation)?;
        let wind_animation = open("wind_animation", &scene.wind_animation)?;
        let pins = Pins::new(solver, inputs, id, &mesh, scene)?;
        let body = Self { scene, id, mesh, pins, rest_animation, force_animation, wind_animation };
        body.follow_animations(solver, inputs, 0)?;
        Ok(body)
    }

    pub fn prepare(&mut self, solver: &mut Solver, inputs: &mut Inputs, step: Step) -> Result<()> {
        let keyframe = self.scene.properties.at(step.to());
        set_properties(solver, self.id, self.scene, keyframe)?;
        // Not among the rehearsed values, since its default could not be set back.
        if let Some(enabled) = keyframe.value.self_collision {
            solver.set_self_collision(self.id, enabled)?;
        }
        self.follow_animations(solver, inputs, step.to())?;
        self.pins.prepare(solver, inputs, step)
    }

    fn follow_animations(&self, solver: &mut Solver, inputs: &mut Inputs, frame: u32) -> Result<()> {
        let place = &self.scene.place;
        type Set = fn(&mut Solver, BodyId, &[Point]) -> supple::Result<()>;
        let followed: [(_, _, Set); 3] = [
            ("rest_animation", self.rest_animation, Solver::set_rest_positions),
            ("force_animation", self.force_animation, Solver::set_forces),
            ("wind_animation", self.wind_animation, Solver::set_wind),
        ];
        for (key, animation, set) in followed {
            if let Some(animation) = animation {
                set(solver, self.id, inputs.sample(animation, frame)?).map_err(place.blame(key))?;
            }
        }
        Ok(())
    }
}

/// Makes the body in its rest shape, and puts it in its starting shape.
fn add_shape(solver: &mut Solver, inputs: &mut Inputs, scene: &scene::Body) -> Result<(BodyId, Mesh)> {
    let place = &scene.place;
    let mut read = |key, path| inputs.mesh(place, key, path, &scene.placement);
    let mesh = read("mesh", &scene.mesh)?;
    let (cage, start) = match &scene.skin {
        Some(path) => (Some(mesh), read("skin", path)?),
        None => (None, mesh),
    };
    let rest = match &scene.rest {
        Some(path) => {
            let vertices = read("rest", path)?.vertices().to_vec();
            Some(start.clone().with_vertices(vertices).map_err(place.blame("rest"))?)
        }
        None => None,
    };
    let shape = rest.as_ref().unwrap_or(&start);
    let added = match &cage {
        Some(cage) => solver.add_skinned_body(cage, shape, &scene.options),
        None => solver.add_body(shape, &scene.options),
    };
    let id = added.map_err(|error| match error {
        supple::Error::InvalidMesh(cause) => {
            place.refuse("mesh", format!("mesh: {}: {cause}", scene.mesh.path.display()))
        }
        other => place.blame_any()(other),
    })?;
    if rest.is_some() {
        solver.set_positions(id, start.vertices()).map_err(place.blame("mesh"))?;
    }
    Ok((id, start))
}

fn set_properties(
    solver: &mut Solver,
    body: BodyId,
    scene: &scene::Body,
    keyframe: &Keyframe<Properties>,
) -> Result<()> {
    let Keyframe { place, value, .. } = keyframe;
    solver.set_material(body, &value.material).map_err(place.blame_any())?;
    solver.set_pressure(body, value.pressure).map_err(place.blame("pressure"))?;
    solver.set_margin(body, value.margin).map_err(place.blame_any())?;
    solver.set_enabled(body, !value.disabled)?;
    // Paints that come later have been rehearsed, and must be undone until then.
    let count = solver.vertex_count(body)?;
    for &paint in scene.properties.at(u32::MAX).value.paints.keys() {
        let values = match value.paints.get(&paint).map(Rc::as_ref) {
            Some(OneOr::Each(values)) => values,
            Some(&OneOr::One(value)) => &vec![value; count],
            None => &vec![paint.neutral(); count],
        };
        solver.paint(body, paint, values).map_err(place.blame(paint.name()))?;
    }
    let fibers = value.fiber.repeat(if value.fiber.len() == 1 { count } else { 1 });
    solver.set_fiber(body, &fibers).map_err(place.blame("fiber"))?;
    Ok(())
}

/// The sum of `velocity`, `angular_velocity` about the centre of mass, and `velocities`.
fn starting_velocities(scene: &scene::Body, positions: &[Point], masses: &[f64]) -> Result<Vec<Point>> {
    let mut velocities = scene.velocities.clone().unwrap_or_else(|| vec![[0.0; 3]; positions.len()]);
    if velocities.len() != positions.len() {
        let cause = format!(
            "velocities is a list of {}; the mesh has {} vertices",
            velocities.len(),
            positions.len()
        );
        return Err(scene.place.refuse("velocities", cause));
    }
    let moment =
        |axis: usize| positions.iter().zip(masses).map(|(point, mass)| point[axis] * mass).sum::<f64>();
    let centre = [0, 1, 2].map(|axis| moment(axis) / masses.iter().sum::<f64>());
    let (linear, spin) = (scene.options.velocity, scene.options.angular_velocity);
    for (velocity, point) in velocities.iter_mut().zip(positions) {
        for (i, j, k) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
            velocity[i] += linear[i] + spin[j] * (point[k] - centre[k]) - spin[k] * (point[j] - centre[j]);
        }
    }
    Ok(velocities)
}
