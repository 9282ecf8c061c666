//! Finds the pairs of features whose moving boxes meet.

use std::sync::atomic::{AtomicU64, Ordering};

use fearless_simd::{Level, dispatch, prelude::*, u32x16};
use rayon::prelude::*;

use super::bounds::{Probes, Reach};
use super::hull::{Kind, NONE};
use super::lanes::{Indices, LANES, counting_from, set_bits};
use super::meetings::Meetings;
use super::{Margins, Pair, Sweep, charts};
use crate::cancel::{is_cancelled, lacks_room};
use crate::memory::PAIR_BYTES;

/// A leaf that is this many times the size of a node is tested against it by planes as well as boxes.
const MUCH_LARGER: f32 = 2.0;

/// The pairs of leaves in one parallel task. It is fixed, so the order of results is too.
const TASK_SIZE: usize = 64;
/// Those that a search in order looks at together.
const BATCH: usize = 8;

/// Pairs of features of given kinds whose boxes meet.
pub(super) struct Candidates<'a> {
    pub sweeps: [&'a Sweep<'a>; 2],
    pub kinds: [Kind; 2],
    /// The slots of the first features, and of the second.
    pub slots: [&'a [u32]; 2],
    /// Whether the two features could be named in either order.
    symmetric: bool,
}

impl Candidates<'_> {
    pub fn len(&self) -> usize {
        self.slots[0].len()
    }

    #[inline]
    pub fn pair(&self, index: usize) -> Pair {
        let a = self.sweeps[0].hull.feature(self.slots[0][index]);
        let b = self.sweeps[1].hull.feature(self.slots[1][index]);
        if self.symmetric && b < a { Pair(b, a) } else { Pair(a, b) }
    }
}

/// The lists that a task fills.
#[derive(Default)]
struct Buffers {
    slots: [Indices; 2],
    /// The features of one leaf that come near another, and the probes of its groups.
    probing: Indices,
    probes: Vec<Probes>,
}

/// A search of two surfaces, which may be one and the same.
pub(super) struct Search<'a> {
    sweeps: [&'a Sweep<'a>; 2],
    /// From each sweep to the other.
    reaches: [Reach; 2],
    /// In the search of a surface with itself, the chart of each node.
    charts: Option<Vec<u32>>,
}

impl<'a> Search<'a> {
    pub fn between(first: &'a Sweep, second: &'a Sweep, margins: Margins) -> Self {
        let reaches = [first.reach(second, margins), second.reach(first, margins)];
        Self { sweeps: [first, second], reaches, charts: None }
    }

    pub fn within(sweep: &'a Sweep, margins: Margins) -> Self {
        let charts = match &sweep.focus {
            // Finding charts would take longer than the search.
            Some(nodes) => vec![NONE; nodes.len()],
            None => charts::find(sweep, margins),
        };
        Self { charts: Some(charts), ..Self::between(sweep, sweep, margins) }
    }

    /// Hands the pairs of the given kinds to `judge` in batches, each of one kind, and gathers what it keeps.
    pub fn run<T: Send>(
        &self,
        kinds: &[[Kind; 2]],
        judge: impl Fn(&Candidates, &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let level = Level::new();
        let leaves = dispatch!(level, simd => self.leaf_pairs(simd));
        let taken = AtomicU64::new(0);
        let task = |leaves: &[[usize; 2]]| {
            let (mut buffers, mut kept) = (Buffers::default(), Vec::new());
            for &kinds in kinds.iter().filter(|_| !is_cancelled()) {
                dispatch!(level, simd => self.feature_pairs(simd, leaves, kinds, &mut buffers));
                let slots = buffers.slots.each_ref().map(Indices::as_slice);
                let symmetric = self.charts.is_some() && kinds[0] == kinds[1];
                judge(&Candidates { sweeps: self.sweeps, kinds, slots, symmetric }, &mut kept);
            }
            let bytes = PAIR_BYTES * kept.len() as u64;
            if lacks_room(taken.fetch_add(bytes, Ordering::Relaxed) + bytes) { Vec::new() } else { kept }
        };
        if leaves.len() <= TASK_SIZE {
            return task(&leaves);
        }
        let parts: Vec<_> = leaves.par_chunks(TASK_SIZE).map(task).collect();
        let mut kept = Vec::with_capacity(parts.iter().map(Vec::len).sum());
        parts.into_iter().for_each(|part| kept.extend(part));
        kept
    }

    /// The same for two mapped sweeps, by the time at which their boxes meet. It stops once what it has kept `is_enough`,
    /// given a time before which nothing else can meet.
    pub fn run_in_order<T>(
        &self,
        (kinds, margins): (&[[Kind; 2]], Margins),
        judge: impl Fn(&Candidates, &mut Vec<T>),
        mut is_enough: impl FnMut(&[T], f64) -> bool,
    ) -> Vec<T> {
        let (level, mut meetings) = (Level::new(), Meetings::new(self.sweeps, margins));
        let (mut buffers, mut leaves, mut kept) = (Buffers::default(), Vec::new(), Vec::new());
        let is_wanted = !self.is_out_of_focus(self.sweeps.map(|sweep| sweep.hull.root().unwrap_or(0)));
        while meetings.time().is_some_and(|time| is_wanted && !is_enough(&kept, time)) {
            dispatch!(level, simd => meetings.take(simd, BATCH, &mut leaves));
            for &kinds in kinds.iter().filter(|_| !leaves.is_empty() && !is_cancelled()) {
                dispatch!(level, simd => self.feature_pairs(simd, &leaves, kinds, &mut buffers));
                let slots = buffers.slots.each_ref().map(Indices::as_slice);
                judge(&Candidates { sweeps: self.sweeps, kinds, slots, symmetric: false }, &mut kept);
            }
        }
        kept
    }

    fn share_chart(&self, [a, b]: [usize; 2]) -> bool {
        self.charts.as_ref().is_some_and(|charts| charts[a] == charts[b] && charts[a] != NONE)
    }

    fn is_out_of_focus(&self, nodes: [usize; 2]) -> bool {
        let is_in = |side: usize| self.sweeps[side].focus.as_ref().map(|focus| focus[nodes[side]]);
        is_in(0).max(is_in(1)) == Some(false)
    }

    /// The leaves whose boxes meet. Within one surface, each two come once, in order, and a leaf meets itself.
    #[inline(always)]
    fn leaf_pairs<S: Simd>(&self, simd: S) -> Vec<[usize; 2]> {
        let hulls = self.sweeps.map(|sweep| sweep.hull);
        let mut leaves = Vec::new();
        let (Some(first), Some(second)) = (hulls[0].root(), hulls[1].root()) else { return leaves };
        let roots_meet = self.reaches[0].probe(&self.sweeps[0].bounds).may_meet(&self.sweeps[1].bounds);
        if !roots_meet || self.is_out_of_focus([first, second]) || self.share_chart([first, second]) {
            return leaves;
        }

        let mut pending = vec![[first, second]];
        while let Some(nodes) = pending.pop() {
            if self.share_chart(nodes) || self.is_out_of_focus(nodes) {
                continue;
            }
            let boxes = [self.sweeps[0].node(nodes[0]), self.sweeps[1].node(nodes[1])];
            let size = |side: usize| boxes[side].size();
            let larger = usize::from(size(1) > size(0));
            if size(larger) > MUCH_LARGER * size(1 - larger) && self.planes_separate(simd, nodes, larger) {
                continue;
            }
            let (side, branch) = match [hulls[0].branch(nodes[0]), hulls[1].branch(nodes[1])] {
                [None, None] => {
                    leaves.push(nodes);
                    continue;
                }
                [Some(branch), None] => (0, branch),
                [Some(branch), Some(_)] if larger == 0 => (0, branch),
                [_, Some(branch)] => (1, branch),
            };
            let (children, bundle) = (&hulls[side].branches[branch], self.sweeps[side].children(branch));
            if self.charts.is_some() && nodes[0] == nodes[1] {
                for (lane, &child) in children.iter().enumerate() {
                    let met = bundle.meets(simd, &self.reaches[0].probe(&bundle.get(lane)));
                    let later = set_bits(met >> lane << lane);
                    pending.extend(later.map(|other| [child as usize, children[other] as usize]));
                }
            } else {
                let probe = self.reaches[1 - side].probe(&boxes[1 - side]);
                for lane in set_bits(bundle.meets(simd, &probe)) {
                    let child = children[lane] as usize;
                    pending.push(if side == 0 { [child, nodes[1]] } else { [nodes[0], child] });
                }
            }
        }
        leaves
    }

    /// Whether the node on one `side` is a leaf whose triangles all clear the box of the other node.
    #[inline(always)]
    fn planes_separate<S: Simd>(&self, simd: S, nodes: [usize; 2], side: usize) -> bool {
        let (sweep, other) = (self.sweeps[side], 1 - side);
        let Some(leaf) = sweep.hull.leaves.get(nodes[side]).filter(|_| sweep.hull.is_sheet()) else {
            return false;
        };
        let probe = self.reaches[other].probe(&self.sweeps[other].node(nodes[other]));
        for triangles in &sweep.hull.groups[leaf.groups_of(Kind::Triangle)] {
            if !probe.clears(simd, sweep.paths(), triangles) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn feature_pairs<S: Simd>(
        &self,
        simd: S,
        leaves: &[[usize; 2]],
        kinds: [Kind; 2],
        buffers: &mut Buffers,
    ) {
        buffers.slots.iter_mut().for_each(Indices::clear);
        for &[a, b] in leaves {
            // Within one surface, either leaf may hold the feature of the first kind.
            let both_ways = self.charts.is_some() && a != b && kinds[0] != kinds[1];
            for &leaves in &[[a, b], [b, a]][..1 + usize::from(both_ways)] {
                self.pair_up(simd, leaves, kinds, buffers);
            }
        }
    }

    /// Probes the features of the second leaf with those of the first that come near it.
    #[inline(always)]
    fn pair_up<S: Simd>(&self, simd: S, leaves: [usize; 2], kinds: [Kind; 2], buffers: &mut Buffers) {
        let [first, second] = self.sweeps;
        let (leaf, other_leaf) = (&first.hull.leaves[leaves[0]], &second.hull.leaves[leaves[1]]);
        let (groups, other_groups) = (leaf.groups_of(kinds[0]), other_leaf.groups_of(kinds[1]));
        if groups.is_empty() || other_groups.is_empty() {
            return;
        }
        let Buffers { slots, probing, probes } = buffers;

        probing.clear();
        probes.resize(probes.len().max(groups.len()), Probes::EMPTY);
        let around_other = self.reaches[1].probe(&second.node(leaves[1]));
        let bundles = &first.features(leaves[0])[groups.start - leaf.groups().start..];
        for ((group, bundle), probes) in groups.clone().zip(bundles).zip(probes.iter_mut()) {
            probing.push_where(counting_from(simd, group * LANES), bundle.may_meet(simd, &around_other));
            self.reaches[0].probes(simd, bundle, probes);
        }
        if probing.as_slice().is_empty() {
            return;
        }

        let around_first = self.reaches[0].probe(&first.node(leaves[0]));
        let bundles = &second.features(leaves[1])[other_groups.start - other_leaf.groups().start..];
        for (group, bundle) in other_groups.zip(bundles) {
            if bundle.may_meet(simd, &around_first).all_false() {
                continue;
            }
            let (others, corners) = (counting_from(simd, group * LANES), second.hull.groups[group].corners);
            for &slot in probing.as_slice() {
                let probe = probes[slot as usize / LANES - groups.start].get(slot as usize % LANES);
                let mut met = bundle.may_meet(simd, &probe);
                if self.charts.is_some() {
                    let [from, to, _] = first.hull.corners[slot as usize];
                    for corners in corners {
                        let corners = u32x16::load_array(simd, corners);
                        met &= corners.simd_ne(from) & corners.simd_ne(to);
                    }
                    if kinds[0] == kinds[1] {
                        met &= others.simd_gt(slot);
                    }
                }
                let count = slots[1].push_where(others, met);
                slots[0].push(u32x16::splat(simd, slot), count);
            }
        }
    }
}
