"""Exact expectations over all runs, on a quadratic problem."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

import vrlib
from vrlib import Method, State

from ..arrays import Array
from ..display.verdicts import Check
from .instances import Instance, Parabolas
from .search import TOLERANCE

Law = list[tuple[float, State]]


def expectations(
    quantity: Callable[[State], float], instance: Instance, method: Method, x0: Array, last: int
) -> Array:
    """Return E[quantity(state)] at k = 0, …, last. The quantity must be quadratic."""
    problem = instance.problem
    if type(getattr(problem, "original", problem)) not in (vrlib.LeastSquares, Parabolas):
        raise TypeError("the problem must be quadratic")
    method = method.with_defaults(problem)
    law = [(1.0, method.initial_state(problem, x0))]
    means = [quantity(law[0][1])]
    for _ in range(last):
        following = []
        for weight, state in law:
            for chance, _, new in method.successors(problem, state):
                following.append((weight * chance, new))
        law = same_moments(following)
        means.append(sum(weight * quantity(state) for weight, state in law))
    return np.array(means)


def same_moments(law: Law) -> Law:
    """A law of covariance rank r has the two moments of 2r points on its principal axes."""
    first = vars(law[0][1])
    arrays = {name: value for name, value in first.items() if isinstance(value, np.ndarray)}
    weights = np.array([weight for weight, _ in law])
    rows = np.array([np.concatenate([vars(s)[name].ravel() for name in arrays]) for _, s in law])
    centre = weights @ rows
    _, spread, axes = np.linalg.svd((rows - centre) * np.sqrt(weights)[:, None], False)
    rank = int(np.sum(spread > 1e-13 * abs(rows).max()))
    offsets = np.sqrt(rank) * spread[:rank, None] * axes[:rank]
    points = [*(centre + offsets), *(centre - offsets)] or [centre]
    cuts = np.cumsum([value.size for value in arrays.values()])[:-1]

    def unpack(point: Array) -> State:
        parts = zip(arrays.items(), np.split(point, cuts), strict=True)
        return State(**first | {name: part.reshape(old.shape) for (name, old), part in parts})

    return [(1 / len(points), unpack(point)) for point in points]


def within(what: str, values: ArrayLike, bound: ArrayLike) -> Check:
    """Check exactly that no value exceeds its positive bound by more than rounding."""
    if not np.all(np.greater(bound, 0)):
        raise ValueError(f"{what}: a ratio needs a positive bound")
    ratio = float(np.max(np.divide(values, bound)))
    return Check("exact", f"{what} reaches {ratio:.3g} of the bound", ratio <= 1 + TOLERANCE)
