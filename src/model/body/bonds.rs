//! What a body keeps of its attachments. The body or collider that one is fixed to is its *host*.

use crate::Vec3;
use crate::detect::Feature;
use crate::mesh::Blend;

/// Vertices that are attached alike to one host.
#[derive(Clone, Debug)]
pub(crate) struct Bond {
    pub host: u32,
    pub is_to_body: bool,
    /// As in an [`Attachment`](crate::Attachment).
    pub frequency: Option<f64>,
    pub slide: f64,
    pub strength: Option<f64>,
    pub fastenings: Vec<Fastening>,
    /// They follow from the fastenings and the layouts of both sides.
    pub seats: Vec<Seat>,
}

/// Where one vertex is attached, in the space of the host's mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fastening {
    pub vertex: u32,
    /// The place on the host, and the way from there to the vertex.
    pub home: Vec3,
    pub offset: Vec3,
    /// The director of the rod's segment that starts at the vertex, or zero.
    pub director: Vec3,
    /// A point of the host's surface next to where the vertex has slid.
    pub near: u32,
}

/// A place on a host's surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    /// A triangle or a segment. A shape without either has its first point here.
    pub cell: Feature,
    pub weights: [f64; 3],
    /// A segment's director among the host's unknowns, if it has one.
    pub director: Option<u32>,
}

/// A point of the body that an attachment holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seat {
    pub nodes: Blend,
    /// The surface point that it is, if any.
    pub point: Option<u32>,
    /// The fastenings that bear its load.
    pub fastenings: Blend,
    pub place: Place,
    /// From the place to the point, in the place's axes.
    pub offset: Vec3,
    /// A director among the body's unknowns that turns with the place, and what it is in those axes.
    pub twist: Option<(u32, Vec3)>,
}

impl Bond {
    /// Whether its vertices have no play.
    pub fn is_hard(&self) -> bool {
        self.frequency.is_none() && self.slide == 0.0
    }

    /// Whether it prescribes their motion whatever the force, as hard pins do.
    pub fn prescribes(&self) -> bool {
        self.is_hard() && !self.is_to_body && self.strength.is_none()
    }
}

impl Place {
    /// The points of the host's surface that it lies between, with their weights.
    pub fn corners(&self) -> impl Iterator<Item = (u32, f64)> + use<> {
        self.cell.0.into_iter().zip(self.weights).filter(|&(_, weight)| weight != 0.0)
    }

    pub fn nearest_corner(&self) -> u32 {
        self.cell.0[Vec3::from(self.weights).imax()]
    }
}
