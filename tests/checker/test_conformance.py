"""A proof is about a method only if its code follows the scheme, within the conditions."""

from collections import Counter

import numpy as np
import pytest
import sympy as sp

import vrlib
from vrbook.checker.conformance import WithRidge, departure
from vrbook.checker.terms import alpha_k
from vrbook.proofs import A_III, follows, general, methods, norm2, prove, proved, ridge, square, x
from vrlib import theory

pytestmark = pytest.mark.slow  # each comparison with the code takes about a second
S = theory.SYMBOLS
SCHEMES = {
    vrlib.SPPA: methods.lemma_4_2,
    vrlib.SVRP: methods.lemma_4_5,
    vrlib.LSVRP: methods.lemma_4_11,
    vrlib.SAPA: methods.lemma_4_17,
}


@pytest.mark.parametrize("kind", [*SCHEMES, vrlib.SAGA, vrlib.PointSAGA, vrlib.LSVRG, vrlib.SVRG])
def test_a_method_follows_its_own_scheme_and_no_other(kind):
    for other, lemma in SCHEMES.items():
        assert follows(kind, lemma().setting.scheme) == (kind is other)


class LateChance(vrlib.SVRP):
    def chance(self, state):
        return 1 / (state.k % self.m + 2)


class AveragesTheNewIterate(vrlib.SVRP):
    def update(self, problem, state, i, previous, heads):
        super().update(problem, state, i, state.x, heads)


class RarerHeads(vrlib.LSVRP):
    def chance(self, state):
        return self.p**2


@pytest.mark.parametrize(
    ("method", "kind"),
    [
        (LateChance(), vrlib.SVRP),
        (AveragesTheNewIterate(snapshot="average"), vrlib.SVRP),
        (RarerHeads(), vrlib.LSVRP),
    ],
)
def test_probabilities_and_averages_are_compared_too(method, kind):
    assert not proved("", general.proposition_3_1(SCHEMES[kind]()), about=method).passed


def test_a_rate_is_about_the_snapshot_rule_that_it_names():
    for named in ("random", "average"):
        rate = methods.theorem_4_7(named).rate
        for rule in ("random", "average", "last"):
            check = proved("", rate, assuming=[A_III], about=vrlib.SVRP(snapshot=rule))
            assert check.passed == (rule == named)


class Stalls(vrlib.SAPA):
    def update(self, problem, state, *arguments):
        if state.k < 4:
            super().update(problem, state, *arguments)


class SkipsOnce(vrlib.SAPA):
    def update(self, problem, state, *arguments):
        if state.oracle_calls != 10**9:
            super().update(problem, state, *arguments)


class CountsInTheState(vrlib.SAPA):
    def update(self, problem, state, *arguments):
        state.count = getattr(state, "count", 0) + 1
        super().update(problem, state, *arguments)


class CountsInItself(vrlib.SAPA):
    def update(self, *arguments):
        self.count = getattr(self, "count", 0) + 1
        super().update(*arguments)


class CountsElsewhere(vrlib.SAPA):
    drawn = Counter()

    def update(self, problem, *arguments):
        self.drawn[problem] += 1
        if self.drawn[problem] < 1500:
            super().update(problem, *arguments)


class SpoilsTails(vrlib.LSVRP):
    def update(self, problem, state, i, previous, heads):
        super().update(problem, state, i, previous, heads)
        if not heads:
            state.full_gradient = -5 * state.full_gradient


class SpoilsTheMean(vrlib.SAPA):
    def update(self, problem, state, *arguments):
        super().update(problem, state, *arguments)
        state.mean = state.table[0]


class ClipsLongSteps(vrlib.SAPA):
    def correction(self, *arguments):
        return np.minimum(super().correction(*arguments), 1e6)


class SlowsDown(vrlib.SAPA):
    def step_at(self, k):
        return self.step / (1 + k // 10**6)


class SkipsZeros(vrlib.SAPA):
    def update(self, problem, state, i, previous, heads):
        if np.any(problem.component_gradient(i, previous) != 0):
            super().update(problem, state, i, previous, heads)


class SkipsTheOrigin(vrlib.SAPA):
    def update(self, problem, state, i, previous, heads):
        if np.any(previous != 0):
            super().update(problem, state, i, previous, heads)


class DrawsTheFirst(vrlib.SAPA):
    def successors(self, problem, state):
        yield 1.0, 0, next(super().successors(problem, state))[2]


class ListsBackwards(vrlib.SAPA):
    def successors(self, problem, state):
        return reversed([*super().successors(problem, state)])


class NamesItsMeanOtherwise(vrlib.SAPA):
    def start(self, problem, state):
        super().start(problem, state)
        state.average = vars(state).pop("mean")


def test_own_successors_may_come_in_any_order():
    assert follows(ListsBackwards, methods.lemma_4_17().setting.scheme)


def corrected_only_if(condition):
    class Sometimes(vrlib.SVRP):
        def correction(self, problem, state, i):
            return super().correction(problem, state, i) * int(condition(problem.n, self.m))

    return Sometimes


@pytest.mark.parametrize(
    ("method", "kind", "cause"),
    [
        (Stalls, vrlib.SAPA, "reads state.k"),
        (SkipsOnce, vrlib.SAPA, "reads state.k or state.oracle_calls"),
        (CountsInTheState, vrlib.SAPA, "keeps state.count"),
        (NamesItsMeanOtherwise, vrlib.SAPA, "may keep state.table and its mean state.mean"),
        (DrawsTheFirst, vrlib.SAPA, "`successors` are not those of a uniformly drawn i"),
        (CountsInItself, vrlib.SAPA, "outside the state"),
        (CountsElsewhere, vrlib.SAPA, "state.table is not"),
        (SkipsZeros, vrlib.SAPA, "state.table is not"),
        (SkipsTheOrigin, vrlib.SAPA, "state.table is not"),
        (SpoilsTails, vrlib.LSVRP, "state.full_gradient is not"),
        (SpoilsTheMean, vrlib.SAPA, "state.mean is not"),
        (ClipsLongSteps, vrlib.SAPA, "cannot take a general step"),
        (SlowsDown, vrlib.SAPA, "cannot take a general step"),
        (corrected_only_if(lambda n, m: n == 2), vrlib.SVRP, "state.x is not"),
        (corrected_only_if(lambda n, m: n <= 3), vrlib.SVRP, "state.x is not"),
        (corrected_only_if(lambda n, m: m <= 3), vrlib.SVRP, "state.x is not"),
        (corrected_only_if(lambda n, m: False), vrlib.SPPA, "restarts"),
    ],
)
def test_code_that_leaves_the_scheme_late_or_rarely_is_refused(method, kind, cause):
    assert cause in departure(method, SCHEMES[kind]().setting.scheme)


@pytest.mark.parametrize("m", [1, 2, 3, 5])
def test_the_coins_of_svrp_draw_each_iterate_equally_often(m):
    problem, method = vrlib.LeastSquares([[1.0]], [0.0]), vrlib.SVRP(1.0, m=m)
    runs, law = [(1.0, method.initial_state(problem, [1.0]))], Counter()
    for _ in range(m):
        runs = [(w * p, new) for w, old in runs for p, _, new in method.successors(problem, old)]
    for weight, state in runs:
        law[state.snapshot[0]] += weight
    assert law == pytest.approx({0.5**k: 1 / m for k in range(m)})


class KeepsTheRidge(vrlib.SAPA):
    def update(self, problem, state, i, previous, heads):
        super().update(problem, state, i, previous, heads)
        state.table[i] = problem.component_gradient(i, previous)


def test_a_table_is_compared_with_a_ridge_term_only_on_request_and_the_verdict_says_so():
    plain = proved("", *methods.lemma_4_17().facts, about=KeepsTheRidge)
    assert plain.passed and "without a ridge term" in plain.what
    facts, options = methods.lemma_4_17(ridge=True).facts, {"on": WithRidge}
    options["assuming"] = [ridge.CONVEX_RIDGE, ridge.SMOOTH_LOSS]
    assert not proved("", *facts, about=KeepsTheRidge, **options).passed
    assert "without a ridge term" not in proved("", *facts, about=vrlib.SAPA, **options).what


class Bold(vrlib.SAPA):
    def with_defaults(self, problem):
        return self.with_parameters(step=self.step or 10 / problem.L)


class AlwaysLarge(vrlib.SPPA):
    def step_at(self, k):
        return 100.0


def test_a_default_must_satisfy_the_conditions_too():
    rate, at = general.theorem_3_2(methods.lemma_4_17()), {S.L: 1, S.n: 5}
    assert proved("", rate, about=vrlib.SAPA, at=at).passed
    assert "conditions fail" in proved("", rate, about=Bold, at=at).what

    rate, options = methods.theorem_4_7("random").rate, {"assuming": [A_III]}
    for n, covered in [({S.n: 5}, False), ({S.n: 5000}, True), ({}, False)]:  # m = 2n
        at = {S.L: 1, S.mu: 0.01} | n
        assert proved("", rate, about=vrlib.SVRP(0.1), at=at, **options).passed == covered


@pytest.mark.parametrize("at", [None, {S.L: 1}, {S.L: 1, S.n: 5}])
def test_a_step_size_in_the_code_must_satisfy_the_conditions_too(at):
    assert not proved("", methods.theorem_4_3().rate, about=AlwaysLarge, at=at).passed
    assert not proved("", general.theorem_3_2(methods.lemma_4_17()), about=SlowsDown, at=at).passed


def test_a_problem_without_a_method_is_an_error():
    with pytest.raises(ValueError, match="needs `about`"):
        proved("", methods.theorem_4_3().rate, at={S.L: 1})


@pytest.mark.parametrize(
    ("method", "at", "covered"),
    [
        (vrlib.SAPA(100.0), None, False),
        (vrlib.SAPA(100.0), {S.L: 1, S.n: 5}, False),
        (vrlib.SAPA(0.25), {S.L: 1, S.n: 5}, False),
        (vrlib.SAPA(0.2499), {S.L: 1, S.n: 5}, True),
        (vrlib.SAPA(100.0), {S.L: 0.001, S.n: 5}, True),
        (vrlib.LSVRP(p=0.5), None, True),
        (vrlib.LSVRP(0.3, p=0.5), {S.L: 1}, False),
    ],
)
def test_a_given_step_must_be_small_enough(method, at, covered):
    rate = general.theorem_3_2(SCHEMES[type(method)]())
    assert proved("", rate, about=method, at=at).passed == covered


@pytest.mark.parametrize(
    ("step", "covered"),
    [
        (vrlib.Decay(0.25), True),
        (lambda k: 0.25 * 0.999**k, True),
        (lambda k: 0.1 + (k == 50), False),
        (lambda k: 1e-4 * (k + 1), False),
    ],
)
def test_a_given_schedule_must_stay_within_the_limit(step, covered):
    check = proved("", methods.theorem_4_3().rate, about=vrlib.SPPA(step), at={S.L: 1})
    assert check.passed == covered and r"\alpha_{k} \le \frac{1}{4 L}" in check.what


@pytest.mark.parametrize(("power", "covered"), [(0, True), (0.01, False)])
def test_a_given_schedule_must_stay_above_a_lower_limit(power, covered):
    facts = methods.theorem_4_3().rate, square(x, given=[alpha_k >= 1 / (4 * S.L)])
    method = vrlib.SPPA(vrlib.Decay(0.25, power))
    assert proved("", *facts, about=method, at={S.L: 1}).passed == covered


@pytest.mark.parametrize(
    ("sign", "shown"),
    [
        ("positive", "$s>0$"),
        ("nonnegative", r"$s\ge0$"),
        ("negative", "$s<0$"),
        ("nonpositive", r"$s\le0$"),
        ("nonzero", r"$s\ne0$"),
    ],
)
def test_a_declared_sign_is_listed_even_beside_a_weaker_condition(sign, shown):
    s = sp.Symbol("s", **{sign: True})
    for given in ([], [s > -1]):
        fact = prove("", s**2 * norm2(x) >= 0, (s**2, square(x)), given=given)
        assert shown in proved("", fact).what


@pytest.mark.parametrize(("m", "covered"), [(8, False), (9, True)])
def test_a_given_loop_must_be_long_enough(m, covered):
    rate, options = methods.theorem_4_7("random").rate, {"at": {S.L: 1, S.mu: 1}}
    check = proved("", rate, assuming=[A_III], about=vrlib.SVRP(0.25, m=m), **options)
    assert check.passed == covered


def test_a_change_to_code_of_your_own_is_noticed():
    class Mine(vrlib.SAPA):
        pass

    scheme = methods.lemma_4_17().setting.scheme
    assert follows(Mine, scheme)
    Mine.proximal = False
    assert not follows(Mine, scheme)
