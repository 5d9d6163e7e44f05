"""Sweeps as the scripts make them: one grid of α and one sequence of indices for all draws."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

import vrlib
from vrlib._engine.progress import progress_bar
from vrlib._sweeps.workers import hand_out, one_blas_thread

from ..arrays import Indices
from ..display.figures import name_of
from .cache import kept
from .giving_up import Outcome, Problem, run_with_rule
from .tuning import Curve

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


def draw(recipe: Callable[[int], Problem], seed: int) -> Problem:
    """Return the recipe's problem for this seed."""
    with one_blas_thread():
        return recipe(seed)


def in_units_of_L(recipe: Callable[[int], Problem], steps: Iterable[float]) -> tuple[float, ...]:
    """Return the values of α at which the first draw has these values of αL."""
    L = kept(_first_L, recipe)
    return tuple(float(step / L) for step in steps)


def _first_L(recipe: Callable[[int], Problem]) -> float:
    return draw(recipe, 0).L


def shared_indices(n: int, count: int) -> Indices:
    """Return the first `count` indices of the one sequence that all runs on n samples follow."""
    return np.random.default_rng(0).integers(n, size=count)


def follow(
    protocol: Protocol, methods: Iterable[Callable[[float], vrlib.Method]], runs: int
) -> dict[str, Curve]:
    """Count each method's iterations on `runs` draws. A method is given as a function of α.

    The curves' αL uses the first draw's L.
    """
    entrants = [method(step) for method in methods for step in protocol.steps]
    outcomes, L, found = [], kept(_first_L, protocol.recipe), {}
    with progress_bar(runs * len(entrants), "runs", shown=True) as show:
        for seed in range(runs):
            outcomes += kept(_one_draw, protocol, entrants, seed)
            show(len(outcomes))
    shape = runs, -1, len(protocol.steps)
    status = np.reshape([outcome.status for outcome in outcomes], shape)
    counts = np.reshape([outcome.iterations for outcome in outcomes], shape)
    cost, steps = np.where(status == "converged", counts, np.inf), L * np.array(protocol.steps)
    for place, method in enumerate(entrants[:: len(steps)]):
        found[name_of(method)] = Curve(steps, cost[:, place], status[:, place], L)
    return found


def _one_draw(protocol: Protocol, methods: list[vrlib.Method], seed: int) -> list[Outcome]:
    problem = draw(protocol.recipe, seed)
    shared = problem, shared_indices(problem.n, protocol.cap), protocol.gives_up
    found = dict(hand_out(_one_run, shared, list(enumerate(methods)), None, compiled=True))
    return [found[place] for place in range(len(methods))]


def _one_run(shared: tuple[Problem, Indices, bool], method: vrlib.Method) -> Outcome:
    problem, indices, gives_up = shared
    if gives_up:
        return run_with_rule(problem, method, indices, ACCURACY)
    result = vrlib.solve(problem, method, indices=indices, target=ACCURACY)
    return Outcome(result.status, result.iterations)
