"""`methods.lemma` proves all the constants that follow, and names one that does not."""

import re
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from helpers.chapters import cells

import vrlib
from vrbook.checker.terms import ZERO, alpha_k, mean
from vrbook.proofs import ProofError, f, general, methods, proved, stored, x
from vrlib import theory
from vrlib.theory import Constants

L, n, p, G = (getattr(theory.SYMBOLS, name) for name in ("L", "n", "p", "G"))
B, HALF = sp.Symbol("B", positive=True), sp.Rational(1, 2)
SAPA = theory.formulas(vrlib.SAPA).constants


def table(**changes):
    return replace(methods.lemma_4_17().setting.scheme, **changes)


def damped():
    return table(new=(stored + f.gradient(x)) / 2, initial=f.gradient(x))


@pytest.mark.parametrize(
    "change",
    [
        {"A": 3 * L},
        {"B": 5},
        {"A": 3 * L / 2, "B": 3},
        {"A": 3 * L, "B": 3 * HALF},
        {"C": 2 * L},
        {"rho": 1 / (3 * n)},
        {"rho": 1 / (n + 1), "C": L},
        {"A": 3 * L, "D": -(G**2)},
        {"A": 3 * L / 2, "B": 3, "D": -3 * G**2},
    ],
    ids=str,
)
def test_constants_that_follow_are_proved_as_they_were_given(change):
    constants = SAPA._replace(**change)
    fit = methods.lemma(table(), stored, constants)
    assert fit.setting.known.constants == constants
    assert not (fit.second_moment.claim.slack - fit.setting.second_moment().slack).key
    assert not (fit.memory.claim.slack - fit.setting.memory().slack).key
    general.theorem_3_2(fit)


def test_one_proof_covers_every_split_of_the_square():
    constants = SAPA._replace(A=B * L / (B - 1), B=B)
    rates = general.theorem_3_3(methods.lemma(table(), stored, constants, given=[B > 1]))
    assert all((B > 1) in fact.given for fact in rates)
    with pytest.raises(ProofError, match="needs B > 1. If that holds .* bound them in `given`"):
        methods.lemma(table(), stored, constants)


def test_a_condition_reaches_every_step():
    theta = sp.Symbol("theta", positive=True)
    scheme = table(new=(1 - theta) * stored + theta * f.gradient(x), initial=f.gradient(x))
    constants = SAPA._replace(C=theta * L / n, rho=theta * (2 - theta) / (2 * n))
    general.theorem_3_2(methods.lemma(scheme, stored, constants, given=[theta <= 1]))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"A": 199 * L / 100}, "with B = 2, (B.ii) needs A ≥ 2L"),
        ({"A": L, "B": 3}, "with B = 3, (B.ii) needs A ≥ 3L/2"),
        ({"A": 100 * L, "B": 1}, "(B.ii) needs B > 1"),
        ({"C": L / (2 * n)}, "with ρ = 1/n, (B.iii) needs C ≥ L/n"),
        ({"rho": 2 / n, "C": L}, "(B.iii) needs ρ at most 1/n"),
        ({"D": -3 * G**2}, "(B.ii) needs D = −cG²"),
        ({"D": -1}, "(B.ii) needs D = −cG²"),
        ({"A": 2.5 * L}, "2.5*L is not an exact real number"),
    ],
    ids=str,
)
def test_a_constant_that_is_too_good_is_named(change, complaint):
    with pytest.raises(ProofError, match=re.escape(complaint)) as refusal:
        methods.lemma(table(), stored, SAPA._replace(**change))
    assert ("`given`" in str(refusal.value)) == (change == {"D": -1})  # which a large G would allow


@pytest.mark.parametrize(("rho", "least_C"), [("1/4", "3/8"), ("1/2", "1/2"), ("5/8", "3/4")])
def test_a_damped_entry_trades_rho_against_C(rho, least_C):
    """By Young's inequality, ‖u + v‖²/4 ≤ (1 − ρ)‖u‖² + C‖v‖² if 1/(1 − ρ) + 1/C ≤ 4."""
    rho, C = sp.Rational(rho), sp.Rational(least_C)
    assert 1 / (1 - rho) + 1 / C == 4
    methods.lemma(damped(), stored, SAPA._replace(rho=rho / n, C=C * L / n))
    with pytest.raises(ProofError, match=f"needs C ≥ {C.p if C.p > 1 else ''}L/"):
        methods.lemma(damped(), stored, SAPA._replace(rho=rho / n, C=99 * C * L / (100 * n)))


@pytest.mark.parametrize("rho", [3 / (4 * n), 1 / n])
def test_no_C_pays_for_forgetting_faster_than_the_damping(rho):
    with pytest.raises(ProofError, match=re.escape("needs ρ below 3/(4n)")):
        methods.lemma(damped(), stored, SAPA._replace(rho=rho, C=100 * L))


def test_the_other_memories_take_looser_constants_too():
    loopless, plain = methods.lemma_4_11().setting.scheme, methods.lemma_4_2().setting.scheme
    methods.lemma(loopless, stored, Constants(3 * L / 2, 3, L, p / 2, 0))
    known = replace(theory.formulas(vrlib.SPPA), constants=Constants(3 * L / 2, 3, L, 0, 0))
    methods.lemma(plain, ZERO, known, alpha_k)
    with pytest.raises(ProofError, match="never renewed"):
        methods.lemma(plain, ZERO, SAPA, alpha_k)
    methods.lemma(methods.lemma_4_17(True).setting.scheme, stored, SAPA._replace(B=3), ridge=True)


def test_an_explicit_step_gets_the_rate_too():
    scheme = table(step=general.explicit_step(methods.correction(stored)))
    rate = general.theorem_3_2(methods.lemma(scheme, stored, SAPA))
    assert proved("", rate, about=vrlib.SAGA) and not proved("", rate, about=vrlib.SAPA)


@pytest.mark.parametrize(
    ("right", "wrong", "error"),
    [
        ("rho=1 / (2 * n)", "rho=1 / n", ProofError),
        ("return 0.5", "return 0.25", AssertionError),
        ("A=3 * L / 2", "A=L", ProofError),
        (", initial=f.gradient(x)", "", AssertionError),
    ],
)
def test_the_worked_variants_can_fail(right, wrong, error):
    proofs = [cell for cell in cells("23") if "diabetes" not in cell or "import vrlib" in cell]
    source = "\n".join(proofs).partition("bold =")[0]
    assert source.count(right) == 1
    with pytest.raises(error):
        exec(source.replace(right, wrong), {"__name__": __name__})


ALPHA, E, GRADIENT = theory.SYMBOLS.alpha, methods.correction(stored), f.gradient(x)
INNER = x - ALPHA / (1 + ALPHA * L) * (GRADIENT - E)  # one gradient step towards the prox
BIASED, UNCOVERED = "^The correction is biased", "^The step is not one that the lemma covers"


@pytest.mark.parametrize(
    ("step", "complaint"),
    [
        (general.proximal_step(stored), BIASED),
        (general.explicit_step(stored), BIASED),
        (general.proximal_step(stored / n - mean(stored)), BIASED),
        (x - ALPHA * (mean(stored) + (GRADIENT - stored) / n), BIASED),  # SAG
        (general.proximal_step(E / 2), "^The scheme's correction is not"),
        (general.proximal_step(ZERO), "^The scheme's correction is not"),
        (general.explicit_step(-E), "^The scheme's correction is not"),
        (general.proximal_step(E, 2 * ALPHA), UNCOVERED),
        ((x + general.proximal_step(E)) / 2, UNCOVERED),
        (INNER, UNCOVERED),
        (INNER - ALPHA * f.gradient(INNER), UNCOVERED),
    ],
)
def test_the_lemma_proves_nothing_about_another_step(step, complaint):
    with pytest.raises(ProofError, match=complaint):
        methods.lemma(table(step=step), stored, SAPA)


@pytest.mark.parametrize("new", [f.gradient(general.proximal_step(E)), 2 * GRADIENT, x, stored])
def test_a_new_entry_that_the_lemma_does_not_cover_is_named(new):
    with pytest.raises(ProofError, match="^The new entry is not one that the lemma covers"):
        methods.lemma(table(new=new), stored, SAPA)


@pytest.mark.slow
def test_a_table_may_start_at_zero():
    class Empty(vrlib.SAPA):
        def start(self, problem, state):
            state.table = np.array([0 * state.x] * problem.n)
            state.mean = 0 * state.x

    class Forgetful(Empty):
        def correction(self, problem, state, i):
            return 2 * state.table[i] - state.mean

    rate = general.theorem_3_2(methods.lemma(table(initial=0), stored, SAPA))
    assert proved("", rate, about=Empty)
    assert not proved("", rate, about=vrlib.SAPA) and not proved("", rate, about=Forgetful)
    with pytest.raises(ProofError, match="`initial` must be a term"):
        table(initial=1)
