"""A Blender, as a Python module, that has the extension and touches none of the user's preferences."""

import os
import tempfile
from importlib import import_module
from pathlib import Path
from types import ModuleType

# Blender reads this as it is imported.
_RESOURCES = tempfile.TemporaryDirectory()
os.environ["BLENDER_USER_RESOURCES"] = _RESOURCES.name

import bpy  # noqa: E402

__all__ = ["bpy", "install"]
_MODULE = "bl_ext.user_default.supple"


def install(archive: Path) -> ModuleType:
    """Installs the zip, and starts an empty file."""
    bpy.ops.extensions.package_install_files(
        filepath=str(archive), repo="user_default", enable_on_install=True
    )
    if _MODULE not in bpy.context.preferences.addons:
        raise SystemExit(f"error: Blender did not enable {archive}. Is it for this platform?")
    bpy.ops.wm.read_homefile(use_empty=True)
    return import_module(_MODULE)
