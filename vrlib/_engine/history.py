"""F along a run."""

import math
import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._inputs.checks import Array, Indices
from .stopping import StoppingRule


@dataclass(frozen=True, eq=False)
class History:
    """A history follows F along a run. Each of its fields is an array.

    The arrays have an entry for the start, for each iteration that `record` names, and for the end.

    Attributes:
        iterations: The number k of each recorded iteration.
        oracle_calls: The work done up to that iteration.
        values: F(x^k).
        average_values: F at the averaged iterate. This field is None without `average=True`.
    """

    iterations: Indices
    oracle_calls: Indices
    values: Array
    average_values: Array | None

    def __len__(self) -> int:
        return len(self.iterations)


class Moment(NamedTuple):
    k: int
    oracle_calls: int
    x: Array
    x_average: Array | None


class Recorder:
    """The recorder builds a run's history. The points in `last` are the last finite ones."""

    def __init__(self, rule: StoppingRule) -> None:
        backend, first_value = rule.backend, rule.first_value
        self.backend, self.value = backend, rule.value
        x0, self.averaged = backend.options.x0, backend.options.average
        self.last = self.first = Moment(
            0, backend.oracle_calls, x0, x0.copy() if self.averaged else None
        )
        self.entries = [(0, backend.oracle_calls, first_value, first_value)]
        self.wanted = iter(backend.options.record)
        self.next_entry, self.is_wanted = next(self.wanted, sys.maxsize), False

    def follow(self, diverged: bool) -> None:
        """Note the back end's state. An entry waits until k moves on, as x may change at one k."""
        backend, (k, _, x, x_average) = self.backend, self.last
        if self.is_wanted and backend.k > k:
            self._add_entry()
            self.is_wanted = False
        if backend.k == self.next_entry:
            self.next_entry, self.is_wanted = next(self.wanted, sys.maxsize), True
        if not diverged or math.isfinite(self.value(backend.x)):
            x = backend.x.copy()
            if backend.total is not None:
                x_average = backend.total / backend.weight
        self.last = Moment(backend.k, backend.oracle_calls, x, x_average)

    def history(self) -> History:
        if self.last is not self.first:
            self._add_entry()
        iterations, calls, values, averages = map(np.array, zip(*self.entries, strict=True))
        return History(iterations, calls, values, averages if self.averaged else None)

    def _add_entry(self) -> None:
        (k, calls, x, x_average), F = self.last, self.value
        self.entries.append((k, calls, F(x), math.nan if x_average is None else F(x_average)))
