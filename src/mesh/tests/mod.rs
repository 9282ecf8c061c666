//! Tests of layouts against closed forms, and of the invariants that the solver relies on.

mod exchange;
mod files;
mod fills;
#[cfg(feature = "gltf")]
mod gltf;
mod shapes;
mod skins;
mod tidying;
mod usd;

use std::collections::{BTreeMap, BTreeSet};

use proptest::test_runner::{Config, RngSeed};

use super::cells::sorted;
use super::simplex::{area_vector, signed_volume};
use super::{Blend, Cells, Layout, Mesh};
use crate::geometry::{Bounds, DisjointSets};
use crate::{Kind, Vec3};

/// Lays out `mesh`, and checks all that [`Layout`] promises.
fn lay_out(mesh: &Mesh, kind: Kind, resolution: Option<u32>) -> Layout {
    let layout = Layout::new(mesh, Some(kind), resolution).unwrap();
    check_invariants(&layout, mesh);
    layout
}

fn check_invariants(layout: &Layout, mesh: &Mesh) {
    let Layout { nodes, surface, bindings, nearest_vertex, .. } = layout;
    match &layout.cells {
        Cells::Tetrahedra { corners, shares } => {
            check_cells(corners, nodes.len());
            assert!(corners.iter().all(|&corners| signed_volume(at(nodes, corners)) > 0.0));
            assert_eq!(shares.len(), corners.len());
            assert!(shares.iter().all(|&share| share > 0.0 && share <= 1.0));
        }
        Cells::Triangles(cells) => check_cells(cells, nodes.len()),
        Cells::Segments(cells) => check_cells(cells, nodes.len()),
    }
    match layout.kind {
        Kind::Rod => check_cells(&surface.segments, surface.points.len()),
        _ => check_cells(&surface.triangles, surface.points.len()),
    }
    let points = points(layout);
    assert!(surface.triangles.iter().all(|&corners| area_vector(at(&points, corners)).norm() > 0.0));

    let vertices = vertices(mesh);
    let tolerance = 3e-4 * Bounds::of(nodes).diagonal();
    assert_eq!(surface.sources.len(), points.len());
    for ((blend, source), point) in surface.points.iter().zip(&surface.sources).zip(&points) {
        check_blend(blend);
        check_blend(source);
        assert!((source.of(&vertices) - point).norm() < tolerance);
    }
    assert_eq!(bindings.len(), vertices.len());
    for (binding, vertex) in bindings.iter().zip(&vertices) {
        check_blend(&binding.blend);
        assert!((binding.blend.of(nodes) + binding.offset - vertex).norm() < tolerance);
        assert!(if binding.stray { binding.point.is_none() } else { binding.offset == Vec3::zeros() });
        assert!(binding.point.is_none_or(|point| surface.points[point as usize] == binding.blend));
    }
    assert_eq!(nearest_vertex.len(), nodes.len());
    assert!(nearest_vertex.iter().all(|&vertex| !bindings[vertex as usize].stray));
}

/// No cell or corner is repeated, and every index below `count` is used.
fn check_cells<const N: usize>(cells: &[[u32; N]], count: usize) {
    let mut distinct: Vec<_> = cells.iter().copied().map(sorted).collect();
    assert!(distinct.iter().all(|corners| corners.is_sorted_by(|a, b| a < b)));
    distinct.sort_unstable();
    assert!(distinct.is_sorted_by(|a, b| a < b));
    let mut used = cells.as_flattened().to_vec();
    used.sort_unstable();
    used.dedup();
    assert!(used.into_iter().eq(0..count as u32));
}

fn check_blend(blend: &Blend) {
    assert!((blend.weights.iter().sum::<f64>() - 1.0).abs() < 1e-9);
    let unused = blend.terms().count();
    assert!((unused..4).all(|place| blend.weights[place] == 0.0 && blend.nodes[place] == blend.nodes[0]));
}

fn at<const N: usize>(positions: &[Vec3], corners: [u32; N]) -> [Vec3; N] {
    corners.map(|corner| positions[corner as usize])
}

fn vertices(mesh: &Mesh) -> Vec<Vec3> {
    mesh.vertices().iter().map(|&vertex| vertex.into()).collect()
}

fn points(layout: &Layout) -> Vec<Vec3> {
    layout.surface.points.iter().map(|point| point.of(&layout.nodes)).collect()
}

fn tetrahedra(layout: &Layout) -> (&[[u32; 4]], &[f64]) {
    let Cells::Tetrahedra { corners, shares } = &layout.cells else { panic!("not a solid") };
    (corners, shares)
}

/// Of the material in the tetrahedra.
fn volume(layout: &Layout) -> f64 {
    if let Some(fill) = layout.fill() {
        return fill.volumes.iter().sum();
    }
    let (corners, shares) = tetrahedra(layout);
    corners
        .iter()
        .zip(shares)
        .map(|(&corners, share)| share * signed_volume(at(&layout.nodes, corners)))
        .sum()
}

/// Of the space inside the surface.
fn enclosed_volume(layout: &Layout) -> f64 {
    let points = points(layout);
    let faces = layout.surface.triangles.iter().map(|&corners| at(&points, corners));
    faces.map(|[a, b, c]| signed_volume([points[0], a, b, c])).sum()
}

fn area(layout: &Layout) -> f64 {
    let points = points(layout);
    layout.surface.triangles.iter().map(|&corners| area_vector(at(&points, corners)).norm()).sum()
}

/// How many edges are not run along as often one way as the other.
fn rim_edges(layout: &Layout) -> usize {
    let mut balances = BTreeMap::new();
    for &[a, b, c] in &layout.surface.triangles {
        for [from, to] in [[a, b], [b, c], [c, a]] {
            *balances.entry(sorted([from, to])).or_insert(0) += if from < to { 1 } else { -1 };
        }
    }
    balances.values().filter(|&&balance| balance != 0).count()
}

/// For each node, which connected body it is in, counting only the tetrahedra whose nodes all pass
/// `filter`; and how many such bodies there are.
fn bodies(layout: &Layout, filter: impl Fn(&Vec3) -> bool) -> (Vec<u32>, usize) {
    let mut sets = DisjointSets::new(layout.nodes.len());
    let kept =
        || tetrahedra(layout).0.iter().filter(|&&corners| at(&layout.nodes, corners).iter().all(&filter));
    kept().for_each(|corners| corners.iter().for_each(|&corner| _ = sets.join(corners[0], corner)));
    let labels = sets.into_labels().0;
    let count = kept().map(|corners| labels[corners[0] as usize]).collect::<BTreeSet<_>>().len();
    (labels, count)
}

#[track_caller]
fn assert_near(value: f64, expected: f64, share: f64) {
    assert!(
        (value - expected).abs() <= share * expected.abs(),
        "{value} is not within {share} of {expected}"
    );
}

/// About an axis that is in line with nothing.
fn rotation(angle: f64) -> nalgebra::Rotation3<f64> {
    nalgebra::Rotation3::new(Vec3::new(0.3, 0.5, 0.8).normalize() * angle)
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
