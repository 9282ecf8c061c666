"""Solids, cloth and rods by mixed variational finite elements.

    import supple

    with supple.Solver() as solver:
        solver.add_plane(point=(0, 0, 0), normal=(0, 0, 1))
        body = solver.add_body(supple.Mesh.read("cow.obj"), supple.Material.preset("jelly"))
        for _ in range(48):
            solver.step(1 / 24)
        print(body.positions())

Units are SI. Every per-vertex array has the order and the length of the body's mesh. Whatever is
refused raises a `SuppleError` and changes nothing. The native library is loaded when first needed.
"""

from ._abi import VERSION as __version__
from ._body import Pins
from ._cache import Pc2Reader, Pc2Writer, Sample, UsdBody, UsdOptions, UsdReader, UsdWriter
from ._errors import (
    BusyError,
    CancelledError,
    FileError,
    InternalError,
    InvalidArgumentError,
    InvalidMeshError,
    InvalidSnapshotError,
    LibraryError,
    StepFailedError,
    SuppleError,
    TooLargeError,
    UnknownIdError,
)
from ._library import library_path
from ._mesh import Mesh
from ._options import Integrator, Kind, Material, Method, Model, Settings, presets
from ._report import Detail, Load, Statistics
from ._solver import Body, Break, Collider, Hit, ObjectHit, Solver, StepWarning, Touch

__all__ = [
    "Body",
    "Break",
    "BusyError",
    "CancelledError",
    "Collider",
    "Detail",
    "FileError",
    "Hit",
    "Integrator",
    "InternalError",
    "InvalidArgumentError",
    "InvalidMeshError",
    "InvalidSnapshotError",
    "Kind",
    "LibraryError",
    "Load",
    "Material",
    "Mesh",
    "Method",
    "Model",
    "ObjectHit",
    "Pc2Reader",
    "Pc2Writer",
    "Pins",
    "Sample",
    "Settings",
    "Solver",
    "Statistics",
    "StepFailedError",
    "StepWarning",
    "SuppleError",
    "TooLargeError",
    "Touch",
    "UnknownIdError",
    "UsdBody",
    "UsdOptions",
    "UsdReader",
    "UsdWriter",
    "__version__",
    "library_path",
    "presets",
]
