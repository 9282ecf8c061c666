"""Hatchling's build hook: compiles the library and the command, and puts both in the wheel.

scripts/package passes its options as SUPPLE_PLATFORM and SUPPLE_PORTABLE.
"""

import os
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

sys.path.insert(0, str(Path(__file__).parent))

from shipping import native, notices


class NativeHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        platform = os.environ.get("SUPPLE_PLATFORM") or native.host_platform()
        build = native.build(platform, portable=bool(os.environ.get("SUPPLE_PORTABLE")))
        if version == "editable":
            return  # The binding finds the library in the checkout.
        licences = build.folder / notices.FILE_NAME
        licences.write_bytes(notices.notices(platform).encode())
        build_data["force_include"] |= {
            str(file): f"supple/{file.name}" for file in (build.library, licences)
        }
        build_data["shared_scripts"][str(build.command)] = build.command.name
        build_data.update(pure_python=False, tag=build.wheel_tag())
