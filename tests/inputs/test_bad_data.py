"""Data that a library underneath would crash on, or turn into wrong numbers in silence."""

import datetime

import numpy as np
import polars as pl
import pytest
from scipy import sparse

import vrlib
from vrlib import theory
from vrlib.estimators import ProximalClassifier, ProximalRegressor

READERS = [
    lambda A: vrlib.LeastSquares(A, [1, 2]),
    lambda A: vrlib.Logistic(A, [0, 1], intercept=True),
    lambda A: ProximalRegressor().fit(A, [1, 2]),
    lambda A: ProximalRegressor().fit(np.eye(2), A),
    lambda A: ProximalClassifier().fit(A, [0, 1]),
    lambda A: ProximalRegressor().fit(np.eye(2), [1, 2]).predict(A),
    lambda A: ProximalClassifier().fit(np.eye(2), [0, 1]).predict_proba(A),
]


def damaged(form, index):
    A = sparse.csr_array(np.eye(2)).asformat(form)
    if form == "coo":
        A.row[1] = index
    elif form == "lil":
        A.rows[1][0] = index
    else:
        A.indices[-1] = index
    return A


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("index", [-1, 2, 10**9])
@pytest.mark.parametrize("form", ["csr", "csc", "bsr", "coo", "lil"])
def test_an_index_out_of_range_is_refused(read, form, index):
    with pytest.raises(ValueError, match="damaged sparse matrix"):
        read(damaged(form, index))


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix])
@pytest.mark.parametrize("starts", [[0, 10**9, 2], [0, 2, 0], [0, 1, 10**9], [-5, 1, 2]])
def test_damaged_row_starts_are_refused(kind, starts):
    A = kind(np.eye(2))
    A.indptr[:] = starts
    with pytest.raises(ValueError, match="A is a damaged sparse matrix"):
        vrlib.LeastSquares(A, [1, 2])


def test_other_damage_is_refused():
    lists, diagonals = sparse.lil_array(np.eye(2)), sparse.dia_array(np.eye(2))
    lists.data[0] += [1.0] * 1000
    diagonals.offsets = np.array([0, 1])
    for A in (lists, diagonals):
        with pytest.raises(ValueError, match="A is a damaged sparse matrix"):
            vrlib.LeastSquares(A, [1, 2])
    with pytest.raises(ValueError, match="b is a damaged sparse matrix"):
        vrlib.LeastSquares(np.eye(2), sparse.csc_array(([1.0], [10**9], [0, 1]), shape=(2, 1)))


@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize(
    "entry",
    [
        datetime.date(2020, 1, 1),
        datetime.datetime(2020, 1, 1),
        datetime.time(12),
        datetime.timedelta(1),
        {"day": datetime.date(2020, 1, 1)},
    ],
    ids=lambda entry: type(entry).__name__,
)
def test_polars_dates_and_times_are_not_numbers(read, entry):
    with pytest.raises(TypeError, match="must hold real numbers, not"):
        read(pl.DataFrame({"x": [1.0, 2.0], "when": [entry] * 2}))


@pytest.mark.parametrize("small", [np.int8, np.uint8, np.float16])
def test_small_numpy_numbers_mean_what_python_s_do(small):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((300, 3)), rng.choice([-1, 1], 300)

    def numbers(kind, whole):
        problem = vrlib.Logistic(sparse.csr_array(A), b, kind(1))
        methods = vrlib.SPPA(vrlib.Decay(kind(3), kind(1))), vrlib.LSVRP(p=kind(1)), vrlib.SAPA()
        recipe = vrlib.Synthetic("logistic", 9, 3, cond=kind(99), scale=kind(3), noise=kind(1))
        return [
            ProximalClassifier(C=kind(100)).fit(A, b).coef_,
            ProximalClassifier(max_iter=whole(100)).fit(A, b).coef_,
            ProximalRegressor(kind(100)).fit(A, b).coef_,
            problem.component_gradient(whole(127), np.ones(3)),
            *(vrlib.solve(problem, each, max_iter=kind(99), record=kind(50)).x for each in methods),
            theory.guarantee(problem, vrlib.SAPA(), mu=kind(1)).steps,
            recipe(whole(1)).A,
        ]

    whole = small if issubclass(small, np.integer) else np.int8
    np.testing.assert_equal(numbers(small, whole), numbers(int, int))
