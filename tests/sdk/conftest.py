"""An SDK that was installed and then moved, and programs built against it outside the checkout."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from header import ROOT

PROGRAMS = Path(__file__).parent / "programs"
STRICT = "-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wcast-qual -Wundef -Werror"
VALGRIND = ["valgrind", "--quiet", "--error-exitcode=1", "--leak-check=full", "--fair-sched=yes"]


def run(*command, **options):
    """What a command printed. It must succeed."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, f"{command} gave {done.returncode}:\n{done.stdout}{done.stderr}"
    return done.stdout + done.stderr


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdk")
    run(ROOT / "scripts/install", "first place", cwd=folder)
    return (folder / "first place").rename(folder / "moved")


@pytest.fixture
def build(prefix, tmp_path):
    """Compiles a C99 or C++17 file by pkg-config, and returns the program."""

    def compile_and_link(source, *flags):
        copy = Path(shutil.copy(source, tmp_path / f"main{source.suffix}"))
        shutil.copytree(PROGRAMS, tmp_path, dirs_exist_ok=True)
        env = os.environ | {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}
        found = shlex.split(run("pkg-config", "--cflags", "--libs", "supple", env=env))
        compiler = ["cc", "-std=c99", "-Wstrict-prototypes"] if copy.suffix == ".c" else ["c++", "-std=c++17"]
        links = [f"-Wl,-rpath,{prefix}/lib", "-pthread", "-lm"]
        run(*compiler, *STRICT.split(), "-g", copy, *flags, *found, *links, "-o", tmp_path / "main")
        return tmp_path / "main"

    return compile_and_link
