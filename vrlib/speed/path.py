"""The compiled path: a linear model and one of the nine methods, handed to the kernel."""

import math

import numpy as np

from ..inputs.checks import Array, Indices, read_only
from ..paths import Draws, MethodPath, default_cap
from ..problems import LinearModel
from ..scheme import Method, Refresh
from ..stopping.watch import Region
from .kernel import kernels, storage_of
from .quadratic import quadratic_form
from .stages import PLACE, Data, Job, Limits, Memory, Rule

FIRST_LOOKS = 5  # a run that needs no more is not worth a quadratic form
FEWEST_ROWS = 100  # a smaller part of the sum would take longer to choose than to evaluate


class CompiledPath(MethodPath):
    problem: LinearModel

    def __init__(self, problem: LinearModel, method: Method, x0: Array, average: bool) -> None:
        loss, rows, b, _, intercept = problem.parts
        n, d, storage = problem.n, problem.d, storage_of(rows)
        refresh = method.compiles_to()
        assert refresh is not None
        self.problem, self.method, self.kernels = problem, method, kernels(loss, storage)
        self.default_cap = default_cap(problem, compiled=True)
        self.every: Indices = np.arange(n, dtype=np.int64)
        A, b, norms = storage.unpack(rows), read_only(b), read_only(rows.norms)
        self.data = Data(A, b, norms, problem.l2, intercept)
        m, p = getattr(method, "m", 1), float(getattr(method, "p", 0))
        self.rule = Rule(int(refresh), bool(method.proximal), m, p)

        self.x, self.k, self.oracle_calls = x0.copy(), 0, 0
        table, mean = np.zeros(n), np.zeros(d)
        if Refresh.NEVER < refresh < Refresh.LOOP_RANDOM:  # a loop fills the table when it starts
            self.kernels.partial_sum(self.data, self.every, self.x, math.nan, table, mean)
            self.oracle_calls = n
        sums = np.zeros((int(average) + int(refresh == Refresh.LOOP_AVERAGE), d))
        self.total = sums[0] if average else None
        vectors = storage.start(x0, mean, len(sums) > 0)
        self.memory = Memory(
            vectors, table, self.x, np.zeros(d), mean, sums, self.every, np.zeros(1, PLACE)
        )
        self.looks = 0
        self.slopes, self.worst_rows = np.zeros(n), [self.every]  # ever fewer, ever worse

    def advance(self, draws: Draws, region: Region) -> None:
        self.kernels.run(self.data, self.job(draws, region))
        self.count_work()

    def job(self, draws: Draws, region: Region) -> Job:
        limits = Limits(region.normal, region.level, region.radius)
        return Job(self.rule, self.memory, self.k, draws, limits)

    def count_work(self) -> None:
        """Take note of the job that has just ended."""
        place = self.memory.place[0]
        steps, passes = int(place["taken"]), int(place["passes"])
        self.k += steps
        self.oracle_calls += steps + passes * self.problem.n

    def minorant(self, x: Array, level: float) -> tuple[float, Array]:
        """A part of the sum that exceeds the level by itself, if one is found, and else F.

        When classifying, the rows that have lately fitted worst are often such a part.
        """
        level = max(level, 0.0)
        self.looks += 1
        if self.looks > FIRST_LOOKS and (quadratic := quadratic_form(self.problem)):
            value, gradient = quadratic.below(x)
            if value > level:
                return value, gradient
        worst = self.worst_rows
        value, gradient = self._part(worst[-1], x, level)
        while len(worst) > 1 and not value > level:
            worst.pop()
            value, gradient = self._part(worst[-1], x, level)
        while self.problem.parts.loss.classifies and (sixth := len(worst[-1]) // 6) >= FEWEST_ROWS:
            order = np.argpartition(-abs(self.slopes[worst[-1]]), sixth)
            worst.append(np.sort(worst[-1][order[:sixth]]))
        return value, gradient

    def _part(self, rows: Indices, x: Array, level: float) -> tuple[float, Array]:
        gradient = np.empty(self.problem.d)
        value = self.kernels.partial_sum(self.data, rows, x, 16 * level, self.slopes, gradient)
        if self.problem.l2:
            pull = self.problem.shared_gradient(x)
            return value + float(pull @ x) / 2, gradient + pull
        return value, gradient
