"""F for a linear model, in terms of the margins. Every solver asks this one object."""

from typing import Any

import numpy as np

from ._inputs.checks import Array
from ._inputs.rows import Rows
from .losses import Loss


class Objective:
    """F(x) = the mean of loss(⟨a_i, x⟩, b_i), plus the ridge term l2 ‖x‖²/2.

    With an intercept, each a_i ends in a 1, and the ridge term leaves out the last entry of x.
    """

    def __init__(self, loss: Loss, rows: Rows, b: Array, l2: float, intercept: bool) -> None:
        self.loss, self.rows, self.b, self.l2, self.intercept = loss, rows, b, l2, intercept
        self.ridge = np.full(rows.d, l2)  # the ridge weight of each unknown
        if intercept:
            self.ridge[-1] = 0
        self.quadratic, self.classifies = loss.quadratic, loss.classifies

    # The loss and its derivatives in the margin: of all samples, or of sample i alone.

    def losses(self, margins: Any, i: Any = ...) -> Any:
        return self.loss.value(margins, self.b[i])

    def slopes(self, margins: Any, i: Any = ...) -> Any:
        return self.loss.slope(margins, self.b[i])

    def curvatures(self, margins: Any, i: Any = ...) -> Any:
        return self.loss.curvature(margins, self.b[i])

    def proximal_slope(self, i: int, guess: float, z: float, c: float, tolerance: float) -> float:
        """The s that is sample i's slope at the margin z − c s."""
        return self.loss.proximal_slopes(guess, z, self.b[i], c, tolerance)[1]

    def penalty(self, x: Array) -> float:
        """The ridge term."""
        return float((self.ridge * x) @ x / 2)

    def value(self, x: Array, margins: Array) -> float:
        """F(x), given the margins at x."""
        return float(self.losses(margins).mean() + self.penalty(x))

    def gradient(self, x: Array, slopes: Array) -> Array:
        """∇F(x), given the slopes at x."""
        return self.rows.weighted_sum(slopes / self.rows.n) + self.ridge * x

    @property
    def may_separate(self) -> bool:
        """Whether F may lack a minimiser: with no ridge term, or one class and an intercept."""
        one_class = self.intercept and bool(np.all(self.b == self.b[0]))
        return self.classifies and (not self.l2 or one_class)
