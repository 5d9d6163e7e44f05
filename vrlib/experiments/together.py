"""Solve one problem with several methods side by side, where that is faster than one by one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..inputs.rows import DenseRows
from ..paths import compiled_code
from ..problems import as_finite_sum
from ..progress import raise_if_called_off
from ..results import Result
from ..scheme import Method
from ..solver import Options, Progress
from .synthetic import Synthetic

MOST_RUNS = 16  # side by side. More would gain little, and be lost together in an interruption
LEAST_ENTRIES = 2**20  # a smaller matrix stays in the processor's cache anyway
LEAST_COLUMNS = 64  # shorter rows cost less to fetch than each run's own table


def pays(source: Any) -> bool:
    """Whether runs on this linear model, or this recipe, spend much time waiting for rows."""
    if not isinstance(source, Synthetic):
        model = as_finite_sum(source).as_linear_model()
        if model is None or not isinstance(model.parts.rows, DenseRows):
            return False
    return bool(source.n * source.d >= LEAST_ENTRIES and source.d >= LEAST_COLUMNS)


def solve_together(problem: Any, methods: Sequence[Method], **options: Any) -> list[Result]:
    """Exactly `[solve(problem, method, **options) for method in methods]`, if they all compile."""
    speed = compiled_code()
    assert speed is not None
    with np.errstate(over="ignore", invalid="ignore"):
        runs = [Progress(problem, each, Options.checked(problem, **options)) for each in methods]
        convoy = speed.Convoy([run.path for run in runs])

        def send_on(seat: int) -> None:
            if runs[seat].status is None:
                convoy.give(seat, runs[seat].next_draws(), runs[seat].watch.region)

        for seat in range(len(runs)):
            send_on(seat)
        while convoy.jobs:
            seat = convoy.advance()
            runs[seat].take_stock()
            send_on(seat)
            raise_if_called_off()
        return [run.report() for run in runs]
