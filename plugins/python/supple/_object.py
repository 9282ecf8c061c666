"""What bodies and colliders have in common."""

import ctypes
from dataclasses import dataclass

from . import _convert
from ._library import Closable, call

ALL_BITS = 2**32 - 1


@dataclass(frozen=True)
class ObjectMethods:
    solver: Closable
    id: int

    def set_filter(self, categories: int = 1, mask: int = ALL_BITS) -> None:
        """Says by bits what it is, and what it collides with. Two collide if each is in the other's mask."""
        bits = (_convert.whole("categories", categories), _convert.whole("mask", mask))
        call("object_set_filter", self.solver._handle, self.id, *bits)

    @property
    def user_data(self) -> int:
        """A number of yours, which snapshots hold too."""
        data = ctypes.c_uint64()
        call("object_get_user_data", self.solver._handle, self.id, data)
        return data.value

    def set_user_data(self, data: int) -> None:
        """Sets that number, from 0 to 2⁶⁴ - 1."""
        call(
            "object_set_user_data", self.solver._handle, self.id, _convert.whole("data", data, most=2**64 - 1)
        )
