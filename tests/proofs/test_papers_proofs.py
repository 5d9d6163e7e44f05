"""The book's proofs go through, are about vrlib, and say nothing that an instance refutes."""

from dataclasses import replace

import numpy as np
import pytest

import vrlib
from vrbook.checker.values import Moment, NoValue
from vrbook.checks import INSTANCES, Case
from vrbook.checks.claims import moment
from vrbook.proofs import A_III, general, methods, proved

LEMMAS = {
    vrlib.SPPA: methods.lemma_4_2,
    vrlib.SVRP: methods.lemma_4_5,
    vrlib.LSVRP: methods.lemma_4_11,
    vrlib.SAPA: methods.lemma_4_17,
}


def results(kind):
    """The facts that need no PL condition, and those that do."""
    fit = LEMMAS[kind]()
    if kind is vrlib.SPPA:
        return [*fit.facts, *methods.theorem_4_3()], []
    if kind is vrlib.SVRP:
        return [*fit.facts, methods.corollary_4_6()], methods.theorem_4_7("random")
    return [*fit.facts, general.theorem_3_2(fit)], general.theorem_3_3(fit)


def test_the_general_results_rest_on_the_papers_assumptions():
    fit = general.any_method()
    assumptions = [fit.setting.scheme, *fit.facts]
    convex = general.proposition_3_1(fit), general.theorem_3_2(fit)
    assert proved("", *convex, assuming=assumptions).passed
    assert proved("", *general.theorem_3_3(fit), assuming=[A_III, *assumptions]).passed
    assert not proved("", *general.theorem_3_3(fit), assuming=assumptions).passed


@pytest.mark.parametrize("kind", LEMMAS)
@pytest.mark.slow
def test_a_methods_results_are_about_its_code(kind):
    convex, linear = results(kind)
    assert proved("", *convex, about=kind).passed
    with pytest.raises(ValueError, match="assume no scheme"):
        proved("", LEMMAS[kind]().second_moment, about=kind)
    assert proved("", *convex, *linear, assuming=[A_III], about=kind).passed


def every_fact(facts):
    for fact in facts:
        yield fact
        yield from every_fact(used for _, used in fact.uses)


@pytest.mark.parametrize("kind", LEMMAS)
@pytest.mark.parametrize("name", ["rank-deficient", "logistic", "huber", "spike"])
def test_every_line_of_every_proof_holds_on_an_instance(kind, name):
    """The values come from vrlib and from the terms as written, and not from the checker."""
    instance, (convex, linear) = INSTANCES[name], results(kind)
    options = {"m": 50} if kind is vrlib.SVRP else {}
    case = Case(instance, kind(0.1 / instance.problem.L, **options))
    points = case.x_star + np.random.default_rng(0).standard_normal((case.freedom, case.problem.d))
    state, tried = case.place(points), 0
    now = Moment(replace(moment(case, state, M=3 * case.n, k=5).world, names={}), state)
    for fact in set(every_fact([*convex, *linear] if instance.mu else convex)):
        if fact.rule in ("start", "below"):
            continue
        try:
            slacks = np.array([drawn(fact.claim.slack) for _, drawn in now.outcomes])
        except NoValue:
            assert fact.rule not in ("convex", "smooth", "square", "projection", "pl", "growth")
            continue
        tried += 1
        assert slacks.min() > -1e-9, fact.name
        assert fact.claim.relation != "=" or slacks.max() < 1e-9, fact.name
    assert tried >= 20
