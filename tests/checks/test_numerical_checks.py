"""The promises of `vrlib.theory` hold on instances, and the tools that check them can fail."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vrlib
from vrbook import Check, checks, verdict
from vrbook.checks import INSTANCES, Case, Instance
from vrbook.checks.instances import FlatBottomed, spike
from vrbook.checks.search import along_run
from vrbook.display.verdicts import CheckFailed
from vrlib import theory

S = theory.SYMBOLS
L, mu, alpha, M, m, n, p = S.L, S.mu, S.alpha, S.M, S.m, S.n, S.p
PAPER = [vrlib.SPPA, vrlib.SVRP, vrlib.LSVRP, vrlib.SAPA]
RIDGE = INSTANCES["ridge"]


def expected_gaps(method, x0, last):
    return checks.expectations(lambda state: RIDGE.gap(state.x), RIDGE, method, x0, last)


@given(st.floats(1e-4, 1), st.integers(1, 10_000), st.floats(0.01, 0.99), st.floats(1e-3, 10))
def test_no_step_and_weight_beat_the_best(pl, size, share, extra):
    problem = spike(1).problem
    weight = 2 * size * (1 + extra)
    step = share / (2 + weight / size)
    other = theory.formulas(vrlib.SAPA).q.xreplace({L: 1, mu: pl, n: size, M: weight, alpha: step})
    at_this_step = theory.guarantee(problem, vrlib.LSVRP(step, p=1 / size), mu=pl)
    best = theory.guarantee(problem, vrlib.LSVRP(p=1 / size), mu=pl)
    assert best.q - 1e-14 <= at_this_step.q <= float(other) + 1e-14
    assert 1 / (1 - best.q) < 16 / pl + size


@pytest.mark.parametrize("kind", PAPER[1:])
def test_the_promised_steps_suffice_in_expectation(kind):
    promise = theory.guarantee(RIDGE.problem, kind(), epsilon=0.05)
    gaps = expected_gaps(promise.method, RIDGE.x_star + [3, -2], promise.steps)
    assert gaps[-1] <= 0.05 * gaps[0]


@pytest.mark.parametrize("step", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize("z", [-1e8, -1.0, 0.0, 1e-3, 50.0])
def test_the_flat_instances_prox_is_right_at_any_scale(z, step):
    problem = FlatBottomed([1], [0])
    x = problem.prox(0, np.array([z]), step)
    rounding = 1e-15 * (1 + step) * abs(z)  # of the gradient's own x − tanh x
    assert abs(x + step * problem.component_gradient(0, x) - z) <= rounding


@pytest.mark.parametrize(("rows", "flat"), [([[1, 2, 2]], 2), ([[1, 1]] * 3, 1), (np.eye(2), 0)])
def test_an_instance_knows_its_minimisers_for_any_shape(rows, flat):
    instance = Instance.of(vrlib.LeastSquares(rows, np.ones(len(rows))))
    np.testing.assert_allclose(instance.flat.T @ instance.flat, np.eye(flat), atol=1e-14)
    np.testing.assert_allclose(rows @ instance.flat, 0, atol=1e-14)


@pytest.mark.parametrize("instance", INSTANCES.values(), ids=INSTANCES)
def test_instances_meet_the_assumptions(instance):
    problem, rng = instance.problem, np.random.default_rng(0)
    np.testing.assert_allclose(problem.gradient(instance.x_star), 0, atol=1e-9)
    for i in list(range(problem.n)) * 10:
        x, y = 2 * rng.standard_normal((2, problem.d))
        g, h = problem.component_gradient(i, x), problem.component_gradient(i, y)
        height = problem.component_value(i, x) - problem.component_value(i, y) - h @ (x - y)
        assert (g - h) @ (g - h) <= 2 * problem.L * height + 1e-12
        z = problem.prox(i, x, 0.7)
        np.testing.assert_allclose(z + 0.7 * problem.component_gradient(i, z), x, atol=1e-10)


@pytest.mark.parametrize(
    "method", [vrlib.SPPA(0.1), vrlib.SVRP(0.1, m=2), vrlib.LSVRP(0.1), vrlib.SAPA(0.1)]
)
def test_expectations_equal_the_sum_over_all_runs(method):
    case = Case(INSTANCES["rank-deficient"], method)
    every = [(1.0, case.start(np.ones(3)))]
    for _ in range(3):
        every = [
            (weight * chance, after)
            for weight, state in every
            for chance, _, after in case.method.successors(case.problem, state)
        ]
    for quantity in (case.sigma2, lambda state: case.gap(state.x)):
        *_, found = checks.expectations(quantity, case.instance, method, np.ones(3), 3)
        assert found == pytest.approx(sum(weight * quantity(state) for weight, state in every))


def test_expectations_refuse_a_problem_that_is_not_quadratic():
    with pytest.raises(TypeError, match="quadratic"):
        checks.expectations(lambda state: state.x[0], INSTANCES["flat"], vrlib.SAPA(), [1], 1)


def test_a_formula_takes_the_instances_numbers_and_names_what_is_missing():
    assert spike(4).evaluate(L * n * mu * alpha, alpha=np.array([2, 3])).tolist() == [2, 3]
    with pytest.raises(ValueError, match="a value for alpha, mu"):
        INSTANCES["flat"].evaluate(mu * alpha)


def test_exact_evidence_can_fail():
    assert checks.within("", [1, 2], [3, 2]).passed
    assert not any(checks.within("", [1, last], [3, 2]).passed for last in (2.001, math.nan))
    with pytest.raises(ValueError, match="positive bound"):
        checks.within("", [1], [-1])


@pytest.mark.parametrize("kind", PAPER)
def test_audit_passes_on_a_readers_problem(kind):
    problem = vrlib.Logistic([[1, 2], [2, -1], [1, 1]], [1, 1, -1], l2=0.1)
    (case, *_) = checks.cases_for(kind, on=[Instance.of(problem)])
    assert all(report.holds for report in checks.audit(case, budget=60).values())


def test_the_optimiser_finds_what_a_run_misses():
    too_small = theory.Constants(A=1.4, B=2, C=0.2, rho=0.2, D=0)
    report = checks.examine(Case(spike(5), vrlib.SAPA(), too_small), checks.second_moment)
    assert report.runs[0].holds and not report.attacks[0].holds
    assert not report.check("(B.ii)").passed


@pytest.mark.parametrize(
    ("sides", "holds"),
    [((1, 1), True), ((0, 0), True), ((-2, -1), True), ((-1, -2), False), ((1e-6, 0), False)],
)
def test_ratio_respects_signs(sides, holds):
    assert along_run(Case(spike(2), vrlib.SAPA()), lambda *_: sides).holds == holds


def test_a_side_that_is_not_a_number_is_an_error():
    with pytest.raises(ValueError, match="sides are nan"):
        along_run(Case(spike(2), vrlib.SAPA()), lambda *_: (math.nan, 1))


def test_a_band_covers_the_exact_mean_and_can_exceed_a_bound():
    band = checks.sample(RIDGE, vrlib.SAPA(), RIDGE.x_star + 1, [5, 10], runs=300)
    exact = expected_gaps(vrlib.SAPA(), RIDGE.x_star + 1, 10)[band.k]
    assert np.all(abs(band.mean - exact) < 2 * band.half_width)
    assert band.check(2 * exact).passed and not band.check(exact / 2).passed
    assert band.check(2 * exact).evidence == "sampled"
    with pytest.raises(ValueError, match="positive bound"):
        band.check(-exact)


def test_a_failed_check_stops_the_verdict():
    with pytest.raises(CheckFailed, match="lemma-4.2: wrong"):
        verdict("lemma-4.2", Check("exact", "wrong", False), summary="")
