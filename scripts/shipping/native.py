"""Builds the library and the command for a platform."""

import functools
import json
import os
import platform
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]

TRIPLES = {
    "linux-x64": "x86_64-unknown-linux-gnu",
    "linux-arm64": "aarch64-unknown-linux-gnu",
    "windows-x64": "x86_64-pc-windows-msvc",
    "macos-arm64": "aarch64-apple-darwin",
    "macos-x64": "x86_64-apple-darwin",
}
# That of Blender's own builds and of Rocky Linux 8.
PORTABLE_GLIBC = (2, 28)
# Rust's default on Apple silicon, and older than any that Blender 4.2 runs on.
OLDEST_MACOS = "11.0"
ZIG = ("cargo-zigbuild==0.24.1", "ziglang==0.14.1")


def run(*command: str | Path, env: dict[str, str] | None = None, capture: bool = False) -> str:
    """Runs a tool in the project's root, and ends this program with a plain message if it fails."""
    try:
        output = subprocess.PIPE if capture else sys.stderr
        done = subprocess.run(command, cwd=ROOT, env=os.environ | (env or {}), stdout=output, check=True)
    except FileNotFoundError:
        sys.exit(f"error: {command[0]} is needed, and is not on the PATH")
    except subprocess.CalledProcessError as error:
        sys.exit(f"error: {' '.join(map(str, command[:3]))} failed with status {error.returncode}")
    return done.stdout.decode() if capture else ""


def cargo_metadata(*options: str) -> Any:
    return json.loads(run("cargo", "metadata", "--format-version=1", *options, capture=True))


@functools.cache
def _project() -> Any:
    return cargo_metadata("--no-deps")


def version() -> str:
    return str(_project()["packages"][0]["version"])


def target_folder() -> Path:
    return Path(_project()["target_directory"])


def host_platform() -> str:
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    machine = platform.machine().lower()
    name = system + "-" + {"x86_64": "x64", "amd64": "x64", "aarch64": "arm64"}.get(machine, machine)
    if name not in TRIPLES:
        sys.exit(f"error: this system is {name}; it must be one of {', '.join(TRIPLES)}")
    return name


def tools(name: str, *requirements: str) -> Path:
    """The folder of programs of a virtual environment that holds `requirements`, kept under target/."""
    folder = target_folder() / "environments" / name
    programs = folder / ("Scripts" if sys.platform == "win32" else "bin")
    stamp, wanted = folder / "contents", "\n".join((str(folder), sys.version, *requirements))
    if not stamp.is_file() or stamp.read_text(encoding="utf-8") != wanted:
        run(sys.executable, "-m", "venv", "--clear", folder)
        run(programs / "python", "-m", "pip", "install", "--quiet", *requirements)
        stamp.write_text(wanted, encoding="utf-8")
    return programs


@dataclass(frozen=True)
class Build:
    """What cargo made."""

    platform: str
    folder: Path

    @property
    def system(self) -> str:
        return self.platform.partition("-")[0]

    @property
    def library(self) -> Path:
        names = {"linux": "libsupple.so", "macos": "libsupple.dylib", "windows": "supple.dll"}
        return self.folder / names[self.system]

    @property
    def archive(self) -> Path:
        return self.folder / ("supple.lib" if self.system == "windows" else "libsupple.a")

    @property
    def command(self) -> Path:
        return self.folder / ("supple.exe" if self.system == "windows" else "supple")

    def glibc(self) -> tuple[int, int]:
        """The oldest glibc that has every symbol version that the Linux binaries ask for."""
        content = self.library.read_bytes() + self.command.read_bytes()
        return max((2, int(minor)) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", content))

    def wheel_tag(self) -> str:
        machine = TRIPLES[self.platform].partition("-")[0]
        if self.system == "linux":
            return "py3-none-manylinux_{}_{}_{}".format(*max(self.glibc(), PORTABLE_GLIBC), machine)
        if self.system == "macos":
            return f"py3-none-macosx_{OLDEST_MACOS.replace('.', '_')}_{machine.replace('aarch64', 'arm64')}"
        return "py3-none-win_amd64"


def build(name: str, portable: bool = False) -> Build:
    """Builds for the platform called `name`. `portable` links a Linux build against an old glibc."""
    triple, env = TRIPLES[name], {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS} if "macos" in name else {}
    if portable and name.startswith("linux"):
        programs = tools("zig", *ZIG)
        env["PATH"] = f"{programs}{os.pathsep}{os.environ['PATH']}"
        target = "{}.{}.{}".format(triple, *PORTABLE_GLIBC)
        run(programs / "cargo-zigbuild", "zigbuild", "--release", "--target", target, env=env)
        made = Build(name, target_folder() / triple / "release")
        if made.glibc() > PORTABLE_GLIBC:
            sys.exit("error: the portable build still needs glibc {}.{}".format(*made.glibc()))
        return made
    if name == host_platform():
        run("cargo", "build", "--release", env=env)
        return Build(name, target_folder() / "release")
    run("cargo", "build", "--release", "--target", triple, env=env)
    return Build(name, target_folder() / triple / "release")
