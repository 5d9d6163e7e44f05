"""Hand tasks to joblib's workers, on whichever backend the caller has configured."""

import os
import threading
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any

from ..progress import called_off


def worker_count(n_jobs: int | None) -> int:
    from joblib.parallel import get_active_backend

    if n_jobs is not None:
        return n_jobs
    _, configured = get_active_backend()
    if configured is not None:
        return int(configured)
    text = os.environ.get("VRLIB_JOBS", "").strip()
    if not text:
        return -1
    if not text.removeprefix("-").isdecimal() or int(text) == 0:
        raise ValueError(f"VRLIB_JOBS must be a number of workers, or -1 for all, got {text!r}")
    return int(text)


def hand_out(
    function: Callable[..., Any],
    shared: Any,
    tasks: Sequence[Any],
    n_jobs: int | None,
    compiled: bool,
) -> Generator[Any, None, None]:
    """`function(shared, task)` for each task, as the answers arrive.

    Compiled code releases Python's lock. So unless a backend is configured, such tasks run in
    threads, which start at once and share one copy of the data, in memory and in the cache.
    """
    import joblib

    workers, prefer = worker_count(n_jobs), "threads" if compiled else None
    backend, _ = joblib.parallel.get_active_backend(prefer=prefer)
    ended = threading.Event()
    if getattr(backend, "uses_threads", False):
        function = partial(_until, ended, function)
    calls = [joblib.delayed(function)(shared, task) for task in tasks]
    try:
        if backend.supports_return_generator:
            yield from joblib.Parallel(workers, prefer=prefer, return_as="generator_unordered")(
                calls
            )
            return
        with joblib.Parallel(workers) as parallel:  # it answers all at once, so ask in small lots
            lot = 8 * joblib.effective_n_jobs(workers)
            for start in range(0, len(calls), lot):
                yield from parallel(calls[start : start + lot])
    finally:
        ended.set()


def _until(ended: threading.Event, function: Callable[..., Any], *arguments: Any) -> Any:
    token = called_off.set(ended)
    try:
        return function(*arguments)
    finally:
        called_off.reset(token)
