"""Operators that set up and inspect objects."""

from collections.abc import Callable

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, IntProperty
from bpy.types import Context, Menu, Object, Operator, Scene
from mathutils import Vector

from . import inspection, instances, live, materials, stack, tearing
from .bake import Bake
from .geometry import data_of, indices
from .library import supple
from .members import BODY_KINDS, SETTINGS_VERSION, START_KEY, can_be, members_of
from .problems import Problem, reporting, require_library
from .properties import KINDS, PRESET_ITEMS

_PRESETS_OR_USUAL = [
    ("AUTO", "Automatic", "A material that suits the object's shape and size"),
    *PRESET_ITEMS,
]
# A bulky mesh is a solid though up to this share of its edges are open, as around Suzanne's eyes.
_MOST_RIM_OF_A_SOLID = 0.05
_NOT_COPIED = ("rna_type", "name", "version", "kind", "preset", "is_held", "detail")


def chosen(context: Context) -> list[Object]:
    """The selected objects. In the Properties editor, the one on show counts though it is not selected."""
    space, shown = context.space_data, getattr(context, "object", None)
    if space and space.type == "PROPERTIES" and shown and not shown.select_get():
        return [shown]
    return list(context.selected_objects)


def _with_instances(context: Context, objects: list[Object]) -> list[Object]:
    """Realizes their instances. In place of a collection instance comes the mesh that now shows it."""
    objects = list(objects)
    for index, obj in enumerate(objects):
        if instances.is_collection_instance(obj) and not obj.library:
            objects[index] = child = instances.stand_in_for(obj)
            context.view_layer.update()
            obj.select_set(False)
            child.select_set(True)
            if context.view_layer.objects.active == obj:
                context.view_layer.objects.active = child
    with_nodes = [
        obj for obj in objects if not obj.library and any(m.type == "NODES" for m in stack.above(obj))
    ]
    with stack.bypassed(with_nodes):
        makers = instances.makers(context.evaluated_depsgraph_get(), with_nodes)
    for obj in makers:
        instances.realize(obj)
    return objects


def _make(obj: Object, kind: str, preset: str, scene: Scene) -> None:
    if obj.library:
        raise Problem(f'"{obj.name}" is linked from another file. Make it local, or give it an override')
    if not can_be(obj, kind):
        raise Problem(f'"{obj.name}" cannot be a {kind.title()}. It must be a mesh or a curve; hair is a Rod')
    settings = obj.supple
    if settings.kind != kind:
        settings.margin = materials.usual_margin(obj, kind, scene)
    if kind == "COLLIDER":
        _clear(obj)
    else:
        stack.ensure(obj)
        if preset != "AUTO" or settings.kind != kind:
            settings.material_source = None
            usual = materials.usual_preset(obj, kind, scene)
            materials.apply_preset(obj, usual if preset == "AUTO" else preset, scene)
        if settings.kind != kind:
            inspection.hide_fill(obj)
            settings.use_self_collision = kind in ("SHELL", "ROD")
            if obj.type == "CURVE" and kind == "ROD":
                settings.use_twist = True
            if obj.type == "CURVES":
                settings.pin_start, settings.hold_shape = 2, 1
    settings.kind, settings.enabled, settings.version = kind, True, SETTINGS_VERSION
    tearing.arrange(obj)
    obj.update_tag()


def _clear(obj: Object) -> None:
    """The cache stays on the disk, for undo. The next bake deletes it."""
    stack.remove(obj)
    inspection.hide_fill(obj)
    obj.supple.warnings.clear()
    obj.supple.pop(START_KEY, None)
    obj.supple.kind, obj.supple.is_held, obj.supple.detail = "NONE", False, ""
    tearing.arrange(obj)
    obj.update_tag()


class Idle:
    """For operators that must wait for a bake to end."""

    @classmethod
    def poll(cls, _context: Context) -> bool:
        return not Bake.running


class _ForEachChosen(Idle):
    def make_all(
        self: Operator, context: Context, objects: list[Object], kind_of: Callable[[Object], str], preset: str
    ) -> list[Object]:
        """One object that is unfit, such as a lamp caught in the selection, does not stop the rest."""
        require_library()
        if not objects:
            raise Problem("Select a mesh, a curve or hair first")
        live.stop()
        made, refusals = [], []
        kinds = {obj: kind_of(obj) for obj in _with_instances(context, objects)}
        for obj, kind in kinds.items():
            try:
                _make(obj, kind, preset, context.scene)
                made.append(obj)
            except Problem as problem:
                refusals.append(problem)
        if not made:
            raise refusals[0]
        for refusal in refusals:
            self.report({"WARNING"}, str(refusal))
        return made


class SUPPLE_OT_add(_ForEachChosen, Operator):
    """Simulate the selected objects"""

    bl_idname, bl_label = "supple.add", "Add Supple Physics"
    bl_options = {"REGISTER", "UNDO"}

    kind: EnumProperty(name="Kind", description="What to simulate them as", items=KINDS)
    preset: EnumProperty(
        name="Material", description="What they are made of", items=_PRESETS_OR_USUAL, options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, _context: Context, properties: Operator) -> str:
        return next(
            f"{text}. Applies to all selected objects"
            for kind, _, text, *_ in KINDS
            if kind == properties.kind
        )

    def execute(self, context: Context) -> set[str]:
        with reporting(self):
            self.make_all(context, chosen(context), lambda _: self.kind, self.preset)
            return {"FINISHED"}
        return {"CANCELLED"}


class SUPPLE_OT_remove(Idle, Operator):
    """Stop simulating the selected objects"""

    bl_idname, bl_label = "supple.remove", "Remove Supple Physics"
    bl_options = {"REGISTER", "UNDO"}

    def execute(self, context: Context) -> set[str]:
        live.stop()
        for obj in chosen(context):
            if not obj.library:
                _clear(obj)
                instances.restore(obj)
        return {"FINISHED"}


class SUPPLE_OT_copy(_ForEachChosen, Operator):
    """Give the other selected objects the settings of this one, without its keys"""

    bl_idname, bl_label = "supple.copy", "Copy to Selected"
    bl_options = {"REGISTER", "UNDO"}

    share_material: BoolProperty(
        name="Share Material",
        description="Keep their material the same as this one's from now on",
        options={"SKIP_SAVE"},
    )

    def execute(self, context: Context) -> set[str]:
        source = context.object
        with reporting(self):
            if not source or source.supple.kind == "NONE":
                raise Problem("Select the objects to copy to, and last one that has Supple physics")
            if not (targets := [obj for obj in context.selected_objects if obj != source]):
                raise Problem(f'Select the objects to copy to as well, and "{source.name}" last')
            for obj in self.make_all(context, targets, lambda _: source.supple.kind, "AUTO"):
                for group in _copy_settings(source, obj):
                    self.report({"WARNING"}, f'"{obj.name}" has no "{group}", so that setting is left empty')
                if self.share_material and source.supple.kind in BODY_KINDS:
                    obj.supple.material_source = source
            return {"FINISHED"}
        return {"CANCELLED"}


def _copy_settings(source: Object, target: Object) -> list[str]:
    """Returns the groups and maps that the target lacks."""
    missing, layers = [], {*target.vertex_groups.keys(), *getattr(target.data, "attributes", {}).keys()}
    may_make_any = any(modifier.type == "NODES" for modifier in stack.above(target))
    for name, about in source.supple.bl_rna.properties.items():
        is_bevel = name == "radius" and target.type == "CURVE" and target.data.bevel_depth
        if name in _NOT_COPIED or about.type == "COLLECTION" or is_bevel:
            continue
        value = getattr(source.supple, name)
        if about.type == "STRING" and value and value not in layers and not may_make_any:
            missing.append(value)
            value = ""
        setattr(target.supple, name, None if about.type == "POINTER" and value == target else value)
    return missing


class SUPPLE_OT_quick(_ForEachChosen, Operator):
    """Make the selected objects soft, cloth or rope, as suits their shape. Then press Play"""

    bl_idname, bl_label = "supple.quick", "Quick Supple"
    bl_options = {"REGISTER", "UNDO"}

    preset: EnumProperty(
        name="Material", description="What they are made of", items=_PRESETS_OR_USUAL, options={"SKIP_SAVE"}
    )
    use_floor: BoolProperty(name="Floor", description="Add a floor if there is no collider", default=True)

    def execute(self, context: Context) -> set[str]:
        with reporting(self):
            made = self.make_all(
                context, chosen(context), lambda obj: self._kind_of(obj, context), self.preset
            )
            if self.use_floor and not members_of(context.scene).colliders:
                _add_floor(made, context)
            context.scene.supple.use_live = True
            return {"FINISHED"}
        return {"CANCELLED"}

    def _kind_of(self, obj: Object, context: Context) -> str:
        if obj.type in ("CURVE", "CURVES") or not can_be(obj, "SOLID"):
            return "ROD"
        if self.preset != "AUTO":
            return materials.to_enum(supple.presets()[self.preset.lower()])
        if obj.type == "FONT":
            return "SOLID" if obj.data.extrude or obj.data.bevel_depth else "SHELL"
        with stack.bypassed([obj]), data_of(obj.evaluated_get(context.evaluated_depsgraph_get())) as mesh:
            faces_per_edge = np.bincount(indices(mesh.loops, "edge_index"))
        if not len(faces_per_edge):
            return "ROD"
        sizes = obj.dimensions
        is_bulky = min(sizes) > 0.1 * max(sizes) and (faces_per_edge == 1).mean() < _MOST_RIM_OF_A_SOLID
        return "SOLID" if is_bulky or not (faces_per_edge == 1).any() else "SHELL"


def _add_floor(bodies: list[Object], context: Context) -> None:
    """On the ground if the bodies are above it, and else a little below them."""
    corners = np.array([obj.matrix_world @ Vector(corner) for obj in bodies for corner in obj.bound_box])
    low, high = corners.min(axis=0), corners.max(axis=0)
    size = float((high - low).max()) or 1.0
    mesh = bpy.data.meshes.new("Floor")
    square = [(3 * size * x, 3 * size * y, 0) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    mesh.from_pydata(square, [], [(0, 1, 2, 3)])
    floor = bpy.data.objects.new("Floor", mesh)
    floor.location = (*(low + high)[:2] / 2, 0 if low[2] > 0 else low[2] - size / 2)
    context.collection.objects.link(floor)
    _make(floor, "COLLIDER", "AUTO", context.scene)
    floor.supple.shape = "PLANE"


class SUPPLE_OT_toggle_fill(Operator):
    """Show or hide the tetrahedra that fill the solid, as they are at the first frame"""

    bl_idname, bl_label = "supple.toggle_fill", "Show Tetrahedra"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(not Bake.running and context.object and context.object.supple.kind == "SOLID")

    def execute(self, context: Context) -> set[str]:
        obj = context.object
        with reporting(self):
            require_library()
            if inspection.fill_of(obj):
                inspection.hide_fill(obj)
            elif not obj.evaluated_get(context.evaluated_depsgraph_get()).is_evaluated:
                raise Problem(f'"{obj.name}" is disabled in viewports')
            else:
                count = inspection.show_fill(obj, context.scene)
                found = "too stiff to need a fill" if count == 1 else f"filled with {count:,} tetrahedra"
                self.report({"INFO"}, f'"{obj.name}" is {found}')
            return {"FINISHED"}
        return {"CANCELLED"}


class SUPPLE_OT_select_warning(Operator):
    """Go to the frame of this warning, and select the vertices that it is about"""

    bl_idname, bl_label = "supple.select_warning", "Select Vertices"
    bl_options = {"UNDO"}

    index: IntProperty(name="Warning", description="Its place in the object's list", min=0)

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = context.object
        return bool(not Bake.running and obj and obj.supple.kind in BODY_KINDS and obj.supple.warnings)

    def execute(self, context: Context) -> set[str]:
        obj = context.object
        with reporting(self):
            if self.index >= len(obj.supple.warnings):
                raise Problem(f'"{obj.name}" has no such warning')
            if obj.data.library or not obj.visible_get():
                raise Problem(f'"{obj.name}" is hidden or linked, so it cannot be edited')
            warning = obj.supple.warnings[self.index]
            context.scene.frame_set(warning.frame)
            leave_edit_mode(context)
            inspection.select(obj, list(warning.get("vertices", ())))
            context.view_layer.objects.active = obj
            context.tool_settings.mesh_select_mode = (True, False, False)
            bpy.ops.object.mode_set(mode="EDIT")
            return {"FINISHED"}
        return {"CANCELLED"}


def leave_edit_mode(context: Context) -> None:
    if context.mode.startswith(("EDIT", "SCULPT")):
        bpy.ops.object.mode_set(mode="OBJECT")


def _draw_quick_effect(menu: Menu, _context: Context) -> None:
    menu.layout.operator(SUPPLE_OT_quick.bl_idname)


def _draw_link(menu: Menu, _context: Context) -> None:
    menu.layout.operator(SUPPLE_OT_copy.bl_idname, text="Copy Supple Physics")


_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (
        SUPPLE_OT_add,
        SUPPLE_OT_remove,
        SUPPLE_OT_copy,
        SUPPLE_OT_quick,
        SUPPLE_OT_toggle_fill,
        SUPPLE_OT_select_warning,
    )
)


def register() -> None:
    _register_classes()
    bpy.types.VIEW3D_MT_object_quick_effects.append(_draw_quick_effect)
    bpy.types.VIEW3D_MT_make_links.append(_draw_link)


def unregister() -> None:
    bpy.types.VIEW3D_MT_make_links.remove(_draw_link)
    bpy.types.VIEW3D_MT_object_quick_effects.remove(_draw_quick_effect)
    _unregister_classes()
