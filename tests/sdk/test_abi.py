"""The ABI only grows, and the binding agrees with the header."""

import ctypes
import dataclasses
import re
import typing
from pathlib import Path

import header
import pytest
from raw import ctype

import supple
from shipping import binding
from supple import _abi, _errors


def test_nothing_was_removed_or_moved():
    facts = header.facts()
    assert [fact for fact in header.committed() if fact not in facts] == []


def test_what_was_added_is_on_the_list():
    assert [fact for fact in header.facts() if fact not in header.committed()] == [], "run scripts/generate"


@pytest.mark.parametrize("name", sorted(set(header.STRUCTS) - header.FIXED))
def test_a_struct_that_may_grow_ends_without_padding(name):
    """A field added in the padding would not change the size, by which the library tells versions apart."""
    last = list(header.STRUCTS[name])[-1]
    assert sum(header.layout()[f"{name}.{last}"]) == header.layout()[name][1]


def test_every_function_is_documented():
    documented = re.findall(r"(?m)^///.*\n[\w *]+?(supple_\w+)\(", header.TEXT)
    assert documented == list(header.FUNCTIONS)
    assert header.TEXT.isascii()


def test_the_bindings_tables_are_fresh():
    version = re.search(r'(?m)^version = "(.*)"', (header.ROOT / "Cargo.toml").read_text())[1]
    assert Path(_abi.__file__).read_text() == binding.source(header.DECLARED, version), "run scripts/generate"


@pytest.mark.parametrize("name", header.STRUCTS)
def test_the_binding_lays_out_each_struct_as_the_compiler_does(name):
    assert ctypes.sizeof(ctype(name)) == header.layout()[name][1]
    for field in header.STRUCTS[name]:
        found = getattr(ctype(name), field)
        assert (found.offset, found.size) == header.layout()[f"{name}.{field}"]


def test_every_failure_has_an_exception():
    assert {"ok", "buffer-too-small", *_errors.BY_STATUS} == set(_abi.STATUS)


@pytest.mark.parametrize("name", ["Material", "Settings", "Statistics", "UsdOptions"])
def test_a_python_class_has_every_field_of_its_struct(name):
    ours = {field.name for field in dataclasses.fields(getattr(supple, name))}
    assert ours == set(header.STRUCTS[f"Supple{name}"]) - {"size"}


@pytest.mark.parametrize("name", ["Kind", "Model", "Method", "Integrator"])
def test_a_python_literal_has_every_value_of_its_enum(name):
    assert set(typing.get_args(getattr(supple, name))) == set(getattr(_abi, name.upper())) - {None}


def test_the_cpp_wrapper_has_every_function_of_a_solver():
    wrapper = (header.ROOT / "include/supple.hpp").read_text()
    wanted = [
        name for name in header.FUNCTIONS if re.match("supple_(solver|body|collider|object|mesh)_", name)
    ]
    assert [name for name in wanted if not re.search(rf"\b{name}\b", wrapper)] == []
