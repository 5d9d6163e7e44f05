"""`proved` uses every value that a caller gives, or refuses it, and names the point it tried."""

from dataclasses import dataclass, field, replace

import pytest
import sympy as sp

import vrlib
from vrbook.checker.conformance import departure
from vrbook.proofs import (
    A_III,
    ProofError,
    f,
    gap,
    general,
    growth,
    methods,
    prove,
    proved,
    square,
    stored,
    x,
)
from vrbook.proofs.x09_saga_limit import theorem_x_9
from vrlib.theory import Constants

pytestmark = pytest.mark.slow  # each comparison with the code takes about a second
L, mu, n, alpha, m, p, M = sp.symbols("L mu n alpha m p M", positive=True)
theta, HALF = sp.Symbol("theta", positive=True), sp.Rational(1, 2)


@pytest.mark.parametrize("about", [vrlib.SAGA, vrlib.SAGA()], ids=["class", "instance"])
@pytest.mark.parametrize(
    ("step", "shown", "covered"), [(5, "5", False), (0.586, "293/500", False), (HALF, "1/2", True)]
)
def test_a_given_step_size_is_the_one_that_is_tried(about, step, shown, covered):
    check = proved("", theorem_x_9().convex, about=about, at={L: 1, n: 50, alpha: step})
    assert check.passed == bool(check) == covered
    assert f"{'hold' if covered else 'fail'} at L = 1, n = 50 and α = {shown}" in str(check)


@pytest.mark.parametrize(("length", "covered"), [(8, False), (9, True)])
def test_a_given_loop_is_the_one_that_is_tried(length, covered):
    at = {L: 1, mu: 1, n: 1000, alpha: 0.25, m: length}  # the default, 2n, is long enough
    check = proved(
        "", methods.theorem_4_7("random").rate, assuming=[A_III], about=vrlib.SVRP, at=at
    )
    assert check.passed == covered and f"m = {length}" in str(check)


@pytest.mark.parametrize(
    ("at", "covered"),
    [
        ({p: 0.5, M: 4}, True),
        ({p: 0.25, M: 4}, False),
        ({M: 1}, False),
        ({alpha: 1 / (5 * L)}, True),
        ({alpha: 1 / (4 * L)}, False),
    ],
    ids=str,
)
def test_so_is_every_other_value(at, covered):
    rate = general.theorem_3_2(methods.lemma_4_11())
    assert proved("", rate, about=vrlib.LSVRP, at={L: 3, n: 5} | at).passed == covered


@pytest.mark.parametrize(
    ("about", "at", "complaint"),
    [
        (vrlib.SAPA(0.1), {alpha: 5}, "gives alpha = 5, but the method has 1/10"),
        (vrlib.SAPA, {theta: 1}, "in neither the proof nor the method"),
        (vrlib.SAPA, {m: 4}, "in neither the proof nor the method"),
        (vrlib.SAPA, {sp.Symbol("alpha"): 5}, "declared otherwise"),
        (vrlib.SAPA, {"alpha": 5}, "must be SymPy symbols"),
        (vrlib.SAPA, {alpha: -1}, "outside its range"),
        (vrlib.SAPA, {alpha: float("nan")}, "outside its range"),
        (vrlib.SAPA, {alpha: 1 / (5 * L * general.k)}, "must give its symbols values too"),
        (vrlib.SAPA, {n: 2.5}, "outside its range"),
    ],
)
def test_a_value_that_cannot_be_used_is_an_error(about, at, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        proved("", general.theorem_3_2(methods.lemma_4_17()), about=about, at={L: 1, n: 5} | at)


@pytest.mark.parametrize(
    ("default", "covered"),
    [
        (lambda L, n: 1 / (5 * L), True),
        (lambda L, n: 1 / L, False),
        (lambda L, n: 0.1, False),
        (lambda L, n: 1 / (5 * L**2), False),
        (lambda L, n: n / (500 * L), False),
        (lambda L, n: 1 / (n * L), False),
    ],
)
def test_a_default_is_tried_even_if_no_problem_is_named(default, covered):
    class Own(vrlib.SAPA):
        def with_defaults(self, problem):
            return self.with_parameters(step=self.step or default(problem.L, problem.n))

    check = proved("", general.theorem_3_2(methods.lemma_4_17()), about=Own)
    assert check.passed == covered and ("conditions fail at L =" in str(check)) != covered


@pytest.mark.parametrize("name", ["k", "gamma_k"])
def test_what_changes_with_k_is_not_read_as_a_constant(name):
    k, e = sp.Symbol(name, positive=True), methods.correction(stored)
    for build in (general.proximal_step, general.explicit_step):
        with pytest.raises(ProofError, match="only `alpha_k` may change with k"):
            build(e, 1 / (5 * L * k))
    with pytest.raises(ProofError, match="only `alpha_k` may change with k"):
        lemma_for(replace(methods.lemma_4_17().setting.scheme, chance=1 / (k + 1)), 1 / (k + 1))


def test_no_condition_may_contradict_a_hypothesis():
    for condition, allowed in [(mu > 2 * L, False), (mu > L, False), (mu >= L, True)]:
        for attempt, arguments in [
            (prove, ("", gap(x) <= gap(x), (0, growth(x)), (0, square(x, [condition])))),
            (proved, ("", growth(x), square(x, [condition]))),
        ]:
            if allowed:
                attempt(*arguments)
            else:
                with pytest.raises(ProofError, match="found no point"):
                    attempt(*arguments)
    rates = general.theorem_3_3(methods.lemma_4_17())
    for value, covered in [(1, True), (2, False)]:
        at = {L: 1, n: 5, mu: value}
        assert proved("", *rates, assuming=[A_III], about=vrlib.SAPA, at=at).passed == covered


@dataclass(frozen=True)
class Damped(vrlib.SAPA):
    theta: float = 0.5

    def update(self, problem, state, i, previous, heads):
        change = self.theta * (problem.component_gradient(i, previous) - state.table[i])
        state.table[i] += change
        state.mean = state.mean + change / problem.n


class RightAtOneHalf(Damped):
    def update(self, *arguments):
        Damped.update(self.with_parameters(theta=1 - self.theta), *arguments)


def damped(share, **options):
    new = (1 - share) * stored + share * f.gradient(x)
    return replace(methods.lemma_4_17().setting.scheme, new=new, **options)


def lemma_for(scheme, share, given=()):
    constants = Constants(2 * L, 2, share * L / n, share / n, 0)
    return methods.lemma(scheme, stored, constants, given=given)


@pytest.mark.parametrize(
    ("about", "at", "covered"),
    [
        (Damped, None, True),
        (Damped, {theta: HALF}, True),
        (Damped, {theta: 1}, True),
        (Damped, {theta: 1.5}, False),
        (Damped(theta=0.25), {theta: 0.25}, True),
        (Damped(theta=1.5), None, False),
        (RightAtOneHalf, None, False),
    ],
)
def test_a_symbol_stands_for_the_field_of_its_name(about, at, covered):
    rate = general.theorem_3_2(lemma_for(damped(theta, initial=f.gradient(x)), theta, [theta <= 1]))
    assert proved("", rate, about=about, at=at).passed == covered


def test_a_field_and_a_value_may_not_disagree():
    rate = general.theorem_3_2(lemma_for(damped(HALF, initial=f.gradient(x)), HALF))
    assert proved("", rate, about=Damped).passed
    assert "is not the scheme's" in proved("", rate, about=Damped, at={theta: 0.25}).what
    with pytest.raises(ValueError, match="gives theta = 1/2, but the method has 1/4"):
        proved("", rate, about=Damped(theta=0.25), at={theta: HALF})


@dataclass(frozen=True)
class Derived(Damped):
    tau: float = 2.0
    theta: float = field(init=False)

    def __post_init__(self):
        vars(self)["theta"] = 1 / self.tau


class Fixed(vrlib.SAPA):
    theta, update = 2.5, Damped.update


def test_values_reach_a_class_only_through_its_constructor():
    rate = general.theorem_3_2(lemma_for(damped(theta, initial=f.gradient(x)), theta, [theta <= 1]))
    tau = sp.Symbol("tau", positive=True)
    assert proved("", rate, about=Derived, at={tau: 4})
    refusal = str(proved("It holds", rate, about=Derived, at={tau: 0.4}))
    assert refusal.startswith("Failed: It holds. But the conditions fail at")
    assert "θ = 5/2, where θ ≤ 1 is false" in refusal
    assert "θ is not positive, as declared" in str(proved("", rate, about=Damped(theta=0)))
    for kind, own in [(Derived, "1/2"), (Fixed, "5/2")]:
        with pytest.raises(ValueError, match=f"gives theta = 1/4, but the method has {own}"):
            proved("", rate, about=kind, at={theta: 0.25})


class HalfAsOften(vrlib.LSVRP):
    def chance(self, state):
        return self.p / 2


class OnTails(vrlib.LSVRP):
    def chance(self, state):
        return 1 - self.p


@pytest.mark.parametrize(
    ("chance", "given", "follower", "other"),
    [
        (p / 2, [p <= 1], HalfAsOften, vrlib.LSVRP),
        (1 - p, [p < 1], OnTails(p=0.5), HalfAsOften),
        (HALF, [], vrlib.LSVRP(p=0.5), vrlib.LSVRP(p=0.4)),
        (1 / n, [], vrlib.LSVRP, vrlib.LSVRP(p=0.5)),
    ],
)
def test_a_snapshot_may_have_any_chance(chance, given, follower, other):
    scheme = replace(methods.lemma_4_11().setting.scheme, chance=chance)
    fit = methods.lemma(scheme, stored, Constants(2 * L, 2, chance * L, chance, 0), given=given)
    rates = general.theorem_3_2(fit), *general.theorem_3_3(fit)
    assert proved("", *rates, assuming=[A_III], about=follower)
    assert not proved("", *rates, assuming=[A_III], about=other)
    assert "needs `every=True`" in departure(follower, replace(scheme, every=False))


def test_a_symbol_with_another_name_needs_a_value():
    beta = sp.Symbol("beta", positive=True)
    scheme = damped(beta, initial=f.gradient(x))
    assert "no parameter named beta" in departure(Damped, scheme)
    assert not departure(Damped, scheme, at={beta: HALF})
    assert "is not the scheme's" in departure(Damped, scheme, at={beta: HALF / 2})


def test_a_scheme_that_needs_its_first_entries_says_so():
    assert "as in `initial=f.gradient(x)`" in departure(Damped, damped(theta))
