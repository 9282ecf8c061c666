//! The kinds of body.

use serde::{Deserialize, Serialize};

use crate::names::named;

/// What a mesh is simulated as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Kind {
    /// A volume: the mesh's tetrahedra, or else the inside of its faces.
    Solid,
    /// A surface: the mesh's faces, or else the boundary of its tetrahedra.
    Shell,
    /// Curves: every edge of the mesh.
    Rod,
    /// A body that does not deform, with the mass and inertia of the mesh's inside. A surface that has no inside
    /// is a sheet of the material's thickness.
    Rigid,
}
named!(Kind, "kind", { Solid = "solid", Shell = "shell", Rod = "rod", Rigid = "rigid" });
