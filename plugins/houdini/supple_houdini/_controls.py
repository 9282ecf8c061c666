"""What may change from frame to frame: keyed parameters, pins, painted values and colliders. In metres.

It is read into the types that the export takes, so that the farm gets just what the node simulates.
"""

from dataclasses import replace
from typing import TypeAlias

import hou
import numpy as np

from supple.export import BodyFrame, ColliderFrame, Frame, Pins

from . import _attributes
from ._attributes import Floats, Indices
from ._interface import AUTOMATIC
from ._parms import Parms
from ._scene import Body, Scene

Controls: TypeAlias = Frame

# Painting starts from 0, and the solver needs a positive multiplier.
SMALLEST_FACTOR = 1e-6
SMALLEST_LENGTH = 0.01

# The bit of the attribute `stopped` that locks a point's position.
STOPS_POSITION = 1


def read_controls(parms: Parms, scene: Scene) -> Controls:
    """Those of the step that ends at `parms.frame`. The ground, if any, is the first collider."""
    start, time_scale = scene.start, parms.number("timescale")
    if not time_scale > 0:
        raise hou.NodeError(f"Time Scale is {time_scale:g} at frame {parms.frame}; it must be above 0.")
    geometry, obstacles = parms.input(0), parms.input(1)
    require_point_count(geometry, len(start.positions), "first", parms.frame)
    require_point_count(obstacles, len(start.collider_positions), "second", parms.frame)

    points = _Points(parms, geometry, start.metres_per_unit)
    entries = {number: _Entry(parms, number) for number in {body.rule.number for body in scene.bodies}}
    friction = parms.number("colliderfriction") if scene.colliders else None
    margin = parms.number("collidermargin") if scene.colliders else None
    positions = _attributes.positions(obstacles) * start.metres_per_unit
    ground = [] if start.ground is None else [ColliderFrame(friction=parms.number("groundfriction"))]
    meshes = [
        ColliderFrame(friction=friction, margin=margin, positions=positions[part.points])
        for part in scene.colliders
    ]
    return Controls(
        bodies=[_body_frame(body, entries[body.rule.number], points) for body in scene.bodies],
        colliders=ground + meshes,
        settings=parms.settings(),
        time_scale=time_scale,
    )


def require_point_count(geometry: hou.Geometry, count: int, which: str, frame: float) -> None:
    if (found := _attributes.point_count(geometry)) != count:
        raise hou.NodeError(
            f"The {which} input has {found} points at frame {frame:g}, and {count} at the start frame. "
            "The number of points must not change."
        )


class _Entry:
    """The part of a Materials entry that can be animated."""

    def __init__(self, parms: Parms, number: int) -> None:
        choices = {AUTOMATIC: None, "on": True, "off": False}
        self.preset = parms.preset(number)
        self.overrides = parms.overrides(number)
        self.self_collision = choices[parms.choice(f"selfcollision{number}", choices)]
        self.pressure = parms.number(f"pressure{number}")
        self.margin = parms.number(f"margin{number}")
        holds = choices[parms.choice(f"holdshape{number}", choices)]
        # Hair of the first release hangs as it did.
        is_new_hair = parms.text(f"preset{number}") == "hair" and parms.integer("presetversion") > 1
        self.hold_shape = float(is_new_hair if holds is None else holds)
        self.hold_fade = parms.number(f"holdfade{number}")
        self.active_stress = parms.number(f"activestress{number}")


class _Points:
    """The attributes and groups of the first input, for all points."""

    def __init__(self, parms: Parms, geometry: hou.Geometry, scale: float) -> None:
        def factors(parm: str) -> Floats | None:
            values = _attributes.factors(geometry, parms.text(parm))
            return None if values is None else np.maximum(values, SMALLEST_FACTOR)

        def vectors(parm: str, unit: float) -> Floats | None:
            name = parms.text(parm)
            values = _attributes.read(geometry, name, 3)
            if name and values is None:
                raise hou.NodeError(f'There is no point attribute "{name}" at frame {parms.frame}.')
            return None if values is None else values * unit

        def mask(parm: str) -> Floats | None:
            disabled = _attributes.read(geometry, parms.text(parm))
            return None if disabled is None else np.where(disabled == 0, 1.0, 0.0)

        def flags(name: str) -> Indices:
            values = _attributes.read(geometry, name)
            return np.zeros(count, np.int64) if values is None else values.astype(np.int64)

        count = _attributes.point_count(geometry)
        self.young_scale, self.density_scale = factors("stiffnessattrib"), factors("densityattrib")
        self.bending_scale, self.friction_scale, lengths = (
            _attributes.factors(geometry, parms.text(parm))
            for parm in ("bendattrib", "frictionattrib", "restscaleattrib")
        )
        holds = _attributes.factors(geometry, parms.text("holdattrib"))
        self.holds = None if holds is None else np.minimum(holds, 1)
        self.strength_scale = _attributes.factors(geometry, parms.text("strengthattrib"))
        distances = _attributes.factors(geometry, parms.text("maxdistanceattrib"))
        self.max_distance = None if distances is None else distances * scale
        self.activations = _attributes.factors(geometry, parms.text("activeattrib"))
        self.shrink = None if lengths is None else 1.0 - np.maximum(lengths, SMALLEST_LENGTH)
        self.collision_mask = mask("disableexternalattrib")
        self.self_collision_mask = mask("disableselfattrib")
        self.forces, self.rest_positions = vectors("forceattrib", 1), vectors("restattrib", scale)
        self.wind = vectors("windattrib", 1)

        targets = _attributes.read(geometry, "targetP", 3)
        weights = _attributes.factors(geometry, parms.text("softpinattrib"))
        self._targets = (_attributes.positions(geometry) if targets is None else targets) * scale
        self._frequencies = parms.number("softpinfrequency") * (
            np.ones(count) if weights is None else weights
        )
        self._moving = _attributes.group(geometry, parms.text("pingroup")) | (flags("pintoanimation") != 0)
        self._still = (flags("stopped") & STOPS_POSITION != 0) & ~self._moving
        is_sprung = _attributes.group(geometry, parms.text("softpingroup")) & (self._frequencies != 0)
        self._soft = is_sprung & ~self._moving & ~self._still

    def pins(self, points: Indices) -> list[Pins]:
        still, moving, soft = (
            np.flatnonzero(mask[points]) for mask in (self._still, self._moving, self._soft)
        )
        return [
            Pins(still),
            Pins(moving, targets=self._targets[points[moving]]),
            Pins(soft, frequency=self._frequencies[points[soft]], targets=self._targets[points[soft]]),
        ]


def _body_frame(body: Body, entry: _Entry, points: _Points) -> BodyFrame:
    def own(values: Floats | None) -> Floats | None:
        return None if values is None else values[body.part.points]

    def scaled(amount: float, factors: Floats | None) -> Floats | float:
        return amount if factors is None else amount * factors[body.part.points]

    return BodyFrame(
        material=replace(entry.preset, **{**body.section, **entry.overrides}),
        self_collision=entry.self_collision,
        pressure=None if body.kind == "rod" else entry.pressure,
        margin=entry.margin,
        collision_mask=own(points.collision_mask),
        self_collision_mask=own(points.self_collision_mask),
        young_scale=own(points.young_scale),
        density_scale=own(points.density_scale),
        bending_scale=own(points.bending_scale),
        friction_scale=own(points.friction_scale),
        strength_scale=own(points.strength_scale),
        shrink=own(points.shrink),
        hold_shape=scaled(entry.hold_shape, points.holds),
        hold_fade=entry.hold_fade,
        fiber=body.fibers,
        active_stress=scaled(entry.active_stress, points.activations),
        max_distance=own(points.max_distance),
        rest_positions=own(points.rest_positions),
        forces=own(points.forces),
        wind=own(points.wind),
        pins=points.pins(body.part.points),
    )
