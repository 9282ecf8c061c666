//! Colliders that have a mass. The SDK's tests couple them with a real engine.

use supple::*;

use crate::scene::*;
use crate::shapes::*;

/// A ball of radius 0.1 m, which the caller leaves to the solver after saying how it starts.
fn add_ball(scene: &mut Scene, mass: f64, place: Point, velocity: Point) -> ColliderId {
    let ball = scene.add_collider(Shape::Sphere { center: [0.0; 3], radius: 0.1 }, 0.5);
    let dynamics = with(Dynamics::default(), |it| {
        (it.mass, it.inertia, it.transform, it.velocity) =
            (mass, [0.004 * mass; 3], translation(place), velocity)
    });
    scene.solver.set_collider_dynamics(ball, Some(&dynamics)).unwrap();
    ball
}

#[test]
fn a_ball_gets_the_opposite_of_the_momentum_that_it_gives() {
    for mass in [0.08, 8.0, 800.0] {
        let mut scene = Scene::with_gravity(60.0, [0.0; 3]);
        let ball = add_ball(&mut scene, mass, [-0.2, 0.1, 0.1], [2.0, 0.0, 0.0]);
        let block = scene.add(&block([0.2; 3], [3; 3]), &solid(1e6));
        let (mut impulse, mut felt) = (Vec3::zeros(), 0.0);
        for _ in 0..20 {
            scene.step();
            impulse += Vec3::from(scene.solver.collider_load(ball).unwrap().impulse);
            let touches =
                scene.solver.touches().iter().filter(|it| (it.body, it.other) == (block, ball.into()));
            felt += touches.map(|touch| touch.impulse[0]).sum::<f64>();
        }
        assert_near(-impulse.x, 8.0 * scene.velocity(block).x, 0.02);
        assert_near(felt, -impulse.x, 0.05);
        // Between those of a dead collision and of a perfect one.
        assert_near(-impulse.x, 1.5 * 2.0 * mass * 8.0 / (mass + 8.0), 0.35);
    }
}

#[test]
fn a_ball_hangs_on_a_rope_with_its_weight_whichever_came_first() {
    for (mass, is_attached_first) in [(0.01, false), (1.0, true), (100.0, false)] {
        let (mut scene, options) =
            (Scene::plain(60.0), with(rod(1e8, 0.018), |it| it.material.damping = 0.01));
        let rope = scene.add_pinned(&curve(10, |t| [0.0, 0.0, 1.1 - t]), &options, |point| point[2] > 1.09);
        let ball = scene.add_collider(Shape::Sphere { center: [0.0; 3], radius: 0.1 }, 0.5);
        let attach = |solver: &mut Solver| {
            solver.attach(rope, ball, &with(Attachment::default(), |it| it.vertices = vec![10]))
        };
        if is_attached_first {
            attach(&mut scene.solver).unwrap();
        }
        let dynamics = with(Dynamics::default(), |it| (it.mass, it.inertia) = (mass, [0.004 * mass; 3]));
        scene.solver.set_collider_dynamics(ball, Some(&dynamics)).unwrap();
        if !is_attached_first {
            attach(&mut scene.solver).unwrap();
        }
        scene.run(30);
        scene.solver.restore(&scene.solver.snapshot()).unwrap();
        scene.run(30);
        let own = scene.solver.masses(rope).unwrap().iter().sum::<f64>();
        assert_near(scene.solver.collider_load(ball).unwrap().force[2], mass * G, 0.01);
        assert_near(-scene.solver.pin_reactions(rope).unwrap()[0][2], (mass + own) * G, 0.01);
    }
}

#[test]
fn a_coupled_run_is_restored_to_the_same_bytes_and_its_collider_is_no_body() {
    let mut scene = Scene::plain(60.0);
    scene.add_floor(0.5);
    let ball = add_ball(&mut scene, 2.0, [0.1, 0.12, 0.31], [0.0; 3]);
    let block = scene.add(&moved(&block([0.2; 3], [3; 3]), [0.0, 0.0, 0.001]), &solid(1e5));
    scene.run(6);
    let saved = scene.solver.snapshot();
    let ending = |scene: &mut Scene| (scene.run(4), scene.positions(block), scene.solver.snapshot()).2;
    let expected = ending(&mut scene);
    assert_eq!(scene.solver.ray_cast([0.1, 0.12, 1.0], [0.0, 0.0, -1.0]).unwrap().unwrap().body, block);
    scene.solver.remove_collider(ball).unwrap();
    scene.step();
    scene.solver.restore(&saved).unwrap();
    assert!(ending(&mut scene) == expected);

    scene.solver.set_collider_dynamics(ball, None).unwrap();
    let top =
        |scene: &Scene| scene.solver.ray_cast_objects([0.1, 0.12, 1.0], [0.0, 0.0, -1.0], 1.0, 1).unwrap();
    let before = top(&scene);
    scene.run(3);
    assert!(top(&scene) == before && before.unwrap().object == ball.into());
}
