"""Least squares with many targets: one factorisation, and products of matrices, not of vectors."""

import numpy as np

from ..._inputs.checks import Array
from ...objective import Objective
from .. import costs
from .hessian import Hessian, Point
from .iteration import RELATIVE_GAP


def fit_together(F: Objective, targets: Array, tol: float | None) -> dict[int, Array]:
    """The minimiser of F with each row of `targets` as its b, if it can be shown to be one.

    It must meet the default stop, and `tol` if that is given. The others need a run of their own.
    """
    hessian = Hessian(F, iterative=False)
    if hessian.cost > len(targets) * costs.USUAL_ROUNDS:
        return {}
    if F.weights is not None:
        targets = targets[:, F.weights > 0]
    hessian.move_to(hessian.objective.b, 0.0)
    rows, weights = hessian.rows, hessian.weights
    spread = (targets - (targets @ weights)[:, None]) ** 2 @ weights
    x = np.zeros((len(targets), rows.d))
    for _ in range(2):  # the second step measures the error of the first, and mends it
        margins = rows.times(x)
        slopes = margins - targets
        value = (slopes**2 @ weights + x**2 @ F.ridge) / 2
        slopes *= weights
        gradient = rows.weighted_sum(slopes) + F.ridge * x
        allowed = RELATIVE_GAP * (value + RELATIVE_GAP * spread) / 2
        step, sure = hessian.direct_step(Point(x, value, margins, slopes, gradient), allowed)
        x = x + step
    is_solved = sure & (abs(np.sum(gradient * step, axis=1)) <= allowed)
    if tol is not None:
        is_solved &= np.linalg.norm(gradient, axis=1) <= tol
    if hessian.factors is not None and hessian.factors.flat.size:  # the minimiser is not unique
        return {}
    return {int(place): x[place] for place in np.flatnonzero(is_solved)}
