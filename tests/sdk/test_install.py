"""The installed SDK, as a build system and a newcomer meet it."""

import re
import shutil
import subprocess

import header
import pytest
from conftest import STRICT, VALGRIND, run

EXAMPLES = header.ROOT / "examples/sdk"


def heights(output):
    return [float(height) for height in re.findall(r"at height (\S+) m", output)]


def test_the_soname_has_the_abi_version(prefix):
    (abi,) = re.findall(r"SUPPLE_ABI_VERSION (\d+)", header.TEXT)
    assert f"soname: [libsupple.so.{abi}]" in run("readelf", "--dynamic", prefix / "lib/libsupple.so")
    assert (prefix / "lib/libsupple.so").resolve() == prefix / f"lib/libsupple.so.{abi}"


@pytest.mark.parametrize(("name", "table"), [("libsupple.so", "--dynamic"), ("libsupple.a", "--extern-only")])
def test_a_library_exports_the_header_and_nothing_else(prefix, name, table):
    symbols = re.findall(r"(?m)^\w+ \w (\S+)$", run("nm", table, "--defined-only", prefix / "lib" / name))
    assert sorted(symbols) == sorted(header.FUNCTIONS)


def test_the_c_example_builds_by_pkg_config_and_is_clean_under_valgrind(build):
    fall = heights(run(*VALGRIND, build(EXAMPLES / "drop.c")))
    assert len(fall) == 48
    assert fall[4] == pytest.approx(0.3 - 9.81 / 2 * (5 / 24) ** 2, abs=0.02)
    assert min(fall) > -1e-3
    assert fall[-1] < 0.11


def test_the_examples_build_by_cmake_without_exceptions(prefix, tmp_path):
    source, made = shutil.copytree(EXAMPLES, tmp_path / "source"), tmp_path / "build"
    options = {
        "PREFIX_PATH": prefix,
        "C_FLAGS": STRICT,
        "CXX_FLAGS": f"{STRICT} -Wold-style-cast -fno-exceptions -fno-rtti",
        # Otherwise our headers count as the system's, whose warnings are hidden.
        "NO_SYSTEM_FROM_IMPORTED": "ON",
    }
    run("cmake", "-S", source, "-B", made, *(f"-DCMAKE_{key}={value}" for key, value in options.items()))
    run("cmake", "--build", made)
    assert "libsupple" not in run("ldd", made / "drop")
    assert len(heights(run(made / "drop"))) == 48
    game = run(made / "game_loop")
    assert "the two machines agree" in game
    assert 0.7 < heights(game)[0] < 1.3, "the cloth holds the ball"


def test_cmake_refuses_a_request_for_a_later_version(prefix, tmp_path):
    lists = "cmake_minimum_required(VERSION 3.16)\nproject(later NONE)\nfind_package(supple 99 REQUIRED)\n"
    (tmp_path / "CMakeLists.txt").write_text(lists)
    with pytest.raises(AssertionError, match="compatible"):
        run("cmake", "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")


@pytest.mark.parametrize("language", ["c", "cpp"])
def test_the_guide_compiles_and_runs(build, tmp_path, language):
    """The guide's blocks of one language are, in order, the body of one function."""
    blocks = re.findall(rf"```{language}\n(.*?)```", (header.ROOT / "docs/c.md").read_text(), re.S)
    lines = "\n".join(blocks).splitlines()
    preamble = [line for line in lines if line.startswith("#")]
    body = [line for line in lines if not line.startswith("#")]
    source = tmp_path / f"guide.{language}"
    source.write_text("\n".join([*preamble, "int main(void) {", *body, "return 0; }\n"]))
    assert run(build(source), cwd=tmp_path).strip()


def test_a_prefix_that_cannot_be_written_is_explained(tmp_path):
    (tmp_path / "file").touch()
    done = subprocess.run(
        [header.ROOT / "scripts/install", tmp_path / "file"], capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "cannot install under" in done.stderr
    assert "Traceback" not in done.stderr
