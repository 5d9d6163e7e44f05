"""inf F for a linear model, by deterministic methods."""

import warnings
from dataclasses import dataclass, field

import numpy as np

from .._engine.messages import ConvergenceWarning
from .._inputs.checks import Array
from .._linear.objective import Objective
from ..problems import LinearModel
from . import costs, newton

LSMR_ROUNDS = 1000


@dataclass(frozen=True, eq=False)
class Optimum:
    """An optimum gives the least value of F, and a point that attains it if there is one.

    Only `Logistic` is tested for having no minimiser. If a loss of your own does not attain its
    infimum, `x` comes within rounding of it, or else `optimum` raises a `RuntimeError`.

    Attributes:
        value: The infimum of F.
        x: A minimiser, or None if the data is separable.
        separable: Whether a hyperplane through 0 has no sample on its wrong side and at least one
            on its right side, while `l2` is 0. With an intercept the hyperplane may lie anywhere,
            and one class alone is separable whatever `l2` is.
    """

    value: float
    x: Array | None = field(repr=False)
    separable: bool = False


def optimum(problem: LinearModel) -> Optimum:
    """Find the infimum of a `LeastSquares`, a `Logistic` or a `LinearModel`, by Newton's method.

    It warns if rounding may hide a lower value.

    >>> from vrlib import Logistic, optimum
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
    """Return the optimum, and the text of a warning if rounding may hide a lower value."""
    F = model.linear_objective.support
    share = 1e-24 if F.traits.quadratic else 1e-14
    # Of many solutions, a factorisation finds that of least norm, and so does LSMR.
    may_have_many = F.traits.quadratic and F.l2 == 0
    is_direct = may_have_many and costs.factorisation(F.rows) < LSMR_ROUNDS
    start = _lsmr(F) if may_have_many and not is_direct else np.zeros(model.d)
    with np.errstate(over="ignore", invalid="ignore"):  # of a step that is only tried
        x, status, *_ = newton.minimise(F, start, share, iterative=not is_direct)
    if status in ("unsettled", "overflow"):
        raise RuntimeError(newton.why(status, F))
    if "separable" in status:
        return Optimum(0.0 if status == "separable" else model.value(x), None, separable=True), None
    return Optimum(model.value(x), x), newton.why(status, F) if status == "rounding" else None


def _lsmr(F: Objective) -> Array:
    from scipy.sparse.linalg import LinearOperator, lsmr

    rows, roots = F.rows, np.sqrt(F.weigh(1.0))
    products = lambda x: roots * rows.times(x), lambda u: rows.weighted_sum(roots * u)
    A = LinearOperator((rows.n, rows.d), *products, dtype=float)
    return np.asarray(lsmr(A, roots * F.b, atol=1e-15, btol=1e-15, maxiter=LSMR_ROUNDS)[0])
