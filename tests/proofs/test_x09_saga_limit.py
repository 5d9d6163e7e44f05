"""Theorem X.9 is proved for SAGA's code, and false steps with stored points are refused."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import vrlib
from vrbook.checker import signs
from vrbook.checker.conformance import WithRidge, departure
from vrbook.checker.terms import F, first, output_gap
from vrbook.checker.values import Moment, World
from vrbook.checks import moments
from vrbook.proofs import (
    A_III,
    Convex,
    ProofError,
    Scheme,
    after,
    averaged,
    dist2,
    dot,
    expect,
    f,
    follows,
    general,
    mean,
    methods,
    norm2,
    prove,
    proved,
    stored,
    update,
    x,
    x09_saga_limit,
)
from vrbook.proofs.x01_one_sample import a, bregman, phi
from vrbook.proofs.x09_saga_limit import SCHEME, L, W, alpha, mu, n, y, y_next

g, s = f.gradient(x), f.gradient(phi)


def test_the_theorem_is_as_stated_on_its_whole_range():
    rates, S, k = x09_saga_limit.theorem_x_9(), n * mean(s), general.k
    epsilon, K = (2 - a) ** 2 / 2 - 1, (2 - 1 / n) * (1 - a / 2)
    table = n * (F(y) - mean(f(phi) - dot(s, phi))) - dot(S, x + alpha * S)
    V = dist2(x) + 4 * alpha * a / epsilon * (table + alpha * K / 2 * norm2(S))
    q = 1 - epsilon * alpha * mu / (1 + 6 * n**3 * alpha * mu)
    stated = [
        output_gap("average", k) <= first(V) / (2 * alpha * k),
        expect(after(V)) <= q * expect(V),
    ]
    for fact, claim in zip(rates, stated, strict=False):
        assert not (fact.claim.slack - claim.slack).key
        assert set(fact.given) == {a < 2 - sp.sqrt(2), n >= 1, sp.Le(L, a / alpha)}
    assert not (rates.below_one.claim.slack - (1 - q)).key
    assert not signs.positive(epsilon, [a < sp.Rational(586, 1000)])


@pytest.mark.slow
def test_it_is_about_saga_without_a_ridge_term_and_no_other_method():
    rates = x09_saga_limit.theorem_x_9()
    assert proved("", rates.convex, about=vrlib.SAGA).passed
    assert proved("", *rates, assuming=[A_III], about=vrlib.SAGA).passed
    assert not proved("", rates.convex, about=vrlib.SAGA, on=WithRidge).passed
    assert not any(follows(kind, SCHEME) for kind in (vrlib.SAPA, vrlib.LSVRG, vrlib.PointSAGA))
    for step, covered in [(0.585, True), (0.586, False)]:
        assert proved("", rates.convex, about=vrlib.SAGA(step), at={L: 1, n: 9}).passed == covered


@pytest.mark.slow
def test_for_one_n_the_convex_rate_goes_further():
    rate, epsilon = x09_saga_limit.rate_for_each_n(), sp.Symbol("varepsilon", positive=True)
    V = dist2(x) + 4 * alpha * a / epsilon * W
    stated = output_gap("average", general.k) <= first(V) / (2 * alpha * general.k)
    assert not (rate.claim.slack - stated.slack).key
    small = epsilon <= x09_saga_limit.EPSILON_N
    assert set(rate.given) == {a <= 1, n >= 1, small, sp.Le(L, a / alpha)}
    for size, step, covered in [(2, 0.845, True), (2, 0.846, False), (10, 0.623, True)]:
        assert (step < 2 - 2 * np.sqrt((size - 1) / (2 * size - 1))) == covered
        at = {L: 1, n: size, alpha: step, a: step}
        assert proved("", rate, about=vrlib.SAGA, at=at).passed == covered


@pytest.mark.parametrize("A", [np.eye(12, 1), np.eye(3), [[1.0, 0], [0.1, 0.1]], [[1.0]]])
def test_q_bounds_the_exact_rate(A):
    errors = moments.Errors(A)
    q = x09_saga_limit.Q.subs({a: 0.585, alpha: 0.585, mu: errors.mu, n: errors.n})
    assert moments.rate(errors, vrlib.SAGA(0.585)) <= q < 1


def test_the_update_of_points_holds_in_numbers():
    """The values come from the terms as written, and not from the checker."""
    rng = np.random.default_rng(0)
    problem = vrlib.Logistic(rng.standard_normal((4, 2)), [0, 1, 1, 0])
    world = World(problem, vrlib.SAGA(), lambda c: float(c.subs({alpha: 0.7, a: 0.5, n: 4})), None)
    point, *points = rng.standard_normal((5, 2))
    now = Moment(world, vrlib.State(x=point, table=points))
    for i in range(4):
        table = [*points[:i], point, *points[i + 1 :]]
        following = vrlib.State(x=now.drawing(i)(SCHEME.step), table=table)
        slack = now.drawing(i, following)(update(SCHEME, W).claim.slack)
        assert abs(slack) < 1e-12 < abs(Moment(world, following)(W) - now(W))


proximal = replace(SCHEME, step=general.proximal_step(methods.correction(s)))
FALSE_STEPS = {
    "F at x, which jumps": ("depends on i", lambda: update(SCHEME, F(x))),
    "F at y, for SAPA": ("depends on i", lambda: update(proximal, F(y))),
    "F at another shift": ("depends on i", lambda: update(SCHEME, F(x + alpha * mean(s)))),
    "F at y, with a coin": ("depends on i", lambda: update(replace(SCHEME, chance=0), F(y))),
    "the iterate inside a mean": ("'iterate'", lambda: update(SCHEME, mean(bregman(x, phi)))),
    "a gradient at the iterate": ("'iterate'", lambda: update(SCHEME, mean(g))),
    "a function that may change": ("'value'", lambda: update(SCHEME, mean(Convex("m")(phi)))),
    "its gradient": ("'gradient'", lambda: update(SCHEME, norm2(mean(Convex("m").gradient(phi))))),
    "y stands still": (
        "does not match",
        lambda: prove("", mean(after(F(y))).equals(F(y)), (1, averaged(update(SCHEME, F(y))))),
    ),
    "every point is renewed": (
        "does not match",
        lambda: prove(
            "",
            mean(after(mean(f(phi)))).equals(F(x)),
            (1, averaged(update(SCHEME, mean(f(phi))))),
        ),
    ),
}


@pytest.mark.parametrize("name", FALSE_STEPS)
def test_a_false_step_is_refused(name):
    prove("", after(F(y)).equals(F(y_next)), (1, update(SCHEME, F(y))))
    complaint, step = FALSE_STEPS[name]
    with pytest.raises(ProofError, match=complaint):
        step()


def test_code_is_compared_with_the_gradients_at_the_schemes_points():
    landing = replace(proximal, new=proximal.step, initial=x)
    assert follows(vrlib.PointSAGA, landing) and not follows(vrlib.SAPA, landing)
    assert not follows(vrlib.SAGA, replace(SCHEME, new=g))
    assert not follows(vrlib.SAGA, replace(SCHEME, initial=2 * x))
    mixed = Scheme("", x - alpha * (g - s + mean(phi)), new=x)
    assert "needs the points themselves" in departure(vrlib.SAGA, mixed)


@pytest.mark.slow
def test_one_proof_cannot_read_the_memory_as_points_and_as_gradients():
    gradients = Scheme("the steps of SAGA", x - alpha * (g - stored + mean(stored)), new=g)
    assert follows(vrlib.SAGA, gradients) and follows(vrlib.SAGA, SCHEME)
    one, other = (averaged(update(each, mean(norm2(stored)))) for each in (gradients, SCHEME))
    false = prove("", mean(norm2(g)).equals(norm2(x)), (-n, one), (n, other))
    check = proved("", false, about=vrlib.SAGA)
    assert not check.passed and "stores points, and another gradients" in check.what
