//! The cells of a fill as elements.

use std::sync::Arc;

use rayon::prelude::*;

use super::Body;
use super::paint::Paint;
use crate::Vec3;
use crate::element::{BrickShape, Cell, Group, Section};
use crate::mesh::{Brick, Content, Fill};

impl Body {
    /// Its fill, if that is simulated as bricks. One that yields, tears, has fibres or holds its shape needs its
    /// stress at several places in each cell, and is simulated as the cells' tetrahedra.
    pub fn bricks(&self) -> Option<&Fill> {
        let is_elastic = !self.yields() && self.controls.material.strength.is_none();
        let is_plain = is_elastic && !self.has_fibers() && !self.controls.paints.has(Paint::HoldShape);
        self.layout.fill().filter(|_| is_plain)
    }

    /// The means and the hourglasses. `softening` is given a brick's corners and its stiffness in N/m, and returns the
    /// factor on that.
    pub(super) fn brick_groups(
        &self,
        fill: &Fill,
        rest: &[Vec3],
        softening: impl Fn(&[u32], f64) -> f64 + Sync,
    ) -> [Group; 2] {
        let whole = Content::whole();
        let of_brick = |Brick { corners, share, content }: &Brick| {
            let (content, scale) = (content.as_deref().unwrap_or(&whole), self.scale(corners));
            let rest = corners.map(|node| rest[node as usize] * scale);
            let shape = BrickShape::new(&rest, content);
            let moduli = self.moduli(corners).times(shape.volume() * share);
            let moduli =
                moduli.times(softening(corners, (moduli.lambda + 2.0 * moduli.mu) * shape.sharpness()));
            let section = Section::uniform(moduli.times(content.firmness));
            (Cell { nodes: *corners, rest, section }, shape.table(content, moduli))
        };
        let (cells, tables): (Vec<_>, Vec<_>) =
            fill.bricks.par_iter().with_min_len(256).map(of_brick).unzip();
        let bricks = Arc::new((cells, tables.into_flattened()));
        [Group::Bricks(bricks.clone()), Group::Hourglasses(bricks)]
    }
}
