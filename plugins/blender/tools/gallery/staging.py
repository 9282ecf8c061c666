"""How a scene of the gallery is pictured."""

from typing import NamedTuple

from installed import bpy
from mathutils import Vector

from .modelling import Point


class View(NamedTuple):
    """The frame that is pictured, and the camera, which sees `height` metres around its target."""

    frame: int
    target: Point
    height: float
    toward_camera: Point = (0.25, -1, 0.24)


def stage(view: View, width: int) -> None:
    scene, target, way = bpy.context.scene, Vector(view.target), Vector(view.toward_camera).normalized()
    camera, light, render = scene.camera, scene.objects["Area"], scene.render
    camera.data.lens, camera.data.sensor_fit, camera.data.sensor_height = 90, "VERTICAL", 36
    camera.location = target + way * 2.5 * view.height
    camera.rotation_euler = way.to_track_quat("Z", "Y").to_euler()
    light.location = target + Vector((-1.1, -1.1, 1.6)) * view.height
    light.data.size, light.data.energy = 1.2 * view.height, 42 * view.height**2
    scene.objects["Floor"].scale = (20, 20, 1)
    render.resolution_x, render.resolution_y = width, width * 5 // 4
    render.image_settings.file_format, render.image_settings.quality = "JPEG", 92
    scene.frame_end = view.frame
    scene.frame_set(view.frame)
