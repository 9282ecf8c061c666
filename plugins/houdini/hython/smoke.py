"""Checks in a real Houdini what supple's own tests can only assume of it.

    hython smoke.py

It builds a small scene for each check, writes only to a temporary folder, and exits with 1 if any fails.
"""

import sys
import tempfile
import traceback
from collections.abc import Callable
from pathlib import Path

import hou
import numpy as np
import supple_houdini
from numpy.typing import NDArray

import supple

# A tetrahedron, a square of cloth and a rope, well apart. Point 8 starts the rope, and is pinned.
SOURCE = """
geometry = hou.pwd().geometry()
points = geometry.createPoints([
    (0, 1, 0), (1, 1, 0), (0, 1, 1), (0, 2, 0),
    (2, 1, 0), (3, 1, 0), (3, 1, 1), (2, 1, 1),
    (4, 1, 0), (4.5, 1, 0), (5, 1, 0),
])
geometry.createTetrahedronInPlace(*points[:4])
geometry.createPolygons([(4, 5, 6, 7)])
geometry.createPolygons([(8, 9, 10)], False)
geometry.createPointGroup("pins").add([points[8]])
"""

# The square's pattern is an oblong, and all lengths shrink by a tenth. Its vertices are 4 to 7.
PATTERN = """
geometry.addAttrib(hou.attribType.Vertex, "uv", (0.0, 0.0, 0.0))
square = [0, 0, 0, 1.21, 0, 0, 1.21, 1, 0, 0, 1, 0]
geometry.setVertexFloatAttribValues("uv", [0] * 12 + square + [0] * 9)
geometry.addAttrib(hou.attribType.Point, "restscale", 0.9)
"""

# A floor that lies at one height until frame 6, and far below after it.
FLOOR = """
geometry = hou.pwd().geometry()
y = {height} if 1 < hou.frame() <= 6 else -2
geometry.createPoints([(-9, y, -9), (9, y, -9), (9, y, 9), (-9, y, 9)])
geometry.createPolygons([(0, 1, 2, 3)])
"""

CHECKS: list[Callable[[hou.SopNode, Path], None]] = []


def check(function: Callable[[hou.SopNode, Path], None]) -> None:
    CHECKS.append(function)


def parm(node: hou.OpNode, name: str) -> hou.Parm:
    found = node.parm(name)
    assert found is not None, f"there is no parameter {name}"
    return found


def python_sop(parent: hou.Node | None, code: str) -> hou.SopNode:
    assert parent is not None
    node = parent.createNode("python")
    assert isinstance(node, hou.SopNode)
    parm(node, "python").set(code)
    return node


def new_scene() -> hou.SopNode:
    hou.hipFile.clear(suppress_save_prompt=True)
    objects = hou.node("/obj")
    assert objects is not None
    python_sop(objects.createNode("geo"), SOURCE).setSelected(True, clear_all_selected=True)
    [node] = supple_houdini.create_from_selection()
    parm(node, "pingroup").set("pins")
    parm(node, "endframe").deleteAllKeyframes()
    parm(node, "endframe").set(3)
    return node


def vectors(geometry: hou.Geometry | None, name: str = "P") -> NDArray[np.float32]:
    assert geometry is not None, "the node did not cook"
    return np.frombuffer(geometry.pointFloatAttribValuesAsString(name), np.float32).reshape(-1, 3)


def at(node: hou.SopNode, frame: float, name: str = "P") -> NDArray[np.float32]:
    geometry = node.geometryAtFrame(frame)
    assert not node.errors(), node.errors()
    return vectors(geometry, name)


def saved_and_loaded(path: str, folder: Path) -> hou.SopNode:
    hou.hipFile.save((folder / "smoke.hip").as_posix())
    hou.hipFile.clear(suppress_save_prompt=True)
    # Some licences change the extension.
    hou.hipFile.load(next(folder.glob("smoke.hip*")).as_posix())
    loaded = hou.node(path)
    assert isinstance(loaded, hou.SopNode)
    return loaded


@check
def the_shelf_is_installed(node: hou.SopNode, folder: Path) -> None:
    assert hou.shelves.tool("supple_simulate") is not None and hou.shelves.tool("supple_node") is not None


@check
def the_node_follows_the_timeline(node: hou.SopNode, folder: Path) -> None:
    hou.setFrame(1)
    start = vectors(node.geometry())
    assert node.isTimeDependent()
    hou.setFrame(7)
    fall = start[:4, 1] - vectors(node.geometry())[:4, 1]
    expected = 9.81 / 2 * (6 / hou.fps()) ** 2 / hou.scaleToMKS("m1")
    assert np.allclose(fall, expected, rtol=0.2), f"it fell {fall}, not {expected}"


@check
def each_family_is_a_body_and_pins_hold(node: hou.SopNode, folder: Path) -> None:
    moved = np.abs(at(node, 5) - at(node, 1)).max(axis=1) > 1e-4
    assert np.flatnonzero(~moved).tolist() == [8]
    assert any("1 solid, 1 shell, 1 rod" in message for message in node.messages()), node.messages()


@check
def subframes_lie_between_frames(node: hou.SopNode, folder: Path) -> None:
    assert np.allclose(at(node, 4.5), (at(node, 4) + at(node, 5)) / 2, atol=1e-5)
    assert (at(node, 4.5, "v")[:4, 1] < 0).all()


@check
def velocities_turn_with_the_geometry(node: hou.SopNode, folder: Path) -> None:
    geometry = node.geometryAtFrame(2)
    attribute = geometry.findPointAttrib("v") if geometry else None
    assert attribute is not None and attribute.isTransformedAsVector()


@check
def frames_are_cached_and_playback_is_no_edit(node: hou.SopNode, folder: Path) -> None:
    floor = python_sop(node.parent(), FLOOR.format(height=-1))
    node.setInput(1, floor)
    for frame in range(1, 41):
        hou.setFrame(frame)
        node.cook()
    assert floor.cookCount() <= 40, f"the collider cooked {floor.cookCount()} times in 40 frames"
    parm(node, "cachememory").set(100)
    node.cook()
    assert floor.cookCount() <= 40, "an edit of Cache Memory cooked the collider"


@check
def menus_list_what_the_input_holds(node: hou.SopNode, folder: Path) -> None:
    assert list(parm(node, "pingroup").menuItems()) == ["pins"]
    assert "P" in parm(node, "restattrib").menuItems()


@check
def a_loaded_node_gains_parameters_and_keeps_its_keys(node: hou.SopNode, folder: Path) -> None:
    parm(node, "young1").setExpression("1e5 * hou.frame()", hou.exprLanguage.Python)
    group, path = node.parmTemplateGroup(), node.path()
    for name in ("source", "drag#"):
        group.remove(name)
    node.setParmTemplateGroup(group)
    loaded = saved_and_loaded(path, folder)
    assert parm(loaded, "source").evalAsString() == "simulation" and loaded.parm("drag1") is not None
    assert (
        parm(loaded, "young1").evalAsFloatAtFrame(2) == 2e5
        and parm(loaded, "pingroup").evalAsString() == "pins"
    )


@check
def an_edit_upstream_of_earlier_frames_is_seen(node: hou.SopNode, folder: Path) -> None:
    floor = python_sop(node.parent(), FLOOR.format(height=-1))
    node.setInput(1, floor)
    before = at(node, 10)
    parm(floor, "python").set(FLOOR.format(height=0.9))
    at(node, 9)
    assert not np.array_equal(at(node, 10), before)


@check
def keyed_parameters_are_read_at_each_frame(node: hou.SopNode, folder: Path) -> None:
    parm(node, "gravityy").setExpression("0 if hou.frame() < 5 else -9.81", hou.exprLanguage.Python)
    assert not np.allclose(at(node, 6), at(node, 1)) and np.allclose(at(node, 4), at(node, 1))


@check
def uvs_on_vertices_and_restscale_give_the_shape_at_rest(node: hou.SopNode, folder: Path) -> None:
    node.setInput(0, python_sop(node.parent(), SOURCE + PATTERN))
    for name, value in (("gravityy", 0), ("restfromuv1", 1)):
        parm(node, name).set(value)
    corners = at(node, 48)[4:8]
    sides = np.linalg.norm(corners[[1, 3]] - corners[0], axis=1)
    assert np.allclose(sides, (0.9 * 1.1, 0.9 / 1.1), atol=0.02), f"the square became {sides}"


@check
def an_attachment_holds_and_orient_is_a_quaternion(node: hou.SopNode, folder: Path) -> None:
    for name, value in (("useground", 1), ("attachments", 1), ("groundpositiony", -9)):
        parm(node, name).set(value)
    for name, text in (
        ("attachgroup1", "*"),
        ("attachtarget1", "ground"),
        ("kind1", "rod"),
        ("orientattrib", "orient"),
    ):
        parm(node, name).set(text)
    assert np.allclose(at(node, 6), at(node, 1), atol=1e-3)
    geometry = node.geometryAtFrame(6)
    attribute = geometry.findPointAttrib("orient") if geometry else None
    assert attribute is not None and attribute.size() == 4


@check
def houdini_says_how_many_threads_it_may_use(node: hou.SopNode, folder: Path) -> None:
    assert hou.maxThreads() >= 1


@check
def presets_show_and_errors_name_their_cause(node: hou.SopNode, folder: Path) -> None:
    parm(node, "preset1").set("steel")
    supple_houdini.show_presets(node)
    assert np.isclose(parm(node, "young1").evalAsFloat(), supple.Material.preset("steel").young)
    parm(node, "overridepoisson1").set(1)
    parm(node, "poisson1").set(0.7)
    node.geometryAtFrame(2)
    assert any("poisson is 0.7" in error for error in node.errors()), node.errors()


@check
def the_bake_button_writes_what_plays(node: hou.SopNode, folder: Path) -> None:
    parm(node, "bakefile").set(f"{folder.as_posix()}/geo/$OS.$F4.bgeo.sc")
    parm(node, "bake").pressButton()
    files = sorted((folder / "geo").iterdir())
    assert [file.name for file in files] == [f"supple1.000{frame}.bgeo.sc" for frame in (1, 2, 3)]
    baked = hou.Geometry()
    baked.loadFromFile(files[-1].as_posix())
    assert np.array_equal(vectors(baked), at(node, 3))
    parm(node, "source").set("bake")
    assert np.array_equal(vectors(baked), at(node, 9))


@check
def the_export_button_writes_a_scene(node: hou.SopNode, folder: Path) -> None:
    parm(node, "exportfolder").set((folder / "farm").as_posix())
    parm(node, "export").pressButton()
    assert (folder / "farm" / "scene.toml").is_file()


@check
def a_saved_scene_plays_the_same(node: hou.SopNode, folder: Path) -> None:
    before = at(node, 5)
    assert np.array_equal(at(saved_and_loaded(node.path(), folder), 5), before)


def main() -> int:
    print(
        f"Houdini {hou.applicationVersionString()}, Python {sys.version.split()[0]}, numpy {np.__version__}"
    )
    print(f"supple {supple.__version__} from {supple.library_path()}")
    failures = 0
    for function in CHECKS:
        title = function.__name__.replace("_", " ")
        with tempfile.TemporaryDirectory() as folder:
            try:
                function(new_scene(), Path(folder))
                print(f"ok      {title}")
            except Exception:
                failures += 1
                print(f"FAILED  {title}\n{traceback.format_exc()}")
    print(f"{len(CHECKS) - failures} of {len(CHECKS)} checks passed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
