"""The stages of a compiled run, for all nine methods, any loss and either storage of the rows.

Here e^k = table[i] a_i − mean, where `table` holds n slopes and `mean` is the mean of the gradients
that they stand for. The methods differ only in when they refresh the two. All state is in the
`Job`, so a run can be left off and resumed between any two stages.
"""

import functools
import math
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..inputs.checks import Array, Indices
from ..losses import EXACT, Loss
from ..paths import Draws
from ..scheme import Refresh
from . import simd
from .dense import HANDFUL, Sight, Weights
from .jit import published

WORK_LIMIT = 50_000_000  # matrix entries read before Python gets a chance to see Ctrl-C

PLACE = np.dtype(  # how far a job has come
    [
        ("taken", int),  # steps
        ("most", int),  # the steps that WORK_LIMIT allows
        ("passes", int),  # full gradients
        ("seen", int),  # iterates of this inner loop
        ("a_x", float),  # ⟨a_i, x⟩ and ⟨a_i, mean⟩, for the next i
        ("a_mean", float),
        ("owed", float),  # to the intercept, after the present move
        ("going", bool),  # whether steps are left, and x is still in the region
        ("snapshot_due", bool),  # whether the whole table must first be renewed
    ],
    align=True,
)


class Data(NamedTuple):
    A: Any  # as the storage unpacks it
    b: Array
    norms: Array
    l2: float
    intercept: bool


class Rule(NamedTuple):
    refresh: int
    proximal: bool
    m: int
    p: float


class Memory(NamedTuple):
    """A run's state, which the stages change in place."""

    vectors: Any  # the iterate and the mean, as the storage keeps them
    table: Array
    x: Array  # the iterate, whenever a job has ended
    kept: Array  # the next snapshot
    gradient: Array  # room for a new mean
    sums: Array  # sums of α x: over the run in the first row, over this inner loop in the last
    every: Indices  # 0, …, n − 1
    place: Any  # one record of PLACE


class Limits(NamedTuple):
    """A `Region`, in a form that compiled code can take."""

    normal: Array
    level: float
    radius: float


class Job(NamedTuple):
    """From step k on, take steps until the draws or the region end."""

    rule: Rule
    memory: Memory
    k: int
    draws: Draws
    limits: Limits


class Stages(NamedTuple):
    """Not yet compiled. A step is `plan`, the storage's `move`, and `conclude`."""

    add_up: Callable[..., float]
    begin: Callable[..., None]
    renew: Callable[..., None]
    plan: Callable[..., Weights]
    conclude: Callable[..., None]
    end: Callable[..., None]


def index_at(indices: Indices, t: int) -> int:
    """The job's t-th index, or else its last."""
    return indices[min(t, len(indices) - 1)]


def take_mean(total: Array, weight: float, mean: Array) -> None:
    """Turn a weighted sum into a mean, and start the sum afresh."""
    for j in range(len(mean)):
        mean[j], total[j] = total[j] / weight, 0.0


@functools.cache
def stages(loss: Loss, storage: ModuleType) -> Stages:
    # Numba's cache can tell functions apart, but not the objects that hold them.
    value, slope, proximal_slopes = loss.value, loss.slope, loss.proximal_slopes
    find_margins, add_rows, entries = storage.find_margins, storage.add_rows, storage.entries
    look, read, write = storage.look, storage.read, storage.write
    add_iterate, collect, tidy = storage.add_iterate, storage.collect, storage.tidy
    coordinate, nudge = storage.coordinate, storage.nudge
    watch, may_exceed = storage.watch, storage.may_exceed

    @published
    def add_up(
        data: Data, rows: Indices, x: Array, slopes: Array, gradient: Array, ceiling: float
    ) -> float:
        """Find these rows' slopes, and add their share to the gradient. Return their losses' sum.

        The pass ends early once that sum is above `ceiling`. With NaN there, it is not wanted.
        """
        total = 0.0
        for start in range(0, len(rows), HANDFUL):
            handful = rows[start : start + HANDFUL]
            find_margins(data.A, handful, x, slopes)
            for i in handful:
                if not math.isnan(ceiling):
                    total += value(slopes[i], data.b[i])
                slopes[i] = slope(slopes[i], data.b[i])
            add_rows(data.A, handful, slopes, gradient)
            if start >= 64 and total > ceiling:
                break
        return total

    @published
    def begin(data: Data, job: Job) -> None:
        rule, memory, k, draws, limits = job
        place = memory.place[0]
        place.taken, place.passes, place.seen, place.going = 0, 0, k % rule.m, True
        place.most = WORK_LIMIT * len(data.b) // (entries(data.A) + len(memory.x))
        place.snapshot_due = rule.refresh >= Refresh.LOOP_RANDOM.value and place.seen == 0
        watch(memory.vectors, limits.normal, limits.level > -math.inf)
        place.a_x, place.a_mean, _ = look(data.A, memory.vectors, draws.indices[0])

    @published
    def renew(data: Data, job: Job, start: int, stop: int) -> None:
        """Renew these rows of the table, and after the last row the mean."""
        vectors, table, x, kept, gradient, sums, every, places = job.memory
        if start == 0:
            collect(vectors, sums)
            read(vectors, x)
            gradient[:] = 0
        point = x if job.rule.refresh >= Refresh.LOOP_RANDOM.value else kept
        add_up(data, every[start:stop], point, table, gradient, math.nan)
        if stop == len(table):
            write(vectors, x, gradient)
            place = places[0]
            place.a_x, place.a_mean, _ = look(
                data.A, vectors, index_at(job.draws.indices, place.taken)
            )
            place.passes, place.most = place.passes + 1, place.most - len(table)
            place.snapshot_due = False

    @published
    def plan(data: Data, job: Job) -> Weights:
        """Do all of a step but its move, and return the weights of that."""
        _, b, norms, l2, intercept = data
        vectors, table, x, kept, _, sums, _, places = job.memory
        place, rule, draws = places[0], job.rule, job.draws
        t, a_x, refresh = place.taken, place.a_x, rule.refresh
        i, coin, alpha = draws.indices[t], draws.coins[t], draws.steps[t]
        place.seen += 1
        if refresh == Refresh.ALL_ON_HEADS.value and coin < rule.p:
            place.snapshot_due = True
        if place.snapshot_due or (refresh == Refresh.LOOP_RANDOM.value and coin < 1 / place.seen):
            read(vectors, kept)
        if len(sums):
            add_iterate(vectors, alpha, sums)

        stored = table[i]
        if rule.proximal:
            shrink = 1 / (1 + alpha * l2)
            step = alpha * shrink
            c, z = step * norms[i], shrink * a_x - step * place.a_mean
        else:
            shrink, step, c, z = 1 - alpha * l2, alpha, 0.0, a_x
        free = free_mean = 0.0
        if intercept:  # the last unknown is spared the ridge term: undo that shrinking
            free, free_mean = coordinate(vectors, len(x) - 1)
            c += alpha - step
            z += (1 - shrink) * free - (alpha - step) * free_mean
        if rule.proximal:
            before, after = proximal_slopes(a_x, z + c * stored, b[i], c, EXACT)
        else:
            before = after = slope(a_x, b[i])
        if refresh == Refresh.ONE_BEFORE.value:
            table[i] = before
        elif refresh == Refresh.ONE_AFTER.value:
            table[i] = after

        soon = index_at(draws.indices, t + 2)
        simd.prefetch(table, soon)
        simd.prefetch(b, soon)
        simd.prefetch(norms, soon)
        tidy(vectors, shrink, sums)
        if intercept:
            spared = (1 - shrink) * free + (alpha - step) * (stored - after - free_mean)
            if shrink == 0:
                place.owed = spared
            else:
                nudge(vectors, len(x) - 1, spared / shrink)
        return shrink, -step, step * (stored - after), (table[i] - stored) / len(b)

    @published
    def conclude(data: Data, job: Job, sight: Sight) -> None:
        """End a step, given what its move saw."""
        vectors, _, x, kept, gradient, sums, _, places = job.memory
        place, rule = places[0], job.rule
        j = index_at(job.draws.indices, place.taken + 1)
        if place.owed != 0:
            nudge(vectors, len(x) - 1, place.owed)
            place.owed, sight = 0.0, look(data.A, vectors, j)
        loop_ends = rule.refresh >= Refresh.LOOP_RANDOM.value and place.seen == rule.m
        if loop_ends:
            place.seen = 0
            if rule.refresh != Refresh.LOOP_LAST.value:
                collect(vectors, sums)
                if rule.refresh == Refresh.LOOP_AVERAGE.value:
                    take_mean(sums[-1], job.draws.steps[place.taken] * rule.m, kept)
                write(vectors, kept, gradient)
                sight = look(data.A, vectors, j)

        a_x, a_mean, height = sight
        taken = place.taken + 1
        place.taken, place.a_x, place.a_mean = taken, a_x, a_mean
        if not (
            taken < len(job.draws.indices)
            and taken <= place.most
            and height > job.limits.level
            and not may_exceed(vectors, job.limits.radius, job.k + taken, a_x, data.norms[j])
        ):
            place.going = False
        elif loop_ends:  # a loop pays for its own gradient, so not before it starts
            place.snapshot_due = True

    @published
    def end(job: Job) -> None:
        collect(job.memory.vectors, job.memory.sums)
        read(job.memory.vectors, job.memory.x)

    return Stages(add_up, begin, renew, plan, conclude, end)
