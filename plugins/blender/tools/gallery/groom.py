"""A head of wavy hair turns. Each simulated guide stands for a lock."""

from itertools import pairwise
from typing import Any

import numpy as np
from installed import bpy
from studio import dress, smooth

from .modelling import Ball, Floats, key, link, mirrored, sculpted
from .staging import View

CROWN, SKULL = np.array([0, 0, 0.42]), 0.095
GUIDES, POINTS, LENGTH = 700, 16, 0.3
HAIRS_IN_A_LOCK = 24


def add_head() -> Any:
    x, y, z = CROWN
    limbs: list[tuple[Ball, Ball]] = [
        (((x, y, z), SKULL), ((0, -0.035, 0.33), 0.05)),
        (((0, 0.01, 0.36), 0.043), ((0, 0.015, 0.2), 0.046)),
    ]
    limbs += [(((0, -0.08, 0.41), 0.008), ((0, -0.097, 0.372), 0.011))]
    limbs += [
        (((0, 0.015, 0.19), 0.052), ((0.13, 0.015, 0.15), 0.045)),
        (((0.05, 0, 0.13), 0.075), ((0, 0, 0.05), 0.05)),
    ]
    return sculpted("Head", mirrored(limbs), voxel=0.008)


def strands() -> Floats:
    """They leave the scalp, are combed away from the face, and fall in waves."""
    counts = np.arange(3 * GUIDES) + 0.5
    heights, angles = 1 - counts / counts[-1] * 1.35, counts * np.pi * (3 - np.sqrt(5))
    normals = np.c_[np.sqrt(1 - heights**2)[:, None] * np.c_[np.cos(angles), np.sin(angles)], heights]
    normals = normals[normals[:, 2] > -0.15 - 0.85 * normals[:, 1]]
    normals = normals[np.linspace(0, len(normals) - 1, GUIDES).astype(int)]
    combing = np.c_[np.sign(normals[:, 0]), np.ones(GUIDES) * 0.7, np.zeros(GUIDES)]
    clearance = SKULL + 0.006 + 0.014 * (normals[:, 2:] + 0.4)
    points = [normals * SKULL]
    for index in range(1, POINTS):
        last = points[-1]
        outward = last / np.linalg.norm(last, axis=1, keepdims=True)
        heading = combing * np.clip(last[:, 2:] / SKULL, 0, 1) + [0, 0.12, -0.7]
        heading -= outward * np.minimum((heading * outward).sum(axis=1, keepdims=True), 0)
        heading += 0.25 * np.sin(1.1 * index + 5 * normals[:, :1]) * np.cross(outward, [0, 0, 1])
        point = last + heading / np.linalg.norm(heading, axis=1, keepdims=True) * LENGTH / POINTS
        distance = np.linalg.norm(point, axis=1, keepdims=True)
        points.append(point * np.maximum(clearance / distance, 1))
    placed: Floats = np.stack(points, axis=1) + CROWN
    return placed


def add_locks(hair: Any) -> None:
    """Geometry nodes that draw each guide many times, a little apart."""
    tree = bpy.data.node_groups.new("Locks", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("GeometryNodeDuplicateElements", "GeometryNodeSetPosition", "GeometryNodeSetCurveRadius")
    chain = [tree.nodes.new(kind) for kind in ("NodeGroupInput", *kinds, "NodeGroupOutput")]
    for before, after in pairwise(chain):
        tree.links.new(before.outputs[0], after.inputs[0])
    _, copies, moved, thinned, _ = chain
    copies.domain, copies.inputs["Amount"].default_value = "SPLINE", HAIRS_IN_A_LOCK
    thinned.inputs["Radius"].default_value = 2.2e-4
    offset, curve = tree.nodes.new("FunctionNodeRandomValue"), tree.nodes.new("GeometryNodeCurveOfPoint")
    offset.data_type = "FLOAT_VECTOR"
    offset.inputs["Min"].default_value, offset.inputs["Max"].default_value = (-0.005,) * 3, (0.005,) * 3
    tree.links.new(curve.outputs["Curve Index"], offset.inputs["ID"])
    tree.links.new(offset.outputs["Value"], moved.inputs["Offset"])
    hair.modifiers.new("Locks", "NODES").node_group = tree


def build() -> View:
    head = add_head()
    bpy.ops.supple.add(kind="COLLIDER")
    head.supple.friction = 0.2
    smooth(head, 1)
    dress(head, (0.75, 0.73, 0.7), Roughness=0.4)
    key(head, "rotation_euler", {6: (0, 0, -1.9), 20: (0, 0, 0.9)})

    curves = bpy.data.hair_curves.new("Hair")
    curves.add_curves([POINTS] * GUIDES)
    curves.attributes["position"].data.foreach_set("vector", strands().ravel())
    hair = link("Hair", curves)
    hair.parent = head
    bpy.ops.supple.add(kind="ROD")
    hair.supple.use_self_collision = False
    add_locks(hair)
    dress(hair, (0.42, 0.085, 0.015), Roughness=0.35, Metallic=0.3)
    return View(frame=17, target=(0, 0, 0.28), height=0.64)
