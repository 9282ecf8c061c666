"""The floor, the light, the camera and the materials of the pictures."""

import math
from typing import Any

from installed import bpy


def dress(obj: Any, color: tuple[float, float, float], **inputs: Any) -> None:
    material = bpy.data.materials.new(obj.name)
    material.diffuse_color = (*color, 1)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    shader = material.node_tree.nodes["Principled BSDF"]
    for name, value in {"Base_Color": (*color, 1), **inputs}.items():
        shader.inputs[name.replace("_", " ")].default_value = value
    obj.data.materials.append(material)


def smooth(obj: Any, levels: int) -> None:
    obj.data.shade_smooth()
    modifier = obj.modifiers.new("Subdivision", "SUBSURF")
    modifier.levels = modifier.render_levels = levels


def add_studio(scene: Any) -> Any:
    """Returns the floor."""
    bpy.ops.mesh.primitive_plane_add(size=40)
    floor = bpy.context.object
    floor.name = "Floor"
    dress(floor, (0.8, 0.78, 0.75), Roughness=0.6)

    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.45, 0.47, 0.52)
    bpy.ops.object.light_add(type="AREA", radius=6, location=(-1.6, -1.6, 2.6), rotation=(0.7, 0, -0.8))
    bpy.context.object.data.energy = 70
    bpy.ops.object.camera_add(location=(0, -3.3, 1.35), rotation=(math.radians(71), 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 54
    scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
    scene.render.image_settings.color_mode, scene.render.image_settings.compression = "RGB", 100
    scene.render.dither_intensity, scene.render.use_stamp_filename = 0, False
    return floor
