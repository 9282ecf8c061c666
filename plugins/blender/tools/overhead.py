"""Measures what the add-on adds to a bake, to playback and to drawing its panel.

The scene is a cloth of 6,084 vertices that is pinned to a moving edge, or else a number of props that land.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

from installed import bpy, install

SIDE = 78


def add_cloth(frames: int) -> None:
    bpy.context.scene.frame_end = frames + 1
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=SIDE - 1, y_subdivisions=SIDE - 1, size=1)
    cloth = bpy.context.object
    cloth.vertex_groups.new(name="Pins").add(list(range(SIDE)), 1, "REPLACE")
    cloth.keyframe_insert("location", frame=1)
    cloth.location.x = 0.3
    cloth.keyframe_insert("location", frame=frames + 1)
    cloth.modifiers.new("Subdivision", "SUBSURF")
    bpy.ops.supple.add(kind="SHELL")
    cloth.supple.pin_group = "Pins"


def add_props(count: int, frames: int) -> None:
    bpy.context.scene.frame_end = frames + 1
    for index in range(count):
        place = (0.3 * (index % 16), 0.3 * (index // 16), 0.2 + 0.1 * (index % 7))
        bpy.ops.mesh.primitive_ico_sphere_add(radius=0.1, location=place)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.supple.quick(preset="JELLY")
    for obj in bpy.context.selected_objects:
        obj.supple.resolution = 4


def timed(method: Callable[..., Any], seconds: list[float]) -> Callable[..., Any]:
    def wrapper(*arguments: Any, **options: Any) -> Any:
        start = time.perf_counter()
        result = method(*arguments, **options)
        seconds.append(time.perf_counter() - start)
        return result

    return wrapper


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path, help="the extension")
    parser.add_argument("--frames", type=int, default=48)
    parser.add_argument("--props", type=int, help="how many, in place of the cloth")
    arguments = parser.parse_args()

    addon = install(arguments.zip)
    if arguments.props:
        add_props(arguments.props, arguments.frames)
    else:
        add_cloth(arguments.frames)
    solver = addon.supple.Solver
    in_solver: list[float] = []
    in_all: list[float] = []
    waits = ("add_body", "start_step", "poll_step", "wait_step")
    timers: dict[str, Any] = {name: timed(getattr(solver, name), in_solver) for name in waits}
    with patch.multiple(solver, **timers):
        timed(bpy.ops.supple.bake, in_all)()
    added = in_all[0] - sum(in_solver)
    print(f"bake {in_all[0]:.2f} s, of which the solver {sum(in_solver):.2f} s")
    print(f"all else {1000 * added / arguments.frames:.1f} ms a frame: {added / sum(in_solver):.1%} more")

    scene, status = bpy.context.scene, addon.status
    works: dict[str, Callable[[int], object]] = {
        "playing a frame": scene.frame_set,
        "the panel's state": lambda _: status.survey_quickly(scene),
        "looking at the files, once a second": lambda _: status.survey(scene, lambda *_: None),
        "looking for changes, after an edit": lambda _: status.survey(scene),
    }
    for name, work in works.items():
        seconds: list[float] = []
        for frame in range(2, 9):
            timed(work, seconds)(frame)
        print(f"{name}: {1000 * statistics.median(seconds):.2f} ms")


if __name__ == "__main__":
    main()
