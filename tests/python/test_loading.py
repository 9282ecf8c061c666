"""The package finds its library wherever it is put, and explains when it cannot."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import supple

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = """
from host.vendor import supple
try:
    print(supple.library_path(), supple.Material().young > 0)
except supple.LibraryError as error:
    print(error)
"""


@pytest.fixture
def vendored(tmp_path):
    return shutil.copytree(Path(supple.__file__).parent, tmp_path / "host/vendor/supple")


def output(folder, program=PROGRAM, **variables):
    env = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "SUPPLE_LIBRARY")}
    return subprocess.check_output(
        [sys.executable, "-c", program], cwd=folder, env=env | variables, text=True
    )


def test_a_vendored_copy_uses_the_library_beside_it(tmp_path, vendored):
    assert f"is not in {vendored}" in output(tmp_path)
    assert output(tmp_path, SUPPLE_LIBRARY=str(supple.library_path())) == f"{supple.library_path()} True\n"
    beside = shutil.copy(supple.library_path(), vendored)
    assert output(tmp_path) == f"{beside} True\n"


def test_a_library_that_is_damaged_or_of_another_version_is_explained(tmp_path, vendored):
    (vendored / supple.library_path().name).write_text("not a library")
    assert "will not load" in output(tmp_path)
    shutil.copy(supple.library_path(), vendored)
    with open(vendored / "_abi.py", "a") as source:
        source.write('VERSION = "0.0.0"\n')
    assert "restart" in output(tmp_path)


def test_the_guide_runs(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    assert output(tmp_path, "\n".join(blocks), PYTHONPATH=str(ROOT / "plugins/python"))
    assert supple.Pc2Reader(tmp_path / "flag.pc2").sample_count == 25
