"""Raw data, the intercept, `solve(problem)`, and the promise that "converged" is true."""

from itertools import count
from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse, special
from sklearn import datasets, preprocessing

import vrlib
from vrlib import SAPA, LeastSquares, Logistic, optimum, solve, theory
from vrlib._engine import progress
from vrlib._fit import newton, point_saga
from vrlib._inputs import checks

rng = np.random.default_rng(0)
NORMAL, NOISE, U = rng.standard_normal((1000, 3)), 0.1 * rng.standard_normal(1000), rng.random(1000)
ONES, SECONDS = np.ones(1000), np.arange(1000) / 100
CANCER = datasets.load_breast_cancer(return_X_y=True)

# name: columns, targets, and the true slopes
TRAPS = {
    "offset targets": (NORMAL, NORMAL @ [1, -2, 0.5] + NOISE + 1e8, [1, -2, 0.5]),
    "offset targets, no noise": (NORMAL, NORMAL @ [1, -2, 0.5] + 1e8, [1, -2, 0.5]),
    "time stamps": ((1.7e9 + SECONDS)[:, None], 5 + 0.7 * SECONDS + NOISE, [0.7]),
    "one huge slope": (NORMAL, NORMAL @ [1e7, -2, 0.5] + NOISE, [1e7, -2, 0.5]),
    "nearly equal columns": (
        np.c_[NORMAL[:, 0], NORMAL[:, 0] + 1e-9 * NORMAL[:, 1]],
        NORMAL[:, 1] + NOISE,
        None,
    ),
}


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("method", [None, SAPA(), vrlib.SVRG()], ids=str)
@pytest.mark.parametrize("name", TRAPS)
def test_no_wrong_answer_is_called_converged(name, method, form):
    columns, b, slopes = TRAPS[name]
    problem = LeastSquares(form(np.c_[columns, ONES]), b)
    result = solve(problem, method, tol="auto", max_iter=400_000)
    assert result.status == "converged" or method is not None
    if result.status == "converged":
        assert result.value < 0.006
        assert slopes is None or result.x[:-1] == pytest.approx(slopes, abs=0.01)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("span", [10, 86_400])
def test_optimum_sees_a_time_stamp_beside_ones(form, span):
    b = 5 + 7 * U + NOISE
    expected = np.var(b - np.polyval(np.polyfit(U, b, 1), U)) / 2
    problem = LeastSquares(form(np.c_[1.7e9 + span * U, ONES]), b)
    assert optimum(problem).value == pytest.approx(expected, rel=1e-5)
    labels = U + NOISE > 0.5
    shifted, centred = (Logistic(form(np.c_[t, ONES]), labels) for t in (1.7e9 + span * U, U))
    assert optimum(shifted).value == pytest.approx(optimum(centred).value, rel=1e-5)


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("l2", [0, 1e-3])
@pytest.mark.parametrize("d", [4, 1200])
def test_the_stop_accepts_only_gaps_within_its_promise(model, l2, intercept, d):
    own = np.random.default_rng(d)
    A = sparse.random_array((20 * d + 100, d), density=min(1, 10 / d), rng=own)
    problem = model(A, own.choice([-1, 1], A.shape[0]), l2, intercept=intercept)
    best = optimum(problem)
    direction = own.standard_normal(problem.d)
    for size in np.geomspace(1e-8, 1e-2, 7):
        x = best.x + size * direction
        gap = (problem.value(x) - best.value) / best.value
        assert gap <= 1e-10 if newton.is_solved(problem.linear_objective, x) else gap > 1e-12


@pytest.mark.parametrize("method", [None, SAPA()], ids=str)
def test_separable_classes_are_named_first_and_soon(method):
    problem = Logistic(preprocessing.scale(CANCER[0]), CANCER[1], intercept=True)
    with pytest.warns(vrlib.ConvergenceWarning, match="^The classes are separable"):
        result = solve(problem, method)
    assert result.status != "converged" and result.iterations < 110 * problem.n


def test_a_rare_feature_of_one_class_and_a_lone_class_have_no_minimiser():
    labels = NOISE > 0
    partly = Logistic(np.c_[NORMAL, labels & (U < 0.01)], labels)
    with pytest.warns(vrlib.ConvergenceWarning, match="separable in part"):
        solve(partly)
    lone = Logistic(NORMAL, ONES, l2=1, intercept=True)
    with pytest.warns(vrlib.ConvergenceWarning, match="one class"):
        solve(lone)
    assert optimum(partly).separable and optimum(lone).separable


ORDER = ["low", "mid", "high"]
LABELS = ["low", "high", "high", "low"]
CATEGORICAL = pd.Categorical(LABELS, ORDER, ordered=True)
ENUM = pl.Series(LABELS, dtype=pl.Enum(ORDER))


@pytest.mark.parametrize(
    "labels",
    [
        CATEGORICAL,
        pd.Series(CATEGORICAL),
        pd.DataFrame({"y": CATEGORICAL}),
        pd.CategoricalIndex(CATEGORICAL),
        pd.Categorical([2, 1, 1, 2], [2, 1], ordered=True),
        pd.cut([1, 20, 15, 2], [0, 9, 100]),
        list(pd.cut([1, 20, 15, 2], [0, 9, 100])),
        ENUM,
        ENUM.to_frame(),
    ],
    ids=lambda labels: type(labels).__name__,
)
def test_the_higher_category_is_plus_one(labels):
    assert Logistic(np.eye(4), labels).b.tolist() == [-1, 1, 1, -1]


def test_frames():
    frame = pd.DataFrame({"x": [1.0, 2, 3], "y": [True, False, True]}, index=list("abc"))
    with pytest.warns(UserWarning, match="same index labels in a different order"):
        LeastSquares(frame, pd.Series([1, 2, 3], index=list("cab")))
    lazy = pl.from_dict(frame.to_dict("list")).lazy()
    with pytest.raises(TypeError, match=r"lazy frame.*A\.collect\(\)"):
        LeastSquares(lazy, [1, 2, 3])
    assert LeastSquares(lazy.collect(), [1, 2, 3]).A.tolist() == [[1, 1], [2, 0], [3, 1]]
    with pytest.raises(ValueError, match=r"A has NaN at \[1, 0\]"):
        LeastSquares(pd.DataFrame({"x": [1, None]}, dtype="Int64"), [1, 2])
    with pytest.raises(TypeError, match="type Interval, not a real number"):
        LeastSquares(np.eye(2), pd.cut([1, 2], 2))


def test_a_mixed_frame_is_not_read_entry_by_entry(monkeypatch):
    monkeypatch.delattr(checks, "_from_objects")
    frame = pd.DataFrame({"x": [1.5, 2], "y": [True, False], "z": pd.array([1, 2], "Int8")})
    assert LeastSquares(frame, [1, 2]).A.tolist() == [[1.5, 1, 1], [2, 0, 2]]


def test_the_intercept_is_not_penalised(model, data):
    A, b = data[0] + 3, data[1]
    problem = model(A, b, l2=0.5, intercept=True)

    def F(x):
        t = A @ x[:-1] + x[-1]
        terms = (t - b) ** 2 / 2 if model is LeastSquares else -special.log_expit(b * t)
        return terms.mean() + 0.25 * x[:-1] @ x[:-1]

    peer = optimize.minimize(F, np.zeros(12), tol=1e-12).x
    assert problem.d == 12 and problem.A.shape == A.shape
    for x in (optimum(problem).x, solve(problem).x, solve(problem, SAPA()).x):
        np.testing.assert_allclose(x, peer, atol=1e-4)
    z = problem.prox(0, peer, 0.7)
    np.testing.assert_allclose(z + 0.7 * problem.component_gradient(0, z), peer, atol=1e-12)


def test_mu_allows_for_a_free_intercept(data):
    A = np.c_[data[0] + 3, np.ones(80)]
    least = np.linalg.eigvalsh(A.T @ A / 80 + np.diag([5.0] * 11 + [0]))[0]
    squares, logistic = (kind(A[:, :-1], data[1], 5, intercept=True) for kind in MODELS)
    assert theory.guarantee(squares, SAPA()).mu == pytest.approx(least)
    assert theory.guarantee(logistic, SAPA()).mu is None


MODELS = LeastSquares, Logistic


@pytest.mark.parametrize("l2", [1e-6, 1e-2])
@pytest.mark.parametrize("name", ["breast_cancer", "diabetes", "digits", "iris", "wine"])
def test_raw_bundled_data_needs_few_passes(name, l2):
    options = {"scaled": False} if name == "diabetes" else {}
    X, y = getattr(datasets, f"load_{name}")(return_X_y=True, **options)
    model, b = (LeastSquares, y) if name == "diabetes" else (Logistic, y == 1)
    problem = model(X, b, l2, intercept=True)
    result = solve(problem)
    assert result.status == "converged" and result.iterations <= 200 * problem.n
    assert result.value == pytest.approx(optimum(problem).value, rel=1e-10)
    assert "Point-SAGA" in result.message and "Newton's method" in result.message


@settings(max_examples=40)
@given(st.sampled_from(MODELS), st.integers(0, 10**6), st.booleans())
def test_shifting_and_scaling_give_the_same_fit(model, seed, as_sparse):
    own = np.random.default_rng(seed)
    A = own.standard_normal((150, 4)) * (own.random((150, 4)) < [1, 1, 1, 0.4])
    b = A @ own.standard_normal(4) / 2 + own.standard_normal(150)
    units = 10 ** own.uniform(-6, 6, 4)
    moved = (A + 10 ** own.uniform(-1, 6, 4) * [1, -1, 0, 0]) * units
    shift, unit = (0, 1) if model is Logistic else 10 ** own.uniform(-6, 6, 2)
    targets = [b > 0] * 2 if model is Logistic else [b, (b + shift) * unit]
    first = solve(model(A, targets[0], intercept=True))
    form = sparse.csr_array if as_sparse else np.asarray
    second = solve(model(form(moved), targets[1], intercept=True))
    assert first.status == second.status == "converged"
    np.testing.assert_allclose(second.x[:-1] * units / unit, first.x[:-1], atol=1e-4)
    fitted = (moved @ second.x[:-1] + second.x[-1]) / unit - shift
    np.testing.assert_allclose(fitted, A @ first.x[:-1] + first.x[-1], atol=1e-4)


@pytest.mark.parametrize("shape", ["wide", "correlated", "sparse with raw columns"])
def test_hard_shapes(shape):
    own = np.random.default_rng(1)
    if shape == "wide":
        A = own.standard_normal((60, 2500)) * np.geomspace(1e-3, 1e3, 2500)
    elif shape == "correlated":  # an unguarded step grows without end here
        mixing = own.standard_normal((400, 400)) * np.geomspace(1e-3, 1, 400)[:, None]
        A = own.standard_normal((1500, 400)) @ mixing + 5
    else:
        words = sparse.random_array((3000, 5000), density=0.002, rng=own)
        A = sparse.hstack([words, 1e5 + 1e4 * own.random((3000, 1)), 50 * own.random((3000, 1))])
    l2 = 0 if shape == "correlated" else 1e-3
    problem = LeastSquares(A, own.standard_normal(A.shape[0]), l2, intercept=True)
    result = solve(problem)
    assert result.status == "converged"
    assert result.value == pytest.approx(optimum(problem).value, rel=1e-9)


@pytest.fixture(params=[np.asarray, sparse.csr_array], ids=["dense", "sparse"])
def raw(request, model, data):
    """Badly scaled, so that Newton's method takes over."""
    A = (data[0] + 2) * np.geomspace(0.1, 100, 11)
    return model(request.param(A), data[1], 0.01, intercept=True)


@pytest.mark.parametrize("passes", [9, 40])
def test_automatic_steps_agree_on_both_paths(raw, passes):
    options = {
        "max_iter": passes * raw.n + 7,
        "record": 50,
        "average": True,
        "x0": np.ones(12) / 99,
    }
    fast, plain = solve(raw, **options), solve(raw, compiled=False, **options)
    assert ("Newton" in fast.message) == (passes == 40)
    np.testing.assert_allclose(fast.history.values, plain.history.values, rtol=1e-6)
    np.testing.assert_allclose(fast.x_average, plain.x_average, atol=1e-6)


@pytest.mark.parametrize("intercept", [False, True])
def test_the_first_automatic_pass_is_point_saga(data, intercept):
    problem, order = LeastSquares(*data, l2=0.1, intercept=intercept), np.arange(80)
    x0, L = np.ones(problem.d), np.mean(np.sum(data[0] ** 2, axis=1)) + intercept + 0.1
    step = point_saga.defazio_step(80, L, 0.1)
    options = {"indices": order, "x0": x0, "average": True}
    ours, named = solve(problem, **options), solve(problem, vrlib.PointSAGA(step), **options)
    np.testing.assert_allclose([ours.x, ours.x_average], [named.x, named.x_average], atol=1e-12)


def test_every_keyword_works_without_a_method(raw):
    values = solve(raw, max_iter=20 * raw.n, record=1).history.values
    for target in values[[0, 5, 300, 1100, -1]] * (1 + 1e-10):  # recording changes last digits
        assert solve(raw, target=target).iterations == np.argmax(values <= target)
    assert np.linalg.norm(raw.gradient(solve(raw, tol=1e-7).x)) <= 1e-7
    assert solve(raw, x0=optimum(raw).x).iterations == 0
    assert len({solve(raw, seed=seed, max_iter=5 * raw.n).value for seed in (0, 0, 1)}) == 2


def test_a_long_run_can_show_a_bar(raw, monkeypatch):
    made, real = [], progress._open_bar
    monkeypatch.setattr(progress, "_open_bar", lambda **k: made.append(1) or real(**k))
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: 0))
    solve(raw, progress=True)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=count(0, 1.5).__next__))
    solve(raw)
    assert not made
    assert solve(raw, progress=True).status == "converged" and made == [1]
