"""Hand tasks to joblib's workers, on whichever backend the caller has configured."""

import functools
import importlib
import os
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from operator import itemgetter
from typing import Any

from .._engine.progress import cancelled

_lock = threading.Lock()


def worker_count(n_jobs: int | None) -> int:
    from joblib.parallel import get_active_backend

    if n_jobs is not None:
        return int(n_jobs)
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
    tasks: Sequence[tuple[int, Any]],
    n_jobs: int | None,
    compiled: bool,
) -> Generator[Any, None, None]:
    """Yield each task's number and `function(shared, task)`, as the answers arrive.

    Compiled code releases Python's lock. So unless a backend is configured, such tasks run in
    threads, which start at once and share one copy of the data, in memory and in the cache.
    """
    import multiprocessing

    import joblib

    start_method = multiprocessing.get_start_method(allow_none=True)
    workers, prefer = worker_count(n_jobs), "threads" if compiled else None
    backend, _ = joblib.parallel.get_active_backend(prefer=prefer)
    ended = None  # joblib kills worker processes of its own, but neither threads nor Dask's
    if type(backend).__name__ == "DaskDistributedBackend":
        ended = importlib.import_module("distributed").Event(client=backend.client)
        if joblib.effective_n_jobs(workers) > 1:  # or else joblib runs the tasks here
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                # Unlike scattered data, a task's result comes back when its worker is lost.
                shared = backend.client.submit(itemgetter(0), [shared], pure=False)
    elif getattr(backend, "uses_threads", False):
        ended = threading.Event()
    calls = [joblib.delayed(_work)(function, shared, *task, ended) for task in tasks]
    try:
        with one_blas_thread():
            if backend.supports_return_generator:
                parallel = joblib.Parallel(workers, prefer=prefer, return_as="generator_unordered")
                yield from parallel(calls)
                return
            with joblib.Parallel(workers) as parallel:  # it answers all at once, so ask in batches
                batch = 8 * joblib.effective_n_jobs(workers)
                for start in range(0, len(calls), batch):
                    yield from parallel(calls[start : start + batch])
    except BaseException:
        if ended is not None:
            ended.set()
        raise
    finally:  # joblib fixes it in passing, and the caller could then no longer choose one
        multiprocessing.set_start_method(start_method, force=True)


def _work(function: Callable[..., Any], shared: Any, number: int, task: Any, ended: Any) -> Any:
    asked = time.monotonic()

    def has_ended() -> bool:
        nonlocal asked
        if ended is None or time.monotonic() < asked + 0.1:  # the question may cross a network
            return False
        asked = time.monotonic()
        return bool(ended.is_set())

    token = cancelled.set(has_ended)
    try:
        with one_blas_thread():
            return number, function(shared, task)
    finally:
        cancelled.reset(token)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread, since its rounding depends on their number.

    Most builds have one setting for the whole process. A thread that finds it at 1 leaves it alone,
    or it might put that 1 back after the caller has restored its own.
    """
    limit = ExitStack()
    with _lock:
        if any(pool["num_threads"] > 1 for pool in _blas().info()):
            limit.enter_context(_blas().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            limit.close()


@functools.cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    # SciPy brings a BLAS of its own. And its parts must not be imported by two threads at once.
    importlib.import_module("scipy.sparse.linalg")
    return ThreadpoolController().select(user_api="blas")
