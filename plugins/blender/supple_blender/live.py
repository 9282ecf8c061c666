"""Simulates while the timeline plays, into the same cache as a bake."""

import threading
from contextlib import suppress

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Scene

from . import cache, inspection, stack, status
from .bake import Bake
from .members import frame_range, members_of
from .problems import EXPECTED, describe
from .recording import Recording
from .shot import Frame, Shot
from .simulation import Simulation

failure = ""
"""Why playing stopped simulating. Going back to the first frame clears it."""


class _Take:
    """One run from the first frame."""

    def __init__(self, scene: Scene) -> None:
        self.shot = Shot(scene)
        self.simulation = Simulation(self.shot)
        self.recording = Recording(self.shot, live=True)
        self._positions = self.simulation.positions()
        frame = self.shot.start
        for number in range(self.shot.start_frame, self.shot.first_frame):
            frame = self._step(number + 1)
        self.recording.append(frame, self._positions, self.simulation.stresses(), self.simulation.rotations())

    def advance(self, to_frame: int) -> None:
        """Takes one step however many frames were dropped, or playback would fall ever further behind."""
        frame, stresses = self._step(to_frame), self.simulation.stresses()
        while self.recording.frame < to_frame:
            self.recording.append(frame, self._positions, stresses, self.simulation.rotations())
        inspection.store_details(self.shot, self.simulation)
        inspection.store_warnings(self.shot, self.simulation.troubles)
        for playing in stack.players(self.shot.members.bodies):
            playing.id_data.update_tag(refresh={"DATA"})

    def _step(self, to_frame: int) -> Frame:
        frame = self.shot.read(to_frame, self._positions, in_place=True)
        self.simulation.aim(frame)
        self.simulation.solver.step(frame.seconds)
        self.simulation.collect_warnings(max(to_frame, self.shot.first_frame))
        self._positions = self.simulation.positions()
        return frame


_take: _Take | None = None
_last_frame: int | None = None


@persistent
def stop(*_: object) -> None:
    """Ends the take. What it has recorded goes on playing."""
    global _take
    take, _take = _take, None
    if take:
        take.simulation.solver.close()
        with suppress(*EXPECTED):
            take.recording.close()


@persistent
def _on_frame_change(scene: Scene, depsgraph: Depsgraph) -> None:
    global failure, _last_frame
    # A render changes frames on a thread of its own. Writing there, or beside it, can crash Blender.
    if depsgraph.mode != "VIEWPORT" or threading.current_thread() is not threading.main_thread():
        return
    if Shot.seeking or Bake.running or scene != bpy.context.scene or bpy.app.is_job_running("RENDER"):
        return
    if not scene.supple.use_live:
        stop()
        return
    if depsgraph.view_layer.name != bpy.context.view_layer.name:
        return
    previous, _last_frame = _last_frame, scene.frame_current
    try:
        _follow(scene, previous)
    except EXPECTED as error:
        failure = f"Live playing stopped. {describe(error)}"
        stop()
        status.redraw()


def _follow(scene: Scene, previous: int | None) -> None:
    global failure, _take
    frame, (first, last) = scene.frame_current, frame_range(scene)
    screen = bpy.context.screen
    playing = bool(screen and screen.is_animation_playing and not screen.is_scrubbing)
    # Playback that drops frames can loop without touching the first.
    if frame <= first or (playing and previous is not None and frame < previous - (last - first) // 2):
        failure = ""
        stop()
    if failure or not first < frame <= last:
        return
    members = members_of(scene)
    if _take and (_take.shot.scene != scene or _take.shot.members != members):
        stop()
    reached = _take.recording.frame if _take else first
    if frame <= reached or not (playing or frame == reached + 1):
        return
    if any(obj.mode == "EDIT" for obj in members.bodies):
        return
    if not _take:
        folder = cache.folder_in_use(members.bodies)
        record = cache.Record.read(folder) if folder else None
        if not members.bodies or (folder and not (record and record.live)):
            return
        _take = _Take(scene)
    _take.advance(frame)


_HANDLERS = (
    (bpy.app.handlers.frame_change_post, _on_frame_change),
    # After these the objects that a take holds are gone, or its files have moved.
    (bpy.app.handlers.undo_pre, stop),
    (bpy.app.handlers.redo_pre, stop),
    (bpy.app.handlers.load_pre, stop),
    (bpy.app.handlers.save_pre, stop),
)


def register() -> None:
    for handlers, handler in _HANDLERS:
        handlers.append(handler)


def unregister() -> None:
    stop()
    for handlers, handler in _HANDLERS:
        handlers.remove(handler)
