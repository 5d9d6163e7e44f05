"""The arguments of `solve`, checked: the problem, the method and the keywords."""

import math
import sys
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._inputs import checks, memory
from ._linear.data import MATHEMATICS
from ._sampling import sampled
from .problems import FiniteSum
from .scheme import Method

ENTRY = 400  # bytes of an entry of the history, while it is being made


def require_method(method: Any) -> None:
    if not isinstance(method, Method):
        raise TypeError(f"method must be an instance of a method, such as SAPA(), got {method!r}")


def may_hold_penalty(problem: FiniteSum) -> bool:
    """Return whether the problem has its own `optimality_residual`, as a penalty requires."""
    return checks.is_overridden(problem.optimality_residual, FiniteSum.optimality_residual)


def as_finite_sum(problem: Any) -> FiniteSum:
    """Return the problem itself, or a `FiniteSum` that borrows its members."""
    for name in ("n", "d", "component_value", "component_gradient"):
        if not hasattr(problem, name):
            raise TypeError(
                f"problem has no {name}: it must be a LeastSquares, a Logistic, a LinearModel, "
                "or an object with n, d, component_value(i, x), component_gradient(i, x) and "
                "prox(i, z, step)"
            )
    n, d = checks.whole("problem.n", problem.n, 1), checks.whole("problem.d", problem.d, 1)
    if isinstance(problem, FiniteSum):
        return problem
    borrowed = FiniteSum()
    borrowed.n, borrowed.d = n, d
    for name in ("L", *MATHEMATICS):
        if hasattr(problem, name):
            setattr(borrowed, name, getattr(problem, name))
    return borrowed


class Options:
    """The keywords of one run. Given `indices` also set `max_iter`.

    `drawn` is the problem that the method works on. It is `problem` itself, unless the draws have
    unequal probabilities.
    """

    def __init__(
        self, problem: FiniteSum, /, max_iter: Any = None, x0: Any = None, seed: Any = 0,
        indices: Any = None, target: Any = None, tol: Any = None, record: Any = None,
        average: Any = False, compiled: Any = True, probabilities: Any = None,
    ) -> None:  # fmt: skip
        n, d = problem.n, problem.d
        self.shuffles = isinstance(indices, str)
        if self.shuffles:
            checks.one_of("indices, if it is text,", indices, ("shuffle",))
            if probabilities is not None:
                raise ValueError('indices="shuffle" draws all samples equally: drop probabilities')
            indices = None
        self.default_stop = all(stop is None for stop in (max_iter, indices, target, tol))
        if isinstance(tol, str):
            if tol != "auto":
                raise TypeError(f'tol must be a real number or "auto", got {tol!r}')
            tol, self.default_stop = None, True
        self.x0 = np.zeros(d) if x0 is None else checks.vector("x0", x0, d)
        self.seed = checks.whole("seed", seed, 0)
        self.max_iter = None if max_iter is None else checks.whole("max_iter", max_iter, 0)
        self.indices = None if indices is None else checks.integers("indices", indices, n)
        self.target = None if target is None else checks.real("target", target)
        self.tol = None if tol is None else checks.positive("tol", tol, or_zero=True)
        self.has_stop = self.default_stop or target is not None or tol is not None
        self.record = _recorded(record)
        self.average, self.compiled = bool(average), bool(compiled)
        self.drawn = sampled(problem, probabilities)
        if self.indices is not None:
            given = len(self.indices)
            if self.max_iter is None:
                self.max_iter = given
            elif given < self.max_iter:
                raise ValueError(
                    f"indices is too short: {given} entries for max_iter = {self.max_iter}"
                )
        if self.max_iter and not self.has_stop:
            entries = bisect_right(self.record, self.max_iter)
            memory.require(f"a history of {entries:,} entries, as record asks,", ENTRY * entries)


def _recorded(record: int | Sequence[int] | None) -> Sequence[int]:
    """Return the iterations after 0 at which to record, in order."""
    if not isinstance(record, Sequence | None) and np.ndim(record) == 0:
        every = checks.whole("record", record, 1)
        return range(every, sys.maxsize, every)
    chosen = [] if record is None else checks.integers("record", record, math.inf).tolist()
    return sorted(set(chosen) - {0})
