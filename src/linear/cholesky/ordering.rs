//! Fill-reducing orders of the nodes, and the elimination tree that follows from one.

use feral_metis::CscPattern;

use crate::linear::graph::{Graph, NONE, ranks};

/// Nested dissection has nothing to offer a component of fewer nodes.
const SMALLEST_DISSECTED: usize = 200;

/// With fewer [`Elimination::products`] for each node, dissecting takes longer than ten factorizations
/// and saves little.
const WORTH_DISSECTING: f64 = 2000.0;

/// An order of elimination with its tree. Nodes are named by their place in the order, and every
/// subtree is a run of them that ends at its root.
pub(in crate::linear) struct Elimination {
    /// The pattern's node at each place.
    pub order: Vec<u32>,
    pub parents: Vec<u32>,
    /// How many blocks the factor has under each node's diagonal.
    pub heights: Vec<u32>,
}

impl Elimination {
    /// By approximate minimum degree.
    pub fn greedy(graph: &Graph) -> Self {
        let nodes: Vec<u32> = (0..graph.len() as u32).collect();
        Self::in_order(graph, &order_with(graph, &nodes, &nodes, feral_amd::amd_order).unwrap_or(nodes))
    }

    /// By nested dissection, if that may pay and does better.
    pub fn improved(self, graph: &Graph) -> Self {
        if self.products() < WORTH_DISSECTING * graph.len() as f64 {
            return self;
        }
        let dissected = Self::in_order(graph, &dissect(graph, &self.order));
        if dissected.products() < self.products() { dissected } else { self }
    }

    /// Twice the number of block products in a factorization.
    pub fn products(&self) -> f64 {
        self.heights.iter().map(|&height| f64::from(height).powi(2)).sum()
    }

    fn in_order(graph: &Graph, order: &[u32]) -> Self {
        let tree = elimination_tree(graph, order);
        let places = postorder(&tree);
        let (mut sorted, mut parents) = (vec![0; order.len()], vec![NONE; order.len()]);
        for (old, &new) in places.iter().enumerate() {
            sorted[new as usize] = order[old];
            parents[new as usize] = places.get(tree[old] as usize).copied().unwrap_or(NONE);
        }
        Self { heights: column_heights(graph, &sorted, &parents), order: sorted, parents }
    }
}

/// Runs an ordering on ascending `nodes` that have no neighbours but each other. `local` gives their places.
fn order_with<E>(
    graph: &Graph,
    nodes: &[u32],
    local: &[u32],
    method: impl Fn(&CscPattern) -> Result<Vec<i32>, E>,
) -> Option<Vec<u32>> {
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for &node in nodes {
        rows.extend(graph[node as usize].iter().map(|&other| local[other as usize] as i32));
        starts.push(i32::try_from(rows.len()).ok()?);
    }
    let order = method(&CscPattern::new(nodes.len(), &starts, &rows)?).ok()?;
    Some(order.into_iter().map(|place| nodes[place as usize]).collect())
}

/// Dissects the large components, and leaves the rest in the `fallback` order. They go one at a
/// time because the library's cost is the number of components times the number of nodes.
fn dissect(graph: &Graph, fallback: &[u32]) -> Vec<u32> {
    let components = graph.components();
    let mut local = vec![NONE; graph.len()];
    let mut order = Vec::with_capacity(graph.len());
    for component in components.iter().filter(|component| component.len() >= SMALLEST_DISSECTED) {
        let mut nodes = component.to_vec();
        nodes.sort_unstable();
        for (place, &node) in nodes.iter().enumerate() {
            local[node as usize] = place as u32;
        }
        order.extend(order_with(graph, &nodes, &local, feral_metis::metis_order).unwrap_or(nodes));
    }
    order.extend(fallback.iter().filter(|&&node| local[node as usize] == NONE));
    order
}

/// Each place's parent, by Liu's algorithm with path compression.
fn elimination_tree(graph: &Graph, order: &[u32]) -> Vec<u32> {
    let ranks = ranks(order);
    let (mut parents, mut shortcuts) = (vec![NONE; order.len()], vec![NONE; order.len()]);
    for (row, &node) in (0..).zip(order) {
        for &other in &graph[node as usize] {
            let mut column = ranks[other as usize];
            while column < row {
                let next = std::mem::replace(&mut shortcuts[column as usize], row);
                if next == NONE {
                    parents[column as usize] = row;
                }
                column = next;
            }
        }
    }
    parents
}

/// The place of each node in a postorder of a forest whose parents follow their children.
fn postorder(parents: &[u32]) -> Vec<u32> {
    let count = parents.len();
    // One more node stands above all the roots.
    let above = |node: usize| count.min(parents[node] as usize);
    let mut sizes = vec![1; count + 1];
    for node in 0..count {
        sizes[above(node)] += sizes[node];
    }
    let (mut places, mut ends) = (vec![0; count], vec![count as u32; count + 1]);
    for node in (0..count).rev() {
        places[node] = ends[above(node)] - 1;
        ends[node] = places[node];
        ends[above(node)] -= sizes[node];
    }
    places
}

/// Counts the factor's blocks without forming them, after Gilbert, Ng and Peyton. A row of the factor
/// is a union of paths up the tree. Each adds one where it starts and takes one away where it meets
/// the path before it, so that the sum over a subtree counts the rows that pass through its root.
fn column_heights(graph: &Graph, order: &[u32], parents: &[u32]) -> Vec<u32> {
    let ranks = ranks(order);
    let mut heights = vec![0_i32; order.len()];
    let mut previous = vec![NONE; order.len()];
    let mut sets: Vec<u32> = (0..order.len() as u32).collect();
    for (column, &node) in order.iter().enumerate() {
        heights[column] -= i32::from(previous[column] != NONE);
        for row in graph[node as usize].iter().map(|&other| ranks[other as usize] as usize) {
            if row > column {
                heights[column] += 1;
                let mut meeting = std::mem::replace(&mut previous[row], column as u32) as usize;
                if meeting != NONE as usize {
                    while sets[meeting] as usize != meeting {
                        sets[meeting] = sets[sets[meeting] as usize];
                        meeting = sets[meeting] as usize;
                    }
                    heights[meeting] -= 1;
                }
            }
        }
        if parents[column] != NONE {
            sets[column] = parents[column];
            heights[parents[column] as usize] += heights[column];
        }
    }
    heights.into_iter().map(|height| height as u32).collect()
}
