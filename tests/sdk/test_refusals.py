"""Every entry point, with each argument spoiled in turn, answers with a status and changes nothing.

The calls come from the header, so a new function is covered as soon as it is declared.
"""

import ctypes
import math

import header
import numpy as np
import pytest
from raw import ctype, library

import supple
from supple import _abi

STATUS = header.ENUMS["SuppleStatus"]
FALLIBLE = [name for name, (result, _) in header.FUNCTIONS.items() if result == "SuppleStatus"]
CORNERS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], float)
NOT_NUMBERS = np.full((4, 3), math.nan)
# Reading or writing here would end the test run.
NOWHERE = 64
HUGE = (10**9, 2**63, 2**64 - 1)
# These are ignored once a solver exists, for a mesh that needs no filling, and without a callback.
IGNORED_AT_TIMES = {"threads", "resolution", "jobs"}
ANY_BITS = {"categories", "mask"}
OPTIONAL = {"options", "callback", "context", "prim", "dynamics"}
OPTIONAL_IN = {
    ("supple_solver_create", "settings"),
    ("supple_body_add", "material"),
    ("supple_body_add_skinned", "material"),
}


class Scene:
    """Good arguments for every function."""

    def __init__(self, folder):
        self.folder = folder
        self.mesh = supple.Mesh(CORNERS, tetrahedra=[[0, 1, 2, 3]])
        self.solver = supple.Solver(supple.Settings(threads=1))
        self.removed = self.solver.add_body(self.mesh)
        self.removed.remove()
        self.body = self.solver.add_body(self.mesh)
        self.body.pin([0, 1, 2, 3])
        # It starts through the body, which gives a warning to fetch.
        self.collider = self.solver.add_mesh_collider(self.mesh.with_vertices(CORNERS + 0.2))
        # This snaps, which gives a break to fetch.
        self.body.stitch(self.body, [[0, 1]], seconds=0, strength=1)
        self.rod = self.solver.add_body(self.mesh.with_vertices(CORNERS + 9), kind="rod")
        # This lands, which gives a touch to fetch.
        self.solver.add_body(self.mesh.with_vertices(CORNERS - 10), velocity=(0, 0, -1))
        self.solver.add_box((-10, -10, -10.501), (4, 4, 1))
        self.solver.step(0.01)
        self.snapshot = self.solver.snapshot()
        self.points, self.directions, self.numbers = CORNERS.copy(), np.ones((4, 4)), np.ones(4)
        self.indices = (ctypes.c_uint32 * 4)(0, 1, 2, 3)

    def writer(self, function, name):
        if "pc2" in function:
            self.file = supple.Pc2Writer(self.folder / name, 4)
            self.file.append(CORNERS)
        else:
            # Curves repeat vertices, and a reader is to find four.
            kind = "shell" if "reader" in function else "rod"
            self.file = supple.UsdWriter(self.folder / name, [supple.UsdBody("", self.mesh, kind)])
            self.file.append([supple.Sample(CORNERS, CORNERS)])
        self.file.sync()
        return self.file

    def path(self, function):
        if function == "supple_mesh_read":
            (self.folder / "line.obj").write_text("v 0 0 0\nv 1 0 0\nl 1 2\n")
            return self.folder / "line.obj"
        self.writer(function, "old.usdc").close()
        return self.folder / "old.usdc"

    def array(self, name):
        values = (
            self.points
            if name in ("positions", "velocities", "forces", "targets", "normals", "points")
            else self.numbers
        )
        values = self.directions if name in ("directions", "rotations") else values
        return _abi.Array(values.ctypes.data, 4, 0, _abi.SCALAR["float64"])

    def struct(self, kind):
        made = ctype(kind)()
        if "size" in header.STRUCTS[kind]:
            init = next(name for name in FALLIBLE if f"{kind} *" in header.FUNCTIONS[name][1].values())
            assert getattr(library, init)(made, ctypes.sizeof(made)) == 0
        if kind == "SuppleMeshArrays":
            made.vertices, made.tetrahedra, made.tetrahedron_count = self.array("positions"), self.indices, 1
        if kind in ("SupplePinGroup", "SuppleAttachment"):
            made.vertices, made.count = self.indices, 4
        if kind == "SuppleUsdSample":
            made.positions = made.velocities = self.array("positions")
        if kind == "SuppleUsdBody":
            made.mesh, made.kind = self.mesh._handle._as_parameter_, _abi.KIND["rod"]
        return made

    def argument(self, function, name, kind):
        target = kind.removeprefix("const ").removesuffix(" *")
        if kind.endswith("**"):
            return ctypes.pointer(ctypes.c_void_p())
        if kind.endswith("*") and target in header.STRUCTS:
            return ctypes.pointer(self.struct(target))
        if name == "size":
            parameters = header.FUNCTIONS[function][1]
            filled = list(parameters.values())[list(parameters).index("size") - 1]
            return ctypes.sizeof(ctype(filled.removesuffix(" *")))
        by_type = {
            "SuppleSolver": lambda: self.solver._handle,
            "SuppleMesh": lambda: self.mesh._handle,
            "SupplePc2Reader": lambda: supple.Pc2Reader(self.path(function))._handle,
            "SuppleUsdReader": lambda: supple.UsdReader(self.path(function))._handle,
            "SupplePc2Writer": lambda: self.writer(function, "new.pc2")._handle,
            "SuppleUsdWriter": lambda: self.writer(function, "new.usdc")._handle,
            "SuppleInput": lambda: self.array(name),
            "SuppleOutput": lambda: self.array(name),
            "SuppleVec3": lambda: _abi.Vec3(*[name == "sides"] * 2, 1),
            "SuppleTransform": lambda: _abi.Transform((1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)),
            "char": lambda: {"name": b"silk", "prim": b"/Supple"}.get(name) or bytes(self.path(function)),
        }
        if target in by_type:
            return by_type[target]()
        if kind == "const uint32_t *":
            return (ctypes.c_uint32 * 4)(*[self.collider.id] * 4) if name == "ids" else self.indices
        if kind.endswith("*") and target != "void":
            return ctypes.pointer(ctype(target)())
        by_name = {
            **dict.fromkeys(
                ("body", "first", "second", "object"), (self.rod if "rotations" in function else self.body).id
            ),
            **dict.fromkeys(("count", "vertex_count"), 4),
            **dict.fromkeys(("index", "sample", "vertex", "first_frame"), 0),
            **dict.fromkeys(("capacity", "length"), len(self.snapshot)),
            **dict.fromkeys(("callback", "context"), None),
            **dict.fromkeys(("collider", "host"), self.collider.id),
            "snapshot": self.snapshot,
            "buffer": ctypes.create_string_buffer(len(self.snapshot)),
        }
        return by_name.get(name, 1)

    def arguments(self, function):
        parameters = header.FUNCTIONS[function][1]
        return {name: self.argument(function, name, kind) for name, kind in parameters.items()}


def changed(struct, **fields):
    copy = type(struct).from_buffer_copy(struct)
    for name, value in fields.items():
        setattr(copy, name, value)
    return copy


def spoiled_values(scene, name, kind, good):
    """Values of this type that no function may accept."""
    if kind == "double":
        return [math.nan, math.inf, -math.inf]
    if kind in header.ENUMS:
        return [-1, 99]
    if kind in ("SuppleBodyId", "SuppleColliderId"):
        other = scene.collider if kind == "SuppleBodyId" else scene.body
        return [0, scene.removed.id, other.id, 2**32 - 1]
    if kind == "SuppleObjectId":
        return [0, scene.removed.id, 2**32 - 1]
    if kind in ("SuppleInput", "SuppleOutput"):
        values = [changed(good, data=None, count=4), *(changed(good, data=NOWHERE, count=n) for n in HUGE)]
        if good.count > 0:
            values += [changed(good, count=count) for count in (0, 3)]
            values += [changed(good, stride=stride) for stride in (1, 2**63, 2**64 - 24)]
            values += [changed(good, scalar=scalar) for scalar in (0, 3, -1)]
        if kind == "SuppleInput":
            values.append(changed(good, data=NOT_NUMBERS.ctypes.data, count=4))
        return values
    if kind in header.STRUCTS:
        return [
            changed(good, **{field: bad})
            for field, field_kind in header.STRUCTS[kind].items()
            for bad in spoiled_values(scene, field, field_kind, getattr(good, field))
        ]
    if name == "size":
        return [0, 3, *HUGE]
    if kind == "size_t" and name != "capacity":
        return HUGE[1:] if name in ("length", "vertex_count") else HUGE
    return [2**32 - 1] if kind == "uint32_t" and name not in IGNORED_AT_TIMES | ANY_BITS else []


def spoiled_arguments(scene, function, name, kind, good):
    if not kind.endswith("*"):
        return spoiled_values(scene, name, kind, good)
    is_optional = (name in OPTIONAL and not function.endswith("_init")) or (function, name) in OPTIONAL_IN
    values, target = [] if is_optional else [None], kind.removeprefix("const ").removesuffix(" *")
    if kind.startswith("const") and target in header.STRUCTS:
        values += map(ctypes.pointer, spoiled_values(scene, name, target, good.contents))
    if kind == "const uint32_t *":
        values.append((ctypes.c_uint32 * 4)(*[99 if name == "ids" else 4] * 4))
    return values


@pytest.mark.parametrize("function", FALLIBLE)
def test_each_bad_argument_is_refused(function, tmp_path, capfd):
    scene, call = Scene(tmp_path), getattr(library, function)
    good = scene.arguments(function)
    files = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for name, kind in header.FUNCTIONS[function][1].items():
        for index, bad in enumerate(spoiled_arguments(scene, function, name, kind, good[name])):
            library.supple_solver_cancel(None)
            earlier = library.supple_error_message()
            status = call(*(good | {name: bad}).values())
            case = f"bad value {index} of {name}: {library.supple_error_message()}"
            assert status not in (STATUS["SUPPLE_OK"], STATUS["SUPPLE_INTERNAL_ERROR"]), case
            assert library.supple_error_message() != earlier or name == "solver", case
            assert scene.solver.snapshot() == scene.snapshot, case
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == files
    assert call(*good.values()) == 0, library.supple_error_message()
    assert capfd.readouterr() == ("", "")


def test_destroying_null_does_nothing():
    destroyers = [name for name in header.FUNCTIONS if name.endswith("_destroy")]
    assert [getattr(library, name)(None) for name in destroyers] == [None] * 6


@pytest.mark.parametrize("noun", ["pc2", "usd"])
def test_a_finished_writer_refuses_all_but_destruction(noun, tmp_path):
    scene = Scene(tmp_path)
    writer = scene.writer(noun, "finished.usdc")._handle
    assert getattr(library, f"supple_{noun}_writer_finish")(writer) == 0
    for verb in ("append", "sync", "finish", "get_sample_count"):
        function = f"supple_{noun}_writer_{verb}"
        assert getattr(library, function)(*(scene.arguments(function) | {"writer": writer}).values()) != 0
        assert b"finished" in library.supple_error_message()


def test_a_small_buffer_learns_the_length_and_is_not_written(tmp_path):
    scene, length = Scene(tmp_path), ctypes.c_size_t()
    assert library.supple_solver_snapshot(scene.solver._handle, None, 0, length) == 0
    assert length.value == len(scene.snapshot)
    status = library.supple_solver_snapshot(scene.solver._handle, NOWHERE, length.value - 1, length)
    assert (status, length.value) == (STATUS["SUPPLE_BUFFER_TOO_SMALL"], len(scene.snapshot))


def test_the_log_hears_of_warnings_and_errors_and_may_use_the_solver(tmp_path):
    scene, heard = Scene(tmp_path), []
    scene.solver.add_body(scene.mesh.with_vertices(CORNERS + 0.3), name="late")

    @ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int, ctypes.c_char_p)
    def log(context, level, message):
        heard.append((context, level, message.decode(), scene.body.vertex_count))

    assert library.supple_solver_set_log_callback(scene.solver._handle, log, 7) == 0
    scene.solver.step(0.01)
    levels = header.ENUMS["SuppleLogLevel"]
    assert any("late" in warning.message for warning in scene.solver.warnings())
    assert heard == [(7, levels["SUPPLE_LOG_LEVEL_WARNING"], it.message, 4) for it in scene.solver.warnings()]
    with pytest.raises(supple.UnknownIdError) as refusal:
        scene.removed.remove()
    assert heard[-1] == (7, levels["SUPPLE_LOG_LEVEL_ERROR"], str(refusal.value), 4)
