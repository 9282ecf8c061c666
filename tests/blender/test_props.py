"""Rigid bodies, what the solver chose for a fill, and loose parts."""

import subprocess

import bpy
import pytest
from staging import assert_same_motion, bake, floor, make, played, prism, select, world


def test_props_and_loose_parts_stack_here_and_on_a_farm(scene, command, tmp_path):
    scene.frame_end = 12
    floor()
    crate, lid = make(prism("Crate", 0.105), "SOLID", preset="WOOD", resolution=0), prism("Lid", 0.33)
    lid.location.x = 0.01
    make(lid, "RIGID")
    parts = [prism("Pair", 0.105), prism("Other", 0.33)]
    parts[0].location.x, parts[1].location.x = 1, 1.01
    select(*parts)
    bpy.ops.object.join()
    pair = make(parts[0], "SOLID", preset="PLASTIC", resolution=6)
    bake()
    assert world(lid, 12)[:, 2].min() == pytest.approx(0.2, abs=0.002)
    assert world(pair, 12)[:, 2].max() == pytest.approx(0.4, abs=0.002)
    assert crate.supple.detail == lid.supple.detail == "One element, which does not bend"
    assert pair.supple.detail.endswith("elements, resolution 6")
    assert scene.supple.detail.startswith("3 bodies") and scene.supple.status == "BAKED"

    here = [played(obj) for obj in (lid, pair)]
    bpy.ops.supple.export(directory=str(tmp_path))
    subprocess.run([command, "bake", tmp_path / "scene.toml", "--out", tmp_path / "out"], check=True)
    bpy.ops.supple.free()
    bpy.ops.supple.attach(directory=str(tmp_path / "out"))
    for obj, expected in zip((lid, pair), here, strict=True):
        assert_same_motion(played(obj), expected)

    pair.supple.use_part_collision = False
    bake()
    assert world(pair, 12)[:, 2].max() < 0.25 and "loose parts" in pair.supple.warnings[0].message
