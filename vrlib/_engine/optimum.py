"""inf F for a linear model, by deterministic methods."""

import warnings
from dataclasses import dataclass, field

import numpy as np

from .._inputs.checks import Array
from ..objective import Objective
from ..problems import LinearModel
from .hessian import Hessian
from .messages import ROUNDING, ConvergenceWarning, unsettled
from .own_newton import newton_for

LSMR_ROUNDS = 1000


@dataclass(frozen=True, eq=False)
class Optimum:
    """`value` is inf F, and `x` a minimiser, or None when there is none.

    There is none exactly when the data is `separable`: a hyperplane through 0 has no sample on its
    wrong side and at least one on its right side, and `l2` is 0. With an intercept the hyperplane
    may lie anywhere, and one class alone is separable whatever `l2` is.

    That is tested for `Logistic` alone. If a loss of your own does not attain its infimum, `x` is a
    point that comes within rounding of it, or else `optimum` raises a `RuntimeError`.
    """

    value: float
    x: Array | None = field(repr=False)
    separable: bool = False


def optimum(problem: LinearModel) -> Optimum:
    """The infimum of a `LeastSquares`, a `Logistic` or a `LinearModel`, by Newton's method.

    It warns if rounding may hide a lower value.

    >>> from vrlib import Logistic
    >>> optimum(Logistic([[1.0], [-2.0]], [1, -1]))
    Optimum(value=0.0, separable=True)
    """
    model = problem.as_linear_model() if hasattr(problem, "as_linear_model") else None
    if model is None:
        kinds = "a LeastSquares or a Logistic, or another LinearModel"
        raise TypeError(f"optimum needs {kinds}, got {type(problem).__name__}")
    best, doubt = find_optimum(model)
    if doubt:
        warnings.warn(doubt, ConvergenceWarning, stacklevel=2)
    return best


def find_optimum(model: LinearModel) -> tuple[Optimum, str | None]:
    """The optimum, and a warning if it calls for one."""
    F = model.parts.support
    if F.may_separate and F.l2:  # one class, and a free intercept
        return Optimum(0.0, None, separable=True), None
    hessian, start = Hessian(F), np.zeros(model.d)
    if F.quadratic and F.l2 == 0:  # of many solutions, find that of least norm
        if hessian.cost < LSMR_ROUNDS:
            hessian.rounds = 0
        else:
            start = _lsmr(F)
    with np.errstate(over="ignore", invalid="ignore"):  # of a step that is only tried
        newton = newton_for(hessian, start, 1e-24 if F.quadratic else 1e-14).run()
    if newton.separated:
        return Optimum(0.0, None, separable=True), None
    if not newton.settled:
        raise RuntimeError(unsettled(newton))
    # Newton's method goes on moving a margin by about 1 a step only if it can be separated.
    signed = F.b * newton.moves
    if newton.may_separate and abs(signed).max() > 0.1:
        raises_only = signed.min() > 0 or (signed.max() > 0.5 and signed.min() > -1e-9)
        if raises_only or _partly_separable(F):
            return Optimum(newton.value, None, separable=True), None
    x = newton.nearest()
    return Optimum(model.value(x), x), ROUNDING if newton.hidden else None


def _lsmr(F: Objective) -> Array:
    from scipy.sparse.linalg import LinearOperator, lsmr

    rows, roots = F.rows, np.sqrt(F.weigh(1.0))
    products = lambda x: roots * rows.times(x), lambda u: rows.weighted_sum(roots * u)
    A = LinearOperator((rows.n, rows.d), *products, dtype=float)
    return np.asarray(lsmr(A, roots * F.b, atol=1e-15, btol=1e-15, maxiter=LSMR_ROUNDS)[0])


def _partly_separable(F: Objective) -> bool:
    """Whether some direction raises a margin and lowers none: a linear program."""
    from scipy import sparse
    from scipy.optimize import LinearConstraint, milp

    A = sparse.csr_array(F.rows.matrix)
    units = np.maximum(abs(A).max(axis=0).toarray().ravel(), 1e-300)
    signed = A * F.b[:, None] * (1 / units)
    margins = LinearConstraint(signed, 0, 1)
    answer = milp(-signed.sum(axis=0), constraints=margins, bounds=(-np.inf, np.inf))
    if not answer.success:
        raise RuntimeError(f"could not decide whether the classes are separable: {answer.message}")
    return bool(-answer.fun > 0.5)
