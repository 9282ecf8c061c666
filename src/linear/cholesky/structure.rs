//! The shape of a factor: its panels, their rows, and where their numbers come from.

use std::ops::Range;

use super::kernels::LANES;
use super::ordering::Elimination;
use super::supernodes::{Share, Supernodes};
use crate::linear::Pattern;
use crate::linear::graph::{Graph, Lists, NONE, ranks};

/// The nodes in a strip: their columns fill a row of [`LANES`] numbers.
pub(super) const STRIP: usize = LANES / 3;

/// The most nodes in a panel. Wider supernodes are cut, so that an update's operands stay in cache.
pub(super) const PANEL: usize = 6 * STRIP;

/// Consecutive nodes with the same rows under them.
#[derive(Clone, Copy)]
pub(super) struct Panel {
    /// Its first node, in the order of elimination.
    pub first: usize,
    /// How many nodes it has.
    pub width: usize,
    /// How many nodes have rows under it.
    pub height: usize,
    /// The first panel of its supernode.
    head: u32,
}

impl Panel {
    #[inline(always)]
    pub fn strips(&self) -> usize {
        self.width.div_ceil(STRIP)
    }

    /// The nodes of a strip, counted from the panel's first.
    #[inline(always)]
    pub fn strip(&self, strip: usize) -> Range<usize> {
        STRIP * strip..self.width.min(STRIP * (strip + 1))
    }

    /// Its own rows and those under it, three to a node.
    #[inline(always)]
    pub fn rows(&self) -> usize {
        3 * (self.width + self.height)
    }

    /// How many tiles a strip has in the finished factor.
    #[inline(always)]
    pub fn tiles(&self, strip: usize) -> usize {
        (self.rows() - 3 * STRIP * strip).div_ceil(LANES)
    }

    /// How many columns all its tiles have together.
    pub fn tile_columns(&self) -> usize {
        (0..self.strips()).map(|strip| 3 * self.strip(strip).len() * self.tiles(strip)).sum()
    }
}

/// Panels that one thread takes in order, once both independent halves under them are done.
///
/// In a solve each task has a vector of its own: its nodes, then the later nodes that it reaches.
pub(super) struct Task {
    pub halves: Option<Box<[Task; 2]>>,
    pub panels: Range<usize>,
    pub nodes: Range<usize>,
    /// Where the later nodes lie in the vector of the task above.
    pub reach: Vec<u32>,
    /// Its halves' vectors and then its own, among all the tasks'.
    pub vectors: Range<usize>,
    /// The most rows that one of its panels has.
    pub tallest: usize,
}

impl Task {
    /// The length of its own vector.
    pub fn vector_len(&self) -> usize {
        self.nodes.len() + self.reach.len()
    }
}

/// A block of the matrix, as a panel takes it in. Nodes are counted in the order of elimination.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    pub slot: u32,
    pub row: u32,
    pub column: u32,
}

/// An earlier panel that has rows among a panel's nodes, and the first of those rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Source {
    pub panel: u32,
    pub row: u32,
}

/// The shape of the factor of any matrix with one pattern.
pub(in crate::linear) struct Structure {
    /// The pattern's nodes in the order of elimination.
    pub(super) order: Vec<u32>,
    /// The place of each in that order.
    ranks: Vec<u32>,
    pub(super) panels: Vec<Panel>,
    /// For each panel, the nodes with rows under it, ascending.
    pub(super) rows: Lists<u32>,
    /// Where each of `rows` lies in the vector of the panel's task.
    pub(super) local_rows: Vec<u32>,
    /// Where each of the pattern's nodes lies among the vectors of all tasks.
    pub(super) homes: Vec<u32>,
    /// For each strip, its blocks of the matrix. Those in its diagonal triangle are of the upper half.
    pub(super) entries: Lists<Entry>,
    /// For each panel, the number of its first strip.
    pub(super) first_strips: Vec<u32>,
    pub(super) sources: Lists<Source>,
    pub(super) root: Task,
    /// How many numbers a factor has.
    pub(in crate::linear) numbers: usize,
    /// Multiplications in a factorization.
    pub(super) products: f64,
    /// The most nodes on a path to the root of the elimination tree.
    pub(super) longest_path: usize,
}

impl Structure {
    pub(super) fn build(pattern: &Pattern, graph: &Graph, elimination: &Elimination) -> Self {
        let supernodes = Supernodes::new(graph, elimination);
        let (mut order, mut panels) = (Vec::with_capacity(graph.len()), Vec::new());
        let mut root = lay_out(&supernodes.share(), &supernodes, &mut order, &mut panels);
        let ranks = ranks(&order);
        let (mut panel_of, mut strip_of, mut first_strips) = (Vec::new(), Vec::new(), vec![0]);
        for (index, panel) in panels.iter().enumerate() {
            let first = first_strips[index];
            panel_of.extend(std::iter::repeat_n(index as u32, panel.width));
            strip_of.extend((0..panel.width).map(|node| first + (node / STRIP) as u32));
            first_strips.push(first + panel.strips() as u32);
        }

        let entries = pattern.pairs().zip(0..).map(|((a, b), slot)| {
            let (a, b) = (ranks[a as usize], ranks[b as usize]);
            let (early, late) = (a.min(b), a.max(b));
            let strip = strip_of[early as usize];
            let (row, column) = if strip == strip_of[late as usize] { (early, late) } else { (late, early) };
            (strip, Entry { slot, row, column })
        });
        let entries: Vec<_> = entries.collect();
        let entries = Lists::grouped(first_strips[panels.len()] as usize, entries.iter().copied());

        let rows = find_rows(graph, &order, &ranks, &panel_of, &panels);
        let mut sources = Vec::new();
        for panel in 0..panels.len() {
            let mut row = 0;
            for run in rows[panel].chunk_by(|&a, &b| panel_of[a as usize] == panel_of[b as usize]) {
                sources.push((panel_of[run[0] as usize], Source { panel: panel as u32, row }));
                row += run.len() as u32;
            }
        }
        let sources = Lists::grouped(panels.len(), sources.iter().copied());

        let mut vectors = Vectors {
            order: &order,
            rows: &rows,
            local_rows: vec![0; rows.items.len()],
            homes: vec![0; order.len()],
            places: vec![NONE; order.len()],
        };
        vectors.assign(&mut root, 0);
        let Vectors { local_rows, homes, .. } = vectors;
        let products = 13.5 * elimination.products();
        let numbers = LANES * panels.iter().map(Panel::tile_columns).sum::<usize>();
        let mut depths = vec![0; panels.len()];
        for (index, panel) in panels.iter().enumerate().rev() {
            depths[index] =
                panel.width + rows[index].first().map_or(0, |&row| depths[panel_of[row as usize] as usize]);
        }
        Self {
            longest_path: depths.into_iter().max().unwrap_or(0),
            ranks,
            order,
            panels,
            rows,
            local_rows,
            homes,
            entries,
            first_strips,
            sources,
            root,
            numbers,
            products,
        }
    }

    /// The places, descending, of the nodes in every panel that a forward substitution reaches from `node`.
    pub(super) fn path_from_root(&self, node: u32) -> Vec<usize> {
        let panel_of = |place: &u32| self.panels.partition_point(|panel| panel.first <= *place as usize) - 1;
        let start = panel_of(&self.ranks[node as usize]);
        let panels = std::iter::successors(Some(start), |&panel| self.rows[panel].first().map(panel_of));
        let mut path: Vec<_> = panels
            .map(|panel| self.panels[panel])
            .flat_map(|panel| panel.first..panel.first + panel.width)
            .collect();
        path.reverse();
        path
    }
}

/// Appends the nodes and panels of a share.
fn lay_out(share: &Share, supernodes: &Supernodes, order: &mut Vec<u32>, panels: &mut Vec<Panel>) -> Task {
    let halves = (share.halves.as_deref())
        .map(|halves| Box::new(halves.each_ref().map(|half| lay_out(half, supernodes, order, panels))));
    let (first_panel, first_node) = (panels.len(), order.len());
    for &supernode in &share.supernodes {
        let members = &supernodes.members[supernode as usize];
        let mut height = members.len() + supernodes.heights[supernode as usize] as usize;
        let head = panels.len() as u32;
        for nodes in members.chunks(PANEL) {
            height -= nodes.len();
            panels.push(Panel { first: order.len(), width: nodes.len(), height, head });
            order.extend(nodes);
        }
    }
    Task {
        halves,
        panels: first_panel..panels.len(),
        nodes: first_node..order.len(),
        reach: Vec::new(),
        vectors: 0..0,
        tallest: panels[first_panel..].iter().map(Panel::rows).max().unwrap_or(0),
    }
}

/// The rows under each panel. A node has a row under every panel on the way up the tree from an
/// earlier neighbour, and under all the panels before its own in its supernode.
fn find_rows(graph: &Graph, order: &[u32], ranks: &[u32], panel_of: &[u32], panels: &[Panel]) -> Lists<u32> {
    let (mut parents, mut latest) = (vec![NONE; panels.len()], vec![NONE; panels.len()]);
    let mut found = Vec::new();
    for (row, &node) in (0..).zip(order) {
        let own = panel_of[row as usize];
        let neighbours = graph[node as usize].iter().map(|&other| panel_of[ranks[other as usize] as usize]);
        for panel in neighbours.chain([own]) {
            let mut panel = panels[panel as usize].head;
            while panel < own && latest[panel as usize] != row {
                latest[panel as usize] = row;
                found.push((panel, row));
                parents[panel as usize] =
                    parents[panel as usize].min(panels[own as usize].head.max(panel + 1));
                panel = parents[panel as usize];
            }
        }
    }
    Lists::grouped(panels.len(), found.iter().copied())
}

/// Lays out the tasks' vectors.
struct Vectors<'a> {
    order: &'a [u32],
    rows: &'a Lists<u32>,
    local_rows: Vec<u32>,
    homes: Vec<u32>,
    /// Where each node lies in the vector at hand. `NONE` between tasks.
    places: Vec<u32>,
}

impl Vectors<'_> {
    /// Leaves in `task.reach` the nodes themselves, for the task above to replace by their places.
    fn assign(&mut self, task: &mut Task, start: usize) {
        let halves = task.halves.as_deref_mut().map_or(&mut [][..], |halves| halves);
        let mut own_start = start;
        for half in halves.iter_mut() {
            self.assign(half, own_start);
            own_start = half.vectors.end;
        }
        for (place, node) in task.nodes.clone().enumerate() {
            self.places[node] = place as u32;
            self.homes[self.order[node] as usize] = (own_start + place) as u32;
        }
        let mut place_of = |node: u32| {
            if self.places[node as usize] == NONE {
                self.places[node as usize] = (task.nodes.len() + task.reach.len()) as u32;
                task.reach.push(node);
            }
            self.places[node as usize]
        };
        for node in halves.iter_mut().flat_map(|half| &mut half.reach) {
            *node = place_of(*node);
        }
        for row in task.panels.clone().flat_map(|panel| self.rows.range(panel)) {
            self.local_rows[row] = place_of(self.rows.items[row]);
        }
        task.reach.iter().for_each(|&node| self.places[node as usize] = NONE);
        self.places[task.nodes.clone()].fill(NONE);
        task.vectors = start..own_start + task.vector_len();
    }
}
