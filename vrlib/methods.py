"""The methods of Section 4 and their explicit twins. Each is Algorithm 2.1 with its own e^k."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from . import constants
from ._inputs import checks
from ._inputs.checks import Array
from .problems import FiniteSum
from .scheme import DEFAULT_FRACTION, Decay, Method, Schedule, State


class SPPA(Method):
    """The stochastic proximal point algorithm (Algorithm 4.1): no correction at all.

    `step` is a number or a function of k ≥ 0. Theorem 4.3 covers the default, `Decay(1/(4L))`.
    """

    def correction(self, problem: FiniteSum, state: State, i: int) -> Array:
        return np.zeros(problem.d)

    def _default_step(self, L: float, n: int) -> Schedule:
        return Decay(constants.sppa_step_limit(L))


class _WithSnapshot(Method):
    """SVRP and L-SVRP share the correction e^k = ∇f_i(snapshot) − ∇F(snapshot)."""

    _takes_schedule = False

    def start(self, problem: FiniteSum, state: State) -> None:
        self.take_snapshot(problem, state, state.x)

    def take_snapshot(self, problem: FiniteSum, state: State, point: Array) -> None:
        state.snapshot = point
        state.full_gradient = problem.gradient(point)

    def correction(self, problem: FiniteSum, state: State, i: int) -> Array:
        return problem.component_gradient(i, state.snapshot) - state.full_gradient


@dataclass(frozen=True)
class SVRP(_WithSnapshot):
    """The stochastic variance-reduced proximal method (Algorithm 4.4).

    After `m` iterations (default 2n) it restarts from a new snapshot: one of x⁰, …, x^(m−1) at
    `"random"`, their `"average"`, or the `"last"` iterate x^m, which Theorem 4.7 does not cover.
    With `m=1` the first two rules never leave x⁰. `state.k` goes on counting across the loops.
    """

    m: int | None = None
    snapshot: Literal["random", "average", "last"] = "random"

    def chance(self, state: State) -> float:
        # Keeping the j-th iterate with probability 1/j leaves each of the m equally likely.
        return 1 / self._seen(state) if self.snapshot == "random" else 0.0

    def update(
        self, problem: FiniteSum, state: State, i: int, previous: Array, heads: bool
    ) -> None:
        seen = self._seen(state)
        if seen == 1:
            state.kept = previous  # the candidate for the next snapshot
            state.oracle_calls += problem.n  # a loop pays for its full gradient once it starts
        elif self.snapshot == "average":
            state.kept = state.kept + (previous - state.kept) / seen
        elif heads:
            state.kept = previous
        if seen == self.m:
            if self.snapshot != "last":
                state.x = state.kept
            self.take_snapshot(problem, state, state.x)

    def _seen(self, state: State) -> int:
        """Count the iterates that this inner loop has visited, the present one included."""
        m = checks.not_none("m", self.m)
        return state.k % m + 1

    def with_defaults(self, problem: FiniteSum) -> Self:
        return super().with_defaults(problem).with_parameters(m=self.m or 2 * problem.n)

    def _default_step(self, L: float, n: int) -> float:
        return float(DEFAULT_FRACTION * constants.svrp_step_limit(L, mu=0))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.m is not None:
            vars(self)["m"] = checks.whole("m", self.m, least=1)
        checks.one_of("snapshot", self.snapshot, ("random", "average", "last"))


@dataclass(frozen=True)
class LSVRP(_WithSnapshot):
    """Loopless SVRP (Algorithm 4.10): x^k becomes the snapshot with chance `p` (default 1/n)."""

    p: float | None = None

    def start(self, problem: FiniteSum, state: State) -> None:
        super().start(problem, state)
        state.oracle_calls += problem.n

    def chance(self, state: State) -> float:
        return checks.not_none("p", self.p)

    def update(
        self, problem: FiniteSum, state: State, i: int, previous: Array, heads: bool
    ) -> None:
        if heads:
            self.take_snapshot(problem, state, previous)
            state.oracle_calls += problem.n

    def with_defaults(self, problem: FiniteSum) -> Self:
        return super().with_defaults(problem).with_parameters(p=self.p or 1 / problem.n)

    def _default_step(self, L: float, n: int) -> float:
        return float(DEFAULT_FRACTION * constants.lsvrp(L, self.p or 1 / n).step_limit)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.p is not None:
            vars(self)["p"] = checks.probability("p", self.p)


def stored_gradient(problem: FiniteSum, i: int, x: Array) -> Array:
    """Return what a table keeps for f_i: its gradient, less a ridge term that all f_i share."""
    if hasattr(problem, "gradient_without_ridge"):
        return problem.gradient_without_ridge(i, x)
    return problem.component_gradient(i, x)


class SAPA(Method):
    """The stochastic aggregated proximal algorithm (Algorithm 4.15).

    A table holds each f_i's gradient at the iterate where i was last drawn. A linear model's ridge
    term stays out of the table. That changes the iterates, but Lemma 4.17 still holds.
    """

    _takes_schedule = False

    def start(self, problem: FiniteSum, state: State) -> None:
        state.table = np.array([stored_gradient(problem, i, state.x) for i in range(problem.n)])
        state.mean = problem.mean_over_i(state.table)
        state.oracle_calls += problem.n

    def correction(self, problem: FiniteSum, state: State, i: int) -> Array:
        return state.table[i] - state.mean

    def update(
        self, problem: FiniteSum, state: State, i: int, previous: Array, heads: bool
    ) -> None:
        gradient = stored_gradient(problem, i, previous)
        n = problem.inverse_probability(i)  # the paper's n, when i is drawn uniformly
        state.mean = state.mean + (gradient - state.table[i]) / n
        state.table[i] = gradient


class PointSAGA(SAPA):
    """Defazio's Point-SAGA (Remark 4.16): SAPA, but the table takes the gradient after the step."""

    def update(
        self, problem: FiniteSum, state: State, i: int, previous: Array, heads: bool
    ) -> None:
        super().update(problem, state, i, state.x, heads)


class SGD(SPPA):
    """Stochastic gradient descent, the explicit twin of `SPPA`."""

    proximal = False


class SVRG(SVRP):
    """The explicit twin of `SVRP`."""

    proximal = False


class LSVRG(LSVRP):
    """The explicit twin of `LSVRP`."""

    proximal = False


class SAGA(SAPA):
    """The explicit twin of `SAPA`."""

    proximal = False
