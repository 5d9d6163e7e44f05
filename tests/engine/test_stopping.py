import gc
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer

import vrlib
from vrlib._engine.compiled import step
from vrlib._engine.compiled.backend import CompiledBackend
from vrlib._engine.compiled.quadratic import quadratic_form


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("l2", [0, 0.05])
def test_target_stops_at_the_first_hit(model, data, method, l2, compiled):
    problem, options = model(*data, l2), {"max_iter": 300, "compiled": compiled}
    values = vrlib.solve(problem, method, record=1, **options).history.values
    for target in values[[0, 1, 7, 14, 60, 300]]:  # values that were attained: the hardest targets
        result = vrlib.solve(problem, method, target=target, **options)
        assert (result.status, result.iterations) == ("converged", np.argmax(values <= target))
    missed = vrlib.solve(problem, method, target=np.nextafter(values.min(), 0), **options)
    assert missed.status == "max_iter"


@pytest.mark.parametrize("loss", ["least_squares", "logistic"])
@pytest.mark.parametrize("relative_step", [0.3, 1.2, 2.5])
def test_target_is_exact_far_below_the_start_and_near_the_edge(loss, relative_step):
    problem = vrlib.Synthetic(loss, 300, 8, cond=4)(0)
    method = vrlib.SAPA(relative_step / problem.L)
    values = vrlib.solve(problem, method, max_iter=6000, record=1).history.values
    for target in np.geomspace(values.min(), values[0], 12):
        result = vrlib.solve(problem, method, max_iter=6000, target=target)
        assert result.iterations == np.argmax(values <= target)


@pytest.mark.parametrize("offset", [0, 1e4])
def test_target_is_exact_where_a_quadratic_form_stands_in_for_the_data(offset):
    drawn = vrlib.Synthetic("least_squares", 5000, 20, cond=4, noise=0.01)(0)
    problem = vrlib.LeastSquares(drawn.A, drawn.b + offset * drawn.A[:, 0])
    values = vrlib.solve(problem, vrlib.SAPA(), max_iter=4000, record=1).history.values
    for target in values[200::200]:
        hit = vrlib.solve(problem, vrlib.SAPA(), target=target)
        assert hit.iterations == np.argmax(values <= target)
    assert quadratic_form(problem) is not None


def test_target_needs_few_evaluations(monkeypatch):
    problem, calls = vrlib.Synthetic("least_squares", 500, 100)(0), []
    evaluate = CompiledBackend.minorant
    monkeypatch.setattr(CompiledBackend, "minorant", lambda *a: calls.append(1) or evaluate(*a))
    result = vrlib.solve(problem, vrlib.SAPA(), target=1e-4)
    assert result.status == "converged" and 0 < len(calls) < result.iterations / 100


def test_watching_a_run_does_not_change_it(problem, method):
    expected = vrlib.solve(problem, method, max_iter=20_000)
    watched = vrlib.solve(problem, method, max_iter=20_000, record=97, average=True, target=-1)
    np.testing.assert_array_equal(watched.x, expected.x)


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("step", [10, 1e3, 1e200])
@pytest.mark.parametrize("kind", [vrlib.SGD, vrlib.SAGA, vrlib.SVRG, vrlib.SAPA])
def test_divergence_ends_early_with_finite_numbers(data, kind, step, compiled):
    options = {"max_iter": 10**6, "record": 3, "average": True, "compiled": compiled}
    result = vrlib.solve(vrlib.LeastSquares(*data), kind(step), **options)
    assert result.status == "diverged" and result.iterations < 10_000
    assert np.isfinite([*result.x, result.value, *result.history.values, *result.x_average]).all()


def test_tol_is_met_when_convergence_is_reported(problem):
    result = vrlib.solve(problem, vrlib.SAPA(), tol=1e-11)
    assert result.status == "converged" and np.linalg.norm(problem.gradient(result.x)) <= 1e-11
    assert vrlib.solve(problem, vrlib.SAPA(), tol=1e-11, max_iter=50).status == "max_iter"


def test_a_warm_start_at_the_solution_converges_at_once(problem):
    assert vrlib.solve(problem, vrlib.SAPA(), x0=vrlib.optimum(problem).x).iterations == 0


@pytest.mark.slow
def test_a_feature_in_huge_units_does_not_fake_convergence():
    problem = vrlib.LeastSquares([[1e10, 0], [0, 1]], [1, 1])
    with pytest.warns(vrlib.ConvergenceWarning, match="differ in size"):
        assert vrlib.solve(problem, vrlib.SAPA(), compiled=False).status == "max_iter"


@pytest.mark.slow
def test_unscaled_real_data_warns_with_advice():
    problem = vrlib.Logistic(*load_breast_cancer(return_X_y=True), l2=1e-3)
    with pytest.warns(vrlib.ConvergenceWarning, match="differ in size"):
        vrlib.solve(problem, vrlib.SAGA())


def test_separable_data_is_named_in_the_message():
    result = vrlib.solve(vrlib.Logistic([[1], [-1]], [1, 0]), vrlib.SAPA(), max_iter=100)
    assert "separable" in result.message and "l2" in result.message


@pytest.mark.parametrize("method", [vrlib.SPPA(), vrlib.SVRP(m=10**6), vrlib.LSVRP(), vrlib.SAPA()])
def test_memory_does_not_grow_with_max_iter_or_with_n_times_d(method):
    problem = vrlib.LeastSquares(np.ones((4000, 100)), np.ones(4000))
    tracemalloc.start()
    vrlib.solve(problem, method, max_iter=400_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < problem.A.nbytes / 2  # which is also half of what the 400,000 indices would take


@pytest.mark.parametrize("method", [None, vrlib.SAPA()])
def test_a_run_lets_go_of_its_data_at_once(data, method):
    problem = vrlib.Logistic(*data)
    vrlib.solve(problem, method, max_iter=9)  # compiling may leave garbage of its own
    problem = vrlib.Logistic(*data)
    watched = weakref.ref(problem)
    gc.disable()
    vrlib.solve(problem, method, max_iter=9)
    del problem
    is_gone = watched() is None
    gc.enable()
    assert is_gone


def test_threads_get_the_results_of_serial_runs(problem):
    def run(seed):
        return vrlib.solve(problem, vrlib.LSVRP(1e-4), max_iter=50_000, seed=seed).x

    with ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(run, [0, 1, 0, 1]))
    np.testing.assert_array_equal(threaded, [run(0), run(1)] * 2)
    assert not np.array_equal(*threaded[:2])


def test_compiled_code_returns_to_python_after_bounded_work(monkeypatch):
    problem, calls = vrlib.LeastSquares(np.ones((2000, 500)), np.ones(2000)), [2000]
    advance = CompiledBackend.advance

    def counted(backend, *arguments):
        advance(backend, *arguments)
        calls.append(backend.oracle_calls)

    monkeypatch.setattr(CompiledBackend, "advance", counted)
    vrlib.solve(problem, vrlib.LSVRP(p=1), max_iter=120)
    assert np.diff(calls).max() * problem.d <= 1.1 * step.WORK_LIMIT


class HalfLine:
    """(x + 1)²/2 + weight · x on x ≥ 0. Only the prox and the value know the last two."""

    n, d, L = 1, 1, 1.0

    def __init__(self, weight=0.0):
        self.weight = weight

    def component_value(self, i, x):
        return (x[0] + 1) ** 2 / 2 + self.weight * x[0]

    def component_gradient(self, i, x):
        return x + 1

    def prox(self, i, z, step):
        return np.maximum((z - step * (1 + self.weight)) / (1 + step), 0)

    def optimality_residual(self, x):
        return x - np.maximum(x - (x + 1) - self.weight, 0)


@pytest.mark.parametrize("stop", [{}, {"tol": 1e-9}])
@pytest.mark.parametrize("shape", [np.asarray, np.linalg.norm])
def test_a_problem_that_measures_its_own_optimality_stops_at_its_constraint(stop, shape):
    problem = HalfLine()
    problem.optimality_residual = lambda x: shape(HalfLine().optimality_residual(x))
    result = vrlib.solve(problem, vrlib.SAPA(), x0=[5], **stop)
    assert (result.status, result.x[0], result.iterations) == ("converged", 0, 1000)


def test_a_method_that_misses_the_constraint_is_not_said_to_converge():
    result = vrlib.solve(HalfLine(), vrlib.SAGA(), x0=[5], tol="auto", max_iter=2000)
    assert result.status == "max_iter" and result.x == pytest.approx([-1])
    assert "an explicit step misses it" in result.message


def test_a_target_is_met_at_once_although_the_gradient_leaves_out_a_penalty():
    problem, method, options = HalfLine(10.0), vrlib.SAPA(0.01), {"x0": [5], "max_iter": 100}
    values = vrlib.solve(problem, method, record=1, **options).history.values
    assert vrlib.solve(problem, method, target=values[20], **options).iterations == 20


@pytest.mark.parametrize("answer", [None, np.zeros(2)])
def test_a_residual_that_is_no_vector_and_no_number_is_refused(answer):
    problem = HalfLine()
    problem.optimality_residual = lambda x: answer
    with pytest.raises((TypeError, ValueError), match="the result of optimality_residual"):
        vrlib.solve(problem)


def test_a_penalty_that_probabilities_rescale_is_named_as_the_cause():
    problem = HalfLine(-3.0)  # its solution is 2
    problem.n, options = 2, {"tol": "auto", "max_iter": 2000}
    assert vrlib.solve(problem, vrlib.SAPA(), **options).x == pytest.approx([2])
    result = vrlib.solve(problem, vrlib.SAPA(), probabilities=[0.1, 0.9], **options)
    assert result.status == "max_iter" and "leave out probabilities" in result.message
