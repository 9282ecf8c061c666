"""The zip, and starting up from it."""

import subprocess
import sys
import zipfile
from pathlib import Path

import bpy
from staging import in_another_blender

INSTALL = (
    "bpy.ops.extensions.package_install_files(filepath={!r}, repo='user_default', enable_on_install=True)"
)


def test_blenders_validator_accepts_the_zip(archive):
    validator = Path(sys.modules["bl_pkg"].__file__).parent / "cli/blender_ext.py"
    done = subprocess.run([sys.executable, validator, "validate", archive], capture_output=True, text=True)
    assert done.returncode == 0 and "Success" in done.stdout, done.stdout + done.stderr


def test_the_library_comes_from_the_zip(addon, supple):
    assert supple.library_path().is_relative_to(Path(addon.__file__).parent)


def test_a_library_that_will_not_load_is_explained(archive, tmp_path):
    with zipfile.ZipFile(archive) as good, zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, b"nonsense" if name.endswith(".so") else good.read(name))
    script = f"""
{INSTALL.format(str(tmp_path / "bad.zip"))}
for call in (lambda: bpy.ops.supple.add(kind='SOLID'), bpy.ops.supple.bake):
    try:
        call()
    except RuntimeError as error:
        print("REPORTED", error)
"""
    printed = in_another_blender(script, tmp_path)
    assert printed.count("REPORTED Error: Supple's solver did not start") == 2
    assert "will not load" in printed


def test_turning_the_extension_off_leaves_nothing_behind(addon):
    def ours():
        lists = (each for each in bpy.app.handlers if isinstance(each, list))
        return [
            handler for each in lists for handler in each if handler.__module__.startswith(addon.__name__)
        ]

    bpy.ops.preferences.addon_disable(module=addon.__name__)
    try:
        assert not ours() and not hasattr(bpy.types.Object, "supple")
    finally:
        bpy.ops.preferences.addon_enable(module=addon.__name__)
    assert ours() and hasattr(bpy.types.Object, "supple")
