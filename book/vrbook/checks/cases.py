"""A method on an instance, with exact expectations taken over vrlib's own `successors`."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

import vrlib
from vrlib import State, theory
from vrlib.theory import Constants

from ..arrays import Array
from .instances import INSTANCES, Instance

ENDLESS = 10**9  # an inner loop that no check reaches the end of
PAPER_METHODS = (vrlib.SPPA, vrlib.SVRP, vrlib.LSVRP, vrlib.SAPA)


class Case:
    """A method on a problem, with the constants and the σ_k² that it is meant to satisfy.

    For the paper's methods, their twins and their subclasses, both default to `vrlib.theory`.
    For your own, give `constants` (or a function of the state that returns them) and
    `sigma2(state, x_star)`.

    Expectations follow the method's `successors`. So the draws are uniform, unless the instance
    is `drawn_with` other probabilities, or your method lists its own successors.
    """

    def __init__(
        self,
        problem: Any,
        method: vrlib.Method,
        constants: Constants | Callable[[State], Constants] | None = None,
        sigma2: Callable[[State, Array], float] | None = None,
    ) -> None:
        self.instance = problem if isinstance(problem, Instance) else Instance.of(problem)
        self.problem, self.x_star = self.instance.problem, self.instance.x_star
        self.method = method.with_defaults(self.problem)
        self.n, self.L, self.mu = self.problem.n, self.problem.L, self.instance.mu
        self.alpha = self.method.step_at(0)
        self.gap, self.dist2 = self.instance.gap, self.instance.dist2
        self.family = next((kind for kind in PAPER_METHODS if isinstance(method, kind)), None)
        if self.family is None and (constants is None or sigma2 is None):
            raise ValueError(f"give constants and sigma2 for {type(method).__name__}")
        own_draws = type(method).successors is not vrlib.Method.successors
        self.uniform = self.instance.is_uniform and not own_draws
        if constants is None and (own_draws or (self.family is vrlib.SAPA and not self.uniform)):
            raise ValueError(f"give constants: the paper's are for uniform draws, not for {method}")
        self._constants, self._sigma2 = constants, sigma2

    @property
    def name(self) -> str:
        edge = isinstance(self.method, vrlib.LSVRP) and self.method.p == 1
        return f"{self.instance.name}, p = 1" if edge else self.instance.name

    def evaluate(self, formula: Any, **numbers: float) -> float:
        """Evaluate a SymPy formula at the instance's constants and the method's parameters."""
        own = {name: getattr(self.method, name, None) for name in ("p", "m")}
        return float(self.instance.evaluate(formula, **{"alpha": self.alpha} | own | numbers))

    @cached_property
    def formulas(self) -> theory.Formulas:
        if isinstance(self._constants, Constants):
            return theory.formulas(self._constants)
        if self.family is None:
            raise ValueError("constants that depend on the state give no formulas")
        return theory.formulas(self.family)

    def constants(self, state: State) -> Constants:
        """Return (A, B, C, ρ, D) as numbers."""
        if self._constants is None:
            G = np.linalg.norm(state.full_gradient) if self.family is vrlib.SVRP else 0.0
            return Constants(*(self.evaluate(c, G=float(G)) for c in self.formulas.constants))
        return self._constants(state) if callable(self._constants) else self._constants

    def sigma2(self, state: State) -> float:
        if self._sigma2 is None:
            return theory.sigma_squared(self.problem, self.method, state, self.x_star)
        return self._sigma2(state, self.x_star)

    def V(self, state: State, M: float) -> float:
        """Return the Lyapunov function dist² + α² M σ²."""
        return self.dist2(state.x) + self.alpha**2 * M * self.sigma2(state)

    def expect(self, state: State, quantity: Callable[[State], Any]) -> Any:
        """Return E_k of a function of the next state: a sum over every i and the coin's sides."""
        following = self.method.successors(self.problem, state)
        return sum(chance * quantity(after) for chance, _, after in following)

    def start(self, x0: Array) -> State:
        return self.method.initial_state(self.problem, x0)

    @property
    def freedom(self) -> int:
        """How many points `place` takes."""
        plain = self.family in (vrlib.SPPA, vrlib.SVRP, vrlib.LSVRP)
        return 2 if plain else self.n + 1

    def place(self, points: Array) -> State:
        """Return the state whose iterate is `points[0]`, and whose memory comes from the rest.

        The method fills its own memory: it starts at `points[1]`, then takes a step with component
        i from `points[i + 1]`. This reaches every snapshot and every table, even ones that no run
        would, so it suits methods whose memory is not tied to the present iterate.
        """
        state = self.start(points[1])
        for i, point in enumerate(points[2:], start=1):
            state.x = point.copy()
            self.method.advance(self.problem, state, i, self.method.chance(state) > 0)
        state.x = points[0].copy()
        return state


def cases_for(kind: Any, a: float = 0.2, on: Iterable[Instance] | None = None) -> list[Case]:
    """Make a case on each instance, at the step size α = a/L. SVRP stays in one inner loop.

    L-SVRP has p = 1/n, and runs once more on the first instance with p = 1.
    """
    instances = list(INSTANCES.values() if on is None else on)
    extra = {"m": ENDLESS, "snapshot": "average"} if issubclass(kind, vrlib.SVRP) else {}
    cases = [Case(each, kind(a / each.problem.L, **extra)) for each in instances]
    if issubclass(kind, vrlib.LSVRP) and cases[0].n > 1:
        cases.append(Case(instances[0], kind(cases[0].alpha, p=1.0)))
    return cases


def wider_cases(kind: Any, step: float, on: Iterable[Instance] | None = None) -> list[Case]:
    """Return the cases of `cases_for`, with the formulas of Theorem X.2 in place of the paper's."""
    cases, known = cases_for(kind, step, on), theory.wider_formulas(kind)
    for case in cases:
        case.formulas = known
    return cases
