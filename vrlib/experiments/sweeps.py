"""`sweep`: many runs of `solve`, in parallel and cached."""

import functools
import importlib
import math
import os
import threading
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, groupby, pairwise, product
from typing import Any, NamedTuple

from ..inputs import checks
from ..paths import compiled_code
from ..problems import as_finite_sum
from ..progress import progress_bar
from ..results import Result
from ..scheme import Decay, Method, require_method
from . import together
from .cache import Cache
from .optimum import Optimum, optimum
from .synthetic import Synthetic, solved_draw
from .workers import hand_out, worker_count


@dataclass(frozen=True, eq=False)
class Run:
    """One run of a sweep. `method` has all its parameters filled in.

    `relative_step` is the entry of `relative_steps`, if they were given. `L` and `optimum` describe
    the run's problem; for your own finite sum they may be None.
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
    cannot be limited. On a large dense matrix, up to 32 runs with one seed go side by side and
    share each read of a row. Each still gives, bit for bit, what it would give alone.

    Args:
        problem: A problem, or a `Synthetic` recipe, which draws a new one for each seed.
        methods: Instances of methods.
        relative_steps: Values of αL, each tried in place of the methods' own steps.
        runs: How many seeds to use, counting up from `seed`.
        seed: The first seed.
        accuracy: Stop each run at the first k with F(x^k) − inf F ≤ accuracy.
        n_jobs: The number of workers; by default that of `joblib.parallel_config`, or else
            `$VRLIB_JOBS`, or else one per core.
        cache: False, or a folder for finished runs; by default `$VRLIB_CACHE`, or else
            `~/.cache/vrlib`. Runs with your own problem, method or schedule are not cached,
            because a change to their code could not be noticed.
        progress: Whether to show a progress bar in a terminal or a notebook.
        **options: Passed on to `solve`.

    >>> from vrlib import SAGA, SAPA
    >>> recipe = Synthetic("least_squares", n=100, d=10)
    >>> runs = sweep(recipe, [SAPA(), SAGA()], relative_steps=[0.2, 50],
    ...              accuracy=0.01, max_iter=50_000, n_jobs=1, cache=False)
    >>> [run.result.status for run in runs]
    ['converged', 'diverged', 'converged', 'diverged']
    """
    tasks = _tasks(methods, relative_steps, runs, seed)
    setting = Setting(problem, accuracy, options)
    store = Cache(None if isinstance(cache, bool) else cache)
    keys = setting.keys(tasks) if cache else {}
    done = {}
    for position, key in keys.items():
        if (run := store.load(key)) is not None:
            done[position] = run
    missing = {position: task for position, task in enumerate(tasks) if position not in done}

    if missing:
        with _blas().limit(limits=1), progress_bar(len(missing), shown=progress) as bar:
            setting.prepare()
            compiled = all(setting.compiles(task) for task in tasks)
            lots = _lots(missing, _lot_size(setting, len(missing), n_jobs) if compiled else 1)
            with closing(hand_out(_run, setting, lots, n_jobs, compiled)) as answers:
                for position, run in chain.from_iterable(answers):
                    done[position] = run
                    if position in keys:
                        store.save(keys[position], run)
                    bar.update()
        _draw.cache_clear()
    return [done[position] for position in range(len(tasks))]


class Task(NamedTuple):
    """What differs between the runs of a sweep."""

    seed: int
    method: Method
    relative_step: float | None


def _tasks(methods: Any, relative_steps: Any, runs: int, seed: int) -> list[Task]:
    methods = [methods] if isinstance(methods, Method) else list(methods)
    for method in methods:
        require_method(method)
    steps: list[float | None] = [None]
    if relative_steps is not None:
        steps = [checks.positive("each of relative_steps", step) for step in relative_steps]
    first = checks.whole("seed", seed, 0)
    seeds = range(first, first + checks.whole("runs", runs, 1))
    return [Task(*each) for each in product(seeds, methods, steps)]


class Setting:
    """What the runs of a sweep share."""

    def __init__(self, problem: Any, accuracy: float | None, options: dict[str, Any]) -> None:
        self.source, self.options = problem, options
        self.best: Optimum | None = None
        self.is_recipe = isinstance(problem, Synthetic)
        self.is_linear = self.is_recipe or as_finite_sum(problem).as_linear_model() is not None
        self.accuracy = None if accuracy is None else checks.positive("accuracy", accuracy)
        if accuracy is not None and (not self.is_linear or "target" in options):
            raise ValueError("accuracy needs a built-in problem and no target; else give target")

    def keys(self, tasks: list[Task]) -> dict[int, str]:
        """The cache's key for each task that runs no code but vrlib's own."""
        import joblib

        if not _is_ours(self.source):
            return {}
        shared = joblib.hash((self.source, self.accuracy, self.options))
        keys = {}
        for position, task in enumerate(tasks):
            if _is_ours(task.method) and _has_our_step(task.method):
                keys[position] = f"{shared} {task!r}"
        return keys

    def compiles(self, task: Task) -> bool:
        if not (self.is_linear and self.options.get("compiled", True)):
            return False
        return _is_ours(task.method) and _has_our_step(task.method) and compiled_code() is not None

    def prepare(self) -> None:
        if self.is_linear and not self.is_recipe:
            self.best = optimum(self.source)

    def problem(self, seed: int) -> tuple[Any, Optimum | None]:
        if self.is_recipe:
            with _filing:
                draw = _draw(self.source, seed)
            return draw.get()
        return as_finite_sum(self.source), self.best

    def __sizeof__(self) -> int:
        """joblib sends an argument to each Dask worker once, if it claims over 1,000 bytes."""
        return 2000


def _is_ours(thing: Any) -> bool:
    return type(thing).__module__.startswith("vrlib.")


def _has_our_step(method: Method) -> bool:
    return not callable(method.step) or type(method.step) is Decay


@functools.cache
def _blas() -> Any:
    """Sweeps keep BLAS to one thread, because its rounding depends on the number of threads."""
    from threadpoolctl import ThreadpoolController

    # SciPy brings a BLAS of its own. And its parts must not be imported by two threads at once.
    importlib.import_module("scipy.sparse.linalg")
    return ThreadpoolController()


class Draw:
    """A recipe's problem for one seed. Whichever thread asks first draws and solves it."""

    def __init__(self, recipe: Synthetic, seed: int) -> None:
        self.recipe, self.seed, self.lock = recipe, seed, threading.Lock()
        self.drawn: tuple[Any, Optimum] | None = None

    def get(self) -> tuple[Any, Optimum]:
        with self.lock:
            if self.drawn is None:
                self.drawn = solved_draw(self.recipe, self.seed)
            return self.drawn


_draw = functools.lru_cache(maxsize=3)(Draw)  # the last seed, this one and the next
_filing = threading.Lock()  # or two threads that miss at once would each make a Draw


Lot = dict[int, Task]  # tasks with one seed, by their positions in the sweep


def _lot_size(setting: Setting, count: int, n_jobs: int | None) -> int:
    """How many runs may go side by side, and still leave two lots for each worker."""
    import joblib

    if not together.pays(setting.source):
        return 1
    workers = joblib.effective_n_jobs(worker_count(n_jobs))
    return max(1, min(together.MOST_RUNS, count // (2 * int(workers))))


def _lots(tasks: dict[int, Task], size: int) -> list[Lot]:
    """Each seed's first lot comes a seed early, so that its problem is ready for the others."""
    seeds = []
    for _, group in groupby(tasks.items(), lambda item: item[1].seed):
        items = list(group)
        count = math.ceil(len(items) / size)
        ends = [len(items) * k // count for k in range(count + 1)]
        seeds.append([dict(items[start:stop]) for start, stop in pairwise(ends)])
    ordered = [seeds[0][0]]
    for lots, following in zip(seeds, [*seeds[1:], []], strict=True):
        ordered += following[:1] + lots[1:]
    return ordered


def _run(setting: Setting, lot: Lot) -> list[tuple[int, Run]]:
    (seed,) = {task.seed for task in lot.values()}
    with _blas().limit(limits=1):
        problem, best = setting.problem(seed)
        L, options = getattr(problem, "L", None), {**setting.options, "seed": seed}
        if best is not None and setting.accuracy is not None:
            options["target"] = best.value + setting.accuracy
        methods = []
        for _, method, relative_step in lot.values():
            if relative_step is not None:
                step = relative_step / checks.positive("problem.L", L)
                method = method.with_parameters(step=step)
            methods.append(method.with_defaults(problem))
        results = together.solve_each(problem, methods, **options)
    return [
        (position, Run(method, lot[position].relative_step, seed, L, best, result))
        for position, method, result in zip(lot, methods, results, strict=True)
    ]
