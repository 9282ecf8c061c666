//! Bodies that do not deform.

use supple::*;

use crate::crossings;
use crate::scene::*;
use crate::shapes::*;

pub fn rigid() -> BodyOptions {
    with(BodyOptions::default(), |options| options.kind = Some(Kind::Rigid))
}

/// The surface of a box with a corner at the origin.
pub fn brick(size: Point) -> Mesh {
    mapped(&cube_surface(1.0), |p| [0, 1, 2].map(|axis| p[axis] * size[axis]))
}

/// The spin of a body whose vertices move rigidly.
pub fn spin(scene: &Scene, body: BodyId) -> Vec3 {
    let (x, v) = (scene.positions(body), scene.solver.velocities(body).unwrap());
    let (mut inertia, mut momentum) = (nalgebra::Matrix3::zeros(), Vec3::zeros());
    for (place, velocity) in x.iter().zip(&v) {
        let arm = place - x[0];
        inertia += nalgebra::Matrix3::from_diagonal_element(arm.norm_squared()) - arm * arm.transpose();
        momentum += arm.cross(&(Vec3::from(*velocity) - Vec3::from(v[0])));
    }
    inertia.try_inverse().unwrap() * momentum
}

/// The spin about z that a couple of 1 N m gives a body in a second, applied at its first and last vertices.
pub fn spin_from_couple(mesh: &Mesh, options: &BodyOptions) -> f64 {
    let mut scene = Scene::with_gravity(100.0, [0.0; 3]);
    let (body, count) = (scene.add(mesh, options), mesh.vertices().len());
    let arm = Vec3::from(mesh.vertices()[count - 1]) - Vec3::from(mesh.vertices()[0]);
    let force = Vec3::z().cross(&arm) / arm.xy().norm_squared() * 1e-3;
    let mut forces = vec![[0.0; 3]; count];
    (forces[0], forces[count - 1]) = ((-force).into(), force.into());
    scene.solver.set_forces(body, &forces).unwrap();
    scene.run(10);
    spin(&scene, body).z * 1e4
}

#[test]
fn mass_and_inertia_are_those_of_the_inside() {
    let size = [0.4, 0.2, 0.1];
    for mesh in [brick(size), block(size, [3, 2, 2])] {
        let mut scene = Scene::defaults();
        let body = scene.add(&mesh, &rigid());
        assert_eq!(scene.solver.kind(body).unwrap(), Kind::Rigid);
        assert_near(scene.solver.masses(body).unwrap().iter().sum(), 8.0, 1e-9);
        assert_near(spin_from_couple(&mesh, &rigid()), 12.0 / (8.0 * (0.16 + 0.04)), 1e-3);
    }
}

#[test]
fn an_open_sheet_is_a_thin_plate() {
    let mesh = sheet([0.4, 0.2], [4, 2], 0.0);
    let options = with(rigid(), |options| options.material.thickness = 0.01);
    assert_near(spin_from_couple(&mesh, &options), 12.0 / (0.8 * (0.16 + 0.04)), 1e-3);
    let mut scene = Scene::defaults();
    let body = scene.add(&mapped(&mesh, |[x, y, _]| [x, y, 0.1 + x / 2.0]), &options);
    scene.add_floor(0.5);
    scene.run(36);
    scene.heights(body).into_iter().for_each(|height| assert_near(height, 0.005, 0.05));
}

#[test]
fn a_tumbling_body_keeps_its_energy() {
    let (size, start) = ([0.4, 0.2, 0.1], [0.5, 30.0, 0.5]);
    let mut scene = Scene::new(24.0, |settings| {
        (settings.gravity, settings.integrator) = ([0.0; 3], Integrator::Bdf2);
    });
    let mesh = block(size, [1; 3]);
    let body = scene.add(&mesh, &with(rigid(), |options| options.angular_velocity = start));
    let corner = |at: Point| select(&mesh, |p| p == at)[0] as usize;
    let energy = |own: Vec3| own.component_mul(&own).dot(&Vec3::new(0.05, 0.17, 0.2));
    let mut has_flipped = false;
    for _ in 0..120 {
        scene.step();
        let (x, spin) = (scene.positions(body), spin(&scene, body));
        let axis = |k: usize| (x[corner(Vec3::ith(k, size[k]).into())] - x[corner([0.0; 3])]) / size[k];
        let own = Vec3::from_fn(|k, _| spin.dot(&axis(k)));
        assert_near(energy(own), energy(start.into()), 1e-4);
        has_flipped |= own.y < -25.0;
    }
    assert!(has_flipped, "spin about the middle axis is unstable");
    assert_below(scene.distortion(body, &mesh), 1e-6);
}

#[test]
fn a_ball_rolls_down_a_slope_and_on_over_the_flat() {
    let (slope, mesh) = (0.25f64, moved(&ball(1.0, 24), [0.0, 0.0, 1.0005]));
    let mut scene = Scene::defaults();
    let tilt = |scene: &mut Scene, angle: f64| {
        let gravity = [G * angle.sin(), 0.0, -G * angle.cos()];
        scene.solver.set_settings(&with(Settings::default(), |it| it.gravity = gravity)).unwrap()
    };
    let body = scene.add(&mesh, &rigid());
    scene.add_floor(1.0);
    tilt(&mut scene, slope);
    scene.run(24);
    let speed = scene.velocity(body).x;
    assert_near(speed, 5.0 / 7.0 * G * slope.sin(), 0.04);
    tilt(&mut scene, 0.0);
    scene.run(48);
    assert_near(scene.velocity(body).x, speed, 0.1);
}

#[test]
fn a_pinned_bar_swings_as_a_pendulum() {
    let mesh = mapped(&block([0.04, 0.04, 1.0], [2, 1, 1]), |[x, y, z]| [x - 0.02, y, -z]);
    let mut scene = Scene::defaults();
    scene.solver.set_settings(&with(Settings::default(), |it| it.gravity = [0.1 * G, 0.0, -G])).unwrap();
    let body = scene.add_pinned(&mesh, &rigid(), |[x, _, z]| x.abs() < 1e-9 && z == 0.0);
    let swing = |_| {
        scene.step();
        scene.displacement(body, &mesh, |p| p[2] == -1.0).x
    };
    let swing: Vec<_> = (1..=30).map(swing).collect();
    let farthest = (0..30).max_by(|&a, &b| swing[a].total_cmp(&swing[b])).unwrap();
    assert_near((farthest + 1) as f64 / 24.0, std::f64::consts::PI * (2.0 / (3.0 * G)).sqrt(), 0.04);
    assert_near(swing[farthest], (2.0 * 0.1f64.atan()).sin(), 0.03);
    assert_below(scene.distortion(body, &mesh), 1e-5);
}

#[test]
fn it_presses_on_a_soft_body_with_its_weight() {
    let (lid, foam) = (moved(&brick([0.6, 0.6, 0.1]), [-0.05, -0.05, 0.502]), block([0.5; 3], [3; 3]));
    let mut scene = Scene::defaults();
    let soft =
        with(body(Kind::Solid, 5e4, 0.0), |it| (it.material.density, it.material.damping) = (1.0, 0.05));
    let bodies = [scene.add(&lid, &rigid()), scene.add(&foam, &soft)];
    scene.add_floor(0.5);
    scene.run(72);
    assert_near(0.5 - scene.heights(bodies[0])[0], 36.0 * G / 0.25 / 5e4 * 0.5, 0.08);
    assert_eq!(
        crossings::count(&[(&lid, scene.positions(bodies[0])), (&foam, scene.positions(bodies[1]))]),
        0
    );
}

#[test]
fn no_control_deforms_it_and_a_snapshot_brings_it_back() {
    let mesh = brick([0.4, 0.2, 0.1]);
    let mut scene = Scene::defaults();
    let body = scene.add(&mesh, &with(rigid(), |it| it.material = Material::preset("clay").unwrap()));
    let squashed = mapped(&mesh, |[x, y, z]| [x, y * 0.5, z + 0.3 + x]);
    scene.add_floor(0.5);
    scene.solver.set_rest_positions(body, squashed.vertices()).unwrap();
    scene.solver.set_positions(body, squashed.vertices()).unwrap();
    scene.solver.paint(body, Paint::Shrink, &[0.3; 8]).unwrap();
    scene.run(6);
    let snapshot = scene.solver.snapshot();
    scene.run(12);
    assert_below(scene.distortion(body, &mesh), 1e-5);
    let end = scene.positions(body);
    scene.solver.restore(&snapshot).unwrap();
    scene.run(12);
    assert_eq!(scene.positions(body), end);
}
