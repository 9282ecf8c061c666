"""Realtime, and pins with a max distance."""

import subprocess

import numpy as np
import supple_houdini
from numpy.testing import assert_allclose
from scenes import at, sheet, simulate, source

import supple
from supple import export


def test_a_pinned_sheet_falls_by_its_max_distance_here_and_on_a_farm(command, tmp_path):
    upstream = source(sheet(), maxdistance=np.full(9, 0.05))
    node = simulate(upstream, preset1="cotton", pingroup="0-8", realtime=1, endframe=24)
    assert_allclose(at(node, 24)[:, 1] - at(node, 1)[:, 1], -0.05, atol=1e-3)
    scene = supple_houdini.export(node, tmp_path)
    assert "realtime = true" in scene.read_text()
    subprocess.run([command, "bake", scene, "--out", tmp_path / "out"], check=True)
    (cache,) = export.caches(tmp_path / "out").values()
    assert_allclose(supple.Pc2Reader(cache).read(23), at(node, 24), atol=1e-5)
