"""Turn what a caller passes into clean numbers and arrays, or say what is wrong with it."""

import math
import numbers
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import memory
from .containers import as_array, is_pandas

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

NOT_REAL = (str, bytes, complex, np.complexfloating, np.datetime64, np.timedelta64)
NO_L = "there is no problem.L, which a loss with a largest_curvature would give"


def real(name: str, value: Any) -> float:
    if type(value) is np.ndarray and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, got {value}")
    return float(value)


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    number = real(name, value)
    if number < 0 or (number == 0 and not or_zero):
        wanted = "zero or positive" if or_zero else "positive"
        raise ValueError(f"{name} must be {wanted}, got {value}")
    return number


def smoothness(problem: Any) -> float:
    if not hasattr(problem, "L"):
        raise TypeError(NO_L)
    return positive("problem.L", problem.L)


def read_L(problem: Any, for_method: str) -> float:
    """Return the L from which this method takes its default step size."""
    if not hasattr(problem, "L"):
        raise ValueError(f"give {for_method} a step size: {NO_L}")
    L = positive("problem.L", problem.L, or_zero=True)
    return L if L > 0 else 1.0  # with L = 0 every f_i is affine, so any step size will do


def is_overridden(member: Any, original: Callable[..., Any]) -> bool:
    """Return whether a subclass, or an assignment, has put this member in the original's place."""
    return getattr(member, "__func__", None) is not original


def not_none(name: str, value: Any) -> Any:
    """Return a method's parameter, which must not be left at None."""
    if value is None:
        raise ValueError(f"{name} is not set: give one, or call with_defaults(problem) first")
    return value


def positive_at(schedule: Callable[[int], float], k: int) -> float:
    try:
        return positive(f"step({k})", schedule(k))
    except ZeroDivisionError as error:
        raise ValueError(f"step({k}) divides by zero: a schedule starts at k = 0") from error


def whole(name: str, value: Any, least: int) -> int:
    """Return an integer. A float such as 2.5e7 counts when it has no fractional part."""
    if real(name, value) % 1 or value < least:
        raise ValueError(f"{name} must be a whole number, at least {least}, got {value}")
    return int(value)


def one_of(name: str, value: Any, allowed: tuple[str, ...]) -> str:
    if value not in allowed:
        raise ValueError(f"{name} must be one of {allowed}, got {value!r}")
    return value


def probability(name: str, value: Any) -> float:
    if not 0 < real(name, value) <= 1:
        raise ValueError(f"{name} must lie in (0, 1], got {value}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def numeric(name: str, value: Any) -> NDArray[Any]:
    """Return an array of booleans, integers or floats. It may share memory with `value`."""
    array = as_array(name, value)
    if array.dtype == object:
        return _from_objects(name, array)
    if array.dtype.kind not in "biuf":
        kinds = {"c": "complex numbers", "U": "text", "S": "text"}
        kind = kinds.get(array.dtype.kind, array.dtype)
        raise TypeError(f"{name} must hold real numbers, not {kind}")
    return array


def _from_objects(name: str, array: NDArray[Any]) -> Array:
    def is_real(kind: type) -> bool:
        return hasattr(kind, "__float__") and not issubclass(kind, NOT_REAL)

    memory.require(f"{name} as numbers", 8 * array.size)
    if not all(map(is_real, set(map(type, array.flat)))):
        for position, entry in np.ndenumerate(array):
            if not is_real(type(entry)):
                raise TypeError(f"{name} has {_describe(entry)} at {list(position)}: {entry!r}")
    return array.astype(float)


def is_missing(entry: Any) -> bool:
    if isinstance(entry, float | np.floating):
        return math.isnan(entry)
    return entry is None or type(entry).__name__ in ("NAType", "NaTType")


def _describe(entry: Any) -> str:
    if is_missing(entry):
        return "a missing value"
    if isinstance(entry, str | bytes):
        return "text"
    return f"an entry of type {type(entry).__name__}, not a real number,"


def _is_reordered(one: Any, other: Any) -> bool:
    """Return whether two pandas objects have the same index labels in different orders."""
    if not (is_pandas(one) and is_pandas(other)) or one.index.equals(other.index):
        return False
    return bool(one.index.isin(other.index).all() and other.index.isin(one.index).all())


def require_same_order(A: Any, b: Any, names: str = "Ab", stacklevel: int = 3) -> None:
    if _is_reordered(A, b):
        warnings.warn(
            "{0} and {1} have the same index labels in a different order, and are paired by "
            "position. To pair them by label, pass {1}.loc[{0}.index]; to silence this, pass "
            "{1}.to_numpy().".format(*names),
            stacklevel=stacklevel,
        )


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view


def require_finite(name: str, array: NDArray[Any]) -> None:
    if not np.isfinite(array).all():
        position = np.argwhere(~np.isfinite(array))[0]
        kind = "NaN" if np.isnan(array[tuple(position)]) else "infinity"
        raise ValueError(f"{name} has {kind} at {position.tolist()}")


def flat(name: str, array: NDArray[Any], size: int, per: str) -> NDArray[Any]:
    if array.shape not in ((size,), (size, 1)):
        raise ValueError(
            f"{name} must have shape ({size},), one entry per {per}, got {array.shape}"
        )
    return array.reshape(size)


def vector(name: str, value: Any, size: int, per: str = "unknown") -> Array:
    """Return a finite float vector that shares no memory with `value`."""
    array = flat(name, numeric(name, value), size, per).astype(float)
    require_finite(name, array)
    return array


def weights(name: str, value: Any, size: int, *data: Any) -> Array:
    """Return a weight for each row of the `data`."""
    array = vector(name, value, size, "sample")
    if array.min() < 0:
        raise ValueError(f"{name} has a negative entry at [{array.argmin()}]: {array.min():g}")
    if not array.any():
        raise ValueError(f"every entry of {name} is zero: at least one weight must be positive")
    if any(_is_reordered(each, value) for each in data):
        raise ValueError(
            f"{name} has the data's index labels in a different order. To pair them by label, pass "
            f"{name}.loc[the data's index]; to pair them by position, pass {name}.to_numpy()."
        )
    return array


def probabilities(value: Any, size: int) -> Array:
    """Return a probability for each component. A sum that is 1 to rounding is made 1."""
    if isinstance(value, str):
        raise ValueError(f'probabilities must be {size} numbers or "importance", got {value!r}')
    given = numeric("probabilities", value)
    array = vector("probabilities", given, size, "component")
    eps = np.finfo(given.dtype if given.dtype.kind == "f" else float).eps
    if array.min() < np.finfo(float).tiny:
        raise ValueError(
            f"probabilities has {array.min():g} at [{array.argmin()}]: every entry must be "
            "positive, so that each component can be drawn"
        )
    if abs(array.sum() - 1) > max(math.sqrt(eps), 1e-6):  # NumPy's `choice` allows that root too
        raise ValueError(f"probabilities must sum to 1, got a sum of {array.sum():.9g}")
    return array / array.sum()


def copy_as_vector(value: Any) -> NDArray[Any]:
    """Return a copy in floats, unless the entries are SymPy's, which stay exact."""
    array = np.array(value)
    return array if array.size and hasattr(array.flat[0], "free_symbols") else array.astype(float)


def integers(name: str, value: Any, below: float) -> Indices:
    """Return a sequence of integers from 0 to `below` - 1, as a copy."""
    array = numeric(name, value)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        got = f"{array.dtype} with shape {array.shape}"
        raise TypeError(f"{name} must be a flat sequence of integers, got {got}")
    outside = np.flatnonzero((array < 0) | (array >= below))
    if outside.size:
        k = outside[0]
        raise ValueError(f"{name}[{k}] = {array[k]} is out of range: it must lie in [0, {below})")
    return array.astype(np.int64)


def require_answer(name: str, answer: object, d: int) -> None:
    """Refuse an answer of the wrong shape, which NumPy would broadcast in silence."""
    if not isinstance(answer, np.ndarray) or answer.shape != (d,):
        got = getattr(answer, "shape", type(answer).__name__)
        raise ValueError(f"{name} must return a NumPy array of shape ({d},), got {got}")
    numeric(f"the result of {name}", answer)
