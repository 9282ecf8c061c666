"""Between an object's settings, in the scene's units, and the library's materials, in SI."""

import math
from typing import Any

from bpy.types import Object, PropertyGroup, Scene

from .library import PRESETS, supple

MEGAPASCAL = 1e6
_SAME_IN_BOTH = ("poisson", "density", "damping", "friction", "drag", "bending")
# A solid that its own weight squashes by more than this looks melted.
_MOST_SAG = 0.15


def metres_per_unit(scene: Scene) -> float:
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else float(units.scale_length)


def to_enum(name: str) -> str:
    return name.upper().replace("-", "_")


def from_enum(identifier: str) -> Any:
    return identifier.lower().replace("_", "-")


def material_of(settings: PropertyGroup, metres: float) -> supple.Material:
    return supple.Material(
        model=from_enum(settings.model),
        young=settings.stiffness * MEGAPASCAL,
        thickness=settings.thickness * metres,
        radius=settings.radius * metres,
        **{name: getattr(settings, name) for name in _SAME_IN_BOTH},
    )


def apply_preset(obj: Object, name: str, scene: Scene) -> None:
    """A bevelled curve keeps the radius that it is drawn with."""
    material, settings, metres = PRESETS[name], obj.supple, metres_per_unit(scene)
    settings.model = to_enum(material.model)
    settings.stiffness = material.young / MEGAPASCAL
    settings.thickness = material.thickness / metres
    bevel = obj.data.bevel_depth * obj.matrix_world.median_scale if obj.type == "CURVE" else 0
    settings.radius = bevel or material.radius / metres
    for field in _SAME_IN_BOTH:
        setattr(settings, field, getattr(material, field))


def matching_preset(settings: PropertyGroup) -> str | None:
    """The preset that has these values, at any thickness and radius."""
    found = material_of(settings, 1.0)
    for name, preset in PRESETS.items():
        pairs = ((getattr(found, field), getattr(preset, field)) for field in ("young", *_SAME_IN_BOTH))
        if found.model == preset.model and all(math.isclose(a, b, rel_tol=1e-5) for a, b in pairs):
            return name
    return None


def usual_preset(obj: Object, kind: str, scene: Scene) -> str:
    """What a new body is made of. A solid gets the softest preset that can bear its height."""
    if kind == "SHELL":
        return "COTTON"
    if kind == "ROD":
        return "HAIR" if obj.type == "CURVES" else "ROPE"
    height = obj.dimensions.z * metres_per_unit(scene)
    gravity = math.hypot(*supple.Settings().gravity)
    for name in ("JELLY", "FLESH"):
        if PRESETS[name].density * gravity * height / 2 < _MOST_SAG * PRESETS[name].young:
            return name
    return "RUBBER"
