"""Point-SAGA as `solve` runs it when no method is given: shuffled, and with an adaptive step size.

`PlainLoop` defines the iterates, and the compiled kernel follows it.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._engine.backends import Draws, Region
from .._inputs.checks import Array, Indices
from .._linear.objective import Objective

# A self-concordant loss's proximal slope is found by one Newton step from the sample's last margin,
# unless that step is longer than this. The error, of the second order, vanishes as a run converges.
TOLERANCE = 1.0


class PlainLoop:
    """The iterate, and each sample's slope and margin at its last visit. `total` sums α x."""

    is_compiled = False

    def __init__(self, F: Objective, average: bool) -> None:
        self.F, self.slopes, self.margins = F, *np.zeros((2, F.rows.n))
        self.total = np.zeros(F.rows.d) if average else None

    def start(self, x: Array, mean: Array) -> None:
        """Set the iterate, and the mean of the gradients for which the slopes stand."""
        self.x, self.mean = x.copy(), mean.copy()

    def run(self, draws: Draws, region: Region) -> tuple[int, float, float]:
        """Iterate until the draws or the half-space end.

        Return the number of iterations, and the sums of Δs² ‖a_i‖² and of |Δs Δt| over them. Here
        Δs and Δt are the changes in the drawn sample's slope and margin since its last visit.
        """
        F, rows = self.F, self.F.rows
        slopes, margins, taken, moved, work = self.slopes, self.margins, 0, 0.0, 0.0
        for i, alpha in zip(draws.indices, draws.step_sizes, strict=True):
            if self.total is not None:
                self.total += alpha * self.x
            a, shrink, last = rows.row(i), 1 / (1 + alpha * F.ridge), margins[i]
            centre = shrink * (self.x + alpha * (slopes[i] * a - self.mean))
            z, c = a @ centre, alpha * (shrink * a) @ a
            slope, curvature = F.slopes(last, i), F.curvatures(last, i)
            newton = (z - last - c * slope) / (1 + c * curvature)
            if not F.traits.self_concordant:
                slope = F.proximal_slope(i, last, z, c)
            elif abs(newton) <= TOLERANCE:
                slope += curvature * newton
            else:
                slope = F.proximal_slope(i, last, z, c, TOLERANCE)
            change, margin = slope - slopes[i], z - c * slope
            self.x = centre - alpha * shrink * slope * a
            self.mean += change / rows.n * a
            moved += change**2 * rows.norms[i]
            work += abs(change * (margin - last))
            slopes[i], margins[i], taken = slope, margin, taken + 1
            if not region.normal[: rows.d] @ self.x > region.level:
                break
        return taken, moved, work


def defazio_step(n: int, L: float, mu: float) -> float:
    """Return Defazio's (2016) step size for μ-strongly convex f_i, free of cancellation."""
    root = math.sqrt(((n - 1) * mu) ** 2 + 4 * n * L * mu)
    return 2 / ((n - 1) * mu + root) if root > 0 else math.inf


def adapted_step(alpha: float, distance: float, moved: float) -> float:
    """Move α halfway, on a logarithmic scale, to where ‖Δx‖² = α² Σ ‖Δ(gradient i)‖².

    There the iterate and the table contribute equally to Point-SAGA's Lyapunov function.
    """
    if not (moved > 0 and distance > 0):
        return alpha
    balanced = math.sqrt(distance / moved)
    return alpha * min(max(math.sqrt(balanced / alpha), 1 / 4), 4)


def shuffled_passes(n: int, seed: int) -> Iterator[Indices]:
    """Yield an order for each pass: the last one, rotated and mixed. A new one would cost more."""
    rng = np.random.default_rng(seed)
    order, mixer = np.arange(n, dtype=np.int64), rng.permutation(n)
    while True:
        cut = int(rng.random() * n)
        order = np.concatenate([order[cut:], order[:cut]])[mixer]
        yield order
