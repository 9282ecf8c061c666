"""A figure twirls in a strapless satin dress."""

from typing import Any

import numpy as np
from installed import bpy
from studio import dress, smooth

from .modelling import Ball, key, link, mirrored, sculpted, select, turned
from .staging import View

HIP: Ball = ((0.075, 0, 0.93), 0.09)
KNEE: Ball = ((0.08, -0.01, 0.5), 0.052)
ANKLE: Ball = ((0.07, 0.01, 0.09), 0.033)
SHOULDER: Ball = ((0.15, 0, 1.4), 0.048)
ELBOW: Ball = ((0.42, 0.01, 1.42), 0.034)
HAND: Ball = ((0.7, 0, 1.44), 0.022)
WAIST: Ball = ((0.015, 0, 1.1), 0.092)
NECK: Ball = ((0, 0.005, 1.42), 0.042)
# The radius of the dress at each of its heights.
CUT = {1.33: 0.138, 1.26: 0.142, 1.12: 0.122, 1.05: 0.15, 0.93: 0.23, 0.42: 0.6}


def add_figure() -> Any:
    chest: Ball = ((0.03, 0, 1.3), 0.098)
    limbs = [(HIP, KNEE), (KNEE, ANKLE), (ANKLE, ((0.08, -0.1, 0.025), 0.025)), (HIP, WAIST), (WAIST, chest)]
    limbs += [(NECK, SHOULDER), (SHOULDER, ELBOW), (ELBOW, HAND), (NECK, ((0, 0, 1.55), 0.036))]
    limbs += [(((0, -0.02, 1.58), 0.06), ((0, 0, 1.64), 0.085))]
    return sculpted("Figure", mirrored(limbs), voxel=0.016)


def add_rig() -> Any:
    rig = link("Rig", bpy.data.armatures.new("Rig"))
    bpy.ops.object.mode_set(mode="EDIT")
    spine = rig.data.edit_bones.new("Spine")
    spine.head, spine.tail = (0, 0, 0.9), (0, 0, 1.7)
    for side, sign in (("L", 1), ("R", -1)):
        for names, joints in (
            (("Arm", "Forearm"), (SHOULDER, ELBOW, HAND)),
            (("Thigh", "Shin"), (HIP, KNEE, ANKLE)),
        ):
            parent = spine
            for name, head, tail in zip(names, joints, joints[1:], strict=False):
                bone = rig.data.edit_bones.new(f"{name}.{side}")
                bone.head, bone.tail = (np.multiply(place, (sign, 1, 1)) for place, _ in (head, tail))
                bone.parent, parent = parent, bone
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def add_dress(rig: Any) -> None:
    heights = np.linspace(max(CUT), min(CUT), 46)
    radii = np.interp(-heights, -np.array(list(CUT)), list(CUT.values()))
    garment = turned("Dress", list(zip(radii, heights, strict=True)), sides=96)
    for vertex in garment.data.vertices:
        vertex.co.y *= np.interp(vertex.co.z, (0.9, 1.3), (1, 0.8))
    bodice = [vertex.index for vertex in garment.data.vertices if vertex.co.z > 1.28]
    garment.vertex_groups.new(name="Bodice").add(bodice, 1, "REPLACE")
    garment.parent = rig
    bpy.ops.supple.add(kind="SHELL", preset="SATIN")
    garment.supple.pin_group = "Bodice"
    smooth(garment, 2)
    dress(garment, (0.6, 0.015, 0.04), Roughness=0.32, Metallic=0.25)


def build() -> View:
    figure, rig = add_figure(), add_rig()
    select(figure, rig)
    bpy.ops.object.parent_set(type="ARMATURE_AUTO")
    select(figure)
    bpy.ops.supple.add(kind="COLLIDER")
    figure.supple.friction = 0.2
    smooth(figure, 1)
    dress(figure, (0.62, 0.42, 0.26), Roughness=0.35)
    add_dress(rig)

    key(rig, "rotation_euler", {8: (0, 0, -5.6), 50: (0, 0, 2.5)})
    pose = {"Arm.L": (0.8, 0, 0), "Forearm.L": (0.6, 0, 0), "Arm.R": (-0.25, 0, 0), "Forearm.R": (0.3, 0, 0)}
    for name, angles in (pose | {"Thigh.R": (-0.5, 0, 0), "Shin.R": (1.2, 0, 0)}).items():
        rig.pose.bones[name].rotation_mode = "XYZ"
        key(rig.pose.bones[name], "rotation_euler", {8: (0, 0, 0), 32: angles})
    return View(frame=35, target=(0, 0, 0.98), height=2.2)
