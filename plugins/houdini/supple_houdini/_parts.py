"""Splits geometry into the parts that become bodies and colliders."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise

import hou
import numpy as np

import supple

from ._attributes import Floats, Indices

TETRAHEDRA, POLYGONS, POLYLINES = "tetrahedra", "polygons", "polylines"

# Primitives are read one by one, which is slow enough on a large mesh that Esc must work.
PRIMITIVES_BETWEEN_PULSES = 20_000


@dataclass(frozen=True)
class Part:
    """The primitives of one family that share a name."""

    name: str
    """The `name` attribute, or the family for primitives that have none."""
    family: str
    points: Indices
    """The point number of each of the part's vertices, ascending."""
    sizes: Indices
    corners: Indices
    """Element `i` has the next `sizes[i]` of these vertices. Winding is right-handed, unlike Houdini's."""

    def mesh(self, positions: Floats) -> supple.Mesh:
        """The part, given the positions of all points."""
        vertices = positions[self.points]
        if self.family == TETRAHEDRA:
            return supple.Mesh(vertices, tetrahedra=self.corners.reshape(-1, 4))
        if self.family == POLYLINES:
            return supple.Mesh(vertices, lines=self.corners.reshape(-1, 2))
        return supple.Mesh(vertices, faces=self.corners, face_sizes=self.sizes)

    def is_closed(self, positions: Floats) -> bool:
        """Whether polygons have no border, once the points of split seams count as one."""
        _, welded = np.unique(positions[self.points], axis=0, return_inverse=True)
        tails = welded.ravel()[self.corners]
        heads = np.roll(tails, -1)
        ends = np.cumsum(self.sizes)
        heads[ends - 1] = tails[ends - self.sizes]
        edges = np.minimum(tails, heads) * len(self.points) + np.maximum(tails, heads)
        return bool((np.unique(edges[tails != heads], return_counts=True)[1] > 1).all())


@dataclass
class _Elements:
    """The point numbers of the elements that share a name."""

    tetrahedra: list[list[int]] = field(default_factory=list)
    polygons: list[list[int]] = field(default_factory=list)
    segments: list[list[int]] = field(default_factory=list)

    def add(self, primitive: hou.Prim, family: str) -> None:
        points = [vertex.point().number() for vertex in primitive.vertices()]
        if family == TETRAHEDRA:
            self.tetrahedra.append([points[0], points[2], points[1], points[3]])
        elif family == POLYGONS and len(points) > 2:
            self.polygons.append(points[:1] + points[:0:-1])
        else:
            self.segments.extend(map(list, pairwise(points)))

    def parts(self, name: str) -> Iterator[Part]:
        # Tet Conform and its like add the surface as polygons, which is no second body.
        solid = set(chain.from_iterable(self.tetrahedra))
        polygons = [polygon for polygon in self.polygons if not solid.issuperset(polygon)]
        for family, elements in (
            (TETRAHEDRA, self.tetrahedra),
            (POLYGONS, polygons),
            (POLYLINES, self.segments),
        ):
            if elements:
                points, corners = np.unique(np.fromiter(chain(*elements), np.int64), return_inverse=True)
                yield Part(name or family, family, points, np.fromiter(map(len, elements), np.int64), corners)


def split(
    geometry: hou.Geometry, wanted: Callable[[str], bool], source: str, pulse: Callable[[], None]
) -> list[Part]:
    """The parts whose names are `wanted`, in the order in which the names first appear.

    `source` is what errors call the geometry. `pulse` is called now and then, and may raise.
    """
    primitives = geometry.prims()
    named: dict[str, _Elements] = {}
    for number, (primitive, name) in enumerate(
        zip(primitives, _names(geometry, len(primitives)), strict=True)
    ):
        if number % PRIMITIVES_BETWEEN_PULSES == 0:
            pulse()
        family = _family(primitive)
        if family is None and (not name or wanted(name)):
            raise hou.NodeError(
                f"Primitive {number} of {source} is of type {primitive.type().name()}. Only tetrahedra, "
                "polygons and polylines work: unpack it, convert it or delete it."
            )
        if family is not None:
            if name not in named:
                named[name] = _Elements()
            named[name].add(primitive, family)
    return [part for name, elements in named.items() for part in elements.parts(name) if wanted(part.name)]


def unique_names(parts: list[Part]) -> list[str]:
    """The parts' names, each with its family if several families share it."""
    uses = Counter(part.name for part in parts)
    return [part.name if uses[part.name] == 1 else f"{part.name} {part.family}" for part in parts]


def _names(geometry: hou.Geometry, count: int) -> tuple[str, ...]:
    attribute = geometry.findPrimAttrib("name")
    if attribute is None:
        return ("",) * count
    if attribute.dataType() != hou.attribData.String or attribute.size() != 1 or attribute.isArrayType():
        raise hou.NodeError('The primitive attribute "name" must hold one string for each primitive.')
    return geometry.primStringAttribValues("name")


def _family(primitive: hou.Prim) -> str | None:
    kind = primitive.type()
    if kind == hou.primType.Polygon and isinstance(primitive, hou.Face):
        return POLYGONS if primitive.isClosed() else POLYLINES
    return TETRAHEDRA if kind == hou.primType.Tetrahedron else None
