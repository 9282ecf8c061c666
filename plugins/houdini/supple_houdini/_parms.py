"""Reads the node's parameters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar, get_args

import hou

import supple

from ._interface import MATERIAL_NUMBERS, SETTINGS_VERSION, default_of
from ._presets import preset
from ._readings import Readings

Token = TypeVar("Token", bound=str)
Value = TypeVar("Value")
Vector = tuple[float, float, float]


def find(node: hou.OpNode, name: str) -> hou.Parm:
    parm = node.parm(name)
    if parm is None:
        raise _missing(node, name)
    return parm


def _missing(node: hou.OpNode, name: str) -> hou.NodeError:
    return hou.NodeError(f'{node.path()} has no parameter "{name}". Make the node with the Supple shelf.')


def _default(node: hou.OpNode, name: str) -> tuple[Any, ...]:
    """Of a parameter that was added after the node was made."""
    if (default := default_of(name)) is None:
        raise _missing(node, name)
    return default


def _number(node: hou.OpNode, name: str, frame: int) -> float:
    parm = node.parm(name)
    return float(_default(node, name)[0]) if parm is None else parm.evalAsFloatAtFrame(frame)


def _integer(node: hou.OpNode, name: str, frame: int) -> int:
    parm = node.parm(name)
    return int(_default(node, name)[0]) if parm is None else parm.evalAsIntAtFrame(frame)


def _text(node: hou.OpNode, name: str, frame: int) -> str:
    parm = node.parm(name)
    return str(_default(node, name)[0]) if parm is None else parm.evalAsStringAtFrame(frame).strip()


def _vector(node: hou.OpNode, name: str, frame: int) -> Vector:
    parms = node.parmTuple(name)
    x, y, z = _default(node, name) if parms is None else parms.evalAsFloatsAtFrame(frame)
    return x, y, z


@dataclass(frozen=True)
class Parms:
    """The parameters as they are at one frame."""

    node: hou.SopNode
    frame: int
    readings: Readings | None = None
    """Notes each value that is read."""

    @staticmethod
    def at_start(node: hou.SopNode) -> "Parms":
        """Refuses a node whose parameters may mean something else than they do here."""
        version = find(node, "settingsversion").evalAsInt()
        if version > SETTINGS_VERSION:
            raise hou.NodeError(
                f"This node has settings of version {version}, and supple {supple.__version__} reads only "
                f"up to {SETTINGS_VERSION}. Install the newer supple that it was made with."
            )
        return Parms(node, find(node, "startframe").evalAsInt())

    def number(self, name: str) -> float:
        return self._read(name, _number)

    def integer(self, name: str) -> int:
        return self._read(name, _integer)

    def text(self, name: str) -> str:
        return self._read(name, _text)

    def vector(self, name: str) -> Vector:
        return self._read(name, _vector)

    def _read(self, name: str, evaluate: Callable[[hou.OpNode, str, int], Value]) -> Value:
        value = evaluate(self.node, name, self.frame)
        if self.readings is not None:
            self.readings.note(name, evaluate, self.frame, value)
        return value

    def choice(self, name: str, tokens: Iterable[Token]) -> Token:
        text, known = self.text(name), {str(token): token for token in tokens}
        if text not in known:
            raise hou.NodeError(f'The parameter {name} is "{text}"; it must be one of {", ".join(known)}.')
        return known[text]

    def material_numbers(self) -> range:
        """The instances of the Materials multiparm."""
        return range(1, self.integer("materials") + 1)

    def preset(self, number: int) -> supple.Material:
        return preset(self.text(f"preset{number}"), self.integer("presetversion"))

    def overrides(self, number: int) -> dict[str, Any]:
        """The fields of a material that are set apart from its preset."""
        names = (entry.name for entry in MATERIAL_NUMBERS if self.integer(f"override{entry.name}{number}"))
        values: dict[str, Any] = {name: self.number(f"{name}{number}") for name in names}
        values |= {
            name: None for name in values if values[name] == 0 and getattr(supple.Material(), name) is None
        }
        if self.integer(f"overridemodel{number}"):
            values["model"] = self.choice(f"model{number}", get_args(supple.Model))
        return values

    def settings(self) -> supple.Settings:
        return supple.Settings(
            gravity=self.vector("gravity"),
            wind=self.vector("wind"),
            method=self.choice("method", get_args(supple.Method)),
            integrator=self.choice("integrator", get_args(supple.Integrator)),
            substeps=self.integer("substeps") or None,
            tolerance=self.number("tolerance"),
            max_iterations=self.integer("maxiterations"),
            inner_iterations=self.integer("inneriterations"),
            realtime=bool(self.integer("realtime")),
        )

    def input(self, index: int) -> hou.Geometry:
        """An input's geometry, which is empty if nothing is wired to it."""
        geometry = self.node.inputGeometryAtFrame(self.frame, index)
        if geometry is not None:
            return geometry
        source = self.node.input(index)
        if source is not None:
            raise hou.NodeError(f"The input {source.path()} does not cook at frame {self.frame}.")
        return hou.Geometry()

    def threads(self) -> int:
        """Never more than Houdini itself may use."""
        most = hou.maxThreads()
        return min(_integer(self.node, "threads", self.frame) or most, most)

    def at(self, frame: int) -> "Parms":
        return replace(self, frame=frame)


def show_presets(node: hou.SopNode) -> None:
    """Shows each preset's values in the fields that are not overridden. No result depends on it."""
    parms = Parms.at_start(node)
    for number in parms.material_numbers():
        material, overrides = parms.preset(number), parms.overrides(number)
        for name in ("model", *(entry.name for entry in MATERIAL_NUMBERS)):
            parm = node.parm(f"{name}{number}")
            if parm is not None and name not in overrides and not parm.keyframes():
                parm.set(getattr(material, name) or 0)
