"""Fitting a linear model: `solve(problem)` with no method, `optimum`, and bounds on the error.

`solver` chooses between the adaptive Point-SAGA of `automatic` and Newton's method, by the times
that `costs` predicts. The rest of vrlib imports only the names below.
"""

from .linalg import least_curvature
from .newton.targets import fit_together
from .optimum import Optimum, find_optimum, optimum
from .solver import AutomaticSolver
from .stopping import LinearRule

__all__ = [
    "AutomaticSolver", "LinearRule", "Optimum", "find_optimum", "fit_together", "least_curvature",
    "optimum",
]  # fmt: skip
