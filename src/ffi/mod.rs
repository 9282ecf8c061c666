//! supple: solids, cloth and rods by mixed variational finite elements.
//!
//! Create a solver, add bodies and colliders, step once a frame and read the positions back. These
//! rules hold for every function. Each function's own comment adds to them.
//!
//! Units. Metres, kilograms, seconds and radians, in right-handed axes. Only the default gravity,
//! along -z, prefers an axis. Indices start at 0.
//!
//! Errors. A function that can fail returns a SuppleStatus, and supple_error_message() then says
//! why. A call that is refused changes nothing. Null pointers, stale ids, unknown enumerators, wrong
//! counts and NaN are all refused. So is a count beyond the limits, before anything is read: 50 million
//! vertices or pins, and 300 million tetrahedra, faces, corners or lines. No function prints, exits or
//! throws.
//!
//! Ownership. You own every array and string that you pass, and the library keeps no pointer to one
//! after the call. It owns the objects that it creates until you destroy them, in any order. A
//! pointer may be NULL only where its comment says so, or where its count is 0. Text is UTF-8.
//!
//! Vertices. Every per-vertex array has the order and the count of the mesh that you gave, with its
//! unused and duplicate vertices.
//!
//! Threads. Objects share nothing, and may be used from any thread. Functions that take a const
//! pointer to an object may run on it at the same time. One that takes a plain pointer needs the
//! object to itself, and a call that breaks this rule returns SUPPLE_BUSY. The exceptions are
//! supple_solver_cancel(), which may come at any time, and the destroy functions, which must come
//! last. A function that takes no object may always be called.
//!
//! Floating point. Results do not depend on your rounding mode, flush-to-zero or trap settings. Those
//! and the exception flags are left as they were found.
//!
//! Structs that may grow. Wherever the library fills a struct, you pass its sizeof. Structs of
//! options start with that size: fill one with its init function, then change what you need. A program
//! thus runs unchanged with any later library of the same ABI version.

// This is the C API. build.rs makes include/supple.h of the modules below, in their order, and their
// doc comments are its text. The rules above are the safety contract of every entry point, and an entry
// point does nothing unsafe but hand its pointers to `boundary` and `arrays`, so it is not repeated at each call.
#![allow(unsafe_op_in_unsafe_fn)]

mod status;

mod values;

mod mesh;

mod material;

mod log;

mod solver;

mod stepping;

mod report;

mod body;

mod handling;

mod attachment;

mod collider;

mod objects;

mod pc2;

mod usd;

mod usd_reader;

#[deny(unsafe_op_in_unsafe_fn)]
mod boundary;

#[deny(unsafe_op_in_unsafe_fn)]
mod arrays;

#[cfg(test)]
mod tests;
