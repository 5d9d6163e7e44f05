"""The functions of a caller's own loss: make them safe to call, and try them before a run does."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._inputs.checks import Array, positive, read_only

GRID = np.linspace(-4, 4, 641)  # margins to try: as they are, and in units of the largest target
TARGETS = 7  # to try, from the least to the largest


def require_valid_fields(loss: Any) -> None:
    for name in ("value", "slope", "curvature", "proximal_slopes"):
        given = getattr(loss, name)
        if not (callable(given) or (given is None and name == "proximal_slopes")):
            raise TypeError(f"{name} must be a function, got {given!r}")
    if loss.largest_curvature is not None:
        positive("largest_curvature", loss.largest_curvature, or_zero=True)


def vectorised(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function take numbers and arrays, even if it uses `if` and `math`, or is constant."""

    def one(t: float, b: float) -> float:
        try:
            return float(function(np.float64(t), np.float64(b)))
        except (OverflowError, ValueError):  # where NumPy and Numba would give inf or NaN
            return math.nan

    def any_number(t: Any, b: Any) -> Any:
        with np.errstate(all="ignore"):  # a search may well try a margin that overflows
            if np.ndim(t) == 0:
                return one(t, b)
            try:
                answer = np.asarray(function(read_only(t), read_only(b)), float)
                return np.broadcast_to(answer, t.shape)
            except (TypeError, ValueError):
                return np.vectorize(one)(t, b)

    return any_number


def _grid(targets: Array) -> tuple[Array, Array]:
    """Return margins and targets to try. Even rows have `GRID`'s margins; odd rows scale them."""
    distinct = np.unique([targets.min(), targets.max(), *targets[:100]])
    chosen = distinct[np.unique(np.linspace(0, len(distinct) - 1, TARGETS).astype(int))]
    t = np.tile(np.outer([1, abs(chosen).max() or 1], GRID), (len(chosen), 1))
    return t, np.broadcast_to(chosen.repeat(2)[:, None], t.shape)


class Fingerprint:
    """Some slopes of a loss. They show a change to a parameter that its functions look up."""

    def __init__(self, loss: Any, targets: Array) -> None:
        self.points = [each[:, 5::30].copy() for each in _grid(targets)]
        self.slopes = vectorised(loss.slope)(*self.points)

    def matches(self, loss: Any) -> bool:
        return np.allclose(vectorised(loss.slope)(*self.points), self.slopes, 1e-12, 0, True)


def require_consistent(loss: Any, targets: Array) -> None:
    """Refuse a loss that is seen not to be convex, or whose functions contradict each other."""
    t, b = _grid(targets)

    def refuse(wrong: Any, fault: str, found: Array) -> None:
        if wrong.any():
            at = tuple(np.argwhere(wrong)[0])
            raise ValueError(f"the loss's {fault} {found[at]:.6g} at t = {t[at]:g}, b = {b[at]:g}")

    def evaluate(name: str) -> Array:
        function, one = vectorised(getattr(loss, name)), (0, 350)  # any place off the centre
        try:
            found, alone = function(t, b), function(t[one], b[one])
        except Exception as error:
            raise TypeError(f"the loss's {name} fails on two numbers (t, b): {error!r}") from error
        if not np.isclose(found[one], alone, equal_nan=True):
            raise ValueError(f"the loss's {name} must treat each entry of an array on its own")
        refuse(
            (t == 0) & ~np.isfinite(found),
            f"{name} must not overflow or be undefined, but is",
            found,
        )
        return np.where(np.isfinite(found), found, np.nan)

    value, slope, curvature = map(evaluate, ("value", "slope", "curvature"))
    with np.errstate(all="ignore"):
        refuse(
            curvature < -_rounding(curvature), "curvature must not be negative, but is", curvature
        )
        # A convex function's secants lie between its slopes at their ends, however long they are.
        wrong = _secants_stray(t, value, slope[:, :-1], slope[:, 1:])
        # On the targets' scale a right formula may lose its digits. Its values are then ragged.
        is_ragged: Any = (np.diff(value, 2) < -_rounding(value)[:, 1:-1]).any(axis=1)
        is_clear = ~is_ragged & np.diff(value).any(axis=1) & (wrong.sum(axis=1) > 10)
        wrong[1::2] &= is_clear[1::2, None]
        refuse(wrong, "slope is not the derivative of a convex value: it is", slope)
        ends = np.sort([curvature[:, :-1], curvature[:, 1:]], axis=0)
        wrong = _secants_stray(t, slope, 0.9 * ends[0], 1.1 * ends[1])
        wrong &= wrong.sum(axis=1, keepdims=True) > 10  # the grid may step over a narrow peak
        wrong[1::2] &= ~is_ragged[1::2, None]
        refuse(wrong, "curvature is not the derivative of its slope: it is", curvature)
    if loss.largest_curvature is not None:
        too_large = curvature > loss.largest_curvature * (1 + 1e-9)
        refuse(too_large, "curvature exceeds its largest_curvature: it is", curvature)
    if loss.proximal_slopes is not None:
        _require_right_prox(loss, np.resize(b[::2, 0], 5))


def _require_right_prox(loss: Any, targets: Array) -> None:
    """Refuse a closed form that does not solve its equation, at a margin for five targets."""
    c, slope = 0.7, vectorised(loss.slope)
    for z, b in zip(GRID[200::100].tolist(), targets.tolist(), strict=True):
        at_z, s = loss.proximal_slopes(z, z, b, c, 1e-9)
        right = slope(np.array([z, z - c * s]), np.full(2, b))
        if not np.allclose([at_z, s], right, 1e-6, 1e-9 * abs(right).max()):
            raise ValueError(f"the loss's proximal_slopes is wrong at z = {z:g}, b = {b:g}")


def _rounding(values: Array) -> Array:
    """Return a generous allowance for rounding, since a function may lose digits inside."""
    return np.asarray(1e-6 * (abs(values) + np.median(np.nan_to_num(abs(values)), 1)[:, None]))


def _secants_stray(t: Array, values: Array, low: Array, high: Array) -> Any:
    rise, run, slack = np.diff(values), np.diff(t), _rounding(values)
    slack = slack[:, :-1] + slack[:, 1:]
    return (rise < low * run - slack) | (rise > high * run + slack)
