"""Each method reaches the library with its arguments in their places, as simple physics shows."""

import dataclasses
import threading

import numpy as np
import pytest
from pytest import approx

import supple
from supple import export

G = 9.81
TOP = [1, 3, 5, 7]


def run(solver, steps, seconds=1 / 24):
    return [solver.step(seconds) for _ in range(steps)][-1]


def weightless(solver):
    solver.set_settings(supple.Settings(gravity=(0, 0, 0)))


def translation(x, y, z):
    matrix = np.eye(4)
    matrix[:3, 3] = x, y, z
    return matrix


def test_a_frame_sets_all_that_it_has_and_lets_go_of_the_pins_that_it_lacks(solver, cube):
    body, start = solver.add_body(cube), cube.vertices
    body.pin([0])
    lifted = start[TOP] + (0, 0, 0.01)
    pins = [supple.Pins(TOP, frequency=1, targets=lifted + 1), supple.Pins(TOP, targets=lifted)]
    mass, jelly = body.masses().sum(), supple.Material.preset("jelly", density=1000)
    export.BodyFrame(material=jelly, density_scale=np.full(8, 2), pins=pins).apply(body)
    with pytest.raises(supple.InvalidArgumentError, match="the length of targets is 0"):
        body.set_pins([supple.Pins(TOP, targets=[])])
    run(solver, 2)
    assert (body.material, body.masses().sum()) == (jelly, approx(2 * mass))
    assert body.positions()[TOP] == approx(lifted) and body.positions()[0] != approx(start[0])


def test_each_field_of_a_frame_has_its_setter():
    assert all(hasattr(supple.Body, f"set_{name}") for name in vars(export.BodyFrame()))
    assert all(
        hasattr(supple.Collider, f"set_{name}")
        for name in vars(export.ColliderFrame()).keys() - {"positions"}
    )


def test_settings_and_materials_come_back_as_given(solver, cube):
    numbers = {"substeps": 2, "tolerance": 1e-3, "max_iterations": 7, "inner_iterations": 3, "threads": 1}
    choices = {"method": "alternating", "integrator": "backward-euler"}
    settings = supple.Settings(gravity=(1, 2, 3), wind=(4, 5, 6), **choices, **numbers)
    solver.set_settings(settings)
    assert solver.settings == settings
    assert solver.add_body(cube).material == supple.Material()
    names = [field.name for field in dataclasses.fields(supple.Material)][1:]
    material = supple.Material(model="arap", **{name: 0.01 * (i + 1) for i, name in enumerate(names)})
    body = solver.add_body(cube, supple.Material.preset("wood"))
    assert body.material == supple.Material.preset("wood")
    body.set_material(material)
    assert body.material == material


def test_presets_are_listed_and_can_be_changed():
    assert {"jelly": "solid", "silk": "shell", "rope": "rod"}.items() <= supple.presets().items()
    assert supple.Material.preset("steel", young=1.0) == dataclasses.replace(
        supple.Material.preset("steel"), young=1.0
    )
    with pytest.raises(supple.InvalidArgumentError, match="jelly, flesh"):
        supple.Material.preset("cheese")


def test_a_thrown_body_gains_the_speed_of_gravity(solver, cube):
    body = solver.add_body(cube, velocity=(1, 2, 3))
    statistics = run(solver, 12)
    assert body.velocities() == approx(np.tile((1, 2, 3 - G / 2), (8, 1)))
    assert statistics.converged and statistics.iterations >= statistics.substeps >= 1
    assert statistics.seconds > 0


def test_spin_is_about_the_centre(solver, cube):
    body = solver.add_body(cube, angular_velocity=(0, 0, 2))
    assert body.velocities() == approx(np.cross((0, 0, 2), cube.vertices - 0.5))


@pytest.mark.parametrize(("kind", "cells"), [("solid", "tetrahedra"), ("shell", "corners"), ("rod", "lines")])
def test_one_mesh_is_three_kinds(solver, cube, kind, cells):
    body = solver.add_body(cube, kind=kind)
    assert (body.kind, body.vertex_count) == (kind, 8)
    assert len(getattr(body.elements(), cells)) > 0


def test_a_cage_carries_its_skin(solver, cube):
    skin = supple.Mesh([[0.2, 0.2, 0.5], [0.8, 0.2, 0.5], [0.2, 0.8, 0.5]], faces=[[0, 1, 2]])
    body = solver.add_body(skin, cage=cube)
    assert body.positions() == approx(skin.vertices)
    assert len(body.elements().tetrahedra) == 6


def test_a_floor_carries_the_weight(solver, cube):
    body = solver.add_body(cube, supple.Material(density=500, damping=0.05))
    body.set_density_scale(np.full(8, 2))
    floor = solver.add_plane((0, 0, 0), (0, 0, 1))
    assert run(solver, 48).contacts > 0
    assert body.masses().sum() == approx(1000)
    assert floor.load().force == approx((0, 0, -1000 * G), abs=50)
    assert floor.load().torque == approx((-500 * G, 500 * G, 0), abs=100)


@pytest.mark.parametrize("how", ["sphere", "mesh", "deform"])
def test_a_moving_collider_pushes(solver, cube, how):
    weightless(solver)
    body = solver.add_body(cube)
    wall = supple.Mesh([[0, -9, -9], [0, 9, -8], [0, 0, 9]], faces=[[0, 1, 2]])
    collider = solver.add_sphere((-20, 0.5, 0.5), 20) if how == "sphere" else solver.add_mesh_collider(wall)
    collider.place(translation(-0.1, 0, 0))
    for step in range(1, 13):
        if how == "deform":
            collider.deform(wall.vertices + np.array([0.05 * step, 0, 0]))
        else:
            collider.move(translation(0.05 * step - 0.1, 0, 0)[:3])
        solver.step(1 / 24)
    assert body.positions()[:, 0].min() > 0.48


def test_friction_decides_whether_a_body_slides(solver, cube):
    body = solver.add_body(cube, velocity=(1, 0, 0))
    floor = solver.add_plane((0, 0, 0), (0, 0, 1), friction=0)
    run(solver, 6)
    assert body.masses() @ body.velocities()[:, 0] == approx(1000, rel=1e-2)
    floor.set_friction(0.5)
    run(solver, 24)
    assert abs(body.velocities()[:, 0].mean()) < 0.05
    floor.remove()
    run(solver, 12)
    assert body.positions()[:, 2].max() < 0.1


def test_pins_hold_move_and_let_go(solver, cube):
    body = solver.add_body(cube)
    body.pin(TOP)
    targets = cube.vertices[TOP] + (0.1, 0, 0)
    body.move_pins(TOP, targets)
    run(solver, 3)
    assert body.positions()[TOP] == approx(targets)
    body.unpin(TOP)
    run(solver, 6)
    assert body.positions()[TOP, 2].mean() < 0.9


@pytest.mark.parametrize("frequency", [2, [2] * 8])
def test_soft_pins_sag_as_their_frequency_says(solver, cube, frequency):
    solver.set_settings(supple.Settings(integrator="backward-euler", substeps=1))
    body = solver.add_body(cube)
    body.pin(range(8), frequency)
    run(solver, 20, 0.5)
    assert cube.vertices[:, 2] - body.positions()[:, 2] == approx(G / (2 * np.pi * 2) ** 2, rel=1e-2)


def test_forces_can_cancel_gravity(solver, cube):
    body = solver.add_body(cube)
    body.set_forces(np.outer(body.masses(), (0, 0, G)))
    run(solver, 5)
    assert body.positions() == approx(cube.vertices, abs=1e-6)


def test_stress_and_strain_follow_the_rest_shape_and_the_stiffness(solver, cube):
    body = solver.add_body(cube, supple.Material(model="corotational", young=1e6, poisson=0))
    body.pin(range(8))
    body.set_rest_positions(cube.vertices / (1.01, 1, 1))
    body.set_young_scale(np.full(8, 3))
    solver.set_settings(supple.Settings(substeps=1))
    run(solver, 4, 1.0)
    assert body.strain() == approx(0.01, rel=0.03)
    assert body.stress() == approx(3e4, rel=0.03)


def test_pressure_inflates(solver, cube):
    weightless(solver)
    body = solver.add_body(cube, kind="shell")
    body.set_self_collision(False)
    body.set_pressure(100)
    run(solver, 12)
    assert body.strain().min() > 0.005


def test_a_seam_names_what_it_refuses(solver, cube):
    body = solver.add_body(cube)
    for options, named in (
        ({"toward": [1]}, "shares"),
        ({"toward": [1, 2], "shares": [0.5]}, "length of toward"),
        ({"toward": [1], "shares": [2]}, "share"),
        ({"max_force": -1}, "max_force"),
        ({"angle": 90}, "radians"),
    ):
        with pytest.raises(supple.InvalidArgumentError, match=named):
            body.stitch(body, [[0, 3]], **options)


def test_a_break_is_told_in_the_step_that_has_it(solver):
    halves = supple.Mesh([(0, 0, 2), (0, 0, 1), (0, 0, 1), (0, 0, 0)], lines=[(0, 1), (2, 3)])
    rope = solver.add_body(halves, supple.Material(young=1e9, strength=100))
    rope.pin([0])
    solver.step(0.02)
    [event] = solver.breaks()
    assert (event.kind, event.body, event.vertices.tolist()) == ("tear", rope, [1, 2])
    solver.step(0.02)
    assert solver.breaks() == []


def test_a_stitch_holds_until_it_is_cut(solver, cube):
    upper, lower = solver.add_body(cube), solver.add_body(cube.with_vertices(cube.vertices - (0, 0, 1.1)))
    upper.pin(TOP)
    upper.stitch(lower, [[vertex - 1, vertex] for vertex in TOP])
    run(solver, 24)
    assert lower.positions()[TOP] == approx(upper.positions()[::2], abs=0.02)
    upper.unstitch(lower)
    run(solver, 12)
    assert lower.positions()[TOP, 2].max() < -0.5


def test_a_ray_picks_and_a_grab_pulls(solver, cube):
    weightless(solver)
    body = solver.add_body(cube)
    assert solver.ray_cast((0.9, 0.8, 3), (0, 0, 1)) is None
    hit = solver.ray_cast((0.9, 0.8, 3), (0, 0, -5))
    assert (hit.body, hit.vertex) == (body, 7)
    assert (*hit.point, *hit.normal, hit.distance) == approx((0.9, 0.8, 1, 0, 0, 1, 2))
    body.grab(7, (2, 2, 2))
    run(solver, 48)
    assert body.positions()[7] == approx((2, 2, 2), abs=0.1)
    body.release_grab()
    body.set_positions(cube.vertices)
    body.set_velocities(np.zeros((8, 3)))
    run(solver, 3)
    assert body.positions() == approx(cube.vertices, abs=1e-6)


def test_a_warning_names_bodies_and_vertices(solver, cube):
    first = solver.add_body(cube, name="première")
    second = solver.add_body(cube.with_vertices(cube.vertices + np.array([0.3, 0.4, 0.5])), name="second")
    solver.step(0.01)
    warning = solver.warnings()[0]
    assert warning.kind == "crossed" and warning.body in (first, second)
    assert "première" in warning.message and "second" in warning.message
    assert set() < set(warning.vertices.tolist()) <= set(range(8))


def test_a_snapshot_replays_the_same_bytes(solver, cube):
    body = solver.add_body(cube, angular_velocity=(1, 2, 3))
    solver.add_plane((0, 0, -0.2), (0, 0, 1))
    run(solver, 5)
    saved = solver.snapshot()
    run(solver, 5)
    expected = body.positions()
    with pytest.raises(supple.InvalidSnapshotError):
        solver.restore(saved[:-1])
    solver.restore(saved)
    run(solver, 5)
    assert body.positions().tobytes() == expected.tobytes()


def test_a_snapshot_undoes_spawns_and_removals(solver, cube):
    body, wall = solver.add_body(cube), solver.add_mesh_collider(cube)
    body.set_positions(body.positions() + 5)
    saved, positions = solver.snapshot(), body.positions()
    body.remove()
    wall.remove()
    spawned = solver.add_sphere((9, 9, 9), 1)
    run(solver, 1)
    solver.restore(saved)
    assert solver.snapshot() == saved
    assert body.positions().tobytes() == positions.tobytes()
    with pytest.raises(supple.UnknownIdError):
        spawned.remove()
    assert solver.add_sphere((9, 9, 9), 1) == spawned


def test_another_thread_can_cancel_and_close_during_a_step(cube):
    solver, raised = supple.Solver(supple.Settings(substeps=10000, tolerance=1e-14, threads=1)), []
    body = solver.add_body(cube, angular_velocity=(1, 2, 3))

    def step_until_cancelled():
        while not raised:
            try:
                solver.step(100)
            except supple.BusyError:
                pass
            except supple.SuppleError as error:
                raised.append(type(error))

    stepper = threading.Thread(target=step_until_cancelled, daemon=True)
    stepper.start()
    with pytest.raises(supple.BusyError):
        while stepper.is_alive():
            body.positions()
    solver.cancel()
    solver.close()
    stepper.join()
    assert raised == [supple.CancelledError]


def test_a_started_step_keeps_the_solver_busy_until_it_is_waited_for(cube):
    solver = supple.Solver(supple.Settings(substeps=10000, tolerance=1e-14, threads=1))
    body = solver.add_body(cube, angular_velocity=(1, 2, 3))
    before = solver.snapshot()
    solver.start_step(100)
    assert not solver.poll_step()
    with pytest.raises(supple.BusyError, match="wait_step"):
        body.positions()
    solver.cancel()
    with pytest.raises(supple.CancelledError):
        solver.wait_step()
    assert solver.snapshot() == before
    solver.set_settings(supple.Settings())
    solver.start_step(0.01)
    assert solver.poll_step(600) and solver.wait_step().converged


def test_what_is_gone_is_refused(solver, cube):
    body = solver.add_body(cube)
    with pytest.raises(supple.InvalidArgumentError, match="different solvers"):
        body.stitch(supple.Solver().add_body(cube), [[0, 0]])
    body.remove()
    with pytest.raises(supple.UnknownIdError):
        body.positions()
    solver.close()
    with pytest.raises(supple.InvalidArgumentError, match="closed"):
        solver.step(0.1)


def test_a_body_that_is_blown_apart_fails_the_step_and_can_be_put_back():
    corners = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1.0]])
    with supple.Solver() as solver:
        body = solver.add_body(supple.Mesh(corners, tetrahedra=[[0, 1, 2, 3]]), name="wedge")
        body.set_positions(corners * [1, 1e9, 1])
        with pytest.raises(supple.SuppleError, match=r"wedge.* is spread over"):
            solver.step(0.01)
        body.set_positions(corners)
        assert solver.step(0.01).converged
