"""What may change from frame to frame: keyed parameters, pins, painted values and colliders. In metres."""

from dataclasses import dataclass, replace

import hou
import numpy as np

import supple
from supple.export import Pins

from . import _attributes
from ._attributes import Floats, Indices
from ._interface import AUTOMATIC
from ._parms import Parms
from ._scene import Body, Scene

# Painting starts from 0, and the solver needs a positive multiplier.
SMALLEST_FACTOR = 1e-6

# The bit of the attribute `stopped` that locks a point's position.
STOPS_POSITION = 1


@dataclass(frozen=True)
class BodyControls:
    material: supple.Material
    self_collision: bool | None
    pressure: float
    young_scale: Floats
    density_scale: Floats
    rest_positions: Floats | None
    forces: Floats
    pins: list[Pins]


@dataclass(frozen=True)
class Controls:
    """The controls of the step that ends at a frame."""

    fps: float
    time_scale: float
    settings: supple.Settings
    bodies: list[BodyControls]
    collider_positions: Floats
    collider_friction: float
    ground_friction: float


def read_controls(parms: Parms, scene: Scene) -> Controls:
    start, time_scale = scene.start, parms.number("timescale")
    if not time_scale > 0:
        raise hou.NodeError(f"Time Scale is {time_scale:g} at frame {parms.frame}; it must be above 0.")
    points = _Points(parms, matching_input(parms, 0, len(start.positions)), start.metres_per_unit)
    colliders = matching_input(parms, 1, len(start.collider_positions))
    used = {body.rule.number for body in scene.bodies}
    entries = {number: _Entry(parms, number) for number in used}
    return Controls(
        fps=hou.fps(),
        time_scale=time_scale,
        settings=parms.settings(),
        bodies=[_body_controls(body, entries[body.rule.number], points) for body in scene.bodies],
        collider_positions=_attributes.positions(colliders) * start.metres_per_unit,
        collider_friction=parms.number("colliderfriction"),
        ground_friction=parms.number("groundfriction"),
    )


def matching_input(parms: Parms, index: int, count: int) -> hou.Geometry:
    geometry = parms.input(index)
    require_point_count(geometry, count, f"The {('first', 'second')[index]} input", parms.frame)
    return geometry


def require_point_count(geometry: hou.Geometry, count: int, source: str, frame: float) -> None:
    if (found := _attributes.point_count(geometry)) != count:
        raise hou.NodeError(
            f"{source} has {found} points at frame {frame:g}, and {count} at the start frame. "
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


class _Points:
    """The attributes and groups of the first input, for all points."""

    def __init__(self, parms: Parms, geometry: hou.Geometry, scale: float) -> None:
        def factors(parm: str) -> Floats:
            return np.maximum(_attributes.factors(geometry, parms.text(parm)), SMALLEST_FACTOR)

        def flags(name: str) -> Indices:
            values = _attributes.read(geometry, name)
            return np.zeros(len(self.young_scale), np.int64) if values is None else values.astype(np.int64)

        def vectors(parm: str) -> Floats | None:
            name = parms.text(parm)
            values = _attributes.read(geometry, name, 3)
            if name and values is None:
                raise hou.NodeError(
                    f'The first input has no point attribute "{name}" at frame {parms.frame}.'
                )
            return values

        self.young_scale, self.density_scale = factors("stiffnessattrib"), factors("densityattrib")
        self.forces, rest = vectors("forceattrib"), vectors("restattrib")
        self.rest_positions = None if rest is None else rest * scale

        targets = _attributes.read(geometry, "targetP", 3)
        self.targets = (_attributes.positions(geometry) if targets is None else targets) * scale
        self.frequencies = parms.number("softpinfrequency") * _attributes.factors(
            geometry, parms.text("softpinattrib")
        )
        self.moving = _attributes.group(geometry, parms.text("pingroup")) | (flags("pintoanimation") != 0)
        self.still = (flags("stopped") & STOPS_POSITION != 0) & ~self.moving
        is_sprung = _attributes.group(geometry, parms.text("softpingroup")) & (self.frequencies != 0)
        self.soft = is_sprung & ~self.moving & ~self.still

    def pins(self, points: Indices) -> list[Pins]:
        still, moving, soft = (np.flatnonzero(mask[points]) for mask in (self.still, self.moving, self.soft))
        return [
            Pins(still),
            Pins(moving, targets=self.targets[points[moving]]),
            Pins(soft, frequency=self.frequencies[points[soft]], targets=self.targets[points[soft]]),
        ]


def _body_controls(body: Body, entry: _Entry, points: _Points) -> BodyControls:
    own = body.part.points
    return BodyControls(
        material=replace(entry.preset, **{**body.section, **entry.overrides}),
        self_collision=entry.self_collision,
        pressure=0.0 if body.kind == "rod" else entry.pressure,
        young_scale=points.young_scale[own],
        density_scale=points.density_scale[own],
        rest_positions=None if points.rest_positions is None else points.rest_positions[own],
        forces=np.zeros((len(own), 3)) if points.forces is None else points.forces[own],
        pins=points.pins(own),
    )
