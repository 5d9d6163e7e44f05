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
    """A convex function of the margin t, for a target b.

    `value`, `slope` and `curvature` take (t, b), as numbers or as arrays. `proximal_slopes` takes
    the numbers (t, z, b, c, tolerance). It returns the slope at t, and the s that solves
    s = slope(z − c s, b), which it may search for from t until a move is below the tolerance.
    That s is the slope at the proximal point, when z = ⟨a_i, centre⟩ and c = step · ‖a_i‖².
    """

    value: Callable[..., Any]
    slope: Callable[..., Any]
    curvature: Callable[..., Any]
    proximal_slopes: Callable[..., tuple[float, float]]
    largest_curvature: float
    quadratic: bool = False  # whether the curvature is the same everywhere
    classifies: bool = False  # whether b is ±1, and the loss falls for ever as b t grows

    def read_targets(self, b: Any, n: int) -> checks.Array:
        if self.classifies:
            return labels.signs("b", b, n)
        return checks.vector("b", b, n, "row of A")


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
