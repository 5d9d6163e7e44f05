import os
import threading
import time
from pathlib import Path
from unittest.mock import Mock

import joblib
import numpy as np
import pytest
from joblib.externals.loky import get_reusable_executor
from threadpoolctl import threadpool_info, threadpool_limits

import vrlib
from vrlib import sweeps
from vrlib._sweeps import cache
from vrlib._sweeps.workers import worker_count

RECIPE = vrlib.Synthetic("least_squares", 600, 300, noise=0.1)  # large enough for BLAS to thread
SMALL = vrlib.Synthetic("least_squares", 40, 5)


SENT = []


class Counted(vrlib.LeastSquares):
    """Notes each time that it is pickled, and arrives as an ordinary problem."""

    def __reduce__(self):
        SENT.append(1)
        return vrlib.LeastSquares, (np.array(self.A), np.array(self.b))


def numbers(problem=SMALL, methods=None, **options):
    defaults = {"relative_steps": [0.2, 9], "runs": 2, "accuracy": 0.01, "max_iter": 5000}
    methods = methods or [vrlib.SAPA(), vrlib.SVRG()]
    runs = vrlib.sweep(problem, methods, **defaults | {"n_jobs": 1, "cache": False} | options)
    return [(run.result.status, run.result.iterations, run.result.x.tolist()) for run in runs]


@pytest.fixture
def solves(monkeypatch):
    """One entry for each run that is computed."""
    calls, run = [], sweeps.run
    monkeypatch.setattr(sweeps, "run", lambda *a: calls.append(1) or run(*a))
    return calls


def test_a_sweep_is_the_solves_that_it_stands_for():
    problem = SMALL(1)
    target = vrlib.optimum(problem).value + 0.01
    alone = vrlib.solve(problem, vrlib.SAPA(0.2 / problem.L), seed=1, target=target)
    status, iterations, x = numbers()[4]
    assert (status, iterations) == ("converged", alone.iterations)
    np.testing.assert_allclose(x, alone.x)


@pytest.mark.parametrize("problem", [RECIPE, RECIPE(0)], ids=["recipe", "problem"])
def test_workers_do_not_change_the_numbers(problem):
    assert numbers(problem, n_jobs=2) == numbers(problem)


@pytest.mark.slow
def test_dask_cluster_gives_the_same_numbers(client):
    with joblib.parallel_config(backend="dask"):
        remote = [numbers(problem, n_jobs=None) for problem in (RECIPE, SMALL(0))]
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert remote == [numbers(RECIPE), numbers(SMALL(0))]


@pytest.mark.slow
def test_a_sweep_outlives_the_dask_workers_that_hold_its_data(client):
    problem, first = RECIPE(0), set(client.run(os.getpid).values())

    def step(k):
        if os.getpid() in first:
            os._exit(1)  # and Dask starts another
        return 1e-3

    def ends(**options):
        runs = vrlib.sweep(problem, [vrlib.SPPA(step)], runs=6, max_iter=3, **options)
        return [run.result.x.tolist() for run in runs]

    with joblib.parallel_config(backend="dask"):
        remote = ends()
    assert set(client.run(os.getpid).values()) != first and remote == ends(n_jobs=1)
    client.cluster.scale(1)
    while len(client.nthreads()) > 1:
        time.sleep(0.05)
    with joblib.parallel_config(backend="dask"):
        assert ends() == remote


def test_processes_share_one_copy_of_data_with_an_intercept(tmp_path):
    problem = vrlib.LeastSquares(np.ones((2500, 100)), np.ones(2500), intercept=True)

    def step(k):
        written = sum(file.stat().st_size for file in tmp_path.rglob("*.pkl"))
        assert 2e6 < written < 4e6
        return 1e-3

    get_reusable_executor().shutdown()  # an earlier test's workers would keep their own folder
    with joblib.parallel_config(backend="loky", n_jobs=2, temp_folder=tmp_path):
        assert len(vrlib.sweep(problem, [vrlib.SPPA(step)], runs=24, max_iter=1)) == 24


@pytest.mark.slow
def test_dask_workers_get_the_matrix_once(client):
    problem = Counted(np.ones((300, 50)), np.ones(300))
    SENT.clear()
    with joblib.parallel_config(backend="dask"):
        runs = vrlib.sweep(problem, [vrlib.SAPA()], runs=30, max_iter=10, compiled=False)
    assert len(runs) == 30 and 1 <= len(SENT) <= 2


@pytest.mark.parametrize(
    ("argument", "configured", "variable", "workers"),
    [(3, 1, "2", 3), (None, 1, "2", 1), (None, None, "2", 2), (None, None, "", -1)],
)
def test_who_sets_the_number_of_workers(monkeypatch, argument, configured, variable, workers):
    monkeypatch.setenv("VRLIB_JOBS", variable)
    with joblib.parallel_config(**{} if configured is None else {"n_jobs": configured}):
        assert worker_count(argument) == workers


def test_a_configured_single_worker_runs_in_this_process(solves, monkeypatch):
    monkeypatch.delenv("VRLIB_JOBS", raising=False)
    with joblib.parallel_config(n_jobs=1):
        numbers(n_jobs=None)
    assert len(solves) == 8


@pytest.mark.parametrize("text", ["two", "0", "1.5"])
def test_a_bad_number_of_workers_is_named(monkeypatch, text):
    monkeypatch.setenv("VRLIB_JOBS", text)
    with pytest.raises(ValueError, match="VRLIB_JOBS must be"):
        numbers(n_jobs=None)


@pytest.mark.parametrize("backend", ["multiprocessing", "loky"])
def test_other_backends_give_the_same_numbers(backend):
    expected = numbers(runs=5)
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert numbers(n_jobs=None, runs=5) == expected


def test_threads_draw_each_problem_once(monkeypatch):
    drawn, draw = [], vrlib.Synthetic.__call__
    monkeypatch.setattr(vrlib.Synthetic, "__call__", lambda *a: drawn.append(a[1]) or draw(*a))
    numbers(RECIPE, n_jobs=2, runs=3)  # as many as are kept, however far one thread falls behind
    assert sorted(drawn) == [0, 1, 2]


def test_runs_in_threads_end_with_their_sweep(monkeypatch):
    started, ended, run = threading.Event(), threading.Event(), sweeps.run

    def solve(problem, method, options):
        if options.seed == 1:
            started.wait(60)
            raise ZeroDivisionError
        started.set()
        try:
            return run(problem, method, options)
        finally:
            ended.set()

    monkeypatch.setattr(sweeps, "run", solve)
    with pytest.raises(ZeroDivisionError):
        vrlib.sweep(SMALL, [vrlib.SAPA()], runs=2, max_iter=10**15, n_jobs=2, cache=False)
    assert ended.wait(60)


def test_blas_is_found_and_held_to_one_thread():
    declared = (Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8")
    assert '"threadpoolctl>=3.5"' in declared  # older ones miss the BLAS of NumPy 2
    if "accelerate" in np.show_config("dicts")["Build Dependencies"]["blas"]["name"]:
        pytest.skip("Accelerate cannot be limited")
    seen = []

    def step(k):
        seen.extend(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")
        return 0.01

    with threadpool_limits(2):
        vrlib.sweep(SMALL, [vrlib.SPPA(step)], max_iter=1, n_jobs=1, cache=False)
    assert set(seen) == {1}


def test_cache_serves_only_the_same_settings_and_source(tmp_path, solves, monkeypatch):
    assert numbers(cache=tmp_path) == numbers(cache=tmp_path) and len(solves) == 8
    numbers(cache=tmp_path, runs=3)
    assert len(solves) == 12
    changes = [{"accuracy": 0.02}, {"max_iter": 4000}, {"problem": SMALL(0)}, {"problem": SMALL(1)}]
    for change in [*changes, {"methods": [vrlib.SAGA(), vrlib.SVRG(m=9)]}]:
        solves.clear()
        numbers(cache=tmp_path, **change)
        assert len(solves) == 8, change
    monkeypatch.setattr(cache, "SOURCE", "edited")
    numbers(cache=tmp_path)
    assert len(solves) == 16


def test_an_interrupted_sweep_resumes(tmp_path, solves, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        solve = sweeps.run

        def interrupted(*arguments, **options):
            if len(solves) == 3:
                raise KeyboardInterrupt
            return solve(*arguments, **options)

        patch.setattr(sweeps, "run", interrupted)
        numbers(cache=tmp_path)
    numbers(cache=tmp_path)
    assert len(solves) == 8


def test_damaged_entries_are_recomputed(tmp_path, solves):
    expected = numbers(cache=tmp_path)
    emptied, flipped, *_ = tmp_path.iterdir()
    emptied.write_bytes(b"")
    flipped.write_bytes(flipped.read_bytes().replace(b"SAPA", b"SAGA").replace(b"SVRG", b"SVRP"))
    assert numbers(cache=tmp_path) == expected and len(solves) == 10


def test_code_that_vrlib_cannot_see_is_not_cached(tmp_path):
    numbers(methods=[vrlib.SPPA(lambda k: 0.01)], relative_steps=None, cache=tmp_path)
    assert not list(tmp_path.iterdir())


def test_an_unwritable_cache_only_warns(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(UserWarning, match="not cached"):
        assert numbers(cache=tmp_path / "file" / "runs") == numbers()


@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_write_that_fails_leaves_no_draft(tmp_path, monkeypatch, error):
    monkeypatch.setattr(Path, "replace", Mock(side_effect=error))
    with (
        pytest.warns(match="No space") if isinstance(error, OSError) else pytest.raises(type(error))
    ):
        numbers(cache=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    numbers(cache="~/given")
    monkeypatch.setenv("VRLIB_CACHE", "~/set")
    numbers(cache=True)
    assert [each.name for each in tmp_path.iterdir()] == ["home"]
    assert {file.parent.name for file in tmp_path.rglob("*.run")} == {"given", "set"}


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_warnings_reach_the_caller_from_workers_and_from_the_cache(tmp_path, backend):
    years = np.linspace(1990, 2020, 80)
    raw = vrlib.LeastSquares(years[:, None] ** np.arange(1, 8), np.sin(years), intercept=True)
    for _ in range(2):
        with joblib.parallel_config(backend=backend, n_jobs=2):
            with pytest.warns(vrlib.ConvergenceWarning, match="diverged") as said:
                vrlib.sweep(SMALL, [vrlib.SAGA(1e3)], cache=tmp_path)
            with pytest.warns(vrlib.ConvergenceWarning, match="rounding hides"):
                vrlib.sweep(raw, [vrlib.SAPA()], max_iter=1, cache=tmp_path)
        assert said[0].filename == __file__


def test_a_problem_made_of_your_own_functions_is_not_cached(tmp_path):
    own = vrlib.FiniteSum()
    for name in ("n", "d", "L", "component_value", "component_gradient", "prox"):
        setattr(own, name, getattr(SMALL(0), name))
    numbers(own, accuracy=None, max_iter=3, cache=tmp_path)
    assert not list(tmp_path.iterdir())


def test_an_unknown_keyword_is_named():
    with pytest.raises(TypeError, match="^got an unexpected keyword argument 'maxiter'"):
        numbers(maxiter=3)


def test_no_progress_bar_without_a_terminal(capfd):
    numbers()
    assert capfd.readouterr() == ("", "")
