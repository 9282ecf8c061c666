"""Reads the caches that `supple bake` made of an export, for the points that they came from."""

import json
from pathlib import Path
from typing import Any

import hou
import numpy as np

import supple
from supple.export import rotations_in

from ._attributes import Floats
from ._cache import Frame
from ._parms import Parms
from ._scene import Body, Scene
from ._world import with_points

# A cache is in single precision, so its start is off by rounding: up to this share of the largest coordinate.
ROUNDING = 1e-5


def read_frame(parms: Parms, scene: Scene) -> Frame:
    """The result at `parms.frame`. Beyond the caches' end they hold their last sample."""
    folder = Path(parms.text("farmcaches"))
    first_frame, entries = _read_report(folder)
    if missing := [body.name for body in scene.bodies if body.name not in entries]:
        raise hou.NodeError(f'{folder} has no cache of "{missing[0]}". Export and bake again.')
    if first_frame != scene.start.frame:
        raise hou.NodeError(
            f"{folder} starts at frame {first_frame}, and Start Frame is {scene.start.frame}."
        )
    frames = [_read_body(folder, entries[body.name], body, scene, parms.frame) for body in scene.bodies]
    positions, velocities, stress, strain, lasting, broke = map(
        np.concatenate, zip(*(it.arrays for it in frames), strict=True)
    )
    warnings = dict.fromkeys(warning for frame in frames for warning in frame.warnings)
    return Frame(
        positions,
        velocities,
        stress,
        strain,
        lasting,
        broke,
        np.concatenate([it.rotations for it in frames]),
        tuple(warnings),
    )


def _read_report(folder: Path) -> tuple[int, dict[str, Any]]:
    """The frame of the first sample, and the entry of each body by its name."""
    path = folder / "report.json"
    try:
        report = json.loads(path.read_bytes())
        if any(not entry["cache"].endswith(".pc2") for entry in report["bodies"]):
            raise hou.NodeError(
                f"{folder} holds a USD cache. Bake without --format usd, or use a USD Import SOP."
            )
        entries = {entry["name"]: entry | {"broke": {}, "warnings": []} for entry in report["bodies"]}
        for event in report.get("breaks", ()):
            entries[event["body"]]["broke"].setdefault(event["frame"], []).extend(event["vertices"])
        for warning in report["warnings"]:
            entries[warning["body"]]["warnings"].append(warning)
        return report["first_frame"], entries
    except OSError as error:
        raise hou.NodeError(f"{path}: {error.strerror}. Set Farm Caches to the bake's --out.") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise hou.NodeError(f"{path} is not the report of a bake.") from None


def _read_body(folder: Path, entry: dict[str, Any], body: Body, scene: Scene, frame: int) -> Frame:
    start, warnings = scene.start, []
    original = start.positions[body.part.points]
    with _open(folder / entry["cache"], body) as cache:
        wanted, last = frame - start.frame, cache.sample_count - 1
        sample = min(wanted, last)
        positions, velocities = cache.read(sample), np.zeros_like(original)
        if wanted > last:
            warnings.append(f"The farm's caches end at frame {start.frame + last}.")
        elif last > 0:
            before, after = max(sample - 1, 0), min(sample + 1, last)
            velocities = (cache.read(after) - cache.read(before)) * start.fps / (after - before)
        if np.abs(cache.read(0) - original).max() > ROUNDING * np.abs(original).max():
            warnings.append(f'"{body.name}" has changed since it was exported.')
    for each in entry["warnings"]:
        since, until = (start.frame + each[key] for key in ("first_frame", "last_frame"))
        if since <= frame <= until:
            message = with_points(each["message"], body.part.points[each["vertices"]])
            warnings.append(f"Frames {since} to {until}: {message}")
    loads: Floats = np.zeros_like(original)
    if "stress_cache" in entry:
        with _open(folder / entry["stress_cache"], body) as cache:
            loads = cache.read(min(sample, cache.sample_count - 1))
    rotations: Floats = np.empty((0, 4))
    if scene.orients(body):
        if "rotations_cache" not in entry:
            raise hou.NodeError(f'{folder} has no rotations of "{body.name}". Export and bake again.')
        with _open(folder / entry["rotations_cache"], body) as cache:
            rotations = rotations_in(cache.read(min(sample, cache.sample_count - 1)))
    return Frame(
        positions=np.array(positions / start.metres_per_unit, np.float32),
        velocities=np.array(velocities / start.metres_per_unit, np.float32),
        stress=np.array(loads[:, 0], np.float32),
        strain=np.array(loads[:, 1], np.float32),
        lasting_strain=np.array(loads[:, 2], np.float32),
        broke=np.isin(np.arange(len(original)), entry["broke"].get(wanted, [])).astype(np.float32),
        rotations=np.array(rotations, np.float32),
        warnings=tuple(warnings),
    )


def _open(path: Path, body: Body) -> supple.Pc2Reader:
    cache, count = supple.Pc2Reader(path), len(body.part.points)
    if cache.vertex_count != count or cache.sample_count == 0:
        raise hou.NodeError(
            f'{path} has {cache.sample_count} samples of {cache.vertex_count} points, and "{body.name}" has '
            f"{count} points. Export and bake again."
        )
    return cache
