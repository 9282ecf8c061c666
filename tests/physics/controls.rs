//! What a shot is directed with.

use std::f64::consts::{PI, TAU};

use supple::*;

use crate::scene::*;
use crate::shapes::*;

fn painted(mesh: &Mesh, value: impl Fn(Point) -> f64) -> Vec<f64> {
    mesh.vertices().iter().map(|&point| value(point)).collect()
}

#[test]
fn bone_and_flesh_a_million_times_apart_hang_in_series() {
    let (mut scene, bar) = (Scene::with_gravity(4.0, [G, 0.0, 0.0]), block([1.0, 0.05, 0.05], [40, 1, 1]));
    let limb = scene.add_pinned(&bar, &body(Kind::Solid, 1e6, 0.0), |p| p[0] == 0.0);
    scene.solver.set_young_scale(limb, &painted(&bar, |p| if p[0] > 0.49 { 1e6 } else { 1.0 })).unwrap();
    scene.solver.set_density_scale(limb, &painted(&bar, |p| if p[0] > 0.49 { 2.0 } else { 1.0 })).unwrap();
    assert!(scene.run(12).iter().all(|step| step.converged));
    // The flesh is 0.475 long, and carries 0.5125 of bone at twice the density.
    assert_near(
        scene.displacement(limb, &bar, |p| p[0] == 1.0).x,
        1000.0 * G * 0.475 * (0.25 + 1.025) / 1e6,
        0.02,
    );
}

#[test]
fn setting_pins_takes_up_moves_and_lets_go_as_the_single_calls_do() {
    let cord = curve(5, |t| [t, 0.0, 0.0]);
    let to = |pin: Pin, target| with(pin, |pin| pin.target = Some(target));
    let [(mut whole, body), (mut piecewise, _)] = [(); 2].map(|()| {
        let mut scene = Scene::plain(24.0);
        let body = scene.add_pinned(&cord, &rod(1e6, 0.01), |p| p[0] == 0.0 || p[0] == 1.0);
        scene.solver.move_pins(body, &[0], &[[0.0, 0.0, 0.1]]).unwrap();
        (scene, body)
    });
    // The last pin on vertex 0 has no target, so it keeps the one that it was given above.
    let pins = [to(Pin::soft(0, 1.0), [9.0; 3]), Pin::hard(0), to(Pin::soft(2, 30.0), [0.4, 0.1, 0.0])];
    whole.solver.set_pins(body, &pins).unwrap();
    assert!(whole.solver.set_pins(body, &[Pin::hard(1), to(Pin::hard(3), [f64::NAN; 3])]).is_err());
    piecewise.solver.unpin(body, &select(&cord, |p| p[0] == 1.0)).unwrap();
    piecewise.solver.pin(body, &[Pin::soft(2, 30.0)]).unwrap();
    piecewise.solver.move_pins(body, &[2], &[[0.4, 0.1, 0.0]]).unwrap();
    whole.run(4);
    piecewise.run(4);
    let positions = whole.positions(body);
    assert_eq!(positions, piecewise.positions(body));
    assert!(positions[0] == Vec3::new(0.0, 0.0, 0.1) && positions.last().unwrap().z < -0.01);
}

#[test]
fn soft_pins_sag_by_their_frequency_on_any_mesh() {
    let filled = with(solid(1e8), |options| options.resolution = Some(4));
    for (mesh, options) in [
        (block([1.0; 3], [3; 3]), solid(1e6)),
        (cube_surface(1.0), filled),
        (curve(7, |t| [t, 0.0, 0.0]), rod(1e6, 0.01)),
    ] {
        let mut scene = Scene::plain(4.0);
        let body = scene.add(&mesh, &options);
        scene
            .solver
            .pin(
                body,
                &select(&mesh, |_| true).into_iter().map(|vertex| Pin::soft(vertex, 2.0)).collect::<Vec<_>>(),
            )
            .unwrap();
        scene.run(16);
        assert_near(-scene.displacement(body, &mesh, |_| true).z, G / (2.0 * TAU).powi(2), 0.01);
    }
}

#[test]
fn a_pin_moves_steadily_through_the_substeps_and_throws_what_it_lets_go() {
    let (mut scene, cube) =
        (Scene::new(24.0, |s| (s.substeps, s.gravity) = (Some(4), [0.0; 3])), cube_surface(0.2));
    let (body, top) =
        (scene.add(&cube, &with(solid(1e9), |o| o.resolution = Some(3))), select(&cube, |p| p[2] > 0.0));
    scene.solver.pin(body, &top.iter().copied().map(Pin::hard).collect::<Vec<_>>()).unwrap();
    for frame in 1..=4 {
        let targets: Vec<_> = top
            .iter()
            .map(|&v| with(cube.vertices()[v as usize], |p| p[0] += f64::from(frame) / 24.0))
            .collect();
        scene.solver.move_pins(body, &top, &targets).unwrap();
        scene.step();
    }
    scene.solver.unpin(body, &top).unwrap();
    scene.run(20);
    assert_below((scene.displacement(body, &cube, |_| true) - Vec3::x()).norm(), 0.005);
}

#[test]
fn an_open_seam_closes_gently_between_bodies_of_any_kind() {
    let panel = sheet([0.4, 0.3], [8, 6], 0.0);
    let others = [
        (panel.clone(), shell(1e7, 1e-3)),
        (curve(6, |t| [0.0, 0.3 * t, 0.0]), rod(1e7, 0.004)),
        (block([0.1, 0.3, 0.1], [1, 6, 1]), solid(1e6)),
    ];
    for (other, options) in others {
        let mut scene = Scene::with_gravity(24.0, [0.0; 3]);
        let bodies =
            [scene.add(&panel, &shell(1e7, 1e-3)), scene.add(&moved(&other, [0.6, 0.0, 0.05]), &options)];
        let (near, far) = (select(&panel, |p| p[0] == 0.4), select(&other, |p| p[0] == 0.0 && p[2] == 0.0));
        let pairs: Vec<_> = near.into_iter().zip(far).map(<[u32; 2]>::from).collect();
        scene.solver.stitch(bodies, &pairs).unwrap();
        for _ in 0..18 {
            scene.step();
            assert_below(scene.top_speed(bodies[0]).max(scene.top_speed(bodies[1])), 1.5);
        }
        let [first, second] = bodies.map(|body| scene.positions(body));
        pairs.iter().for_each(|&[a, b]| assert_below((first[a as usize] - second[b as usize]).norm(), 1e-4));
        assert_eq!(scene.solver.warnings(), []);
    }
}

#[test]
fn pressure_swells_a_ball_as_laplace_says_and_stress_shows_it() {
    let (mut scene, skin) = (Scene::with_gravity(24.0, [0.0; 3]), ball(0.5, 10));
    let (balloon, on_surface) =
        (scene.add(&skin, &shell(1e8, 1e-3)), select(&skin, |p| Vec3::from(p).norm() > 0.499));
    scene.solver.set_pressure(balloon, 1000.0).unwrap();
    scene.run(8);
    let mean = |values: Vec<f64>| {
        on_surface.iter().map(|&vertex| values[vertex as usize]).sum::<f64>() / on_surface.len() as f64
    };
    let stress = 1000.0 * 0.5 / 2e-3;
    assert_near(
        mean(scene.positions(balloon).iter().map(|p| p.norm() / 0.5 - 1.0).collect()),
        stress * 0.7 / 1e8,
        0.03,
    );
    assert_near(mean(scene.solver.stress(balloon).unwrap()), stress, 0.05);
}

#[test]
fn a_light_pillow_inflates_without_bursting() {
    let (mut scene, pillow) = (Scene::defaults(), block([0.5, 0.5, 0.02], [8, 8, 1]));
    let body = scene.add(&pillow, &preset("cotton", Kind::Shell));
    scene.solver.set_pressure(body, 200.0).unwrap();
    scene.run(12);
    let [low, high] = scene.heights(body);
    assert!((0.1..0.45).contains(&(high - low)), "{low} {high}");
    let skin = Mesh::from_triangles(pillow.vertices().to_vec(), triangles(&pillow)).unwrap();
    assert_below(scene.stretch(body, &skin), 0.1);
}

#[test]
fn stress_and_strain_in_a_hanging_bar_grow_with_the_weight_below() {
    for (mesh, kind) in
        [(block([1.0, 0.1, 0.1], [10, 1, 1]), Kind::Solid), (curve(10, |t| [t, 0.0, 0.0]), Kind::Rod)]
    {
        let mut scene = Scene::with_gravity(4.0, [-G, 0.0, 0.0]);
        let bar = scene.add_pinned(&mesh, &body(kind, 1e9, 0.0), |p| p[0] == 0.0);
        scene.run(4);
        let middle = select(&mesh, |p| p[0] == 0.5);
        let mean = |values: Vec<f64>| {
            middle.iter().map(|&vertex| values[vertex as usize]).sum::<f64>() / middle.len() as f64
        };
        assert_near(mean(scene.solver.stress(bar).unwrap()), 500.0 * G, 0.03);
        assert_near(mean(scene.solver.strain(bar).unwrap()), -500.0 * G / 1e9, 0.03);
    }
}

#[test]
fn drag_gives_every_kind_its_terminal_speed() {
    // Each with its mass over the area that it shows to the air.
    let bodies = [
        (sheet([1.0; 2], [4; 2], 0.2), shell(1e9, 2e-4), 0.2),
        (curve(4, |t| [t, 0.0, 0.0]), rod(1e9, 2e-4), 1000.0 * PI * 1e-4),
        (block([0.2; 3], [1; 3]), with(solid(1e6), |options| options.material.density = 2.0), 0.4),
    ];
    for (mesh, options, loading) in bodies {
        let mut scene = Scene::new(24.0, |settings| settings.wind = [0.0, 0.0, 1.0]);
        let body = scene.add(&mesh, &with(options, |options| options.material.drag = 1.0));
        scene.run(36);
        assert_near(1.0 - scene.velocity(body).z, (2.0 * loading * G / 1.2f64).sqrt(), 0.01);
    }
}

#[test]
fn a_flag_streams_in_the_wind() {
    let flag = mapped(&sheet([0.6, 0.4], [12, 8], 0.2), |[x, y, _]| [0.05 * x, x, y]);
    let mut scene = Scene::new(24.0, |settings| {
        (settings.wind, settings.substeps, settings.integrator) = ([10.0, 0.0, 0.0], None, Integrator::Bdf2)
    });
    let body = scene.add_pinned(&flag, &preset("silk", Kind::Shell), |p| p[1] == 0.0);
    for _ in 0..36 {
        scene.step();
        assert_below(scene.top_speed(body), 20.0);
    }
    assert!(scene.centre(body).x > 0.2, "{}", scene.centre(body));
}

#[test]
fn each_vertex_feels_its_own_wind() {
    let square = sheet([0.2; 2], [2; 2], 0.0);
    let apart = [square.clone(), moved(&square, [1.0, 0.0, 0.0])];
    let corners = (0..2)
        .flat_map(|it| triangles(&apart[it]).concat().into_iter().map(move |corner| corner + 9 * it as u32));
    let both = Mesh::new([apart[0].vertices(), apart[1].vertices()].concat())
        .unwrap()
        .with_faces(vec![3; 16], corners.collect())
        .unwrap();
    let mut scene =
        Scene::new(24.0, |settings| (settings.gravity, settings.wind) = ([0.0; 3], [0.0, 0.0, 1.0]));
    let options = preset("silk", Kind::Shell);
    let body = scene.add(&both, &options);
    let wind: Vec<_> =
        both.vertices().iter().map(|p| [0.0, 0.0, if p[0] < 0.5 { 2.0 } else { -3.0 }]).collect();
    scene.solver.set_wind(body, &wind).unwrap();
    scene.run(48);
    // Against a drag of k w², the speed w through the air falls to 1/(1/w + kt).
    let Material { drag, density, thickness, .. } = options.material;
    let lag = |wind: f64| wind.signum() / (1.0 / wind.abs() + 0.6 * drag / (density * thickness) * 2.0);
    let velocities = scene.solver.velocities(body).unwrap();
    for (vertex, wind) in [(4, 3.0), (13, -2.0)] {
        assert_near(wind - velocities[vertex][2], lag(wind), 0.1);
    }
}

#[test]
fn damping_takes_what_it_says_and_leaves_spin_alone() {
    // One mass on a spring.
    let (line, omega, damping) = (curve(1, |t| [t, 0.0, 0.0]), 200f64.sqrt(), 0.004);
    let mut scene = Scene::new(omega / TAU, |s| {
        (s.integrator, s.substeps, s.gravity) = (Integrator::Bdf2, Some(200), [0.1, 0.0, 0.0])
    });
    let spring =
        scene.add_pinned(&line, &with(rod(1e5, 0.01), |o| o.material.damping = damping), |p| p[0] == 0.0);
    scene.run(3);
    let left = 1.0 - scene.displacement(spring, &line, |p| p[0] == 1.0).x / (0.1 / (omega * omega));
    assert_near(left, (-damping * omega * 3.0 * PI).exp(), 0.01);

    let spin_after = |damping| {
        let mut scene = Scene::new(60.0, |s| (s.integrator, s.gravity) = (Integrator::Bdf2, [0.0; 3]));
        let options =
            with(solid(1e8), |o| (o.material.damping, o.angular_velocity) = (damping, [0.0, 0.0, 5.0]));
        let top = scene.add(&block([0.3, 0.3, 0.1], [2, 2, 1]), &options);
        scene.run(30);
        scene.top_speed(top)
    };
    assert_near(spin_after(0.1), spin_after(0.0), 1e-3);
}

#[test]
fn at_default_settings_rubber_bounces() {
    let mut scene = Scene::defaults();
    scene.add_floor(0.5);
    let body = scene.add(&moved(&ball(0.1, 4), [0.0, 0.0, 0.6]), &preset("rubber", Kind::Solid));
    let steps = scene.run(9);
    let rebound = (0..12).map(|_| (scene.step(), scene.centre(body).z - 0.1).1).fold(0.0, f64::max);
    assert!((0.25..0.5).contains(&rebound), "{rebound}");
    assert!(steps[4].substeps == 1 && steps.iter().any(|step| step.substeps > 8));
}

#[test]
fn at_default_settings_jelly_wobbles() {
    let (mut scene, jelly) = (Scene::defaults(), block([0.1, 0.1, 0.12], [3; 3]));
    let body = scene.add_pinned(
        &jelly,
        &with(preset("jelly", Kind::Solid), |o| o.velocity = [0.3, 0.0, 0.0]),
        |p| p[2] == 0.0,
    );
    let sway: Vec<_> =
        (0..24).map(|_| (scene.step(), scene.displacement(body, &jelly, |p| p[2] > 0.11).x).1).collect();
    let widest = |sway: &[f64]| sway.iter().fold(0.0f64, |widest, x| widest.max(x.abs()));
    assert!(sway.windows(2).filter(|pair| pair[0] * pair[1] < 0.0).count() >= 6, "{sway:?}");
    assert!(widest(&sway[12..]) > 0.15 * widest(&sway[..12]), "{sway:?}");
}

#[test]
fn at_default_settings_cloth_lands_and_settles() {
    let (mut scene, cloth) =
        (Scene::defaults(), mapped(&sheet([0.5; 2], [10; 2], 0.2), |[x, y, _]| [x, y, 0.3 + 0.3 * x]));
    scene.add_floor(0.5);
    let body = scene.add(&cloth, &preset("denim", Kind::Shell));
    let last = *scene.run(48).last().unwrap();
    assert_below(scene.heights(body)[1], 0.03);
    assert_below(scene.top_speed(body), 2e-3);
    assert_eq!(last.substeps, 1);
}

#[test]
fn a_body_at_rest_does_no_work_until_it_is_disturbed() {
    let mut scene = Scene::defaults();
    let floor = scene.add_floor(0.5);
    let body = scene.add(&block([0.2; 3], [2; 3]), &preset("wood", Kind::Solid));
    assert_eq!(scene.run(48).last().unwrap().iterations, 0);
    scene.solver.remove_collider(floor).unwrap();
    scene.run(3);
    assert_below(scene.heights(body)[0], -0.05);
}

#[test]
fn a_body_takes_a_new_rest_shape() {
    let filled = with(solid(1e7), |options| options.resolution = Some(3));
    let bent: fn(Point) -> Point =
        |[x, y, z]| [(0.5 - z) * (2.0 * x).sin(), y, 0.5 - (0.5 - z) * (2.0 * x).cos()];
    let grown: fn(Point) -> Point = |[x, y, z]| [1.5 * x, y, 0.7 * z];
    let bodies = [
        (cube_surface(0.3), filled, grown),
        (sheet([1.0, 0.2], [10, 2], 0.0), shell(1e9, 0.01), bent),
        (curve(10, |t| [t, 0.0, 0.0]), rod(1e9, 0.01), bent),
    ];
    for (mesh, options, change) in bodies {
        let mut scene = Scene::with_gravity(4.0, [0.0; 3]);
        let (body, rest) = (scene.add(&mesh, &options), mapped(&mesh, change));
        scene.solver.set_rest_positions(body, rest.vertices()).unwrap();
        scene.run(12);
        let (x, ends) = (
            scene.positions(body),
            [0, rest.vertices().len() - 1].map(|vertex| Vec3::from(rest.vertices()[vertex])),
        );
        assert_near((x[0] - x[x.len() - 1]).norm(), (ends[0] - ends[1]).norm(), 0.01);
    }
}

#[test]
fn every_preset_is_a_valid_material_and_an_unknown_one_lists_them() {
    let mut scene = Scene::defaults();
    for (index, (name, kind)) in (0..).zip(Material::presets()) {
        scene.add(&moved(&block([0.1; 3], [1; 3]), [f64::from(index), 0.0, 0.0]), &preset(name, kind));
    }
    assert!(scene.step().converged);
    assert!(Material::preset("jello").unwrap_err().to_string().contains("jelly, flesh"));
}

#[test]
fn a_ray_finds_what_a_grab_then_lifts() {
    let mut scene = Scene::defaults();
    let (cube, wire) = (
        scene.add(&block([0.2; 3], [2; 3]), &solid(1e6)),
        scene.add(&curve(2, |t| [t, 1.0, 0.0]), &rod(1e6, 0.01)),
    );
    let down = |x, y| scene.solver.ray_cast([x, y, 1.0], [0.0, 0.0, -3.0]).unwrap();
    let (on_cube, on_wire) = (down(0.11, 0.09).unwrap(), down(0.4, 1.0).unwrap());
    assert!(down(0.5, 0.5).is_none());
    assert_eq!(
        (on_cube.body, on_cube.normal, on_wire.body, on_wire.vertex),
        (cube, [0.0, 0.0, 1.0], wire, 1)
    );
    assert_near(on_cube.distance, 0.8, 1e-9);
    assert_near(on_wire.distance, 0.99, 1e-9);
    scene.solver.grab(cube, on_cube.vertex, [0.1, 0.1, 0.4]).unwrap();
    scene.run(36);
    assert_below((scene.positions(cube)[on_cube.vertex as usize].z - 0.4).abs(), 0.03);
}
