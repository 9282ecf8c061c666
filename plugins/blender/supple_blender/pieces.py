"""The bodies that one object gives the solver: itself, or one for each of its instances."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .geometry import Floats, Geometry, Indices
from .library import export, supple


@dataclass(frozen=True, eq=False)
class Piece:
    name: str
    mesh: supple.Mesh
    vertices: Indices | None = None
    """Which of the object's it has, in ascending order, if not all."""

    def part_of(self, values: Any) -> Any:
        """Of a value for each of the object's vertices."""
        return values if self.vertices is None else values[self.vertices]

    def in_object(self, vertices: ArrayLike) -> list[int]:
        """The object's numbers for some of its own vertices."""
        own = np.asarray(vertices, np.intp)
        numbers: list[int] = (own if self.vertices is None else self.vertices[own]).tolist()
        return numbers

    def controls(self, whole: export.BodyFrame) -> export.BodyFrame:
        if self.vertices is None:
            return whole
        own = {name: self.part_of(x) for name, x in vars(whole).items() if isinstance(x, np.ndarray)}
        return replace(whole, **own, pins=[_pins_among(pins, self.vertices) for pins in whole.pins])


def split(name: str, points: Floats, geometry: Geometry, numbers: Indices) -> list[Piece]:
    """A piece for each number that has faces. The first takes the vertices of those that have none."""
    of_corner = numbers[geometry.corners]
    of_face = of_corner[np.cumsum(geometry.face_sizes) - 1]
    with_faces = np.unique(of_face)
    numbers = np.where(np.isin(numbers, with_faces), numbers, with_faces[0])
    pieces = []
    for number in with_faces.tolist():
        vertices = np.flatnonzero(numbers == number)
        corners = np.searchsorted(vertices, geometry.corners[of_corner == number])
        mesh = supple.Mesh(points[vertices], faces=corners, face_sizes=geometry.face_sizes[of_face == number])
        pieces.append(Piece(f"{name} #{number}", mesh, vertices))
    return pieces


def joined(pieces: Sequence[Piece], parts: Sequence[ArrayLike]) -> Floats:
    """The values of each piece, as one for each of the object's vertices."""
    if pieces[0].vertices is None:
        return np.asarray(parts[0], np.float64)
    values = np.concatenate(parts, dtype=np.float64)
    whole = np.empty_like(values)
    whole[np.concatenate([np.asarray(piece.vertices) for piece in pieces])] = values
    return whole


def _pins_among(pins: supple.Pins, vertices: Indices) -> supple.Pins:
    pinned = np.asarray(pins.vertices)
    places = np.minimum(np.searchsorted(vertices, pinned), len(vertices) - 1)
    ours = vertices[places] == pinned
    frequency, targets = (None if x is None else np.asarray(x)[ours] for x in (pins.frequency, pins.targets))
    return supple.Pins(places[ours], frequency=frequency, targets=targets)
