"""`indices="shuffle"`: each pass visits every sample once, in an order that the seed fixes."""

import numpy as np
import pytest

import vrlib
from vrlib import solve


def order(n, count, seed=0):
    drawn = []

    class Noting(vrlib.SGD):
        def update(self, problem, state, i, previous, heads):
            drawn.append(i)

    problem = vrlib.LeastSquares(np.ones((n, 1)), np.ones(n))
    solve(problem, Noting(), indices="shuffle", max_iter=count, seed=seed)
    return np.array(drawn)


@pytest.mark.parametrize(("n", "passes"), [(1, 3), (11, 1500), (17_000, 2)])  # over two blocks
def test_each_pass_visits_every_sample_once_in_a_new_order(n, passes):
    rows = order(n, n * passes).reshape(passes, n)
    assert np.all(np.sort(rows) == np.arange(n))
    assert n == 1 or np.diff(rows, axis=0).any(axis=1).all()


def test_the_seed_alone_fixes_the_order():
    assert order(9, 50)[:20].tolist() == order(9, 20).tolist() != order(9, 20, seed=1).tolist()


@pytest.mark.parametrize("compiled", [True, False])
def test_every_method_follows_that_order(problem, method, compiled):
    shuffled = solve(problem, method, indices="shuffle", max_iter=200, compiled=compiled)
    given = solve(problem, method, indices=order(problem.n, 200))
    np.testing.assert_allclose(shuffled.x, given.x, atol=1e-12)


def test_shuffling_keeps_the_default_stop(problem):
    for method in (None, vrlib.SAPA()):
        assert solve(problem, method, indices="shuffle").status == "converged"


def test_each_run_of_a_sweep_has_its_own_order(problem, tmp_path):
    options = {"runs": 2, "max_iter": 200, "n_jobs": 1, "cache": tmp_path}
    sweeps = [vrlib.sweep(problem, [vrlib.SAPA()], indices=i, **options) for i in ("shuffle", None)]
    assert len({run.result.value for runs in sweeps for run in runs}) == 4


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"indices": "shuffled"}, "must be one of .'shuffle'"),
        ({"indices": "shuffle", "probabilities": "importance"}, "drop probabilities"),
    ],
)
def test_what_does_not_go_with_it_is_refused(problem, options, words):
    with pytest.raises(ValueError, match=words):
        solve(problem, vrlib.SAPA(), **options)
