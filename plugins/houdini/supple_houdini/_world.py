"""A scene in a solver."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import hou
import numpy as np
from numpy.typing import ArrayLike, NDArray

import supple
from supple.export import BodyFrame

from ._attributes import Floats, Indices
from ._cache import Frame
from ._controls import Controls
from ._interface import GROUND
from ._scene import Body, Scene

SECONDS_BETWEEN_PULSES = 0.1
POINTS_NAMED_IN_A_WARNING = 20


@contextmanager
def blame(culprit: str) -> Iterator[None]:
    """Turns the library's errors into node errors that say what they are about."""
    try:
        yield
    except supple.SuppleError as error:
        raise hou.NodeError(f"{culprit}: {error}") from None


class World:
    def __init__(self, scene: Scene, controls: Controls, threads: int) -> None:
        self._scene, self.threads, start = scene, threads, scene.start
        with blame("Solver"):
            self.solver = supple.Solver(replace(controls.settings, threads=threads))
        self._bodies = [self._add(*pair) for pair in zip(scene.bodies, controls.bodies, strict=True)]
        named = {body.name: added for body, added in zip(scene.bodies, self._bodies, strict=True)}
        for stitch in scene.stitches:
            first, second = stitch.bodies
            with blame(f'Stitches of "{first}" to "{second}"'):
                stitch.apply(named[first], named[second])
        self._colliders: list[tuple[str, supple.Collider]] = []
        if start.ground is not None:
            with blame(culprit := "Ground plane"):
                plane = self.solver.add_plane(start.ground.point, start.ground.normal, name=GROUND)
                self._colliders.append((culprit, plane))
        for part in scene.colliders:
            with blame(culprit := f'Collider "{part.name}"'):
                mesh = part.mesh(start.collider_positions)
                self._colliders.append((culprit, self.solver.add_mesh_collider(mesh, name=part.name)))
        self._relate()
        self._apply(controls, start.frame)

    def step(self, controls: Controls, frame: int, pulse: Callable[[], None]) -> Frame:
        """Advances to `frame`, or raises and changes nothing. If `pulse` raises, the step is cancelled."""
        before = self.solver.snapshot()
        try:
            self._apply(controls, frame)
            with blame(f"Frame {frame}"):
                statistics = self._run(controls.time_scale / self._scene.start.fps, pulse)
        except BaseException:
            self.solver.restore(before)
            raise
        warnings = [self._describe(warning) for warning in self.solver.warnings()]
        if not statistics.converged:
            warnings.append("The solver did not converge. Raise Max Iterations or Substeps if it shows.")
        return self.result(controls, tuple(f"Frame {frame}: {text}" for text in warnings))

    def result(self, controls: Controls, warnings: tuple[str, ...] = ()) -> Frame:
        def gather(read: Callable[[supple.Body], ArrayLike], factor: float) -> NDArray[np.float32]:
            return np.array(np.concatenate([read(body) for body in self._bodies]) * factor, np.float32)

        def broke(body: supple.Body) -> Floats:
            flags = np.zeros(body.vertex_count)
            for event in breaks:
                flags[event.vertices if event.body == body else []] = 1
            return flags

        breaks = self.solver.breaks()
        pairs = zip(self._scene.bodies, self._bodies, strict=True)
        rotations = [handle.rotations() for body, handle in pairs if self._scene.orients(body)]
        units_per_metre = 1 / self._scene.start.metres_per_unit
        return Frame(
            positions=gather(supple.Body.positions, units_per_metre),
            # Motion blur wants the speed along the timeline.
            velocities=gather(supple.Body.velocities, units_per_metre * controls.time_scale),
            stress=gather(supple.Body.stress, 1),
            strain=gather(supple.Body.strain, 1),
            lasting_strain=gather(supple.Body.lasting_strain, 1),
            broke=gather(broke, 1),
            rotations=np.concatenate([np.empty((0, 4)), *rotations], dtype=np.float32),
            warnings=warnings,
        )

    def details(self) -> list[supple.Detail]:
        return [body.detail for body in self._bodies]

    def _add(self, body: Body, controls: BodyFrame) -> supple.Body:
        with blame(f'Body "{body.name}"'):
            added = self.solver.add_body(
                body.part.mesh(self._scene.start.positions),
                controls.material,
                name=body.name,
                kind=body.kind,
                resolution=body.rule.resolution,
                self_collision=controls.self_collision,
                rest_from_uvs=body.rule.rest_from_uvs,
                parts_collide=body.rule.parts_collide,
            )
            # Painted density moves the centre of mass, which the spin is about.
            if controls.density_scale is not None:
                added.set_density_scale(controls.density_scale)
            positions = added.positions()
            arms = positions - np.average(positions, axis=0, weights=added.masses())
            velocities = np.add(body.rule.velocity, np.cross(body.rule.angular_velocity, arms))
            added.set_velocities(velocities if body.velocities is None else velocities + body.velocities)
        return added

    def _relate(self) -> None:
        """Tells each body what it ignores, and what it is attached to."""
        scene = self._scene
        ground = [] if scene.start.ground is None else [GROUND]
        names = [*(body.name for body in scene.bodies), *ground, *(part.name for part in scene.colliders)]
        handles: list[supple.Body | supple.Collider] = [*self._bodies, *(it for _, it in self._colliders)]
        ignored = {
            number: [handle for name, handle in zip(names, handles, strict=True) if name in chosen]
            for number, chosen in scene.ignored.items()
        }
        for body, handle in zip(scene.bodies, self._bodies, strict=True):
            handle.set_ignored(ignored[body.rule.number])
        self._attached = []
        for body, handle in zip(scene.bodies, self._bodies, strict=True):
            for attachment in scene.attachments[body.name]:
                host = next(
                    it
                    for name, it in zip(names, handles, strict=True)
                    if name == attachment.to and it is not handle
                )
                with blame(f'Attachment of "{body.name}" to "{attachment.to}"'):
                    attachment.apply(handle, host)
                self._attached.append((attachment, handle, host))

    def _apply(self, controls: Controls, frame: int) -> None:
        """Sets every control, changed or not: the solver passes over what it already has."""
        with blame(f"Solver at frame {frame}"):
            self.solver.set_settings(replace(controls.settings, threads=self.threads))
        for body, handle, wanted in zip(self._scene.bodies, self._bodies, controls.bodies, strict=True):
            with blame(f'Body "{body.name}" at frame {frame}'):
                wanted.apply(handle)
        for (culprit, collider), state in zip(self._colliders, controls.colliders, strict=True):
            with blame(f"{culprit} at frame {frame}"):
                state.apply(collider)
        for attachment, handle, host in self._attached:
            attachment.prepare(handle, host, frame - self._scene.start.frame)

    def _run(self, seconds: float, pulse: Callable[[], None]) -> supple.Statistics:
        """Steps in the background, so that this thread can ask Houdini about Esc."""
        self.solver.start_step(seconds)
        try:
            while not self.solver.poll_step(SECONDS_BETWEEN_PULSES):
                pulse()
        except BaseException:
            self.solver.cancel()
            with suppress(supple.CancelledError, supple.StepFailedError):
                self.solver.wait_step()
            raise
        return self.solver.wait_step()

    def _describe(self, warning: supple.StepWarning) -> str:
        points = self._scene.bodies[self._bodies.index(warning.body)].part.points[warning.vertices]
        return with_points(warning.message, points)


def with_points(message: str, points: Indices) -> str:
    listed = " ".join(map(str, points[:POINTS_NAMED_IN_A_WARNING]))
    more = len(points) - POINTS_NAMED_IN_A_WARNING
    return f"{message} (points {listed}{f' and {more} more' if more > 0 else ''})"
