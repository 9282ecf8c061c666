"""Attach to Geometry and orient, here and on a farm."""

import subprocess

import numpy as np
import supple_houdini
from numpy.testing import assert_allclose
from scenes import Shape, at, block, edit, error_at, rope, sheet, simulate, source

CORD = Shape(
    np.linspace((0.125, 1.25, 0.125), (0.125, 0.25, 0.125), 5), polylines=[[0, 1, 2, 3, 4]], name="cord"
)


def played_from_a_farm(node, command, folder):
    scene = supple_houdini.export(node, folder)
    subprocess.run([command, "bake", scene, "--out", folder / "out"], check=True)
    return edit(node, farmcaches=str(folder / "out"), source="farm")


def test_a_lamp_hangs_from_a_collider_by_a_cord_until_it_is_let_go(command, tmp_path):
    ceiling = sheet().moved(0, 1.25, 0).named("ceiling")
    node = simulate(source(CORD, block().named("lamp")), ceiling, attachments=2, endframe=28)
    edit(node, young1=1e8, poisson1=0, integrator="backward-euler", substeps=1)
    edit(node, attachgroup1="0", attachtarget1="ceiling", attachgroup2="4", attachtarget2="lamp")
    edit(node, attachends2=1, attachendframe2=24)
    weight, stiffness = 9.81 * 1000 * 0.25**3, 1e8 * np.pi * 0.005**2
    assert_allclose(-at(node, 24)[5, 1], weight / stiffness, rtol=0.03)
    assert_allclose(at(node, 24)[5, 1] - at(node, 25)[5, 1], 9.81 / 24**2, rtol=0.02)
    here = at(node, 28)
    assert_allclose(at(played_from_a_farm(node, command, tmp_path), 28), here, atol=1e-5)
    edit(node, source="simulation", attachbreakthreshold2=10, brokeattrib="broke")
    assert np.flatnonzero(at(node, 2, "broke")).tolist() == [4]


def test_orient_turns_with_the_segments_from_what_it_was(command, tmp_path):
    # A quarter turn about y, which takes z to x.
    start = np.tile([0, 0.5**0.5, 0, 0.5**0.5], (5, 1))
    node = simulate(source(rope(), orient=start), pingroup="0", orientattrib="orient", endframe=8)
    for frame in (1, 7.5, 8):
        (vector, scalar), edges = (
            np.hsplit(at(node, frame, "orient")[:4], [3]),
            np.diff(at(node, frame), axis=0),
        )
        along = (0, 0, 1) + 2 * np.cross(vector, np.cross(vector, (0, 0, 1)) + scalar * (0, 0, 1))
        assert_allclose(along, edges / np.linalg.norm(edges, axis=1, keepdims=True), atol=5e-3)
    here = at(node, 8, "orient")
    assert along[0, 1] < -0.5
    assert_allclose(at(played_from_a_farm(node, command, tmp_path), 8, "orient"), here, atol=1e-4)


def test_a_bad_target_is_refused_with_the_names():
    node = simulate(source(CORD, block().named("lamp")), useground=1, attachments=1)
    for target in ("lmap", "cord"):
        error = error_at(edit(node, attachgroup1="4", attachtarget1=target), 2)
        assert f'fixes "cord" to "{target}"' in error and "are: ground, lamp." in error
    assert 'Attachment of "cord" to "lamp": slide is -1' in error_at(
        edit(node, attachtarget1="lamp", attachslide1=-1), 2
    )
