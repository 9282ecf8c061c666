"""A bake in progress, which a script runs to the end and the interface a slice at a time."""

import time
import uuid
from collections import deque
from collections.abc import Container
from contextlib import ExitStack, suppress
from typing import ClassVar

from bpy.types import Object, Scene

from . import cache, inspection, stack, status
from .library import supple
from .members import frame_range, hold, members_of
from .problems import Problem
from .recording import Recording
from .shot import Frame, Shot, at_first_frame
from .simulation import Simulation

# The first frame has a checkpoint. Later ones take this share of the time, and come within these seconds.
_CHECKPOINT_SHARE = 0.01
_CHECKPOINT_SECONDS = (2.0, 20.0)
_FRAMES_TO_ESTIMATE_BY = 20


class _FailedStep(Problem):
    """A frame that the solver could not reach."""


class Bake:
    """Each step runs in the background, on the solver's own threads."""

    running: ClassVar["Bake | None"] = None

    def __init__(self, scene: Scene, resume: bool, passed_over: Container[Object] = ()) -> None:
        checkpoint = _checkpoint_to_resume(scene) if resume else None
        with ExitStack() as cleanup:
            self._unless_shown = cleanup.enter_context(ExitStack())
            if not resume:
                self._unless_shown.callback(hold, scene, hold(scene, passed_over))
            cleanup.enter_context(at_first_frame(scene))
            self.shot = shot = Shot(scene)
            self._simulation = simulation = Simulation(shot)
            cleanup.enter_context(simulation.solver)
            if checkpoint:
                self._restore(checkpoint)
            self.recording = Recording(shot, resume_at=checkpoint.frame if checkpoint else None)
            cleanup.callback(self.recording.close)
            self._positions = simulation.positions()
            self._frame = checkpoint.frame if checkpoint else shot.start_frame
            if not checkpoint and self._frame == shot.first_frame:
                self.recording.append(
                    shot.start, self._positions, simulation.stresses(), simulation.rotations()
                )
            self._cleanup = cleanup.pop_all()
        self.unconverged = 0
        self._under_way: Frame | None = None
        self._in_step_with_cache = True
        self._checkpoint_due = time.monotonic()
        self._finish_times = deque([time.monotonic()], _FRAMES_TO_ESTIMATE_BY + 1)
        Bake.running = self

    @property
    def progress(self) -> float:
        first, last = self.shot.start_frame, self.shot.last_frame
        return (self._frame - first) / (last - first)

    def describe(self) -> str:
        text, times = f"Frame {self._frame} of {self.shot.last_frame}", self._finish_times
        if self._frame < self.shot.first_frame:
            text = "Pre-roll"
        if len(times) < 2:
            return text
        pace = (times[-1] - times[0]) / (len(times) - 1)
        minutes, seconds = divmod(round(pace * (self.shot.last_frame - self._frame)), 60)
        return f"{text}, {minutes}:{seconds:02} left"

    def run(self, seconds: float) -> bool:
        """Works for about that long, and tells whether all is done. A step may go on after it returns."""
        deadline = time.monotonic() + seconds
        while self._frame < self.shot.last_frame:
            if not self._under_way:
                frame = self.shot.read(self._frame + 1, self._positions)
                self._simulation.aim(frame)
                self._simulation.solver.start_step(frame.seconds)
                self._under_way = frame
            left = deadline - time.monotonic()
            if left <= 0 or not self._simulation.solver.poll_step(left):
                return False
            self._record()
        return True

    def close(self) -> None:
        """Stops, and keeps what is done."""
        Bake.running = None
        status.forget()
        with self._cleanup:
            if self._under_way:
                self._simulation.solver.cancel()
                with suppress(supple.CancelledError, _FailedStep):
                    self._record()
            if self.recording.is_shown and self._in_step_with_cache:
                self.recording.save_checkpoint(self._simulation.solver.snapshot())
                inspection.store_details(self.shot, self._simulation)
                inspection.store_warnings(self.shot, self._simulation.troubles)

    def _record(self) -> None:
        assert self._under_way
        frame, self._under_way = self._under_way, None
        try:
            self.unconverged += not self._simulation.solver.wait_step().converged
        except supple.StepFailedError as error:
            advice = "Try more Substeps, or a gentler motion there"
            raise _FailedStep(f"Frame {self._frame + 1} failed: {error}. {advice}") from error
        self._in_step_with_cache = False
        self._frame += 1
        self._positions = self._simulation.positions()
        if self._frame >= self.shot.first_frame:
            self.recording.append(
                frame, self._positions, self._simulation.stresses(), self._simulation.rotations()
            )
        self._in_step_with_cache = True
        self._simulation.collect_warnings(max(self._frame, self.shot.first_frame))
        self._finish_times.append(now := time.monotonic())
        if not self.recording.is_shown:
            return
        self._unless_shown.pop_all()
        if now >= self._checkpoint_due:
            self.recording.save_checkpoint(self._simulation.solver.snapshot())
            shortest, longest = _CHECKPOINT_SECONDS
            self._checkpoint_due = now + min(
                max((time.monotonic() - now) / _CHECKPOINT_SHARE, shortest), longest
            )

    def _restore(self, checkpoint: cache.Checkpoint) -> None:
        self._simulation.aim(self.shot.read(checkpoint.frame))
        try:
            self._simulation.solver.restore(checkpoint.snapshot)
        except supple.InvalidSnapshotError as error:
            raise Problem(f"This bake cannot be resumed: {error}. Bake it again") from error
        tubes = (body.tube for body in self.shot.bodies if body.tube)
        for tube, turns in zip(tubes, checkpoint.root_turns, strict=True):
            tube.root_turns = turns


def free(scene: Scene) -> None:
    members = members_of(scene)
    bodies = members.bodies + members.held
    cache.recall(scene)
    folders = {stack.path_of(playing).parent for playing in stack.players(bodies)}
    for folder in folders:
        cache.keep(scene, folder)
    hold(scene, ())
    for obj in bodies:
        stack.disconnect(obj)
        obj.supple.warnings.clear()
    # What plays live from now on is not the bake that was kept.
    if not cache.folder_in_use(scene.objects):
        scene.supple.bake_identity = uuid.uuid4().hex
    for folder in folders:
        cache.sweep(scene, folder)
    status.forget()


def _checkpoint_to_resume(scene: Scene) -> cache.Checkpoint:
    found = status.survey(scene)
    if found.state is status.State.BAKED:
        raise Problem(f"The bake already reaches frame {frame_range(scene)[1]}. Extend the range to go on")
    if found.state is not status.State.PARTIAL:
        raise Problem(f"There is no bake to resume. {found.text}")
    cache.gather(scene)
    return cache.Checkpoint.read(cache.home(scene))
