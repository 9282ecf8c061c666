"""Realtime, and pins with a max distance."""

import subprocess

import bpy
import numpy as np
import pytest
from staging import bake, make, paint, played, sheet, world


def test_a_pinned_sheet_falls_by_its_max_distance_here_and_on_a_farm(scene, command, tmp_path):
    scene.frame_end, scene.supple.use_realtime = 24, True
    obj = make(sheet(), "SHELL", pin_group="All", max_distance=0.1, max_distance_group="Half", bending=0.1)
    paint(obj, "All", dict.fromkeys(range(25), 1.0))
    paint(obj, "Half", dict.fromkeys(range(25), 0.5))
    bake()
    assert world(obj, 24)[:, 2] == pytest.approx(0.95, abs=1e-3)
    here = played(obj)

    bpy.ops.supple.export(directory=str(tmp_path))
    assert "realtime = true" in (tmp_path / "scene.toml").read_text()
    subprocess.run([command, "bake", tmp_path / "scene.toml", "--out", tmp_path / "out"], check=True)
    bpy.ops.supple.attach(directory=str(tmp_path))
    np.testing.assert_allclose(played(obj), here, atol=1e-5)
    scene.supple.use_realtime = False
    assert scene.supple.status == "STALE"
