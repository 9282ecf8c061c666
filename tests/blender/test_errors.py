"""What goes wrong is a report that names the object, and leaves Blender as it was."""

import bpy
import pytest
from staging import animate, bake, flag, floor, force_field, hair, make, mesh_object, prism, select, sheet


def wire():
    return mesh_object("Wire", [(0, 0, 0), (1, 0, 0)], [(0, 1)])


def shrinking_to_nothing():
    animate(make(sheet(), "SHELL"), "scale", {3: (1, 1, 1), 4: (0, 0, 0)})


def a_collider_that_grows():
    flag()
    animate(floor(shape="MESH").modifiers.new("Array", "ARRAY"), "count", {3: 1, 4: 2})


def a_vertex_at_infinity():
    flag().data.vertices[3].co.x = float("nan")


def a_file_in_the_way():
    flag()
    bpy.context.scene.supple.cache_directory = __file__


def one_frame():
    flag()
    bpy.context.scene.frame_end = 1


FAULTS = {
    "nothing to simulate": floor,
    '"Sheet".*shell': lambda: make(sheet(), "SOLID"),
    '"Wire" has no faces': lambda: make(wire(), "SHELL"),
    'collider "Wire" has no faces': lambda: (flag(), make(wire(), "COLLIDER")),
    '"Dot" has no edges': lambda: make(mesh_object("Dot", [(0, 0, 0)]), "ROD"),
    '"Sheet" has no vertex group "Gone"': lambda: make(sheet(), "SHELL", pin_group="Gone"),
    '"Flag" is disabled in viewports': lambda: setattr(flag(), "hide_viewport", True),
    '"Sheet" has a scale of zero at frame 4': shrinking_to_nothing,
    '"Floor" has 8 vertices at frame 4': a_collider_that_grows,
    '"Flag".*finite': a_vertex_at_infinity,
    "Cannot use .*test_errors.py": a_file_in_the_way,
    "needs two frames": one_frame,
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_reported(scene, message):
    FAULTS[message]()
    scene.frame_set(2)
    with pytest.raises(RuntimeError, match=message) as raised:
        bpy.ops.supple.bake()
    assert "Traceback" not in str(raised.value)
    assert scene.frame_current == 2 and bpy.ops.supple.bake.poll()
    assert all(modifier.show_viewport for obj in scene.objects for modifier in obj.modifiers)
    assert scene.supple.status == ("PARTIAL" if "frame 4" in message else "EMPTY")


def test_add_says_what_it_needs():
    with pytest.raises(RuntimeError, match="Select a mesh"):
        bpy.ops.supple.add(kind="SOLID")
    select(hair())
    with pytest.raises(RuntimeError, match='"Hair" cannot be a Solid'):
        bpy.ops.supple.add(kind="SOLID")


def test_what_would_fail_in_silence_is_a_warning(capfd):
    obj = flag()
    obj.modifiers.new("Subdivision", "SUBSURF")
    obj.modifiers.move(1, 0)
    floor().hide_viewport = True
    make(prism(), "SOLID")
    sheet("Wall").modifiers.new("Collision", "COLLISION")
    force_field("WIND", 1)
    force_field("MAGNET", 1).name = "Magnet"
    bake()
    printed = "".join(capfd.readouterr())
    for text in (
        '"Flag" will not move in renders',
        '"Floor" is left out',
        '"Wall" stops only',
        '"Prism" feels no wind',
        '"Magnet" is ignored',
    ):
        assert text in printed


def test_baking_from_edit_mode_uses_the_edits(scene):
    obj = flag()
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.subdivide()
    bake()
    assert len(obj.data.vertices) == 81 and scene.supple.status == "BAKED"
