//! Bodies
//!
//! Bodies may be added, changed and removed between any two steps. Setting what a body already has
//! costs and changes nothing, except for its positions and velocities.

use std::mem::MaybeUninit;

use libc::c_char;

use super::arrays::read_vertices;
use super::boundary::{Options, Outcome, borrow, create, guard, mirror, slot, text};
use super::material::SuppleMaterial;
use super::mesh::SuppleMesh;
use super::solver::{State, SuppleSolver, change, inspect};
use super::status::SuppleStatus;
use super::values::{SuppleBodyId, SuppleInput, SuppleKind, SuppleOutput, SuppleVec3};
use crate::{BodyId, BodyOptions, Paint, Result, Solver};

/// Whether a body collides with itself.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SuppleSelfCollision {
    /// Off for a solid without a strength, and otherwise on.
    Automatic = 0,
    Off = 1,
    On = 2,
}
mirror!(SuppleSelfCollision = Option<bool> { Automatic(None), Off(Some(false)), On(Some(true)) });

/// What can be given a value at each vertex.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SupplePaint {
    /// Multiplies Young's modulus, from 1e-12 to 1e12.
    Young = 0,
    /// Multiplies the density, from 1e-12 to 1e12.
    Density = 1,
    /// Multiplies the resistance to bending, from 0 to 1e12.
    Bending = 2,
    /// Multiplies the friction, from 0 to 1000.
    Friction = 3,
    /// The share by which lengths at rest are shortened, from -100 to 0.99. Negative grows.
    Shrink = 4,
    /// From 0 to 1. Below a half, the vertex passes through colliders and other bodies.
    Collision = 5,
    /// The same for the rest of its own body.
    SelfCollision = 6,
    /// From 0 to 1, how far the modelled shape is the shape under gravity, and not that free of stress.
    HoldShape = 10,
    /// From 0 to 1, the share of that which is lost on the way from the body's supports to its tips.
    HoldFade = 11,
    /// The pull along the body's fibres, in Pa.
    ActiveStress = 12,
    /// Multiplies the strength, from 0 to 1e12.
    Strength = 13,
    /// How far a pinned vertex may stray from its target before the pin acts, in metres. With all vertices
    /// pinned to a skinned pose, it bounds their distance from that.
    MaxDistance = 20,
}
mirror!(SupplePaint = Paint {
    Young(Paint::Young),
    Density(Paint::Density),
    Bending(Paint::Bending),
    Friction(Paint::Friction),
    Shrink(Paint::Shrink),
    Collision(Paint::Collision),
    SelfCollision(Paint::SelfCollision),
    HoldShape(Paint::HoldShape),
    HoldFade(Paint::HoldFade),
    ActiveStress(Paint::ActiveStress),
    Strength(Paint::Strength),
    MaxDistance(Paint::MaxDistance),
});

/// How a mesh becomes a body.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleBodyOptions {
    pub size: usize,
    /// What warnings call the body, or NULL for its id.
    pub name: *const c_char,
    pub kind: MaybeUninit<SuppleKind>,
    pub self_collision: MaybeUninit<SuppleSelfCollision>,
    /// Cells along the longest side of the lattice that fills a surface. More shows finer deformation
    /// and takes longer. 0, the default, is what the shape, the material and the size of the scene call
    /// for, which is no fill at all while the body is too stiff to bend.
    pub resolution: u32,
    /// The velocity at the start, in m/s.
    pub velocity: SuppleVec3,
    /// The spin about the centre of mass at the start, in rad/s.
    pub angular_velocity: SuppleVec3,
    /// If not 0, a shell is at rest in the flat pattern of its texture coordinates, scaled to its own area,
    /// and not as it is modelled.
    pub rest_from_uvs: u64,
    /// If not 0, a solid that is in several loose parts collides with itself, whatever `self_collision` says.
    pub parts_collide: u64,
}

// SAFETY: the size comes first, and the rest is numbers and a pointer.
unsafe impl Options for SuppleBodyOptions {
    const NAME: &str = "options";

    fn defaults() -> Self {
        let options = BodyOptions::default();
        Self {
            size: size_of::<Self>(),
            name: std::ptr::null(),
            kind: SuppleKind::encode(options.kind),
            self_collision: SuppleSelfCollision::encode(options.self_collision),
            resolution: options.resolution.unwrap_or(0),
            velocity: options.velocity.into(),
            angular_velocity: options.angular_velocity.into(),
            rest_from_uvs: options.rest_from_uvs.into(),
            parts_collide: options.parts_collide.into(),
        }
    }
}

unsafe fn read_options(
    material: *const SuppleMaterial,
    options: *const SuppleBodyOptions,
) -> Outcome<BodyOptions> {
    let options = SuppleBodyOptions::read_or_default(options)?;
    Ok(BodyOptions {
        name: text(options.name),
        kind: SuppleKind::decode("kind", options.kind)?,
        material: SuppleMaterial::read_or_default(material)?.decode()?,
        resolution: (options.resolution > 0).then_some(options.resolution),
        self_collision: SuppleSelfCollision::decode("self_collision", options.self_collision)?,
        velocity: options.velocity.into(),
        angular_velocity: options.angular_velocity.into(),
        rest_from_uvs: options.rest_from_uvs != 0,
        parts_collide: options.parts_collide != 0,
    })
}

/// Hands `set` the caller's `N` numbers for each vertex.
unsafe fn set_per_vertex<const N: usize>(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    (name, array): (&str, SuppleInput),
    set: impl FnOnce(&mut Solver, BodyId, &[[f64; N]]) -> Result<()>,
) -> SuppleStatus {
    change(solver, |State { solver, .. }| {
        let values = array.per_vertex(name, solver.vertex_count(BodyId(body))?)?.read(name)?;
        Ok(set(solver, BodyId(body), &values)?)
    })
}

/// Fills `options` with the defaults. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_options_init(
    options: *mut SuppleBodyOptions,
    size: usize,
) -> SuppleStatus {
    guard(|| SuppleBodyOptions::defaults().write(options, size))
}

/// Adds a body that starts, and is at rest, in the shape of `mesh`, and gives its id. `material` and
/// `options` may be NULL for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_add(
    solver: *mut SuppleSolver,
    mesh: *const SuppleMesh,
    material: *const SuppleMaterial,
    options: *const SuppleBodyOptions,
    body: *mut SuppleBodyId,
) -> SuppleStatus {
    change(solver, |State { solver, .. }| {
        let body = slot("body", body)?;
        body.write(solver.add_body(&borrow("mesh", mesh)?.mesh, &read_options(material, options)?)?.0);
        Ok(())
    })
}

/// Adds a solid made of the tetrahedra of `cage`, which carry `skin`, and gives its id. The body's
/// vertices are the skin's. `material` and `options` may be NULL for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_add_skinned(
    solver: *mut SuppleSolver,
    cage: *const SuppleMesh,
    skin: *const SuppleMesh,
    material: *const SuppleMaterial,
    options: *const SuppleBodyOptions,
    body: *mut SuppleBodyId,
) -> SuppleStatus {
    change(solver, |State { solver, .. }| {
        let (body, cage, skin) = (slot("body", body)?, borrow("cage", cage)?, borrow("skin", skin)?);
        body.write(solver.add_skinned_body(&cage.mesh, &skin.mesh, &read_options(material, options)?)?.0);
        Ok(())
    })
}

/// Removes a body, with its pins and stitches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_remove(solver: *mut SuppleSolver, body: SuppleBodyId) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.remove_body(BodyId(body))?))
}

/// Gives what the body is simulated as, which is never SUPPLE_KIND_AUTOMATIC.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_kind(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    kind: *mut MaybeUninit<SuppleKind>,
) -> SuppleStatus {
    inspect(solver, |state| {
        slot("kind", kind)?.write(SuppleKind::encode(Some(state.solver.kind(BodyId(body))?)));
        Ok(())
    })
}

/// Gives the count that each of the body's per-vertex arrays must have.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_vertex_count(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    count: *mut usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        slot("count", count)?.write(state.solver.vertex_count(BodyId(body))?);
        Ok(())
    })
}

/// Writes where each vertex is, in metres.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_positions(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    positions: SuppleOutput,
) -> SuppleStatus {
    inspect(solver, |state| positions.write("positions", &state.solver.positions(BodyId(body))?))
}

/// Writes the unit normal at each vertex: smooth across welded ones, outward where the surface is closed, and
/// zero for a vertex that is on no face.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_normals(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    normals: SuppleOutput,
) -> SuppleStatus {
    inspect(solver, |state| normals.write("normals", &state.solver.normals(BodyId(body))?))
}

/// Gives the lowest and the highest corner of the box around the body's vertices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_bounds(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    low: *mut SuppleVec3,
    high: *mut SuppleVec3,
) -> SuppleStatus {
    inspect(solver, |state| {
        let (corners, found) = ([slot("low", low)?, slot("high", high)?], state.solver.bounds(BodyId(body))?);
        corners.into_iter().zip(found).for_each(|(corner, point)| _ = corner.write(point.into()));
        Ok(())
    })
}

/// Writes the velocity of each vertex, in m/s.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_velocities(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    velocities: SuppleOutput,
) -> SuppleStatus {
    inspect(solver, |state| velocities.write("velocities", &state.solver.velocities(BodyId(body))?))
}

/// Writes one number for each vertex: the mass that it stands for, in kg. They sum to the body's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_masses(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    masses: SuppleOutput,
) -> SuppleStatus {
    inspect(solver, |state| masses.write::<1>("masses", state.solver.masses(BodyId(body))?.as_chunks().0))
}

/// Writes one number for each vertex: the von Mises stress, in Pa.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_stress(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    stress: SuppleOutput,
) -> SuppleStatus {
    inspect(solver, |state| stress.write::<1>("stress", state.solver.stress(BodyId(body))?.as_chunks().0))
}

/// Writes one number for each vertex: the principal stretch furthest from 1, less 1. It has no unit, and
/// is negative in compression.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_strain(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    strain: SuppleOutput,
) -> SuppleStatus {
    inspect(solver, |state| strain.write::<1>("strain", state.solver.strain(BodyId(body))?.as_chunks().0))
}

/// Writes one number for each vertex: how far the material has yielded in all, as a strain in simple
/// tension. For bending and twist it is that at the surface.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_lasting_strain(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    strain: SuppleOutput,
) -> SuppleStatus {
    inspect(solver, |state| {
        strain.write::<1>("strain", state.solver.lasting_strain(BodyId(body))?.as_chunks().0)
    })
}

/// Writes four numbers for each vertex of a rod: how the segment that starts there has turned from the
/// mesh, twist included. It is a unit quaternion (x, y, z, w), with w at least 0. The last vertex of a
/// curve has that of its last segment.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_rotations(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    rotations: SuppleOutput,
) -> SuppleStatus {
    inspect(solver, |state| rotations.write("rotations", &state.solver.rotations(BodyId(body))?))
}

/// Copies the elements that are simulated, where they are now, into a new mesh, which you destroy. For a
/// filled surface that is its lattice. On failure `*elements` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_copy_elements(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    elements: *mut *mut SuppleMesh,
) -> SuppleStatus {
    // Also when it is the solver that is refused.
    if let Ok(elements) = slot("elements", elements) {
        elements.write(std::ptr::null_mut());
    }
    inspect(solver, |state| create("elements", elements, || Ok(state.solver.elements(BodyId(body))?.into())))
}

/// Fills `material` with the body's. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_material(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    material: *mut SuppleMaterial,
    size: usize,
) -> SuppleStatus {
    inspect(solver, |state| SuppleMaterial::from(state.solver.material(BodyId(body))?).write(material, size))
}

/// Changes the body's material.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_material(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    material: *const SuppleMaterial,
) -> SuppleStatus {
    change(solver, |State { solver, .. }| {
        let material = SuppleMaterial::read(material, solver.material(BodyId(body))?.into())?.decode()?;
        Ok(solver.set_material(BodyId(body), &material)?)
    })
}

/// Gives the body one number for each vertex, which means what `paint` says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_paint(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    paint: MaybeUninit<SupplePaint>,
    values: SuppleInput,
) -> SuppleStatus {
    change(solver, |State { solver, .. }| {
        let (body, paint) = (BodyId(body), SupplePaint::decode("paint", paint)?);
        let values = values.per_vertex("values", solver.vertex_count(body)?)?.read::<1>("values")?;
        Ok(solver.paint(body, paint, values.as_flattened())?)
    })
}

/// Multiplies the material's Young's modulus by one positive number for each vertex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_young_scale(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    factors: SuppleInput,
) -> SuppleStatus {
    set_per_vertex::<1>(solver, body, ("factors", factors), |solver, body, factors| {
        solver.set_young_scale(body, factors.as_flattened())
    })
}

/// Multiplies the material's density by one positive number for each vertex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_density_scale(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    factors: SuppleInput,
) -> SuppleStatus {
    set_per_vertex::<1>(solver, body, ("factors", factors), |solver, body, factors| {
        solver.set_density_scale(body, factors.as_flattened())
    })
}

/// Sets the direction of the fibres at each vertex, in the body's mesh. With NULL and 0 they run between
/// the two ends that are pinned or stitched when fibres first act, or else along the body's longest axis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_fiber(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    directions: SuppleInput,
) -> SuppleStatus {
    if directions.data.is_null() && directions.count == 0 {
        return change(solver, |state| Ok(state.solver.set_fiber(BodyId(body), &[])?));
    }
    set_per_vertex(solver, body, ("directions", directions), Solver::set_fiber)
}

/// Sets the shape in which the body is free of stress, in metres. Its mass stays as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_rest_positions(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    positions: SuppleInput,
) -> SuppleStatus {
    set_per_vertex(solver, body, ("positions", positions), Solver::set_rest_positions)
}

/// Moves the body at once to `positions`, in metres, through whatever is in the way. Its pins' targets go
/// with it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_positions(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    positions: SuppleInput,
) -> SuppleStatus {
    set_per_vertex(solver, body, ("positions", positions), Solver::set_positions)
}

/// Sets the velocity of each vertex, in m/s.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_velocities(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    velocities: SuppleInput,
) -> SuppleStatus {
    set_per_vertex(solver, body, ("velocities", velocities), Solver::set_velocities)
}

/// Sets a force on each vertex, in newtons, which acts until it is set again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_forces(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    forces: SuppleInput,
) -> SuppleStatus {
    set_per_vertex(solver, body, ("forces", forces), Solver::set_forces)
}

/// Sets the air's velocity at each vertex, in m/s, which is added to the solver's wind until it is set again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_wind(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    velocities: SuppleInput,
) -> SuppleStatus {
    set_per_vertex(solver, body, ("velocities", velocities), Solver::set_wind)
}

/// Sets the pressure inside the body's closed surface, in Pa above the air's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_pressure(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    pressure: f64,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.set_pressure(BodyId(body), pressure)?))
}

/// Turns the body's collisions with itself on or off.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_enable_self_collision(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    enabled: bool,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.set_self_collision(BodyId(body), enabled)?))
}

/// Adds clearance to the body's surface, in metres, which changes no mass or stiffness. Two that touch stay
/// apart by the sum of theirs. It starts at 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_margin(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    margin: f64,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.set_margin(BodyId(body), margin)?))
}

/// Makes these `count` bodies and colliders all that the body ignores: it passes through them, and they
/// through it. Its own id is passed over, so a group can share one list.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_ignored(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    ids: *const u32,
    count: usize,
) -> SuppleStatus {
    change(solver, |state| {
        let ids = read_vertices("ids", ids, count)?.into_iter().collect();
        Ok(state.solver.set_ignored_ids(BodyId(body), ids)?)
    })
}
