"""Bad input is a node error that names its cause."""

import hou
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scenes import Keyed, Shape, add, at, block, built, edit, error_at, rope, sheet, simulate, source


@pytest.mark.parametrize(
    ("parms", "cause"),
    [
        ({"young1": -1.0}, 'Body "jelly": young is -1'),
        ({"preset1": "cheese"}, "cheese"),
        ({"kind1": "gas"}, 'kind1 is "gas"; it must be one of auto, solid, shell, rod'),
        ({"tolerance": 0.0}, "tolerance is 0"),
        ({"substeps": -1}, "substeps is -1"),
        ({"timescale": 0.0}, "Time Scale is 0"),
        ({"pingroup": "hem"}, '"hem" is not a point group'),
        ({"restattrib": "restP"}, 'no point attribute "restP"'),
        ({"stressattrib": "two words"}, '"two words" cannot be the name'),
        ({"stressattrib": "P"}, '"P" must hold one float'),
        ({"names1": "cloth"}, "Nothing to simulate"),
        ({"materials": 0}, "Nothing to simulate"),
        ({"useground": 1, "groundnormal": (0, 0, 0)}, "Ground plane: "),
    ],
)
def test_parameters(parms, cause):
    assert cause in error_at(simulate(block().named("jelly"), **parms), 2)


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ({"stiffness": [1.0, 1, 1, -1, 1, 1, 1, 1]}, '"stiffness" is negative on point 3'),
        ({"v": [(0.0, 0, 0)] * 7 + [(0, np.nan, 0)]}, '"v" is not finite on point 7'),
        ({"v": [1.0] * 8}, '"v" must hold 3 floats'),
        ({"weld": [-1] * 7 + [99]}, '"weld" names no point on point 7'),
    ],
)
def test_attributes(attributes, cause):
    assert cause in error_at(simulate(source(block(), **attributes)), 2)


def test_no_input():
    node = simulate(block())
    node.setInput(0, None)
    assert "first input has no geometry" in error_at(node, 1)


def test_a_surface_with_no_inside_cannot_be_a_solid():
    error = error_at(simulate(sheet().named("flag"), kind1="solid"), 1)
    assert '"flag"' in error and "shell" in error


def test_other_primitives_are_refused_by_type_unless_no_material_names_them():
    def build(geometry):
        add(geometry, block().named("jelly"), Shape(np.ones((1, 3))))
        geometry._add_prim(hou.Prim, hou.primType.Volume, [8])
        geometry.setPrimStringAttribValues("name", ["jelly"] * 6 + ["smoke"])

    node = simulate(built(build))
    assert "Primitive 6 of the first input is of type Volume" in error_at(node, 2)
    assert at(edit(node, names1="jelly"), 2)[8].tolist() == [1, 1, 1]


def test_a_collider_without_faces():
    assert "second input has no polygons" in error_at(simulate(block(), rope().moved(0, -1, 0)), 1)


def test_a_collider_that_does_not_cook():
    node = simulate(block(), lambda geometry: 1 / 0)
    assert f"{node.input(1).path()} does not cook at frame 1" in error_at(node, 3)


@pytest.mark.parametrize("which", ["first", "second"])
def test_a_changing_point_count(which):
    def growing(geometry):
        add(geometry, sheet().moved(3, 0, 0), *([rope()] if hou.frame() > 3 else []))

    node = simulate(built(growing)) if which == "first" else simulate(block(), growing)
    assert f"The {which} input has 14 points at frame 4, and 9 at the start" in error_at(node, 4)


def test_an_error_at_a_later_frame_loses_nothing(steps):
    node = simulate(block(), pingroup="2 3", poisson1=Keyed(0.4, 5, 0.9))
    assert "at frame 6: poisson is 0.9" in error_at(node, 8)
    mended = at(edit(node, poisson1=0.4), 8)
    assert len(steps) == 7
    assert_array_equal(mended, at(simulate(block(), pingroup="2 3"), 8))
