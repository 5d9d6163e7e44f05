"""Model-based steps: Asi and Duchi's truncated model, for losses that are never negative."""

import numpy as np

from vrlib import SAPA, FiniteSum, State
from vrlib._inputs.checks import Array

from .base import OwnStep


class Truncated(OwnStep, SAPA):
    def move(self, problem: FiniteSum, state: State, i: int, z: Array) -> Array:
        alpha, x = self.step_at(state.k), state.x
        g = problem.component_gradient(i, x)
        height = problem.component_value(i, x) + g @ (z - x)  # the tangent, at z
        if height <= 0:
            return z
        if height >= alpha * g @ g:
            return np.asarray(z - alpha * g)
        return np.asarray(z - height / (g @ g) * g)  # stop where the tangent is 0
