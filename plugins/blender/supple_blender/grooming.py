"""What the modifiers of hair do: some move it with its surface, and some make many hairs of each guide."""

from collections.abc import Sequence

from bpy.types import Modifier, NodeTree

_ADD_STRANDS = ("GeometryNodeInterpolateCurves", "GeometryNodeDuplicateElements")


def follows_surface(modifier: Modifier) -> bool:
    """Surface Deform does, and so does Hair Dynamics, which has taken its place."""
    group = modifier.node_group if modifier.type == "NODES" else None
    if not group or group.name.startswith(".Supple"):
        return False
    deforms = any(node.bl_idname == "GeometryNodeDeformCurvesOnSurface" for node in group.nodes)
    return deforms or group.name.startswith("Hair Dynamics")


def guide_count(modifiers: Sequence[Modifier]) -> int:
    """How many of them come before the first that adds strands."""
    adds = (
        each.type == "NODES" and not follows_surface(each) and _adds_strands(each.node_group)
        for each in modifiers
    )
    return next((index for index, found in enumerate(adds) if found), len(modifiers))


def _adds_strands(group: NodeTree | None) -> bool:
    nodes = group.nodes if group else ()
    return any(
        node.bl_idname in _ADD_STRANDS or _adds_strands(getattr(node, "node_tree", None)) for node in nodes
    )
