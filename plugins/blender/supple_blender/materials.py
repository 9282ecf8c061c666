"""Between an object's settings, in the scene's units, and the library's materials, in SI."""

import math
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Object, PropertyGroup, Scene

from .geometry import geometry_of
from .library import DEFAULTS, PRESETS, supple
from .members import BODY_KINDS, SOFT_KINDS

MEGAPASCAL = 1e6
# A solid that its own weight squashes by more than this looks melted.
_MOST_SAG = 0.15
# Subdivision draws a corner in by a sixth of its edges' length for each radian that they turn.
_MARGIN_PER_EDGE = 1 / 6
# In metres. Cloth with more is seen to float.
_MOST_MARGIN = 0.01


class Number(NamedTuple):
    """A field of `supple.Material` as a setting. If the field may be None, the setting is then 0."""

    field: str
    label: str
    description: str
    limits: tuple[float, float]
    options: dict[str, Any] = {}
    """More arguments of its `FloatProperty`. A `unit` of LENGTH puts it in the scene's units."""
    scale: float = 1.0
    """The field's value where the setting is 1."""
    kinds: tuple[str, ...] = SOFT_KINDS
    """The bodies whose panel shows it."""

    @property
    def name(self) -> str:
        return "stiffness" if self.field == "young" else self.field

    @property
    def default(self) -> float:
        return float(DEFAULTS.get(self.field, 1) or 0) / self.scale

    @property
    def is_length(self) -> bool:
        return self.options.get("unit") == "LENGTH"

    def unit(self, metres: float) -> float:
        return metres if self.is_length else self.scale

    def read(self, settings: PropertyGroup, metres: float) -> float | None:
        value: float = getattr(settings, self.name) * self.unit(metres)
        return None if value == 0 and DEFAULTS[self.field] is None else value

    def write(self, settings: PropertyGroup, material: supple.Material, metres: float) -> None:
        setattr(settings, self.name, (getattr(material, self.field) or 0) / self.unit(metres))


_THICKER = "Thicker is heavier, far harder to bend, and rests further from what it touches"
# In the order and the groups in which the panel shows them.
NUMBER_GROUPS = (
    (
        Number(
            "thickness",
            "Thickness",
            _THICKER,
            (1e-6, 1e4),
            {"unit": "LENGTH", "precision": 4, "step": 0.01},
            kinds=("SHELL", "RIGID"),
        ),
        Number(
            "radius",
            "Radius",
            _THICKER,
            (1e-6, 1e4),
            {"unit": "LENGTH", "precision": 5, "step": 0.1},
            kinds=("ROD",),
        ),
        Number(
            "bending",
            "Bending",
            "Resistance to bending. 1 is a uniform sheet or wire; fabric and rope have far less",
            (0, 1e8),
            {"soft_max": 10},
            kinds=("SHELL", "ROD"),
        ),
    ),
    (
        Number(
            "young",
            "Stiffness (MPa)",
            "Young's modulus in megapascals. Jelly is 0.03, rubber 2, wood 10000",
            (1e-9, 1e8),
            {"soft_min": 0.001, "step": 1},
            scale=MEGAPASCAL,
        ),
        Number(
            "weft",
            "Weft",
            "Multiplies the stiffness along the weft, which is the V of the UV map",
            (1e-5, 1e5),
            {"soft_min": 0.05, "soft_max": 2},
            kinds=("SHELL",),
        ),
        Number(
            "shear",
            "Shear",
            "Multiplies the resistance to shear. A weave has far less than 1, and so gives on the bias",
            (1e-5, 1e5),
            {"soft_min": 0.01, "soft_max": 1},
            kinds=("SHELL",),
        ),
        *(
            Number(
                field,
                label,
                f"If not 0, it counts in place of {factor}",
                (0, 1e8),
                scale=MEGAPASCAL,
                kinds=("SHELL",),
            )
            for field, label, factor in (
                ("weft_young", "Weft Stiffness (MPa)", "Weft"),
                ("shear_modulus", "Shear Modulus (MPa)", "Shear"),
            )
        ),
        Number(
            "poisson",
            "Keep Volume",
            "Poisson's ratio. At 0 the material squashes like foam; near 0.5 it bulges like rubber",
            (0, 0.499),
            {"subtype": "FACTOR"},
        ),
        Number(
            "density",
            "Density (kg/m³)",
            "Weight for its size. Water is 1000",
            (1e-3, 1e8),
            {"precision": 1},
            kinds=BODY_KINDS,
        ),
    ),
    (
        Number(
            "yield_stress",
            "Yield (MPa)",
            "The stress beyond which dents, bends and creases stay. At 0 the body always springs back",
            (0, 1e8),
            {"step": 1},
            scale=MEGAPASCAL,
        ),
        Number(
            "hardening",
            "Hardening",
            "The share of its stiffness that the material keeps while it yields",
            (0, 0.99),
            {"subtype": "FACTOR"},
        ),
        Number(
            "strength",
            "Strength (MPa)",
            "The tension at which the body tears, where it is split or Tear allows. At 0 it never does",
            (0, 1e8),
            {"step": 1},
            scale=MEGAPASCAL,
        ),
        Number(
            "fiber_young",
            "Fiber Stiffness (MPa)",
            "Stiffness that is added along the fibers",
            (0, 1e8),
            {"step": 1},
            scale=MEGAPASCAL,
            kinds=("SOLID", "SHELL"),
        ),
    ),
    (
        Number(
            "damping",
            "Damping",
            "In seconds. Higher calms wobble sooner, and never slows a fall or a spin",
            (0, 100),
            {"soft_max": 0.1, "precision": 4, "step": 0.1},
        ),
        Number(
            "friction",
            "Friction",
            "Higher grips better. Ice is 0.05, rubber 0.9",
            (0, 100),
            {"soft_max": 2},
            kinds=BODY_KINDS,
        ),
        Number(
            "drag",
            "Air Drag",
            "How much air slows the body and wind pushes it. A flat sheet is about 1; at 0 it feels no wind",
            (0, 1e5),
            {"soft_max": 10},
            kinds=BODY_KINDS,
        ),
    ),
)
NUMBERS = [number for group in NUMBER_GROUPS for number in group]
_OF_PRESETS = [number for number in NUMBERS if number.field != "strength"]


def metres_per_unit(scene: Scene) -> float:
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else float(units.scale_length)


def to_enum(name: str) -> str:
    return name.upper().replace("-", "_")


def from_enum(identifier: str) -> Any:
    return identifier.lower().replace("_", "-")


def shared_settings() -> list[str]:
    """What a body takes from the one whose material it shares. A radius belongs to the curve."""
    return ["model", *(number.name for number in NUMBERS if number.name != "radius")]


def material_owner(obj: Object) -> Object:
    """The object whose settings hold this one's material. In a circle, each has its own."""
    chain = [obj]
    while source := chain[-1].supple.material_source:
        if source in chain:
            return source
        chain.append(source)
    return chain[-1]


def material_of(settings: PropertyGroup, metres: float) -> supple.Material:
    numbers: dict[str, Any] = {number.field: number.read(settings, metres) for number in NUMBERS}
    return supple.Material(model=from_enum(settings.model), **numbers)


def apply_preset(obj: Object, name: str, scene: Scene) -> None:
    """Copies the values, so a later release's preset changes no file. A bevelled curve keeps its radius."""
    material, settings = PRESETS[name], obj.supple
    settings.model = to_enum(material.model)
    for number in _OF_PRESETS:
        number.write(settings, material, metres_per_unit(scene))
    if obj.type == "CURVE" and (bevel := obj.data.bevel_depth * obj.matrix_world.median_scale):
        settings.radius = bevel


def matching_preset(settings: PropertyGroup) -> str | None:
    """The preset that has these values, at any thickness, radius and strength."""
    found, fields = (
        material_of(settings, 1.0),
        [number.field for number in _OF_PRESETS if not number.is_length],
    )
    for name, preset in PRESETS.items():
        pairs = ((getattr(found, field) or 0, getattr(preset, field) or 0) for field in fields)
        if found.model == preset.model and all(math.isclose(a, b, rel_tol=1e-5) for a, b in pairs):
            return name
    return None


def usual_strength(settings: PropertyGroup) -> float:
    """In the setting's unit: what stretches the material by a twentieth."""
    return float(settings.stiffness) / 20


def usual_preset(obj: Object, kind: str, scene: Scene) -> str:
    """What a new body is made of. A solid gets the softest preset that can bear its height."""
    if kind == "SHELL":
        return "COTTON"
    if kind == "RIGID":
        return "WOOD"
    if kind == "ROD":
        return "HAIR" if obj.type == "CURVES" else "ROPE"
    height = obj.dimensions.z * metres_per_unit(scene)
    gravity = math.hypot(*supple.Settings().gravity)
    for name in ("JELLY", "FLESH"):
        if PRESETS[name].density * gravity * height / 2 < _MOST_SAG * PRESETS[name].young:
            return name
    return "RUBBER"


def usual_margin(obj: Object, kind: str, scene: Scene) -> float:
    """What keeps a new shell off a knee once it is subdivided. A solid shrinks away from it."""
    if kind != "SHELL" or obj.type != "MESH" or not obj.data.edges:
        return 0.0
    geometry = geometry_of(obj.data)
    ends = geometry.points[geometry.edges] @ np.array(obj.matrix_world)[:3, :3].T
    edge = float(np.median(np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)))
    return min(_MOST_MARGIN / metres_per_unit(scene), _MARGIN_PER_EDGE * edge)
