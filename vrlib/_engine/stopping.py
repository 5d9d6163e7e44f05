"""Decide when a run has converged or diverged, with as few passes over the data as possible."""

import math
import sys
from functools import cached_property
from typing import Literal

import numpy as np

from .._arguments import may_hold_penalty
from .._inputs import checks
from .._inputs.checks import Array
from .._inputs.rows import padded
from .._losses.traits import Traits
from .backends import Backend, Region

RELATIVE_TOL = 1e-8  # of the gradient, in the default stop
BLOW_UP = 1e10  # a run has diverged when F has risen by this many times its scale at x0
ROUNDING = 1e-13  # what a lower bound on F gives away, relative to its terms
NEVER = sys.maxsize

Status = Literal["converged", "max_iter", "diverged"]


class StoppingRule:
    """The stops of one run. None can be met before k = `next_test`, while x is in `region`."""

    def __init__(self, backend: Backend) -> None:
        problem, options, x0 = backend.problem, backend.options, backend.options.x0
        self.backend, self.problem, self.options = backend, problem, options
        self.model, self.L = problem.as_linear_model(), getattr(problem, "L", 0.0)
        self.traits = Traits() if self.model is None else self.model.linear_objective.traits
        self.first_value = float(problem.value(x0))
        self._last = x0, self.first_value  # the last point at which F was evaluated
        if not math.isfinite(self.first_value):
            raise ValueError(
                f"F(x0) is {self.first_value}: check x0 and the scale of the data. "
                "The start, which is 0 by default, must meet any constraint"
            )
        scale = abs(self.first_value) + self.L * float(x0 @ x0)
        if not self.traits.nonnegative:  # F(x0) may be 0, and so say nothing of F's scale
            scale += float(np.sum(self._gradient_scale(x0) ** 2)) / (self.L or 1)
        self.rise = BLOW_UP * scale
        # By smoothness, F cannot rise that far at a point much nearer to x0 than this.
        self.region = Region(padded(problem.d), -math.inf, self.rise / self.L if self.L else 0.0)
        tests_gradient = options.default_stop and backend.has_settled is None
        self.next_test = 0 if options.tol is not None or tests_gradient else NEVER
        self.next_confirmation = 0
        self.why_no_minimiser = ""  # a sentence, once the rule has found that F has none

    def status(self) -> Status | None:
        """Return the run's status if its present iterate ends it, and else None."""
        backend, options, x = self.backend, self.options, self.backend.x
        final = backend.k == backend.max_iter
        due = final or backend.k >= self.next_test
        if due and self.next_test != NEVER:
            self.next_test = backend.k + max(2 * self.problem.n, 1000, backend.k // 32)
        if self.has_blown_up(final):
            return "diverged"
        meets_a_stop = (
            (options.target is not None and self._meets(options.target))
            or (due and self._meets_tol(x))
            or (options.default_stop and self._is_solved(due, final))
        )
        return (self.verdict() if meets_a_stop else None) or ("max_iter" if final else None)

    def verdict(self) -> Status | None:
        """Say whether an iterate that meets a stop has converged. No other place says that word.

        The problem's own F and ∇F must be finite. If vrlib chose the method, F must not have risen.
        """
        x = self.backend.x
        if not math.isfinite(self.value(x)) or (self.has_risen(x) and not self.backend.may_diverge):
            return None
        is_finite = self.traits.trusted or np.isfinite(self.problem.gradient(x)).all()
        return "converged" if is_finite else None

    def has_risen(self, x: Array) -> bool:
        """Return whether F(x) is above F(x0), by more than rounding."""
        return not self.value(x) <= self.first_value + ROUNDING * abs(self.first_value)

    def value(self, x: Array) -> float:
        """Return F(x) from the problem's own function. To ask again at once costs no pass."""
        if not np.array_equal(x, self._last[0]):
            value = self.problem.value(x) if math.isfinite(x @ x) else math.nan
            self._last = x.copy(), float(value)
        return self._last[1]

    def confirms(self, x: Array) -> bool:
        """Return whether x, which looks converged, passes any stricter test that F allows."""
        return True

    def is_met(self, x: Array) -> bool:
        """Return whether x meets the caller's `target` or `tol`."""
        target = self.options.target
        return (target is not None and self.value(x) <= target) or self._meets_tol(x)

    def _meets_tol(self, x: Array) -> bool:
        tol = self.options.tol
        return tol is not None and bool(np.hypot.reduce(self._residual(x)) <= tol)

    def _residual(self, x: Array) -> Array:
        """Return the size of each coordinate of the problem's `optimality_residual` at x."""
        name, answer = "the result of optimality_residual", self.problem.optimality_residual(x)
        vector = checks.numeric(name, answer)
        if vector.ndim:
            vector = checks.flat(name, vector, self.problem.d, "unknown")
        return np.abs(np.atleast_1d(vector), dtype=float)

    def has_blown_up(self, final: bool) -> bool:
        x = self.backend.x
        size = float(x @ x)
        if not math.isfinite(size):
            return True
        if size > self.region.radius or (final and not self.L):
            has_risen = not self.value(x) - self.first_value <= self.rise
            if has_risen and self.backend.may_diverge:
                return True
            self.region = self.region._replace(radius=100 * size)
        return False

    def _meets(self, target: float) -> bool:
        """Return whether F(x) ≤ target. If not, find a half-space in which F stays above it.

        A convex function lies above its tangent plane, so the plane's height, which costs one
        inner product an iteration, tells when F is worth evaluating again.
        """
        x, normal = self.backend.x, self.region.normal[: self.problem.d]
        if may_hold_penalty(self.problem):  # which counts in the value, but not in the plane
            self.region = self.region._replace(level=math.inf)
            return self.value(x) <= target
        if normal @ x > self.region.level + ROUNDING * (abs(normal) @ abs(x)) > -math.inf:
            return False
        # The minorant may round otherwise than `problem.value`, which has the last word.
        margins = math.sqrt(abs(target) * self.L * float(x @ x))
        safe = target + ROUNDING * (abs(target) + margins / 100)
        value, normal[:] = self.backend.minorant(safe)
        drop = value - safe
        if self.traits.quadratic:
            drop = 2 * (value - math.sqrt(value * max(safe, 0.0)))  # √F's plane reaches further
        level = float(normal @ x - drop + ROUNDING * (abs(value) + abs(normal) @ abs(x)))
        self.region = Region(self.region.normal, level, self.region.radius)
        return value <= safe and self.value(x) <= target

    def _is_solved(self, due: bool, final: bool) -> bool:
        """Apply the default stop: look for a cheap sign of convergence, and then confirm it."""
        backend, k = self.backend, self.backend.k
        if backend.has_settled is None:
            promising = due and bool(np.all(self._residual(backend.x) <= self._tolerances))
        else:
            promising = final or backend.has_settled
        if not promising or (k < self.next_confirmation and not final):
            return False
        self.next_confirmation = k + k // 8  # a confirmation may cost many passes
        return self.confirms(backend.x)

    @cached_property
    def _tolerances(self) -> Array:
        """A tolerance per coordinate, so that a feature in large units cannot hide the others."""
        scale = self._gradient_scale(np.zeros(self.problem.d))
        if not (np.isfinite(scale).all() and scale.any()):
            scale = self._gradient_scale(self.options.x0)
        return RELATIVE_TOL * np.where(scale > 0, scale, scale.max())

    def _gradient_scale(self, x: Array) -> Array:
        """Return the typical size of each coordinate of the gradients of the f_i at x."""
        n = self.problem.n
        if self.model is None:
            squares = sum(self.problem.component_gradient(i, x) ** 2 for i in range(n))
            return np.asarray(np.sqrt(squares / n))
        F = self.model.linear_objective.support
        columns = F.rows.column_squares(F.weigh(np.full(F.rows.n, 1 / F.rows.n)))
        slopes = F.slopes(F.rows.times(x)) / np.sqrt(F.weigh(1.0))
        return np.asarray(np.sqrt(columns * np.mean(slopes**2) + (F.ridge * x) ** 2))
