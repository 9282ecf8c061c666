"""A jelly bear tumbles down some steps."""

from installed import bpy
from studio import dress, smooth

from .modelling import Ball, mirrored, sculpted
from .staging import View

STEP = (0.11, 0.06)


def build() -> View:
    tread, rise = STEP
    for index in range(3):
        bpy.ops.mesh.primitive_cube_add(size=1, location=(0, tread * index + 0.3, rise * (index + 0.5)))
        bpy.context.object.scale = (0.7, 0.6, rise)
        bpy.ops.supple.add(kind="COLLIDER")
        dress(bpy.context.object, (0.55, 0.7, 0.75), Roughness=0.5)

    limbs: list[tuple[Ball, Ball]] = [
        (((0, 0, -0.02), 0.052), ((0, 0, 0.02), 0.044)),
        (((0, -0.005, 0.09), 0.043), ((0, -0.04, 0.08), 0.018)),
    ]
    limbs += [(((0.028, 0, 0.12), 0.014), ((0.036, 0, 0.132), 0.017))]
    limbs += [(((0.035, 0, 0.035), 0.019), ((0.1, -0.015, 0.055), 0.018))]
    limbs += [(((0.025, 0, -0.045), 0.026), ((0.055, -0.03, -0.115), 0.023))]
    bear = sculpted("Bear", mirrored(limbs), voxel=0.005)
    bear.location, bear.rotation_euler = (0, 0.05, 0.6), (-0.3, 0.25, 0.1)
    bpy.ops.supple.add(kind="SOLID", preset="JELLY")
    smooth(bear, 1)
    dress(bear, (1, 0.22, 0.02), Roughness=0.12, Transmission_Weight=0.8, IOR=1.35, Coat_Weight=0.5)
    return View(frame=9, target=(0, 0.04, 0.14), height=0.42, toward_camera=(0.45, -1, 0.4))
