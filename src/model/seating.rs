//! From the caller's attached vertices to what holds the nodes.

use std::collections::BTreeMap;

use super::body::{Bond, Fastening, Seat};
use super::host::Posed;
use super::{Body, Collider};
use crate::Vec3;
use crate::mesh::Blend;

/// Calls `work` with a host in the shape of its mesh.
fn as_made<R>(host: Posed, work: impl FnOnce(Posed) -> R) -> R {
    match host {
        Posed::Body(body, _) => {
            let nodes = &body.layout.nodes;
            work(Posed::Body(body, &body.directors.appended_to(nodes.clone(), nodes)))
        }
        Posed::Collider(collider, _) => work(Posed::Collider(collider, None)),
    }
}

/// The body or collider with this `id`, at the start of the coming step. `unknowns` gives those of a body by its index.
pub(crate) fn find_host<'a>(
    id: u32,
    (bodies, colliders): (&'a [Body], &'a [Collider]),
    unknowns: impl FnOnce(usize) -> &'a [Vec3],
) -> Option<Posed<'a>> {
    let body = bodies.binary_search_by_key(&id, |body| body.id.0).ok();
    let collider = colliders.binary_search_by_key(&id, |collider| collider.id.0).ok();
    (body.map(|index| Posed::Body(&bodies[index], unknowns(index))))
        .or(collider.map(|index| Posed::Collider(&colliders[index], Some(0.0))))
}

impl Body {
    /// For each node at which a jointed segment starts, that segment's director among the unknowns and its other node.
    fn segments_by_start(&self) -> BTreeMap<u32, (u32, u32)> {
        let directors = (self.nodes() as u32..).zip(self.directors.segments());
        directors.map(|(director, &[start, end])| (start, (director, end))).collect()
    }

    /// Fastens `vertices` to the nearest places of a host, with this body's unknowns at `x`.
    pub fn fastenings(&self, x: &[Vec3], vertices: &[u32], host: Posed) -> Vec<Fastening> {
        let blend = |vertex: u32| self.layout.bindings[vertex as usize].blend;
        let points: Vec<_> = vertices.iter().map(|&vertex| blend(vertex).of(x)).collect();
        let (found, segments) = (host.nearest(&points), self.segments_by_start());
        as_made(host, |made| {
            let homes: Vec<_> = found.iter().map(|place| made.position(place)).collect();
            // On an edge or a corner, the axes must be those of the cell that `seats` will choose.
            let places = made.nearest(&homes);
            let fastening = |(index, &vertex): (usize, &u32)| {
                let place = &places[index];
                let back = made.axes(place) * host.axes(place).try_inverse().unwrap_or_default();
                let director = segments.get(&blend(vertex).nodes[0]).map(|it| back * x[it.0 as usize]);
                Fastening {
                    vertex,
                    home: homes[index],
                    offset: back * (points[index] - host.position(place)),
                    director: director.unwrap_or_default(),
                    near: place.nearest_corner(),
                }
            };
            vertices.iter().enumerate().map(fastening).collect()
        })
    }

    /// One seat for each attached vertex, welded ones counting once, and one for each point of a refined surface
    /// that lies between them: a face whose corners are attached is attached.
    pub fn seats(&self, bond: &Bond, host: Posed) -> Vec<Seat> {
        let (layout, mut sites) = (&self.layout, BTreeMap::new());
        for (index, &Fastening { vertex, .. }) in (0u32..).zip(&bond.fastenings) {
            sites.entry(self.site(vertex)).or_insert(index);
        }
        let own = sites.iter().map(|(site, &index)| {
            let vertex = bond.fastenings[index as usize].vertex;
            (layout.bindings[vertex as usize].blend, site.ok(), Blend::of_node(index))
        });
        let added = (0u32..).zip(&layout.surface.sources).filter(|(_, it)| it.sole_node().is_none());
        let inherited = added.filter(|_| bond.slide == 0.0).filter_map(|(point, sources)| {
            let mut fastenings = *sources;
            for vertex in &mut fastenings.nodes {
                *vertex = *sites.get(&self.site(*vertex))?;
            }
            Some((layout.surface.points[point as usize], Some(point), fastenings))
        });
        let held: Vec<_> = own.chain(inherited).collect();

        let mean = |of: &Blend, value: fn(&Fastening) -> Vec3| -> Vec3 {
            of.terms().map(|(index, weight)| value(&bond.fastenings[index as usize]) * weight).sum()
        };
        let segments = self.segments_by_start();
        as_made(host, |made| {
            let places = made.nearest(&Vec::from_iter(held.iter().map(|it| mean(&it.2, |it| it.home))));
            let seat = |(&(nodes, point, fastenings), place): (&(Blend, _, Blend), _)| {
                let (axes, director) = (made.axes(&place), mean(&fastenings, |it| it.director));
                let twist = segments.get(&nodes.nodes[0]).filter(|(_, end)| {
                    bond.slide == 0.0 && director != Vec3::zeros() && sites.contains_key(&Ok(*end))
                });
                Seat {
                    nodes,
                    point,
                    fastenings,
                    place,
                    offset: axes
                        .tr_mul(&(mean(&fastenings, |it| it.home + it.offset) - made.position(&place))),
                    twist: twist.map(|&(unknown, _)| (unknown, axes.tr_mul(&director))),
                }
            };
            held.iter().zip(places).map(seat).collect()
        })
    }
}
