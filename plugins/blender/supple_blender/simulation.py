"""Hands a shot's frames to a solver."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .geometry import Floats
from .library import supple
from .pieces import joined
from .problems import blaming
from .shot import Frame, Shot
from .sources import BodyState

_BROKE = {"tear": "it tore", "stitch": "stitches snapped", "attachment": "it snapped off"}


@dataclass
class Trouble:
    """Every warning of one kind about one body."""

    message: str
    first_frame: int
    vertices: set[int] = field(default_factory=set)


class Simulation:
    def __init__(self, shot: Shot) -> None:
        self._shot = shot
        self.solver = supple.Solver(shot.start.settings)
        states = zip(shot.bodies, shot.start.bodies, strict=True)
        self._bodies = [
            [source.add_to(self.solver, state, piece) for piece in source.pieces] for source, state in states
        ]
        self._origins = {
            body: (index, piece)
            for index, source in enumerate(shot.bodies)
            for piece, body in zip(source.pieces, self._bodies[index], strict=True)
        }
        self._colliders = [source.add_to(self.solver) for source in shot.colliders]
        self._relate()
        self.troubles: list[dict[str, Trouble]] = [{} for _ in shot.bodies]
        self._aimed: Frame | None = None
        self.aim(shot.start)

    def aim(self, frame: Frame) -> None:
        """Sets up the step to `frame`. A shape that has not changed is held back, since it is slow to set."""
        shot, last = self._shot, self._aimed
        self.solver.set_settings(frame.settings)
        for index, source in enumerate(shot.bodies):
            with blaming(source.obj):
                self._aim_body(index, frame.bodies[index], last.bodies[index] if last else None)
                if (accelerations := frame.accelerations[index]) is not None:
                    for piece, body in zip(source.pieces, self._bodies[index], strict=True):
                        body.set_forces(piece.part_of(accelerations) * body.masses()[:, None])
                if (wind := frame.winds[index]) is not None:
                    for piece, body in zip(source.pieces, self._bodies[index], strict=True):
                        body.set_wind(piece.part_of(wind))
        for index, (obstacle, collider) in enumerate(zip(shot.colliders, self._colliders, strict=True)):
            now, before = frame.colliders[index], (last or frame).colliders[index]
            positions = _if_changed(now.controls.positions, before.controls.positions)
            with blaming(obstacle.obj):
                replace(now.controls, positions=positions).apply(collider)
                if not np.array_equal(now.motion, before.motion):
                    collider.move(now.motion)
        for attachment, body, host in self._attached:
            attachment.prepare(body, host, frame.number)
        self._aimed = frame

    def positions(self) -> list[Floats]:
        return [self._read(index, supple.Body.positions) for index in range(len(self._bodies))]

    def masses(self) -> list[Floats]:
        return [self._read(index, supple.Body.masses) for index in range(len(self._bodies))]

    def rotations(self) -> list[Floats | None]:
        sources = enumerate(self._shot.bodies)
        return [self._read(index, supple.Body.rotations) if each.twists else None for index, each in sources]

    def details(self) -> list[list[supple.Detail]]:
        """Of each piece of each body."""
        return [[body.detail for body in pieces] for pieces in self._bodies]

    def stresses(self) -> list[Floats | None]:
        """For each vertex its stress, strain and lasting strain, as a farm's cache has them."""

        def read(body: supple.Body) -> Floats:
            return np.column_stack([body.stress(), body.strain(), body.lasting_strain()])

        sources = enumerate(self._shot.bodies)
        return [self._read(index, read) if each.use_stress else None for index, each in sources]

    def collect_warnings(self, frame: int) -> None:
        """What broke is kept with them, so that it too can be selected."""
        found: list[supple.StepWarning | supple.Break] = [*self.solver.warnings(), *self.solver.breaks()]
        for warning in found:
            index, piece = self._origins[warning.body]
            message = _BROKE[warning.kind] if isinstance(warning, supple.Break) else warning.message
            trouble = self.troubles[index].setdefault(warning.kind, Trouble(message, frame))
            trouble.vertices.update(piece.in_object(warning.vertices))

    def _relate(self) -> None:
        """Tells each body what it ignores, and what it is attached to."""
        shot = self._shot
        named: dict[str, supple.Body | supple.Collider] = {
            source.obj.name: added for source, added in zip(shot.colliders, self._colliders, strict=True)
        }
        named |= {piece.name: body for body, (_, piece) in self._origins.items()}
        for source, bodies in zip(shot.bodies, self._bodies, strict=True):
            if others := [named[name] for name in shot.ignored_by(source)]:
                for body in bodies:
                    body.set_ignored(others)
        self._attached = [
            (attachment, body, named[attachment.to])
            for body, (_, piece) in self._origins.items()
            for attachment in shot.attachments[piece.name]
        ]
        for attachment, body, host in self._attached:
            with blaming(shot.bodies[self._origins[body][0]].obj):
                attachment.apply(body, host)

    def _aim_body(self, index: int, state: BodyState, last: BodyState | None) -> None:
        if state is last:
            return
        source, controls = self._shot.bodies[index], state.controls
        rest = last.controls.rest_positions if last else source.start
        controls = replace(controls, rest_positions=_if_changed(controls.rest_positions, rest))
        for piece, body in zip(source.pieces, self._bodies[index], strict=True):
            piece.controls(controls).apply(body)

    def _read(self, index: int, getter: Callable[[supple.Body], Any]) -> Floats:
        return joined(self._shot.bodies[index].pieces, list(map(getter, self._bodies[index])))


def _if_changed(shape: Any, last: Any) -> Any:
    return None if shape is last or np.array_equal(shape, last) else shape
