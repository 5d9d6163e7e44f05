"""Lemma X.1 and Theorem X.2 are proved, for vrlib's steps and with the constants of its theory."""

from dataclasses import replace

import pytest
import sympy as sp
from helpers.chapters import lemma_x_1

import vrlib
from vrbook.checker import signs
from vrbook.checker.conformance import WithRidge
from vrbook.proofs import A_III, ProofError, proved, ridge, vector, x02_step_size_range
from vrbook.proofs.x01_one_sample import EXPLICIT, PROXIMAL, a
from vrlib import theory

S = theory.SYMBOLS
e = vector("e^k")


@pytest.fixture(scope="module")
def lemmas():
    return lemma_x_1()


@pytest.mark.parametrize("kind", x02_step_size_range.METHODS)
@pytest.mark.slow
def test_theorem_x_2_is_about_the_code_and_covers_its_whole_range(kind, lemmas):
    rates = x02_step_size_range.theorem_x_2(kind, lemmas[kind])
    lemma = x02_step_size_range.certificate_of(kind)
    assert proved("", rates.progress, rates.descent, rates.convex, about=kind).passed
    assert proved("", *rates.linear, assuming=[A_III], about=kind).passed
    assert signs.identical(theory.wider_formulas(kind).step_limit * S.L, lemma.limit)
    in_range = {a >= lemma.a_0, a < lemma.limit, sp.Le(S.L, a / S.alpha)}
    assert set(rates.convex.given) - {S.n >= 1, S.p <= 1} == in_range
    rho = 1 / S.n if issubclass(kind, vrlib.SAPA) else S.p
    (heaviest,) = (c.rhs for c in rates.linear.value.given if c.lhs == S.M and c.rel_op == "<")
    assert signs.identical(lemma.gamma, S.alpha * S.L * (rho * heaviest - lemma.B))


def test_it_covers_a_table_that_leaves_out_the_ridge_term(lemmas):
    rates, allowed = (
        x02_step_size_range.theorem_x_2(vrlib.SAGA, lemmas[vrlib.SAGA], ridge=True),
        [A_III, ridge.EVEN_RIDGE],
    )
    assert proved("", *rates.facts, assuming=allowed, about=vrlib.SAGA, on=WithRidge).passed
    assert not proved("", *rates.facts, assuming=allowed, about=vrlib.SAGA).passed


@pytest.mark.parametrize("kind", [vrlib.SAPA, vrlib.SAGA])
def test_a_stronger_lemma_is_refused(kind, lemmas, monkeypatch):
    tenth, proof = sp.Rational(1, 10), lemmas[kind]
    name, lemma = ("PROXIMAL", PROXIMAL) if kind.proximal else ("EXPLICIT", EXPLICIT)
    assert proved("", proof(e)).passed
    for stronger in [
        replace(lemma, B=lemma.B * (1 - tenth)),
        replace(lemma, gamma=lemma.gamma * (1 + tenth)),
        replace(lemma, a_0=lemma.a_0 - tenth**9),
        replace(lemma, proximal=not lemma.proximal),
    ]:
        monkeypatch.setitem(proof.__globals__, name, stronger)
        with pytest.raises(ProofError):
            proof(e)
    assert not signs.positive(lemma.gamma, replace(lemma, limit=lemma.limit + tenth**9).given)


@pytest.mark.parametrize(
    "change",
    [
        ("beta = (3 + a)", "beta = (2 + a)"),
        ("c_3 = (40", "c_3 = (41"),
        ("(2 * alpha, relaxed(x_star, x_next))", "(alpha, relaxed(x_star, x_next))"),
        ("8 * a - 2", "8 * a - 1"),
    ],
)
def test_a_reader_who_changes_a_weight_sees_the_proof_fail(change):
    with pytest.raises(ProofError, match="Lemma X.1: the sum does not match"):
        lemma_x_1(change)
