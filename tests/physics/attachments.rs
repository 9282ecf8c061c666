//! Things that are fixed to other things.

use std::f64::consts::{PI, TAU};

use nalgebra::Rotation3;
use supple::*;

use crate::scene::*;
use crate::shapes::*;

fn on(vertices: &[u32]) -> Attachment {
    with(Attachment::default(), |it| it.vertices = vertices.to_vec())
}

fn sliding(vertices: &[u32], slide: f64) -> Attachment {
    with(on(vertices), |it| it.slide = slide)
}

fn rotation(turn: &Rotation3<f64>) -> Transform {
    [0, 1, 2].map(|row| [turn[(row, 0)], turn[(row, 1)], turn[(row, 2)], 0.0])
}

fn mass(scene: &Scene, body: BodyId) -> f64 {
    scene.solver.masses(body).unwrap().iter().sum()
}

fn vertices(mesh: &Mesh) -> Vec<Vec3> {
    mesh.vertices().iter().map(|&it| it.into()).collect()
}

fn ceiling(scene: &mut Scene, height: f64) -> ColliderId {
    scene.add_collider(Shape::Plane { point: [0.0, 0.0, height], normal: [0.0, 0.0, -1.0] }, 0.5)
}

/// A weightless cord from (0.05, 0.05, 1.1) to the top of a cube of one kilogram.
fn lamp(scene: &mut Scene, young: f64) -> [BodyId; 2] {
    let options = with(rod(young, 0.005), |it| it.material.density = 1.0);
    let cord = scene.add(&curve(20, |t| [0.05, 0.05, 1.1 - t]), &options);
    [cord, scene.add(&block([0.1; 3], [3; 3]), &solid(1e8))]
}

#[test]
fn a_lamp_stretches_its_cord_and_loads_the_ceiling_whichever_is_the_host() {
    for cord_is_host in [false, true] {
        let mut scene = Scene::plain(8.0);
        let ([cord, lamp], ceiling) = (lamp(&mut scene, 1e8), ceiling(&mut scene, 1.1));
        scene.solver.attach(cord, ceiling, &on(&[0])).unwrap();
        if cord_is_host {
            let top = select(&block([0.1; 3], [3; 3]), |p| p[2] > 0.099);
            scene.solver.attach(lamp, cord, &on(&top)).unwrap();
        } else {
            scene.solver.attach(cord, lamp, &on(&[20])).unwrap();
        }
        assert!(scene.run(24).iter().all(|it| it.converged));
        assert_eq!(scene.solver.warnings(), []);
        assert_near(0.1 - scene.heights(cord)[0], G / (1e8 * PI * 0.005f64.powi(2)), 0.01);
        let load = scene.solver.collider_load(ceiling).unwrap();
        assert_near(load.force[2], -G, 1e-3);
        assert_near(load.torque[1], 0.05 * G, 1e-2);
    }
}

#[test]
fn a_rigid_body_swings_from_a_cord_that_ends_on_its_face() {
    let mut scene = Scene::defaults();
    let options = with(rod(1e10, 0.002), |it| (it.material.density, it.material.bending) = (10.0, 0.0));
    let cord = scene.add_pinned(&curve(8, |t| [0.05, 0.05, 1.05 - 0.95 * t]), &options, |p| p[2] > 1.0);
    let lamp = scene.add(&cube_surface(0.1), &with(body(Kind::Rigid, 1e6, 0.3), |it| it.velocity[0] = 0.3));
    scene.solver.attach(cord, lamp, &on(&[8])).unwrap();
    assert!(scene.run(36).iter().all(|it| it.converged));
    // Three quarters of the period of a pendulum of one metre.
    assert_near(0.05 - scene.centre(lamp).x, 0.3 / G.sqrt(), 0.03);
}

#[test]
fn a_spring_sags_by_its_frequency() {
    let mut scene = Scene::plain(8.0);
    let (mesh, ceiling) = (sheet([0.2; 2], [4; 2], 0.2), ceiling(&mut scene, 1.0));
    let cloth = scene.add(&mesh, &shell(1e6, 1e-3));
    let all = with(on(&select(&mesh, |_| true)), |it| it.frequency = Some(3.0));
    scene.solver.attach(cloth, ceiling, &all).unwrap();
    scene.run(24);
    scene.heights(cloth).into_iter().for_each(|z| assert_near(z, -G / (TAU * 3.0).powi(2), 0.01));
}

#[test]
fn a_curl_turns_with_whatever_it_is_attached_to() {
    // The turn is about the root's own axis, so only its twist can bring the curl along.
    let curl = curve(12, |t| [0.101 + 0.1 * t, 0.1 * (t - 0.1).max(0.0).powi(2), 0.0]);
    let ball = ball(0.1, 4);
    let wall = mapped(&sheet([0.2; 2], [3; 2], 0.2), |[a, b, _]| [0.1, a - 0.1, b - 0.1]);
    let post = curve(4, |t| [0.09, 0.0, 0.2 * t - 0.11]);
    for kind in 0..5 {
        let mut scene = Scene::with_gravity(24.0, [0.0; 3]);
        let (mesh, options) =
            [(&ball, solid(1e6)), (&wall, shell(1e6, 1e-3)), (&post, rod(1e9, 1e-3))][kind % 3].clone();
        let host: Object = match kind {
            3 => scene.add_collider(Shape::Mesh(&ball), 0.5).into(),
            4 => scene.add_collider(Shape::Sphere { center: [0.0; 3], radius: 0.1 }, 0.5).into(),
            _ => scene.add_pinned(mesh, &options, |_| true).into(),
        };
        let wire = scene.add(&curl, &rod(1e11, 1e-3));
        scene.solver.attach(wire, host, &on(&[0, 1])).unwrap();
        let mut turn = Rotation3::identity();
        for frame in 1..=24 {
            turn = Rotation3::from_scaled_axis(Vec3::x() * 0.1 * f64::from(frame.min(20)));
            let targets: Vec<Point> = vertices(mesh).iter().map(|it| (turn * it).into()).collect();
            match host {
                Object::Collider(collider) => scene.solver.move_collider(collider, &rotation(&turn)).unwrap(),
                Object::Body(body) => {
                    scene.solver.move_pins(body, &select(mesh, |_| true), &targets).unwrap()
                }
            }
            assert!(scene.step().converged, "{kind}");
        }
        let wanted: Vec<_> = vertices(&curl).iter().map(|it| turn * it).collect();
        let error = largest_distance(&scene.positions(wire), &wanted);
        assert!(error < 2e-4, "{kind}: {error}");
        assert_eq!(scene.solver.warnings(), []);
    }
}

#[test]
fn an_attached_cantilever_sags_like_a_pinned_one_and_holds_its_shape_like_one() {
    // It is bent in plan, so its weight twists the root.
    let mesh = curve(11, |t| [1.1 * t - 0.1, (t - 0.5).max(0.0), 0.0]);
    let sag = |attached: bool, hold: f64| {
        let mut scene = Scene::plain(4.0);
        let body = scene.add_pinned(&mesh, &rod(1e10, 0.01), |p| !attached && p[0] < 1e-9);
        if attached {
            let wall =
                scene.add_collider(Shape::Plane { point: [-0.05, 0.0, 0.0], normal: [1.0, 0.0, 0.0] }, 0.5);
            scene.solver.attach(body, wall, &on(&[0, 1])).unwrap();
        }
        scene.solver.paint(body, Paint::HoldShape, &[hold; 12]).unwrap();
        scene.run(16);
        scene.positions(body)[11].z
    };
    assert_near(sag(true, 0.0), sag(false, 0.0), 0.01);
    assert_below((sag(true, 1.0) / sag(false, 0.0)).abs(), 0.01);
}

#[test]
fn what_is_attached_at_a_distance_keeps_its_momentum_and_its_spin() {
    let hosts = [
        (block([0.2; 3], [2; 3]), solid(1e7)),
        (sheet([0.2; 2], [3; 2], 0.2), shell(1e9, 0.01)),
        (curve(4, |t| [0.2 * t, 0.1 * t * t, 0.0]), rod(1e9, 0.02)),
    ];
    for (mesh, options) in hosts {
        let mut scene = Scene::new(240.0, |it| (it.gravity, it.integrator) = ([0.0; 3], Integrator::Bdf2));
        let host = scene.add(&mesh, &options);
        let weight = moved(&block([0.05; 3], [1; 3]), [0.12, 0.02, -0.1]);
        let body = scene.add(&weight, &with(solid(1e7), |it| it.velocity = [0.2, 0.5, 0.0]));
        scene.solver.attach(body, host, &on(&select(&weight, |p| p[2] > -0.06))).unwrap();
        let momenta = |scene: &Scene| {
            let mut sums = [Vec3::zeros(); 2];
            for id in [host, body] {
                let (masses, velocities) =
                    (scene.solver.masses(id).unwrap(), scene.solver.velocities(id).unwrap());
                for ((x, v), m) in scene.positions(id).into_iter().zip(velocities).zip(masses) {
                    sums = [sums[0] + Vec3::from(v) * m, sums[1] + x.cross(&Vec3::from(v)) * m];
                }
            }
            sums
        };
        let before = momenta(&scene);
        assert!(scene.run(60).iter().all(|it| it.converged));
        let after = momenta(&scene);
        assert_below((after[0] - before[0]).norm(), 1e-6 * before[0].norm());
        assert_below((after[1] - before[1]).norm(), 0.02 * before[1].norm());
    }
}

#[test]
fn a_face_whose_corners_are_attached_is_attached() {
    let mut scene = Scene::plain(8.0);
    let (mesh, ceiling) = (cube_surface(0.1), ceiling(&mut scene, 0.1));
    let options = with(body(Kind::Solid, 1e5, 0.0), |it| it.resolution = Some(4));
    let cube = scene.add(&mesh, &options);
    scene.solver.attach(cube, ceiling, &on(&select(&mesh, |p| p[2] > 0.05))).unwrap();
    scene.run(16);
    assert_near(scene.displacement(cube, &mesh, |p| p[2] < 0.05).z, -1e3 * G * 0.01 / 2e5, 0.15);
}

#[test]
fn an_attachment_snaps_at_its_strength_and_says_so() {
    for (strength, snaps) in [(1.1 * G, false), (0.9 * G, true)] {
        let mut scene = Scene::plain(8.0);
        let [cord, lamp] = lamp(&mut scene, 1e8);
        scene.solver.pin(cord, &[Pin::hard(0)]).unwrap();
        scene.solver.attach(cord, lamp, &with(on(&[20]), |it| it.strength = Some(strength))).unwrap();
        let mut events = Vec::new();
        for _ in 0..8 {
            scene.step();
            events.extend(scene.solver.breaks().iter().map(|it| (it.kind, it.body, it.vertices.clone())));
        }
        assert_eq!(events, Vec::from_iter(snaps.then(|| (BreakKind::Attachment, cord, vec![20]))));
        assert_eq!(scene.heights(lamp)[1] < -1.0, snaps);
    }
}

#[test]
fn what_is_let_go_or_loses_its_host_falls() {
    for removes in [false, true] {
        let mut scene = Scene::plain(24.0);
        let (body, ceiling) = (scene.add(&block([0.1; 3], [1; 3]), &solid(1e7)), ceiling(&mut scene, 0.2));
        scene.solver.attach(body, ceiling, &on(&[1, 3, 5, 7])).unwrap();
        scene.run(24);
        assert_below(scene.top_speed(body), 1e-6);
        match removes {
            true => scene.solver.remove_collider(ceiling).unwrap(),
            false => scene.solver.detach(body, ceiling, &[0, 1, 3, 5, 7]).unwrap(),
        }
        scene.run(12);
        assert_near(scene.velocity(body).z, -G / 2.0, 1e-3);
    }
}

#[test]
fn what_sleeps_wakes_when_a_far_host_moves() {
    let mut scene = Scene::plain(24.0);
    let body = scene.add(&block([0.1; 3], [1; 3]), &solid(1e7));
    let host = scene.add_collider(Shape::Sphere { center: [0.0, 0.0, 9.0], radius: 0.1 }, 0.5);
    scene.solver.attach(body, host, &on(&[1, 3, 5, 7])).unwrap();
    assert_eq!(scene.run(48)[47].iterations, 0);
    scene.solver.move_collider(host, &translation([0.1, 0.0, 0.0])).unwrap();
    scene.step();
    assert_near(scene.centre(body).x, 0.15, 0.01);
}

#[test]
fn a_slider_runs_down_a_slope_without_friction_to_the_end_of_its_reach() {
    let (floor, rail) =
        (moved(&sheet([2.0; 2], [9; 2], 0.2), [-1.0, -1.0, 0.0]), curve(9, |t| [2.0 * t - 1.0, 0.0, 0.0]));
    for (kind, height) in (0..4).flat_map(|kind| [(kind, 0.0), (kind, 0.03)]) {
        let mut scene = Scene::with_gravity(48.0, [2.0, 0.0, -G]);
        let host: Object = match kind {
            0 => scene.add_floor(0.5).into(),
            1 => scene.add_collider(Shape::Mesh(&floor), 0.5).into(),
            2 => scene.add_pinned(&floor, &shell(1e8, 1e-3), |_| true).into(),
            _ => scene.add_pinned(&rail, &rod(1e9, 1e-3), |_| true).into(),
        };
        let body = scene.add(&curve(1, |t| [0.1 * t, 0.0, -height]), &rod(1e9, 1e-3));
        scene.solver.attach(body, host, &sliding(&[0, 1], 0.5)).unwrap();
        scene.run(24);
        assert_near(scene.velocity(body).x, 1.0, 0.01);
        scene.run(48);
        let end = scene.positions(body)[0];
        assert!((end - Vec3::new(0.5, 0.0, -height)).norm() < 1e-3, "{kind}, {height}: {end}");
    }
}

#[test]
fn a_slider_swings_under_a_ball_and_keeps_its_height() {
    let mesh = ball(0.5, 8);
    for shape in [Shape::Sphere { center: [0.0; 3], radius: 0.5 }, Shape::Mesh(&mesh)] {
        let mut scene = Scene::defaults();
        let host = scene.add_collider(shape, 0.5);
        let body = scene.add(&curve(2, |t| [0.52 + 0.05 * t, 0.0, 0.0]), &rod(1e9, 1e-3));
        scene.solver.attach(body, host, &sliding(&[0], 10.0)).unwrap();
        let mut least_x: f64 = 1.0;
        for _ in 0..24 {
            assert!(scene.step().converged);
            assert_near(scene.positions(body)[0].norm(), 0.517, 0.015);
            least_x = least_x.min(scene.positions(body)[0].x);
        }
        assert_below(least_x, -0.4);
    }
}

#[test]
fn a_weight_that_slides_on_a_slack_rope_swings_on_an_ellipse() {
    let mut scene = Scene::plain(24.0);
    let mesh = curve(20, |t| [t - 0.5, 0.0, 0.6 * (t - 0.5).abs()]);
    let options = with(preset("rope", Kind::Rod), |it| it.material.bending = 0.0);
    let rope = scene.add_pinned(&mesh, &options, |p| p[0].abs() > 0.499);
    let weight = scene.add(&curve(1, |t| [0.2, 0.0, 0.12 - 0.1 * t]), &rod(1e8, 0.05));
    scene.solver.attach(weight, rope, &sliding(&[0], 1.0)).unwrap();
    let (length, mut least_x) = (2.0 * 0.5f64.hypot(0.3), 1.0f64);
    for frame in 0..30 {
        assert!(scene.step().converged);
        let ring = scene.positions(weight)[0];
        let sides = [-0.5, 0.5].map(|x| (ring - Vec3::new(x, 0.0, 0.3)).norm());
        // It falls at first, until the rope is taut. Between two nodes it then cuts the corner.
        assert!(frame < 4 || (sides[0] + sides[1] - length).abs() < 0.012, "{ring}");
        least_x = least_x.min(ring.x);
    }
    assert_below(least_x, -0.15);
    assert!(mass(&scene, weight) > 5.0 * mass(&scene, rope));
}

#[test]
fn a_slider_comes_to_rest_in_a_crease() {
    let gutter =
        mapped(&sheet([1.0; 2], [10, 3], 0.0), |[x, y, _]| [x - 0.5, y - 0.5, 0.3 * (x - 0.5).abs()]);
    let mut scene = Scene::defaults();
    let host = scene.add_collider(Shape::Mesh(&gutter), 0.5);
    let body = scene.add(&curve(1, |t| [0.2, 0.1 * t, 0.06]), &rod(1e9, 1e-3));
    scene.solver.attach(body, host, &sliding(&[0, 1], 1.0)).unwrap();
    assert!(scene.run(240).iter().all(|it| it.converged));
    assert_below(scene.positions(body)[0].xz().norm(), 1e-3);
}

#[test]
fn a_root_in_its_host_does_not_collide_and_the_rest_does() {
    let (mesh, mut scene) = (ball(0.1, 6), Scene::defaults());
    let head = scene.add_collider(Shape::Mesh(&mesh), 0.2);
    let hair = scene.add(&curve(24, |t| [0.02 * t, 0.0, 0.095 + 0.2 * t]), &preset("hair", Kind::Rod));
    scene.solver.attach(hair, head, &on(&[0, 1])).unwrap();
    for _ in 0..48 {
        scene.step();
        assert_eq!(scene.solver.warnings(), []);
    }
    let points = scene.positions(hair);
    assert_below((points[0] - Vec3::z() * 0.095).norm(), 1e-6);
    assert!(points[24].z < 0.05 && points[2..].iter().all(|point| point.norm() > 0.097));
}

#[test]
fn fibres_run_between_the_ends_that_are_attached() {
    // The block is longest along x, and is attached by its top and bottom.
    let (mesh, mut scene) = (block([0.3, 0.1, 0.1], [3, 1, 2]), Scene::with_gravity(8.0, [0.0; 3]));
    let muscle = scene.add(&mesh, &body(Kind::Solid, 1e6, 0.0));
    let (floor, ceiling) = (scene.add_floor(0.5), ceiling(&mut scene, 0.1));
    scene.solver.attach(muscle, floor, &on(&select(&mesh, |p| p[2] < 0.01))).unwrap();
    scene.solver.attach(muscle, ceiling, &on(&select(&mesh, |p| p[2] > 0.09))).unwrap();
    scene.solver.paint(muscle, Paint::ActiveStress, &vec![1e3; mesh.vertices().len()]).unwrap();
    scene.run(4);
    assert_near(scene.solver.collider_load(floor).unwrap().force[2], 1e3 * 0.03, 0.02);
}

#[test]
fn a_snapshot_brings_attachments_back_to_the_same_bytes() {
    let mut scene = Scene::defaults();
    let ([cord, lamp], mesh) =
        (lamp(&mut scene, 1e8), moved(&sheet([2.0; 2], [8; 2], 0.2), [-1.0, -1.0, 1.12]));
    let ceiling = scene.add_collider(Shape::Mesh(&mesh), 0.5);
    scene.solver.attach(cord, ceiling, &sliding(&[0], 0.6)).unwrap();
    scene.solver.attach(cord, lamp, &with(on(&[19, 20]), |it| it.strength = Some(1e5))).unwrap();
    scene.solver.set_velocities(lamp, &[[2.0, 0.5, 0.0]; 64]).unwrap();
    scene.run(4);
    let snapshot = scene.solver.snapshot();
    scene.run(4);
    let first = [cord, lamp].map(|body| scene.positions(body));
    scene.solver.detach(cord, lamp, &[19, 20]).unwrap();
    scene.solver.restore(&snapshot).unwrap();
    scene.run(4);
    assert_eq!([cord, lamp].map(|body| scene.positions(body)), first);
}

#[test]
fn a_bad_attachment_is_refused_and_changes_nothing() {
    let mut scene = Scene::plain(24.0);
    let [cord, lamp] = lamp(&mut scene, 1e8);
    scene.solver.attach(cord, lamp, &on(&[20])).unwrap();
    let gone = ceiling(&mut scene, 1.0);
    scene.solver.remove_collider(gone).unwrap();
    let before = scene.solver.snapshot();
    let cases: [(Object, _, _); 6] = [
        (cord.into(), on(&[20]), "another body, or a collider"),
        (gone.into(), on(&[20]), "no body or collider 3"),
        (lamp.into(), on(&[20, 21]), "the vertex index is 21"),
        (lamp.into(), sliding(&[20], -1.0), "slide is -1"),
        (lamp.into(), with(on(&[20]), |it| it.strength = Some(0.0)), "strength is 0"),
        (lamp.into(), with(on(&[20]), |it| it.frequency = Some(f64::NAN)), "frequency is NaN"),
    ];
    for (host, attachment, words) in cases {
        let message = scene.solver.attach(cord, host, &attachment).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert_eq!(scene.solver.snapshot(), before);
}
