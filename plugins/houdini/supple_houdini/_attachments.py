"""The entries of Attach to Geometry, as the start frame has them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import hou
import numpy as np

from supple.export import Attachment

from . import _attributes
from ._attributes import Indices, Mask
from ._parms import Parms


@dataclass(frozen=True)
class Entry:
    number: int
    points: Mask
    target: str
    frequency: float | None
    slide: float
    strength: float | None
    end_frame: int | None
    """Counted from the start."""


def read_entries(parms: Parms, geometry: hou.Geometry) -> Iterator[Entry]:
    """Those that hold for a frame at least."""
    for number in range(1, parms.integer("attachments") + 1):
        ends = parms.integer(f"attachends{number}")
        end_frame = parms.integer(f"attachendframe{number}") - parms.frame if ends else None
        if end_frame is None or end_frame > 0:
            yield Entry(
                number=number,
                points=_attributes.group(geometry, parms.text(f"attachgroup{number}")),
                target=parms.text(f"attachtarget{number}"),
                frequency=parms.number(f"attachfrequency{number}") or None,
                slide=parms.number(f"attachslide{number}"),
                strength=parms.number(f"attachbreakthreshold{number}") or None,
                end_frame=end_frame,
            )


def attachments_of(
    name: str, points: Indices, entries: Sequence[Entry], names: list[str]
) -> list[Attachment]:
    """Of the body with these `points`. `names` has those of all bodies and colliders, its own included."""
    attachments, others = [], list(names)
    others.remove(name)
    for entry in (each for each in entries if each.points[points].any()):
        if others.count(entry.target) != 1:
            raise hou.NodeError(
                f'Attachment {entry.number} fixes "{name}" to "{entry.target}", which must name one other '
                f"body or collider. The names of the others are: {', '.join(sorted(others)) or 'none'}."
            )
        options = {key: getattr(entry, key) for key in ("frequency", "slide", "strength", "end_frame")}
        attachments.append(Attachment(np.flatnonzero(entry.points[points]), entry.target, **options))
    return attachments
