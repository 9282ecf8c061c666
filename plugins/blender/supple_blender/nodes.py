"""Stock geometry nodes for what a Mesh Cache modifier cannot do: move curves, and color by stress.

Each group copies values from the positions of a *carrier*: a mesh of loose points that is in no scene,
and that does have a Mesh Cache modifier.
"""

from typing import Any, Literal

import bpy
from bpy.types import Modifier, Node, NodeSocket, NodeTree, Object

from .grooming import follows_surface
from .materials import MEGAPASCAL

Role = Literal["positions", "stress"]
STRESS_ATTRIBUTE = "supple_stress"
LASTING_ATTRIBUTE = "supple_lasting_strain"
_ROLE_KEY = "supple_role"
_STRESS_COLORS = ((0.02, 0.05, 0.5), (0.0, 0.5, 0.6), (0.1, 0.7, 0.05), (0.9, 0.7, 0.0), (0.8, 0.02, 0.02))


def find(obj: Object, role: Role) -> Modifier | None:
    return next((modifier for modifier in obj.modifiers if _role_of(modifier) == role), None)


def _role_of(modifier: Modifier) -> Role | None:
    return modifier.node_group.get(_ROLE_KEY) if modifier.type == "NODES" and modifier.node_group else None


def carrier_of(modifier: Modifier) -> Object | None:
    node = modifier.node_group.nodes.get("Carrier")
    return node.inputs["Object"].default_value if node else None


def assign(modifier: Modifier, role: Role, carrier: Object | None) -> None:
    """Gives the modifier a group of its own: a duplicate may be sharing the one that it had."""
    release(modifier)
    modifier.node_group = _build(modifier, role, carrier)
    update_stress_range(modifier.id_data)


def release(modifier: Modifier) -> None:
    """Takes the modifier's group away, and deletes it and its carrier unless others use them."""
    if not (group := modifier.node_group):
        return
    carrier = carrier_of(modifier)
    modifier.node_group = None
    if not group.users:
        bpy.data.node_groups.remove(group)
        if carrier and not carrier.users:
            bpy.data.meshes.remove(carrier.data)


def update_stress_range(obj: Object) -> None:
    modifier = find(obj, "stress")
    if modifier and (node := modifier.node_group.nodes.get("Range")):
        node.outputs[0].default_value = obj.supple.stress_range * MEGAPASCAL


def new_group(name: str) -> NodeTree:
    """One that a modifier can use."""
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
    for direction in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
    return tree


def _build(modifier: Modifier, role: Role, carrier: Object | None) -> NodeTree:
    tree = new_group(f".Supple {role.title()}")
    tree[_ROLE_KEY] = role
    geometry = add(tree, "NodeGroupInput").outputs[0]
    info = add(tree, "GeometryNodeObjectInfo", {"Object": carrier}, name="Carrier")
    points = info.outputs["Geometry"]
    position = add(tree, "GeometryNodeInputPosition").outputs[0]
    index = add(tree, "GeometryNodeInputIndex").outputs[0]
    inputs = {"Geometry": points, "Value": position, "Index": index}
    carried = add(tree, "GeometryNodeSampleIndex", inputs, data_type="FLOAT_VECTOR").outputs[0]
    if role == "positions":
        if modifier.id_data.type == "CURVE":
            geometry = _as_drawn(tree, geometry, modifier)
        elif carrier and any(follows_surface(each) and each.show_viewport for each in _below(modifier)):
            carried = _before_following(tree, geometry, carried)
        count = math(tree, "ADD", _count(tree, geometry, "CURVE"), _count(tree, geometry, "MESH"))
        fits = math(tree, "COMPARE", count, _count(tree, points, "MESH"), 0.5)
        inputs = {"Geometry": geometry, "Selection": fits, "Position": carried}
        result = add(tree, "GeometryNodeSetPosition", inputs)
    else:
        inputs = {"Geometry": geometry, "Name": STRESS_ATTRIBUTE, "Value": _color(tree, geometry, carried)}
        result = add(tree, "GeometryNodeStoreNamedAttribute", inputs, data_type="FLOAT_COLOR")
        lasting = add(tree, "ShaderNodeSeparateXYZ", {0: carried}).outputs["Z"]
        inputs = {"Geometry": result.outputs[0], "Name": LASTING_ATTRIBUTE, "Value": lasting}
        result = add(tree, "GeometryNodeStoreNamedAttribute", inputs, data_type="FLOAT")
    add(tree, "NodeGroupOutput", {0: result.outputs[0]})
    return tree


def _below(modifier: Modifier) -> list[Modifier]:
    modifiers = list(modifier.id_data.modifiers)
    return [each for each in modifiers[modifiers.index(modifier) + 1 :] if not _role_of(each)]


def _before_following(tree: NodeTree, guides: NodeSocket, wanted: NodeSocket) -> NodeSocket:
    """The positions that a later modifier will move to those that are `wanted`, as it follows the surface.

    Fur is interpolated on the surface at rest. Each curve then moves rigidly, so four probes tell how.
    """
    position = add(tree, "GeometryNodeInputPosition").outputs[0]

    def vectors(operation: str, *operands: Any) -> Node:
        return add(tree, "ShaderNodeVectorMath", dict(enumerate(operands)), operation=operation)

    def followed(offset: tuple[int, int, int]) -> NodeSocket:
        probe = add(tree, "GeometryNodeSetPosition", {"Geometry": guides, "Offset": offset}).outputs[0]
        moved = add(tree, "GeometryNodeDeformCurvesOnSurface", {0: probe}).outputs[0]
        inputs = {
            "Geometry": moved,
            "Value": position,
            "Index": add(tree, "GeometryNodeInputIndex").outputs[0],
        }
        return add(tree, "GeometryNodeSampleIndex", inputs, data_type="FLOAT_VECTOR").outputs[0]

    origin = followed((0, 0, 0))
    away = vectors("SUBTRACT", wanted, origin).outputs[0]
    axes = (
        vectors("SUBTRACT", followed(unit), origin).outputs[0] for unit in ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    )
    along = {index: vectors("DOT_PRODUCT", axis, away).outputs["Value"] for index, axis in enumerate(axes)}
    return vectors("ADD", position, add(tree, "ShaderNodeCombineXYZ", along).outputs[0]).outputs[0]


def _as_drawn(tree: NodeTree, curves: NodeSocket, modifier: Modifier) -> NodeSocket:
    """Every point that is drawn. Other modifiers than nodes need them as a mesh, which a bevel already is."""
    below = _below(modifier)
    if below and below[0].type != "NODES":
        parts = add(tree, "GeometryNodeSeparateComponents", {0: curves}).outputs
        wire = add(tree, "GeometryNodeCurveToMesh", {0: parts["Curve"]}).outputs[0]
        joined = add(tree, "GeometryNodeJoinGeometry", {0: parts["Mesh"]})
        tree.links.new(wire, joined.inputs[0])
        return joined.outputs[0]
    resample = add(tree, "GeometryNodeResampleCurve", {0: curves})
    if "Mode" in resample.inputs:
        resample.inputs["Mode"].default_value = "Evaluated"
    else:
        resample.mode = "EVALUATED"
    return resample.outputs[0]


def _count(tree: NodeTree, geometry: NodeSocket, component: str) -> NodeSocket:
    size = add(tree, "GeometryNodeAttributeDomainSize", {0: geometry}, component=component)
    return size.outputs["Point Count"]


def _color(tree: NodeTree, geometry: NodeSocket, carried: NodeSocket) -> NodeSocket:
    stress = add(tree, "ShaderNodeSeparateXYZ", {0: carried}).outputs["X"]
    statistic = add(tree, "GeometryNodeAttributeStatistic", {"Geometry": geometry, "Attribute": stress})
    chosen = add(tree, "ShaderNodeValue", name="Range").outputs[0]
    is_automatic = math(tree, "COMPARE", chosen, 0.0, 0.0)
    red_at = math(tree, "MULTIPLY_ADD", is_automatic, statistic.outputs["Max"], chosen)
    ramp = add(tree, "ShaderNodeValToRGB", {0: math(tree, "DIVIDE", stress, red_at)})
    stops = ramp.color_ramp.elements
    for inner in range(1, len(_STRESS_COLORS) - 1):
        stops.new(inner / (len(_STRESS_COLORS) - 1))
    for stop, color in zip(stops, _STRESS_COLORS, strict=True):
        stop.color = (*color, 1.0)
    return ramp.outputs["Color"]


def math(tree: NodeTree, operation: str, *operands: Any) -> NodeSocket:
    return add(tree, "ShaderNodeMath", dict(enumerate(operands)), operation=operation).outputs[0]


def add(tree: NodeTree, kind: str, inputs: dict[Any, Any] | None = None, **properties: Any) -> Node:
    """A node whose inputs are each linked to a socket or set to a value."""
    node = tree.nodes.new(kind)
    node.location.x = 200 * len(tree.nodes)
    for name, value in properties.items():
        setattr(node, name, value)
    for key, value in (inputs or {}).items():
        if isinstance(value, NodeSocket):
            tree.links.new(value, node.inputs[key])
        else:
            node.inputs[key].default_value = value
    return node
