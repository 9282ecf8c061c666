"""Simulated frames and solver snapshots, kept within a memory limit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# The frame in use and its neighbour are kept whatever the limit, or each subframe would start over.
FRAMES_ALWAYS_KEPT = 2


@dataclass(frozen=True)
class Frame:
    """The result of one frame in scene units, with a row for each vertex of each body in turn."""

    positions: NDArray[np.float32]
    velocities: NDArray[np.float32]
    stress: NDArray[np.float32]
    strain: NDArray[np.float32]
    lasting_strain: NDArray[np.float32]
    broke: NDArray[np.float32]
    rotations: NDArray[np.float32]
    """Only of the rods, and only if they are wanted."""
    warnings: tuple[str, ...]

    @property
    def arrays(self) -> tuple[NDArray[np.float32], ...]:
        return self.positions, self.velocities, self.stress, self.strain, self.lasting_strain, self.broke

    @property
    def size(self) -> int:
        return sum(array.nbytes for array in (*self.arrays, self.rotations))


class Cache:
    """A frame that was dropped is simulated again, to the same bytes, from the snapshot before it."""

    def __init__(self, start: int) -> None:
        self._start = start
        self.frames: dict[int, Frame] = {}
        self.snapshots: dict[int, bytes] = {}

    @property
    def size(self) -> int:
        """The bytes held."""
        return sum(frame.size for frame in self.frames.values()) + self._snapshot_size()

    def snapshot_before(self, frame: int) -> int | None:
        """The latest frame before `frame` that has a snapshot."""
        return max((number for number in self.snapshots if number < frame), default=None)

    def forget_from(self, first: int) -> None:
        self.frames = {number: frame for number, frame in self.frames.items() if number < first}
        self.snapshots = {number: state for number, state in self.snapshots.items() if number < first}

    def trim(self, limit: int, current: int) -> None:
        """Thins the snapshots evenly to half of `limit`, then drops the frames furthest from `current`."""
        while self._snapshot_size() > limit // 2:
            numbers = sorted(self.snapshots)
            gaps = np.diff([self._start, *numbers])
            del self.snapshots[numbers[int(np.argmin(gaps))]]
        excess = self.size - limit
        by_distance = sorted(self.frames, key=lambda number: abs(number - current))
        while excess > 0 and len(by_distance) > FRAMES_ALWAYS_KEPT:
            excess -= self.frames.pop(by_distance.pop()).size

    def _snapshot_size(self) -> int:
        return sum(map(len, self.snapshots.values()))
