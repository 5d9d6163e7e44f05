"""Exact mean-square rates of L-SVRP's variants, and one way to tune any method by its rate."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from vrlib import LSVRP, FiniteSum
from vrlib._inputs.checks import Array

POINTS = ("x", "snapshot", "before", "anchor")  # all that a loopless variant may remember


def fan(n: int, kappa: float, zeros: int = 0) -> Array:
    """n rows in the plane with L = 1 and μ = 1/κ: some `zeros`, and the rest on half an ellipse."""
    count = n - zeros
    width = math.sqrt(2 * n / (count * kappa))
    if count < 2 or width > 1:
        raise ValueError(f"{count} rows of {n} cannot have κ = {kappa:g}")
    angles = np.pi * np.arange(count) / count
    rows = np.column_stack([np.cos(angles), width * np.sin(angles)])
    return np.vstack([rows, np.zeros((zeros, 2))])


def step_operator(problem: FiniteSum, method: LSVRP, k: int) -> Array:
    """The matrix that takes the second moments of the method's points through step k.

    The problem must be quadratic, have the minimiser 0, and act on stacks of points.
    """
    state = method.initial_state(problem, np.zeros(problem.d))
    if np.any(state.full_gradient):
        raise ValueError("an exact rate needs a problem whose minimiser is 0")
    names = [name for name in POINTS if name in vars(state)]
    basis = np.split(np.eye(len(names) * problem.d), len(names), axis=1)
    vars(state).update(zip(names, basis, strict=True), k=k)
    method.take_snapshot(problem, state, state.snapshot)
    maps = np.array(
        [
            math.sqrt(chance) * np.concatenate([vars(after)[name].T for name in names])
            for chance, _, after in method.successors(problem, state)
        ]
    )
    products = np.tensordot(maps, maps, (0, 0))
    return products.transpose(0, 2, 1, 3).reshape(len(products) ** 2, -1)


def loopless_rate(problem: FiniteSum, method: LSVRP) -> float:
    """The mean-square rate per step. Catalyst is followed through a loop of `m` steps."""
    method = method.with_defaults(problem)
    m = getattr(method, "m", 1)
    matrix = step_operator(problem, method, m - 1)
    if m > 1:
        with np.errstate(over="ignore", invalid="ignore"):
            matrix = matrix @ np.linalg.matrix_power(step_operator(problem, method, 0), m - 1)
    if not np.isfinite(matrix).all():
        return math.inf
    return float(np.abs(np.linalg.eigvals(matrix)).max() ** (1 / m))


def cost(rate: float) -> float:
    """The steps in which the mean squared error falls by a factor of 2.718."""
    return -1 / math.log(rate) if rate < 1 else math.inf


class Tuned(NamedTuple):
    cost: float
    parameters: Array


def tune(rate: Callable[..., float], *grids: Array) -> Tuned:
    """Try a grid for each positive parameter, then polish the best point within the grids' ends."""

    def objective(logs: Array) -> float:
        return min(rate(*np.exp(logs)), 2.0)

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


def edge(rate: Callable[[float], float], steps: Array) -> float:
    """Where the rate first crosses 1 along rising steps, or infinity if it does at none of them."""
    if rate(steps[0]) >= 1:
        raise ValueError(f"the first step, {steps[0]:g}, is unstable already")
    for low, high in itertools.pairwise(steps):
        if rate(high) >= 1:
            return float(optimize.bisect(lambda step: rate(step) - 1, low, high, rtol=0.005))
    return math.inf


def tune_step(problem: FiniteSum, kind: Callable[[float], LSVRP]) -> tuple[float, float]:
    """The least cost, and the threshold in αL. A threshold beyond the grid counts as its end."""

    def rate(a: float) -> float:
        return loopless_rate(problem, kind(a / problem.L))

    grid = np.logspace(-2, 7, 10, base=4)
    return tune(rate, grid).cost, min(edge(rate, grid), grid[-1])


def tune_momentum(problem: FiniteSum, kind: Callable[..., LSVRP]) -> tuple[float, float]:
    """The least cost over the step and `beta`, and the threshold in αL at that `beta`."""

    def rate(a: float, friction: float) -> float:
        return loopless_rate(problem, kind(a / problem.L, beta=1 - friction))

    best = tune(rate, np.logspace(-5, 1, 7, base=8), np.logspace(-6, 0, 7, base=8))
    a, friction = best.parameters
    return best.cost, edge(lambda larger: rate(larger, friction), a * 2.0 ** np.arange(20))
