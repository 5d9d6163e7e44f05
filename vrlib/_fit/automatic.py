"""The back end when no method is given: Point-SAGA in stages of a pass or a few.

Between two stages the step size adapts.
"""

import math
from functools import cached_property
from itertools import islice

import numpy as np

from .._arguments import Options
from .._engine.backends import Backend, Draws, Region, default_cap
from .._engine.choice import machine_code
from .._inputs.checks import Array
from ..methods import PointSAGA
from ..problems import LinearModel
from . import costs
from .point_saga import PlainLoop, adapted_step, defazio_step, shuffled_passes

MOST_PASSES = 10_000  # of each of the two methods, unless the caller says
LARGEST_STEP = 3.0  # times 1/L. A larger one lengthens Δx by noise alone, and would feed on that


class AutomaticBackend(Backend):
    may_diverge = False  # F may overflow on the way, and Newton's method then starts from x0

    problem: LinearModel

    def __init__(self, problem: LinearModel, options: Options) -> None:
        passes = min(default_cap(problem, options.compiled) // problem.n, MOST_PASSES)
        super().__init__(problem, PointSAGA(), options, cap=problem.n * passes)
        self.F = problem.linear_objective
        # Planning costs about as much as 1,000 iterations, so short passes go three to a stage.
        self.stage = problem.n * (3 if problem.n < 1000 else 1)
        self.passes = shuffled_passes(problem.n, options.seed)
        self.moves: list[float] = []  # for each stage, about how far it moved F
        # The default stop is tried after a move below this, which shrinks with F.
        self.small_move = math.inf if options.default_stop else -math.inf
        self.table_is_stale = self.adapts = True
        self.distance = self.moved = self.work = 0.0  # of the last stage: ‖Δx‖², and `run`'s sums

        F, curvature = self.F, self.F.loss.largest_curvature
        if curvature is None:  # that at the start will do, since the step size adapts
            curvature = float(F.curvatures(F.rows.times(self.x)).mean())
        self.curvature = curvature
        self.L = curvature * float(F.weigh(F.rows.norms).mean()) + problem.l2 or 1.0
        self.largest_step = LARGEST_STEP / self.L
        self.alpha = min(defazio_step(problem.n, self.L, problem.l2), self.largest_step)

    @cached_property
    def loop(self) -> PlainLoop:
        """The loop is made only once an iteration is due, since Newton's method needs no Numba."""
        if self.options.compiled:
            self.addresses = machine_code(self.F, self.x)
        if self.addresses is None:
            return PlainLoop(self.F, self.options.average)
        from .compiled import CompiledLoop

        return CompiledLoop(self.F, self.options.average, self.addresses)

    @property
    def has_settled(self) -> bool:
        if self.k == 0:
            return bool(self.x.any())  # a start that the caller gave may be a solution
        return self.k % self.stage == 0 and self.moves[-1] <= self.small_move

    def next_block(self) -> Draws:
        """Prepare the next stage, and return its draws."""
        given, count = self.options.indices, min(self.stage, self.max_iter - self.k)
        if self.table_is_stale:
            self._fill_table()
        if self.k and self.adapts:
            self._adapt_step_size()
        if given is None:
            indices = np.concatenate([*islice(self.passes, self.stage // self.problem.n)])[:count]
        else:
            indices = given[self.k : self.k + count]
        self.before, self.moved, self.work = self.x, 0.0, 0.0
        return Draws(indices, np.empty(0), np.full(count, self.alpha))

    def iterate(self, draws: Draws, region: Region) -> None:
        taken, moved, work = self.loop.run(draws, region)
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

    def restart(self, x: Array) -> None:
        """Go on from another point, and keep the step size as it is from now on."""
        self.x, self.table_is_stale, self.adapts = x, True, False

    def _adapt_step_size(self) -> None:
        F, adapted = self.F, adapted_step(self.alpha, self.distance, self.moved)
        if adapted > 2 * self.largest_step and F.traits.vanishing and F.l2:
            # The limit is far in the way. Take L at the margins, where a logistic loss may be flat.
            curvatures = F.curvatures(self.loop.margins)
            self.largest_step = LARGEST_STEP / (curvatures @ F.rows.norms / F.rows.n + F.l2)
        self.alpha = min(adapted, self.largest_step)

    def _fill_table(self) -> None:
        """Fill the table of slopes at x. At the origin, zeros do as well and save a pass."""
        F, rows = self.F, self.F.rows
        mean, slopes, margins = np.zeros(rows.d), self.loop.slopes, self.loop.margins
        margins[:] = rows.times(self.x)
        if self.x.any():
            slopes[:] = F.slopes(margins)
            mean = rows.weighted_sum(slopes / rows.n)
            self.oracle_calls += rows.n
        elif F.traits.quadratic:  # where the slope is zero
            slopes[:], margins[:] = 0, F.b
        self.loop.start(self.x, mean)
        self.total, self.table_is_stale = self.loop.total, False
