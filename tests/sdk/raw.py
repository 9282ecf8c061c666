"""The library through bare ctypes, with none of the binding's checks in the way."""

import ctypes

import header

import supple
from supple import _abi


def ctype(kind):
    """The ctypes type of a C type."""
    kind = kind.removeprefix("const ")
    plain = {
        "void": None,
        "bool": ctypes.c_bool,
        "double": ctypes.c_double,
        "size_t": ctypes.c_size_t,
        "int32_t": ctypes.c_int32,
        "SuppleLogCallback": ctypes.c_void_p,
        "char *": ctypes.c_char_p,
        "char[32]": ctypes.c_char * 32,
        **dict.fromkeys(("uint32_t", "SuppleBodyId", "SuppleColliderId"), ctypes.c_uint32),
        **dict.fromkeys(("SuppleInput", "SuppleOutput"), _abi.Array),
        **dict.fromkeys(header.ENUMS, ctypes.c_int),
    }
    if kind in plain:
        return plain[kind]
    if kind.endswith("*"):
        target = ctype(kind[:-1].strip())
        return ctypes.POINTER(target) if target else ctypes.c_void_p
    return getattr(_abi, kind.removeprefix("Supple")) if kind in header.STRUCTS else None


library = ctypes.CDLL(supple.library_path())
for name, (result, parameters) in header.FUNCTIONS.items():
    function = getattr(library, name)
    function.argtypes, function.restype = tuple(map(ctype, parameters.values())), ctype(result)
