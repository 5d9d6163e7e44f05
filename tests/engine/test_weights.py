"""A weight of 2 is a repeated row, one of 0 a dropped row, and their scale does not matter."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import vrlib
from vrlib import theory

FORMS = [np.asarray, sparse.csr_array]


def twins(model, A, b, form=np.asarray, **options):
    """A problem with whole weights, and the one that repeats its rows. Dropped rows are wild."""
    counts = np.random.default_rng(1).integers(4, size=len(b))
    A = np.where(counts[:, None] == 0, 1e9 * A, A)
    repeated = model(form(A.repeat(counts, axis=0)), b.repeat(counts), **options)
    return model(form(A), b, weights=counts, **options), repeated


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("options", [{}, {"l2": 0.01}, {"l2": 0.1, "intercept": True}], ids=str)
@pytest.mark.parametrize("rows", [80, 9])
def test_whole_weights_are_repeated_rows(model, data, form, options, rows):
    weighted, repeated = twins(model, data[0][:rows], data[1][:rows], form, **options)
    x = np.linspace(-1, 1, weighted.d)
    assert weighted.value(x) == pytest.approx(repeated.value(x), rel=1e-13)
    np.testing.assert_allclose(weighted.gradient(x), repeated.gradient(x), atol=1e-13)
    np.testing.assert_allclose(vrlib.FiniteSum.gradient(weighted, x), weighted.gradient(x))
    assert vrlib.FiniteSum.value(weighted, x) == pytest.approx(weighted.value(x))

    ours, theirs = vrlib.optimum(weighted), vrlib.optimum(repeated)
    assert ours.separable == theirs.separable
    mus = [theory.guarantee(each, vrlib.SPPA()).mu for each in (weighted, repeated)]
    assert mus[0] == pytest.approx(mus[1])
    if not ours.separable:
        np.testing.assert_allclose(ours.x, theirs.x, atol=1e-9)
        for method in (None, vrlib.SAPA()):
            result = vrlib.solve(weighted, method)
            assert result.value == pytest.approx(theirs.value, rel=1e-10, abs=1e-18)


def test_L_is_that_of_the_heaviest_component():
    problem = vrlib.LeastSquares([[1], [2], [100]], [0, 0, 0], l2=0.5, weights=[10, 2, 0])
    assert pytest.approx(10 / 4 + 0.5) == problem.L and problem.n == len(problem.A) == 3


@pytest.mark.parametrize("form", FORMS)
def test_both_back_ends_take_the_same_steps(model, data, method, form):
    problem, _ = twins(model, *data, form, l2=0.1, intercept=True)
    for each in (method, None):
        fast, plain = (vrlib.solve(problem, each, max_iter=200, compiled=c) for c in (1, 0))
        np.testing.assert_allclose(fast.x, plain.x, atol=1e-11)


def test_the_prox_and_the_target_are_those_of_the_weighted_loss(model, data):
    problem, _ = twins(model, *data, l2=0.1)
    z = np.ones(problem.d)
    for i in range(10):
        x = problem.prox(i, z, 0.3)
        np.testing.assert_allclose(x + 0.3 * problem.component_gradient(i, x), z)
    values = vrlib.solve(problem, vrlib.SAPA(), max_iter=300, record=1).history.values
    hit = vrlib.solve(problem, vrlib.SAPA(), target=values[-1])
    assert hit.iterations == np.argmax(values <= values[-1])


@pytest.mark.parametrize("scale", [2.0**-1000, 2.0**1020])
def test_their_scale_changes_nothing(model, data, scale):
    def end(weights):
        return vrlib.solve(model(*data, 0.1, weights=weights), vrlib.SAPA(), max_iter=99).x.tolist()

    uneven = np.linspace(1, 2, 80)
    assert end(scale * uneven) == end(uneven) != end(None) == end(np.full(80, scale))


def test_separability_follows_the_weights():
    A, b = [[1], [2], [-1], [3]], [1, 1, -1, -1]
    assert not vrlib.optimum(vrlib.Logistic(A, b, weights=[1, 1, 1, 1e-6])).separable
    dropped = vrlib.Logistic(A, b, weights=[1, 1, 1, 0])
    one_class = vrlib.Logistic(A, b, l2=1, intercept=True, weights=[1, 2, 0, 0])
    for problem, words in [(dropped, "separable"), (one_class, "one class")]:
        assert vrlib.optimum(problem).separable
        for method in (None, vrlib.SAPA()):
            with pytest.warns(vrlib.ConvergenceWarning, match=words):
                vrlib.solve(problem, method)
    light = vrlib.Logistic(A, b, weights=[1, 1, 1, 1e-3])
    assert "separable" not in vrlib.solve(light, vrlib.SAPA(), max_iter=2000).message


def test_pickles_and_the_cache_of_sweeps_keep_them(data, tmp_path):
    ends = []
    for weights in (None, np.linspace(1, 2, 80), np.linspace(2, 1, 80)):
        problem = vrlib.Logistic(*data, weights=weights)
        stored = pickle.loads(pickle.dumps(problem))
        (run,) = vrlib.sweep(stored, [vrlib.SAPA()], max_iter=50, n_jobs=1, cache=tmp_path)
        assert run.result.value == vrlib.solve(problem, vrlib.SAPA(), max_iter=50).value
        ends.append(run.result.value)
    assert len(set(ends)) == 3


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ([1, -2, 1], r"negative entry at \[1\]"),
        ([1, np.nan, 1], r"NaN at \[1\]"),
        ([1, np.inf, 1], r"infinity at \[1\]"),
        (np.ma.masked_equal([1, 9, 1], 9), r"masked entry at \[1\]"),
        ([0, 0, 0], "every entry of weights is zero"),
        ([1, 1], r"shape \(3,\)"),
        (pd.Series([1, 2, 3], index=[2, 1, 0]), "different order"),
    ],
)
def test_bad_weights_are_refused(model, weights, words):
    A, b = pd.DataFrame({"a": [1, 2, 3]}), pd.Series([1, -1, 1])
    for data in [(A, b.to_numpy()), (A.to_numpy(), b)]:
        with pytest.raises(ValueError, match=words):
            model(*data, weights=weights)
