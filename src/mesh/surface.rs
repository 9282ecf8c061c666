//! The surface of a body, whose points are blends of its nodes.

use crate::Vec3;

/// A weighted mean of up to four nodes. Weights sum to 1, and may be negative; unused places come last, repeat the first
/// node and have weight 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Blend {
    pub nodes: [u32; 4],
    pub weights: [f64; 4],
}

impl Blend {
    pub fn of_node(node: u32) -> Self {
        Self { nodes: [node; 4], weights: [1.0, 0.0, 0.0, 0.0] }
    }

    /// Brings up to four `terms`, of distinct nodes and with weights that sum to 1, into form.
    /// A weight that is only rounding error is dropped.
    pub fn from_terms(terms: impl IntoIterator<Item = (u32, f64)>) -> Self {
        let mut terms = terms.into_iter().filter(|&(_, weight)| weight.abs() > 1e-12);
        let mut blend = Self::of_node(terms.next().expect("weights sum to 1").0);
        for (place, (node, weight)) in (1..).zip(terms) {
            (blend.nodes[place], blend.weights[place]) = (node, weight);
            blend.weights[0] -= weight;
        }
        blend
    }

    /// The node, if the blend is of one alone.
    pub fn sole_node(&self) -> Option<u32> {
        (self.weights == [1.0, 0.0, 0.0, 0.0]).then_some(self.nodes[0])
    }

    pub fn terms(&self) -> impl Iterator<Item = (u32, f64)> + use<> {
        self.nodes.into_iter().zip(self.weights).filter(|&(_, weight)| weight != 0.0)
    }

    #[inline]
    pub fn of(&self, values: &[Vec3]) -> Vec3 {
        if let Some(node) = self.sole_node() {
            return values[node as usize];
        }
        self.terms().map(|(node, weight)| values[node as usize] * weight).sum()
    }
}

/// What the body touches the world with: the boundary of the caller's tetrahedra, a shell's
/// triangles, a rod's segments, or the caller's own surface on a fill or a skin.
#[derive(Clone, Debug)]
pub(crate) struct Surface {
    /// Welded, and each is in a triangle or a segment.
    pub points: Vec<Blend>,
    /// The vertices that each point lies between, with weights. It is one vertex, unless the point
    /// was added where the caller's faces are coarser than the lattice.
    pub sources: Vec<Blend>,
    /// Wound like a shell's cells.
    pub triangles: Vec<[u32; 3]>,
    /// Of a rod.
    pub segments: Vec<[u32; 2]>,
}
