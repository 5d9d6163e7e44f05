"""The problems and the estimators read any input alike: as the same numbers, or not at all."""

from collections import deque
from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sparse as pydata
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import vrlib
from vrlib.estimators import ProximalClassifier, ProximalRegressor


def listed_twice(form, dtype, scale):
    """Each entry, times the scale, is stored twice."""

    def make(M):
        once = sparse.csr_array((M * scale).astype(dtype))
        arrays = once.data.repeat(2), once.indices.repeat(2), 2 * once.indptr
        twice = sparse.csr_array(arrays, M.shape)
        return twice if form == "csr" else twice.tocoo()

    return make


def with_entry(entry, dtype=object):
    def make(M):
        M = M.astype(dtype)
        M.flat[-1] = entry
        return M

    return make


def masked(M):
    return np.ma.masked_equal(with_entry(-9999, float)(M), -9999)


# Each form holds its array of zeros and ones times this factor. None marks one that is refused.
FORMS = {
    "array": (np.asarray, 1),
    "list": (np.ndarray.tolist, 1),
    "objects": (lambda M: M.astype(object), 1),
    "booleans": (lambda M: M > 0, 1),
    "nothing masked": (lambda M: list(np.ma.array(M)), 1),
    "pandas": (pd.DataFrame, 1),
    "nullable": (lambda M: pd.DataFrame(M).astype("Int64"), 1),
    "polars": (lambda M: pl.from_numpy(M, orient="row"), 1),
    "sparse frame": (lambda M: pd.DataFrame(M).astype(pd.SparseDtype(float, 0)), 1),
    "gaps of one": (lambda M: pd.DataFrame(M).astype(pd.SparseDtype(float, 1)), 1),
    "gaps of NA": (lambda M: pd.DataFrame(M).astype(pd.SparseDtype(float, pd.NA)), 1),
    "csc": (sparse.csc_matrix, 1),
    "dok": (sparse.dok_array, 1),
    "True twice, coo": (listed_twice("coo", bool, 1), 1),
    "True twice, csr": (listed_twice("csr", bool, 1), 1),
    "100 twice in a byte, coo": (listed_twice("coo", np.int8, 100), 200),
    "100 twice in a byte, csr": (listed_twice("csr", np.int8, 100), 200),
    "pydata": (pydata.COO.from_numpy, 1),
    "pydata, compressed": (pydata.GCXS.from_numpy, 1),
    "pydata, gaps of one": (lambda M: pydata.COO.from_numpy(M, fill_value=1), 1),
    "masked": (masked, None),
    "masked rows": (lambda M: list(masked(M)), None),
    "masked rows in a deque": (lambda M: deque(masked(M)), None),
    "masked entries": (lambda M: [list(row) for row in masked(M)], None),
    "NaN": (with_entry(np.nan, float), None),
    "infinity": (with_entry(np.inf), None),
    "None": (with_entry(None), None),
    "NA": (lambda M: pd.DataFrame(with_entry(np.nan, float)(M)).astype("Float64"), None),
    "a gap of NA": (
        lambda M: pd.DataFrame(with_entry(np.nan, float)(M)).astype(pd.SparseDtype(float, pd.NA)),
        None,
    ),
    "text": (with_entry("one"), None),
    "complex": (lambda M: M + 0j, None),
    "dates": (lambda M: M.astype(int).astype("datetime64[D]"), None),
    "lazy": (lambda M: pl.from_numpy(M, orient="row").lazy(), None),
}
CASES = list(product(FORMS, ["X", "y", "labels", "weights"]))
CASES.remove(("dates", "labels"))  # a difference, which has its own test


@pytest.mark.filterwarnings("ignore:A column-vector y", "ignore:X has feature names")
@pytest.mark.parametrize(("name", "place"), CASES)
@settings(max_examples=3)
@given(st.integers(0, 10**6), st.integers(4, 9), st.integers(1, 3))
def test_both_read_the_same_numbers_or_both_refuse(name, place, seed, n, d):
    form, factor = FORMS[name]
    X, y, weights = (np.random.default_rng(seed).random((n, k)).round() for k in (d, 1, 1))
    X[0], y[:2, 0], weights[:2] = 1, [0, 1], 1
    clean = {"X": X, "y": y, "weights": weights}
    key = "y" if place == "labels" else place
    odd = clean | {key: form(clean[key])}
    clean[key] = clean[key] * (factor or 1)
    kind = vrlib.Logistic if place == "labels" else vrlib.LeastSquares
    estimator = ProximalClassifier() if place == "labels" else ProximalRegressor()

    def by_problem(X, y, weights):
        problem = kind(X, y, 1 / clean["weights"].sum(), intercept=True, weights=weights)
        return vrlib.solve(problem).x

    def by_estimator(X, y, weights):
        return np.append(estimator.fit(X, y, weights).coef_, estimator.intercept_)

    expected = by_problem(**clean)
    by_estimator(**clean)
    readers = [lambda: by_problem(**odd), lambda: by_estimator(**odd)]
    if place == "X":
        readers.insert(0, lambda: np.linalg.norm(estimator.predict(odd["X"]) - fitted) + expected)
        fitted = estimator.predict(clean["X"])
    for read in readers:
        if factor is None:
            with pytest.raises(
                (TypeError, ValueError), match="masked" * name.startswith("masked") or None
            ):
                read()
        else:
            np.testing.assert_allclose(read(), expected, atol=1e-6)


def test_only_the_estimators_take_numerals_and_dates_as_earlier_releases_did():
    numerals, days = np.array([["1"], ["3"]], object), np.array([0, 1], "datetime64[D]")
    assert ProximalRegressor(0).fit(numerals, numerals[:, 0]).coef_ == pytest.approx([1])
    assert ProximalClassifier().fit([[0], [1]], days).predict([[9]]) == days[1]
    with pytest.raises(ValueError, match="missing label"):
        ProximalClassifier().fit([[0], [1]], np.array([0, "NaT"], "datetime64[D]"))
    for kind, A, b in [(vrlib.LeastSquares, numerals, [1, 2]), (vrlib.Logistic, np.eye(2), days)]:
        with pytest.raises(TypeError, match="text|real numbers"):
            kind(A, b)


@pytest.mark.filterwarnings("ignore:A column-vector y")
@pytest.mark.parametrize("pair", [[False, True], [2**60, 2**60 + 1]])
def test_labels_in_a_frame_keep_their_type(pair):
    frame = pd.DataFrame({"y": pair})
    predicted = ProximalClassifier().fit(np.eye(2), frame).predict(np.eye(2))
    assert predicted.tolist() == pair and predicted.dtype == frame["y"].dtype
    assert vrlib.Logistic(np.eye(2), frame).b.tolist() == [-1, 1]


def test_wrong_columns_are_named_before_their_values():
    frame = pd.DataFrame({"x": pd.array([0, 1], "Int64"), "kind": pd.Categorical([5, 7])})
    fitted = ProximalRegressor().fit(frame, [0, 1])
    with pytest.raises(ValueError, match="unseen at fit time:\n- id"):
        fitted.predict(frame.assign(id="text"))
    with pytest.raises(ValueError, match="X contains NaN"):
        fitted.predict(frame.shift())


@pytest.mark.parametrize("missing", [np.nan, None, pd.NA])
@pytest.mark.parametrize("holder", ["list", "series", "StringDType"])
@pytest.mark.parametrize("read", [vrlib.Logistic, ProximalClassifier().fit], ids=["b", "y"])
def test_a_missing_label_is_named(read, holder, missing):
    def held(labels):
        if holder == "StringDType":
            return np.array(labels, np.dtypes.StringDType(na_object=missing))
        return labels if holder == "list" else pd.Series(labels)

    read(np.eye(3), held(["a", "b", "a"]))
    with pytest.raises(ValueError, match=r"has a missing label at \[1\]"):
        read(np.eye(3), held(["a", missing, "a"]))


@pytest.mark.parametrize("read", [vrlib.LeastSquares, ProximalRegressor().fit], ids=["b", "y"])
def test_rows_in_another_order_are_pointed_out(read):
    with pytest.warns(UserWarning, match="same index labels in a different order") as said:
        read(pd.DataFrame({"x": [1, 2]}), pd.Series([1, 2], index=[1, 0]))
    assert said[0].filename == __file__
