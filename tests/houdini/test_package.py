"""The package, unpacked away from the checkout and driven by the scripts that it ships."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import hou
import pytest
from conftest import ROOT
from numpy.testing import assert_array_equal
from scenes import at, block, simulate, values

import supple


def build(platform, folder):
    options = ["--library", supple.library_path(), "--platform", platform, "--out", folder]
    subprocess.run([sys.executable, ROOT / "plugins/houdini/package.py", *options], check=True)
    return zipfile.ZipFile(folder / f"supple-houdini-{supple.__version__}-{platform}.zip")


@pytest.fixture(scope="module")
def hython(tmp_path_factory):
    """Runs one of the package's scripts, on the paths that Houdini would take from supple.json."""
    packages = tmp_path_factory.mktemp("my packages")
    build("linux-x64", tmp_path_factory.mktemp("dist")).extractall(packages)
    description = json.loads((packages / "supple.json").read_text())
    assert description["hpath"] == "$SUPPLE"
    root = description["env"][0]["SUPPLE"].replace("$HOUDINI_PACKAGE_PATH", str(packages))
    environment = {"HOUDINI_PATH": root, "PYTHONPATH": f"{root}/scripts/python:{Path(__file__).parent}"}

    def run(script, *arguments):
        call = [sys.executable, f"{root}/hython/{script}", *arguments]
        return subprocess.run(call, env=environment, cwd=packages, capture_output=True, text=True)

    return run


@pytest.fixture
def saved(tmp_path):
    """A scene whose source needs nothing of the tests."""
    node = simulate(block(), endframe=3)
    node.input(0).parm("python").set(
        "geometry = hou.pwd().geometry()\n"
        "points = geometry.createPoints([(0, 0, 0), (1, 0, 0), (0, 0, 1), (0, 1, 0)])\n"
        "geometry.createTetrahedronInPlace(*points)"
    )
    hou.hipFile.save(str(tmp_path / "shot.hip"))
    return node


def test_the_smoke_script_passes_on_the_library_in_the_package(hython):
    result = hython("smoke.py")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "/supple/scripts/python/supple/libsupple.so" in result.stdout


def test_the_bake_script_writes_the_nodes_range(hython, saved, tmp_path):
    result = hython("bake.py", tmp_path / "shot.hip", saved.path())
    assert (result.returncode, result.stdout) == (0, f"Baked 3 frames to {tmp_path}/geo\n")
    baked = hou.Geometry()
    baked.loadFromFile(str(tmp_path / "geo/shot.supple1.0003.bgeo.sc"))
    assert_array_equal(values(baked), at(saved, 3))


def test_the_bake_script_takes_a_range_and_a_path(hython, saved, tmp_path):
    hython("bake.py", tmp_path / "shot.hip", saved.path(), "4", "5", "--files", "$HIP/out/$F4.bgeo.sc")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["0004.bgeo.sc", "0005.bgeo.sc"]


@pytest.mark.parametrize(
    ("scene", "node", "cause"),
    [
        ("lost.hip", "/obj/geo1/supple1", "lost.hip"),
        ("shot.hip", "/obj/geo1/lost", "no geometry node /obj/geo1/lost"),
        ("shot.hip", "/obj/geo1/python1", "Make the node with the Supple shelf"),
    ],
)
def test_the_bake_script_fails_with_the_cause(hython, saved, tmp_path, scene, node, cause):
    result = hython("bake.py", tmp_path / scene, node)
    assert result.returncode == 1 and cause in result.stderr and "Traceback" not in result.stderr


def test_the_library_has_the_name_that_its_platform_loads(tmp_path):
    assert "supple/scripts/python/supple/supple.dll" in build("windows-x64", tmp_path).namelist()
