"""Sweeps as the scripts make them: one grid of α and one sequence of indices for all draws."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from threadpoolctl import threadpool_limits

import vrlib
from vrlib._engine.progress import progress_bar
from vrlib._engine.workers import worker_count

from .. import keeping
from ..figures import name_of
from ..scales import CACHE
from ..tuning import Curve
from .giving_up import Outcome, run_with_rule
from .iterates import Integers, Problem

ACCURACY = 0.01  # the least F is 0 in all three figures, so this is the target too


@dataclass(frozen=True)
class FullRank:
    """The scripts' logistic problem: Section 5's recipe, but no singular value is set to zero."""

    n: int
    d: int

    def __call__(self, seed: int) -> vrlib.Logistic:
        rng = np.random.default_rng(seed)
        U, old, Vt = np.linalg.svd(rng.standard_normal((self.n, self.d)), full_matrices=False)
        A = U * np.interp(old, [old.min(), old.max()], [1, 10]) @ Vt
        return vrlib.Logistic(A, A @ rng.standard_normal(self.d) >= 0)


@dataclass(frozen=True)
class Protocol:
    """A recipe whose problems have inf F = 0, the values of α, and when a run has failed."""

    recipe: Callable[[int], Problem]
    steps: tuple[float, ...]
    cap: int
    gives_up: bool


@lru_cache(maxsize=1)
def draw(recipe: Callable[[int], Problem], seed: int) -> Problem:
    """The recipe's problem for this seed."""
    with threadpool_limits(1):  # BLAS rounds differently with more threads
        return recipe(seed)


def in_units_of_L(recipe: Callable[[int], Problem], steps: Iterable[float]) -> tuple[float, ...]:
    """The values of α at which the first draw has these values of αL."""
    return tuple(float(step / draw(recipe, 0).L) for step in steps)


def shared_indices(n: int, count: int) -> Integers:
    """The first `count` indices of the one sequence that all runs on n samples follow."""
    return np.random.default_rng(0).integers(n, size=count)


def follow(
    protocol: Protocol, methods: Iterable[Callable[[float], vrlib.Method]], runs: int
) -> dict[str, Curve]:
    """Each method's counts of steps on `runs` draws. A method is given as a function of α.

    The curves' αL uses the first draw's L.
    """
    entrants = [[method(step) for step in protocol.steps] for method in methods]
    cached = joblib.Memory(CACHE, verbose=0).cache(_one_draw)
    stamp = keeping.stamp(Path(__file__).parent)
    L, found = draw(protocol.recipe, 0).L, {}
    together = len(entrants) if runs > 1 else 1  # a worker draws a problem once for all methods
    tasks = [(protocol, own, seed, stamp) for seed in range(runs) for own in entrants]
    parallel = joblib.Parallel(worker_count(None), batch_size=together, return_as="generator")
    outcomes = []
    with progress_bar(len(tasks) * len(protocol.steps), "runs", shown=True) as show:
        for outcome in parallel(joblib.delayed(cached)(*task) for task in tasks):
            outcomes.append(outcome)
            show(len(outcomes) * len(outcome))
    for place, own in enumerate(entrants):
        rows = outcomes[place :: len(entrants)]
        status = np.array([[outcome.status for outcome in row] for row in rows])
        counts = np.array([[outcome.iterations for outcome in row] for row in rows])
        cost = np.where(status == "converged", counts, np.inf)
        found[name_of(own[0])] = Curve(L * np.array(protocol.steps), cost, status, L)
    return found


def _one_draw(protocol: Protocol, methods: list[Any], seed: int, stamp: str) -> list[Outcome]:
    """`stamp` serves only to file the answer in the cache."""
    problem = draw(protocol.recipe, seed)
    indices = shared_indices(problem.n, protocol.cap)
    with threadpool_limits(1):
        if protocol.gives_up:
            return [run_with_rule(problem, method, indices, ACCURACY) for method in methods]
        results = [vrlib.solve(problem, each, indices=indices, target=ACCURACY) for each in methods]
        return [Outcome(result.status, result.iterations) for result in results]
