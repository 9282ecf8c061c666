"""Rigid bodies, what the solver chose for a fill, and loose parts."""

from dataclasses import replace
from itertools import product

import numpy as np
from pytest import approx

import supple

CORNERS = 0.2 * np.array(list(product((0, 1), repeat=3)))
QUADS = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def test_detail_tells_of_a_rigid_body_and_of_a_solid_that_is_made_soft():
    wood = supple.Material.preset("wood")
    with supple.Solver() as solver:
        rigid = solver.add_body(supple.Mesh(CORNERS + 1, faces=QUADS), wood, kind="rigid")
        solid = solver.add_body(supple.Mesh(CORNERS, faces=QUADS), wood)
        assert rigid.kind == "rigid" and rigid.masses().sum() == approx(650 * 0.008)
        assert rigid.detail == solid.detail == supple.Detail(True, None, 1, 1)
        for body in rigid, solid:
            body.set_material(replace(wood, young=1e6))
        solver.step(0.01)
        assert rigid.detail.is_stiff and solid.detail.elements == solid.detail.resolution**3 > 8


def test_loose_parts_rest_on_each_other():
    mesh = supple.Mesh(np.r_[CORNERS, CORNERS + np.array((0.02, 0.03, 0.25))], faces=np.r_[QUADS, QUADS + 8])
    with supple.Solver() as solver:
        body = solver.add_body(mesh, supple.Material.preset("plastic"), parts_collide=True)
        solver.add_plane((0, 0, -0.001), (0, 0, 1))
        for _ in range(12):
            solver.step(1 / 24)
        assert body.detail.parts == 2 and body.positions()[8:, 2].min() == approx(0.2, abs=0.002)
