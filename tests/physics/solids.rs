use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use supple::*;

use crate::scene::*;
use crate::shapes::*;

const MODELS: [Model; 3] = [Model::Arap, Model::Corotational, Model::NeoHookean];

#[test]
fn a_bar_hangs_as_hooke_says_from_a_kilopascal_to_a_hundred_gigapascals() {
    for (model, young) in MODELS.into_iter().flat_map(|model| [1e3, 1e7, 1e11].map(|young| (model, young))) {
        // The pull is scaled so that the strain is 1e-4 at most.
        let (pull, bar) = (f64::min(G, 1e-7 * young), block([1.0, 0.1, 0.1], [10, 1, 1]));
        let mut scene = Scene::with_gravity(if young < 1e4 { 1.0 } else { 24.0 }, [pull, 0.0, 0.0]);
        let options = with(body(Kind::Solid, young, 0.0), |options| options.material.model = model);
        let bar_id = scene.add_pinned(&bar, &options, |p| p[0] == 0.0);
        scene.run(24);
        assert_near(scene.displacement(bar_id, &bar, |p| p[0] == 1.0).x, 1000.0 * pull / (2.0 * young), 0.01);
    }
}

#[test]
fn a_nearly_incompressible_bar_keeps_its_volume_when_stretched() {
    let (mut scene, bar) = (Scene::with_gravity(24.0, [0.0; 3]), block([1.0, 0.1, 0.1], [20, 2, 2]));
    let bar_id = scene.add_pinned(&bar, &body(Kind::Solid, 1e7, 0.499), |p| p[0] == 0.0 || p[0] == 1.0);
    let end = select(&bar, |p| p[0] == 1.0);
    for frame in 1..=12 {
        let target =
            |&vertex: &u32| with(bar.vertices()[vertex as usize], |p| p[0] += f64::from(frame) / 24.0);
        scene.solver.move_pins(bar_id, &end, &end.iter().map(target).collect::<Vec<_>>()).unwrap();
        assert!(scene.step().converged);
    }
    let x = scene.positions(bar_id);
    let volume = |corners: &[u32; 4]| {
        let [a, b, c, d] = corners.map(|corner| x[corner as usize]);
        (b - a).cross(&(c - a)).dot(&(d - a)).abs() / 6.0
    };
    assert_near(bar.tetrahedra().iter().map(volume).sum(), 0.01, 0.003);
}

#[test]
fn a_steel_bar_swings_as_a_rigid_pendulum() {
    let (mut scene, bar) =
        (Scene::plain(24.0), moved(&block([1.0, 0.1, 0.1], [10, 1, 2]), [0.0, 0.0, -0.05]));
    let bar_id = scene.add_pinned(&bar, &solid(1e11), |p| p[0] == 0.0 && p[2] == 0.0);
    let masses = scene.solver.masses(bar_id).unwrap();
    let inertia: f64 =
        bar.vertices().iter().zip(&masses).map(|(p, mass)| mass * (p[0] * p[0] + p[2] * p[2])).sum();
    let drop = Vec3::z() * (-G / 576.0 * 0.5 * masses.iter().sum::<f64>() / inertia);
    let (mut before, mut now) = (Vec3::x(), Vec3::x());
    for _ in 0..20 {
        (before, now) = (now, (now * 2.0 - before + drop).normalize());
        assert_below(f64::from(scene.step().iterations), 6.0);
        assert_below((scene.centre(bar_id).xz() * 2.0 - now.xz()).norm(), 0.01);
    }
}

#[test]
fn a_body_on_a_few_contacts_keeps_its_factor() {
    let mut scene = Scene::plain(60.0);
    scene.add_floor(0.5);
    let spinning = with(solid(1e6), |options| options.angular_velocity = [0.0, 3.0, 0.0]);
    scene.add(&moved(&ball(0.2, 10), [0.0, 0.0, 0.22]), &spinning);
    let steps: Vec<_> = (0..30).map(|_| scene.step()).collect();
    assert!(steps.iter().filter(|step| step.contacts > 0).count() > 20);
    assert_below(steps.iter().map(|step| f64::from(step.factorizations)).sum(), 3.0);
}

#[test]
fn size_and_place_change_nothing() {
    let run = |size: f64, offset: f64| {
        let beam = moved(&block([size, 0.1 * size, 0.1 * size], [10, 1, 1]), [offset; 3]);
        let mut scene = Scene::plain(24.0 / size.sqrt());
        let beam_id = scene.add_pinned(&beam, &solid(1e6 * size), |p| p[0] == offset);
        scene.run(12);
        scene.positions(beam_id).iter().map(|p| p.add_scalar(-offset) / size).collect::<Vec<_>>()
    };
    let unit = run(1.0, 0.0);
    assert!(unit.iter().any(|p| p.z < -0.2));
    for (size, offset) in [(1e-3, 0.0), (300.0, 0.0), (1.0, 1e6), (1e-3, 1e3)] {
        assert_below(largest_distance(&unit, &run(size, offset)), 2e-3);
    }
}

#[test]
fn a_millimetre_of_steel_falls_and_lands_at_one_step_a_frame() {
    for poisson in [0.3, 0.499] {
        let grain = moved(&block([1e-3; 3], [3; 3]), [0.0, 0.0, 0.1]);
        let mut scene = Scene::plain(24.0);
        scene.add_floor(0.5);
        let grain_id = scene.add(&grain, &body(Kind::Solid, 1e11, poisson));
        scene.run(2);
        assert_near(-scene.displacement(grain_id, &grain, |_| true).z, 3.0 * G / 576.0, 1e-3);
        scene.run(10);
        assert!((0.0..2e-6).contains(&scene.heights(grain_id)[0]), "{:?}", scene.heights(grain_id));
        assert_below(scene.distortion(grain_id, &grain), 1e-4);
    }
}

#[test]
fn a_flattened_or_scrambled_body_recovers() {
    let (cube, mut random) = (block([1.0; 3], [4; 3]), noise(3));
    let starts = [
        mapped(&cube, |[x, y, _]| [x, y, 0.0]),
        mapped(&cube, |_| [0.5; 3]),
        mapped(&cube, |[x, y, z]| [x, y, -z]),
        mapped(&cube, |_| [random(), random(), random()]),
    ];
    let mut failures = Vec::new();
    for (model, young) in MODELS.into_iter().flat_map(|model| [1e5, 1e10].map(|young| (model, young))) {
        for (index, start) in starts.iter().enumerate() {
            let mut scene = Scene::with_gravity(24.0, [0.0; 3]);
            let cube_id = scene.add(&cube, &with(solid(young), |options| options.material.model = model));
            scene.solver.set_positions(cube_id, start.vertices()).unwrap();
            scene.run(60);
            let distortion = scene.distortion(cube_id, &cube);
            failures.extend((distortion > 0.01).then_some((model, young, index, distortion)));
        }
    }
    assert_eq!(failures, []);
}

#[test]
fn slivers_and_unused_vertices_do_no_harm() {
    let clean = block([1.0, 0.2, 0.2], [5, 1, 1]);
    let (mut vertices, mut tetrahedra) = (clean.vertices().to_vec(), Vec::new());
    for (index, &[a, b, c, d]) in clean.tetrahedra().iter().enumerate() {
        // Split about a point very near one face.
        let [p, q, r, s] = [a, b, c, d].map(|corner| Vec3::from(vertices[corner as usize]));
        let (face, inner) = ((p + q + r) / 3.0, vertices.len() as u32);
        vertices.push((face + (s - face) * [1e-3, 1e-6, 1e-9][index % 3]).into());
        tetrahedra.extend([[a, b, c, inner], [a, b, inner, d], [a, inner, c, d], [inner, b, c, d]]);
    }
    vertices.push([1.0, 0.1, 0.3]);
    let untidy = Mesh::from_tetrahedra(vertices, tetrahedra).unwrap();
    let [clean_sag, untidy_sag] = [&clean, &untidy].map(|mesh| {
        let mut scene = Scene::plain(24.0);
        let beam = scene.add_pinned(mesh, &solid(1e6), |p| p[0] == 0.0);
        assert!(scene.run(48).iter().all(|step| step.converged));
        scene.displacement(beam, mesh, |p| p[0] == 1.0).z
    });
    assert_near(untidy_sag, clean_sag, 0.05);
}

#[test]
fn both_methods_reach_the_same_step() {
    let bodies = [
        (block([1.0, 0.2, 0.2], [5, 1, 1]), solid(1e6)),
        (sheet([1.0, 0.4], [5, 2], 0.2), shell(1e6, 0.05)),
        (curve(8, |t| [t, 0.3 * t * t, 0.0]), rod(1e6, 0.05)),
    ];
    for (mesh, options) in bodies {
        let [coupled, alternating] = [Method::Coupled, Method::Alternating].map(|method| {
            let mut scene =
                Scene::new(60.0, |s| (s.method, s.tolerance, s.max_iterations) = (method, 1e-7, 200));
            let body = scene.add_pinned(&mesh, &options, |p| p[0] < 0.21);
            scene.run(15);
            // It has moved by far more than the two may differ.
            assert_below(scene.displacement(body, &mesh, |p| p[0] == 1.0).z, -0.04);
            scene.positions(body)
        });
        assert_below(largest_distance(&coupled, &alternating), 1e-3);
    }
}

#[test]
fn one_iteration_a_step_is_stable() {
    let bodies = [
        (ball(0.3, 4), solid(1e5)),
        (ball(0.3, 4), solid(1e9)),
        (sheet([1.0; 2], [10; 2], 0.2), with(shell(1e5, 1e-3), |options| options.material.bending = 0.0)),
        (sheet([1.0; 2], [10; 2], 0.2), shell(1e9, 2e-4)),
        (curve(20, |t| [t, 0.0, 0.0]), rod(1e9, 1e-3)),
    ];
    let mut failures = Vec::new();
    for (method, (index, (mesh, options))) in [Method::Alternating, Method::Coupled]
        .into_iter()
        .flat_map(|m| bodies.iter().enumerate().map(move |b| (m, b)))
    {
        let mut scene = Scene::new(if method == Method::Coupled { 24.0 } else { 100.0 }, |s| {
            (s.method, s.max_iterations) = (method, 1)
        });
        scene.add_collider(Shape::Plane { point: [0.0, 0.0, -0.8], normal: [0.1, 0.0, 1.0] }, 0.5);
        let body = scene.add_pinned(mesh, options, |p| index > 1 && p[0] == 0.0 && p[1] % 1.0 == 0.0);
        let fastest = (0..100).map(|_| (scene.step(), scene.top_speed(body)).1).fold(0.0, f64::max);
        // A ball rolls down the slope, so this is the height above it.
        let lowest =
            scene.positions(body).iter().map(|p| p.z + 0.1 * p.x + 0.8).fold(f64::INFINITY, f64::min);
        failures.extend(
            (fastest > 15.0 || !(0.0..0.6).contains(&lowest)).then_some((method, index, fastest, lowest)),
        );
    }
    assert_eq!(failures, []);
}

#[test]
fn bdf2_converges_at_second_order() {
    let bar = block([1.0, 0.1, 0.1], [2, 1, 1]);
    let tip = |substeps| {
        let mut scene = Scene::new(10.0, |s| {
            (s.integrator, s.substeps, s.tolerance) = (Integrator::Bdf2, Some(substeps), 1e-8)
        });
        let body = scene.add_pinned(&bar, &solid(1e4), |p| p[0] == 0.0);
        scene.run(3);
        scene.displacement(body, &bar, |p| p[0] == 1.0)
    };
    let [coarse, middle, fine] = [16, 32, 64].map(tip);
    assert_near((coarse - middle).norm() / (middle - fine).norm(), 4.0, 0.15);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_free_body_keeps_its_momentum(
        velocity in prop::array::uniform3(-5.0..5.0),
        spin in prop::array::uniform3(-5.0..5.0),
        exponent in 3.0..11.0,
        kind in prop::sample::select(vec![Kind::Solid, Kind::Shell, Kind::Rod]),
    ) {
        let mut scene = Scene::with_gravity(24.0, [0.0; 3]);
        let options = with(body(kind, 10f64.powf(exponent), 0.4), |o| (o.velocity, o.angular_velocity) = (velocity, spin));
        let body = scene.add(&block([0.4, 0.3, 0.2], [2; 3]), &options);
        scene.run(6);
        prop_assert!((scene.velocity(body) - Vec3::from(velocity)).norm() < 5e-3);
    }
}
