"""What the scenes are made with."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from installed import bpy
from numpy.typing import NDArray

Point: TypeAlias = tuple[float, float, float]
Ball: TypeAlias = tuple[Point, float]
Floats: TypeAlias = NDArray[np.float64]


def link(name: str, data: Any) -> Any:
    """A new object, which alone is selected."""
    obj = bpy.data.objects.new(name, data)
    bpy.context.collection.objects.link(obj)
    select(obj)
    return obj


def select(*objects: Any) -> None:
    """The last becomes the active one."""
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[-1]


def tube(name: str, rings: Floats) -> Any:
    """Joins rings of points, given as [ring, point, axis]."""
    numbers = np.arange(rings[..., 0].size).reshape(rings.shape[:2])
    beside = np.roll(numbers, -1, axis=1)
    quads = np.stack([numbers[:-1], numbers[1:], beside[1:], beside[:-1]], axis=-1)
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(rings.reshape(-1, 3).tolist(), [], quads.reshape(-1, 4).tolist())
    return link(name, mesh)


def turned(name: str, profile: Sequence[tuple[float, float]], sides: int) -> Any:
    """As on a lathe, from radii and heights that run downward."""
    angles, (radii, heights) = (
        np.linspace(0, 2 * np.pi, sides, endpoint=False),
        np.array(profile).T[..., None],
    )
    return tube(
        name, np.stack(np.broadcast_arrays(radii * np.cos(angles), radii * np.sin(angles), heights), -1)
    )


def sculpted(name: str, limbs: Sequence[tuple[Ball, Ball]], voxel: float) -> Any:
    """One smooth skin around limbs, each of which tapers from a ball to another."""
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=3, radius=1)
    ball = bpy.context.object
    points = np.array([vertex.co for vertex in ball.data.vertices])
    faces = np.array([face.vertices for face in ball.data.polygons])
    bpy.data.objects.remove(ball)
    limb_points = []
    for (start, first), (end, last) in limbs:
        is_far = (points @ np.subtract(end, start) > 0)[:, None]
        limb_points.append(np.where(is_far, points * last + end, points * first + start))
    all_faces = np.concatenate([faces + len(points) * index for index in range(len(limbs))])
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(np.concatenate(limb_points).tolist(), [], all_faces.tolist())
    obj = link(name, mesh)
    obj.modifiers.new("Remesh", "REMESH").voxel_size = voxel
    obj.modifiers.new("Smooth", "SMOOTH").iterations = 6
    bpy.ops.object.convert(target="MESH")
    return obj


def mirrored(limbs: Sequence[tuple[Ball, Ball]]) -> list[tuple[Ball, Ball]]:
    """These, and their images across x = 0."""

    def image(ball: Ball) -> Ball:
        (x, y, z), radius = ball
        return (-x, y, z), radius

    return [*limbs, *((image(start), image(end)) for start, end in limbs)]


def key(owner: Any, name: str, values: Mapping[int, Any]) -> None:
    for frame, value in values.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)
