"""The keywords of `solve`, checked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from . import checks
from .checks import Array, Indices

if TYPE_CHECKING:
    from ..problems import FiniteSum


@dataclass(frozen=True)
class Options:
    x0: Array
    seed: int
    max_iter: int | None
    indices: Indices | None
    target: float | None
    tol: float | None
    default_stop: bool
    marks: Iterator[float]
    average: bool
    compiled: bool

    @classmethod
    def checked(
        cls,
        problem: "FiniteSum",
        max_iter: Any = None,
        x0: Any = None,
        seed: Any = 0,
        indices: Any = None,
        target: Any = None,
        tol: Any = None,
        record: Any = None,
        average: Any = False,
        compiled: Any = True,
    ) -> "Options":
        default_stop = all(stop is None for stop in (max_iter, indices, target, tol))
        if isinstance(tol, str):
            if tol != "auto":
                raise TypeError(f'tol must be a real number or "auto", got {tol!r}')
            tol, default_stop = None, True
        return cls(
            x0=np.zeros(problem.d) if x0 is None else checks.vector("x0", x0, problem.d),
            seed=checks.whole("seed", seed, 0),
            max_iter=None if max_iter is None else checks.whole("max_iter", max_iter, 0),
            indices=None if indices is None else checks.integers("indices", indices, problem.n),
            target=None if target is None else checks.real("target", target),
            tol=None if tol is None else checks.positive("tol", tol, or_zero=True),
            default_stop=default_stop,
            marks=_marks(record),
            average=bool(average),
            compiled=bool(compiled),
        )

    @property
    def open_ended(self) -> bool:
        return self.max_iter is None and self.indices is None

    def cap(self, default: int) -> int:
        if self.indices is None:
            return default if self.max_iter is None else self.max_iter
        if self.max_iter is None:
            return len(self.indices)
        if len(self.indices) < self.max_iter:
            raise ValueError(
                f"indices is too short: {len(self.indices)} entries for max_iter = {self.max_iter}"
            )
        return self.max_iter


def _marks(record: int | Sequence[int] | None) -> Iterator[float]:
    """The steps after 0 at which to record, without end."""
    if record is not None and np.ndim(record) == 0:
        every = checks.whole("record", record, 1)
        return count(every, every)
    steps = [] if record is None else checks.integers("record", record, math.inf).tolist()
    return iter([*sorted(set(steps) - {0}), math.inf])
