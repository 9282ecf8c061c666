//! Attachments
//!
//! A `host` is the id of another body, or of a collider.

use super::arrays::read_vertices;
use super::boundary::{Options, guard};
use super::solver::{SuppleSolver, change};
use super::status::SuppleStatus;
use super::values::SuppleBodyId;
use crate::{Attachment, BodyId};

/// Vertices that are fixed alike to one host.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SuppleAttachment {
    pub size: usize,
    pub vertices: *const u32,
    pub count: usize,
    /// Makes it a spring that would swing each vertex's own mass at this rate, in Hz. With 0, the
    /// default, it is hard.
    pub frequency: f64,
    /// How far a vertex may slide over the host from where it was attached, in metres. It keeps its
    /// height above the surface, and has no friction. The default is 0.
    pub slide: f64,
    /// The force at which one vertex snaps off, in newtons. With 0, the default, it never does.
    pub strength: f64,
}

// SAFETY: the size comes first, and the rest is numbers and a pointer.
unsafe impl Options for SuppleAttachment {
    const NAME: &str = "attachment";

    fn defaults() -> Self {
        let (size, vertices) = (size_of::<Self>(), std::ptr::null());
        Self { size, vertices, count: 0, frequency: 0.0, slide: 0.0, strength: 0.0 }
    }
}

/// Fills `attachment` with the defaults, and no vertices. `size` is its sizeof.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_attachment_init(
    attachment: *mut SuppleAttachment,
    size: usize,
) -> SuppleStatus {
    guard(|| SuppleAttachment::defaults().write(attachment, size))
}

/// Fixes vertices, with the offsets that they have now, to the nearest places on `host`. They turn with
/// it and pull on it, and do not collide with it there. Two neighbours on a rod clamp it, twist included.
/// A vertex that is attached to that host already is attached anew.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_attach(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    host: u32,
    attachment: *const SuppleAttachment,
) -> SuppleStatus {
    change(solver, |state| {
        let SuppleAttachment { vertices, count, frequency, slide, strength, .. } =
            SuppleAttachment::read(attachment, SuppleAttachment::defaults())?;
        let [frequency, strength] = [frequency, strength].map(|value| (value != 0.0).then_some(value));
        let vertices = read_vertices("vertices", vertices, count)?;
        Ok(state.solver.attach_to_id(
            BodyId(body),
            host,
            &Attachment { vertices, frequency, slide, strength },
        )?)
    })
}

/// Lets go of those of `count` vertices that are attached to `host`. The rest are passed over.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn supple_body_detach(
    solver: *mut SuppleSolver,
    body: SuppleBodyId,
    host: u32,
    vertices: *const u32,
    count: usize,
) -> SuppleStatus {
    change(solver, |state| {
        Ok(state.solver.detach_from_id(BodyId(body), host, &read_vertices("vertices", vertices, count)?)?)
    })
}
