"""Two classes, however they are written, as −1 and +1."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks
from .checks import Array


def signs(name: str, value: Any, size: int) -> Array:
    """The larger label becomes +1: by the order of their categories, or else in sort order."""
    array = checks.flat(name, checks.as_array(name, value), size, "row of A")
    if array.dtype.kind in "UST" and isinstance(value, list | tuple):
        array = np.array(value, dtype=object).reshape(size)  # or a NaN would become the text "nan"
    if array.dtype == object:
        classes = _sorted_objects(name, array)
    else:
        if array.dtype.kind not in "UST":
            checks.require_finite(name, checks.numeric(name, array))
        classes = np.unique(array).tolist()
    if len(classes) > 2:
        raise ValueError(f"{name} must hold two classes, got {len(classes)}: {classes[:5]}")
    order = _declared_order(value)
    if order is not None and len(classes) == 2:
        classes.sort(key=order.index)
    if len(classes) == 2:
        return np.where(array == classes[1], 1.0, -1.0)
    if classes[0] not in (-1, 0, 1):
        raise ValueError(f"{name} holds one class only, {classes[0]!r}: give it as +1 or -1")
    return np.full(size, 1.0 if classes[0] == 1 else -1.0)


def _sorted_objects(name: str, array: NDArray[Any]) -> list[Any]:
    for position, label in enumerate(array):
        if checks.is_missing(label):
            raise ValueError(f"{name} has a missing label at [{position}]: {label}")
        if isinstance(label, float) and math.isinf(label):
            raise ValueError(f"{name} has infinity at [{position}]")
    try:
        return sorted(set(array))
    except TypeError as error:
        raise TypeError(f"the labels in {name} cannot be put in order: {error}") from error


def _declared_order(value: Any) -> list[Any] | None:
    """The categories of an ordered pandas categorical or a polars Enum, alone or in a frame."""
    dtype: Any = getattr(value, "dtype", None)
    if hasattr(value, "columns"):
        (dtype,) = value.dtypes
    if getattr(dtype, "ordered", False) or type(dtype).__name__ == "Enum":
        return list(dtype.categories)
    return None
