"""Algorithm 2.1, the generic scheme, for any finite sum."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, ClassVar, Self

import numpy as np

from . import constants
from ._inputs import checks
from ._inputs.checks import Array
from ._sampling import share
from .problems import FiniteSum

Schedule = Callable[[int], float]

DEFAULT_FRACTION = 0.8  # of the guaranteed range; it gives the paper's own choice, 1/(5L)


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
    """The iterate `x`, its number `k`, the `oracle_calls` so far, and what the method adds."""

    x: Array
    k: int
    oracle_calls: int


@dataclass(frozen=True)
class Method:
    """Algorithm 2.1: x ← prox of α f_i at x + α e. A subclass chooses e in `correction`.

    With `proximal = False` the step is explicit instead: x ← x − α (∇f_i(x) − e).
    The default `step` is 1/(5L).
    """

    step: float | Schedule | None = None

    proximal: ClassVar[bool] = True
    _takes_schedule: ClassVar[bool] = True

    def start(self, problem: FiniteSum, state: State) -> None:
        """Add to `state` whatever the method remembers."""

    def correction(self, problem: FiniteSum, state: State, i: int) -> Array:
        """e^k, when component i is drawn. It must leave `state` as it is."""
        raise NotImplementedError(
            f"{type(self).__name__} must define correction(problem, state, i)"
        )

    def chance(self, state: State) -> float:
        """The probability of heads, for a method that tosses a coin at this iteration."""
        return 0.0

    def update(
        self, problem: FiniteSum, state: State, i: int, previous: Array, heads: bool
    ) -> None:
        """Refresh the memory after an iteration, which led from `previous` to `state.x`."""

    def advance(self, problem: FiniteSum, state: State, i: int, heads: bool = False) -> None:
        """Take one iteration with component i, in place."""
        x, alpha = state.x, self.step_at(state.k)
        e = self.correction(problem, state, i)
        if self.proximal:
            state.x = problem.prox(i, x + alpha * e, alpha)
        else:
            state.x = x - alpha * (problem.component_gradient(i, x) - e)
        self.update(problem, state, i, x, heads)
        state.k += 1
        state.oracle_calls += 1

    def initial_state(self, problem: FiniteSum, x0: Array) -> State:
        """The state at k = 0."""
        state = State(x=checks.point(x0), k=0, oracle_calls=0)
        self.start(problem, state)
        return state

    def successors(self, problem: FiniteSum, state: State) -> Iterator[tuple[float, int, State]]:
        """Every state one iteration later, as (probability, i, state): for exact expectations."""
        chance = self.chance(state)
        for heads, weight in ((False, 1 - chance), (True, chance)):
            if weight == 0:
                continue
            for i in range(problem.n):
                after = State(**{name: _copy(value) for name, value in vars(state).items()})
                self.advance(problem, after, i, heads)
                yield share(problem, i, weight), i, after

    def step_at(self, k: int) -> float:
        """α_k."""
        if self.step is None:
            raise ValueError("step is not set: give one, or call with_defaults(problem) first")
        if not callable(self.step):
            return self.step
        try:
            return checks.positive(f"step({k})", self.step(k))
        except ZeroDivisionError as error:
            raise ValueError(f"step({k}) divides by zero: a schedule starts at k = 0") from error

    def with_defaults(self, problem: FiniteSum) -> Self:
        """This method, with every parameter left at None chosen for `problem`."""
        if self.step is not None:
            return self
        if not hasattr(problem, "L"):
            raise ValueError(f"give {type(self).__name__} a step size: {checks.NO_L}")
        L = checks.positive("problem.L", problem.L, or_zero=True)
        if L == 0:  # every f_i is affine, so any step size will do
            L = 1.0
        return self.with_parameters(step=self._default_step(L, problem.n))

    def _default_step(self, L: float, n: int) -> float | Schedule:
        return float(DEFAULT_FRACTION * constants.sapa(L, n).step_limit)

    def with_parameters(self, **parameters: Any) -> Self:
        """Like `dataclasses.replace`, but it also suits a subclass with its own `__init__`."""
        other = copy.copy(self)
        vars(other).update(parameters)
        return other

    def __post_init__(self) -> None:
        if self.step is not None and not (callable(self.step) and self._takes_schedule):
            vars(self)["step"] = checks.positive("step", self.step)

    def __init_subclass__(cls, compiled: bool = False, **options: Any) -> None:
        super().__init_subclass__(**options)  # `compiled` is accepted, and has no effect


def require_method(method: Any) -> None:
    if not isinstance(method, Method):
        raise TypeError(f"method must be an instance of a method, such as SAPA(), got {method!r}")


def _copy(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray) else copy.deepcopy(value)
