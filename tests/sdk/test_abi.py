"""The ABI only grows, and the binding agrees with the header."""

import ctypes
import re

import header
import pytest
from raw import ctype

from supple import _abi


def test_nothing_was_removed_or_moved():
    facts = header.facts()
    assert [fact for fact in header.committed() if fact not in facts] == []


def test_what_was_added_is_on_the_list():
    assert [fact for fact in header.facts() if fact not in header.committed()] == [], header.__doc__


@pytest.mark.parametrize("name", sorted(set(header.STRUCTS) - header.FIXED))
def test_a_struct_that_may_grow_ends_without_padding(name):
    """A field added in the padding would not change the size, by which the library tells versions apart."""
    last = list(header.STRUCTS[name])[-1]
    assert sum(header.layout()[f"{name}.{last}"]) == header.layout()[name][1]


def test_every_function_is_documented():
    documented = re.findall(r"(?m)^///.*\n[\w *]+?(supple_\w+)\(", header.TEXT)
    assert documented == list(header.FUNCTIONS)
    assert header.TEXT.isascii()


@pytest.mark.parametrize("name", header.STRUCTS)
def test_the_binding_has_each_struct(name):
    assert ctype(name)._fields_ == tuple((field, ctype(kind)) for field, kind in header.STRUCTS[name].items())
    assert ctypes.sizeof(ctype(name)) == header.layout()[name][1]


@pytest.mark.parametrize("name", _abi.FUNCTIONS)
def test_the_binding_declares_each_function_as_the_header_does(name):
    result, parameters = header.FUNCTIONS[f"supple_{name}"]
    assert _abi.FUNCTIONS[name] == tuple(map(ctype, parameters.values()))
    assert _abi.RESULTS.get(name, ctypes.c_int) == ctype(result)


def test_the_binding_numbers_each_enum_as_the_header_does():
    words = {None: "automatic", False: "off", True: "on", "float32": "float", "float64": "double"}
    for enum in (
        "SCALAR",
        "KIND",
        "MODEL",
        "METHOD",
        "INTEGRATOR",
        "SELF_COLLISION",
        "WARNING_KIND",
        "UP_AXIS",
    ):
        values = getattr(_abi, enum).items()
        ours = {
            f"SUPPLE_{enum}_{words.get(key, key).upper().replace('-', '_')}": code for key, code in values
        }
        assert ours == header.ENUMS["Supple" + enum.title().replace("_", "")]
    assert {_abi.OK, _abi.BUFFER_TOO_SMALL, *_abi.ERRORS} == set(header.ENUMS["SuppleStatus"].values())


def test_the_cpp_wrapper_has_every_function_of_a_solver():
    wrapper = (header.ROOT / "include/supple.hpp").read_text()
    wanted = [name for name in header.FUNCTIONS if re.match("supple_(solver|body|collider|mesh)_", name)]
    assert [name for name in wanted if not re.search(rf"\b{name}\b", wrapper)] == []
