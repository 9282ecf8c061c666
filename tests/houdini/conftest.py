"""The tests import the adaptor and the binding from the checkout, and `hou` from beside this file."""

import os
import sys
from pathlib import Path

import hou
import pytest

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "plugins/python"), str(ROOT / "plugins/houdini")]


@pytest.fixture(autouse=True)
def session(tmp_path):
    """An empty Houdini session whose $HIP is a temporary folder."""
    hou.hipFile.clear()
    hou._session.state.hip_folder = str(tmp_path)
    return hou._session.state


@pytest.fixture
def command():
    """The `supple` command."""
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    return Path(os.environ.get("SUPPLE_COMMAND", target / "release/supple"))


@pytest.fixture
def steps(monkeypatch):
    """Grows by one for each step that the real solver takes."""
    import supple

    taken, wait = [], supple.Solver.wait_step

    def counted(solver):
        taken.append(wait(solver))
        return taken[-1]

    monkeypatch.setattr(supple.Solver, "wait_step", counted)
    return taken
