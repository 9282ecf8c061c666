"""The shelf tool, and the parameters that it adds."""

import sys
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import hou
import pytest
import supple_houdini
from scenes import at, block, edit, error_at, sheet, simulate, source

import supple

SHELF = Path(supple_houdini.__file__).parents[1] / "toolbar/supple.shelf"


def press_shelf_button():
    exec(ElementTree.parse(SHELF).find("tool/script").text, {})


@pytest.mark.parametrize("select_object", [False, True])
def test_it_adds_a_node_that_simulates_as_it_is(select_object):
    upstream = source(block())
    (upstream.parent() if select_object else upstream).setSelected(True)
    press_shelf_button()
    [node] = hou.selectedNodes()
    assert (node.name(), node.input(0), node.parent().displayNode()) == ("supple1", upstream, node)
    assert (at(node, 5)[:, 1] < at(node, 1)[:, 1] - 0.1).all()


def test_the_tab_menu_makes_the_same_node(monkeypatch):
    upstream = source(block())
    tools = SimpleNamespace(genericTool=lambda arguments, kind: upstream.createOutputNode(kind))
    monkeypatch.setitem(sys.modules, "soptoolutils", tools)
    tool = ElementTree.parse(SHELF).find("tool/toolMenuContext[contextNetType='SOP']/..")
    exec(tool.find("script").text, {"kwargs": {}})
    assert (at(hou.node(f"{upstream.parent().path()}/supple1"), 3) == at(simulate(block()), 3)).all()


def test_fields_have_menus_of_what_the_input_holds():
    shapes, ones = (block().named("jelly"), sheet().named("flag")), [1.0] * 17
    node = simulate(source(*shapes, groups={"top": [2], "hem": [8]}, soft=ones, push=[(0.0, 1.0, 0.0)] * 17))
    menus = [node.parm(name).menuItems() for name in ("names1", "pingroup", "stiffnessattrib", "forceattrib")]
    assert menus == [("flag", "jelly"), ("hem", "top"), ("soft",), ("P", "push")]
    node.setInput(0, None)
    assert node.parm("pingroup").menuItems() == ()


def test_the_node_and_each_parameter_have_help(session):
    node, session.has_interface = simulate(block()), True
    node.parm("help").pressButton()
    assert "README.md" in session.messages[0][1]
    unexplained = {
        parm.name() for parm in node.parms() if not (parm._template._help or parm._template._hidden)
    }
    assert unexplained == {"materials", "attachments"}


def test_a_node_selected_inside_a_selected_object_gets_one_supple_node():
    upstream = source(block())
    upstream.setSelected(True)
    upstream.parent().setSelected(True)
    assert len(supple_houdini.create_from_selection()) == 1


def test_with_nothing_selected_it_says_what_to_select(session):
    session.has_interface = True
    press_shelf_button()
    [(severity, text)] = session.messages
    assert severity == hou.severityType.Error and "Select the geometry" in text


def test_the_range_is_the_playbars():
    hou.playbar.setFrameRange(1001, 1100)
    node = simulate(block())
    assert (node.parm("startframe").eval(), node.parm("endframe").eval()) == (1001, 1100)


def test_parameter_names_are_frozen():
    """Saved scenes hold these names. Add to the file, and never take from it."""
    frozen = Path(__file__).with_name("parameters.txt").read_text().split()
    assert [parm.name() for parm in simulate(block()).parms()] == frozen


def test_every_material_value_and_solver_setting_is_a_parameter_with_the_librarys_default():
    node = simulate(block())
    for field in fields(supple.Material):
        assert node.parm(f"{field.name}1").eval() == (getattr(supple.Material(), field.name) or 0)
    for name in {field.name for field in fields(supple.Settings)} - {"gravity", "wind", "threads"}:
        assert node.parm(name.replace("_", "")).eval() == (getattr(supple.Settings(), name) or 0)
    assert node.parmTuple("gravity").evalAsFloatsAtFrame(1) == (0, -9.81, 0)
    assert node.parm("preset1")._template._menu == ("default", *supple.presets())


def test_choosing_a_preset_shows_its_values_but_keeps_overrides():
    node = edit(simulate(block(), density1=123.0), preset1="steel")
    node.parm("preset1")._run_callback()
    assert node.parm("young1").eval() == supple.Material.preset("steel").young
    assert node.parm("density1").eval() == 123


def test_a_node_from_a_newer_version_is_refused():
    assert "Install the newer supple" in error_at(simulate(block(), settingsversion=99), 1)
