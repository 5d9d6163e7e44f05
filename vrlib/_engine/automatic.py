"""Point-SAGA in shuffled passes while it gains enough for its cost, and then Newton's method.

Between stages of a pass or a few, the step size moves towards the value at which the iterate and
the table contribute equally to Point-SAGA's Lyapunov function.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._inputs.checks import Array
from .._inputs.options import Options
from ..losses import EXACT
from ..methods import PointSAGA
from ..problems import LinearModel
from .backends import Backend, Draws, Region, default_cap
from .newton import Newton
from .own_newton import newton_for

SETTLED = 1e-14  # the stop is tried once a pass moves F by about this share
MOST_PASSES = 10_000  # of each of the two methods, unless the caller says
LARGEST_STEP = 3.0  # times 1/L. A larger one lengthens Δx by noise alone, and would feed on that
USUAL_ROUNDS = 40  # of conjugate gradients, for one of Newton's steps
FEWEST_PASSES = 10  # that either method needs
# A built-in loss's proximal slope is found by one Newton step from the sample's last margin, unless
# that step is longer than this. The error, of the second order, vanishes as a run converges.
TOLERANCE = 1.0


class Steps:
    """The iterate, and each sample's slope and margin at its last visit. `total` sums α x."""

    def __init__(self, problem: LinearModel, average: bool) -> None:
        self.problem, self.slopes, self.margins = problem, *np.zeros((2, problem.n))
        self.total = np.zeros(problem.d) if average else None

    def start(self, x: Array, mean: Array) -> None:
        """`mean` is that of the gradients for which the slopes stand."""
        self.x, self.mean = x.copy(), mean.copy()

    def run(self, k: int, draws: Draws, region: Region) -> tuple[int, int, float, float]:
        """Take steps of Point-SAGA until the draws or the half-space end.

        Return the steps taken, the full gradients, and two sums over the steps, in the changes Δs
        of slope and Δt of margin: that of Δs² ‖a_i‖², and that of |Δs Δt|.
        """
        F, rows = self.problem.parts, self.problem.parts.rows
        slopes, margins, taken, moved, work = self.slopes, self.margins, 0, 0.0, 0.0
        for i, alpha in zip(draws.indices, draws.steps, strict=True):
            if self.total is not None:
                self.total += alpha * self.x
            a, shrink, last = rows.row(i), 1 / (1 + alpha * F.ridge), margins[i]
            centre = shrink * (self.x + alpha * (slopes[i] * a - self.mean))
            z, c = a @ centre, alpha * (shrink * a) @ a
            slope, curvature = F.slopes(last, i), F.curvatures(last, i)
            newton = (z - last - c * slope) / (1 + c * curvature)
            if not F.is_built_in:
                slope = F.proximal_slope(i, last, z, c, EXACT)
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
        return taken, 0, moved, work


def defazio_step(n: int, L: float, mu: float) -> float:
    """Point-SAGA's step for μ-strongly convex f_i (Defazio, 2016), free of cancellation."""
    root = math.sqrt(((n - 1) * mu) ** 2 + 4 * n * L * mu)
    return 2 / ((n - 1) * mu + root) if root > 0 else math.inf


class AutomaticBackend(Backend):
    problem: LinearModel
    may_diverge = False  # F may overflow on the way, and Newton's method then starts from x0

    def __init__(
        self, problem: LinearModel, options: Options, make_steps: Callable[..., Steps]
    ) -> None:
        passes = min(default_cap(problem, options.compiled) // problem.n, MOST_PASSES)
        super().__init__(problem, PointSAGA(), options, cap=problem.n * passes)
        self.make_steps, self.F = make_steps, problem.parts
        # Planning costs about as much as 1,000 steps, so short passes go three to a stage.
        self.stage = problem.n * (3 if problem.n < 1000 else 1)
        self.moves: list[float] = []  # for each stage, about how far it moved F
        self.settled = math.inf  # the move below which the stop is tried; it shrinks with F
        self.stop_was_tried = False
        self.newton_iterations, self.may_finish = 0, options.indices is None

        F, curvature = self.F, self.F.loss.largest_curvature
        if curvature is None:  # that at the start will do, since the step size adapts
            curvature = float(F.curvatures(F.rows.times(self.x)).mean())
        self.curvature = curvature
        self.L = curvature * float(F.weigh(F.rows.norms).mean()) + problem.l2 or 1.0
        self.alpha = min(defazio_step(problem.n, self.L, problem.l2), LARGEST_STEP / self.L)

    @cached_property
    def steps(self) -> Steps:
        return self.make_steps(self.problem, self.options)

    def advance(self, until: int, region: Region) -> None:
        if not self._take_newton_iteration():
            super().advance(until, region)

    def next_block(self) -> Draws:
        """The draws of a stage."""
        n, given, count = self.problem.n, self.options.indices, self.max_iter - self.k
        if self.k == 0:
            self.total, self.rng = self.steps.total, np.random.default_rng(self.options.seed)
            self.order, self.mixer = np.arange(n, dtype=np.int64), self.rng.permutation(n)
            self._start_at_x()
        elif not self.newton_iterations:
            self.alpha = self._next_step()
        if given is None:
            passes = []
            for _ in range(self.stage // n):  # cut the deck, then mix it: a cheap shuffle
                cut = int(self.rng.random() * n)
                self.order = np.concatenate([self.order[cut:], self.order[:cut]])[self.mixer]
                passes.append(self.order)
            indices = np.concatenate(passes)[:count]
        else:
            indices = given[self.k : self.k + min(self.stage, count)]
        self.before, self.moved, self.work = self.x, 0.0, 0.0
        return Draws(indices, np.empty(0), np.full(len(indices), self.alpha))

    def take_steps(self, draws: Draws, region: Region) -> None:
        taken, _, moved, work = self.steps.run(self.k, draws, region)
        self.k += taken
        self.oracle_calls += taken
        self.moved += moved
        self.work += work
        self.x = self.steps.x.copy()
        if self.k % self.stage == 0:  # about ⟨Δ, HΔ⟩, for the stage's move Δ and the Hessian H
            change = self.x - self.before
            self.distance = float(change @ change)
            self.moves.append(self.work / self.stage + self.problem.l2 * self.distance)

    def is_promising(self) -> bool | None:
        """Whether the stage that has just ended moved so little that the stop is worth trying."""
        if self.k == 0:
            return bool(self.x.any())  # a start that the caller gave may be a solution
        if self.k == self.max_iter:
            return True
        if self.k % self.stage or not self.moves[-1] <= self.settled:
            return False
        self.settled = SETTLED * (
            self.F.size(self.x, self.F.rows.times(self.x)) + 1e-6 * self.moves[0]
        )
        self.stop_was_tried = self.moves[-1] <= self.settled
        return self.stop_was_tried

    def _take_newton_iteration(self) -> bool:
        """If one is due. The result says whether it was."""
        n, hessian, options = self.problem.n, self.hessian, self.options
        if self.k == 0 and (options.record or options.average or not options.default_stop):
            return False  # the caller wants to see steps
        left = MOST_PASSES if options.max_iter is None else (options.max_iter - self.k) // n
        if self.newton is None:
            if not self.may_finish or self.k % self.stage or left < FEWEST_PASSES:
                return False
            if not self._newton_is_cheaper():
                return False
            self.may_finish, hessian.passes = False, 0
            self.newton = self._start_newton()
        elif self.newton.ended:
            self.newton = None
            if self.k:
                self._start_at_x()
            return False
        passes = hessian.passes
        self.newton.iterate()
        self.newton.ended |= hessian.passes >= left
        self.oracle_calls += n * (hessian.passes - passes)
        self.newton_iterations = self.newton.iterations
        self.x = self.newton.nearest() if self.newton.ended else self.newton.x
        return True

    def describe(self) -> str:
        order = "shuffled passes" if self.options.indices is None else "the given order"
        size = f"{self.alpha * self.L:.2g}/L, where L is the mean smoothness constant of the f_i"
        if self.F.loss.largest_curvature is None:
            size = f"{self.alpha:.2g}"
        sentences = [
            f"Point-SAGA took {self.k:,} steps in {order}, with a step size that adapted to {size}."
        ]
        if count := self.newton_iterations:
            how = f"{count} iteration{'s' * (count > 1)}, {self.hessian.describe()}"
            if not self.k:
                return f"Newton's method looked cheaper than Point-SAGA from the start: {how}."
            sentences.append(f"Newton's method took over for {how}.")
        return " ".join(sentences)

    def _newton_is_cheaper(self) -> bool:
        """Than any run of Point-SAGA, than half of this one, or than its present rate foretells."""
        F, rows, l2, moves = self.F, self.F.rows, self.F.l2, self.moves
        cost = self.hessian.cost
        if F.quadratic and self.options.default_stop and (cost < USUAL_ROUNDS or not l2):
            return True  # one of Newton's steps is exact, and without l2 the stop needs one anyway
        if F.intercept and l2 > self.curvature / 4:
            return F.quadratic or bool(moves)  # so strong a ridge term holds the intercept back
        # Rough times in nanoseconds: of Newton's method, and of a stage.
        rounds = min(3 * math.sqrt(self.L / l2) if l2 else math.inf, USUAL_ROUNDS)
        newton = (min(cost, rounds) + 4) * rows.pass_time
        if not F.quadratic:
            newton = 3 * newton + 100 * rows.n
        stages = newton / (50_000 + self.stage * (rows.pass_time / rows.n + 30))
        if stages * self.stage < FEWEST_PASSES * rows.n:
            # A first stage saves Newton some iterations, which pays unless the prox is a search.
            return bool(moves) or not F.is_built_in
        if self.stop_was_tried or len(moves) >= 2 * stages:
            return True
        half = len(moves) // 2
        if len(moves) < min(stages / 4, 7) or half == 0 or not moves[-1] > 0:
            return False
        rate = (moves[-1] / moves[-1 - half]) ** (1 / half) if moves[-1] < moves[-1 - half] else 1
        return bool(moves[-1] * rate**stages > SETTLED * moves[0])

    def _start_newton(self) -> Newton:
        hessian, x0 = self.hessian, self.options.x0
        share = 1e-12 if self.options.default_stop else 0.0
        if self.F.quadratic and not hessian.rounds:
            return newton_for(hessian, x0, share)  # one factorisation serves any start
        newton = newton_for(hessian, self.x, share)
        return newton if newton.value <= self.problem.value(x0) else newton_for(hessian, x0, share)

    def _next_step(self) -> float:
        """Halfway, on a logarithmic scale, to the α at which ‖Δx‖² = α² Σ ‖Δ(gradient i)‖²."""
        if not (self.moved > 0 and self.distance > 0):
            return self.alpha
        balanced = math.sqrt(self.distance / self.moved)
        alpha = self.alpha * min(max(math.sqrt(balanced / self.alpha), 1 / 4), 4)
        return min(alpha, LARGEST_STEP / self.L)

    def _start_at_x(self) -> None:
        """Fill the table at x. At the origin an empty one does as well, and saves a pass."""
        F, rows = self.F, self.F.rows
        mean, slopes, margins = np.zeros(rows.d), self.steps.slopes, self.steps.margins
        margins[:] = rows.times(self.x)
        if self.x.any():
            slopes[:] = F.slopes(margins)
            mean = rows.weighted_sum(slopes / rows.n)
            self.oracle_calls += rows.n
        elif F.quadratic:  # where the slope is zero
            slopes[:], margins[:] = 0, F.b
        self.steps.start(self.x, mean)
