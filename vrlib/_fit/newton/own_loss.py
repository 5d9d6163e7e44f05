"""Newton's method on a caller's own loss, of which nothing is known but that it is convex.

It may be negative, hold a large constant, come in any units, be straight or flat in places, and
overflow. So this method judges by slopes, and takes its units from the loss itself.
"""

import math

import numpy as np

from ..._inputs.checks import Array
from ..linalg import EPS
from .hessian import Hessian
from .iteration import DAMPING, Newton, Status


class OwnNewton(Newton):
    most_iterations = 1000  # near a kink, each may find only one more sample's curvature
    stalled: Status = "unsettled"

    def __init__(self, hessian: Hessian, x: Array, share: float) -> None:
        super().__init__(hessian, x, share)
        zero = np.zeros(self.rows.n)
        size, slopes = float(abs(self.F.losses(zero)).mean()), self.F.slopes(zero)
        self.spread = self._scale(size, slopes, zero, penalty=0.0) or size
        self.noise = EPS**2 * self.spread
        reach = size / (abs(slopes).mean() or 1)  # a distance between margins
        self.least_damping, self.damping = DAMPING / (reach or 1), 0.0
        self.was_plain = False  # whether the last step had its own Hessian, with no damping

    def _go_to(self, x: Array) -> None:
        self.x, self.margins = x, self.rows.times(x)
        losses, penalty = self.F.losses(self.margins), self.F.penalty(x)
        self.value, size = float(losses.mean()) + penalty, float(abs(losses).mean())
        slopes = self.F.slopes(self.margins)
        self.scale = self._scale(size, slopes, self.margins, penalty)
        self.overflows = not math.isfinite(self.value + slopes.sum())

    def _scale(self, size: float, slopes: Array, margins: Array, penalty: float) -> float:
        """Return the size of F's terms, or less if that is mostly a constant in the loss."""
        if curvature := self.F.curvatures(margins).sum():
            misfit = float(slopes @ (slopes / self.F.weigh(1.0)) / curvature)  # 2F, for squares
            size = min(size or misfit, misfit)
        return size + penalty

    def _ridge_bound(self, gradient: Array) -> float:
        """Give no bound with a free intercept: it would rest on a curvature that may soon end."""
        return math.inf if self.F.intercept else super()._ridge_bound(gradient)

    def _move_hessian(self) -> None:
        """Update the Hessian with Levenberg and Marquardt's damping, up to the true curvature."""
        # The gap's bound holds with any Hessian that sees every slope, so the last may do again.
        is_near = self.was_plain and self.decrement < 1e-6 * self.scale and not self.damping
        if is_near and self.hessian.weights[self.slopes != 0].all():
            self.was_plain = False
            return
        self.was_plain = not self.damping
        least = self.least_damping * abs(self.slopes)
        if self.damping:
            largest = np.max(self.F.curvatures(self.margins) / self.F.weigh(1.0)) or math.inf
            damped = np.minimum(
                self.damping * abs(self.slopes), self.F.weigh(largest / self.rows.n)
            )
            least = np.maximum(least, damped)
        self.hessian.move_to(self.margins, least)

    def _try_another_way(self) -> bool:
        self.damping = 0.0
        return not self.was_plain or super()._try_another_way()

    def _bounds_the_gap(self, allowed: float) -> bool:
        """Return whether each slope changes as predicted if its margin moves K times as far.

        By convexity, the duality gap is then at most K decrements.
        """
        if self.damping or not 0 < self.decrement <= allowed / 2:
            return self.decrement == 0
        weights, moves = self.hessian.weights, self.moves
        K = max(2, math.sqrt(allowed / self.decrement))
        change = self.F.slopes(self.margins + K * moves) / self.rows.n - self.slopes
        curvatures = np.fmax(self.F.curvatures(self.margins), 0) / self.rows.n
        rounding = DAMPING * abs(self.slopes) + 16 * EPS * curvatures * abs(self.margins).max()
        return bool(np.all(np.sign(moves) * change >= weights * abs(moves) - rounding))

    def _take(self, step: Array) -> float:
        """Search the line, and damp the next step by the curvature that this one has missed."""
        is_last = self.short and self._value_at(step, 1.0) <= self.value + 1e-14 * abs(self.value)
        length = 1.0 if is_last else self._search(step)
        x, scale = self.x, self.scale
        if length < 0.5 and length * self.promised <= 1e-14 * scale:  # it gains nothing
            self._go_to(x + max(4 * length, 1e-14) * step)
            self.stalled, length = ("overflow", 0.0) if self.overflows else ("unsettled", length)
        self._go_to(x + length * step)
        while self.overflows and length:
            length /= 2
            self._go_to(x + length * step)
        load = float(abs(self.slopes) @ self.moves**2)
        if length == 0 or self.decrement < 1e-8 * (scale + EPS * self.spread):
            self.damping = 0.0
        elif length < 0.5 and load > 0:
            self.damping += self.decrement * (1 / length - 1) / load
        else:
            self.damping /= 4 * length**2
        return length

    def _search(self, step: Array) -> float:
        """Bisect until F is nearly level. To stop at a sufficient fall could jam before a kink."""
        low, high, length = 0.0, math.inf, 1.0
        while self.promised > 0 and 1e-30 < length < 1e20 and low < length < high:
            slope = self._slope(step, length)
            if not math.isfinite(slope) and length <= 2 * low:
                break  # to go right up to an overflow would block the next step
            is_level = abs(slope) <= self.promised / 10
            if is_level and (slope <= 0 or self._value_at(step, length) <= self.value):
                return length
            low, high = (length, high) if slope < 0 else (low, length)
            length = 2 * low if high == math.inf else math.sqrt(low * high) or high / 16
        return low
