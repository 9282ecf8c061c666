//! What a game asks of bodies and colliders: simple shapes, filters, touches, rays and copies.

use supple::*;

use crate::scene::*;
use crate::shapes::*;

const CAPSULE: Shape = Shape::Capsule { from: [-0.3, 0.0, 0.0], to: [0.3, 0.0, 0.0], radius: 0.2 };
const BOX: Shape = Shape::Box { center: [0.0; 3], size: [0.2, 0.5, 0.4] };

fn cube(scene: &mut Scene, corner: Point) -> BodyId {
    scene.add(&moved(&block([0.1; 3], [2; 3]), corner), &solid(1e6))
}

#[test]
fn cloth_lies_on_each_simple_shape_and_a_snapshot_brings_it_back() {
    let mut random = noise(3);
    let inner = (0..50).map(|_| [(); 3].map(|()| 0.05 * random()));
    let corners = [-0.1, 0.1].into_iter().flat_map(|x| [[x, -0.1, 0.2], [x, 0.1, 0.2], [x, 0.0, -0.3]]);
    let points = Vec::from_iter(inner.chain(corners));
    for shape in [CAPSULE, BOX, Shape::Convex(&points)] {
        let mut scene = Scene::defaults();
        let mesh = moved(&sheet([0.3; 2], [10; 2], 0.2), [-0.15, -0.15, 0.22]);
        let (collider, cloth) =
            (scene.add_collider(shape, 0.5), scene.add(&mesh, &preset("cotton", Kind::Shell)));
        scene.run(24);
        let top = scene.solver.ray_cast([0.0, 0.0, 1.0], [0.0, 0.0, -1.0]).unwrap().unwrap();
        assert_near(top.point[2], 0.202, 0.015);
        let weight = scene.solver.masses(cloth).unwrap().iter().sum::<f64>() * G;
        assert_near(scene.solver.collider_load(collider).unwrap().force[2], -weight, 0.1);

        let saved = scene.solver.snapshot();
        scene.solver.remove_collider(collider).unwrap();
        scene.solver.restore(&saved).unwrap();
        assert!(scene.solver.snapshot() == saved);
    }
}

#[test]
fn a_fast_capsule_bats_a_rope_and_a_block_aside() {
    let mut scene = Scene::new(60.0, |settings| (settings.gravity, settings.substeps) = ([0.0; 3], Some(4)));
    let bat =
        scene.add_collider(Shape::Capsule { from: [0.0, -1.0, 0.0], to: [0.0, 1.0, 0.0], radius: 0.03 }, 0.5);
    let rope = scene.add(&curve(7, |t| [0.2, 0.5, 0.2 * t - 0.1]), &rod(2e11, 0.005));
    let block = cube(&mut scene, [0.2, -0.5, -0.04]);
    scene.solver.move_collider(bat, &translation([0.3, 0.0, 0.0])).unwrap();
    scene.step();
    [rope, block].into_iter().for_each(|body| assert_below(0.33, scene.centre(body).x + 0.01));
}

#[test]
fn a_convex_shape_is_the_hull_of_its_points() {
    let (mut scene, mut random) = (Scene::defaults(), noise(5));
    let points: Vec<Point> = (0..300).map(|_| [(); 3].map(|()| (4.0 * random()).round())).collect();
    scene.add_collider(Shape::Convex(&points), 0.5);
    for _ in 0..100 {
        let from = Vec3::from_fn(|_, _| random()).normalize() * 20.0;
        let hit = scene.solver.ray_cast_objects(from.into(), (-from).into(), 20.0, 1).unwrap().unwrap();
        let heights =
            points.iter().map(|&it| (Vec3::from(it) - Vec3::from(hit.point)).dot(&Vec3::from(hit.normal)));
        assert_below(heights.fold(f64::MIN, f64::max).abs(), 1e-9);
    }
    let flat = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    let refusal = scene.solver.add_collider(Shape::Convex(&flat), &ColliderOptions::default()).unwrap_err();
    assert!(refusal.to_string().contains("one plane"));
}

#[test]
fn rays_meet_shapes_where_geometry_says_within_their_length_and_mask() {
    let (sphere, plane) = (
        Shape::Sphere { center: [0.0; 3], radius: 0.2 },
        Shape::Plane { point: [0.0; 3], normal: [0.0, 0.0, 2.0] },
    );
    let cases = [
        (CAPSULE, [0.1, 0.12], 0.16),
        (CAPSULE, [0.42, 0.0], 0.16),
        (sphere, [0.12, 0.0], 0.16),
        (BOX, [0.0; 2], 0.2),
        (plane, [7.0; 2], 0.0),
    ];
    for (shape, [x, y], height) in cases {
        let mut scene = Scene::defaults();
        let collider = scene.add_collider(shape, 0.5);
        scene.solver.place_collider(collider, &translation([0.0, 0.0, 1.0])).unwrap();
        scene.solver.set_filter(collider, Filter { categories: 6, mask: 0 }).unwrap();
        let cast = |length, mask| {
            scene.solver.ray_cast_objects([x, y, 3.0], [0.0, 0.0, -5.0], length, mask).unwrap()
        };
        let hit = cast(2.1, 2).unwrap();
        assert_eq!(hit.object, collider.into());
        assert_near(hit.distance, 2.0 - height, 1e-12);
        assert_near(hit.normal[2], if height == 0.16 { 0.8 } else { 1.0 }, 1e-12);
        assert_eq!([cast(1.7, 2), cast(2.1, 9)], [None; 2]);
    }
}

#[test]
fn filters_decide_what_is_passed_through() {
    let mut scene = Scene::plain(24.0);
    let (floor, lower, upper) =
        (scene.add_floor(0.5), cube(&mut scene, [0.0; 3]), cube(&mut scene, [0.0, 0.0, 0.11]));
    let ghost = cube(&mut scene, [1.0, 0.0, 0.0]);
    scene.solver.set_filter(lower, Filter { categories: 2, ..Filter::default() }).unwrap();
    scene.solver.set_filter(upper, Filter { categories: 1, mask: !2 }).unwrap();
    scene.solver.set_filter(ghost, Filter { categories: 4, ..Filter::default() }).unwrap();
    scene.solver.set_filter(floor, Filter { categories: 1, mask: !4 }).unwrap();
    scene.solver.restore(&scene.solver.snapshot()).unwrap();
    scene.run(12);
    assert!([lower, upper].iter().all(|&body| scene.heights(body)[0].abs() < 1e-3));
    assert_below(scene.heights(ghost)[1], -1.0);
}

#[test]
fn a_touch_begins_lasts_and_ends_and_its_impulses_are_the_momentum() {
    let mut scene = Scene::defaults();
    let (floor, body) = (scene.add_floor(0.5), cube(&mut scene, [1.0, 2.0, 0.05]));
    scene.solver.set_material(body, &Material::preset("foam").unwrap()).unwrap();
    scene
        .solver
        .set_settings(&with(scene.solver.settings().clone(), |it| it.integrator = Integrator::BackwardEuler))
        .unwrap();
    let (mut phases, mut impulse) = (Vec::new(), 0.0);
    for _ in 0..48 {
        scene.step();
        phases.extend(scene.solver.touches().iter().map(|touch| touch.phase));
        impulse += scene.solver.touches().iter().map(|touch| touch.impulse[2]).sum::<f64>();
    }
    assert_near(impulse, scene.solver.masses(body).unwrap().iter().sum::<f64>() * G * 2.0, 0.02);
    let &[touch] = scene.solver.touches() else { panic!("not one touch") };
    assert_eq!(
        (phases[0], touch.phase, touch.body, touch.other),
        (TouchPhase::Began, TouchPhase::Lasting, body, floor.into())
    );
    assert_below((Vec3::from(touch.point) - Vec3::new(1.05, 2.05, 0.0)).norm(), 0.005);

    scene.solver.restore(&scene.solver.snapshot()).unwrap();
    scene.solver.remove_collider(floor).unwrap();
    scene.step();
    assert_eq!(Vec::from_iter(scene.solver.touches().iter().map(|it| it.phase)), [TouchPhase::Ended]);
    scene.step();
    assert!(scene.solver.touches().is_empty());
}

#[test]
fn a_body_that_is_off_waits_and_meets_nothing() {
    let mut scene = Scene::plain(24.0);
    let (waiting, passing) = (cube(&mut scene, [0.0; 3]), cube(&mut scene, [0.0, 0.0, 0.2]));
    scene.step();
    scene.solver.attach(passing, waiting, &with(Attachment::default(), |it| it.vertices = vec![0])).unwrap();
    scene.solver.set_enabled(waiting, false).unwrap();
    scene.solver.set_user_data(waiting, u64::MAX).unwrap();
    scene.solver.restore(&scene.solver.snapshot()).unwrap();
    let before = scene.positions(waiting);
    scene.run(11);
    assert_near(scene.velocity(passing).z, -G / 2.0, 1e-6);
    assert!(scene.positions(waiting) == before && scene.solver.user_data(waiting).unwrap() == u64::MAX);
    assert_eq!(scene.solver.ray_cast([0.05, 0.05, 1.0], [0.0, 0.0, -1.0]).unwrap().unwrap().body, passing);
    scene.solver.detach(passing, waiting, &[0]).unwrap();
    scene.solver.set_enabled(waiting, true).unwrap();
    scene.step();
    assert_near(scene.velocity(waiting).z, -G / 12.0, 1e-6);
}

#[test]
fn a_copy_moves_as_its_original_does_turned() {
    let turn = [[0.0, -1.0, 0.0, 5.0], [1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
    let helix = curve(12, |t| [0.2 * t, 0.03 * (9.0 * t).cos(), 0.03 * (9.0 * t).sin()]);
    for (mesh, options) in [(block([0.3, 0.1, 0.1], [3, 1, 1]), solid(1e5)), (helix, rod(1e8, 0.002))] {
        let mut scene = Scene::plain(60.0);
        let original = scene.add_pinned(&mesh, &options, |point| point[0] < 0.02);
        let copy = scene.solver.copy_body(original, &turn).unwrap();
        scene.run(10);
        let expected =
            Vec::from_iter(scene.positions(original).iter().map(|p| Vec3::new(5.0 - p.y, p.x, p.z)));
        assert_below(largest_distance(&scene.positions(copy), &expected), 1e-4);
        assert!(scene.solver.copy_body(original, &with(turn, |it| it[2][2] = 2.0)).is_err());
    }
}

#[test]
fn normals_and_bounds_are_those_of_the_surface() {
    let (mut scene, mesh) = (Scene::defaults(), ball(0.5, 6));
    let body = scene.add(&mesh, &solid(1e5));
    for (normal, &point) in scene.solver.normals(body).unwrap().into_iter().zip(mesh.vertices()) {
        let outward = if Vec3::from(point).norm() > 0.499 { Vec3::from(point) * 2.0 } else { Vec3::zeros() };
        assert_below((Vec3::from(normal) - outward).norm(), 0.1);
    }
    let [low, high] = scene.solver.bounds(body).unwrap().map(Vec3::from);
    assert_below(largest_distance(&[low, high], &[Vec3::repeat(-0.5), Vec3::repeat(0.5)]), 1e-9);
}
