//! Strands that do not touch one another are independent. A *lock* is a few that grow side by side, as a body of
//! their own: small enough to stay in a core's cache, and to need only the substeps and iterations that they need.

use std::sync::Arc;

use rayon::prelude::*;

use super::balance::balance;
use super::body::{Strand, Subset};
use super::supports::Support;
use super::{Body, Bond, Controls, Holding, Making, Seat};
use crate::mesh::{Blend, Layout};
use crate::{BodyOptions, Result, Vec3};

/// About so many nodes make a lock.
const NODES: usize = 1024;

impl Body {
    /// Whether nothing of its own couples its strands, or changes them in a step.
    fn falls_into_locks(&self) -> bool {
        let controls = &self.controls;
        let is_plain = |bond: &Bond| !bond.is_to_body && bond.slide == 0.0 && bond.strength.is_none();
        self.has_many_strands()
            && !(controls.self_collision || controls.grab.is_some() || self.yields())
            && controls.material.strength.is_none()
            && controls.bonds.iter().all(is_plain)
    }

    /// Brings the locks of a prepared body up to date for steps of at most `seconds`, or drops them.
    pub fn prepare_locks(&mut self, seconds: f64) {
        let mut locks = std::mem::take(&mut self.locks);
        if !self.falls_into_locks() {
            return;
        }
        if locks.is_empty() {
            locks = self.cut_into_locks();
        }
        if locks[0].0.controls.revision != self.controls.revision {
            // They would double the memory, and are made again if the body is ever stepped whole.
            self.mechanics().elements().clear();
        }
        let pins = self.pinning_vertices();
        locks.par_iter_mut().for_each(|(lock, subset)| {
            self.pass_controls(lock, subset, &pins);
            lock.prepare(seconds);
        });
        self.locks = locks;
    }

    /// [`balance`] of a prepared body, a lock at a time if it has many strands. That takes far less memory.
    pub fn balanced(&self, x: &[Vec3], seconds: f64, gravity: Vec3, supports: &[Support]) -> Result<Holding> {
        if !self.has_many_strands() {
            return balance(self, x, seconds, gravity, supports);
        }
        let (pins, mut supports) = (self.pinning_vertices(), supports.to_vec());
        supports.sort_by_key(|(point, _)| point.nodes[0]);
        let of_lock = |(mut lock, subset): (Body, Subset)| {
            self.pass_controls(&mut lock, &subset, &pins);
            let on_node = |(own, &node): (u32, &u32)| {
                let from = supports.partition_point(|(point, _)| point.nodes[0] < node);
                let same = supports[from..].iter().take_while(move |(point, _)| point.nodes[0] == node);
                same.map(move |&(_, spring)| (Blend::of_node(own), spring))
            };
            let supports = Vec::from_iter((0..).zip(&subset.unknowns).flat_map(on_node));
            balance(&lock, &picked(x, &subset.unknowns), seconds, gravity, &supports).map(|it| (it, subset))
        };
        let parts: Vec<_> = self.cut_into_locks().into_par_iter().map(of_lock).collect();

        let (stiffening, remoteness) = (vec![1.0; self.nodes()], vec![0.0; self.nodes()]);
        let mut whole = Holding { stresses: Vec::new(), stiffening, remoteness, loose: Vec::new() };
        for part in parts {
            let (part, Subset { unknowns, elements }) = part?;
            for (set, (stresses, elements)) in part.stresses.iter().zip(&elements).enumerate() {
                let width = self.strains_in(set);
                if whole.stresses.len() == set {
                    whole.stresses.push(vec![0.0; width * self.cells_of(set).len()]);
                }
                for (own, &element) in stresses.chunks(width).zip(elements) {
                    whole.stresses[set][element as usize * width..][..width].copy_from_slice(own);
                }
            }
            for ((&node, stiffening), remoteness) in unknowns.iter().zip(part.stiffening).zip(part.remoteness)
            {
                (whole.stiffening[node as usize], whole.remoteness[node as usize]) = (stiffening, remoteness);
            }
            whole.loose.extend(picked(&self.layout.nearest_vertex, &picked(&unknowns, &part.loose)));
        }
        whole.loose.sort_unstable();
        Ok(whole)
    }

    fn has_many_strands(&self) -> bool {
        self.mechanics().strands.len() > 1 && self.nodes() > NODES && self.shards.is_empty()
    }

    /// For each node, the vertex whose pin holds it.
    fn pinning_vertices(&self) -> Vec<Option<u32>> {
        let mut pins = vec![None; self.nodes()];
        for anchor in &self.mechanics().anchors {
            pins[anchor.nodes.nodes[0] as usize] = Some(anchor.vertices.nodes[0]);
        }
        pins
    }

    fn cut_into_locks(&self) -> Vec<(Body, Subset)> {
        // Nodes are numbered by where they are, and a strand's first vertex is usually its root.
        let root = |strand: &&Strand| {
            let ends = [strand.nodes[0], strand.nodes[strand.nodes.len() - 1]];
            ends.into_iter().min_by_key(|&node| self.layout.nearest_vertex[node as usize])
        };
        let mut strands = Vec::from_iter(&self.mechanics().strands);
        strands.sort_by_key(root);
        let mut joints = vec![0; self.directors.count()];
        (0..)
            .zip(&self.directors.joints)
            .for_each(|(joint, (_, [first, _]))| joints[*first as usize] = joint);
        let together = strands.len().div_ceil(self.nodes().div_ceil(NODES));
        strands.par_chunks(together).map(|strands| self.lock_of(strands, &joints)).collect()
    }

    /// `joints` has the one that follows each director.
    fn lock_of(&self, strands: &[&Strand], joints: &[u32]) -> (Body, Subset) {
        let (mut subset, mut segments, mut directors) = (Subset::default(), Vec::new(), Vec::new());
        for Strand { nodes, cells, first_director } in strands {
            let (first, count) = (subset.unknowns.len() as u32, cells.len() as u32);
            segments.extend((first..first + count).map(|node| [node, node + 1]));
            subset.unknowns.extend(nodes);
            subset.elements[0].extend(cells);
            if let &Some(first) = first_director {
                directors.extend((first..first + count).map(|director| self.nodes() as u32 + director));
                subset.elements[1].extend(&joints[first as usize..][..cells.len() - 1]);
            }
        }
        let nodes = subset.unknowns.iter().map(|&node| self.layout.nodes[node as usize]).collect();
        subset.unknowns.extend(directors);
        let layout = Layout::of_segments(nodes, segments);
        let (making, controls) =
            (Making::Given(layout.into()), Controls::new(self.layout.kind, &BodyOptions::default()));
        let mut lock = Body::new(self.id, self.name.clone(), self.source.clone(), making, controls)
            .expect("only a solid has a plan, which may fail");
        (lock.size, lock.spacing) = (self.size, self.spacing);
        lock.controls.revision = self.controls.revision.wrapping_sub(1);
        (lock, subset)
    }

    /// A lock's vertices are its nodes.
    fn pass_controls(&self, lock: &mut Body, subset: &Subset, pins: &[Option<u32>]) {
        let (whole, nodes) = (&self.controls, &subset.unknowns[..lock.nodes()]);
        let (holding, bonds) = if lock.controls.revision == whole.revision {
            (lock.controls.holding.take(), std::mem::take(&mut lock.controls.bonds))
        } else {
            let of_set = |((set, stresses), elements): ((usize, &Vec<f64>), &Vec<u32>)| {
                let width = self.strains_in(set) as u32;
                picked(stresses, &Vec::from_iter(elements.iter().flat_map(|it| it * width..(it + 1) * width)))
            };
            let holding = whole.holding.as_ref().map(|holding| {
                Arc::new(Holding {
                    stresses: holding.stresses.iter().enumerate().zip(&subset.elements).map(of_set).collect(),
                    stiffening: picked(&holding.stiffening, nodes),
                    remoteness: picked(&holding.remoteness, nodes),
                    loose: Vec::new(),
                })
            });
            (holding, bonds_among(&whole.bonds, &subset.unknowns))
        };
        let pin = |(own, &node): (u32, &u32)| Some((own, whole.pins[&pins[node as usize]?]));
        lock.controls = Controls {
            paints: whole.paints.at(&picked(&self.layout.nearest_vertex, nodes)),
            rest: picked(&whole.rest, nodes),
            fibers: Vec::new(),
            applied: Default::default(),
            derived_fibers: Arc::default(),
            holding,
            forces: picked(&whole.forces, nodes),
            wind: picked(&whole.wind, &picked(&self.layout.nearest_vertex, nodes)),
            ignored: whole.ignored.clone(),
            pins: (0..).zip(nodes).filter_map(pin).collect(),
            bonds,
            ..*whole
        };
    }
}

/// The `values` at some `indices`, or none if there are no values.
fn picked<T: Copy>(values: &[T], indices: &[u32]) -> Vec<T> {
    indices.iter().map_while(|&index| values.get(index as usize).copied()).collect()
}

/// The seats of a rod's `bonds` that are on some of its `unknowns`, in terms of those.
fn bonds_among(bonds: &[Bond], unknowns: &[u32]) -> Vec<Bond> {
    let own = std::cell::LazyCell::new(|| std::collections::BTreeMap::from_iter(unknowns.iter().zip(0..)));
    let seat = |seat: &Seat| {
        let node = *own.get(&seat.nodes.nodes[0])?;
        let twist = seat.twist.map(|(director, across)| (own[&director], across));
        Some(Seat { nodes: Blend::of_node(node), point: Some(node), twist, ..*seat })
    };
    let bond = |bond: &Bond| Bond {
        fastenings: Vec::new(),
        seats: bond.seats.iter().filter_map(seat).collect(),
        ..*bond
    };
    bonds.iter().map(bond).filter(|bond| !bond.seats.is_empty()).collect()
}
