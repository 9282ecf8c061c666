"""The node's parameters. Scenes store them by name, so a name never changes or takes a new meaning.

A node that lacks a parameter is read as having its default, which must therefore give what older nodes had.
A value that only new nodes should get is set when they are created.
"""

import functools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, get_args

import hou

import supple

from ._presets import DEFAULT_PRESET, PRESET_VERSION

# Stored on each node, so that an older supple refuses it. Raise it in a release that adds parameters.
SETTINGS_VERSION = 2

AUTOMATIC = "auto"
GROUND = "ground"
# The parameters that name the attributes for stress, strain and lasting strain.
OUTPUTS = ("stressattrib", "strainattrib", "lastingattrib")
SOURCES = ("simulation", "bake", "farm")

# What a new node reads, by Vellum's names. An older node ignored these attributes, and still does.
NEW_ATTRIBUTES = {
    "bendattrib": "bendstiffness",
    "frictionattrib": "friction",
    "restscaleattrib": "restscale",
    "disableexternalattrib": "disableexternal",
    "disableselfattrib": "disableself",
    "fiberattrib": "materialW",
    "strengthattrib": "breakthreshold",
}

SHOW_PRESETS = 'import supple_houdini; supple_houdini.show_presets(kwargs["node"])'


class MaterialNumber(NamedTuple):
    """A field of `supple.Material`, which is also its parameter's name. 0 stands for None."""

    name: str
    label: str
    slider: float
    help: str


MATERIAL_NUMBERS = [
    MaterialNumber("young", "Young's Modulus (Pa)", 1e7, "Higher is stiffer."),
    MaterialNumber("poisson", "Poisson's Ratio", 0.499, "From 0 to 0.4999. Higher keeps volume better."),
    MaterialNumber("density", "Density (kg/m^3)", 8000, "Water is 1000."),
    MaterialNumber("damping", "Damping (s)", 0.05, "Calms vibration, and never slows rigid motion."),
    MaterialNumber("friction", "Friction", 1.5, "Two that touch combine by their geometric mean."),
    MaterialNumber("drag", "Air Drag", 2, "About 1 for a flat sheet. Wind acts only through drag."),
    MaterialNumber("thickness", "Shell Thickness (m)", 0.01, "Without an override, pscale gives half of it."),
    MaterialNumber("radius", "Rod Radius (m)", 0.05, "Without an override, pscale gives it."),
    MaterialNumber("bending", "Bending", 2, "Multiplies a shell's or a rod's resistance to bending."),
    MaterialNumber(
        "weft", "Weft", 2, "Multiplies a shell's stiffness along the v of its uv. The warp is along u."
    ),
    MaterialNumber(
        "shear", "Shear", 1, "Multiplies a shell's resistance to shear. Lower gives more on the bias."
    ),
    MaterialNumber("weft_young", "Weft Modulus (Pa)", 1e7, "If not 0, it counts in place of Weft."),
    MaterialNumber("shear_modulus", "Shear Modulus (Pa)", 1e6, "If not 0, it counts in place of Shear."),
    MaterialNumber("yield_stress", "Yield Stress (Pa)", 1e7, "Beyond it dents and bends stay. 0 is elastic."),
    MaterialNumber("hardening", "Hardening", 0.5, "The share of its stiffness that is kept while it yields."),
    MaterialNumber(
        "strength", "Strength (Pa)", 1e7, "Points that coincide part at this tension. 0 is never."
    ),
    MaterialNumber("fiber_young", "Fiber Modulus (Pa)", 1e7, "Stiffness that is added along the fibers."),
]


def templates() -> list[hou.ParmTemplate]:
    """Everything that is added to a Python SOP. Defaults are the library's."""
    return [
        hou.IntParmTemplate("settingsversion", "Settings Version", 1, (SETTINGS_VERSION,), is_hidden=True),
        hou.FloatParmTemplate("simframe", "Frame", 1, is_hidden=True),
        _button("reset", "Reset Simulation", "Empties the frame cache."),
        _button("help", "Help", "Tells how the node is used."),
        _menu(
            "source",
            "Source",
            SOURCES,
            "simulation",
            "Bake plays the files that Bake to Disk wrote. Farm moves the input's points by the Farm Caches.",
        ),
        _integer("startframe", "Start Frame", 1, (1, 240), "The frame whose geometry the run starts from."),
        _tab("Materials", [_materials(), _preset_version()]),
        _tab("Pins", [*_pins(), _attachments(), *_sewing()]),
        _tab("Forces", _forces()),
        _tab("Colliders", _colliders()),
        _tab("Attributes", _attributes()),
        _tab("Solver", _solver()),
        _tab("Bake", _bake()),
    ]


def default_of(name: str) -> tuple[Any, ...] | None:
    """The components of a parameter that was never set, such as `gravity` or `young2`."""
    return _defaults().get(name) or _defaults().get(re.sub(r"\d+$", "#", name))


@functools.cache
def _defaults() -> dict[str, tuple[Any, ...]]:
    def walk(entries: Iterable[hou.ParmTemplate]) -> Iterator[tuple[str, tuple[Any, ...]]]:
        for entry in entries:
            if isinstance(entry, hou.FolderParmTemplate):
                yield from walk(entry.parmTemplates())
            elif isinstance(entry, hou.ToggleParmTemplate):
                yield entry.name(), (entry.defaultValue(),)
            elif isinstance(entry, hou.FloatParmTemplate | hou.IntParmTemplate | hou.StringParmTemplate):
                yield entry.name(), entry.defaultValue()

    return dict(walk(templates())) | {"attachments": (0,)}


def _materials() -> hou.ParmTemplate:
    presets = [DEFAULT_PRESET, *supple.presets()]
    preset = _menu("preset#", "Preset", presets, DEFAULT_PRESET, "Gives each value that is not overridden.")
    entries = [
        _choosing(
            "names",
            "names#",
            "Names",
            "*",
            "A pattern for the primitive attribute name. Primitives without one are called tetrahedra, "
            "polygons or polylines. The last material that matches counts. What none matches passes through.",
        ),
        _menu(
            "kind#",
            "Simulate As",
            [AUTOMATIC, *get_args(supple.Kind)],
            AUTOMATIC,
            "Auto makes solids of tetrahedra and of closed surfaces, and shells of open surfaces and of "
            "closed ones with a shell's preset. Polylines are always rods. Rigid bodies do not deform.",
        ),
        _showing_presets(preset),
        *_overrides(),
        hou.SeparatorParmTemplate("bodyseparator#"),
        _integer(
            "resolution#",
            "Fill Resolution",
            0,
            (0, 100),
            "Cells along the longest side of a surface that is filled as a solid. 0 is automatic.",
        ),
        _menu(
            "selfcollision#",
            "Self Collision",
            [AUTOMATIC, "on", "off"],
            AUTOMATIC,
            "Auto is off for a solid that is in one part and has no strength, and otherwise on.",
        ),
        _number("margin#", "Margin (m)", 0, (0, 0.02), "Clearance that adds no mass or stiffness."),
        _choosing(
            "names",
            "ignore#",
            "Ignore",
            "",
            f'A pattern for the names of the bodies and colliders to pass through. The plane is "{GROUND}".',
        ),
        _number("pressure#", "Pressure (Pa)", 0, (0, 1000), "Inside a closed surface, above the air's."),
        _menu(
            "holdshape#",
            "Hold Shape",
            [AUTOMATIC, "on", "off"],
            AUTOMATIC,
            "The modelled shape is that under gravity, and does not sag. Auto is on for the hair preset.",
        ),
        _number("holdfade#", "Fade to Tips", 0, (0, 1), "The share of that hold which the tips lack."),
        _number("activestress#", "Active Stress (Pa)", 0, (0, 1e5), "A muscle's pull along its fibers."),
        _vector("velocity#", "Velocity (m/s)", (0, 0, 0), "At the start. It is added to the attribute v."),
        _vector("spin#", "Spin (deg/s)", (0, 0, 0), "At the start, about the centre of mass."),
        hou.ToggleParmTemplate(
            "restfromuv#", "Rest from UV", help="A shell is at rest in its flat pattern, scaled to its area."
        ),
    ]
    return hou.FolderParmTemplate("materials", "Materials", entries, hou.folderType.TabbedMultiparmBlock)


def _preset_version() -> hou.ParmTemplate:
    help = f"A node keeps the presets of the release that made it. {PRESET_VERSION} gives today's values."
    return _showing_presets(_integer("presetversion", "Preset Version", 1, (1, PRESET_VERSION), help))


def _showing_presets(template: hou.ParmTemplate) -> hou.ParmTemplate:
    template.setScriptCallback(SHOW_PRESETS)
    template.setScriptCallbackLanguage(hou.scriptLanguage.Python)
    return template


def _overrides() -> Iterator[hou.ParmTemplate]:
    default = supple.Material()
    values = [
        _menu("model#", "Model", get_args(supple.Model), default.model, "The elastic law."),
        *(
            _number(f"{name}#", label, getattr(default, name) or 0, (0, slider), help)
            for name, label, slider, help in MATERIAL_NUMBERS
        ),
    ]
    for value in values:
        toggle = f"override{value.name()}"
        value.setConditional(hou.parmCondType.DisableWhen, f"{{ {toggle} == 0 }}")
        yield hou.ToggleParmTemplate(
            toggle,
            f"Override {value.label()}",
            is_label_hidden=True,
            join_with_next=True,
            help="Uses this value and not the preset's.",
            script_callback=SHOW_PRESETS,
            script_callback_language=hou.scriptLanguage.Python,
        )
        yield value


def _pins() -> list[hou.ParmTemplate]:
    return [
        _choosing(
            "groups",
            "pingroup",
            "Pin Group",
            "",
            "Points that follow the input exactly, as with pintoanimation.",
        ),
        _choosing(
            "groups", "softpingroup", "Soft Pin Group", "", "Points that a spring pulls toward the input."
        ),
        _number("softpinfrequency", "Soft Pin Frequency (Hz)", 5, (0, 30), "Higher follows more closely."),
        _choosing(
            "scalars",
            "softpinattrib",
            "Frequency Multiplier",
            "pinweight",
            "A point attribute. 0 lets a point go.",
        ),
        _text(
            "maxdistanceattrib",
            "Max Distance",
            "maxdistance",
            "A point attribute: how far a pinned point may stray from its target, in scene units.",
        ),
    ]


def _attachments() -> hou.ParmTemplate:
    end_frame = _integer("attachendframe#", "At Frame", 50, (1, 240), "The last frame that is attached.")
    end_frame.setConditional(hou.parmCondType.DisableWhen, "{ attachends# == 0 }")
    entries = [
        _choosing(
            "groups", "attachgroup#", "Group", "", "Points to fix to the nearest places on the target."
        ),
        _text("attachtarget#", "Target", "", f'The name of a body or a collider. The plane is "{GROUND}".'),
        _number("attachfrequency#", "Frequency (Hz)", 0, (0, 30), "Makes it a spring. 0 is hard."),
        _number("attachslide#", "Slide (m)", 0, (0, 1), "How far the points may slide over the target."),
        _number(
            "attachbreakthreshold#",
            "Breaking Threshold (N)",
            0,
            (0, 100),
            "One point snaps off at it. 0 is never.",
        ),
        hou.ToggleParmTemplate("attachends#", "Let Go", help="Ends the attachment at a frame."),
        end_frame,
    ]
    return hou.FolderParmTemplate("attachments", "Attach to Geometry", entries, hou.folderType.MultiparmBlock)


def _sewing() -> list[hou.ParmTemplate]:
    return [
        hou.SeparatorParmTemplate("sewingseparator"),
        _number("sewtime", "Sewing Time (s)", 0.5, (0, 5), "How long open seams take to close."),
        _number(
            "sewforce",
            "Max Sewing Force (N)",
            0,
            (0, 100),
            "The most that an open stitch pulls. 0 is what stretches cloth by about a tenth.",
        ),
        _number(
            "seamangle", "Seam Crease (deg)", 0, (-180, 180), "The angle at which closed seams are at rest."
        ),
        _number("seambending", "Seam Bending", 1, (0, 10), "1 bends like the cloth, and 0 swings freely."),
        _number("seamstrength", "Stitch Strength (N)", 0, (0, 100), "One stitch snaps at it. 0 is never."),
        _text("towardattrib", "Stitch Toward", "weldtoward", "A neighbour of the point sewn to, or -1."),
        _text("shareattrib", "Stitch Share", "weldshare", "How far toward it the stitch ends, from 0 to 1."),
    ]


def _forces() -> list[hou.ParmTemplate]:
    default = supple.Settings()
    x, y, z = default.gravity
    return [
        _vector("gravity", "Gravity (m/s^2)", (x, z, y), "In the object's space."),
        _vector("wind", "Wind (m/s)", default.wind, "The air's velocity. It acts on materials with drag."),
    ]


def _colliders() -> list[hou.ParmTemplate]:
    friction = supple.Material().friction
    ground = [
        _vector("groundposition", "Ground Position", (0, 0, 0), "Any point of the plane, in scene units."),
        _vector("groundnormal", "Ground Normal", (0, 1, 0), "Points to the free side."),
        _number("groundfriction", "Ground Friction", friction, (0, 1.5), "Coulomb's coefficient."),
    ]
    for template in ground:
        template.setConditional(hou.parmCondType.DisableWhen, "{ useground == 0 }")
    return [
        _number("colliderfriction", "Friction", friction, (0, 1.5), "Of the colliders on the second input."),
        _number("collidermargin", "Margin (m)", 0, (0, 0.02), "Clearance around those colliders."),
        hou.ToggleParmTemplate("useground", "Ground Plane", help="Adds a plane without edges as a collider."),
        *ground,
    ]


def _attributes() -> list[hou.ParmTemplate]:
    return [
        _choosing(
            "scalars", "stiffnessattrib", "Stiffness Multiplier", "stiffness", "Multiplies Young's modulus."
        ),
        _choosing("scalars", "densityattrib", "Density Multiplier", "massdensity", "Multiplies the density."),
        _choosing("scalars", "bendattrib", "Bending Multiplier", "", "Multiplies the resistance to bending."),
        _choosing("scalars", "frictionattrib", "Friction Multiplier", "", "Multiplies the friction."),
        _choosing(
            "scalars",
            "restscaleattrib",
            "Rest Length Scale",
            "",
            "Multiplies lengths at rest. Below 1 shrinks.",
        ),
        _choosing(
            "scalars",
            "disableexternalattrib",
            "Disable Collisions",
            "",
            "Where it is not 0, points pass through colliders and other bodies.",
        ),
        _choosing(
            "scalars",
            "disableselfattrib",
            "Disable Self Collisions",
            "",
            "Where it is not 0, points pass through the rest of their body.",
        ),
        _text("strengthattrib", "Strength Multiplier", "", "Multiplies the strength."),
        _text("holdattrib", "Hold Amount", "holdshape", "Multiplies Hold Shape, from 0 to 1."),
        _text("fiberattrib", "Fiber Direction", "", "Without it, fibers run between pinned ends."),
        _text("activeattrib", "Active Stress Multiplier", "activation", "Multiplies the active stress."),
        _text("uvattrib", "UV", "uv", "On vertices or points. A shell's warp runs along its u."),
        _choosing(
            "vectors",
            "restattrib",
            "Rest Position",
            "",
            "The shape that is free of stress. It may be animated.",
        ),
        _choosing("vectors", "forceattrib", "Force", "", "A force on each point, in newtons."),
        _choosing(
            "vectors", "windattrib", "Wind", "", "The air's velocity at each point, in m/s. It adds to Wind."
        ),
        _choosing(
            "scalars",
            "stitchattrib",
            "Stitch To",
            "weld",
            "The id or number of the point to sew each to, or -1.",
        ),
        hou.SeparatorParmTemplate("outputseparator"),
        _text("stressattrib", "Output Stress", "stress", "The von Mises stress, in Pa."),
        _text("strainattrib", "Output Strain", "", "The largest stretch less 1. Negative in compression."),
        _text("lastingattrib", "Output Lasting Strain", "", "How far the material has yielded in all."),
        _text("brokeattrib", "Output Breaks", "", "1 on the points that tore or snapped in this frame."),
        _text(
            "orientattrib",
            "Output Orient",
            "",
            "How a rod's segments have turned, applied to the start's values.",
        ),
    ]


def _solver() -> list[hou.ParmTemplate]:
    default = supple.Settings()
    return [
        _number("timescale", "Time Scale", 1, (0.01, 4), "Simulated seconds in a second of the timeline."),
        _integer("substeps", "Substeps", 0, (0, 20), "0 takes short steps only when they are needed."),
        hou.ToggleParmTemplate(
            "realtime",
            "Realtime",
            help="A small, fixed amount of work in each frame, as in a game. Less true.",
        ),
        _menu("method", "Method", get_args(supple.Method), default.method, "Coupled is the faster."),
        _menu(
            "integrator",
            "Integrator",
            get_args(supple.Integrator),
            default.integrator,
            "BDF2 keeps wobble and spin alive. Backward Euler calms them.",
        ),
        _number(
            "tolerance",
            "Tolerance",
            default.tolerance,
            (0, 0.01),
            "A substep is done when the error in each body is less than this times its size.",
        ),
        _integer("maxiterations", "Max Iterations", default.max_iterations, (1, 200), "In each substep."),
        _integer(
            "inneriterations",
            "Inner Iterations",
            default.inner_iterations,
            (1, 20),
            "The most alternations in an iteration of the alternating method.",
        ),
        _integer(
            "threads", "Threads", 0, (0, 64), "0 is as many as Houdini may use. It never changes a result."
        ),
        _number(
            "cachememory",
            "Cache Memory (MB)",
            2000,
            (0, 16000),
            "Frames that do not fit are simulated again when you return to them.",
        ),
    ]


def _bake() -> list[hou.ParmTemplate]:
    return [
        _integer("endframe", "End Frame", 240, (1, 240), "The last frame to bake or export."),
        _path("bakefile", "Files", "$HIP/geo/$HIPNAME.$OS.$F4.bgeo.sc", hou.fileType.Geometry),
        _button("bake", "Bake to Disk", "Writes a file for each frame. Set Source to Bake to play them."),
        hou.SeparatorParmTemplate("exportseparator"),
        _path("exportfolder", "Farm Folder", "$HIP/farm/$HIPNAME.$OS", hou.fileType.Directory),
        _button("export", "Export for the Farm", "Writes a scene for supple bake, which needs no licence."),
        _path(
            "farmcaches",
            "Farm Caches",
            "$HIP/farm/$HIPNAME.$OS/caches",
            hou.fileType.Directory,
            "The folder that supple bake wrote to. It plays while Source is Farm.",
        ),
    ]


def _tab(label: str, entries: list[hou.ParmTemplate]) -> hou.ParmTemplate:
    return hou.FolderParmTemplate(f"{label.lower()}tab", label, entries)


def _number(
    name: str, label: str, default: float, slider: tuple[float, float], help: str
) -> hou.ParmTemplate:
    return hou.FloatParmTemplate(name, label, 1, (float(default),), *slider, help=help)


def _integer(name: str, label: str, default: int, slider: tuple[int, int], help: str) -> hou.ParmTemplate:
    return hou.IntParmTemplate(name, label, 1, (default,), *slider, help=help)


def _vector(name: str, label: str, default: Sequence[float], help: str) -> hou.ParmTemplate:
    return hou.FloatParmTemplate(name, label, 3, tuple(map(float, default)), help=help)


def _text(name: str, label: str, default: str, help: str) -> hou.ParmTemplate:
    return hou.StringParmTemplate(name, label, 1, (default,), help=help)


def _choosing(listed: str, name: str, label: str, default: str, help: str) -> hou.ParmTemplate:
    """A field with a menu of the first input's names, groups, scalars or vectors."""
    script = f'import supple_houdini\nreturn supple_houdini.menu(kwargs["node"], "{listed}")'
    return hou.StringParmTemplate(
        name,
        label,
        1,
        (default,),
        item_generator_script=script,
        item_generator_script_language=hou.scriptLanguage.Python,
        menu_type=hou.menuType.StringToggle if listed in ("names", "groups") else hou.menuType.StringReplace,
        help=help,
    )


def _menu(name: str, label: str, tokens: Sequence[str], default: str, help: str) -> hou.ParmTemplate:
    """A menu that stores its token and not its place, so that items can be added."""
    labels = [token.upper() if token in ("arap", "bdf2") else token.title() for token in tokens]
    return hou.StringParmTemplate(
        name, label, 1, (default,), menu_items=tokens, menu_labels=labels, help=help
    )


def _path(
    name: str,
    label: str,
    default: str,
    file_type: hou.EnumValue,
    help: str = "Where the button below writes. Missing folders are made.",
) -> hou.ParmTemplate:
    return hou.StringParmTemplate(
        name,
        label,
        1,
        (default,),
        string_type=hou.stringParmType.FileReference,
        file_type=file_type,
        help=help,
    )


def _button(name: str, label: str, help: str) -> hou.ParmTemplate:
    return hou.ButtonParmTemplate(
        name,
        label,
        help=help,
        script_callback=f'import supple_houdini; supple_houdini.press(kwargs["node"], "{name}")',
        script_callback_language=hou.scriptLanguage.Python,
    )
