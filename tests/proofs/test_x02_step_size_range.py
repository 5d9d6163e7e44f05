"""Lemma X.1 and Theorem X.2 are proved, for vrlib's steps and with the constants of its theory."""

from dataclasses import replace

import pytest
import sympy as sp

import vrlib
from vrbook.checker import signs
from vrbook.checker.conformance import WithRidge
from vrbook.proofs import A_III, ProofError, proved, ridge, vector, x02_step_size_range
from vrbook.proofs.x01_one_sample import EXPLICIT, PROXIMAL, a, lemma_x_1
from vrlib import theory

S = theory.SYMBOLS
e = vector("e^k")


@pytest.mark.parametrize("kind", x02_step_size_range.METHODS)
@pytest.mark.slow
def test_theorem_x_2_is_about_the_code_and_covers_its_whole_range(kind):
    rates, lemma = x02_step_size_range.theorem_x_2(kind), x02_step_size_range.certificate_of(kind)
    assert proved("", rates.progress, rates.descent, rates.convex, about=kind).passed
    assert proved("", *rates.linear, assuming=[A_III], about=kind).passed
    assert signs.identical(theory.wider_formulas(kind).step_limit * S.L, lemma.limit)
    in_range = {a >= lemma.a_0, a < lemma.limit, sp.Le(S.L, a / S.alpha)}
    assert set(rates.convex.given) - {S.n >= 1, S.p <= 1} == in_range
    rho = 1 / S.n if issubclass(kind, vrlib.SAPA) else S.p
    (heaviest,) = (c.rhs for c in rates.linear.value.given if c.lhs == S.M and c.rel_op == "<")
    assert signs.identical(lemma.gamma, S.alpha * S.L * (rho * heaviest - lemma.B))


def test_it_covers_a_table_that_leaves_out_the_ridge_term():
    rates, allowed = (
        x02_step_size_range.theorem_x_2(vrlib.SAGA, ridge=True),
        [A_III, ridge.EVEN_RIDGE],
    )
    assert proved("", *rates.facts, assuming=allowed, about=vrlib.SAGA, on=WithRidge).passed
    assert not proved("", *rates.facts, assuming=allowed, about=vrlib.SAGA).passed


@pytest.mark.parametrize("lemma", [PROXIMAL, EXPLICIT], ids=["proximal", "explicit"])
def test_a_stronger_lemma_is_refused(lemma):
    tenth = sp.Rational(1, 10)
    assert proved("", lemma_x_1(lemma, e)).passed
    for stronger in [
        replace(lemma, B=lemma.B * (1 - tenth)),
        replace(lemma, gamma=lemma.gamma * (1 + tenth)),
        replace(lemma, a_0=lemma.a_0 - tenth**9),
        replace(lemma, proximal=not lemma.proximal),
    ]:
        with pytest.raises(ProofError):
            lemma_x_1(stronger, e)
    assert not signs.positive(lemma.gamma, replace(lemma, limit=lemma.limit + tenth**9).given)
