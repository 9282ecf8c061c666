//! What makes a body's modelled shape its shape under gravity.

use super::Body;
use super::paint::Paint;

/// A prestress that balances the body's weight, and turns with its elements.
#[derive(Clone, Debug)]
pub(crate) struct Holding {
    /// For each set, the stresses of each element in turn.
    pub stresses: Vec<Vec<f64>>,
    /// For each node, the factor that keeps its piece from toppling. It is on a solid's moduli, or else on bending.
    pub stiffening: Vec<f64>,
    /// For each node, from 0 at a support to 1 at the farthest tip of its piece.
    pub remoteness: Vec<f64>,
    /// The vertices where the shape is not held.
    pub loose: Vec<u32>,
}

impl Body {
    pub fn lacks_holding(&self) -> bool {
        !self.is_rigid && self.controls.holding.is_none() && self.controls.paints.has(Paint::HoldShape)
    }

    /// From 0 to 1, how much of its prestress a cell has.
    pub(super) fn held(&self, nodes: &[u32]) -> f64 {
        let Some(holding) = &self.controls.holding else { return 0.0 };
        let painted = self.painted(Paint::HoldShape, nodes).zip(self.painted(Paint::HoldFade, nodes));
        let amounts = painted
            .zip(nodes)
            .map(|((amount, fade), &node)| amount * (1.0 - fade * holding.remoteness[node as usize]));
        amounts.sum::<f64>() / nodes.len() as f64
    }

    pub(super) fn stiffening(&self, nodes: &[u32]) -> f64 {
        let whole =
            self.controls.holding.as_ref().map_or(1.0, |holding| holding.stiffening[nodes[0] as usize]);
        1.0 + (whole - 1.0) * self.held(nodes)
    }
}
