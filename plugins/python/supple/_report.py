"""What the solver tells its caller."""

from dataclasses import dataclass

from ._convert import Vector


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


@dataclass(frozen=True)
class Detail:
    """How finely a body is simulated."""

    is_stiff: bool
    """Whether it is one element that cannot bend: it is rigid, or a solid too stiff to need a fill."""
    resolution: int | None
    """Cells along the longest side of the lattice, if it is a filled surface."""
    elements: int
    """Cells of that lattice, or else tetrahedra, triangles or segments."""
    parts: int
    """Its parts that nothing joins."""


@dataclass(frozen=True)
class Load:
    """What bodies did to a collider, as a mean over the last step."""

    force: Vector
    """In newtons."""
    torque: Vector
    """In newton metres, about the translation of the collider's transform."""
    impulse: Vector = (0.0, 0.0, 0.0)
    """The force times the step."""
    angular_impulse: Vector = (0.0, 0.0, 0.0)
    """The torque times the step."""
