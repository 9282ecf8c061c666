//! Bad input exits with 2, says where and why, and costs no file.

use crate::shot::{A_CUBE, CUBE, SQUARE, Shot};

/// What follows the two lines of [`A_CUBE`], and what the refusal must say.
const FAULTS: &[(&str, &[&str])] = &[
    ("young = -1", &["scene.toml:3: body[0]: young is -1"]),
    ("young = nan", &[":3:", "young is NaN", "finite"]),
    ("young = '1 MPa'", &[":3:", "young is \"1 MPa\"", "number"]),
    ("young = 1,5", &[":3:", "young = 1,5"]),
    ("young = 1\nyoung = 2", &[":4:", "duplicate"]),
    ("\ndensty = 5", &[":4:", "\"densty\" (did you mean density?)", "poisson"]),
    ("frames = 5", &[":3:", "body[0]", "\"frames\""]),
    ("model = 'jello'", &[":3:", "jello", "neo-hookean"]),
    ("preset = 'jello'", &[":3:", "jello", "jelly"]),
    ("scale = [1, 0, 1]", &[":3:", "scale is 0"]),
    ("translate = [1, 2]", &[":3:", "a list of 2; it must be a list of 3"]),
    ("young_scale = [1, 1]", &[":3:", "young_scale", "2", "8"]),
    ("young_scale = [1, 'a']", &[":3:", "young_scale[1]"]),
    ("shrink = 1", &[":3:", "shrink is 1", "0.99"]),
    ("bending_scale = [1, 1, 1, -1, 1, 1, 1, 1]", &[":3:", "bending_scale of vertex 3 is -1"]),
    ("weft_young = 0", &[":3:", "weft_young is 0", "Pa"]),
    ("weft_young = 1e8", &[":3:", "weft_young", "at most 6.125e6 for a stable material"]),
    ("shear_modulus = -1", &[":3:", "shear_modulus is -1"]),
    ("velocities = [[0, 0, 0]]", &[":3:", "velocities is a list of 1", "8"]),
    ("rest = 'square.obj'", &[":3:", "rest", "4", "8"]),
    ("skin = 'gone.obj'", &[":3:", "skin: gone.obj"]),
    ("pin = [{ vertices = [0] },\n{ vertices = [8] }]", &[":4: body[0].pin[1]", "has 8"]),
    ("pin = [{ vertices = [-1] }]", &["vertices[0] is -1"]),
    ("pin = [{ frequency = 1 }]", &["vertices or box is missing"]),
    ("pin = [{ box = [[2, 2, 2], [3, 3, 3]] }]", &["holds no vertex", "[1.0, 1.0, 1.0]"]),
    ("pin = [{ vertices = [0, 1], frequency = [1] }]", &["frequency is a list of 1"]),
    ("pin = [{ vertices = [0], frequency = -1, start_frame = 9 }]", &["pin[0]", "frequency", "-1"]),
    ("pin = [{ vertices = [0], start_frame = 5, end_frame = 5 }]", &["end_frame is 5"]),
    ("pin = [{ vertices = [0], velocity = [1e300, 0, 0] }]", &["pin[0]", "finite"]),
    (
        "pin = [{ vertices = [0], velocity = [0, 0, 0], animation = 'a' }]",
        &["velocity or animation, not both"],
    ),
    ("pin = [{ vertices = [0], animation = 'square.pc2' }]", &["square.pc2", "4 vertices", "has 8"]),
    ("pin = [{ vertices = [0], animation = 'cube.mesh' }]", &["cube.mesh", "not a PC2"]),
    ("pin = [{ vertices = [0], animation = 'out/cube.pc2' }]", &["would overwrite"]),
    ("rest_animation = 'late.pc2'", &[":3:", "late.pc2", "sample 9 is not finite"]),
    ("change = [{ frame = 2 },\n{ frame = 9, poisson = 0.7 }]", &[":4: body[0].change[1]: poisson is 0.7"]),
    ("change = [{ young = 1 }]", &["frame is missing"]),
    ("change = [{ frame = 1, mesh = 'a' }]", &["unknown key \"mesh\""]),
    ("name = 'a'\n[[body]]\nmesh = 'cube.mesh'\nname = 'a'", &[":6: body[1]", "earlier body"]),
    ("[[body]]\nname = 'a'", &[":3: body[1]: mesh is missing"]),
    ("[[body]]\nmesh = 'square.obj'", &[":4:", "square.obj", "shell"]),
    ("[[stitch]]\nbodies = ['cube', 'cow']\nvertices = []", &[":4:", "\"cow\"", "[\"cube\"]"]),
    ("[[stitch]]\nbodies = ['cube', 'cube']\nvertices = [[0, 99]]", &[":5:", "99"]),
    (
        "[[stitch]]\nbodies = ['cube', 'cube']\nvertices = [[0, 1]]\nangle = 90",
        &[":6:", "angle is 90", "radians"],
    ),
    ("[[stitch]]\nbodies = ['cube', 'cube']\nvertices = [[0, 1]]\nmax_force = 0", &[":6:", "max_force is 0"]),
    ("[[stitch]]\nbodies = ['cube', 'cube']\nvertices = [[0, 1]]\ntoward = [2]", &["shares is missing"]),
    (
        "[[stitch]]\nbodies = ['cube', 'cube']\nvertices = [[0, 1]]\ntoward = [2]\nshares = []",
        &[":7:", "shares is a list of 0"],
    ),
    ("margin = -1", &[":3:", "margin is -1"]),
    ("collision_mask = [1, 0]", &[":3:", "collision_mask", "2", "8"]),
    ("ignore = 'cube'", &[":3:", "ignore", "a list"]),
    (
        "ignore = ['flor']\n[[collider]]\nname = 'floor'\nplane = {}",
        &[":3:", "\"flor\"", "[\"cube\", \"floor\"]"],
    ),
    ("[[collider]]\nplane = {}\nchange = [{ frame = 9, margin = -1 }]", &[":5:", "margin is -1"]),
    ("yield_stress = -1", &[":3:", "yield_stress is -1"]),
    ("strength = -1", &[":3:", "strength is -1"]),
    ("[[stitch]]\nbodies = ['cube', 'cube']\nvertices = [[0, 1]]\nstrength = -2", &[":6:", "strength is -2"]),
    ("hardening = 1", &[":3:", "hardening is 1", "0.99"]),
    ("fiber = [0, 0, 0]", &[":3:", "fiber", "zero"]),
    ("fiber = [[1, 0, 0], [1, 0, 0]]", &[":3:", "fiber", "8, one for each vertex"]),
    ("active_stress = -5", &[":3:", "active_stress is -5"]),
    ("hold_shape = 2", &[":3:", "hold_shape is 2"]),
    ("[[collider]]\nfriction = 1", &[":3:", "plane, sphere, capsule, box or mesh is missing"]),
    ("[[collider]]\nplane = {}\nsphere = {}", &["plane or sphere, not both"]),
    ("[[collider]]\nplane = { normal = [0, 0, 0] }", &["collider[0]", "normal"]),
    ("[[collider]]\nsphere = { centre = [0, 0, 0] }", &[":4:", "did you mean center?"]),
    ("[[collider]]\nplane = {}\nanimation = 'square.pc2'", &[":5:", "only a mesh"]),
    ("[[collider]]\nplane = {}\nfriction = -1", &[":5:", "friction is -1"]),
    ("[solver]\ntolerance = 0", &[":4: solver: tolerance is 0"]),
    ("[[change]]\nframe = 40\nsubsteps = 0", &[":5: change[0]: substeps is 0"]),
    ("[output]\nup_axis = 'x'", &[":4:", "y, z"]),
];

#[test]
fn bad_input_is_explained_and_leaves_the_old_bake_whole() {
    let shot = Shot::new();
    shot.write_animation("square.pc2", 1, |_| SQUARE.into());
    shot.write_animation("late.pc2", 49, |frame| {
        CUBE.map(|[x, y, z]| [x, y, z / (9.0 - frame).min(1.0)]).into()
    });
    shot.bake(&[A_CUBE]);
    let before = shot.files("");
    let refused = |scene: &str, arguments: &[&str], phrases: &[&str]| {
        shot.write("scene.toml", scene);
        let said = shot.run(arguments, 2);
        assert!(phrases.iter().all(|phrase| said.contains(phrase)), "{scene}\n{said}");
        assert_eq!(shot.files(""), before, "{scene}");
    };
    for (fault, phrases) in FAULTS {
        refused(&[A_CUBE, fault].concat(), &[], phrases);
    }
    refused("", &[], &["nothing to simulate"]);
    refused("version = 2\nnew_key = 1", &[], &["scene.toml:1: version is 2"]);
    refused("\nfps = 0", &[], &["scene.toml:2: fps is 0"]);
    refused("frames = 1.5", &[], &["frames is 1.5", "whole"]);
    refused(A_CUBE, &["--set", "body.young=-1"], &["with --set body.young=-1: body[0]: young is -1"]);
    refused(A_CUBE, &["--set", "solver.tolerence=1"], &["with --set", "did you mean tolerance?"]);
    refused(A_CUBE, &["--threads", "0"], &["threads is 0"]);
}
