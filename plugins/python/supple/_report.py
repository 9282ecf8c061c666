"""What the solver tells its caller."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ._convert import Indices, Vector

if TYPE_CHECKING:
    from ._body import Body


@dataclass(frozen=True)
class Statistics:
    """The work done in one step. Times are summed over groups of bodies, which may run side by side."""

    converged: bool
    """Whether every substep met the tolerance."""
    substeps: int
    iterations: int
    """Over all substeps. Of groups of bodies solved apart, the slowest counts."""
    linear_iterations: int
    factorizations: int
    contacts: int
    """Those that carry force at the end of the step."""
    seconds: float
    """Wall time of the whole step."""
    element_seconds: float
    factor_seconds: float
    solve_seconds: float
    contact_seconds: float


@dataclass(frozen=True, eq=False)
class StepWarning:
    """Input that a step could not satisfy, and went on without."""

    kind: Literal["crossed", "pinched", "thick"]
    body: Body
    vertices: Indices
    """Where, as ascending indices into the body's mesh."""
    message: str


@dataclass(frozen=True)
class Hit:
    """Where a ray meets a body."""

    body: Body
    vertex: int
    """The vertex of the body's mesh that is nearest to the point."""
    point: Vector
    normal: Vector
    """Of unit length, and facing the ray's origin."""
    distance: float


@dataclass(frozen=True)
class Load:
    """What bodies did to a collider, as a mean over the last step."""

    force: Vector
    """In newtons."""
    torque: Vector
    """In newton metres, about the translation of the collider's transform."""
