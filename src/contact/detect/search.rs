//! Finds the pairs of features whose moving boxes meet.

use fearless_simd::{Level, dispatch, prelude::*, u32x8};
use rayon::prelude::*;

use super::bounds::Reach;
use super::hull::{Group, Kind, NONE};
use super::lanes::set_bits;
use super::{Feature, Margins, Pair, Sweep, charts};

/// The pairs of leaves in one parallel task. It is fixed, so the order of results is too.
const TASK_SIZE: usize = 64;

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
        Self { charts: Some(charts::find(sweep, margins)), ..Self::between(sweep, sweep, margins) }
    }

    /// Hands the pairs of the given kinds to `judge` in batches, each of one kind, and gathers what it keeps.
    pub fn run<T: Send>(&self, kinds: &[[Kind; 2]], judge: impl Fn(&[Pair], &mut Vec<T>) + Sync) -> Vec<T> {
        let level = Level::new();
        let leaves = dispatch!(level, simd => self.leaf_pairs(simd));
        let task = |leaves: &[[usize; 2]]| {
            let (mut pairs, mut kept) = (Vec::new(), Vec::new());
            for &kinds in kinds {
                pairs.clear();
                dispatch!(level, simd => self.feature_pairs(simd, leaves, kinds, &mut pairs));
                judge(&pairs, &mut kept);
            }
            kept
        };
        if leaves.len() <= TASK_SIZE {
            return task(&leaves);
        }
        let parts: Vec<_> = leaves.par_chunks(TASK_SIZE).map(task).collect();
        let mut kept = Vec::with_capacity(parts.iter().map(Vec::len).sum());
        parts.into_iter().for_each(|part| kept.extend(part));
        kept
    }

    fn share_chart(&self, [a, b]: [usize; 2]) -> bool {
        self.charts.as_ref().is_some_and(|charts| charts[a] == charts[b] && charts[a] != NONE)
    }

    /// The leaves whose boxes meet. Within one surface, each two come once, and a leaf meets itself.
    #[inline(always)]
    fn leaf_pairs<S: Simd>(&self, simd: S) -> Vec<[usize; 2]> {
        let hulls = self.sweeps.map(|sweep| sweep.hull);
        let mut leaves = Vec::new();
        let (Some(first), Some(second)) = (hulls[0].root(), hulls[1].root()) else { return leaves };
        let roots_meet = self.reaches[0].probe(&self.sweeps[0].bounds).may_meet(&self.sweeps[1].bounds);
        if !roots_meet || self.share_chart([first, second]) {
            return leaves;
        }

        let fits = self.sweeps.map(Sweep::fit);
        let mut pending = vec![[first, second]];
        while let Some(nodes) = pending.pop() {
            if self.share_chart(nodes) {
                continue;
            }
            let size = |side: usize| fits[side].nodes[nodes[side]].size();
            let (side, branch) = match [hulls[0].branch(nodes[0]), hulls[1].branch(nodes[1])] {
                [None, None] => {
                    leaves.push(nodes);
                    continue;
                }
                [Some(branch), None] => (0, branch),
                [Some(branch), Some(_)] if size(0) > size(1) => (0, branch),
                [_, Some(branch)] => (1, branch),
            };
            let (children, bundle) = (&hulls[side].branches[branch], &fits[side].branches[branch]);
            if self.charts.is_some() && nodes[0] == nodes[1] {
                for (lane, &child) in children.iter().enumerate() {
                    let met = bundle.meets(simd, &self.reaches[0].probe(&fits[0].nodes[child as usize]));
                    let later = set_bits(met >> lane << lane);
                    pending.extend(later.map(|other| [child as usize, children[other] as usize]));
                }
            } else {
                let probe = self.reaches[1 - side].probe(&fits[1 - side].nodes[nodes[1 - side]]);
                for lane in set_bits(bundle.meets(simd, &probe)) {
                    let child = children[lane] as usize;
                    pending.push(if side == 0 { [child, nodes[1]] } else { [nodes[0], child] });
                }
            }
        }
        leaves
    }

    #[inline(always)]
    fn feature_pairs<S: Simd>(
        &self,
        simd: S,
        leaves: &[[usize; 2]],
        kinds: [Kind; 2],
        pairs: &mut Vec<Pair>,
    ) {
        let within = self.charts.is_some();
        for &[a, b] in leaves {
            // Within one surface, either leaf may hold the feature of the first kind.
            let both_ways = within && a != b && kinds[0] != kinds[1];
            for &leaves in &[[a, b], [b, a]][..1 + usize::from(both_ways)] {
                self.pair_up(simd, leaves, kinds, pairs);
            }
        }
        if within && kinds[0] == kinds[1] {
            for pair in pairs {
                *pair = Pair(pair.0.min(pair.1), pair.0.max(pair.1));
            }
        }
    }

    /// Probes one leaf's features with those of the other that come near it.
    #[inline(always)]
    fn pair_up<S: Simd>(&self, simd: S, indices: [usize; 2], kinds: [Kind; 2], pairs: &mut Vec<Pair>) {
        let leaves = [0, 1].map(|side| &self.sweeps[side].hull.leaves[indices[side]]);
        let ranges = [0, 1].map(|side| leaves[side].range(kinds[side]));
        if ranges.iter().any(|range| range.is_empty()) {
            return;
        }
        let within = self.charts.is_some();
        let one_list = within && indices[0] == indices[1] && kinds[0] == kinds[1];
        let fits = self.sweeps.map(Sweep::fit);
        let bundles = [0, 1].map(|side| fits[side].features(indices[side], leaves[side]));
        let second_leaf = self.reaches[1].probe(&fits[1].nodes[indices[1]]);

        for group in ranges[0].clone() {
            for lane in set_bits(bundles[0][group].may_meet(simd, &second_leaf)) {
                let feature = leaves[0].groups[group].feature(lane);
                let probe = self.reaches[0].probe(&bundles[0][group].get(lane));
                for other in if one_list { group } else { ranges[1].start }..ranges[1].end {
                    let others = &leaves[1].groups[other];
                    let mut met = bundles[1][other].may_meet(simd, &probe);
                    if within {
                        met &= !share_point(simd, feature, others);
                    }
                    if one_list && other == group {
                        met = met >> lane << lane;
                    }
                    for lane in set_bits(met) {
                        pairs.push(Pair(feature, others.feature(lane)));
                    }
                }
            }
        }
    }
}

/// A bit for each feature of the group that shares a point with `feature`, a point or an edge.
#[inline(always)]
fn share_point<S: Simd>(simd: S, feature: Feature, group: &Group) -> u32 {
    let [from, to, _] = feature.0;
    let to = if to == NONE { from } else { to };
    let mut shared = 0;
    for corners in group.corners {
        let corners = u32x8::load_array(simd, corners);
        shared |= (corners.simd_eq(from) | corners.simd_eq(to)).to_bitmask() as u32;
    }
    shared
}
