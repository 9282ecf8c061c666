"""Which vertices **Attach To** fixes, and to what."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mathutils.bvhtree import BVHTree
from numpy.typing import NDArray

from .geometry import Floats, Indices, nearest
from .library import export
from .pieces import Piece
from .problems import Problem
from .sources import BodySource, ColliderSource

Mask = NDArray[np.bool_]

# A vertex touches a host if it is as near as the nearest, to within this share of its piece's size.
_TOUCHING = 0.01


def attachments_of(
    bodies: Sequence[BodySource], colliders: Sequence[ColliderSource], start_frame: int, metres: float
) -> dict[str, list[export.Attachment]]:
    """By the name of each piece. Each body is told which of its vertices must not be pinned."""
    found: dict[str, list[export.Attachment]] = {piece.name: [] for body in bodies for piece in body.pieces}
    for body in (each for each in bodies if each.obj.supple.attach_to):
        settings, host = body.obj.supple, _host_of(body, [*bodies, *colliders])
        options: dict[str, Any] = {
            "frequency": settings.attach_frequency or None,
            "slide": settings.attach_slide * metres,
            "strength": settings.attach_strength or None,
        }
        if settings.use_attach_end:
            if settings.attach_end_frame <= start_frame:
                continue
            options["end_frame"] = settings.attach_end_frame - start_frame
        chosen = body.chosen_to_attach
        is_on_a_rod = isinstance(host, BodySource) and host.kind == "rod" and body.kind != "rod"
        if chosen is None and is_on_a_rod and not settings.attach_slide:
            # A rope ends anywhere on a face, where the object may have no vertex.
            for piece in body.pieces:
                ends = np.flatnonzero(_touching(_points(host), _distances(_points(host), body, piece), 0))
                found[host.obj.name].append(export.Attachment(ends, piece.name, **options))
            continue
        if chosen is None:
            chosen = _nearest_ends(body, host) if body.has_strands else _touching_vertices(body, host)
        body.unpinned = chosen
        for piece in body.pieces:
            if len(vertices := np.flatnonzero(piece.part_of(chosen))):
                found[piece.name].append(export.Attachment(vertices, host.obj.name, **options))
    return found


def _host_of(body: BodySource, sources: Sequence[BodySource | ColliderSource]) -> BodySource | ColliderSource:
    name, wanted = body.obj.name, body.obj.supple.attach_to
    others = [each for each in sources if each is not body]
    host = next((each for each in others if each.obj == wanted), None)
    if host is None:
        fault = "itself" if wanted == body.obj else f'"{wanted.name}", which takes no part'
        names = ", ".join(sorted(f'"{each.obj.name}"' for each in others)) or "none"
        raise Problem(f'"{name}" is attached to {fault}. The other bodies and colliders are: {names}')
    if isinstance(host, BodySource) and host.pieces[0].vertices is not None:
        raise Problem(f'"{name}" is attached to "{wanted.name}", whose instances are bodies of their own')
    return host


def _points(source: BodySource | ColliderSource) -> Floats:
    return source.settled if isinstance(source, BodySource) and source.settled is not None else source.start


def _distances(points: Floats, source: BodySource | ColliderSource, piece: Piece | None = None) -> Floats:
    """To the faces of a source or of one piece of it, or to the points of a rod."""
    others = piece.part_of(_points(source)) if piece else _points(source)
    if isinstance(source, BodySource) and source.kind == "rod":
        return np.array(np.linalg.norm(points - others[nearest(points, others)], axis=1), np.float64)
    mesh = piece.mesh if piece else source.geometry
    faces = [face.tolist() for face in np.split(mesh.corners, np.cumsum(mesh.face_sizes)[:-1])]
    tree = BVHTree.FromPolygons(others.tolist(), faces)
    return np.array([tree.find_nearest(point)[3] for point in points.tolist()], np.float64)


def _touching(points: Floats, distances: Floats, share: float = _TOUCHING) -> Mask:
    touching: Mask = distances <= distances.min() + share * np.linalg.norm(np.ptp(points, axis=0))
    return touching


def _touching_vertices(body: BodySource, host: BodySource | ColliderSource) -> Mask:
    points, chosen = _points(body), np.zeros(len(body.start), np.bool_)
    distances = _distances(points, host)
    for piece in body.pieces:
        own: Indices = piece.part_of(np.arange(len(points)))
        chosen[own] = _touching(points[own], distances[own])
    return chosen


def _nearest_ends(body: BodySource, host: BodySource | ColliderSource) -> Mask:
    """The roots of hair, and of each other curve the end that is nearer."""
    if body.obj.type == "CURVES":
        return body.ends(2, 0)
    starts, ends = np.flatnonzero(body.ends(1, 0)), np.flatnonzero(body.ends(0, 1))
    to_starts, to_ends = np.split(_distances(_points(body)[np.r_[starts, ends]], host), 2)
    return np.isin(np.arange(len(body.start)), np.where(to_starts <= to_ends, starts, ends))
