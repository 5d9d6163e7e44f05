"""Say how a run ended and, if it did not converge, what to change."""

import math

import numpy as np

from ..methods import SPPA, SVRP
from ..problems import LinearModel
from .automatic import AutomaticBackend
from .backends import Backend
from .newton import Newton
from .stopping import SEPARABLE, Status, StoppingRule

ROUNDING = (
    "Some columns of A are so nearly dependent that rounding hides how much lower F can go. "
    "Centre and scale each variable before you take its powers or products, or raise l2."
)


class ConvergenceWarning(UserWarning):
    """A run that had no `max_iter` ended without converging."""

    __module__ = "vrlib"


def explain(rule: StoppingRule, status: Status, value: float) -> str:
    backend, model, k = rule.backend, rule.model, rule.backend.k
    name = "Point-SAGA" if isinstance(backend, AutomaticBackend) else type(backend.method).__name__
    if rule.separation:
        gave_up = backend.describe() or f"{name} gave up after {k:,} steps."
        return f"{rule.separation} {gave_up}"
    newton = backend.newton
    outcome = (
        _outcome(name, status, k, rule.L) if newton is None else _newton_outcome(newton, status)
    )
    sentences = [outcome, backend.describe()]
    if status != "diverged" and model is not None and _is_separated(model, value):
        sentences.insert(0, SEPARABLE)
    elif status == "max_iter" and newton is None:
        if not isinstance(backend, AutomaticBackend):
            sentences.append(_remedy(backend))
        if backend.options.max_iter is None and model is not None:
            sentences.append(_diagnose(model))
    return " ".join(sentence for sentence in sentences if sentence)


def _outcome(name: str, status: Status, k: int, L: float) -> str:
    if status == "converged":
        return f"{name} converged after {k:,} steps."
    if status == "max_iter":
        return f"{name} stopped at max_iter, not converged, after {k:,} steps."
    if name == "Point-SAGA":  # the automatic run, whose step size is not the caller's to change
        return f"{name} met an overflow after {k:,} steps: check the loss, and x0."
    default = " (the default is 1/(5L))" if L else ""
    return (
        f"{name} diverged after {k:,} steps. Use a smaller step{default}; "
        "for your own problem, check L, component_gradient and prox too."
    )


def _newton_outcome(newton: Newton, status: Status) -> str:
    if status == "converged":
        return "The run converged."
    if newton.hidden:
        return f"Not converged. {ROUNDING}"
    if newton.solved:
        return "Not converged: F is at its minimum to rounding, and the stop asks for more."
    return f"Not converged: {unsettled(newton)}"


def unsettled(newton: Newton) -> str:
    doubt = "" if newton.F.is_built_in else " F may have no minimiser, or the loss a kink."
    return f"Newton's method did not settle.{doubt} A larger l2 makes the problem easier."


def _is_separated(model: LinearModel, value: float) -> bool:
    """A sum of losses below that of one sample on the boundary leaves none on the wrong side."""
    F = model.parts.support
    return F.classifies and F.l2 == 0 and value < F.losses(np.zeros(F.rows.n)).min() / F.rows.n


def _remedy(backend: Backend) -> str:
    method, remedy = backend.method, "To go further, raise max_iter or the step"
    if backend.problem.as_linear_model() is not None:
        remedy += ", or let solve(problem) choose the method"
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
