"""Gives any frame, in any order, as a straight run from the start would.

Each simulated frame leaves a digest of the controls that made it. After an edit the digests are
compared with what the node has now, and the run is kept up to the first frame that differs.
"""

import hashlib
from collections.abc import Callable
from dataclasses import fields, is_dataclass

import numpy as np

import supple

from ._cache import Cache, Frame
from ._controls import Controls, read_controls
from ._parms import Parms
from ._scene import Scene
from ._world import World

# The most steps that are taken again after an edit, or to return to a frame that was dropped.
FRAMES_BETWEEN_SNAPSHOTS = 8

Progress = Callable[[float], None]
"""Takes the fraction done, and raises if the user has asked to stop."""


def digest(value: object) -> bytes:
    """Tells apart any two values made of dataclasses, lists, arrays and things with an exact `repr`."""
    if isinstance(value, np.ndarray):
        content = value.tobytes()
    elif isinstance(value, list):
        content = b"".join(map(digest, value))
    elif is_dataclass(value):
        content = b"".join(digest(getattr(value, field.name)) for field in fields(value))
    else:
        content = repr(value).encode()
    return hashlib.sha256(content).digest()


class Simulation:
    def __init__(self, scene: Scene, controls: Controls, threads: int) -> None:
        self.scene = scene
        self.cache = Cache(scene.start.frame)
        self._start, self._first_controls = scene.start.frame, controls
        self._digests = {self._start: digest(controls)}
        # Frames up to this one are known to have been made from what the node has now.
        self._trusted = self._start
        # The frame that the solver is at, or None if it is of no more use.
        self._at: int | None = None
        self._restart(threads)

    def doubt_from(self, first: int) -> None:
        """Has these frames compared with the node before they are used again."""
        self._trusted = max(self._start, min(self._trusted, first - 1))

    def frame(self, parms: Parms, limit: int, progress: Progress) -> Frame:
        """The result at `parms.frame`, with at most `limit` bytes cached. An error or an interruption keeps
        the frames that are done. `progress` is called only if there is work to do."""
        self._verify(parms, progress)
        if parms.frame not in self.cache.frames:
            first = self._seek(parms)
            for number in range(first + 1, parms.frame + 1):
                self._step(parms.at(number), (number - 1 - first) / (parms.frame - first), progress)
                self.cache.trim(limit, parms.frame)
        self.cache.trim(limit, parms.frame)
        return self.cache.frames[parms.frame]

    def _verify(self, parms: Parms, progress: Progress) -> None:
        """Forgets the frames up to `parms.frame` that an edit has outdated."""
        last = min(parms.frame, max(self._digests))
        for number in range(self._trusted + 1, last + 1):
            progress((number - self._start) / (last - self._start))
            if digest(read_controls(parms.at(number), self.scene)) != self._digests[number]:
                self._forget_from(number)
                break
            self._trusted = number

    def details(self) -> list[supple.Detail]:
        """Of each body, at the frame that the solver is at."""
        return self._world.details()

    def _forget_from(self, first: int) -> None:
        self.cache.forget_from(first)
        self._digests = {number: value for number, value in self._digests.items() if number < first}
        if self._at is not None and self._at >= first:
            self._at = None

    def _restart(self, threads: int) -> None:
        self._world = World(self.scene, self._first_controls, threads)
        self._at = self._start
        self._keep(self._start, self._world.result(self._first_controls))

    def _seek(self, parms: Parms) -> int:
        """Puts the solver at the latest state from which `parms.frame` can be reached."""
        saved = self.cache.snapshot_before(parms.frame)
        if self._at is not None and (self._start if saved is None else saved) <= self._at < parms.frame:
            return self._at
        if saved is None:
            self._restart(parms.threads())
            return self._start
        self._world.solver.restore(self.cache.snapshots[saved])
        self._at = saved
        return saved

    def _step(self, parms: Parms, done: float, progress: Progress) -> None:
        progress(done)
        number, controls = parms.frame, read_controls(parms, self.scene)
        made_from = digest(controls)
        if self._digests.get(number) != made_from:
            self._forget_from(number)
            self._trusted = number - 1
        self._world.threads = parms.threads()
        result = self._world.step(controls, number, lambda: progress(done))
        self._at, self._trusted = number, max(self._trusted, number)
        self._digests[number] = made_from
        self._keep(number, result)

    def _keep(self, number: int, result: Frame) -> None:
        self.cache.frames[number] = result
        if (number - self._start) % FRAMES_BETWEEN_SNAPSHOTS == 0:
            self.cache.snapshots[number] = self._world.solver.snapshot()
