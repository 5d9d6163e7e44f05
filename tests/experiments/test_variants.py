"""The variants of the chapters on neighbours and directions, against independent solvers."""

from functools import partial

import cvxpy as cp
import numpy as np
import pytest
from helpers.chapters import definitions, run_cells

import vrlib
from vrbook.checks import cases_for, examine, inequality, moments, step_sizes
from vrbook.experiments import batches, clients
from vrbook.proofs import A_III, ProofError, proved

neighbours, directions = definitions("19"), definitions("20")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def minimise(objective, d):
    y = cp.Variable(d)
    cp.Problem(cp.Minimize(objective(y))).solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10)
    return y.value


def prox_of(function, z, step):
    return minimise(lambda y: step * function(y) + cp.sum_squares(y - z) / 2, len(z))


@pytest.mark.parametrize(
    "method",
    [
        vrlib.LSVRP(0.5),
        neighbours.Inexact(0.5, inner=4),
        directions.Inertial(0.05, beta=0.7),
        directions.ExplicitInertial(0.05, beta=0.7),
        directions.Catalyst(0.5, beta=0.4, weight=0.3, m=6),
        directions.Truncated(0.1),
    ],
    ids=lambda method: type(method).__name__,
)
def test_a_variant_finds_the_least_squares_solution(rng, method):
    A, b = rng.standard_normal((6, 10, 3)), rng.standard_normal((6, 10))
    best = np.linalg.lstsq(A.reshape(60, 3), b.ravel())[0]
    result = vrlib.solve(clients.Clients(A, b), method, x0=[5, 5, 5], max_iter=1000)
    assert np.allclose(result.x, best, rtol=0, atol=1e-9)


def test_the_inexact_prox_runs_from_the_explicit_step_to_the_exact_one(rng):
    problem = clients.Clients(rng.standard_normal((5, 4, 3)), rng.standard_normal((5, 4)))

    def end(method):
        return vrlib.solve(problem, method, max_iter=20).x

    assert np.allclose(end(neighbours.Inexact(2.0)), end(vrlib.LSVRG(2 / (1 + 2 * problem.L))))
    assert np.allclose(end(neighbours.Inexact(2.0, inner=500)), end(vrlib.LSVRP(2.0)))


def test_delta_is_the_least_constant_of_the_similarity():
    problem = neighbours.similar_clients(np.array([1.0, 0.1]), spread=0.5, n=5, d=2)
    angles = np.linspace(0, np.pi, 2000)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    errors = [problem.component_gradient(i, points) - problem.gradient(points) for i in range(5)]
    largest = np.square(errors).sum(axis=2).mean(axis=0).max()
    assert np.isclose(largest, neighbours.delta(problem) ** 2)


@pytest.mark.parametrize("size", [1, 8, 32])
@pytest.mark.parametrize("step", [0.01, 1, 1000])
def test_semismooth_newton_finds_the_prox(rng, size, step):
    problem = neighbours.Batches(batches.correlated(32, 5, 0.5, seed=0), l1=0.05, size=size)
    z = 3 * rng.standard_normal(5)

    def loss(y):
        return cp.sum(cp.logistic(-problem.rows[0] @ y)) / size + 0.05 * cp.norm1(y)

    assert np.allclose(problem.prox(0, z, step), prox_of(loss, z, step), rtol=0, atol=1e-4)


@pytest.mark.parametrize("kind", [vrlib.SVRP, neighbours.ProxSVRG])
def test_snspp_and_its_twin_find_the_sparse_solution(kind):
    data = batches.correlated(128, 8, 0.0, seed=0)
    best = batches.liblinear(data, 0.05)
    x = vrlib.solve(neighbours.Batches(data, 0.05, 16), kind(1.0, snapshot="last"), max_iter=600).x
    assert 0 < np.count_nonzero(best) < 8
    assert np.array_equal(x == 0, best == 0)
    assert np.allclose(x, best, rtol=0, atol=1e-7)


def test_batches_lose_no_samples():
    with pytest.raises(ValueError, match="do not split"):
        neighbours.Batches(batches.correlated(10, 4, 0.0, seed=0), 0.1, size=4)


@pytest.mark.parametrize(("loss", "function"), [("absolute", cp.abs), ("hinge", cp.neg)])
def test_only_the_used_subgradient_solves_a_problem_with_kinks(loss, function):
    problem = directions.gaussian_kinks(loss, np.ones(4))
    best = minimise(lambda y: cp.sum(function(problem.A @ y - problem.b)), 4)
    least = directions.least_value(problem)
    assert np.isclose(least, problem.value(best), rtol=0, atol=1e-8)

    def gap(kind):
        return vrlib.solve(problem, kind(0.1), max_iter=16_000).value - least

    assert abs(gap(directions.KinkedPointSAGA)) < 1e-9
    assert gap(vrlib.PointSAGA) > 1e-5


def test_on_smooth_losses_the_used_subgradient_is_point_saga(problem):
    ours, theirs = (
        vrlib.solve(problem, kind(0.3), max_iter=300, compiled=False).x
        for kind in (directions.KinkedPointSAGA, vrlib.PointSAGA)
    )
    assert np.allclose(ours, theirs)


@pytest.mark.parametrize(("centre", "step"), [(-3.0, 0.1), (1.0, 0.1), (1.0, 5.0)])
def test_the_truncated_step_is_the_prox_of_its_model(centre, step):
    """The three cases lie below the floor, well above it, and within a step of it."""
    problem, x, z = vrlib.LeastSquares([[1.0, 0.5]], [0.0]), np.ones(2), np.array([centre, 0.8])
    value, gradient = problem.component_value(0, x), problem.component_gradient(0, x)
    method = directions.Truncated(step)
    moved = method.move(problem, method.initial_state(problem, x), 0, z)
    expected = prox_of(lambda y: cp.pos(value + gradient @ (y - x)), z, step)
    assert np.allclose(moved, expected, rtol=0, atol=1e-6)


def test_catalyst_takes_the_prox_of_the_regularised_function(rng):
    problem = vrlib.LeastSquares([[1.0, 2.0]], [3.0])
    method, (anchor, z) = directions.Catalyst(0.7, weight=2.0), rng.standard_normal((2, 2))

    def regularised(y):
        return cp.square(y[0] + 2 * y[1] - 3) / 2 + cp.sum_squares(y - anchor)

    moved = method.move(problem, method.initial_state(problem, anchor), 0, z)
    assert np.allclose(moved, prox_of(regularised, z, 0.7), rtol=0, atol=1e-6)


@pytest.mark.parametrize("zeros", [0, 5])
def test_a_fan_has_its_constants_and_the_rate_of_the_other_chapters(zeros):
    A = clients.fan(8, 50, zeros)
    problem, method = clients.Clients(A[:, None], np.zeros((8, 1))), vrlib.LSVRP(0.7)
    assert np.allclose([problem.L, problem.mu], [1, 1 / 50])
    assert np.isclose(moments.rate(problem, method), moments.rate(moments.Errors(A), method))


@pytest.mark.parametrize(
    "kind",
    [partial(directions.Inertial, beta=0.6), partial(directions.Catalyst, beta=0.6, weight=1, m=3)],
)
def test_the_exact_rate_of_momentum_is_that_of_a_run(kind):
    """With one component and p = 1 nothing is random, so one long run shows the rate."""
    problem = clients.Clients(np.diag([1.0, 0.1])[None], np.zeros((1, 2)))
    method = kind(0.5, p=1.0)
    early, late = (vrlib.solve(problem, method, x0=[1, 1], max_iter=k).x for k in (300, 600))
    seen = (late @ late / (early @ early)) ** (1 / 300)
    assert np.isclose(seen, moments.rate(problem, method), rtol=1e-7)


def test_the_operator_gives_the_second_moments_of_all_runs():
    problem = moments.Errors(clients.fan(3, 10))
    method = directions.Catalyst(0.8, p=0.3, beta=0.5, weight=0.4, m=2)

    def squares(state):
        points = np.concatenate([vars(state)[name] for name in moments.POINTS])
        return np.kron(points, points)

    law = [(1.0, method.initial_state(problem, np.array([1.0, 2.0])))]
    predicted = squares(law[0][1])
    predicted = np.linalg.matrix_power(moments.operator(problem, method), 2) @ predicted
    for _ in range(4):  # two loops
        law = [
            (weight * chance, after)
            for weight, state in law
            for chance, _, after in method.successors(problem, state)
        ]
    assert np.allclose(predicted, sum(weight * squares(state) for weight, state in law))


def test_tuning_finds_the_best_step_and_the_threshold_of_gradient_descent():
    problem = clients.Clients(np.diag([1.0, 0.1])[None], np.zeros((1, 2)))  # κ = 100
    cost, threshold = step_sizes.tune_step(problem, partial(vrlib.LSVRG, p=1.0))
    assert cost == pytest.approx(step_sizes.cost((99 / 101) ** 2), rel=0.05)
    assert threshold == pytest.approx(2, rel=0.01)


def proposition_x_7(change=("", "")):
    return run_cells("19", "cell-1", "x7-constants", "x7-sample", "x7-rate", change=change)


def test_proposition_x_7_is_about_point_saga_and_not_about_sapa():
    rate = proposition_x_7().linear_rate
    assert proved("", rate, assuming=[A_III], about=vrlib.PointSAGA).passed
    assert not proved("", rate, assuming=[A_III], about=vrlib.SAPA).passed
    claim = inequality(rate.claim)
    for kind, holds in [(vrlib.PointSAGA, True), (vrlib.SAPA, False)]:
        cases = [case for case in cases_for(kind, 3) if case.mu]
        assert examine(cases, claim, 30).holds == holds


@pytest.mark.parametrize("constant", ["gamma", "rho", "M"])
def test_proposition_x_7_fails_with_a_wrong_constant(constant):
    with pytest.raises(ProofError):
        proposition_x_7((f"\n{constant} = ", f"\n{constant} = 2 * "))


def test_proposition_x_8_needs_both_bounds_on_the_model():
    proof = run_cells("20", "cell-1", "cell-13", "x8-sample", "x8-chain")
    others = [A_III, proof.scheme, proof.psi, *proof.fit.facts]
    assert proved("", *proof.results, assuming=[*others, proof.m_i, proof.m_ii]).passed
    for only in (proof.m_i, proof.m_ii):
        assert not proved("", *proof.results, assuming=[*others, only]).passed
