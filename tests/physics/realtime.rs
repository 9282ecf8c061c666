//! Steps with little work: they stay calm, bounded and repeatable.

use supple::*;

use crate::scene::*;
use crate::shapes::*;

fn realtime(threads: u32) -> Scene {
    Scene::new(60.0, |it| {
        *it = with(Settings::default(), |it| (it.realtime, it.threads) = (true, Some(threads)))
    })
}

#[test]
fn a_thrown_cube_gains_no_energy_from_few_iterations() {
    let mut random = noise(11);
    let hurried = || Scene::new(60.0, |it| (it.integrator, it.max_iterations) = (Integrator::Bdf2, 1));
    for name in ["jelly", "foam", "jelly", "rubber", "wood", "steel"].repeat(20) {
        for mut scene in [hurried(), realtime(1)] {
            let mut options = preset(name, Kind::Solid);
            options.resolution = Some(3);
            options.velocity = [3.0 * random(), 3.0 * random(), -6.0 + 4.0 * random()];
            options.angular_velocity = [(); 3].map(|()| 5.0 * random());
            scene.add_floor(0.5);
            let body = scene.add(&moved(&cube_surface(0.3), [0.0, 0.0, 0.5]), &options);
            let energy = |scene: &Scene| G * scene.centre(body).z + scene.velocity(body).norm_squared() / 2.0;
            let first = energy(&scene);
            for _ in 0..24 {
                scene.step();
                assert_below(energy(&scene) / first, 1.02);
                assert_below(-scene.heights(body)[0], 1e-3);
            }
        }
    }
}

/// A cape on a capsule that runs at 5 m/s and stops dead at frame 70, and that may jump ahead at frame 40. Then its positions and its steps.
fn run_with_cape(threads: u32, jump: f64) -> (Vec<Vec3>, Vec<Statistics>) {
    let (mut scene, mesh) =
        (realtime(threads), mapped(&sheet([0.5, 0.9], [15, 27], 0.2), |[y, z, _]| [-0.16, y, z]));
    let options = with(preset("cotton", Kind::Shell), |options| options.self_collision = Some(false));
    let cape = scene.add_pinned(&mesh, &options, |point| point[2] > 0.899);
    let torso = scene
        .add_collider(Shape::Capsule { from: [0.0, 0.25, 0.2], to: [0.0, 0.25, 0.7], radius: 0.15 }, 0.5);
    let collar = select(&mesh, |point| point[2] > 0.899);
    let step = |frame: u32| {
        let time = f64::from(frame.min(70)) / 60.0;
        let way = 5.0 * (time - (1.0 - (-4.0 * time).exp()) / 4.0) + if frame >= 40 { jump } else { 0.0 };
        let targets = collar.iter().map(|&vertex| with(mesh.vertices()[vertex as usize], |it| it[0] += way));
        scene.solver.move_pins(cape, &collar, &Vec::from_iter(targets)).unwrap();
        scene.solver.move_collider(torso, &translation([way, 0.0, 0.0])).unwrap();
        let statistics = scene.step();
        assert_below(scene.stretch(cape, &mesh), if frame <= 70 { 0.1 } else { 0.25 });
        let from_axis = |p: &Vec3| (p - Vec3::new(way, 0.25, p.z.clamp(0.2, 0.7))).norm();
        assert!(scene.positions(cape).iter().all(|point| from_axis(point) > 0.149));
        statistics
    };
    let steps = (1..=if jump == 0.0 { 120 } else { 60 }).map(step).collect();
    (scene.positions(cape), steps)
}

#[test]
fn a_cape_stays_whole_and_outside_with_the_same_work_in_each_step_on_any_threads() {
    let (positions, steps) = run_with_cape(1, 0.0);
    assert!(steps.iter().all(|step| (step.iterations, step.factorizations) == (steps[0].iterations, 0)));
    assert!(run_with_cape(2, 0.0).0 == positions);
}

#[test]
fn a_jump_takes_the_cape_along() {
    let [near, far] = [5.0, 50.0].map(|jump| run_with_cape(1, jump).0);
    assert_below(largest_distance(&Vec::from_iter(far.iter().map(|p| p - Vec3::x() * 45.0)), &near), 0.01);
}

#[test]
fn cloth_that_is_attached_to_a_collider_is_swept_weighs_on_it_and_jumps_with_it() {
    let (mut scene, mesh) = (realtime(1), mapped(&sheet([0.4; 2], [10; 2], 0.2), |[x, z, _]| [x, 0.0, z]));
    let cloth = scene.add(&mesh, &preset("cotton", Kind::Shell));
    let rail = scene.add_collider(Shape::Box { center: [0.2, 0.0, 0.42], size: [0.5, 0.02, 0.02] }, 0.5);
    let hem = with(Attachment::default(), |it| it.vertices = select(&mesh, |point| point[2] > 0.399));
    scene.solver.attach(cloth, rail, &hem).unwrap();
    scene.run(30);
    scene.solver.move_collider(rail, &translation([0.0, 20.0, 0.0])).unwrap();
    assert!(scene.run(2).iter().all(|step| step.factorizations == 0));
    assert_below((scene.centre(cloth) - Vec3::new(0.2, 20.0, 0.2)).norm(), 0.005);
    let weight = scene.solver.masses(cloth).unwrap().iter().sum::<f64>() * G;
    assert_near(-scene.solver.collider_load(rail).unwrap().force[2], weight, 0.03);
}

#[test]
fn swept_cloth_falls_freely_and_slides_as_coulomb_says() {
    let options =
        with(preset("cotton", Kind::Shell), |it| (it.material.drag, it.material.friction) = (0.0, 0.4));
    for slope in [0.3f64, 0.6] {
        let mut scene = realtime(1);
        let gravity = [G * slope.sin(), 0.0, -G * slope.cos()];
        scene.solver.set_settings(&with(scene.solver.settings().clone(), |it| it.gravity = gravity)).unwrap();
        scene.add_floor(0.4);
        let [sliding, falling] =
            [3e-4, 9.0].map(|z| scene.add(&moved(&sheet([0.3; 2], [6; 2], 0.2), [0.0, 0.0, z]), &options));
        scene.run(60);
        assert_near(scene.velocity(falling).norm(), G, 1e-6);
        assert_below(
            (scene.velocity(sliding).x - G * (slope.sin() - 0.4 * slope.cos()).max(0.0)).abs(),
            0.03,
        );
    }
}

#[test]
fn swept_cloth_falls_through_the_air_at_its_terminal_speed() {
    let (mut scene, options) = (realtime(1), preset("cotton", Kind::Shell));
    let body = scene.add(&sheet([0.3; 2], [6; 2], 0.0), &options);
    scene.run(60);
    let Material { density, thickness, drag, .. } = options.material;
    assert_near(-scene.velocity(body).z, (density * thickness * G / (0.6 * drag)).sqrt(), 0.01);
}

#[test]
fn props_come_to_rest_on_each_other_within_the_budget() {
    let mut scene = realtime(1);
    scene.add_floor(0.8);
    let props = [("wood", 0.02), ("rubber", 0.3), ("foam", 0.6)].map(|(name, z)| {
        scene.add(&moved(&block([0.2; 3], [3; 3]), [0.02 * z, 0.03 * z, z]), &preset(name, Kind::Solid))
    });
    assert!(scene.run(180).iter().all(|step| step.substeps == 1 && step.iterations <= 2));
    for (level, prop) in (0..).zip(props) {
        assert_near(scene.centre(prop).z, 0.1 + 0.2 * f64::from(level), 0.02);
        assert_below(scene.top_speed(prop), 0.01);
    }
}
