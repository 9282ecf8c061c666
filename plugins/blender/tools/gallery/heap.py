"""Wooden toys pour into a bowl."""

from collections.abc import Callable
from typing import Any

import numpy as np
from installed import bpy
from studio import dress, smooth

from .modelling import turned
from .staging import View

COUNT = 72
COLORS = ((0.75, 0.05, 0.03), (0.9, 0.5, 0.02), (0.02, 0.25, 0.6), (0.05, 0.42, 0.16), (0.75, 0.55, 0.32))


def ring() -> Any:
    bpy.ops.mesh.primitive_torus_add(
        major_segments=24, minor_segments=10, major_radius=0.03, minor_radius=0.011
    )
    return bpy.context.object


def block() -> Any:
    bpy.ops.mesh.primitive_cube_add(size=0.048)
    bevel = bpy.context.object.modifiers.new("Bevel", "BEVEL")
    bevel.width, bevel.segments = 0.004, 2
    bpy.ops.object.convert(target="MESH")
    return bpy.context.object


def pawn() -> Any:
    head = [(0.016 * np.sin(angle), 0.024 + 0.016 * np.cos(angle)) for angle in np.linspace(0, 2.6, 7)]
    return turned("Pawn", [*head, (0.009, 0.004), (0.023, -0.03), (0.023, -0.036), (0, -0.036)], sides=16)


def build() -> View:
    outside = [(0.24 * np.sin(angle), 0.185 + 0.2 * np.cos(angle)) for angle in np.linspace(1.85, 2.74, 7)]
    inside = [(radius - 0.008, height + 0.008) for radius, height in outside]
    bowl = turned("Bowl", [(0, inside[-1][1]), *inside[::-1], *outside, (0, outside[-1][1])], sides=40)
    bpy.ops.supple.add(kind="COLLIDER")
    bowl.data.shade_smooth()
    dress(bowl, (0.03, 0.04, 0.06), Roughness=0.15)

    random = np.random.default_rng(4)
    shapes: tuple[Callable[[], Any], ...] = (ring, block, pawn)
    for index in range(COUNT):
        toy, angle = shapes[index % len(shapes)](), index * np.pi / 2 + 0.7 * (index // 4)
        toy.location = (0.07 * np.cos(angle), 0.07 * np.sin(angle), 0.14 + 0.09 * (index // 4))
        toy.rotation_euler = random.uniform(0, 2 * np.pi, 3)
        bpy.ops.supple.add(kind="SOLID", preset="WOOD")
        smooth(toy, 0)
        bpy.ops.object.shade_smooth_by_angle(angle=0.7)
        dress(toy, COLORS[index % len(COLORS)], Roughness=0.35)
    return View(frame=12, target=(0, 0, 0.21), height=0.64, toward_camera=(0.2, -1, 0.5))
