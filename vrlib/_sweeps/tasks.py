"""The runs of a sweep: list them, look them up in the cache, and hand the rest to workers."""

import functools
import os
import threading
from collections.abc import Callable
from contextlib import closing
from itertools import product
from typing import Any, NamedTuple

from .._arguments import as_finite_sum, require_method
from .._engine.choice import KERNELS, compiles, has_numba
from .._engine.progress import progress_bar
from .._fit import Optimum, find_optimum
from .._inputs import checks, memory
from .._losses.own import Fingerprint
from ..problems import FiniteSum, LeastSquares, Logistic
from ..scheme import Decay, Method
from ..synthetic import Synthetic
from .cache import Cache
from .workers import hand_out, one_blas_thread

RUN = 2500  # bytes that a finished run takes, beside its x


class Task(NamedTuple):
    """What differs between the runs of a sweep."""

    seed: int
    method: Method
    relative_step: float | None

    @property
    def is_ours(self) -> bool:
        """Whether the method and its schedule hold none of the caller's code."""
        step = self.method.step
        return type(self.method) in KERNELS and (not callable(step) or type(step) is Decay)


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
        self.fingerprint: Fingerprint | None = None
        if self.is_linear and not self.is_recipe:
            F = problem.linear_objective
            self.fingerprint = None if F.traits.trusted else Fingerprint(F.loss, F.support.b)

    def problem(self, seed: int) -> tuple[FiniteSum, Optimum | None, str | None]:
        """Return the problem for this seed, and what `find_optimum` says of it."""
        if self.fingerprint and not self.fingerprint.matches(self.source.linear_objective.loss):
            raise RuntimeError(
                "the loss differs in a worker, which imports its module afresh: "
                "hold its parameters in a closure, and not in globals that you change"
            )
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
    if cache and type(setting.source) in (Synthetic, LeastSquares, Logistic):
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
    if setting.is_linear and not setting.is_recipe:
        with one_blas_thread():
            setting.best = find_optimum(setting.source)
    compiled = setting.is_linear and setting.options.get("compiled", True)
    if compiled and not (has_numba() if setting.is_recipe else compiles(setting.source)):
        compiled = setting.options["compiled"] = False  # or each worker would try, and warn
    compiled = compiled and all(task.is_ours for task in tasks)
    try:
        with (
            progress_bar(len(missing), "runs", shown=progress) as show,
            closing(hand_out(function, setting, missing, n_jobs, compiled)) as arriving,
        ):
            for done, (at, answer) in enumerate(arriving, start=1):
                answers[at] = answer
                if at in keys:
                    store.save(keys[at], answer)
                show(done)
    finally:
        _slot.cache_clear()
    return answers
