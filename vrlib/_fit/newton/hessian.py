"""The Hessian H = Aᵀ diag(weights) A + diag(ridge) of a linear model, and Newton's equation in it.

Conjugate gradients solve it while they are the cheaper. After that, the smaller of the d × d and
the n × n form is factorised, if it is not too large.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._inputs.checks import Array
from ..._linear.objective import Objective
from .. import costs
from ..linalg import EPS, Factors, conjugate_gradients, factorise

MOST_ROUNDS = 5000  # of conjugate gradients, for one equation
FEWEST_ROUNDS = 12  # with no time for this many, factorise at once


class Point(NamedTuple):
    """F at x. The `slopes` are divided by n, as the weights are.

    For `direct_step`, each member may have a row for each of several targets.
    """

    x: Array
    value: Any
    margins: Array
    slopes: Array
    gradient: Array


class Hessian:
    """H, at the margins that `move_to` was last given. `passes` counts its readings of the data."""

    def __init__(self, objective: Objective, iterative: bool = True) -> None:
        self.objective = objective = objective.support
        self.rows = objective.rows
        self.l2, self.ridge, self.intercept = objective.l2, objective.ridge, objective.intercept
        self.is_dual = self.rows.d > 1.2 * self.rows.n  # near a square, raw columns favour d × d
        self.passes, self.cost = 0, costs.factorisation(self.rows)
        rounds = int(min(self.cost, MOST_ROUNDS))  # to try before factorising
        self.rounds = rounds if iterative and rounds >= FEWEST_ROUNDS else 0
        self.row_products: Array | None = None
        self.dual_solution = np.zeros(self.rows.n)
        self.iterates_on_dual = self.is_dual and objective.traits.quadratic and self.l2 > 0
        self._set_weights(np.empty(0))

    def move_to(self, margins: Array, least: Array | float) -> None:
        """Take H at these margins. A weight that is NaN or below `least` is raised to `least`."""
        if not (self.objective.traits.quadratic and self.weights.size):
            self._set_weights(np.fmax(self.objective.curvatures(margins) / self.rows.n, least))

    def _set_weights(self, weights: Array) -> None:
        """Replace the weights, and forget all that was computed from the old ones."""
        self.weights = weights
        self.factors: Factors | None = None  # of the d × d form
        self._dual_factors: Factors | None = None
        self._diagonal: Array | None = None
        self._last_column: Array | None = None

    @property
    def diagonal(self) -> Array:
        if self._diagonal is None:
            self._diagonal = self.rows.column_squares(self.weights) + self.ridge
        return self._diagonal

    @property
    def last_column(self) -> Array:
        """The last column of H belongs to the intercept."""
        if self._last_column is None:
            self._last_column = self.rows.weighted_sum(self.weights)
        return self._last_column

    def describe(self) -> str:
        if self.rounds:
            return "by conjugate gradients"
        side, factors = self.rows.n if self.is_dual else self.rows.d, self.factors
        text = f"with a {side:,} × {side:,} factorisation"
        if factors is not None and factors.flat.size:
            text += f" of rank {factors.root.shape[1]:,}: the other directions are flat to rounding"
        return text

    def ridge_bound(self, vector: Array) -> float:
        """Bound ⟨vector, H⁻¹ vector⟩ from above, by the ridge term and the intercept alone."""
        if not self.l2 > 0:
            return math.inf
        if not self.intercept:
            return float(vector @ vector / self.l2)
        total = self.last_column[-1]
        if not total > 0:
            return math.inf
        rest = vector - self.last_column * (vector[-1] / total)
        return float(rest @ rest / self.l2 + vector[-1] ** 2 / total)

    def solve(self, point: Point, negligible: float, forcing: float) -> tuple[Array, bool]:
        """Return Newton's direction, and whether its decrement is right to `negligible`.

        If the decrement is larger than that, the squared residual need only fall by `forcing`.
        """
        step = np.zeros(self.rows.d)
        if self.rounds and self.iterates_on_dual:
            step, done = self._dual_gradients(point, negligible)
            if done:
                return step, done
            self.iterates_on_dual = False
        if self.rounds:
            step, done = self._primal_gradients(point, step, negligible, forcing, self.rounds)
            if done or self.cost == math.inf:
                return step, done
            self.rounds = 0
        if self.is_dual:
            step, done = self._dual_step(point, negligible)
            if not done:  # polish it, for about as long as the d × d form would take
                rounds = int(min(100 + self.cost * (self.rows.d / self.rows.n) ** 2, MOST_ROUNDS))
                rounds = rounds if self.rows.d <= costs.LARGEST else MOST_ROUNDS
                step, done = self._primal_gradients(point, step, negligible, forcing, rounds)
            if done or not self.leave_dual():
                return step, done
        return self.direct_step(point, negligible)

    def direct_step(self, point: Point, negligible: Any) -> tuple[Array, Any]:
        """Solve Newton's equation by a factorisation alone. It returns what `solve` does."""
        if self.is_dual:
            return self._dual_step(point, negligible)
        if self.factors is None:
            gram = self.rows.gram(self.weights)
            gram.flat[:: len(gram) + 1] += self.ridge
            self.passes, self._diagonal = self.passes + 1, gram.diagonal().copy()
            self.factors = factorise(gram, self.rows.matrix, self.weights, self.ridge)
        return -(point.gradient @ self.factors.root) @ self.factors.root.T, True

    def leave_dual(self) -> bool:
        """Turn to the d × d form, if it is affordable. It alone is blind to the columns' sizes."""
        if not self.is_dual or self.rows.d > costs.LARGEST:
            return False
        self.is_dual, self.rounds = False, 0
        return True

    def _factorise_dual(self, ridge: Array) -> Factors:
        """Factorise A Aᵀ + diag(ridge)."""
        if self.row_products is None:
            self.passes, self.row_products = self.passes + 1, self.rows.row_products()
        if self._dual_factors is None:
            gram = self.row_products.copy()
            gram.flat[:: len(gram) + 1] += ridge
            self._dual_factors = factorise(gram, self.rows.matrix.T, np.ones(self.rows.d), ridge)
        return self._dual_factors

    def _dual_step(self, point: Point, negligible: Any) -> tuple[Array, Any]:
        """Solve in the n × n form: fit weighted least squares to target margins, as Aᵀu.

        With no ridge term, it is the step itself that is Aᵀu. A free intercept makes Σu zero.
        """
        weights, l2 = np.maximum(self.weights, 1e-200), self.l2
        root, flat, _ = self._factorise_dual(ridge := l2 / weights)
        change, sizes = -point.slopes / weights, np.sqrt(weights)
        if flat.size:  # rows that depend on each other cannot all meet their targets
            unmet = flat / weights[:, None]
            parts = np.linalg.lstsq(sizes[:, None] * unmet, (sizes * change).T, None)[0]
            change -= parts.T @ unmet.T
        ones, u = root.sum(axis=0), np.zeros(self.rows.n)
        step = -point.x if l2 else np.zeros(point.x.shape)
        residual, error = change + point.margins if l2 else change, math.inf
        for _ in range(10):  # iterative refinement
            scaled = residual @ root
            shift = scaled @ ones / (ones @ ones) if self.intercept and l2 else 0.0
            more = (scaled - np.multiply.outer(shift, ones)) @ root.T
            u, step = u + more, step + self.rows.weighted_sum(more)
            step[..., -1] += shift
            residual = change - self.rows.times(step) - ridge * u
            self.passes += 1
            error, before = residual**2 @ weights, error
            if not np.any((error > negligible) & (error < before / 4)):
                break
        return step, (error <= negligible) & (flat.size == 0)

    def _dual_gradients(self, point: Point, negligible: float) -> tuple[Array, bool]:
        """Solve the n × n form of least squares by conjugate gradients, from their last u."""
        rows, weights, start = self.rows, self.weights, self.dual_solution
        ridge = self.l2 / weights
        # The whole diagonal would scatter the many eigenvalues that lie near the ridge term's.
        scales = (rows.norms + ridge) ** -0.5
        to_mean, to_zero_sum = (self.intercept * each / each.sum() for each in (weights, scales))

        def times(u: Array) -> tuple[Array, float]:
            self.passes += 1
            x = rows.weighted_sum(u)
            product = rows.times(x) + ridge * u
            return product - to_mean @ product, float(u @ product)

        def precondition(residual: Array) -> Array:
            return scales * residual - (scales @ residual) * to_zero_sum

        b = self.objective.b - to_mean @ self.objective.b
        share = max(negligible / (point.value or 1), (8 * EPS) ** 2)
        first = b - times(start)[0] if start.any() else b
        least, iterates = math.inf, conjugate_gradients(times, precondition, first, self.rounds)
        for done, (more, residual, _) in enumerate(iterates):
            self.dual_solution = u = start + more
            gap = weights @ residual**2  # beside the dual objective, since F may be about to fall
            if gap <= share * self.l2 * (u @ b) / 2:
                break
            least = min(least, gap / (weights @ b**2))
            if done > max(4, self.rounds / 10) and _is_too_slow(least, 0.0, done, self.rounds):
                break  # not sooner, since the gap rises before it falls
        step = rows.weighted_sum(self.dual_solution) - point.x
        residual = -point.slopes / weights - rows.times(step) - ridge * self.dual_solution
        step[-1] += (shift := to_mean @ residual)
        return step, weights @ (residual - shift) ** 2 <= negligible

    def _primal_gradients(
        self, point: Point, start: Array, negligible: float, forcing: float, rounds: int
    ) -> tuple[Array, bool]:
        gradient, scales, step = point.gradient, self._preconditioner(), start
        first = -gradient - self._times(start)[0] if start.any() else -gradient
        least = first_size = float(gradient @ (gradient / scales))
        rounding = (8 * EPS) ** 2 * len(gradient) * point.value
        iterates = conjugate_gradients(self._times, lambda r: r / scales, first, rounds)
        for done, (more, residual, size) in enumerate(iterates):
            step = start + more
            if size <= rounding or (done % 3 == 0 and self.ridge_bound(residual) <= negligible):
                return step, True
            if size <= forcing * first_size and -gradient @ step > 2 * negligible:
                return step, True
            least = min(least, size)
            if done > 4 and _is_too_slow(least / (first_size or 1), forcing, done, rounds):
                break
        return step, False

    def _times(self, vector: Array) -> tuple[Array, float]:
        """Return H·vector, and ⟨vector, H·vector⟩ computed as a sum of squares."""
        self.passes += 1
        margins, ridge = self.rows.times(vector), self.ridge * vector
        weighted = self.weights * margins
        return self.rows.weighted_sum(weighted) + ridge, float(weighted @ margins + ridge @ vector)

    def _preconditioner(self) -> Array:
        """Return H's diagonal. If A is wide, raise all but its n/2 largest entries to one level.

        There only the long columns hurt. To scale the rest would spoil the ridge term, which alone
        decides between the many x with the same margins.
        """
        scales = np.where(self.diagonal > 0, self.diagonal, 1.0)
        if self.is_dual:
            place, columns = -1 - self.rows.n // 2, slice(-1 if self.intercept else None)
            scales[columns] = np.maximum(scales, np.partition(scales, place)[place])[columns]
        return scales


def _is_too_slow(fall: float, goal: float, done: int, rounds: int) -> bool:
    """Return whether a factorisation is affordable, and quicker than going on at this rate."""
    return rounds < MOST_ROUNDS and fall > max(goal, 1e-14) ** (done / rounds)
