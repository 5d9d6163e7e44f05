import itertools

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime, minimize_scalar

import vrlib
from vrlib import losses
from vrlib._losses.roots import EXACT

EPS = np.finfo(float).eps


def exact_slope(z, c):
    """The s with s = 1/(1 + exp(z + c s)), by bisection on log s in 50 digits."""
    with mp.workdps(50):
        low, high = -abs(mp.mpf(z)) - 2000, mp.mpf(0)
        for _ in range(150 + int(mp.log(-low, 2))):
            middle = (low + high) / 2
            t = z + c * mp.exp(middle)
            softplus = max(t, 0) + (mp.log1p(mp.exp(-abs(t))) if abs(t) < 1e4 else 0)
            low, high = (middle, high) if middle + softplus < 0 else (low, middle)
        return float(mp.exp(low)) if low > -800 else 0.0


@pytest.mark.parametrize("step", [1e-300, 1e-9, 0.01, 1, 7, 999, 1e4, 1e9, 1e17, 1e100, 1e300])
def test_logistic_prox_is_right_to_rounding(step):
    problem = vrlib.Logistic([[1.0]], [1])
    sizes = [1e-8, 0.3, 5, 40, 800, 1e6, step / 2, step, 0.999 * step, 1e15]
    for z in [0.0, *sizes, *(-size for size in sizes)]:
        move = step * exact_slope(z, step)
        error = abs(problem.prox(0, [z], step)[0] - (z + move))
        assert error <= 4 * EPS * (abs(z) + move), z


@given(st.floats(-60, 60), st.floats(-8, 12), st.floats(-1e4, 1e4))
def test_logistic_slope_does_not_depend_on_the_starting_guess(z, log_c, guess):
    _, slope = losses.LOGISTIC.proximal_slopes(guess, z, 1.0, 10**log_c, EXACT)
    assert -slope == pytest.approx(exact_slope(z, 10**log_c), rel=8 * EPS, abs=0)


@given(st.sampled_from([vrlib.LeastSquares, vrlib.Logistic]), st.integers(0, 10**6),
       st.floats(1e-3, 1e3), st.sampled_from([0, 0.3]))  # fmt: skip
def test_prox_is_an_implicit_step_and_firmly_nonexpansive(model, seed, step, l2):
    a, z, w = np.random.default_rng(seed).standard_normal((3, 4))
    problem = model([a], [-1], l2)
    x, y = problem.prox(0, z, step), problem.prox(0, w, step)
    np.testing.assert_allclose(x + step * problem.component_gradient(0, x), z, atol=1e-10)
    assert (x - y) @ (x - y) <= (x - y) @ (z - w) + 1e-12


def test_value_gradient_and_L_follow_the_formulas(model, data):
    A, b = data
    problem, x = model(A, b, l2=0.3), np.linspace(-1, 1, 11)
    squared = model is vrlib.LeastSquares
    terms = (A @ x - b) ** 2 / 2 if squared else np.logaddexp(0, -b * (A @ x))
    assert problem.value(x) == pytest.approx(terms.mean() + 0.15 * x @ x, rel=1e-14)
    assert problem.component_value(3, x) == pytest.approx(terms[3] + 0.15 * x @ x, rel=1e-14)
    np.testing.assert_allclose(problem.gradient(x), approx_fprime(x, problem.value), atol=1e-6)
    assert pytest.approx((A**2).sum(axis=1).max() / (1 if squared else 4) + 0.3) == problem.L


@pytest.mark.parametrize("shape", [(60, 20), (20, 60), (30, 30)])
def test_synthetic_matrix_has_the_papers_spectrum(shape):
    recipe = vrlib.Synthetic("least_squares", *shape)
    gaussian = np.random.default_rng(1).standard_normal(sorted(shape, reverse=True))
    old = np.linalg.svd(gaussian, compute_uv=False)[:-1]
    expected = [*(1 + 9 * (old - old[-1]) / (old[0] - old[-1])), 0]
    np.testing.assert_allclose(np.linalg.svd(recipe(1).A, compute_uv=False), expected, atol=1e-9)
    assert not np.array_equal(recipe(1).A, recipe(2).A)


@pytest.mark.parametrize(("n", "l2"), list(itertools.product([20, 300], [0, 0.1])))
def test_least_squares_optimum_is_the_least_norm_solution(n, l2):
    problem = vrlib.Synthetic("least_squares", 2 * n, n, noise=1, l2=l2)(0)
    stacked = np.vstack([problem.A, np.sqrt(2 * n * l2) * np.eye(n)])
    expected = np.linalg.lstsq(stacked, np.r_[problem.b, np.zeros(n)], rcond=1e-10)[0]
    np.testing.assert_allclose(vrlib.optimum(problem).x, expected, atol=1e-9)


def test_separable_data_is_recognised():
    best = vrlib.optimum(vrlib.Synthetic("logistic", 200, 10)(0))
    assert (best.separable, best.x, best.value) == (True, None, 0)
    assert not vrlib.optimum(vrlib.Synthetic("logistic", 200, 10, l2=1e-6)(0)).separable


def test_partly_separable_data_has_a_positive_infimum_and_no_minimiser():
    best = vrlib.optimum(vrlib.Logistic([[1, 0], [1, 0], [1, 0], [1, 1]], [1, 1, -1, 1]))
    rest = minimize_scalar(lambda t: (2 * np.logaddexp(0, -t) + np.logaddexp(0, t)) / 4)
    assert best.separable and best.x is None
    assert best.value == pytest.approx(rest.fun, rel=1e-12)


def test_a_large_margin_is_not_mistaken_for_separability():
    problem = vrlib.Logistic([[1], [1], [1], [100]], [1, 1, -1, 1])
    assert vrlib.optimum(problem).x == pytest.approx([np.log(2)])
