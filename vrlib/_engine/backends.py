"""What a back end is, and the draws that it is given."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .._arguments import Options
from .._inputs.checks import Array, Indices, is_overridden
from .._sampling import probabilities_of
from ..problems import FiniteSum
from ..scheme import Decay, Method

BLOCK = 16_384  # draws held in memory at a time
SIZE_CHECK = 16  # iterations between two looks at the iterate's norm

Addresses = tuple[int, ...]  # of the machine code of a caller's own loss; a built-in loss has none


class Draws(NamedTuple):
    """The index, the coin and the step size of consecutive iterations. A coin is in [0, 1]."""

    indices: Indices
    coins: Array
    step_sizes: Array

    def cut(self, start: int, stop: int | None) -> "Draws":
        return Draws(self.indices[start:stop], self.coins[start:stop], self.step_sizes[start:stop])


class Region(NamedTuple):
    """The points with ⟨normal, x⟩ > level and ‖x‖² ≤ radius. None of them can end the run."""

    normal: Array
    level: float
    radius: float


class Refresh(IntEnum):
    """When a method renews its memory. That is all that the compiled kernel needs to know of it."""

    NEVER = 0
    ONE_BEFORE = 1  # the drawn entry, at the iterate before the iteration
    ONE_AFTER = 2  # the drawn entry, at the iterate after it
    ALL_ON_HEADS = 3
    LOOP_RANDOM = 4  # every entry after m iterations, at one of three kinds of snapshot
    LOOP_AVERAGE = 5
    LOOP_LAST = 6


def draw(problem: FiniteSum, method: Method, options: Options, count: int) -> Iterator[Draws]:
    """Yield the draws in blocks. The coins have their own stream, so all methods share the i_k."""
    for_indices, for_coins = np.random.default_rng(options.seed).spawn(2)
    choose = (
        _shuffler(problem.n, for_indices) if options.shuffles else _sampler(problem, for_indices)
    )
    block = max(BLOCK, problem.d)  # the end of a block costs O(d), even on sparse data
    ones = np.ones(min(block, count))
    constant = ones if callable(method.step) else method.step_at(0) * ones
    for start in range(0, count, block):
        size = min(block, count - start)
        if isinstance(method.step, Decay):
            steps = method.step(np.arange(start, start + size))
        elif callable(method.step):
            steps = np.array([method.step_at(k) for k in range(start, start + size)])
        else:
            steps = constant[:size]
        indices = choose(size) if options.indices is None else options.indices[start : start + size]
        coins = for_coins.random(size) if tosses(method) else ones[:size]
        yield Draws(indices, coins, steps)


def tosses(method: Method) -> bool:
    """Return whether the method uses its coin."""
    return is_overridden(method.chance, Method.chance)


def _shuffler(n: int, rng: np.random.Generator) -> Callable[[int], Indices]:
    """Return a function that gives the next indices of an endless series of shuffled passes."""
    left = np.empty(0, np.int64)

    def choose(size: int) -> Indices:
        nonlocal left
        if size > len(left):
            passes = np.tile(np.arange(n), (math.ceil((size - len(left)) / n), 1))
            left = np.append(left, rng.permuted(passes, axis=1))
        chosen, left = left[:size], left[size:]
        return chosen

    return choose


def _sampler(problem: FiniteSum, rng: np.random.Generator) -> Callable[[int], Indices]:
    """Return a function that draws a given number of indices, in constant time for each."""
    if (probabilities := probabilities_of(problem)) is None:
        return lambda size: rng.integers(problem.n, size=size)
    from scipy.stats.sampling import DiscreteAliasUrn

    urn = DiscreteAliasUrn(probabilities, random_state=rng)
    return lambda size: urn.rvs(size).astype(np.int64)


class Backend(ABC):
    """A run in progress: the iterate `x` after `k` iterations.

    The method works on `drawn`, which is `problem` unless the draws have unequal probabilities.
    If an average is wanted, `total` is the sum of α_t x^t, and `weight` that of α_t.
    """

    may_diverge = True
    total: Array | None = None
    addresses: Addresses | None = None
    error: Exception | None = None  # with which the problem has refused the last point

    def __init__(self, problem: FiniteSum, method: Method, options: Options, cap: int) -> None:
        self.problem, self.drawn = problem, options.drawn
        self.method, self.options = method, options
        self.max_iter = cap if options.max_iter is None else options.max_iter
        self.x, self.k, self.oracle_calls, self.weight = options.x0.copy(), 0, 0, 0.0
        self._blocks = draw(self.drawn, method, options, self.max_iter)
        self._left: Draws | None = None  # of the present block

    def advance(self, until: int, region: Region) -> None:
        """Iterate, but not beyond k = `until`, or once x may have left the region."""
        if self._left is None or len(self._left.indices) == 0:
            self._left = self.next_block()
        start = self.k
        self.iterate(self._left.cut(0, until - start), region)
        if self.options.average:
            self.weight += self._left.step_sizes[: self.k - start].sum()
        self._left = self._left.cut(self.k - start, None)

    def trace(self, rows: Array) -> None:
        """Iterate once for each of these rows, and write the iterates there."""
        for row in rows:
            self.advance(self.k + 1, Region(np.zeros(len(row)), -math.inf, math.inf))
            row[:] = self.x

    @abstractmethod
    def iterate(self, draws: Draws, region: Region) -> None:
        """Iterate once for each draw, but stop once x may have left the region."""

    def next_block(self) -> Draws:
        return next(self._blocks)

    def minorant(self, level: float) -> tuple[float, Array]:
        """Evaluate F and ∇F at x. A convex lower bound on F will do, if it exceeds `level`."""
        return self.problem.value(self.x), self.problem.gradient(self.x)

    @property
    def has_settled(self) -> bool | None:
        """Whether the default stop is worth trying now; None leaves that to the gradient."""
        return None


def default_cap(problem: FiniteSum, compiled: bool) -> int:
    """Return the default `max_iter`: the larger of 1000 passes and a few seconds' work."""
    model = problem.as_linear_model()
    if model is None or not compiled:
        return max(1000 * problem.n, 200_000)
    row_length = math.ceil(model.linear_objective.rows.size / model.n)
    return max(1000 * problem.n, 10**10 // (row_length + 64))
