"""The binding, and what the interface needs of it at start-up.

The add-on starts even when the native library does not, so that it can say why.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import supple as supple
    from supple import export as export
else:
    from . import supple
    from .supple import export

__all__ = ["DEFAULTS", "FAILURE", "PRESETS", "export", "supple"]

FAILURE = ""
PRESETS: dict[str, supple.Material] = {}
DEFAULTS: dict[str, Any] = {}

try:
    PRESETS = {name.upper(): supple.Material.preset(name) for name in supple.presets()}
    DEFAULTS = vars(supple.Settings()) | vars(supple.Material())
except supple.LibraryError as error:
    FAILURE = f"Supple's solver did not start. {error}"
