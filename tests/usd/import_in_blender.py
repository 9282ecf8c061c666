"""Imports a USD file into Blender, and saves each object's world positions at a frame as JSON."""

import json
import sys
from pathlib import Path

import bpy

cache, frame, answer = sys.argv[1:]
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.wm.usd_import(filepath=cache)
scene = bpy.context.scene
scene.frame_set(int(frame))
objects = {}
for item in bpy.context.evaluated_depsgraph_get().objects:
    if item.type in ("MESH", "CURVES"):
        positions = item.data.attributes["position"].data
        objects[item.name] = [list(item.matrix_world @ point.vector) for point in positions]
Path(answer).write_text(json.dumps({"range": [scene.frame_start, scene.frame_end], "objects": objects}))
