//! A collider of the scene, in the solver.

use supple::{ColliderId, ColliderOptions, Shape, Solver};

use super::inputs::{AnimationId, Inputs};
use super::{Step, moved};
use crate::failure::Result;
use crate::scene::{self, Geometry, Keyframe, Motion};

pub struct Collider<'a> {
    scene: &'a scene::Collider,
    id: ColliderId,
    animation: Option<AnimationId>,
}

impl<'a> Collider<'a> {
    pub fn add(solver: &mut Solver, inputs: &mut Inputs, scene: &'a scene::Collider) -> Result<Self> {
        let place = &scene.place;
        let mut options = ColliderOptions::default();
        options.name.clone_from(&scene.name);
        let mut animation = None;
        let id = match &scene.geometry {
            Geometry::Analytic(shape) => solver.add_collider(*shape, &options).map_err(place.blame_any())?,
            Geometry::Mesh(path, placement) => {
                let mut mesh = inputs.mesh(place, "mesh", path, placement)?;
                if let Motion::Animation(path) = &scene.motion {
                    // Starting anywhere but at sample 0 would sweep through the scene in the first frame.
                    let id = *animation.insert(inputs.animation(place, "animation", path, &mesh)?);
                    mesh = mesh
                        .with_vertices(inputs.sample(id, 0)?.to_vec())
                        .map_err(place.blame("animation"))?;
                }
                solver.add_collider(Shape::Mesh(&mesh), &options).map_err(place.blame("mesh"))?
            }
        };
        let collider = Self { scene, id, animation };
        scene.friction.rehearse(|keyframe| collider.set_friction(solver, keyframe))?;
        Ok(collider)
    }

    pub fn prepare(&self, solver: &mut Solver, inputs: &mut Inputs, step: Step) -> Result<()> {
        let place = &self.scene.place;
        if let Motion::Velocity(velocity) = self.scene.motion {
            let [x, y, z] = moved([0.0; 3], velocity, step.end_time);
            let transform = [[1.0, 0.0, 0.0, x], [0.0, 1.0, 0.0, y], [0.0, 0.0, 1.0, z]];
            solver.move_collider(self.id, &transform).map_err(place.blame("velocity"))?;
        }
        if let Some(animation) = self.animation {
            solver
                .deform_collider(self.id, inputs.sample(animation, step.to())?)
                .map_err(place.blame("animation"))?;
        }
        self.set_friction(solver, self.scene.friction.at(step.to()))
    }

    fn set_friction(&self, solver: &mut Solver, keyframe: &Keyframe<f64>) -> Result<()> {
        solver.set_collider_friction(self.id, keyframe.value).map_err(keyframe.place.blame_any())
    }
}
