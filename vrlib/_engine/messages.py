"""Say how a run ended and, if it did not converge, what to change."""

import math

import numpy as np

from .._fit import newton
from .._fit.automatic import AutomaticBackend
from ..methods import SPPA, SVRP
from ..problems import LinearModel, may_hold_penalty
from ..scheme import Method
from .backends import Backend
from .stopping import Status, StoppingRule

SEPARABLE = "The classes are separable, so F has no minimiser: set l2 > 0."
PARTLY_SEPARABLE = "The classes are separable in part, so F has no minimiser: set l2 > 0."


class ConvergenceWarning(UserWarning):
    """A run that had no `max_iter` ended without converging."""

    __module__ = "vrlib"


def explain(rule: StoppingRule, status: Status, finish: newton.Result | None, value: float) -> str:
    """`finish` is Newton's result, if the run ended with it."""
    backend, model = rule.backend, rule.model
    choices = _choices(backend) if isinstance(backend, AutomaticBackend) else ""
    name = "Point-SAGA" if choices else type(backend.method).__name__
    after = f"after {backend.k:,} iterations"
    ending = finish.status if finish else rule.separation
    if model is not None and ending is not None:
        if status == "converged":
            outcome = "The run converged."
        elif "separable" in ending:
            return f"{why(ending, model)} {choices or f'{name} gave up {after}.'}"
        else:
            outcome = f"Not converged. {why(ending, model)}"
    else:
        outcome = _outcome(name, status, after, rule.L)
    sentences = [outcome, choices]
    if status != "diverged" and model is not None and _is_separated(model, value):
        sentences.insert(0, SEPARABLE)
    elif status == "max_iter" and finish is None:
        if not choices:
            sentences.append(_remedy(backend))
        if backend.options.max_iter is None and model is not None:
            sentences.append(_diagnose(model))
    return " ".join(sentence for sentence in sentences if sentence)


def why(ending: newton.Status, model: LinearModel) -> str:
    """Newton's method gave less than was asked."""
    if ending == "solved":
        return "F is at its minimum to rounding, and the stop asks for more."
    if ending == "rounding":
        return (
            "Some columns of A are so nearly dependent that rounding hides how much lower F can go."
            " Centre and scale each variable before you take its powers or products, or raise l2."
        )
    if ending == "unsettled":
        doubt = "" if model.parts.is_built_in else " F may have no minimiser, or the loss a kink."
        return f"Newton's method did not settle.{doubt} A larger l2 makes the problem easier."
    if model.l2:
        return "All samples are in one class, so the intercept has no best value."
    return SEPARABLE if ending == "separable" else PARTLY_SEPARABLE


def _outcome(name: str, status: Status, after: str, L: float) -> str:
    if status == "converged":
        return f"{name} converged {after}."
    if status == "max_iter":
        return f"{name} stopped at max_iter, not converged, {after}."
    if name == "Point-SAGA":  # the automatic run, whose step size is not the caller's to change
        return f"{name} met an overflow {after}: check the loss, and x0."
    default = " (the default is 1/(5L))" if L else ""
    return (
        f"{name} diverged {after}. Use a smaller step size{default}; "
        "for your own problem, check L, component_gradient and prox too."
    )


def _choices(run: AutomaticBackend) -> str:
    """What was chosen on the caller's behalf."""
    order = "shuffled passes" if run.options.indices is None else "the given order"
    size = f"{run.alpha * run.L:.2g}/L, where L is the mean smoothness constant of the f_i"
    if run.F.loss.largest_curvature is None:
        size = f"{run.alpha:.2g}"
    text = (
        f"Point-SAGA took {run.k:,} iterations in {order}, with a step size that adapted to {size}."
    )
    if run.finished is None or not (count := run.finished.iterations):
        return text
    how = f"{count} iteration{'s' * (count > 1)}, {run.finished.how}"
    if not run.k:
        return f"Newton's method looked cheaper than Point-SAGA from the start: {how}."
    return f"{text} Newton's method took over for {how}."


def _is_separated(model: LinearModel, value: float) -> bool:
    """A sum of losses below that of one sample on the boundary leaves none on the wrong side."""
    F = model.parts.support
    return F.classifies and F.l2 == 0 and value < F.losses(np.zeros(F.rows.n)).min() / F.rows.n


def _remedy(backend: Backend) -> str:
    method, remedy = backend.method, "To go further, raise max_iter or the step size"
    if backend.problem.as_linear_model() is not None:
        remedy += ", or let solve(problem) choose the method"
    if may_hold_penalty(backend.problem):
        if not method.proximal and type(method).advance is Method.advance:
            return "If prox holds a penalty or a constraint, use SAPA: an explicit step misses it."
        if backend.options.probabilities is not None:
            return "If prox holds a penalty, leave out probabilities: they rescale it."
    if isinstance(method, SPPA):
        return f"Without variance reduction progress is slow: try SAPA. {remedy}."
    if isinstance(method, SVRP) and method.m == 1 and method.snapshot != "last":
        return f"With m = 1 this snapshot rule never leaves x0: raise m. {remedy}."
    return f"{remedy}."


def _diagnose(problem: LinearModel) -> str:
    """What makes the data hard. This costs a pass over it, so it is kept for the warning."""
    F, rows = problem.parts, problem.parts.rows
    norms = F.weigh(rows.norms)
    if not norms.any():
        return ""
    shares = F.weigh(np.full(rows.n, 1 / rows.n))
    squares, means = rows.column_squares(shares), rows.weighted_sum(shares)
    columns = math.sqrt(squares.max() / squares[squares > 0].min())
    longest = math.sqrt(norms.max() / norms.mean())
    causes = []
    if columns > 10:
        causes.append(f"The columns of A differ in size by a factor of {columns:,.0f}.")
    elif problem.d > 1 and means @ means > 0.9 * norms.mean():
        causes.append("The columns of A have means that are large beside their spread.")
    if longest > 3:
        row, weighed = norms.argmax(), "" if F.weights is None else ", with its weight,"
        causes.append(f"Row {row} of A{weighed} is {longest:.0f} times the usual length.")
    return " ".join([*causes, "A larger l2 makes the problem easier."])
