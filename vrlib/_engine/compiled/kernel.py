"""One compiled loop for all nine methods, any loss and either storage of the rows.

Here e^k = table[i] a_i/(n p_i) − mean, where `table` holds n slopes and `mean` is the mean of the
gradients that they stand for. The methods differ only in when they refresh the two.
"""

import functools
import math
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

from ..._fit.point_saga import TOLERANCE
from ..._inputs.checks import Array, Indices
from ...losses import EXACT, Loss
from ..backends import Draws, Refresh, Region
from . import own_loss
from .dense import HANDFUL
from .jit import compiled
from .simd import prefetch

WORK_LIMIT = 50_000_000  # matrix entries read before Python gets a chance to see Ctrl-C


class Data(NamedTuple):
    A: Any  # as the storage unpacks it
    b: Array
    norms: Array
    weights: Array  # empty if they are all 1
    factors: Array  # the 1/(n p_i), and empty if the draws are uniform
    l2: float
    intercept: bool
    every: Indices  # 0, …, n − 1
    addresses: tuple[int, ...]  # of the functions of a caller's own loss


class Rule(NamedTuple):
    refresh: int
    proximal: bool
    m: int
    p: float


class Memory(NamedTuple):
    """A run's state, which the kernel changes in place."""

    vectors: Any  # the iterate and the mean, as the storage keeps them
    table: Array
    margins: Array
    x: Array  # the iterate, whenever the kernel has returned
    kept: Array  # the next snapshot
    gradient: Array  # room for a new mean
    sums: Array  # sums of α x: over the run in the first row, over this inner loop in the last
    trace: Array  # unless it is empty, a row for each new iterate


def plain_target(data: Data, i: int) -> Any:
    return data.b[i]


def weigh(data: Data, i: int, value: float) -> float:
    """As `Objective.weigh`."""
    if len(data.weights) == 0:
        return value
    return data.weights[i] * value if data.weights[i] > 0 else 0.0


def take_mean(total: Array, weight: float, mean: Array) -> None:
    """Turn a weighted sum into a mean, and start the sum afresh."""
    for j in range(len(mean)):
        mean[j], total[j] = total[j] / weight, 0.0


@functools.cache
def loop_kernel(loss: Loss, storage: ModuleType, automatic: bool) -> Callable[..., Any]:
    """If `automatic`, the iterates are those of `point_saga.PlainLoop`."""
    # Numba's cache can tell functions apart, but not the objects that hold them.
    slope, curvature, proximal_slopes = loss.slope, loss.curvature, loss.proximal_slopes
    assert proximal_slopes is not None
    inexact = automatic and loss is not own_loss.BY_ADDRESS
    target = own_loss.target if loss is own_loss.BY_ADDRESS else plain_target
    find_margins, add_rows, entries = storage.find_margins, storage.add_rows, storage.entries
    products, move, read, write = storage.products, storage.move, storage.read, storage.write
    add_iterate, collect, rescale = storage.add_iterate, storage.collect, storage.rescale
    coordinate, add_to_coordinate = storage.coordinate, storage.add_to_coordinate
    watch, may_exceed = storage.watch, storage.may_exceed

    def run(
        data: Data, rule: Rule, memory: Memory, k: int, draws: Draws, region: Region
    ) -> tuple[int, int, float, float]:
        A, b, norms, sample_weights, factors, l2, intercept, every, _ = data
        vectors, table, margins, x, kept, gradient, sums, trace = memory
        indices, n, last, end = draws.indices, len(b), len(draws.indices) - 1, len(x) - 1
        refresh = Refresh.ONE_AFTER.value if automatic else rule.refresh  # a constant is faster
        loops = refresh >= Refresh.LOOP_RANDOM.value
        t, passes, moved, work, most = 0, 0, 0.0, 0.0, WORK_LIMIT * n // (entries(A) + len(x))
        seen, j, going = k % rule.m, indices[0], True  # `seen` counts the inner loop's iterates
        snapshot_due = loops and seen == 0
        watch(vectors, region.normal, region.level > -math.inf)
        a_x, a_mean, height = products(A, vectors, j)
        old_slope = weigh(data, j, slope(margins[j], target(data, j)))
        old_curvature = weigh(data, j, curvature(margins[j], target(data, j)))

        while going or snapshot_due:
            if snapshot_due:  # renew the whole table, and the mean
                collect(vectors, sums)
                read(vectors, x)
                gradient[:] = 0
                for start in range(0, n, HANDFUL):
                    handful = every[start : start + HANDFUL]
                    find_margins(A, handful, x if loops else kept, table)
                    for row in handful:
                        table[row] = weigh(data, row, slope(table[row], target(data, row)))
                    add_rows(A, handful, table, gradient)
                write(vectors, x, gradient)
                a_x, a_mean, _ = products(A, vectors, j)
                passes, most, snapshot_due = passes + 1, most - n, False
                continue

            i, j, alpha, seen = j, indices[min(t + 1, last)], draws.step_sizes[t], seen + 1
            if refresh == Refresh.ALL_ON_HEADS.value:
                snapshot_due = draws.coins[t] < rule.p
            if snapshot_due or (refresh == Refresh.LOOP_RANDOM.value and draws.coins[t] < 1 / seen):
                read(vectors, kept)
            if len(sums):
                add_iterate(vectors, alpha, sums)

            # The step is x ← shrink · x − step · (mean + factor · (after − stored) a_i).
            stored, factor = table[i], 1.0 if automatic or len(factors) == 0 else factors[i]
            if automatic or rule.proximal:
                shrink = 1 / (1 + alpha * l2)
                step = alpha * shrink
                c, z = step * norms[i], shrink * a_x - step * a_mean
            else:
                shrink, step, c, z = 1 - alpha * l2, alpha, 0.0, a_x
            free = free_mean = 0.0
            if intercept:  # the last unknown is spared the ridge term: undo that shrinking
                free, free_mean = coordinate(vectors, end)
                c += alpha - step
                z += (1 - shrink) * free - (alpha - step) * free_mean
            c *= factor
            z += c * stored
            if inexact:
                newton = (z - (margins[i] + c * old_slope)) * (1 / (1 + c * old_curvature))
                before, after = old_slope, old_slope + old_curvature * newton
                if not abs(newton) <= TOLERANCE:
                    c_i = weigh(data, i, c)
                    _, after = proximal_slopes(margins[i], z, target(data, i), c_i, TOLERANCE)
                    after = weigh(data, i, after)
            elif automatic or rule.proximal:
                guess = margins[i] if automatic else a_x
                before, after = proximal_slopes(guess, z, target(data, i), weigh(data, i, c), EXACT)
                before, after = weigh(data, i, before), weigh(data, i, after)
            else:
                before = after = weigh(data, i, slope(a_x, target(data, i)))
            if automatic:
                moved += (after - stored) ** 2 * norms[i]
                work += abs((after - stored) * (z - c * after - margins[i]))
                margins[i] = z - c * after
            if inexact:  # started here, the next sample's derivatives are ready after the move
                old_slope = weigh(data, j, slope(margins[j], target(data, j)))
                old_curvature = weigh(data, j, curvature(margins[j], target(data, j)))
            if refresh == Refresh.ONE_BEFORE.value:
                table[i] = before
            elif refresh == Refresh.ONE_AFTER.value:
                table[i] = after

            soon, later = indices[min(t + 3, last)], indices[min(t + 6, last)]
            prefetch(table, soon)
            prefetch(b, soon)
            prefetch(norms, soon)
            if len(sample_weights):
                prefetch(sample_weights, soon)
            if automatic:
                prefetch(margins, soon)
            elif len(factors):
                prefetch(factors, soon)
            rescale(vectors, shrink, sums)
            owed = 0.0  # to the intercept, after a move that would forget it
            if intercept:
                direction = factor * (stored - after) - free_mean
                spared = (1 - shrink) * free + (alpha - step) * direction
                if shrink == 0:
                    owed = spared
                else:
                    add_to_coordinate(vectors, end, spared / shrink)
            weights = shrink, -step, step * factor * (stored - after), (table[i] - stored) / n
            a_x, a_mean, height = move(A, vectors, (i, j, soon, later), weights)
            if owed != 0:
                add_to_coordinate(vectors, end, owed)
                a_x, a_mean, height = products(A, vectors, j)

            if loops and seen == rule.m:
                seen = 0
                if refresh != Refresh.LOOP_LAST.value:
                    collect(vectors, sums)
                    if refresh == Refresh.LOOP_AVERAGE.value:
                        take_mean(sums[-1], draws.step_sizes[t] * rule.m, kept)
                    write(vectors, kept, gradient)
                    a_x, a_mean, height = products(A, vectors, j)
            if len(trace):
                read(vectors, trace[t])
            t += 1
            going = t <= min(last, most) and height > region.level
            if going and not automatic:
                going = not may_exceed(vectors, region.radius, k + t, a_x, norms[j])
            if going and loops and seen == 0:  # a loop pays for its gradient only once it starts
                snapshot_due = True

        collect(vectors, sums)
        read(vectors, x)
        return t, passes, moved, work

    return compiled(run, slope.__name__, storage.__name__, automatic)


@functools.cache
def partial_sum_kernel(loss: Loss, storage: ModuleType) -> Callable[..., float]:
    value, slope = loss.value, loss.slope
    target = own_loss.target if loss is own_loss.BY_ADDRESS else plain_target
    find_margins, add_rows = storage.find_margins, storage.add_rows

    def partial_sum(
        data: Data, rows: Indices, x: Array, ceiling: float, slopes: Array, gradient: Array
    ) -> float:
        """The share of these rows in the mean loss, with their slopes and the share's gradient.

        The pass ends early once the rows so far contribute more than `ceiling`. If the loss is
        never negative, any such partial sum is a convex function that lies below the mean loss.
        """
        total, gradient[:] = 0.0, 0
        for start in range(0, len(rows), HANDFUL):
            handful = rows[start : start + HANDFUL]
            find_margins(data.A, handful, x, slopes)
            for i in handful:
                if not math.isnan(ceiling):  # or else only the slopes are wanted
                    total += weigh(data, i, value(slopes[i], target(data, i)))
                slopes[i] = weigh(data, i, slope(slopes[i], target(data, i)))
            add_rows(data.A, handful, slopes, gradient)
            if start >= 64 and total > ceiling * len(slopes):
                break
        return total / len(slopes)

    return compiled(partial_sum, slope.__name__, storage.__name__)
