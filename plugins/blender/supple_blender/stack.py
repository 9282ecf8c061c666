"""A body's place in its modifier stack.

What is above the Supple modifier is simulated, and what is below is applied to the result. The modifier
is a stock one, so that a bake plays without the add-on.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Modifier, Object, Scene

from . import grooming, nodes
from .animation import curves_of
from .geometry import Floats
from .members import time_stretch
from .nodes import Role
from .problems import Problem

CACHE_SUFFIX = ".supple.pc2"
ROLES: tuple[Role, ...] = ("positions", "stress")
_NAME = "Supple"
# Hair takes no Mesh Cache modifier. On a curve it moves only control points, or else makes a mesh of it.
_PLAYED_BY_NODES = ("CURVES", "CURVE")
# Modifiers that dress a shape and do not pose it.
_FINISHING = {
    *("SUBSURF", "MULTIRES", "SOLIDIFY", "BEVEL", "WIREFRAME", "SKIN", "EDGE_SPLIT", "TRIANGULATE"),
    *("WEIGHTED_NORMAL", "NORMAL_EDIT", "UV_PROJECT", "UV_WARP", "COLLISION", "PARTICLE_SYSTEM"),
}
_CHANGES_COUNT = {"SUBSURF", "MULTIRES", "SOLIDIFY", "BEVEL", "MIRROR", "ARRAY", "MASK", "REMESH", "DECIMATE"}


def find(obj: Object) -> Modifier | None:
    """The Supple modifier."""
    if obj.type in _PLAYED_BY_NODES:
        return nodes.find(obj, "positions")
    for modifier in obj.modifiers:
        if modifier.type == "MESH_CACHE" and (
            modifier.name.startswith(_NAME) or modifier.filepath.endswith(CACHE_SUFFIX)
        ):
            return modifier
    return None


def above(obj: Object) -> list[Modifier]:
    """The modifiers whose result is simulated: for an object that is no body, all."""
    modifiers, ours = list(obj.modifiers), find(obj)
    return modifiers[: modifiers.index(ours)] if ours else modifiers


def ensure(obj: Object) -> Modifier:
    """Adds the Supple modifier, unless the object has it."""
    if found := find(obj):
        return found
    place = after_posing(obj)
    for follower in filter(grooming.follows_surface, obj.modifiers[:place]):
        follower.use_pin_to_last = False
    modifier = insert(obj, _NAME, "NODES" if obj.type in _PLAYED_BY_NODES else "MESH_CACHE", place)
    if modifier.type == "NODES":
        nodes.assign(modifier, "positions", None)
    else:
        _silence(modifier)
    modifier.show_expanded = False
    return modifier


def after_posing(obj: Object) -> int:
    """The place in the stack below which modifiers only dress the shape. Of hair, only guides count."""
    place = max((index + 1 for index, each in enumerate(obj.modifiers) if _poses(each)), default=0)
    return min(place, grooming.guide_count(list(obj.modifiers))) if obj.type == "CURVES" else place


def remove(obj: Object) -> None:
    for modifier in filter(None, (nodes.find(obj, "stress"), find(obj))):
        discard(obj, modifier)


def player(obj: Object, role: Role) -> Modifier | None:
    """The Mesh Cache modifier that reads the object's positions or stress."""
    modifier = find(obj) if role == "positions" else nodes.find(obj, role)
    if modifier and modifier.type == "NODES":
        carrier = nodes.carrier_of(modifier)
        return find(carrier) if carrier else None
    return modifier


def players(objects: Iterable[Object]) -> list[Modifier]:
    """Those that have a file to play."""
    found = (player(obj, role) for obj in objects for role in ROLES)
    return [each for each in found if each and each.filepath.endswith(".pc2")]


def baked(objects: Iterable[Object]) -> list[Object]:
    return [obj for obj in objects if players([obj])]


def path_of(playing: Modifier) -> Path:
    path = bpy.path.abspath(playing.filepath, library=playing.id_data.library)
    return Path(os.path.abspath(bpy.path.native_pathsep(path)))


def connect(obj: Object, role: Role, filepath: str, scene: Scene, first_frame: int, start: Floats) -> None:
    """Plays a file whose first sample is `start`."""
    playing = modifier = ensure(obj)
    if role == "stress":
        place = len(above(obj)) + 1
        modifier = nodes.find(obj, role) or insert(obj, f"{_NAME} Stress", "NODES", place)
    if modifier.type == "NODES":
        mesh = bpy.data.meshes.new(f".{_NAME} Carrier")
        mesh.vertices.add(len(start))
        mesh.vertices.foreach_set("co", start.astype(np.float32).ravel())
        carrier = bpy.data.objects.new(mesh.name, mesh)
        nodes.assign(modifier, role, carrier)
        playing = ensure(carrier)
    playing.cache_format, playing.time_mode, playing.play_mode = "PC2", "FRAME", "SCENE"
    playing.frame_start, playing.frame_scale = first_frame, 1 / time_stretch(scene)
    if not playing.filepath.endswith(".pc2"):
        playing.factor = 1
    playing.filepath = filepath


def disconnect(obj: Object, roles: Iterable[Role] = ROLES) -> None:
    for role in roles:
        modifier = find(obj) if role == "positions" else nodes.find(obj, role)
        if not modifier:
            continue
        if role == "stress":
            discard(obj, modifier)
        elif modifier.type == "NODES":
            nodes.assign(modifier, role, None)
        else:
            _silence(modifier)


def _silence(playing: Modifier) -> None:
    """An empty path is not enough: Save As makes it that of a folder, which Blender then fails to read."""
    playing.filepath, playing.factor = "", 0


@contextmanager
def bypassed(bodies: Iterable[Object], playing: Iterable[Object] = ()) -> Iterator[None]:
    """Turns off the Supple modifier and those below it, so that a body evaluates to what is simulated.

    Those that are `playing` evaluate to their bakes. Hair goes on following its surface.
    """
    with ExitStack() as undo:
        for objects, spared in ((bodies, 0), (playing, 1)):
            for obj in objects:
                below = obj.modifiers[len(above(obj)) + spared :]
                undo.enter_context(
                    switched_off(obj, [it for it in below if not grooming.follows_surface(it)])
                )
        yield


@contextmanager
def switched_off(obj: Object, modifiers: Sequence[Modifier]) -> Iterator[None]:
    with ExitStack() as undo:
        switches = {modifier.path_from_id("show_viewport") for modifier in modifiers}
        for curve in curves_of(obj):
            if curve.data_path in switches:
                undo.callback(setattr, curve, "mute", curve.mute)
                curve.mute = True
        for modifier in modifiers:
            undo.callback(setattr, modifier, "show_viewport", modifier.show_viewport)
            modifier.show_viewport = False
        yield


def uneven_modifier(modifiers: Iterable[Modifier]) -> Modifier | None:
    """The first that gives another number of vertices in a render."""
    for modifier in modifiers:
        uneven = modifier.type in _CHANGES_COUNT and modifier.show_viewport != modifier.show_render
        if modifier.type in ("SUBSURF", "MULTIRES") and modifier.show_viewport:
            uneven |= modifier.levels != modifier.render_levels
        if uneven:
            return modifier
    return None


def leftover(obj: Object) -> str | None:
    """Copy Modifiers brings the Supple modifier, and none of the settings."""
    if obj.supple.kind != "NONE" or not find(obj):
        return None
    return (
        f'"{obj.name}" has a Supple modifier but is not simulated. '
        "Choose a kind for it, or use Copy to Selected on the body that it came from"
    )


def render_mismatch(obj: Object) -> str | None:
    """A bake fits one number of vertices, and Blender passes over it in silence when a render has another."""
    if modifier := uneven_modifier(above(obj)):
        return (
            f'"{obj.name}" will not move in renders: its modifier "{modifier.name}" differs there. '
            "Give it the same viewport and render settings, or move it below Supple"
        )
    if getattr(obj.data, "render_resolution_u", 0) not in (0, getattr(obj.data, "resolution_u", 0)):
        return f'"{obj.name}" will not move in renders. Set its Render U resolution to 0'
    return None


def _poses(modifier: Modifier) -> bool:
    if modifier.type != "NODES":
        return modifier.type not in _FINISHING
    group = modifier.node_group
    if not group:
        return False
    if modifier.id_data.type in _PLAYED_BY_NODES:
        return grooming.follows_surface(modifier)
    return not modifier.use_pin_to_last and not group.name.startswith("Smooth by Angle")


def insert(obj: Object, name: str, kind: str, place: int) -> Modifier:
    if not (modifier := obj.modifiers.new(name, kind)):
        raise Problem(f'"{obj.name}" cannot take a modifier. Make it local, or convert it to a mesh')
    # Multires, and the modifiers of an overridden object, let nothing pass them.
    for index in reversed(range(place, obj.modifiers.find(modifier.name))):
        try:
            obj.modifiers.move(index + 1, index)
        except RuntimeError:
            break
    return modifier


def discard(obj: Object, modifier: Modifier) -> None:
    if modifier.type == "NODES":
        nodes.release(modifier)
    obj.modifiers.remove(modifier)
