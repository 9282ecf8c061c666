"""Files of vertex positions that grow a frame at a time: PC2 for one body, and USD for several."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _abi, _convert
from ._convert import FilePath, Floats
from ._library import Closable, Handle, call, filled
from ._mesh import Mesh, handle_of
from ._options import Kind, Material
from ._solver import Body
from ._structs import encode


class Pc2Reader(Closable):
    """Reads a PC2 file a sample at a time. A file that is cut short is refused."""

    def __init__(self, path: FilePath) -> None:
        self._open = Handle("pc2_reader", "pc2_reader_create", _convert.path(path))
        vertices, samples = ctypes.c_size_t(), ctypes.c_size_t()
        call("pc2_reader_get_counts", self._handle, vertices, samples)
        self.vertex_count = vertices.value
        self.sample_count = samples.value

    def read(self, sample: int) -> Floats:
        """The positions in a sample, counted from 0: (n, 3)."""
        out = np.empty((self.vertex_count, 3))
        call("pc2_reader_read", self._handle, _convert.whole("sample", sample), _convert.output_array(out, 3))
        return out


class UsdReader(Closable):
    """Reads the motion of a prim of a USD file, in world space and in metres. `Mesh.read` gives its mesh."""

    def __init__(self, path: FilePath, prim: str | None = None) -> None:
        """`prim` may be left out if the file shows only one mesh or set of curves."""
        chosen = None if prim is None else _convert.text("prim", prim)
        self._open = Handle("usd_reader", "usd_reader_create", _convert.path(path), chosen)
        vertices, duration = ctypes.c_size_t(), ctypes.c_double()
        call("usd_reader_get_size", self._handle, vertices, duration)
        self.vertex_count = vertices.value
        self.duration = duration.value
        """The seconds from the start time code until it no longer moves."""

    def read(self, seconds: float) -> Floats:
        """The positions at a time after the start time code: (n, 3)."""
        out, time = np.empty((self.vertex_count, 3)), _convert.number("seconds", seconds)
        call("usd_reader_read", self._handle, time, _convert.output_array(out, 3))
        return out


class _Writer(Closable):
    _noun: str

    def _start(self, verb: str, path: FilePath, *arguments: object) -> None:
        self._open = Handle(self._noun, f"{self._noun}_{verb}", _convert.path(path), *arguments)

    @property
    def sample_count(self) -> int:
        """The frames in the file."""
        count = ctypes.c_size_t()
        call(f"{self._noun}_get_sample_count", self._handle, count)
        return count.value

    def sync(self) -> None:
        """Waits until the disk has every sample."""
        call(f"{self._noun}_sync", self._handle)

    def close(self) -> None:
        """Finishes the file, waits for the disk and closes it."""
        handle, self._open = self._open, None
        if handle is not None:
            call(f"{self._noun}_finish", handle)


def _frame(value: int) -> int:
    return _convert.whole("first_frame", value, -(2**31), 2**31 - 1)


class Pc2Writer(_Writer):
    """Writes a PC2 file, which can be played while it grows."""

    _noun = "pc2_writer"

    def __init__(self, path: FilePath, vertex_count: int, first_frame: int = 0) -> None:
        """Replaces the file with one of no samples."""
        self._start("create", path, _convert.whole("vertex_count", vertex_count), _frame(first_frame))

    @classmethod
    def resume(cls, path: FilePath, vertex_count: int, sample_count: int) -> Pc2Writer:
        """Reopens a file and cuts it back to its first `sample_count` samples."""
        writer = cls.__new__(cls)
        counts = (_convert.whole("vertex_count", vertex_count), _convert.whole("sample_count", sample_count))
        writer._start("resume", path, *counts)
        return writer

    def append(self, positions: ArrayLike) -> None:
        """Adds a sample. If that fails, the file keeps those that it had."""
        call("pc2_writer_append", self._handle, _convert.input_array("positions", positions, 3))


def _usd_defaults() -> _abi.UsdOptions:
    return filled(_abi.UsdOptions, "usd_options_init")


@dataclass(frozen=True, kw_only=True)
class UsdOptions:
    """What a USD cache says of its stage."""

    fps: float = field(default_factory=lambda: _usd_defaults().fps)
    first_frame: int = field(default_factory=lambda: _usd_defaults().first_frame)
    """The time code of the first sample."""
    up_axis: Literal["y", "z"] = field(
        default_factory=lambda: _convert.named(_usd_defaults().up_axis, _abi.UP_AXIS)
    )
    """It labels the positions and does not turn them."""
    meters_per_unit: float = field(default_factory=lambda: _usd_defaults().meters_per_unit)
    """The stage's unit of length. Lengths in metres are divided by it."""
    stress: bool = field(default_factory=lambda: _usd_defaults().stress)
    """Whether to write the primvars `stress` and `strain`."""
    lasting_strain: bool = field(default_factory=lambda: _usd_defaults().lasting_strain)
    """Whether to write the primvar `lasting_strain`."""


@dataclass(frozen=True)
class UsdBody:
    """A body of a USD cache. It becomes a `Mesh` under `/Supple`, or `BasisCurves` if it is a rod."""

    name: str
    """Any text. It is the prim's display name, and as much of its name as USD allows."""
    mesh: Mesh
    kind: Kind
    radius: float = field(default_factory=lambda: Material().radius)
    """Of a rod, in metres."""


@dataclass(frozen=True, eq=False)
class Sample:
    """One body at one frame. Stress and strain may be left out of a cache without them."""

    positions: ArrayLike
    velocities: ArrayLike
    stress: ArrayLike = ()
    strain: ArrayLike = ()
    lasting_strain: ArrayLike = ()

    @staticmethod
    def of(body: Body, *, stress: bool = False) -> Sample:
        """A body as it is now."""
        motion = (body.positions(), body.velocities())
        return Sample(*motion, *((body.stress(), body.strain(), body.lasting_strain()) if stress else ()))


class UsdWriter(_Writer):
    """Writes several bodies to one USD file. Close it, or the last frames may be missing."""

    _noun = "usd_writer"

    def __init__(self, path: FilePath, bodies: Sequence[UsdBody], options: UsdOptions | None = None) -> None:
        """Replaces the file, whose name ends in `.usdc` or `.usd`, with one of no samples."""
        self._start("create", path, *_encode_stage(bodies, options or UsdOptions()))

    @classmethod
    def resume(
        cls, path: FilePath, bodies: Sequence[UsdBody], options: UsdOptions | None, sample_count: int
    ) -> UsdWriter:
        """Reopens a file that was made of the same arguments, and cuts it back to `sample_count` frames."""
        writer = cls.__new__(cls)
        stage = _encode_stage(bodies, options or UsdOptions())
        writer._start("resume", path, *stage, _convert.whole("sample_count", sample_count))
        return writer

    def append(self, samples: Sequence[Sample]) -> None:
        """Adds a frame: a sample for each body, in their order."""
        # The structs copy these descriptions, so it is this list that keeps their memory alive.
        arrays = [_encode_sample(sample) for sample in _convert.sequence("samples", samples, Sample)]
        encoded = [_abi.UsdSample(ctypes.sizeof(_abi.UsdSample), *each) for each in arrays]
        call("usd_writer_append", self._handle, (_abi.UsdSample * len(encoded))(*encoded), len(encoded))


def _encode_sample(sample: Sample) -> list[_abi.Array]:
    widths = {"positions": 3, "velocities": 3, "stress": 1, "strain": 1, "lasting_strain": 1}
    return [_convert.input_array(name, getattr(sample, name), width) for name, width in widths.items()]


def _encode_stage(bodies: Sequence[UsdBody], options: UsdOptions) -> tuple[object, int, _abi.UsdOptions]:
    encoded = [
        _abi.UsdBody(
            size=ctypes.sizeof(_abi.UsdBody),
            name=_convert.text("name", body.name),
            mesh=handle_of("mesh", body.mesh)._as_parameter_,
            kind=_convert.code("kind", body.kind, _abi.KIND),
            radius=_convert.number("radius", body.radius),
        )
        for body in _convert.sequence("bodies", bodies, UsdBody)
    ]
    stage = encode("options", options, UsdOptions, _abi.UsdOptions)
    return (_abi.UsdBody * len(encoded))(*encoded), len(encoded), stage
