"""The compiled form of `vrlib.automatic.steps.PlainSteps`, whose docstrings apply."""

import functools
import math
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from ..automatic.steps import TOLERANCE, Samples
from ..inputs.checks import Array, read_only
from ..inputs.rows import Rows
from ..losses import Loss
from ..paths import Draws
from ..stopping.watch import Region
from .jit import compiled
from .kernel import storage_of
from .simd import prefetch
from .stages import Data, Limits


@functools.cache
def kernel(loss: Loss, storage: ModuleType) -> Callable[..., tuple[int, float, float]]:
    slope_at, curvature_at, proximal_slopes = loss.slope, loss.curvature, loss.proximal_slopes
    look, move, read, watch = storage.look, storage.move, storage.read, storage.watch
    add_iterate, collect, tidy = storage.add_iterate, storage.collect, storage.tidy

    def run_pass(
        data: Data, samples: Samples, state: Any, draws: Draws, limits: Limits
    ) -> tuple[int, float, float]:
        A, b, norms, ridge, _ = data
        slopes, margins = samples
        vectors, y, sums = state
        indices, alpha = draws.indices, draws.steps[0]  # the step is constant within a pass
        shrink = 1 / (1 + alpha * ridge)
        step, share, last = alpha * shrink, 1 / len(b), len(indices) - 1
        taken, moved, work = 0, 0.0, 0.0
        watch(vectors, limits.normal, limits.level > -math.inf)
        a_y, a_mean, height = look(A, vectors, indices[0])
        j = indices[0]
        old_slope, curvature = slope_at(margins[j], b[j]), curvature_at(margins[j], b[j])
        for t in range(last + 1):
            i, j = j, indices[min(t + 1, last)]
            soon, later = indices[min(t + 3, last)], indices[min(t + 6, last)]
            prefetch(slopes, later)
            prefetch(margins, later)
            prefetch(b, later)
            prefetch(norms, later)
            if len(sums):
                add_iterate(vectors, alpha, sums)
            c = step * norms[i]
            z = shrink * a_y + (c * slopes[i] - step * a_mean)
            newton = (z - (margins[i] + c * old_slope)) * (1 / (1 + c * curvature))
            if abs(newton) <= TOLERANCE:
                slope = old_slope + curvature * newton
            else:
                _, slope = proximal_slopes(margins[i], z, b[i], c, TOLERANCE)
            change, margin = slope - slopes[i], z - c * slope
            moved += change * change * norms[i]
            work += abs(change * (margin - margins[i]))
            slopes[i], margins[i], taken = slope, margin, taken + 1
            # Started here, the next sample's derivatives are ready by the end of the move.
            old_slope, curvature = slope_at(margins[j], b[j]), curvature_at(margins[j], b[j])
            tidy(vectors, shrink, sums)
            rows = i, j, soon, later
            weights = shrink, -step, -step * change, change * share
            a_y, a_mean, height = move(A, vectors, rows, weights)
            if not height > limits.level:
                break
        collect(vectors, sums)
        read(vectors, y)
        return taken, moved, work

    return compiled(run_pass)


class CompiledSteps:
    def __init__(
        self, loss: Loss, rows: Rows, b: Array, ridge: float, samples: Samples, average: bool
    ) -> None:
        self.storage, self.samples = storage_of(rows), samples
        self.kernel = kernel(loss, self.storage)
        A = self.storage.unpack(rows)
        self.data = Data(A, read_only(b), read_only(rows.norms), ridge, intercept=False)
        self.sums = np.zeros((1 if average else 0, rows.d))
        self.total = self.sums[0] if average else None
        self.no_normal = np.zeros(rows.d)

    def place(self, y: Array, mean: Array) -> None:
        self.y = y.copy()
        self.vectors = self.storage.start(y, mean, self.total is not None)

    def shift_mean(self, change: Array) -> None:
        self.storage.shift_mean(self.vectors, change)

    def run(self, draws: Draws, region: Region) -> tuple[int, float, float]:
        normal = region.normal if region.level > -math.inf else self.no_normal
        limits = Limits(normal, region.level, math.inf)
        state = self.vectors, self.y, self.sums
        return self.kernel(self.data, self.samples, state, draws, limits)
