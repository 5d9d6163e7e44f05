"""The Hessian H = Aᵀ diag(weights) A + diag(ridge) of a linear model, and Newton's equation in it.

Conjugate gradients solve it while they are the cheaper. After that, the smaller of the d × d and
the n × n form is factorised, if it is not too large.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._inputs.checks import Array
from ..._linalg import EPS, Factors, factorise
from ...objective import Objective
from .. import costs

MOST_ROUNDS = 5000  # of conjugate gradients, for one equation
FEWEST_ROUNDS = 12  # with no time for this many, factorise at once


class Point(NamedTuple):
    """F at x. The `slopes` are divided by n, as the weights are."""

    x: Array
    value: float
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
        self._set_weights(np.empty(0))

    def move_to(self, margins: Array, least: Array | float) -> None:
        """No weight will be below its entry of `least`, which also stands in for a NaN."""
        if not (self.objective.quadratic and self.weights.size):
            self._set_weights(np.fmax(self.objective.curvatures(margins) / self.rows.n, least))

    def _set_weights(self, weights: Array) -> None:
        """What depends on them is computed when it is first needed."""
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
        """The intercept's."""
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
        """An upper bound on ⟨vector, H⁻¹ vector⟩ from the ridge term and the intercept alone."""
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
        """Newton's direction, and whether the decrement that it gives is right to `negligible`.

        If the decrement is larger than that, the squared residual need only fall by `forcing`.
        """
        step = np.zeros(self.rows.d)
        if self.rounds:
            step, done = self._conjugate_gradients(point, step, negligible, forcing, self.rounds)
            if done or self.cost == math.inf:
                return step, done
            self.rounds = 0
        if self.is_dual:
            step, done = self._dual_step(point, negligible)
            if not done:  # polish it, for about as long as the d × d form would take
                rounds = int(min(100 + self.cost * (self.rows.d / self.rows.n) ** 2, MOST_ROUNDS))
                rounds = rounds if self.rows.d <= costs.LARGEST else MOST_ROUNDS
                step, done = self._conjugate_gradients(point, step, negligible, forcing, rounds)
            if done or not self.leave_dual():
                return step, done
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
        """A Aᵀ + diag(ridge)."""
        if self.row_products is None:
            self.passes, self.row_products = self.passes + 1, self.rows.row_products()
        if self._dual_factors is None:
            gram = self.row_products.copy()
            gram.flat[:: len(gram) + 1] += ridge
            self._dual_factors = factorise(gram, self.rows.matrix.T, np.ones(self.rows.d), ridge)
        return self._dual_factors

    def _dual_step(self, point: Point, negligible: float) -> tuple[Array, bool]:
        """Newton's step fits weighted least squares to target margins. The fit is Aᵀu for some u.

        With no ridge term, it is the step itself that is Aᵀu. A free intercept makes Σu zero.
        """
        weights, l2 = np.maximum(self.weights, 1e-200), self.l2
        root, flat, _ = self._factorise_dual(ridge := l2 / weights)
        change, sizes = -point.slopes / weights, np.sqrt(weights)
        if flat.size:  # rows that depend on each other cannot all meet their targets
            unmet = flat / weights[:, None]
            change -= unmet @ np.linalg.lstsq(sizes[:, None] * unmet, sizes * change, None)[0]
        ones, u = root.sum(axis=0), np.zeros(self.rows.n)
        step = -point.x if l2 else np.zeros(self.rows.d)
        residual, error = change + point.margins if l2 else change, math.inf
        for _ in range(10):  # iterative refinement
            scaled = residual @ root
            shift = ones @ scaled / (ones @ ones) if self.intercept and l2 else 0.0
            more = root @ (scaled - shift * ones)
            u, step = u + more, step + self.rows.weighted_sum(more)
            step[-1] += shift
            residual = change - self.rows.times(step) - ridge * u
            self.passes += 1
            error, before = weights @ residual**2, error
            if error <= negligible or not error < before / 4:
                break
        return step, error <= negligible and not flat.size

    def _conjugate_gradients(
        self, point: Point, step: Array, negligible: float, forcing: float, rounds: int
    ) -> tuple[Array, bool]:
        gradient, scales = point.gradient, self._preconditioner()
        residual = -gradient - self._times(step)[0] if step.any() else -gradient
        direction, first_size = residual / scales, gradient @ (gradient / scales)
        size, rounding = residual @ direction, (8 * EPS) ** 2 * len(gradient) * point.value
        least, goal = first_size, max(forcing, 1e-14)
        for done in range(rounds):
            if size <= rounding or (done % 3 == 0 and self.ridge_bound(residual) <= negligible):
                return step, True
            if size <= forcing * first_size and -gradient @ step > 2 * negligible:
                return step, True
            least = min(least, size)
            if rounds < MOST_ROUNDS and done > 4 and least > first_size * goal ** (done / rounds):
                break  # at this rate the factorisation is the quicker
            product, curvature = self._times(direction)
            if not curvature > 0:
                break
            step = step + size / curvature * direction
            residual = residual - size / curvature * product
            scaled = residual / scales
            size, before = residual @ scaled, size
            direction = scaled + size / before * direction
        return step, False

    def _times(self, vector: Array) -> tuple[Array, float]:
        """H·vector, and ⟨vector, H·vector⟩ as a sum of squares."""
        self.passes += 1
        margins, ridge = self.rows.times(vector), self.ridge * vector
        weighted = self.weights * margins
        return self.rows.weighted_sum(weighted) + ridge, float(weighted @ margins + ridge @ vector)

    def _preconditioner(self) -> Array:
        """The diagonal. In a wide matrix, all but its n/2 largest entries are raised to one level.

        There only the long columns hurt. To scale the rest would spoil the ridge term, which alone
        decides between the many x with the same margins.
        """
        scales = np.where(self.diagonal > 0, self.diagonal, 1.0)
        if self.is_dual:
            place, columns = -1 - self.rows.n // 2, slice(-1 if self.intercept else None)
            scales[columns] = np.maximum(scales, np.partition(scales, place)[place])[columns]
        return scales
