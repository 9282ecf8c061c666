//! What cloth and rope owe a character, with no setting touched.

use std::f64::consts::PI;

use supple::*;

use crate::crossings::{self, still};
use crate::scene::*;
use crate::shapes::*;

fn cotton() -> BodyOptions {
    preset("cotton", Kind::Shell)
}

/// A square in the plane x = 0, about the origin.
fn curtain(side: f64, cells: u32) -> Mesh {
    mapped(&sheet([side; 2], [cells; 2], 0.2), |[u, v, _]| [0.0, u - side / 2.0, v - side / 2.0])
}

#[test]
fn steady_travel_changes_nothing() {
    let (cape, back) = (sheet([0.4; 2], [12; 2], 0.2), moved(&ball(0.15, 5), [0.08, 0.2, -0.2]));
    let fall = |velocity: Vec3| {
        let mut scene = Scene::new(24.0, |settings| {
            *settings = with(Settings::default(), |it| (it.threads, it.wind) = (Some(1), velocity.into()))
        });
        let collider = scene.add_collider(Shape::Mesh(&back), 0.5);
        let body =
            scene.add_pinned(&cape, &with(cotton(), |it| it.velocity = velocity.into()), |p| p[0] == 0.0);
        let (pinned, mut stretch) = (select(&cape, |p| p[0] == 0.0), 0.0f64);
        for frame in 1..=48 {
            let offset = velocity * f64::from(frame) / 24.0;
            let targets: Vec<Point> =
                pinned.iter().map(|&it| (Vec3::from(cape.vertices()[it as usize]) + offset).into()).collect();
            scene.solver.move_pins(body, &pinned, &targets).unwrap();
            scene.solver.move_collider(collider, &translation(offset.into())).unwrap();
            scene.step();
            stretch = stretch.max(scene.stretch(body, &cape));
        }
        (scene.centre(body) - velocity * 2.0, stretch)
    };
    let (at_rest, travelling) = (fall(Vec3::zeros()), fall(Vec3::new(18.0, 0.0, -24.0)));
    assert_below((at_rest.0 - travelling.0).norm(), 0.01);
    assert_below(at_rest.1.max(travelling.1), 0.05);
}

#[test]
fn bodies_that_are_apart_do_not_share_substeps() {
    let swing = |with_company: bool| {
        let (mut scene, cape) = (Scene::defaults(), sheet([0.4; 2], [8; 2], 0.2));
        let body = scene.add_pinned(&cape, &cotton(), |p| p[0] == 0.0);
        scene.add_collider(Shape::Plane { point: [0.0, 0.0, -1.0], normal: [0.0, 0.0, 1.0] }, 0.5);
        if with_company {
            scene.add(&moved(&block([0.2; 3], [2; 3]), [10.0, 0.0, -0.8]), &preset("rubber", Kind::Solid));
        }
        scene.run(12);
        scene.positions(body)
    };
    assert!(swing(false) == swing(true));
}

#[test]
fn cloth_is_held_unstretched_between_balls_that_overlap_and_is_freed() {
    let (mut scene, cloth, round) = (Scene::defaults(), curtain(0.5, 22), ball(0.1, 8));
    let sides = [1.0, -1.0]
        .map(|side| (side, scene.add_collider(Shape::Mesh(&moved(&round, [side * 0.15, 0.0, 0.0])), 0.5)));
    let body = scene.add_pinned(&cloth, &cotton(), |p| p[2] == 0.25);
    for frame in 1..=48 {
        let closed = 0.07 * (f64::from(frame.min(10)) - f64::from(frame.clamp(20, 30) - 20)) / 10.0;
        for (side, collider) in sides {
            scene.solver.move_collider(collider, &translation([-side * closed, 0.0, 0.0])).unwrap();
        }
        scene.step();
        assert_below(scene.stretch(body, &cloth), 0.15);
    }
    for (side, _) in sides {
        let parted = moved(&round, [side * 0.15, 0.0, 0.0]);
        assert_eq!(crossings::count(&[(&cloth, scene.positions(body)), still(&parted)]), 0);
    }
    assert_below(scene.centre(body).x.abs(), 0.02);
}

#[test]
fn a_flap_above_two_pads_that_just_meet_is_not_threaded_on_one() {
    for lean in [0.0, 0.002, -0.004] {
        let (mut scene, pad) = (Scene::defaults(), cube_surface(1.0));
        let cloth = mapped(&curtain(0.24, 10), |[_, y, z]| [lean * (z / 0.12).powi(3), y, z]);
        let pads = [1.0, -1.0].map(|side| {
            let pad =
                mapped(&pad, |[x, y, z]| [side * (0.008 + 0.008 * x), 0.07 * y - 0.035, 0.04 + 0.064 * z]);
            (side, scene.add_collider(Shape::Mesh(&pad), 1.0))
        });
        let body = scene.add_pinned(&cloth, &cotton(), |p| p[2] > 0.119);
        for frame in 1..=54 {
            let closed = 0.002 * (f64::from(frame.min(4)) - f64::from(frame.clamp(36, 40) - 36));
            for (side, collider) in pads {
                scene.solver.move_collider(collider, &translation([-side * closed, 0.0, 0.0])).unwrap();
            }
            if frame == 6 {
                scene.solver.set_pins(body, &[]).unwrap();
            }
            scene.step();
            assert_below(scene.stretch(body, &cloth), 0.1);
        }
        assert_below(scene.heights(body)[1], 0.0);
    }
}

#[test]
fn taut_cloth_is_lifted_off_a_ridge_that_cuts_its_edges() {
    let (mut scene, cloth) = (Scene::defaults(), sheet([0.2; 2], [10; 2], 0.0));
    let roof = mapped(&sheet([0.1, 0.4], [2, 1], 0.0), |[x, y, _]| {
        [x + 0.06, y - 0.1, 0.002 - 0.3 * (x - 0.05).abs()]
    });
    scene.add_collider(Shape::Mesh(&roof), 0.3);
    let body = scene.add_pinned(&cloth, &cotton(), |p| p[0] < 0.001 || p[0] > 0.199);
    scene.solver.paint(body, Paint::Shrink, &vec![0.06; cloth.vertices().len()]).unwrap();
    let crossed = |scene: &Scene| crossings::count(&[(&cloth, scene.positions(body)), still(&roof)]);
    assert!(crossed(&scene) > 0);
    scene.run(12);
    assert_eq!(crossed(&scene), 0);
    assert_below(scene.heights(body)[1], 0.004);
}

#[test]
fn cloth_that_cannot_stretch_drapes_unstretched_in_one_substep() {
    let (mut scene, cloth) = (Scene::plain(24.0), moved(&sheet([0.6; 2], [28; 2], 0.2), [-0.3, -0.3, 0.2]));
    scene.add_collider(Shape::Mesh(&ball(0.14, 6)), 0.6);
    let body = scene.add(
        &cloth,
        &with(shell(2e9, 3e-4), |it| (it.material.bending, it.material.friction) = (0.005, 0.6)),
    );
    for _ in 0..24 {
        assert!(scene.step().converged);
        assert_below(scene.stretch(body, &cloth), 0.02);
    }
    assert_below(scene.heights(body)[0], -0.12);
}

#[test]
fn a_finger_that_hooks_cloth_does_not_tear_it_out_of_shape() {
    let (mut scene, cloth, finger) =
        (Scene::defaults(), curtain(0.4, 20), moved(&ball(0.012, 3), [-0.05, 0.003, 0.004]));
    let collider = scene.add_collider(Shape::Mesh(&finger), 0.5);
    let body = scene.add_pinned(&cloth, &cotton(), |p| p[1].abs().max(p[2].abs()) > 0.199);
    for frame in 1..=16 {
        scene.solver.move_collider(collider, &translation([0.04 * f64::from(frame), 0.0, 0.0])).unwrap();
        scene.step();
        assert_below(scene.stretch(body, &cloth), 0.25);
    }
    assert_below(scene.centre(body).x.abs(), 0.02);
}

#[test]
fn what_starts_partly_inside_is_eased_out_and_what_is_wholly_inside_stays() {
    let round = ball(0.2, 8);
    for (height, side, ends_inside) in [(0.185, 0.4, false), (0.0, 0.1, true)] {
        let mut scene = Scene::defaults();
        let cloth = moved(&sheet([side; 2], [16; 2], 0.2), [-side / 2.0, -side / 2.0, height]);
        scene.add_collider(Shape::Mesh(&round), 0.5);
        let body = scene.add(&cloth, &cotton());
        for _ in 0..12 {
            scene.step();
            assert_below(scene.heights(body)[1], 0.23);
        }
        assert_eq!(crossings::count(&[(&cloth, scene.positions(body)), still(&round)]), 0);
        assert!(scene.positions(body).iter().all(|p| if ends_inside {
            p.norm() < 0.2
        } else {
            p.norm() > 0.19
        }));
    }
}

#[test]
fn cloth_that_starts_through_cloth_comes_undone_without_being_thrown() {
    let mut scene = Scene::new(24.0, |settings| {
        *settings = with(Settings::default(), |it| (it.threads, it.gravity) = (Some(1), [0.0; 3]))
    });
    let bump = |[x, y, _]: Point| [x, y, 0.025 * (-((x - 0.15).powi(2) + (y - 0.16).powi(2)) / 0.002).exp()];
    let meshes = [
        mapped(&sheet([0.3; 2], [18; 2], 0.2), bump),
        moved(&sheet([0.34; 2], [17; 2], 0.2), [-0.02, -0.02, 0.012]),
    ];
    let bodies = meshes.each_ref().map(|mesh| scene.add_pinned(mesh, &cotton(), |p| p[0] < 0.001));
    let crossed =
        |scene: &Scene| crossings::count(&[0, 1].map(|it| (&meshes[it], scene.positions(bodies[it]))));
    assert!(crossed(&scene) > 0);
    scene.run(12);
    assert_eq!(crossed(&scene), 0);
    (0..2).for_each(|it| {
        assert_below(largest_distance(&scene.positions(bodies[it]), &still(&meshes[it]).1), 0.05)
    });
}

#[test]
fn a_pin_inside_a_collider_is_ordinary() {
    let (mut scene, hair) = (Scene::defaults(), curve(12, |t| [0.095 + 0.15 * t, 0.0, 0.01]));
    scene.add_collider(Shape::Mesh(&ball(0.1, 6)), 0.3);
    scene.add_pinned(&hair, &preset("hair", Kind::Rod), |p| p[0] < 0.1);
    for _ in 0..12 {
        assert!(scene.step().converged && scene.solver.warnings().is_empty());
    }
}

/// Atwood's machine, with the capstan law.
#[test]
fn friction_under_tension_is_the_same_at_any_number_of_substeps() {
    let (reach, friction, masses) = (0.106, 0.25, [10.0, 40.0]);
    let lengths = [1.2, PI * reach, 0.4];
    let rope = curve(96, |t| {
        let along = t * lengths.iter().sum::<f64>() - lengths[0];
        let angle = (along / reach).clamp(0.0, PI);
        [-reach * angle.cos(), 0.0, reach * angle.sin() - (along - angle * reach).abs()]
    });
    let bar = mapped(&ball(1.0, 24), |[x, y, z]| [0.0995 * x, 20.0 * y, 0.0995 * z]);
    for substeps in [None, Some(4), Some(24)] {
        let mut scene = Scene::new(24.0, |settings| {
            *settings = with(Settings::default(), |it| (it.threads, it.substeps) = (Some(1), substeps))
        });
        scene.add_collider(Shape::Mesh(&bar), friction);
        let body = scene.add(&rope, &with(preset("rope", Kind::Rod), |it| it.material.friction = friction));
        let loads = [(0, masses[0]), (rope.vertices().len() - 1, masses[1])].map(|(end, mass)| {
            let (side, [x, y, z]) = ((mass / 7850.0f64).cbrt(), rope.vertices()[end]);
            let cube = moved(&block([side; 3], [2; 3]), [x - side / 2.0, y - side / 2.0, z - side]);
            let top = select(&cube, |p| (Vec3::from(p) - Vec3::new(x, y, z)).norm() < 1e-9)[0];
            let load = scene.add(&cube, &preset("steel", Kind::Solid));
            scene.solver.stitch([body, load], &[[end as u32, top]]).unwrap();
            load
        });
        let heights = [6, 4, 4].map(|frames| {
            scene.run(frames);
            scene.centre(loads[1]).z
        });
        let held = masses[0] * (friction * PI).exp();
        let falls = -(heights[0] - 2.0 * heights[1] + heights[2]) * 36.0;
        assert_near(falls, G * (masses[1] - held) / (masses[1] + held), 0.06);
    }
}

#[test]
fn a_heap_of_cloth_falls_asleep() {
    let mut scene = Scene::defaults();
    let wavy = |[u, v, _]: Point| [0.02 * (12.0 * u + 9.0 * v).sin(), v, u + 0.1 * v + 0.01];
    scene.add_floor(0.5);
    scene.add(&mapped(&sheet([0.4, 0.3], [16, 12], 0.2), wavy), &cotton());
    assert_eq!(scene.run(168).last().unwrap().iterations, 0);
}

#[test]
fn a_long_ribbon_lies_on_the_floor() {
    let mut scene = Scene::defaults();
    scene.add_floor(0.5);
    let body = scene.add(&moved(&sheet([100.0, 0.1], [400, 1], 0.0), [0.0, 0.0, 0.03]), &cotton());
    scene.run(24);
    assert_below(scene.heights(body)[1], 1e-3);
}
