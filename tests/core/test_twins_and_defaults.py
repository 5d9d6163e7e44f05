"""What the proofs leave open in vrlib's plain back end: twins, defaults and the count of calls."""

from dataclasses import replace

import numpy as np
import pytest

import vrlib
from vrbook.checker.conformance import WithRidge
from vrbook.checks.instances import Parabolas
from vrbook.proofs import follows, methods, proved, ridge, x
from vrlib import theory

S = theory.SYMBOLS
PROBLEM = Parabolas([2, 1, 0.5], [1, 0, -1])


@pytest.mark.parametrize(
    ("twin", "lemma"),
    [
        (vrlib.SGD, methods.lemma_4_2),
        (vrlib.SVRG, methods.lemma_4_5),
        (vrlib.LSVRG, methods.lemma_4_11),
        (vrlib.SAGA, methods.lemma_4_17),
    ],
)
def test_a_twin_takes_the_explicit_step(twin, lemma):
    setting = lemma().setting
    assert follows(twin, replace(setting.scheme, step=x - setting.alpha * setting.v))


def test_the_last_iterate_and_point_saga():
    assert follows(vrlib.SVRP(snapshot="last"), methods.lemma_4_5().setting.scheme)
    state = vrlib.PointSAGA().initial_state(PROBLEM, [1.0])
    vrlib.PointSAGA(0.5).advance(PROBLEM, state, 0)
    assert state.table[0] == PROBLEM.component_gradient(0, state.x) != 3


def test_lemma_4_17_covers_a_table_that_leaves_out_the_ridge_term():
    facts, allowed = methods.lemma_4_17(ridge=True).facts, [ridge.CONVEX_RIDGE, ridge.SMOOTH_LOSS]
    assert proved("", *facts, assuming=allowed, about=vrlib.SAPA, on=WithRidge).passed
    assert not proved("", *methods.lemma_4_17().facts, about=vrlib.SAPA, on=WithRidge).passed


@pytest.mark.parametrize(
    ("method", "calls"),
    [
        (vrlib.SPPA(0.1), [0, 1, 2, 3]),
        (vrlib.SVRP(0.1, m=2), [0, 4, 5, 9]),
        (vrlib.LSVRP(0.1, p=0.5), [3, 4, 8, 9]),
        (vrlib.SAPA(0.1), [3, 4, 5, 6]),
    ],
)
def test_oracle_calls_are_counted_as_in_the_paper(method, calls):
    state = method.initial_state(PROBLEM, [1])
    assert state.k == 0 and state.x.dtype == float
    counted = [state.oracle_calls]
    for heads in ({}, {"heads": True}, {}):
        method.advance(PROBLEM, state, 0, **heads)
        counted.append(state.oracle_calls)
    assert counted == calls


@pytest.mark.parametrize("kind", [vrlib.SPPA, vrlib.SVRP, vrlib.LSVRP, vrlib.SAPA])
def test_defaults_come_from_the_limits(kind):
    limit = float(theory.formulas(kind).step_limit.subs({S.L: PROBLEM.L, S.mu: 0}))
    method = kind().with_defaults(PROBLEM)
    expected = limit / np.array([1, 4**0.55]) if kind is vrlib.SPPA else [0.8 * limit] * 2
    assert [method.step_at(0), method.step_at(3)] == pytest.approx(expected)
    assert getattr(method, "m", 6) == 6 and getattr(method, "p", 1 / 3) == 1 / 3


def test_what_is_given_is_kept():
    assert vrlib.SPPA(vrlib.Decay(3.0)).with_defaults(PROBLEM).step_at(0) == 3
    assert vrlib.SVRP(0.3, m=5).with_defaults(PROBLEM) == vrlib.SVRP(0.3, m=5)
    assert vrlib.LSVRP(p=0.9).with_defaults(PROBLEM).p == 0.9
    assert vrlib.SAPA().with_defaults(Parabolas([0], [0])).step == pytest.approx(0.2)


@pytest.mark.parametrize("kind", [vrlib.SVRP, vrlib.LSVRP, vrlib.SAPA])
def test_a_method_with_a_memory_takes_no_schedule(kind):
    with pytest.raises((TypeError, ValueError), match="step"):
        kind(vrlib.Decay(1.0))


def test_a_step_without_a_coin_has_n_successors():
    for method in (vrlib.SAPA(0.1), vrlib.SVRP(0.1, m=2, snapshot="average")):
        state = method.initial_state(PROBLEM, [1.0])
        assert method.chance(state) == 0
        assert [each[:2] for each in method.successors(PROBLEM, state)] == [
            (1 / 3, i) for i in range(3)
        ]


def test_a_step_with_a_coin_has_n_successors_for_each_side():
    method = vrlib.LSVRP(0.1, p=0.25)
    state = method.initial_state(PROBLEM, [1.0])
    state.x = np.array([2.0])
    found = [(w, i, new.snapshot[0]) for w, i, new in method.successors(PROBLEM, state)]
    assert found == [(0.75 / 3, i, 1) for i in range(3)] + [(0.25 / 3, i, 2) for i in range(3)]
