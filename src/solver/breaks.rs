//! What a step has broken: stitches and attachments that snapped in it, and seams that its last stresses tear.

use std::collections::{BTreeMap, BTreeSet};

use super::world::World;
use crate::model::{Body, Stitch, crack, part};
use crate::{BodyId, Break, BreakKind};

impl World {
    pub(super) fn apply_breaks(&mut self) -> Vec<Break> {
        let snapped = self.state.motions.iter_mut().flat_map(|motion| std::mem::take(&mut motion.snapped));
        let snapped = BTreeSet::from_iter(snapped);
        for (body, motion) in self.bodies.iter_mut().zip(&self.state.motions) {
            body.open_lips(&motion.now.positions, Stitch::closed_gap([&*body; 2]));
        }
        let detached: Vec<_> =
            (0..self.bodies.len()).filter_map(|index| self.snap_attachments(index)).collect();
        let mut breaks: Vec<_> = (0..self.bodies.len()).filter_map(|index| self.tear(index)).collect();
        let mut changed: BTreeSet<BodyId> = breaks.iter().map(|event| event.body).collect();
        let is_torn = |id: u32| changed.contains(&BodyId(id));
        for index in 0..self.bodies.len() {
            let id = self.bodies[index].id.0;
            self.reseat(index, |bond| is_torn(id) || is_torn(bond.host));
        }
        self.track_sliders(is_torn);
        breaks.extend(detached);
        for seam in 0..self.stitches.len() {
            let stitch = &self.stitches[seam];
            let gone = snapped.range([seam, 0]..[seam + 1, 0]).map(|&[_, index]| stitch.seam.pairs[index][0]);
            let vertices = Vec::from_iter(BTreeSet::from_iter(gone));
            if !vertices.is_empty() {
                breaks.push(Break { kind: BreakKind::Stitch, body: stitch.bodies[0], vertices });
                changed.extend(stitch.bodies);
            }
            if stitch.bodies.iter().any(|body| changed.contains(body)) {
                let sides =
                    stitch.bodies.map(|id| &self.bodies[self.bodies.partition_point(|body| body.id < id)]);
                self.stitches[seam] = stitch.remade(sides, |index| !snapped.contains(&[seam, index]));
            }
        }
        self.stitches.retain(|stitch| !stitch.seam.pairs.is_empty());
        changed.into_iter().for_each(|body| self.displace(body.0));
        breaks
    }

    /// A body whose pieces could not be filled stays whole.
    fn tear(&mut self, index: usize) -> Option<Break> {
        let (body, motion) = (&self.bodies[index], &self.state.motions[index]);
        body.controls.material.strength.filter(|_| body.can_tear())?;
        let (mut torn, motion) = part(body, motion, crack(body, &body.cell_stresses(&motion.now)?)?).ok()?;
        let lips = parted(body, &torn);
        let vertices = Vec::from_iter(BTreeSet::from_iter(lips.as_flattened().iter().copied()));
        let event = Break { kind: BreakKind::Tear, body: body.id, vertices };
        torn.lips.extend(lips);
        self.warm.remove(body.id.0);
        (self.bodies[index], self.state.motions[index]) = (torn, motion);
        Some(event)
    }
}

/// The pairs of vertices that were welded, and no longer are.
fn parted(old: &Body, new: &Body) -> Vec<[u32; 2]> {
    let mut places: BTreeMap<_, Vec<u32>> = BTreeMap::new();
    for (vertex, binding) in (0..).zip(&old.layout.bindings).filter(|(_, binding)| !binding.stray) {
        places.entry((binding.point, binding.blend.nodes[0])).or_default().push(vertex);
    }
    let node = |vertex: u32| new.layout.bindings[vertex as usize].blend.nodes[0];
    let pairs = places.values().flat_map(|welded| {
        (0..welded.len()).flat_map(move |last| welded[..last].iter().map(move |&first| [first, welded[last]]))
    });
    pairs.filter(|&[a, b]| node(a) != node(b)).collect()
}
