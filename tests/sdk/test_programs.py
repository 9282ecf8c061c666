"""Small hosts in C and C++. Each checks itself and is silent, so any output is the library's."""

import re

import header
import pytest
from conftest import PROGRAMS, VALGRIND, run


@pytest.mark.parametrize("name", ["floating_point", "threads", "little_memory"])
def test_a_host(build, name):
    assert run(build(PROGRAMS / f"{name}.c")) == ""


def test_the_wrapper_leaks_nothing(build):
    assert run(*VALGRIND, build(PROGRAMS / "wrapper.cpp")) == ""


def test_bullets_crates_are_coupled_stably_at_any_mass(build):
    bullet = run("pkg-config", "--cflags", "--libs", "bullet").replace("-I", "-isystem").split()
    assert run(build(PROGRAMS / "bullet.cpp", f"-I{header.ROOT}/examples/sdk", *bullet)) == ""


def test_a_hundred_loads_leak_no_thread(build, prefix):
    host = build(PROGRAMS / "reload.c", "-ldl", "-Wl,--as-needed")
    assert "libsupple" not in run("ldd", host)
    assert run(host, prefix / "lib/libsupple.so") == ""


def test_programs_with_smaller_and_larger_structs_get_the_same_result(build, tmp_path):
    first_lacking = {
        "SuppleSettings": "double tolerance",
        "SuppleMaterial": "double poisson",
        "SuppleBodyOptions": "SuppleVec3 angular_velocity",
        "SuppleColliderOptions": "double friction",
        "SuppleStatistics": "double seconds",
    }
    older = newer = header.TEXT
    for name, field in first_lacking.items():
        older, cuts = re.subn(rf"{field};[^}}]*(\}} {name};)", r"\1", older)
        assert cuts == 1
        newer = newer.replace(f"}} {name};", f"uint64_t later; }} {name};")
    # Only make_scene needs this field, and the program does not call it.
    older += "#define SETTINGS_LACK_THREADS\n"

    source, folder = PROGRAMS / "other_version.c", tmp_path / "other"
    # Valgrind has fewer instruction sets, which round differently, so every run is under it.
    expected = run(*VALGRIND, build(source))
    folder.mkdir()
    for text in (older, newer + "#define HAS_LATER_FIELDS\n"):
        (folder / "supple.h").write_text(text)
        assert run(*VALGRIND, build(source, f"-I{folder}")) == expected
