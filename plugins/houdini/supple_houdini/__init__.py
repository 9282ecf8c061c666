"""supple in Houdini: a Python SOP with spare parameters, its buttons and its shelf tool.

Saved scenes call `cook`, `press` and `show_presets` by name, so those never change.
"""

from ._bake import bake
from ._export import export
from ._node import cook, reset
from ._parms import show_presets
from ._tools import create, create_from_selection, press

__all__ = ["bake", "cook", "create", "create_from_selection", "export", "press", "reset", "show_presets"]
