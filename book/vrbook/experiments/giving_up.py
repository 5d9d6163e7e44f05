"""The authors' rule for giving up a run: 100 steps in a row at which F did not fall.

F costs as much as n steps, so we do not evaluate it after each, as their scripts do. We look at a
few steps, and then more closely wherever F may have risen for long enough. The outcome is the same.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

import vrlib
from vrlib._arguments import Options
from vrlib._engine.choice import choose_backend
from vrlib._engine.progress import raise_if_cancelled

from ..arrays import Array, Indices

Problem = vrlib.LeastSquares | vrlib.Logistic

PATIENCE = 100
BLOCK = 3000  # iterates held at a time
BATCH = 64  # points at which one matrix product gives F


@dataclass(frozen=True)
class Outcome:
    """How a run ended, and at which step. `status` is one of vrlib's, or "given up"."""

    status: str
    iterations: int


def run_with_rule(
    problem: Problem, method: vrlib.Method, indices: Indices, target: float
) -> Outcome:
    """Run until F ≤ `target`, the rule gives up, or the indices end.

    As in the scripts, the first step always counts as a fall.
    """
    objective = condensed(problem)
    for first, rows in blocks(problem, method, indices):
        if not np.abs(rows[-1]).max() < 1e100:
            return Outcome("diverged", first + len(rows) - 1)
        arrival = _first_arrival(objective, rows, target)
        last = len(rows) - 1 if arrival is None else arrival
        end = first_long_rise(partial(values_at, objective, rows), last)
        if end is not None:
            return Outcome("given up", first + end)
        if arrival is not None:
            return Outcome("converged", first + arrival)
    return Outcome("max_iter", len(indices))


def blocks(problem: Problem, method: vrlib.Method, indices: Indices) -> Iterator[tuple[int, Array]]:
    """Yield vrlib's run from x⁰ = 0 as pairs of k and the rows x^k, x^(k+1), …, from k = 1 on.

    A block repeats the last `PATIENCE` iterates of the one before, which it overwrites.
    """
    backend = choose_backend(problem, method, Options(problem, indices=indices))
    rows, kept = np.empty((PATIENCE + BLOCK, problem.d)), 0
    for done in range(0, len(indices), BLOCK):
        filled = kept + min(BLOCK, len(indices) - done)
        backend.trace(rows[kept:filled])
        yield done + 1 - kept, rows[:filled]
        kept = min(PATIENCE, filled)
        rows[:kept] = rows[filled - kept : filled]
        raise_if_cancelled()


@lru_cache(maxsize=1)
def condensed(problem: Problem) -> Problem:
    """Return a problem with the same F. For least squares it has at most d + 1 rows."""
    if problem.l2 or problem.d > problem.A.shape[1]:
        raise ValueError("the scripts' problems have neither a ridge term nor an intercept")
    if isinstance(problem, vrlib.Logistic):
        return problem
    R = np.asarray(np.linalg.qr(np.column_stack([problem.A, problem.b]), mode="r"))
    R = R * math.sqrt(len(R) / problem.n)
    return vrlib.LeastSquares(R[:, :-1], R[:, -1])


def values_at(problem: Problem, rows: Array, steps: Indices) -> Array:
    """Return F at these rows."""
    found = []
    for start in range(0, len(steps), BATCH):
        margins = rows[steps[start : start + BATCH]] @ problem.A.T
        found.append(problem.linear_objective.losses(margins).mean(axis=1))
    return np.concatenate(found)


def _first_arrival(problem: Problem, rows: Array, target: float) -> int | None:
    """Find the first row with F ≤ target. F's tangent planes lie below it, and rule out most rows.

    For least squares √F is convex too, and its planes rule out more.
    """
    candidates = np.arange(len(rows))
    while len(candidates):
        x = rows[candidates[0]]
        value = problem.value(x)
        if value <= target:
            return int(candidates[0])
        gradient, later = problem.gradient(x), candidates[1:]
        needed = value - target  # the fall of F's plane that a row needs, to have a chance
        if isinstance(problem, vrlib.LeastSquares):
            needed = 2 * (value - math.sqrt(value * max(target, 0)))
        falls = x @ gradient - rows[candidates[0] :] @ gradient
        candidates = later[falls[later - candidates[0]] >= needed]
    return None


def first_long_rise(F: Callable[[Indices], Array], last: int) -> int | None:
    """Find the least k ≤ `last` such that F never falls between iterations k − PATIENCE and k.

    `F` gives the values at increasing steps. A lone point between two falls leaves too short a gap
    for a long rise, so it is enough to start with F at every 50th step.
    """
    steps = np.unique(np.append(np.arange(0, last, PATIENCE // 2), last))
    values = F(steps)
    while True:
        stretches = _possible_rises(steps, values)
        if not stretches:
            return None
        middles = []
        for left, right in stretches:
            around = steps[max(left - 1, 0) : right + 2]
            middles.append((around[:-1] + around[1:]) // 2)
        new = np.setdiff1d(np.concatenate(middles), steps)
        if not len(new):  # F is known at every step of every stretch
            return int(steps[stretches[0][0]]) + PATIENCE
        steps, order = np.unique(np.concatenate([steps, new]), return_index=True)
        values = np.concatenate([values, F(new)])[order]


def _possible_rises(steps: Indices, values: Array) -> list[tuple[int, int]]:
    """Find where each stretch of values that do not fall begins and ends, if it may be long.

    The rise can reach up to the neighbouring known steps, but cannot include them.
    """
    falls = np.flatnonzero(np.diff(values) < 0)
    lefts, rights = np.append(0, falls + 1), np.append(falls, len(steps) - 1)
    earliest = np.append(steps[0], steps[falls] + 1)
    latest = np.append(steps[falls + 1] - 1, steps[-1])
    long = latest - earliest >= PATIENCE
    return list(zip(lefts[long].tolist(), rights[long].tolist(), strict=True))
