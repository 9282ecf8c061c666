//! Colliders
//!
//! A collider pushes bodies, and is not pushed unless it is given a mass. It has a shape, and a transform of
//! that shape which starts as the identity.

use libc::c_char;

use super::boundary::{Options, Outcome, attempt, borrow, guard, slot, text, write_sized};
use super::mesh::SuppleMesh;
use super::solver::{SuppleSolver, change, inspect};
use super::status::SuppleStatus;
use super::values::{SuppleColliderId, SuppleInput, SuppleVec3};
use crate::{ColliderId, ColliderOptions, Dynamics, Shape, Transform};

/// What a collider has besides its shape.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleColliderOptions {
    pub size: usize,
    /// What warnings call the collider, or NULL for its id.
    pub name: *const c_char,
    /// Coulomb's coefficient. Two that touch combine by their geometric mean.
    pub friction: f64,
}

// SAFETY: the size comes first, and the rest is a pointer and a number.
unsafe impl Options for SuppleColliderOptions {
    const NAME: &str = "options";

    fn defaults() -> Self {
        Self {
            size: size_of::<Self>(),
            name: std::ptr::null(),
            friction: ColliderOptions::default().friction,
        }
    }
}

/// An affine map. It takes the point p to p.x * x_axis + p.y * y_axis + p.z * z_axis + translation.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleTransform {
    pub x_axis: SuppleVec3,
    pub y_axis: SuppleVec3,
    pub z_axis: SuppleVec3,
    /// In metres.
    pub translation: SuppleVec3,
}

impl From<SuppleTransform> for Transform {
    fn from(SuppleTransform { x_axis, y_axis, z_axis, translation }: SuppleTransform) -> Self {
        let columns = [x_axis, y_axis, z_axis, translation];
        [columns.map(|column| column.x), columns.map(|column| column.y), columns.map(|column| column.z)]
    }
}

/// What bodies did to a collider, as a mean over the last step.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleLoad {
    /// In newtons.
    pub force: SuppleVec3,
    /// In newton metres, about the translation of the collider's transform.
    pub torque: SuppleVec3,
    /// Those two times the step, in N s and N m s.
    pub impulse: SuppleVec3,
    pub angular_impulse: SuppleVec3,
}

/// A rigid body of yours, as it is at the start of a step. Its centre of mass is the origin of its collider's
/// shape, and its principal axes are the shape's.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleDynamics {
    pub size: usize,
    /// In kg.
    pub mass: f64,
    /// The moments about those axes, in kg m^2.
    pub inertia: SuppleVec3,
    /// A rotation and a translation.
    pub transform: SuppleTransform,
    /// In m/s.
    pub velocity: SuppleVec3,
    /// About the world's axes, in rad/s.
    pub angular_velocity: SuppleVec3,
}

// SAFETY: the size comes first, and the rest is numbers.
unsafe impl Options for SuppleDynamics {
    const NAME: &str = "dynamics";

    fn defaults() -> Self {
        let Dynamics { mass, inertia, transform, velocity, angular_velocity } = Dynamics::default();
        let [x_axis, y_axis, z_axis, translation] =
            [0, 1, 2, 3].map(|it| transform.map(|row| row[it]).into());
        Self {
            size: size_of::<Self>(),
            mass,
            inertia: inertia.into(),
            transform: SuppleTransform { x_axis, y_axis, z_axis, translation },
            velocity: velocity.into(),
            angular_velocity: angular_velocity.into(),
        }
    }
}

impl From<SuppleDynamics> for Dynamics {
    fn from(dynamics: SuppleDynamics) -> Self {
        Self {
            mass: dynamics.mass,
            inertia: dynamics.inertia.into(),
            transform: dynamics.transform.into(),
            velocity: dynamics.velocity.into(),
            angular_velocity: dynamics.angular_velocity.into(),
        }
    }
}

unsafe fn add(
    solver: *mut SuppleSolver,
    shape: Outcome<Shape>,
    options: *const SuppleColliderOptions,
    collider: *mut SuppleColliderId,
) -> SuppleStatus {
    change(solver, |state| {
        let collider = slot("collider", collider)?;
        let SuppleColliderOptions { name, friction, .. } = SuppleColliderOptions::read_or_default(options)?;
        collider.write(state.solver.add_collider(shape?, &ColliderOptions { name: text(name), friction })?.0);
        Ok(())
    })
}

/// Fills `options` with the defaults. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_options_init(
    options: *mut SuppleColliderOptions,
    size: usize,
) -> SuppleStatus {
    guard(|| SuppleColliderOptions::defaults().write(options, size))
}

/// Adds a half-space, and gives its id. `point` is on its boundary, in metres. `normal` points to the
/// free side, and may have any length but zero. `options` may be NULL for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_add_plane(
    solver: *mut SuppleSolver,
    point: SuppleVec3,
    normal: SuppleVec3,
    options: *const SuppleColliderOptions,
    collider: *mut SuppleColliderId,
) -> SuppleStatus {
    add(solver, Ok(Shape::Plane { point: point.into(), normal: normal.into() }), options, collider)
}

/// Adds a solid ball, in metres, and gives its id. `options` may be NULL for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_add_sphere(
    solver: *mut SuppleSolver,
    center: SuppleVec3,
    radius: f64,
    options: *const SuppleColliderOptions,
    collider: *mut SuppleColliderId,
) -> SuppleStatus {
    add(solver, Ok(Shape::Sphere { center: center.into(), radius }), options, collider)
}

/// Adds all within `radius` of a segment, in metres, and gives its id. `options` may be NULL for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_add_capsule(
    solver: *mut SuppleSolver,
    from: SuppleVec3,
    to: SuppleVec3,
    radius: f64,
    options: *const SuppleColliderOptions,
    collider: *mut SuppleColliderId,
) -> SuppleStatus {
    add(solver, Ok(Shape::Capsule { from: from.into(), to: to.into(), radius }), options, collider)
}

/// Adds a box along the axes, and gives its id. `sides` are its lengths, in metres. `options` may be NULL for
/// the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_add_box(
    solver: *mut SuppleSolver,
    center: SuppleVec3,
    sides: SuppleVec3,
    options: *const SuppleColliderOptions,
    collider: *mut SuppleColliderId,
) -> SuppleStatus {
    add(solver, Ok(Shape::Box { center: center.into(), size: sides.into() }), options, collider)
}

/// Adds the convex hull of up to 10,000 `points` that do not all lie in one plane, and gives its id. `options`
/// may be NULL for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_add_convex(
    solver: *mut SuppleSolver,
    points: SuppleInput,
    options: *const SuppleColliderOptions,
    collider: *mut SuppleColliderId,
) -> SuppleStatus {
    match attempt(|| points.read("points")) {
        Ok(points) => add(solver, Ok(Shape::Convex(&points)), options, collider),
        Err(failure) => add(solver, Err(failure), options, collider),
    }
}

/// Adds the faces of `mesh`, or the boundary of its tetrahedra, and gives their id. They may be open or
/// closed, and are solid from both sides. `options` may be NULL for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_add_mesh(
    solver: *mut SuppleSolver,
    mesh: *const SuppleMesh,
    options: *const SuppleColliderOptions,
    collider: *mut SuppleColliderId,
) -> SuppleStatus {
    add(solver, borrow("mesh", mesh).map(|mesh| Shape::Mesh(&mesh.mesh)), options, collider)
}

/// Removes a collider.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_remove(
    solver: *mut SuppleSolver,
    collider: SuppleColliderId,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.remove_collider(ColliderId(collider))?))
}

/// Changes the collider's coefficient of friction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_set_friction(
    solver: *mut SuppleSolver,
    collider: SuppleColliderId,
    friction: f64,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.set_collider_friction(ColliderId(collider), friction)?))
}

/// Adds clearance to the collider's surface, in metres. It starts at 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_set_margin(
    solver: *mut SuppleSolver,
    collider: SuppleColliderId,
    margin: f64,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.set_collider_margin(ColliderId(collider), margin)?))
}

/// Gives the transform that the collider reaches by the end of the next step, pushing bodies on its way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_move(
    solver: *mut SuppleSolver,
    collider: SuppleColliderId,
    transform: SuppleTransform,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.move_collider(ColliderId(collider), &transform.into())?))
}

/// Sets the collider's transform at once, without sweeping anything along.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_place(
    solver: *mut SuppleSolver,
    collider: SuppleColliderId,
    transform: SuppleTransform,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.place_collider(ColliderId(collider), &transform.into())?))
}

/// Gives the positions, in metres and before the transform, that the vertices of a mesh collider reach by
/// the end of the next step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_deform(
    solver: *mut SuppleSolver,
    collider: SuppleColliderId,
    positions: SuppleInput,
) -> SuppleStatus {
    change(solver, |state| {
        Ok(state.solver.deform_collider(ColliderId(collider), &positions.read("positions")?)?)
    })
}

/// Fills `dynamics` with a mass and moments of 1, at rest at the origin. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_dynamics_init(dynamics: *mut SuppleDynamics, size: usize) -> SuppleStatus {
    guard(|| SuppleDynamics::defaults().write(dynamics, size))
}

/// Couples the collider with a rigid body of yours, or with NULL ends that. Call it before each step, apply the
/// impulses of the collider's load after, and then step your own bodies by as long.
///
/// The collider falls, and bodies push it within the solve. While a body is near, its load is all that
/// pushed it, other colliders included. What may touch it takes one substep. It cannot be a plane or deformed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_set_dynamics(
    solver: *mut SuppleSolver,
    collider: SuppleColliderId,
    dynamics: *const SuppleDynamics,
) -> SuppleStatus {
    change(solver, |state| {
        let given = (!dynamics.is_null()).then(|| SuppleDynamics::read_or_default(dynamics)).transpose()?;
        Ok(state.solver.set_collider_dynamics(ColliderId(collider), given.map(Dynamics::from).as_ref())?)
    })
}

/// Fills `load` with the force and torque that bodies put on the collider. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_collider_get_load(
    solver: *const SuppleSolver,
    collider: SuppleColliderId,
    load: *mut SuppleLoad,
    size: usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        let found = state.solver.collider_load(ColliderId(collider))?;
        let [force, torque, impulse, angular_impulse] =
            [found.force, found.torque, found.impulse, found.angular_impulse].map(Into::into);
        write_sized("load", load, size, SuppleLoad { force, torque, impulse, angular_impulse })
    })
}
