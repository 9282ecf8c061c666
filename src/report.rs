//! What the solver tells its caller.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::{BodyId, Object, Point};

/// The work done in one step. Times are summed over groups of bodies, which may run side by side.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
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

/// Counts the work done, which is all but `converged`, `substeps`, `iterations`, `contacts` and `seconds`.
pub(crate) struct Work<'a>(pub &'a Statistics);

impl AddAssign<Work<'_>> for Statistics {
    fn add_assign(&mut self, Work(other): Work<'_>) {
        self.linear_iterations += other.linear_iterations;
        self.factorizations += other.factorizations;
        self.element_seconds += other.element_seconds;
        self.factor_seconds += other.factor_seconds;
        self.solve_seconds += other.solve_seconds;
        self.contact_seconds += other.contact_seconds;
    }
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum WarningKind {
    /// Surfaces cross, and are being drawn apart.
    Crossed,
    /// Contact could not be kept: a pin was dragged through a collider, or a body was pinched.
    Pinched,
    /// A shell or rod is thicker than its edges are long, so that it touches itself only loosely.
    Thick,
    /// Stitches are still open after their time, because closing them takes more than their greatest force.
    OpenSeam,
    /// The iterations ran out while this place was still moving, or was still pressed into something.
    Unconverged,
    /// A shape cannot be held under gravity: nothing bears it, it hangs from a hinge, or it is far too limp.
    Unheld,
    /// A body has a strength, and its mesh has no doubled vertices at which to tear.
    Seamless,
}
crate::names::named!(WarningKind, "warning", { Crossed = "crossed", Pinched = "pinched", Thick = "thick", OpenSeam = "open-seam", Unconverged = "unconverged", Unheld = "unheld", Seamless = "seamless" });

/// Input that a step could not satisfy, and went on without.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Warning {
    /// What happened.
    pub kind: WarningKind,
    /// The body that it happened to.
    pub body: BodyId,
    /// Where, as ascending indices into that body's mesh.
    pub vertices: Vec<u32>,
    /// The same in a sentence, with the names of the bodies and colliders.
    pub message: String,
}

/// How finely a body is simulated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Detail {
    /// Whether it is one element that cannot bend: it is rigid, or a solid that is too stiff to need a fill.
    pub is_stiff: bool,
    /// Cells along the longest side of the lattice, if it is a filled surface.
    pub resolution: Option<u32>,
    /// Cells of that lattice, or else tetrahedra, triangles or segments.
    pub elements: usize,
    /// Its parts that nothing joins.
    pub parts: usize,
}

/// Where a ray meets a body.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The body that was hit.
    pub body: BodyId,
    /// The vertex of its mesh that is nearest to the point.
    pub vertex: u32,
    /// The point that was hit.
    pub point: Point,
    /// The unit normal there, facing the ray's origin.
    pub normal: Point,
    /// From the ray's origin to the point, in metres.
    pub distance: f64,
}

/// Where a ray meets a body or a collider.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ObjectHit {
    /// What was hit.
    pub object: Object,
    /// The vertex of a body's mesh that is nearest to the point. 0 for a collider.
    pub vertex: u32,
    /// The point that was hit.
    pub point: Point,
    /// The unit normal there, facing the ray's origin.
    pub normal: Point,
    /// From the ray's origin to the point, in metres.
    pub distance: f64,
}

/// How a [`Touch`] stands to the step before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TouchPhase {
    /// The two did not press on each other in that step.
    Began,
    /// They did then, and still do.
    Lasting,
    /// They did then, and no longer do. One may have been removed.
    Ended,
}

/// A body and another object that pressed on each other in a step, or stopped. For those that stopped, the rest is zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Touch {
    /// Whether it is new.
    pub phase: TouchPhase,
    /// Of two bodies, the one that was added first.
    pub body: BodyId,
    /// What it touched.
    pub other: Object,
    /// The centre of pressure.
    pub point: Point,
    /// The mean unit normal, toward `body`. Zero if the normals cancel.
    pub normal: Point,
    /// On `body` over the step, with friction, in N s.
    pub impulse: Point,
}

/// What bodies did to a collider, as a mean over the last step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Load {
    /// In newtons.
    pub force: Point,
    /// In newton metres, about the translation of the collider's transform.
    pub torque: Point,
    /// The force times the step, in N s.
    #[serde(skip)]
    pub impulse: Point,
    /// The torque times the step, in N m s.
    #[serde(skip)]
    pub angular_impulse: Point,
}

/// What broke.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BreakKind {
    /// Doubled vertices came apart.
    Tear,
    /// Stitches snapped.
    Stitch,
    /// Attached vertices snapped off.
    Attachment,
}
crate::names::named!(BreakKind, "break", { Tear = "tear", Stitch = "stitch", Attachment = "attachment" });

/// Something that broke in a step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Break {
    /// What it was.
    pub kind: BreakKind,
    /// The body that tore or snapped off, or the first of a seam.
    pub body: BodyId,
    /// Where, as ascending indices into that body's mesh.
    pub vertices: Vec<u32>,
}
