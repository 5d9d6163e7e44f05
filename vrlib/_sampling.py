"""Unequal probabilities: draw i with chance p_i, and step with f_i/(n p_i), whose mean is F."""

import copy
from typing import Any

import numpy as np

from ._inputs import checks
from ._inputs.checks import Array
from ._linear.objective import Objective
from .problems import FiniteSum, LinearModel


class Sampled(FiniteSum):
    """The `original` problem as a method sees it: each f_i is multiplied by its factor 1/(n p_i).

    `L` is the largest smoothness constant of these functions, or a bound on it.
    """

    def __init__(self, original: FiniteSum, probabilities: Array) -> None:
        self.original, self.n, self.d = original, original.n, original.d
        self.probabilities, self.factors = probabilities, 1 / (original.n * probabilities)
        if hasattr(original, "L"):
            self.L = original.L * float(self.factors.max())

    def component_value(self, i: int, x: Array) -> float:
        return self.factors[i] * self.original.component_value(i, x)

    def component_gradient(self, i: int, x: Array) -> Array:
        return self.factors[i] * self.original.component_gradient(i, x)

    def prox(self, i: int, z: Array, step: float) -> Array:
        return self.original.prox(i, z, step * self.factors[i])

    def value(self, x: Array) -> float:
        return self.original.value(x)

    def gradient(self, x: Array) -> Array:
        return self.original.gradient(x)


class SampledModel(Sampled):
    """In a linear model the factors multiply the weights, so the ridge term stays whole."""

    def __init__(self, original: LinearModel, probabilities: Array) -> None:
        super().__init__(original, probabilities)
        model, F = copy.copy(original), original.parts
        model.parts = Objective(F.loss, F.rows, F.b, F.l2, F.intercept, None)
        model.parts.weights = F.weigh(self.factors)  # which must not be scaled to a mean of 1
        for name in ("component_value", "component_gradient", "shared_gradient", "prox"):
            setattr(self, name, getattr(model, name))
        if hasattr(original, "L"):
            self.L = float(model.parts.smoothness().max())


def sampled(problem: FiniteSum, probabilities: Any) -> FiniteSum:
    """The problem to hand to a method, for `probabilities` as `solve` takes them."""
    if probabilities is None:
        return problem
    model = problem.as_linear_model()
    if isinstance(probabilities, str) and probabilities == "importance":
        if model is None or not hasattr(model, "L"):
            raise ValueError(
                'probabilities="importance" needs each L_i, which is known only for a linear model '
                "whose loss has a largest_curvature: give n numbers instead"
            )
        each = model.parts.smoothness() / model.L if model.L else np.ones(model.n)
        probabilities = (each + each.mean()) / (2 * each.sum())
    probabilities = checks.probabilities(probabilities, problem.n)
    return Sampled(problem, probabilities) if model is None else SampledModel(model, probabilities)


def probabilities_of(problem: FiniteSum) -> Array | None:
    """The p_i, or None for uniform draws."""
    return problem.probabilities if isinstance(problem, Sampled) else None


def share(problem: FiniteSum, i: int, value: Any) -> Any:
    """p_i times the value: what it adds to a mean over the draw."""
    return value * problem.probabilities[i] if isinstance(problem, Sampled) else value / problem.n
