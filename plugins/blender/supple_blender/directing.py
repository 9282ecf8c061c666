"""Operators that build on a body: a settled start, and other objects that follow it."""

import bpy
import numpy as np
from bpy.types import Context, Object, Operator, Scene

from . import live, stack
from .geometry import data_of, points_of
from .library import supple
from .members import BODY_KINDS, START_KEY, view_layer_of
from .object_operators import Idle, chosen, leave_edit_mode
from .problems import Problem, reporting, require_library
from .shot import at_first_frame

_FOLLOWER = "Follow Simulation"


def _offsets(obj: Object, scene: Scene) -> list[float]:
    """How far the bake has moved each vertex at this frame, in the object's own space."""
    if not (playing := stack.players([obj])):
        raise Problem(f'"{obj.name}" has no bake. Bake it, and go to a frame where it has settled')
    with supple.Pc2Reader(stack.path_of(playing[0])) as reader:
        sample = scene.frame_current - round(playing[0].frame_start)
        if not 0 <= sample < reader.sample_count:
            raise Problem(f'The bake of "{obj.name}" does not have frame {scene.frame_current}')
        baked = reader.read(sample)
    view_layer = view_layer_of(scene)
    with stack.bypassed([obj]):
        view_layer.update()
        with data_of(obj.evaluated_get(view_layer.depsgraph)) as data:
            unsimulated = points_of(data)
    if len(unsimulated) != len(baked):
        raise Problem(f'"{obj.name}" has other vertices than its bake. Bake it again')
    offsets: list[float] = np.ravel(baked - unsimulated).tolist()
    return offsets


def _chosen_bodies(context: Context) -> list[Object]:
    bodies = [obj for obj in chosen(context) if obj.supple.kind in BODY_KINDS and not obj.library]
    if not bodies:
        raise Problem("Select a Solid, a Shell or a Rod first")
    return bodies


class SUPPLE_OT_set_start(Idle, Operator):
    """Start the selected bodies in the shape that they have at this frame. Their shape at rest stays"""

    bl_idname, bl_label = "supple.set_start", "Use Frame as Start"
    bl_options = {"REGISTER", "UNDO"}

    def execute(self, context: Context) -> set[str]:
        with reporting(self):
            require_library()
            live.stop()
            leave_edit_mode(context)
            offsets = {obj: _offsets(obj, context.scene) for obj in _chosen_bodies(context)}
            for obj, values in offsets.items():
                obj.supple[START_KEY] = values
                obj.update_tag()
            self.report({"INFO"}, "The next bake starts from this shape")
            return {"FINISHED"}
        return {"CANCELLED"}


class SUPPLE_OT_clear_start(Idle, Operator):
    """Start the selected bodies as they were modelled"""

    bl_idname, bl_label = "supple.clear_start", "Clear Start"
    bl_options = {"REGISTER", "UNDO"}

    def execute(self, context: Context) -> set[str]:
        with reporting(self):
            for obj in _chosen_bodies(context):
                obj.supple.pop(START_KEY, None)
                obj.update_tag()
            return {"FINISHED"}
        return {"CANCELLED"}


def _bind(follower: Object, body: Object, context: Context) -> None:
    if follower.type != "MESH" or follower.library or follower.supple.kind in BODY_KINDS:
        raise Problem(f'"{follower.name}" cannot follow. It must be a local mesh that is not simulated')
    if earlier := follower.modifiers.get(_FOLLOWER):
        follower.modifiers.remove(earlier)
    modifier = stack.insert(follower, _FOLLOWER, "SURFACE_DEFORM", stack.after_posing(follower))
    modifier.target = body
    with context.temp_override(object=follower, active_object=follower):
        bpy.ops.object.surfacedeform_bind(modifier=modifier.name)
    context.view_layer.update()
    if not modifier.is_bound:
        follower.modifiers.remove(modifier)
        raise Problem(
            f'"{follower.name}" cannot be bound to "{body.name}", which needs convex faces, '
            "no doubled vertices, and at most two faces at an edge"
        )


class SUPPLE_OT_drive(Idle, Operator):
    """Make the other selected meshes follow this body, however detailed or thick, and hide it in renders"""

    bl_idname, bl_label = "supple.drive", "Drive Selected"
    bl_options = {"REGISTER", "UNDO"}

    def execute(self, context: Context) -> set[str]:
        body = context.object
        with reporting(self):
            if not body or body.type != "MESH" or body.supple.kind not in ("SOLID", "SHELL", "RIGID"):
                raise Problem("Select the detailed meshes, and last the Solid or Shell that drives them")
            if not (followers := [obj for obj in context.selected_objects if obj != body]):
                raise Problem(f'Select the detailed meshes too, and "{body.name}" last')
            if uneven := stack.uneven_modifier(body.modifiers):
                raise Problem(f'Give "{uneven.name}" on "{body.name}" the same viewport and render settings')
            live.stop()
            leave_edit_mode(context)
            with at_first_frame(context.scene), stack.switched_off(body, [stack.ensure(body)]):
                for follower in followers:
                    _bind(follower, body, context)
            body.hide_render, body.display_type = True, "WIRE"
            return {"FINISHED"}
        return {"CANCELLED"}


register, unregister = bpy.utils.register_classes_factory(
    (SUPPLE_OT_set_start, SUPPLE_OT_clear_start, SUPPLE_OT_drive)
)
