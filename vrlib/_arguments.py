"""The keywords of `solve`, checked."""

import math
import sys
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._inputs import checks, memory

ENTRY = 400  # bytes of an entry of the history, while it is being made


class Options:
    """For a problem with n components and d unknowns. Given indices also set `max_iter`."""

    def __init__(
        self, n: int, d: int, /, max_iter: Any = None, x0: Any = None, seed: Any = 0,
        indices: Any = None, target: Any = None, tol: Any = None, record: Any = None,
        average: Any = False, compiled: Any = True, probabilities: Any = None,
    ) -> None:  # fmt: skip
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
        self.probabilities = probabilities  # only the problem can say what "importance" means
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
    """The iterations after 0 at which to record, in order."""
    if not isinstance(record, Sequence | None) and np.ndim(record) == 0:
        every = checks.whole("record", record, 1)
        return range(every, sys.maxsize, every)
    chosen = [] if record is None else checks.integers("record", record, math.inf).tolist()
    return sorted(set(chosen) - {0})
