"""What is compiled for one run by itself: its steps, and a pass over some of the rows."""

import functools
import importlib
from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple

from ..inputs.checks import Array, Indices
from ..inputs.rows import Rows
from ..losses import Loss
from .jit import compiled
from .stages import Data, Job, index_at, stages


class Kernels(NamedTuple):
    run: Callable[..., None]
    partial_sum: Callable[..., float]


def storage_of(rows: Rows) -> ModuleType:
    return importlib.import_module(f".{rows.kernel}", __package__)


@functools.cache
def kernels(loss: Loss, storage: ModuleType) -> Kernels:
    add_up, begin, renew, plan, conclude, end = stages(loss, storage)
    move = storage.move

    def run(data: Data, job: Job) -> None:
        place, indices = job.memory.place[0], job.draws.indices
        begin(data, job)
        while place.going or place.snapshot_due:
            if place.snapshot_due:
                renew(data, job, 0, len(data.b))
            while place.going and not place.snapshot_due:
                t = place.taken
                following, soon = index_at(indices, t + 1), index_at(indices, t + 2)
                rows = indices[t], following, soon, index_at(indices, t + 4)
                weights = plan(data, job)
                conclude(data, job, move(data.A, job.memory.vectors, rows, weights))
        end(job)

    def partial_sum(
        data: Data, rows: Indices, x: Array, ceiling: float, slopes: Array, gradient: Array
    ) -> float:
        """The share of these rows in the mean loss, with their slopes and the share's gradient.

        The pass ends early once the rows so far contribute more than `ceiling`. Any such partial
        sum is a convex function that lies below the mean loss.
        """
        gradient[:] = 0
        return add_up(data, rows, x, slopes, gradient, ceiling * len(slopes)) / len(slopes)

    return Kernels(compiled(run), compiled(partial_sum))
