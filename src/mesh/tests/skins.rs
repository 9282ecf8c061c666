//! Surfaces on a cage, and the fit of nodes to posed vertices.

use nalgebra::{Matrix3, Rotation3};

use super::shapes::{Shape, tetrahedral_block};
use super::*;

fn skinned(cage: &Mesh, skin: &Shape) -> Layout {
    let layout = Layout::skinned(cage, &skin.mesh()).unwrap();
    check_invariants(&layout, &skin.mesh());
    layout
}

/// How far the nodes that are fitted to `field` at the vertices are from `field` itself, at most.
fn fit_error(layout: &Layout, shape: &Shape, field: impl Fn(Vec3) -> Vec3) -> f64 {
    let fitted = layout.fit_nodes(&vertices(&shape.clone().moved(&field).mesh()));
    layout.nodes.iter().zip(fitted).map(|(&node, fitted)| (field(node) - fitted).norm()).fold(0.0, f64::max)
}

#[test]
fn a_skin_is_inside_its_tetrahedra_or_extrapolated() {
    let ball = Shape::ball([1.0; 3], 1.2);
    let layout = skinned(&tetrahedral_block([2, 2, 2]), &ball);
    for (binding, vertex) in layout.bindings.iter().zip(vertices(&ball.mesh())) {
        let is_outside = vertex.min() < 0.0 || vertex.max() > 2.0;
        assert_eq!(binding.blend.weights.iter().any(|&weight| weight < -1e-9), is_outside);
        assert!(!binding.stray && (binding.blend.of(&layout.nodes) - vertex).norm() < 1e-11);
    }
}

#[test]
fn a_cage_needs_tetrahedra_and_a_skin_faces() {
    let refusal = |cage: &Mesh, skin: &Mesh| Layout::skinned(cage, skin).unwrap_err().to_string();
    assert!(refusal(&Shape::cube().mesh(), &Shape::cube().mesh()).contains("the cage has no tetrahedra"));
    assert!(refusal(&tetrahedral_block([1; 3]), &Mesh::default()).contains("a skin needs"));
}

#[test]
fn the_fit_is_exact_for_an_affine_field() {
    let ball = Shape::ball([1.0; 3], 0.8);
    let block = tetrahedral_block([3, 2, 2]);
    let far_corners = [[9.0, 0.0, 0.0], [8.0, 1.0, 0.0], [8.0, 0.0, 1.0], [8.0, 0.0, 0.0]];
    let with_bare_piece = Mesh::new([block.vertices(), &far_corners].concat()).unwrap();
    let cage = with_bare_piece.with_tetrahedra([block.tetrahedra(), &[[36, 37, 38, 39]]].concat()).unwrap();
    let gradient = Matrix3::new(0.2, -1.0, 3.0, 0.0, 0.5, 0.1, 2.0, 0.3, -0.7);
    for layout in [skinned(&cage, &ball), lay_out(&ball.mesh(), Kind::Solid, Some(8))] {
        assert!(fit_error(&layout, &ball, |p| gradient * p + Vec3::y()) < 1e-9);
    }
}

#[test]
fn a_flat_skin_moves_its_cage_without_flattening_it() {
    let sheet = Shape::patch([3, 3], |u, v| [u, v, 0.4]);
    let layout = skinned(&tetrahedral_block([1; 3]), &sheet);
    assert!(fit_error(&layout, &sheet, |p| rotation(2.0) * p) < 1e-9);
    assert!(fit_error(&layout, &sheet, |_| Vec3::z()) < 1e-9);
}

#[test]
fn a_limb_that_is_turned_far_stays_rigid() {
    let limb = Shape::patch([60, 16], |u, v| {
        let radius = 0.1 * (1.0 - (2.0 * u - 1.0).powi(8)).sqrt();
        let (z, y) = (-std::f64::consts::TAU * v).sin_cos();
        [2.0 * u - 1.0, radius * y, radius * z]
    });
    // Bent through 120 degrees, along an arc of radius 0.2 that starts at x = 0.
    let pose = |p: Vec3| {
        let angle = (p.x / 0.2).clamp(0.0, 2.1);
        Rotation3::new(Vec3::z() * angle) * (p - Vec3::new(0.2 * angle, 0.2, 0.0))
    };
    let layout = lay_out(&limb.mesh(), Kind::Solid, Some(40));
    let fitted = layout.fit_nodes(&vertices(&limb.clone().moved(pose).mesh()));
    for (&node, fitted) in layout.nodes.iter().zip(&fitted) {
        let allowed = if (-0.2..0.6).contains(&node.x) { 0.02 } else { 1e-3 };
        assert!(
            (pose(node) - fitted).norm() < allowed,
            "{node:?} is off by {}",
            (pose(node) - fitted).norm()
        );
    }
    assert!(tetrahedra(&layout).0.iter().all(|&corners| signed_volume(at(&fitted, corners)) > 0.0));
}
