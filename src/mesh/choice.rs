//! Chooses how a mesh is laid out.

use super::fill::{self, Inside, USUAL_RESOLUTION};
use super::{Layout, Mesh, carry};
use crate::{Kind, Result};

impl Kind {
    /// What a mesh is simulated as, unless the caller says.
    pub(crate) fn usual_for(mesh: &Mesh) -> Self {
        let only_lines = mesh.tetrahedra().is_empty() && mesh.faces().len() == 0 && !mesh.lines().is_empty();
        if only_lines { Self::Rod } else { Self::Solid }
    }
}

impl Layout {
    /// Welds and tidies `mesh`, and fills it if a solid is asked of a surface. A fill runs on the current rayon pool.
    pub fn new(mesh: &Mesh, kind: Option<Kind>, resolution: Option<u32>) -> Result<Self> {
        match kind.unwrap_or_else(|| Kind::usual_for(mesh)) {
            Kind::Solid if !mesh.tetrahedra().is_empty() => Self::of_tetrahedra(mesh),
            Kind::Solid => fill::fill(mesh, &Inside::of(mesh)?, resolution.unwrap_or(USUAL_RESOLUTION)),
            Kind::Shell => Self::of_shell(mesh),
            Kind::Rigid => Self::of_rigid(mesh),
            Kind::Rod => Self::of_rod(mesh),
        }
    }

    /// The fill that release 0.1.0 made.
    pub fn filled_as_released(mesh: &Mesh, resolution: u32) -> Result<Self> {
        fill::as_released(mesh, resolution)
    }

    /// The tetrahedra of `cage`, carrying the faces of `skin` as their surface and its vertices as the caller's.
    pub fn skinned(cage: &Mesh, skin: &Mesh) -> Result<Self> {
        carry::skin(cage, skin)
    }
}
