//! Strands: their frames, and many of them at once.

use nalgebra::{Quaternion, UnitQuaternion};
use supple::*;

use crate::scene::*;
use crate::shapes::*;

fn rotations(scene: &Scene, body: BodyId) -> Vec<UnitQuaternion<f64>> {
    let quaternion = |coords: [f64; 4]| UnitQuaternion::new_unchecked(Quaternion::from(coords));
    scene.solver.rotations(body).unwrap().into_iter().map(quaternion).collect()
}

#[test]
fn the_frames_of_a_wrung_rod_twist_evenly_and_follow_its_segments() {
    let (mesh, mut scene) = (curve(11, |t| [1.1 * t, 0.0, 0.0]), Scene::with_gravity(8.0, [0.0; 3]));
    let body = scene.add(&mesh, &rod(1e9, 0.01));
    let ends =
        [0.0, 1.1].map(|x| scene.add_collider(Shape::Sphere { center: [x, 0.0, 0.0], radius: 0.01 }, 0.5));
    for (end, vertices) in ends.into_iter().zip([[0, 1], [10, 11]]) {
        scene
            .solver
            .attach(body, end, &with(Attachment::default(), |it| it.vertices = vertices.into()))
            .unwrap();
    }
    assert!(rotations(&scene, body).iter().all(|it| it.angle() < 1e-7));
    let (sin, cos) = 0.9f64.sin_cos();
    scene
        .solver
        .move_collider(ends[1], &[[1.0, 0.0, 0.0, 0.0], [0.0, cos, -sin, 0.0], [0.0, sin, cos, 0.0]])
        .unwrap();
    scene.run(4);
    for (vertex, turn) in rotations(&scene, body).iter().enumerate() {
        // The segments that are clamped do not twist, and each of the rest is measured at its middle.
        let angle = (0.1 * (vertex as f64 - 0.5)).clamp(0.0, 0.9);
        assert_below((turn.scaled_axis() - Vec3::x() * angle).norm(), 2e-3);
    }
    scene.solver.detach(body, ends[1], &[10, 11]).unwrap();
    scene.solver.set_forces(body, &[[0.0, 1.0, -3.0]; 12]).unwrap();
    scene.run(4);
    let (points, turns) = (scene.positions(body), rotations(&scene, body));
    assert!(turns[11] == turns[10] && turns[11].angle() > 0.3);
    (0..11).for_each(|i| {
        assert_below((turns[i] * Vec3::x() - (points[i + 1] - points[i]).normalize()).norm(), 1e-9)
    });
    let solid = scene.add(&block([0.1; 3], [1; 3]), &solid(1e6));
    assert!(scene.solver.rotations(solid).unwrap_err().to_string().contains("it must be rod"));
}

/// Strands of 3 to 14 points that curl out of the plane x = 0, from a square with so many on a side.
fn strand(index: u32, side: u32) -> Vec<Point> {
    let (y, z) = (0.02 * f64::from(index % side), 0.1 + 0.02 * f64::from(index / side));
    let point = |step: u32| [0.012 * f64::from(step), y + 0.003 * f64::from(step + index).sin(), z];
    (0..3 + index * 7 % 12).map(point).collect()
}

fn groom(strands: impl IntoIterator<Item = Vec<Point>>) -> Mesh {
    let (mut points, mut lines) = (Vec::new(), Vec::new());
    for strand in strands {
        lines.extend((points.len() as u32..).take(strand.len() - 1).map(|first| [first, first + 1]));
        points.extend(strand);
    }
    Mesh::new(points).unwrap().with_lines(lines).unwrap()
}

fn hair(self_collision: bool) -> BodyOptions {
    with(preset("hair", Kind::Rod), |it| it.self_collision = Some(self_collision))
}

fn is_root(point: Point) -> bool {
    point[0] < 0.013
}

/// Held in part, stiffer toward the tips, attached to a wall that rises, and in a wind.
fn shaken(mesh: &Mesh, threads: u32) -> (Scene, BodyId, ColliderId) {
    let mut scene = Scene::new(48.0, |it| {
        (it.integrator, it.substeps, it.threads) = (Integrator::Bdf2, Some(2), Some(threads));
        (it.tolerance, it.wind) = (1e-6, [0.0, 0.5, 0.0]);
    });
    let body = scene.add(mesh, &hair(false));
    let wall = scene.add_collider(Shape::Plane { point: [-0.01, 0.0, 0.0], normal: [1.0, 0.0, 0.0] }, 0.2);
    scene
        .solver
        .attach(body, wall, &with(Attachment::default(), |it| it.vertices = select(mesh, is_root)))
        .unwrap();
    let along = Vec::from_iter(mesh.vertices().iter().map(|point| 1.0 + 20.0 * point[0]));
    scene.solver.paint(body, Paint::Bending, &along).unwrap();
    scene.solver.paint(body, Paint::HoldShape, &vec![0.5; along.len()]).unwrap();
    (scene, body, wall)
}

fn shake(scene: &mut Scene, wall: ColliderId, frames: std::ops::Range<u32>) {
    for frame in frames {
        scene.solver.move_collider(wall, &translation([0.0, 0.0, 2e-4 * f64::from(frame * frame)])).unwrap();
        assert!(scene.step().converged);
    }
}

#[test]
fn a_strand_in_a_groom_moves_as_it_would_alone() {
    let strands = Vec::from_iter((0..400).map(|index| strand(index, 20)));
    let (mut scene, body, wall) = shaken(&groom(strands.clone()), 1);
    shake(&mut scene, wall, 0..8);
    let (all, strain) = (scene.positions(body), scene.solver.strain(body).unwrap());
    for index in [5, 17, 209, 389] {
        let mesh = groom([strands[index].clone()]);
        let (mut scene, body, wall) = shaken(&mesh, 1);
        shake(&mut scene, wall, 0..8);
        let (first, alone) = (strands[..index].iter().map(Vec::len).sum(), scene.positions(body));
        assert!(
            scene.distortion(body, &mesh) < 1e-3
                && (alone[13] - Vec3::from(mesh.vertices()[13])).norm() > 5e-3
        );
        assert_below(largest_distance(&all[first..], &alone), 5e-5);
        assert_near(strain[first + 4], scene.solver.strain(body).unwrap()[4], 0.05);
    }
}

#[test]
fn a_groom_repeats_on_any_threads_and_after_a_snapshot() {
    let mesh = groom((0..400).map(|index| strand(index, 20)));
    let (mut scene, body, wall) = shaken(&mesh, 1);
    shake(&mut scene, wall, 0..3);
    let snapshot = scene.solver.snapshot();
    shake(&mut scene, wall, 3..6);
    let (mut other, ..) = shaken(&mesh, 3);
    other.solver.restore(&snapshot).unwrap();
    shake(&mut other, wall, 3..6);
    assert_eq!(other.positions(body), scene.positions(body));
}

#[test]
fn a_groom_goes_on_alike_when_another_body_comes_near_and_leaves() {
    let mesh = groom((0..200).map(|index| strand(index, 20)));
    let [alone, visited] = [false, true].map(|is_visited| {
        let (mut scene, body, wall) = shaken(&mesh, 1);
        shake(&mut scene, wall, 0..2);
        let visitor =
            is_visited.then(|| scene.add(&moved(&block([0.002; 3], [1; 3]), [0.15, 0.01, 0.2]), &solid(1e6)));
        visitor.inspect(|&it| scene.solver.paint(it, Paint::Collision, &[0.0; 8]).unwrap());
        shake(&mut scene, wall, 2..4);
        visitor.inspect(|&it| scene.solver.remove_body(it).unwrap());
        shake(&mut scene, wall, 4..6);
        scene.positions(body)
    });
    assert!(alone != visited);
    assert_below(largest_distance(&alone, &visited), 1e-3);
}

#[test]
fn a_large_groom_holds_its_shape_and_names_the_strand_that_nothing_bears() {
    let (mesh, mut scene) = (groom((0..400).map(|index| strand(index, 20))), Scene::defaults());
    let count = mesh.vertices().len();
    let body = scene.add(&mesh, &hair(false));
    scene
        .solver
        .pin(body, &Vec::from_iter(select(&mesh, is_root).into_iter().skip(2).map(Pin::hard)))
        .unwrap();
    scene.solver.paint(body, Paint::HoldShape, &vec![1.0; count]).unwrap();
    scene.step();
    let warnings = Vec::from_iter(scene.solver.warnings().iter().map(|it| (it.kind, it.vertices.clone())));
    assert_eq!(warnings, [(WarningKind::Unheld, vec![0, 1, 2])]);
    scene.run(6);
    let start = Vec::from_iter(mesh.vertices().iter().map(|&it| Vec3::from(it)));
    assert_below(largest_distance(&scene.positions(body)[3..], &start[3..]), 1e-5);
}

#[test]
fn a_groom_rests_on_a_floor_with_its_weight_and_wakes_when_it_is_changed() {
    let lying = |index| strand(index, 400).into_iter().map(|[x, y, _]| [x, y, 0.002]).collect();
    let (mesh, mut scene) = (groom((0..400).map(lying)), Scene::defaults());
    let (body, floor) = (scene.add(&mesh, &hair(false)), scene.add_floor(0.5));
    let last = scene.run(36)[35];
    assert!(last.iterations == 0 && last.contacts >= 400, "{last:?}");
    let weight = G * scene.solver.masses(body).unwrap().iter().sum::<f64>();
    assert_near(scene.solver.collider_load(floor).unwrap().force[2], -weight, 0.02);
    scene.solver.set_velocities(body, &vec![[0.0, 0.0, 1.0]; mesh.vertices().len()]).unwrap();
    scene.step();
    assert!(scene.heights(body)[0] > 0.01);
    scene.run(48);
    scene.solver.remove_collider(floor).unwrap();
    scene.run(3);
    assert!(scene.heights(body)[1] < -0.01);
}

#[test]
fn strands_lie_on_strands_at_their_margins_and_are_held_by_friction() {
    let across = |z: f64, turned: bool| {
        groom((0..10).map(move |row| {
            let point = |step| [0.01 * f64::from(step) - 0.015, 0.01 * f64::from(row), z];
            (0..13).map(point).map(|[x, y, z]| if turned { [y, x, z] } else { [x, y, z] }).collect()
        }))
    };
    for (friction, slides) in [(0.3, false), (0.05, true)] {
        let mut scene = Scene::with_gravity(96.0, [0.0, 1.0, -G]);
        let options = with(hair(true), |it| (it.material.friction, it.material.drag) = (friction, 0.0));
        let (below, above) = (
            scene.add_pinned(&across(0.0, false), &options, |p| p[0] < 0.0 || p[0] > 0.09),
            across(0.0041, true),
        );
        let body = scene.add(&above, &options);
        [below, body].into_iter().for_each(|it| scene.solver.set_margin(it, 0.002).unwrap());
        scene.solver.paint(below, Paint::Bending, &[1e3; 130]).unwrap();
        assert!(scene.run(16).iter().all(|it| it.converged));
        assert_near(scene.centre(body).z - scene.centre(below).z, 0.00408, 0.05);
        match slides {
            true => assert_near(scene.velocity(body).y, (1.0 - friction * G) / 6.0, 0.15),
            false => assert_below(scene.velocity(body).norm(), 2e-3),
        }
    }
}

#[test]
fn a_margin_changes_no_bend() {
    let mesh = groom((0..9).map(|index| strand(index, 3)));
    let [plain, padded] = [0.0, 0.005].map(|margin| {
        let mut scene = Scene::defaults();
        let body = scene.add_pinned(&mesh, &hair(false), is_root);
        scene.solver.set_margin(body, margin).unwrap();
        scene.run(6);
        scene.positions(body)
    });
    assert_eq!(plain, padded);
}

#[test]
fn hair_on_a_soft_ear_goes_with_it_and_bends_it() {
    let (ear, tuft) =
        (block([0.1, 0.06, 0.01], [5, 3, 1]), groom((0..9).map(|index| strand(index * 12 + 5, 1))));
    let mut count = 0;
    let tuft = mapped(&tuft, |[x, y, _]| {
        count += 1;
        [0.1 + x, 0.01 + y + 0.005 * f64::from((count - 1) / 14), 0.005]
    });
    let sag = |density: f64| {
        let mut scene = Scene::defaults();
        let ear_id =
            scene.add_pinned(&ear, &with(solid(1e6), |it| it.material.damping = 0.05), |p| p[0] == 0.0);
        let options =
            with(hair(false), |it| (it.material.density, it.material.young) = (density, 3e6 * density));
        let body = scene.add(&tuft, &options);
        let roots = with(Attachment::default(), |it| it.vertices = select(&tuft, |p| p[0] < 0.113));
        scene.solver.attach(body, ear_id, &roots).unwrap();
        assert!(scene.run(24).iter().all(|it| it.converged));
        let tip = scene.displacement(ear_id, &ear, |p| p[0] > 0.099).z;
        assert_near(scene.displacement(body, &tuft, |p| p[0] < 0.101).z, tip, 0.05);
        tip
    };
    assert!(sag(1.3e6) < 1.1 * sag(1300.0));
}

#[test]
fn strands_of_one_point_and_repeated_points_are_ordinary() {
    let mut strands = Vec::from_iter((0..200).map(|index| strand(index, 20)));
    let tidy = groom(strands.clone());
    strands[5].insert(4, strand(5, 20)[4]);
    strands.extend([vec![[0.0, -0.1, 0.1]], vec![[0.0, -0.2, 0.1]; 3]]);
    let tips = [tidy, groom(strands.clone())].map(|mesh| {
        let (mut scene, body, wall) = shaken(&mesh, 1);
        shake(&mut scene, wall, 0..3);
        assert!(scene.solver.rotations(body).unwrap().as_flattened().iter().all(|it| it.is_finite()));
        let tip = mesh.vertices().iter().position(|&point| point == strands[5][14]).unwrap();
        scene.positions(body)[tip]
    });
    assert_below((tips[0] - tips[1]).norm(), 1e-6);
}
