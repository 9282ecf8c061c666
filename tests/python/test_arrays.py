"""Arrays cross the boundary whatever their layout, and what would be garbled is refused."""

import copy

import numpy as np
import pytest

import supple

POINTS = np.arange(24).reshape(8, 3) ** 2
LAYOUTS = {
    "list": POINTS.tolist(),
    "integers": POINTS,
    "float32": POINTS.astype(np.float32),
    "float16": POINTS.astype(np.float16),
    "big-endian": POINTS.astype(">f8"),
    "columns": np.asfortranarray(POINTS, float),
    "interleaved": np.hstack([POINTS, -POINTS]).astype(np.float32)[:, :3],
    "backwards": POINTS[::-1].astype(float)[::-1],
    "unaligned": np.frombuffer(b"\0" + POINTS.astype(float).tobytes(), offset=1).reshape(8, 3),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_is_read(layout):
    assert (supple.Mesh(LAYOUTS[layout]).vertices == POINTS).all()


def test_one_row_can_stand_for_all(solver, cube):
    body = solver.add_body(cube)
    body.set_velocities(np.broadcast_to([1.0, 2.0, 3.0], (8, 3)))
    assert (body.velocities() == (1, 2, 3)).all()


def test_results_fill_an_interleaved_buffer_and_leave_the_rest(solver, cube):
    body, buffer = solver.add_body(cube), np.full((8, 6), -1, np.float32)
    body.positions(out=buffer[:, 1:4])
    body.masses(out=buffer[:, 5])
    assert (buffer[:, 1:4] == cube.vertices).all() and (buffer[:, [0, 4]] == -1).all()
    assert buffer[:, 5].sum() == pytest.approx(1000)


def test_faces_may_come_three_ways():
    ragged = supple.Mesh(POINTS, faces=[[0, 1, 2], [3, 4, 5, 6]], lines=[[6, 7]])
    flat = supple.Mesh(POINTS, faces=np.arange(7), face_sizes=[3, 4])
    for mesh in (ragged, flat, ragged.with_vertices(POINTS + 1)):
        assert (mesh.face_sizes.tolist(), mesh.corners.tolist()) == ([3, 4], list(range(7)))
    assert ragged.lines.tolist() == [[6, 7]] and ragged.tetrahedra.shape == (0, 4)
    assert supple.Mesh(POINTS, faces=np.arange(8).reshape(2, 4)).face_sizes.tolist() == [4, 4]


def test_a_mesh_is_read_from_a_file(tmp_path):
    path = tmp_path / "näkymä 三.obj"
    with pytest.raises(supple.FileError, match="näkymä 三"):
        supple.Mesh.read(path)
    path.write_text("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n")
    assert repr(supple.Mesh.read(path)) == "<Mesh: 4 vertices, 0 tetrahedra, 1 faces, 0 lines>"


@pytest.mark.parametrize(
    ("culprit", "call"),
    [
        ("vertices", lambda body: supple.Mesh([[0, 0]])),
        ("vertices", lambda body: supple.Mesh([[0, 0, 0], [1]])),
        ("vertices", lambda body: supple.Mesh(None)),
        ("vertices", lambda body: supple.Mesh(POINTS).with_vertices(POINTS[1:])),
        ("faces", lambda body: supple.Mesh(POINTS, faces=[0, 1, 2])),
        ("lines", lambda body: supple.Mesh(POINTS, lines=[[0, 2**32 + 1]])),
        ("path", lambda body: supple.Mesh.read("a\0b.obj")),
        ("vertices", lambda body: body.pin([-1])),
        ("vertices", lambda body: body.pin([0.5])),
        ("vertices", lambda body: body.pin(np.ones(8, bool))),
        ("frequenc", lambda body: body.pin([0, 1], [1, 2, 3])),
        ("vertex", lambda body: body.grab(2**32, (0, 0, 0))),
        ("target", lambda body: body.grab(0, (0, 0))),
        ("positions", lambda body: body.set_positions(POINTS[1:])),
        ("pressure", lambda body: body.set_pressure("high")),
        ("out", lambda body: body.positions(out=np.empty((8, 3), int))),
        ("out", lambda body: body.positions(out=np.empty((3, 8)).T)),
        ("out", lambda body: body.positions(out=LAYOUTS["unaligned"])),
        ("young", lambda body: body.set_material(supple.Material(young=-1))),
        ("model", lambda body: body.set_material(supple.Material(model="clay"))),
        ("material", lambda body: body.set_material("jelly")),
        ("yung", lambda body: supple.Material.preset("jelly", yung=1)),
        ("mesh", lambda body: body.solver.add_body(POINTS)),
        ("substeps", lambda body: body.solver.set_settings(supple.Settings(substeps=-1))),
        ("snapshot", lambda body: body.solver.restore(12345)),
        ("last row", lambda body: body.solver.add_sphere((0, 0, 0), 1).move(np.ones((4, 4)))),
        ("copied", lambda body: copy.deepcopy(body)),
    ],
)
def test_a_bad_value_is_refused_by_name(solver, cube, culprit, call):
    with pytest.raises(supple.InvalidArgumentError, match=culprit):
        call(solver.add_body(cube))
