"""Small geometry, and networks that simulate it."""

from dataclasses import dataclass, field, replace
from itertools import permutations, product

import hou
import numpy as np
import supple_houdini

# What each source node cooks, by a number in its code.
BUILDERS = []


@dataclass(frozen=True)
class Shape:
    """Primitives wind as Houdini's do."""

    points: np.ndarray
    tetrahedra: list = field(default_factory=list)
    polygons: list = field(default_factory=list)
    polylines: list = field(default_factory=list)
    name: str = ""

    def moved(self, *offset):
        return replace(self, points=self.points + offset)

    def scaled(self, factor):
        return replace(self, points=self.points * factor)

    def named(self, name):
        return replace(self, name=name)


CUBE_CORNERS = np.array(list(product((0.0, 0.25), repeat=3)))


def block():
    """Six tetrahedra that fill a cube of 0.25 m. Points 2, 3, 6 and 7 are its top."""
    tetrahedra = []
    for first, second, _ in permutations((1, 2, 4)):
        corners = [0, first, first + second, 7]
        if np.linalg.det(CUBE_CORNERS[corners[1:]]) > 0:
            corners[1], corners[2] = corners[2], corners[1]
        tetrahedra.append(corners)
    return Shape(CUBE_CORNERS, tetrahedra=tetrahedra)


def box():
    """The surface of the same cube."""
    quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
    return Shape(CUBE_CORNERS, polygons=quads)


def sheet(size=0.5):
    """A level square of 3 × 3 points. Points 0, 1 and 2 are its edge at x = 0."""
    points = np.array([(x, 0.0, z) for x in (0, size / 2, size) for z in (0, size / 2, size)])
    return Shape(points, polygons=[[first, first + 3, first + 4, first + 1] for first in (0, 1, 3, 4)])


def rope():
    """Five points along x, 0.5 m long."""
    return Shape(np.linspace((0, 0, 0), (0.5, 0, 0), 5), polylines=[[0, 1, 2, 3, 4]])


def add(geometry, *shapes, groups=None, **attributes):
    """Adds the shapes to empty geometry, then point attributes and groups for them all."""
    names = []
    for shape in shapes:
        points = geometry.createPoints(shape.points.tolist())
        for corners in shape.tetrahedra:
            geometry.createTetrahedronInPlace(*(points[corner] for corner in corners))
        for rows, is_closed in ((shape.polygons, True), (shape.polylines, False)):
            geometry.createPolygons([[points[corner].number() for corner in row] for row in rows], is_closed)
        names += [shape.name] * (len(geometry.prims()) - len(names))
    if any(names):
        geometry.addAttrib(hou.attribType.Prim, "name", "")
        geometry.setPrimStringAttribValues("name", names)
    for name, members in (groups or {}).items():
        geometry.createPointGroup(name).add([geometry.points()[member] for member in members])
    for name, values in attributes.items():
        values = np.asarray(values)
        if values.dtype.kind == "i":
            geometry.addAttrib(hou.attribType.Point, name, 0)
            geometry.setPointIntAttribValues(name, values.tolist())
        else:
            geometry.addAttrib(
                hou.attribType.Point, name, 0.0 if values.ndim == 1 else (0.0,) * values.shape[1]
            )
            geometry.setPointFloatAttribValuesFromString(name, values.astype(np.float32).tobytes())


def set_builder(node, build):
    """Edits a source node. `build` takes its geometry, and animates by asking for `hou.frame()`."""
    BUILDERS.append(build)
    node.parm("python").set(f"import scenes; scenes.BUILDERS[{len(BUILDERS) - 1}](hou.pwd().geometry())")
    return node


def built(build, parent=None):
    return set_builder((parent or hou.node("/obj").createNode("geo")).createNode("python"), build)


def source(*shapes, **attributes):
    return built(lambda geometry: add(geometry, *shapes, **attributes))


def simulate(upstream, collider=None, **parms):
    """A supple node after a node or a shape. `collider` is a shape, or a function that builds geometry."""
    node = supple_houdini.create(source(upstream) if isinstance(upstream, Shape) else upstream)
    if collider is not None:
        build = collider if callable(collider) else lambda geometry: add(geometry, collider)
        node.setInput(1, built(build, node.parent()))
    return edit(node, threads=1, **parms)


def edit(node, **parms):
    """Sets parameters, and the override of each that has one."""
    for name, value in parms.items():
        if override := node.parm(f"override{name}"):
            override.set(1)
        if isinstance(value, tuple):
            node.parmTuple(name).set(value)
        elif isinstance(value, Keyed):
            node.parm(name).setExpression(value.expression, hou.exprLanguage.Python)
        else:
            node.parm(name).deleteAllKeyframes()
            node.parm(name).set(value)
    return node


class Keyed:
    """A value that is `before` up to `frame`, and `after` from the next."""

    def __init__(self, before, frame, after):
        self.expression = f"{before!r} if hou.frame() <= {frame} else {after!r}"


def values(geometry, name="P"):
    numbers = np.frombuffer(geometry.pointFloatAttribValuesAsString(name), np.float32)
    return numbers.reshape(geometry.intrinsicValue("pointcount"), -1).squeeze()


def at(node, frame, name="P"):
    """An attribute of the node's output, with the playbar at `frame`."""
    hou.setFrame(frame)
    geometry = node.geometry()
    assert geometry is not None, "\n".join(node.errors())
    return values(geometry, name)


def error_at(node, frame):
    assert node.geometryAtFrame(frame) is None
    [error] = node.errors()
    assert "Traceback" not in error, error
    return error
