"""Methods against each other, each over a range of steps, on one budget of oracle calls."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

import vrlib
from vrlib._inputs.checks import Array, Indices

from ..scales import CACHE, SIZES
from ..tuning import Curve, curves

Name = TypeVar("Name")


def contest(
    recipe: vrlib.Synthetic,
    entrants: Mapping[Name, vrlib.Method],
    steps: Iterable[float],
    accuracy: float,
    budget: int,
) -> dict[Name, Curve]:
    """The oracle calls that each entrant needs to reach `accuracy`, at each αL in `steps`.

    A run that needs more than `budget` calls has failed.
    """
    runs = vrlib.sweep(
        recipe, entrants.values(), relative_steps=steps, runs=SIZES.beyond_runs,
        accuracy=accuracy, max_iter=budget, cache=CACHE, progress=False,
    )  # fmt: skip
    by_entrant = np.array(runs).reshape(SIZES.beyond_runs, len(entrants), -1).swapaxes(0, 1)
    found = {}
    for name, own in zip(entrants, by_entrant, strict=True):
        (curve,) = curves(own.flat, "oracle_calls").values()
        found[name] = replace(curve, cost=np.where(curve.cost <= budget, curve.cost, np.inf))
    return found


def tuned_gaps(
    recipe: vrlib.Synthetic,
    families: Mapping[str, Callable[[float], Iterable[vrlib.Method]]],
    calls: Indices,
    floor: float,
) -> dict[str, Array]:
    """For each family and seed, the gaps after `calls` oracle calls of the member that ends lowest.

    A family maps L to its members. Each competes with its last and with its averaged iterate.
    Gaps below `floor` count as `floor`; of members that end there, the first to get there wins.
    """
    found: dict[str, list[Array]] = {name: [] for name in families}
    for seed in range(SIZES.beyond_runs):
        problem = recipe(seed)
        least = vrlib.optimum(problem).value
        for name, members in families.items():
            tracks = [
                np.maximum(values - least, floor)
                for method in members(problem.L)
                for values in _values(problem, method, calls, seed)
            ]
            found[name].append(min(tracks, key=lambda gaps: tuple(gaps[::-1])))
    return {name: np.array(rows) for name, rows in found.items()}


def _values(problem: Any, method: vrlib.Method, calls: Indices, seed: int) -> list[Array]:
    """F at the last and at the averaged iterate, or nothing if the run diverged."""
    steps = calls - vrlib.solve(problem, method, max_iter=0).oracle_calls
    result = vrlib.solve(
        problem, method, max_iter=int(steps[-1]), seed=seed, record=steps.tolist(), average=True
    )
    history = result.history
    if result.status == "diverged" or history.average_values is None:
        return []
    if not np.array_equal(history.oracle_calls[1:], calls):
        raise ValueError(f"the steps of {type(method).__name__} do not cost one oracle call each")
    return [history.values[1:], history.average_values[1:]]
