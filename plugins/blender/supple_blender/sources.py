"""Reads one body or collider from the dependency graph, in world space and SI.

A *source* holds what is fixed at the first frame, and gives a *state* for each frame. Bodies must be
read while `stack.bypassed`.
"""

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Curves, Depsgraph, Mesh, Modifier, Object
from numpy.typing import NDArray

from . import instances, pieces, stack, tearing
from .geometry import (
    Floats,
    data_of,
    geometry_of,
    inverted,
    points_of,
    runs,
    transformed,
    uvs_of,
    vectors_of,
    weights_of,
)
from .library import export, supple
from .materials import from_enum, material_of, material_owner
from .members import START_KEY
from .pieces import Piece
from .problems import Problem, blaming
from .seams import stitches_of
from .tubes import Tube

# Weight painting rarely gives exactly 0 or 1.
_WEIGHT_SLACK = 1e-3
_KILOPASCAL = 1e3
_CHANGES_WEIGHTS = ("VERTEX_WEIGHT", "NODES", "DYNAMIC_PAINT", "DATA_TRANSFER")


@dataclass(frozen=True, eq=False)
class BodyState:
    matrix: Floats
    """From the object's space to the world, in metres."""
    controls: export.BodyFrame
    """Without forces, which depend on where the body is."""


@dataclass(frozen=True, eq=False)
class ColliderState:
    motion: Floats
    """From where the collider was at the first frame to where it is."""
    controls: export.ColliderFrame
    """Its positions are before the motion."""


class _Source:
    def __init__(self, obj: Object, depsgraph: Depsgraph, metres: float) -> None:
        self.obj, self._metres = obj, metres
        evaluated = obj.evaluated_get(depsgraph)
        with data_of(evaluated) as data:
            self.geometry = geometry_of(data)
            self._uvs = uvs_of(data, obj.supple.uv_map) if obj.supple.kind == "SHELL" else None
            self._instances = instances.numbers_of(data)
        if not len(self.geometry.points):
            raise Problem(f'"{obj.name}" has no vertices. If it makes instances, choose its kind again')
        self._start_matrix = self._matrix(evaluated, depsgraph)
        self.start = transformed(self._start_matrix, self.geometry.points)

    def _matrix(self, evaluated: Object, depsgraph: Depsgraph) -> Floats:
        matrix = np.array(evaluated.matrix_world)
        matrix[:3] *= self._metres
        if not (np.isfinite(matrix).all() and np.linalg.det(matrix)):
            frame = depsgraph.scene.frame_current
            raise Problem(f'"{self.obj.name}" has a scale of zero at frame {frame}. Make it small instead')
        return matrix

    def _points(self, data: Mesh | Curves, depsgraph: Depsgraph) -> Floats:
        points, expected = points_of(data), len(self.geometry.points)
        if len(points) != expected:
            raise Problem(
                f'"{self.obj.name}" has {len(points)} vertices at frame {depsgraph.scene.frame_current}, and '
                f"{expected} at the start. Their number must not change: look at its modifiers"
            )
        return points

    def _faces(self) -> supple.Mesh:
        if not len(self.geometry.face_sizes):
            advice = "Give it a bevel" if self.obj.type == "CURVE" else "Fill some in"
            raise Problem(f'"{self.obj.name}" has no faces. {advice}, or make it a Rod')
        uvs = () if self._uvs is None else self._uvs
        return supple.Mesh(
            self.start, faces=self.geometry.corners, face_sizes=self.geometry.face_sizes, uvs=uvs
        )


class BodySource(_Source):
    def __init__(self, obj: Object, depsgraph: Depsgraph, metres: float) -> None:
        super().__init__(obj, depsgraph, metres)
        settings, geometry = obj.supple, self.geometry
        self.kind: supple.Kind = from_enum(settings.kind)
        self.resolution: int | None = (settings.resolution or None) if self.kind == "solid" else None
        self.velocity: Floats = np.array(settings.velocity) * metres
        self.angular_velocity: Floats = np.array(settings.angular_velocity)
        self.use_stress: bool = settings.use_stress
        self.parts_collide: bool = self.kind == "solid" and settings.use_part_collision
        self.rest_from_uvs: bool = self.kind == "shell" and settings.use_flat_pattern
        if self.kind == "shell" and self._uvs is None and (settings.uv_map or self.rest_from_uvs):
            wanted = f'UV map "{settings.uv_map}"' if settings.uv_map else "UV map to rest in"
            raise Problem(f'"{obj.name}" has no {wanted}. Unwrap it, or look at Shape in its Physics tab')

        self.tube, edges = None, geometry.edges
        if self.kind == "rod" and obj.type == "CURVE" and (geometry.face_sizes == 4).any():
            self.tube = Tube(geometry, self.start)
            self.start, edges = self.tube.centres(self.start), self.tube.edges
        if self.kind == "rod" and not len(edges):
            raise Problem(f'"{obj.name}" has no edges to make a rod of')
        with blaming(obj):
            mesh = supple.Mesh(self.start, lines=edges) if self.kind == "rod" else self._faces()
            self.pieces = [Piece(obj.name, mesh)]
            # Sheets and strands need no fill of their own, and meet by their self collisions.
            if self._instances is not None and self.kind not in ("shell", "rod"):
                self.pieces = pieces.split(obj.name, self.start, geometry, self._instances)
        self.settled = self._settled()
        """Where the vertices start, if not at rest."""

        self.stitches = stitches_of(obj, geometry, self.start)
        self._fibers = None if self.kind == "rod" else self._given_fibers(depsgraph)

        strands, order = runs(len(self.start), edges), np.arange(len(self.start))
        self._from_start = order - np.searchsorted(strands, strands)
        self._from_end = np.searchsorted(strands, strands, side="right") - 1 - order
        self._weights: dict[str, Floats] = {}
        self._weights_change = any(each.type.startswith(_CHANGES_WEIGHTS) for each in _posing(obj))
        self.has_strands = has_ends(obj)
        self.twists: bool = bool(self.tube and settings.use_twist)
        self.chosen_to_attach = self._chosen_to_attach(depsgraph)
        """For each vertex, unless the choice is left to us."""
        self.unpinned = np.zeros(len(self.start), np.bool_)
        """The vertices that are attached, which a pin would hold back."""

    def ends(self, at_start: int, at_end: int) -> NDArray[np.bool_]:
        """For each vertex, whether it is among so many at either end of its curve."""
        chosen: NDArray[np.bool_] = (self._from_start < at_start) | (self._from_end < at_end)
        return chosen

    def _chosen_to_attach(self, depsgraph: Depsgraph) -> NDArray[np.bool_] | None:
        settings, evaluated = self.obj.supple, self.obj.evaluated_get(depsgraph)
        if not settings.attach_to:
            return None
        with data_of(evaluated) as data:
            weights = self._painted(evaluated, data, settings.attach_group)
        chosen = self.ends(settings.attach_start, settings.attach_end) & self.has_strands
        if weights is not None:
            return chosen | (weights > 0.5)
        return chosen if chosen.any() else None

    def is_animated(self) -> bool:
        """Whether anything but a script may make one frame's state differ from another's."""
        obj = self.obj
        blocks = (obj, obj.data, material_owner(obj))
        movers = (obj.parent, obj.constraints, obj.rigid_body, _posing(obj))
        return obj.type != "MESH" or any((*movers, obj.data.shape_keys, *(x.animation_data for x in blocks)))

    def _settled(self) -> Floats | None:
        if START_KEY not in self.obj.supple:
            return None
        offsets, points = np.array(self.obj.supple[START_KEY], np.float64), self.geometry.points
        if offsets.size != points.size:
            raise Problem(f'"{self.obj.name}" has other vertices than its stored start. Press Clear Start')
        vertices = transformed(self._start_matrix, points + offsets.reshape(-1, 3))
        return self.tube.centres(vertices) if self.tube else vertices

    def _given_fibers(self, depsgraph: Depsgraph) -> Floats | None:
        settings = self.obj.supple
        if settings.fiber_attribute:
            with data_of(self.obj.evaluated_get(depsgraph)) as data:
                directions = vectors_of(self.obj, data, settings.fiber_attribute)
        elif any(settings.fiber_direction):
            directions = np.tile(np.array(settings.fiber_direction), (len(self.start), 1))
        else:
            return None
        return transformed(self._start_matrix * (1, 1, 1, 0), directions)

    def _material(self, depsgraph: Depsgraph) -> supple.Material:
        owner, own = material_owner(self.obj), self.obj.evaluated_get(depsgraph).supple
        material = material_of(owner.evaluated_get(depsgraph).supple, self._metres)
        return material if owner == self.obj else replace(material, radius=own.radius * self._metres)

    def read(self, depsgraph: Depsgraph) -> BodyState:
        evaluated = self.obj.evaluated_get(depsgraph)
        settings, matrix = evaluated.supple, self._matrix(evaluated, depsgraph)
        if self._weights_change:
            self._weights.clear()
        with data_of(evaluated) as data:
            targets = transformed(matrix, self._points(data, depsgraph))
            pins, stiffness, density, bending, friction, shrinking, holding, muscle, strength = (
                self._painted(evaluated, data, getattr(settings, f"{name}_group"))
                for name in (
                    "pin",
                    "stiffness",
                    "density",
                    "bending",
                    "friction",
                    "shrink",
                    "hold",
                    "active",
                    "strength",
                )
            )
            straying = self._painted(evaluated, data, settings.max_distance_group)
            from_others = self._painted(evaluated, data, settings.no_collision_group)
            from_itself = self._painted(evaluated, data, settings.no_self_collision_group)
        if self.tube:
            targets = self.tube.centres(targets)
        rest = targets if settings.use_dynamic_mesh else self.start
        shrink = None
        if shrinking is not None or self.rest_from_uvs:
            shrink = settings.shrink * (1.0 if shrinking is None else shrinking)
        elif settings.shrink:
            # As the checkpoints of the first release hold it.
            rest = rest - settings.shrink * (rest - rest.mean(axis=0))

        weights = np.zeros(len(targets)) if pins is None else pins.copy()
        if has_ends(self.obj):
            weights[self.ends(settings.pin_start, settings.pin_end)] = 1
        weights[self.unpinned] = 0
        controls = export.BodyFrame(
            material=self._material(depsgraph),
            pressure=settings.pressure if self.kind == "shell" else 0.0,
            self_collision=settings.use_self_collision,
            margin=settings.margin * self._metres,
            collision_mask=None if from_others is None else 1 - from_others,
            self_collision_mask=None if from_itself is None else 1 - from_itself,
            young_scale=None if stiffness is None else settings.stiffness_factor**stiffness,
            density_scale=None if density is None else settings.density_factor**density,
            bending_scale=None if bending is None else settings.bending_factor**bending,
            friction_scale=None if friction is None else settings.friction_factor**friction,
            strength_scale=None if strength is None else settings.strength_factor**strength,
            shrink=shrink,
            hold_shape=settings.hold_shape * (1.0 if holding is None else holding),
            hold_fade=settings.hold_fade,
            fiber=self._fibers,
            active_stress=_KILOPASCAL * settings.active_stress * (1.0 if muscle is None else muscle),
            max_distance=settings.max_distance * self._metres * (1.0 if straying is None else straying),
            rest_positions=rest,
            pins=_pins(weights * settings.pin_strength, settings.pin_frequency, targets),
        )
        return BodyState(matrix, controls)

    def add_to(self, solver: supple.Solver, state: BodyState, piece: Piece) -> supple.Body:
        with blaming(self.obj):
            body = solver.add_body(
                piece.mesh,
                state.controls.material,
                name=piece.name,
                kind=self.kind,
                resolution=self.resolution,
                self_collision=state.controls.self_collision,
                velocity=self.velocity,
                angular_velocity=self.angular_velocity,
                rest_from_uvs=self.rest_from_uvs,
                parts_collide=self.parts_collide,
            )
            if self.settled is not None:
                body.set_positions(piece.part_of(self.settled))
            for stitch in self.stitches:
                stitch.apply(body, body)
        return body

    def drawn(self, positions: Floats, state: BodyState, rotations: Floats | None = None) -> Floats:
        """Simulated positions as the object's vertices, in its own space. Call it once for each frame."""
        vertices = self.tube.carry(positions, rotations) if self.tube else positions
        return transformed(inverted(state.matrix), vertices)

    def spread(self, values: Floats) -> Floats:
        """A value for each simulated vertex, as one for each of the object's."""
        return values[self.tube.ring_of] if self.tube else values

    def _painted(self, evaluated: Object, data: Mesh | Curves, name: str) -> Floats | None:
        if not name or not can_be_painted(self.obj):
            return None
        if name not in self._weights:
            self._weights[name] = weights_of(evaluated, data, name)
        return self._weights[name]


class ColliderSource(_Source):
    def __init__(self, obj: Object, depsgraph: Depsgraph, metres: float) -> None:
        super().__init__(obj, depsgraph, metres)
        self.shape: str = obj.supple.shape if obj.supple.kind == "COLLIDER" else "MESH"
        self._to_start = inverted(self._start_matrix)
        self._deforms = self.shape == "MESH" and bool(
            obj.modifiers or obj.parent or obj.data.animation_data or getattr(obj.data, "shape_keys", None)
        )

    def mesh(self) -> supple.Mesh:
        if not len(self.geometry.face_sizes):
            raise Problem(f'The collider "{self.obj.name}" has no faces, so nothing can touch it')
        with blaming(self.obj):
            return self._faces()

    def plane(self) -> tuple[Floats, Floats]:
        """A point and the normal."""
        top = np.array([[0, 0, self.geometry.points[:, 2].max()]])
        return transformed(self._start_matrix, top)[0], np.array(self._to_start[2, :3], np.float64)

    def sphere(self) -> tuple[Floats, float]:
        """The centre and the radius."""
        low, high = self.geometry.points.min(axis=0), self.geometry.points.max(axis=0)
        widths = (high - low) * np.linalg.norm(self._start_matrix[:3, :3], axis=0)
        return transformed(self._start_matrix, (low + high)[None] / 2)[0], float(widths.max() / 2)

    def read(self, depsgraph: Depsgraph) -> ColliderState:
        evaluated, points = self.obj.evaluated_get(depsgraph), self.start
        matrix = self._matrix(evaluated, depsgraph)
        if self._deforms:
            with data_of(evaluated) as data:
                points = transformed(self._start_matrix, self._points(data, depsgraph))
        motion = np.eye(4) if np.array_equal(matrix, self._start_matrix) else matrix @ self._to_start
        owner = self.obj if self.obj.supple.kind == "COLLIDER" else material_owner(self.obj)
        friction = owner.evaluated_get(depsgraph).supple.friction
        margin = evaluated.supple.margin * self._metres
        return ColliderState(motion, export.ColliderFrame(friction=friction, margin=margin, positions=points))

    def add_to(self, solver: supple.Solver) -> supple.Collider:
        with blaming(self.obj):
            if self.shape == "PLANE":
                return solver.add_plane(*self.plane(), name=self.obj.name)
            if self.shape == "SPHERE":
                return solver.add_sphere(*self.sphere(), name=self.obj.name)
            return solver.add_mesh_collider(self.mesh(), name=self.obj.name)


def _posing(obj: Object) -> list[Modifier]:
    return [modifier for modifier in stack.above(obj) if not tearing.is_splitter(modifier)]


def has_ends(obj: Object) -> bool:
    """Whether the object is pinned by the starts and ends of its curves."""
    return obj.type in ("CURVE", "CURVES") and obj.supple.kind == "ROD"


def can_be_painted(obj: Object) -> bool:
    return obj.type in ("MESH", "CURVES")


def _pins(weights: Floats, at_half: float, targets: Floats) -> list[supple.Pins]:
    """From free at weight 0, through a spring of `at_half` Hz, to hard at 1."""
    if not weights.any():
        return []
    is_hard = weights > 1 - _WEIGHT_SLACK
    soft, hard = np.flatnonzero((weights >= _WEIGHT_SLACK) & ~is_hard), np.flatnonzero(is_hard)
    frequencies = at_half * weights[soft] / np.maximum(1 - weights[soft], _WEIGHT_SLACK)
    return [
        supple.Pins(soft, frequency=frequencies, targets=targets[soft]),
        supple.Pins(hard, targets=targets[hard]),
    ]
