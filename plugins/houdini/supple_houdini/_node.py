"""Cooks the node."""

import math
from collections import Counter
from dataclasses import dataclass

import hou
import numpy as np
from numpy.typing import NDArray

from . import _attributes
from ._attributes import Floats
from ._cache import Frame
from ._controls import read_controls, require_point_count
from ._parms import Parms, find
from ._scene import read_scene, read_start
from ._simulation import BYTES_PER_MB, Progress, Simulation, digest
from ._world import blame

USER_DATA = "supple"

# Houdini keeps time in seconds, so a whole frame can come back slightly off.
FRAME_TOLERANCE = 1e-4


@dataclass
class _Session:
    """What a node keeps between cooks. It is not saved with the scene."""

    simulation: Simulation
    start_digest: bytes
    scene_digest: bytes
    cooked_at: float | None = None
    is_edited: bool = False


def cook(node: hou.SopNode) -> None:
    """The whole code of the Python SOP."""
    parms, geometry = Parms.at_start(node), node.geometry()
    assert geometry is not None, "a node that is cooking has geometry"
    # Evaluating this parameter, which holds $FF, is what makes the node cook at every frame.
    now = find(node, "simframe").evalAsFloat()
    if abs(now - round(now)) < FRAME_TOLERANCE:
        now = round(now)
    if now < parms.frame:
        no_points = np.empty(0, np.int64)
        _write(geometry, parms, no_points, [np.empty((0, 3))] * 2 + [np.empty(0)] * 2)
        return

    with blame("supple"), hou.InterruptableOperation("Supple", open_interrupt_dialog=True) as operation:
        session = _current_session(parms, now, operation.updateProgress)
        simulation = session.simulation
        require_point_count(geometry, len(simulation.scene.start.positions), "first", now)
        before = simulation.frame(parms.at(math.floor(now)), operation.updateProgress)
        after = (
            before if now % 1 == 0 else simulation.frame(parms.at(math.ceil(now)), operation.updateProgress)
        )
    session.is_edited = False

    _write(geometry, parms, simulation.scene.points, _blend(before, after, now % 1))
    node.addMessage(_summary(simulation))
    for warning in after.warnings:
        node.addWarning(warning)


def reset(node: hou.SopNode) -> None:
    """Empties the node's frame cache."""
    node.destroyCachedUserData(USER_DATA, must_exist=False)


def note_edit(node: hou.OpNode, **event: object) -> None:
    """Has the next cook compare the whole run with the node's inputs."""
    session = node.cachedUserData(USER_DATA)
    if isinstance(session, _Session):
        session.is_edited = True


def _current_session(parms: Parms, now: float, progress: Progress) -> _Session:
    """The node's session, made anew if the start frame has changed."""
    node, start = parms.node, read_start(parms)
    cached = node.cachedUserData(USER_DATA)
    session = cached if isinstance(cached, _Session) else None
    start_digest = digest(start)
    if session is not None and (
        session.start_digest != start_digest or not session.simulation.starts_as(parms)
    ):
        session = None
    # Houdini cooks a node twice at one frame only after an edit.
    if session is None or session.is_edited or session.cooked_at == now:
        scene = read_scene(parms, start, lambda: progress(0.0))
        scene_digest = digest(scene)
        if session is None or session.scene_digest != scene_digest:
            reset(node)
            session = _Session(Simulation(scene, read_controls(parms, scene)), start_digest, scene_digest)
            node.setCachedUserData(USER_DATA, session)
            node.addEventCallback(
                (hou.nodeEventType.InputDataChanged, hou.nodeEventType.InputRewired), note_edit
            )
        session.simulation.doubt()
    session.cooked_at = now
    return session


def _blend(before: Frame, after: Frame, weight: float) -> list[Floats]:
    def mix(first: NDArray[np.float32], second: NDArray[np.float32]) -> Floats:
        return (1 - weight) * first.astype(np.float64) + weight * second.astype(np.float64)

    return [mix(*pair) for pair in zip(before.arrays, after.arrays, strict=True)]


def _write(geometry: hou.Geometry, parms: Parms, points: _attributes.Indices, arrays: list[Floats]) -> None:
    names = ("P", "v", parms.text("stressattrib"), parms.text("strainattrib"))
    for name, values in zip(names, arrays, strict=True):
        _attributes.write(geometry, name, points, values)


def _summary(simulation: Simulation) -> str:
    kinds = Counter(body.kind for body in simulation.scene.bodies)
    bodies = ", ".join(f"{count} {kind}{'s' if count > 1 else ''}" for kind, count in kinds.items())
    cache = simulation.cache
    return f"Simulating {bodies}. Frames cached: {len(cache.frames)}, in {cache.size / BYTES_PER_MB:.1f} MB."
