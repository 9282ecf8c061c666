"""What the node makes of geometry, attributes and parameters."""

from dataclasses import replace

import hou
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scenes import Keyed, Shape, add, at, block, box, built, edit, rope, sheet, simulate, source, values

import supple

TOP = [2, 3, 6, 7]
WEIGHTLESS = (0, 0, 0)


def flags(count, points, value=1):
    return np.isin(np.arange(count), points) * value


def summary(node):
    at(node, 1)
    return node.messages()[0].split(".")[0].removeprefix("Simulating ")


def sag(node):
    """How far the bottom of a block that hangs by its top has sunk, once it is at rest."""
    edit(node, pingroup="2 3 6 7", integrator="backward-euler", substeps=1, tolerance=1e-8)
    return -at(node, 12)[[0, 1, 4, 5], 1].mean()


@pytest.mark.parametrize(
    ("shape", "parms", "expected"),
    [
        (block(), {}, "1 solid"),
        (box(), {"resolution1": 2}, "1 solid"),
        (box(), {"preset1": "cotton"}, "1 shell"),
        (box(), {"kind1": "shell"}, "1 shell"),
        (sheet(), {"preset1": "rubber"}, "1 shell"),
        (sheet(), {"kind1": "rod"}, "1 rod"),
        (rope(), {"kind1": "shell"}, "1 rod"),
        (replace(block(), polygons=box().polygons), {}, "1 solid"),
    ],
)
def test_each_kind_of_geometry_falls_freely(shape, parms, expected):
    node = simulate(shape, drag1=0.0, substeps=8, **parms)
    assert summary(node) == expected
    assert_allclose(at(node, 7) - shape.points, [(0, -9.81 / 2 * 0.25**2, 0)] * len(shape.points), atol=8e-3)
    assert_allclose(at(node, 7, "v"), [(0, -9.81 * 0.25, 0)] * len(shape.points), atol=1e-2)


def test_a_closed_surface_with_split_seams_is_a_solid():
    split = Shape(box().points[np.ravel(box().polygons)], polygons=np.arange(24).reshape(6, 4).tolist())
    assert summary(simulate(split, resolution1=2)) == "1 solid"


def test_names_tell_bodies_apart_and_the_last_material_that_matches_counts():
    shapes = [block().named(name).moved(x, 0, 0) for x, name in enumerate(["jelly_a", "jelly_b", "prop"])]
    node = simulate(source(*shapes), gravity=WEIGHTLESS, materials=2, names1="jelly*", names2="jelly_b")
    edit(node, velocity1=(0, 1, 0), velocity2=(0, 0, 2))
    moves = (at(node, 13) - at(node, 1)).reshape(3, 8, 3).mean(axis=1)
    assert_allclose(moves, [(0, 0.5, 0), (0, 0, 1), (0, 0, 0)], atol=1e-4)
    assert summary(node) == "2 solids"


def test_unnamed_families_are_separate_bodies_that_materials_can_name():
    upstream = source(block(), sheet().moved(1, 0, 0), rope().moved(2, 0, 0))
    assert summary(simulate(upstream)) == "1 solid, 1 shell, 1 rod"
    assert summary(simulate(upstream, names1="* ^polygons")) == "1 solid, 1 rod"


def test_all_else_is_kept():
    stray, colours = Shape(np.array([[5.0, 5.0, 5.0]])), np.linspace(0, 1, 27).reshape(9, 3)
    upstream = source(block().named("jelly"), stray, groups={"top": TOP}, Cd=colours, v=np.ones((9, 3)))
    before, after = upstream.geometry(), simulate(upstream).geometryAtFrame(4)
    assert set(after._attribs[hou.attribType.Point]) == {"P", "v", "Cd", "stress"}
    assert_array_equal(values(after, "Cd"), values(before, "Cd"))
    assert (after.prims(), after.globPoints("top")) == (before.prims(), before.globPoints("top"))
    assert after.primStringAttribValues("name") == before.primStringAttribValues("name")
    assert (values(after)[8].tolist(), values(after, "v")[8].tolist()) == ([5, 5, 5], [1, 1, 1])


def test_before_the_start_frame_the_input_passes_through_with_the_same_attributes():
    node = simulate(block(), startframe=10)
    assert_array_equal(at(node, 3), block().points)
    assert not at(node, 3, "v").any() and not at(node, 3, "stress").any()
    assert_array_equal(at(node, 12), at(simulate(block()), 3))


def test_v_and_the_parameters_add_up_to_the_velocity_at_the_start():
    node = simulate(source(block(), v=[(1.0, 0, 0)] * 8), velocity1=(0, 2, 0), spin1=(0, 0, 90))
    expected = np.array([1, 2, 0]) + np.cross((0, 0, np.pi / 2), block().points - 0.125)
    assert_allclose(at(node, 1, "v"), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("attributes", "parms", "rise"),
    [
        ({"pintoanimation": flags(8, TOP)}, {}, 0.25),
        ({"groups": {"top": TOP}}, {"pingroup": "top"}, 0.25),
        ({"stopped": flags(8, TOP, 1)}, {}, 0),
        ({"stopped": flags(8, TOP, 3)}, {}, 0),
        ({"stopped": flags(8, TOP), "pintoanimation": flags(8, TOP)}, {}, 0.25),
        ({"pintoanimation": flags(8, TOP), "targetP": block().moved(0, 0.125, 0).points}, {}, 0.125),
    ],
)
def test_pins_hold_or_follow_the_animation(attributes, parms, rise):
    rising = built(lambda geometry: add(geometry, block().moved(0, (hou.frame() - 1) / 16, 0), **attributes))
    assert_allclose(at(simulate(rising, **parms), 5)[TOP], block().moved(0, rise, 0).points[TOP], atol=1e-6)


def test_a_pin_on_one_side_of_a_split_seam_holds():
    split = Shape(sheet().points[np.ravel(sheet().polygons)], polygons=np.arange(16).reshape(4, 4).tolist())
    node = simulate(split, pingroup="2", substeps=1)
    assert_allclose(at(node, 6)[2], split.points[2], atol=1e-6)


def test_stopping_only_rotation_is_no_pin():
    assert_array_equal(at(simulate(source(block(), stopped=flags(8, TOP, 2))), 4), at(simulate(block()), 4))


def test_pins_let_go_when_the_attribute_does():
    node = simulate(
        built(lambda geometry: add(geometry, block(), stopped=flags(8, TOP, int(hou.frame() <= 4))))
    )
    assert_allclose(at(node, 4)[TOP, 1], 0.25)
    assert (at(node, 10)[TOP, 1] < 0).all()


def test_soft_pins_sag_as_their_frequency_says():
    node = simulate(source(block(), pinweight=[0.5] * 8), softpingroup="*", softpinfrequency=8.0)
    edit(node, integrator="backward-euler", substeps=1)
    assert_allclose((at(node, 1) - at(node, 30))[:, 1], 9.81 / (2 * np.pi * 4) ** 2, rtol=0.02)


def test_multipliers_scale_stiffness_and_density():
    plain = sag(simulate(block()))
    assert plain > 1e-4
    assert sag(simulate(source(block(), stiffness=[4.0] * 8))) == pytest.approx(plain / 4, rel=0.02)
    assert sag(simulate(source(block(), massdensity=[2.0] * 8))) == pytest.approx(plain * 2, rel=0.02)
    renamed = simulate(source(block(), stiffness=[4.0] * 8, bone=[2.0] * 8), stiffnessattrib="bone")
    assert sag(renamed) == pytest.approx(plain / 2, rel=0.02)


def test_painted_zeros_are_not_an_error():
    painted = flags(8, TOP, 1.0)
    assert np.isfinite(at(simulate(source(block(), stiffness=painted, massdensity=painted)), 3)).all()


def test_a_preset_gives_what_is_not_overridden():
    jelly = supple.Material.preset("jelly")
    spelled_out = {f"{name}1": value or 0 for name, value in vars(replace(jelly, young=2e5)).items()}
    assert sag(simulate(block(), preset1="jelly", young1=2e5)) == sag(simulate(block(), **spelled_out))


def test_stress_and_strain_are_those_of_a_hanging_block():
    node = simulate(block(), poisson1=0.0, strainattrib="strain")
    sag(node)
    mean_stress = 1000 * 9.81 * 0.25 / 2
    assert at(node, 12, "stress").mean() == pytest.approx(mean_stress, rel=0.2)
    assert at(node, 12, "strain").mean() == pytest.approx(mean_stress / 1e6, rel=0.2)


@pytest.mark.parametrize(
    ("shape", "parms", "height"),
    [(sheet(), {}, 0.02), (rope(), {}, 0.02), (sheet(), {"thickness1": 0.01}, 0.005)],
)
def test_pscale_is_the_collision_radius_unless_overridden(shape, parms, height):
    upstream = source(shape.moved(0, 0.03, 0), pscale=[0.02] * len(shape.points))
    assert_allclose(at(simulate(upstream, useground=1, **parms), 16)[:, 1], height, atol=1e-3)


def test_the_rest_shape_is_an_attribute():
    node = simulate(source(block(), restP=block().points * 0.8), restattrib="restP", gravity=WEIGHTLESS)
    assert_allclose(np.ptp(at(edit(node, integrator="backward-euler"), 12), axis=0), 0.2, rtol=0.02)


def test_forces_are_in_newtons():
    node = simulate(source(block(), force=[(1.0, 0, 0)] * 8), forceattrib="force", gravity=WEIGHTLESS)
    assert at(node, 13, "v")[:, 0].mean() == pytest.approx(8 * 0.5 / (1000 * 0.25**3), rel=0.03)


def test_a_wind_attribute_blows_as_the_nodes_wind_does():
    blown = {"gravity": WEIGHTLESS, "kind1": "shell", "preset1": "silk"}
    everywhere = simulate(source(block()), wind=(3.0, 0, 0), **blown)
    at_points = simulate(source(block(), air=[(2.0, 0, 0)] * 8), windattrib="air", wind=(1.0, 0, 0), **blown)
    assert at(everywhere, 6, "v")[:, 0].mean() > 0.5
    assert_allclose(at(at_points, 6), at(everywhere, 6), atol=1e-3)


def test_pressure_inflates():
    node = simulate(box(), kind1="shell", gravity=WEIGHTLESS, pressure1=200.0, integrator="backward-euler")
    assert (np.ptp(at(node, 6), axis=0) > 0.251).all()


def test_wind_blows_on_what_has_drag():
    node = simulate(sheet(), preset1="silk", gravity=WEIGHTLESS, wind=(0, 2, 0))
    assert_allclose(at(node, 24, "v")[:, 1], 2, rtol=0.1)


def test_bodies_that_share_a_point_hold_together():
    points = np.concatenate([block().points, [(0, -0.2, 0), (0, -0.4, 0)]])
    node = simulate(replace(block(), points=points, polylines=[[0, 8, 9]]), pingroup="2 3 6 7")
    assert summary(node) == "1 solid, 1 rod"
    assert_allclose(at(node, 8)[9], (0, -0.4, 0), atol=0.02)


@pytest.mark.parametrize("first_id", [None, 100])
def test_weld_sews_points_by_number_or_by_id(first_id):
    weld = np.full(10, -1)
    weld[5] = 4 + (first_id or 0)
    ids = {} if first_id is None else {"id": np.arange(10) + first_id}
    upstream = source(rope().named("left"), rope().named("right").moved(0.6, 0, 0), weld=weld, **ids)
    positions = at(simulate(upstream, gravity=WEIGHTLESS), 20)
    assert np.linalg.norm(positions[5] - positions[4]) < 0.005


def test_scene_units_and_frame_rate_are_respected(session):
    metres = at(simulate(block().moved(0, 0.1, 0), useground=1, groundposition=(0, -0.125, 0), substeps=2), 8)
    session.metres_per_unit = 0.01
    node = simulate(
        block().moved(0, 0.1, 0).scaled(100), useground=1, groundposition=(0, -12.5, 0), substeps=2
    )
    assert_allclose(at(node, 8) / 100, metres, atol=1e-3)
    hou.setFps(29.97)
    assert_allclose(at(node, 3, "v")[:, 1], -981 * 2 / 29.97, rtol=1e-3)


def test_time_scale_slows_the_motion_and_its_blur():
    slow, normal = simulate(block(), timescale=0.5, substeps=1), simulate(block(), substeps=2)
    assert_allclose(at(slow, 5), at(normal, 3), atol=1e-5)
    assert_allclose(at(slow, 5, "v"), at(normal, 3, "v") / 2, atol=1e-4)


def test_keyed_parameters_act_from_their_frame():
    node = simulate(block(), gravityy=Keyed(0.0, 4, -9.81))
    assert_allclose(at(node, 4), block().points, atol=1e-7)
    assert (at(node, 6, "v")[:, 1] < -0.5).all()


def test_a_moving_collider_carries_a_body_by_friction():
    def tray(geometry):
        add(geometry, sheet(4).moved(-2 + (hou.frame() - 1) / 96, -0.001, -2))

    assert_allclose(at(simulate(block(), tray), 12, "v"), [(0.25, 0, 0)] * 8, atol=0.03)
    assert_allclose(at(simulate(block(), tray, colliderfriction=0.0), 12, "v"), 0, atol=0.03)


def test_warnings_name_bodies_and_houdinis_point_numbers():
    upstream = source(rope().named("far").moved(9, 0, 0), block().named("jelly"))
    node = simulate(upstream, sheet(4).named("blade").moved(-1.9, 0.1, -1.8), gravity=WEIGHTLESS)
    at(node, 2)
    [warning] = node.warnings()
    assert "jelly" in warning and "blade" in warning
    assert set(map(int, warning.split("(points ")[1].rstrip(")").split())) <= set(range(5, 13))
