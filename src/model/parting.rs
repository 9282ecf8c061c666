//! Carries a body's motion, and all that it has in its nodes and elements, to the layout that a tear leaves, or to
//! another fill.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Body, Holding};
use crate::mesh::{Blend, Cells, Level, Locator};
use crate::state::{Instant, Motion};
use crate::{Result, Vec3};

/// Where each node and each cell of the new layout was in the old.
struct Origins {
    nodes: Vec<Blend>,
    cells: Vec<usize>,
}

impl Origins {
    fn new(old: &Body, new: &Body) -> Self {
        let (from, to) = (&old.layout, &new.layout);
        let (Cells::Tetrahedra { corners, .. }, true) = (&from.cells, from.is_carrier()) else {
            let nodes = to.nearest_vertex.iter().map(|&vertex| from.bindings[vertex as usize].blend);
            return Self { nodes: nodes.collect(), cells: (0..to.cells.corners().len()).collect() };
        };
        // The fills of shards overlap at rest, so each is searched alone.
        let shard = |vertices: &[u32], node: u32| old.shards.get(vertices[node as usize] as usize);
        let mut fills: BTreeMap<_, (Vec<usize>, Vec<[u32; 4]>)> = BTreeMap::new();
        for (index, &cell) in corners.iter().enumerate() {
            let (indices, cells) = fills.entry(shard(&from.nearest_vertex, cell[0])).or_default();
            indices.push(index);
            cells.push(cell);
        }
        let locators: BTreeMap<_, _> = fills
            .iter()
            .map(|(&shard, (indices, cells))| (shard, (indices, Locator::new(&from.nodes, cells))))
            .collect();
        let parent = |node: u32| &locators[&shard(&to.nearest_vertex, node)];
        let cell = |nodes: &[u32]| {
            let centre = nodes.iter().map(|&node| to.nodes[node as usize]).sum::<Vec3>() / 4.0;
            let (indices, locator) = parent(nodes[0]);
            indices[locator.nearest_cell(&centre) as usize]
        };
        Self {
            nodes: (0..).zip(&to.nodes).map(|(node, place)| parent(node).1.embed(place)).collect(),
            cells: to.cells.corners().map(cell).collect(),
        }
    }

    /// Any directors, which follow the `count` old nodes, stay as they are.
    fn vectors(&self, values: &[Vec3], count: usize) -> Vec<Vec3> {
        let Some(directors) = values.get(count..) else { return Vec::new() };
        self.nodes.iter().map(|blend| blend.of(values)).chain(directors.iter().copied()).collect()
    }

    fn numbers(&self, values: &[f64]) -> Vec<f64> {
        self.nodes.iter().map(|blend| values[blend.nodes[0] as usize]).collect()
    }

    /// For each set, the values of each element in turn. Those that `are_integrals` grow with a cell's volume.
    fn elements(&self, [old, new]: [&Body; 2], sets: &[Vec<f64>], are_integrals: bool) -> Vec<Vec<f64>> {
        let [were, are] = [old, new].map(|body| Vec::from_iter(body.layout.cells.corners()));
        let of_set = |(set, values): (usize, &Vec<f64>)| {
            let before = old.cells_of(set);
            let width = (values.len() / before.len().max(1)).max(1);
            let by_cells: BTreeMap<_, _> = before.into_iter().zip(values.chunks_exact(width)).collect();
            let of_element = |cells: [usize; 2]| {
                let (origins, cell) = (cells.map(|cell| self.cells[cell]), cells[0]);
                let growth = new.volume(cell, are[cell]) / old.volume(origins[0], were[origins[0]]);
                let values = by_cells.get(&origins).copied().unwrap_or_default();
                values.iter().map(move |value| if are_integrals { value * growth } else { *value })
            };
            new.cells_of(set).into_iter().flat_map(of_element).collect()
        };
        sets.iter().enumerate().map(of_set).collect()
    }
}

/// The `old` body and its `motion`, once its vertices are in these `shards`.
pub(crate) fn part(old: &Body, motion: &Motion, shards: Vec<u32>) -> Result<(Body, Motion)> {
    Ok(carry(old, motion, old.with_shards(shards.into())?))
}

/// The same, at another level. A shape that was held is held anew.
pub(crate) fn refill(old: &Body, motion: &Motion, level: Level) -> Result<(Body, Motion)> {
    let (mut new, mut moved) = carry(old, motion, old.at_level(level)?);
    (new.controls.holding, new.controls.derived_fibers) = Default::default();
    if motion.now.positions == old.layout.nodes {
        Arc::make_mut(&mut moved.now).positions.clone_from(&new.layout.nodes);
    }
    Ok((new, moved))
}

fn carry(old: &Body, motion: &Motion, mut new: Body) -> (Body, Motion) {
    let (origins, controls) = (Origins::new(old, &new), &old.controls);
    let vectors = |values: &[Vec3]| origins.vectors(values, old.nodes());
    new.controls.rest = vectors(&controls.rest);
    if !controls.forces.is_empty() {
        new.controls.forces = new.layout.node_forces(&controls.applied);
    }
    new.controls.derived_fibers =
        origins.cells.iter().filter_map(|&cell| controls.derived_fibers.get(cell).copied()).collect();
    new.controls.holding = controls.holding.as_ref().map(|holding| {
        Arc::new(Holding {
            stresses: origins.elements([old, &new], &holding.stresses, true),
            stiffening: origins.numbers(&holding.stiffening),
            remoteness: origins.numbers(&holding.remoteness),
            loose: holding.loose.clone(),
        })
    });
    new.controls.revision = controls.revision.wrapping_add(1);

    // The stresses of stretching stay with their cells. All else is measured anew.
    let kept =
        |arrays: &[Vec<f64>]| arrays.iter().take(usize::from(!old.layout.is_carrier())).cloned().collect();
    let instant = |at: &Arc<Instant>| {
        let (positions, velocities) = (vectors(&at.positions), vectors(&at.velocities));
        Arc::new(Instant { positions, velocities, strains: kept(&at.strains), stresses: kept(&at.stresses) })
    };
    let (now, lasting) = (instant(&motion.now), origins.elements([old, &new], &motion.lasting, false).into());
    (new, Motion { now, before: motion.before.as_ref().map(instant), lasting, ..motion.clone() })
}
