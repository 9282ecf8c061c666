"""Times the cape of `supple bench` in realtime and in Jolt, and prints how far its edges stretch.

    pip install culverin numpy && PYTHONPATH=plugins/python python scripts/cape_beside_jolt.py

culverin, which wraps Jolt and needs Python 3.13, cannot move pins. So in both the runner stands still, and
gravity changes as it does for one who runs. Neither has air.
"""

import time
from collections.abc import Callable

import culverin
import numpy as np
from numpy.typing import NDArray

import supple

Points = NDArray[np.float64]
Step = Callable[[Points], Points]
FRAMES, SECONDS = 240, 1 / 60

across, up = np.meshgrid(np.linspace(-0.25, 0.25, 24), np.linspace(0.55, 1.45, 42), indexing="ij")
CAPE = np.column_stack([across.ravel(), np.full(across.size, -0.16), up.ravel()])
first = np.arange(len(CAPE)).reshape(24, 42)[:-1, :-1].ravel()
FACES = np.concatenate([first[:, None] + (0, 42, 43), first[:, None] + (0, 43, 1)]).astype(np.uint32)
COLLAR = (CAPE[:, 2] > 1.449) & (abs(CAPE[:, 0]) < 0.16)
height, turn = np.linspace(-1, 1, 150), 2.4 * np.arange(150)
ring = np.sqrt(1 - height**2)
TORSO = np.column_stack([0.22 * ring * np.cos(turn), 0.15 * ring * np.sin(turn), 1.05 + 0.45 * height])


def gravities() -> Points:
    share = np.clip(np.arange(-1, FRAMES + 1) * SECONDS / 3, 0, 1)
    heading = np.exp(4j * share**2 * (3 - 2 * share))
    level = np.diff(3 * heading, 2) / heading[1:-1] / SECONDS**2
    bob = np.diff(0.03 * (1 - np.cos(16 * np.pi * share)), 2) / SECONDS**2
    return -np.column_stack([level.real, level.imag, 9.81 + bob])


def in_supple() -> Step:
    solver = supple.Solver(supple.Settings(threads=1))
    cotton = supple.Material.preset("cotton", drag=0)
    cape = solver.add_body(supple.Mesh(CAPE, faces=FACES), cotton, kind="shell", self_collision=False)
    cape.pin(np.flatnonzero(COLLAR))
    solver.add_convex(TORSO)

    def step(gravity: Points) -> Points:
        solver.set_settings(supple.Settings(gravity=tuple(gravity), realtime=True))
        solver.step(SECONDS)
        return cape.positions()

    return step


def in_jolt(iterations: int) -> Step:
    world, shared, upright = culverin.PhysicsWorld(), culverin.SoftBodySharedSettings(), (0, 0, 0, 1)
    world.create_convex_hull((0, 0, 0), upright, TORSO.astype(np.float32), motion=culverin.MOTION_STATIC)
    shared.add_vertices(CAPE.astype(np.float32), (~COLLAR).astype(np.float32))
    shared.add_faces(FACES)
    shared.create_constraints(0.0)
    shared.optimize()
    cape = world.create_soft_body(shared, (0, 0, 0), upright, vertex_radius=0.001, num_iterations=iterations)

    def step(gravity: Points) -> Points:
        world.set_gravity(*gravity)
        world.activate(cape)
        world.step(SECONDS)
        return np.array(world.get_soft_body_vertices(cape), np.float64).reshape(len(CAPE), -1)[:, :3]

    return step


def lengths(points: Points) -> Points:
    return np.linalg.norm(points[FACES] - points[np.roll(FACES, 1, axis=1)], axis=2)


for name, step in {"supple": in_supple(), "Jolt, 5": in_jolt(5), "Jolt, 24": in_jolt(24)}.items():
    seconds, stretches = 0.0, []
    for gravity in gravities():
        start = time.process_time()
        positions = step(gravity)
        seconds += time.process_time() - start
        stretches.append(np.percentile(lengths(positions) / lengths(CAPE) - 1, 99))
    print(f"{name}: {1e3 * seconds / FRAMES:.2f} ms of processor time a step. One edge in 100 is stretched")
    print(f"  by {np.median(stretches):.1%} in the median frame, and by {max(stretches):.1%} in the worst")
