//! The reactions of pins, and pins with a greatest distance.

use supple::*;

use crate::scene::*;
use crate::shapes::*;

fn scene(realtime: bool) -> Scene {
    Scene::new(60.0, |settings| settings.realtime = realtime)
}

#[test]
fn reactions_sum_to_the_weight_and_its_moment() {
    let filled = with(solid(1e7), |options| options.resolution = Some(3));
    let bodies = [
        (block([0.1, 0.2, 0.2], [2; 3]), solid(1e6)),
        (cube_surface(0.2), filled),
        (mapped(&sheet([0.2; 2], [8; 2], 0.2), |[x, y, _]| [0.0, y, x]), preset("cotton", Kind::Shell)),
        (curve(10, |t| [0.0, 0.0, 0.2 * t]), preset("rope", Kind::Rod)),
    ];
    let cases = [(false, None), (false, Some(60.0)), (true, None), (true, Some(60.0))];
    for ((mesh, options), (realtime, frequency)) in bodies.iter().flat_map(|it| cases.map(|case| (it, case)))
    {
        let mut scene = scene(realtime);
        let body = scene.add(mesh, options);
        let pin = |vertex| with(Pin::hard(vertex), |pin| pin.frequency = frequency);
        scene.solver.pin(body, &Vec::from_iter(select(mesh, |p| p[2] > 0.199).into_iter().map(pin))).unwrap();
        scene.run(90);
        // Soft pins still ring a little, so this is a mean.
        let mut forces = vec![Vec3::zeros(); mesh.vertices().len()];
        for _ in 0..10 {
            scene.step();
            let each = scene.solver.pin_reactions(body).unwrap();
            forces.iter_mut().zip(each).for_each(|(mean, force)| *mean += Vec3::from(force) / 10.0);
        }
        let weight = Vec3::z() * -G * scene.solver.masses(body).unwrap().iter().sum::<f64>();
        let centre = scene.centre(body);
        let moment: Vec3 =
            scene.positions(body).iter().zip(&forces).map(|(x, f)| (x - centre).cross(f)).sum();
        assert_below((forces.iter().sum::<Vec3>() - weight).norm() / weight.norm(), 0.02);
        assert_below(moment.norm() / weight.norm(), 0.005);
    }
}

#[test]
fn each_strand_of_a_large_groom_weighs_on_its_own_root() {
    let point = |index: u32| [0.01 * f64::from(index / 12), 0.0, -0.01 * f64::from(index % 12)];
    let lines = (0..1440).filter(|index| index % 12 < 11).map(|index| [index, index + 1]);
    let mesh = Mesh::new((0..1440).map(point).collect()).unwrap().with_lines(lines.collect()).unwrap();
    let (mut scene, options) = (scene(false), with(rod(1e8, 1e-3), |it| it.self_collision = Some(false)));
    let body = scene.add_pinned(&mesh, &options, |point| point[2] == 0.0);
    scene.run(10);
    let weight = scene.solver.masses(body).unwrap().iter().sum::<f64>() * G / 120.0;
    scene
        .solver
        .pin_reactions(body)
        .unwrap()
        .iter()
        .step_by(12)
        .for_each(|force| assert_near(-force[2], weight, 0.01));
}

#[test]
fn cloth_is_free_within_its_greatest_distance_and_goes_no_further() {
    for realtime in [false, true] {
        let (mut scene, mesh) = (scene(realtime), sheet([0.4; 2], [8; 2], 0.2));
        let body = scene.add_pinned(
            &mesh,
            &with(preset("cotton", Kind::Shell), |it| it.material.drag = 0.0),
            |_| true,
        );
        scene.solver.paint(body, Paint::MaxDistance, &vec![0.1; mesh.vertices().len()]).unwrap();
        scene.solver.restore(&scene.solver.snapshot()).unwrap();
        scene.run(6);
        assert_near(scene.velocity(body).z, -G / 10.0, 1e-3);
        for frame in 0..60 {
            let pose = moved(&mesh, [0.2 * (0.15 * f64::from(frame)).sin(), 0.0, 0.0]);
            scene.solver.move_pins(body, &select(&mesh, |_| true), pose.vertices()).unwrap();
            scene.step();
            let pose = Vec::from_iter(pose.vertices().iter().map(|&point| point.into()));
            assert_below(largest_distance(&scene.positions(body), &pose), 0.102);
        }
    }
}

#[test]
fn pins_that_are_added_one_by_one_are_as_those_added_at_once() {
    let mesh = sheet([1.0; 2], [140; 2], 0.0);
    let pins = Vec::from_iter(select(&mesh, |_| true).into_iter().map(Pin::hard));
    let positions = [1, pins.len()].map(|together| {
        let mut scene = Scene::plain(24.0);
        let body = scene.add(&mesh, &shell(1e6, 1e-3));
        pins.chunks(together).for_each(|pins| scene.solver.pin(body, pins).unwrap());
        scene.solver.unpin(body, &[0]).unwrap();
        scene.step();
        scene.positions(body)
    });
    assert!(positions[0] == positions[1] && positions[0][0].z < 0.0 && positions[0][1].z == 0.0);
}
