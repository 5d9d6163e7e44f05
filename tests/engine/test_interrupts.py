"""Ctrl-C ends the work, and vrlib leaves the state of the process as it found it."""

import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import joblib
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import vrlib
from vrlib import sweeps
from vrlib._sweeps import workers
from vrlib.estimators import ProximalClassifier

pytestmark = pytest.mark.slow
SMALL = vrlib.Synthetic("least_squares", 40, 5)
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def soon(condition):
    deadline = time.monotonic() + 60
    while not (holds := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return holds


def interrupt(script):
    """Press Ctrl-C once the script says that it is running, and return its last words."""
    prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\nif True:"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", prelude + script], **pipes) as process:
        try:
            assert process.stdout.readline() == "running\n"
            process.send_signal(signal.SIGINT)
            return process.communicate(timeout=60)[1]
        finally:
            process.kill()


@POSIX
def test_ctrl_c_ends_an_endless_run():
    script = """
        import threading, vrlib
        problem = vrlib.Synthetic("logistic", 500, 50)(0)
        vrlib.solve(problem, vrlib.SAPA(), max_iter=10)
        threading.Timer(0.3, print, ["running"], {"flush": True}).start()
        vrlib.solve(problem, vrlib.SAPA(), max_iter=10**15)
    """
    assert interrupt(script).endswith("KeyboardInterrupt\n")


@POSIX
def test_ctrl_c_is_not_lost_in_a_callback_of_the_compiler():
    script = """
        import ctypes, time, vrlib
        from numba.core.dispatcher import Dispatcher

        @ctypes.CFUNCTYPE(None)
        def callback():
            print("running", flush=True)
            time.sleep(2)

        def compile(self, signature, original=Dispatcher.compile):
            Dispatcher.compile = original
            callback()
            return original(self, signature)

        Dispatcher.compile = compile
        vrlib.solve(vrlib.Synthetic("logistic", 500, 50)(0), vrlib.SAPA(), max_iter=10**15)
    """
    assert interrupt(script).endswith("KeyboardInterrupt\n")


def test_a_thread_may_compile_after_the_main_script_has_ended():
    program = """if True:
        import threading, vrlib
        def solve():
            threading.main_thread().join()
            print(vrlib.solve(vrlib.LeastSquares([[2]], [4]), vrlib.SAPA()).status)
        threading.Thread(target=solve).start()
    """
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "converged\n"


def test_blas_gets_its_threads_back_after_ctrl_c(monkeypatch):
    started, sweep_is_over, during, inner = threading.Event(), threading.Event(), [], workers._work

    def pools():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def run(problem, method, options):
        if options.seed == 1:
            started.wait(60)
            raise KeyboardInterrupt
        during.append(pools())
        started.set()
        sweep_is_over.wait(60)
        raise InterruptedError

    def work(*arguments):
        try:
            return inner(*arguments)
        finally:
            ended.append(1)

    vrlib.sweep(SMALL, [vrlib.SAPA()], max_iter=1, n_jobs=1, cache=False)  # load every library
    if not pools():
        pytest.skip("this BLAS cannot be limited")
    ended, before = [], max(pools())
    monkeypatch.setattr(sweeps, "run", run)
    monkeypatch.setattr(workers, "_work", work)
    with ThreadPoolExecutor(1) as pool:  # a thread that has ended holds no claim on the setting
        pool.submit(threadpool_limits, 2).result()
    with pytest.raises(KeyboardInterrupt):
        vrlib.sweep(SMALL, [vrlib.SAPA()], runs=2, n_jobs=2, cache=False)
    assert during == [{1}] and pools() == {2}
    sweep_is_over.set()
    assert soon(lambda: len(ended) == 2) and pools() == {2}
    with ThreadPoolExecutor(1) as pool:
        pool.submit(threadpool_limits, before).result()


@POSIX
def test_runs_on_dask_end_with_their_sweep(client):

    def is_busy():
        return any(client.run(lambda dask_worker: bool(dask_worker.active_threads)).values())

    def has_finished():  # a worker is also idle for a moment between two runs
        return not any(client.processing().values()) and not is_busy()

    def press():
        seen.append(soon(is_busy))
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    seen = []
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press).start()
    with joblib.parallel_config(backend="dask"), pytest.raises(KeyboardInterrupt):
        vrlib.sweep(SMALL, [vrlib.SAPA()], runs=3, max_iter=10**15, cache=False)
    signal.signal(signal.SIGINT, handler)
    assert seen == [True] and soon(has_finished)


def test_fits_in_threads_leave_the_warning_filters_alone(data):
    def fit(seed):
        return ProximalClassifier(random_state=seed).fit(*data)

    fit(0)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(fit, range(200)))
    assert not any(
        category is vrlib.ConvergenceWarning for _, _, category, _, _ in warnings.filters
    )


def test_sweeps_and_progress_bars_leave_the_start_method_open():
    program = """if True:
        import multiprocessing, vrlib
        recipe = vrlib.Synthetic("least_squares", 40, 5)
        for shown in (False, True):
            vrlib.sweep(recipe, [vrlib.SAPA()], max_iter=9, n_jobs=2, cache=False, progress=shown)
        with vrlib._engine.progress.progress_bar(1, "runs", shown=True):
            multiprocessing.set_start_method("spawn")
    """
    subprocess.run([sys.executable, "-c", program], check=True)
