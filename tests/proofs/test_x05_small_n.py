"""Proposition X.5 is proved for SAPA's code, and its certificates have no slack to speak of."""

import pytest
import sympy as sp

import vrlib
from vrbook.checker.terms import first, output_gap
from vrbook.proofs import ProofError, proved, x05_small_n
from vrbook.proofs.general import k
from vrbook.proofs.x05_small_n import CERTIFICATES, alpha, n, proposition_x_5
from vrlib import theory


def test_the_rows_cover_each_n_from_2_to_100_once():
    sizes = [size for c in CERTIFICATES for size in range(c.fewest, c.most + 1)]
    assert sizes == list(range(2, 101))
    assert [c.most for c in CERTIFICATES] == [2, 3, 5, 10, 30, 100]


@pytest.mark.parametrize("c", CERTIFICATES, ids=lambda c: str(c.most))
def test_each_row_gives_the_rate_on_its_whole_range(c):
    rate = proposition_x_5(c)
    claim = output_gap("average", k) <= 10_000 * first(c.V) / (alpha * k)
    assert not (rate.claim.slack - claim.slack).key
    in_range = {n >= c.fewest, n <= c.most, sp.Le(theory.SYMBOLS.L, c.a / alpha)}
    assert set(rate.given) - {n >= 1} == in_range


@pytest.mark.slow
def test_it_is_about_sapa_and_no_other_method():
    rate = proposition_x_5(CERTIFICATES[1])
    for kind in (vrlib.SAPA, vrlib.SAGA, vrlib.PointSAGA):
        assert proved("", rate, about=kind).passed == (kind is vrlib.SAPA)


THREE = CERTIFICATES[1]
FALSE = {
    "a larger step size": {"a": sp.Rational(83, 100)},
    "a larger n": {"most": 4},
    "no w2": {"w": (THREE.w[0], 0, THREE.w[2])},
    "a large w3": {"w": (*THREE.w[:2], 1)},
    "a negative weight": x05_small_n._certificate(3, 3, "0.825 0.97 0.56 0.25 0.64 -1")._asdict(),
}


@pytest.mark.parametrize("change", FALSE.values(), ids=FALSE)
def test_a_false_certificate_is_refused(change):
    with pytest.raises(ProofError):
        x05_small_n.proposition_x_5(THREE._replace(**change))
