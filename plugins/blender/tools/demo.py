"""Bakes the gallery, and a demo of jelly, cloth and rope. Writes a .blend and a picture of each."""

import argparse
import math
from pathlib import Path

from gallery import SCENES
from gallery.modelling import select
from gallery.staging import stage
from installed import bpy, install
from studio import add_studio, dress, smooth

FRAMES = 48
PICTURED_FRAME = 30


def add_jelly() -> None:
    bpy.ops.mesh.primitive_monkey_add(size=0.4, location=(0, -0.1, 0.75), rotation=(-0.5, 0.1, 0.25))
    suzanne = bpy.context.object
    bpy.ops.supple.add(kind="SOLID", preset="JELLY")
    suzanne.supple.resolution = 16
    smooth(suzanne, 2)
    dress(suzanne, (0.9, 0.05, 0.08), Roughness=0.12, Transmission_Weight=0.6, IOR=1.35, Coat_Weight=0.5)


def add_cloth() -> None:
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.17, location=(-0.68, 0.15, 0.3))
    bpy.context.object.name = "Ball"
    bpy.ops.supple.add(kind="COLLIDER")
    bpy.context.object.supple.shape = "SPHERE"
    dress(bpy.context.object, (0.8, 0.8, 0.8))

    bpy.ops.mesh.primitive_grid_add(
        x_subdivisions=44, y_subdivisions=44, size=0.9, location=(-0.68, 0.15, 0.5)
    )
    cloth = bpy.context.object
    cloth.name, cloth.rotation_euler.z = "Cloth", 0.4
    bpy.ops.supple.add(kind="SHELL", preset="COTTON")
    smooth(cloth, 2)
    cloth.modifiers.new("Solidify", "SOLIDIFY").thickness = 0.004
    cloth.modifiers["Solidify"].offset = 1
    dress(cloth, (0.01, 0.22, 0.38), Roughness=0.45, Sheen_Weight=0.3)


def add_rope() -> None:
    curve = bpy.data.curves.new("Rope", "CURVE")
    curve.dimensions, curve.bevel_depth, curve.use_fill_caps = "3D", 0.014, True
    spline, count = curve.splines.new("POLY"), 150
    spline.points.add(count - 1)
    for index, point in enumerate(spline.points):
        angle, radius = index * 0.2, 0.17 - 0.0006 * index
        point.co = (radius * math.cos(angle), radius * math.sin(angle), 0.05 + 0.00004 * index**2, 1)
    rope = bpy.data.objects.new("Rope", curve)
    rope.location = (0.66, 0.05, 0)
    bpy.context.collection.objects.link(rope)
    bpy.ops.object.select_all(action="DESELECT")
    rope.select_set(True)
    bpy.ops.supple.add(kind="ROD", preset="ROPE")
    rope.supple.pin_end = 1
    dress(rope, (0.85, 0.45, 0.06), Roughness=0.55)


def stage_demo(width: int) -> None:
    scene = bpy.context.scene
    scene.frame_end = FRAMES
    add_jelly()
    add_cloth()
    add_rope()
    scene.render.resolution_x, scene.render.resolution_y = width, width * 2 // 5
    scene.frame_set(PICTURED_FRAME)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = ["demo", *SCENES]
    parser.add_argument("zip", type=Path, help="the extension")
    parser.add_argument("--scenes", nargs="+", choices=names, default=names, help="default: all")
    parser.add_argument("--out", type=Path, default=Path("dist/demo"), help="default: dist/demo")
    parser.add_argument(
        "--width", type=int, default=1000, help="of the demo, in pixels. The others have half"
    )
    parser.add_argument("--samples", type=int, default=32, help="for each pixel")
    arguments = parser.parse_args()
    out = arguments.out.absolute()
    out.mkdir(parents=True, exist_ok=True)

    install(arguments.zip)
    for name in arguments.scenes:
        bpy.ops.wm.read_homefile(use_empty=True)
        scene = bpy.context.scene
        floor = add_studio(scene)
        select(floor)
        bpy.ops.supple.add(kind="COLLIDER")
        floor.supple.shape = "PLANE"
        if name in SCENES:
            stage(SCENES[name](), arguments.width // 2)
        else:
            stage_demo(arguments.width)
        picture = name + scene.render.file_extension
        scene.cycles.samples, scene.render.filepath = arguments.samples, f"//{picture}"
        bpy.ops.supple.bake()
        bpy.ops.wm.save_as_mainfile(filepath=str(out / f"{name}.blend"))
        bpy.ops.render.render(write_still=True)
        print(out / f"{name}.blend", out / picture, sep="\n")


if __name__ == "__main__":
    main()
