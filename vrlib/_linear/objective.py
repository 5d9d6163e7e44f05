"""F for a linear model, in terms of the margins. Every solver asks this one object."""

from functools import cached_property
from typing import Any

import numpy as np

from .._inputs.checks import Array, positive
from .._inputs.rows import Rows, read_rows
from .._losses.own import vectorised
from .._losses.roots import EXACT, search_for
from ..losses import Loss


class Objective:
    """F(x) = the mean of w_i loss(⟨a_i, x⟩, b_i), plus the ridge term l2 ‖x‖²/2.

    The `weights` w_i are the given ones, scaled to a mean of 1, or None if they are all 1. With an
    intercept, each a_i ends in a 1, and the ridge term leaves out the last entry of x.
    """

    def __init__(
        self, loss: Loss, rows: Rows, b: Array, l2: float, intercept: bool, weights: Array | None
    ) -> None:
        self.loss, self.rows, self.b, self.l2, self.intercept = loss, rows, b, l2, intercept
        self.ridge = np.full(rows.d, l2)  # the ridge weight of each unknown
        if intercept:
            self.ridge[-1] = 0
        self.given_weights, self.weights = weights, None
        if weights is not None and weights.min() < weights.max():
            self.weights = weights / weights.max()  # first, or their sum could overflow
            self.weights /= self.weights.mean()

        self.traits = loss._traits
        self._shrinking: Any = None, None
        functions = loss.value, loss.slope, loss.curvature
        self._value, self._slope, self._curvature = (
            functions if self.traits.trusted else map(vectorised, functions)
        )
        self._proximal_slopes = loss.proximal_slopes or search_for(self._slope, self._curvature)

    def weigh(self, values: Any, i: Any = ...) -> Any:
        """Multiply each sample's value, or sample i's, by w_i. A weight of 0 hides an overflow."""
        if self.weights is None:
            return values
        return self.weights[i] * np.where(self.weights[i] > 0, values, 0.0)

    def losses(self, margins: Any, i: Any = ...) -> Any:
        return self.weigh(self._value(margins, self.b[i]), i)

    def slopes(self, margins: Any, i: Any = ...) -> Any:
        return self.weigh(self._slope(margins, self.b[i]), i)

    def curvatures(self, margins: Any, i: Any = ...) -> Any:
        """Return the curvatures, with 0 for any that is infinite or undefined."""
        found = self._curvature(margins, self.b[i])
        return self.weigh(found if self.traits.trusted else np.where(found < np.inf, found, 0), i)

    def smoothness(self) -> Array:
        """Return each L_i, for a loss that has a largest curvature."""
        return self.loss.largest_curvature * self.weigh(self.rows.norms) + self.l2

    def slope(self, i: int, margin: float) -> float:
        """Return sample i's slope. For one number, Python's arithmetic is faster than NumPy's."""
        if self.traits.trusted:
            return self.proximal_slope(i, margin, margin, 0.0)
        return self.slopes(margin, i)

    def proximal_slope(self, i: int, guess: float, z: float, c: float, tol: float = EXACT) -> Any:
        """Return the s that is sample i's slope at the margin z − c s."""
        w = 1.0 if self.weights is None else self.weights.item(i)
        _, slope = self._proximal_slopes(float(guess), float(z), self.b.item(i), w * float(c), tol)
        return w * slope if w else 0.0

    def shrinking(self, step: float) -> tuple[Array, Array]:
        """Return 1/(1 + step · ridge), and `step` times that. A run asks for the same one often."""
        last, vectors = self._shrinking
        if not (isinstance(step, float) and step == last):
            step = positive("step", step)
            shrink = 1 / (1 + step * self.ridge)
            _, vectors = self._shrinking = step, (shrink, step * shrink)
        return vectors

    def penalty(self, x: Array) -> float:
        """Return the ridge term at x."""
        return float((self.ridge * x) @ x / 2)

    def value(self, x: Array, margins: Array) -> float:
        """Return F(x), given the margins at x."""
        return float(self.losses(margins).mean() + self.penalty(x))

    def size(self, x: Array, margins: Array) -> float:
        """Return F(x) with each negative loss counted as positive, so that nothing cancels."""
        return float(abs(self.losses(margins)).mean() + self.penalty(x))

    def gradient(self, x: Array, slopes: Array) -> Array:
        """Return ∇F(x), given the slopes at x."""
        return self.rows.weighted_sum(slopes / self.rows.n) + self.ridge * x

    @cached_property
    def _without_zeros(self) -> "Objective":
        assert self.weights is not None
        kept = np.flatnonzero(self.weights)
        rows = read_rows(self.rows.matrix[kept])
        return Objective(self.loss, rows, self.b[kept], self.l2, self.intercept, self.weights[kept])

    @property
    def support(self) -> "Objective":
        """The same F, without the samples of weight 0."""
        return self if self.weights is None or self.weights.all() else self._without_zeros

    @property
    def may_separate(self) -> bool:
        """Whether F may lack a minimiser: with no ridge term, or one class and an intercept."""
        if not self.traits.vanishing:
            return False
        return not self.l2 or (self.intercept and bool(np.ptp(self.support.b) == 0))
