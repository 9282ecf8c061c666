//! A surface that is cut into closed chunks, which meet face to face at doubled vertices. It is filled as one until
//! some part, and then each shard has a fill of its own.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::cells::tetrahedron_edges;
use super::{Binding, Blend, Cells, Layout, Make, Mesh, Surface, fill};
use crate::geometry::{Bounds, DisjointSets};
use crate::{Kind, Result, Vec3};

/// A vertex of a face that lies against another chunk.
pub(crate) struct Joint {
    /// It, and its double in that chunk.
    pub vertices: [u32; 2],
    /// Of the face.
    pub normal: Vec3,
}

#[derive(Default)]
pub(crate) struct Fracture {
    /// For each vertex, the first vertex of its chunk.
    pub chunks: Vec<u32>,
    pub joints: Vec<Joint>,
}

impl Fracture {
    /// Of the fill of `mesh`.
    pub fn new(mesh: &Mesh, layout: &Layout) -> Self {
        let count = mesh.vertices().len();
        let (mut sets, mut odd_edges) = (DisjointSets::new(count), BTreeSet::new());
        let sides = |face: &[u32]| {
            Vec::from_iter(face.iter().zip(face.iter().cycle().skip(1)).map(|(&a, &b)| (a, b)))
        };
        for (a, b) in mesh.faces().flat_map(sides) {
            sets.join(a, b);
            if !odd_edges.remove(&(a.min(b), a.max(b))) {
                odd_edges.insert((a.min(b), a.max(b)));
            }
        }
        let mut welded: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for vertex in BTreeSet::from_iter(mesh.faces().flatten().copied()) {
            welded.entry(layout.bindings[vertex as usize].point).or_default().push(vertex);
        }
        welded.remove(&None);
        // Patches with a border, as between seams of a texture, are parts of one chunk.
        let on_border: BTreeSet<u32> = odd_edges.into_iter().flat_map(<[u32; 2]>::from).collect();
        for doubles in welded.values() {
            let open = || doubles.iter().filter(|vertex| on_border.contains(vertex));
            open().zip(open().skip(1)).for_each(|(&a, &b)| _ = sets.join(a, b));
        }
        let mut is_used = vec![false; count];
        mesh.faces().flatten().for_each(|&vertex| is_used[vertex as usize] = true);
        let is_used = |vertex: u32| is_used[vertex as usize];
        let host =
            |vertex: u32| layout.nearest_vertex[layout.bindings[vertex as usize].blend.nodes[0] as usize];
        let chunks: Vec<_> =
            (0..count as u32).map(|it| sets.root(if is_used(it) { it } else { host(it) })).collect();

        let doubles =
            |vertex: u32| welded.get(&layout.bindings[vertex as usize].point).into_iter().flatten().copied();
        let (at, mut joints) = (|vertex: u32| Vec3::from(mesh.vertices()[vertex as usize]), Vec::new());
        for face in mesh.faces() {
            let area: Vec3 = sides(face)
                .into_iter()
                .map(|(a, b)| (at(a) - at(face[0])).cross(&(at(b) - at(face[0]))))
                .sum();
            let Some(normal) = area.try_normalize(0.0) else { continue };
            for other in
                doubles(face[0]).map(|it| chunks[it as usize]).filter(|&it| it != chunks[face[0] as usize])
            {
                let joint = |&vertex: &u32| {
                    let double = doubles(vertex).find(|&it| chunks[it as usize] == other)?;
                    Some(Joint { vertices: [vertex, double], normal })
                };
                joints.extend(face.iter().map(joint).collect::<Option<Vec<_>>>().unwrap_or_default());
            }
        }
        Self { chunks, joints }
    }

    /// The fills of the `shards` of `mesh` as one layout, about as fine as the `whole` one.
    pub fn split(&self, mesh: &Mesh, whole: &Layout, shards: &[u32]) -> Result<Layout> {
        let Cells::Tetrahedra { corners, .. } = &whole.cells else { return Ok(whole.clone()) };
        let lengths = tetrahedron_edges(corners)
            .map(|[a, b]| (whole.nodes[a as usize] - whole.nodes[b as usize]).norm());
        let spacing = lengths.fold(f64::INFINITY, f64::min);
        let mut groups: BTreeMap<u32, (Vec<u32>, Vec<&[u32]>)> = BTreeMap::new();
        let shard = |vertex: u32| shards[self.chunks[vertex as usize] as usize];
        (0..shards.len() as u32).for_each(|vertex| groups.entry(shard(vertex)).or_default().0.push(vertex));
        mesh.faces().for_each(|face| groups.entry(shard(face[0])).or_default().1.push(face));

        let (mut nodes, mut corners, mut shares, mut nearest_vertex) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut surface =
            Surface { points: Vec::new(), sources: Vec::new(), triangles: Vec::new(), segments: Vec::new() };
        let mut bindings = whole.bindings.clone();
        for (vertices, faces) in groups.values() {
            let own = |vertex: &u32| vertices.partition_point(|it| it < vertex) as u32;
            let part = Mesh::new(vertices.iter().map(|&vertex| mesh.vertices()[vertex as usize]).collect())?
                .with_faces(
                    faces.iter().map(|face| face.len() as u32).collect(),
                    faces.concat().iter().map(own).collect(),
                )?;
            let bounds =
                Bounds::of(part.faces().flatten().map(|&it| Vec3::from(part.vertices()[it as usize])));
            let part = fill::fill(
                &part,
                &fill::Inside::of(&part)?,
                ((bounds.high - bounds.low).max() / spacing).round().max(1.0) as u32,
            )?;

            let (first_node, first_point) = (nodes.len() as u32, surface.points.len() as u32);
            let moved = |blend: Blend| Blend { nodes: blend.nodes.map(|node| node + first_node), ..blend };
            let named = |blend: Blend| Blend { nodes: blend.nodes.map(|it| vertices[it as usize]), ..blend };
            for (&vertex, binding) in vertices.iter().zip(part.bindings) {
                let point = binding.point.map(|point| point + first_point);
                bindings[vertex as usize] = Binding { blend: moved(binding.blend), point, ..binding };
            }
            if let Cells::Tetrahedra { corners: cells, shares: own } = part.cells {
                corners.extend(cells.into_iter().map(|cell| cell.map(|node| node + first_node)));
                shares.extend(own);
            }
            nodes.extend(part.nodes);
            nearest_vertex.extend(part.nearest_vertex.into_iter().map(|it| vertices[it as usize]));
            surface.points.extend(part.surface.points.into_iter().map(moved));
            surface.sources.extend(part.surface.sources.into_iter().map(named));
            surface
                .triangles
                .extend(part.surface.triangles.into_iter().map(|it| it.map(|point| point + first_point)));
        }
        let (cells, grain, fit) =
            (Cells::Tetrahedra { corners, shares }, Default::default(), Some(Arc::default()));
        Ok(Layout {
            kind: Kind::Solid,
            make: Make::Meshed,
            nodes,
            cells,
            surface,
            bindings,
            nearest_vertex,
            grain,
            fit,
        })
    }
}
