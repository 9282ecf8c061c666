"""Margins, the ignored collection, groups that do not collide, and the warning of a step that falls short."""

import subprocess

import bpy
import numpy as np
import pytest
from staging import animate, bake, flag, floor, make, mesh_object, paint, played, select, sheet, world


def collection_of(*objects):
    collection = bpy.data.collections.new("Ignored")
    for obj in objects:
        collection.objects.link(obj)
    return collection


def height(obj, frame=24):
    return world(obj, frame)[12, 2]


def cloth(name, z, **settings):
    return make(sheet(name, z=z), "SHELL", thickness=0.002, drag=0, **settings)


def skirt(around=24, rows=14):
    """A cone, pinned at its waist."""
    turns = np.arange(around) * 2 * np.pi / around
    rings = zip(np.linspace(0.15, 0.24, rows), np.linspace(1, 0.35, rows), strict=True)
    points = [(radius * np.cos(turn), radius * np.sin(turn), z) for radius, z in rings for turn in turns]
    pairs = [(i, i - i % around + (i + 1) % around) for i in range((rows - 1) * around)]
    obj = mesh_object("Skirt", points, faces=[(a, a + around, b + around, b) for a, b in pairs])
    paint(obj, "Waist", dict.fromkeys(range(around), 1.0))
    return obj


def test_a_knee_does_not_show_through_a_new_skirt_that_is_subdivided(scene):
    scene.frame_end = 24
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.06)
    knee = make(bpy.context.object, "COLLIDER", shape="SPHERE")
    animate(knee, "location", {1: (0.1, 0, 0.55), 16: (0.3, 0.03, 0.7)})
    obj = skirt()
    obj.modifiers.new("Subdivision", "SUBSURF").levels = 3
    select(obj)
    bpy.ops.supple.add(kind="SHELL")
    obj.supple.pin_group = "Waist"

    def gaps():
        bake()
        distances = [np.linalg.norm(world(obj, frame) - knee.location[:], axis=1) for frame in range(1, 25)]
        return np.min(distances, axis=1) - 0.06

    assert 0 < gaps().min() < 0.008
    obj.supple.margin = 0
    assert (gaps() < 0).sum() > 12


def test_only_a_new_shell_gets_a_margin(scene):
    scene.unit_settings.scale_length = 0.1
    obj = sheet()
    obj.scale = (2, 2, 2)
    select(obj)
    for kind, margin in (("SHELL", 0.25 / 6), ("SOLID", 0), ("SHELL", 0.25 / 6), ("COLLIDER", 0)):
        bpy.ops.supple.add(kind=kind)
        assert obj.supple.margin == pytest.approx(margin)
        obj.supple.margin = 0.5
        bpy.ops.supple.add(kind=kind)
        assert obj.supple.margin == 0.5
    scene.unit_settings.scale_length = 1
    bpy.ops.supple.add(kind="SHELL")
    assert obj.supple.margin == pytest.approx(0.01)


def test_a_body_meets_only_the_colliders_in_its_collection(scene):
    scene.frame_end = 24
    ground, shelf = floor(), floor(z=0.1)
    stays, falls = cloth("Stays", 0.3), cloth("Falls", 0.2)
    falls.supple.collider_collection = collection_of(ground)
    bake()
    assert (height(stays), height(falls)) == pytest.approx((0.1, 0), abs=2e-3)
    falls.supple.collider_collection.objects.link(shelf)
    assert scene.supple.status == "STALE"


def test_margins_and_filters_here_and_on_a_farm(scene, command, tmp_path):
    scene.frame_end, scene.unit_settings.scale_length, scene.gravity.z = 24, 2, -9.81 / 2
    floor()
    shelf = floor(z=0.1)
    shelf.supple.margin = 0.02
    stays, falls = cloth("Stays", 0.2, margin=0.01), cloth("Falls", 0.3)
    falls.supple.ignored_collection = collection_of(shelf, stays, falls, mesh_object("Prop", []))
    ghost = cloth("Ghost", 0.4, no_collision_group="All")
    paint(ghost, "All", dict.fromkeys(range(25), 0.6))
    bake()
    assert (height(stays), height(falls)) == pytest.approx((0.131, 0.001), abs=1e-3)
    assert height(ghost) < -1
    here = [played(obj) for obj in (stays, falls, ghost)]

    bpy.ops.supple.export(directory=str(tmp_path))
    subprocess.run([command, "bake", tmp_path / "scene.toml", "--out", tmp_path / "out"], check=True)
    bpy.ops.supple.attach(directory=str(tmp_path))
    np.testing.assert_allclose([played(obj) for obj in (stays, falls, ghost)], here, atol=1e-4)
    assert scene.supple.status == "BAKED"
    falls.supple.ignored_collection.objects.unlink(shelf)
    assert scene.supple.status == "STALE"


def test_a_group_passes_through_its_own_body(scene):
    scene.frame_end = 12
    floor()
    square = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])
    points = np.concatenate([0.2 * square + (0, 0, 0.1), 0.1 * square + (0, 0, 0.2)])
    obj = mesh_object("Layers", points.tolist(), faces=[(0, 1, 2, 3), (4, 5, 6, 7)])
    paint(obj, "Under", dict.fromkeys(range(4), 1.0))
    make(obj, "SHELL", pin_group="Under")
    for group, expected in (("", 0.1), ("Under", 0)):
        obj.supple.no_self_collision_group = group
        bake()
        assert world(obj, 12)[4:, 2] == pytest.approx(expected, abs=2e-3)
    obj.supple.no_collision_group = "Gone"
    with pytest.raises(RuntimeError, match='"Layers" has no vertex group "Gone"'):
        bake()


def test_a_held_body_keeps_its_margin_and_what_it_ignores(scene):
    scene.frame_end = 24
    floor()
    held = cloth("Held", 0.1, margin=0.02, pin_group="All")
    paint(held, "All", dict.fromkeys(range(25), 1.0))
    bake()
    upper = cloth("Upper", 0.2)
    for collection, expected in ((None, 0.121), (collection_of(upper), 0.001)):
        held.supple.ignored_collection = collection
        bpy.ops.supple.bake_selected()
        assert height(upper) == pytest.approx(expected, abs=1e-3)


def test_a_bake_names_what_did_not_converge(scene, capfd):
    scene.supple.max_iterations, scene.supple.tolerance = 1, 1e-12
    obj = flag()
    bake()
    warning = obj.supple.warnings["unconverged"]
    assert warning.message.startswith('"Flag" did not converge at vert') and min(warning["vertices"]) >= 5
    assert f"Frame 2: {warning.message}" in "".join(capfd.readouterr())
