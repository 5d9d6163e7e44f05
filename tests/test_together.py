"""Runs that go side by side give, bit for bit, what they give alone."""

import threading
from dataclasses import asdict

import numpy as np
import pytest
from conftest import METHODS
from scipy import sparse

import vrlib
from vrlib.experiments import sweeps, together
from vrlib.experiments.synthetic import solved_draw
from vrlib.progress import called_off
from vrlib.speed import Convoy
from vrlib.speed.path import CompiledPath
from vrlib.stopping.watch import Region

LARGE = vrlib.Synthetic("logistic", 4100, 65)


def assert_same(results, expected):
    np.testing.assert_equal([asdict(each) for each in results], [asdict(each) for each in expected])


def assert_same_together(problem, methods, **options):
    alone = [vrlib.solve(problem, method, **options) for method in methods]
    assert_same(together.solve_together(problem, methods, **options), alone)
    return alone


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"max_iter": 40_000, "seed": 3},
        {"max_iter": 500, "record": 13, "average": True, "x0": np.linspace(-1, 1, 12)},
        {"max_iter": 20_000, "tol": "auto"},
        {"indices": np.arange(300) % 7},
        {"max_iter": 0},
    ],
    ids=["blocks", "history", "default stop", "indices", "no steps"],
)
def test_all_methods_at_once(model, data, intercept, options):
    A, b = data
    A = A if intercept else np.column_stack([A, A[:, 0] ** 2])
    assert_same_together(model(A, b, l2=0.01, intercept=intercept), METHODS, **options)


def test_runs_that_arrive_hover_and_diverge(problem, method):
    methods = [method.with_parameters(step=a / problem.L) for a in (0.05, 0.2, 0.5, 3, 30, 1e150)]
    methods += [vrlib.SAPA(), vrlib.SAGA(1e200)]
    target = vrlib.optimum(problem).value + 1e-3
    alone = assert_same_together(problem, methods, target=target, max_iter=5000)
    assert len({(each.status, each.iterations) for each in alone}) > 2


def test_a_step_that_forgets_x_keeps_the_intercept(data):
    problem = vrlib.LeastSquares(data[0] / 100, data[1], l2=2, intercept=True)
    assert_same_together(problem, [vrlib.SAGA(0.5), vrlib.SAGA(0.25), vrlib.SGD(0.5)], max_iter=99)


def test_jobs_of_different_lengths(problem):
    def paths():
        return [CompiledPath(problem, vrlib.SAPA(0.01), np.zeros(11), False) for _ in range(2)]

    alone, convoy, region = paths(), Convoy(paths()), Region(np.zeros(16))
    draws = next(alone[0].blocks(20, seed=0, given=None))
    for seat, length in enumerate([5, 20]):
        alone[seat].advance(draws.cut(0, length), region)
        convoy.give(seat, draws.cut(0, length), region)
    assert [convoy.advance(), convoy.advance()] == [0, 1]
    np.testing.assert_array_equal([path.x for path in convoy.paths], [path.x for path in alone])


def test_a_run_without_a_cap_still_warns():
    problem = vrlib.LeastSquares([[1.0], [2.0]], [1, 1])
    with pytest.warns(vrlib.ConvergenceWarning, match="diverged"):
        together.solve_together(problem, [vrlib.SAGA(), vrlib.SAGA(100)])


def test_endless_runs_can_be_called_off(problem):
    ended = threading.Event()
    ended.set()
    token = called_off.set(ended)
    with pytest.raises(InterruptedError):
        together.solve_together(problem, [vrlib.SAPA(), vrlib.SAGA()], max_iter=10**15)
    called_off.reset(token)


@pytest.fixture
def lots(monkeypatch):
    """How many runs went side by side, each time that some did."""
    sizes, solve = [], together.solve_together

    def noted(problem, methods, **options):
        sizes.append(len(methods))
        return solve(problem, methods, **options)

    monkeypatch.setattr(together, "solve_together", noted)
    return sizes


def results(problem, methods, **options):
    defaults = {"relative_steps": [1, 3, 10, 100], "max_iter": 30_000, "cache": False, "n_jobs": 1}
    return [run.result for run in vrlib.sweep(problem, methods, **defaults | options)]


def test_a_sweep_does_not_depend_on_who_goes_with_whom(lots, tmp_path):
    methods, options = [vrlib.SAPA(), vrlib.SVRG()], {"accuracy": 0.1, "record": 700, "runs": 2}
    expected = [
        vrlib.solve(problem, method, seed=seed, target=0.1, record=700, max_iter=30_000)
        for seed, problem in enumerate([LARGE(0), LARGE(1)])
        for method in [type(m)(a / problem.L) for m in methods for a in (1, 3, 10, 100)]
    ]
    assert_same(results(LARGE, methods, **options), expected)
    assert_same(results(LARGE, methods, **options, n_jobs=2), expected)
    assert lots == [8, 8, 4, 4, 4, 4]
    results(LARGE, methods, **options, cache=tmp_path, relative_steps=[3])
    assert_same(results(LARGE, methods, **options, cache=tmp_path), expected)


def test_only_compiled_runs_on_large_dense_rows_go_side_by_side(lots):
    problem, options = LARGE(0), {"max_iter": 9}
    results(vrlib.Logistic(sparse.csr_array(problem.A), problem.b, 1), [vrlib.SAPA()], **options)
    results(vrlib.Synthetic("logistic", 100, 65), [vrlib.SAPA()], **options)
    results(LARGE, [vrlib.SPPA()], compiled=False, **options)
    results(LARGE, [type("Mine", (vrlib.SPPA,), {})()], **options)
    assert lots == []
    results(problem, [vrlib.SAPA()], **options)
    assert lots == [2, 2]


@pytest.mark.parametrize("size", [1, 3, 16])
def test_lots_hold_each_task_once_and_one_seed_each(size):
    tasks = dict(enumerate(sweeps._tasks(vrlib.SAPA(), range(1, 8), runs=3, seed=0)))
    lots = sweeps._lots(tasks, size)
    assert sorted(position for lot in lots for position in lot) == list(tasks)
    assert all(len(lot) <= size and len({t.seed for t in lot.values()}) == 1 for lot in lots)


@pytest.mark.parametrize("average", [False, True])
def test_a_history_on_large_rows_holds_the_values_of_its_steps(model, average):
    drawn = LARGE(0)
    problem = model(drawn.A, drawn.b, l2=0.1, intercept=True)
    result = vrlib.solve(problem, vrlib.SAPA(), max_iter=705, record=10, average=average)
    history = result.history
    assert len(history) == 72 and result.value == history.values[-1] == problem.value(result.x)
    for place in (0, 1, 16, 32, 33, 70):
        shorter = vrlib.solve(problem, vrlib.SAPA(), max_iter=10 * place, average=True)
        assert history.values[place] == pytest.approx(shorter.value, rel=1e-13)
        if average:
            expected = problem.value(shorter.x_average)
            assert history.average_values[place] == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("loss", ["least_squares", "logistic"])
@pytest.mark.parametrize("shape", [(60, 9), (9, 60), (30, 30)])
@pytest.mark.parametrize("options", [{}, {"scale": 1e6, "cond": 1e8}, {"noise": 0.3}, {"l2": 0.1}])
def test_a_recipe_knows_the_optimum_that_a_search_finds(loss, shape, options):
    recipe = vrlib.Synthetic(loss, *shape, **options)
    problem, known = solved_draw(recipe, 1)
    found = vrlib.optimum(recipe(1))
    np.testing.assert_array_equal(problem.A, recipe(1).A)
    assert known.separable == found.separable
    assert known.value == pytest.approx(found.value, abs=1e-20 * problem.value(np.zeros(shape[1])))
    if not found.separable:
        np.testing.assert_allclose(known.x, found.x, atol=1e-8)
