"""Stopping, resuming, freeing, going stale, and playing live."""

import bpy
import numpy as np
import pytest
from staging import (
    animate,
    assert_same_motion,
    bake,
    cache_of,
    flag,
    floor,
    force_field,
    hair,
    link,
    make,
    played,
    prism,
    rig,
    sheet,
    world,
)


def busy_scene():
    obj = flag()
    animate(obj, "location", {1: (0, 0, 0), 3: (0.1, 0, 0), 6: (0.1, 0, 0)})
    animate(obj.supple, "pin_strength", {4: 1, 5: 0.5})
    animate(floor(), "location", {1: (0, 0, 0), 3: (0, 0, 0.05)})
    bpy.ops.curve.primitive_bezier_curve_add(radius=0.2, location=(1, 1, 1))
    bpy.context.object.data.bevel_depth = 0.01
    return [obj, make(bpy.context.object, "ROD", pin_start=1), make(prism(z=0.2), "SOLID")]


def test_resuming_gives_the_bytes_of_an_unbroken_bake(scene):
    bodies = busy_scene()
    bake()
    unbroken = [cache_of(obj).read_bytes() for obj in bodies]
    scene.frame_end = 3
    bake()
    scene.frame_end, bodies[0].name = 6, "Renamed"
    assert scene.supple.status == "PARTIAL"
    bpy.ops.supple.resume()
    assert scene.supple.status == "BAKED"
    assert [cache_of(obj).read_bytes() for obj in bodies] == unbroken


def test_stopping_within_a_step_keeps_what_is_done(addon, scene):
    scene.frame_end, bodies = 12, busy_scene()
    bake()
    unbroken = [cache_of(obj).read_bytes() for obj in bodies]
    running = addon.bake.Bake(scene, resume=False)
    running.shot.last_frame = 4
    while not running.run(1):
        pass
    running.shot.last_frame = 12
    assert not running.run(0) and not bpy.ops.supple.bake.poll()
    assert running.describe().startswith("Frame 4 of 12, ") and running.describe().endswith(" left")
    running.close()
    assert scene.supple.status == "PARTIAL"
    bpy.ops.supple.resume()
    assert [cache_of(obj).read_bytes() for obj in bodies] == unbroken


def test_a_bake_with_nothing_to_show_leaves_the_old_one(addon, scene):
    obj = flag()
    bake()
    files = {path: path.read_bytes() for path in cache_of(obj).parent.iterdir()}
    addon.bake.Bake(scene, resume=False).close()
    make(link("Empty", bpy.data.meshes.new("Empty")), "SOLID")
    with pytest.raises(RuntimeError, match='"Empty" has no vertices'):
        bpy.ops.supple.bake()
    assert {path: path.read_bytes() for path in cache_of(obj).parent.iterdir()} == files


def test_resume_is_refused_with_the_reason(scene):
    obj = flag()
    with pytest.raises(RuntimeError, match="no bake to resume"):
        bpy.ops.supple.resume()
    bake()
    with pytest.raises(RuntimeError, match="already reaches frame 6"):
        bpy.ops.supple.resume()
    scene.frame_end, obj.location.x = 8, 1
    with pytest.raises(RuntimeError, match="scene has changed"):
        bpy.ops.supple.resume()
    obj.location.x = 0
    checkpoint = cache_of(obj).with_name("checkpoint.npz")
    checkpoint.write_bytes(checkpoint.read_bytes()[:100])
    with pytest.raises(RuntimeError, match="checkpoint is missing or damaged"):
        bpy.ops.supple.resume()


def test_free_deletes_the_files_and_the_motion(scene):
    obj = flag()
    obj.supple.use_stress = True
    bake()
    folder = cache_of(obj).parent
    bpy.ops.supple.free()
    assert scene.supple.status == "EMPTY" and not folder.exists()
    assert (world(obj, 6) == world(obj, 1)).all() and len(obj.modifiers) == 1 and not bpy.data.node_groups


def test_a_body_that_is_turned_off_keeps_its_bake():
    first = flag()
    bake()
    before, first.supple.enabled, first.name = played(first), False, "Done"
    make(sheet("Flag", side=3), "SHELL")
    bake()
    assert (played(first) == before).all()


def move_a_key(scene):
    animate(scene.objects["Rig"].pose.bones[0], "rotation_euler", {6: (0.3, 0, 0)})


CHANGES = {
    "setting": lambda scene: setattr(scene.objects["Flag"].supple, "density", 1),
    "vertex": lambda scene: setattr(scene.objects["Flag"].data.vertices[7].co, "z", 2),
    "weight": lambda scene: scene.objects["Flag"].vertex_groups["Pins"].add([9], 0.5, "REPLACE"),
    "modifier": lambda scene: setattr(scene.objects["Floor"].modifiers["Armature"], "show_viewport", False),
    "collider": lambda scene: setattr(scene.objects["Floor"].location, "z", 0.1),
    "deletion": lambda scene: bpy.data.objects.remove(scene.objects["Floor"]),
    "key": move_a_key,
    "wind": lambda scene: setattr(scene.objects["Wind"].field, "strength", 9),
    "gravity": lambda scene: setattr(scene, "use_gravity", False),
    "rate": lambda scene: setattr(scene.render, "fps", 30),
    "start": lambda scene: setattr(scene, "frame_start", 2),
    "solver": lambda scene: setattr(scene.supple, "substeps", 3),
}


@pytest.mark.parametrize("change", CHANGES)
def test_only_a_change_that_matters_makes_a_bake_stale(scene, change):
    obj = flag()
    animate(obj.supple, "friction", {1: 0.1, 6: 0.9})
    animate(obj, "location", {1: (0, 0, 0), 6: (0.1, 0, 0)})
    rig(floor(), {1: 0, 6: 0.1})
    force_field("WIND", 1)
    bake()
    scene.frame_set(4)
    obj.modifiers.new("Subdivision", "SUBSURF")
    obj.data.vertices[0].select, obj.name, obj.supple.stress_range, scene.supple.threads = (
        False,
        "Other",
        1,
        2,
    )
    link("Bystander", bpy.data.meshes.new("Bystander"))
    assert scene.supple.status == "BAKED"
    obj.name = "Flag"
    CHANGES[change](scene)
    assert scene.supple.status == "STALE"


def test_editing_geometry_nodes_above_makes_a_bake_stale(scene):
    tree = bpy.data.node_groups.new("Grid", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    size = tree.interface.new_socket("Size", socket_type="NodeSocketFloat")
    size.default_value = 1
    source, grid, sink = map(tree.nodes.new, ("NodeGroupInput", "GeometryNodeMeshGrid", "NodeGroupOutput"))
    tree.links.new(source.outputs["Size"], grid.inputs["Size X"])
    tree.links.new(grid.outputs[0], sink.inputs[0])
    obj = sheet()
    modifier = obj.modifiers.new("Grid", "NODES")
    modifier.node_group = tree
    make(obj, "SHELL")
    bake()
    grid.location.x += 100
    assert len(world(obj, 6)) == 9 and scene.supple.status == "BAKED"
    grid.inputs["Size Y"].default_value = 2
    assert scene.supple.status == "STALE"
    bake()
    if bpy.app.version >= (5, 2):
        getattr(modifier.properties.inputs, size.identifier).value = 3.0
    else:
        modifier[size.identifier] = 3.0
    assert scene.supple.status == "STALE"


@pytest.mark.parametrize("build", [flag, lambda: make(hair(), "ROD")])
def test_live_shows_each_frame_at_once_and_agrees_with_a_bake(scene, build):
    obj = build()
    bake()
    baked = played(obj)
    bpy.ops.supple.free()
    scene.supple.use_live = True
    for _ in range(2):
        assert_same_motion(played(obj), baked, within=1e-6)
    assert scene.supple.status == "LIVE" and (world(obj, 3) == baked[2]).all()


def test_live_follows_a_dragged_pin_and_a_dragged_collider(scene):
    obj, block, ground, scene.supple.use_live = flag(), make(prism(z=0.11), "SOLID"), floor(), True
    obj.modifiers.new("Subdivision", "SUBSURF").subdivision_type = "SIMPLE"
    for frame in range(1, 7):
        if frame > 2:
            obj.location.x += 0.05
            ground.location.z += 0.02
        scene.frame_set(frame)
    assert world(obj, 6)[0] == pytest.approx((0.2, 0, 1), abs=1e-5)
    assert world(block, 6)[:, 2].min() > 0.079


def test_live_never_replaces_a_bake_and_waits_after_a_jump(scene):
    obj, scene.supple.use_live = flag(), True
    assert (world(obj, 5) == world(obj, 1)).all()
    bake()
    baked, obj.supple.pin_strength = played(obj), 0
    assert (played(obj) == baked).all()


def test_live_says_why_it_stopped_and_starts_again(addon, scene):
    obj, scene.supple.use_live = flag(), True
    obj.supple.pin_group = "Gone"
    assert np.ptp(played(obj), axis=0).max() == 0 and '"Flag" has no vertex group' in addon.live.failure
    obj.supple.pin_group = "Pins"
    assert np.ptp(played(obj), axis=0).max() > 0.05 and not addon.live.failure
    world(obj, 1), world(obj, 2)
    bpy.data.objects.remove(obj)
    scene.frame_set(3)
    assert not addon.live.failure
