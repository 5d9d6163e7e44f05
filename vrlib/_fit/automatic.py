"""The back end when no method is given: Point-SAGA in stages, until Newton's method should finish.

A stage is a pass or a few. Between stages the step size adapts.
"""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import islice

import numpy as np

from .._arguments import Options
from .._engine.backends import Backend, Draws, Region, default_cap
from .._inputs.checks import Array
from ..methods import PointSAGA
from ..problems import LinearModel
from . import costs, newton
from .point_saga import PlainLoop, adapted_step, defazio_step, shuffled_passes

MOST_PASSES = 10_000  # of each of the two methods, unless the caller says
LARGEST_STEP = 3.0  # times 1/L. A larger one lengthens Δx by noise alone, and would feed on that


class AutomaticBackend(Backend):
    may_diverge = False  # F may overflow on the way, and Newton's method then starts from x0

    def __init__(
        self, problem: LinearModel, options: Options, make_loop: Callable[..., PlainLoop]
    ) -> None:
        passes = min(default_cap(problem, options.compiled) // problem.n, MOST_PASSES)
        super().__init__(problem, PointSAGA(), options, cap=problem.n * passes)
        self.make_loop, self.F = make_loop, problem.parts
        # Planning costs about as much as 1,000 iterations, so short passes go three to a stage.
        self.stage = problem.n * (3 if problem.n < 1000 else 1)
        self.passes = shuffled_passes(problem.n, options.seed)
        self.moves: list[float] = []  # for each stage, about how far it moved F
        # The default stop is tried after a move below this, which shrinks with F.
        self.small_move = math.inf if options.default_stop else -math.inf
        self.table_is_stale, self.cost = True, costs.factorisation(self.F.rows)
        self.distance = self.moved = self.work = 0.0  # of the last stage: ‖Δx‖², and `run`'s sums
        self.finished: newton.Result | None = None

        F, curvature = self.F, self.F.loss.largest_curvature
        if curvature is None:  # that at the start will do, since the step size adapts
            curvature = float(F.curvatures(F.rows.times(self.x)).mean())
        self.curvature = curvature
        self.L = curvature * float(F.weigh(F.rows.norms).mean()) + problem.l2 or 1.0
        self.largest_step = LARGEST_STEP / self.L
        self.alpha = min(defazio_step(problem.n, self.L, problem.l2), self.largest_step)

    @cached_property
    def loop(self) -> PlainLoop:
        return self.make_loop(self.problem, self.options)

    @property
    def has_settled(self) -> bool:
        if self.k == 0:
            return bool(self.x.any())  # a start that the caller gave may be a solution
        return self.k % self.stage == 0 and self.moves[-1] <= self.small_move

    def next_block(self) -> Draws:
        """The draws of a stage."""
        given, count = self.options.indices, min(self.stage, self.max_iter - self.k)
        if self.table_is_stale:
            self._fill_table()
        if self.k and not self.finished:
            self._adapt_step_size()
        if given is None:
            indices = np.concatenate([*islice(self.passes, self.stage // self.problem.n)])[:count]
        else:
            indices = given[self.k : self.k + count]
        self.before, self.moved, self.work = self.x, 0.0, 0.0
        return Draws(indices, np.empty(0), np.full(count, self.alpha))

    def iterate(self, draws: Draws, region: Region) -> None:
        taken, _, moved, work = self.loop.run(self.k, draws, region)
        self.k += taken
        self.oracle_calls += taken
        self.moved += moved
        self.work += work
        self.x = x = self.loop.x.copy()
        if self.k % self.stage == 0:  # about ⟨Δ, HΔ⟩, for the stage's move Δ and the Hessian H
            self.distance = float((x - self.before) @ (x - self.before))
            self.moves.append(self.work / self.stage + self.F.l2 * self.distance)
            if self.has_settled:
                size = self.F.size(x, self.F.rows.times(x))
                self.small_move = costs.SETTLED * (size + 1e-6 * self.moves[0])

    def finish(self, stop: Callable[[Array], bool]) -> newton.Result | None:
        F, options, n = self.F, self.options, self.problem.n
        left = MOST_PASSES if options.max_iter is None else (options.max_iter - self.k) // n
        if self.finished or options.indices is not None or left < costs.FEWEST_PASSES:
            return None
        if self.k == 0 and (options.record or options.average or not options.default_stop):
            return None  # the caller wants to see iterations
        if self.k % self.stage or not self._newton_is_due():
            return None
        x = self.x  # unless the iterations have made it worse
        if self.k and not F.value(x, F.rows.times(x)) <= self.problem.value(options.x0):
            x = options.x0
        share = 1e-12 if options.default_stop else 0.0
        self.finished = result = newton.minimise(F, x, share, stop, left)
        self.x, self.table_is_stale = result.x, True
        self.oracle_calls += n * result.passes
        return result

    def _adapt_step_size(self) -> None:
        F, adapted = self.F, adapted_step(self.alpha, self.distance, self.moved)
        if adapted > 2 * self.largest_step and F.classifies and F.l2:
            # The limit is far in the way. Take L at the margins, where a logistic loss may be flat.
            curvatures = F.curvatures(self.loop.margins)
            self.largest_step = LARGEST_STEP / (curvatures @ F.rows.norms / F.rows.n + F.l2)
        self.alpha = min(adapted, self.largest_step)

    def _newton_is_due(self) -> bool:
        F = self.F
        # For squares, one of Newton's steps is exact. Without l2 the stop needs one anyway, and on
        # wide data conjugate gradients are about as quick as Point-SAGA.
        is_easy = self.cost < costs.USUAL_ROUNDS or not F.l2 or F.rows.d > F.rows.n
        if F.quadratic and self.options.default_stop and is_easy:
            return True
        if self.moves and self.has_settled:
            return True  # the stop was tried, and not met
        return costs.newton_is_cheaper(F, self.cost, self.curvature, self.L, self.stage, self.moves)

    def _fill_table(self) -> None:
        """At x. At the origin an empty one does as well, and saves a pass."""
        F, rows = self.F, self.F.rows
        mean, slopes, margins = np.zeros(rows.d), self.loop.slopes, self.loop.margins
        margins[:] = rows.times(self.x)
        if self.x.any():
            slopes[:] = F.slopes(margins)
            mean = rows.weighted_sum(slopes / rows.n)
            self.oracle_calls += rows.n
        elif F.quadratic:  # where the slope is zero
            slopes[:], margins[:] = 0, F.b
        self.loop.start(self.x, mean)
        self.total, self.table_is_stale = self.loop.total, False
