"""Exports a scene for `supple bake`, and plays the caches that come back."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from bpy.types import Scene

from . import fields
from .geometry import Floats, transformed
from .inspection import store_warnings
from .library import export, supple
from .members import hold
from .pieces import Piece, joined
from .problems import Problem, blaming
from .recording import Recording
from .shot import Frame, Shot, at_first_frame
from .simulation import Simulation, Trouble
from .sources import BodySource, BodyState, ColliderSource, ColliderState

# Left in an export, so that caches which come back to a changed scene are known to be stale.
_RECEIPT = "blender.json"
_RECEIPT_VERSION = 1


def export_scene(scene: Scene, folder: Path) -> list[str]:
    """Returns advice."""
    with at_first_frame(scene), ExitStack() as undo:
        undo.callback(hold, scene, hold(scene, ()))
        shot = Shot(scene)
        # Whatever the farm would refuse is refused here, with the object's name.
        simulation = Simulation(shot)
        with simulation.solver:
            masses = simulation.masses()
        fps = scene.render.fps / scene.render.fps_base
        export.write(folder, _scene(shot, fps), _frames(shot, fps, masses))
    (folder / _RECEIPT).write_text(json.dumps({"version": _RECEIPT_VERSION, "fingerprint": shot.fingerprint}))
    return shot.advice() + [
        f'On a farm, "{obj.name}" pushes each point as it does where the point starts'
        for obj in shot.members.fields
        if obj.field.type in fields.ACCELERATING or (obj.field.type == "WIND" and fields.fades(obj.field))
    ]


def attach(scene: Scene, folder: Path) -> None:
    """Makes a farm's caches, which are in world space and metres, the scene's bake."""
    if not (folder / "report.json").exists() and (folder / "out").is_dir():
        folder /= "out"
    with at_first_frame(scene), ExitStack() as files:
        unless_attached = files.enter_context(ExitStack())
        unless_attached.callback(hold, scene, hold(scene, ()))
        shot = Shot(scene)
        shot.fingerprint = _exported_fingerprint(folder) or shot.fingerprint
        paths = export.caches(folder)
        caches = [_Caches(body, paths, folder, files) for body in shot.bodies]
        samples = range(shot.first_frame - shot.start_frame, min(each.sample_count for each in caches))
        if len(samples) < 2:
            raise Problem(f"The bake in {folder} has no frames yet")
        recording = Recording(shot)
        files.callback(recording.close)
        for sample in samples:
            recording.append(
                shot.read(shot.start_frame + sample),
                [each.positions(sample) for each in caches],
                [each.stress(sample) for each in caches],
                [each.rotations(sample) for each in caches],
            )
            if recording.is_shown:
                unless_attached.pop_all()
        warnings = export.warnings(folder)
        store_warnings(shot, [_troubles(shot, body, warnings) for body in shot.bodies])


def _troubles(shot: Shot, body: BodySource, warnings: list[export.BakeWarning]) -> dict[str, Trouble]:
    pieces = {piece.name: piece for piece in body.pieces}
    troubles: dict[str, Trouble] = {}
    for warning in (each for each in warnings if each.body in pieces):
        frame = max(shot.start_frame + warning.first_frame, shot.first_frame)
        trouble = troubles.setdefault(warning.kind, Trouble(warning.message, frame))
        trouble.vertices.update(pieces[warning.body].in_object(warning.vertices))
    return troubles


class _Caches:
    """What a farm wrote of one object."""

    def __init__(self, body: BodySource, paths: dict[str, Path], folder: Path, files: ExitStack) -> None:
        self._pieces = body.pieces
        self._positions: list[supple.Pc2Reader] = []
        self._stresses: list[supple.Pc2Reader] = []
        self._rotations: list[supple.Pc2Reader] = []
        for piece in body.pieces:
            if not (path := paths.get(piece.name)):
                raise Problem(f'There is no cache of "{piece.name}" in {folder}, only of {", ".join(paths)}')
            with blaming(body.obj):
                self._positions.append(files.enter_context(supple.Pc2Reader(path)))
                if body.use_stress and (stress := path.with_suffix(".stress.pc2")).exists():
                    self._stresses.append(files.enter_context(supple.Pc2Reader(stress)))
                if body.twists and (rotations := path.with_suffix(".rotations.pc2")).exists():
                    self._rotations.append(files.enter_context(supple.Pc2Reader(rotations)))
            if (found := self._positions[-1].vertex_count) != (wanted := len(piece.mesh.vertices)):
                raise Problem(
                    f'The cache of "{piece.name}" has {found} vertices, and the object has {wanted}. '
                    "Export and bake it again"
                )
        self.sample_count = min(
            reader.sample_count for reader in self._positions + self._stresses + self._rotations
        )

    def positions(self, sample: int) -> Floats:
        return joined(self._pieces, [reader.read(sample) for reader in self._positions])

    def rotations(self, sample: int) -> Floats | None:
        return export.rotations_in(self._rotations[0].read(sample)) if self._rotations else None

    def stress(self, sample: int) -> Floats | None:
        if len(self._stresses) < len(self._pieces):
            return None
        return joined(self._pieces, [reader.read(sample) for reader in self._stresses])


def _exported_fingerprint(out: Path) -> str | None:
    for folder in (out, out.parent):
        try:
            return str(json.loads((folder / _RECEIPT).read_bytes())["fingerprint"])
        except (OSError, ValueError, TypeError, KeyError):
            continue
    return None


def _scene(shot: Shot, fps: float) -> export.Scene:
    return export.Scene(
        fps=fps,
        first_frame=shot.start_frame,
        stress=any(body.use_stress for body in shot.bodies),
        rotations=any(body.twists for body in shot.bodies),
        bodies=[_body(body, piece, shot) for body in shot.bodies for piece in body.pieces],
        stitches=[stitch for body in shot.bodies for stitch in body.stitches],
        colliders=[export.Collider(collider.obj.name, _shape(collider)) for collider in shot.colliders],
    )


def _body(body: BodySource, piece: Piece, shot: Shot) -> export.Body:
    return export.Body(
        piece.name,
        piece.mesh if body.settled is None else piece.mesh.with_vertices(piece.part_of(body.settled)),
        rest=None if body.settled is None else piece.mesh.vertices,
        kind=body.kind,
        resolution=body.resolution,
        velocity=body.velocity,
        angular_velocity=body.angular_velocity,
        rest_from_uvs=body.rest_from_uvs,
        parts_collide=body.parts_collide,
        ignore=shot.ignored_by(body),
        attach=shot.attachments[piece.name],
    )


def _shape(collider: ColliderSource) -> export.Plane | export.Sphere | supple.Mesh:
    if collider.shape == "PLANE":
        return export.Plane(*collider.plane())
    return export.Sphere(*collider.sphere()) if collider.shape == "SPHERE" else collider.mesh()


def _frames(shot: Shot, fps: float, masses: list[Floats]) -> Iterator[export.Frame]:
    for number in range(shot.start_frame, shot.last_frame + 1):
        frame: Frame = shot.read(number)
        controls = map(_body_frame, frame.bodies, frame.accelerations, frame.winds, masses)
        wholes = zip(shot.bodies, controls, strict=True)
        yield export.Frame(
            settings=frame.settings,
            time_scale=round(frame.seconds * fps, 12),
            bodies=[piece.controls(whole) for body, whole in wholes for piece in body.pieces],
            colliders=list(map(_collider_frame, shot.colliders, frame.colliders)),
        )


def _body_frame(
    state: BodyState, accelerations: Floats | None, wind: Floats | None, masses: Floats
) -> export.BodyFrame:
    forces = None if accelerations is None else accelerations * masses[:, None]
    return replace(state.controls, forces=forces, wind=wind)


def _collider_frame(source: ColliderSource, state: ColliderState) -> export.ColliderFrame:
    if source.shape == "MESH":
        return replace(
            state.controls, positions=transformed(state.motion, np.asarray(state.controls.positions))
        )
    if not np.array_equal(state.motion, np.eye(4)):
        raise Problem(f'"{source.obj.name}" moves, which on a farm only a mesh can. Set its Shape to Mesh')
    return replace(state.controls, positions=None)
