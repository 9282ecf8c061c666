"""Random sequences of calls, sensible and not, on two solvers with different threads.

No call may meet a bug, a refused one changes nothing, positions stay finite, and the two agree to the byte
although one is saved and restored at random. SUPPLE_SEQUENCES sets how many are tried.
"""

import dataclasses
import itertools
import math
import os
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import supple

CUBE = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
QUADS = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
CELLS = [
    {"tetrahedra": [[0, 1, 3, 7], [0, 1, 5, 7], [0, 2, 3, 7], [0, 2, 6, 7], [0, 4, 5, 7], [0, 4, 6, 7]]},
    {"tetrahedra": [[0, 1, 2, 4]]},
    {"faces": QUADS},
    {"faces": QUADS[:3]},
    {"lines": [[0, 1], [1, 3], [3, 7], [1, 5]]},
]
EXTREMES = [0.0, -1.0, 1e-300, 1e-9, 1e9, 1e15, 1e300, math.inf, math.nan]
WORKERS = ThreadPoolExecutor(2)


def run_at_once(job):
    job()


class Caller(random.Random):
    """Makes calls up. Each is a function of a solver, so that it can be made on two."""

    def __init__(self, seed):
        super().__init__(seed)
        self.bodies, self.colliders = [], []

    def number(self, low, high):
        return self.choice(EXTREMES) if self.random() < 0.02 else self.uniform(low, high)

    def vector(self, size=1.0):
        return [self.number(-size, size) for _ in range(3)]

    def points(self):
        if self.random() < 0.3:
            return np.array([self.vector() for _ in range(self.choice([8, 8, 8, 8, 7]))])
        with np.errstate(all="ignore"):
            return CUBE * [self.number(0.3, 1) for _ in range(3)] + self.vector()

    def vertices(self):
        return [self.randrange(9 if self.random() < 0.1 else 8) for _ in range(self.randrange(5))]

    def pins(self):
        vertices, frequency = self.vertices(), self.choice([None, self.number(0.1, 30)])
        return supple.Pins(
            vertices, frequency=frequency, targets=self.choice([None, [self.vector() for _ in vertices]])
        )

    def material(self):
        model = self.choice(["arap", "corotational", "neo-hookean"])
        field = self.choice(
            ["young", "poisson", "density", "damping", "friction", "drag", "bending", "radius"]
        )
        usual = supple.Material.preset(self.choice(list(supple.presets())), model=model)
        return dataclasses.replace(usual, **{field: getattr(usual, field) * self.number(0, 2)})

    def mesh(self):
        return supple.Mesh(self.points(), **self.choice(CELLS))

    def settings(self):
        return supple.Settings(
            gravity=self.vector(10),
            wind=self.vector(5),
            method=self.choice(["coupled", "alternating"]),
            integrator=self.choice(["bdf2", "backward-euler"]),
            substeps=self.choice([None, 1, 3]),
            max_iterations=self.choice([1, 4, 20]),
            realtime=self.random() < 0.4,
        )

    def transform(self):
        return np.eye(3, 4) + np.array([[self.number(-0.2, 0.2) for _ in range(4)] for _ in range(3)])

    def pose(self):
        """Mostly rigid."""
        if self.random() < 0.1:
            return self.transform()
        return np.column_stack([np.roll(np.eye(3), self.randrange(3), axis=0), self.vector()])

    def bits(self):
        return self.choice([0, 1, 2, 3, 2**32 - 1, 2**32 - 1, -1])

    def body_options(self):
        return {
            "material": self.material(),
            "kind": self.choice([None, None, "solid", "shell", "rod", "rigid"]),
            "resolution": self.choice([1, 2, 3]),
            "self_collision": self.choice([None, True, False]),
            "velocity": self.vector(3),
            "angular_velocity": self.vector(3),
            "cage": self.mesh() if self.random() < 0.15 else None,
        }

    def call(self):
        """The kind and id of what is called, the method, its arguments and its keywords."""
        vertices = self.vertices()
        on_solver = {
            **dict.fromkeys(("step", "start_step"), lambda: [self.number(0.001, 0.05)]),
            "wait_step": list,
            "set_job_system": lambda: [
                self.choice([0, 1, 2, 5000]),
                self.choice([WORKERS.submit, run_at_once]),
            ],
            "set_settings": lambda: [self.settings()],
            "add_body": lambda: [self.mesh()],
            "add_plane": lambda: [self.vector(), self.vector()],
            "add_sphere": lambda: [self.vector(), self.number(0.1, 1)],
            "add_capsule": lambda: [self.vector(), self.vector(), self.number(0.1, 1)],
            "add_box": lambda: [self.vector(), [self.number(0.1, 1) for _ in range(3)]],
            "add_convex": lambda: [self.points()],
            "ray_cast_objects": lambda: [self.vector(2), self.vector(), self.number(0, 3), self.bits()],
            # Not one that is nearly enough: a solver that was restored has its factors still to make.
            "set_memory_limit": lambda: [self.choice([None, None, 10**3, 10**9])],
            "touches": list,
            "add_mesh_collider": lambda: [self.mesh()],
            "ray_cast": lambda: [self.vector(2), self.vector()],
        }
        on_either = {
            "set_filter": lambda: [self.bits(), self.bits()],
            "set_user_data": lambda: [self.bits()],
        }
        on_body = on_either | {
            **dict.fromkeys(("normals", "bounds", "pin_reactions"), list),
            "set_enabled": lambda: [self.random() < 0.6],
            "set_max_distance": lambda: [self.number(0, 0.3)],
            "copy": lambda: [self.pose()],
            **dict.fromkeys(("set_positions", "set_rest_positions"), lambda: [self.points()]),
            **dict.fromkeys(("set_velocities", "set_forces", "set_wind"), lambda: [self.points()]),
            **dict.fromkeys(
                ("set_young_scale", "set_density_scale"), lambda: [[self.number(0.1, 10) for _ in range(8)]]
            ),
            **dict.fromkeys(
                ("remove", "release_grab", "elements", "stress", "strain", "masses", "rotations"), list
            ),
            "set_material": lambda: [self.material()],
            "set_pressure": lambda: [self.number(-100, 100)],
            "set_self_collision": lambda: [self.random() < 0.5],
            "pin": lambda: [vertices, self.choice([None, self.number(0.1, 30)])],
            "set_pins": lambda: [[self.pins() for _ in range(self.randrange(3))]],
            "unpin": lambda: [vertices],
            "move_pins": lambda: [vertices[:1], [self.vector() for _ in vertices[:1]]],
            "stitch": lambda: [self.choice(self.bodies), [[it, self.randrange(8)] for it in vertices]],
            "unstitch": lambda: [self.choice(self.bodies)],
            **dict.fromkeys(
                ("attach", "detach"), lambda: [vertices, self.choice(self.bodies + self.colliders)]
            ),
            "grab": lambda: [self.randrange(9), self.vector()],
        }
        on_collider = on_either | {
            **dict.fromkeys(("move", "place"), lambda: [self.transform()]),
            **dict.fromkeys(("remove", "load"), list),
            "set_dynamics": lambda: [
                self.choice([None, 1.0, 1.0, self.number(0.1, 100)]),
                self.choice([(0.1, 0.1, 0.1), [self.number(0.01, 1) for _ in range(3)]]),
                self.pose(),
                self.vector(3),
                self.vector(3),
            ],
            "deform": lambda: [self.points()],
            "set_friction": lambda: [self.number(0, 1)],
        }
        weights = [2, 3 * bool(self.bodies), bool(self.colliders)]
        ((kind, ids, methods),) = self.choices(
            [
                (None, [0], on_solver),
                (supple.Body, self.bodies, on_body),
                (supple.Collider, self.colliders, on_collider),
            ],
            weights,
        )
        method = self.choice([*methods, *(["step"] * 8 + ["add_body"] * 2 if kind is None else [])])
        return (
            kind,
            self.choice(ids),
            method,
            methods[method](),
            self.body_options() if method == "add_body" else {},
        )


def make(solver, kind, identity, method, arguments, keywords):
    """The call's result, or the type of its refusal."""
    if method.endswith("stitch"):
        arguments = [supple.Body(solver, arguments[0]), *arguments[1:]]
    if method in ("attach", "detach"):
        arguments = [arguments[0], supple.Body(solver, arguments[1])]
    before = solver.snapshot()
    try:
        if method == "start_step":
            solver.start_step(*arguments)
            solver.poll_step()
            return solver.wait_step()
        return getattr(kind(solver, identity) if kind else solver, method)(*arguments, **keywords)
    except supple.SuppleError as error:
        assert not isinstance(error, supple.InternalError), (method, arguments, keywords)
        assert solver.snapshot() == before, f"{method} changed the solver, and said: {error}"
        return type(error)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SUPPLE_SEQUENCES", 150))))
def test_a_random_sequence(seed):
    caller, living = Caller(seed), set()
    first, second = (supple.Solver(supple.Settings(threads=count, max_iterations=10)) for count in (1, 2))
    for _ in range(60):
        try:
            call = caller.call()
        except (supple.InvalidArgumentError, supple.InvalidMeshError):
            continue  # Its mesh was refused.
        result = make(first, *call)
        assert type(make(second, *call)) is type(result)
        if isinstance(result, supple.Body):
            caller.bodies.append(result.id)
            living.add(result.id)
        if isinstance(result, supple.Collider):
            caller.colliders.append(result.id)
        if isinstance(result, np.ndarray):
            assert np.isfinite(result).all(), call
        if call[2] == "remove":
            living.discard(call[1])
        if caller.random() < 0.2:
            saved = second.snapshot()
            make(second, None, 0, "step", [0.01], {})
            second.restore(saved)
        for body in living:
            positions = supple.Body(first, body).positions()
            assert np.isfinite(positions).all(), call
            assert positions.tobytes() == supple.Body(second, body).positions().tobytes(), call
