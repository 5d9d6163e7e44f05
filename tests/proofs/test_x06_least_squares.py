"""Theorem X.6 is proved for vrlib's steps, and the rules for least squares refuse false steps."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from vrbook.checker import rows, signs
from vrbook.checker.rows import SHORT_ROWS, UNIT_ROWS, H, lam, r
from vrbook.checks import lone_sample, moments
from vrbook.checks.least_slack import least_slack
from vrbook.checks.step_sizes import threshold
from vrbook.proofs import (
    A_III,
    ProofError,
    f,
    follows,
    mean,
    prove,
    proved,
    stored,
    x,
    x06_least_squares,
)
from vrbook.proofs.x06_least_squares import ShortRows, UnitRows, alpha, delta, mu, n, z

ROWS = np.vstack([[[0.6, 0.8], [1, 0], [0, -1]], np.zeros((4, 2))])
SCHEME = x06_least_squares.SAGA.scheme
both = pytest.mark.parametrize(
    "V", [x06_least_squares.SAGA, x06_least_squares.SAPA], ids=["SAGA", "SAPA"]
)


@both
@pytest.mark.slow
def test_the_range_and_the_rate_are_the_stated_ones(V):
    assert set(V.proof.rate.given) == {alpha < V.limit, n >= 1}
    edge = alpha**3 + 2 * alpha**2 - alpha - 1 if V.kind.proximal else alpha**2 + alpha - 1
    assert sp.rem(edge, sp.minimal_polynomial(V.limit, alpha)) == 0
    fails = threshold(moments.Errors(lone_sample.problem(20).A), V.kind, [0.25, 4])
    assert V.limit < fails < V.limit + 0.04
    least = V.b * n * mu / (1 + V.b * n * mu)
    assert signs.identical(V.q, 1 - V.margin * least / (10 * n**2))
    assert signs.identical(sp.S(V.proof.below_one.claim.right.written[1]), 1)


@both
def test_no_state_breaks_the_inequality_unless_the_small_terms_go(V):
    assert least_slack(V, ROWS, float(V.limit)) > -1e-9
    assert least_slack(replace(V, terms=(0, 0, 0, 0)), ROWS, float(V.limit)) < -1e-3


@both
def test_the_rate_bounds_the_exact_one(V):
    errors = moments.Errors(ROWS)
    for share in (0.01, 0.5, 0.99):
        step = share * float(V.limit)
        q = V.q.subs({alpha: step, n: errors.n, mu: errors.mu})
        assert moments.rate(errors, V.kind(step)) <= q < 1


@both
@pytest.mark.slow
def test_the_theorem_is_about_the_code(V):
    allowed = [SHORT_ROWS, A_III]
    if V.kind.proximal:
        assert proved(
            "", *V.proof, assuming=[*allowed, UNIT_ROWS], about=V.kind, on=UnitRows
        ).passed
        assert not proved("", *V.proof, assuming=allowed, about=V.kind, on=UnitRows).passed
    else:
        assert proved("", *V.proof, assuming=allowed, about=V.kind, on=ShortRows).passed


def test_rows_of_unequal_length_suit_sagas_function_and_not_sapas_step():
    unequal = ROWS * np.linspace(1, 0.1, 7)[:, None]
    for step in (0.1, 0.618):
        assert least_slack(x06_least_squares.SAGA, unequal, step) > -1e-9
    assert not follows(x06_least_squares.SAPA.kind, x06_least_squares.SAPA.scheme, on=ShortRows)


def test_the_rows_of_the_ties_have_the_stated_lengths():
    assert {row @ row for row in UnitRows.A} == {0, 1}
    assert {row @ row for row in ShortRows.A} == {0, sp.Rational(1, 5), 1}


def test_the_other_method_takes_other_steps():
    assert not follows(x06_least_squares.SAPA.kind, SCHEME, on=UnitRows)


def test_the_proof_needs_the_small_terms():
    with pytest.raises(ProofError, match="found no proof"):
        replace(x06_least_squares.SAGA, terms=(0, 0, 0, 0)).fall()


def one_by_one(entry):
    return sp.Matrix([[entry]])


def pays(jump, budget, vector=delta, b=1, unit=True):
    return rows.along_row(SCHEME, one_by_one(jump), one_by_one(budget), [vector], b=b, unit=unit)


@pytest.mark.parametrize(
    "step",
    [
        lambda: rows.projector(SCHEME, z, z),
        lambda: rows.projector(SCHEME, z, stored),
        lambda: rows.projector(SCHEME, z, lam * H(z)),
        lambda: rows.projector(SCHEME, z, lam * delta),
        lambda: rows.projector(replace(SCHEME, new=f.gradient(x)), z, delta),
        lambda: pays(2 * r, 1, vector=z),
        lambda: pays(3 * r, 1),
        lambda: pays(1 - 4 * r, 0),
        lambda: pays(r * (1 - 2 * r), 0),
        lambda: pays(0, lam),
        lambda: pays(-1, -1, unit=False),
        lambda: rows.spectral("", one_by_one(2 - lam), [z], []),
        lambda: rows.spectral("", one_by_one(2 * lam - 1), [z], []),
        lambda: rows.spectral("", one_by_one(n - 2 * lam), [z], []),
        lambda: rows.least_eigenvalue(lam - 2 * n * mu, z, []),
        lambda: prove("", mean(H(H(z))).equals(lam / n * H(z))),
    ],
)
def test_a_false_step_about_rows_is_refused(step):
    with pytest.raises(ProofError):
        step()


def test_the_true_neighbours_of_those_steps_pass():
    assert UNIT_ROWS in pays(-1, -1).assumes and UNIT_ROWS not in pays(2 * r, 1, unit=False).assumes
    assert rows.spectral("", one_by_one(n - lam), [z], []).rule == "spectral"
    assert A_III in rows.least_eigenvalue(lam - n * mu, z, []).assumes


@both
def test_the_proofs_letter_r_is_the_one_that_the_chapter_defines(V):
    assert signs.identical(V.letters["r"], 1 / (1 + V.letters[r"\omega"] * lam))
