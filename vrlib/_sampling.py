"""Unequal probabilities: draw i with chance p_i, and step with f_i/(n p_i), whose mean is F."""

from typing import Any

import numpy as np

from ._inputs import checks
from ._inputs.checks import Array
from ._linear.objective import Objective
from .problems import FiniteSum, LinearModel


class Sampled(FiniteSum):
    """The `original` problem as a method sees it: each f_i is multiplied by its factor 1/(n p_i).

    F stays the same, and a mean over i has the weights p_i. The two subclasses apply the factors.
    """

    def __init__(self, original: FiniteSum, probabilities: Array) -> None:
        self.original, self.probabilities = original, probabilities
        self.factors = 1 / (original.n * probabilities)

    def value(self, x: Any) -> float:
        return self.original.value(x)

    def gradient(self, x: Any) -> Array:
        return self.original.gradient(x)

    def mean_over_i(self, values: Array) -> Array:
        return np.average(values, axis=0, weights=self.probabilities)

    def inverse_probability(self, i: int) -> float:
        return 1 / self.probabilities[i]

    def __reduce__(self) -> Any:
        return type(self), (self.original, self.probabilities)


class SampledSum(Sampled):
    """Any finite sum. Its `L` is a bound on the smoothness constants of the scaled f_i."""

    def __init__(self, original: FiniteSum, probabilities: Array) -> None:
        super().__init__(original, probabilities)
        self.n, self.d = original.n, original.d
        if hasattr(original, "L"):
            self.L = original.L * float(self.factors.max())

    def component_value(self, i: int, x: Array) -> float:
        return self.factors[i] * self.original.component_value(i, x)

    def component_gradient(self, i: int, x: Array) -> Array:
        return self.factors[i] * self.original.component_gradient(i, x)

    def prox(self, i: int, z: Array, step: float) -> Array:
        return self.original.prox(i, z, step * self.factors[i])


class SampledModel(Sampled, LinearModel):
    """A linear model, in which the factors multiply the weights. The ridge term stays whole."""

    def __init__(self, original: LinearModel, probabilities: Array) -> None:
        super().__init__(original, probabilities)
        F = original.linear_objective
        scaled = Objective(F.loss, F.rows, F.b, F.l2, F.intercept, None)
        scaled.weights = F.weigh(self.factors)  # which must not be scaled to a mean of 1
        self._set_objective(scaled)


def sampled(problem: FiniteSum, probabilities: Any) -> FiniteSum:
    """Return the problem to hand to a method, for `probabilities` as `solve` takes them."""
    if probabilities is None:
        return problem
    model = problem.as_linear_model()
    if isinstance(probabilities, str) and probabilities == "importance":
        if model is None or not hasattr(model, "L"):
            raise ValueError(
                'probabilities="importance" needs each L_i, which is known only for a linear model '
                "whose loss has a largest_curvature: give n numbers instead"
            )
        each = model.linear_objective.smoothness() / model.L if model.L else np.ones(model.n)
        probabilities = (each + each.mean()) / (2 * each.sum())
    probabilities = checks.probabilities(probabilities, problem.n)
    if model is None:
        return SampledSum(problem, probabilities)
    return SampledModel(model, probabilities)


def probabilities_of(problem: FiniteSum) -> Array | None:
    """Return the p_i, or None for uniform draws."""
    return problem.probabilities if isinstance(problem, Sampled) else None
