"""Two ways to accelerate L-SVRP: inertia at each step, and Catalyst's outer loop."""

from dataclasses import dataclass

import numpy as np

from vrlib import LSVRP, FiniteSum, State
from vrlib._inputs.checks import Array

from .base import OwnStep


@dataclass(frozen=True)
class Inertial(LSVRP):
    beta: float = 0.0

    def start(self, problem: FiniteSum, state: State) -> None:
        super().start(problem, state)
        state.before = state.x

    def correction(self, problem: FiniteSum, state: State, i: int) -> Array:
        push = self.beta * (state.x - state.before) / self.step_at(state.k)
        return np.asarray(super().correction(problem, state, i) + push)

    def update(
        self, problem: FiniteSum, state: State, i: int, previous: Array, heads: bool
    ) -> None:
        super().update(problem, state, i, previous, heads)
        state.before = previous


class ExplicitInertial(Inertial):
    """The same inertia on L-SVRG."""

    proximal = False


@dataclass(frozen=True)
class Catalyst(OwnStep, LSVRP):
    beta: float = 0.0
    pull: float = 0.0
    m: int = 1

    def start(self, problem: FiniteSum, state: State) -> None:
        super().start(problem, state)
        state.anchor = state.before = state.x

    def move(self, problem: FiniteSum, state: State, i: int, z: Array) -> Array:
        alpha = self.step_at(state.k)
        share = 1 / (1 + alpha * self.pull)
        return problem.prox(i, share * z + (1 - share) * state.anchor, share * alpha)

    def update(
        self, problem: FiniteSum, state: State, i: int, previous: Array, heads: bool
    ) -> None:
        super().update(problem, state, i, previous, heads)
        if (state.k + 1) % self.m == 0:
            state.anchor = state.x + self.beta * (state.x - state.before)
            state.before, state.x = state.x, state.anchor
