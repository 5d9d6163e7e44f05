"""One of Newton's iterations, and the duality gap that it shows.

Moving each slope along Newton's step gives a point of the dual problem. Its gap is half the Newton
decrement for squares. For logistic loss it is at most the whole decrement, provided that no margin
moves by more than 1/2. `own_loss.py` has the rule for any other loss.
"""

import math
from typing import Any, Literal

import numpy as np

from ..._inputs.checks import Array
from ..._linear.objective import Objective
from ..linalg import EPS
from .hessian import Hessian, Point
from .separation import is_separable

RELATIVE_GAP = 1e-10  # of the default stop
DAMPING = 1e-12  # the least curvature, as a share of the slope per unit of margin

# "solved" meets the default stop, and "stopped" the caller's own. "rounding" hides a part of F.
Status = Literal[
    "solved", "stopped", "rounding", "unsettled", "overflow", "separable", "partly separable"
]


class Newton:
    """A run from `x`. It has `settled` once the gap is below `share` of F, or falls no further.

    It has `solved` the problem if the default stop is met. `moves` are the changes of margin along
    its last step.
    """

    most_iterations = 200
    stalled: Status = "rounding"  # why a step that promises a gain may bring none

    def __init__(self, hessian: Hessian, x: Array, share: float) -> None:
        self.hessian, self.start, self.share = hessian, x, share
        self.F = F = hessian.objective
        self.rows, self.quadratic, self.may_separate = F.rows, F.traits.quadratic, F.may_separate
        self.may_double = not F.may_separate  # a step; along a separating direction it has no end
        self.spread = self.noise = 0.0  # of the targets: their variance, and its rounding error
        if self.quadratic:
            self.spread = float(F.weigh((F.b - F.weigh(F.b).mean()) ** 2).mean())
            self.noise = EPS**2 * float(F.weigh(F.b**2).mean())
        self.iterations, self.decrement, self.moves = 0, math.inf, np.zeros(self.rows.n)
        self.settled = self.solved = False
        self._go_to(x)

    @property
    def separates(self) -> bool:
        """Whether x separates the classes, or there is only one and the intercept is free."""
        return self.may_separate and bool(self.F.l2 or np.all(self.F.b * self.margins > 0))

    def measure(self, forcing: float, shortcut: bool = True) -> Array | None:
        """Return Newton's step, or None if a shortcut shows the gap to be below `share` of F."""
        hessian, F, x, scale, share = self.hessian, self.F, self.x, self.scale, self.share
        exact_fit = RELATIVE_GAP * self.spread  # fitted values to 10⁻¹⁰ of the targets' spread
        self.solved = self.settled = True
        if shortcut and self.quadratic and scale <= max(share, EPS) * exact_fit:  # since F ≥ 0
            return None
        slopes = F.slopes(self.margins)
        gradient, self.slopes = F.gradient(x, slopes), slopes / self.rows.n
        self._move_hessian()
        if shortcut and x.any() and self._ridge_bound(gradient) <= share * scale:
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
        self.solved = (bounded or (self.quadratic and scale <= allowed)) and not self._hides(
            rounding
        )
        # A margin that can be separated goes on moving by about 1, however little F gains.
        small = sure and self.decrement <= (share * scale + rounding) / 2
        self.settled = small and (self.short or self.may_separate)
        return step

    def iterate(self) -> Status | None:
        """Take one iteration. Return a status if that ends the run."""
        value, scale, before = self.value, self.scale, self.decrement
        forcing = 0.0 if self.quadratic else min(1e-2, before / (scale or 1))
        self.hessian.passes += 1
        # One more step costs nothing on small data, and wins back digits that squaring A has lost.
        factors = self.hessian.factors
        is_squared = self.quadratic and factors is not None and factors.least < 1e-4
        step = self.measure(forcing, shortcut=self.rows.size > 10_000 and not is_squared)
        if step is None:
            return "solved"
        self.iterations += 1
        length = self._take(step) if math.isfinite(self.decrement) else 0.0
        level = self.short and self.value >= value and self.decrement > before / 4
        # The margins do not bear out the gain that the step claims, so it is mostly rounding error.
        noisy = (
            self.promised < min(self.decrement / 2, 1e-9 * scale) and self.decrement > 1e-14 * scale
        )
        stalled = (length == 0 or level or noisy) and not self.settled
        if stalled and not self.solved and self._try_another_way():
            self.decrement = math.inf
            return None
        if not (self.settled or stalled):
            return None
        moving = (abs(self.moves) > 0.1) & (self.hessian.weights > 0)
        if self.may_separate and moving.any():
            if not self.may_double and is_separable(self.F, step):
                return "separable" if self.separates else "partly separable"
            self.may_double, self.decrement = True, math.inf  # a huge entry may hold the steps back
            return "solved" if self._is_solved_without(moving) else None
        if self.solved or self.settled:
            return "solved" if self.solved else "rounding"
        return self.stalled if math.isfinite(self.decrement) else "unsettled"

    def nearest(self) -> Array:
        """Return the point nearest to the start among those that are known to be as good as x."""
        factors = self.hessian.factors
        if factors is None or not factors.flat.size or not factors.rank_is_clear:
            return self.x
        if not np.isfinite(factors.flat).all():  # the Hessian has overflowed
            return self.x
        x = self.x - factors.flat @ np.linalg.lstsq(factors.flat, self.x - self.start, None)[0]
        as_good = self.value + 1e-12 * self.scale + (RELATIVE_GAP / 100) ** 2 * self.spread
        return x if self.F.value(x, self.rows.times(x)) <= as_good else self.x

    def _is_solved_without(self, samples: Any) -> bool:
        """Return whether these samples' losses are negligible, and the rest of F is solved."""
        F = self.F
        others = Objective(F.loss, F.rows, F.b, F.l2, F.intercept, F.weigh(1.0 * ~samples))
        rest = Newton(Hessian(others), self.x, RELATIVE_GAP)
        rest.measure(forcing=1e-6)
        dropped = np.mean(samples * F.losses(self.margins))
        return rest.solved and bool(dropped <= RELATIVE_GAP * self.scale / 4)

    def _go_to(self, x: Array) -> None:
        self.x, self.margins = x, self.rows.times(x)
        self.value = self.scale = self.F.value(x, self.margins)  # the gap is measured against it

    def _try_another_way(self) -> bool:
        return self.hessian.leave_dual()

    def _ridge_bound(self, gradient: Array) -> float:
        return self.hessian.ridge_bound(gradient)

    def _move_hessian(self) -> None:
        # Far on the wrong side a logistic loss is straight, and Newton's step would be infinite.
        self.hessian.move_to(self.margins, 0.0 if self.quadratic else DAMPING * abs(self.slopes))

    def _bounds_the_gap(self, allowed: float) -> bool:
        return self.quadratic or not np.any(abs(self.moves[self.hessian.weights > 0]) > 0.5)

    def _hides(self, rounding: float) -> bool:
        """Return whether rounding may hide a part of F that matters, beyond b's own rounding."""
        factors = self.hessian.factors
        unseen = self.scale if factors and not factors.rank_is_clear else min(rounding, self.scale)
        return unseen > 1e-6 * self.scale + EPS * self.spread + 1e5 * self.noise

    def _take(self, step: Array) -> float:
        """Move along the step, and return the share of it that was taken."""
        if length := self._length(step):
            self._go_to(self.x + length * step)
        return length

    def _length(self, step: Array) -> float:
        """Halve a long step until F falls as promised, or double it while F is still falling."""
        if self.short:
            return min(self.promised / self.decrement, 1.0) if self.promised > 0 else 0.0
        for length in 0.5 ** np.arange(60):
            new = self._value_at(step, length)
            if new <= self.value * (1 + 1e-14) - length * self.decrement / 4:
                while length >= 1 and self.may_double and self._slope(step, 2 * length) < 0:
                    length *= 2
                return float(length)
        return 0.0

    def _value_at(self, step: Array, length: float) -> float:
        return self.F.value(self.x + length * step, self.margins + length * self.moves)

    def _slope(self, step: Array, length: float) -> float:
        slopes = self.F.slopes(self.margins + length * self.moves) / self.rows.n
        return float(slopes @ self.moves + self.F.ridge * (self.x + length * step) @ step)
