"""Builds the zip, and installs it into a Blender that has preferences of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SUPPLE_BUILD", ROOT / "target/release"))
os.environ.pop("SUPPLE_LIBRARY", None)
sys.path.insert(0, str(ROOT / "plugins/blender/tools"))

from installed import bpy, install  # noqa: E402


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    options = ["--library", BUILD / "libsupple.so", "--platform", "linux-x64"]
    command = [sys.executable, ROOT / "plugins/blender/package.py", *options]
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([*command, "--out", folder], check=True)
    (path,) = folder.iterdir()
    return path


@pytest.fixture(scope="session")
def addon(archive):
    return install(archive)


@pytest.fixture(scope="session")
def supple(addon):
    """The binding, to simulate with as a program without Blender would."""
    return addon.supple


@pytest.fixture(scope="session")
def command():
    return BUILD / "supple"


@pytest.fixture(autouse=True)
def scene(addon, capfd):
    """An empty, unsaved scene of six frames. Blender only prints what a handler raises, so look for that."""
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = 6
    bpy.context.scene.supple.threads = 1
    yield bpy.context.scene
    assert "Traceback" not in "".join(capfd.readouterr())
