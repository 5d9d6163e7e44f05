"""`solve(problem)` on wide, tall and dirty data, and how each keyword treats Newton's finish."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.linear_model import LogisticRegression, Ridge

import vrlib
from vrlib import LeastSquares, Logistic, optimum, solve
from vrlib._fit import costs, newton

FORMS = pytest.mark.parametrize("form", [np.asarray, sparse.csr_array], ids=["dense", "sparse"])


def peer(model, A, b, l2):
    if model is LeastSquares:
        fitted = Ridge(len(b) * l2, solver="svd").fit(A, b)
    else:
        fitted = LogisticRegression(C=1 / (len(b) * l2), solver="newton-cholesky", tol=1e-13)
        fitted.fit(A, b)
    return np.r_[np.ravel(fitted.coef_), fitted.intercept_]


def test_wide_least_squares_gets_ridges_answer_in_a_few_passes():
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((60, 5000)), 3 + rng.standard_normal(60)
    result = solve(LeastSquares(A, b, 1e-4, intercept=True))
    assert result.status == "converged" and result.oracle_calls < 20 * 60
    np.testing.assert_allclose(result.x, peer(LeastSquares, A, b, 1e-4), atol=1e-10)


@pytest.mark.filterwarnings("ignore:::sklearn")
@FORMS
@pytest.mark.parametrize("l2", [1e-6, 1e-3, 1])
@pytest.mark.parametrize("shape", [(40, 300), (120, 120), (3000, 12)], ids=str)
def test_raw_columns_of_any_shape_agree_with_scikit_learn(model, form, shape, l2):
    rng = np.random.default_rng(1)
    normal = rng.standard_normal(shape)
    A, b = (
        (normal + 3) * np.geomspace(0.01, 100, shape[1]),
        normal[:, 0] + rng.logistic(size=shape[0]),
    )
    b = b if model is LeastSquares else b > 0
    problem = model(form(A), b, l2, intercept=True)
    result = solve(problem)
    assert result.status == "converged" and result.oracle_calls < 500 * problem.n
    assert result.value <= problem.value(peer(model, A, b, l2)) * (1 + 1e-10)
    assert optimum(problem).value <= result.value * (1 + 1e-12)


@FORMS
@pytest.mark.parametrize("shape", [(20, 90), (90, 20), (70, 200), (200, 70)], ids=str)
def test_with_repeated_rows_and_columns_the_answer_has_the_least_norm(form, shape):
    rng = np.random.default_rng(2)
    A, b = rng.standard_normal(shape), rng.standard_normal(shape[0])
    A[:, -1] = 2 * A[:, 0]
    A[-1] = A[0]
    problem = LeastSquares(form(A), b)
    np.testing.assert_allclose(optimum(problem).x, np.linalg.pinv(A) @ b, atol=1e-9)
    result = solve(problem)
    assert result.status == "converged"
    assert result.value == pytest.approx(problem.value(np.linalg.pinv(A) @ b), rel=1e-10)


@pytest.mark.parametrize(
    ("shape", "cost", "words"),
    [
        ((20, 90), 0, "with a 20 × 20 factorisation"),
        ((90, 20), 0, "with a 20 × 20 factorisation of rank 19"),
        ((90, 20), np.inf, "by conjugate gradients"),
    ],
)
def test_the_message_says_how_newtons_equation_was_solved(shape, cost, words, monkeypatch):
    """The cost is given, so that a change to the cost model cannot fail this test."""
    rng = np.random.default_rng(2)
    A = rng.standard_normal(shape)
    A[:, -1] = 2 * A[:, 0]
    monkeypatch.setattr(costs, "factorisation", lambda rows: cost)
    message = solve(LeastSquares(A, rng.standard_normal(shape[0]))).message
    assert message.startswith("The run converged. Newton's method") and words in message


@pytest.mark.parametrize("stamp", [1.7e9, 1.7e18])
def test_a_time_stamp_does_not_drown_the_other_columns_of_wide_data(stamp):
    rng = np.random.default_rng(3)
    A, b, time = rng.standard_normal((30, 200)), rng.standard_normal(30), rng.random(30)
    # The ridge term hardly weighs on so long a column, so it can be projected out.
    free = np.c_[time, np.ones(30)]
    rest = np.eye(30) - free @ np.linalg.pinv(free)
    least = optimum(LeastSquares(rest @ A, rest @ b, 0.1)).value
    result = solve(LeastSquares(np.c_[A, stamp * (1 + time / 100)], b, 0.1, intercept=True))
    assert result.status == "converged" and result.value == pytest.approx(least, rel=1e-9)


def test_where_nothing_can_be_factorised_conjugate_gradients_finish(model, monkeypatch):
    rng = np.random.default_rng(4)
    A = sparse.random_array((600, 400), density=0.02, rng=rng) * np.geomspace(0.01, 100, 400)
    problem = model(A, rng.choice([-1, 1], 600), 1e-5, intercept=True)
    least = optimum(problem).value
    monkeypatch.setattr(costs, "LARGEST", 0)
    monkeypatch.delattr(newton.hessian, "factorise")
    result = solve(problem)
    assert result.status == "converged"
    assert result.value == pytest.approx(least, rel=1e-10)


@pytest.mark.parametrize("code", [-99999999, -1e15, -9.97e36])
def test_a_huge_code_for_a_missing_value_only_takes_its_sample_out(code):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((2000, 4))
    labels = A[:, 0] + rng.logistic(size=2000) > 0
    A[0, 0], labels[0] = code, False
    result = solve(Logistic(A, labels, 1 / 2000, intercept=True))
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, peer(Logistic, A[1:], labels[1:], 1 / 1999), atol=1e-6)


@pytest.mark.parametrize("size", [1e8, 1e12, 1e36])
@pytest.mark.parametrize("side", [1, -1], ids=["with the rest", "against the rest"])
def test_one_huge_entry_does_not_make_the_classes_separable(size, side):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((60, 3)), rng.choice([-1, 1], 60)
    A[:, 0] *= side * np.sign(optimum(Logistic(A[1:], b[1:])).x[0])
    A[0, 0] = size * b[0]
    # The entry takes its sample out, and keeps the first coefficient from being negative.
    least = optimum(Logistic(A[1:] if side == 1 else A[1:, 1:], b[1:])).value * 59 / 60
    best, result = optimum(Logistic(A, b)), solve(Logistic(A, b))
    assert not best.separable and result.status == "converged"
    assert [best.value, result.value] == pytest.approx([least, least], abs=1e-12 + 30 / size)
    telling = A[:, 1] + np.r_[0, b[1:4], np.zeros(56)]  # less column 1, it separates three samples
    assert optimum(Logistic(np.c_[A, telling], b)).separable


@pytest.mark.parametrize("size", [1e5, 1e6, 1e12])
def test_a_minimiser_so_far_away_that_the_losses_underflow_is_still_one(size):
    """Only the outlier keeps a rare category from separating the classes."""
    for seed in range(30, 40):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(300, 6))
        y, kinds = X[:, 0] + rng.normal(size=300) > 0, rng.integers(1, 3, size=300)
        kinds[[y.argmin(), *np.flatnonzero(y)[:3]]] = 0
        X[[y.argmin(), 10, 11], [5, 2, 3]] = size
        problem = Logistic(np.c_[X, np.eye(3)[kinds]], y, intercept=True)
        best, result = optimum(problem), solve(problem)
        assert not best.separable and result.value == pytest.approx(best.value, rel=1e-9)


@pytest.mark.parametrize("size", [1e9, 1e15])
def test_a_rare_feature_separates_however_unequal_its_entries(size):
    rng = np.random.default_rng(1)
    X = rng.normal(size=(100, 3))
    y, rare = X[:, 0] + rng.normal(size=100) > 0, np.zeros(100)
    rare[np.flatnonzero(y)[:2]] = size, 1
    assert optimum(Logistic(np.c_[X, rare], y)).separable


@FORMS
@pytest.mark.parametrize("copies", [1, 500])
@pytest.mark.parametrize("intercept", [False, True])
def test_wampler1_gets_the_digits_of_lstsq(form, copies, intercept):
    powers = np.tile(np.arange(21.0), copies)[:, None] ** np.arange(6)
    problem = LeastSquares(form(powers[:, intercept:]), powers.sum(axis=1), intercept=intercept)
    for x in (solve(problem).x, optimum(problem).x):
        np.testing.assert_allclose(x, 1, rtol=1e-9)


@pytest.mark.parametrize("intercept", [False, True])
def test_the_step_size_grows_where_the_losses_are_flat(intercept):
    """Wide data is separated by a wide margin. At most 3/L, Point-SAGA would take 200 passes."""
    rng = np.random.default_rng(11)
    A = rng.standard_normal((700, 3000))
    problem = Logistic(A, A[:, 0] + rng.logistic(size=700) > 0, 0.015, intercept=intercept)
    result = solve(problem)
    assert result.status == "converged" and result.oracle_calls <= 60 * problem.n
    assert result.value == pytest.approx(optimum(problem).value, rel=1e-10)


@pytest.fixture(scope="module")
def words():
    """Counts of 1,500 words in 500 texts of very unequal length, and two classes."""
    rng = np.random.default_rng(5)
    counts = rng.poisson(rng.lognormal(size=(500, 1)) * 3 / np.arange(1, 1501))
    return counts.astype(float), np.sign(counts @ rng.standard_normal(1500) + 0.1)


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("l2", [1e-5, 1e-2, 10])
def test_wide_ridge_regression_by_conjugate_gradients_on_the_dual(
    words, l2, intercept, monkeypatch
):
    A, b = words[0], words[1] + 1000 * intercept
    weights = np.arange(500) % 4
    monkeypatch.setattr(costs, "factorisation", lambda rows: np.inf)
    monkeypatch.delattr(newton.Hessian, "_primal_gradients")
    result = solve(LeastSquares(A, b, l2, intercept=intercept, weights=weights))
    ridge = Ridge(weights.sum() * l2, fit_intercept=intercept, solver="svd").fit(A, b, weights)
    assert result.status == "converged"
    np.testing.assert_allclose(result.x[:1500], ridge.coef_, atol=1e-5 * abs(ridge.coef_).max())


def test_dense_data_that_is_mostly_zeros_is_solved_as_sparse_data(model, words):
    A, b = words
    dense, stored = (model(form, b, 1e-3, intercept=True) for form in (A, sparse.csr_array(A)))
    np.testing.assert_array_equal(solve(dense).x, solve(stored).x)
    assert isinstance(dense.linear_objective.rows.matrix, np.ndarray)


def test_repeated_rows_with_both_labels_leave_the_rest_separable():
    rng = np.random.default_rng(0)
    A = np.tile(rng.standard_normal((200, 250)) + 10 ** rng.uniform(0, 4, 250), (2, 1))
    labels = rng.random(400) < 0.5
    problem, torn = Logistic(A, labels), np.mean(labels[:200] != labels[200:])
    best = optimum(problem)
    assert best.separable and best.value == pytest.approx(torn * np.log(2), rel=1e-8)
    with pytest.warns(vrlib.ConvergenceWarning, match="separable in part"):
        solve(problem)


def test_a_tiny_minimum_is_found_to_its_own_scale():
    problem = Logistic([[-5e3], [-1e3], [1e3], [4e3]], [0, 0, 1, 1], 1e-9, intercept=True)
    result = solve(problem)
    assert result.status == "converged" and abs(result.x[-1]) < 1e-9
    assert not newton.is_solved(problem.linear_objective, result.x + [0, 1.5e-3])


@pytest.mark.parametrize("degree", [6, 7, 10])
def test_powers_of_a_year_warn_of_rounding_and_centring_mends_them(degree):
    t = np.linspace(1990, 2020, 80)
    b, powers = np.sin(0.4 * (t - 1990)), np.arange(1, degree + 1)
    raw = LeastSquares(t[:, None] ** powers, b, intercept=True)
    with pytest.warns(vrlib.ConvergenceWarning, match="rounding hides.*Centre"):
        assert solve(raw).status != "converged"
    with pytest.warns(vrlib.ConvergenceWarning, match="rounding hides"):
        optimum(raw)
    centred = solve(LeastSquares((t[:, None] - 2005) ** powers, b, intercept=True))
    least = np.mean((np.polynomial.Chebyshev.fit(t, b, degree)(t) - b) ** 2) / 2
    assert centred.status == "converged" and centred.value == pytest.approx(least, rel=1e-8)


def test_optimum_is_no_worse_than_solve_on_a_high_degree():
    t = np.linspace(0, 100, 80)
    problem = LeastSquares(t[:, None] ** np.arange(1, 21), np.sin(0.12 * t), intercept=True)
    assert optimum(problem).value <= solve(problem).value < 1e-17


def test_a_frame_with_sparse_columns_stays_sparse():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"size": rng.random(5000), "kind": rng.integers(1000, size=5000)})
    dummies = pd.get_dummies(frame, columns=["kind"], sparse=True)
    tracemalloc.start()
    problem = LeastSquares(dummies, frame["size"], intercept=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert problem.linear_objective.rows.size == 3 * 5000 and peak < 8 * dummies.size / 10
    np.testing.assert_array_equal(problem.A, pd.get_dummies(frame, columns=["kind"]).astype(float))


def test_the_gaps_of_a_sparse_column_keep_their_value():
    ones = pd.DataFrame({"x": pd.arrays.SparseArray([1, 5, 0], fill_value=1)})
    assert LeastSquares(ones, [1, 2, 3]).A.tolist() == [[1], [5], [0]]
    missing = pd.DataFrame({"x": [1, 2], "y": pd.arrays.SparseArray([1.0, np.nan])})
    with pytest.raises(ValueError, match=r"A has NaN at \[1, 1\]"):
        LeastSquares(missing, [1, 2])


@pytest.fixture
def hard(model, data):
    return model((data[0] + 2) * np.geomspace(0.01, 1000, 11), data[1], 0.01, intercept=True)


def test_max_iter_counts_steps_and_leaves_the_finish_only_what_is_left(hard):
    n, least = hard.n, optimum(hard).value
    assert not solve(hard, max_iter=0).x.any()
    short, long = solve(hard, max_iter=12 * n), solve(hard, max_iter=100 * n + 1)
    assert (short.iterations, short.oracle_calls) == (12 * n, 12 * n) and short.value > 1.01 * least
    assert (long.iterations, long.status) == (100 * n + 1, "max_iter")
    assert long.oracle_calls > long.iterations and long.value == pytest.approx(least, rel=1e-10)


def test_given_indices_are_all_that_is_run(hard):
    result = solve(hard, indices=np.arange(100 * hard.n) % hard.n)
    assert result.iterations == result.oracle_calls == 100 * hard.n


def test_a_target_stops_the_finish_early_and_one_too_low_ends_the_run(hard):
    least, whole = optimum(hard).value, solve(hard, tol=1e-9)
    early = solve(hard, target=1.001 * least)
    assert early.status == "converged" and early.value <= 1.001 * least
    assert early.oracle_calls < whole.oracle_calls or hard.linear_objective.traits.quadratic
    with pytest.warns(vrlib.ConvergenceWarning, match="at its minimum to rounding"):
        assert solve(hard, target=least / 2).oracle_calls < 100 * hard.n


def test_the_history_and_the_average_are_those_of_the_steps(hard):
    result = solve(hard, record=50, average=True)
    k, history = result.iterations, result.history
    assert history.iterations.tolist() == [*range(0, k, 50), k]
    assert (history.values[-1], history.oracle_calls[-1]) == (result.value, result.oracle_calls)
    steps = solve(hard, max_iter=k, record=50, average=True)
    assert result.oracle_calls > steps.oracle_calls == k and result.value < steps.value
    np.testing.assert_array_equal(history.values[:-1], steps.history.values[:-1])
    np.testing.assert_array_equal(result.x_average, steps.x_average)


def test_small_least_squares_needs_no_compiler():
    program = """if True:
        import sys, vrlib
        result = vrlib.solve(vrlib.LeastSquares([[1], [2], [4]], [1, 2, 3], 0.1, intercept=True))
        assert result.status == "converged" and result.history.values[-1] == result.value
        assert result.iterations == 0 < result.oracle_calls and "numba" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", program], check=True)
