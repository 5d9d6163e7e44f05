"""A linear model and one of the nine methods, handed to the kernel."""

import math

import numpy as np

from ..._arguments import Options
from ..._fit.point_saga import PlainLoop
from ..._inputs.checks import Array, Indices, read_only
from ..._inputs.rows import DenseRows, padded
from ..._linear.objective import Objective
from ..._sampling import Sampled
from ...problems import LinearModel
from ...scheme import Method
from ..backends import Backend, Draws, Refresh, Region, default_cap
from . import dense, own_loss, sparse
from .kernel import Data, Memory, Rule, loop_kernel, partial_sum_kernel
from .quadratic import quadratic_form

AUTOMATIC = Rule(int(Refresh.ONE_AFTER), proximal=True, m=1, p=0.0)
ALL_ONES = np.empty(0)  # how the kernel is told that there are no weights, or no factors
FIRST_LOOKS = 5  # a run that needs no more is not worth a quadratic form
FEWEST_ROWS = 100  # a smaller part of the sum would take longer to choose than to evaluate


class CompiledLoop(PlainLoop):
    """The arrays that the kernel works on."""

    def __init__(
        self, F: Objective, average: bool, rule: Rule = AUTOMATIC, factors: Array = ALL_ONES
    ) -> None:
        super().__init__(F, average)
        rows = F.rows
        self.rule, self.storage = rule, dense if isinstance(rows, DenseRows) else sparse
        self.loss = F.loss if F.is_built_in else own_loss.BY_ADDRESS
        addresses = () if F.is_built_in else own_loss.addresses(F) or ()
        self.kernel = loop_kernel(self.loss, self.storage, automatic=rule is AUTOMATIC)
        A, every = self.storage.unpack(rows), np.arange(rows.n, dtype=np.int64)
        weights = ALL_ONES if F.weights is None else F.weights
        b, norms, weights, factors = map(read_only, (F.b, rows.norms, weights, factors))
        self.data = Data(A, b, norms, weights, factors, F.l2, F.intercept, every, addresses)
        self.sums = np.zeros((average + (rule.refresh == Refresh.LOOP_AVERAGE), rows.d))
        self.total = self.sums[0] if average else None

    def start(self, x: Array, mean: Array) -> None:
        self.x, vectors = x.copy(), self.storage.start(x, mean, len(self.sums) > 0)
        arrays = self.slopes, self.margins, self.x, np.zeros(len(x)), mean, self.sums
        self.memory = Memory(vectors, *arrays, trace=np.empty((0, len(x))))

    def run(self, k: int, draws: Draws, region: Region) -> tuple[int, int, float, float]:
        return self.kernel(self.data, self.rule, self.memory, k, draws, region)


class CompiledBackend(Backend):
    problem: LinearModel

    def __init__(
        self, problem: LinearModel, method: Method, options: Options, refresh: Refresh
    ) -> None:
        super().__init__(problem, method, options, default_cap(problem, compiled=True))
        m, p = getattr(method, "m", 1), float(getattr(method, "p", 0))
        rule = Rule(int(refresh), bool(method.proximal), m, p)
        factors = self.drawn.factors if isinstance(self.drawn, Sampled) else ALL_ONES
        self.loop = loop = CompiledLoop(problem.parts, options.average, rule, factors)
        self.partial_sum = partial_sum_kernel(loop.loss, loop.storage)
        mean, every = np.zeros(problem.d), loop.data.every
        if Refresh.NEVER < refresh < Refresh.LOOP_RANDOM:  # SVRP fills the table when it starts
            self.partial_sum(loop.data, every, self.x, math.nan, loop.slopes, mean)
            self.oracle_calls = problem.n
        loop.start(self.x, mean)
        self.x, self.total, self.looks = loop.x, loop.total, 0
        self.slopes, self.worst_rows = np.zeros(problem.n), [every]  # ever fewer, ever worse

    def iterate(self, draws: Draws, region: Region) -> None:
        taken, passes, _, _ = self.loop.run(self.k, draws, region)
        self.k += taken
        self.oracle_calls += taken + passes * self.problem.n

    def trace(self, rows: Array) -> None:
        first, memory = self.k, self.loop.memory
        everywhere = Region(padded(self.problem.d), -math.inf, math.inf)
        while self.k < first + len(rows):
            self.loop.memory = memory._replace(trace=rows[self.k - first :])
            self.advance(first + len(rows), everywhere)
        self.loop.memory = memory

    def minorant(self, level: float) -> tuple[float, Array]:
        """A part of the sum that exceeds the level by itself, if one is found, and else F.

        When classifying, the rows that have lately fitted worst are often such a part.
        """
        if not self.problem.parts.is_built_in:  # the rest of the sum may be negative
            return self._part(self.loop.data.every, math.inf)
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
        while self.problem.parts.classifies and (sixth := len(worst[-1]) // 6) >= FEWEST_ROWS:
            order = np.argpartition(-abs(self.slopes[worst[-1]]), sixth)
            worst.append(np.sort(worst[-1][order[:sixth]]))
        return value, gradient

    def _part(self, rows: Indices, level: float) -> tuple[float, Array]:
        x, gradient = self.x, np.empty(self.problem.d)
        value = self.partial_sum(self.loop.data, rows, x, 16 * level, self.slopes, gradient)
        if self.problem.l2:
            return value + self.problem.parts.penalty(x), gradient + self.problem.shared_gradient(x)
        return value, gradient
