"""The settings that are saved in the .blend, as `object.supple` and `scene.supple`.

Files and scripts depend on these names, and on the number of every enum item. A file stores only the
settings that were set, so a new one's default must give what older files had without it.
"""

import math
import sys
from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Collection, Context, Object, PropertyGroup

from . import materials, nodes, status, tearing
from .bake import Bake
from .library import DEFAULTS, PRESETS
from .members import BODY_KINDS

KINDS = (
    ("SOLID", "Solid", "A soft volume, such as jelly, flesh or rubber", "MOD_SOFT", 1),
    ("SHELL", "Shell", "A thin surface, such as cloth, paper or a balloon", "MOD_CLOTH", 2),
    ("ROD", "Rod", "Curves or edges, such as rope, hair or wire", "CURVE_DATA", 3),
    ("RIGID", "Rigid", "A prop that does not deform, and pushes and is pushed", "RIGID_BODY", 5),
    ("COLLIDER", "Collider", "An obstacle that pushes bodies and is not pushed", "MOD_PHYSICS", 4),
)
PRESET_ITEMS = [(name, name.title(), f"The physical values of {name.lower()}") for name in PRESETS]
RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def _tag_owner(settings: PropertyGroup, _context: Context) -> None:
    """Bakes read evaluated copies, which Blender does not renew when a script sets a plain property."""
    settings.id_data.update_tag()


def _setting(kind: Callable[..., Any], name: str, description: str, keyable: bool = True, **more: Any) -> Any:
    options = more.pop("options", set()) | ({"ANIMATABLE"} if keyable else set())
    more.setdefault("update", _tag_owner)
    return kind(name=name, description=description, options=options, override={"LIBRARY_OVERRIDABLE"}, **more)


def _number(name: str, description: str, default: float, low: float, high: float, **more: Any) -> Any:
    more.setdefault("precision", 3)
    return _setting(FloatProperty, name, description, default=default, min=low, max=high, **more)


def _count(name: str, description: str, default: int, low: int, high: int, **more: Any) -> Any:
    return _setting(IntProperty, name, description, default=default, min=low, max=high, **more)


def _choice(key: str, name: str, description: str, items: list[tuple[str, str, str, int]]) -> Any:
    default = materials.to_enum(DEFAULTS[key]) if DEFAULTS else items[0][0]
    return _setting(EnumProperty, name, description, items=items, default=default)


def _group(name: str, description: str) -> Any:
    return _setting(StringProperty, name, f"A vertex group or float attribute {description}", keyable=False)


def _weight(name: str) -> Any:
    return _number(
        name, f"Multiplies what {name} fields do to this body", 1, -1e3, 1e3, soft_min=0, soft_max=2
    )


def _is_another_body(settings: PropertyGroup, obj: Object) -> bool:
    return obj != settings.id_data and obj.supple.kind in BODY_KINDS


def _is_another_member(settings: PropertyGroup, obj: Object) -> bool:
    return bool(obj != settings.id_data and obj.supple.kind != "NONE")


def _default(key: str) -> Any:
    return DEFAULTS.get(key, 1)


def _get_preset(settings: PropertyGroup) -> int:
    found = materials.matching_preset(settings)
    return list(PRESETS).index(found) + 1 if found else 0


def _set_preset(settings: PropertyGroup, number: int) -> None:
    if number:
        materials.apply_preset(settings.id_data, list(PRESETS)[number - 1], bpy.context.scene)


def _update_stress_range(settings: PropertyGroup, _context: Context) -> None:
    nodes.update_stress_range(settings.id_data)


def _update_tear(settings: PropertyGroup, context: Context) -> None:
    obj = settings.id_data
    tearing.arrange(obj)
    if settings.tear != "NONE" and not settings.strength:
        settings.strength = materials.usual_strength(settings)
    _tag_owner(settings, context)


def _get_status(settings: PropertyGroup) -> int:
    return status.survey(settings.id_data).state.value


class SuppleWarning(PropertyGroup):
    """Something that the last bake could not satisfy. `warning["vertices"]` says where."""

    message: StringProperty(name="Message", description="What happened")
    frame: IntProperty(name="Frame", description="When it first happened")


class SuppleObjectSettings(PropertyGroup):
    version: IntProperty(name="Version", description="The format of these settings", options={"HIDDEN"})
    kind: _setting(
        EnumProperty,
        "Kind",
        "What the object is simulated as",
        keyable=False,
        items=[("NONE", "None", "The object takes no part", "X", 0), *KINDS],
    )
    enabled: _setting(
        BoolProperty,
        "Enabled",
        "Take part in the next bake. A body that is turned off goes on playing its last bake",
        keyable=False,
        default=True,
    )
    preset: EnumProperty(
        name="Material",
        description="Fill in the physical values of a common material",
        items=[("CUSTOM", "Custom", "Values of your own"), *PRESET_ITEMS],
        get=_get_preset,
        set=_set_preset,
        options=set(),
    )
    material_source: _setting(
        PointerProperty,
        "Same As",
        "Share the material of another body, with its keys",
        keyable=False,
        type=Object,
        poll=_is_another_body,
    )
    is_held: _setting(
        BoolProperty, "Held", "Bake Selected passed this body over", keyable=False, options={"HIDDEN"}
    )

    model: _choice(
        "model",
        "Model",
        "How the material answers large deformation",
        [
            ("NEO_HOOKEAN", "Neo-Hookean", "Keeps its volume, as rubber and flesh do", 0),
            ("COROTATIONAL", "Corotational", "Answers in proportion, as stiff materials do", 1),
            ("ARAP", "As Rigid As Possible", "Keeps its shape, but not its volume", 2),
        ],
    )
    use_self_collision: _setting(BoolProperty, "Self Collisions", "Keep the body from passing through itself")
    use_part_collision: _setting(
        BoolProperty,
        "Loose Parts",
        "Keep parts of the mesh that start apart from passing through each other",
        keyable=False,
        default=True,
    )
    margin: _number(
        "Margin",
        "Clearance around the surface, which adds no weight or stiffness. "
        "Raise it if what is underneath shows through",
        0,
        0,
        1e3,
        soft_max=0.1,
        precision=4,
        step=0.1,
        unit="LENGTH",
    )
    collider_collection: _setting(
        PointerProperty,
        "Colliders",
        "If it is set, the body passes through every collider that is not in this collection",
        keyable=False,
        type=Collection,
    )
    ignored_collection: _setting(
        PointerProperty,
        "Ignore",
        "The body passes through the bodies and colliders in this collection, and they through it",
        keyable=False,
        type=Collection,
    )
    no_collision_group: _group("Exclude Group", "of points that pass through other objects, above weight 0.5")
    no_self_collision_group: _group(
        "Exclude from Self", "of points that pass through the rest of this body, above weight 0.5"
    )

    resolution: _count(
        "Resolution",
        "Cells along the longest side of the fill. More shows finer deformation and takes longer. "
        "0 is automatic",
        0,
        0,
        1000,
        soft_max=64,
        keyable=False,
    )
    pressure: _number(
        "Pressure (Pa)",
        "Air pressure inside a closed shell, above that outside. A party balloon holds about 2000",
        0,
        -1e9,
        1e9,
        precision=1,
        step=100,
    )
    shrink: _number(
        "Shrinking",
        "The share of its size that the body tries to lose. Below 0 it grows",
        0,
        -10,
        0.99,
        soft_min=-1,
        subtype="FACTOR",
    )
    hold_shape: _number(
        "Hold Shape",
        "At 1 the modelled shape does not sag under gravity. The body still swings and falls",
        0,
        0,
        1,
        subtype="FACTOR",
    )
    hold_fade: _number(
        "Fade to Tips",
        "The share of Hold Shape that is lost from the pins to the tips",
        0,
        0,
        1,
        subtype="FACTOR",
    )
    hold_group: _group("Hold Group", "of where the shape is held. Its weight multiplies Hold Shape")
    active_stress: _number(
        "Contraction (kPa)",
        "The pull along the fibers. A free body shortens by this over its stiffness",
        0,
        0,
        1e9,
        soft_max=300,
        precision=1,
        step=100,
    )
    active_group: _group("Muscle Group", "of where the body contracts. Its weight multiplies Contraction")
    fiber_direction: _setting(
        FloatVectorProperty,
        "Fiber Direction",
        "In the object's space. If it is zero, fibers run between the two pinned ends, or along the body",
        keyable=False,
        subtype="XYZ",
    )
    fiber_attribute: _setting(
        StringProperty,
        "Fiber Attribute",
        "A vector attribute on points, in place of one direction",
        keyable=False,
    )
    use_dynamic_mesh: _setting(
        BoolProperty,
        "Dynamic Mesh",
        "Try to take the shape that shape keys and earlier modifiers give at each frame, not at the first",
        keyable=False,
    )
    uv_map: _setting(
        StringProperty,
        "UV Map",
        "The warp runs along its U, and the weft along its V. If empty, it is the map that renders",
        keyable=False,
    )
    use_flat_pattern: _setting(
        BoolProperty,
        "Rest from UV Map",
        "Try to take the flat shape of the UV map's islands, scaled to the mesh's area",
        keyable=False,
    )
    tear: _setting(
        EnumProperty,
        "Tear",
        "Where the body may tear, once the tension there passes its Strength",
        keyable=False,
        items=[
            ("NONE", "Where Split", "Only where the mesh has doubled vertices of its own", 0),
            ("ANYWHERE", "Anywhere", "Along any edge", 1),
            ("MARKED", "Marked Edges", "Along the edges that are marked sharp", 2),
        ],
        update=_update_tear,
    )
    strength_group: _group("Strength Group", "that makes parts of the body tear sooner or later")
    strength_factor: _number("Factor", "Multiplies the strength where the weight is 1", 0.1, 1e-6, 1e6)
    seam_strength: _number(
        "Snap At (N)", "The force at which one stitch snaps. At 0 it never does", 0, 0, 1e9, keyable=False
    )
    use_sewing: _setting(
        BoolProperty, "Sewing", "Pull the ends of loose edges together", keyable=False, default=True
    )
    sewing_time: _number("Time (s)", "How long seams take to close", 0.5, 0, 1e4, soft_max=5, keyable=False)
    sewing_force: _number(
        "Max Force (N)",
        "The most that an open stitch pulls. At 0 it is what stretches the cloth by about a tenth",
        0,
        0,
        1e9,
        keyable=False,
    )
    seam_angle: _number(
        "Crease",
        "The angle at which closed seams are at rest. Positive folds toward the front of the faces",
        0,
        -math.pi,
        math.pi,
        subtype="ANGLE",
        keyable=False,
    )
    seam_bending: _number(
        "Seam Bending",
        "How hard closed seams are to bend. At 1 they bend like the cloth, and at 0 they swing freely",
        1,
        0,
        1e8,
        soft_max=10,
        keyable=False,
    )
    velocity: _setting(
        FloatVectorProperty,
        "Velocity",
        "How fast the body moves at the first frame, along the world's axes",
        keyable=False,
        subtype="VELOCITY",
    )
    angular_velocity: _setting(
        FloatVectorProperty,
        "Spin",
        "How far the body turns in a second at the first frame, about the world's axes",
        keyable=False,
        subtype="XYZ",
        unit="ROTATION",
    )
    gravity_weight: _number(
        "Gravity", "Multiplies the scene's gravity for this body", 1, -1e3, 1e3, soft_min=-1, soft_max=2
    )
    wind_weight: _weight("Wind")
    force_weight: _weight("Force")
    vortex_weight: _weight("Vortex")
    turbulence_weight: _weight("Turbulence")

    pin_group: _group("Pin Group", "of points that follow their animation. Weights under 1 follow softly")
    pin_start: _count(
        "Pin Start", "Points held at the start of each curve. Two also hold its direction", 0, 0, 10000
    )
    pin_end: _count(
        "Pin End", "Points held at the end of each curve. Two also hold its direction", 0, 0, 10000
    )
    pin_strength: _number(
        "Strength", "Multiplies every pin's weight. Key it to 0 to let go", 1, 0, 1, subtype="FACTOR"
    )
    pin_frequency: _number(
        "Spring (Hz)",
        "How many times a second a point of weight 0.5 swings about its place. Higher follows more tightly",
        5,
        0.01,
        1000,
        precision=2,
    )
    max_distance: _number(
        "Max Distance",
        "How far pinned points may stray from their animation. Pin all of a garment to keep it near its rig",
        0,
        0,
        1e6,
        soft_max=1,
        unit="LENGTH",
    )
    max_distance_group: _group("Distance Group", "that multiplies the max distance")
    attach_to: _setting(
        PointerProperty,
        "Attach To",
        "Fix this body to another, or to a collider. It turns with that, and pulls on it with its weight",
        keyable=False,
        type=Object,
        poll=_is_another_member,
    )
    attach_group: _group("Attach Group", "of points to attach, above weight 0.5. If empty, the nearest are")
    attach_start: _count(
        "Start Points",
        "Points attached at the start of each curve. Two also turn it",
        0,
        0,
        10000,
        keyable=False,
    )
    attach_end: _count(
        "End Points", "Points attached at the end of each curve. Two also turn it", 0, 0, 10000, keyable=False
    )
    attach_frequency: _number(
        "Spring (Hz)",
        "How many times a second a point would swing about its place on its own. At 0 it has no play",
        0,
        0,
        1e6,
        soft_max=100,
        keyable=False,
    )
    attach_slide: _number(
        "Slide",
        "How far points may slide over the surface",
        0,
        0,
        1e6,
        soft_max=1,
        unit="LENGTH",
        keyable=False,
    )
    attach_strength: _number(
        "Snap At (N)", "The force at which one point snaps off. At 0 it never does", 0, 0, 1e9, keyable=False
    )
    use_attach_end: _setting(BoolProperty, "Let Go", "End the attachment at a frame", keyable=False)
    attach_end_frame: _count("Frame", "The last frame that is attached", 50, -(2**19), 2**19, keyable=False)
    use_twist: _setting(
        BoolProperty,
        "Twist Bevel",
        "Turn the bevel with the rod's own twist, and not as little as can be",
        keyable=False,
    )
    stiffness_group: _group("Stiffness Group", "that makes parts of the body stiffer or softer")
    stiffness_factor: _number("Factor", "Multiplies the stiffness where the weight is 1", 100, 1e-6, 1e6)
    density_group: _group("Density Group", "that makes parts of the body heavier or lighter")
    density_factor: _number("Factor", "Multiplies the density where the weight is 1", 10, 1e-4, 1e4)
    bending_group: _group("Bending Group", "that makes parts of the body harder or easier to bend")
    bending_factor: _number("Factor", "Multiplies the bending where the weight is 1", 10, 1e-6, 1e6)
    friction_group: _group("Friction Group", "that makes parts of the body grip or slip")
    friction_factor: _number("Factor", "Multiplies the friction where the weight is 1", 4, 1e-3, 1e3)
    shrink_group: _group("Shrinking Group", "of where the body shrinks. Its weight multiplies Shrinking")

    shape: _setting(
        EnumProperty,
        "Shape",
        "What bodies collide with",
        keyable=False,
        items=[
            ("MESH", "Mesh", "The object's faces, from both sides, as they move and deform", 0),
            ("PLANE", "Endless Floor", "The top of the object's bounds, extended without end", 1),
            ("SPHERE", "Sphere", "A perfect ball as wide as the object", 2),
        ],
    )

    use_stress: _setting(
        BoolProperty,
        "Stress",
        'Bake stress too, as the color attribute "supple_stress", from blue for none to red',
        keyable=False,
    )
    stress_range: _number(
        "Red At (MPa)",
        "The stress that shows as red. At 0 it is the highest of each frame",
        0,
        0,
        1e8,
        precision=4,
        step=0.1,
        keyable=False,
        update=_update_stress_range,
    )
    warnings: CollectionProperty(type=SuppleWarning, name="Warnings", description="From the last bake")
    detail: StringProperty(name="Detail", description="How finely the last bake simulated it")


SuppleObjectSettings.__annotations__ |= {
    each.name: _number(each.label, each.description, each.default, *each.limits, **each.options)
    for each in materials.NUMBERS
}


class SuppleSceneSettings(PropertyGroup):
    version: IntProperty(name="Version", description="The format of these settings", options={"HIDDEN"})
    detail: StringProperty(name="Detail", description="The totals of the last bake")
    status: EnumProperty(
        name="Status",
        description="The state of the scene's bake",
        items=[(state.name, state.name.title(), "", state.value) for state in status.State],
        get=_get_status,
        options=set(),
    )
    progress: FloatProperty(
        name="Progress",
        description="How much of the running bake is done",
        subtype="PERCENTAGE",
        min=0,
        max=100,
        precision=0,
        get=lambda _: 100 * Bake.running.progress if Bake.running else 0.0,
        # Without a setter, the bar is drawn greyed out.
        set=lambda _settings, _value: None,
        options=set(),
    )
    bake_identity: StringProperty(name="Bake", description="Which bake the scene plays", options={"HIDDEN"})
    use_live: _setting(
        BoolProperty,
        "Live",
        "While there is no bake, simulate as the timeline plays, and follow whatever you drag",
        keyable=False,
    )
    use_custom_range: _setting(
        BoolProperty, "Custom Range", "Bake other frames than the scene's", keyable=False
    )
    frame_start: _count("Start", "The frame at which bodies are let go", 1, -(2**19), 2**19, keyable=False)
    frame_end: _count("End", "The last frame to bake", 250, -(2**19), 2**19, keyable=False)
    preroll: _count(
        "Pre-roll",
        "Frames simulated before the first, in which armatures ease from their rest pose and bodies settle",
        0,
        0,
        10000,
        soft_max=100,
        keyable=False,
    )
    cache_directory: _setting(
        StringProperty,
        "Folder",
        "Where bakes are kept. Each file and scene gets a folder of its own in it",
        keyable=False,
        default="//supple_cache",
        subtype="DIR_PATH",
        options=RELATIVE_PATH,
    )

    speed: _number("Speed", "Multiplies time. Below 1 is slow motion", 1, 0.001, 100, soft_max=4)
    substeps: _count(
        "Substeps",
        "Steps in each frame. More keeps bounce and wobble alive and takes longer. 0 is automatic",
        0,
        0,
        10000,
        soft_max=50,
    )
    method: _choice(
        "method",
        "Method",
        "How a step is solved",
        [
            ("COUPLED", "Coupled", "Needs few iterations at any stiffness", 0),
            ("ALTERNATING", "Alternating", "Needs more iterations, but cheaper ones", 1),
        ],
    )
    integrator: _choice(
        "integrator",
        "Integrator",
        "How time advances",
        [
            ("BDF2", "Lively (BDF2)", "Keeps wobble and spin alive", 0),
            ("BACKWARD_EULER", "Calm (Backward Euler)", "Settles quickly", 1),
        ],
    )
    tolerance: _number(
        "Tolerance",
        "A step is done when a body moves by less than this share of its size. Lower is slower and truer",
        _default("tolerance"),
        1e-12,
        1,
        precision=6,
        step=0.001,
    )
    max_iterations: _count(
        "Iterations",
        "The most iterations in a step. A low limit is quicker and still stable",
        _default("max_iterations"),
        1,
        100000,
        soft_max=200,
    )
    inner_iterations: _count(
        "Inner Iterations",
        "The most alternations in each iteration",
        _default("inner_iterations"),
        1,
        10000,
        soft_max=50,
    )
    use_realtime: _setting(
        BoolProperty, "Realtime", "Do a small, fixed amount of work in each frame, as a game would. Less true"
    )
    threads: _count(
        "Threads", "Never changes the result. 0 uses every core", 0, 0, 1024, soft_max=64, keyable=False
    )


_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (SuppleWarning, SuppleObjectSettings, SuppleSceneSettings)
)


def register() -> None:
    # Blender 4.2 never frees a property's callback. Its globals would keep `bpy` alive, and Blender as a
    # Python module would crash on exit. Python empties the globals of a module that outlives it.
    vars(_get_status)["module"] = sys.modules[__name__]
    _register_classes()
    overridable = {"LIBRARY_OVERRIDABLE"}
    bpy.types.Object.supple = PointerProperty(type=SuppleObjectSettings, name="Supple", override=overridable)
    bpy.types.Scene.supple = PointerProperty(type=SuppleSceneSettings, name="Supple", override=overridable)


def unregister() -> None:
    del bpy.types.Scene.supple
    del bpy.types.Object.supple
    _unregister_classes()
