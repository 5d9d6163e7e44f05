"""The user's own functions, on the user's data, decide whether a run has converged."""

import warnings

import numpy as np
import pytest
from helpers.losses import GAMMA, POISSON, PROBIT, TILTED, TWEEDIE
from scipy import optimize

import vrlib
from vrlib import LinearModel, Loss, solve


def lowest(A, b, l2, loss, intercept):
    """Minimise F with SciPy's trust-region method, from formulas that vrlib has no part in."""
    A, ridge = np.c_[A, np.ones((len(A), int(intercept)))], [l2] * A.shape[1] + [0] * intercept
    with np.errstate(all="ignore"):
        return optimize.minimize(
            lambda x: np.nan_to_num(loss.value(A @ x, b).mean() + ridge @ x**2 / 2, nan=np.inf),
            np.zeros(A.shape[1]),
            method="trust-exact",
            jac=lambda x: loss.slope(A @ x, b) @ A / len(A) + ridge * x,
            hess=lambda x: (
                np.nan_to_num(A.T * loss.curvature(A @ x, b) @ A / len(A)) + np.diag(ridge)
            ),
            options={"gtol": 1e-9},
        ).fun


@pytest.mark.parametrize("loss", [POISSON, GAMMA, TWEEDIE], ids=["Poisson", "Gamma", "Tweedie"])
def test_random_problems_are_solved_or_said_not_to_be(loss):
    rng, solved = np.random.default_rng(0), 0
    for _ in range(60):
        n, d, l2 = rng.choice([3, 10, 30]), rng.choice([1, 2, 10]), rng.choice([1e-3, 1e-1])
        A = rng.standard_normal((n, d)) * np.exp(2 * rng.standard_normal((n, 1)))
        b = rng.choice([1, 1e3, 1e6]) * (
            rng.gamma(2, size=n) if loss is GAMMA else rng.poisson(1, n)
        )
        intercept = bool(b.any() and rng.integers(2))
        problem = LinearModel(A, b, l2, loss=loss, intercept=intercept)
        x0 = rng.choice([0, 1, 10]) * rng.standard_normal(problem.d) / max(abs(A).max(), 1)
        with warnings.catch_warnings(record=True, action="always") as said:
            result = solve(problem, x0=x0, record=rng.choice([None, 10]))
        assert -np.inf < result.value == problem.value(result.x) <= problem.value(x0)
        assert len(said) == (result.status != "converged")
        if result.status == "converged":
            margins = A @ result.x[:d] + intercept * result.x[-1]
            size = abs(loss.value(margins, b)).mean() + l2 * result.x[:d] @ result.x[:d] / 2
            assert result.value <= lowest(A, b, l2, loss, intercept) + 1e-9 * size
            solved += 1
    assert solved >= 57


def test_a_run_that_overflows_on_the_way_still_finds_the_minimum():
    problem = LinearModel([[1], [2], [3]], [0, 1000, 2000], loss=POISSON, intercept=True)
    result = solve(problem, x0=[-1, 0], record=10)
    assert (result.status, result.value) == ("converged", pytest.approx(-6275.94, abs=0.01))


def test_newtons_method_takes_over_where_point_saga_overflows():
    loss = Loss(TILTED.value, lambda t, b: t - b if t < 5 else np.nan, TILTED.curvature)
    result = solve(LinearModel([[1], [1]], [-90, 99], loss=loss), record=1)
    assert (result.status, result.x[0]) == ("converged", pytest.approx(4.5))


def probit_with_an_outlier():
    b = np.repeat([1, -1], [18_000, 2001])
    return LinearModel(np.append(np.ones(20_000), 60)[:, None], b, loss=PROBIT)


def tweedie_with_uneven_rows():
    rng = np.random.default_rng(2)
    A = rng.standard_normal((30, 30)) * np.exp(2 * rng.standard_normal((30, 1)))
    return LinearModel(A, 1e6 * rng.poisson(1, 30), 1e-3, loss=TWEEDIE)


@pytest.mark.parametrize("make", [probit_with_an_outlier, tweedie_with_uneven_rows])
def test_an_overflow_that_bars_the_way_is_named(make):
    problem = make()
    with pytest.warns(vrlib.ConvergenceWarning, match="Not converged. The loss overflows"):
        result = solve(problem)
    assert -np.inf < result.value < problem.value(np.zeros(problem.d))
    with pytest.raises(RuntimeError, match="The loss overflows"):
        vrlib.optimum(problem)
    options = {"methods": [vrlib.SAPA(1e-9)], "max_iter": 5, "n_jobs": 1, "compiled": False}
    assert vrlib.sweep(problem, **options)[0].optimum is None
    with pytest.raises(RuntimeError, match="The loss overflows"):
        vrlib.sweep(problem, accuracy=1e-3, **options)


@pytest.mark.parametrize("stop", [{"tol": "auto"}, {"tol": 1e-3}])
@pytest.mark.parametrize("method", [None, vrlib.SAPA(0.1)])
def test_no_stop_is_met_where_the_value_is_infinite(method, stop):
    loss = Loss(**vars(TILTED) | {"value": lambda t, b: t * t / 2 - b * t if t < 1.5 else np.inf})
    result = solve(LinearModel([[1], [1]], [1, 3], loss=loss), method, max_iter=2000, **stop)
    assert result.status != "converged"


def test_a_target_is_not_met_where_the_gradient_is_undefined():
    class Broken(vrlib.LeastSquares):
        def gradient(self, x):
            return np.full(1, np.nan)

    assert solve(Broken([[1]], [1]), vrlib.SAPA(), target=9, max_iter=5).status == "max_iter"


def test_with_no_method_the_end_is_never_worse_than_the_start(data):
    problem = vrlib.LeastSquares(*data)
    results = [solve(problem, max_iter=20, seed=seed) for seed in range(10)]
    assert all(each.value == problem.value(each.x) <= 0.5 for each in results)
    assert any("so x is x0" in each.message and not each.x.any() for each in results)


def test_a_start_that_is_the_minimiser_to_rounding_has_converged():
    for seed in range(20):
        b = np.random.default_rng(seed).standard_normal(7)
        result = solve(LinearModel(np.ones((7, 1)), b - b.mean(), loss=TILTED))
        assert result.status == "converged" and -1e-15 < result.value <= 0


def test_a_start_is_not_converged_just_because_a_noisy_value_is_lowest_there():
    loss = Loss(
        lambda t, b: TILTED.value(t, b) - 1e-3 * (t == 2.01), TILTED.slope, TILTED.curvature
    )
    with pytest.warns(vrlib.ConvergenceWarning, match="value is noisy.* so x is x0"):
        solve(LinearModel([[1], [1]], [1, 3], loss=loss), x0=[2.01], compiled=False)


@pytest.mark.parametrize("first", [2, 0])
def test_a_curvature_may_be_infinite_at_a_point(first):
    loss = Loss(
        lambda t, b: abs(t - b) ** 1.5 / 1.5,
        lambda t, b: np.sign(t - b) * abs(t - b) ** 0.5,
        lambda t, b: abs(t - b) ** -0.5 / 2,
    )
    b = np.array([5, 1, first, 9])
    result = solve(LinearModel([[1, 0], [0, 1], [0, 1], [0, 1]], b, loss=loss))
    root = optimize.brentq(lambda t: loss.slope(t, b[1:]).sum(), 0, 9)
    assert (result.status, result.x) == ("converged", pytest.approx([5, root]))


@pytest.mark.parametrize("shape", [(2, 10), (1, 3), (5, 200), (300, 2000)])
def test_constant_data_is_fitted_by_the_intercept(shape):
    result = solve(vrlib.LeastSquares(np.ones(shape), np.full(shape[0], 5), 1e-3, intercept=True))
    assert (result.status, result.x) == ("converged", pytest.approx([0] * shape[1] + [5], abs=1e-8))


def test_a_run_in_which_F_rose_is_told_to_lower_its_step_size():
    message = solve(vrlib.LeastSquares([[1]], [2]), vrlib.SAGA(2.1), max_iter=90).message
    assert "F rose from 2 to" in message and "smaller step size" in message
    assert "raise" not in message


@pytest.mark.parametrize("method", [None, vrlib.SAGA(0.1), vrlib.SAPA(0.1)])
def test_a_value_error_in_the_loss_is_named_first(method):
    def slope(t, b):
        if t > 5:
            raise ValueError("too far")
        return t - b

    loss = Loss(TILTED.value, slope, TILTED.curvature)
    far, near = (LinearModel([[1], [1]], [b, b], loss=loss) for b in (9, 4))
    with pytest.warns(vrlib.ConvergenceWarning, match=r"^The loss raised ValueError\('too far"):
        assert "diverged" not in solve(far, method, compiled=False).message
    assert "raised" not in solve(near, vrlib.SAGA(0.1), compiled=False, max_iter=1).message
    if method is not None:
        with pytest.raises(ValueError, match="too far"):
            solve(far, method)


def test_an_error_in_a_problem_is_not_swallowed():
    class Picky(vrlib.FiniteSum):
        n = d = 1

        def component_value(self, i, x):
            return (x[0] - 9) ** 2 / 2

        def component_gradient(self, i, x):
            if x[0] > 5:
                raise ValueError("too far")
            return x - 9

    with pytest.raises(ValueError, match="too far"):
        solve(Picky(), vrlib.SGD(0.7), max_iter=2)
