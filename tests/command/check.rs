//! `supple check`.

use crate::shot::{A_CUBE, Shot};

const A_SHEET: &str = "[[body]]\nmesh = 'square.obj'\nkind = 'shell'\ntranslate = [0.3, 0.2, 2]\n";

#[test]
fn it_tells_sizes_masses_and_elements_and_writes_nothing() {
    let shot = Shot::new();
    shot.write("scene.toml", [A_CUBE, "scale = [1, 2, 0.5]\ndensity = 250\n", A_SHEET].concat());
    let said = shot.supple(&["check", "scene.toml"], 0);
    let lines: Vec<_> = said.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ")).collect();
    let expected = [
        "cube solid 1 x 2 x 0.5 250 8 6 1 -",
        "square shell 1 x 1 x 0 1 4 2 1 -",
        "2 bodies, 8 elements",
        "Nothing starts crossed.",
    ];
    assert_eq!(lines[1..], expected);
    assert!(!shot.path("out").exists());
}

#[test]
fn it_names_what_starts_crossed() {
    let shot = Shot::new();
    shot.write("scene.toml", [A_CUBE, A_SHEET].concat());
    let said = shot.supple(&["check", "scene.toml", "--set=body.square.translate=[0.3, 0.2, 0.4]"], 0);
    assert!(said.contains(r#""square" crosses "cube" at vertices 0, 1, 2, 3"#), "{said}");
}

#[test]
fn it_refuses_what_a_bake_would() {
    let shot = Shot::new();
    shot.write("scene.toml", [A_CUBE, "poisson = 0.7\n"].concat());
    assert_eq!(shot.supple(&["check", "scene.toml"], 2), shot.run(&[], 2));
}
