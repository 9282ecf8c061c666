"""Pins, paint, seams, colliders, fields and keyframes reach the library as they should."""

import math
from dataclasses import replace

import bpy
import numpy as np
import pytest
from staging import (
    Reference,
    animate,
    assert_same_motion,
    bake,
    faces_of,
    flag,
    floor,
    force_field,
    make,
    mesh_object,
    paint,
    played,
    prism,
    rig,
    sheet,
    world,
)


def twin_of(obj, supple, **settings):
    reference = Reference(supple, **settings)
    return reference, reference.shell(world(obj, 1), faces_of(obj))


def test_weights_under_one_are_soft_pins(supple):
    obj = flag()
    obj.vertex_groups["Pins"].add([20], 0.5, "REPLACE")
    obj.vertex_groups["Pins"].add([24], 0.75, "REPLACE")
    reference, body = twin_of(obj, supple)
    body.pin([20, 24], [5, 15])
    bake()
    assert_same_motion(played(obj), reference.run(body))


@pytest.mark.parametrize("by", ["strength", "modifier"])
def test_keyed_pins_let_go(supple, by):
    obj = flag()
    reference, body = twin_of(obj, supple)
    if by == "strength":
        animate(obj.supple, "pin_strength", {3: 1, 4: 0})
    else:
        mix = obj.modifiers.new("Release", "VERTEX_WEIGHT_MIX")
        mix.vertex_group_a, mix.mix_set = "Pins", "A"
        animate(mix, "mask_constant", {3: 0, 4: 1})
        obj.modifiers.move(1, 0)
    bake()
    assert_same_motion(played(obj), reference.run(body, lambda i: i == 3 and body.unpin(list(range(5)))))


def test_painted_stiffness_and_density(supple):
    obj, weights = flag(), np.arange(25) / 32
    paint(obj, "Ramp", dict(enumerate(weights)))
    obj.data.attributes.new("Heavy", "FLOAT", "POINT").data.foreach_set("value", weights[::-1].copy())
    obj.supple.stiffness_group, obj.supple.stiffness_factor, obj.supple.density_group = "Ramp", 1e-4, "Heavy"
    reference, body = twin_of(obj, supple)
    body.set_young_scale(1e-4**weights)
    body.set_density_scale(10 ** weights[::-1])
    bake()
    assert_same_motion(played(obj), reference.run(body))


def test_loose_edges_are_sewn_shut(scene):
    square = [(0, 0), (0.2, 0), (0.2, 0.2), (0, 0.2)]
    points = [(x + shift, y, 0) for shift in (0, 0.3) for x, y in square]
    obj = mesh_object("Panels", points, [(1, 4), (2, 7)], [(0, 1, 2, 3), (4, 5, 6, 7)])
    scene.use_gravity, scene.frame_end = False, 18
    make(obj, "SHELL")
    for sewn, gap in ((True, 0), (False, 0.1)):
        obj.supple.use_sewing = sewn
        bake()
        last = world(obj, 18)
        assert np.linalg.norm(last[[1, 2]] - last[[4, 7]], axis=1) == pytest.approx(gap, abs=2e-3)


def test_keyframed_settings(scene, supple):
    obj = flag()
    reference, body = twin_of(obj, supple)
    start = world(obj, 1)
    animate(obj.supple, "drag", {2: body.material.drag, 3: 20})
    animate(obj.supple, "shrink", {4: 0, 5: 0.125})
    animate(scene, "gravity", {3: (0, 0, -9.81), 4: (3, 0, 0)})
    animate(scene.supple, "substeps", {5: 0, 6: 2})
    bake()

    def before_step(sample):
        if sample == 2:
            body.set_material(replace(body.material, drag=20))
        if sample == 3:
            reference.solver.set_settings(replace(reference.solver.settings, gravity=(3, 0, 0)))
        if sample == 4:
            body.set_rest_positions(0.875 * start + 0.125 * start.mean(axis=0))
        if sample == 5:
            reference.solver.set_settings(replace(reference.solver.settings, substeps=2))

    assert_same_motion(played(obj), reference.run(body, before_step), within=1e-3)


def test_pressure_inflates_a_closed_shell(supple):
    obj, reference = prism(), Reference(supple)
    uvs = [corner.uv[:] for corner in obj.data.uv_layers[0].data]
    body = reference.shell(world(obj, 1), faces_of(obj), pins=(), uvs=uvs)
    body.set_pressure(500)
    make(obj, "SHELL", pressure=500, use_self_collision=False)
    bake()
    assert_same_motion(played(obj), reference.run(body))


def test_a_dynamic_mesh_takes_its_animated_shape(scene):
    scene.use_gravity, obj = False, sheet()
    animate(obj, "scale", {1: (1, 1, 1), 2: (0.5, 0.5, 1)})
    make(obj, "SHELL", use_dynamic_mesh=True, bending=1, use_self_collision=False)
    bake()
    last = world(obj, 6)
    assert np.linalg.norm(last[1] - last[0]) == pytest.approx(0.0625, rel=0.02)


def test_a_wind_fields_strength_is_its_pressure(scene, supple):
    # Flat cloth is on the verge of wrinkling, so rounding alone changes it by a few tolerances.
    obj, scene.supple.tolerance = flag(), 1e-6
    force_field("WIND", 15, rotation=(math.pi, 0, 0)).field.noise = 0
    reference, body = twin_of(obj, supple, wind=(0, 0, -5), tolerance=1e-6)
    bake()
    assert_same_motion(played(obj), reference.run(body))


def test_wind_does_not_reach_past_its_maximum_distance(supple):
    obj, wind = flag(), force_field("WIND", 100, location=(0, 0, -5))
    wind.field.use_max_distance, wind.field.distance_max = True, 1
    reference, body = twin_of(obj, supple)
    bake()
    assert_same_motion(played(obj), reference.run(body))


def test_wind_blows_only_the_vertices_that_it_reaches(scene):
    scene.use_gravity, near, far = False, sheet("Near"), sheet("Far")
    far.location.x = 5
    wind = force_field("WIND", 2, location=(0, 0, -1)).field
    wind.shape, wind.use_max_distance, wind.distance_max = "POINT", True, 4
    for obj in (near, far):
        make(obj, "SHELL", preset="SILK")
    bake()
    rises = [(played(obj)[-1] - played(obj)[0])[:, 2].mean() for obj in (near, far)]
    assert rises[0] > 0.1 and abs(rises[1]) < 1e-6


def test_the_weight_of_wind_multiplies_its_pressure(scene, supple):
    obj, scene.supple.tolerance = flag(), 1e-6
    obj.supple.wind_weight = 0.25
    force_field("WIND", 60, rotation=(math.pi, 0, 0)).field.noise = 0
    reference, body = twin_of(obj, supple, wind=(0, 0, -5), tolerance=1e-6)
    bake()
    assert_same_motion(played(obj), reference.run(body))


@pytest.mark.parametrize(("kind", "gravity"), [("FORCE", (-4, 0, 0)), ("VORTEX", (0, -4, 0))])
def test_a_distant_field_accelerates_like_gravity(scene, supple, kind, gravity):
    scene.use_gravity, obj = False, sheet()
    force_field(kind, 4, location=(1000, 0.25, 1))
    reference = Reference(supple, gravity=gravity)
    body = reference.shell(world(obj, 1), faces_of(obj), pins=())
    make(obj, "SHELL", use_self_collision=False)
    bake()
    assert_same_motion(played(obj), reference.run(body))


def test_turbulence_stirs_the_same_way_each_time(scene):
    scene.use_gravity, obj = False, flag()
    force_field("TURBULENCE", 10, location=(0.3, 0.2, 0.1))
    bake()
    first = played(obj)
    bake()
    assert_same_motion(played(obj), first, within=1e-9)


def test_a_moving_plane(supple):
    obj, ground = prism(z=0.12), floor()
    animate(ground, "location", {1: (0, 0, 0), 6: (0.1, 0, 0.2)})
    shifts = played(ground).mean(axis=1)
    reference = Reference(supple)
    body, plane = (
        reference.solid(world(obj, 1), faces_of(obj)),
        reference.solver.add_plane((0, 0, 0), (0, 0, 1)),
    )
    make(obj, "SOLID")
    bake()
    assert_same_motion(played(obj), reference.run(body, lambda i: plane.move(np.c_[np.eye(3), shifts[i]])))


def test_a_scaled_sphere(supple):
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0.25, 0.3, 0.7))
    make(bpy.context.object, "COLLIDER", shape="SPHERE", friction=0.25).scale = (0.5, 0.5, 0.5)
    obj = flag()
    reference, body = twin_of(obj, supple)
    reference.solver.add_sphere((0.25, 0.3, 0.7), 0.25, friction=0.25)
    bake()
    assert_same_motion(played(obj), reference.run(body), within=1e-3)


@pytest.mark.parametrize("by", ["armature", "transform"])
def test_an_animated_mesh_collider_lifts_a_solid(supple, by):
    obj, ground = prism(z=0.11), floor(shape="MESH")
    obj.location.y = 1
    if by == "armature":
        rig(ground, {1: 0, 6: 0.15})
    else:
        animate(ground, "location", {1: (0, 0, 0), 6: (0, 0, 0.15)})
    ground.hide_set(True)
    animation, reference = played(ground), Reference(supple)
    body = reference.solid(world(obj, 1), faces_of(obj))
    collider = reference.solver.add_mesh_collider(supple.Mesh(animation[0], faces=faces_of(ground)))
    make(obj, "SOLID")
    bake()
    assert_same_motion(played(obj), reference.run(body, lambda i: collider.deform(animation[i])), within=1e-3)
    assert world(obj, 6)[:, 2].min() > 0.1


def test_a_rigid_body_is_a_collider(scene):
    bpy.ops.mesh.primitive_cube_add(size=0.3, location=(0.25, 0.4, 1.16))
    bpy.ops.rigidbody.object_add()
    block, obj = make(bpy.context.object, "COLLIDER"), flag()
    obj.supple.drag = 1000
    bake()
    assert world(obj, 6)[22, 2] < played(block)[-1, :, 2].min() < 0.85


def test_two_bodies_collide():
    below, above = make(prism(z=0.101), "SOLID"), make(prism(z=0.33), "SOLID")
    floor()
    bake()
    assert world(above, 6)[:, 2].min() > world(below, 6)[:, 2].max() - 0.02


def test_settings_that_a_script_changes_between_bakes_are_used(supple, scene):
    obj = flag()
    points, faces = world(obj, 1), faces_of(obj)
    bake()
    obj.supple.thickness = 0.01
    scene.supple.substeps = 1
    bake()
    reference = Reference(supple, substeps=1)
    assert_same_motion(played(obj), reference.run(reference.shell(points, faces, thickness=0.01)))
