"""Newton's method on a linear model. It finishes `solve`, finds `optimum`, and bounds the error.

Moving each slope along Newton's step gives a point of the dual problem. Its gap is half the Newton
decrement for squares. For logistic loss it is at most the whole decrement, provided that no margin
moves by more than 1/2. `own_newton.py` has the rule for any other loss.
"""

import math
from typing import Self

import numpy as np

from .._inputs.checks import Array
from .._inputs.factors import EPS
from .hessian import Hessian, Point

RELATIVE_GAP = 1e-10  # of the default stop
DAMPING = 1e-12  # the least curvature, as a share of the slope per unit of margin


class Newton:
    """A run from `x`. It has `settled` once the gap is below `share` of F, or falls no further.

    It has `solved` the problem if the default stop is met, which is never where rounding has
    `hidden` a part of F. `moves` are the changes of margin in its last step.
    """

    most_iterations = 200

    def __init__(self, hessian: Hessian, x: Array, share: float = 1e-14) -> None:
        self.hessian, self.start, self.share = hessian, x, share
        self.F = F = hessian.objective
        self.rows, self.may_separate = F.rows, F.may_separate
        self.spread = self.noise = 0.0  # of the targets: their variance, and its rounding error
        if F.quadratic:
            self.spread = float(F.weigh((F.b - F.weigh(F.b).mean()) ** 2).mean())
            self.noise = EPS**2 * float(F.weigh(F.b**2).mean())
        self.iterations, self.decrement, self.moves = 0, math.inf, np.zeros(self.rows.n)
        self.ended = self.settled = self.solved = self.hidden = False
        self._go_to(x)

    @property
    def separated(self) -> bool:
        return self.may_separate and bool(np.all(self.F.b * self.margins > 0))

    def is_solved(self) -> bool:
        """Whether a duality gap shows that F(x) − F_* is as small as the default stop asks."""
        self.measure(RELATIVE_GAP, forcing=1e-6)
        return self.solved

    def run(self) -> Self:
        while not (self.ended or self.separated):
            self.iterate()
        return self

    def measure(self, share: float, forcing: float, shortcut: bool = True) -> Array | None:
        """Newton's step, or None if a shortcut shows that the gap is below `share` of F."""
        hessian, F, x, scale = self.hessian, self.F, self.x, self.scale
        exact_fit = RELATIVE_GAP * self.spread  # fitted values to 10⁻¹⁰ of the targets' spread
        self.solved = self.settled = True
        if F.quadratic and scale <= max(share, EPS) * exact_fit:  # F is never negative
            return None
        slopes = F.slopes(self.margins)
        gradient, self.slopes = F.gradient(x, slopes), slopes / self.rows.n
        self._move_hessian()
        shortcut = shortcut and (F.is_built_in or not F.intercept)  # there it trusts the curvature
        if shortcut and x.any() and hessian.ridge_bound(gradient) <= share * scale:
            return None

        point = Point(x, scale, self.margins, self.slopes, gradient)
        step, sure = hessian.solve(point, share * (scale + exact_fit) / 2, forcing)
        self.moves = self.rows.times(step)
        self.decrement = float(hessian.weights @ self.moves**2 + 2 * F.penalty(step))
        self.promised = float(-self.slopes @ self.moves - (F.ridge * x) @ step)
        rounding = 16 * (self.noise + (EPS**2 * float(hessian.diagonal @ x**2) if x.any() else 0))
        allowed = RELATIVE_GAP * (scale + exact_fit) + rounding
        self.short = self._bounds_the_gap(allowed)
        bounded = sure and self.short and self.decrement <= allowed / 2
        self.hidden = self._hides(rounding)
        self.solved = (bounded or (F.quadratic and scale <= allowed)) and not self.hidden
        # A margin that can be separated goes on moving by about 1, however little F gains.
        small = sure and self.decrement <= (share * scale + rounding) / 2
        self.settled = small and (self.short or self.may_separate)
        return step

    def iterate(self) -> None:
        value, scale, before = self.value, self.scale, self.decrement
        forcing = 0.0 if self.F.quadratic else min(1e-2, before / (scale or 1))
        self.hessian.passes += 1
        # On small data one more step costs nothing, and doubles the digits.
        step = self.measure(self.share, forcing, shortcut=self.rows.size > 10_000)
        if step is None:
            self.ended = True
            return
        self.iterations += 1
        length = self._length(step) if math.isfinite(self.decrement) else 0.0
        if length > 0:
            self._go_to(self.x + length * step)
        level = self.short and self.value >= value and self.decrement > before / 4
        # The margins do not bear out the gain that the step claims, so it is mostly rounding error.
        noisy = (
            self.promised < min(self.decrement / 2, 1e-9 * scale) and self.decrement > 1e-14 * scale
        )
        stalled = (length == 0 or level or noisy) and not self.settled
        if stalled and not self.solved and self._try_another_way():
            self.decrement = math.inf
            return
        if stalled and math.isfinite(self.decrement) and (self.F.is_built_in or self.solved):
            self.settled, self.hidden = True, not (self.solved or self.may_separate) or self.hidden
        self.ended = self.settled or stalled or self.iterations >= self.most_iterations

    def nearest(self) -> Array:
        """Of the points that are as good as x, the nearest to the start, if that can be told."""
        factors = self.hessian.known_factors
        if factors is None or not factors.flat.size or not factors.rank_is_clear:
            return self.x
        if not np.isfinite(factors.flat).all():  # the Hessian has overflowed
            return self.x
        x = self.x - factors.flat @ np.linalg.lstsq(factors.flat, self.x - self.start, None)[0]
        as_good = self.value + 1e-12 * self.scale + (RELATIVE_GAP / 100) ** 2 * self.spread
        return x if self.F.value(x, self.rows.times(x)) <= as_good else self.x

    def _go_to(self, x: Array) -> None:
        self.x, self.margins = x, self.rows.times(x)
        self.value = self.scale = self.F.value(x, self.margins)  # the gap is measured against it

    def _try_another_way(self) -> bool:
        return self.hessian.leave_dual()

    def _move_hessian(self) -> None:
        # Far on the wrong side a logistic loss is straight, and Newton's step would be infinite.
        self.hessian.move_to(self.margins, 0.0 if self.F.quadratic else DAMPING * abs(self.slopes))

    def _bounds_the_gap(self, allowed: float) -> bool:
        return self.F.quadratic or not np.any(abs(self.moves[self.hessian.weights > 0]) > 0.5)

    def _hides(self, rounding: float) -> bool:
        """Whether rounding may hide a part of F that matters, and that b's own does not explain."""
        factors = self.hessian.known_factors
        unseen = self.scale if factors and not factors.rank_is_clear else min(rounding, self.scale)
        return unseen > 1e-6 * self.scale + EPS * self.spread + 1e5 * self.noise

    def _length(self, step: Array) -> float:
        """Halve a long step until F falls as promised, or double it while F is still falling."""
        if self.short:
            return min(self.promised / self.decrement, 1.0) if self.promised > 0 else 0.0
        for length in 0.5 ** np.arange(60):
            new = self._value_at(step, length)
            if new <= self.value * (1 + 1e-14) - length * self.decrement / 4:
                while length >= 1 and not self.may_separate and self._slope(step, 2 * length) < 0:
                    length *= 2
                return float(length)
        return 0.0

    def _value_at(self, step: Array, length: float) -> float:
        return self.F.value(self.x + length * step, self.margins + length * self.moves)

    def _slope(self, step: Array, length: float) -> float:
        slopes = self.F.slopes(self.margins + length * self.moves) / self.rows.n
        return float(slopes @ self.moves + self.F.ridge * (self.x + length * step) @ step)
