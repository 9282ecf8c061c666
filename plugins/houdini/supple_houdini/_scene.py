"""What is fixed for a whole run: the bodies, colliders and stitches, as the start frame has them.

Reading is in two stages. `Start` is whole arrays, and cheap enough to read at every cook to see whether
anything was edited. `Scene` walks the primitives, and is read only then. Both are in metres.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, get_args

import hou
import numpy as np

import supple
from supple.export import Attachment, Stitch

from . import _attributes, _parts
from ._attachments import Entry, attachments_of, read_entries
from ._attributes import Floats, Indices
from ._interface import AUTOMATIC, GROUND
from ._parms import Parms, Vector
from ._parts import POLYLINES, TETRAHEDRA, Part


@dataclass(frozen=True)
class Rule:
    """The part of a Materials entry that cannot be animated."""

    number: int
    pattern: str
    kind: supple.Kind | None
    has_shell_preset: bool
    resolution: int | None
    velocity: Vector
    angular_velocity: Floats
    rest_from_uvs: bool
    parts_collide: bool
    ignore: str
    """A pattern."""


@dataclass(frozen=True)
class Ground:
    point: Floats
    normal: Vector


@dataclass(frozen=True)
class Start:
    frame: int
    fps: float
    metres_per_unit: float
    rules: list[Rule]
    ground: Ground | None
    positions: Floats
    velocities: Floats | None
    radii: Floats | None
    fibers: Floats | None
    uv: str
    """The name of the attribute."""
    welds: Indices
    """For each stitch, a point, the one that it is sewn to, and the one toward which that end is moved."""
    weld_shares: Floats
    """How far it is moved."""
    sewing: dict[str, Any]
    """The options of every seam."""
    attachments: list[Entry]
    orient: str
    """The name of the attribute for the rotations of rods, and what it holds at the start."""
    orients: Floats | None
    collider_positions: Floats


@dataclass(frozen=True)
class Body:
    name: str
    part: Part
    rule: Rule
    kind: supple.Kind
    section: dict[str, float]
    """The `thickness` or `radius` that `pscale` asks for."""
    velocities: Floats | None
    """From `v`, unless all are zero."""
    fibers: Floats | None
    """Likewise."""


@dataclass(frozen=True)
class Scene:
    start: Start
    bodies: list[Body]
    colliders: list[Part]
    stitches: list[Stitch]
    ignored: dict[int, list[str]]
    """By the number of a rule, the names of the bodies and colliders that its bodies pass through."""
    attachments: dict[str, list[Attachment]]
    """By the name of a body."""

    @functools.cached_property
    def points(self) -> Indices:
        """The point number of each vertex of each body in turn."""
        return np.concatenate([body.part.points for body in self.bodies])

    @functools.cached_property
    def oriented_points(self) -> Indices:
        """The same of the rods, if their rotations are wanted."""
        rods = (body.part.points for body in self.bodies if self.orients(body))
        return np.concatenate([np.empty(0, np.int64), *rods])

    def orients(self, body: Body) -> bool:
        return bool(self.start.orient) and body.kind == "rod"


def read_start(parms: Parms) -> Start:
    geometry, scale = parms.input(0), hou.scaleToMKS("m1")
    if _attributes.point_count(geometry) == 0:
        raise hou.NodeError(f"The first input has no geometry at the start frame, {parms.frame}.")
    velocities, radii = _attributes.read(geometry, "v", 3), _attributes.read(geometry, "pscale")
    ground = Ground(np.multiply(parms.vector("groundposition"), scale), parms.vector("groundnormal"))
    welds, weld_shares = _welds(geometry, parms)
    return Start(
        frame=parms.frame,
        fps=hou.fps(),
        metres_per_unit=scale,
        rules=[_rule(parms, number) for number in parms.material_numbers()],
        ground=ground if parms.integer("useground") else None,
        positions=_attributes.positions(geometry) * scale,
        velocities=None if velocities is None else velocities * scale,
        radii=None if radii is None else radii * scale,
        fibers=_attributes.read(geometry, parms.text("fiberattrib"), 3),
        uv=parms.text("uvattrib"),
        welds=welds,
        weld_shares=weld_shares,
        sewing={
            "seconds": parms.number("sewtime"),
            "max_force": parms.number("sewforce") or None,
            "angle": math.radians(parms.number("seamangle")),
            "bending": parms.number("seambending"),
            "strength": parms.number("seamstrength") or None,
        },
        attachments=list(read_entries(parms, geometry)),
        orient=parms.text("orientattrib"),
        orients=_attributes.read(geometry, parms.text("orientattrib"), 4),
        collider_positions=_attributes.positions(parms.input(1)) * scale,
    )


def read_scene(parms: Parms, start: Start, pulse: Callable[[], None]) -> Scene:
    @functools.cache
    def rule_for(name: str) -> Rule | None:
        matches = (rule for rule in reversed(start.rules) if hou.text.patternMatch(rule.pattern, name))
        return next(matches, None)

    parts = _parts.split(
        parms.input(0), lambda name: rule_for(name) is not None, "the first input", pulse, start.uv
    )
    if not parts:
        raise hou.NodeError(
            "Nothing to simulate: the first input has no tetrahedra, polygons or polylines that match the "
            "Names of a material."
        )
    bodies = [
        _body(name, part, rule, start)
        for name, part in zip(_parts.unique_names(parts), parts, strict=True)
        if (rule := rule_for(part.name))
    ]
    obstacles = _parts.split(parms.input(1), lambda name: True, "the second input", pulse)
    colliders = [part for part in obstacles if part.family != POLYLINES]
    if len(start.collider_positions) > 0 and not colliders:
        raise hou.NodeError("The second input has no polygons or tetrahedra to collide with.")
    names = {body.name: body.part.name for body in bodies} | {part.name: part.name for part in colliders}
    if start.ground is not None:
        names[GROUND] = GROUND
    rules = {body.rule.number: body.rule for body in bodies}
    ignored = {number: _ignored(rule, names) for number, rule in rules.items()}
    every = [
        *(body.name for body in bodies),
        *(part.name for part in colliders),
        *([] if start.ground is None else [GROUND]),
    ]
    attached = {it.name: attachments_of(it.name, it.part.points, start.attachments, every) for it in bodies}
    return Scene(start, bodies, colliders, list(_stitches(bodies, start)), ignored, attached)


def _ignored(rule: Rule, names: dict[str, str]) -> list[str]:
    """`names` has, for each name in the solver, the one that the primitives have."""
    if not rule.ignore:
        return []
    if matches := [name for name, given in names.items() if hou.text.patternMatch(rule.ignore, given)]:
        return matches
    raise hou.NodeError(
        f'Ignore of material {rule.number} is "{rule.ignore}", which matches no body or collider. '
        f"The names are {', '.join(sorted(set(names.values())))}."
    )


def _rule(parms: Parms, number: int) -> Rule:
    kind = parms.choice(f"kind{number}", [AUTOMATIC, *get_args(supple.Kind)])
    return Rule(
        number=number,
        pattern=parms.text(f"names{number}"),
        kind=None if kind == AUTOMATIC else kind,
        has_shell_preset=supple.presets().get(parms.text(f"preset{number}")) == "shell",
        resolution=parms.integer(f"resolution{number}") or None,
        velocity=parms.vector(f"velocity{number}"),
        angular_velocity=np.radians(parms.vector(f"spin{number}")),
        rest_from_uvs=bool(parms.integer(f"restfromuv{number}")),
        parts_collide=parms.choice(f"selfcollision{number}", [AUTOMATIC, "on", "off"]) == AUTOMATIC,
        ignore=parms.text(f"ignore{number}"),
    )


def _body(name: str, part: Part, rule: Rule, start: Start) -> Body:
    kind, section = _kind(part, rule, start), {}
    if start.radii is not None and kind != "solid":
        # A body has one section throughout.
        radius = float(start.radii[part.points].mean())
        if radius > 0:
            section = {"radius": radius} if kind == "rod" else {"thickness": 2 * radius}

    def own(vectors: Floats | None) -> Floats | None:
        return None if vectors is None or not vectors[part.points].any() else vectors[part.points]

    return Body(name, part, rule, kind, section, own(start.velocities), own(start.fibers))


def _kind(part: Part, rule: Rule, start: Start) -> supple.Kind:
    if part.family == POLYLINES:
        return "rod"
    if rule.kind is not None:
        return rule.kind
    is_solid = part.family == TETRAHEDRA or (not rule.has_shell_preset and part.is_closed(start.positions))
    return "solid" if is_solid else "shell"


def _welds(geometry: hou.Geometry, parms: Parms) -> tuple[Indices, Floats]:
    partners = _named_points(geometry, parms.text("stitchattrib"))
    if partners is None:
        return np.empty((0, 3), np.int64), np.empty(0)
    sewn = np.flatnonzero((partners >= 0) & (partners != np.arange(len(partners))))
    toward = _named_points(geometry, parms.text("towardattrib"))
    shares = _attributes.factors(geometry, parms.text("shareattrib"))
    if toward is None or shares is None:
        toward, shares = partners, np.zeros(len(partners))
    _attributes.require(shares <= 1, parms.text("shareattrib"), "is above 1")
    toward = np.where(toward < 0, partners, toward)
    return np.column_stack([sewn, partners[sewn], toward[sewn]]), (shares * (toward != partners))[sewn]


def _named_points(geometry: hou.Geometry, name: str) -> Indices | None:
    """Point numbers, or -1. As in Vellum, the attribute holds an `id` if the points have one."""
    named = _attributes.read(geometry, name)
    if named is None:
        return None
    ids = _attributes.read(geometry, "id")
    ids = np.arange(len(named), dtype=np.float64) if ids is None else ids
    _attributes.require((named < 0) | np.isin(named, ids), name, "names no point")
    order = np.argsort(ids, kind="stable")
    return np.where(named < 0, -1, order[np.searchsorted(ids[order], named).clip(max=len(ids) - 1)])


def _stitches(bodies: list[Body], start: Start) -> Iterator[Stitch]:
    """Sews the welded points, and the points that several bodies share."""
    owners = np.full((len(start.positions), 2), -1)
    seams: defaultdict[tuple[int, int], list[tuple[int, int, int, float]]] = defaultdict(list)
    for index, part in enumerate(body.part for body in bodies):
        is_shared = owners[part.points, 0] >= 0
        for vertex in np.flatnonzero(is_shared).tolist():
            owner, owners_vertex = owners[part.points[vertex]].tolist()
            seams[owner, index].append((owners_vertex, vertex, vertex, 0.0))
        own = np.flatnonzero(~is_shared)
        owners[part.points[own]] = np.column_stack([np.full(len(own), index), own])
    for (point, other, _), ends, share in zip(
        start.welds, owners[start.welds].tolist(), start.weld_shares.tolist(), strict=True
    ):
        (first, vertex), (second, partner), (third, toward) = ends
        # Points that coincide in one body are welded already, until they tear.
        is_welded = first == second and not share and (start.positions[point] == start.positions[other]).all()
        if first >= 0 and second >= 0 and not is_welded:
            if third != second:
                raise hou.NodeError(f"Point {point} is sewn between two points that are not of one body.")
            seams[first, second].append((vertex, partner, toward, share))
    for (first, second), stitches in seams.items():
        vertices, partners, toward, shares = zip(*stitches, strict=True)
        yield Stitch(
            (bodies[first].name, bodies[second].name),
            np.column_stack([vertices, partners]),
            toward=toward if any(shares) else None,
            shares=shares if any(shares) else None,
            **start.sewing,
        )
