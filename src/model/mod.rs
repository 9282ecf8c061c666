//! The model: what the caller made and set. A step reads it and does not change it.

mod balance;
mod body;
mod collider;
mod cracks;
mod gradients;
mod hinge;
mod host;
mod locks;
mod parting;
mod rotations;
mod seating;
mod source;
mod stand_in;
mod statics;
mod stitch;
mod supports;

pub use body::Paint;
pub(crate) use body::{
    Anchor, Body, Bond, Controls, Directors, Edge, Fastening, Filling, Fold, Hold, Holding, Making, Paints,
    Place, Seat, Subset, Web,
};
pub(crate) use collider::{Collider, Form, Origin, Pose, Vertices, linear_part};
pub(crate) use cracks::crack;
pub(crate) use hinge::{Hinge, Terms};
pub(crate) use host::Posed;
pub(crate) use parting::{part, refill};
pub(crate) use seating::find_host;
pub(crate) use source::Source;
pub(crate) use stitch::Stitch;
pub(crate) use supports::{held_nodes, joined_points, supports};

/// Of a body or of a collider.
pub(crate) fn check_margin(margin: f64) -> crate::Result<()> {
    crate::error::require_within("margin", margin, 0.0, 1e3, "m")
}
