"""A linear model and one of the nine methods, handed to the kernel."""

import math

import numpy as np

from ..._arguments import Options
from ..._inputs.checks import Array, Indices
from ..._inputs.rows import padded
from ..._sampling import Sampled
from ...problems import LinearModel
from ...scheme import Method
from ..backends import Addresses, Backend, Draws, Refresh, Region, default_cap
from .kernel import Memory, Rule, method_kernel, partial_sum_kernel
from .quadratic import quadratic_form
from .step import ALL_ONES, unpack

FIRST_LOOKS = 5  # a run that needs no more is not worth a quadratic form
FEWEST_ROWS = 100  # a smaller part of the sum would take longer to choose than to evaluate


class CompiledBackend(Backend):
    problem: LinearModel

    def __init__(
        self, problem: LinearModel, method: Method, options: Options, refresh: Refresh,
        addresses: Addresses,
    ) -> None:  # fmt: skip
        super().__init__(problem, method, options, default_cap(problem, compiled=True))
        self.F, self.looks, self.addresses = problem.linear_objective, 0, addresses
        m, p = getattr(method, "m", 1), float(getattr(method, "p", 0))
        self.rule = Rule(int(refresh), bool(method.proximal), m, p)
        factors = self.drawn.factors if isinstance(self.drawn, Sampled) else ALL_ONES
        loss, storage, self.data = unpack(self.F, addresses, factors)
        self.kernel = method_kernel(loss, storage)
        self.partial_sum = partial_sum_kernel(loss, storage)
        table, mean, every = np.zeros(problem.n), np.zeros(problem.d), self.data.every
        if Refresh.NEVER < refresh < Refresh.LOOP_RANDOM:  # SVRP fills the table when it starts
            self.partial_sum(self.data, every, self.x, math.nan, table, mean)
            self.oracle_calls = problem.n
        sums = np.zeros((options.average + (refresh == Refresh.LOOP_AVERAGE), problem.d))
        self.total = sums[0] if options.average else None
        vectors, no_trace = storage.start(self.x, mean, len(sums) > 0), np.empty((0, problem.d))
        self.memory = Memory(vectors, table, self.x, np.zeros(problem.d), mean, sums, no_trace)
        self.slopes, self.worst_rows = np.zeros(problem.n), [every]  # ever fewer, ever worse

    def iterate(self, draws: Draws, region: Region) -> None:
        taken, passes = self.kernel(self.data, self.rule, self.memory, self.k, draws, region)
        self.k += taken
        self.oracle_calls += taken + passes * self.problem.n

    def trace(self, rows: Array) -> None:
        first, memory = self.k, self.memory
        everywhere = Region(padded(self.problem.d), -math.inf, math.inf)
        while self.k < first + len(rows):
            self.memory = memory._replace(trace=rows[self.k - first :])
            self.advance(first + len(rows), everywhere)
        self.memory = memory

    def minorant(self, level: float) -> tuple[float, Array]:
        """Evaluate a part of the sum that exceeds the level by itself, or else all of F.

        When classifying, the rows that have lately fitted worst are often such a part.
        """
        if not self.F.traits.nonnegative:  # the rest of the sum may be negative
            return self._part(self.data.every, math.inf)
        level = max(level, 0.0)
        self.looks += 1
        if self.looks > FIRST_LOOKS and (quadratic := quadratic_form(self.problem)):
            value, gradient = quadratic.below(self.x)
            if value > level:
                return value, gradient
        worst = self.worst_rows
        value, gradient = self._part(worst[-1], level)
        while len(worst) > 1 and not value > level:
            worst.pop()
            value, gradient = self._part(worst[-1], level)
        while self.F.traits.vanishing and (sixth := len(worst[-1]) // 6) >= FEWEST_ROWS:
            order = np.argpartition(-abs(self.slopes[worst[-1]]), sixth)
            worst.append(np.sort(worst[-1][order[:sixth]]))
        return value, gradient

    def _part(self, rows: Indices, level: float) -> tuple[float, Array]:
        x, gradient = self.x, np.empty(self.problem.d)
        value = self.partial_sum(self.data, rows, x, 16 * level, self.slopes, gradient)
        if self.problem.l2:
            return value + self.F.penalty(x), gradient + self.problem.shared_gradient(x)
        return value, gradient
