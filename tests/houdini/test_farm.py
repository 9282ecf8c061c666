"""What the farm baked comes back onto the geometry that was exported."""

import subprocess

import hou
import numpy as np
import pytest
import supple_houdini
from numpy.testing import assert_allclose, assert_array_equal
from scenes import add, at, block, edit, error_at, rope, set_builder, sheet, simulate, source

# The first passes through, so that no body's vertices have their points' numbers.
SHAPES = (
    rope().named("prop"),
    block().named("jelly"),
    sheet().moved(1, 0, 0).named("flag"),
    rope().moved(0, 0, 1),
)
UVS = np.random.default_rng(0).random((27, 3)).astype(np.float32)


@pytest.fixture
def node():
    upstream = source(*SHAPES, uv=UVS)
    return simulate(
        upstream, names1="* ^prop", pingroup="7 8 13 15 22", startframe=11, endframe=17, substeps=2
    )


def send_to_the_farm(command, node, *options):
    scene, out = supple_houdini.export(node), node.parm("farmcaches").eval()
    subprocess.run([command, "bake", scene, "--out", out, *options], check=True, capture_output=True)
    supple_houdini.reset(edit(node, source="farm"))
    return scene


@pytest.mark.parametrize("metres_per_unit", [1.0, 0.1])
def test_the_points_move_as_the_node_would_move_them(command, node, session, steps, metres_per_unit):
    session.metres_per_unit = metres_per_unit
    positions, stress = (
        {frame: at(node, frame) for frame in (11, 13, 14, 14.5, 15, 17)},
        at(node, 14, "stress"),
    )
    send_to_the_farm(command, node)
    steps.clear()
    for frame, expected in positions.items():
        assert_allclose(at(node, frame), expected, atol=1e-5)
        assert not node.warnings()
    assert_allclose(at(node, 14, "stress"), stress, atol=1e-3 * stress.max())
    assert_allclose(at(node, 14, "v"), (positions[15] - positions[13]) * 12, atol=1e-3)
    assert_array_equal(at(node, 14, "uv"), UVS)
    assert [prim.type() for prim in node.geometry().prims()].count(hou.primType.Tetrahedron) == 6
    assert not steps


def test_caches_that_end_early_are_held_with_a_warning(command, node):
    send_to_the_farm(command, node, "--set", "frames=2")
    last = at(node, 13)
    assert_array_equal(at(node, 16), last)
    assert node.warnings() == ("The farm's caches end at frame 13.",)


def test_the_farms_warnings_show_on_their_frames(command, node):
    middle = tuple(at(node, 11).mean(axis=0).tolist())
    send_to_the_farm(command, edit(node, useground=1, groundposition=middle))
    at(node, 12)
    assert any(each.startswith("Frames 12 to") and "(points " in each for each in node.warnings())
    at(node, 11)
    assert not node.warnings()


def test_caches_that_do_not_fit_are_named(command, node):
    assert "Set Farm Caches to the bake's --out" in error_at(edit(node, source="farm"), 12)
    send_to_the_farm(command, node, "--format", "usd")
    assert "Bake without --format usd" in error_at(node, 12)
    send_to_the_farm(command, node)
    assert "starts at frame 11, and Start Frame is 12" in error_at(edit(node, startframe=12), 12)
    assert 'no cache of "prop"' in error_at(edit(node, startframe=11, names1="*"), 12)
    edit(node, names1="jelly", pingroup="")
    set_builder(node.input(0), lambda geometry: add(geometry, sheet().named("jelly")))
    assert '8 points, and "jelly" has 9' in error_at(node, 12)
    set_builder(node.input(0), lambda geometry: add(geometry, block().scaled(2).named("jelly")))
    at(node, 12)
    assert node.warnings() == ('"jelly" has changed since it was exported.',)


@pytest.mark.parametrize(("gravity", "axis"), [((0, 0, 0), "y"), ((1, 0, 0), "y"), ((0, 0, -9.81), "z")])
def test_an_export_is_y_up_unless_gravity_is_along_z(node, gravity, axis):
    assert f'up_axis = "{axis}"' in supple_houdini.export(edit(node, gravity=gravity)).read_text()
