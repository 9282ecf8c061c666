"""Point attributes and groups, read and written as whole arrays."""

import hou
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def point_count(geometry: hou.Geometry) -> int:
    count = geometry.intrinsicValue("pointcount")
    assert isinstance(count, int)
    return count


def read(geometry: hou.Geometry, name: str, size: int = 1) -> Floats | None:
    """A float or integer point attribute of `size` components, or None if there is none of that name."""
    attribute = geometry.findPointAttrib(name) if name else None
    if attribute is None:
        return None
    _require_shape(attribute, name, size, (hou.attribData.Float, hou.attribData.Int))
    if attribute.dataType() == hou.attribData.Int:
        values = np.frombuffer(geometry.pointIntAttribValuesAsString(name), np.int32).astype(np.float64)
    else:
        values = _floats(geometry, name)
    require(np.isfinite(values).reshape(-1, size).all(axis=1), name, "is not finite")
    return values if size == 1 else values.reshape(-1, size)


def positions(geometry: hou.Geometry) -> Floats:
    values = read(geometry, "P", 3)
    assert values is not None, "all geometry has P"
    return values


def factors(geometry: hou.Geometry, name: str) -> Floats | None:
    """An attribute that is a multiplier."""
    values = read(geometry, name)
    if values is not None:
        require(values >= 0, name, "is negative")
    return values


def require(holds: Mask, name: str, fault: str) -> None:
    """Names the first point for which a condition on an attribute does not hold."""
    if not holds.all():
        raise hou.NodeError(f'The attribute "{name}" {fault} on point {np.argmin(holds)}.')


def group(geometry: hou.Geometry, pattern: str) -> Mask:
    """Whether each point is in a group field's selection. An empty field selects none."""
    members = np.zeros(point_count(geometry), np.bool_)
    if pattern.strip():
        try:
            members[[point.number() for point in geometry.globPoints(pattern)]] = True
        except hou.OperationFailed:
            raise hou.NodeError(f'"{pattern}" is not a point group of the first input.') from None
    return members


def write(geometry: hou.Geometry, name: str, points: Indices, values: Floats) -> None:
    """Sets a float attribute on some points, and adds it if it is missing. An empty name sets nothing."""
    if not name:
        return
    size = 1 if values.ndim == 1 else values.shape[1]
    attribute = geometry.findPointAttrib(name)
    if attribute is None:
        default = 0.0 if size == 1 else (0.0, 0.0, 0.0, 1.0)[:size]
        try:
            attribute = geometry.addAttrib(hou.attribType.Point, name, default, create_local_variable=False)
        except hou.OperationFailed:
            raise hou.NodeError(f'"{name}" cannot be the name of an attribute.') from None
        if size > 1:
            attribute.setOption("type", "vector" if size == 3 else "quaternion")
    _require_shape(attribute, name, size, (hou.attribData.Float,))
    merged = _floats(geometry, name).reshape(-1, size).copy()
    merged[points] = values.reshape(-1, size)
    geometry.setPointFloatAttribValuesFromString(name, merged.tobytes(), hou.numericData.Float64)


def _floats(geometry: hou.Geometry, name: str) -> Floats:
    return np.frombuffer(geometry.pointFloatAttribValuesAsString(name, hou.numericData.Float64), np.float64)


def _require_shape(attribute: hou.Attrib, name: str, size: int, types: tuple[hou.EnumValue, ...]) -> None:
    if attribute.dataType() not in types or attribute.size() != size or attribute.isArrayType():
        wanted = "one float" if size == 1 else f"{size} floats"
        raise hou.NodeError(f'The point attribute "{name}" must hold {wanted} for each point.')
