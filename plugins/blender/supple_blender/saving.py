"""Keeps bakes beside their .blend when it is first saved, or saved under a new name."""

from pathlib import Path

import bpy
from bpy.app.handlers import persistent
from bpy.types import Modifier

from . import cache, stack
from .problems import describe

failure = ""
"""Why a bake stayed behind at the last save."""

_before: list[tuple[Modifier, Path]] = []


@persistent
def _remember_paths(*_: object) -> None:
    playing = stack.players(obj for obj in bpy.data.objects if not obj.library)
    _before[:] = [(each, stack.path_of(each)) for each in playing]


@persistent
def _bring_bakes_along(filepath: str, *_: object) -> None:
    """Only now is it known whether the open file has moved or a copy was saved, so it is saved twice."""
    global failure
    before, _before[:] = _before[:], []
    if filepath != bpy.data.filepath:
        return
    # Without Remap Relative, the paths now lead from the new folder to nowhere.
    changed = False
    for playing, path in before:
        if stack.path_of(playing) != path and path.exists():
            playing.filepath, changed = str(path), True
    failure = ""
    for scene in bpy.data.scenes:
        try:
            changed |= cache.gather(scene)
        except OSError as error:
            failure = f"The bake was not copied beside this file. {describe(error)}"
            print(f"Supple: {failure}")
    if changed:
        _save_again()


def _save_again() -> None:
    paths = bpy.context.preferences.filepaths
    was_dirty, backups = bpy.context.preferences.is_dirty, paths.save_version
    # A second round of backups would push the real one out.
    paths.save_version = 0
    try:
        bpy.ops.wm.save_mainfile()
    finally:
        paths.save_version, bpy.context.preferences.is_dirty = backups, was_dirty


def register() -> None:
    bpy.app.handlers.save_pre.append(_remember_paths)
    bpy.app.handlers.save_post.append(_bring_bakes_along)


def unregister() -> None:
    bpy.app.handlers.save_pre.remove(_remember_paths)
    bpy.app.handlers.save_post.remove(_bring_bakes_along)
