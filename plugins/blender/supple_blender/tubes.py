"""A bevelled curve as a rod: its centre line is simulated, and carries the tube that is drawn.

Blender draws such a curve as rings of consecutive vertices, joined by quads. Caps are triangles with
vertices of their own.
"""

import math

import numpy as np
from mathutils import Quaternion, Vector

from .geometry import Floats, Geometry, Indices, nearest, runs


class Tube:
    def __init__(self, geometry: Geometry, start: Floats) -> None:
        """`start` has the tube's vertices in the world."""
        on_wall = np.zeros(len(start), bool)
        on_wall[geometry.corners[np.repeat(geometry.face_sizes == 4, geometry.face_sizes)]] = True
        self._wall = np.flatnonzero(on_wall)
        self.ring_of: Indices = np.empty(len(start), np.intp)
        self.ring_of[on_wall] = np.unique(runs(len(start), geometry.edges)[on_wall], return_inverse=True)[1]
        self.ring_of[~on_wall] = self.ring_of[on_wall][nearest(start[~on_wall], start[on_wall])]
        self._ring_starts = np.flatnonzero(np.diff(self.ring_of[on_wall], prepend=-1))

        ends = np.sort(self.ring_of[geometry.edges[on_wall[geometry.edges].all(axis=1)]], axis=1)
        self.edges: Indices = np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0)
        centres = self.centres(start)
        breaks = np.flatnonzero(np.diff(runs(len(centres), self.edges))) + 1
        self._strands = np.split(np.arange(len(centres)), breaks)
        self._closed_from = set(self.edges[np.ptp(self.edges, axis=1) > 1, 0].tolist())
        self._offsets = start - centres[self.ring_of]
        self._start_tangents = self._tangents(centres)
        self.root_turns: Floats = np.tile([1.0, 0.0, 0.0, 0.0], (len(self._strands), 1))
        """How each strand's first ring has turned. It is kept between frames, so that no tube flips."""

    def centres(self, vertices: Floats) -> Floats:
        sizes = np.diff(self._ring_starts, append=len(self._wall))
        means: Floats = np.add.reduceat(vertices[self._wall], self._ring_starts) / sizes[:, None]
        return means

    def carry(self, centres: Floats, rotations: Floats | None = None) -> Floats:
        """The tube's vertices about the next frame's centre line, twisted by `rotations` or least."""
        turns = self._least_turns(centres) if rotations is None else self._between_segments(rotations)
        quaternions = turns[self.ring_of]
        scalar, vector = quaternions[:, :1], quaternions[:, 1:]
        turned = self._offsets + 2 * np.cross(
            vector, np.cross(vector, self._offsets) + scalar * self._offsets
        )
        vertices: Floats = centres[self.ring_of] + turned
        return vertices

    def _between_segments(self, rotations: Floats) -> Floats:
        """Each ring turns halfway between the segments that meet at it."""
        after = np.roll(rotations, 1, axis=1)
        before = np.roll(after, 1, axis=0)
        for rings in self._strands:
            before[rings[0]] = after[rings[-1] if rings[0] in self._closed_from else rings[0]]
        sums = after + before * np.where((after * before).sum(axis=1, keepdims=True) < 0, -1, 1)
        means: Floats = sums / np.linalg.norm(sums, axis=1, keepdims=True)
        return means

    def _least_turns(self, centres: Floats) -> Floats:
        tangents = self._tangents(centres)
        turns = []
        for number, rings in enumerate(self._strands):
            along = self._transport(Quaternion(self.root_turns[number]), rings.tolist(), tangents)
            self.root_turns[number] = along[0].normalized()
            turns += along
        return np.array([turn[:] for turn in turns])

    def _transport(self, turn: Quaternion, rings: list[int], tangents: list[Vector]) -> list[Quaternion]:
        turns, closed = [], rings[0] in self._closed_from
        for ring in rings + rings[:1] if closed else rings:
            turn = (turn @ self._start_tangents[ring]).rotation_difference(tangents[ring]) @ turn
            turns.append(turn)
        if not closed:
            return turns
        # A loop comes back to its first ring twisted. Share that out, or the seam would be pinched.
        gap = turns[0] @ turns.pop().inverted()
        twist = math.remainder(2 * math.atan2(Vector(gap[1:]).dot(tangents[rings[0]]), gap.w), math.tau)
        return [Quaternion(tangents[ring], twist * i / len(rings)) @ turns[i] for i, ring in enumerate(rings)]

    def _tangents(self, centres: Floats) -> list[Vector]:
        tangents = []
        for rings in self._strands:
            line = centres[np.r_[rings[0], rings, rings[-1]]]
            tangents += [Vector(step).normalized() for step in (line[2:] - line[:-2]).tolist()]
        return tangents
