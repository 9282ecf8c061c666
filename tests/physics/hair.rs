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
