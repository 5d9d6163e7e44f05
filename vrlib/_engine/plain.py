"""The plain back end, which calls `Method.advance`. It defines the iterates of all the others."""

import math
from typing import Any

import numpy as np

from .._arguments import Options
from .._inputs import checks, memory
from ..methods import SAPA, SVRP
from ..problems import FiniteSum
from ..scheme import Method
from .backends import SIZE_CHECK, Backend, Draws, Region, default_cap, tosses
from .counting import Visits, counts_itself


class PlainBackend(Backend):
    """If the method `is_own`, the back end counts the oracle calls that the method leaves out."""

    def __init__(self, problem: FiniteSum, method: Method, options: Options, is_own: bool) -> None:
        super().__init__(problem, method, options, default_cap(problem, compiled=False))
        x0, d = options.x0, problem.d
        checks.require_answer("component_gradient", problem.component_gradient(0, x0), d)
        if isinstance(method, SAPA):
            memory.require("the table of gradients", 16 * problem.n * d)
        self.visits, self.counts = Visits(problem.n), is_own and not counts_itself(method)
        self.watched = self.visits.watch(self.drawn) if self.counts else self.drawn
        self.state = method.initial_state(self.watched, x0)
        self._read_state()
        self.total = np.zeros(d) if options.average else None
        alpha, counted = method.step_at(0), self.visits.count
        checks.require_answer("correction", method.correction(self.watched, self.state, 0), d)
        self.visits.count, self.visits.others = counted, set()  # that trial costs nothing
        if method.proximal:
            checks.require_answer("prox", problem.prox(0, x0.copy(), alpha), d)

    def iterate(self, draws: Draws, region: Region) -> None:
        method, problem, state, visits = self.method, self.watched, self.state, self.visits
        total, has_coin, is_watching = self.total, tosses(method), region.level > -math.inf
        normal = region.normal[: problem.d]
        numbers: Any = (each.data for each in draws)  # as Python's own, which are faster
        try:
            for i, coin, alpha in zip(*numbers, strict=True):
                if total is not None:
                    total += alpha * state.x
                visits.drawn = i
                method.advance(problem, state, i, has_coin and coin < method.chance(state))
                if visits.others:
                    visits.end_iteration()
                if state.k % SIZE_CHECK == 0 and not state.x @ state.x <= region.radius:
                    break
                if is_watching and not normal.dot(state.x) > region.level:
                    break
        except (ValueError, OverflowError) as error:  # x may have blown up, and been refused
            self.error, state.k = error, state.k + 1
        if state.k == self.k:
            raise ValueError(f"{type(method).__name__}.advance must add 1 to state.k")
        self._read_state()

    def _read_state(self) -> None:
        method, state = self.method, self.state
        self.x, self.k = np.array(state.x, dtype=float), state.k
        self.visits.end_iteration()
        seen = state.k + self.visits.count if self.counts else 0
        if isinstance(method, SVRP) and getattr(state, "snapshot", None) is state.x:
            seen -= self.problem.n  # a loop pays for its full gradient only once it starts
        self.oracle_calls = max(state.oracle_calls, seen)
