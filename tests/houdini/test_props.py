"""Rigid bodies, stiff solids and loose parts, here and on a farm."""

import subprocess

import supple_houdini
from numpy.testing import assert_allclose
from scenes import at, box, edit, simulate, source

import supple
from supple import export


def heights(node):
    """Of the bottom of each box."""
    return at(node, 16)[:, 1].reshape(-1, 8).min(axis=1)


def test_props_and_loose_parts_stack_here_and_on_a_farm(command, tmp_path):
    side = box().points[:, 1].max() - box().points[:, 1].min()
    places = [(0, 0), (0.1, 1.2), (3, 0), (3.1, 1.2)]
    boxes = [
        box().moved(x * side, y * side + 0.01 - box().points[:, 1].min(), 0.1 * x * side) for x, y in places
    ]
    shapes = map(lambda shape, name: shape.named(name), boxes, ["crate", "lid", "pair", "pair"])
    node = simulate(source(*shapes), materials=2, useground=1, endframe=16)
    edit(node, preset1="steel", preset2="wood", names2="lid", kind2="rigid")
    assert_allclose(heights(node), [0, side, 0, side], atol=0.003)
    assert "2 solids, 1 rigid body. Elements: " in node.messages()[0]
    assert "1 too stiff to need a fill" in node.messages()[0]

    scene = supple_houdini.export(node, tmp_path)
    subprocess.run([command, "bake", scene, "--out", tmp_path / "out"], check=True)
    for name, points in (("lid", slice(8, 16)), ("pair", slice(16, 32))):
        with supple.Pc2Reader(export.caches(tmp_path / "out")[name]) as cache:
            assert_allclose(cache.read(15), at(node, 16)[points], atol=1e-4)
    assert heights(edit(node, selfcollision1="off"))[3] < 0.01
