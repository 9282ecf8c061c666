"""Exporting for `supple bake`, and attaching what comes back."""

import subprocess

import bpy
import pytest
from staging import (
    animate,
    assert_same_motion,
    bake,
    flag,
    floor,
    force_field,
    hair,
    make,
    played,
    prism,
    rig,
)


def on_the_farm(command, folder):
    bpy.ops.supple.export(directory=str(folder))
    subprocess.run([command, "bake", folder / "scene.toml", "--out", folder / "out"], check=True)


def test_a_farm_gives_what_blender_gives(scene, command, tmp_path):
    scene.frame_start, scene.frame_end, scene.render.fps_base, scene.unit_settings.scale_length = (
        3,
        8,
        1.001,
        0.5,
    )
    scene.supple.tolerance = 1e-6
    cloth = flag('Flag "1"/é')
    cloth.vertex_groups["Pins"].add([24], 0.5, "REPLACE")
    cloth.supple.use_stress = True
    animate(cloth, "location", {3: (0, 1, 0), 8: (0.1, 1, 0)})
    animate(cloth.supple, "drag", {4: 1, 6: 5})
    rig(floor(shape="MESH"), {3: 0, 8: 0.05})
    force_field("WIND", 2, rotation=(0, 1.5, 0))
    cloth.supple.wind_weight = 2
    bodies = [cloth, make(prism(z=0.2), "SOLID"), make(hair(points=11), "ROD")]
    bake()
    here = [played(obj) for obj in bodies]
    bpy.ops.supple.free()

    on_the_farm(command, tmp_path)
    bpy.ops.supple.attach(directory=str(tmp_path / "out"))
    assert scene.supple.status == "BAKED"
    for obj, expected in zip(bodies, here, strict=True):
        assert_same_motion(played(obj), expected, within=5e-4)
    mesh = cloth.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    assert len({each.color[:] for each in mesh.color_attributes["supple_stress"].data}) > 5


def test_caches_that_come_back_to_a_changed_scene(scene, command, tmp_path):
    obj = flag()
    on_the_farm(command, tmp_path)
    obj.supple.density = 5
    bpy.ops.supple.attach(directory=str(tmp_path))
    assert scene.supple.status == "STALE"
    obj.data.vertices.add(1)
    with pytest.raises(RuntimeError, match='"Flag" has 25 vertices, and the object has 26'):
        bpy.ops.supple.attach(directory=str(tmp_path))
    obj.name = "Banner"
    with pytest.raises(RuntimeError, match='no cache of "Banner"'):
        bpy.ops.supple.attach(directory=str(tmp_path))


def test_what_a_farm_cannot_do_is_refused(tmp_path):
    flag()
    animate(floor(), "location", {1: (0, 0, 0), 6: (0, 0, 1)})
    with pytest.raises(RuntimeError, match='"Floor" moves'):
        bpy.ops.supple.export(directory=str(tmp_path))
    with pytest.raises(RuntimeError, match="is this the folder of a bake"):
        bpy.ops.supple.attach(directory=str(tmp_path))
    assert not list(tmp_path.iterdir())
