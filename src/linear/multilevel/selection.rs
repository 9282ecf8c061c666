//! Which nodes are worth coarsening.

use crate::linear::cholesky::Elimination;
use crate::linear::graph::{Graph, NONE, ranks};

/// A smaller component is factored whatever its shape.
const SMALLEST_COARSENED: usize = 7000;

/// The same on coarse levels, whose nodes have many more neighbours.
const SMALLEST_COARSE_LEVEL: usize = 2000;

/// A solid is coarsened if its factor would have more blocks than this for each node, by minimum degree.
const SOLID_FILL: f64 = 170.0;

/// Anything is coarsened beyond this. Thin things bend in ways that aggregates follow poorly, so
/// they are factored for as long as that is practical.
const ANY_FILL: f64 = 450.0;

/// Marks the nodes of the connected components whose factor would be too large. `solid` marks the
/// nodes of solids, if a finer level has told them from surfaces already.
pub(in crate::linear) fn select(
    graph: &Graph,
    elimination: &Elimination,
    solid: Option<&[bool]>,
) -> Vec<bool> {
    let mut chosen = vec![false; graph.len()];
    let smallest = if solid.is_some() { SMALLEST_COARSE_LEVEL } else { SMALLEST_COARSENED };
    if graph.len() < smallest {
        return chosen;
    }
    let (components, ranks) = (graph.components(), ranks(&elimination.order));
    for nodes in components.iter().filter(|nodes| nodes.len() >= smallest) {
        let heights = nodes.iter().map(|&node| f64::from(elimination.heights[ranks[node as usize] as usize]));
        let fill = heights.sum::<f64>() / nodes.len() as f64;
        let is_solid = || solid.map_or_else(|| fills_space(graph, nodes), |solid| solid[nodes[0] as usize]);
        if fill > ANY_FILL || (fill > SOLID_FILL && is_solid()) {
            nodes.iter().for_each(|&node| chosen[node as usize] = true);
        }
    }
    chosen
}

/// Whether twice the radius takes in more nodes than the four times as many that a surface would give.
fn fills_space(graph: &Graph, nodes: &[u32]) -> bool {
    const SAMPLES: usize = 64;
    let (mut depths, mut found) = (vec![NONE; graph.len()], Vec::new());
    let (mut near, mut far) = (0, 0);
    for &centre in nodes.iter().step_by(nodes.len().div_ceil(SAMPLES)) {
        graph.search(centre, 4, &mut depths, &mut found);
        far += found.len();
        for node in found.drain(..) {
            near += usize::from(std::mem::replace(&mut depths[node as usize], NONE) <= 2);
        }
    }
    10 * far > 43 * near
}
