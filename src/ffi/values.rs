//! Vectors, ids and arrays

use std::mem::MaybeUninit;

use libc::c_void;

use super::boundary::mirror;
use crate::{Kind, Point};

/// Names a body of one solver. Bodies and colliders draw on one sequence of ids, from 1. None is
/// used twice, unless a snapshot from before it was given is restored.
pub type SuppleBodyId = u32;

/// Names a collider of one solver.
pub type SuppleColliderId = u32;

/// Names either.
pub type SuppleObjectId = u32;

/// A point or a direction.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SuppleVec3 {
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

impl From<Point> for SuppleVec3 {
    fn from([x, y, z]: Point) -> Self {
        Self { x, y, z }
    }
}

impl From<SuppleVec3> for Point {
    fn from(SuppleVec3 { x, y, z }: SuppleVec3) -> Self {
        [x, y, z]
    }
}

/// What a mesh is simulated as.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SuppleKind {
    /// A solid, or a rod if the mesh has only lines.
    Automatic = 0,
    /// A volume: the mesh's tetrahedra, or else the inside of its faces.
    Solid = 1,
    /// A surface: the mesh's faces, or else the boundary of its tetrahedra.
    Shell = 2,
    /// Curves: every edge of the mesh.
    Rod = 3,
    /// A body that does not deform, with the mass and inertia of the mesh's inside. A surface that has no inside
    /// is a sheet of the material's thickness.
    Rigid = 4,
}
mirror!(SuppleKind = Option<Kind> {
    Automatic(None),
    Solid(Some(Kind::Solid)),
    Shell(Some(Kind::Shell)),
    Rod(Some(Kind::Rod)),
    Rigid(Some(Kind::Rigid)),
});

/// The type of the numbers in an array.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SuppleScalar {
    Float = 1,
    Double = 2,
}
mirror!(SuppleScalar = SuppleScalar { Float(SuppleScalar::Float), Double(SuppleScalar::Double) });

/// An array of yours that the library reads. An item is a vector of three adjacent numbers, or of
/// fewer where the function says so. Items need no alignment, and may lie among other data:
/// `SuppleInput positions = {&vertices[0].position, count, sizeof vertices[0], SUPPLE_SCALAR_FLOAT};`
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SuppleInput {
    /// The first item.
    pub data: *const c_void,
    /// The number of items.
    pub count: usize,
    /// Bytes from the start of one item to the start of the next, or 0 if nothing lies between them.
    pub stride: usize,
    pub scalar: MaybeUninit<SuppleScalar>,
}

/// An array of yours that the library fills, described as a SuppleInput is. Bytes between items are
/// left alone.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct SuppleOutput {
    pub data: *mut c_void,
    pub count: usize,
    pub stride: usize,
    pub scalar: MaybeUninit<SuppleScalar>,
}
