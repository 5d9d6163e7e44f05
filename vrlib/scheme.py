"""Algorithm 2.1, the generic scheme. `Method.advance` is one iteration of it.

`solve` repeats that iteration, and draws the index i and a coin for each. The functions of `checks`
only pass on a value, or raise an error if that value is not allowed.
"""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, ClassVar, Self

import numpy as np

from . import constants
from ._inputs import checks
from ._inputs.checks import Array
from .problems import FiniteSum

Schedule = Callable[[int], float]

DEFAULT_FRACTION = 0.8  # the default step size is this share of the theorems' limit 1/(4L)


@dataclass(frozen=True)
class Decay:
    """The step sizes `first / (k + 1)**power` for k = 0, 1, …

    >>> from vrlib import Decay
    >>> Decay(2.0, power=0.5)(3)
    1.0
    """

    first: float
    power: float = 0.55

    def __post_init__(self) -> None:
        vars(self)["first"] = checks.positive("first", self.first)
        vars(self)["power"] = checks.positive("power", self.power, or_zero=True)

    def __call__(self, k: Any) -> Any:
        return self.first / (k + 1.0) ** self.power


class State(SimpleNamespace):
    """A state holds the iterate, and whatever the method remembers.

    Attributes:
        x: The iterate.
        k: The number of iterations so far.
        oracle_calls: The work so far: 1 for an iteration, and n for a full gradient. Unless your
            class adds to it, `solve` also counts what your class asks of the problem.
        snapshot: The snapshot of SVRP, L-SVRP or their twins.
        full_gradient: ∇F at that snapshot.
        table: The stored gradients of SAPA, SAGA or Point-SAGA, with a row for each f_i.
        mean: The mean of the table's rows.
    """

    x: Array
    k: int
    oracle_calls: int


@dataclass(frozen=True)
class Method:
    """Algorithm 2.1: x ← prox of α f_i at x + α e. A subclass chooses e in `correction`.

    With `proximal = False` the step is explicit instead: x ← x + α e − α ∇f_i(x).
    `step` is the step size α, and `solve` takes 1/(5L) if it is None. It may be a function of k,
    except for SVRP, L-SVRP, SAPA and their relatives.
    """

    step: float | Schedule | None = None

    proximal: ClassVar[bool] = True
    _takes_schedule: ClassVar[bool] = True

    def start(self, problem: FiniteSum, state: State) -> None:
        """Add to `state` whatever the method remembers."""

    def correction(self, problem: FiniteSum, state: State, i: int) -> Array:
        """Return e^k for the case that component i is drawn. Leave `state` as it is."""
        raise NotImplementedError(
            f"{type(self).__name__} must define correction(problem, state, i)"
        )

    def move(self, problem: FiniteSum, state: State, i: int, z: Array) -> Array:
        """Return the next iterate, given the corrected point z = x^k + α_k e^k."""
        alpha = self.step_at(state.k)
        if self.proximal:
            return problem.prox(i, z, alpha)
        return z - alpha * problem.component_gradient(i, state.x)

    def chance(self, state: State) -> float:
        """Return the probability of heads, for a method that tosses a coin at this iteration."""
        return 0.0

    def update(
        self, problem: FiniteSum, state: State, i: int, previous: Array, heads: bool
    ) -> None:
        """Refresh the memory after a move from `previous` to `state.x`. It may also restart x."""

    def advance(self, problem: FiniteSum, state: State, i: int, heads: bool = False) -> None:
        """Take one iteration with component i and this side of the coin. It changes `state`."""
        x, alpha = state.x, self.step_at(state.k)
        e = self.correction(problem, state, i)
        state.x = self.move(problem, state, i, x + alpha * e)
        self.update(problem, state, i, x, heads)
        state.k += 1
        state.oracle_calls += 1

    def initial_state(self, problem: FiniteSum, x0: Array) -> State:
        """Return the state at k = 0."""
        state = State(x=checks.copy_as_vector(x0), k=0, oracle_calls=0)
        self.start(problem, state)
        return state

    def successors(self, problem: FiniteSum, state: State) -> Iterator[tuple[float, int, State]]:
        """Yield each possible next state as (probability, i, state), for exact expectations."""
        chance = self.chance(state)
        for heads, weight in ((False, 1 - chance), (True, chance)):
            if weight == 0:
                continue
            for i in range(problem.n):
                after = State(**{name: _copy(value) for name, value in vars(state).items()})
                self.advance(problem, after, i, heads)
                n = problem.inverse_probability(i)  # the paper's n, when i is drawn uniformly
                yield weight / n, i, after

    def step_at(self, k: int) -> float:
        """Return the step size α_k."""
        if callable(self.step):
            return checks.positive_at(self.step, k)
        return checks.not_none("step", self.step)

    def with_defaults(self, problem: FiniteSum) -> Self:
        """Return this method with every parameter left at None chosen for `problem`."""
        if self.step is not None:
            return self
        L = checks.read_L(problem, for_method=type(self).__name__)
        return self.with_parameters(step=self._default_step(L, problem.n))

    def _default_step(self, L: float, n: int) -> float | Schedule:
        return float(DEFAULT_FRACTION * constants.sapa(L, n).step_limit)

    def with_parameters(self, **parameters: Any) -> Self:
        """Return a copy of this method with other values of some parameters, unchecked."""
        other = copy.copy(self)
        vars(other).update(parameters)
        return other

    def __post_init__(self) -> None:
        if self.step is not None and not (callable(self.step) and self._takes_schedule):
            vars(self)["step"] = checks.positive("step", self.step)  # the class is frozen


def _copy(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray) else copy.deepcopy(value)
