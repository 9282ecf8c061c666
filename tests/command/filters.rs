//! Margins, `ignore` and masks in a scene, and the report of a step that falls short.

use crate::shot::Shot;

const CLOTH: &str = "[[body]]\nmesh = 'square.obj'\nkind = 'shell'\nthickness = 0.004\n";
const SHELVES: &str = "[[collider]]\nname = 'shelf'\nplane = { point = [0, 0, 0.2] }\nmargin = 0.01\n\
                       [[collider]]\nplane = {}\nchange = [{ frame = 20, margin = 0.02 }]\n";

#[test]
fn margins_ignore_and_masks_decide_where_cloth_comes_to_lie() {
    let shot = Shot::new();
    let bodies = [
        "name = 'a'\ntranslate = [0, 0, 0.3]\nmargin = 0.03\n",
        "name = 'b'\ntranslate = [0, 0, 0.4]\nignore = ['shelf', 'a', 'b']\n",
        "name = 'c'\ntranslate = [5, 0, 0.3]\nchange = [{ frame = 20, collision_mask = 0 }]\n",
    ];
    shot.bake(&[&bodies.map(|keys| [CLOTH, keys].concat()).concat(), SHELVES]);
    for (name, frame, height) in [("a", 48, 0.242), ("b", 19, 0.002), ("b", 48, 0.022), ("c", 19, 0.212)] {
        let found = shot.cache(name)[frame][0][2];
        assert!((found - height).abs() < 1.5e-3, "{name} is at {found} in frame {frame}");
    }
    assert!(shot.cache("c")[48][0][2] < -1.0);
}

#[test]
fn a_bake_resumes_when_a_scene_comes_to_spell_out_margins_of_zero() {
    let shot = Shot::new();
    shot.bake(&["frames = 2\n", CLOTH, "[[collider]]\nplane = {}"]);
    let spelled = ["--resume", "--set=frames=3", "--set=body.margin=0", "--set=collider.margin=0"];
    assert!(shot.run(&spelled, 0).contains("Resuming from frame 2"));
    assert!(shot.run(&["--resume", "--set=body.margin=0.1"], 2).contains("margin was 0, and is now 0.1"));
}

#[test]
fn a_bake_names_what_did_not_converge_and_a_check_does_not() {
    let shot = Shot::new();
    let hurried = "frames = 3\nsolver = { max_iterations = 1, tolerance = 1e-14 }\n";
    let said =
        shot.bake(&[hurried, CLOTH, "name = 'flag'\npin = { vertices = [0, 1] }\nvelocity = [0, 0, 9]"]);
    assert!(said.contains("warning: frame 1: \"flag\" did not converge at vert"), "{said}");
    let warning = &shot.report()["warnings"][0];
    assert_eq!([&warning["kind"], &warning["body"]], ["unconverged", "flag"]);
    assert!(warning["vertices"].as_array().unwrap().ends_with(&[2.into(), 3.into()]), "{warning}");
    shot.write(
        "scene.toml",
        [CLOTH, "translate = [0, 0, 0.001]\nmargin = 0.1\n[[collider]]\nplane = {}"].concat(),
    );
    assert!(!shot.supple(&["check", "scene.toml"], 0).contains("converge"));
}

#[test]
fn cloth_waits_until_it_is_enabled_and_lands_on_a_capsule_or_a_box_in_realtime() {
    let shot = Shot::new();
    let cloth = "name = 'a'\npreset = 'cotton'\ntranslate = [0, 0, 0.3]\nenabled = false\n\
                 change = [{ frame = 10, enabled = true }]\n[[collider]]\n";
    let shapes = [
        "capsule = { from = [-9, 0, -999.8], to = [9, 0, -999.8], radius = 1000 }",
        "box = { size = [9, 9, 0.4] }",
    ];
    for shape in shapes {
        shot.bake(&["solver = { realtime = true }\n", CLOTH, cloth, shape]);
        let heights = [9, 48].map(|frame| shot.cache("a")[frame][0][2]);
        assert!((heights[0] - 0.3).abs() < 1e-6 && (heights[1] - 0.202).abs() < 1.5e-3, "{heights:?}");
    }
}
