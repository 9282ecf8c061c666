//! Cloth that a hand or a foot has hooked. It yields as pinched cloth does, and so comes off before it is torn out of shape.

use super::set::{Active, Contacts};
use super::surface::When;
use crate::Vec3;
use crate::geometry::direction;
use crate::tolerances::{EXTRACTION, PEAK, SNAG};

impl Contacts<'_> {
    /// The snagged points, with their surfaces.
    pub(super) fn snagged(&self) -> impl Iterator<Item = (usize, u32)> {
        let is_snag = |Active { constraint, law, .. }: &&Active| {
            let surface = &self.surfaces[constraint.sides[0]];
            let Some(body) = surface.body().filter(|body| body.mechanics().wrinkles) else { return false };
            let at_rest = |point: u32| body.layout.surface.points[point as usize].of(body.rest());
            let is_drawn_out = |(point, _): (u32, f64)| {
                let neighbours = surface.topology().neighbours(point);
                let (mut stretch, mut slopes) = (0.0f64, 0.0);
                for &other in neighbours {
                    let edge = surface.point(point, When::End) - surface.point(other, When::End);
                    let length = (at_rest(point) - at_rest(other)).norm();
                    let strain = |edge: Vec3| (edge.norm() - length) / length.max(body.spacing / 2.0);
                    // What no pin holds may only be slow to follow, unless it was caught before.
                    let before = surface.point(point, When::Start) - surface.point(other, When::Start);
                    if !body.tethers().is_empty() || strain(before) > SNAG / 2.0 {
                        stretch = stretch.max(strain(edge));
                    }
                    slopes += constraint.normal.dot(&direction(edge));
                }
                stretch > SNAG && slopes > PEAK * neighbours.len() as f64
            };
            constraint.is_firm()
                && self.is_with_collider(constraint)
                && law.multipliers.pressing > SNAG / EXTRACTION * self.gentle_force(constraint)
                && constraint.points(0).any(is_drawn_out)
        };
        let snags = self.active.iter().filter(|it| it.law.multipliers.pressing > 0.0).filter(is_snag);
        snags.flat_map(|it| it.constraint.points(0).map(|(point, _)| (it.constraint.sides[0], point)))
    }
}
