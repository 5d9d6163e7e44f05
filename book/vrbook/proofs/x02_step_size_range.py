"""The proof of Theorem X.2, a wider range of step sizes, from Lemma X.1."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import sympy as sp

import vrlib
from vrlib import theory

from ..checker import Fact, below, expected, mean, projection, prove, square, stored, update
from ..checker.terms import Term
from . import general, methods
from .ridge import loss_ideal, loss_is_shorter
from .smoothness import gradient_bound, ideal
from .x01_one_sample import EXPLICIT, PROXIMAL, Certificate, a

METHODS = (vrlib.SAPA, vrlib.LSVRP, vrlib.SAGA, vrlib.LSVRG)
S = theory.SYMBOLS
alpha, L = S.alpha, S.L


class WiderRates(NamedTuple):
    setting: general.Setting
    progress: Fact
    descent: Fact
    convex: Fact
    linear: general.LinearRate

    @property
    def facts(self) -> tuple[Fact, ...]:
        return self.progress, self.descent, self.convex, *self.linear


def certificate_of(kind: Any) -> Certificate:
    return PROXIMAL if kind.proximal else EXPLICIT


def formulas_in_a(kind: Any) -> theory.Formulas:
    """Return `theory.wider_formulas`, with the symbol a in place of the larger of αL and a₀."""
    known, in_a = theory.wider_formulas(kind), {sp.Max(alpha * L, certificate_of(kind).a_0): a}
    constants = theory.Constants(*(each.xreplace(in_a) for each in known.constants))
    q = sp.Max(*(term.xreplace(in_a) for term in known.q.args), evaluate=False)
    return replace(known, constants=constants, q=q)


@cache
def theorem_x_2(kind: Any, lemma_x_1: Callable[[Term], Fact], ridge: bool = False) -> WiderRates:
    """Prove Theorem X.2 from `lemma_x_1`, which proves that lemma for a given correction.

    With `ridge`, the table leaves out the ridge term, as it does in vrlib.
    """
    lemma = certificate_of(kind)
    fit = methods.lemma_4_17(ridge) if issubclass(kind, vrlib.SAPA) else methods.lemma_4_11()
    e, name = fit.setting.e, f"the steps of {kind.__name__.replace('LS', 'L-S')}"
    scheme = replace(fit.setting.scheme, name=name, step=lemma.step(e))
    setting = replace(fit.setting, scheme=scheme, known=formulas_in_a(kind))
    fit = fit._replace(setting=setting)  # only its facts on the signs of σ² and D are used
    _, B, _, rho, _ = setting.known.constants
    centre = mean(stored - loss_ideal) if ridge else mean(stored - ideal)

    def descent(M: Any) -> Fact:
        uses = [
            (1, expected(projection(scheme))),
            (1, expected(lemma_x_1(e))),
            (alpha**2 * B, expected(square(centre))),
            (alpha**2 * M, expected(update(scheme, setting.sigma2))),
            (alpha**2 * (rho * M - B), expected(gradient_bound())),
        ]
        if ridge:
            uses.append((alpha**2 * M * rho, expected(loss_is_shorter())))
        return prove("the descent", setting.descent(M), *uses, given=[sp.Ge(M, B / rho)])

    any_M, heaviest = descent(S.M), (B + lemma.gamma / (alpha * L)) / rho
    return WiderRates(
        setting=setting,
        progress=below(r"$\gamma>0$", 0, lemma.gamma, lemma.given),
        descent=any_M,
        convex=general.theorem_3_2(fit, descent(B / rho), M=B / rho, given=lemma.given),
        linear=general.theorem_3_3(
            fit, any_M, [sp.Lt(S.M, heaviest), sp.Gt(S.M, B / rho), *lemma.given]
        ),
    )
