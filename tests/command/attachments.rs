//! `attach` in a scene.

use crate::shot::Shot;

const CLOTH: &str = "[[body]]\nname = 'cloth'\nmesh = 'square.obj'\nkind = 'shell'\n";
const LIFT: &str = "[[collider]]\nname = 'lift'\nsphere = { center = [0, 0, 9] }\nvelocity = [0, 0, 1]\n";

#[test]
fn a_body_goes_with_its_host_between_two_frames_and_resumes_alike() {
    let shot = Shot::new();
    let attach = "attach = { vertices = [0, 1, 2, 3], to = 'lift', start_frame = 4, end_frame = 12 }\n";
    shot.bake(&["frames = 16\n", CLOTH, "drag = 0\n", attach, LIFT]);
    let whole = shot.cache("cloth");
    let rise = |from: usize, to: usize| whole[to][0][2] - whole[from][0][2];
    assert!(rise(0, 4) < -0.1 && (rise(4, 12) - 8.0 / 24.0).abs() < 1e-4 && rise(12, 16) < 0.1);
    shot.run(&["--set=frames=8"], 0);
    assert!(shot.run(&["--resume"], 0).contains("Resuming from frame 8"));
    assert_eq!(shot.cache("cloth"), whole);
}

#[test]
fn what_snaps_off_is_in_the_report() {
    let shot = Shot::new();
    shot.bake(&["frames = 2\n", CLOTH, "attach = { vertices = [1], to = 'lift', strength = 1e-6 }\n", LIFT]);
    let event = &shot.report()["breaks"][0];
    assert_eq!([&event["kind"], &event["body"]], ["attachment", "cloth"]);
}

#[test]
fn a_bad_attachment_is_refused_with_the_names_that_there_are() {
    let shot = Shot::new();
    for (keys, words) in [
        ("to = 'head'", "no body or collider is named \"head\"; the names of the others are [\"lift\"]"),
        ("to = 'cloth'", "\"cloth\" cannot be attached to itself; the names of the others are [\"lift\"]"),
        ("to = 'lift', slide = -1, start_frame = 9", "slide is -1"),
        ("to = 'lift', end_frame = 0", "it must be after start_frame"),
        ("slide = 1", "to is missing"),
    ] {
        shot.write("scene.toml", format!("{CLOTH}attach = {{ vertices = [0], {keys} }}\n{LIFT}"));
        let said = shot.run(&[], 2);
        assert!(said.contains(words), "{said}");
    }
}
