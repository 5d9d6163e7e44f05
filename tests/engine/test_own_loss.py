"""A loss of one's own: its prox, and what `solve` may assume of it."""

import math

import joblib
import mpmath
import numpy as np
import pytest
from helpers.losses import HINGE, POISSON, TILTED, huber
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse
from sklearn.linear_model import PoissonRegressor
from sklearn.svm import LinearSVC

import vrlib
from vrlib import LinearModel, Loss, theory
from vrlib._fit import newton

pytestmark = pytest.mark.filterwarnings("error")  # so a loss that does not compile fails its test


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


def test_a_damped_step_that_lands_on_the_minimiser_is_certified():
    def side(t, b):
        return np.where(t > b, 0.2, 1.8)

    loss = Loss(lambda t, b: side(t, b) * (t - b) ** 2 / 2, lambda t, b: side(t, b) * (t - b), side)
    A, b = [[-1, 2], [3, 0], [-2, -1], [-1, 0], [3, 1], [-3, 3]], [3, -5, 3, -2, -5, 1]
    problem = LinearModel(A, b, 0.01, loss=loss)
    for ours in (vrlib.solve(problem), vrlib.optimum(problem)):
        np.testing.assert_allclose(problem.gradient(ours.x), 0, atol=1e-12)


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


def test_a_model_has_exactly_one_loss(data):
    with pytest.raises(TypeError, match="loss must be a vrlib.Loss"):
        LinearModel(*data)
    with pytest.raises(TypeError, match="Logistic has its own loss"):
        vrlib.Logistic(*data, loss=POISSON)
