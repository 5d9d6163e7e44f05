"""The roots of the lone sample's polynomials. The chapter holds these against vrlib's steps."""

import numpy as np
import pytest
import sympy as sp
from helpers.chapters import run_cells

import vrlib
from vrbook.checks import lone_sample
from vrbook.checks.lone_sample import a, n, p
from vrbook.checks.moments import Errors, rate


@pytest.fixture(scope="module")
def chapter():
    """The chapter's two functions on polynomials, with no method's polynomial to work on."""
    return run_cells("16", "cell-1", "descartes", "large-n", FOUR=(), polynomials={})


@pytest.mark.parametrize(
    ("poly", "once"),
    [
        (1 + a - a**2, True),
        (1 + (n - 3) * a - a**2, True),
        ((n - 2) + a * p - (2 - 2 * p) * a**2, True),
        ((n - 3) + a - a**2, False),
        (1 + a + a**2, False),
        (-1 + a - a**2, False),
        ((1 - a) * (2 - a) * (3 - a), False),
        (1 + (n - 3) * a + (3 - n) * a**2 - a**3, False),
    ],
)
def test_one_change_of_sign_is_told_from_others(poly, once, chapter):
    assert chapter.changes_sign_once(sp.Poly(poly, a)) == once


def test_the_problem_has_one_parabola_and_zeros():
    problem = lone_sample.problem(5)
    assert (problem.n, problem.L, problem.value([2.0])) == (5, 1, 2 / 5)


@pytest.mark.parametrize("method", [vrlib.SVRP(0.7, m=9), vrlib.SVRG(0.7, m=9), vrlib.SGD(1.5)])
def test_merging_the_zeros_changes_no_rate(method):
    whole, merged = Errors(lone_sample.problem(7).A), lone_sample.merged(7)
    assert rate(merged, method) == pytest.approx(rate(whole, method), rel=1e-12)
    assert pytest.approx(whole.L) == merged.L


def test_the_limit_is_the_leading_factor_that_has_a_positive_root(chapter):
    poly = sp.Poly(n * (1 + a) * (1 - a - a**2) + a**5 / n, a)
    assert chapter.limit(poly) == a**2 + a - 1


def test_a_root_is_positive_or_infinite():
    assert lone_sample.root(sp.Poly((a + 1) * (n - a), a), {n: 3}) == pytest.approx(3)
    assert lone_sample.root(a + 1) == np.inf
