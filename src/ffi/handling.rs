//! Pins, stitches and picking
//!
//! `vertices` are indices into the mesh that the body was made from.

use super::arrays::read_vertices;
use super::boundary::{Options, Outcome, guard, write_sized};
use super::solver::{SuppleSolver, change, inspect};
use super::status::SuppleStatus;
use super::values::{SuppleBodyId, SuppleInput, SuppleOutput, SuppleVec3};
use crate::{BodyId, Pin, Seam};

/// Where a ray meets a body.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct SuppleHit {
    /// The body that was hit, or 0 if none was.
    pub body: SuppleBodyId,
    /// The vertex of its mesh that is nearest to the point.
    pub vertex: u32,
    /// The point that was hit.
    pub point: SuppleVec3,
    /// The unit normal there, facing the ray's origin.
    pub normal: SuppleVec3,
    /// From the ray's origin to the point, in metres.
    pub distance: f64,
}

/// Vertices that are held alike.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SupplePinGroup {
    pub size: usize,
    pub vertices: *const u32,
    pub count: usize,
    /// One number for each of `vertices`, as supple_body_pin_soft() takes them. Empty for hard pins.
    pub frequencies: SuppleInput,
    /// One for each of `vertices`, as supple_body_move_pins() takes them. If it is empty, a vertex that
    /// is pinned already keeps its target, and any other stays where it is.
    pub targets: SuppleInput,
}

// SAFETY: the size comes first, and the rest is numbers and pointers.
unsafe impl Options for SupplePinGroup {
    const NAME: &str = "groups";

    fn defaults() -> Self {
        let (size, empty) = (size_of::<Self>(), SuppleInput::of::<3>(&[]));
        Self { size, vertices: std::ptr::null(), count: 0, frequencies: empty, targets: empty }
    }
}

impl SupplePinGroup {
    unsafe fn decode(self) -> Outcome<impl Iterator<Item = Pin>> {
        let optional = |name, array: SuppleInput| {
            if array.count == 0 { Ok(array) } else { array.per_vertex(name, self.count) }
        };
        let frequencies = optional("frequencies", self.frequencies)?.read("frequencies")?;
        let targets = optional("targets", self.targets)?.read("targets")?;
        let pin = move |(index, vertex): (usize, u32)| Pin {
            vertex,
            frequency: frequencies.get(index).map(|&[frequency]| frequency),
            target: targets.get(index).copied(),
        };
        Ok(read_vertices("vertices", self.vertices, self.count)?.into_iter().enumerate().map(pin))
    }
}

/// Fills `group` with no vertices. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_pin_group_init(group: *mut SupplePinGroup, size: usize) -> SuppleStatus {
    guard(|| SupplePinGroup::defaults().write(group, size))
}

/// Makes these the body's only pins, so that you can list those of each frame and need not track which
/// have come or gone. Where groups share a vertex, the last has it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_set_pins(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    groups: *const SupplePinGroup,
    group_count: usize,
) -> SuppleStatus {
    change(solver, |state| {
        let mut pins = Vec::new();
        for group in SupplePinGroup::read_array(groups, group_count)? {
            pins.extend(group.decode()?);
        }
        Ok(state.solver.set_pins(BodyId(body), &pins)?)
    })
}

/// Pins `count` vertices where they are, so that they follow their targets exactly. A vertex that is
/// already pinned keeps its target. An element whose vertices are all pinned also holds its orientation,
/// so two pinned neighbours clamp a rod.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_pin(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    vertices: *const u32,
    count: usize,
) -> SuppleStatus {
    change(solver, |state| {
        let pins: Vec<_> = read_vertices("vertices", vertices, count)?.into_iter().map(Pin::hard).collect();
        Ok(state.solver.pin(BodyId(body), &pins)?)
    })
}

/// Pins `count` vertices where they are, by springs. `frequencies` has one number for each of them: the
/// rate in Hz at which its spring would swing the vertex's own mass. A vertex that is already pinned
/// keeps its target and takes the new strength.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_pin_soft(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    vertices: *const u32,
    count: usize,
    frequencies: SuppleInput,
) -> SuppleStatus {
    change(solver, |state| {
        let frequencies = frequencies.per_vertex("frequencies", count)?.read("frequencies")?;
        let pairs = read_vertices("vertices", vertices, count)?.into_iter().zip(frequencies);
        let pins: Vec<_> = pairs.map(|(vertex, [frequency])| Pin::soft(vertex, frequency)).collect();
        Ok(state.solver.pin(BodyId(body), &pins)?)
    })
}

/// Lets `count` vertices go. Those that are not pinned are passed over.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_unpin(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    vertices: *const u32,
    count: usize,
) -> SuppleStatus {
    change(solver, |state| {
        Ok(state.solver.unpin(BodyId(body), &read_vertices("vertices", vertices, count)?)?)
    })
}

/// Gives `count` pinned vertices one target each, in metres, which they reach at a steady speed by the
/// end of the next step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_move_pins(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    vertices: *const u32,
    count: usize,
    targets: SuppleInput,
) -> SuppleStatus {
    change(solver, |state| {
        let targets = targets.per_vertex("targets", count)?.read("targets")?;
        Ok(state.solver.move_pins(BodyId(body), &read_vertices("vertices", vertices, count)?, &targets)?)
    })
}

/// Writes for each vertex the mean force that the body put on its pin in the last step, in newtons. Of pinned
/// vertices that are welded together, one has it all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_pin_reactions(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    forces: SuppleOutput,
) -> SuppleStatus {
    inspect(solver, |state| forces.write("forces", &state.solver.pin_reactions(BodyId(body))?))
}

/// Sews two bodies together, or one to itself. `pairs` has two indices for each of `pair_count`
/// stitches: a vertex of `first`, then one of `second`. It is supple_body_sew() with the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_stitch(
    solver: *mut SuppleSolver,
    first: SuppleBodyId,
    second: SuppleBodyId,
    pairs: *const u32,
    pair_count: usize,
) -> SuppleStatus {
    change(solver, |state| {
        let pairs = read_vertices("pairs", pairs.cast(), pair_count)?;
        Ok(state.solver.stitch([BodyId(first), BodyId(second)], &pairs)?)
    })
}

/// Stitches between two bodies, or within one, and how they are sewn.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleSeam {
    pub size: usize,
    /// Two indices for each of `count` stitches: a vertex of the first body, then one of the second.
    pub pairs: *const u32,
    pub count: usize,
    /// Unless `shares` is empty, another vertex of the second body for each stitch.
    pub toward: *const u32,
    /// Empty, or a number from 0 to 1 for each stitch, which then ends that share of the way along the edge
    /// to its vertex in `toward`.
    pub shares: SuppleInput,
    /// How long an open seam takes to close. The default is 0.5.
    pub seconds: f64,
    /// The most that a stitch pulls while it is open, in newtons. With 0, the default, that is between
    /// shells what stretches them by about a tenth, and otherwise there is no limit.
    pub max_force: f64,
    /// The crease at which a seam between the borders of shells is at rest, from -pi to pi. Positive folds
    /// the second side toward the front of the first. The default is 0.
    pub angle: f64,
    /// Multiplies such a seam's resistance to bending, which is that of its shells. 0 lets it swing. The
    /// default is 1.
    pub bending: f64,
    /// The force at which one stitch snaps, in newtons. With 0, the default, it never does.
    pub strength: f64,
}

// SAFETY: the size comes first, and the rest is numbers and pointers.
unsafe impl Options for SuppleSeam {
    const NAME: &str = "seam";

    fn defaults() -> Self {
        let (Seam { seconds, angle, bending, .. }, none) = (Seam::default(), std::ptr::null());
        let (size, shares) = (size_of::<Self>(), SuppleInput::of::<1>(&[]));
        Self {
            size,
            pairs: none,
            count: 0,
            toward: none,
            shares,
            seconds,
            max_force: 0.0,
            angle,
            bending,
            strength: 0.0,
        }
    }
}

impl SuppleSeam {
    unsafe fn decode(self) -> Outcome<Seam> {
        let Self { count, seconds, max_force, angle, bending, strength, .. } = self;
        let along_edges = if self.shares.count == 0 { 0 } else { count };
        let shares = self.shares.per_vertex("shares", along_edges)?.read("shares")?;
        let toward = read_vertices("toward", self.toward, along_edges)?;
        Ok(Seam {
            pairs: read_vertices("pairs", self.pairs.cast(), count)?,
            toward: toward.into_iter().zip(shares).map(|(vertex, [share])| (vertex, share)).collect(),
            seconds,
            max_force: (max_force != 0.0).then_some(max_force),
            angle,
            bending,
            strength: (strength != 0.0).then_some(strength),
        })
    }
}

/// Fills `seam` with the defaults, and no stitches. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_seam_init(seam: *mut SuppleSeam, size: usize) -> SuppleStatus {
    guard(|| SuppleSeam::defaults().write(seam, size))
}

/// Sews two bodies together, or one to itself. Between shells, an open seam is carried to the middle of its
/// gap, and holds the cloth up until it is there. One that cannot close stays open, with a warning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_sew(
    solver: *mut SuppleSolver,
    first: SuppleBodyId,
    second: SuppleBodyId,
    seam: *const SuppleSeam,
) -> SuppleStatus {
    change(solver, |state| {
        let seam = SuppleSeam::read(seam, SuppleSeam::defaults())?.decode()?;
        Ok(state.solver.sew([BodyId(first), BodyId(second)], &seam)?)
    })
}

/// Cuts every stitch between two bodies, or within one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_unstitch(
    solver: *mut SuppleSolver,
    first: SuppleBodyId,
    second: SuppleBodyId,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.unstitch([BodyId(first), BodyId(second)])?))
}

/// Fills `hit` with the first body along a ray. A miss succeeds, with `hit->body` 0. `origin` is in
/// metres, and `direction` may have any length but zero. `size` is the sizeof of `hit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_ray_cast(
    solver: *const SuppleSolver,
    origin: SuppleVec3,
    direction: SuppleVec3,
    hit: *mut SuppleHit,
    size: usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        let found = state.solver.ray_cast(origin.into(), direction.into())?.map(|found| SuppleHit {
            body: found.body.0,
            vertex: found.vertex,
            point: found.point.into(),
            normal: found.normal.into(),
            distance: found.distance,
        });
        write_sized("hit", hit, size, found.unwrap_or_default())
    })
}

/// Pulls the body by a vertex toward `target`, in metres, with a spring that suits its mass. Call again
/// to move the target. A body has one grab at a time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_grab(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    vertex: u32,
    target: SuppleVec3,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.grab(BodyId(body), vertex, target.into())?))
}

/// Ends the body's grab, if it has one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_release_grab(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
) -> SuppleStatus {
    change(solver, |state| Ok(state.solver.release(BodyId(body))?))
}
