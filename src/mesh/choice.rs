//! Chooses how a mesh is laid out.

use super::{Layout, Mesh, carry, fill};
use crate::{Kind, Result};

impl Layout {
    /// Welds and tidies `mesh`, and fills it if a solid is asked of a surface. A fill runs on the current rayon pool.
    pub fn new(mesh: &Mesh, kind: Option<Kind>, resolution: Option<u32>) -> Result<Self> {
        let has_tetrahedra = !mesh.tetrahedra().is_empty();
        let only_lines = !has_tetrahedra && mesh.faces().len() == 0 && !mesh.lines().is_empty();
        match kind.unwrap_or(if only_lines { Kind::Rod } else { Kind::Solid }) {
            Kind::Solid if has_tetrahedra => Self::of_tetrahedra(mesh),
            Kind::Solid => fill::fill(mesh, resolution),
            Kind::Shell => Self::of_shell(mesh),
            Kind::Rigid => Self::of_rigid(mesh),
            Kind::Rod => Self::of_rod(mesh),
        }
    }

    /// The tetrahedra of `cage`, carrying the faces of `skin` as their surface and its vertices as the caller's.
    pub fn skinned(cage: &Mesh, skin: &Mesh) -> Result<Self> {
        carry::skin(cage, skin)
    }
}
