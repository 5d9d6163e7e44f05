"""The compiled twin of `point_saga.PlainLoop`. It is loaded on first use, since it needs Numba."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._engine.backends import Addresses, Draws, Region
from .._engine.compiled.jit import compiled
from .._engine.compiled.simd import prefetch
from .._engine.compiled.step import WORK_LIMIT, Data, plan_step, take_step, target_of, unpack, weigh
from .._inputs.checks import Array
from .._linear.objective import Objective
from .._losses.roots import EXACT
from ..losses import Loss
from .point_saga import TOLERANCE, PlainLoop


class CompiledLoop(PlainLoop):
    is_compiled = True

    def __init__(self, F: Objective, average: bool, addresses: Addresses) -> None:
        super().__init__(F, average)
        loss, self.storage, self.data = unpack(F, addresses)
        self.kernel = point_saga_kernel(loss, self.storage)
        self.sums = np.zeros((0, F.rows.d)) if self.total is None else self.total[None]

    def start(self, x: Array, mean: Array) -> None:
        self.x, self.vectors = x.copy(), self.storage.start(x, mean, len(self.sums) > 0)

    def run(self, draws: Draws, region: Region) -> tuple[int, float, float]:
        memory = self.vectors, self.slopes, self.margins, self.x, self.sums
        return self.kernel(self.data, memory, draws, region)


@functools.cache
def point_saga_kernel(loss: Loss, storage: Any) -> Callable[..., Any]:
    slope, curvature, proximal_slopes = loss.slope, loss.curvature, loss.proximal_slopes
    target, inexact = target_of(loss), loss._traits.self_concordant
    assert proximal_slopes is not None

    def point_saga(data: Data, memory: Any, draws: Draws, region: Region) -> Any:
        vectors, table, margins, x, sums = memory
        indices, last = draws.indices, len(draws.indices) - 1
        most = WORK_LIMIT * len(table) // (storage.entries(data.A) + len(x))
        t, j, moved, work, going = 0, indices[0], 0.0, 0.0, True
        storage.watch(vectors, region.normal, region.level > -math.inf)
        products = storage.products(data.A, vectors, j)
        old_slope = weigh(data, j, slope(margins[j], target(data, j)))
        old_curvature = weigh(data, j, curvature(margins[j], target(data, j)))

        while going:
            i, j, alpha = j, indices[min(t + 1, last)], draws.step_sizes[t]
            if len(sums):
                storage.add_iterate(vectors, alpha, sums)
            step = plan_step(storage, data, vectors, products, i, alpha, table[i], 1.0, True)
            z, c = step.z, step.c
            newton = (z - (margins[i] + c * old_slope)) * (1 / (1 + c * old_curvature))
            after = old_slope + old_curvature * newton
            if not (inexact and abs(newton) <= TOLERANCE):
                b, tolerance = target(data, i), TOLERANCE if inexact else EXACT
                _, after = proximal_slopes(margins[i], z, b, weigh(data, i, c), tolerance)
                after = weigh(data, i, after)
            moved += (after - table[i]) ** 2 * data.norms[i]
            work += abs((after - table[i]) * (z - c * after - margins[i]))
            table[i], margins[i] = after, z - c * after
            if inexact:  # started here, the next sample's derivatives are ready after the move
                old_slope = weigh(data, j, slope(margins[j], target(data, j)))
                old_curvature = weigh(data, j, curvature(margins[j], target(data, j)))
            rows = i, j, indices[min(t + 3, last)], indices[min(t + 6, last)]
            prefetch(margins, rows[2])
            products = take_step(storage, data, vectors, table, sums, rows, step, after)
            t += 1
            going = t <= min(last, most) and products[2] > region.level

        storage.collect(vectors, sums)
        storage.read(vectors, x)
        return t, moved, work

    return compiled(point_saga, slope.__name__, storage.__name__)
