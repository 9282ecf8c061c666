"""The fill, stress, and the vertices that a warning names."""

import bpy
import numpy as np
import pytest
from staging import Reference, bake, faces_of, flag, floor, hair, make, prism, select, world
from test_farm import on_the_farm


def test_the_fill_is_the_librarys_and_goes_away_again(supple):
    obj = prism()
    obj.scale = (1, -2, 1)
    fill = Reference(supple).solid(world(obj, 1), faces_of(obj)).elements()
    make(obj, "SOLID")
    bpy.ops.supple.toggle_fill()
    (child,) = obj.children
    assert world(child, 1) == pytest.approx(fill.vertices, abs=1e-6) and child.hide_render
    edges = {(a, b) for corners in fill.tetrahedra.tolist() for a in corners for b in corners if a < b}
    assert set(child.data.edge_keys) == edges
    bpy.ops.supple.toggle_fill()
    assert len(bpy.data.objects) == len(bpy.data.meshes) == 1


def colors_of(obj, frame):
    world(obj, frame)
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    return np.array([each.color[:3] for each in mesh.color_attributes["supple_stress"].data])


def test_stress_is_a_color_attribute_of_the_result_only(supple):
    obj, reference = flag(), Reference(supple)
    body = reference.shell(world(obj, 1), faces_of(obj))
    reference.run(body)
    stress, obj.supple.use_stress = body.stress(), True
    bake()
    blue, red = (0.02, 0.05, 0.5), (0.8, 0.02, 0.02)
    assert colors_of(obj, 6)[stress.argmax()] == pytest.approx(red, abs=0.02)
    obj.supple.stress_range = np.median(stress) / 1e6
    is_red = np.isclose(colors_of(obj, 6), red, atol=1e-3).all(axis=1)
    assert (
        is_red[stress > 1.05 * np.median(stress)].all()
        and not is_red[stress < 0.95 * np.median(stress)].any()
    )
    assert np.allclose(colors_of(obj, 1), blue, atol=0.01) and not obj.data.color_attributes


def crossing(obj):
    """Bakes the object through an upright wall, and selects what it is warned of."""
    wall = floor(z=1, shape="MESH")
    wall.rotation_euler.y, wall.location.x = np.pi / 2, 0.05
    bake()
    select(obj)
    assert "Floor" in obj.supple.warnings[0].message
    bpy.ops.supple.select_warning(index=0)
    assert obj.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")


def test_a_farms_warnings_come_back_with_its_caches(command, tmp_path):
    obj = flag()
    crossing(obj)
    here = [(each.name, each.frame, list(each["vertices"])) for each in obj.supple.warnings]
    bpy.ops.supple.free()
    assert not obj.supple.warnings
    on_the_farm(command, tmp_path)
    bpy.ops.supple.attach(directory=str(tmp_path))
    assert [(each.name, each.frame, list(each["vertices"])) for each in obj.supple.warnings] == here


def test_a_warnings_vertices_can_be_selected():
    obj = flag()
    crossing(obj)
    selected = [vertex for vertex in obj.data.vertices if vertex.select]
    assert [vertex.index for vertex in selected] == list(obj.supple.warnings[0]["vertices"])
    assert selected and all(vertex.co.x < 0.13 for vertex in selected)


def test_a_warning_selects_points_of_hair():
    obj = make(hair(), "ROD")
    crossing(obj)
    selected = {i % 6 for i, each in enumerate(obj.data.attributes[".selection"].data) if each.value}
    # The wall is between 2 and 3, and the crossing moves toward the tips as they are drawn back through it.
    assert {2, 3} <= selected <= {2, 3, 4, 5}


def test_a_warning_selects_a_curves_nearest_control_point():
    bpy.ops.curve.primitive_bezier_curve_add(radius=0.5, location=(0.4, 0, 1))
    obj = make(bpy.context.object, "ROD")
    crossing(obj)
    assert [point.select_control_point for point in obj.data.splines[0].bezier_points] == [True, False]
