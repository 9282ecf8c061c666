//! Solids, cloth and rods by mixed variational finite elements.
//!
//! Make a [`Solver`], add bodies and colliders, call [`Solver::step`] once a frame and read the
//! positions back. Units are SI, and every per-vertex array has the order and the length of the
//! [`Mesh`] that the body was made from.
//!
//! ```
//! use supple::{BodyOptions, Mesh, Settings, Solver};
//!
//! let corners = vec![[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [0.0, 0.0, 2.0]];
//! let mesh = Mesh::from_tetrahedra(corners, vec![[0, 1, 2, 3]])?;
//! let mut solver = Solver::new(&Settings::default())?;
//! let body = solver.add_body(&mesh, &BodyOptions::default())?;
//! solver.step(1.0 / 24.0)?;
//! assert!(solver.positions(body)?[0][2] < 1.0);
//! # Ok::<(), supple::Error>(())
//! ```

pub mod cache;
mod cancel;
mod contact;
mod detect;
mod element;
mod error;
mod ffi;
mod geometry;
mod kind;
mod linear;
mod links;
mod material;
mod memory;
mod mesh;
mod model;
mod names;
mod options;
mod report;
mod simd;
mod solver;
mod state;
mod step;
mod store;
mod tolerances;

pub use cancel::Canceller;
pub use error::{Error, Result};
pub use kind::Kind;
// For the command's benchmark. It is no part of the API, and may change.
#[cfg(feature = "factor-bench")]
#[doc(hidden)]
pub use linear::BlockCholesky;
pub use material::{Material, Model};
pub use mesh::Mesh;
pub use model::Paint;
pub use options::{
    Attachment, BodyId, BodyOptions, ColliderId, ColliderOptions, Dynamics, Filter, Integrator, Method,
    Object, Pin, Seam, Settings, Shape, Transform,
};
pub use report::{
    Break, BreakKind, Detail, Hit, Load, ObjectHit, Statistics, Touch, TouchPhase, Warning, WarningKind,
};
pub use solver::{Job, RunningStep, Solver};
// For the command's checkpoints. They are no part of the API, and may change.
#[doc(hidden)]
pub use store::{Content, Envelope};

/// A position, a velocity or a force, as the caller sees it.
pub type Point = [f64; 3];

/// The same, inside the library.
pub(crate) type Vec3 = nalgebra::Vector3<f64>;
