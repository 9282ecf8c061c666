"""Renders three moments of examples/dancer.toml side by side. Run it with a Python that has bpy.

supple bake examples/dancer.toml && python plugins/blender/tools/dancer.py out/dancer dancer.png
"""

import argparse
import math
from pathlib import Path
from typing import Any

from installed import bpy
from studio import add_studio, dress, smooth

MESHES = Path(__file__).resolve().parents[3] / "examples/meshes"
# Each frame, and how far to the right it is moved.
MOMENTS = {22: -1.6, 35: -0.25, 49: 1.1}


def add_posed(mesh: Path, cache: Path, frame: int, x: float) -> Any:
    bpy.ops.wm.obj_import(filepath=str(mesh), forward_axis="Y", up_axis="Z")
    obj = bpy.context.object
    obj.location.x = x
    playing = obj.modifiers.new("Cache", "MESH_CACHE")
    playing.cache_format, playing.filepath = "PC2", str(cache)
    playing.play_mode, playing.eval_frame = "CUSTOM", frame
    smooth(obj, 2)
    return obj


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bake", type=Path, help="the folder that supple bake wrote")
    parser.add_argument("picture", type=Path)
    parser.add_argument("--samples", type=int, default=8, help="for each pixel")
    arguments = parser.parse_args()

    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    add_studio(scene).scale = (10, 10, 1)
    light = scene.objects["Area"]
    light.location, light.data.energy = (-3, -3.5, 5), 330
    for frame, x in MOMENTS.items():
        figure = add_posed(MESHES / "figure.obj", MESHES / "dance.pc2", frame, x)
        dress(figure, (0.03, 0.07, 0.12), Roughness=0.4)
        skirt = add_posed(MESHES / "skirt.obj", arguments.bake.absolute() / "skirt.pc2", frame, x)
        dress(skirt, (0.55, 0.02, 0.05), Roughness=0.5, Sheen_Weight=0.05)
    scene.camera.location, scene.camera.rotation_euler.x = (0, -7.6, 2.5), math.radians(77.7)
    scene.camera.data.lens = 56
    scene.render.resolution_x, scene.render.resolution_y = 1000, 420
    scene.cycles.samples, scene.render.filepath = arguments.samples, str(arguments.picture.absolute())
    bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    main()
