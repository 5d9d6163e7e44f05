"""Say how a run ended and, if it did not converge, what to change."""

import math
from itertools import product

import numpy as np

from .._arguments import may_hold_penalty
from .._losses.own import refusal
from ..methods import SPPA, SVRP
from ..scheme import Method
from .backends import Backend
from .stopping import Status

SEPARABLE = "The classes are separable, so F has no minimiser: set l2 > 0."


class ConvergenceWarning(UserWarning):
    """A run that had no `max_iter` ended without converging."""

    __module__ = "vrlib"


def outcome(name: str, status: Status, backend: Backend) -> str:
    after = f"after {backend.k:,} iterations"
    if status == "converged":
        return f"{name} converged {after}."
    if status == "max_iter":
        return f"{name} stopped at max_iter, not converged, {after}."
    if refusal.get():
        return f"{name} could not go on {after}. A smaller step size may avoid that point."
    default = " (the default is 1/(5L))" if getattr(backend.problem, "L", 0) else ""
    return (
        f"{name} diverged {after}. Use a smaller step size{default}; "
        "for your own problem, check L, component_gradient and prox too."
    )


def shows_separation(backend: Backend, status: Status, value: float) -> bool:
    """Return whether F is so low that no sample can be on the wrong side of the hyperplane."""
    model = backend.problem.as_linear_model()
    if model is None or status == "diverged":
        return False
    F = model.linear_objective.support
    if not F.traits.vanishing or F.l2:
        return False
    return value < F.losses(np.zeros(F.rows.n)).min() / F.rows.n  # one sample on the hyperplane


def wrong_prox(backend: Backend, status: Status) -> str:
    """Test the prox of a caller's own problem at a few points, and say so if it is not exact."""
    problem, method, norm = backend.problem, backend.method, np.linalg.norm
    if problem.as_linear_model() or may_hold_penalty(problem) or not method.proximal:
        return ""
    alpha, points = method.step_at(0), [backend.options.x0]
    if status != "diverged":
        points.append(backend.x)
    for z, i in product(points, range(0, problem.n, problem.n // 32 + 1)):
        x = problem.prox(i, z.copy(), alpha)
        explicit = alpha * problem.component_gradient(i, x)
        error, length = norm(x + explicit - z), max(norm(z - x), norm(explicit))
        nearby = alpha * problem.component_gradient(i, x + 1e-10 * (abs(x) + abs(z)))
        rounding = norm(nearby - explicit) + 1e-10 * norm(z)
        if error > 1e-3 * length + rounding:
            return (
                f"Check prox: for i = {i}, x = prox(i, z, α) misses x + α∇f_i(x) = z by "
                f"{error / length:.1%} of the move. So prox is wrong or inexact, does not fit "
                "component_gradient, or holds a penalty and needs optimality_residual."
            )
    return ""


def remedy(backend: Backend, first_value: float, value: float) -> str:
    """Say what to change after a named method has stopped at `max_iter`, with F = `value`."""
    method, advice = backend.method, "To go further, raise max_iter or the step size"
    if not math.isfinite(value):
        return f"F is {value} there: check for an overflow, or use a smaller step size."
    if value - first_value > 1e-6 * abs(first_value):
        advice = f"F rose from {first_value:.6g} to {value:.6g}: use a smaller step size"
    if backend.problem.as_linear_model() is not None:
        advice += ", or let solve(problem) choose the method"
    if may_hold_penalty(backend.problem):
        kind = type(method)
        if not method.proximal and kind.advance is Method.advance and kind.move is Method.move:
            return "If prox holds a penalty or a constraint, use SAPA: an explicit step misses it."
        if backend.drawn is not backend.problem:
            return "If prox holds a penalty, leave out probabilities: they rescale it."
    if isinstance(method, SPPA):
        return f"Without variance reduction progress is slow: try SAPA. {advice}."
    if isinstance(method, SVRP) and method.m == 1 and method.snapshot != "last":
        return f"With m = 1 this snapshot rule never leaves x0: raise m. {advice}."
    return f"{advice}."


def diagnosis(backend: Backend) -> str:
    """Say what makes the data hard. That costs a pass, so only a run that warns gets it."""
    problem = backend.problem.as_linear_model()
    if problem is None or backend.options.max_iter is not None:
        return ""
    F, rows = problem.linear_objective, problem.linear_objective.rows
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
