"""A loss of one's own: its prox, its compiled code, and what `solve` may assume of it."""

import math
import subprocess
import sys
import warnings
from types import ModuleType

import joblib
import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse, special
from sklearn.linear_model import PoissonRegressor
from sklearn.svm import LinearSVC

import vrlib
from vrlib import LinearModel, Loss, theory
from vrlib._fit import newton

pytestmark = pytest.mark.filterwarnings("error")  # so a loss that does not compile fails its test


def huber(delta, constant=0.0):
    def slope(t, b):
        return np.clip(t - b, -delta, delta)

    return Loss(
        lambda t, b: constant + slope(t, b) * (t - b - slope(t, b) / 2),
        slope,
        lambda t, b: np.where(abs(t - b) <= delta, 1, 0),
        largest_curvature=1,
    )


POISSON = Loss(lambda t, b: np.exp(t) - b * t, lambda t, b: np.exp(t) - b, lambda t, b: np.exp(t))
HINGE = Loss(
    lambda t, b: max(1 - b * t, 0) ** 2,
    lambda t, b: -2 * b * (1 - b * t) if b * t < 1 else 0,
    lambda t, b: 2 * (b * t <= 1),
    largest_curvature=2,
)
TILTED = Loss(lambda t, b: t**2 / 2 - b * t, lambda t, b: t - b, lambda t, b: 1, None, 1)
NAIVE_LOGISTIC = Loss(
    lambda t, b: math.log(1 + math.exp(t)) - b * t,
    lambda t, b: math.exp(t) / (1 + math.exp(t)) - b,
    lambda t, b: math.exp(t) / (1 + math.exp(t)) / (1 + math.exp(t)),
)
EXACT_SLOPES = {
    "poisson": (POISSON, 3.0, lambda t: mpmath.exp(min(t, 1e4)) - 3 if t > -1e4 else -3),
    "huber": (huber(1e-3), 2.0, lambda t: max(min(t - 2, 1e-3), -1e-3)),
    "hinge": (HINGE, 1.0, lambda t: -2 * max(1 - t, 0)),
}


@pytest.fixture
def counts(data):
    A = data[0] / 3
    return A, np.random.default_rng(1).poisson(np.exp(1 + A[:, 0]))


@pytest.mark.parametrize("name", EXACT_SLOPES)
@settings(max_examples=150)
@given(z=st.floats(-1e6, 1e6), guess=st.floats(-1e4, 1e4), power=st.floats(-20, 20))
@example(z=5.0, guess=1.0, power=12.0)  # from a kink, across a flat part
@example(z=0.0, guess=800.0, power=0.0)  # from where exp overflows
def test_the_prox_is_right_to_rounding(name, z, guess, power):
    (loss, b, slope), c = EXACT_SLOPES[name], 10**power
    found = LinearModel([[1]], [b], loss=loss).linear_objective.proximal_slope(0, guess, z, c, 0.0)
    with mpmath.workdps(60):
        t = z - c * mpmath.mpf(found)
        error = 1e-13 * (abs(t) + abs(z)) + 1e-290
        below, above = (each - z + c * slope(each) for each in (t - error, t + error))
        assert below <= 0 <= above


def test_an_overflow_inside_the_loss_is_passed_or_reported():
    F = LinearModel([[1]], [0], loss=NAIVE_LOGISTIC).linear_objective
    assert F.proximal_slope(0, 1e3, 1e3, 2e3, 0.0) == pytest.approx(0.5)
    assert math.isnan(F.proximal_slope(0, 0.0, 1e3, 1.0, 0.0))  # the answer itself overflows
    logistic = Loss(
        lambda t, b: np.logaddexp(0, t) - b * t,
        lambda t, b: 1 / (1 + np.exp(-t)) - b,
        lambda t, b: np.exp(-t) / (1 + np.exp(-t)) / (1 + np.exp(-t)),  # NaN below −710
    )
    assert LinearModel([[1]], [0.3], loss=logistic).prox(0, [-800], 1) == pytest.approx(-799.7)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_every_method_takes_the_plain_steps(counts, method, form):
    (A, b), weights = counts, np.arange(80) % 3
    problem = LinearModel(form(A), b, 0.01, loss=POISSON, intercept=True, weights=weights)
    for each in (method.with_parameters(step=method.step or 0.02), None):
        fast, plain = (vrlib.solve(problem, each, max_iter=300, compiled=c) for c in (1, 0))
        np.testing.assert_allclose(fast.x, plain.x, atol=1e-11)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_three_losses_agree_with_their_peers(data, counts, form):
    def agrees(problem, x):
        for ours in (vrlib.solve(problem), vrlib.optimum(problem)):
            np.testing.assert_allclose(ours.x, x, atol=1e-5)

    (A, b), y, weights = counts, data[1], np.arange(80) % 3
    theirs = PoissonRegressor(alpha=0.01, solver="newton-cholesky", tol=1e-12).fit(A, b, weights)
    poisson = LinearModel(form(A), b, 0.01, loss=POISSON, intercept=True, weights=weights)
    agrees(poisson, [*theirs.coef_, theirs.intercept_])
    theirs = LinearSVC(C=1 / 0.8, fit_intercept=False, dual=False, tol=1e-12).fit(A, y)
    agrees(LinearModel(form(A), y, 0.01, loss=HINGE), theirs.coef_[0])
    tight = dict.fromkeys(["ftol", "xtol", "gtol"], 1e-15)
    theirs = optimize.least_squares(lambda x: A @ x - b, np.zeros(11), loss="huber", **tight)
    agrees(LinearModel(form(A), b, loss=huber(1.0)), theirs.x)


@pytest.mark.parametrize("compiled", [True, False])
def test_a_loss_may_be_negative(compiled):
    halves = LinearModel(np.ones((512, 1)), np.arange(512) >= 256, loss=TILTED)
    values = vrlib.solve(halves, vrlib.SAPA(), max_iter=999, record=1).history.values
    result = vrlib.solve(halves, vrlib.SAPA(), target=-0.12, compiled=compiled)
    assert (result.status, result.iterations) == ("converged", np.argmax(values <= -0.12))
    for b, best in [([1, 1], 0.6), ([1, 2], 1)]:  # F(0) is 0, and the second is an exact fit
        for method in (None, vrlib.SAGA(), vrlib.SAPA(0.1)):
            result = vrlib.solve(LinearModel([[1], [2]], b, loss=TILTED), method, compiled=compiled)
            assert result.status == "converged" and result.x[0] == pytest.approx(best)


@pytest.mark.parametrize(
    ("unit", "constant"), [(1e-3, 0), (1e-9, 0), (1e6, 0), (1, 1e9), (1, -1e9)]
)
def test_units_and_constants_change_nothing(counts, unit, constant):
    A, b = counts[0], 50.0 * counts[1] + np.arange(80)  # at the start, the loss is straight
    expected = unit * vrlib.optimum(LinearModel(A, b, loss=huber(1.0), intercept=True)).x
    problem = LinearModel(A, unit * b, loss=huber(unit, constant), intercept=True)
    for ours in (vrlib.solve(problem), vrlib.optimum(problem)):
        np.testing.assert_allclose(ours.x, expected, rtol=1e-7)


def test_a_small_decrement_alone_certifies_nothing():
    """At 0 the curvature is large, but only for a short way."""
    narrow = Loss(
        lambda t, b: 1e-6 * (t - b) ** 2 / 2 + 1e8 * min(t - 1e-15, 0) ** 2 / 2,
        lambda t, b: 1e-6 * (t - b) + 1e8 * min(t - 1e-15, 0),
        lambda t, b: 1e-6 + 1e8 * (t < 1e-15),
    )
    problem = LinearModel([[1], [1]], [1e3, -999], loss=narrow)
    assert not newton.is_solved(problem.linear_objective, np.zeros(1))
    assert vrlib.solve(problem).value == pytest.approx(problem.value([0.5]), rel=1e-10)

    # Here the decrement at 0 is 10⁻¹² of F, and the gap 5·10⁻⁷: only the slopes further on tell.
    ledge = Loss(
        lambda t, b: 1 - b * t + 1e-6 * t**2 / 2 + min(t - 1e-9, 0) ** 2 / 2,
        lambda t, b: -b + 1e-6 * t + min(t - 1e-9, 0),
        lambda t, b: 1e-6 + (t < 1e-9),
    )
    problem = LinearModel([[1], [1]], [1 + 2e-6, -1], loss=ledge)
    assert not newton.is_solved(problem.linear_objective, np.zeros(1))
    assert vrlib.solve(problem).value == pytest.approx(problem.value([1]), rel=1e-10)


def test_a_flat_loss_and_huge_counts_are_solved(data):
    A = data[0][:8]
    wide = vrlib.optimum(LinearModel(A, data[1][:8], 1e-8, loss=HINGE))
    assert (data[1][:8] * (A @ wide.x)).min() == pytest.approx(1, abs=1e-6)
    result = vrlib.solve(LinearModel([[1], [1]], [1e9, 3e9], loss=POISSON))
    assert result.x[0] == pytest.approx(math.log(2e9))


def test_no_minimiser_or_a_kink_is_never_called_converged():
    line = Loss(lambda t, b: b * t, lambda t, b: b, lambda t, b: 0)
    kink = Loss(lambda t, b: abs(t - b), lambda t, b: np.sign(t - b), lambda t, b: 0)
    for loss in (line, kink):
        problem = LinearModel([[1, 0.3], [1, 1], [0.7, 2]], [1.1, 2, 7], loss=loss)
        with pytest.warns(vrlib.ConvergenceWarning, match="no minimiser, or the loss a kink"):
            vrlib.solve(problem)


def test_without_a_bound_on_the_curvature_there_is_no_L(counts):
    problem = LinearModel(*counts, 0.1, loss=POISSON)
    assert not hasattr(problem, "L")
    with pytest.raises(ValueError, match="give SAPA a step size.*largest_curvature"):
        vrlib.solve(problem, vrlib.SAPA())
    with pytest.raises(TypeError, match="largest_curvature"):
        theory.guarantee(problem, vrlib.SAPA())
    with pytest.raises(TypeError, match="largest_curvature"):
        vrlib.sweep(problem, [vrlib.SAPA()], relative_steps=[1], n_jobs=1)
    methods = None, vrlib.SAPA(0.02), vrlib.SAGA(100)
    runs = [vrlib.solve(problem, each, max_iter=40_000, tol="auto", record=9) for each in methods]
    assert [run.status for run in runs] == ["converged", "converged", "diverged"]
    assert not any(
        "nan" in run.message or "L)" in run.message or "/L" in run.message for run in runs
    )
    assert theory.guarantee(LinearModel(*counts, 0.1, loss=huber(1.0)), vrlib.SAPA()).mu == 0.1


MODULE = """if True:
    import numpy as np, vrlib
    def slope(t, b): return np.minimum(np.maximum(t - b, -DELTA), DELTA)
    def value(t, b): return slope(t, b) * (t - b - slope(t, b) / 2)
    loss = vrlib.Loss(value, lambda t, b: slope(t, b), lambda t, b: abs(t - b) < DELTA)
    def step(): return vrlib.solve(vrlib.LinearModel([[1]], [9], loss=loss), vrlib.SGD(1), max_iter=1).x[0]
"""  # noqa: E501


@pytest.mark.slow
def test_a_global_that_changes_is_noticed(tmp_path):
    cell = ModuleType("cell")
    exec(MODULE, vars(cell))
    (tmp_path / "mine.py").write_text(MODULE)
    for cell.DELTA in (1.0, 5.0):
        program = f"import mine; mine.DELTA = {cell.DELTA}; print(mine.step())"
        said = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path)
        assert float(said) == cell.step() == cell.DELTA


def test_a_parameter_is_noticed_however_it_is_looked_up():
    def scale(settings):
        return settings.scale

    settings = ModuleType("settings")
    loss = Loss(
        lambda t, b: scale(settings) * (t - b) ** 2 / 2,
        lambda t, b: scale(settings) * (t - b),
        lambda t, b: scale(settings),
    )
    for settings.scale in (1.0, 3.0):
        result = vrlib.solve(LinearModel([[1]], [1], loss=loss), vrlib.SGD(1), max_iter=1)
        assert result.x[0] == settings.scale


def test_a_worker_refuses_a_loss_that_it_imports_otherwise(tmp_path):
    (tmp_path / "mine.py").write_text(f"DELTA = 1.0\n{MODULE}")
    program = """if True:
        import mine, vrlib
        mine.DELTA = 5.0
        loss = vrlib.Loss(mine.value, mine.slope, mine.loss.curvature)
        problem = vrlib.LinearModel([[1]], [9], loss=loss)
        vrlib.sweep(problem, [vrlib.SGD(1)], runs=2, n_jobs=2, max_iter=1, compiled=False)
    """
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert b"the loss differs in a worker" in done.stderr


def test_a_damped_step_that_lands_on_the_minimiser_is_certified():
    def side(t, b):
        return np.where(t > b, 0.2, 1.8)

    loss = Loss(lambda t, b: side(t, b) * (t - b) ** 2 / 2, lambda t, b: side(t, b) * (t - b), side)
    A, b = [[-1, 2], [3, 0], [-2, -1], [-1, 0], [3, 1], [-3, 3]], [3, -5, 3, -2, -5, 1]
    problem = LinearModel(A, b, 0.01, loss=loss)
    for ours in (vrlib.solve(problem), vrlib.optimum(problem)):
        np.testing.assert_allclose(problem.gradient(ours.x), 0, atol=1e-12)


def test_a_right_loss_that_loses_digits_far_from_its_data_is_taken():
    poisson = Loss(
        **vars(POISSON) | {"value": lambda t, b: math.exp(t) - b * math.log(math.exp(t))}
    )
    assert vrlib.solve(LinearModel([[1], [1]], [2, 200], loss=poisson)).x == pytest.approx(
        np.log(101)
    )
    smooth = Loss(
        lambda t, b: np.sqrt(1 + (t - b) ** 2) - 1,
        lambda t, b: (t - b) / np.sqrt(1 + (t - b) ** 2),
        lambda t, b: (1 + (t - b) ** 2) ** -1.5,
    )
    for unit in (1e-7, 1e-10):
        result = vrlib.solve(LinearModel([[1], [1]], [unit, 3 * unit], loss=smooth))
        assert result.x[0] / unit == pytest.approx(2)


def test_a_loss_that_numba_cannot_compile_warns_once_and_runs(data):
    logistic = Loss(
        lambda t, b: np.logaddexp(0, -b * t),
        lambda t, b: -b * special.expit(-b * t),
        lambda t, b: special.expit(t) * special.expit(-t),
        largest_curvature=0.25,
    )
    problem, built_in = LinearModel(*data, loss=logistic), vrlib.Logistic(*data)
    with warnings.catch_warnings(record=True, action="always") as said:
        (run,) = vrlib.sweep(problem, [vrlib.SAPA()], max_iter=99, n_jobs=1)
        ours = [run.result, vrlib.solve(problem, vrlib.SAPA(), max_iter=99), vrlib.solve(problem)]
    assert ["runs in NumPy" in str(each.message) for each in said] == [True]
    theirs = [vrlib.solve(built_in, vrlib.SAPA(), max_iter=99)] * 2 + [vrlib.solve(built_in)]
    for one, other in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(one.x, other.x, atol=1e-8)


def test_an_error_that_the_loss_raises_reaches_the_caller():
    def slope(t, b):
        if t > 50:
            raise ArithmeticError("too far")
        return t - b

    problem = LinearModel([[1]], [1], loss=Loss(TILTED.value, slope, TILTED.curvature))
    with pytest.raises(ArithmeticError, match="too far"):
        vrlib.solve(problem, vrlib.SGD(100), max_iter=2)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("backend", ["threading", "loky", "dask"])
@pytest.mark.slow
def test_a_sweep_reaches_an_accuracy_on_any_workers(counts, backend, request, tmp_path):
    if backend == "dask":
        request.getfixturevalue("client")
    problem, method = LinearModel(*counts, loss=huber(0.7)), vrlib.SAPA()
    with joblib.parallel_config(backend=backend, n_jobs=2):
        runs = vrlib.sweep(problem, [method], runs=2, accuracy=1e-6, cache=tmp_path)
    target = vrlib.optimum(problem).value + 1e-6
    for run in runs:
        alone = vrlib.solve(problem, method, target=target, seed=run.seed)
        np.testing.assert_array_equal(run.result.x, alone.x)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"slope": lambda t, b: 2 * (t - b)}, "slope is not the derivative"),
        ({"slope": lambda t, b: b - t}, "slope is not the derivative"),
        ({"slope": lambda t, b: t}, "slope is not the derivative"),
        ({"curvature": lambda t, b: -1}, "curvature must not be negative, but is -1"),
        ({"curvature": lambda t, b: 0.5}, "curvature is not the derivative"),
        ({"largest_curvature": 0.9}, "exceeds its largest_curvature"),
        ({"value": lambda t, b: -np.log(t)}, "value must not overflow.* but is inf at t = 0"),
        ({"value": lambda t, b: np.mean(t**2 / 2 - b * t)}, "each entry of an array on its own"),
        ({"value": lambda t: t}, "value fails on two numbers"),
        ({"proximal_slopes": lambda t, z, b, c, _: (t - b, z - b)}, "proximal_slopes is wrong"),
        ({"proximal_slopes": 1.0}, "proximal_slopes must be a function"),
    ],
)
def test_a_wrong_loss_is_refused(counts, changes, words, unit):
    with pytest.raises((TypeError, ValueError), match=words):
        LinearModel(counts[0], unit * counts[1], loss=Loss(**vars(TILTED) | changes))


def test_a_model_has_exactly_one_loss(data):
    with pytest.raises(TypeError, match="loss must be a vrlib.Loss"):
        LinearModel(*data)
    with pytest.raises(TypeError, match="Logistic has its own loss"):
        vrlib.Logistic(*data, loss=POISSON)
