"""The stand-in has nothing that Houdini lacks, by the stubs of each version that the adaptor claims."""

import ast
import functools
import inspect
import os
from pathlib import Path

import hou
import numpy as np
import pytest
from scenes import block, source


@functools.cache
def stub(version):
    """Every top-level definition in the stubs, which tests/suites/houdini installs."""
    path = Path(os.environ["HOUDINI_STUBS"]) / version / "hou-stubs/__init__.pyi"
    return definitions(ast.parse(path.read_text(encoding="utf-8")))


def definitions(tree):
    named = {item.name: item for item in tree.body if isinstance(item, ast.ClassDef | ast.FunctionDef)}
    return named | {item.target.id: item for item in tree.body if isinstance(item, ast.AnnAssign)}


def members(version, name):
    """Those of a class in the stubs, with the ones it inherits."""
    found = stub(version)[name]
    bases = [ast.unparse(base) for base in found.bases if ast.unparse(base) in stub(version)]
    return {key: item for base in bases for key, item in members(version, base).items()} | definitions(found)


def signature_faults(function, declared):
    """The stand-in may leave out optional arguments. Those it takes by place must be in their place."""
    theirs = [argument.arg for argument in declared.args.args]
    ours = list(inspect.signature(function).parameters.values())
    if any(argument.kind == argument.VAR_POSITIONAL for argument in ours):
        return
    required = len(theirs) - len(declared.args.defaults)
    for place, argument in enumerate(ours):
        if argument.kind == argument.KEYWORD_ONLY:
            if argument.name not in theirs:
                yield f"has no argument {argument.name}"
        elif place >= len(theirs) or (
            argument.kind != argument.POSITIONAL_ONLY and theirs[place] != argument.name
        ):
            yield f"does not take {argument.name} in place {place}"
    if any(argument.default is not argument.empty for argument in ours[:required]) or len(ours) < required:
        yield f"needs {theirs[:required]}"


def faults(version, name, thing):
    if name not in stub(version):
        yield f"{name} does not exist"
    elif not inspect.isclass(thing):
        yield from (f"{name} {fault}" for fault in signature_faults(thing, stub(version)[name]))
    else:
        declared = members(version, name)
        for key in vars(thing):
            member = getattr(thing, key)
            is_constructor = key == "__init__" and name.endswith(
                ("Template", "Group", "Operation", "Geometry")
            )
            if key.startswith("_") and not (is_constructor and name != "PointGroup"):
                continue
            if key not in declared:
                yield f"{name}.{key} does not exist"
            elif callable(member):
                yield from (f"{name}.{key} {fault}" for fault in signature_faults(member, declared[key]))


@pytest.mark.parametrize("version", ["20.5", "21"])
def test_every_name_and_argument_is_in_the_stubs(version):
    assert [fault for name in hou.__all__ for fault in faults(version, name, getattr(hou, name))] == []


def test_the_comparison_finds_faults():
    class Wrong:
        def pointCount(self): ...
        def saveToFile(self): ...
        def addAttrib(self, name, type, default_value): ...

    assert len(list(faults("20.5", "Geometry", Wrong))) == 4


def test_it_refuses_what_houdini_refuses():
    node = source(block())
    with pytest.raises(hou.GeometryPermissionError):
        node.geometry().createPoints([(0, 0, 0)])
    with pytest.raises(hou.OperationFailed):
        hou.Geometry().setPointFloatAttribValuesFromString("P", bytes(12))
    with pytest.raises(TypeError):
        node.geometryAtFrame(np.int64(1))
    with pytest.raises(hou.OperationFailed):
        node.addWarning("outside a cook")
    node.parm("python").set('hou.pwd().parm("maintainstate").set(1)')
    assert node.geometry() is None
