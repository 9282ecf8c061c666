"""The panels in the Physics tab."""

import textwrap

import bpy
from bpy.types import Context, Object, Panel, UILayout

from . import cache, inspection, instances, live, materials, saving, stack, status, tearing
from .bake import Bake
from .library import FAILURE
from .members import BODY_KINDS, START_KEY, can_be
from .properties import KINDS
from .sources import can_be_painted, has_ends
from .status import State

_STATE_ICONS = {State.BAKED: "CHECKMARK", State.STALE: "ERROR", State.DAMAGED: "CANCEL"}
_PIXELS_PER_LETTER = 6.4
_FEWEST_VERTICES_TO_FOLD = 25
_MOST_REMARKS = 3


def _say(layout: UILayout, context: Context, text: str, icon: str = "INFO") -> None:
    """A label that wraps."""
    room = (context.region.width / (context.preferences.system.ui_scale or 1) - 70) / _PIXELS_PER_LETTER
    column = layout.column(align=True)
    for number, line in enumerate(textwrap.wrap(text, max(int(room), 20))):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)


def _props(layout: UILayout, owner: object, *names: str) -> None:
    column = layout.column()
    for name in names:
        column.prop(owner, name)


def _group(layout: UILayout, obj: Object, name: str) -> None:
    if obj.type == "MESH":
        layout.prop_search(obj.supple, name, obj, "vertex_groups", results_are_suggestions=True)
    else:
        layout.prop_search(obj.supple, name, obj.data, "attributes", results_are_suggestions=True)


class _InPhysicsTab:
    bl_space_type, bl_region_type, bl_context = "PROPERTIES", "WINDOW", "physics"


class SUPPLE_PT_physics(_InPhysicsTab, Panel):
    bl_label = "Supple"

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = context.object
        return bool(obj and (can_be(obj, "ROD") or instances.is_collection_instance(obj)))

    def draw_header_preset(self, context: Context) -> None:
        settings = context.object.supple
        if settings.kind != "NONE":
            row = self.layout.row(align=True)
            row.prop(settings, "enabled", text="", icon="HIDE_OFF" if settings.enabled else "HIDE_ON")
            row.operator("supple.remove", text="", icon="X")
            row.separator()

    def draw(self, context: Context) -> None:
        layout, obj = self.layout, context.object
        if FAILURE:
            _say(layout, context, FAILURE, "ERROR")
            return
        settings = obj.supple
        grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        for kind, label, _, icon, _ in KINDS:
            cell = grid.row(align=True)
            cell.enabled = can_be(obj, kind) or instances.is_collection_instance(obj)
            cell.operator("supple.add", text=label, icon=icon, depress=settings.kind == kind).kind = kind
        if leftover := stack.leftover(obj):
            _say(layout, context, leftover, "ERROR")
            layout.operator("supple.remove", text="Remove the Modifier", icon="X")
        if settings.kind == "NONE":
            return
        column = layout.column()
        column.use_property_split, column.active = True, settings.enabled
        if settings.kind == "COLLIDER":
            _props(column, settings, "shape", "friction", "margin")
        else:
            _props(column, materials.material_owner(obj).supple, "preset")
            if settings.material_source:
                column.prop(settings, "material_source")
        layout.separator()
        if Bake.running:
            layout.prop(context.scene.supple, "progress", text=Bake.running.describe(), slider=True)
            layout.label(text="Press Esc to stop", icon="EVENT_ESC")
        else:
            self._draw_bake(context)
            self._draw_warnings(context)

    def _draw_bake(self, context: Context) -> None:
        layout, scene = self.layout, context.scene
        found = status.survey_quickly(scene)
        row = layout.row(align=True)
        row.scale_y = 1.4
        row.operator("supple.bake", icon="PHYSICS")
        if found.state is State.PARTIAL:
            row.operator("supple.resume", icon="PLAY")
        if found.state is not State.EMPTY:
            row.operator("supple.free", text="Free", icon="TRASH")
        if found.state in (State.EMPTY, State.LIVE):
            row.prop(scene.supple, "use_live", toggle=True, icon="PLAY")
            if scene.supple.use_live and live.failure:
                _say(layout, context, live.failure, "ERROR")
            elif scene.supple.use_live and found.state is State.EMPTY:
                _say(layout, context, "Play from the first frame to simulate")
        if found.state is not State.EMPTY:
            column = layout.column()
            column.alert = found.state in (State.STALE, State.DAMAGED)
            _say(column, context, found.text, _STATE_ICONS.get(found.state, "INFO"))
            for name, owner in (("This body", context.object), ("Scene", scene)):
                if owner.supple.detail:
                    _say(layout, context, f"{name}: {owner.supple.detail}")
            if cache.is_temporary(scene):
                _say(layout, context, "Save the file to keep the bake")
            elif saving.failure:
                _say(layout, context, saving.failure, "ERROR")

    def _draw_warnings(self, context: Context) -> None:
        layout, obj = self.layout, context.object
        for remark in status.remarks[:_MOST_REMARKS]:
            _say(layout, context, remark, "ERROR")
        if len(status.remarks) > _MOST_REMARKS:
            _say(layout, context, f"The Info editor lists {len(status.remarks) - _MOST_REMARKS} more")
        if obj.supple.kind not in BODY_KINDS:
            return
        if obj.supple.is_held:
            _say(layout, context, "Bake Selected passed this body over. Bake simulates all again")
        if (mismatch := stack.render_mismatch(obj)) and mismatch not in status.remarks:
            _say(layout, context, mismatch, "ERROR")
        plain_sheet = obj.supple.kind == "SHELL" and obj.type == "MESH" and not stack.above(obj)
        if plain_sheet and len(obj.data.vertices) < _FEWEST_VERTICES_TO_FOLD:
            _say(layout, context, "Cloth folds only at its edges. Subdivide this mesh in Edit Mode")
        for index, warning in enumerate(obj.supple.warnings):
            box = layout.box()
            _say(box, context, f"Frame {warning.frame}: {warning.message}", "ERROR")
            if warning.get("vertices"):
                box.operator("supple.select_warning", icon="RESTRICT_SELECT_OFF").index = index


class _Section(_InPhysicsTab):
    bl_parent_id = "SUPPLE_PT_physics"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(not FAILURE and context.object and context.object.supple.kind in BODY_KINDS)

    def draw(self: Panel, context: Context) -> None:
        self.layout.use_property_split = True
        self.draw_section(self.layout, context, context.object)


class _SoftSection(_Section):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and context.object.supple.kind != "RIGID"


class SUPPLE_PT_material(_Section, Panel):
    bl_label = "Physical Properties"

    def draw_section(self, layout: UILayout, _context: Context, obj: Object) -> None:
        settings, shared = obj.supple, materials.shared_settings()
        owner = materials.material_owner(obj).supple
        for group in materials.NUMBER_GROUPS:
            column = layout.column()
            for name in (number.name for number in group if settings.kind in number.kinds):
                column.prop(owner if name in shared else settings, name)
        if settings.kind != "RIGID":
            _props(layout, owner, "model")
        if tearing.can_be_split(obj):
            layout.prop(settings, "tear")


class SUPPLE_PT_collisions(_Section, Panel):
    bl_label = "Collisions"

    def draw_section(self, layout: UILayout, _context: Context, obj: Object) -> None:
        _props(layout, obj.supple, "margin", "collider_collection", "ignored_collection")
        if can_be_painted(obj):
            _group(layout, obj, "no_collision_group")
        if obj.supple.kind == "RIGID":
            return
        if obj.supple.kind == "SOLID":
            _props(layout, obj.supple, "use_part_collision")
        _props(layout, obj.supple, "use_self_collision")
        if can_be_painted(obj):
            column = layout.column()
            column.active = obj.supple.use_self_collision
            _group(column, obj, "no_self_collision_group")


class SUPPLE_PT_pins(_Section, Panel):
    bl_label = "Pins"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and (can_be_painted(context.object) or has_ends(context.object))

    def draw_section(self, layout: UILayout, _context: Context, obj: Object) -> None:
        if can_be_painted(obj):
            _group(layout, obj, "pin_group")
        if has_ends(obj):
            _props(layout, obj.supple, "pin_start", "pin_end")
        column = layout.column()
        column.active = bool(obj.supple.pin_group or obj.supple.pin_start or obj.supple.pin_end)
        _props(column, obj.supple, "pin_strength", "pin_frequency", "max_distance")
        if can_be_painted(obj):
            _group(column, obj, "max_distance_group")


class SUPPLE_PT_attach(_Section, Panel):
    bl_label = "Attach"

    def draw_section(self, layout: UILayout, _context: Context, obj: Object) -> None:
        settings = obj.supple
        layout.prop(settings, "attach_to")
        column = layout.column()
        column.active = bool(settings.attach_to)
        if can_be_painted(obj):
            _group(column, obj, "attach_group")
        if has_ends(obj):
            _props(column, settings, "attach_start", "attach_end")
        _props(column, settings, "attach_frequency", "attach_slide", "attach_strength", "use_attach_end")
        row = column.row()
        row.active = settings.use_attach_end
        row.prop(settings, "attach_end_frame")


class SUPPLE_PT_shape(_SoftSection, Panel):
    bl_label = "Shape"

    def draw_section(self, layout: UILayout, _context: Context, obj: Object) -> None:
        if obj.supple.kind == "SOLID":
            layout.prop(obj.supple, "resolution")
            shown = bool(inspection.fill_of(obj))
            layout.operator("supple.toggle_fill", icon="MOD_WIREFRAME", depress=shown)
        elif obj.supple.kind == "SHELL":
            if obj.type == "MESH":
                layout.prop_search(obj.supple, "uv_map", obj.data, "uv_layers", results_are_suggestions=True)
            _props(layout, obj.supple, "use_flat_pattern", "pressure")
        elif obj.type == "CURVE":
            layout.prop(obj.supple, "use_twist")
        _props(layout, obj.supple, "shrink", "use_dynamic_mesh", "hold_shape")
        row = layout.row()
        row.active = obj.supple.hold_shape > 0
        row.prop(obj.supple, "hold_fade")


class SUPPLE_PT_sewing(_Section, Panel):
    bl_label = "Sewing"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and context.object.supple.kind == "SHELL"

    def draw_header(self, context: Context) -> None:
        self.layout.prop(context.object.supple, "use_sewing", text="")

    def draw_section(self, layout: UILayout, _context: Context, obj: Object) -> None:
        layout.active = obj.supple.use_sewing
        _props(
            layout, obj.supple, "sewing_time", "sewing_force", "seam_angle", "seam_bending", "seam_strength"
        )


class SUPPLE_PT_weights(_Section, Panel):
    bl_label = "Property Weights"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and can_be_painted(context.object)

    def draw_section(self, layout: UILayout, _context: Context, obj: Object) -> None:
        for name in ("stiffness", "density", "bending", "friction", "strength"):
            is_rigid = obj.supple.kind == "RIGID"
            if (name == "bending" and obj.supple.kind == "SOLID") or (is_rigid and name != "friction"):
                continue
            _group(layout, obj, f"{name}_group")
            row = layout.row()
            row.active = bool(getattr(obj.supple, f"{name}_group"))
            row.prop(obj.supple, f"{name}_factor")
        for name in () if obj.supple.kind == "RIGID" else ("shrink", "hold", "active"):
            _group(layout, obj, f"{name}_group")


class SUPPLE_PT_muscle(_SoftSection, Panel):
    bl_label = "Muscle"

    def draw_section(self, layout: UILayout, _context: Context, obj: Object) -> None:
        layout.prop(obj.supple, "active_stress")
        if obj.supple.kind != "ROD":
            layout.prop(obj.supple, "fiber_direction")
            if obj.type == "MESH":
                layout.prop_search(
                    obj.supple, "fiber_attribute", obj.data, "attributes", results_are_suggestions=True
                )


class SUPPLE_PT_motion(_Section, Panel):
    bl_label = "Start"

    def draw_section(self, layout: UILayout, context: Context, obj: Object) -> None:
        _props(layout, obj.supple, "velocity", "angular_velocity")
        layout.prop(context.scene.supple, "preroll", text="Scene Pre-roll")
        row = layout.row(align=True)
        row.operator("supple.set_start", icon="KEYFRAME")
        if START_KEY in obj.supple:
            row.operator("supple.clear_start", icon="X")


class SUPPLE_PT_fields(_Section, Panel):
    bl_label = "Field Weights"

    def draw_section(self, layout: UILayout, _context: Context, obj: Object) -> None:
        _props(
            layout,
            obj.supple,
            "gravity_weight",
            "wind_weight",
            "force_weight",
            "vortex_weight",
            "turbulence_weight",
        )


class SUPPLE_PT_others(_Section, Panel):
    bl_label = "Other Objects"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(not FAILURE and context.object and context.object.supple.kind != "NONE")

    def draw_section(self, layout: UILayout, _context: Context, obj: Object) -> None:
        is_body = obj.supple.kind in BODY_KINDS
        if is_body:
            layout.prop(obj.supple, "material_source", text="Material Same As")
        column = layout.column(align=True)
        column.operator("supple.copy", icon="DUPLICATE")
        if is_body:
            column.operator(
                "supple.copy", text="Copy and Share Material", icon="LINKED"
            ).share_material = True
            column.operator("supple.drive", icon="MOD_MESHDEFORM")
            column.operator("supple.bake_selected", icon="PHYSICS")


class SUPPLE_PT_stress(_Section, Panel):
    bl_label = "Stress"

    def draw_header(self, context: Context) -> None:
        self.layout.prop(context.object.supple, "use_stress", text="")

    def draw_section(self, layout: UILayout, context: Context, obj: Object) -> None:
        layout.active = obj.supple.use_stress
        layout.prop(obj.supple, "stress_range")
        _say(layout, context, 'Bake, then use the color attribute "supple_stress" in a material')


class SUPPLE_PT_cache(_Section, Panel):
    bl_label = "Scene Cache"

    def draw_section(self, layout: UILayout, context: Context, _obj: Object) -> None:
        settings = context.scene.supple
        layout.use_property_decorate = False
        _props(layout, settings, "cache_directory", "use_custom_range")
        if settings.use_custom_range:
            _props(layout, settings, "frame_start", "frame_end")
        column = layout.column(align=True)
        column.operator("supple.export", icon="EXPORT")
        column.operator("supple.attach", icon="IMPORT")


class SUPPLE_PT_solver(_Section, Panel):
    bl_label = "Scene Solver"

    def draw_section(self, layout: UILayout, context: Context, _obj: Object) -> None:
        scene, settings = context.scene, context.scene.supple
        column = layout.column()
        column.active = scene.use_gravity
        column.prop(scene, "gravity")
        _props(layout, settings, "speed", "use_realtime", "substeps", "integrator")
        column = layout.column()
        column.active = not settings.use_realtime
        _props(column, settings, "method", "tolerance", "max_iterations")
        if settings.method == "ALTERNATING":
            column.prop(settings, "inner_iterations")
        layout.prop(settings, "threads")


register, unregister = bpy.utils.register_classes_factory(
    (
        *(SUPPLE_PT_physics, SUPPLE_PT_material, SUPPLE_PT_collisions, SUPPLE_PT_pins, SUPPLE_PT_attach),
        SUPPLE_PT_shape,
        *(SUPPLE_PT_sewing, SUPPLE_PT_weights, SUPPLE_PT_muscle, SUPPLE_PT_fields, SUPPLE_PT_motion),
        *(SUPPLE_PT_others, SUPPLE_PT_stress, SUPPLE_PT_cache, SUPPLE_PT_solver),
    )
)
