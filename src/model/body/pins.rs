//! From the caller's pinned vertices to what holds the nodes.

use std::collections::BTreeMap;

use super::{Body, Paint};
use crate::Vec3;
use crate::geometry::between;
use crate::mesh::Blend;

/// A pin on one vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Hold {
    /// In Hz, if the pin is soft.
    pub frequency: Option<f64>,
    /// The target at the start of the coming step, and at its end.
    pub from: Vec3,
    pub to: Vec3,
}

/// A point of the body that pins hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    pub nodes: Blend,
    /// The pinned vertices whose targets make its target.
    pub vertices: Blend,
    /// The surface point that it is, if any.
    pub point: Option<u32>,
    /// None if it holds the point exactly. A hard pin with slack has an infinite one.
    pub frequency: Option<f64>,
    /// How far the point may stray from its target unhindered.
    pub slack: f64,
}

impl Anchor {
    /// The node that it takes out of the unknowns. Any other anchor is a spring.
    pub fn fixed_node(&self) -> Option<u32> {
        self.nodes.sole_node().filter(|_| self.frequency.is_none())
    }

    /// Its target, a `fraction` of the way through the coming step.
    pub fn target(&self, pins: &BTreeMap<u32, Hold>, fraction: f64) -> Vec3 {
        let target = |vertex| between(pins[&vertex].from, pins[&vertex].to, fraction);
        self.vertices.terms().map(|(vertex, weight)| target(vertex) * weight).sum()
    }
}

impl Body {
    /// What welded vertices have in common: a surface point, or else a node.
    pub fn site(&self, vertex: u32) -> Result<u32, u32> {
        let binding = &self.layout.bindings[vertex as usize];
        binding.point.ok_or(binding.blend.nodes[0])
    }

    /// One anchor for each pinned vertex, welded ones counting once, and one for each point of a
    /// refined surface that lies between pinned vertices: a face whose corners are pinned is pinned.
    pub(super) fn anchors(&self) -> Vec<Anchor> {
        let (layout, pins) = (&self.layout, &self.controls.pins);
        let place = |vertex: u32| self.site(vertex);
        let firmness = |vertex: u32| pins[&vertex].frequency.unwrap_or(f64::INFINITY);
        let slack = self.controls.paints.reader(Paint::MaxDistance);
        let anchor = |nodes: Blend, vertices: Blend, point: Option<u32>| {
            let softest = vertices.terms().map(|(vertex, _)| firmness(vertex)).fold(f64::INFINITY, f64::min);
            let slack: f64 = vertices.terms().map(|(vertex, weight)| slack(vertex) * weight).sum();
            let frequency = (softest.is_finite() || slack > 0.0).then_some(softest);
            Anchor { nodes, vertices, point, frequency, slack }
        };
        let mut firmest = BTreeMap::new();
        for &vertex in pins.keys().filter(|&&vertex| !layout.bindings[vertex as usize].stray) {
            let holder = firmest.entry(place(vertex)).or_insert(vertex);
            if firmness(vertex) > firmness(*holder) {
                *holder = vertex;
            }
        }
        let own = firmest.values().map(|&vertex| {
            anchor(layout.bindings[vertex as usize].blend, Blend::of_node(vertex), place(vertex).ok())
        });
        let added =
            (0u32..).zip(&layout.surface.sources).filter(|(_, sources)| sources.sole_node().is_none());
        let inherited = added.filter_map(|(point, sources)| {
            let mut vertices = *sources;
            for vertex in &mut vertices.nodes {
                *vertex = *firmest.get(&place(*vertex))?;
            }
            Some(anchor(layout.surface.points[point as usize], vertices, Some(point)))
        });
        own.chain(inherited).collect()
    }
}
