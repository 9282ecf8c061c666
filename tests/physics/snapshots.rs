use supple::*;

use crate::scene::*;
use crate::shapes::*;

/// Something of everything: contact, a seam that is closing, pins, wind, and substeps that vary.
pub fn busy_scene(method: Method) -> (Scene, [BodyId; 3]) {
    let mut scene = Scene::new(24.0, |s| {
        (s.method, s.substeps, s.integrator, s.max_iterations) = (method, None, Integrator::Bdf2, 8)
    });
    scene.add_floor(0.5);
    let bodies = [
        scene.add(&moved(&ball(0.1, 3), [0.2, 0.2, 0.13]), &preset("flesh", Kind::Solid)),
        scene.add_pinned(
            &moved(&sheet([0.4; 2], [5; 2], 0.2), [0.0, 0.0, 0.26]),
            &preset("cotton", Kind::Shell),
            |p| p[0] == 0.0,
        ),
        scene.add(&curve(6, |t| [0.5 + 0.2 * t, 0.4, 0.3]), &preset("rope", Kind::Rod)),
    ];
    scene.solver.stitch([bodies[1], bodies[2]], &[[35, 0]]).unwrap();
    (scene, bodies)
}

#[test]
fn a_restored_run_goes_on_to_the_same_bytes() {
    for method in [Method::Coupled, Method::Alternating] {
        let (mut unbroken, bodies) = busy_scene(method);
        unbroken.run(4);
        unbroken.solver.set_material(bodies[0], &Material::preset("foam").unwrap()).unwrap();
        unbroken.run(1);
        let snapshot = unbroken.solver.snapshot();
        let ending = |scene: &mut Scene| (scene.run(3), bodies.map(|body| scene.positions(body))).1;
        let expected = ending(&mut unbroken);
        for mut scene in [busy_scene(method).0, unbroken] {
            scene.solver.restore(&snapshot).unwrap();
            assert!(scene.solver.snapshot() == snapshot);
            assert!(ending(&mut scene) == expected);
        }
    }
}

/// As another build would have written it: the stamp on the warm start differs, and so do the bytes behind it.
fn of_another_build(mut snapshot: Vec<u8>) -> Vec<u8> {
    let record_length = u64::from_le_bytes(snapshot[16..24].try_into().unwrap());
    snapshot[24 + record_length as usize..].fill(0xff);
    let checksum = crc32fast::hash(&snapshot[16..]);
    with(snapshot, |bytes| bytes[12..16].copy_from_slice(&checksum.to_le_bytes()))
}

#[test]
fn a_snapshot_of_another_build_goes_on_from_the_same_state() {
    let build = || {
        let mut scene = Scene::new(100.0, |s| (s.integrator, s.tolerance) = (Integrator::Bdf2, 1e-8));
        let coil = curve(12, |t| [1.0 + 0.05 * (6.0 * t).cos(), 0.05 * (6.0 * t).sin(), 0.1 * t]);
        let bodies = [
            scene.add(&cube_surface(0.2), &with(solid(1e4), |options| options.resolution = Some(3))),
            scene.add(&moved(&sheet([0.2; 2], [3; 2], 0.2), [0.5, 0.0, 0.0]), &shell(1e5, 1e-3)),
            scene.add(&coil, &rod(1e7, 3e-3)),
        ];
        (scene, bodies)
    };
    let (mut unbroken, bodies) = build();
    for body in bodies {
        let solver = &mut unbroken.solver;
        let (positions, count) = (solver.positions(body).unwrap(), solver.vertex_count(body).unwrap());
        let shrunk: Vec<_> = positions.iter().map(|point| point.map(|x| 0.97 * x)).collect();
        solver.pin(body, &[Pin::hard(0), Pin::soft(1, 30.0)]).unwrap();
        solver.set_rest_positions(body, &shrunk).unwrap();
        solver.set_forces(body, &vec![[0.0, 0.01, 0.0]; count]).unwrap();
        solver.set_wind(body, &vec![[2.0, 0.0, 1.0]; count]).unwrap();
        solver.set_young_scale(body, &vec![2.0; count]).unwrap();
        solver.set_density_scale(body, &vec![0.5; count]).unwrap();
        solver.grab(body, 5, positions[5]).unwrap();
    }
    unbroken.run(6);
    let mut resumed = build().0;
    resumed.solver.restore(&of_another_build(unbroken.solver.snapshot())).unwrap();
    for body in bodies {
        assert_eq!(resumed.positions(body), unbroken.positions(body));
        assert_eq!(resumed.solver.velocities(body).unwrap(), unbroken.solver.velocities(body).unwrap());
    }
    resumed.run(3);
    unbroken.run(3);
    for body in bodies {
        assert_below(largest_distance(&resumed.positions(body), &unbroken.positions(body)), 1e-5);
    }
}

#[test]
fn a_body_that_is_now_filled_differently_keeps_its_motion() {
    let filled = |resolution| {
        let mut scene = Scene::with_gravity(100.0, [0.0; 3]);
        let options =
            with(solid(1e7), |it| (it.resolution, it.angular_velocity) = (Some(resolution), [1.0, 2.0, 3.0]));
        (scene.add(&cube_surface(0.2), &options), scene)
    };
    let ((body, mut coarse), (_, mut fine)) = (filled(2), filled(5));
    coarse.run(20);
    fine.solver.restore(&coarse.solver.snapshot()).unwrap();
    assert_below(largest_distance(&fine.positions(body), &coarse.positions(body)), 1e-6);
    fine.run(5);
    coarse.run(5);
    assert_below(largest_distance(&fine.positions(body), &coarse.positions(body)), 1e-3);
}

#[test]
fn a_damaged_or_foreign_snapshot_is_refused_and_changes_nothing() {
    let (mut scene, _) = busy_scene(Method::Coupled);
    scene.run(2);
    let good = scene.solver.snapshot();
    let flipped = |at: usize| with(good.clone(), |bytes| bytes[at] ^= 4);
    let mut other = Scene::plain(24.0);
    other.add(&block([1.0; 3], [1; 3]), &solid(1e6));
    let cases = [
        (Vec::new(), "not one of supple's"),
        (flipped(8), "format version 6"),
        (flipped(good.len() / 2), "checksum"),
        (good[..good.len() - 1].to_vec(), "cut short"),
        (other.solver.snapshot(), "another scene"),
    ];
    for (bytes, cause) in cases {
        let message = scene.solver.restore(&bytes).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert!(scene.solver.snapshot() == good);
    }
}

#[test]
fn a_cage_whose_nodes_are_all_vertices_is_restored_to_the_bit() {
    let (mut scene, cube) = (Scene::defaults(), cube_surface(1.0));
    let body = scene.solver.add_skinned_body(&block([1.0; 3], [1; 3]), &cube, &solid(1e5)).unwrap();
    let rest = mapped(&cube, |[x, y, z]| [0.7 * x + 0.1 * y * z, 0.9 * y, 1.1 * z]);
    scene.solver.set_rest_positions(body, rest.vertices()).unwrap();
    assert_eq!(scene.solver.elements(body).unwrap().vertices().len(), 8);
    let snapshot = scene.solver.snapshot();
    scene.solver.restore(&snapshot).unwrap();
    assert!(scene.solver.snapshot() == snapshot);
}
