"""inf F for the two linear models, by deterministic methods."""

from dataclasses import dataclass, field

import numpy as np

from ..inputs.checks import Array
from ..problems import LinearModel
from ..stopping.bounds import LinearBounds


@dataclass(frozen=True, eq=False)
class Optimum:
    """`value` is inf F, and `x` a minimiser, or None when there is none.

    There is none exactly when the data is `separable`: a hyperplane through 0 has no sample on its
    wrong side and at least one on its right side, and `l2` is 0. With an intercept the hyperplane
    may lie anywhere, and one class alone is separable whatever `l2` is.
    """

    value: float
    x: Array | None = field(repr=False)
    separable: bool = False


def optimum(problem: LinearModel) -> Optimum:
    """The infimum of a `LeastSquares` (by a linear solve) or a `Logistic` (by Newton's method).

    >>> from vrlib import Logistic
    >>> optimum(Logistic([[1.0], [-2.0]], [1, -1]))
    Optimum(value=0.0, separable=True)
    """
    model = problem.as_linear_model() if hasattr(problem, "as_linear_model") else None
    if model is None:
        raise TypeError(f"optimum needs a LeastSquares or a Logistic, got {type(problem).__name__}")
    bounds = LinearBounds(model)
    if bounds.may_separate and model.l2:  # one class, and a free intercept
        return Optimum(0.0, None, separable=True)
    start = _least_norm(bounds) if model.parts.loss.quadratic else np.zeros(model.d)
    return descend(bounds, start)


def descend(bounds: LinearBounds, start: Array) -> Optimum:
    """The optimum that Newton's method finds from `start`."""
    model = bounds.problem
    x, moves, settled = bounds.newton(start)
    if not settled:
        raise RuntimeError("Newton's method did not settle: the problem needs a larger l2")
    if bounds.may_separate:
        margins = model.b * model.parts.rows.times(x)
        if margins.min() > 0:
            return Optimum(0.0, None, separable=True)
        # Newton's method goes on moving a margin by about 1 a step only if it can be separated.
        if abs(moves).max() > 0.1 and (bounds.separates(moves) or _partly_separable(model)):
            return Optimum(model.value(x), None, separable=True)
    return Optimum(model.value(x), x)


def _least_norm(bounds: LinearBounds) -> Array:
    """The least-squares solution of least norm, to be polished by Newton's method."""
    problem, rows, zero = bounds.problem, bounds.rows, np.zeros(bounds.rows.d)
    hessian = bounds.hessian(zero)
    if bounds.intercept and problem.l2:  # the solution is unique
        return zero
    if not hessian.can_factorise or rows.d > max(200, rows.n / 4):
        x, solved = _iterate(problem)
        if solved or not hessian.can_factorise:
            return x
    x = -hessian.whitener @ (problem.gradient(zero) @ hessian.whitener)
    flat = np.linalg.qr(hessian.flat_directions)[0]
    return np.asarray(x - flat @ (x @ flat))


def _iterate(problem: LinearModel) -> tuple[Array, bool]:
    """LSMR, which is much the faster on a well-conditioned matrix, and says if it is not."""
    from scipy.sparse.linalg import LinearOperator, lsmr

    rows, damp = problem.parts.rows, np.sqrt(problem.n * problem.l2)
    A = LinearOperator((rows.n, rows.d), rows.times, rows.weighted_sum, dtype=float)
    x, reason, *_ = lsmr(A, problem.b, damp, atol=1e-15, btol=1e-15, conlim=1e4, maxiter=300)
    if reason in (0, 1, 2, 4, 5):
        return x, True
    if rows.n < rows.d and (dense := rows.dense()) is not None:  # few rows make an SVD cheap
        U, s, Vt = np.linalg.svd(dense, full_matrices=False)
        keep = s > s[0] * rows.d * np.finfo(float).eps
        return Vt[keep].T @ (s[keep] / (s[keep] ** 2 + damp**2) * (problem.b @ U[:, keep])), True
    return x, False


def _partly_separable(problem: LinearModel) -> bool:
    """Whether some direction raises a margin and lowers none: a linear program."""
    from scipy import sparse
    from scipy.optimize import LinearConstraint, milp

    A = sparse.csr_array(problem.parts.rows.matrix)
    units = np.maximum(abs(A).max(axis=0).toarray().ravel(), 1e-300)
    signed = A * problem.b[:, None] * (1 / units)
    margins = LinearConstraint(signed, 0, 1)
    answer = milp(-signed.sum(axis=0), constraints=margins, bounds=(-np.inf, np.inf))
    if not answer.success:
        raise RuntimeError(f"could not decide whether the classes are separable: {answer.message}")
    return bool(-answer.fun > 0.5)
