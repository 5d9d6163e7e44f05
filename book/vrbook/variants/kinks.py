"""Non-smooth f_i: the absolute loss and the hinge loss of a linear model."""

import numpy as np
from scipy.optimize import linprog

from vrlib import SAPA, FiniteSum, State
from vrlib._inputs.checks import Array


class Kinked(FiniteSum):
    """f_i has a kink where ⟨a_i, x⟩ = b_i, with slope −1 before it and `rise` after it.

    `rise` is 1 for the absolute loss. For the hinge loss it is 0, b_i is 1, and a_i has its label's
    sign. At the kink, `component_gradient` answers 0.
    """

    def __init__(self, A: Array, b: Array, rise: float) -> None:
        self.A, self.b, self.rise = A, b, rise
        self.n, self.d = A.shape
        self.squared_norms = (A**2).sum(axis=1)

    def component_value(self, i: int, x: Array) -> float:
        residual = self.A[i] @ x - self.b[i]
        return float(max(-residual, self.rise * residual))

    def component_gradient(self, i: int, x: Array) -> Array:
        slope = min(np.sign(self.A[i] @ x - self.b[i]), self.rise)
        return np.asarray(slope * self.A[i])

    def prox(self, i: int, z: Array, step: float) -> Array:
        row = self.A[i]
        to_kink = (row @ z - self.b[i]) / (step * self.squared_norms[i])
        return np.asarray(z - step * min(max(to_kink, -1), self.rise) * row)

    def least(self) -> float:
        """F_*, from SciPy's solver of linear programs. The unknowns are x and the n losses."""
        losses = -np.eye(self.n)
        found = linprog(
            np.concatenate([np.zeros(self.d), np.full(self.n, 1 / self.n)]),
            A_ub=np.block([[-self.A, losses], [self.rise * self.A, losses]]),
            b_ub=np.concatenate([-self.b, self.rise * self.b]),
            bounds=(None, None),
        )
        return float(found.fun)


class KinkedPointSAGA(SAPA):
    def update(
        self, problem: FiniteSum, state: State, i: int, previous: Array, heads: bool
    ) -> None:
        e = self.correction(problem, state, i)
        used = e + (previous - state.x) / self.step_at(state.k)
        state.mean = state.mean + (used - state.table[i]) / problem.n
        state.table[i] = used


def gaussian_kinks(loss: str, n: int, variances: Array) -> Kinked:
    """Gaussian rows of mean squared length 1, with noise in the targets or the labels."""
    rng = np.random.default_rng(0)
    features = rng.standard_normal((n, len(variances)))
    targets = features.mean(axis=1) + 0.5 * rng.standard_normal(n)
    A = features * np.sqrt(variances / variances.sum())
    if loss == "absolute":
        return Kinked(A, targets, rise=1)
    if loss == "hinge":
        return Kinked(np.sign(targets)[:, None] * A, np.ones(n), rise=0)
    raise ValueError(f"loss must be 'absolute' or 'hinge', got {loss!r}")
