"""Settings and materials. Their defaults and the presets are the library's."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypeAlias

from . import _abi, _convert
from ._convert import Vector
from ._library import call, filled, library
from ._structs import decode, encode

Kind: TypeAlias = Literal["solid", "shell", "rod", "rigid"]
Model: TypeAlias = Literal["neo-hookean", "corotational", "arap"]
Method: TypeAlias = Literal["coupled", "alternating"]
Integrator: TypeAlias = Literal["bdf2", "backward-euler"]


@functools.cache
def _defaults() -> dict[str, object]:
    settings = decode(Settings, filled(_abi.Settings, "settings_init"))
    return vars(settings) | vars(decode(Material, filled(_abi.Material, "material_init")))


def _default(name: str) -> Callable[[], Any]:
    return lambda: _defaults()[name]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Settings of a whole solver. All but `threads` may change between steps."""

    gravity: Vector = field(default_factory=_default("gravity"))
    """In m/s². The default is 9.81 along -z."""
    wind: Vector = field(default_factory=_default("wind"))
    """The air's velocity in m/s. It acts on bodies whose material has drag."""
    method: Method = field(default_factory=_default("method"))
    integrator: Integrator = field(default_factory=_default("integrator"))
    substeps: int | None = field(default_factory=_default("substeps"))
    """Equal parts into which a step is cut. With None, steps are shortened only when they need it."""
    tolerance: float = field(default_factory=_default("tolerance"))
    """A substep has converged when the error in each body is less than this times its size."""
    max_iterations: int = field(default_factory=_default("max_iterations"))
    """The most iterations in a substep. A low cap bounds the cost and stays stable."""
    inner_iterations: int = field(default_factory=_default("inner_iterations"))
    """The most alternations in an iteration of the alternating method."""
    realtime: bool = field(default_factory=_default("realtime"))
    """Does a small, fixed amount of work in each step, for games. That gives up accuracy."""
    threads: int | None = field(default_factory=_default("threads"))
    """Threads to work on, which never changes a result. 1 starts none, and None is one for each core."""


@dataclass(frozen=True, kw_only=True)
class Material:
    """What a body is made of. Each value means the same in solids, shells and rods."""

    model: Model = field(default_factory=_default("model"))
    young: float = field(default_factory=_default("young"))
    """Young's modulus in Pa. Higher is stiffer."""
    poisson: float = field(default_factory=_default("poisson"))
    """Poisson's ratio, from 0 to 0.4999. Higher keeps volume better."""
    density: float = field(default_factory=_default("density"))
    """In kg/m³."""
    damping: float = field(default_factory=_default("damping"))
    """A time in seconds that multiplies the stiffness. It calms vibration, and never slows rigid motion."""
    friction: float = field(default_factory=_default("friction"))
    """Coulomb's coefficient. Two that touch combine by their geometric mean."""
    drag: float = field(default_factory=_default("drag"))
    """The drag coefficient in air of 1.2 kg/m³. About 1 for a flat sheet."""
    thickness: float = field(default_factory=_default("thickness"))
    """Of a shell, in metres."""
    radius: float = field(default_factory=_default("radius"))
    """Of a rod, in metres."""
    bending: float = field(default_factory=_default("bending"))
    """Multiplies the resistance of shells and rods to bending and twist. 0 gives membranes and springs.

    A shell with less than 1 is limp: it sheds compression in wrinkles finer than its mesh.
    """
    weft: float = field(default_factory=_default("weft"))
    """Multiplies a shell's stiffness along its weft. `young` is then that along the warp."""
    shear: float = field(default_factory=_default("shear"))
    """Multiplies a shell's resistance to shear between warp and weft. Lower gives more on the bias."""
    weft_young: float | None = field(default_factory=_default("weft_young"))
    """In place of `weft`: Young's modulus along the weft, in Pa."""
    shear_modulus: float | None = field(default_factory=_default("shear_modulus"))
    """In place of `shear`: the shear modulus between warp and weft, in Pa."""
    yield_stress: float | None = field(default_factory=_default("yield_stress"))
    """The stress in simple tension beyond which a change of shape lasts, in Pa."""
    hardening: float = field(default_factory=_default("hardening"))
    """The slope of stress against strain after yield, as a share of `young`."""
    fiber_young: float = field(default_factory=_default("fiber_young"))
    """A modulus that is added along the body's fibres, in Pa."""
    strength: float | None = field(default_factory=_default("strength"))
    """The tension at which vertices that are doubled in the mesh come apart, in Pa."""

    @staticmethod
    def preset(name: str, **changes: Any) -> Material:
        """The preset called `name`, with any fields changed: `Material.preset("jelly", young=5e4)`."""
        for key in changes:
            if key not in _MATERIAL_FIELDS:
                raise _convert.refusal("a field", repr(key), "one of " + ", ".join(_MATERIAL_FIELDS))
        material = _abi.Material()
        call("material_init_preset", material, ctypes.sizeof(material), _convert.text("name", name))
        return replace(decode(Material, material), **changes)


_MATERIAL_FIELDS = [item.name for item in fields(Material)]


def presets() -> dict[str, Kind]:
    """The name of every preset, with the kind of body that it usually is. Any preset suits any kind."""
    found = (filled(_abi.Preset, "preset_get", index) for index in range(library().supple_preset_count()))
    return {preset.name.decode(): _convert.named(preset.usual_kind, _abi.KIND) for preset in found}


def encode_settings(settings: Settings) -> _abi.Settings:
    return encode("settings", settings, Settings, _abi.Settings)


def encode_material(material: Material) -> _abi.Material:
    return encode("material", material, Material, _abi.Material)
