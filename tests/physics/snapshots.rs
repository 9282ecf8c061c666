use supple::*;

use crate::scene::*;
use crate::shapes::*;

/// Something of everything: contact, a seam that is closing, pins, wind, and substeps that vary.
fn busy_scene(method: Method) -> (Scene, [BodyId; 3]) {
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
        (flipped(8), "format version 5"),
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
fn a_cancelled_step_leaves_the_solver_as_it_was() {
    let (mut scene, _) = busy_scene(Method::Coupled);
    scene.run(2);
    let before = scene.solver.snapshot();
    scene.solver.canceller().cancel();
    assert!(matches!(scene.solver.step(0.1), Err(Error::Cancelled)));
    assert!(scene.solver.snapshot() == before);
    assert!(scene.solver.step(0.01).is_ok());
}
