"""Which objects take part in a scene's simulation, and over which frames."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field

import bpy
from bpy.types import LayerCollection, Object, Scene, ViewLayer

# The format of `object.supple` and `scene.supple`. Raise it when a saved value changes its meaning.
SETTINGS_VERSION = 1
SOFT_KINDS = ("SOLID", "SHELL", "ROD")
BODY_KINDS = (*SOFT_KINDS, "RIGID")
# The key in `object.supple` of how far each vertex starts from where it was modelled.
START_KEY = "start_offsets"
_TYPES_WITH_FACES = ("MESH", "CURVE", "SURFACE", "FONT")


def can_be(obj: Object, kind: str) -> bool:
    return obj.type in _TYPES_WITH_FACES or (obj.type == "CURVES" and kind == "ROD")


@dataclass
class Members:
    bodies: list[Object] = field(default_factory=list)
    colliders: list[Object] = field(default_factory=list)
    fields: list[Object] = field(default_factory=list)
    held: list[Object] = field(default_factory=list)
    """Bodies that Bake Selected passed over. Those that have a bake are colliders."""
    left_out: list[Object] = field(default_factory=list)
    """Disabled in viewports, so that Blender does not evaluate them."""


def view_layer_of(scene: Scene) -> ViewLayer:
    return bpy.context.view_layer if bpy.context.scene == scene else scene.view_layers[0]


def members_of(scene: Scene) -> Members:
    """A linked body is no member: it plays the bake of the file that it comes from."""
    found = Members()
    evaluated = set(_evaluated_objects(view_layer_of(scene).layer_collection))
    for obj in scene.objects:
        if obj.field and obj.field.type != "NONE" and obj in evaluated:
            found.fields.append(obj)
        kind = obj.supple.kind
        if kind == "NONE" or not obj.supple.enabled or not can_be(obj, kind):
            continue
        if obj not in evaluated:
            found.left_out.append(obj)
        elif kind == "COLLIDER":
            found.colliders.append(obj)
        elif not obj.library:
            (found.held if obj.supple.is_held else found.bodies).append(obj)
    return found


def hold(scene: Scene, objects: Container[Object]) -> list[Object]:
    """Makes these the only bodies that are held. Returns those that were."""
    before = [obj for obj in scene.objects if obj.supple.is_held]
    for obj in scene.objects:
        wanted = obj in objects and obj.supple.kind in BODY_KINDS
        if obj.supple.is_held != wanted and not obj.library:
            obj.supple.is_held = wanted
    return before


def frame_range(scene: Scene) -> tuple[int, int]:
    """The first and the last frame."""
    owner = scene.supple if scene.supple.use_custom_range else scene
    return owner.frame_start, owner.frame_end


def time_stretch(scene: Scene) -> float:
    """Frames of animation that pass in one frame of the timeline."""
    return float(scene.render.frame_map_old / scene.render.frame_map_new)


def _evaluated_objects(layer: LayerCollection) -> Iterator[Object]:
    if layer.collection.hide_viewport:
        return
    if not layer.exclude:
        yield from (obj for obj in layer.collection.objects if not obj.hide_viewport)
    for child in layer.children:
        yield from _evaluated_objects(child)
