"""Whether some direction raises a margin and lowers none, so that F has no minimiser."""

import numpy as np

from ..._inputs.checks import Array
from ...objective import Objective

SLACK = 1e-9  # of a margin, beside the terms that it sums


def is_separable(F: Objective, guess: Array) -> bool:
    """Try the guess, and then a linear program. Either direction must pass on the data itself."""
    from scipy import sparse
    from scipy.optimize import LinearConstraint, milp

    A = (sparse.csr_array(F.rows.matrix) * F.b[:, None]).tocsr()
    A.eliminate_zeros()
    # The program ignores tiny entries. So a column's unit is the geometric mean of its entries,
    # which one huge entry hardly moves, and then each row gets its own.
    logs = np.bincount(A.indices, np.log(abs(A.data)), F.rows.d)
    units = np.exp(logs / np.maximum(np.bincount(A.indices, minlength=F.rows.d), 1))
    A = A * (1 / units)
    A = (A * (1 / np.maximum(abs(A).sum(axis=1), 1e-300))[:, None]).tocsr()

    def separates(direction: Array) -> bool:
        direction = np.where(abs(direction) > SLACK * abs(direction).max(), direction, 0)
        margins, rounding = A @ direction, SLACK * (abs(A) @ abs(direction))
        return bool(np.all(margins >= -rounding) and np.any(margins > 100 * rounding))

    if separates(guess * units):
        return True
    margins = LinearConstraint(A, 0, 1)
    answer = milp(-A.sum(axis=0), constraints=margins, bounds=(-np.inf, np.inf))
    if not answer.success:
        raise RuntimeError(f"could not decide whether the classes are separable: {answer.message}")
    return separates(answer.x)
