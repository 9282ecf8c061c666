import itertools

import numpy as np
import pytest

import supple


@pytest.fixture
def cube():
    """A metre wide, of six tetrahedra, with its base at height 0."""
    tetrahedra = [[0, 1, 3, 7], [0, 1, 5, 7], [0, 2, 3, 7], [0, 2, 6, 7], [0, 4, 5, 7], [0, 4, 6, 7]]
    return supple.Mesh(np.array(list(itertools.product((0, 1), repeat=3))), tetrahedra=tetrahedra)


@pytest.fixture
def solver():
    with supple.Solver(supple.Settings(threads=1)) as solver:
        yield solver
