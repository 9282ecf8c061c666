"""Hands a shot's frames to a solver."""

from dataclasses import dataclass, field

import numpy as np

from .geometry import Floats
from .library import supple
from .problems import blaming
from .shot import Frame, Shot
from .sources import BodyState, ColliderState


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
        self.bodies = [source.add_to(self.solver, state) for source, state in states]
        self._colliders = [source.add_to(self.solver) for source in shot.colliders]
        self.troubles: list[dict[str, Trouble]] = [{} for _ in self.bodies]
        self._aimed: Frame | None = None
        self.aim(shot.start)

    def aim(self, frame: Frame) -> None:
        """Sets up the step to `frame`. Only what has changed since the last is passed on."""
        shot, last = self._shot, self._aimed
        self.solver.set_settings(frame.settings)
        for index, (source, body) in enumerate(zip(shot.bodies, self.bodies, strict=True)):
            with blaming(source.obj):
                state = frame.bodies[index]
                _aim_body(body, state, last.bodies[index] if last else None)
                if not np.array_equal(state.rest, last.bodies[index].rest if last else source.start):
                    body.set_rest_positions(state.rest)
                if (accelerations := frame.accelerations[index]) is not None:
                    body.set_forces(accelerations * body.masses()[:, None])
        for index, (obstacle, collider) in enumerate(zip(shot.colliders, self._colliders, strict=True)):
            with blaming(obstacle.obj):
                _aim_collider(collider, frame.colliders[index], (last or frame).colliders[index])
        self._aimed = frame

    def positions(self) -> list[Floats]:
        return [np.asarray(body.positions(), np.float64) for body in self.bodies]

    def stresses(self) -> list[Floats | None]:
        pairs = zip(self._shot.bodies, self.bodies, strict=True)
        return [
            np.asarray(body.stress(), np.float64) if source.use_stress else None for source, body in pairs
        ]

    def collect_warnings(self, frame: int) -> None:
        for warning in self.solver.warnings():
            troubles = self.troubles[self.bodies.index(warning.body)]
            trouble = troubles.setdefault(warning.kind, Trouble(warning.message, frame))
            trouble.vertices.update(warning.vertices.tolist())


def _aim_body(body: supple.Body, state: BodyState, last: BodyState | None) -> None:
    body.set_material(state.material)
    body.set_self_collision(state.self_collision)
    if state.pressure != (last.pressure if last else 0):
        body.set_pressure(state.pressure)
    if state.young_scale is not None:
        body.set_young_scale(state.young_scale)
    if state.density_scale is not None:
        body.set_density_scale(state.density_scale)

    frequencies = state.pin_frequencies
    if not (last and np.array_equal(frequencies, last.pin_frequencies)):
        body.unpin(np.flatnonzero(frequencies == 0))
        body.pin(state.soft_pins, frequencies[state.soft_pins])
        body.pin(state.hard_pins)
    if len(pinned := np.flatnonzero(frequencies)):
        body.move_pins(pinned, state.targets[pinned])


def _aim_collider(collider: supple.Collider, state: ColliderState, last: ColliderState) -> None:
    collider.set_friction(state.friction)
    if not np.array_equal(state.motion, last.motion):
        collider.move(state.motion)
    if state.points is not last.points and not np.array_equal(state.points, last.points):
        collider.deform(state.points)
