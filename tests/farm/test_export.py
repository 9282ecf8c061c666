"""An exported folder bakes to what a host gets by feeding the same scene to a solver itself."""

import os
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import tomllib

import supple
from supple import export

SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)
CORNERS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], float)
FPS = 30


def square(offset=(0, 0, 0), scale=1):
    return supple.Mesh(SQUARE * scale + offset, faces=[[0, 1, 2, 3]])


def tetrahedron(offset=(0, 0, 0)):
    return supple.Mesh(CORNERS + offset, tetrahedra=[[0, 1, 2, 3]])


def bake(folder, scene, frames):
    path = export.write(folder / "shot", scene, frames)
    subprocess.run([os.environ["SUPPLE"], "bake", path, "--out", folder / "out"], check=True)
    caches = {}
    for name, file in export.caches(folder / "out").items():
        with supple.Pc2Reader(file) as reader:
            caches[name] = np.array([reader.read(sample) for sample in range(reader.sample_count)])
    return caches


def keys_of(folder):
    return tomllib.loads((folder / "shot" / "scene.toml").read_text())


def shot_frame(number):
    """Animated values are multiples of a power of two, so that a PC2 file holds them exactly."""
    hem = SQUARE[:2] + np.array([0, number / 64, 2])
    pins = [export.Pins([0, 1], targets=hem), export.Pins([2], frequency=[4 + number // 4])]
    cloth = export.BodyFrame(
        material=supple.Material.preset("denim"),
        rest_positions=SQUARE * (1 + number / 256) + [0, 0, 2],
        pins=pins if number < 9 else pins[:1],
    )
    block = export.BodyFrame(
        material=supple.Material(young=1e6 if number < 5 else 3e5),
        young_scale=[1, 1, 2, 1 + number // 6],
        forces=np.full((4, 3), 8.0 * number),
    )
    table = export.ColliderFrame(
        friction=0.2 + number // 8, positions=SQUARE * 8 + [-2, -4, (number - 2) / 128]
    )
    settings = supple.Settings(wind=(number // 3, 0, 0), substeps=2 if number < 7 else None)
    return export.Frame(
        bodies=[cloth, block], colliders=[table], settings=settings, time_scale=1 - number // 10 / 2
    )


def test_a_bake_is_what_a_host_gets(tmp_path):
    meshes, table = [square((0, 0, 2)), tetrahedron((2, 0, 0))], square((-2, -4, -2 / 128), 8)
    bodies = [
        export.Body("cloth", meshes[0], kind="shell"),
        export.Body("block", meshes[1], velocity=(0.3, 0, 0)),
    ]
    scene = export.Scene(fps=FPS, bodies=bodies, colliders=[export.Collider("table", table)])
    caches = bake(tmp_path, scene, map(shot_frame, range(13)))

    with supple.Solver() as solver:
        cloth = solver.add_body(meshes[0], supple.Material.preset("denim"), kind="shell")
        block = solver.add_body(meshes[1], velocity=(0.3, 0, 0))
        collider = solver.add_mesh_collider(table)
        for number in range(1, 13):
            frame = shot_frame(number)
            solver.set_settings(frame.settings)
            cloth.set_rest_positions(frame.bodies[0].rest_positions)
            if number == 9:
                cloth.unpin([2])
            for pins in frame.bodies[0].pins:
                cloth.pin(pins.vertices, pins.frequency)
            cloth.move_pins([0, 1], frame.bodies[0].pins[0].targets)
            block.set_material(frame.bodies[1].material)
            block.set_young_scale(frame.bodies[1].young_scale)
            block.set_forces(frame.bodies[1].forces)
            collider.set_friction(frame.colliders[0].friction)
            collider.deform(frame.colliders[0].positions)
            solver.step(frame.time_scale / FPS)
            np.testing.assert_allclose(caches["cloth"][number], cloth.positions(), atol=1e-6)
            np.testing.assert_allclose(caches["block"][number], block.positions(), atol=1e-6)


def test_what_never_changes_is_written_once(tmp_path):
    mesh = square((0.1, 0, 1))
    body = export.BodyFrame(
        material=supple.Material(),
        rest_positions=mesh.vertices,
        forces=np.zeros((4, 3)),
        pins=[export.Pins([0], targets=mesh.vertices[:1]), export.Pins([])],
    )
    colliders = [export.Collider("wall", square())]
    frame = export.Frame(bodies=[body], colliders=[export.ColliderFrame(positions=SQUARE)])
    bake(
        tmp_path,
        export.Scene(fps=FPS, bodies=[export.Body("a", mesh, kind="shell")], colliders=colliders),
        [frame] * 5,
    )
    assert sorted(path.name for path in (tmp_path / "shot").iterdir()) == [
        "body0.obj",
        "collider0.obj",
        "scene.toml",
    ]
    keys = keys_of(tmp_path)
    assert "change" not in keys | keys["body"][0]
    assert (keys["frames"], keys["body"][0]["pin"]) == (4, [{"vertices": [0]}])


def test_a_host_may_refill_one_array(tmp_path):
    def frames():
        targets = SQUARE.copy()
        for _ in range(4):
            yield export.Frame(bodies=[export.BodyFrame(pins=[export.Pins(np.arange(4), targets=targets)])])
            targets += 0.25

    cache = bake(
        tmp_path, export.Scene(fps=FPS, bodies=[export.Body("a", square(), kind="shell")]), frames()
    )["a"]
    np.testing.assert_allclose(cache, [SQUARE + 0.25 * number for number in range(4)], atol=1e-6)


def test_every_part_of_a_scene_and_any_name_arrive(tmp_path):
    names = ['a "b"\\\n\x7f', "../牛🐄", "A", "a"]
    skin = supple.Mesh(CORNERS * 0.5 + 0.1, faces=[[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]])
    everything = supple.Mesh(CORNERS + 3, tetrahedra=[[0, 1, 2, 3]], faces=[[0, 1, 2]], lines=[[0, 1]])
    bodies = [
        export.Body(names[0], tetrahedron(), skin=skin, angular_velocity=np.array([0, 0, 1], np.float32)),
        export.Body(names[1], everything, velocities=np.ones((4, 3)), rest=CORNERS * 1.1),
        export.Body(names[2], supple.Mesh(SQUARE + 6, lines=[[0, 1], [1, 2], [2, 3]])),
        export.Body(names[3], square((6, 6, 5.9)), kind="shell"),
    ]
    colliders = [
        export.Collider("floor", export.Plane((0, 0, -1), (0, 0, 1))),
        export.Collider("ball", export.Sphere(np.array([-5, 0, 0]), 0.5), velocity=(0, 1, 0)),
    ]
    stitches = [export.Stitch(("A", "a"), np.array([[0, 0]]))]
    output = {"first_frame": -3, "stress": True, "up_axis": "y", "meters_per_unit": 0.01}
    scene = export.Scene(fps=23.976, bodies=bodies, colliders=colliders, stitches=stitches, **output)
    frame = export.Frame(bodies=[export.BodyFrame()] * 4, colliders=[export.ColliderFrame()] * 2)
    caches = bake(tmp_path, scene, [frame] * 3)

    assert list(caches) == names
    for body in bodies:
        np.testing.assert_allclose(caches[body.name][0], (body.skin or body.mesh).vertices, atol=1e-6)
    keys = keys_of(tmp_path)
    assert (keys["output"], keys["stitch"]) == (output, [{"bodies": ["A", "a"], "vertices": [[0, 0]]}])
    assert keys["collider"][1] == {
        "name": "ball",
        "velocity": [0, 1, 0],
        "sphere": {"center": [-5, 0, 0], "radius": 0.5},
    }
    written = supple.Mesh.read(tmp_path / "shot" / keys["body"][1]["mesh"])
    for part in ("vertices", "tetrahedra"):
        np.testing.assert_array_equal(getattr(written, part), getattr(everything, part))


@pytest.mark.parametrize(("kind", "faces", "lines"), [("solid", 0, 0), ("shell", 1, 0), ("rod", 0, 7)])
def test_a_mixed_mesh_keeps_the_cells_that_its_kind_takes(tmp_path, kind, faces, lines):
    points = np.vstack([CORNERS, [2, 2, 2]])
    mesh = supple.Mesh(points, tetrahedra=[[0, 1, 2, 3]], faces=[[0, 1, 2]], lines=[[3, 4]])
    scene = export.Scene(fps=FPS, bodies=[export.Body("a", mesh, kind=kind)])
    bake(tmp_path, scene, [export.Frame(bodies=[export.BodyFrame(material=supple.Material())])] * 2)
    written = supple.Mesh.read(tmp_path / "shot" / keys_of(tmp_path)["body"][0]["mesh"])
    with supple.Solver() as solver:
        direct, exported = (solver.add_body(each, kind=kind).elements() for each in (mesh, written))
    assert (len(exported.face_sizes), len(exported.lines)) == (faces, lines)
    for part in ("vertices", "tetrahedra", "corners", "lines"):
        np.testing.assert_array_equal(getattr(exported, part), getattr(direct, part))


def test_a_failed_export_leaves_the_last_one(tmp_path):
    scene = export.Scene(fps=FPS, bodies=[export.Body("a", tetrahedron())])
    frame = export.Frame(bodies=[export.BodyFrame()])
    export.write(tmp_path, scene, [frame])
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    moved = replace(scene, bodies=[export.Body("a", tetrahedron((1, 1, 1)))])
    for bad_scene, frames, cause in [
        (replace(scene, bodies=scene.bodies * 2), [frame], "no two alike"),
        (moved, [], "frames is empty"),
        (moved, [frame, export.Frame(bodies=[])], "bodies of frame 1"),
        (moved, [frame, export.Frame(bodies=[export.BodyFrame(forces=[[0, 0, 1]])])], "shape of forces"),
        (moved, [export.Frame(bodies=[export.BodyFrame(pins=[export.Pins([4])])])], "below 4"),
    ]:
        with pytest.raises(supple.InvalidArgumentError, match=cause):
            export.write(tmp_path, bad_scene, frames)
        assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before
    with pytest.raises(supple.FileError, match=r"scene\.toml"):
        export.write(tmp_path / "scene.toml", scene, [frame])
    with pytest.raises(supple.FileError, match=r"report\.json"):
        export.caches(tmp_path)
