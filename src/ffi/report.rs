//! Statistics, warnings and the log
//!
//! Statistics, warnings and breaks describe the last step that succeeded. Restoring a snapshot clears them.

use libc::{c_char, c_void};

use super::boundary::{slot, write_sized};
use super::log::SuppleLogCallback;
use super::solver::{SuppleSolver, change, inspect};
use super::status::SuppleStatus;
use super::values::SuppleBodyId;
use crate::{BodyId, BreakKind, Detail, Error, WarningKind};

/// The work done in one step. Times are summed over groups of bodies, which may run side by side.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleStatistics {
    /// Whether every substep met the tolerance. In realtime there is none to miss.
    pub converged: bool,
    /// Parts into which the step was cut.
    pub substeps: u32,
    /// Iterations, over all substeps. Of groups of bodies solved apart, the slowest counts.
    pub iterations: u32,
    /// Conjugate-gradient iterations, over all groups.
    pub linear_iterations: u32,
    /// Times that a preconditioner was renewed.
    pub factorizations: u32,
    /// Contacts that carry force at the end of the step.
    pub contacts: u32,
    /// Wall time of the whole step.
    pub seconds: f64,
    /// Time in the elements: stretches, materials, forces and the line search.
    pub element_seconds: f64,
    /// Time assembling and factoring preconditioners.
    pub factor_seconds: f64,
    /// Time in conjugate gradients.
    pub solve_seconds: f64,
    /// Time detecting collisions and updating contacts.
    pub contact_seconds: f64,
}

/// What a warning is about. A later library may add more.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SuppleWarningKind {
    /// Surfaces cross, and are being drawn apart.
    Crossed = 1,
    /// Contact could not be kept: a pin was dragged through a collider, or a body was pinched.
    Pinched = 2,
    /// A shell or rod is thicker than its edges are long, so that it touches itself only loosely.
    Thick = 3,
    /// Stitches are still open after their time, because closing them takes more than their greatest force.
    OpenSeam = 4,
    /// The iterations ran out while this place was still moving, or was still pressed into something.
    Unconverged = 5,
    /// A shape cannot be held under gravity: nothing bears it, it hangs from a hinge, or it is far too limp.
    Unheld = 10,
    /// A body has a strength, and its mesh has no doubled vertices at which to tear.
    Seamless = 11,
}

/// Input that a step could not satisfy, and went on without.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleWarning {
    pub kind: SuppleWarningKind,
    /// The body that it happened to.
    pub body: SuppleBodyId,
    /// Where, as ascending indices into that body's mesh.
    pub vertices: *const u32,
    pub vertex_count: usize,
    /// The same in a sentence, with the names of the bodies and colliders.
    pub message: *const c_char,
}

/// What broke. A later library may add more.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SuppleBreakKind {
    /// Doubled vertices came apart.
    Tear = 1,
    /// Stitches snapped.
    Stitch = 2,
    /// Attached vertices snapped off.
    Attachment = 3,
}

/// Something that broke in a step.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleBreak {
    pub kind: SuppleBreakKind,
    /// The body that tore or snapped off, or the first of a seam.
    pub body: SuppleBodyId,
    /// Where, as ascending indices into that body's mesh.
    pub vertices: *const u32,
    pub vertex_count: usize,
}

/// How finely a body is simulated.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleDetail {
    /// Whether it is one element that cannot bend: it is rigid, or a solid that is too stiff to need a fill.
    pub is_stiff: bool,
    /// Cells along the longest side of the lattice if it is a filled surface, and otherwise 0.
    pub resolution: u32,
    /// Cells of that lattice, or else tetrahedra, triangles or segments.
    pub elements: u32,
    /// Its parts that nothing joins.
    pub parts: u32,
}

/// Fills `detail`. `size` is its sizeof. An automatic resolution is settled by the first step, and rises later if
/// the body is made softer, is pinned or is loaded heavily.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_get_detail(
    solver: *const SuppleSolver,
    body: SuppleBodyId,
    detail: *mut SuppleDetail,
    size: usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        let Detail { is_stiff, resolution, elements, parts } = state.solver.detail(BodyId(body))?;
        let (resolution, elements, parts) = (resolution.unwrap_or(0), elements as u32, parts as u32);
        write_sized("detail", detail, size, SuppleDetail { is_stiff, resolution, elements, parts })
    })
}

/// Fills `statistics`, with zeros before the first step. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_get_statistics(
    solver: *const SuppleSolver,
    statistics: *mut SuppleStatistics,
    size: usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        let last = &state.last_step.statistics;
        let value = SuppleStatistics {
            converged: last.converged,
            substeps: last.substeps,
            iterations: last.iterations,
            linear_iterations: last.linear_iterations,
            factorizations: last.factorizations,
            contacts: last.contacts,
            seconds: last.seconds,
            element_seconds: last.element_seconds,
            factor_seconds: last.factor_seconds,
            solve_seconds: last.solve_seconds,
            contact_seconds: last.contact_seconds,
        };
        write_sized("statistics", statistics, size, value)
    })
}

/// Gives the number of warnings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_get_warning_count(
    solver: *const SuppleSolver,
    count: *mut usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        slot("count", count)?.write(state.last_step.warnings.len());
        Ok(())
    })
}

/// Fills `warning`. `size` is its sizeof. The solver owns what it points to, which lasts until the
/// solver is next stepped, restored or destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_get_warning(
    solver: *const SuppleSolver,
    index: usize,
    warning: *mut SuppleWarning,
    size: usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        let warnings = &state.last_step.warnings;
        let (found, message) = warnings.get(index).ok_or_else(|| {
            Error::InvalidArgument(format!("index is {index}; it must be below {}", warnings.len()))
        })?;
        let value = SuppleWarning {
            kind: match found.kind {
                WarningKind::Crossed => SuppleWarningKind::Crossed,
                WarningKind::Pinched => SuppleWarningKind::Pinched,
                WarningKind::Thick => SuppleWarningKind::Thick,
                WarningKind::OpenSeam => SuppleWarningKind::OpenSeam,
                WarningKind::Unconverged => SuppleWarningKind::Unconverged,
                WarningKind::Unheld => SuppleWarningKind::Unheld,
                WarningKind::Seamless => SuppleWarningKind::Seamless,
            },
            body: found.body.0,
            vertices: found.vertices.as_ptr(),
            vertex_count: found.vertices.len(),
            message: message.as_ptr(),
        };
        write_sized("warning", warning, size, value)
    })
}

/// Gives the number of things that broke.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_get_break_count(
    solver: *const SuppleSolver,
    count: *mut usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        slot("count", count)?.write(state.last_step.breaks.len());
        Ok(())
    })
}

/// Fills `event`. `size` is its sizeof. What it points to lasts as long as that of a warning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_get_break(
    solver: *const SuppleSolver,
    index: usize,
    event: *mut SuppleBreak,
    size: usize,
) -> SuppleStatus {
    inspect(solver, |state| {
        let breaks = &state.last_step.breaks;
        let found = breaks.get(index).ok_or_else(|| {
            Error::InvalidArgument(format!("index is {index}; it must be below {}", breaks.len()))
        })?;
        let kind = match found.kind {
            BreakKind::Tear => SuppleBreakKind::Tear,
            BreakKind::Stitch => SuppleBreakKind::Stitch,
            BreakKind::Attachment => SuppleBreakKind::Attachment,
        };
        let (vertices, vertex_count) = (found.vertices.as_ptr(), found.vertices.len());
        write_sized("event", event, size, SuppleBreak { kind, body: found.body.0, vertices, vertex_count })
    })
}

/// Sends the solver's warnings and errors to `callback`, or nowhere if it is NULL. The solver keeps
/// `context`, which may be NULL, only to hand it back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_solver_set_log_callback(
    solver: *mut SuppleSolver,
    callback: SuppleLogCallback,
    context: *mut c_void,
) -> SuppleStatus {
    change(solver, |_| {
        (*solver).log.direct_to(callback, context);
        Ok(())
    })
}
