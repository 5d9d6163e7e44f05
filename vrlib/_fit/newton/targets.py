"""Least squares with many targets: one factorisation, and products of matrices, not of vectors."""

from collections.abc import Iterator

import numpy as np

from ..._inputs.checks import Array
from ..._inputs.rows import SMALL
from ..._linear.objective import Objective
from .. import costs
from .hessian import Hessian, Point
from .iteration import RELATIVE_GAP


def fit_together(F: Objective, targets: Array, tol: float | None) -> Iterator[Array | None]:
    """Yield the minimiser of F with each row of `targets` as its b, in turn.

    It meets the default stop, and `tol` if that is given. None, or an early end, leaves a target to
    a run of its own.
    """
    hessian = Hessian(F, iterative=False)
    if hessian.cost > len(targets) * costs.USUAL_ROUNDS:
        return
    hessian.move_to(hessian.objective.b, 0.0)
    rows, weights = hessian.rows, hessian.weights
    count = 1 + max(SMALL, rows.size // 4) // (rows.n + rows.d)  # at a time, to bound the memory
    for first in range(0, len(targets), count):
        b = targets[first : first + count, slice(None) if F.weights is None else F.weights > 0]
        spread = (b - (b @ weights)[:, None]) ** 2 @ weights
        x = np.zeros((len(b), rows.d))
        for _ in range(2):  # the second step measures the error of the first, and mends it
            margins = rows.times(x)
            slopes = margins - b
            value = (slopes**2 @ weights + x**2 @ F.ridge) / 2
            slopes *= weights
            gradient = rows.weighted_sum(slopes) + F.ridge * x
            allowed = RELATIVE_GAP * (value + RELATIVE_GAP * spread) / 2
            step, sure = hessian.direct_step(Point(x, value, margins, slopes, gradient), allowed)
            x = x + step
        if hessian.factors is not None and hessian.factors.flat.size:  # no unique minimiser
            return
        is_solved = sure & (abs(np.sum(gradient * step, axis=1)) <= allowed)
        if tol is not None:
            is_solved &= np.linalg.norm(gradient, axis=1) <= tol
        yield from (each if solved else None for each, solved in zip(x, is_solved, strict=True))
