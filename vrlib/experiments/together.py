"""Solve one problem with several methods side by side, where that is faster than one by one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import tee
from typing import Any

import numpy as np

from ..inputs.options import Options
from ..inputs.rows import overflows_cache
from ..paths import can_compile, compiled_code
from ..problems import as_finite_sum
from ..progress import raise_if_called_off
from ..results import Result
from ..scheme import Method
from ..solver import Progress, solve
from .synthetic import Synthetic

MOST_RUNS = 32  # side by side. More would gain little, and be lost together in an interruption


def pays(source: Any) -> bool:
    """Whether runs on this problem, or this recipe, spend much of their time waiting for rows."""
    if isinstance(source, Synthetic):
        return overflows_cache(source.n, source.d)
    model = as_finite_sum(source).as_linear_model()
    return model is not None and model.parts.rows.is_slow_to_read


def solve_each(problem: Any, methods: Sequence[Method], **options: Any) -> list[Result]:
    """`solve` with each method: side by side if that pays, and else one by one."""
    if len(methods) > 1 and pays(problem) and all(can_compile(problem, m) for m in methods):
        return solve_together(problem, methods, **options)
    return [solve(problem, method, **options) for method in methods]


def solve_together(problem: Any, methods: Sequence[Method], **options: Any) -> list[Result]:
    """Exactly the results of `solve` with each method, if all compile, on dense rows."""
    speed = compiled_code()
    assert speed is not None
    checked = Options.checked(problem, **options)
    with np.errstate(over="ignore", invalid="ignore"):
        runs = [
            Progress(problem, method, replace(checked, marks=marks, x0=checked.x0.copy()))
            for method, marks in zip(methods, tee(checked.marks, len(methods)), strict=True)
        ]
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
