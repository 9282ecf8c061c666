#!/usr/bin/env python3
"""Writes the meshes beside this file. Lengths are in metres, and z is up."""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, permutations, product
from math import acos, cos, hypot, sin, sqrt, tau
from pathlib import Path

Point = tuple[float, float, float]
FOLDER = Path(__file__).parent


def rows(items: Iterable[Sequence[float]]) -> list[str]:
    # Adding 0 turns -0.0 into 0.0.
    return [" ".join(f"{round(number, 5) + 0:g}" for number in item) for item in items]


def write_volume(
    name: str, cells: Sequence[int], place: Callable[..., Point], *, closed: bool = False
) -> None:
    """A MEDIT grid that `place` maps from the unit cube. If `closed`, its first axis is a loop."""
    counts = [cells[0] + (not closed), cells[1] + 1, cells[2] + 1]
    vertices = [
        place(*(i / n for i, n in zip(node, cells, strict=True))) for node in product(*map(range, counts))
    ]

    def step(node: tuple[int, ...], axis: int) -> tuple[int, ...]:
        return tuple(index + (along == axis) for along, index in enumerate(node))

    # Each tetrahedron is a walk along three edges, from a cell's lowest corner to its highest.
    tetrahedra = [
        [
            1 + (i % counts[0] * counts[1] + j) * counts[2] + k
            for i, j, k in accumulate(axes, step, initial=cell)
        ]
        for cell in product(*map(range, cells))
        for axes in permutations(range(3))
    ]
    lines = ["MeshVersionFormatted 2", "Dimension 3"]
    for keyword, block in (("Vertices", rows(vertices)), ("Tetrahedra", rows(tetrahedra))):
        lines += [keyword, str(len(block)), *(f"{row} 0" for row in block)]
    (FOLDER / name).write_text("\n".join([*lines, "End\n"]))


def write_surface(
    name: str, cells: Sequence[int], place: Callable[..., Point], *, closed: bool = False, split: bool = False
) -> None:
    """An OBJ grid of quads that `place` maps from the unit square.

    If `closed`, both axes are loops. If `split`, each quad has vertices of its own.
    """
    m, n = (count + (not closed) for count in cells)
    vertices = [place(i / cells[0], j / cells[1]) for i, j in product(range(m), range(n))]
    faces = [
        [1 + (i + a) % m * n + (j + b) % n for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
        for i, j in product(*map(range, cells))
    ]
    if split:
        vertices = [vertices[corner - 1] for face in faces for corner in face]
        faces = [list(range(first, first + 4)) for first in range(1, len(vertices), 4)]
    lines = [f"v {row}\n" for row in rows(vertices)] + [f"f {row}\n" for row in rows(faces)]
    (FOLDER / name).write_text("".join(lines))


def write_strands(name: str, count: int, segments: int, place: Callable[[float, int, int], Point]) -> None:
    """OBJ polylines. The first two points of all come first, so that the roots are a range of vertices."""
    steps = [(strand, step) for strand in range(count) for step in range(segments + 1)]
    steps.sort(key=lambda each: each[1] > 1)
    numbers = {each: number for number, each in enumerate(steps, 1)}
    vertices = [place(strand / count, strand, step) for strand, step in steps]
    strands = [[numbers[strand, step] for step in range(segments + 1)] for strand in range(count)]
    (FOLDER / name).write_text(
        "".join([*(f"v {row}\n" for row in rows(vertices)), *(f"l {row}\n" for row in rows(strands))])
    )


def bob(share: float, strand: int, step: int) -> Point:
    """Hair on a head of 10 cm, combed down, with a gap for a face that looks along -y."""
    height, around = 0.99 - 0.9 * share, (strand * 0.618034 % 1 - 0.5) * tau * (0.72 - 0.1 * share) + tau / 4
    radius = 0.1005 + (0.008 + 0.018 * height) * (1 - 0.35**step)
    angle = acos(height) + max(step - 0.6, 0) * (0.021 - 0.011 * share) / radius
    below, angle = radius * max(angle - tau / 4, 0), min(angle, tau / 4)
    out = radius * sin(angle) + 2.5 * below**2
    return out * cos(around), out * sin(around), radius * cos(angle) - below


def ring(around: float, u: float, v: float) -> Point:
    """Half a metre across, upright, with a rounded square for a section."""
    u, v = 2 * u - 1, 2 * v - 1
    radius = 0.18 + 0.07 * u * sqrt(1 - 0.3 * v * v)
    return radius * cos(tau * around), 0.07 * v * sqrt(1 - 0.3 * u * u), radius * sin(tau * around)


def knot(along: float, around: float) -> Point:
    """An upright trefoil, a metre across. Its curve winds round a torus, whose axes give the tube a frame."""
    twice, thrice = 2 * tau * along, 3 * tau * along
    tube, hole = 3 * 0.14, 2 * (0.3 + 0.14 * cos(thrice))
    out, across = 0.14 + 0.085 * cos(tau * around), 0.085 * sin(tau * around) / hypot(tube, hole)
    radius = 0.3 + out * cos(thrice) + across * hole * sin(thrice)
    return (
        radius * cos(twice) - across * tube * sin(twice),
        out * sin(thrice) - across * hole * cos(thrice),
        radius * sin(twice) + across * tube * cos(twice),
    )


def can(around: float, up: float) -> Point:
    """The wall of a drink can, with the faint dents that decide where it buckles."""
    radius = 0.033 + 0.0004 * sin(tau * up / 2) * cos(5 * tau * around + 1) * cos(2.5 * tau * up)
    return radius * cos(tau * around), radius * sin(tau * around), 0.11 * up


def flag(along: float, up: float) -> Point:
    """Its inner edges wander, so that a tear is ragged."""
    inside = 0.012 * (0 < along < 1 and 0 < up < 1)
    x, z = sin(997 * along + 463 * up * up), sin(641 * up + 829 * along * along)
    return 0.9 * along + inside * x, 0.02 * sin(tau * along), 0.6 * up + inside * z


def biceps(down: float, u: float, v: float) -> Point:
    """A spindle from the shoulder to the top of the forearm."""
    u, v, belly = 2 * u - 1, 2 * v - 1, sin(tau * down / 2) ** 2
    radius = 0.015 + 0.014 * belly
    x, y = radius * v * sqrt(1 - 0.3 * belly * u * u), radius * u * sqrt(1 - 0.3 * belly * v * v)
    return 0.025 + 0.04 * down + x, y, 0.29 - 0.287 * down


if __name__ == "__main__":
    write_volume("ring.mesh", (24, 3, 3), ring, closed=True)
    write_volume("slab.mesh", (12, 2, 12), lambda u, v, w: (0.5 * u - 0.25, 0.08 * v - 0.04, 0.5 * w - 0.25))
    write_surface("knot.obj", (96, 12), knot, closed=True)
    write_surface("sheet.obj", (36, 36), lambda u, v: (u - 0.5, v - 0.5, 0))
    write_surface("can.obj", (40, 24), can)
    write_surface("flag.obj", (24, 16), flag, split=True)
    write_strands("bob.obj", 300, 12, bob)
    write_volume("biceps.mesh", (12, 3, 3), biceps)
    write_volume("humerus.mesh", (1, 1, 1), lambda u, v, w: (0.03 * u - 0.045, 0.03 * v - 0.015, 0.3 * w))
    write_volume("forearm.mesh", (5, 1, 1), lambda u, v, w: (0.3 * u, 0.03 * v - 0.015, 0.03 * w - 0.03))
