//! Automatic resolution, and many stiff things at once.

use nalgebra::Rotation3;
use supple::*;

use crate::crossings;
use crate::fills::joined;
use crate::rigid::brick;
use crate::scene::*;
use crate::shapes::*;

fn detail(scene: &Scene, body: BodyId) -> Detail {
    scene.solver.detail(body).unwrap()
}

fn egg(number: u32, place: Point) -> Mesh {
    let turn = Rotation3::new(Vec3::new(1.0, 2.0, 0.5) * f64::from(number));
    mapped(&joined(&[ball(0.05, 4)]), |[x, y, z]| {
        (turn * Vec3::new(1.5 * x, y, 0.7 * z) + Vec3::from(place)).into()
    })
}

#[test]
fn resolution_follows_the_material_and_the_shape() {
    let mut scene = Scene::defaults();
    let mut add = |size, name| {
        let body = scene.add(&brick(size), &preset(name, Kind::Solid));
        detail(&scene, body)
    };
    let [wood, rubber, jelly] = ["wood", "rubber", "jelly"].map(|name| add([0.3; 3], name));
    assert!(wood.is_stiff && wood.elements == 1 && wood.resolution.is_none());
    assert!(!rubber.is_stiff && rubber.elements < jelly.elements / 2);
    assert!(!add([0.3, 0.03, 0.001], "steel").is_stiff, "a ruler bends");
}

#[test]
fn a_large_scene_shares_its_cells_evenly() {
    let mut scene = Scene::with_gravity(24.0, [0.0; 3]);
    let cube = |number| moved(&cube_surface(0.3), [f64::from(number), 0.0, 0.0]);
    let bodies =
        Vec::from_iter((0..24).map(|number| scene.add(&cube(number), &preset("jelly", Kind::Solid))));
    let alone = detail(&scene, bodies[0]);
    scene.step();
    assert!(bodies.iter().all(|&body| detail(&scene, body) == detail(&scene, bodies[0])));
    assert!((3000..=8000).contains(&(24 * detail(&scene, bodies[0]).elements)) && alone.elements > 1000);
    assert_below(scene.displacement(bodies[0], &cube(0), |_| true).norm(), 1e-9);
}

#[test]
fn a_stiff_solid_that_is_made_soft_deforms_and_can_be_rolled_back() {
    let mesh = moved(&cube_surface(1.0), [0.0, 0.0, 0.001]);
    let start = || {
        let mut scene = Scene::plain(24.0);
        let body = scene.add(&mesh, &body(Kind::Solid, 1e11, 0.0));
        scene.add_floor(0.0);
        (scene, body)
    };
    let soften = |scene: &mut Scene, id| {
        scene.solver.set_material(id, &body(Kind::Solid, 4e5, 0.0).material).unwrap();
        scene.run(12);
    };
    let (mut scene, id) = start();
    scene.run(3);
    assert!(detail(&scene, id).is_stiff);
    let stiff = scene.solver.snapshot();
    soften(&mut scene, id);
    let ([low, high], soft) = (scene.heights(id), scene.solver.snapshot());
    assert_near(1.0 - (high - low), 1000.0 * G / (2.0 * 4e5), 0.05);

    let end = scene.positions(id);
    scene.solver.restore(&stiff).unwrap();
    assert!(detail(&scene, id).is_stiff);
    soften(&mut scene, id);
    assert_eq!(scene.positions(id), end);

    let (mut fresh, _) = start();
    fresh.solver.restore(&soft).unwrap();
    scene.run(2);
    fresh.run(2);
    assert_eq!(fresh.positions(id), scene.positions(id));
}

#[test]
fn a_stiff_solid_is_filled_once_it_is_pinned_bent_or_crushed() {
    let mesh = moved(&brick([0.2, 0.1, 0.1]), [0.0, 0.0, 1e-4]);
    let is_filled_after = |act: &dyn Fn(&mut Scene, BodyId)| {
        let mut scene = Scene::defaults();
        let body = scene.add(&mesh, &preset("wood", Kind::Solid));
        scene.add_floor(0.5);
        act(&mut scene, body);
        scene.run(15);
        !detail(&scene, body).is_stiff
    };
    let place = |shape: fn(Point) -> Point| {
        is_filled_after(&|scene, body| {
            scene.solver.set_positions(body, mapped(&mesh, shape).vertices()).unwrap()
        })
    };
    assert!(!place(|[x, y, z]| [-y, x, z + 0.1]));
    assert!(place(|[x, y, z]| [x, y, z + x * y]));
    assert!(is_filled_after(&|scene, body| scene.solver.pin(body, &[Pin::hard(0)]).unwrap()));
    assert!(is_filled_after(&|scene, _| {
        let weight = with(crate::rigid::rigid(), |it| it.material.density = 1e7);
        scene.add(&moved(&brick([0.3; 3]), [-0.05, -0.1, 0.101]), &weight);
    }));
}

#[test]
fn copies_of_a_mesh_have_its_fill_and_their_own_size() {
    let mut scene = Scene::plain(24.0);
    let meshes = [egg(0, [0.0; 3]), mapped(&egg(1, [1.0; 3]), |p| p.map(|it| f64::from(2.0 * it as f32)))];
    let bodies =
        meshes.each_ref().map(|mesh| scene.add(mesh, &with(solid(1e6), |it| it.resolution = Some(7))));
    let [first, second] = bodies.map(|body| scene.solver.elements(body).unwrap());
    assert_eq!(first.tetrahedra(), second.tetrahedra());
    let [light, heavy] = bodies.map(|body| scene.solver.masses(body).unwrap().iter().sum::<f64>());
    assert_near(heavy, 8.0 * light, 1e-4);
    assert_below(largest_distance(&scene.positions(bodies[1]), &crossings::still(&meshes[1]).1), 1e-6);
}

#[test]
fn a_heap_settles_uncrossed_and_undented_on_any_number_of_threads() {
    let meshes = Vec::from_iter(
        (0..8).map(|k| egg(k, [0.03 * f64::from(k % 2), 0.01 * f64::from(k % 3), 0.1 + 0.16 * f64::from(k)])),
    );
    let heap = |threads| {
        let mut scene =
            Scene::new(24.0, |it| *it = with(Settings::default(), |it| it.threads = Some(threads)));
        let bodies = Vec::from_iter(meshes.iter().map(|mesh| scene.add(mesh, &preset("wood", Kind::Solid))));
        for [x, y] in [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]] {
            scene.add_collider(Shape::Plane { point: [-0.08 * x, -0.08 * y, 0.0], normal: [x, y, 0.5] }, 0.5);
        }
        scene.add_floor(0.5);
        let parts =
            |scene: &Scene| Vec::from_iter(meshes.iter().zip(bodies.iter().map(|&it| scene.positions(it))));
        for _ in 0..12 {
            scene.run(6);
            assert_eq!(crossings::count(&parts(&scene)), 0);
            bodies
                .iter()
                .zip(&meshes)
                .for_each(|(&body, mesh)| assert_below(scene.distortion(body, mesh), 1e-3));
        }
        bodies.iter().for_each(|&body| assert_below(scene.top_speed(body), 1e-3));
        parts(&scene).into_iter().map(|part| part.1).collect::<Vec<_>>()
    };
    assert_eq!(heap(1), heap(2));
}
