"""One compiled loop for all nine methods, any loss and either storage of the rows.

The methods differ only in when they refresh the table of slopes, and in the kind of their step.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ..._inputs.checks import Array, Indices
from ..._losses.roots import EXACT
from ...losses import Loss
from ..backends import Draws, Refresh, Region
from .dense import HANDFUL
from .jit import compiled
from .step import WORK_LIMIT, Data, plan_step, take_step, target_of, weigh


class Rule(NamedTuple):
    refresh: int
    proximal: bool
    m: int
    p: float


class Memory(NamedTuple):
    """A run's state, which the kernel changes in place."""

    vectors: Any  # the iterate and the mean, as the storage keeps them
    table: Array
    x: Array  # the iterate, whenever the kernel has returned
    kept: Array  # the next snapshot
    gradient: Array  # room for a new mean
    sums: Array  # sums of α x: over the run in the first row, over this inner loop in the last
    trace: Array  # unless it is empty, a row for each new iterate


def take_mean(total: Array, weight: float, mean: Array) -> None:
    """Turn a weighted sum into a mean, and start the sum afresh."""
    for j in range(len(mean)):
        mean[j], total[j] = total[j] / weight, 0.0


@functools.cache
def method_kernel(loss: Loss, storage: Any) -> Callable[..., tuple[int, int]]:
    # Numba's cache can tell functions apart, but not the objects that hold them.
    slope, proximal_slopes, target = loss.slope, loss.proximal_slopes, target_of(loss)
    assert proximal_slopes is not None

    def run(data: Data, rule: Rule, memory: Memory, k: int, draws: Draws, region: Region) -> Any:
        """Return the numbers of iterations and of full gradients that it has made."""
        vectors, table, x, kept, gradient, sums, trace = memory
        indices, n, last, refresh = draws.indices, len(table), len(draws.indices) - 1, rule.refresh
        loops = refresh >= Refresh.LOOP_RANDOM.value
        t, passes, most = 0, 0, WORK_LIMIT * n // (storage.entries(data.A) + len(x))
        seen, j, going = k % rule.m, indices[0], True  # `seen` counts the inner loop's iterates
        snapshot_due = loops and seen == 0
        storage.watch(vectors, region.normal, region.level > -math.inf)
        products = storage.products(data.A, vectors, j)

        while going or snapshot_due:
            if snapshot_due:  # renew the whole table, and the mean
                storage.collect(vectors, sums)
                storage.read(vectors, x)
                gradient[:] = 0
                for start in range(0, n, HANDFUL):
                    handful = data.every[start : start + HANDFUL]
                    storage.find_margins(data.A, handful, x if loops else kept, table)
                    for row in handful:
                        table[row] = weigh(data, row, slope(table[row], target(data, row)))
                    storage.add_rows(data.A, handful, table, gradient)
                storage.write(vectors, x, gradient)
                products = storage.products(data.A, vectors, j)
                passes, most, snapshot_due = passes + 1, most - n, False
                continue

            i, j, alpha, seen = j, indices[min(t + 1, last)], draws.step_sizes[t], seen + 1
            if refresh == Refresh.ALL_ON_HEADS.value:
                snapshot_due = draws.coins[t] < rule.p
            if snapshot_due or (refresh == Refresh.LOOP_RANDOM.value and draws.coins[t] < 1 / seen):
                storage.read(vectors, kept)
            if len(sums):
                storage.add_iterate(vectors, alpha, sums)

            factor = data.factors[i] if len(data.factors) else 1.0
            step = plan_step(
                storage, data, vectors, products, i, alpha, table[i], factor, rule.proximal
            )
            if rule.proximal:
                c = weigh(data, i, step.c)
                before, after = proximal_slopes(products[0], step.z, target(data, i), c, EXACT)
                before, after = weigh(data, i, before), weigh(data, i, after)
            else:
                before = after = weigh(data, i, slope(products[0], target(data, i)))
            if refresh == Refresh.ONE_BEFORE.value:
                table[i] = before
            elif refresh == Refresh.ONE_AFTER.value:
                table[i] = after
            rows = i, j, indices[min(t + 3, last)], indices[min(t + 6, last)]
            products = take_step(storage, data, vectors, table, sums, rows, step, after)

            if loops and seen == rule.m:
                seen = 0
                if refresh != Refresh.LOOP_LAST.value:
                    storage.collect(vectors, sums)
                    if refresh == Refresh.LOOP_AVERAGE.value:
                        take_mean(sums[-1], alpha * rule.m, kept)
                    storage.write(vectors, kept, gradient)
                    products = storage.products(data.A, vectors, j)
            if len(trace):
                storage.read(vectors, trace[t])
            t += 1
            a_x, _, height = products
            going = t <= min(last, most) and height > region.level
            if going:
                going = not storage.may_exceed(vectors, region.radius, k + t, a_x, data.norms[j])
            if going and loops and seen == 0:  # a loop pays for its gradient only once it starts
                snapshot_due = True

        storage.collect(vectors, sums)
        storage.read(vectors, x)
        return t, passes

    return compiled(run, slope.__name__, storage.__name__)


@functools.cache
def partial_sum_kernel(loss: Loss, storage: Any) -> Callable[..., float]:
    value, slope, target = loss.value, loss.slope, target_of(loss)

    def partial_sum(
        data: Data, rows: Indices, x: Array, ceiling: float, slopes: Array, gradient: Array
    ) -> float:
        """Return these rows' share of the mean loss. Write their slopes, and its gradient.

        The pass ends early once the rows so far contribute more than `ceiling`. If the loss is
        never negative, any such partial sum is a convex function that lies below the mean loss.
        """
        total, gradient[:] = 0.0, 0
        for start in range(0, len(rows), HANDFUL):
            handful = rows[start : start + HANDFUL]
            storage.find_margins(data.A, handful, x, slopes)
            for i in handful:
                if not math.isnan(ceiling):  # or else only the slopes are wanted
                    total += weigh(data, i, value(slopes[i], target(data, i)))
                slopes[i] = weigh(data, i, slope(slopes[i], target(data, i)))
            storage.add_rows(data.A, handful, slopes, gradient)
            if start >= 64 and total > ceiling * len(slopes):
                break
        return total / len(slopes)

    return compiled(partial_sum, slope.__name__, storage.__name__)
