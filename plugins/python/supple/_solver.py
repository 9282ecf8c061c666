"""The solver, and the types that refer back to it."""

from __future__ import annotations

import ctypes
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _abi, _convert
from ._body import BodyMethods
from ._collider import ColliderMethods
from ._convert import Indices, Vector
from ._library import Closable, Handle, call, check, filled, library
from ._mesh import Mesh, handle_of
from ._object import ALL_BITS
from ._options import Kind, Material, Settings, encode_material, encode_settings
from ._report import Statistics
from ._structs import decode


@dataclass(frozen=True)
class Body(BodyMethods):
    """A body in a solver, as `Solver.add_body` returns it. Two that name the same body are equal."""

    solver: Solver

    def copy(self, transform: ArrayLike) -> Body:
        """Adds a body that is on, and is otherwise as this one is now, turned and moved by a rigid transform.

        It has the pins, but no stitch, attachment, grab or name. One that is off serves to spawn from.
        """
        made = ctypes.c_uint32()
        self._call("copy", _convert.transform(transform), made)
        return Body(self.solver, made.value)


@dataclass(frozen=True)
class Collider(ColliderMethods):
    """A shape in a solver that pushes bodies, and is not pushed unless it is given a mass."""

    solver: Solver


@dataclass(frozen=True, eq=False)
class StepWarning:
    """Input that a step could not satisfy, and went on without."""

    kind: Literal["crossed", "pinched", "thick", "open-seam", "unconverged", "unheld", "seamless"]
    body: Body
    vertices: Indices
    """Where, as ascending indices into the body's mesh."""
    message: str


@dataclass(frozen=True, eq=False)
class Break:
    """Something that broke in a step: doubled vertices tore apart, or stitches snapped."""

    kind: Literal["tear", "stitch"]
    body: Body
    """The one that tore, or the first of a seam."""
    vertices: Indices


@dataclass(frozen=True)
class Hit:
    """Where a ray meets a body."""

    body: Body
    vertex: int
    """The vertex of the body's mesh that is nearest to the point."""
    point: Vector
    normal: Vector
    """Of unit length, and facing the ray's origin."""
    distance: float


@dataclass(frozen=True)
class ObjectHit:
    """Where a ray meets a body or a collider. The rest is as in a `Hit`, with vertex 0 for a collider."""

    object: Body | Collider
    vertex: int
    point: Vector
    normal: Vector
    distance: float


@dataclass(frozen=True)
class Touch:
    """Two that pressed on each other in a step, or stopped. For those that stopped, the vectors are zero."""

    phase: Literal["began", "lasting", "ended"]
    body: Body
    other: Body | Collider
    point: Vector
    """The centre of pressure."""
    normal: Vector
    """The mean one, toward `body`."""
    impulse: Vector
    """On `body` over the step, with friction, in N s."""


_JobCallback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)


def _run_job(unrun: list[int]) -> None:
    """Running a job frees it, so a second call must not reach it."""
    library().supple_job_run(unrun.pop())


class Solver(Closable):
    """A world of bodies and colliders. Solvers share nothing.

    Other Python threads run during a step, and may `cancel` it. Any other call on the solver meanwhile
    raises `BusyError`. Closing it ends its threads.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        encoded = None if settings is None else encode_settings(settings)
        self._open = Handle("solver", "solver_create", encoded)
        self._snapshot_capacity = 0
        self._job_callback: object = None

    @property
    def settings(self) -> Settings:
        """The settings in force."""
        return decode(Settings, filled(_abi.Settings, "solver_get_settings", self._handle))

    def set_settings(self, settings: Settings) -> None:
        """Changes the settings, but for `threads`, which keeps its value."""
        call("solver_set_settings", self._handle, encode_settings(settings))

    def add_body(
        self,
        mesh: Mesh,
        material: Material | None = None,
        *,
        name: str = "",
        kind: Kind | None = None,
        resolution: int | None = None,
        self_collision: bool | None = None,
        velocity: ArrayLike = (0, 0, 0),
        angular_velocity: ArrayLike = (0, 0, 0),
        cage: Mesh | None = None,
        rest_from_uvs: bool = False,
        parts_collide: bool = False,
    ) -> Body:
        """Adds a body that starts, and is at rest, in the shape of `mesh`.

        name: what warnings call it.
        kind: by default a solid, or a rod if the mesh has only lines.
        resolution: cells along the longest side of the lattice that fills a surface.
        self_collision: by default off for a solid without a strength, and otherwise on.
        angular_velocity: about the centre of mass, in rad/s.
        cage: tetrahedra to simulate instead, which carry `mesh` as their skin.
        rest_from_uvs: a shell is at rest in the flat pattern of its `uvs`, scaled to its own area.
        parts_collide: a solid that is in loose parts collides with itself, whatever `self_collision` says.
        """
        options = filled(_abi.BodyOptions, "body_options_init")
        options.name = _convert.text("name", name)
        options.kind = _convert.code("kind", kind, _abi.KIND)
        options.resolution = _convert.whole("resolution", resolution or 0)
        options.self_collision = _convert.code("self_collision", self_collision, _abi.SELF_COLLISION)
        options.velocity = _convert.vec3("velocity", velocity)
        options.angular_velocity = _convert.vec3("angular_velocity", angular_velocity)
        options.rest_from_uvs = _convert.flag("rest_from_uvs", rest_from_uvs)
        options.parts_collide = _convert.flag("parts_collide", parts_collide)
        arguments = (
            handle_of("mesh", mesh),
            None if material is None else encode_material(material),
            options,
        )
        body = ctypes.c_uint32()
        if cage is None:
            call("body_add", self._handle, *arguments, body)
        else:
            call("body_add_skinned", self._handle, handle_of("cage", cage), *arguments, body)
        return Body(self, body.value)

    def add_plane(
        self, point: ArrayLike, normal: ArrayLike, *, name: str = "", friction: float | None = None
    ) -> Collider:
        """Adds a half-space as a collider. `normal` points to the free side."""
        shape = (_convert.vec3("point", point), _convert.vec3("normal", normal))
        return self._add_collider("plane", shape, name, friction)

    def add_sphere(
        self, center: ArrayLike, radius: float, *, name: str = "", friction: float | None = None
    ) -> Collider:
        """Adds a solid ball as a collider."""
        shape = (_convert.vec3("center", center), _convert.number("radius", radius))
        return self._add_collider("sphere", shape, name, friction)

    def add_capsule(
        self,
        start: ArrayLike,
        end: ArrayLike,
        radius: float,
        *,
        name: str = "",
        friction: float | None = None,
    ) -> Collider:
        """Adds all within `radius` of a segment as a collider."""
        shape = (_convert.vec3("start", start), _convert.vec3("end", end), _convert.number("radius", radius))
        return self._add_collider("capsule", shape, name, friction)

    def add_box(
        self, center: ArrayLike, size: ArrayLike, *, name: str = "", friction: float | None = None
    ) -> Collider:
        """Adds a box along the axes as a collider. `size` has the lengths of its sides."""
        shape = (_convert.vec3("center", center), _convert.vec3("size", size))
        return self._add_collider("box", shape, name, friction)

    def add_convex(self, points: ArrayLike, *, name: str = "", friction: float | None = None) -> Collider:
        """Adds the convex hull of up to 10,000 points as a collider."""
        return self._add_collider("convex", (_convert.input_array("points", points, 3),), name, friction)

    def add_mesh_collider(self, mesh: Mesh, *, name: str = "", friction: float | None = None) -> Collider:
        """Adds the faces of `mesh`, or the boundary of its tetrahedra: open or closed, and two-sided."""
        return self._add_collider("mesh", (handle_of("mesh", mesh),), name, friction)

    def _add_collider(
        self, noun: str, shape: tuple[object, ...], name: str, friction: float | None
    ) -> Collider:
        options = filled(_abi.ColliderOptions, "collider_options_init")
        options.name = _convert.text("name", name)
        if friction is not None:
            options.friction = _convert.number("friction", friction)
        collider = ctypes.c_uint32()
        call(f"collider_add_{noun}", self._handle, *shape, options, collider)
        return Collider(self, collider.value)

    def step(self, seconds: float) -> Statistics:
        """Advances by `seconds`. A step that fails or is cancelled leaves the solver as it was."""
        handle = self._handle
        call("solver_step", handle, _convert.number("seconds", seconds))
        return decode(Statistics, filled(_abi.Statistics, "solver_get_statistics", handle))

    def start_step(self, seconds: float) -> None:
        """Begins the same step, and returns while it runs. Until `wait_step`, only poll, cancel or close."""
        call("solver_start_step", self._handle, _convert.number("seconds", seconds))

    def poll_step(self, seconds: float = 0) -> bool:
        """Whether the step that was started has ended, or does within `seconds`."""
        done = ctypes.c_bool()
        call("solver_poll_step", self._handle, _convert.number("seconds", seconds), done)
        return done.value

    def wait_step(self) -> Statistics:
        """Waits for the step that was started, if there is one, and returns or raises as `step` does."""
        handle = self._handle
        call("solver_wait_step", handle)
        return decode(Statistics, filled(_abi.Statistics, "solver_get_statistics", handle))

    def cancel(self) -> None:
        """Makes the running step, or else the next one, raise `CancelledError`. For any thread.

        Between `start_step` and `wait_step` it concerns that step alone, which succeeds if it had ended.
        """
        call("solver_cancel", self._handle)

    def set_job_system(self, jobs: int, submit: Callable[[Callable[[], None]], object]) -> None:
        """Ends the solver's own threads, and has it work on yours, such as those of an executor.

        For each step `submit` is given so many functions, each to be called once. 0 jobs undoes this.
        """
        if not callable(submit):
            raise _convert.refusal("submit", repr(submit), "a function")
        callback = _JobCallback(lambda _, job: submit(functools.partial(_run_job, [job])))
        call("solver_set_job_system", self._handle, _convert.whole("jobs", jobs), callback, None)
        self._job_callback = callback

    def set_memory_limit(self, limit: int | None) -> None:
        """Makes a step raise `TooLargeError` if, by an estimate, it would need more than so many bytes."""
        call("solver_set_memory_limit", self._handle, _convert.whole("limit", limit or 0, most=2**64 - 1))

    def warnings(self) -> list[StepWarning]:
        """What the last step could not satisfy."""
        handle, count = self._handle, ctypes.c_size_t()
        call("solver_get_warning_count", handle, count)
        found = (filled(_abi.Warning, "solver_get_warning", handle, index) for index in range(count.value))
        return [
            StepWarning(
                kind=_convert.named(warning.kind, _abi.WARNING_KIND),
                body=Body(self, warning.body),
                vertices=_convert.copied(warning.vertices, (warning.vertex_count,), np.uint32),
                message=warning.message.decode(),
            )
            for warning in found
        ]

    def breaks(self) -> list[Break]:
        """What broke in the last step."""
        handle, count = self._handle, ctypes.c_size_t()
        call("solver_get_break_count", handle, count)
        found = (filled(_abi.Break, "solver_get_break", handle, index) for index in range(count.value))
        return [
            Break(
                kind=_convert.named(event.kind, _abi.BREAK_KIND),
                body=Body(self, event.body),
                vertices=_convert.copied(event.vertices, (event.vertex_count,), np.uint32),
            )
            for event in found
        ]

    def touches(self) -> list[Touch]:
        """Each two objects that pressed on each other in the last step, and then each two that stopped."""
        handle, count = self._handle, ctypes.c_size_t()
        call("solver_get_touch_count", handle, count)
        found = (filled(_abi.Touch, "solver_get_touch", handle, index) for index in range(count.value))
        return [
            Touch(
                _convert.named(touch.phase, _abi.TOUCH_PHASE),
                Body(self, touch.body),
                self._object(touch.other, touch.other_is_collider),
                *map(_convert.vector, (touch.point, touch.normal, touch.impulse)),
            )
            for touch in found
        ]

    def _object(self, identity: int, is_collider: bool) -> Body | Collider:
        return (Collider if is_collider else Body)(self, identity)

    def ray_cast_objects(
        self, origin: ArrayLike, direction: ArrayLike, length: float, mask: int = ALL_BITS
    ) -> ObjectHit | None:
        """The first body or collider within `length` along a ray, of those with a category in `mask`."""
        ray = (_convert.vec3("origin", origin), _convert.vec3("direction", direction))
        limits = (_convert.number("length", length), _convert.whole("mask", mask))
        hit = filled(_abi.ObjectHit, "solver_ray_cast_objects", self._handle, *ray, *limits)
        if hit.object == 0:
            return None
        point, normal = _convert.vector(hit.point), _convert.vector(hit.normal)
        return ObjectHit(self._object(hit.object, hit.is_collider), hit.vertex, point, normal, hit.distance)

    def ray_cast(self, origin: ArrayLike, direction: ArrayLike) -> Hit | None:
        """The first body along a ray."""
        ray = (_convert.vec3("origin", origin), _convert.vec3("direction", direction))
        hit = filled(_abi.Hit, "solver_ray_cast", self._handle, *ray)
        if hit.body == 0:
            return None
        point, normal = _convert.vector(hit.point), _convert.vector(hit.normal)
        return Hit(Body(self, hit.body), hit.vertex, point, normal, hit.distance)

    def snapshot(self) -> bytes:
        """Saves all that can change. Taking a snapshot does not alter the run."""
        length = ctypes.c_size_t()
        while True:
            buffer = ctypes.create_string_buffer(self._snapshot_capacity)
            status = library().supple_solver_snapshot(self._handle, buffer, len(buffer), length)
            if status != _abi.STATUS["buffer-too-small"]:
                check(status)
                return ctypes.string_at(buffer, length.value)
            # With room to spare, so that the next one is likely to fit at the first try.
            self._snapshot_capacity = length.value + length.value // 4

    def restore(self, snapshot: bytes) -> None:
        """Returns to a snapshot, with the bodies, the colliders and the next ids of that time.

        A snapshot holds no meshes. For each, this solver needs a body or a collider that is made of it, or
        one that was removed while you still have the very `Mesh` that you passed.
        """
        call("solver_restore", self._handle, _convert.instance("snapshot", snapshot, bytes), len(snapshot))
