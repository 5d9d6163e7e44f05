"""The runs of a sweep: list them, look them up in the cache, and hand the rest to workers."""

import functools
import os
import threading
import warnings
from collections.abc import Callable
from contextlib import closing
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Options, as_finite_sum, require_method
from .._engine.choice import has_kernel, has_numba, machine_code
from .._engine.progress import progress_bar
from .._fit import Optimum, find_optimum
from .._inputs import checks, memory
from .._inputs.checks import Array
from ..problems import FiniteSum, LeastSquares, Logistic
from ..scheme import Decay, Method
from ..synthetic import Synthetic
from .cache import Cache
from .workers import hand_out, one_blas_thread

RUN = 2500  # bytes that a finished run takes, beside its x
OTHER_PROBLEM = (
    "The problem differs in a worker, which imports its module afresh, so such runs are repeated "
    "in this process. Keep parameters in a closure or an attribute, not in globals that you change."
)


class Task(NamedTuple):
    """What differs between the runs of a sweep."""

    seed: int
    method: Method
    relative_step: float | None

    @property
    def is_ours(self) -> bool:
        """Whether the method and its schedule hold none of the caller's code."""
        step = self.method.step
        return has_kernel(self.method) and (not callable(step) or type(step) is Decay)


def list_tasks(methods: Any, relative_steps: Any, runs: int, seed: int, d: int) -> list[Task]:
    methods = [methods] if isinstance(methods, Method) else list(methods)
    for method in methods:
        require_method(method)
    steps: list[float | None] = [None]
    if relative_steps is not None:
        steps = [checks.positive("each of relative_steps", step) for step in relative_steps]
    first, runs = checks.whole("seed", seed, 0), checks.whole("runs", runs, 1)
    count = runs * len(methods) * len(steps)
    memory.require(f"a sweep of {count:,} runs", count * (RUN + 8 * d))
    return [Task(*each) for each in product(range(first, first + runs), methods, steps)]


class Setting:
    """What the runs of a sweep share."""

    def __init__(self, problem: Any, accuracy: float | None, options: dict[str, Any]) -> None:
        self.source, self.options, self.is_recipe = problem, options, isinstance(problem, Synthetic)
        self.is_linear = self.is_recipe or as_finite_sum(problem).as_linear_model() is not None
        self.accuracy = None if accuracy is None else checks.positive("accuracy", accuracy)
        if accuracy is not None and (not self.is_linear or "target" in options):
            raise ValueError("accuracy needs a linear model and no target; else give target")
        self.best: tuple[Optimum | None, str | None] = None, None
        self.is_ours = self.is_linear and type(problem) in (Synthetic, LeastSquares, Logistic)
        self.address = id(self)  # a worker process has a copy, at another address

    def evidence(self, x: Array) -> Array:
        """Return F and ∇F at the start and at x, as this process computes them."""
        problem = as_finite_sum(self.source)
        start = Options(problem, x0=self.options.get("x0")).x0
        with np.errstate(all="ignore"):
            return np.array([[problem.value(at), *problem.gradient(at)] for at in (start, x)])

    def problem(self, seed: int) -> tuple[FiniteSum, Optimum | None, str | None]:
        """Return the problem for this seed, and what `find_optimum` says of it."""
        if not self.is_recipe:
            return as_finite_sum(self.source), *self.best
        with _filing:
            lock, drawn = _slot(self.source, seed)
        with lock:  # whichever thread asks first draws it
            if not drawn:
                problem = self.source(seed)
                drawn += problem, *find_optimum(problem)
        return tuple(drawn)


_filing = threading.Lock()  # or two threads that miss at once would each make a slot


@functools.lru_cache(maxsize=3)  # the last seed, this one and the next
def _slot(recipe: Synthetic, seed: int) -> tuple[threading.Lock, list[Any]]:
    return threading.Lock(), []


def run_tasks(
    function: Callable[[Setting, Task], Any],
    setting: Setting,
    tasks: list[Task],
    n_jobs: int | None,
    cache: bool | str | os.PathLike[str],
    progress: bool,
) -> list[Any]:
    """Call `function(setting, task)` for each task. A run with a caller's code is not cached."""
    import joblib

    store, keys = Cache(None if isinstance(cache, bool) else cache), {}
    if cache and setting.is_ours:
        shared = joblib.hash((setting.source, setting.accuracy, setting.options))
        keys = {at: f"{shared} {task!r}" for at, task in enumerate(tasks) if task.is_ours}
    answers = [store.load(keys[at]) if at in keys else None for at in range(len(tasks))]
    missing = [(at, task) for at, task in enumerate(tasks) if answers[at] is None]
    if not missing:
        return answers

    # Each seed's first task comes a seed early, so that its problem is ready for the others.
    firsts = {task.seed: at for at, task in reversed(missing)}
    early = set(firsts.values())
    turns = {at: (task.seed - 1, 0) if at in early else (task.seed, 1) for at, task in missing}
    missing.sort(key=lambda item: turns[item[0]])
    compiled = setting.is_linear and setting.options.get("compiled", True)
    if setting.is_linear and not setting.is_recipe:
        model = setting.source
        try:
            with one_blas_thread():
                setting.best = find_optimum(model)
        except RuntimeError:
            if setting.accuracy is not None:
                raise
        compiled = compiled and machine_code(model.linear_objective, np.zeros(model.d)) is not None
    compiled = setting.options["compiled"] = compiled and has_numba()  # or each worker would warn
    compiled = compiled and all(task.is_ours for task in tasks)
    work, has_warned = functools.partial(_with_evidence, function), False
    try:
        with (
            progress_bar(len(missing), "runs", shown=progress) as show,
            closing(hand_out(work, setting, missing, n_jobs, compiled)) as arriving,
        ):
            for done, (at, (answer, evidence)) in enumerate(arriving, start=1):
                if evidence is not None and _differ(evidence, setting.evidence(answer[0].result.x)):
                    if not has_warned:
                        warnings.warn(OTHER_PROBLEM, stacklevel=3)
                    answer, has_warned = function(setting, tasks[at]), True
                answers[at] = answer
                if at in keys:
                    store.save(keys[at], answer)
                show(done)
    finally:
        _slot.cache_clear()
    return answers


def _with_evidence(function: Callable[..., Any], setting: Setting, task: Task) -> Any:
    """Do a task. If another process has run the caller's code, add what the caller can check."""
    answer = function(setting, task)
    is_safe = setting.is_ours or id(setting) == setting.address
    return answer, None if is_safe else setting.evidence(answer[0].result.x)


def _differ(theirs: Array, ours: Array) -> bool:
    """Return whether two processes disagree on F or ∇F, by more than rounding."""
    return not all(
        np.allclose(one, other, 1e-9, 1e-9 * np.nan_to_num(abs(other), posinf=0).max(), True)
        for one, other in [(theirs[:, 0], ours[:, 0]), (theirs[:, 1:], ours[:, 1:])]
    )
