//! Objects in a game
//!
//! An object is a body or a collider.

use super::boundary::{slot, write_sized};
use super::collider::SuppleTransform;
use super::solver::{State, SuppleSolver, change, inspect};
use super::status::SuppleStatus;
use super::values::{SuppleBodyId, SuppleObjectId, SuppleVec3};
use crate::{BodyId, Error, Filter, Object, TouchPhase};

/// Where a ray meets an object.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct SuppleObjectHit {
    /// What was hit, or 0 if nothing was.
    pub object: SuppleObjectId,
    pub is_collider: bool,
    /// The vertex of a body's mesh that is nearest to the point. 0 for a collider.
    pub vertex: u32,
    /// The point that was hit.
    pub point: SuppleVec3,
    /// The unit normal there, facing the ray's origin.
    pub normal: SuppleVec3,
    /// From the ray's origin to the point, in metres.
    pub distance: f64,
}

/// How a touch stands to the step before.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SuppleTouchPhase {
    /// The two did not press on each other in that step.
    Began = 1,
    /// They did then, and still do.
    Lasting = 2,
    /// They did then, and no longer do. One may have been removed.
    Ended = 3,
}

/// A body and another object that pressed on each other in the last step, or stopped. For those that
/// stopped, the vectors are zero.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleTouch {
    pub phase: SuppleTouchPhase,
    /// Of two bodies, the one that was added first.
    pub body: SuppleBodyId,
    pub other: SuppleObjectId,
    pub other_is_collider: bool,
    /// The centre of pressure.
    pub point: SuppleVec3,
    /// The mean unit normal, toward `body`. Zero if the normals cancel.
    pub normal: SuppleVec3,
    /// On `body` over the step, with friction, in N s.
    pub impulse: SuppleVec3,
}

/// Says by bits what an object is, and what it collides with. Two collide if each has one of its `categories`
/// in the other's `mask`. An object starts with the categories 1, and with every bit in its mask.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_object_set_filter(
    solver: *mut SuppleSolver,
    object: SuppleObjectId,
    categories: u32,
    mask: u32,
) -> SuppleStatus {
    change(solver, |State { solver, .. }| {
        Ok(solver.set_filter(solver.object(object)?, Filter { categories, mask })?)
    })
}

/// Keeps a number of yours with an object, in snapshots too. It starts at 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_object_set_user_data(
    solver: *mut SuppleSolver,
    object: SuppleObjectId,
    data: u64,
) -> SuppleStatus {
    change(solver, |State { solver, .. }| Ok(solver.set_user_data(solver.object(object)?, data)?))
}

/// Gives that number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_object_get_user_data(
    solver: *const SuppleSolver,
    object: SuppleObjectId,
    data: *mut u64,
) -> SuppleStatus {
    inspect(solver, |State { solver, .. }| {
        slot("data", data)?.write(solver.user_data(solver.object(object)?)?);
        Ok(())
    })
}

/// Turns a body off or on. One that is off keeps its positions and velocities, takes no time, and is met by
/// no body, stitch, attachment or ray.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_enabled(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    enabled: bool,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.set_enabled(BodyId(body), enabled)?))
}

/// Adds a body that is on, and is otherwise as `body` is now, turned and moved by a rigid `transform`, and
/// gives its id. It has the pins, but no stitch, attachment, grab or name. The two share their fill, so a body that is
/// off serves to spawn from.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_copy(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    transform: SuppleTransform,
    copy: *mut SuppleBodyId,
) -> SuppleStatus {
    change(solver, |state| {
        slot("copy", copy)?.write(state.solver.copy_body(BodyId(body), &transform.into())?.0);
        Ok(())
    })
}

/// Fills `hit` with the first object within `distance` metres along a ray, of those that have a category in
/// `mask`. A miss succeeds, with `hit->object` 0. A ray that starts behind a plane, or in a sphere, a capsule
/// or a rod, meets it at once. `size` is the sizeof of `hit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_ray_cast_objects(
    solver: *const SuppleSolver,
    origin: SuppleVec3,
    direction: SuppleVec3,
    distance: f64,
    mask: u32,
    hit: *mut SuppleObjectHit,
    size: usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        let found = state.solver.ray_cast_objects(origin.into(), direction.into(), distance, mask)?;
        let found = found.map(|found| SuppleObjectHit {
            object: found.object.id(),
            is_collider: matches!(found.object, Object::Collider(_)),
            vertex: found.vertex,
            point: found.point.into(),
            normal: found.normal.into(),
            distance: found.distance,
        });
        write_sized("hit", hit, size, found.unwrap_or_default())
    })
}

/// Gives the number of touches of the last step. Restoring a snapshot clears them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_get_touch_count(
    solver: *const SuppleSolver,
    count: *mut usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        slot("count", count)?.write(state.solver.touches().len());
        Ok(())
    })
}

/// Fills `touch`. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_get_touch(
    solver: *const SuppleSolver,
    index: usize,
    touch: *mut SuppleTouch,
    size: usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        let touches = state.solver.touches();
        let found = touches.get(index).ok_or_else(|| {
            Error::InvalidArgument(format!("index is {index}; it must be below {}", touches.len()))
        })?;
        let value = SuppleTouch {
            phase: match found.phase {
                TouchPhase::Began => SuppleTouchPhase::Began,
                TouchPhase::Lasting => SuppleTouchPhase::Lasting,
                TouchPhase::Ended => SuppleTouchPhase::Ended,
            },
            body: found.body.0,
            other: found.other.id(),
            other_is_collider: matches!(found.other, Object::Collider(_)),
            point: found.point.into(),
            normal: found.normal.into(),
            impulse: found.impulse.into(),
        };
        write_sized("touch", touch, size, value)
    })
}
