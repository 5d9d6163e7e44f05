"""Whether some direction raises a margin and lowers none, so that F has no minimiser."""

import numpy as np

from ..._inputs.checks import Array
from ..._linear.objective import Objective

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
        """Test the direction without its smallest entries, which may be only rounding error."""
        for size in (1e-12, 1e-9, 1e-6, 1e-3):
            kept = np.where(abs(direction) > size * abs(direction).max(), direction, 0)
            margins, rounding = A @ kept, SLACK * (abs(A) @ abs(kept))
            if np.all(margins >= -rounding) and np.any(margins > 100 * rounding):
                return True
        return False

    if separates(guess * units):
        return True
    margins = LinearConstraint(A, 0, 1)
    answer = milp(-A.sum(axis=0), constraints=margins, bounds=(-np.inf, np.inf))
    return answer.success and separates(answer.x)
