//! Surfaces that are filled coarsely.

use nalgebra::Rotation3;
use supple::*;

use crate::crossings;
use crate::rigid::{brick, spin_from_couple};
use crate::scene::*;
use crate::shapes::*;

fn at(resolution: u32, options: BodyOptions) -> BodyOptions {
    with(options, |options| options.resolution = Some(resolution))
}

/// Of the end at x = 1 of a mesh that is clamped where x is 0 or less, and turned with gravity.
fn sag(mesh: &Mesh, options: &BodyOptions, turn: Point) -> f64 {
    let turn = Rotation3::new(turn.into());
    let mut scene = Scene::with_gravity(24.0, (turn * Vec3::z() * -G).into());
    let turned = mapped(mesh, |p| (turn * Vec3::from(p)).into());
    let along = |p: Point| (turn.inverse() * Vec3::from(p)).x;
    let body = scene.add_pinned(&turned, options, |p| along(p) < 1e-9);
    scene.run(36);
    -(turn.inverse() * scene.displacement(body, &turned, |p| along(p) > 1.0 - 1e-9)).z
}

/// The surfaces of some meshes as one mesh of triangles.
pub fn joined(parts: &[Mesh]) -> Mesh {
    let (mut vertices, mut faces) = (Vec::new(), Vec::new());
    for part in parts {
        faces.extend(triangles(part).into_iter().map(|face| face.map(|it| it + vertices.len() as u32)));
        vertices.extend(part.vertices());
    }
    Mesh::from_triangles(vertices, faces).unwrap()
}

#[test]
fn a_bar_two_cells_across_sags_as_beam_theory_says() {
    for (poisson, turn) in [(0.3, [0.0; 3]), (0.48, [0.3, 0.5, 0.4])] {
        let options = at(20, body(Kind::Solid, 1e8, poisson));
        assert_near(sag(&brick([1.0, 0.1, 0.1]), &options, turn), 1.5 * 1000.0 * G / (1e8 * 0.01), 0.06);
    }
}

#[test]
fn a_round_bar_does_too_however_it_is_turned() {
    const SIDES: u32 = 24;
    let ring = |x: f64| {
        (0..SIDES)
            .map(move |k| (f64::from(k) * std::f64::consts::TAU / 24.0).sin_cos())
            .map(move |(s, c)| [x, 0.05 * c, 0.05 * s])
    };
    let walls = (0..SIDES).flat_map(|k| [k, (k + 1) % SIDES, SIDES + (k + 1) % SIDES, SIDES + k]);
    let corners = walls.chain((0..SIDES).rev()).chain(SIDES..2 * SIDES).collect();
    let sizes = [vec![4; SIDES as usize], vec![SIDES; 2]].concat();
    let mesh = Mesh::new(ring(0.0).chain(ring(1.0)).collect()).unwrap().with_faces(sizes, corners).unwrap();
    for turn in [[0.0; 3], [0.3, 0.5, 0.4]] {
        assert_near(sag(&mesh, &at(20, solid(1e8)), turn), 1000.0 * G / (2.0 * 1e8 * 0.0025), 0.08);
    }
}

#[test]
fn a_fin_thinner_than_a_cell_sags_nearly_so() {
    let (fin, expected) = (brick([1.0, 0.2, 0.02]), 1.5 * 1000.0 * G / (3e9 * 0.02 * 0.02));
    assert_near(sag(&fin, &at(24, solid(3e9)), [0.3, 0.5, 0.4]), expected, 0.08);
    // The lattice is square to the block, which the fin leaves at an angle.
    for (angle, share) in [(0.0, 0.15), (0.4f64, 0.25)] {
        let turn = Rotation3::new(Vec3::y() * angle);
        let block =
            mapped(&brick([0.4, 0.6, 0.6]), |p| (turn * (Vec3::from(p) - Vec3::new(0.55, 0.2, 0.27))).into());
        let mesh = joined(&[mapped(&fin, |[x, y, z]| [if x == 0.0 { -0.3 } else { x }, y, z]), block]);
        let root = (1.0 + 0.15 / angle.cos()).powi(4);
        assert_near(sag_of_fin(&mesh), expected * root, share);
    }
}

/// The fin's eight vertices come first, and the block that it stands in is held.
fn sag_of_fin(mesh: &Mesh) -> f64 {
    let mut scene = Scene::plain(24.0);
    let body = scene.add(mesh, &at(36, solid(3e9)));
    scene.solver.pin(body, &Vec::from_iter((8..16).map(Pin::hard))).unwrap();
    scene.run(24);
    -scene.displacement(body, mesh, |p| p[0] == 1.0).z
}

#[test]
fn mass_and_inertia_are_the_insides_at_any_resolution() {
    let (mesh, round) = (brick([0.4, 0.2, 0.1]), joined(&[ball(0.2, 12)]));
    let exact = spin_from_couple(&round, &crate::rigid::rigid());
    for resolution in [1, 3, 7] {
        let options = at(resolution, solid(1e9));
        let mut scene = Scene::defaults();
        let body = scene.add(&mesh, &options);
        assert_near(scene.solver.masses(body).unwrap().iter().sum(), 8.0, 1e-9);
        assert_near(spin_from_couple(&mesh, &options), 12.0 / (8.0 * (0.16 + 0.04)), 0.005);
        assert_near(spin_from_couple(&round, &options), exact, 0.005);
    }
}

#[test]
fn a_crushed_fill_springs_back() {
    let mesh = joined(&[ball(0.2, 8)]);
    for flatness in [0.0, -0.5] {
        let mut scene = Scene::with_gravity(24.0, [0.0; 3]);
        let body = scene.add(&mesh, &at(6, solid(1e5)));
        scene
            .solver
            .set_positions(body, mapped(&mesh, |[x, y, z]| [x, y + z * x, z * flatness]).vertices())
            .unwrap();
        scene.run(24);
        assert_below(scene.distortion(body, &mesh), 0.01);
    }
}

#[test]
fn a_large_face_does_not_cross_a_sharp_edge() {
    let ridge = mapped(&brick([0.2, 1.0, 0.2]), |[x, y, z]| [x - z + 0.01, y - 0.5, x + z - 0.4]);
    let mesh = joined(&[moved(&brick([0.4, 0.4, 0.1]), [-0.2, -0.2, 0.02])]);
    let mut scene = Scene::defaults();
    let body = scene.add(&mesh, &solid(1e6));
    scene.add_collider(Shape::Mesh(&ridge), 0.5);
    for _ in 0..12 {
        scene.step();
        assert_eq!(crossings::count(&[(&mesh, scene.positions(body)), crossings::still(&ridge)]), 0);
    }
    assert!(scene.centre(body).z > 0.0);
}

#[test]
fn loose_parts_collide_or_are_said_to_cross() {
    let balls = [0.11, 0.35].map(|height| moved(&ball(0.1, 6), [0.0, 0.0, height]));
    for parts_collide in [false, true] {
        let mut scene = Scene::defaults();
        let body = scene.add(&joined(&balls), &with(solid(1e6), |it| it.parts_collide = parts_collide));
        scene.add_floor(0.5);
        scene.run(5);
        assert_eq!(scene.solver.detail(body).unwrap().parts, 2);
        let is_told = scene.solver.warnings().iter().any(|it| it.message.contains("loose parts"));
        let crossed = crossings::count(&[(&joined(&balls), scene.positions(body))]);
        assert_eq!([is_told, crossed > 0], [!parts_collide; 2]);
    }
}
