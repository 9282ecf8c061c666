"""Copies between a dataclass and the C struct that has the same fields, by the types of the struct's."""

import ctypes
import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, get_args, get_type_hints

from . import _abi, _convert

Record = TypeVar("Record")
Struct = TypeVar("Struct", bound=ctypes.Structure)


class _Field(NamedTuple):
    name: str
    encode: Callable[[str, Any], object]
    decode: Callable[[Any], object]


def _same(value: object) -> object:
    return value


_BY_TYPE: dict[type, tuple[Callable[[str, Any], object], Callable[[Any], object]]] = {
    ctypes.c_double: (_convert.number, _same),
    ctypes.c_int32: (functools.partial(_convert.whole, least=-(2**31), most=2**31 - 1), _same),
    ctypes.c_uint32: (_convert.whole, _same),
    ctypes.c_uint64: (functools.partial(_convert.whole, most=2**64 - 1), _same),
    _abi.Vec3: (_convert.vec3, _convert.vector),
}


def _field(struct: Any, name: str, hint: object) -> _Field:
    if enum := dict(getattr(struct, "_enums_", ())).get(name):
        return _Field(
            name, functools.partial(_convert.code, enum=enum), lambda code: _convert.named(code, enum)
        )
    if hint is bool:
        return _Field(name, _convert.flag, bool)
    write, read = _BY_TYPE[dict(struct._fields_)[name]]
    if type(None) not in get_args(hint):
        return _Field(name, write, read)
    # In C a number that is left out is 0.
    return _Field(name, lambda name, value: write(name, value or 0), lambda x: x or None)


@functools.cache
def _fields(record: Any, struct: Any) -> list[_Field]:
    return [_field(struct, name, hint) for name, hint in get_type_hints(record).items()]


def encode(name: str, value: object, record: type, struct: type[Struct]) -> Struct:
    """`value`, which messages call `name`, must be a `record`."""
    _convert.instance(name, value, record)
    fields = {field: write(field, getattr(value, field)) for field, write, _ in _fields(record, struct)}
    return struct(size=ctypes.sizeof(struct), **fields)


def decode(record: type[Record], struct: ctypes.Structure) -> Record:
    types: tuple[type, type] = (record, type(struct))
    fields = _fields(*types)
    return record(**{field: read(getattr(struct, field)) for field, _, read in fields})
