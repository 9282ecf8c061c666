"""A digest of all that a bake depends on, by which a stale one is known.

It is the same at every frame and under any names: an animated value counts by its F-curve, and another
data-block by its own digest. It is also the same in every release. What a release adds counts only where it
is in use, as a setting that differs from its default is, so an upgrade makes no bake stale.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy import types
from bpy.types import ID, Object, PropertyGroup, Scene, bpy_struct

from . import stack
from .animation import action_holders, curves_of
from .geometry import floats, geometry_of, is_vector_attribute, is_weight_attribute, uvs_of
from .materials import material_owner, metres_per_unit, shared_settings
from .members import START_KEY, Members, frame_range, time_stretch

_POSE = ("location", "rotation_mode", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
_OBJECT = (
    *_POSE,
    *("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale"),
    *("parent", "parent_type", "parent_bone", "matrix_parent_inverse", "data"),
)
_PLAYBACK = ("frame_start", "frame_end", "action_frame_start", "scale", "repeat", "blend_type", "mute")
# The settings of the first format, in the order in which they count. These two lists never change.
_FIRST_OF_OBJECTS = (
    *("kind", "enabled", "model", "stiffness", "poisson", "density", "damping", "friction", "drag"),
    *("thickness", "radius", "bending", "use_self_collision", "resolution", "pressure", "shrink"),
    *("use_dynamic_mesh", "use_sewing", "velocity", "angular_velocity", "pin_group", "pin_start", "pin_end"),
    *("pin_strength", "pin_frequency", "stiffness_group", "stiffness_factor", "density_group"),
    *("density_factor", "shape", "use_stress"),
)
_FIRST_OF_SCENES = (
    "speed",
    "substeps",
    "method",
    "integrator",
    "tolerance",
    "max_iterations",
    "inner_iterations",
)
# Those of them whose defaults are the library's, which may change. While one is not set, it counts as this.
_FIRST_DEFAULTS = {
    "model": "NEO_HOOKEAN",
    "stiffness": 1.0,
    "poisson": 0.4,
    "density": 1000.0,
    "damping": 5e-4,
    "friction": 0.5,
    "drag": 0.0,
    "thickness": 1e-3,
    "radius": 5e-3,
    "bending": 1.0,
    "method": "COUPLED",
    "integrator": "BDF2",
    "tolerance": 0.0001,
    "max_iterations": 50,
    "inner_iterations": 5,
}
# Our settings that change no result, or that count in another way. Any other counts by itself.
_NOT_INPUTS = (
    *("rna_type", "name", "version", "preset", "stress_range", "warnings", "status", "progress", "use_live"),
    *("use_custom_range", "frame_start", "frame_end", "cache_directory", "threads", "bake_identity"),
    *("material_source", "detail"),
)
_USES_PATTERN = ("weft", "shear", "weft_young", "shear_modulus", "use_flat_pattern")
# What only the interface uses, or Blender sets by itself. These are the starts of names.
_IGNORED = (
    *("rna_type", "name", "active", "is_active", "is_valid", "is_override", "select", "open_", "tag"),
    *("show_expanded", "show_render", "show_in_editmode", "show_on_cage", "use_apply_on_spline", "texspace"),
    *("use_fake_user", "use_extra_user", "is_runtime_data", "version", "preset"),
)


def fingerprint(scene: Scene, members: Members) -> tuple[str, dict[Object, bytes]]:
    """Of the whole scene, and of each member."""
    digests = _Digests()
    each = {
        obj: _hash(
            [digests.of(obj), *digests.settings(obj.supple, _FIRST_OF_OBJECTS), *_extras(obj, digests)]
        )
        for obj in (*members.bodies, *stack.baked(members.held), *members.colliders, *members.fields)
    }
    timing = (frame_range(scene)[0], scene.render.fps, scene.render.fps_base, time_stretch(scene))
    parts = [
        *timing,
        metres_per_unit(scene),
        digests.of(scene),
        *digests.values(scene, ("gravity", "use_gravity")),
        *digests.settings(scene.supple, _FIRST_OF_SCENES),
        *sorted(each.values()),
    ]
    return _hash(parts).hex(), each


def _extras(obj: Object, digests: "_Digests") -> Iterator[Any]:
    """What counts only for the objects that use it."""
    yield from _pattern(obj)
    fibers = getattr(obj.data, "attributes", {}).get(obj.supple.fiber_attribute)
    if fibers and is_vector_attribute(fibers):
        yield floats(fibers.data, "vector")
    if START_KEY in obj.supple:
        yield np.array(obj.supple[START_KEY], np.float64)
    if (owner := material_owner(obj)) != obj:
        yield from digests.values(owner.supple, shared_settings())
        yield from digests.animation(owner)


def _pattern(obj: Object) -> list[Any]:
    """The UV map of a shell that may have a grain, or that rests in it."""
    settings, owners = obj.supple, (obj, material_owner(obj))
    is_used = settings.kind == "SHELL" and any(
        owner.supple.is_property_set(name) for owner in owners for name in _USES_PATTERN
    )
    uvs = uvs_of(obj.data, settings.uv_map) if is_used else None
    return [] if uvs is None else [uvs]


def _hash(parts: Iterable[Any]) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        digest.update(b",")
    return digest.digest()


class _Property(NamedTuple):
    """What Blender says of a property, which it is slow to be asked for each object."""

    type: str
    is_array: bool
    is_settable: bool


class _Digests:
    def __init__(self) -> None:
        self._known: dict[ID, bytes] = {}
        self._animated: dict[ID, set[tuple[str, int]]] = {}
        self._weighted = {obj.data for obj in bpy.data.objects if obj.vertex_groups}
        self._properties: dict[int, dict[str, _Property]] = {}

    def of(self, block: ID | None) -> bytes:
        if block is None:
            return b""
        if block not in self._known:
            self._known[block] = b"itself"
            self._known[block] = _hash([*self._content(block), *self.animation(block)])
        return self._known[block]

    def values(self, struct: bpy_struct, names: Iterable[str] | None = None) -> Iterator[Any]:
        """The named properties, or else all that can be set, but for those that are animated."""
        known, animated = self._properties_of(struct), self._animated_in(struct.id_data)
        if names is None:
            names = (
                name for name, about in known.items() if about.is_settable and not name.startswith(_IGNORED)
            )
        for name in names:
            if name not in known:
                continue
            value, path = getattr(struct, name), _path(struct, name) if animated else ""
            if known[name].type == "POINTER":
                yield self.of(value) if isinstance(value, ID) else None
            elif known[name].is_array:
                yield [x for i, x in enumerate(np.ravel(value).tolist()) if (path, i) not in animated]
            elif (path, 0) not in animated:
                yield sorted(value) if isinstance(value, set) else value

    def settings(self, group: PropertyGroup, first: Sequence[str] = ()) -> Iterator[Any]:
        """Our own: those of the first format by their values, and any other only if it is in use."""
        for name in first:
            for value in self.values(group, [name]):
                if name in _FIRST_DEFAULTS and not group.is_property_set(name):
                    value = _as_stored(_FIRST_DEFAULTS[name])
                yield value
        for name in sorted(set(self._properties_of(group)).difference(first, _NOT_INPUTS)):
            if group.is_property_set(name) and (changes := self._changes(group, name)):
                yield name, changes

    def _changes(self, group: PropertyGroup, name: str) -> list[Any]:
        """What of a setting differs from its default, and is not animated."""
        about, value = group.bl_rna.properties[name], getattr(group, name)
        if about.type == "COLLECTION":
            return [list(self.settings(item)) for item in value]
        if isinstance(value, PropertyGroup):
            return list(self.settings(value))
        if about.type == "POINTER":
            return [self.of(value)] if value else []
        if getattr(about, "is_array", False):
            pairs = list(zip(np.ravel(value).tolist(), about.default_array, strict=True))
        elif isinstance(value, set):
            pairs = [(sorted(value), sorted(about.default_flag))]
        else:
            pairs = [(value, about.default)]
        animated = self._animated_in(group.id_data)
        path = _path(group, name) if animated else ""
        return [(i, x) for i, (x, default) in enumerate(pairs) if x != default and (path, i) not in animated]

    def _properties_of(self, struct: bpy_struct) -> dict[str, _Property]:
        kind = struct.bl_rna.as_pointer()
        if kind not in self._properties:
            self._properties[kind] = {
                name: _Property(
                    each.type,
                    getattr(each, "is_array", False),
                    not each.is_readonly and each.type != "COLLECTION",
                )
                for name, each in struct.bl_rna.properties.items()
            }
        return self._properties[kind]

    def _animated_in(self, block: ID) -> set[tuple[str, int]]:
        if block not in self._animated:
            self._animated[block] = {(curve.data_path, curve.array_index) for curve in curves_of(block)}
        return self._animated[block]

    def animation(self, block: ID) -> Iterator[Any]:
        if isinstance(block, types.Material | types.World):
            return
        for holder in action_holders(block):
            if not isinstance(holder, types.AnimData):
                yield from self.values(holder, _PLAYBACK)
        for curve in curves_of(block):
            if isinstance(block, Scene) and not curve.data_path.startswith(
                ("gravity", "use_gravity", "supple")
            ):
                continue
            keys = curve.keyframe_points
            yield curve.data_path, curve.array_index, curve.mute, curve.extrapolation
            yield from (floats(keys, name, 2) for name in ("co", "handle_left", "handle_right"))
            yield [key.interpolation for key in keys]
            for modifier in curve.modifiers:
                yield from self.values(modifier)
            if curve.driver:
                yield curve.driver.type, curve.driver.expression
                for target in (target for variable in curve.driver.variables for target in variable.targets):
                    yield self.of(target.id), target.data_path, target.bone_target, target.transform_type
                    if target.id and target.data_path.endswith('"]'):
                        yield self._custom(target.id, target.data_path)

    def _custom(self, block: ID, path: str) -> Any:
        """A custom property, such as a rig's control or an input of geometry nodes."""
        if (path, 0) in self._animated_in(block):
            return None
        try:
            value = block.path_resolve(path)
        except ValueError:
            return None
        if isinstance(value, ID):
            return self.of(value)
        if isinstance(value, int | float | str):
            return value
        return list(value) if hasattr(value, "to_list") or isinstance(value, types.bpy_prop_array) else None

    def _content(self, block: ID) -> Iterator[Any]:
        if isinstance(block, Object):
            yield from self._object(block)
        elif isinstance(block, types.Mesh | types.Curves):
            yield from self._geometry(block)
        elif isinstance(block, types.Curve):
            yield from self._curve(block)
        elif isinstance(block, types.Key):
            for key in block.key_blocks:
                yield from self.values(key, ("value", "mute", "vertex_group"))
                yield floats(key.data, "co")
        elif isinstance(block, types.Armature):
            yield block.pose_position, floats(block.bones, "matrix_local", 16), floats(block.bones, "tail")
        elif isinstance(block, types.Lattice):
            yield floats(block.points, "co_deform")
        elif isinstance(block, types.Collection):
            yield sorted(map(self.of, block.all_objects))
        elif isinstance(block, types.NodeTree):
            yield from self._nodes(block)
        elif isinstance(block, types.Texture):
            yield from self.values(block)
        yield self.of(getattr(block, "shape_keys", None))

    def _object(self, obj: Object) -> Iterator[Any]:
        yield from self.values(obj, _OBJECT)
        bones = list(obj.pose.bones) if obj.pose else []
        for bone in bones:
            yield from self.values(bone, _POSE)
        constraints = [each for owner in (obj, *bones) for each in owner.constraints]
        targets = [target for each in constraints for target in getattr(each, "targets", ())]
        field = obj.field if obj.field and obj.field.type != "NONE" else None
        for struct in filter(None, (*constraints, *targets, field, obj.rigid_body)):
            yield from self.values(struct)
        for modifier in stack.above(obj):
            yield modifier.type
            yield from self.values(modifier)
            if modifier.type == "NODES":
                yield from self._node_inputs(modifier)

    def _node_inputs(self, modifier: types.NodesModifier) -> Iterator[Any]:
        if not hasattr(modifier, "properties"):
            for key in sorted(modifier.keys()):
                yield self._custom(modifier.id_data, f'{modifier.path_from_id()}["{key}"]')
        elif inputs := getattr(modifier.properties, "inputs", None):
            for each in inputs.bl_rna.properties:
                if each.type == "POINTER" and each.identifier != "rna_type":
                    yield from self.values(getattr(inputs, each.identifier))

    def _geometry(self, data: types.Mesh | types.Curves) -> Iterator[Any]:
        geometry = geometry_of(data)
        if not self._animated_in(data):
            yield geometry.points
        yield from (geometry.edges, geometry.corners)
        for attribute in sorted(filter(is_weight_attribute, data.attributes), key=lambda each: each.name):
            if not attribute.name.startswith("."):
                yield floats(attribute.data, "value", 1)
        if isinstance(data, types.Curves):
            yield self.of(data.surface)
        elif data in self._weighted:
            entries = ((v.index, entry.group, entry.weight) for v in data.vertices for entry in v.groups)
            yield np.fromiter((number for entry in entries for number in entry), np.float32)

    def _curve(self, curve: types.Curve) -> Iterator[Any]:
        yield from self.values(curve)
        points_move = any(path.startswith("splines") for path, _ in self._animated_in(curve))
        for spline in curve.splines:
            yield from self.values(
                spline, ("type", "resolution_u", "order_u", "use_cyclic_u", "use_endpoint_u")
            )
            if not points_move:
                yield from (floats(spline.bezier_points, x) for x in ("co", "handle_left", "handle_right"))
                yield floats(spline.points, "co", 4)
                yield from (floats(each, "radius", 1) for each in (spline.points, spline.bezier_points))

    def _nodes(self, tree: types.NodeTree) -> Iterator[Any]:
        layout = set(types.Node.bl_rna.properties.keys()) - {"mute"}
        for node in sorted(tree.nodes, key=lambda each: each.name):
            own = (each for each in node.bl_rna.properties if not each.is_readonly)
            yield from self.values(node, [each.identifier for each in own if each.identifier not in layout])
            for socket in (*node.inputs, *node.outputs):
                yield from self.values(socket, ("default_value",))
        yield sorted((link.from_socket.path_from_id(), link.to_socket.path_from_id()) for link in tree.links)


def _as_stored(value: Any) -> Any:
    return float(np.float32(value)) if isinstance(value, float) else value


def _path(struct: bpy_struct, name: str) -> str:
    try:
        return str(struct.path_from_id(name))
    except ValueError:
        return ""
