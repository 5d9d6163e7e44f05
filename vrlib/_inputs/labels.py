"""Two classes, however they are written, as −1 and +1."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks, containers
from .checks import Array


def read(name: str, value: Any) -> NDArray[Any]:
    """Read labels of any number of classes. They must be sortable, and none may be missing."""
    array = np.asarray(value) if containers.is_pandas(value) else containers.as_array(name, value)
    if array.dtype.kind == "T":
        array = array.astype(object)
    if array.dtype == object:
        _require_sortable(name, array.ravel())
        if all(isinstance(label, numbers.Real) for label in set(array.flat)):
            array = np.array(array.tolist())
    elif array.dtype.kind in "Mm" or (array.dtype.kind in "US" and isinstance(value, list | tuple)):
        _require_sortable(name, np.array(value, dtype=object).ravel())  # to see a NaT, or a NaN
    return array


def signs(name: str, value: Any, size: int) -> Array:
    """Turn two classes into ±1. The larger, by category order or else by sorting, becomes +1."""
    array = checks.flat(name, read(name, value), size, "row of A")
    if array.dtype.kind not in "USO":
        checks.require_finite(name, checks.numeric(name, array))
    classes = sorted(set(array)) if array.dtype == object else np.unique(array).tolist()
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


def _require_sortable(name: str, array: NDArray[Any]) -> None:
    for position, label in enumerate(array):
        if checks.is_missing(label):
            raise ValueError(f"{name} has a missing label at [{position}]: {label}")
        if isinstance(label, float) and math.isinf(label):
            raise ValueError(f"{name} has infinity at [{position}]")
    try:
        sorted(set(array))
    except TypeError as error:
        raise TypeError(f"the labels in {name} cannot be put in order: {error}") from error


def _declared_order(value: Any) -> list[Any] | None:
    """Return the ordered categories of a pandas or polars column, or None if it has none."""
    dtype: Any = getattr(value, "dtype", None)
    if hasattr(value, "columns"):
        (dtype,) = value.dtypes
    if getattr(dtype, "ordered", False) or type(dtype).__name__ == "Enum":
        return list(dtype.categories)
    return None
