//! The part of a level that depends on the pattern alone: an order, aggregates and the coarse pattern.

use std::ops::Range;
use std::sync::Arc;

use crate::linear::Pattern;
use crate::linear::graph::{Graph, Lists, NONE, Seen, ranks};

/// A domain of fewer nodes is not split between threads.
const SMALLEST_SHARED: usize = 4000;

/// Two halves that do not touch each other, if it is split, and then the nodes that separate them.
pub(super) struct Domain {
    pub halves: Option<Box<[Domain; 2]>>,
    /// The nodes that are in neither half. They follow both.
    pub nodes: Range<usize>,
}

/// A neighbour, and the block that joins a node to it.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub node: u32,
    pub slot: u32,
}

/// Nodes are counted in the order of relaxation here, unless they are called the pattern's.
pub(in crate::linear) struct Coarsening {
    /// The pattern's nodes in the order of relaxation.
    pub(super) order: Vec<u32>,
    /// Where each of the pattern's nodes stands in that order.
    pub(super) ranks: Vec<u32>,
    pub(super) root: Domain,
    /// All the neighbours of each node, and the node itself.
    pub(super) links: Lists<Link>,
    /// The earlier neighbours of each node, in the order of `links`.
    pub(super) earlier: Lists<u32>,
    /// The aggregate of each node.
    pub(super) owners: Vec<u32>,
    pub(super) members: Lists<u32>,
    /// Where each aggregate's coarse nodes begin. It has two, for six rigid motions, unless it is a
    /// single node that is kept as it is.
    pub(super) coarse_starts: Vec<u32>,
    /// The aggregates that each node is interpolated from: the pattern of the prolongator.
    pub(super) sources: Lists<u32>,
    /// Its transpose: for each aggregate, the nodes and their places in `sources`.
    pub(super) supports: Lists<Link>,
    /// For each aggregate, those up to itself that it is coupled to, ascending.
    pub(super) couplings: Lists<u32>,
    pub coarse: Arc<Pattern>,
}

impl Coarsening {
    /// Aggregates the `chosen` nodes, which make up whole components, and keeps the rest.
    pub fn new(pattern: &Pattern, graph: &Graph, chosen: &[bool]) -> Self {
        let sweep = sweep(graph);
        let (owners, coarse_starts) = aggregate(graph, &sweep, chosen);
        let aggregates = coarse_starts.len() - 1;
        let mut order = Vec::with_capacity(graph.len());
        let root = split(graph, &sweep, &mut vec![false; graph.len()], &mut order);
        let ranks = ranks(&order);
        let owners: Vec<u32> = order.iter().map(|&node| owners[node as usize]).collect();
        let members = Lists::grouped(aggregates, owners.iter().copied().zip(0..));

        let links = pattern.pairs().zip(0..).flat_map(|((a, b), slot)| {
            let (a, b) = (ranks[a as usize], ranks[b as usize]);
            [(a, Link { node: b, slot }), (b, Link { node: a, slot })]
                .into_iter()
                .take(1 + usize::from(a != b))
        });
        let links = Lists::grouped(order.len(), links);
        let (mut earlier, mut sources) = (Lists::new(), Lists::new());
        let mut seen = Seen::new(aggregates);
        for node in 0..order.len() {
            let neighbours = links[node].iter().map(|link| link.node);
            earlier.push(neighbours.clone().filter(|&other| other < node as u32));
            let smoothed = neighbours.filter(|_| chosen[order[node] as usize]).chain([node as u32]);
            sources
                .push(smoothed.map(|other| owners[other as usize]).filter(|&owner| seen.first(owner, node)));
        }
        let supports = (0..order.len()).flat_map(|node| {
            let link = move |slot| Link { node: node as u32, slot: slot as u32 };
            sources[node].iter().copied().zip(sources.range(node).map(link))
        });
        let supports = Lists::grouped(aggregates, supports);
        let couplings = couple(&links, &sources, &supports);

        let nodes = |aggregate: usize| coarse_starts[aggregate]..coarse_starts[aggregate + 1];
        let rows = (0..aggregates).flat_map(|aggregate| nodes(aggregate).map(move |row| (aggregate, row)));
        let coarse = Arc::new(Pattern::from_rows(rows.map(|(aggregate, row)| {
            couplings[aggregate]
                .iter()
                .flat_map(|&other| nodes(other as usize))
                .filter(move |&column| column <= row)
        })));
        Self {
            order,
            ranks,
            root,
            links,
            earlier,
            owners,
            members,
            coarse_starts,
            sources,
            supports,
            couplings,
            coarse,
        }
    }

    pub(super) fn coarse_nodes(&self, aggregate: usize) -> Range<usize> {
        self.coarse_starts[aggregate] as usize..self.coarse_starts[aggregate + 1] as usize
    }

    /// For each coarse node, whether it stands for an aggregate and not for a node that was kept.
    pub fn aggregated(&self) -> Vec<bool> {
        let sizes = (0..self.members.len()).map(|aggregate| self.coarse_nodes(aggregate).len());
        sizes.flat_map(|size| std::iter::repeat_n(size > 1, size)).collect()
    }
}

/// All nodes, breadth first from a far end of each component, so that neighbours stay close in memory.
fn sweep(graph: &Graph) -> Vec<u32> {
    let (mut depths, mut sweep) = (vec![NONE; graph.len()], Vec::with_capacity(graph.len()));
    for component in graph.components().iter() {
        graph.search(component[component.len() - 1], NONE, &mut depths, &mut sweep);
    }
    sweep
}

/// Appends `nodes` to `order`, halving them while the separator stays thin. `marks` is left all false.
fn split(graph: &Graph, nodes: &[u32], marks: &mut [bool], order: &mut Vec<u32>) -> Domain {
    let (mut halves, mut own) = (None, nodes.to_vec());
    if nodes.len() >= SMALLEST_SHARED {
        let (low, rest) = nodes.split_at(nodes.len() / 2);
        low.iter().for_each(|&node| marks[node as usize] = true);
        let touches = |&node: &u32| graph[node as usize].iter().any(|&other| marks[other as usize]);
        let (separator, high): (Vec<u32>, Vec<u32>) = rest.iter().copied().partition(touches);
        low.iter().for_each(|&node| marks[node as usize] = false);
        if 2 * separator.len() < high.len() {
            halves = Some(Box::new([low, &high].map(|half| split(graph, half, marks, order))));
            own = separator;
        }
    }
    order.extend(&own);
    Domain { halves, nodes: order.len() - own.len()..order.len() }
}

/// Each node whose neighbours are all free gathers them, and those left over join the aggregate that
/// they touch most. Returns the aggregate of each of the pattern's nodes, and the coarse starts.
fn aggregate(graph: &Graph, sweep: &[u32], chosen: &[bool]) -> (Vec<u32>, Vec<u32>) {
    let (mut cores, mut starts) = (vec![NONE; graph.len()], vec![0]);
    for node in sweep.iter().map(|&node| node as usize) {
        let gathered = if chosen[node] { &graph[node] } else { &[] };
        if cores[node] == NONE && gathered.iter().all(|&other| cores[other as usize] == NONE) {
            let aggregate = starts.len() - 1;
            cores[node] = aggregate as u32;
            gathered.iter().for_each(|&other| cores[other as usize] = aggregate as u32);
            starts.push(starts[aggregate] + 1 + u32::from(chosen[node]));
        }
    }
    let (mut owners, mut near) = (cores.clone(), Vec::new());
    for node in (0..graph.len()).filter(|&node| cores[node] == NONE) {
        near.clear();
        near.extend(graph[node].iter().map(|&other| cores[other as usize]).filter(|&core| core != NONE));
        near.sort_unstable();
        let most = near.chunk_by(|a, b| a == b).max_by_key(|run| run.len());
        owners[node] = most.expect("a node is left over only if a neighbour was taken")[0];
    }
    (owners, starts)
}

/// The lower triangle of the pattern of Pᵀ A P.
fn couple(links: &Lists<Link>, sources: &Lists<u32>, supports: &Lists<Link>) -> Lists<u32> {
    let (mut seen_nodes, mut seen) = (Seen::new(links.len()), Seen::new(supports.len()));
    let (mut couplings, mut row) = (Lists::new(), Vec::new());
    for aggregate in 0..supports.len() {
        for link in supports[aggregate].iter().flat_map(|support| &links[support.node as usize]) {
            if seen_nodes.first(link.node, aggregate) {
                let others = sources[link.node as usize].iter().copied();
                row.extend(
                    others.filter(|&other| other as usize <= aggregate && seen.first(other, aggregate)),
                );
            }
        }
        row.sort_unstable();
        couplings.push(row.drain(..));
    }
    couplings
}
