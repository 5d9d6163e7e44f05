"""Sparse rows stay sparse, and give what the same dense rows give."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import vrlib
from vrlib import theory


@pytest.fixture
def thin(data):
    """The common data, with most entries, one row and one column at zero."""
    A = data[0] * (np.random.default_rng(1).random(data[0].shape) < 0.3)
    A[3], A[:, 5] = 0, 0
    return A, data[1]


def assert_same_run(first, second, atol=1e-11):
    assert (first.status, first.iterations) == (second.status, second.iterations)
    assert first.oracle_calls == second.oracle_calls
    np.testing.assert_allclose(first.x, second.x, atol=atol)
    np.testing.assert_allclose(first.history.values, second.history.values, atol=atol)
    if first.x_average is not None:
        np.testing.assert_allclose(first.x_average, second.x_average, atol=atol)


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("l2", [0, 0.2, 300])
def test_sparse_and_dense_kernels_give_the_plain_iterates(model, thin, method, l2, intercept):
    if l2 > 1 and callable(method.step):
        method = type(method)()
    A, b = thin
    dense, lean = (model(each, b, l2, intercept=intercept) for each in (A, sparse.csr_array(A)))
    options = {"max_iter": 250, "x0": np.ones(dense.d), "record": 60, "average": True}
    plain = vrlib.solve(dense, method, compiled=False, **options)
    assert_same_run(vrlib.solve(dense, method, **options), plain)
    assert_same_run(vrlib.solve(lean, method, **options), plain)
    assert_same_run(vrlib.solve(lean, method, compiled=False, **options), plain)


@pytest.mark.parametrize("average", [False, True])
@pytest.mark.parametrize("l2", [0, 1e-3, 5])
def test_long_runs_lose_no_digits(model, thin, method, l2, average):
    A, b = thin
    options = {"max_iter": 40_000, "average": average}
    runs = [vrlib.solve(model(each, b, l2), method, **options) for each in (A, sparse.csr_array(A))]
    assert_same_run(*runs, atol=1e-9)


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_an_explicit_step_that_forgets_the_iterate(thin, form, intercept):
    problem = vrlib.LeastSquares(form(thin[0] / 9), thin[1], l2=2, intercept=intercept)
    options = {"max_iter": 50, "average": True, "x0": np.ones(problem.d)}
    runs = [vrlib.solve(problem, vrlib.SAGA(0.5), compiled=c, **options) for c in (True, False)]
    assert_same_run(*runs)


@pytest.mark.parametrize("intercept", [False, True])
def test_target_stops_at_the_first_hit(model, thin, method, intercept):
    problem = model(sparse.csr_array(thin[0]), thin[1], 0.05, intercept=intercept)
    values = vrlib.solve(problem, method, record=1, max_iter=200).history.values
    for target in values[[0, 1, 7, 14, 60, 200]] * (1 + 1e-14):  # recording may change a last digit
        result = vrlib.solve(problem, method, target=target, max_iter=200)
        assert (result.status, result.iterations) == ("converged", np.argmax(values <= target))


@pytest.mark.parametrize("kind", [vrlib.SGD, vrlib.SAGA, vrlib.SVRG, vrlib.SAPA])
@pytest.mark.parametrize("step", [10, 1e200])
def test_divergence_ends_early(thin, kind, step):
    problem = vrlib.LeastSquares(sparse.csr_array(thin[0]), thin[1])
    result = vrlib.solve(problem, kind(step), max_iter=10**6)
    assert result.status == "diverged" and result.iterations < 10_000
    assert np.isfinite([*result.x, result.value]).all()


def messy(A, kind):
    """The same matrix, with each entry stored in two halves, out of order, with wide indices."""
    coo = sparse.coo_array(A)
    order = np.random.default_rng(0).permutation(2 * coo.nnz)
    rows, columns, values = (np.tile(v, 2)[order] for v in (coo.row, coo.col, coo.data / 2))
    if kind == "coo":
        return sparse.coo_array((values, (rows, columns)), A.shape)
    by_row = np.argsort(rows, kind="stable")
    starts = np.r_[0, np.cumsum(np.bincount(rows, minlength=len(A)))]
    return sparse.csr_array((values[by_row], columns[by_row].astype(np.int64), starts), A.shape)


FORMS = {
    **{
        f"{name}_{flavour}": getattr(sparse, f"{name}_{flavour}")
        for name in ("csr", "csc", "coo", "lil", "dok", "bsr", "dia")
        for flavour in ("array", "matrix")
    },
    "messy coo": lambda A: messy(A, "coo"),
    "messy csr": lambda A: messy(A, "csr"),
    "int8": lambda A: sparse.csr_array(A.astype(np.int8)),
    "float32": lambda A: sparse.csc_array(A.astype(np.float32)),
}


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_format(thin, form, intercept):
    A, b = np.round(4 * thin[0]), thin[1]
    given = form(A)
    stored = given.nnz
    ours, dense = (vrlib.Logistic(each, b, intercept=intercept) for each in (given, A))
    assert sparse.issparse(ours.linear_objective.rows.matrix) and given.nnz == stored
    assert isinstance(ours.A, np.ndarray) and np.array_equal(ours.A, A) and ours.L == dense.L
    assert_same_run(*(vrlib.solve(each, vrlib.SAPA(), max_iter=99) for each in (ours, dense)))


def test_entries_stored_twice_are_added_without_overflow():
    twice = sparse.coo_array((np.array([100, 100], np.int8), ([0, 0], [0, 0])))
    assert vrlib.LeastSquares(twice, [1]).A.tolist() == [[200]]


def test_bad_sparse_input_is_named():
    with pytest.raises(ValueError, match=r"A has NaN at \[1, 2\]"):
        vrlib.LeastSquares(sparse.csc_array([[1, 0, 0], [0, 0, np.nan]]), [1, 2])
    with pytest.raises(TypeError, match="complex"):
        vrlib.LeastSquares(sparse.csr_array([[1j]]), [1])
    with pytest.raises(ValueError, match="damaged"):
        vrlib.LeastSquares(sparse.csr_array(([1.0], [7], [0, 1]), shape=(1, 2)), [1])


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("l2", [0, 0.1])
def test_optimum_guarantee_and_sweep_agree_with_dense(model, thin, l2, intercept, tmp_path):
    A, b = thin
    found = []
    for each in (A, sparse.csr_array(A)):
        problem = model(each, b, l2, intercept=intercept)
        promise = theory.guarantee(problem, vrlib.SAPA())
        (run,) = vrlib.sweep(problem, [vrlib.SAPA()], accuracy=1e-6, n_jobs=1, cache=tmp_path)
        found.append([promise.mu or 0, run.result.iterations, run.optimum.value, *run.optimum.x])
    np.testing.assert_allclose(*found, atol=1e-9)


@pytest.fixture(scope="module")
def large():
    """As a dense array, this would take 32 GB."""
    rng, n, d = np.random.default_rng(0), 20_000, 200_000
    entries = rng.random(40 * n) / 4, rng.integers(d, size=40 * n), np.arange(0, 40 * n + 1, 40)
    A = sparse.csr_array((entries[0], *(v.astype(np.int32) for v in entries[1:])), (n, d))
    return A, np.sign(A @ rng.standard_normal(d))


@pytest.mark.parametrize("method", [None, vrlib.SAPA(), vrlib.SVRP(snapshot="average")], ids=str)
def test_memory_is_three_matrices_and_some_vectors(large, method):
    A, b = large
    vrlib.solve(vrlib.Logistic(A[:5], b[:5], 1), method, max_iter=5)  # compile
    tracemalloc.start()
    problem = vrlib.Logistic(A, b, 1e-3, intercept=True)
    result = vrlib.solve(problem, method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "converged"
    assert peak < 3 * (A.data.nbytes + A.indices.nbytes) + 8 * 30 * sum(A.shape)


def test_a_large_problem_is_never_made_dense(large, model):
    problem = model(*large, l2=1e-3)
    assert sparse.issparse(problem.A)
    assert theory.guarantee(problem, vrlib.SAPA()).mu == 1e-3
    assert vrlib.solve(problem).value == pytest.approx(vrlib.optimum(problem).value, rel=1e-10)


def test_what_cannot_fit_is_refused(large, monkeypatch):
    monkeypatch.setattr(vrlib._inputs.memory, "limit", lambda: 2**30)
    with pytest.raises(MemoryError, match="table of gradients needs 64.0 GB"):
        vrlib.solve(vrlib.Logistic(*large), vrlib.SAPA(), compiled=False)
    with pytest.raises(MemoryError, match="a copy of A"):
        vrlib.LeastSquares(np.broadcast_to(1.0, (10**5, 10**5)), np.ones(10**5))
