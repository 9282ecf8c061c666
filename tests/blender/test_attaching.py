"""Attach To, bevels that twist, and the modifier's place among those of hair."""

import bpy
import numpy as np
import pytest
from staging import (
    animate,
    assert_same_motion,
    bake,
    floor,
    hair,
    link,
    make,
    paint,
    played,
    prism,
    rig,
    select,
    sheet,
    world,
)
from test_farm import on_the_farm
from test_setup import drawn


def cord(points, bevel=0.0):
    data = bpy.data.curves.new("Cord", "CURVE")
    data.dimensions, data.bevel_depth = "3D", bevel
    spline = data.splines.new("POLY")
    spline.points.add(len(points) - 1)
    spline.points.foreach_set("co", np.c_[points, np.ones(len(points))].ravel())
    return link("Cord", data)


@pytest.mark.parametrize("set_on", ["lamp", "cord"])
def test_a_lamp_hangs_on_a_cord_with_its_weight(addon, scene, set_on):
    scene.frame_end, scene.supple.integrator, scene.supple.substeps = 30, "BACKWARD_EULER", 1
    rope = make(cord(np.linspace((0, 0, 1.4), (0, 0, 0.4), 11)), "ROD", pin_start=1, stiffness=100, density=1)
    lamp = make(prism(), "SOLID", stiffness=100, density=1000)
    owner, host = (lamp, rope) if set_on == "lamp" else (rope, lamp)
    owner.supple.attach_to = host
    bake()
    weight = 9.81 * 1000 * 0.2 * 1.5 * 3**0.5 * 0.1**2
    drop = (world(lamp, 1) - world(lamp, 30))[:, 2]
    np.testing.assert_allclose(drop, weight / (1e8 * np.pi * rope.supple.radius**2), rtol=0.1)
    assert "attach_to" in drawn(addon, owner) and not owner.supple.warnings
    owner.supple.attach_strength = 1
    assert scene.supple.status == "STALE"
    bake()
    assert world(lamp, 30)[:, 2].max() < -1 and "snapped off" in rope.supple.warnings[0].message


def test_cloth_and_hair_go_with_a_collider_until_they_are_let_go_here_and_on_a_farm(scene, command, tmp_path):
    scene.frame_start, scene.frame_end, scene.supple.tolerance = 3, 12, 1e-6
    ceiling = floor(1.01, "MESH")
    animate(ceiling, "location", {3: (0, 0, 1.01), 12: (0.2, 0, 1.01)})
    cloth, strands = sheet(), hair()
    strands.location.y = 1
    paint(cloth, "Hem", dict.fromkeys(range(5), 1.0))
    make(cloth, "SHELL", attach_to=ceiling, attach_group="Hem", use_attach_end=True, attach_end_frame=8)
    cloth.supple.use_self_collision = False
    make(strands, "ROD", attach_to=ceiling)
    bake()
    here, moved = [played(cloth), played(strands)], played(ceiling)[:, :1] - world(ceiling, 3)[0]
    np.testing.assert_allclose(here[0][:6, :5], (here[0][0, :5] + moved)[:6], atol=1e-4)
    assert here[0][6, :5, 2].max() < 0.998
    np.testing.assert_allclose(here[1][:, [0, 1, 6]], here[1][0, [0, 1, 6]] + moved, atol=1e-4)
    bpy.ops.supple.free()
    on_the_farm(command, tmp_path)
    bpy.ops.supple.attach(directory=str(tmp_path))
    for obj, expected in zip((cloth, strands), here, strict=True):
        assert_same_motion(played(obj), expected, within=5e-4)


def test_a_host_that_takes_no_part_is_refused_with_those_that_do():
    floor()
    obj = make(sheet(), "SHELL", attach_to=prism())
    with pytest.raises(RuntimeError, match=r'"Prism", which takes no part. The other .* are: "Floor"'):
        bake()
    obj.supple.attach_to = obj
    with pytest.raises(RuntimeError, match='"Sheet" is attached to itself'):
        bake()


def test_a_bevel_twists_with_its_rod_here_and_on_a_farm(scene, command, tmp_path):
    scene.use_gravity = False
    ceiling = floor(1.0, "MESH")
    animate(ceiling, "rotation_euler", {1: (0, 0, 0), 5: (0, 0, 1)})
    rod = make(cord(np.linspace((0, 0, 1), (0, 0, 0.5), 6), 0.02), "ROD", attach_to=ceiling, attach_start=2)

    def turned():
        first, last = (world(rod, frame) @ (1, 1j, 0) for frame in (1, 6))
        return np.angle(last / first)

    rod.supple.damping = 0
    bake()
    np.testing.assert_allclose(turned(), 1, atol=0.01)
    bpy.ops.supple.free()
    on_the_farm(command, tmp_path)
    bpy.ops.supple.attach(directory=str(tmp_path))
    np.testing.assert_allclose(turned(), 1, atol=0.01)
    rod.supple.use_twist = False
    bake()
    np.testing.assert_allclose(turned(), 0, atol=0.01)


def head():
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.1, segments=12, ring_count=8)
    return bpy.context.object


def test_empty_hair_is_simulated_after_it_follows_a_rigged_head():
    skull = head()
    bpy.ops.object.curves_empty_hair_add()
    obj, face = bpy.context.object, max(skull.data.polygons, key=lambda face: face.center.y)
    obj.data.add_curves([6])
    obj.data.points.foreach_set("position", np.ravel([face.center * (1 + 0.2 * i) for i in range(6)]))
    name = "surface_uv_coordinate"
    uv = obj.data.attributes.get(name) or obj.data.attributes.new(name, "FLOAT2", "CURVE")
    uv.data[0].vector = np.mean([skull.data.uv_layers[0].data[loop].uv for loop in face.loop_indices], axis=0)
    rig(skull, {1: 1.0, 6: 1.5})
    animation = played(obj)
    make(obj, "ROD", stiffness=1)
    assert obj.modifiers.find("Supple") == 1
    bake()
    np.testing.assert_allclose(played(obj)[:, :2], animation[:, :2], atol=1e-5)
    assert animation[5, 0, 2] > 0.08 and played(obj)[5, 5, 2] < animation[5, 5, 2] - 0.03


def test_quick_fur_simulates_its_guides_and_plays_on_a_rigged_head(addon, supple, scene):
    scene.frame_end = 3
    skull = head()
    select(skull)
    bpy.ops.object.quick_fur(density="LOW")
    fur = next(obj for obj in scene.objects if obj.type == "CURVES")
    rig(skull, {1: 1.0, 3: 1.2})
    unbaked, guides = world(fur, 3), len(fur.data.points)
    make(fur, "ROD", use_self_collision=False, stiffness=100)
    bake()
    with supple.Pc2Reader(addon.stack.path_of(addon.stack.player(fur, "positions"))) as cache:
        assert cache.vertex_count == guides < len(unbaked) / 5
        simulated = cache.read(2)
    shown, per_strand = world(fur, 3), guides // len(fur.data.curves)
    np.testing.assert_allclose(shown[::per_strand], unbaked[::per_strand], atol=2e-3)
    assert (shown - unbaked)[per_strand - 1 :: per_strand, 2].mean() < -0.005
    for modifier in fur.modifiers[fur.modifiers.find("Supple") + 1 : -1]:
        modifier.show_viewport = False
    np.testing.assert_allclose(world(fur, 3), simulated, atol=2e-4)
