"""A problem's raw arrays, other people's solvers, and a stopwatch."""

import math
import time
import warnings
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from sklearn import linear_model
from threadpoolctl import threadpool_limits

import vrlib
from vrbook.arrays import Array

ACCURACY = 1e-8  # of the gap at x = 0
MOST_ROUNDS = 2048


@dataclass(frozen=True, eq=False)
class Task:
    """The raw arrays of a problem. `kind` is `vrlib.Logistic` or `vrlib.LeastSquares`."""

    kind: Any
    A: Any
    b: Array
    l2: float
    intercept: bool = False

    @cached_property
    def problem(self) -> Any:
        return self.new_problem()

    def new_problem(self) -> Any:
        return self.kind(self.A, self.b, self.l2, intercept=self.intercept)

    @cached_property
    def least(self) -> float:
        return vrlib.optimum(self.problem).value

    def error(self, x: Array) -> float:
        """The gap at x, as a share of the gap at 0."""
        first = self.problem.value(np.zeros(self.problem.d))
        return float((self.problem.value(x) - self.least) / (first - self.least))


# From a task and a number of rounds to x. A round is a pass over the data, or an iteration of a
# deterministic solver. With None for the rounds, the solver uses its own stopping rule.
Solver = Callable[[Task, int | None], Array]


def ours(method: vrlib.Method | None = None) -> Solver:
    """vrlib, from the raw arrays on."""

    def solver(task: Task, passes: int | None) -> Array:
        problem = task.new_problem()
        steps = None if passes is None else passes * problem.n
        return vrlib.solve(problem, method, max_iter=steps).x

    return solver


def scikit_learn(name: str) -> Solver:
    """`LogisticRegression` or `Ridge` on the same F, with the solver of this name."""

    def solver(task: Task, rounds: int | None) -> Array:
        options: dict[str, Any] = {"solver": name, "random_state": 0}
        options["fit_intercept"] = task.intercept
        if rounds is not None:
            options |= {"tol": 1e-16, "max_iter": rounds}
        weight = len(task.b) * task.l2
        if task.kind is vrlib.Logistic:
            model = linear_model.LogisticRegression(C=1 / weight, **options)
        else:
            model = linear_model.Ridge(alpha=weight, **options)
        with warnings.catch_warnings(action="ignore"):  # of the cap, which is on purpose
            model.fit(task.A, task.b)
        return np.append(model.coef_, model.intercept_ if task.intercept else [])

    return solver


def rounds_needed(solver: Solver, task: Task, patience: float = math.inf) -> int | None:
    """Rounds that reach `ACCURACY`, to within 5%, or None if `MOST_ROUNDS` do not.

    The search also ends with None once a run that falls short has taken `patience` seconds.
    """

    def enough(rounds: int) -> bool:
        return task.error(solver(task, rounds)) <= ACCURACY

    for power in range(MOST_ROUNDS.bit_length()):
        start = time.thread_time()
        if enough(2**power):
            ladder = sorted({math.ceil(2 ** (power - k / 16)) for k in range(16)})
            return ladder[bisect_left(ladder, True, hi=len(ladder) - 1, key=enough)]
        if time.thread_time() - start > patience:
            break
    return None


def race(jobs: Mapping[Any, Callable[[], Any]], repeats: int) -> dict[Any, float]:
    """Each job's least processor time in seconds. They take turns, on one thread."""
    best = dict.fromkeys(jobs, math.inf)
    with threadpool_limits(1):
        for _ in range(repeats):
            for name, job in jobs.items():
                start = time.thread_time()
                job()
                best[name] = min(best[name], time.thread_time() - start)
    return best
