//! Values that vary over a body.

use std::collections::BTreeMap;

use crate::Result;
use crate::error::require_within;

/// What can be given a value at each vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Paint {
    /// Multiplies Young's modulus, from 1e-12 to 1e12. Default: 1.
    Young,
    /// Multiplies the density, from 1e-12 to 1e12. Default: 1.
    Density,
    /// Multiplies the resistance to bending, from 0 to 1e12. Default: 1.
    Bending,
    /// Multiplies the friction, from 0 to 1e3. Default: 1.
    Friction,
    /// The share by which lengths at rest are shortened, from -100 to 0.99. Negative grows. Default: 0.
    Shrink,
    /// From 0 to 1. Below a half, the vertex passes through colliders and other bodies. Default: 1.
    Collision,
    /// The same for the rest of its own body. Default: 1.
    SelfCollision,
    /// From 0 to 1, how far the modelled shape is the shape under gravity, and not that free of stress. Default: 0.
    HoldShape,
    /// From 0 to 1, the share of that which is lost on the way from the body's supports to its tips. Default: 0.
    HoldFade,
    /// The pull along the body's fibres, from 0 to 1e15 Pa. Default: 0.
    ActiveStress,
    /// Multiplies the strength, from 0 to 1e12. Default: 1.
    Strength,
    /// How far a pinned vertex may stray from its target before the pin acts, from 0 to 1e12 m. With all vertices
    /// pinned to a skinned pose, it bounds their distance from that. Default: 0.
    MaxDistance,
}
crate::names::named!(Paint, "paint", {
    Young = "young_scale",
    Density = "density_scale",
    Bending = "bending_scale",
    Friction = "friction_scale",
    Shrink = "shrink",
    Collision = "collision_mask",
    SelfCollision = "self_collision_mask",
    HoldShape = "hold_shape",
    HoldFade = "hold_fade",
    ActiveStress = "active_stress",
    Strength = "strength_scale",
    MaxDistance = "max_distance"
});

impl Paint {
    /// Every one.
    pub const ALL: &[Self] = &[
        Self::Young,
        Self::Density,
        Self::Bending,
        Self::Friction,
        Self::Shrink,
        Self::Collision,
        Self::SelfCollision,
        Self::HoldShape,
        Self::HoldFade,
        Self::ActiveStress,
        Self::Strength,
        Self::MaxDistance,
    ];

    /// The value that changes nothing.
    pub fn neutral(self) -> f64 {
        if matches!(
            self,
            Self::Shrink | Self::HoldShape | Self::HoldFade | Self::ActiveStress | Self::MaxDistance
        ) {
            0.0
        } else {
            1.0
        }
    }

    fn range(self) -> [f64; 2] {
        match self {
            Self::Young | Self::Density => [1e-12, 1e12],
            Self::Bending | Self::Strength | Self::MaxDistance => [0.0, 1e12],
            Self::Friction => [0.0, 1e3],
            Self::Shrink => [-100.0, 0.99],
            Self::Collision | Self::SelfCollision => [0.0, 1.0],
            Self::HoldShape | Self::HoldFade => [0.0, 1.0],
            Self::ActiveStress => [0.0, 1e15],
        }
    }

    /// Whether masses and elements are built from it.
    pub(crate) fn shapes_mechanics(self) -> bool {
        !matches!(self, Self::Friction | Self::Collision | Self::SelfCollision | Self::Strength)
    }

    fn check(self, values: &[f64]) -> Result<()> {
        let [low, high] = self.range();
        let Some(vertex) = values.iter().position(|value| !(low..=high).contains(value)) else {
            return Ok(());
        };
        let is_uniform = values.iter().all(|&value| value == values[vertex]);
        let name = if is_uniform { self.to_string() } else { format!("{self} of vertex {vertex}") };
        require_within(&name, values[vertex], low, high, "")
    }
}

/// For each paint that is not neutral everywhere, a value for each vertex.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Paints(BTreeMap<Paint, Vec<f64>>);

impl Paints {
    /// Refuses values that are out of range.
    pub fn set(&mut self, paint: Paint, values: &[f64]) -> Result<()> {
        paint.check(values)?;
        if values.iter().all(|&value| value == paint.neutral()) {
            self.0.remove(&paint);
        } else {
            self.0.insert(paint, values.to_vec());
        }
        Ok(())
    }

    /// Those of some `vertices`.
    pub fn at(&self, vertices: &[u32]) -> Self {
        let picked = |values: &[f64]| vertices.iter().map(|&vertex| values[vertex as usize]).collect();
        Self(self.0.iter().map(|(&paint, values)| (paint, picked(values))).collect())
    }

    /// None, if all are neutral.
    pub fn values(&self, paint: Paint) -> &[f64] {
        self.0.get(&paint).map_or(&[], Vec::as_slice)
    }

    pub fn has(&self, paint: Paint) -> bool {
        self.0.contains_key(&paint)
    }

    /// The value at a vertex.
    pub fn reader(&self, paint: Paint) -> impl Fn(u32) -> f64 + Copy {
        let values = self.0.get(&paint);
        move |vertex| values.map_or(paint.neutral(), |values| values[vertex as usize])
    }
}
