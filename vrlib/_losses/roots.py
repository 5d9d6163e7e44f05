"""Safeguarded searches for the margin at a proximal point, where no closed form gives it."""

import math
from collections.abc import Callable
from typing import Any

EXACT = 4e-6  # a tolerance whose cube, the error that it leaves, is below rounding


def sigmoids(t: float) -> tuple[float, float]:
    """Return 1/(1 + e^t) and its complement, each to full relative accuracy."""
    e = math.exp(-abs(t))
    large = 1 / (1 + e)
    return (e * large, large) if t > 0 else (large, e * large)


def solve_logistic(t: float, z: float, c: float, tolerance: float) -> tuple[float, float]:
    """Solve t = z + c/(1 + e^t) from the guess t. Return 1/(1 + e^t) at the guess and the root."""
    s, rest = sigmoids(t)
    at_start = s
    if c == 0 and t == z:
        return s, s
    # On the side of 0 that holds the root, the equation's curvature keeps one sign. So Newton's
    # method converges as long as we keep it on that side.
    low, high = (max(z, 0.0), z + c) if z + c / 2 > 0 else (z, min(z + c, 0.0))
    for _ in range(1000):  # usually 1 to 3 rounds; at worst about log c, which is below 710
        residual = z - t + c * s if t > 0 else z + c - c * rest - t
        curvature = s * rest
        damping = 1 / (1 + c * curvature)
        delta = residual * damping
        second_order = 0.5 * curvature * (rest - s) * delta * delta * damping
        if not abs(delta) > tolerance:
            return at_start, s - curvature * delta + second_order
        if abs(delta) < 0.5:
            delta += c * second_order
        t, before = t + delta, t
        if not low <= t <= high:
            t = min(max(t, low), high)
        if t == before:
            break
        s, rest = sigmoids(t)
    return at_start, s


def search_for(slope: Callable[..., float], curvature: Callable[..., float]) -> Callable[..., Any]:
    """Make `proximal_slopes` for any loss: Newton's method, and bisection where that is slow."""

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
    """Return the midpoint of an interval, on a logarithmic scale if the interval is long."""
    if high - low < 1 + min(abs(low), abs(high)):
        return (low + high) / 2
    return math.sinh((math.asinh(low) + math.asinh(high)) / 2)
