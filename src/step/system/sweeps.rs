//! How plain cloth takes a substep in realtime: many short steps, each with one sweep of projections over its
//! [`Web`], its springs, its links and its contacts (Macklin et al., "Small Steps in Physics Simulation", 2019).
//!
//! No matrix is made. The price is that cloth is no stiffer than the mass of a node over the square of a sweep's time.

use fearless_simd::{Level, dispatch, f64x4, prelude::*};
use nalgebra::Matrix3;

use super::{System, timed};
use crate::Vec3;
use crate::contact::Projection;
use crate::geometry::{Padded, between, push, weighted};
use crate::model::{Edge, Fold, Web};
use crate::tolerances::{PIN_GIVE, TURNS};

/// What sweeps leave, besides the iterate.
pub(super) struct Swept {
    /// For each node, its last velocity less its mean one.
    pub surplus: Vec<Vec3>,
    /// The mean force on the pin of each node, and of each spring.
    pub on_nodes: Vec<Vec3>,
    pub on_springs: Vec<Vec3>,
}

/// A link, which is a model about the first guess at the end of the substep.
struct Pull<'a> {
    terms: &'a [(u32, f64)],
    gradient: &'a Vec3,
    stiffness: &'a Matrix3<f64>,
    /// Its weighted sum of nodes at the start, and at that guess.
    path: [Vec3; 2],
    /// No less than its stiffness times its inverse mass, in 1/s².
    rate: f64,
}

/// The nodes of a group.
struct Nodes {
    x: Vec<Padded>,
    /// Where they were a sweep earlier, and how far the constant forces move them in one.
    before: Vec<Padded>,
    falls: Vec<Padded>,
    inverse_masses: Vec<f64>,
    /// How far pinned ones would have moved in all, had they not been put back.
    drawn: Vec<Padded>,
}

impl System<'_> {
    /// Replaces the first guess by the end of so many `sweeps` from the start. Links and contacts are taken about it.
    pub fn sweep(&mut self, sweeps: u32) {
        self.progress.iterations += sweeps;
        self.loads.linearize(&self.members, &self.x, &mut self.links, &mut self.gradient);
        let pins = self.springs.len();
        self.springs.extend(self.loads.attachments.as_springs(&self.members));
        let now = || self.members.iter().map(|member| member.history.now);
        let [start, velocities] = [false, true].map(|are_velocities| {
            Vec::from_iter(
                now().flat_map(|it| if are_velocities { &it.velocities } else { &it.positions }).copied(),
            )
        });
        let mut projection =
            self.contacts.as_ref().map(|it| it.projection([&start, &self.x])).unwrap_or_default();
        let mut seconds = 0.0;
        let (x, swept) =
            timed(&mut seconds, || self.run_sweeps(sweeps, [&start, &velocities], &mut projection));
        self.statistics.solve_seconds += seconds;
        self.contacts.iter_mut().for_each(|contacts| contacts.keep_forces(&projection, sweeps));
        // Tethers end at attachments too.
        let ties = self.springs.drain(pins..).zip(&swept.on_springs[pins..]);
        self.loads
            .attachments
            .keep_forces(ties.map(|(tie, force)| force + weighted(tie.terms(), &swept.on_nodes)));
        (self.x, self.swept) = (x, Some(swept));
    }

    fn run_sweeps(
        &self,
        sweeps: u32,
        [start, velocities]: [&[Vec3]; 2],
        projection: &mut Projection,
    ) -> (Vec<Vec3>, Swept) {
        let (h, share, count, level) =
            (self.span.seconds, 1.0 / f64::from(sweeps), start.len(), Level::new());
        let dt = h * share;
        let fall = |node: usize| {
            let drift = self.aim[node] - start[node] - velocities[node] * h;
            ((drift - self.gradient[node] / self.inertia[node]) * (share * share)).into()
        };
        let mut nodes = Nodes {
            x: start.iter().map(|&x| x.into()).collect(),
            before: start.iter().zip(velocities).map(|(x, velocity)| (x - velocity * dt).into()).collect(),
            falls: (0..count).map(fall).collect(),
            inverse_masses: self
                .members
                .iter()
                .flat_map(|it| &it.body.web().inverse_masses)
                .copied()
                .collect(),
            drawn: vec![Padded::default(); count],
        };
        let mut weak = self.pulls(start, &nodes.inverse_masses);
        let firm =
            Vec::from_iter(weak.extract_if(.., |pull| pull.rate * (dt * f64::from(TURNS)).powi(2) > 1.0));
        let mut on_springs = vec![Vec3::zeros(); self.springs.len()];

        for sweep in 0..sweeps {
            let fraction = f64::from(sweep + 1) / f64::from(sweeps);
            nodes.fly();
            self.put_pins_back(&mut nodes, start, fraction, PIN_GIVE);
            turn_of(&weak, sweep)
                .iter()
                .for_each(|pull| pull.apply(&mut nodes, dt * dt * f64::from(TURNS), fraction));
            firm.iter().for_each(|pull| pull.apply(&mut nodes, dt * dt, fraction));
            for member in &self.members {
                let (x, drawn) = (&mut nodes.x[member.nodes.clone()], &mut nodes.drawn[member.nodes.clone()]);
                dispatch!(level, simd => project(simd, member.body.web(), [x, drawn], dt, sweep));
            }
            for (spring, total) in self.springs.iter().zip(&mut on_springs) {
                let (offset, beyond) =
                    spring.stretch(&nodes.x, spring.targets[0].lerp(&spring.targets[1], fraction));
                if beyond > 0.0 {
                    let give = inverse_mass(spring.terms(), &nodes.inverse_masses) * dt * dt
                        + 1.0 / spring.stiffness;
                    let force = offset * (beyond / give);
                    push(spring.terms(), &mut nodes.x, &nodes.inverse_masses, -force * (dt * dt));
                    *total += force * share;
                }
            }
            projection.apply(&mut nodes.x, &nodes.inverse_masses, dt, [share, fraction]);
            self.put_pins_back(&mut nodes, start, fraction, 1.0);
        }
        let x = Vec::from_iter(nodes.x.iter().map(|&x| Vec3::from(x)));
        let surplus =
            |node: usize| (x[node] - Vec3::from(nodes.before[node])) / dt - (x[node] - start[node]) / h;
        let load =
            |node: usize| Vec3::from(nodes.drawn[node]) * (share / (nodes.inverse_masses[node] * dt * dt));
        let swept = Swept {
            surplus: (0..count).map(surplus).collect(),
            on_nodes: (0..count).map(load).collect(),
            on_springs,
        };
        (x, swept)
    }

    /// To where they are at a `fraction` of the substep. This `share` of the way counts as drawn.
    fn put_pins_back(&self, nodes: &mut Nodes, start: &[Vec3], fraction: f64, share: f64) {
        for &(node, target) in &self.fixed {
            let place = between(start[node], target.unwrap_or(start[node]), fraction);
            nodes.drawn[node].add((Vec3::from(nodes.x[node]) - place) * share);
            nodes.x[node] = place.into();
        }
    }

    fn pulls(&self, start: &[Vec3], inverse_masses: &[f64]) -> Vec<Pull<'_>> {
        let pulls = self.links.models().map(|(terms, gradient, stiffness)| {
            let rate =
                stiffness.abs().column_sum().max() * inverse_mass(terms.iter().copied(), inverse_masses);
            let path = [weighted(terms.iter().copied(), start), weighted(terms.iter().copied(), &self.x)];
            Pull { terms, gradient, stiffness, path, rate }
        });
        pulls.collect()
    }
}

/// Of a weighted sum of nodes.
fn inverse_mass(terms: impl Iterator<Item = (u32, f64)>, inverse_masses: &[f64]) -> f64 {
    terms.map(|(node, weight)| weight * weight * inverse_masses[node as usize]).sum()
}

/// Those of some weak things whose turn it is in a `sweep`.
#[inline(always)]
fn turn_of<T>(all: &[T], sweep: u32) -> &[T] {
    let [from, to] = [0, 1].map(|end| all.len() * (sweep % TURNS + end) as usize / TURNS as usize);
    &all[from..to]
}

impl Nodes {
    /// Moves them on as they were going.
    fn fly(&mut self) {
        for ((x, before), fall) in self.x.iter_mut().zip(&mut self.before).zip(&self.falls) {
            let ahead = std::array::from_fn(|i| x.0[i] + ((x.0[i] - before.0[i]) + fall.0[i]));
            *before = std::mem::replace(x, Padded(ahead));
        }
    }
}

impl Pull<'_> {
    /// Its force is that at the end of the substep, were its nodes to go on straying from the path as they have by this
    /// `fraction` of it. `lever` turns that force into a mass times a way.
    #[inline]
    fn apply(&self, nodes: &mut Nodes, lever: f64, fraction: f64) {
        let terms = self.terms.iter().copied();
        let astray =
            weighted(terms.clone(), &nodes.x) - self.path[0] - (self.path[1] - self.path[0]) * fraction;
        let gradient = self.gradient * fraction + self.stiffness * astray;
        push(
            terms,
            &mut nodes.x,
            &nodes.inverse_masses,
            gradient * (-lever / (fraction + self.rate * lever)),
        );
    }
}

/// In a fixed order, so that every processor rounds alike.
#[inline(always)]
fn norm_squared<S: Simd>(vector: f64x4<S>) -> f64 {
    let [x, y, z, _] = (vector * vector).to_array();
    (x + z) + y
}

/// The way between an edge's ends, times what restores its length when multiplied by their inverse masses. The share
/// 1 − L/d is taken as (d² − L²)/(d² + L²), which is the same to first order, has no root, and is bounded.
#[inline(always)]
fn correction<S: Simd>(span: f64x4<S>, edge: &Edge, softness: f64, least: f64) -> f64x4<S> {
    let (square, [first, second]) = (norm_squared(span), edge.inverse_masses);
    let excess = square - edge.length_squared;
    let whole = (square + edge.length_squared) * (first + second + edge.compliance * softness);
    span * (if excess > least { excess } else { least } / whole)
}

#[inline(always)]
fn project<S: Simd>(simd: S, web: &Web, [x, drawn]: [&mut [Padded]; 2], dt: f64, sweep: u32) {
    let softness = 1.0 / (dt * dt);
    for Fold { nodes, weights, gives, inverse_mass, length, compliance } in turn_of(&web.folds, sweep) {
        let mut points = [f64x4::splat(simd, 0.0); 4];
        for i in 0..4 {
            points[i] = f64x4::load_array(simd, x[nodes[i] as usize].0);
        }
        let [a, b, c, d] = points;
        let bend = (b - a) * weights[1] + (c - a) * weights[2] + (d - a) * weights[3];
        let excess = if *length == 0.0 { 1.0 } else { 1.0 - length / (norm_squared(bend) + 1e-200).sqrt() };
        let bend = bend * (excess / (inverse_mass + compliance * (softness / f64::from(TURNS))));
        for i in 0..4 {
            x[nodes[i] as usize].0 = (points[i] - bend * gives[i]).to_array();
        }
    }
    for tether in &web.tethers {
        let [node, pin] = [tether.ends[0] as usize, tether.ends[1] as usize];
        let point = f64x4::load_array(simd, x[node].0);
        let way = correction(point - f64x4::load_array(simd, x[pin].0), tether, softness, 0.0);
        x[node].0 = (point - way * tether.inverse_masses[0]).to_array();
        drawn[pin].0 = (f64x4::load_array(simd, drawn[pin].0) + way * tether.inverse_masses[1]).to_array();
    }
    for edge in &web.edges {
        let [a, b] = [edge.ends[0] as usize, edge.ends[1] as usize];
        let [first, second] = [f64x4::load_array(simd, x[a].0), f64x4::load_array(simd, x[b].0)];
        let way = correction(first - second, edge, softness, f64::NEG_INFINITY);
        x[a].0 = (first - way * edge.inverse_masses[0]).to_array();
        x[b].0 = (second + way * edge.inverse_masses[1]).to_array();
    }
}
