"""Theorem X.12 is proved as the chapter states it."""

import pytest
import sympy as sp
from helpers.chapters import penalty_weights

import vrlib
from vrbook.checker import signs
from vrbook.checker.terms import first, total
from vrbook.proofs import (
    ProofError,
    after,
    dot,
    expect,
    f,
    mean,
    norm2,
    proved,
    stored,
    x,
    x12_penalty,
)
from vrbook.proofs.general import k
from vrbook.proofs.x01_one_sample import a
from vrlib import theory

S = theory.SYMBOLS
alpha, M, c = S.alpha, S.M, x12_penalty.c
B, GAMMA = 3 / (1 + 2 * a), (2 - 5 * a) / (1 + 2 * a)


def same(claim, other):
    return not (claim.slack - other.slack).key


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "rho"), [(vrlib.SAPA, 1 / S.n), (vrlib.LSVRP, S.p)])
def test_the_theorem_is_that_of_the_box(kind, rho):
    rates = x12_penalty.theorem_x_12(kind, penalty_weights().one_sample)
    best, D_R = x12_penalty.solution, x12_penalty.D_R
    allowed = [rates.scheme, x12_penalty.CONVEX, x12_penalty.OPTIMAL]
    assert proved("", rates.sublinear, assuming=allowed).passed
    assert not proved("", rates.linear, assuming=allowed).passed
    assert proved("", *rates.facts, assuming=[*allowed, x12_penalty.GROWTH]).passed
    assert rates.scheme.every == (kind is vrlib.LSVRP)

    gap = mean(f(x) - f(best) - dot(f.gradient(best), x - best)) + D_R
    V = norm2(x - best) + alpha**2 * M * mean(norm2(stored - f.gradient(best))) + 2 * alpha * D_R
    assert same(rates.sublinear.claim, total(expect(gap), k) / k <= first(V) / (2 * alpha * c * k))
    assert same(x12_penalty.GROWTH.claim, S.mu / 2 * norm2(x - best) <= gap)
    assert set(rates.q.args) == {1 - alpha * S.mu * c, 1 + B / M - rho, c}
    assert rates.below_one.claim.right.key == (0 * gap + 1).key
    stated = {a >= sp.Rational(1, 4), a < sp.Rational(2, 5), sp.Le(S.L, a / alpha)}
    stated |= {sp.Ge(M, B / rho), sp.Le(c, GAMMA - alpha * S.L * (rho * M - B))}
    assert set(rates.linear.given) - {S.n >= 1, S.p <= 1} == stated
    assert set(rates.below_one.given) - stated == {sp.Gt(M, B / rho)}
    assert signs.positive(GAMMA, x12_penalty.IN_RANGE)


def test_it_assumes_only_what_a_subgradient_gives():
    best, x_next = x12_penalty.solution, x12_penalty.x_next
    r = (x - x_next) / alpha + stored - mean(stored) - f.gradient(x_next)
    bound = dot(r + mean(f.gradient(best)), x_next - best)
    assert same(x12_penalty.CONVEX.claim, after(x12_penalty.D_R) <= bound)
    assert same(x12_penalty.OPTIMAL.claim, x12_penalty.D_R >= 0)


@pytest.mark.parametrize("change", [("6 * a /", "5 * a /"), ("theta = (1 - a)", "theta = (2 - a)")])
def test_a_reader_who_changes_a_weight_sees_the_proof_fail(change):
    with pytest.raises(ProofError, match="one sample: the sum does not match"):
        penalty_weights(change)
