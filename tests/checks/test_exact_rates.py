"""Exact rates from second moments, the wider range on instances, and contests of methods."""

from itertools import product

import numpy as np
import pytest
from helpers.chapters import cells

import vrlib
from vrbook.checks import INSTANCES, Case, contraction, descent, examine, moments
from vrbook.checks.cases import wider_cases
from vrbook.checks.step_sizes import threshold
from vrbook.experiments import tuning
from vrbook.proofs import x02_step_size_range
from vrlib import theory

A = np.array([[1.0, 0, 1], [1, 1, 2], [0, 2, 2]])  # of rank 2


@pytest.mark.parametrize("kind", x02_step_size_range.METHODS)
class TestWiderRange:
    @pytest.mark.parametrize("step", [0.05, 0.41])
    def test_holds_with_a_ridge_term(self, kind, step):
        cases = wider_cases(kind, step, on=[INSTANCES["ridge"]])
        assert examine(cases, descent, 30).holds and examine(cases, contraction, 30).holds

    def test_guarantee_bounds_the_exact_rate_up_to_the_limit(self, kind):
        problem = vrlib.LeastSquares(A, [1, -1, 2])
        limit = float(x02_step_size_range.certificate_of(kind).limit) / problem.L
        for step in (None, 0.01 * limit, 0.999 * limit):
            promise = theory.guarantee(problem, kind(step), wider=True)
            assert moments.rate(moments.Errors(A), promise.method) <= promise.q < 1
            gaps = moments.expected_gaps(problem, promise.method, np.ones(3), 50)
            assert gaps[-1] < gaps[0]
        with pytest.raises(ValueError, match="not covered"):
            theory.guarantee(problem, kind(1.001 * limit), wider=True)


@pytest.mark.parametrize(
    "method",
    [
        *(kind(0.2) for kind in (*x02_step_size_range.METHODS, vrlib.PointSAGA)),
        *(
            kind(0.2, m=2, snapshot=rule)
            for kind, rule in product((vrlib.SVRP, vrlib.SVRG), ("random", "average", "last"))
        ),
    ],
    ids=repr,
)
def test_expected_gaps_are_the_mean_over_every_run(method):
    problem, x0 = vrlib.LeastSquares(A, [1, -1, 2]), np.array([1.0, 2, -1])
    case = Case(problem, method)
    runs = [(1.0, case.start(x0))]
    for _ in range(4):
        runs = [
            (weight * chance, after)
            for weight, state in runs
            for chance, _, after in case.method.successors(problem, state)
        ]
    exact = moments.expected_gaps(problem, method, x0, 4 // getattr(method, "m", 1))[-1]
    assert exact == pytest.approx(sum(weight * case.gap(state.x) for weight, state in runs))


def test_the_null_space_does_not_enter_the_rate():
    method = vrlib.SAPA(0.05)
    padded = moments.rate(moments.Errors(np.pad(A, ((0, 0), (0, 2)))), method)
    assert padded == pytest.approx(moments.rate(moments.Errors(A), method)) and padded < 1


def test_one_sample_gives_the_rate_of_the_proximal_point_method():
    assert moments.rate(moments.Errors([[2.0]]), vrlib.SPPA(0.5)) == pytest.approx(1 / 9)


def test_moments_refuse_what_they_cannot_compute():
    with pytest.raises(ValueError, match="zero"):
        moments.Errors(np.zeros((2, 2)))
    with pytest.raises(ValueError, match="ridge"):
        moments.expected_gaps(vrlib.LeastSquares(A, [1, 1, 1], l2=1), vrlib.SAPA(), np.ones(3), 1)


def test_point_saga_has_no_threshold():
    assert threshold(moments.Errors(A), vrlib.PointSAGA, [0.25, 1000]) == np.inf


def test_a_contest_counts_oracle_calls_against_the_budget(tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "CACHE", tmp_path)
    monkeypatch.setenv("VRLIB_JOBS", "1")
    recipe = vrlib.Synthetic("least_squares", n=50, d=4, cond=2)
    entrants = {"rare": vrlib.LSVRP(), "always": vrlib.LSVRP(p=1.0)}
    found = tuning.contest(recipe, entrants, [0.2, 0.4], accuracy=1e-8, budget=2000)
    problem = recipe(1)
    alone = vrlib.solve(problem, vrlib.LSVRP(0.4 / problem.L), seed=1, target=1e-8)
    assert found["rare"].cost[1, 1] == alone.oracle_calls
    assert (found["always"].status == "converged").all() and not found["always"].works.any()


def test_tuning_keeps_the_member_that_ends_lowest():
    (cell,) = (cell for cell in cells("18") if "def tuned_gaps" in cell)
    exec(cell, page := {"np": np, "vrlib": vrlib, "n": 50})
    problem = vrlib.Synthetic("least_squares", n=50, d=4, cond=2)(0)
    methods = [vrlib.SAGA(step / problem.L) for step in (1e-3, 0.3, 100)]
    gaps = page["tuned_gaps"](problem, methods, seed=0)
    np.testing.assert_array_equal(gaps, page["tuned_gaps"](problem, methods[1:2], seed=0))
    assert gaps[0] == pytest.approx(vrlib.solve(problem, methods[1], max_iter=50).value)
