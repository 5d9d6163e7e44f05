"""The losses of the linear models, in which f_i(x) = loss(⟨a_i, x⟩, b_i).

We call t = ⟨a_i, x⟩ the *margin*, and the derivative of the loss in t its *slope*. The gradient of
f_i is the slope times a_i.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._inputs import checks, labels


@dataclass(frozen=True)
class Loss:
    """A smooth convex function of the margin t, for a target b.

    Args:
        value: The loss, as a function of (t, b). It must be defined for every real t.
        slope: Its derivative in t.
        curvature: Its second derivative. Where that jumps, either side will do.
        proximal_slopes: A closed form for the prox, if you have one; or else vrlib searches. It
            takes the numbers (t, z, b, c, tolerance), and returns the slope at t and the s that
            solves s = slope(z − c s, b). That s is the slope at the proximal point, when
            z = ⟨a_i, centre⟩ and c = step · ‖a_i‖².
        largest_curvature: A bound on the curvature. It gives a problem its `L`.
        quadratic: Has no effect.
        classifies: Whether the targets are two labels, to be read as ±1.
    """

    value: Callable[..., Any]
    slope: Callable[..., Any]
    curvature: Callable[..., Any]
    proximal_slopes: Callable[..., tuple[float, float]] | None = None
    largest_curvature: float | None = None
    quadratic: bool = False
    classifies: bool = False

    def __post_init__(self) -> None:
        for name in ("value", "slope", "curvature", "proximal_slopes"):
            given = getattr(self, name)
            if not (callable(given) or (given is None and name == "proximal_slopes")):
                raise TypeError(f"{name} must be a function, got {given!r}")
        if self.largest_curvature is not None:
            checks.positive("largest_curvature", self.largest_curvature, or_zero=True)

    def read_targets(self, b: Any, n: int) -> checks.Array:
        if self.classifies:
            return labels.signs("b", b, n)
        return checks.vector("b", b, n, "row of A")


def search_for(slope: Callable[..., float], curvature: Callable[..., float]) -> Callable[..., Any]:
    """`proximal_slopes` for any loss: Newton's method, and bisection wherever that is slow."""

    def search(t: float, z: float, b: float, c: float, tolerance: float) -> tuple[float, float]:
        # The margin after the step is the root of t − z + c slope(t), which rises at least as fast
        # as t. So the root lies between any t and z − c slope(t).
        low, high, last_move = -1e300, 1e300, math.inf
        at_start = s = slope(t, b)
        if c == 0:
            return at_start, slope(z, b)
        h = curvature(t, b)
        while True:
            if math.isnan(s):  # an overflow, as in inf/inf: turn back towards 0
                s = math.copysign(math.inf, t)
            residual = t - z + c * s
            move = -residual / (1 + c * h)
            if abs(residual) <= 1e-14 * (abs(t) + abs(z)):
                return at_start, s + h * move if math.isfinite(h) else s
            if residual > 0:
                low, high = max(low, z - c * s), t
            else:
                low, high = t, min(high, z - c * s)
            if not high - low > 1e-15 * abs(t) + 1e-300:  # t is right, but its slope need not be
                is_defined = math.isfinite(slope(low, b) + slope(high, b))
                return at_start, (z - t) / c if is_defined else math.nan
            move = math.copysign(max(abs(move), 4e-16 * abs(t)), move)  # enough to cross the root
            is_quick = low <= t + move <= high and 0 < abs(move) <= last_move / 2
            following = t + move if is_quick else middle(low, high)
            t, last_move = following, abs(following - t)
            s, h = slope(t, b), curvature(t, b)

    return search


def middle(low: float, high: float) -> float:
    """Of a short interval, or of the orders of magnitude in a long one."""
    if high - low < 1 + min(abs(low), abs(high)):
        return (low + high) / 2
    return math.sinh((math.asinh(low) + math.asinh(high)) / 2)


EXACT = 4e-6  # a tolerance whose cube, the error that it leaves, is below rounding


def squared_value(t: Any, b: Any) -> Any:
    return (t - b) ** 2 / 2


def squared_slope(t: Any, b: Any) -> Any:
    return t - b


def squared_curvature(t: Any, b: Any) -> Any:
    return 1 + 0 * t


def squared_slopes(t: float, z: float, b: float, c: float, tolerance: float) -> tuple[float, float]:
    damping = 1 / (1 + c)  # apart, so that the division need not wait for z
    return t - b, (z - b) * damping


SQUARED = Loss(
    squared_value,
    squared_slope,
    squared_curvature,
    squared_slopes,
    largest_curvature=1.0,
    quadratic=True,
)


def logistic_value(t: Any, b: Any) -> Any:
    return np.maximum(-b * t, 0.0) + np.log1p(np.exp(-np.abs(t)))


def logistic_slope(t: Any, b: Any) -> Any:
    e = np.exp(-np.abs(t))  # which cannot overflow
    numerator = np.maximum(e, b * t <= 0)  # e if t is on the label's side, and else 1
    return -b * (numerator * (1 / (1 + e)))


def logistic_curvature(t: Any, b: Any) -> Any:
    e = np.exp(-np.abs(t))
    return e * (1 / (1 + e)) ** 2


def sigmoids(t: float) -> tuple[float, float]:
    """1/(1 + e^t) and its complement, each to full relative accuracy."""
    e = math.exp(-abs(t))
    large = 1 / (1 + e)
    return (e * large, large) if t > 0 else (large, e * large)


def logistic_slopes(
    t: float, z: float, b: float, c: float, tolerance: float
) -> tuple[float, float]:
    t, z = b * t, b * z
    s, rest = sigmoids(t)
    at_start = -b * s
    # The margin solves t = z + c/(1 + e^t). On the side of 0 that holds the root, this equation's
    # curvature keeps one sign, so Newton's method converges as long as we keep it on that side.
    low, high = (max(z, 0.0), z + c) if z + c / 2 > 0 else (z, min(z + c, 0.0))
    for _ in range(1000):  # usually 1 to 3 rounds; at worst about log c, which is below 710
        residual = z - t + c * s if t > 0 else z + c - c * rest - t
        curvature = s * rest
        damping = 1 / (1 + c * curvature)
        delta = residual * damping
        second_order = 0.5 * curvature * (rest - s) * delta * delta * damping
        if not abs(delta) > tolerance:
            return at_start, -b * (s - curvature * delta + second_order)
        if abs(delta) < 0.5:
            delta += c * second_order
        t, before = min(max(t + delta, low), high), t
        if t == before:
            break
        s, rest = sigmoids(t)
    return at_start, -b * s


LOGISTIC = Loss(
    logistic_value,
    logistic_slope,
    logistic_curvature,
    logistic_slopes,
    largest_curvature=0.25,
    classifies=True,
)
