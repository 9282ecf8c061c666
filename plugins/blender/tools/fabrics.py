"""Drapes each fabric preset over the same ball, and renders them side by side."""

import argparse
import math
from pathlib import Path

from installed import bpy, install
from studio import add_studio, dress, smooth

FABRICS = ("SILK", "JERSEY", "SATIN", "WOOL", "COTTON", "DENIM", "CANVAS")
FRAMES = 48
APART = 0.52


def add_drape(preset: str, x: float) -> None:
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.08, location=(x, 0, 0.3))
    bpy.ops.supple.add(kind="COLLIDER")
    bpy.context.object.supple.shape, bpy.context.object.supple.friction = "SPHERE", 2
    bpy.context.object.hide_render = True

    bpy.ops.mesh.primitive_grid_add(x_subdivisions=48, y_subdivisions=48, size=0.44, location=(x, 0, 0.383))
    cloth = bpy.context.object
    cloth.rotation_euler.z = 0.5
    bpy.ops.supple.add(kind="SHELL", preset=preset)
    smooth(cloth, 1)
    dress(cloth, (0.03, 0.25, 0.42), Roughness=0.5, Sheen_Weight=0.2)

    bpy.ops.object.text_add(location=(x, -0.42, 0.001))
    label = bpy.context.object
    label.data.body, label.data.align_x, label.data.size = preset.lower(), "CENTER", 0.1
    label.rotation_euler.x = math.radians(62)
    dress(label, (0.02, 0.02, 0.02))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", type=Path, help="the extension")
    parser.add_argument("picture", type=Path, help="the PNG to write")
    arguments = parser.parse_args()

    install(arguments.zip)
    scene = bpy.context.scene
    scene.frame_end = FRAMES
    add_studio(scene)
    for place, preset in enumerate(FABRICS):
        add_drape(preset, APART * (place - (len(FABRICS) - 1) / 2))
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", APART * len(FABRICS) + 0.1
    scene.camera.location, scene.camera.rotation_euler.x = (0, -3, 1.73), math.radians(62)
    scene.render.resolution_x, scene.render.resolution_y = 1600, 280
    scene.cycles.samples, scene.render.filepath = 16, str(arguments.picture.absolute())
    bpy.ops.supple.bake()
    scene.frame_set(FRAMES)
    bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    main()
