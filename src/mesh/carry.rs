//! A surface carried by tetrahedra whose nodes are not its vertices: a skin on a cage, or on a fill.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::cells::{self, Simplices, TETRAHEDRON_EDGES, tetrahedron_edges};
use super::layout::bind;
use super::nearest::Locator;
use super::refine::{Refined, refine};
use super::simplex::UNUSED;
use super::tree::Tree;
use super::weld::Sites;
use super::{Blend, Cells, Layout, Make, Mesh, Surface};
use crate::{Error, Kind, Result, Vec3};

/// Tetrahedra, and where the points of a surface are in them.
pub(super) struct Carrier {
    pub nodes: Vec<Vec3>,
    pub corners: Vec<[u32; 4]>,
    pub shares: Vec<f64>,
    pub points: Vec<Blend>,
}

pub(super) fn skin(cage: &Mesh, skin: &Mesh) -> Result<Layout> {
    if cage.tetrahedra().is_empty() {
        return Err(Error::InvalidMesh(
            "the cage has no tetrahedra, and it needs some to carry a skin".into(),
        ));
    }
    let (Simplices { sites: Sites { positions: nodes, .. }, cells: corners }, _) = cells::tetrahedra(cage)?;
    let Simplices { sites, cells: triangles } = cells::triangles(skin, "a skin")?;
    let lengths = tetrahedron_edges(&corners).map(|[a, b]| (nodes[a as usize] - nodes[b as usize]).norm());
    let mean_edge = lengths.sum::<f64>() / (TETRAHEDRON_EDGES.len() * corners.len()) as f64;
    let refined = refine(&sites.positions, &triangles, mean_edge);
    let locator = Locator::new(&nodes, &corners);
    let points = refined.positions.iter().map(|position| locator.embed(position)).collect();
    Ok(Carrier { nodes, shares: vec![1.0; corners.len()], corners, points }.carry(skin, &sites, refined))
}

impl Carrier {
    /// `surface` is refined from the `sites` of `mesh`.
    pub fn carry(self, mesh: &Mesh, sites: &Sites, surface: Refined) -> Layout {
        let bindings =
            bind(mesh, sites, &self.nodes, &self.corners, |site| (self.points[site as usize], Some(site)));
        let nearest_vertex =
            self.nearest_sites(sites).iter().map(|&site| sites.vertices[site as usize]).collect();
        let of_vertices =
            |source: Blend| Blend { nodes: source.nodes.map(|site| sites.vertices[site as usize]), ..source };
        Layout {
            grain: Default::default(),
            kind: Kind::Solid,
            make: Make::Meshed,
            nodes: self.nodes,
            cells: Cells::Tetrahedra { corners: self.corners, shares: self.shares },
            surface: Surface {
                points: self.points,
                sources: surface.sources.into_iter().map(of_vertices).collect(),
                triangles: surface.triangles,
                segments: Vec::new(),
            },
            bindings,
            nearest_vertex,
            fit: Some(Arc::default()),
        }
    }

    /// For each node, the nearest site. A site's claim spreads along edges, so it never crosses a gap.
    fn nearest_sites(&self, sites: &Sites) -> Vec<u32> {
        let mut links: Vec<[u32; 2]> =
            tetrahedron_edges(&self.corners).flat_map(|[a, b]| [[a, b], [b, a]]).collect();
        links.sort_unstable();
        links.dedup();
        // The bits of a distance are in the order of its value.
        let claim = |node: u32, site: u32| {
            ((self.nodes[node as usize] - sites.positions[site as usize]).norm_squared().to_bits(), site)
        };
        let mut claims = vec![(u64::MAX, UNUSED); self.nodes.len()];
        for (site, point) in (0..sites.positions.len() as u32).zip(&self.points) {
            for (node, _) in point.terms() {
                claims[node as usize] = claims[node as usize].min(claim(node, site));
            }
        }
        let claimed = claims.iter().copied().zip(0..).filter(|&((_, site), _)| site != UNUSED);
        let mut queue: BinaryHeap<Reverse<((u64, u32), u32)>> = claimed.map(Reverse).collect();
        let mut nearest = vec![UNUSED; self.nodes.len()];
        while let Some(Reverse(((_, site), node))) = queue.pop() {
            if nearest[node as usize] != UNUSED {
                continue;
            }
            nearest[node as usize] = site;
            let first = links.partition_point(|link| link[0] < node);
            for &[_, next] in links[first..].iter().take_while(|link| link[0] == node) {
                if claim(next, site) < claims[next as usize] {
                    claims[next as usize] = claim(next, site);
                    queue.push(Reverse((claims[next as usize], next)));
                }
            }
        }

        // A piece of a cage that carries no skin has only the air to go by.
        if nearest.contains(&UNUSED) {
            let all: Vec<[u32; 1]> = (0..sites.positions.len() as u32).map(|site| [site]).collect();
            let tree = Tree::new(&sites.positions, &all);
            for (node, site) in self.nodes.iter().zip(&mut nearest).filter(|(_, site)| **site == UNUSED) {
                *site = tree.nearest(node, |site| (sites.positions[site as usize] - node).norm_squared());
            }
        }
        nearest
    }
}
