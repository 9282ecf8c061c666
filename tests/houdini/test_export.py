"""The node gives the positions that `supple bake` gives."""

import subprocess
from dataclasses import replace

import hou
import numpy as np
import pytest
import supple_houdini
from numpy.testing import assert_allclose
from scenes import Keyed, add, at, block, box, built, edit, rope, sheet, simulate, source

from supple import export

FRAMES = 10


def baked(command, scene):
    """Each body's positions at each frame, from the real command."""
    out = scene.parent / "caches"
    result = subprocess.run(
        [command, "bake", scene, "--out", out, "--threads", "1"], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    caches = export.caches(out)
    return {
        name: np.fromfile(path, "<f4", offset=32).reshape(FRAMES + 1, -1, 3) for name, path in caches.items()
    }


def played(node, start=1):
    frames = np.array([at(node, frame) for frame in range(start, start + FRAMES + 1)])
    assert np.abs(frames[-1] - frames[0]).max() > 0.01
    return frames


def test_a_scene_written_by_hand(command, tmp_path):
    """The scene shares no code with the adaptor, so a fault in reading geometry would show."""
    lines = [f"v {x} {y} {z}" for x, y, z in sheet().points]
    lines += [f"f {a + 1} {d + 1} {c + 1} {b + 1}" for a, b, c, d in sheet().polygons]
    (tmp_path / "flag.obj").write_text("\n".join(lines))
    (tmp_path / "scene.toml").write_text(
        f"frames = {FRAMES}\nfps = 24\ngravity = [0, -9.81, 0]\nwind = [1, 0, 0]\n"
        '[[body]]\nname = "flag"\nmesh = "flag.obj"\nkind = "shell"\npreset = "cotton"\nyoung = 1e6\n'
        "pin = [{ vertices = [0, 1, 2] }]\n"
        "[[collider]]\nplane = { point = [0, -0.25, 0], normal = [0, 1, 0] }\n"
    )
    node = simulate(sheet(), preset1="cotton", young1=1e6, pingroup="0-2", wind=(1, 0, 0))
    edit(node, useground=1, groundposition=(0, -0.25, 0))
    assert_allclose(played(node), baked(command, tmp_path / "scene.toml")["flag"], atol=1e-6)


def test_the_button_exports_everything_that_the_node_reads(command, tmp_path):
    names = ['say "jelly"/é', "cloth", "rope", "balloon"]

    def bodies(geometry):
        frame = hou.frame() - 1001
        shapes = [block(), sheet().moved(1, 0.25, 0), rope().moved(1.5625, 0.25, 0), box().moved(3, 0, 0)]
        shapes = [
            shape.named(name).moved(0, 0.125, frame / 64) for shape, name in zip(shapes, names, strict=True)
        ]
        points = np.arange(30)
        add(
            geometry,
            *shapes,
            groups={"hem": [8, 9, 10], "jiggle": [28, 29]},
            stopped=np.isin(points, [2, 3] if frame < 4 else []).astype(int),
            v=np.outer(points < 8, (0.5, 0, 0)) * points[:, None] / 8,
            stiffness=1.0 + points % 3,
            massdensity=1.0 + points % 2,
            pscale=np.full(30, 0.004),
            weld=np.where(points == 17, 14, -1),
            push=np.outer(points == 0, (frame, 0, 0)).astype(float),
            restP=np.concatenate([shape.points for shape in shapes]) * (1 - frame / 256),
        )

    def tray(geometry):
        add(geometry, sheet(1).moved(-0.375, (hou.frame() - 1001) / 256, -0.3125))

    hou.setFps(25)
    node = simulate(built(bodies), tray, startframe=1001, endframe=1001 + FRAMES, materials=3, resolution1=2)
    edit(
        node,
        preset1="jelly",
        spin1=(0, 30, 0),
        young1=Keyed(3e4, 1005, 6e4),
        names2="cloth rope",
        preset2="cotton",
    )
    edit(
        node, names3="balloon", kind3="shell", pressure3=50.0, selfcollision3="off", timescale=0.5, substeps=2
    )
    edit(node, pingroup="hem", softpingroup="jiggle", forceattrib="push", restattrib="restP")
    edit(node, useground=1, groundposition=(0, -0.0625, 0), groundfriction=0.2, windx=Keyed(0.0, 1003, 2.0))
    node.parm("export").pressButton()
    caches = baked(command, tmp_path / "farm/untitled.supple1/scene.toml")
    assert_allclose(played(node, 1001), np.concatenate([caches[name] for name in names], axis=1), atol=1e-6)


def test_a_filled_surface_in_centimetres_is_baked_in_metres(command, tmp_path, session):
    session.metres_per_unit = 0.01
    node = simulate(box().scaled(100), resolution1=2, pingroup="2 3", startframe=-3, endframe=FRAMES - 3)
    caches = baked(command, supple_houdini.export(node, tmp_path))
    assert_allclose(played(node, -3) / 100, caches["polygons"], atol=1e-6)


def test_one_name_on_two_families_exports_as_two_bodies(command, tmp_path):
    node = simulate(replace(sheet(), polylines=[[0, 4, 8]], name="kite"), endframe=FRAMES + 1, substeps=1)
    assert list(baked(command, supple_houdini.export(node, tmp_path))) == ["kite polygons", "kite polylines"]


@pytest.mark.parametrize(
    ("parms", "cause"),
    [({"young1": -1.0}, "young is -1"), ({"timescale": Keyed(1.0, 2, 0.0)}, "Time Scale is 0 at frame 3")],
)
def test_a_refused_export_leaves_the_earlier_one(tmp_path, parms, cause):
    node = simulate(source(block()), endframe=4)
    supple_houdini.export(node, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(hou.Error, match=cause):
        supple_houdini.export(edit(node, **parms), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
