//! Groups of nodes that are eliminated together, and their division among threads.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::ordering::Elimination;
use crate::linear::graph::{Graph, Lists, NONE, ranks};

/// A forest of fewer blocks is not worth handing to another thread.
const SMALLEST_SHARED: u64 = 24_000;

/// Supernodes in postorder. The columns of one are dense, and have the same rows under it.
pub(super) struct Supernodes {
    /// The pattern's nodes in each.
    pub members: Lists<u32>,
    /// How many rows of blocks lie under each.
    pub heights: Vec<u32>,
    /// The last list holds the roots.
    children: Lists<u32>,
    /// The blocks in each subtree.
    weights: Vec<u64>,
    /// Where each subtree begins.
    firsts: Vec<u32>,
}

/// Two independent shares of a forest, if it is worth sharing, and the supernodes that follow them.
pub(super) struct Share {
    pub halves: Option<Box<[Share; 2]>>,
    pub supernodes: Vec<u32>,
}

impl Supernodes {
    pub fn new(graph: &Graph, elimination: &Elimination) -> Self {
        let Elimination { order, parents, .. } = elimination;
        let merged = amalgamate(elimination);
        let tops: Vec<usize> = (0..order.len()).filter(|&node| !merged[node]).collect();
        let count = tops.len();
        let mut owners = vec![0; order.len()];
        for (supernode, &top) in (0..).zip(&tops) {
            owners[top] = supernode;
        }
        for node in (0..order.len()).rev().filter(|&node| merged[node]) {
            owners[node] = owners[parents[node] as usize];
        }

        // Members are sorted by their earliest neighbour. Those that one descendant touches then
        // lie close together, and its update fills whole vectors.
        let ranks = ranks(order);
        let earliest = |node: usize| {
            graph[order[node] as usize]
                .iter()
                .fold(node as u32, |rank, &other| rank.min(ranks[other as usize]))
        };
        let keys: Vec<u32> = (0..order.len()).map(earliest).collect();
        let sorted = Lists::grouped(order.len(), keys.iter().copied().zip(0..order.len())).items;
        let members = Lists::grouped(count, sorted.iter().map(|&node| (owners[node], order[node])));

        let above = |top: &usize| owners.get(parents[*top] as usize).copied().unwrap_or(count as u32);
        let children = Lists::grouped(count + 1, tops.iter().map(above).zip(0..count as u32));
        let heights: Vec<u32> = tops.iter().map(|&top| elimination.heights[top]).collect();
        let (mut weights, mut firsts) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for supernode in 0..count {
            let (width, below) = (members[supernode].len() as u64, &children[supernode]);
            let own = width * (u64::from(heights[supernode]) + width / 2 + 4);
            weights.push(own + below.iter().map(|&child| weights[child as usize]).sum::<u64>());
            firsts.push(below.first().map_or(supernode as u32, |&child| firsts[child as usize]));
        }
        Self { members, heights, children, weights, firsts }
    }

    /// The division depends on the pattern alone, so sums have one order on any number of threads.
    pub fn share(&self) -> Share {
        self.share_forest(&self.children[self.heights.len()])
    }

    fn share_forest(&self, roots: &[u32]) -> Share {
        let weighed = |&root: &u32| (self.weights[root as usize], root);
        let mut trees: BinaryHeap<_> = roots.iter().map(weighed).collect();
        let mut total: u64 = trees.iter().map(|tree| tree.0).sum();
        let mut supernodes = Vec::new();
        // Take off the top of the heaviest tree until the others can balance it.
        while let Some(&(weight, root)) = trees.peek()
            && total >= SMALLEST_SHARED
            && 3 * weight > 2 * total
        {
            let children = self.children[root as usize].iter().map(weighed);
            total = total - weight + children.clone().map(|tree| tree.0).sum::<u64>();
            trees.pop();
            trees.extend(children);
            supernodes.push(root);
        }
        let mut trees = trees.into_vec();
        trees.sort_unstable_by_key(|tree| tree.1);
        let halves = if total >= SMALLEST_SHARED {
            // Neighbours in the order stay together: they are often neighbours in memory.
            let mut before = 0;
            let middle = trees.iter().take_while(|tree| {
                before += tree.0;
                2 * before - tree.0 < total
            });
            let middle = middle.count().clamp(1, trees.len() - 1);
            let roots: Vec<u32> = trees.iter().map(|tree| tree.1).collect();
            Some(Box::new([&roots[..middle], &roots[middle..]].map(|half| self.share_forest(half))))
        } else {
            supernodes.extend(trees.iter().flat_map(|&(_, root)| self.firsts[root as usize]..=root));
            None
        };
        supernodes.sort_unstable();
        Share { halves, supernodes }
    }
}

/// Whether each node joins its parent's supernode. A supernode may store as many zero blocks as
/// would cost about the same as the overhead of one more supernode.
fn amalgamate(Elimination { parents, heights, .. }: &Elimination) -> Vec<bool> {
    let count = parents.len();
    let edges = parents.iter().copied().zip(0..count as u32).filter(|&(parent, _)| parent != NONE);
    let mut children = Lists::grouped(count, edges);
    let (mut merged, mut widths, mut zeros) = (vec![false; count], vec![1_u64; count], vec![0_u64; count]);
    for node in 0..count {
        let range = children.range(node);
        let children = &mut children.items[range];
        children.sort_by_key(|&child| Reverse(heights[child as usize]));
        for child in children.iter().map(|&child| child as usize) {
            let added = widths[child] * (widths[node] + u64::from(heights[node]) - u64::from(heights[child]));
            let all = zeros[node] + zeros[child] + added;
            if added == 0 || all <= 3 * u64::from(heights[child]) / 2 + 16 {
                merged[child] = true;
                widths[node] += widths[child];
                zeros[node] = all;
            }
        }
    }
    merged
}
