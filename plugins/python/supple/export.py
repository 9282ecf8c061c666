"""Writes a folder that `supple bake` simulates, so that a farm needs no host.

    scene = export.Scene(fps=24, bodies=[export.Body("flag", mesh, kind="shell")])
    frames = (
        export.Frame(bodies=[export.BodyFrame(material=silk, pins=[export.Pins(hem, targets=pole(frame))])])
        for frame in range(49)
    )
    export.write("farm/flag", scene, frames)

A `Scene` is what a host gives a solver once, and a `Frame` is what it gives before each step. Only what
changes is written more than once. Units are SI, and positions are in world space.
"""

from __future__ import annotations

import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import KW_ONLY, asdict, dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._bake_report import BakeWarning, caches, warnings
from ._body import BodyMethods, Pins
from ._cache import Pc2Writer
from ._collider import ColliderMethods
from ._convert import FilePath, refusal
from ._errors import FileError
from ._frames import BodyFrame, ColliderFrame
from ._mesh import Mesh
from ._options import Kind, Settings

__all__ = [
    "Attachment",
    "BakeWarning",
    "Body",
    "BodyFrame",
    "Collider",
    "ColliderFrame",
    "Frame",
    "Pins",
    "Plane",
    "Scene",
    "Sphere",
    "Stitch",
    "caches",
    "rotations_in",
    "warnings",
    "write",
]

_SCENE_FILE = "scene.toml"
_LIMITS = ("yield_stress", "strength")
_Table: TypeAlias = dict[str, Any]
_Points: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Attachment:
    """Vertices that are fixed from the start to the body or collider that is named `to`."""

    vertices: ArrayLike
    to: str
    _: KW_ONLY
    frequency: float | None = None
    """This and the next two are as in `supple.Body.attach`."""
    slide: float = 0.0
    strength: float | None = None
    end_frame: int | None = None
    """The frame at which they are let go. The start is 0."""

    def apply(self, body: BodyMethods, host: BodyMethods | ColliderMethods) -> None:
        """Attaches them, as `supple bake` does from an export."""
        body.attach(self.vertices, host, frequency=self.frequency, slide=self.slide, strength=self.strength)

    def prepare(self, body: BodyMethods, host: BodyMethods | ColliderMethods, frame: int) -> None:
        """Lets them go, if that is due before the step that ends at `frame`."""
        if self.end_frame is not None and frame > self.end_frame:
            body.detach(self.vertices, host)


@dataclass(frozen=True)
class Body:
    """A body as it starts. Its name must be unlike any other's."""

    name: str
    mesh: Mesh
    _: KW_ONLY
    kind: Kind | None = None
    resolution: int | None = None
    skin: Mesh | None = None
    """A surface that the tetrahedra of `mesh` carry. The body's vertices are then the skin's."""
    rest: ArrayLike | None = None
    """The body is made with its vertices here, and then put where its mesh has them."""
    velocity: ArrayLike | None = None
    angular_velocity: ArrayLike | None = None
    velocities: ArrayLike | None = None
    """One for each vertex, added to the two above."""
    rest_from_uvs: bool = False
    parts_collide: bool = False
    ignore: Sequence[str] = ()
    """The names of the bodies and colliders that it passes through."""
    attach: Sequence[Attachment] = ()


@dataclass(frozen=True)
class Plane:
    point: ArrayLike
    normal: ArrayLike


@dataclass(frozen=True)
class Sphere:
    center: ArrayLike
    radius: float


@dataclass(frozen=True)
class Collider:
    """A collider as it starts."""

    name: str
    shape: Plane | Sphere | Mesh
    _: KW_ONLY
    velocity: ArrayLike | None = None
    """A steady motion, for a collider whose frames give no positions."""


@dataclass(frozen=True)
class Stitch:
    bodies: tuple[str, str]
    """By name."""
    vertices: ArrayLike
    """(n, 2): a vertex of the first body, and the vertex of the second that it is sewn to."""
    _: KW_ONLY
    toward: ArrayLike | None = None
    """This and the rest are as in `supple.Body.stitch`."""
    shares: ArrayLike | None = None
    seconds: float | None = None
    max_force: float | None = None
    angle: float | None = None
    bending: float | None = None
    strength: float | None = None

    def apply(self, first: BodyMethods, second: BodyMethods) -> None:
        """Sews the two bodies, as `supple bake` does from an export."""
        options = {key: value for key, value in vars(self).items() if key not in ("bodies", "vertices")}
        first.stitch(second, self.vertices, **options)


@dataclass(frozen=True, kw_only=True)
class Scene:
    """What holds for a whole bake."""

    fps: float
    bodies: Sequence[Body]
    colliders: Sequence[Collider] = ()
    stitches: Sequence[Stitch] = ()
    first_frame: int = 0
    """What the caches call the start."""
    stress: bool = False
    """Whether to bake stress and strain too."""
    rotations: bool = False
    """Whether to bake the rotations of rods too."""
    up_axis: Literal["y", "z"] | None = None
    """Of a USD cache. The default follows gravity."""
    meters_per_unit: float | None = None
    """Of a USD cache. PC2 caches are always in metres."""


@dataclass(frozen=True, kw_only=True)
class Frame:
    """What is in force in the step that ends at a frame. The first frame is the start, and has no step."""

    bodies: Sequence[BodyFrame]
    """One for each of the scene's, in its order, and likewise `colliders`."""
    colliders: Sequence[ColliderFrame] = ()
    settings: Settings = field(default_factory=Settings)
    time_scale: float = 1.0
    """The step simulates this over `fps` seconds."""


def write(folder: FilePath, scene: Scene, frames: Iterable[Frame]) -> Path:
    """Writes the scene file and all that it names, and returns its path.

    `frames` is read once, and may be a generator. If it or anything else raises, an earlier export in
    the folder stays as it was.
    """
    names = [body.name for body in scene.bodies]
    if not names or not all(names) or len(set(names)) < len(names):
        raise refusal("the bodies' names", repr(names), "at least one, with none empty and no two alike")
    known = {*names, *(collider.name for collider in scene.colliders)}
    for body in scene.bodies:
        if isinstance(body.ignore, str) or not known.issuperset(body.ignore):
            raise refusal(f'what "{body.name}" ignores', repr(body.ignore), f"a list from {sorted(known)}")
        others = sorted([*set(names) - {body.name}, *(collider.name for collider in scene.colliders)])
        for host in (each.to for each in body.attach if others.count(each.to) != 1):
            raise refusal(f'what "{body.name}" is attached to', repr(host), f"just one of {others}")
    folder = Path(folder)
    # Not from `tempfile`, whose private permissions would follow the files out on Windows.
    draft = folder / f"draft-{uuid.uuid4().hex}"
    try:
        draft.mkdir(parents=True)
        _write_draft(draft, scene, frames)
        for path in sorted(draft.iterdir(), key=lambda path: path.name == _SCENE_FILE):
            path.replace(folder / path.name)
    except OSError as error:
        raise FileError(f"{folder}: {error.strerror or error}") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return folder / _SCENE_FILE


def rotations_in(sample: ArrayLike) -> _Points:
    """The quaternions (x, y, z, w) in a sample of a `.rotations.pc2` file, which holds their first three."""
    vectors = np.asarray(sample, np.float64)
    return np.column_stack([vectors, np.sqrt(np.maximum(1 - (vectors**2).sum(axis=1), 0))])


def _write_draft(folder: Path, scene: Scene, frames: Iterable[Frame]) -> None:
    with ExitStack() as files:
        bodies = [_BodyRecord(folder / f"body{i}", files, body) for i, body in enumerate(scene.bodies)]
        colliders = [
            _ColliderRecord(folder / f"collider{i}", files, collider)
            for i, collider in enumerate(scene.colliders)
        ]
        settings, number = _Keyframes(), -1
        for number, frame in enumerate(frames):
            _expect_count(f"bodies of frame {number}", len(frame.bodies), len(bodies))
            _expect_count(f"colliders of frame {number}", len(frame.colliders), len(colliders))
            settings.add(number, _settings(frame))
            for body, body_frame in zip(bodies, frame.bodies, strict=True):
                body.add(number, body_frame)
            for collider, collider_frame in zip(colliders, frame.colliders, strict=True):
                collider.add(number, collider_frame)
        if number < 0:
            raise refusal("frames", "empty", "at least the start")
        output = {key: getattr(scene, key) for key in ("first_frame", "stress", "up_axis", "meters_per_unit")}
        sections = [
            ("", {"version": 1, "fps": scene.fps, "frames": number} | settings.keys()),
            ("[output]", output | {"rotations": scene.rotations or None}),
            *(("[[body]]", body.keys()) for body in bodies),
            *(("[[stitch]]", vars(stitch)) for stitch in scene.stitches),
            *(("[[collider]]", collider.keys()) for collider in colliders),
        ]
    text = "\n".join(line for heading, table in sections for line in _section(heading, table))
    (folder / _SCENE_FILE).write_bytes(text.lstrip().encode())


def _settings(frame: Frame) -> _Table:
    keys = asdict(frame.settings)
    del keys["threads"]
    top = {"time_scale": frame.time_scale, "substeps": keys.pop("substeps") or "auto"}
    return top | {key: keys.pop(key) for key in ("gravity", "wind")} | {"solver": keys}


def _expect_count(name: str, found: int, wanted: int) -> None:
    if found != wanted:
        raise refusal(f"the number of {name}", str(found), str(wanted))


def _points(name: str, values: ArrayLike, count: int) -> _Points:
    """A copy, since a host may fill the same array again."""
    points = np.array(values, np.float64)
    if points.shape != (count, 3) and (count or points.size):
        raise refusal(f"the shape of {name}", str(points.shape), f"({count}, 3)")
    return points.reshape(count, 3)


class _Keyframes:
    """The keys of a table as they start, and a `change` for each frame at which some differ."""

    def __init__(self) -> None:
        self._start: _Table = {}
        self._latest: _Table = {}
        self._changes: list[_Table] = []

    def add(self, frame: int, keys: _Table) -> None:
        given = {key: _plain(value) for key, value in keys.items() if value is not None}
        changed = {key: value for key, value in given.items() if value != self._latest.get(key)}
        self._latest |= changed
        if frame == 0:
            self._start = changed
        elif changed:
            self._changes.append({"frame": frame} | changed)

    def keys(self) -> _Table:
        return self._start | {"change": self._changes or None}


class _Animation:
    """Three numbers for each vertex at each frame. It has no file until they change."""

    def __init__(self, path: Path, files: ExitStack, default: _Points) -> None:
        self._path, self._files, self._default = path, files, default
        self._writer: Pc2Writer | None = None
        self.latest = default

    def add(self, frame: int, name: str, values: ArrayLike | None) -> None:
        points = self.latest if values is None else _points(name, values, len(self.latest))
        if self._writer is None and frame > 0 and not np.array_equal(points, self.latest):
            self._open(samples=frame)
        self.latest = points
        if self._writer is not None:
            self._writer.append(points)

    def file(self, *, even_if_default: bool = False) -> str | None:
        if self._writer is None and (even_if_default or not np.array_equal(self.latest, self._default)):
            self._open(samples=1)
        return None if self._writer is None else self._path.name

    def _open(self, samples: int) -> None:
        self._writer = self._files.enter_context(Pc2Writer(self._path, len(self.latest)))
        for _ in range(samples):
            self._writer.append(self.latest)


class _PinRecord:
    """A body's pins, as runs of frames in which the same ones hold."""

    def __init__(self, targets: _Animation) -> None:
        self._targets = targets
        self._runs: list[tuple[int, list[_Table]]] = []

    def add(self, frame: int, groups: Sequence[Pins]) -> None:
        tables, targets = [], self._targets.latest.copy()
        for pins in groups:
            vertices = np.asarray(pins.vertices)
            if vertices.size == 0:
                continue
            if (
                vertices.ndim != 1
                or vertices.dtype.kind not in "iu"
                or not _are_within(vertices, len(targets))
            ):
                raise refusal("pinned vertices", repr(pins.vertices), f"indices below {len(targets)}")
            if pins.targets is not None:
                targets[vertices] = _points("targets", pins.targets, len(vertices))
            keys = {"vertices": vertices, "frequency": pins.frequency, "animation": pins.targets is not None}
            tables.append(_plain(keys))
        self._targets.add(frame, "targets", targets)
        # A scene counts pins from the frame at which their first step starts.
        if frame > 0 and (not self._runs or self._runs[-1][1] != tables):
            self._runs.append((frame - 1, tables))

    def tables(self) -> list[_Table]:
        tables = []
        for index, (start, groups) in enumerate(self._runs):
            end = self._runs[index + 1][0] if index + 1 < len(self._runs) else None
            for keys in groups:
                # A pin that starts late must still go to its target, though the target never moved.
                animation = (
                    self._targets.file(even_if_default=len(self._runs) > 1) if keys["animation"] else None
                )
                tables.append(keys | {"animation": animation, "start_frame": start or None, "end_frame": end})
        return tables


def _are_within(indices: NDArray[Any], count: int) -> bool:
    return bool(indices.min() >= 0 and indices.max() < count)


class _BodyRecord:
    def __init__(self, stem: Path, files: ExitStack, body: Body) -> None:
        shown = body.mesh if body.skin is None else body.skin
        rest = None if body.rest is None else shown.with_vertices(body.rest)
        self._start: _Table = {
            "name": body.name,
            "mesh": _write_mesh(stem, body.mesh, body.kind),
            "skin": None if body.skin is None else _write_mesh(Path(f"{stem}-skin"), body.skin, "shell"),
            "rest": None if rest is None else _write_mesh(Path(f"{stem}-rest"), rest, body.kind),
        }
        for key in ("kind", "resolution", "velocity", "angular_velocity", "velocities"):
            self._start[key] = _plain(getattr(body, key))
        self._start["rest_from_uvs"] = body.rest_from_uvs or None
        self._start["parts_collide"] = body.parts_collide or None
        self._start["ignore"] = list(body.ignore) or None
        self._start["attach"] = [_plain(vars(each)) for each in body.attach] or None
        self._keyframes = _Keyframes()
        self._rest = _Animation(Path(f"{stem}-rest.pc2"), files, (shown if rest is None else rest).vertices)
        self._forces = _Animation(Path(f"{stem}-forces.pc2"), files, np.zeros_like(shown.vertices))
        self._wind = _Animation(Path(f"{stem}-wind.pc2"), files, np.zeros_like(shown.vertices))
        self._pins = _PinRecord(_Animation(Path(f"{stem}-pins.pc2"), files, shown.vertices))

    def add(self, frame: int, body: BodyFrame) -> None:
        # Any other field is a key of the scene file by its own name.
        apart = ("material", "rest_positions", "forces", "wind", "pins")
        keys = {key: value for key, value in vars(body).items() if key not in apart}
        for key in ("collision_mask", "self_collision_mask"):
            # A scene has no lists of true and false.
            keys[key] = None if keys[key] is None else np.asarray(keys[key], np.float64)
        if body.material is not None:
            # In a scene a limit of 0 is none, so that a change can lift one.
            keys = vars(body.material) | {key: getattr(body.material, key) or 0.0 for key in _LIMITS} | keys
        self._keyframes.add(frame, keys)
        self._rest.add(frame, "rest_positions", body.rest_positions)
        self._forces.add(frame, "forces", body.forces)
        self._wind.add(frame, "wind", body.wind)
        self._pins.add(frame, body.pins)

    def keys(self) -> _Table:
        animations = {
            "rest_animation": self._rest.file(),
            "force_animation": self._forces.file(),
            "wind_animation": self._wind.file(),
        }
        return self._start | animations | self._keyframes.keys() | {"pin": self._pins.tables() or None}


class _ColliderRecord:
    def __init__(self, stem: Path, files: ExitStack, collider: Collider) -> None:
        shape = collider.shape
        self._start: _Table = {"name": collider.name, "velocity": _plain(collider.velocity)}
        self._keyframes = _Keyframes()
        self._positions = None
        if isinstance(shape, Mesh):
            self._start["mesh"] = _write_mesh(stem, shape, "shell")
            self._positions = _Animation(Path(f"{stem}.pc2"), files, shape.vertices)
        else:
            self._start["plane" if isinstance(shape, Plane) else "sphere"] = _plain(vars(shape))

    def add(self, frame: int, collider: ColliderFrame) -> None:
        self._keyframes.add(frame, vars(collider) | {"positions": None})
        if collider.positions is not None and (self._positions is None or self._start["velocity"]):
            raise refusal("positions", "given", "None, but for a mesh collider without a velocity")
        if self._positions is not None:
            self._positions.add(frame, "positions", collider.positions)

    def keys(self) -> _Table:
        animation = None if self._positions is None else self._positions.file()
        return self._start | {"animation": animation} | self._keyframes.keys()


def _write_mesh(stem: Path, mesh: Mesh, kind: str | None) -> str:
    """As OBJ, or MEDIT if tetrahedra are all that this kind takes, with every digit. Returns the name."""
    vertices = [" ".join(map(repr, vertex)) for vertex in mesh.vertices.tolist()]
    corners, ends = (mesh.corners + 1).tolist(), np.cumsum(mesh.face_sizes).tolist()
    uvs = [" ".join(map(repr, uv)) for uv in mesh.uvs.tolist()]
    if uvs:
        corners = [f"{vertex}/{uv}" for uv, vertex in enumerate(corners, 1)]
    faces = [corners[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    segments, tetrahedra = (mesh.lines + 1).tolist(), (mesh.tetrahedra + 1).tolist()
    # The command reads nothing but the tetrahedra from a file that has them.
    if kind == "shell" and faces:
        tetrahedra = []
    elif kind == "rod" and (faces or segments):
        segments += [edge for cell in tetrahedra for edge in combinations(cell, 2)]
        tetrahedra = []

    def rows(cells: Iterable[Sequence[object]]) -> list[str]:
        return [" ".join(map(str, cell)) for cell in cells]

    if tetrahedra:
        blocks = {"Vertices": vertices, "Tetrahedra": rows(tetrahedra)}
        path, lines = Path(f"{stem}.mesh"), ["MeshVersionFormatted 2", "Dimension 3"]
        for keyword, block in blocks.items():
            lines += [keyword, str(len(block)), *(f"{row} 0" for row in block)]
        lines.append("End")
    else:
        blocks = {"v": vertices, "vt": uvs, "f": rows(faces), "l": rows(segments)}
        path, lines = Path(f"{stem}.obj"), [f"{tag} {row}" for tag, block in blocks.items() for row in block]
    path.write_bytes("\n".join([*lines, ""]).encode())
    return path.name


def _plain(value: Any) -> Any:
    """A copy made of Python's own numbers, lists and dictionaries."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, str) else np.asarray(value).tolist()


def _section(heading: str, table: _Table) -> Iterator[str]:
    yield heading
    yield from _pairs(table)
    yield ""


def _pairs(table: Mapping[str, Any]) -> Iterator[str]:
    return (f"{key} = {_toml(value)}" for key, value in table.items() if value is not None)


def _toml(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str):
        text = value.encode(errors="replace").decode()
        return (
            '"' + "".join(c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in text) + '"'
        )
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pairs(value)) + " }"
    if isinstance(value, bool | int | float):
        return repr(value).lower()
    if len(value) > 0 and isinstance(value[0], Mapping):
        return "[\n" + "".join(f"    {_toml(table)},\n" for table in value) + "]"
    return "[" + ", ".join(map(_toml, value)) + "]"
