"""Ordinary input gives the result of clean input; bad input names the argument and the cause."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import vrlib
from vrlib import LSVRP, SAPA, SPPA, SVRP, LeastSquares, Logistic, solve

A = (np.random.default_rng(0).random((12, 3)) < 0.5).astype(float)
b = np.arange(12.0) % 2


def answer(problem):
    return solve(problem, SAPA(), max_iter=200).x


def read_only(array):
    return np.broadcast_to(array, array.shape)


FORMS = {
    "list": np.ndarray.tolist,
    **{
        kind: lambda v, kind=kind: v.astype(kind)
        for kind in ["i1", "u8", "?", "f2", "f4", ">f8", "O"]
    },
    "fortran": np.asfortranarray,
    "strided": lambda v: np.repeat(v, 2, axis=0)[::2],
    "reversed": lambda v: v[::-1].copy()[::-1],
    "read-only": read_only,
    "unmasked": np.ma.array,
    "frame": pd.DataFrame,
    "nullable": lambda v: pd.DataFrame(v).astype("Int64"),
    "mixed frame": lambda v: pd.DataFrame(v).astype({0: bool}),
    "series": lambda v: pd.Series(v, index=range(12, 0, -1)) if v.ndim == 1 else v,
    "column": lambda v: v.reshape(12, -1),
    "sparse targets": lambda v: sparse.csr_matrix(v[:, None]) if v.ndim == 1 else v,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_forms_of_an_array(model, form):
    np.testing.assert_array_equal(answer(model(form(A), form(b))), answer(model(A, b)))


def test_memory_mapped_arrays(model, tmp_path):
    np.save(tmp_path / "A.npy", A)
    mapped = np.load(tmp_path / "A.npy", mmap_mode="r")
    np.testing.assert_array_equal(answer(model(mapped, b)), answer(model(A, b)))


@pytest.mark.parametrize("pair", [(0, 1), (False, True), (1, 2), (-3, -2), ("ham", "spam")])
@pytest.mark.parametrize("holder", [list, np.array, pd.Series, pd.Categorical])
def test_the_larger_label_is_plus_one(pair, holder):
    np.testing.assert_array_equal(Logistic(A, holder([pair[int(v)] for v in b])).b, 2 * b - 1)


@pytest.mark.parametrize(
    "rows", [[[0, 0], [1, 2], [1, 2]], [[1, 2, 3, 4], [4, 3, 2, 1]], [[3]], [[0, 0]]]
)
def test_degenerate_shapes_are_solved(model, rows):
    problem = model(rows, [1, -1, 1][: len(rows)], l2=0.1)
    np.testing.assert_allclose(solve(problem, SAPA()).x, vrlib.optimum(problem).x, atol=1e-6)


def test_all_zero_data(model):
    assert solve(model([[0, 0]], [1]), SAPA()).status == "converged"


def test_a_problem_and_its_caller_cannot_change_each_other(model):
    mine, targets, x0 = A.copy(), b.copy(), np.ones(3)
    problem = model(mine, targets)
    solve(problem, SAPA(), x0=x0, max_iter=50)
    np.testing.assert_equal([mine, targets, x0], [A, b, np.ones(3)])
    mine *= 5
    targets[:] = 0
    for held in problem, pickle.loads(pickle.dumps(problem)):
        np.testing.assert_array_equal(answer(held), answer(model(A, b)))
        with pytest.raises(ValueError, match="read-only"):
            held.A[0, 0] = 1
        with pytest.raises(AttributeError, match="l2 cannot be changed"):
            held.l2 = 1


def spoiled(array, position, value):
    array = array.astype(float if isinstance(value, float) else object)
    array[position] = value
    return array


P = LeastSquares(A, b)
BAD = {
    r"A has NaN at \[4, 2\]": lambda: LeastSquares(spoiled(A, (4, 2), np.nan), b),
    r"A has infinity at \[0, 1\]": lambda: Logistic(spoiled(A, (0, 1), -np.inf), b),
    r"b has NaN at \[5\]": lambda: Logistic(A, spoiled(b, 5, np.nan)),
    r"b has infinity at \[5\]": lambda: LeastSquares(A, spoiled(b, 5, np.inf)),
    r"b has a missing .* at \[1\]": lambda: Logistic(A[:3], ["a", np.nan, "a"]),
    r"A has a missing .* at \[1, 1\]": lambda: LeastSquares(spoiled(A, (1, 1), pd.NA), b),
    r"A has text at \[1, 1\]": lambda: LeastSquares(spoiled(A, (1, 1), "1.5"), b),
    r"A has a masked entry": lambda: LeastSquares(np.ma.masked_equal(A, 1), b),
    "A must hold real numbers, not complex": lambda: LeastSquares(A + 0j, b),
    "b must hold real numbers, not text": lambda: LeastSquares(A, b.astype(str)),
    "A is ragged": lambda: LeastSquares([[1, 2], [3]], [1, 2]),
    "A is too large": lambda: LeastSquares(A * 1e200, b),
    r"A must be a non-empty matrix.*\(0, 3\)": lambda: LeastSquares(A[:0], b[:0]),
    r"A must be a non-empty matrix.*\(12,\)": lambda: LeastSquares(b, b),
    r"b must have shape \(12,\).*\(11,\)": lambda: LeastSquares(A, b[1:]),
    "b must hold two classes, got 3": lambda: Logistic(A, np.arange(12) % 3),
    "b holds one class only": lambda: Logistic(A, ["a"] * 12),
    "sparse A .* GB of memory": lambda: LeastSquares(sparse.coo_array((12, 10**13)), b),
    "l2 must be zero or positive": lambda: LeastSquares(A, b, l2=-1),
    "step must be positive": lambda: SAPA(0),
    "step must be finite": lambda: SPPA(np.nan),
    "step must be a real number": lambda: SAPA(lambda k: 1),
    r"step\(3\) must be positive": lambda: solve(P, SPPA(lambda k: 3 - k), max_iter=9),
    "a schedule starts at k = 0": lambda: solve(P, SPPA(lambda k: 1 / k), max_iter=9),
    r"p must lie in \(0, 1\]": lambda: LSVRP(p=0),
    "m must be a whole number": lambda: SVRP(m=2.5),
    "snapshot must be one of": lambda: SVRP(snapshot="best"),
    r"indices\[1\] = 12 is out of range": lambda: solve(P, SAPA(), indices=[0, 12]),
    r"indices\[0\] = -1 is out of range": lambda: solve(P, SAPA(), indices=[-1]),
    "indices must be a flat sequence of integers": lambda: solve(P, SAPA(), indices=[0.5]),
    "indices is too short": lambda: solve(P, SAPA(), indices=[0], max_iter=2),
    r"x0 must have shape \(3,\)": lambda: solve(P, SAPA(), x0=[1, 2]),
    r"F\(x0\) is inf": lambda: solve(P, SAPA(), x0=[1e200] * 3),
    "max_iter must be a whole number": lambda: solve(P, SAPA(), max_iter=-1),
    'tol must be a real number or "auto"': lambda: solve(P, tol="tight"),
    "tol must be a real number, got array": lambda: solve(P, tol=np.ones(2)),
    r"b has infinity at \[2\]": lambda: Logistic(A, spoiled(b, 2, np.inf).astype(object)),
    "intercept must be True or False": lambda: Logistic(A, b, intercept="yes"),
    "target must be finite": lambda: solve(P, SAPA(), target=np.nan),
    "method must be an instance": lambda: solve(P, SAPA),
    "problem has no n": lambda: solve(A, SAPA()),
    r"x must have shape \(3,\)": lambda: P.value([1, 2]),
    "i must be an integer from 0 to 11": lambda: P.prox(12, np.zeros(3), 1),
    "loss must be": lambda: vrlib.Synthetic("hinge", 5, 5),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input(message):
    with pytest.raises((TypeError, ValueError), match=message):
        BAD[message]()
