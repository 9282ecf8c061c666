"""Attachments and the rotations of rods."""

import numpy as np
import pytest

import supple
from supple import export


def wire():
    return supple.Mesh(np.linspace((0, 0, 0), (0.3, 0, 0), 4), lines=[[0, 1], [1, 2], [2, 3]])


def test_a_wire_turns_with_a_collider_and_snaps_or_is_let_go():
    with supple.Solver(supple.Settings(gravity=(0, 0, 0), threads=1)) as solver:
        body, hub = solver.add_body(wire(), supple.Material.preset("wire")), solver.add_sphere((-1, 0, 0), 1)
        body.attach([0, 1], hub)
        hub.move([[1, 0, 0, 0], [0, np.cos(1), -np.sin(1), 0], [0, np.sin(1), np.cos(1), 0]])
        for _ in range(3):
            solver.step(0.04)
        np.testing.assert_allclose(body.rotations(), [[np.sin(0.5), 0, 0, np.cos(0.5)]] * 4, atol=1e-3)
        body.attach([1], hub, strength=1e-3)
        body.set_forces([[1, 0, 0]] * 4)
        solver.step(0.04)
        assert [(it.kind, it.vertices.tolist()) for it in solver.breaks()] == [("attachment", [1])]
        body.detach([0], hub)
        solver.step(0.04)
        assert body.positions()[0, 0] > 0.1
        with pytest.raises(supple.InvalidArgumentError, match="a Body or a Collider of this solver"):
            body.attach([0], "hub")


def test_an_export_refuses_an_unknown_host(tmp_path):
    body = export.Body("wire", wire(), attach=[export.Attachment([0], "wire")])
    scene = export.Scene(
        fps=24, bodies=[body], colliders=[export.Collider("hub", export.Sphere((0, 0, 0), 1))]
    )
    with pytest.raises(supple.InvalidArgumentError, match=r"just one of \['hub'\]"):
        export.write(tmp_path, scene, [])
