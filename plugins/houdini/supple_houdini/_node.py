"""Cooks the node."""

import functools
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import hou
import numpy as np
from numpy.typing import NDArray

from . import _attributes, _farm
from ._attributes import Floats
from ._bake import load
from ._cache import Frame
from ._controls import require_point_count
from ._interface import OUTPUTS, SOURCES
from ._parms import Parms, find
from ._scene import Scene
from ._session import current_session
from ._simulation import Progress, Simulation
from ._world import blame

BYTES_PER_MB = 2**20

# Houdini keeps time in seconds, so a whole frame can come back slightly off.
FRAME_TOLERANCE = 1e-4


def cook(node: hou.SopNode) -> None:
    """The whole code of the Python SOP."""
    parms, geometry = Parms.at_start(node), node.geometry()
    assert geometry is not None, "a node that is cooking has geometry"
    # Evaluating this parameter, which holds $FF, is what makes the node cook at every frame.
    now = find(node, "simframe").evalAsFloat()
    if abs(now - round(now)) < FRAME_TOLERANCE:
        now = round(now)
    source = parms.choice("source", SOURCES)
    if source == "bake":
        load(parms, geometry, round(now))
        return
    if now < parms.frame:
        no_points = np.empty(0, np.int64)
        _write(geometry, parms, no_points, [np.empty((0, 3))] * 2 + [np.empty(0)] * 4)
        return

    numbers = sorted({math.floor(now), math.ceil(now)})
    with blame("supple"), _dialog_on_demand() as progress:
        session = current_session(parms, now, progress)
        require_point_count(geometry, len(session.scene.start.positions), "first", now)
        if source == "farm":
            frames = [_farm.read_frame(parms.at(number), session.scene) for number in numbers]
        else:
            simulation = session.simulation(parms)
            limit = max(0, round(parms.at(numbers[0]).number("cachememory") * BYTES_PER_MB))
            frames = [simulation.frame(Parms(node, n, session.readings), limit, progress) for n in numbers]
            node.addMessage(_summary(simulation))
    session.settled_at = now

    _write(geometry, parms, session.scene.points, _blend(frames[0], frames[-1], now % 1))
    _write_orients(geometry, session.scene, frames[0], frames[-1], now % 1)
    for warning in frames[-1].warnings:
        node.addWarning(warning)


@contextmanager
def _dialog_on_demand() -> Iterator[Progress]:
    """Opens Houdini's progress dialog at the first report, so that a cached frame opens none."""
    with ExitStack() as stack:
        opened = functools.cache(lambda: stack.enter_context(_dialog()))
        yield lambda done: opened()(done)


@contextmanager
def _dialog() -> Iterator[Progress]:
    with hou.InterruptableOperation("Supple", open_interrupt_dialog=True) as operation:
        yield operation.updateProgress


def _blend(before: Frame, after: Frame, weight: float) -> list[Floats]:
    def mix(first: NDArray[np.float32], second: NDArray[np.float32]) -> Floats:
        return (1 - weight) * first.astype(np.float64) + weight * second.astype(np.float64)

    return [mix(*pair) for pair in zip(before.arrays, after.arrays, strict=True)]


def _write(geometry: hou.Geometry, parms: Parms, points: _attributes.Indices, arrays: list[Floats]) -> None:
    names = ("P", "v", *map(parms.text, OUTPUTS), parms.text("brokeattrib"))
    for name, values in zip(names, arrays, strict=True):
        _attributes.write(geometry, name, points, values)


def _write_orients(geometry: hou.Geometry, scene: Scene, before: Frame, after: Frame, weight: float) -> None:
    """The quaternions that the points had at the start, turned as their segments have since."""
    points, first, second = scene.oriented_points, before.rotations, after.rotations
    if not len(points):
        return
    turns = (1 - weight) * first + np.copysign(weight, (first * second).sum(axis=1, keepdims=True)) * second
    turns = turns.astype(np.float64) / np.linalg.norm(turns, axis=1, keepdims=True)
    if scene.start.orients is not None:
        (u, a), (v, b) = (np.hsplit(each, [3]) for each in (turns, scene.start.orients[points]))
        turns = np.hstack([a * v + b * u + np.cross(u, v), a * b - (u * v).sum(axis=1, keepdims=True)])
    _attributes.write(geometry, scene.start.orient, points, turns)


def _summary(simulation: Simulation) -> str:
    kinds = Counter(body.kind for body in simulation.scene.bodies)
    names = {
        kind: ("rigid body", "rigid bodies") if kind == "rigid" else (kind, f"{kind}s") for kind in kinds
    }
    bodies = ", ".join(f"{count} {names[kind][count > 1]}" for kind, count in kinds.items())
    details, cache = simulation.details(), simulation.cache
    totals = f"Elements: {sum(each.elements for each in details)}"
    if resolutions := sorted({each.resolution for each in details if each.resolution}):
        totals += f", filled at resolution {resolutions[0]}" + f" to {resolutions[-1]}" * (
            len(resolutions) > 1
        )
    if stiff := sum(each.is_stiff for each in details) - kinds["rigid"]:
        totals += f", {stiff} too stiff to need a fill"
    cached = f"Frames cached: {len(cache.frames)}, in {cache.size / BYTES_PER_MB:.1f} MB"
    return f"Simulating {bodies}. {totals}. {cached}."
