"""Force fields. Arguments and results are in SI, and the fields are evaluated objects."""

import math
from collections.abc import Sequence

import numpy as np
from bpy.types import FieldSettings, Object, PropertyGroup
from mathutils import noise

from .geometry import Floats

ACCELERATING = ("FORCE", "VORTEX", "TURBULENCE")
SUPPORTED = ("WIND", *ACCELERATING)
_AIR_DENSITY = 1.2
_GUSTS_PER_FRAME = 0.05


def air_velocity(fields: Sequence[Object], frame: float) -> Floats:
    """The wind that is the same everywhere."""
    steady = (_pressure(obj, frame) for obj in fields if obj.field.type == "WIND" and not fades(obj.field))
    return _velocity(sum(steady, np.zeros(3)))


def local_wind(
    fields: Sequence[Object], body: PropertyGroup, positions: Floats, frame: float, metres: float
) -> Floats | None:
    """By how much the wind that each vertex feels differs from that."""
    winds = [obj for obj in fields if obj.field.type == "WIND"]
    if not any(fades(obj.field) or body.wind_weight != 1 for obj in winds):
        return None
    pressures = sum(np.outer(_falloff(obj, positions / metres), _pressure(obj, frame)) for obj in winds)
    return _velocity(pressures * body.wind_weight) - air_velocity(fields, frame)


def _pressure(obj: Object, frame: float) -> Floats:
    """A wind's strength is taken as its pressure in pascals, so that the push grows in proportion to it,
    as it does on Blender's cloth: 1 is a draught of 1.3 m/s, 100 a strong breeze, and 1000 a hurricane.
    """
    field = obj.field
    gust = 1 + field.noise * noise.noise((frame * _GUSTS_PER_FRAME, field.seed + 0.5, 0.5))
    pressure: Floats = _axis(obj) * field.strength * gust
    return pressure


def _velocity(pressures: Floats) -> Floats:
    sizes = np.maximum(np.linalg.norm(pressures, axis=-1, keepdims=True), 1e-30)
    velocities: Floats = pressures * np.sqrt(2 / (_AIR_DENSITY * sizes))
    return velocities


def accelerations(
    fields: Sequence[Object], body: PropertyGroup, positions: Floats, metres: float
) -> Floats | None:
    """Strength is an acceleration in the scene's units, as it is for particles of the default mass."""
    pushing = [obj for obj in fields if obj.field.type in ACCELERATING]
    if not pushing:
        return None
    points, total = positions / metres, np.zeros_like(positions)
    for obj in pushing:
        strength = obj.field.strength * getattr(body, f"{obj.field.type.lower()}_weight")
        total += _directions(obj, points) * (strength * metres * _falloff(obj, points))[:, None]
    return total


def _axis(obj: Object) -> Floats:
    return np.array(obj.matrix_world.col[2].xyz.normalized())


def _offsets(obj: Object, points: Floats) -> tuple[Floats, Floats, Floats]:
    """From the field to each point: as the field's shape measures it, along its axis, and across."""
    offsets = points - np.array(obj.matrix_world.translation)
    heights = (offsets * _axis(obj)).sum(axis=1)
    along = heights[:, None] * _axis(obj)
    across = offsets - along
    return {"PLANE": along, "LINE": across}.get(obj.field.shape, offsets), heights, across


def _directions(obj: Object, points: Floats) -> Floats:
    field = obj.field
    away, _, across = _offsets(obj, points)
    if field.type == "TURBULENCE":
        places = points if field.use_global_coords else points - np.array(obj.matrix_world.translation)
        scaled = (places / (field.size or 1.0)).tolist()
        # Three samples of plain noise, since `noise_vector` changes with Python's random seed.
        samples = [
            [noise.noise(p) for p in ((x, y, z), (y, z, x + 31), (z, x, y + 67))] for x, y, z in scaled
        ]
        return 2.0 * np.array(samples, np.float64)
    pushes = np.cross(_axis(obj), across) if field.type == "VORTEX" else away
    directions: Floats = pushes / np.maximum(np.linalg.norm(pushes, axis=1, keepdims=True), 1e-9)
    return directions


def fades(field: FieldSettings) -> bool:
    plain = field.falloff_type == "SPHERE" and field.z_direction == "BOTH"
    return bool(not plain or field.falloff_power or field.use_max_distance)


def _falloff(obj: Object, points: Floats) -> Floats:
    field = obj.field
    away, heights, across = _offsets(obj, points)
    round_ = field.falloff_type == "SPHERE"
    factors = _fade(
        np.linalg.norm(away, axis=1) if round_ else abs(heights),
        field.distance_min * field.use_min_distance,
        field.distance_max if field.use_max_distance else math.inf,
        field.falloff_power,
    )
    if not round_:
        radii = np.linalg.norm(across, axis=1)
        factors *= _fade(
            radii if field.falloff_type == "TUBE" else np.degrees(np.arctan2(radii, heights)),
            field.radial_min * field.use_radial_min,
            field.radial_max if field.use_radial_max else math.inf,
            field.radial_falloff,
        )
    factors[heights * {"POSITIVE": 1, "NEGATIVE": -1}.get(field.z_direction, 0) < 0] = 0
    return factors


def _fade(distances: Floats, near: float, far: float, power: float) -> Floats:
    return np.where(distances > far, 0.0, (1 + np.maximum(distances - near, 0)) ** -power)
