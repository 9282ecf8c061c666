"""Colliders."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _abi, _convert
from ._library import call, filled
from ._object import ObjectMethods
from ._report import Load
from ._structs import decode


@dataclass(frozen=True)
class ColliderMethods(ObjectMethods):
    """All that a `Collider` does, for which it needs no more of its solver than the handle.

    A transform is a 4×4 matrix that multiplies column vectors, or its top three rows: the translation is
    in the last column. It applies to the shape as it was added.
    """

    def remove(self) -> None:
        """Removes the collider."""
        self._call("remove")

    def set_friction(self, friction: float) -> None:
        """Changes its coefficient of friction."""
        self._call("set_friction", _convert.number("friction", friction))

    def set_margin(self, margin: float) -> None:
        """Adds clearance to its surface, in metres."""
        self._call("set_margin", _convert.number("margin", margin))

    def move(self, transform: ArrayLike) -> None:
        """Gives the transform that it reaches by the end of the next step, pushing bodies on its way."""
        self._call("move", _convert.transform(transform))

    def place(self, transform: ArrayLike) -> None:
        """Sets its transform at once, without sweeping anything along."""
        self._call("place", _convert.transform(transform))

    def deform(self, positions: ArrayLike) -> None:
        """Gives where a mesh's vertices are, before the transform, by the end of the next step."""
        self._call("deform", _convert.input_array("positions", positions, 3))

    def set_dynamics(
        self,
        mass: float | None,
        inertia: ArrayLike = (1, 1, 1),
        transform: ArrayLike | None = None,
        velocity: ArrayLike = (0, 0, 0),
        angular_velocity: ArrayLike = (0, 0, 0),
    ) -> None:
        """Couples it with a rigid body of yours, as that is now. A `mass` of None ends this.

        Call it before each step, apply the impulses of `load` after, and then step your own bodies. The
        centre of mass is the origin of the shape, and `inertia` has the moments about the shape's axes.
        """
        dynamics = None
        if mass is not None:
            dynamics = filled(_abi.Dynamics, "dynamics_init")
            dynamics.mass, dynamics.inertia = _convert.number("mass", mass), _convert.vec3("inertia", inertia)
            dynamics.velocity = _convert.vec3("velocity", velocity)
            dynamics.angular_velocity = _convert.vec3("angular_velocity", angular_velocity)
            if transform is not None:
                dynamics.transform = _convert.transform(transform)
        self._call("set_dynamics", dynamics)

    def load(self) -> Load:
        """What bodies did to it in the last step."""
        return decode(Load, filled(_abi.Load, "collider_get_load", self.solver._handle, self.id))

    def _call(self, verb: str, *arguments: object) -> None:
        call(f"collider_{verb}", self.solver._handle, self.id, *arguments)
