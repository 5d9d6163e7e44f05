"""Decide when a run has converged or diverged, with as few passes over the data as possible."""

import math
import sys
from functools import cached_property
from typing import Literal

import numpy as np

from .._inputs.checks import Array
from .._inputs.rows import padded
from .backends import Backend, Region
from .own_newton import newton_for

RELATIVE_TOL = 1e-8  # of the gradient, in the default stop
BLOW_UP = 1e10  # a run has diverged when F has risen by this many times its scale at x0
ROUNDING = 1e-13  # what a lower bound on F gives away, relative to its terms
NEVER = sys.maxsize

SEPARABLE = "The classes are separable, so F has no minimiser: set l2 > 0."
PARTLY_SEPARABLE = (
    "The classes are separable in part, or too nearly so to tell, "
    "so F has no minimiser within reach: set l2 > 0."
)
ONE_CLASS = "All samples are in one class, so the intercept has no best value."

Status = Literal["converged", "max_iter", "diverged"]


class StoppingRule:
    """The stops of one run. None can be met before k = `next_test`, while x is in `region`."""

    def __init__(self, backend: Backend) -> None:
        problem, options, x0 = backend.problem, backend.options, backend.options.x0
        self.backend, self.problem, self.options = backend, problem, options
        self.model, self.L = problem.as_linear_model(), getattr(problem, "L", 0.0)
        self.first_value = float(problem.value(x0))
        if not math.isfinite(self.first_value):
            raise ValueError(f"F(x0) is {self.first_value}: check x0 and the scale of the data")
        scale = abs(self.first_value) + self.L * float(x0 @ x0)
        is_built_in = self.model is not None and self.model.parts.is_built_in
        if not is_built_in:  # F(x0) may be 0, and so say nothing of F's scale
            scale += float(np.sum(self._gradient_scale(x0) ** 2)) / (self.L or 1)
        self.rise = BLOW_UP * scale
        # By smoothness, F cannot rise that far at a point much nearer to x0 than this.
        self.region = Region(padded(problem.d), -math.inf, self.rise / self.L if self.L else 0.0)
        self.next_test = 0 if options.tol is not None or options.default_stop else NEVER
        self.next_confirmation, self.next_separation = 0, NEVER
        if options.default_stop and self.model is not None and self.model.parts.may_separate:
            # By then the run has cost as much as a search for a separating hyperplane.
            self.next_separation = problem.n * max(100, min(problem.d**2 // 200, 500))
        self.separation: str | None = None  # why F has no minimiser

    def status(self) -> Status | None:
        """The run's status, if its present iterate ends it."""
        backend, options, newton = self.backend, self.options, self.backend.newton
        final = backend.k == backend.max_iter
        due = final or backend.k >= self.next_test or newton is not None
        if self._has_blown_up(backend.x, final):
            return "diverged"
        if options.target is not None and self._meets(options.target):
            return "converged"
        if (
            options.tol is not None
            and due
            and np.hypot.reduce(abs(self._gradient())) <= options.tol
        ):
            return "converged"
        if options.default_stop:
            if self._is_solved(due, final):
                return "converged"
            self.separation = self._find_separation(final)
        if newton is not None and newton.ended:  # more steps would get no further
            final |= options.max_iter is None or (options.default_stop and newton.settled)
        return "max_iter" if final or self.separation else None

    def _gradient(self) -> Array:
        """∇F(x), which is then not due again for a while."""
        k = self.backend.k
        self.next_test = k + max(2 * self.problem.n, 1000, k // 32)
        return np.asarray(self.problem.gradient(self.backend.x))

    def _has_blown_up(self, x: Array, final: bool) -> bool:
        size = float(x @ x)
        if not math.isfinite(size):
            return True
        if size > self.region.radius or (final and not self.L):
            has_risen = not self.problem.value(x) - self.first_value <= self.rise
            if has_risen and self.backend.may_diverge:
                return True
            self.region = self.region._replace(radius=100 * size)
        return False

    def _meets(self, target: float) -> bool:
        """Whether F(x) ≤ target. If not, find a half-space around x in which F stays above it.

        A convex function lies above its tangent plane, so the plane's height, which costs one
        inner product a step, tells when F is worth evaluating again.
        """
        x, normal = self.backend.x, self.region.normal[: self.problem.d]
        if normal @ x > self.region.level + ROUNDING * (abs(normal) @ abs(x)) > -math.inf:
            return False
        # The minorant may round otherwise than `problem.value`, which has the last word.
        margins = math.sqrt(abs(target) * self.L * float(x @ x))
        safe = target + ROUNDING * (abs(target) + margins / 100)
        value, normal[:] = self.backend.minorant(safe)
        drop = value - safe
        if self.model is not None and self.model.parts.quadratic:
            drop = 2 * (value - math.sqrt(value * max(safe, 0.0)))  # √F's plane reaches further
        level = float(normal @ x - drop + ROUNDING * (abs(value) + abs(normal) @ abs(x)))
        self.region = Region(self.region.normal, level, self.region.radius)
        return value <= safe and self.problem.value(x) <= target

    def _is_solved(self, due: bool, final: bool) -> bool:
        """The default stop: a cheap sign of convergence, and for a linear model a duality gap."""
        backend, k = self.backend, self.backend.k
        if backend.newton is not None:
            return backend.newton.ended and backend.newton.solved
        promising = backend.is_promising()
        if promising is not None:
            self.next_test = NEVER
        elif due:
            promising = bool(np.all(abs(self._gradient()) <= self._tolerances))
        if not promising or (k < self.next_confirmation and not final):
            return False
        self.next_confirmation = k + k // 8  # a confirmation may cost many passes
        return self.model is None or newton_for(backend.hessian, backend.x).is_solved()

    @cached_property
    def _tolerances(self) -> Array:
        """A tolerance per coordinate, so that a feature in large units cannot hide the others."""
        scale = self._gradient_scale(np.zeros(self.problem.d))
        if not (np.isfinite(scale).all() and scale.any()):
            scale = self._gradient_scale(self.options.x0)
        return RELATIVE_TOL * np.where(scale > 0, scale, scale.max())

    def _gradient_scale(self, x: Array) -> Array:
        """The typical size of each coordinate of the gradients of the f_i at x."""
        n = self.problem.n
        if self.model is None:
            squares = sum(self.problem.component_gradient(i, x) ** 2 for i in range(n))
            return np.asarray(np.sqrt(squares / n))
        F = self.model.parts.support
        columns = F.rows.column_squares(F.weigh(np.full(F.rows.n, 1 / F.rows.n)))
        slopes = F.slopes(F.rows.times(x)) / np.sqrt(F.weigh(1.0))
        return np.asarray(np.sqrt(columns * np.mean(slopes**2) + (F.ridge * x) ** 2))

    def _find_separation(self, final: bool) -> str | None:
        """Newton's method shows it. If the back end does not run that, it is run once, here."""
        backend, newton = self.backend, self.backend.newton
        if newton is None:
            if self.next_separation == NEVER or (backend.k < self.next_separation and not final):
                return None
            self.next_separation, newton = NEVER, newton_for(backend.hessian, backend.x)
            if not (newton.separated or newton.F.l2):
                newton = newton_for(backend.hessian, np.zeros(self.problem.d)).run()
        if not newton.may_separate:
            return None
        if newton.F.l2:
            return ONE_CLASS
        if newton.separated:
            return SEPARABLE
        return PARTLY_SEPARABLE if newton.settled and abs(newton.moves).max() > 0.5 else None
