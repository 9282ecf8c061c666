//! Shells and rods, against plate and beam theory.

use std::f64::consts::{PI, TAU};

use supple::*;

use crate::scene::*;
use crate::shapes::*;

/// The displacement of the end x = 1, once the body hangs still from x ≤ 0.
fn settled(mesh: &Mesh, options: &BodyOptions, gravity: Point) -> Vec3 {
    let mut scene = Scene::with_gravity(4.0, gravity);
    let body = scene.add_pinned(mesh, options, |p| p[0] < 1e-9);
    scene.run(20);
    scene.displacement(body, mesh, |p| p[0] > 1.0 - 1e-9)
}

#[test]
fn youngs_modulus_means_the_same_in_shells_and_rods() {
    for (mesh, kind) in
        [(sheet([1.0, 0.02], [40, 2], 0.0), Kind::Shell), (curve(20, |t| [t, 0.0, 0.0]), Kind::Rod)]
    {
        assert_near(settled(&mesh, &body(kind, 1e7, 0.45), [G, 0.0, 0.0]).x, 1000.0 * G / 2e7, 0.01);
    }
}

#[test]
fn a_plate_bends_as_theory_says_on_any_triangles() {
    for (cells, jitter) in [([21, 5], 0.0), ([21, 12], 0.0), ([41, 10], 0.3)] {
        let step = 1.0 / f64::from(cells[0] - 1);
        let plate = moved(&sheet([1.0 + step, 0.25], cells, jitter), [-step, 0.0, 0.0]);
        let options = with(shell(1e10, 0.02), |options| options.material.poisson = 0.0);
        assert_near(
            -settled(&plate, &options, [0.0, 0.0, -G]).z,
            1.5 * 1000.0 * G / (1e10 * 0.02 * 0.02),
            0.1,
        );
    }
}

#[test]
fn a_rod_bends_as_theory_says_however_its_vertices_are_spaced() {
    for power in [1, 2] {
        let line =
            curve(31, |t| [if t == 0.0 { -0.05 } else { ((t * 31.0 - 1.0) / 30.0).powi(power) }, 0.0, 0.0]);
        assert_near(
            -settled(&line, &rod(1e11, 0.01), [0.0, 0.0, -G]).z,
            1000.0 * G / (2.0 * 1e11 * 1e-4),
            0.01,
        );
    }
}

#[test]
fn a_coil_has_the_stiffness_that_twist_gives_it() {
    let (turns, coil_radius, wire_radius, young) = (6.0, 0.02, 1e-3, 2e11);
    let coil = curve(240, |t| {
        [coil_radius * (TAU * turns * t).cos(), coil_radius * (TAU * turns * t).sin(), -0.02 * t]
    });
    let mut scene = Scene::with_gravity(4.0, [0.0; 3]);
    let spring = scene.add_pinned(&coil, &rod(young, wire_radius), |p| p[2] > -1e-4);
    // A ring of equal forces on the last turn pulls along the axis, through 5.5 turns on average.
    let forces: Vec<_> =
        (0..=240).map(|vertex| [0.0, 0.0, if vertex > 200 { -0.5 / 40.0 } else { 0.0 }]).collect();
    scene.solver.set_forces(spring, &forces).unwrap();
    scene.run(8);
    let per_turn = 4.0 * 0.5 * coil_radius.powi(3) / (young / 2.6 * wire_radius.powi(4));
    assert_near(-scene.displacement(spring, &coil, |p| p[2] < -0.02 * 200.5 / 240.0).z, per_turn * 5.4, 0.06);
}

#[test]
fn a_closed_ring_flattens_as_theory_says() {
    let (radius, force) = (0.5, 0.05);
    let ring = curve(80, |t| [radius * (TAU * t).cos(), radius * (TAU * t).sin(), 0.0]);
    let mut scene = Scene::with_gravity(4.0, [0.0; 3]);
    let ring_id = scene.add(&ring, &rod(1e9, 0.01));
    let forces = with(vec![[0.0; 3]; 81], |forces| (forces[20][1], forces[60][1]) = (-force, force));
    scene.solver.set_forces(ring_id, &forces).unwrap();
    scene.run(12);
    let (x, bending) = (scene.positions(ring_id), 1e9 * PI * 1e-8 / 4.0);
    assert_near(1.0 - (x[20] - x[60]).norm(), (PI / 4.0 - 2.0 / PI) * force * radius.powi(3) / bending, 0.02);
}

#[test]
fn a_fin_on_an_edge_with_three_faces_holds_its_angle() {
    let points =
        vec![[0.0, 0.0, 0.0], [0.0, 0.1, 0.0], [-0.1, 0.05, 0.0], [0.0, 0.05, 0.1], [0.1, 0.05, 0.0]];
    let fins = Mesh::from_triangles(points, vec![[0, 1, 2], [1, 0, 3], [0, 1, 4]]).unwrap();
    let sag = |bending| {
        let mut scene = Scene::plain(24.0);
        let body = scene.add_pinned(&fins, &with(shell(1e9, 5e-3), |o| o.material.bending = bending), |p| {
            p[0] <= 0.0 && p[2] == 0.0
        });
        scene.run(24);
        -scene.positions(body)[4].z
    };
    assert!((0.0..1e-3).contains(&sag(1.0)) && sag(0.0) > 0.05);
}

#[test]
fn the_branches_of_a_rod_swing_freely_where_they_meet() {
    let points = vec![[0.0, 0.0, 0.2], [0.0, 0.0, 0.1], [0.0; 3], [0.2, 0.0, 0.0], [-0.2, 0.1, 0.0]];
    let fork = Mesh::new(points).unwrap().with_lines(vec![[0, 1], [1, 2], [2, 3], [4, 2]]).unwrap();
    let mut scene = Scene::plain(24.0);
    let body = scene.add_pinned(&fork, &rod(1e10, 0.005), |p| p[2] > 0.0);
    scene.run(72);
    assert_near(scene.positions(body)[3].z, -0.2, 0.02);
    assert_below(scene.distortion(body, &fork), 1e-3);
}

#[test]
fn stiff_cloth_on_irregular_triangles_falls_freely_and_does_not_stretch() {
    let (mut scene, cloth) = (Scene::plain(24.0), sheet([1.0; 2], [16; 2], 0.35));
    let options = with(shell(1e9, 2e-4), |options| options.material.bending = 0.01);
    let body = scene.add_pinned(&cloth, &options, |p| p[0] == 0.0 && p[1] % 1.0 == 0.0);
    for frame in 1..=24 {
        assert!(scene.step().converged);
        assert_below(scene.distortion(body, &cloth), 0.005);
        if frame == 5 {
            assert_near(-scene.displacement(body, &cloth, |p| p[0] == 1.0).z, 15.0 * G / 576.0, 0.05);
        }
    }
}

#[test]
fn a_filled_surface_has_the_weight_and_stiffness_of_its_inside() {
    let (mut scene, bar) = (
        Scene::with_gravity(4.0, [G, 0.0, 0.0]),
        mapped(&cube_surface(1.0), |[x, y, z]| [x, 0.2 * y, 0.2 * z]),
    );
    let body = scene
        .add_pinned(&bar, &with(body(Kind::Solid, 1e7, 0.0), |o| o.resolution = Some(10)), |p| p[0] == 0.0);
    scene.run(8);
    assert_near(scene.solver.masses(body).unwrap().iter().sum(), 40.0, 0.01);
    assert_near(scene.displacement(body, &bar, |p| p[0] == 1.0).x, 1000.0 * G / 2e7, 0.05);
}
