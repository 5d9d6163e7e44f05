"""What is proved is what the paper prints. The formulas here are transcribed from the paper."""

from dataclasses import replace

import numpy as np
import pytest

import vrlib
from vrbook.checker import signs
from vrbook.checker.rules import geometric
from vrbook.checker.terms import first, mean, norm2, output_gap, stored, total, total_step, x0
from vrbook.checker.values import Moment
from vrbook.checks import INSTANCES, Case, contraction, descent, inequality, second_moment
from vrbook.checks.claims import moment
from vrbook.checks.instances import spike
from vrbook.proofs import after, dist2, expect, gap, general, methods, prove, ridge, x
from vrlib import theory

S = theory.SYMBOLS
L, mu, alpha, M, m, n, p = S.L, S.mu, S.alpha, S.M, S.m, S.n, S.p
ANY = general.any_method()
A, B, C, rho, _ = ANY.setting.known.constants
RIDGE = INSTANCES["ridge"]
k = general.k


def assert_conditions(fact, *printed):
    found = [each for each in fact.given if each != (n >= 1)]
    assert len(found) == len(printed)
    for symbol, relation, value in printed:
        (own,) = (each for each in found if (each.lhs, each.rel_op) == (symbol, relation))
        assert signs.identical(own.rhs, value)


def assert_same(left, right):
    assert not (left - right).key


def test_assumptions_2_5_and_proposition_3_1():
    assert [fact.name for fact in ANY.facts[:3]] == ["(B.i)", "(B.ii)", "(B.iii)"]
    sigma2, D = ANY.setting.sigma2, ANY.setting.D
    assert not (ANY.second_moment.claim.right - (2 * A * gap(x) + B * sigma2 + D)).key
    assert not (ANY.floor.claim.slack - sigma2).key and not (ANY.negative_D.claim.slack + D).key
    assert all(constant.is_nonnegative and not constant.is_positive for constant in (A, B, C, rho))
    left = expect(after(dist2(x))) + alpha**2 * M * expect(after(sigma2))
    right = expect(dist2(x)) + alpha**2 * (M + B - rho * M) * expect(sigma2)
    right += -2 * alpha * (1 - alpha * (A + M * C)) * expect(gap(x)) + alpha**2 * expect(D)
    fact = prove("", left <= right, (1, general.proposition_3_1(ANY)))
    assert_conditions(fact)


@pytest.mark.parametrize(
    ("lemma", "least_M", "step_bound", "memory_term", "more"),
    [
        (
            general.any_method,
            B / rho,
            1 / (A + M * C),
            1 + B / M - rho,
            [(rho, ">", 0), (rho, "<=", 1)],
        ),
        (methods.lemma_4_11, 2 / p, 1 / (L * (2 + p * M)), 1 + 2 / M - p, [(p, "<=", 1)]),
        (methods.lemma_4_17, 2 * n, 1 / (L * (2 + M / n)), 1 + 2 / M - 1 / n, []),
    ],
)
def test_the_conditions_and_q_of_the_two_rates(lemma, least_M, step_bound, memory_term, more):
    fit, small = lemma(), (alpha, "<", step_bound)
    convex = general.theorem_3_2(fit)
    assert ridge.SMOOTH_LOSS not in convex.assumes
    assert_conditions(convex, (M, ">=", least_M), small, *more[:1])
    linear = general.theorem_3_3(fit)
    assert_conditions(linear.value, (M, ">", least_M), small, *more)
    assert not (linear.below_one.claim.slack - (1 - fit.setting.known.q)).key
    q, progress = fit.setting.known.q, 1 - alpha / step_bound
    of_memory, of_distance = sorted(q.args, key=lambda term: term.has(mu))
    assert signs.identical(of_distance, 1 - alpha * mu * progress)
    assert signs.identical(of_memory, memory_term)
    start = first(dist2(x) + alpha**2 * M * fit.setting.sigma2)
    assert_same(convex.claim.slack, start / (2 * alpha * k * progress) - output_gap("average", k))
    assert_same(linear.value.claim.slack, L / 2 * geometric(q, start) - expect(gap(x)))


def test_theorem_4_3():
    rate, step = methods.theorem_4_3().rate, methods.alpha_k
    assert_conditions(rate, (step, "<=", 1 / (4 * L)))
    noise = 2 * total(step**2 * methods.lemma_4_2().setting.sigma2, k)
    printed = (first(dist2(x)) + noise) / total_step(k)
    assert_same(rate.claim.slack, printed - output_gap("weighted", k))


def test_theorem_4_7():
    rates, q = methods.theorem_4_7("average"), theory.formulas(vrlib.SVRP).q
    shortest = 1 / (mu * alpha * (1 - 2 * alpha * (2 * L - mu)))
    assert_conditions(
        rates.rate, (m, ">", shortest), (alpha, "<", 1 / (2 * (2 * L - mu))), (mu, "<=", L)
    )
    damping = 1 - 2 * L * alpha
    assert signs.identical(q, 1 / (mu * alpha * damping * m) + 2 * alpha * (L - mu) / damping)
    assert_same(rates.below_one.claim.slack, 1 - q)
    assert_same(rates.rate.claim.right, geometric(q, gap(x0), "s"))
    without_D = 1 / (mu * alpha * damping * m) + 2 * alpha * L / damping
    assert_same(methods.loop_without_D().claim.right, without_D * gap(x0))


def test_the_one_lemma_keeps_the_square_of_the_memorys_mean():
    fit = methods.variance_lemma()
    assert_same(fit.setting.D, -2 * norm2(mean(stored)))
    assert fit.setting.known.constants[:4] == (2 * L, 2, p * L, p)


def test_one_step_in_numbers():
    case = Case(RIDGE, vrlib.SAPA(0.01))
    state = case.place(RIDGE.x_star + np.arange(8.0).reshape(4, 2))
    gap_here, sigma2 = case.gap(state.x), case.sigma2(state)
    v = [case.problem.component_gradient(i, state.x) for i in range(case.n)]
    v -= state.table - state.table.mean(axis=0)
    sides = np.vdot(v, v) / case.n, 4 * case.L * gap_here + 2 * sigma2
    assert second_moment(case, state) == pytest.approx(sides)
    fall = case.V(state, 6) - case.expect(state, lambda new: case.V(new, 6))
    assert descent(case, state) == pytest.approx((0.02 * (1 - 0.04 * case.L) * gap_here, fall))
    promise = theory.guarantee(case.problem, case.method)
    assert contraction(case, state)[0] == pytest.approx((1 - promise.q) * case.V(state, promise.M))


def test_lemma_4_17_has_no_room_when_n_is_large():
    case = Case(spike(400), vrlib.SAPA())
    state = case.start(-np.ones(1))
    state.x = np.ones(1)
    left, right = inequality(methods.lemma_4_17().second_moment.claim)(case, state)
    assert left / right == pytest.approx(1 - 3 / 1600)


@pytest.mark.parametrize("loss", [vrlib.LeastSquares, vrlib.Logistic])
def test_a_linear_model_meets_the_hypotheses_on_its_ridge_term(loss):
    problem = loss([[1, 0], [1, 1], [0, 2]], [1, -1, 1], l2=0.5)
    case = Case(problem, vrlib.SAPA())
    for offset in np.random.default_rng(0).standard_normal((10, 2)):
        state = case.start(case.x_star + offset)
        names = {
            ridge.SHARED: lambda now: 0.5 * now.state.x,
            r"\nabla r(x^*)": lambda now: 0.5 * case.x_star,
            "D_r": lambda now: 0.25 * case.dist2(now.state.x),
        }
        now = Moment(replace(moment(case, state).world, names=names), state)
        for fact in (ridge.CONVEX_RIDGE, ridge.SMOOTH_LOSS, ridge.EVEN_RIDGE):
            assert min(drawn(fact.claim.slack) for drawn in now.indices) >= -1e-12
