"""Writes a shot's frames to its cache."""

import shutil
import uuid
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from . import cache, stack
from .geometry import Floats
from .library import supple
from .nodes import Role
from .shot import Frame, Shot


class _Track(NamedTuple):
    obj: Object
    role: Role
    start: Floats


class Recording:
    """A new one grows aside, and takes the old bake's place once it has a frame of motion."""

    def __init__(self, shot: Shot, *, live: bool = False, resume_at: int | None = None) -> None:
        self._shot, self._live = shot, live
        if resume_at is None:
            cache.recall(shot.scene)
        self.folder = cache.home(shot.scene)
        self.frame = shot.first_frame - 1 if resume_at is None else resume_at
        """The last that is written."""
        self.is_shown = resume_at is not None
        self._drafts = self.folder / "incoming"
        self._tracks: list[_Track] = []
        for body in shot.bodies:
            self._tracks.append(_Track(body.obj, "positions", body.geometry.points))
            if body.use_stress:
                self._tracks.append(_Track(body.obj, "stress", np.zeros_like(body.geometry.points)))
        with ExitStack() as files:
            self._writers = self._reopen(files) if self.is_shown else self._create(files)
            self._files = files.pop_all()

    def append(
        self,
        frame: Frame,
        positions: Sequence[Floats],
        stresses: Sequence[Floats | None],
        rotations: Sequence[Floats | None],
    ) -> None:
        samples = []
        for index, body in enumerate(self._shot.bodies):
            samples.append(body.drawn(positions[index], frame.bodies[index], rotations[index]))
            if body.use_stress:
                samples.append(np.zeros_like(body.geometry.points))
                if (stress := stresses[index]) is not None:
                    samples[-1] = body.spread(stress)
        for writer, sample in zip(self._writers, samples, strict=True):
            writer.append(sample)
        self.frame += 1
        if not self.is_shown and self.frame > self._shot.first_frame:
            self._show()

    def save_checkpoint(self, snapshot: bytes) -> None:
        for writer in self._writers:
            writer.sync()
        turns = [body.tube.root_turns for body in self._shot.bodies if body.tube]
        cache.Checkpoint(self.frame, snapshot, turns).write(self.folder)

    def close(self) -> None:
        self._files.close()

    def _create(self, files: ExitStack) -> list[supple.Pc2Writer]:
        shot = self._shot
        resting = stack.players(set(shot.scene.objects).difference(shot.members.bodies))
        kept = (stack.path_of(playing) for playing in resting)
        self._names = cache.file_names(
            (track.obj.name + ("-stress" if track.role == "stress" else "") for track in self._tracks),
            # A duplicate that is now a collider, say, may still be playing a member's file.
            taken=(path.name for path in kept if path.parent == self.folder),
        )
        self._drafts.mkdir(parents=True, exist_ok=True)
        files.callback(self._discard_drafts)
        return [
            files.enter_context(supple.Pc2Writer(self._drafts / name, len(track.start), shot.first_frame))
            for name, track in zip(self._names, self._tracks, strict=True)
        ]

    def _reopen(self, files: ExitStack) -> list[supple.Pc2Writer]:
        writers, samples = [], self.frame - self._shot.first_frame + 1
        for track in self._tracks:
            path: Path = stack.path_of(stack.player(track.obj, track.role))
            cache.unshare(path)
            writers.append(files.enter_context(supple.Pc2Writer.resume(path, len(track.start), samples)))
        return writers

    def _show(self) -> None:
        shot, scene = self._shot, self._shot.scene
        cache.keep(scene, self.folder)
        (self.folder / cache.CHECKPOINT).unlink(missing_ok=True)
        for name in self._names:
            (self._drafts / name).replace(self.folder / name)
        tracks = dict(zip(self._names, self._tracks, strict=True))
        # Playing is no step of undo.
        identity = scene.supple.bake_identity if self._live else uuid.uuid4().hex
        cache.Record(
            shot.fingerprint,
            shot.first_frame,
            self._live,
            vertex_counts={name: len(track.start) for name, track in tracks.items()},
            identity=identity,
            players={name: (track.obj.name_full, track.role) for name, track in tracks.items()},
            held=[obj.name_full for obj in shot.members.held],
        ).write(self.folder)
        for name, track in tracks.items():
            filepath = cache.filepath(scene, self.folder / name)
            stack.connect(track.obj, track.role, filepath, scene, shot.first_frame, track.start)
        for body in shot.bodies:
            body.obj.supple.warnings.clear()
            if not body.use_stress:
                stack.disconnect(body.obj, ("stress",))
        for each in () if self._live else bpy.data.scenes:
            if not each.library and (each == scene or cache.folder_in_use(each.objects) == self.folder):
                each.supple.bake_identity = identity
        self.is_shown = True
        self._discard_drafts()
        cache.sweep(scene, self.folder)

    def _discard_drafts(self) -> None:
        shutil.rmtree(self._drafts, ignore_errors=True)
        with suppress(OSError):
            self.folder.rmdir()
