"""`sweep`: many runs of `solve`, in parallel and cached."""

import inspect
import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ._arguments import Options
from ._engine.messages import ConvergenceWarning
from ._fit import Optimum
from ._inputs import checks
from ._sweeps.tasks import Setting, Task, list_tasks, run_tasks
from .scheme import Method
from .solver import Result, run, solve


@dataclass(frozen=True, eq=False)
class Run:
    """A run holds one result of `sweep`, and the settings that gave it.

    Attributes:
        method: The method, with all its parameters filled in.
        relative_step: The run's entry of `relative_steps`, or None if they were not given.
        seed: The seed that drew the indices and, from a recipe, the problem.
        L: The problem's largest smoothness constant, or None if it has none. With
            `probabilities`, L is that of the f_i/(n p_i), here and in `relative_step`.
        optimum: The problem's `Optimum`. For your own loss or finite sum it may be None.
        result: The `Result` of the run.
    """

    method: Method
    relative_step: float | None
    seed: int
    L: float | None
    optimum: Optimum | None
    result: Result


def sweep(
    problem: Any,
    methods: Iterable[Method],
    *,
    relative_steps: Iterable[float] | None = None,
    runs: int = 1,
    seed: int = 0,
    accuracy: float | None = None,
    n_jobs: int | None = None,
    cache: bool | str | os.PathLike[str] = True,
    progress: bool = True,
    **options: Any,
) -> list[Run]:
    """Solve with every method, step size and seed.

    The runs come back ordered by seed, then method, then step size. Work is handed out by joblib,
    so `joblib.parallel_config` can send it to a cluster. On one kind of processor the numbers do
    not depend on `n_jobs`, except in their last digits with Apple's Accelerate, whose threads
    cannot be limited.

    Args:
        problem: A problem, or a `Synthetic` recipe, which draws a new one for each seed.
        methods: Instances of methods.
        relative_steps: Values of αL, each tried in place of the methods' own step sizes.
        runs: How many seeds to use, counting up from `seed`.
        seed: The first seed.
        accuracy: Stop each run at the first k with F(x^k) − inf F ≤ accuracy.
        n_jobs: The number of workers; by default that of `joblib.parallel_config`, or else
            `$VRLIB_JOBS`, or else one per core.
        cache: False, or a folder for finished runs; by default `$VRLIB_CACHE`, or else
            `~/.cache/vrlib`. Runs with your own problem, loss, method or schedule are not
            cached, because a change to their code could not be noticed.
        progress: Whether to show a progress bar in a terminal or a notebook.
        **options: Passed on to `solve`.

    >>> from vrlib import SAGA, SAPA, Synthetic, sweep
    >>> recipe = Synthetic("least_squares", n=100, d=10)
    >>> runs = sweep(recipe, [SAPA(), SAGA()], relative_steps=[0.2, 50],
    ...              accuracy=0.01, max_iter=50_000, n_jobs=1, cache=False)
    >>> [run.result.status for run in runs]
    ['converged', 'diverged', 'converged', 'diverged']
    """
    inspect.signature(solve).bind(problem, None, **options)  # refuse an unknown keyword at once
    setting = Setting(problem, accuracy, options)
    tasks = list_tasks(methods, relative_steps, runs, seed, int(problem.d))
    answers = run_tasks(_run_task, setting, tasks, n_jobs, cache, progress)
    for message in dict.fromkeys(message for _, messages in answers for message in messages):
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return [each for each, _ in answers]


def _run_task(setting: Setting, task: Task) -> tuple[Run, list[str]]:
    """Return the run and its warnings, which must reach the caller from a worker or the cache."""
    problem, best, doubt = setting.problem(task.seed)
    given = {**setting.options, "seed": task.seed}
    if best is not None and setting.accuracy is not None:
        given["target"] = best.value + setting.accuracy
    options = Options(problem, **given)
    drawn = options.drawn
    method, L, messages = task.method, getattr(drawn, "L", None), [doubt] if doubt else []
    if task.relative_step is not None:
        method = method.with_parameters(step=task.relative_step / checks.smoothness(drawn))
    method = method.with_defaults(drawn)
    result = run(problem, method, options)
    if options.max_iter is None and result.status != "converged":
        messages.append(result.message)
    return Run(method, task.relative_step, task.seed, L, best, result), messages
