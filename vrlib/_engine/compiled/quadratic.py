"""Tall least squares as a d × d quadratic form, which is much cheaper to evaluate than a pass."""

from weakref import WeakKeyDictionary

import numpy as np

from ..._inputs.checks import Array
from ...problems import LinearModel


class QuadraticForm:
    def __init__(self, problem: LinearModel) -> None:
        F, zero = problem.linear_objective, np.zeros(problem.d)
        self.value, self.slope = problem.value(zero), problem.gradient(zero)
        self.hessian = F.rows.gram(F.curvatures(F.b) / problem.n) + np.diag(F.ridge)
        self.sizes = np.sqrt(self.hessian.diagonal())

    def below(self, x: Array) -> tuple[float, Array]:
        """Return F(x), lowered by what cancellation may have added to it, and ∇F(x)."""
        gradient = self.hessian @ x + self.slope
        value = self.value + x @ (gradient + self.slope) / 2
        return float(value - 1e-11 * (self.value + (self.sizes @ abs(x)) ** 2)), gradient


_forms: WeakKeyDictionary[object, QuadraticForm] = WeakKeyDictionary()


def quadratic_form(problem: LinearModel) -> QuadraticForm | None:
    """Return the form that all runs on this data share, or None if it would not save time."""
    rows, traits = problem.linear_objective.rows, problem.linear_objective.traits
    if not traits.quadratic or rows.d > 1000 or rows.size < max(4 * rows.d**2, 100_000):
        return None
    if rows not in _forms:
        _forms[rows] = QuadraticForm(problem)
    return _forms[rows]
