"""What a host gives a body or a collider before each step, and the one place where that reaches a solver."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ._body import Pins
from ._options import Material
from ._solver import Body, Collider


@dataclass(frozen=True, kw_only=True)
class BodyFrame:
    """A body at one frame. What is None stays as it was.

    Each field is what the method of `Body` takes that has its name after `set_`.
    """

    material: Material | None = None
    pressure: float | None = None
    self_collision: bool | None = None
    margin: float | None = None
    collision_mask: ArrayLike | None = None
    self_collision_mask: ArrayLike | None = None
    young_scale: ArrayLike | None = None
    density_scale: ArrayLike | None = None
    bending_scale: ArrayLike | None = None
    friction_scale: ArrayLike | None = None
    strength_scale: ArrayLike | None = None
    shrink: ArrayLike | None = None
    hold_shape: ArrayLike | None = None
    hold_fade: ArrayLike | None = None
    fiber: ArrayLike | None = None
    active_stress: ArrayLike | None = None
    max_distance: ArrayLike | None = None
    enabled: bool | None = None
    rest_positions: ArrayLike | None = None
    forces: ArrayLike | None = None
    wind: ArrayLike | None = None
    pins: Sequence[Pins] = ()
    """All that hold the body at this frame. Where they overlap, the last wins."""

    def apply(self, body: Body) -> None:
        """Sets the body up for the step that ends at this frame, as `supple bake` does from an export."""
        for name, value in vars(self).items():
            if value is not None:
                getattr(body, f"set_{name}")(value)


@dataclass(frozen=True, kw_only=True)
class ColliderFrame:
    """A collider at one frame. What is None stays as it was."""

    friction: float | None = None
    margin: float | None = None
    positions: ArrayLike | None = None
    """Of the vertices of a mesh."""

    def apply(self, collider: Collider) -> None:
        """Sets the collider up for the step that ends at this frame."""
        for name, value in vars(self).items():
            if value is not None:
                getattr(collider, "deform" if name == "positions" else f"set_{name}")(value)
