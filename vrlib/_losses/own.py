"""The functions of a caller's own loss: make them safe to call, and try them before a run does."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._inputs.checks import Array, positive, read_only

FUNCTIONS = "value", "slope", "curvature"
GRID = np.linspace(-4, 4, 641)  # margins to try: as they are, and in units of the largest target
TARGETS = 7  # to try, from the least to the largest
NEAR = 16  # rounding may explain a fault within this many points of the grid from a sign of it

# The last ValueError that a loss has raised, in words. A run that fails reports it.
refusal: ContextVar[str] = ContextVar("refusal", default="")


def require_valid_fields(loss: Any) -> None:
    for name in (*FUNCTIONS, "proximal_slopes"):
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
        except OverflowError:  # where NumPy and Numba would give inf
            return math.nan
        except ValueError as error:  # or NaN, as for a logarithm. A search can step back from that
            refusal.set(f"{error!r} at t = {t:g}, b = {b:g}")
            return math.nan

    def any_number(t: Any, b: Any) -> Any:
        with np.errstate(all="ignore"):  # a search may well try a margin that overflows
            if not getattr(t, "ndim", 0):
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


def agrees(function: Callable[..., Any], t: Array, b: Array, found: Array) -> Any:
    """Return, for each (t, b), whether `found` is the function's value, unless that overflows."""
    function = vectorised(function)
    expected = function(t, b)
    with np.errstate(all="ignore"):
        error = abs(found - expected)
    same = ~np.isfinite(expected) | (error <= 1e-9 * abs(expected))
    if not same.all():  # terms may have cancelled, so judge by the function's size elsewhere
        ones = np.ones(len(t))
        same |= error <= 1e-12 * np.fmax(abs(function(ones, b)), abs(function(-ones, b)))
    return same


@np.errstate(all="ignore")  # the grid reaches margins that overflow
def require_consistent(loss: Any, targets: Array) -> None:
    """Refuse a loss that is seen not to be convex, or whose functions contradict each other."""
    t, b = _grid(targets)
    value, slope, curvature = (_evaluate(loss, name, t, b) for name in FUNCTIONS)
    # A convex function's secants lie between its slopes at their ends, however long they are.
    off_slope = _stray_secants(t, value, slope[:, :-1], slope[:, 1:])
    ends = np.sort([curvature[:, :-1], curvature[:, 1:]], axis=0)
    off_curvature = _stray_secants(t, slope, 0.9 * ends[0], 1.1 * ends[1])
    falls = _stray_secants(t, slope, 0.0, math.inf) < 0
    # Where a right formula loses its digits, its errors jump from side to side, or it overflows.
    is_ragged = np.zeros(off_slope.shape, bool)
    for off in (off_slope, off_curvature):
        is_ragged[:, 1:] |= off[:, 1:] * off[:, :-1] < 0
    is_stair = (np.diff(value) == 0) & is_ragged.any(axis=1, keepdims=True)
    is_ragged |= is_stair | np.isnan(value + slope)[:, 1:]
    padded = np.pad(is_ragged, [(0, 0), (NEAR, NEAR)], constant_values=True)
    is_rounding = sliding_window_view(padded, 2 * NEAR + 1, axis=1).any(axis=2)

    def refuse(wrong: Any, fault: str, found: Array, most: int = 0) -> None:
        wrong = (wrong[:, : len(GRID) - 1] != 0) & ~is_rounding
        wrong &= wrong.sum(axis=1, keepdims=True) > most
        if wrong.any():
            at = tuple(np.argwhere(wrong)[0])
            raise ValueError(f"the loss's {fault} {found[at]:.6g} at t = {t[at]:g}, b = {b[at]:g}")

    is_negative = (curvature[:, :-1] < 0) & (falls | (off_curvature != 0))
    refuse(is_negative, "curvature must not be negative, but is", curvature)
    refuse(off_slope, "slope is not the derivative of a convex value: it is", slope)
    # The grid may step over a narrow peak of the curvature.
    refuse(off_curvature, "curvature is not the derivative of its slope: it is", curvature, most=10)
    if loss.largest_curvature is not None:
        too_large = curvature > loss.largest_curvature * (1 + 1e-9)
        refuse(too_large, "curvature exceeds its largest_curvature: it is", curvature)
    if loss.proximal_slopes is not None:
        _require_right_prox(loss, np.resize(b[::2, 0], 5))


def _evaluate(loss: Any, name: str, t: Array, b: Array) -> Array:
    """Return one of the loss's functions on the grid, with NaN wherever it is not finite."""
    function, one = vectorised(getattr(loss, name)), (0, 350)  # any place off the centre
    refusal.set("")
    try:
        found, alone = function(t, b), function(t[one], b[one])
    except Exception as error:
        raise TypeError(f"the loss's {name} fails on two numbers (t, b): {error!r}") from error
    if not np.isclose(found[one], alone, equal_nan=True):
        raise ValueError(f"the loss's {name} must treat each entry of an array on its own")
    is_finite = np.isfinite(found)
    # The curvature may be infinite at a point, as that of |t|^1.5 is.
    is_defined = is_finite.any(axis=1) if name == "curvature" else is_finite[t == 0]
    if not is_defined.all():
        target = b[is_defined.argmin(), 0]
        at_zero = f"is {function(0.0, target)} at t = 0, b = {target:g}"
        fault = f"raises {refusal.get()}" if refusal.get() else at_zero
        raise ValueError(f"the loss's {name} must not overflow or be undefined, but {fault}")
    return np.where(is_finite, found, np.nan)


def _require_right_prox(loss: Any, targets: Array) -> None:
    """Refuse a closed form that does not solve its equation, at a margin for five targets."""
    c, slope = 0.7, vectorised(loss.slope)
    for z, b in zip(GRID[200::100].tolist(), targets.tolist(), strict=True):
        at_z, s = loss.proximal_slopes(z, z, b, c, 1e-9)
        right = slope(np.array([z, z - c * s]), np.full(2, b))
        if not np.allclose([at_z, s], right, 1e-6, 1e-9 * abs(right).max()):
            raise ValueError(f"the loss's proximal_slopes is wrong at z = {z:g}, b = {b:g}")


def _rounding(values: Array) -> Array:
    """Return an allowance for rounding, since a function may lose digits or work in float32."""
    usual = np.median(np.nan_to_num(abs(values)), axis=1)[:, None]
    return np.asarray(1e-6 * (abs(values) + usual) + 1e-14 * usual[::2].repeat(2, axis=0))


def _stray_secants(t: Array, values: Array, low: Any, high: Any) -> Any:
    """Return +1 for each secant that is steeper than `high`, −1 if it is below `low`, or else 0."""
    rise, run, slack = np.diff(values), np.diff(t), _rounding(values)
    slack = slack[:, :-1] + slack[:, 1:]
    return np.select([rise < low * run - slack, rise > high * run + slack], [-1, 1])
