"""Search for the best step size, and for the divergence threshold, by a method's exact rate."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from vrlib import Method

from ..arrays import Array
from .moments import rate


def cost(factor: float) -> float:
    """Return the iterations in which the mean squared error falls by a factor of 2.718."""
    return -1 / math.log(factor) if factor < 1 else math.inf


class Tuned(NamedTuple):
    cost: float
    parameters: Array


def tune(rate_at: Callable[..., float], *grids: Array) -> Tuned:
    """Try a grid for each positive parameter, then polish the best point within the grids' ends."""

    def objective(logs: Array) -> float:
        return min(rate_at(*np.exp(logs)), 2.0)

    axes = [np.log(grid) for grid in grids]
    first = min(map(np.array, itertools.product(*axes)), key=objective)
    inwards = [0.5 if at < axis.mean() else -0.5 for at, axis in zip(first, axes, strict=True)]
    simplex = [first, *(first + np.diag(inwards))]
    found = optimize.minimize(
        objective,
        first,
        method="Nelder-Mead",
        bounds=[(axis.min(), axis.max()) for axis in axes],
        options={"initial_simplex": simplex, "xatol": 0.03, "fatol": np.inf},
    )
    return Tuned(cost(found.fun), np.exp(found.x))


def threshold(errors: Any, kind: Callable[[float], Method], steps: Sequence[float]) -> float:
    """Return the αL at which the rate first crosses 1 among the rising `steps`, or infinity."""

    def excess(a: float) -> float:
        return min(rate(errors, kind(a / errors.L)), 2) - 1 - 1e-12  # a rate may round up to 1

    if excess(steps[0]) >= 0:
        raise ValueError(f"the first step size, {steps[0]:g}, is unstable already")
    for low, high in itertools.pairwise(steps):
        if excess(high) >= 0:
            return float(optimize.brentq(excess, low, high, rtol=1e-6))
    return math.inf


def tune_step(errors: Any, kind: Callable[[float], Method]) -> tuple[float, float]:
    """Return the least cost, and the threshold in αL, which is at most the grid's end."""
    grid = [4.0**power for power in range(-2, 8)]
    best = tune(lambda a: rate(errors, kind(a / errors.L)), np.array(grid))
    return best.cost, min(threshold(errors, kind, grid), grid[-1])
