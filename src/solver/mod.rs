//! The solver as its caller sees it.
#![allow(unused_variables)]

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{
    BodyId, BodyOptions, ColliderId, ColliderOptions, Hit, Kind, Load, Material, Mesh, Pin, Point, Result,
    Settings, Shape, Statistics, Transform, Warning,
};

/// A world of bodies and colliders. Solvers share nothing. A call that is refused changes nothing.
pub struct Solver {}

/// Cancels a solver's step from any thread.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// Makes the running step, or else the next one, return [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Solver {
    /// An empty world. Its threads are joined when it is dropped.
    pub fn new(settings: &Settings) -> Result<Self> {
        unimplemented!()
    }
    /// The settings in force.
    pub fn settings(&self) -> &Settings {
        unimplemented!()
    }
    /// Changes the settings, but for `threads`, which keeps its value.
    pub fn set_settings(&mut self, settings: &Settings) -> Result<()> {
        unimplemented!()
    }
    /// Advances by `seconds`. A step that fails or is cancelled leaves the solver as it was.
    pub fn step(&mut self, seconds: f64) -> Result<Statistics> {
        unimplemented!()
    }
    /// What the last step could not satisfy.
    pub fn warnings(&self) -> &[Warning] {
        unimplemented!()
    }
    /// A handle that cancels steps.
    pub fn canceller(&self) -> Canceller {
        unimplemented!()
    }

    /// Adds a body that starts, and is at rest, in the shape of `mesh`.
    pub fn add_body(&mut self, mesh: &Mesh, options: &BodyOptions) -> Result<BodyId> {
        unimplemented!()
    }
    /// Adds a solid made of the tetrahedra of `cage`, which carry `skin`. The body's vertices are the skin's.
    pub fn add_skinned_body(&mut self, cage: &Mesh, skin: &Mesh, options: &BodyOptions) -> Result<BodyId> {
        unimplemented!()
    }
    /// Removes a body, with its pins and stitches.
    pub fn remove_body(&mut self, body: BodyId) -> Result<()> {
        unimplemented!()
    }
    /// What the body is simulated as.
    pub fn kind(&self, body: BodyId) -> Result<Kind> {
        unimplemented!()
    }
    /// The length of the body's per-vertex arrays.
    pub fn vertex_count(&self, body: BodyId) -> Result<usize> {
        unimplemented!()
    }
    /// The body's material.
    pub fn material(&self, body: BodyId) -> Result<Material> {
        unimplemented!()
    }
    /// Changes the body's material. Setting what it already has costs and changes nothing, as with all setters but those of positions and velocities.
    pub fn set_material(&mut self, body: BodyId, material: &Material) -> Result<()> {
        unimplemented!()
    }
    /// Multiplies Young's modulus by a positive factor for each vertex.
    pub fn set_young_scale(&mut self, body: BodyId, factors: &[f64]) -> Result<()> {
        unimplemented!()
    }
    /// Multiplies the density by a positive factor for each vertex.
    pub fn set_density_scale(&mut self, body: BodyId, factors: &[f64]) -> Result<()> {
        unimplemented!()
    }
    /// Sets the shape in which the body is free of stress. Its mass stays as it was.
    pub fn set_rest_positions(&mut self, body: BodyId, positions: &[Point]) -> Result<()> {
        unimplemented!()
    }
    /// Moves the body at once, through whatever is in the way. Its pins' targets go with it.
    pub fn set_positions(&mut self, body: BodyId, positions: &[Point]) -> Result<()> {
        unimplemented!()
    }
    /// Sets the velocities, in m/s.
    pub fn set_velocities(&mut self, body: BodyId, velocities: &[Point]) -> Result<()> {
        unimplemented!()
    }
    /// Sets a force on each vertex, in newtons, which acts until it is set again.
    pub fn set_forces(&mut self, body: BodyId, forces: &[Point]) -> Result<()> {
        unimplemented!()
    }
    /// Sets the pressure inside the body's closed surface, in Pa above the air's.
    pub fn set_pressure(&mut self, body: BodyId, pressure: f64) -> Result<()> {
        unimplemented!()
    }
    /// Turns the body's collisions with itself on or off.
    pub fn set_self_collision(&mut self, body: BodyId, enabled: bool) -> Result<()> {
        unimplemented!()
    }

    /// Where each vertex is.
    pub fn positions(&self, body: BodyId) -> Result<Vec<Point>> {
        unimplemented!()
    }
    /// The velocity of each vertex, in m/s.
    pub fn velocities(&self, body: BodyId) -> Result<Vec<Point>> {
        unimplemented!()
    }
    /// The mass that each vertex stands for, in kg. They sum to the body's.
    pub fn masses(&self, body: BodyId) -> Result<Vec<f64>> {
        unimplemented!()
    }
    /// The von Mises stress at each vertex, in Pa.
    pub fn stress(&self, body: BodyId) -> Result<Vec<f64>> {
        unimplemented!()
    }
    /// The size of the strain at each vertex: the principal stretch furthest from 1, less 1. Negative in compression.
    pub fn strain(&self, body: BodyId) -> Result<Vec<f64>> {
        unimplemented!()
    }
    /// The elements that are simulated, where they are now: for a filled surface, its lattice.
    pub fn elements(&self, body: BodyId) -> Result<Mesh> {
        unimplemented!()
    }

    /// Pins vertices where they are. A vertex that is already pinned keeps its target and takes the new strength.
    pub fn pin(&mut self, body: BodyId, pins: &[Pin]) -> Result<()> {
        unimplemented!()
    }
    /// Lets vertices go. Those that are not pinned are passed over.
    pub fn unpin(&mut self, body: BodyId, vertices: &[u32]) -> Result<()> {
        unimplemented!()
    }
    /// Gives pinned vertices the targets that they reach, at a steady speed, by the end of the next step.
    pub fn move_pins(&mut self, body: BodyId, vertices: &[u32], targets: &[Point]) -> Result<()> {
        unimplemented!()
    }
    /// Sews vertices of two bodies, or of one, together in pairs. A seam that is open closes over half a second.
    pub fn stitch(&mut self, bodies: [BodyId; 2], pairs: &[[u32; 2]]) -> Result<()> {
        unimplemented!()
    }
    /// Cuts every stitch between two bodies.
    pub fn unstitch(&mut self, bodies: [BodyId; 2]) -> Result<()> {
        unimplemented!()
    }
    /// The first body along a ray. `direction` may have any length but zero.
    pub fn ray_cast(&self, origin: Point, direction: Point) -> Result<Option<Hit>> {
        unimplemented!()
    }
    /// Pulls the body by a vertex toward `target`, with a spring that suits its mass. Call again to move
    /// the target. A body has one grab at a time.
    pub fn grab(&mut self, body: BodyId, vertex: u32, target: Point) -> Result<()> {
        unimplemented!()
    }
    /// Ends the body's grab, if it has one.
    pub fn release(&mut self, body: BodyId) -> Result<()> {
        unimplemented!()
    }

    /// Adds a collider, which pushes bodies and is not pushed.
    pub fn add_collider(&mut self, shape: Shape, options: &ColliderOptions) -> Result<ColliderId> {
        unimplemented!()
    }
    /// Removes a collider.
    pub fn remove_collider(&mut self, collider: ColliderId) -> Result<()> {
        unimplemented!()
    }
    /// Changes a collider's friction.
    pub fn set_collider_friction(&mut self, collider: ColliderId, friction: f64) -> Result<()> {
        unimplemented!()
    }
    /// Gives the transform of its shape that a collider reaches by the end of the next step.
    pub fn move_collider(&mut self, collider: ColliderId, transform: &Transform) -> Result<()> {
        unimplemented!()
    }
    /// Sets the transform of a collider's shape at once, without sweeping anything along.
    pub fn place_collider(&mut self, collider: ColliderId, transform: &Transform) -> Result<()> {
        unimplemented!()
    }
    /// Gives the positions, before the transform, that a mesh collider's vertices reach by the end of the next step.
    pub fn deform_collider(&mut self, collider: ColliderId, positions: &[Point]) -> Result<()> {
        unimplemented!()
    }
    /// What bodies did to a collider in the last step.
    pub fn collider_load(&self, collider: ColliderId) -> Result<Load> {
        unimplemented!()
    }

    /// Saves all that can change: motion, settings, materials, pins, stitches, loads and the colliders' poses.
    /// Taking a snapshot does not alter the run.
    pub fn snapshot(&self) -> Vec<u8> {
        unimplemented!()
    }
    /// Returns to a snapshot of a solver that had the same bodies and colliders. The run goes on to the same bytes.
    pub fn restore(&mut self, snapshot: &[u8]) -> Result<()> {
        unimplemented!()
    }
}
