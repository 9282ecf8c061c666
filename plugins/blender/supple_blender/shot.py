"""Reads a whole scene, one frame at a time."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import ClassVar

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene

from . import fields, instances, preroll, stack
from .animation import curves_of
from .attaching import attachments_of
from .fingerprint import fingerprint
from .geometry import Floats
from .library import supple
from .materials import from_enum, material_owner, metres_per_unit
from .members import SETTINGS_VERSION, frame_range, members_of, time_stretch, view_layer_of
from .problems import Problem, require_library
from .sources import BodySource, BodyState, ColliderSource, ColliderState


@dataclass(frozen=True, eq=False)
class Frame:
    """All that the step up to a frame depends on."""

    number: int
    """Counted from the start of the simulation."""
    seconds: float
    settings: supple.Settings
    bodies: list[BodyState]
    colliders: list[ColliderState]
    accelerations: list[Floats | None]
    winds: list[Floats | None]


class Shot:
    """A scene's members, as they are at the frame that it is on when this is made."""

    seeking: ClassVar[bool] = False
    """Whether a frame change is the add-on's own."""

    def __init__(self, scene: Scene) -> None:
        require_library()
        self.scene = scene
        self.members = members = members_of(scene)
        self.first_frame, self.last_frame = frame_range(scene)
        self.start_frame: int = self.first_frame - scene.supple.preroll
        """Where the simulation starts. Until the first frame nothing moves but armatures, which ease in."""
        self._check()
        scene.supple.version = SETTINGS_VERSION
        for obj in self.members.bodies:
            stack.ensure(obj)
        self.fingerprint, digests = fingerprint(scene, self.members)

        # An order that renaming and sorting into collections leave alone, so that a checkpoint still fits.
        bodies, colliders, self._held, self._fields = (
            sorted(objects, key=digests.__getitem__)
            for objects in (members.bodies, members.colliders, stack.baked(members.held), members.fields)
        )
        self._metres, self._view_layer = metres_per_unit(scene), view_layer_of(scene)
        self._reweighted: set[Object] = set()
        self._blown: set[Object] = set()
        with self._evaluated(self.start_frame, in_place=True) as depsgraph:
            self._unrealized = instances.makers(depsgraph, bodies + colliders)
            self.bodies = [BodySource(obj, depsgraph, self._metres) for obj in bodies]
            self.colliders = [ColliderSource(obj, depsgraph, self._metres) for obj in colliders]
            held = (ColliderSource(obj, depsgraph, self._metres) for obj in self._held)
            self.colliders += (each for each in held if len(each.geometry.face_sizes))
            self.attachments = attachments_of(self.bodies, self.colliders, self.start_frame, self._metres)
            self.start = self._read(self.start_frame, depsgraph, [body.start for body in self.bodies], {})
        states = () if _scripts_follow_frames() else zip(self.bodies, self.start.bodies, strict=True)
        self._constant = {body: state for body, state in states if not body.is_animated()}

    def read(self, frame: int, positions: Sequence[Floats] | None = None, in_place: bool = False) -> Frame:
        """Goes to `frame`, unless `in_place`. Force fields act on the bodies at `positions`."""
        with self._evaluated(frame, in_place) as depsgraph:
            # While it plays in place, the user may change anything.
            known = {} if in_place else self._constant
            return self._read(frame, depsgraph, positions or [body.start for body in self.bodies], known)

    def ignored_by(self, body: BodySource) -> list[str]:
        """The names of the pieces and colliders that it passes through. A held body has its say too."""
        chosen = _ignored(body.obj) - {body.obj}
        chosen.update(obj for obj in self._held if body.obj in _ignored(obj))
        if only := body.obj.supple.collider_collection:
            chosen.update(set(self.members.colliders).difference(only.all_objects))
        if not chosen:
            return []
        pieces = [piece.name for other in self.bodies if other.obj in chosen for piece in other.pieces]
        return pieces + [other.obj.name for other in self.colliders if other.obj in chosen]

    def advice(self) -> list[str]:
        """What will not work as the user may expect."""
        notes = [f'"{obj.name}" is left out: it is disabled in viewports' for obj in self.members.left_out]
        for obj in self.scene.objects:
            if obj.supple.kind == "NONE" and any(each.type == "COLLISION" for each in obj.modifiers):
                notes.append(f'"{obj.name}" stops only Blender\'s own physics. Make it a Collider for Supple')
            elif obj.supple.kind != "NONE" and obj.instance_type in ("VERTS", "FACES"):
                notes.append(f'The instances on "{obj.name}" take no part. Use Make Instances Real')
        for obj in self._unrealized:
            notes.append(f'The instances of "{obj.name}" take no part. Choose its kind again to include them')
        for obj in set(self._held).difference(collider.obj for collider in self.colliders):
            notes.append(f'Bodies pass through "{obj.name}": only a bake with faces is a collider')
        for owner in set(map(material_owner, self.members.bodies)).difference(self.members.bodies):
            is_absent = owner.hide_viewport or owner.name not in self._view_layer.objects
            if is_absent and any(curve.data_path.startswith("supple") for curve in curves_of(owner)):
                notes.append(
                    f'The keys of the material of "{owner.name}" count only while it is in the scene'
                )
        notes += filter(None, map(stack.leftover, self.scene.objects))
        notes += filter(None, map(stack.render_mismatch, self.members.bodies))
        for obj in self._fields:
            if obj.field.type not in fields.SUPPORTED:
                notes.append(
                    f'"{obj.name}" is ignored: Supple feels Wind, Force, Vortex and Turbulence fields'
                )
        if any(obj.field.type == "WIND" for obj in self._fields):
            still = (obj for obj in self.members.bodies if not material_owner(obj).supple.drag)
            notes += (f'"{obj.name}" feels no wind: its Air Drag is 0' for obj in still)
        return notes

    def _check(self) -> None:
        members = self.members
        if not members.bodies:
            hidden = [obj.name for obj in members.left_out if obj.supple.kind != "COLLIDER"]
            if hidden:
                raise Problem(f'There is nothing to simulate: "{hidden[0]}" is disabled in viewports')
            raise Problem("There is nothing to simulate. Make an object a Solid, a Shell or a Rod first")
        if self.last_frame <= self.first_frame:
            raise Problem(f"The frame range is {self.first_frame} to {self.last_frame}. It needs two frames")
        for owner in (self.scene, *members.bodies, *members.colliders):
            if owner.supple.version > SETTINGS_VERSION:
                raise Problem(f'"{owner.name}" was set up with a newer Supple. Update the extension')

    @contextmanager
    def _evaluated(self, frame: int, in_place: bool) -> Iterator[Depsgraph]:
        with ExitStack() as undo:
            undo.enter_context(stack.bypassed(self.members.bodies, playing=self._held))
            if not in_place:
                seek(self.scene, max(frame, self.first_frame))
            if frame < self.first_frame:
                self._view_layer.update()
                progress = (frame - self.start_frame) / (self.first_frame - self.start_frame)
                undo.enter_context(preroll.eased(self.scene, progress))
            if in_place or frame < self.first_frame:
                self._view_layer.update()
            yield self._view_layer.depsgraph

    def _read(
        self,
        frame: int,
        depsgraph: Depsgraph,
        positions: Sequence[Floats],
        known: dict[BodySource, BodyState],
    ) -> Frame:
        scene, metres = depsgraph.scene_eval, self._metres
        chosen = scene.supple
        active: list[Object] = [obj.evaluated_get(depsgraph) for obj in self._fields]
        x, y, z = scene.gravity * (metres if scene.use_gravity else 0.0)
        u, v, w = fields.air_velocity(active, scene.frame_current).tolist()
        placed = [
            (body.obj.evaluated_get(depsgraph), at) for body, at in zip(self.bodies, positions, strict=True)
        ]
        return Frame(
            number=frame - self.start_frame,
            seconds=chosen.speed * time_stretch(scene) * scene.render.fps_base / scene.render.fps,
            settings=supple.Settings(
                gravity=(x, y, z),
                wind=(u, v, w),
                method=from_enum(chosen.method),
                integrator=from_enum(chosen.integrator),
                substeps=chosen.substeps or None,
                tolerance=chosen.tolerance,
                max_iterations=chosen.max_iterations,
                inner_iterations=chosen.inner_iterations,
                realtime=chosen.use_realtime,
                threads=chosen.threads or None,
            ),
            bodies=[known.get(body) or body.read(depsgraph) for body in self.bodies],
            colliders=[collider.read(depsgraph) for collider in self.colliders],
            accelerations=[self._accelerations(body, at, active, (x, y, z)) for body, at in placed],
            winds=[self._wind(body, at, active, scene.frame_current) for body, at in placed],
        )

    def _wind(self, body: Object, positions: Floats, active: list[Object], frame: int) -> Floats | None:
        """Beyond the scene's. It lasts until it is set again, so one that ends is 0."""
        wind = fields.local_wind(active, body.supple, positions, frame, self._metres)
        if wind is not None:
            self._blown.add(body.original)
        return np.zeros_like(positions) if wind is None and body.original in self._blown else wind

    def _accelerations(
        self, body: Object, positions: Floats, active: list[Object], gravity: Sequence[float]
    ) -> Floats | None:
        """Beyond the scene's gravity. A force lasts until it is set again, so one that ends is 0."""
        pushes = fields.accelerations(active, body.supple, positions, self._metres)
        if (weight := body.supple.gravity_weight) != 1:
            self._reweighted.add(body.original)
        if body.original not in self._reweighted:
            return pushes
        extra = np.tile(np.multiply(gravity, weight - 1), (len(positions), 1))
        return extra if pushes is None else extra + pushes


def _ignored(obj: Object) -> set[Object]:
    collection = obj.supple.ignored_collection
    return set(collection.all_objects) if collection else set()


def _scripts_follow_frames() -> bool:
    handlers = (*bpy.app.handlers.frame_change_pre, *bpy.app.handlers.frame_change_post)
    return any(not str(getattr(each, "__module__", "")).startswith(f"{__package__}.") for each in handlers)


def seek(scene: Scene, frame: int, subframe: float = 0.0) -> None:
    Shot.seeking = True
    try:
        scene.frame_set(frame, subframe=subframe)
    finally:
        Shot.seeking = False


@contextmanager
def at_first_frame(scene: Scene) -> Iterator[None]:
    """Goes there, and afterwards back to where the user was."""
    frame, subframe = scene.frame_current, scene.frame_subframe
    try:
        seek(scene, frame_range(scene)[0])
        yield
    finally:
        seek(scene, frame, subframe)
