"""Let runs on one dense matrix take turns, so that one fetch of a row from memory serves them all.

Runs with the same seed read the same rows in the same order. So each in turn steps through as many
rows as the processor's cache can hold, and the others then find them there. Only the order of the
work changes: a run computes, bit for bit, what it would compute alone.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..inputs.checks import Indices
from ..losses import Loss
from ..paths import Draws
from ..stopping.watch import Region
from . import dense, shelf, simd
from .jit import compiled
from .path import CompiledPath
from .stages import Data, Job, index_at, stages

TURN = 48_000  # the most entries of the matrix in a turn: two turns fit in a level-2 cache of 1 MB
NOBODY = -1
NEVER = 2**62  # a step that no run reaches


class Convoy:
    """Compiled paths on one problem, which draw the same indices. A path's seat is its position."""

    def __init__(self, paths: list[CompiledPath]) -> None:
        loss, rows, *_ = paths[0].problem.parts
        self.paths, self.data, self.take_turns = paths, paths[0].data, kernel(loss)
        self.turn = dense.HANDFUL * min(max(1, TURN // rows.d // dense.HANDFUL), 8)
        self.shelf = shelf.empty(len(paths))
        self.jobs: dict[int, Job] = {}  # they keep alive the arrays that the shelf points to
        self.newcomer = NOBODY  # whose job is not yet on the shelf

    def give(self, seat: int, draws: Draws, region: Region) -> None:
        """Have this path `advance`, as its turns come."""
        if self.newcomer != NOBODY:
            self._call([])
        self.jobs[seat], self.newcomer = self.paths[seat].job(draws, region), seat

    def advance(self) -> int:
        """Work until some path has done what it was given, and return its seat."""
        seat = self._call(sorted(self.jobs))
        del self.jobs[seat]
        self.paths[seat].count_work()
        return seat

    def _call(self, seats: list[int]) -> int:
        seat, self.newcomer = self.newcomer, NOBODY
        job = self.jobs[seats[0] if seat == NOBODY else seat]
        return self.take_turns(
            self.data, self.shelf, np.array(seats, np.int64), self.turn, seat, job
        )


class Share(NamedTuple):
    """Of the rows for the next turn, `lead` steps ahead, a pair of runs fetches one in `every`."""

    lead: int
    first: int
    every: int


def are_abreast(one: Job, other: Job) -> bool:
    """Whether the two have the same steps before them."""
    same_end = one.k + len(one.draws.indices) == other.k + len(other.draws.indices)
    return same_end and one.k + one.memory.place[0].taken == other.k + other.memory.place[0].taken


def can_step(job: Job, until: int) -> bool:
    place = job.memory.place[0]
    return place.going and not place.snapshot_due and job.k + place.taken < until


def rows_for(job: Job, share: Share) -> tuple[int, int, int]:
    """The rows of this step and the next, and one to fetch meanwhile."""
    indices, t = job.draws.indices, job.memory.place[0].taken
    is_mine = np.uint32(job.k + t) % np.uint32(share.every) == share.first
    ahead = 2 + share.lead if is_mine else 2
    return indices[t], index_at(indices, t + 1), index_at(indices, t + ahead)


@functools.cache
def kernel(loss: Loss) -> Callable[..., int]:
    _, begin, renew, plan, conclude, end = stages(loss, dense)

    def take_turns(data: Data, jobs: Any, seats: Indices, turn: int, new: int, sample: Job) -> int:
        """Seat the sample, if it is `new`. Then work until a job ends, and return its seat."""

        # Numba compiles inner functions in place, which is much quicker than one by one.
        def job_of(seat: int) -> Any:
            return shelf.get(jobs, seat, sample)

        def step_together(one: Job, other: Job, until: int, share: Share) -> None:
            """Two runs at one step fill each other's waits, and share each read of a row."""
            vectors = one.memory.vectors, other.memory.vectors
            while can_step(one, until) and can_step(other, until):
                weights = plan(data, one), plan(data, other)
                sights = simd.move(data.A, rows_for(one, share), vectors, weights)
                conclude(data, one, sights[0])
                conclude(data, other, sights[1])

        def step_alone(job: Job, until: int, share: Share) -> None:
            while can_step(job, until):
                weights = (plan(data, job),)
                sights = simd.move(data.A, rows_for(job, share), (job.memory.vectors,), weights)
                conclude(data, job, sights[0])

        def take_snapshots() -> None:
            for start in range(0, len(data.b), turn):
                for seat in seats:
                    if job_of(seat).memory.place[0].snapshot_due:
                        renew(data, job_of(seat), start, min(start + turn, len(data.b)))

        if new != NOBODY:
            shelf.put(jobs, new, sample)
            begin(data, sample)
        while len(seats):
            hindmost = NEVER
            for seat in seats:
                job = job_of(seat)
                hindmost = min(hindmost, job.k + job.memory.place[0].taken)
            until, snapshots = (hindmost // turn + 1) * turn, False

            for first in range(0, len(seats), 2):
                pair = seats[first : first + 2]
                share = Share(turn, first // 2, (len(seats) + 1) // 2)
                one, other = job_of(pair[0]), job_of(pair[-1])
                if len(pair) == 2 and are_abreast(one, other):
                    step_together(one, other, until, share)
                for seat in pair:  # before its partner can go on without it
                    place = job_of(seat).memory.place[0]
                    if not (place.going or place.snapshot_due):
                        end(job_of(seat))
                        return int(seat)
                for seat in pair:
                    step_alone(job_of(seat), until, share)
                    snapshots |= job_of(seat).memory.place[0].snapshot_due
            if snapshots:
                take_snapshots()
        return NOBODY

    return compiled(take_turns)
