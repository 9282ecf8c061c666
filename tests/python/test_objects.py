"""What a game does with bodies and colliders."""

import numpy as np
import pytest

import supple


def lifted(height):
    return np.column_stack([np.eye(3), (0, 0, height)])


def test_a_copy_of_a_body_that_is_off_lands_and_is_found(solver, cube):
    original, box = solver.add_body(cube), solver.add_box((0, 0, -1), (8, 8, 2))
    original.set_enabled(False)
    original.set_user_data(2**63)
    copy = original.copy(lifted(0.01 - original.bounds()[0][2]))
    for _ in range(24):
        solver.step(1 / 24)
    (touch,) = solver.touches()
    assert (touch.phase, touch.body, touch.other, copy.user_data) == ("lasting", copy, box, 2**63)
    assert touch.normal == pytest.approx((0, 0, 1), abs=1e-3)
    outward = copy.positions() - copy.positions().mean(axis=0)
    assert ((copy.normals() * outward).sum(axis=1) > 0).all()

    box.set_filter(categories=2)
    above = np.add(copy.positions().mean(axis=0), (0, 0, 5))
    assert solver.ray_cast_objects(above, (0, 0, -1), 10).object == copy
    assert solver.ray_cast_objects(above, (0, 0, -1), 10, mask=2).object == box
    assert solver.ray_cast_objects(above, (0, 0, -1), 1) is None


def test_a_step_beyond_the_memory_limit_is_refused(solver, cube):
    solver.add_body(cube)
    solver.set_memory_limit(1000)
    with pytest.raises(supple.TooLargeError, match="limit is 1000"):
        solver.step(0.01)
    solver.set_memory_limit(None)
    assert solver.step(0.01).converged
