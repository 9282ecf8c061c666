//! The scenes in `examples/` start to bake, with nothing to warn of.

use crate::shot::{Shot, command};

#[test]
fn every_example_bakes_and_moves() {
    let entries = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let scenes: Vec<_> = entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension() == Some("toml".as_ref()))
        .collect();
    assert!(!scenes.is_empty());
    for scene in scenes {
        let shot = Shot::new();
        let output = command()
            .arg("bake")
            .arg(&scene)
            .arg("--out")
            .arg(shot.path("out"))
            .arg("--set=frames=2")
            .output()
            .unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success() && !said.contains("warning"), "{}: {said}", scene.display());
        for body in shot.report()["bodies"].as_array().unwrap() {
            let cache = shot.cache(body["name"].as_str().unwrap());
            assert!(cache[2] != cache[0], "{}: {body}", scene.display());
        }
    }
}
