"""Shows what the solver makes of a body: its fill, and where it warned."""

from collections.abc import Iterator
from itertools import combinations

import bpy
import numpy as np
from bpy.types import Object, PropertyGroup, Scene, bpy_struct

from . import stack
from .geometry import Floats, Indices, nearest, points_of
from .library import supple
from .materials import metres_per_unit
from .members import view_layer_of
from .shot import Shot, at_first_frame
from .simulation import Simulation, Trouble
from .sources import BodySource

_FILL_KEY = "supple_fill"
# A step of so many seconds moves nothing far, and settles an automatic resolution.
_AN_INSTANT = 1e-6


def fill_of(obj: Object) -> Object | None:
    return next((child for child in obj.children if child.get(_FILL_KEY)), None)


def show_fill(obj: Object, scene: Scene) -> int:
    """Adds the tetrahedra of the first frame as a wire child that never renders. Returns their number."""
    view_layer = view_layer_of(scene)
    with at_first_frame(scene), stack.bypassed([obj]), supple.Solver() as solver:
        view_layer.update()
        source = BodySource(obj, view_layer.depsgraph, metres_per_unit(scene))
        state = source.read(view_layer.depsgraph)
        bodies = [source.add_to(solver, state, piece) for piece in source.pieces]
        for piece, body in zip(source.pieces, bodies, strict=True):
            piece.controls(state.controls).apply(body)
        solver.step(_AN_INSTANT)
        fills = [body.elements() for body in bodies]
    firsts = np.cumsum([0, *(len(fill.vertices) for fill in fills[:-1])])
    nodes = np.concatenate([fill.vertices for fill in fills])
    tetrahedra = np.concatenate([fill.tetrahedra + first for fill, first in zip(fills, firsts, strict=True)])
    pairs = tetrahedra[:, list(combinations(range(4), 2))].reshape(-1, 2)
    hide_fill(obj)
    mesh = bpy.data.meshes.new(f"{obj.name} Fill")
    mesh.from_pydata(source.drawn(nodes, state).tolist(), np.unique(np.sort(pairs), axis=0).tolist(), [])
    child = bpy.data.objects.new(mesh.name, mesh)
    child[_FILL_KEY] = True
    child.parent, child.display_type, child.hide_render, child.hide_select = obj, "WIRE", True, True
    local = [collection for collection in obj.users_collection if collection.is_editable]
    (local[0] if local else scene.collection).objects.link(child)
    return len(tetrahedra)


def hide_fill(obj: Object) -> None:
    if child := fill_of(obj):
        mesh = child.data
        bpy.data.objects.remove(child)
        if not mesh.users:
            bpy.data.meshes.remove(mesh)


def store_details(shot: Shot, simulation: Simulation) -> None:
    """Notes how finely a simulation has each body, and the totals."""
    details = simulation.details()
    for source, own in zip(shot.bodies, details, strict=True):
        _note(source.obj.supple, _describe(own))
    _note(shot.scene.supple, _describe([detail for own in details for detail in own]))


def store_warnings(shot: Shot, of_bodies: list[dict[str, Trouble]]) -> None:
    """Moves warnings onto the objects, beside those of a bake that is resumed."""
    for source, troubles in zip(shot.bodies, of_bodies, strict=True):
        stored = source.obj.supple.warnings
        for kind, trouble in troubles.items():
            if not (warning := stored.get(kind)):
                warning = stored.add()
                warning.name, warning.message, warning.frame = kind, trouble.message, trouble.first_frame
            if trouble.vertices:
                named = _editable(source, np.array(sorted(trouble.vertices), np.intp))
                warning["vertices"] = sorted({*warning.get("vertices", ()), *named.tolist()})
        troubles.clear()


def _note(settings: PropertyGroup, text: str) -> None:
    if settings.detail != text:
        settings.detail = text


def _describe(details: list[supple.Detail]) -> str:
    elements, stiff = sum(each.elements for each in details), sum(each.is_stiff for each in details)
    if len(details) == stiff == 1:
        return "One element, which does not bend"
    words = [f"{len(details):,} bodies"] * (len(details) > 1) + [f"{elements:,} elements"]
    if resolutions := sorted({each.resolution for each in details if each.resolution}):
        words.append(f"resolution {resolutions[0]}" + f" to {resolutions[-1]}" * (len(resolutions) > 1))
    return ", ".join(words + [f"{stiff:,} that do not bend"] * (stiff > 1))


def select(obj: Object, vertices: list[int]) -> None:
    """Selects those points of an object that is not in Edit Mode, and no others."""
    data, chosen = obj.data, np.isin(np.arange(len(_editable_points(obj))), vertices)
    if obj.type == "MESH":
        for elements in (data.polygons, data.edges):
            elements.foreach_set("select", np.zeros(len(elements), bool))
        data.vertices.foreach_set("select", chosen)
    elif obj.type == "CURVES":
        if old := data.attributes.get(".selection"):
            data.attributes.remove(old)
        data.attributes.new(".selection", "BOOLEAN", "POINT").data.foreach_set("value", chosen)
    else:
        for point, selected in zip(_control_points(obj), chosen.tolist(), strict=True):
            for flag in ("select", "select_control_point", "select_left_handle", "select_right_handle"):
                if hasattr(point, flag):
                    setattr(point, flag, selected)


def _editable(source: BodySource, vertices: Indices) -> Indices:
    """Simulated vertices as the points that the user can edit: for generated ones, the nearest."""
    obj, points = source.obj, source.geometry.points
    editable = _editable_points(obj)
    if obj.type in ("MESH", "CURVES") and len(editable) == len(points):
        return vertices
    if not len(editable):
        return vertices[:0]
    return nearest((source.tube.centres(points) if source.tube else points)[vertices], editable)


def _editable_points(obj: Object) -> Floats:
    if obj.type in ("MESH", "CURVES"):
        return points_of(obj.data)
    return np.array([point.co[:3] for point in _control_points(obj)]).reshape(-1, 3)


def _control_points(obj: Object) -> Iterator[bpy_struct]:
    if obj.type != "FONT":
        for spline in obj.data.splines:
            yield from spline.bezier_points or spline.points
