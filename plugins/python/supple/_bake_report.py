"""Reads the report that `supple bake` leaves beside its caches."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ._convert import FilePath
from ._errors import FileError

_Part = TypeVar("_Part")


@dataclass(frozen=True, kw_only=True)
class BakeWarning:
    """All warnings of one kind about one body. Its frames count from the start of the bake."""

    kind: str
    body: str
    message: str
    first_frame: int
    last_frame: int
    vertices: list[int]


def caches(out: FilePath) -> dict[str, Path]:
    """The cache of each body, by name, in the folder that `supple bake` wrote to."""
    return _read(out, lambda report: {body["name"]: Path(out, body["cache"]) for body in report["bodies"]})


def warnings(out: FilePath) -> list[BakeWarning]:
    """What the bake in that folder warned of."""
    keys = BakeWarning.__dataclass_fields__
    return _read(
        out, lambda report: [BakeWarning(**{key: it[key] for key in keys}) for it in report["warnings"]]
    )


def _read(out: FilePath, part: Callable[[Any], _Part]) -> _Part:
    report = Path(out, "report.json")
    try:
        return part(json.loads(report.read_bytes()))
    except OSError as error:
        raise FileError(f"{report}: {error.strerror}; is this the folder of a bake?") from error
    except (ValueError, KeyError, TypeError) as error:
        raise FileError(f"{report}: this is not the report of a bake") from error
