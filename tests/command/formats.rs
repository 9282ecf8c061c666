//! What each version of our formats stored still opens. `tests/formats/N` is a bake that version N left
//! unfinished. Add a folder for a new version, and never change an old one.

use std::fs;
use std::path::Path;

use crate::shot::{Shot, assert_near};

#[test]
fn bakes_of_every_version_resume() {
    let versions = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats");
    for version in fs::read_dir(versions).unwrap().map(|entry| entry.unwrap().path()) {
        let shot = Shot::new();
        for folder in [".", "out"] {
            let files = fs::read_dir(version.join(folder)).unwrap().map(Result::unwrap);
            for file in files.filter(|file| file.path().is_file()) {
                shot.write(
                    &format!("{folder}/{}", file.file_name().display()),
                    fs::read(file.path()).unwrap(),
                );
            }
        }
        let caches = || ["block", "sheet", "cord"].map(|body| shot.cache(body));
        let stored = caches();
        let said = shot.run(&["--resume", "--set", "frames=6"], 0);
        assert!(said.contains("from frame 3"), "{said}");
        let resumed = caches();
        shot.run(&["--set", "frames=6"], 0);
        for ((stored, resumed), fresh) in stored.iter().zip(resumed).zip(caches()) {
            assert_eq!(resumed[..4], stored[..]);
            assert_near(&resumed[6], &fresh[6], 1e-3);
        }
    }
}
