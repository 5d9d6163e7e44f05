"""Run the checker on the paper's results, and say which hypotheses each of them may use."""

from collections.abc import Callable
from typing import Any

import vrlib

from ..checker.conformance import WithRidge
from ..checker.evidence import proved
from ..checker.rules import A_III, below
from ..display.verdicts import Check
from . import general, methods, ridge


def check_proofs(method: type[vrlib.Method] | None = None) -> dict[str, Check]:
    """Return the evidence for each result on this method by name, or else for Section 3."""
    sections: dict[Any, Callable[[], dict[str, Check]]] = {None: _any}
    sections |= {vrlib.SPPA: _sppa, vrlib.SVRP: _svrp, vrlib.LSVRP: _lsvrp, vrlib.SAPA: _sapa}
    if method not in sections:
        raise ValueError(f"the paper has results on SPPA, SVRP, LSVRP and SAPA, not on {method!r}")
    return sections[method]()


def _any() -> dict[str, Check]:
    fit, what = general.any_method(), "It follows from Assumptions 2.5"
    assumptions = [fit.setting.scheme, *fit.facts]
    return {
        "Proposition 3.1": proved(what, general.proposition_3_1(fit), assuming=assumptions),
        "Theorem 3.2": proved(what, general.theorem_3_2(fit), assuming=assumptions),
        "Theorem 3.3": proved(what, *general.theorem_3_3(fit), assuming=[A_III, *assumptions]),
    }


def _sppa() -> dict[str, Check]:
    rate, what = methods.theorem_4_3().rate, "It holds for every schedule within the limit"
    return {
        "Lemma 4.2": _lemma(methods.lemma_4_2(), vrlib.SPPA),
        "Theorem 4.3": proved(what, rate, about=vrlib.SPPA),
    }


def _svrp() -> dict[str, Check]:
    def rate(rule: Any) -> Check:
        facts, method = methods.theorem_4_7(rule), vrlib.SVRP(snapshot=rule)
        return proved(f"With the {rule} snapshot", *facts, assuming=[A_III], about=method)

    inner, plain = methods.corollary_4_6(), methods.loop_without_D()
    below_one = methods.theorem_4_7("random").below_one
    return {
        "Lemma 4.5": _lemma(methods.lemma_4_5(), vrlib.SVRP, "within a loop"),
        "Corollary 4.6": proved("It follows from Proposition 3.1", inner, about=vrlib.SVRP),
        "Theorem 4.7": rate("random"),
        "Remark 4.8(i)": proved("If both conditions hold, $q<1$", below_one, assuming=[A_III]),
        "Remark 4.8(iv)": proved(
            "Without $D$, our proof gives $q_1$", plain, assuming=[A_III], about=vrlib.SVRP
        ),
        "Remark 4.8(v)": rate("average"),
    }


def _lsvrp() -> dict[str, Check]:
    names = "Lemma 4.11", "Corollary 4.12", "Corollary 4.13"
    return dict(zip(names, _with_corollaries(methods.lemma_4_11(), vrlib.LSVRP), strict=True))


def _sapa() -> dict[str, Check]:
    names = "Lemma 4.17", "Corollary 4.18", "Corollary 4.19"
    checks = dict(zip(names, _with_corollaries(methods.lemma_4_17(), vrlib.SAPA), strict=True))
    checks["Lemma 4.17, ridge"] = proved(
        "(B.i) to (B.iii) also hold if the table leaves out a convex ridge term",
        *methods.lemma_4_17(ridge=True).facts,
        assuming=[ridge.CONVEX_RIDGE, ridge.SMOOTH_LOSS],
        about=vrlib.SAPA,
        on=WithRidge,
    )
    return checks


def _lemma(fit: general.Fit, kind: Any, when: str = "at every iteration") -> Check:
    facts = *fit.facts, general.proposition_3_1(fit)
    return proved(f"(B.i) to (B.iii) hold {when}", *facts, about=kind)


def _with_corollaries(fit: general.Fit, kind: Any) -> list[Check]:
    linear, what = general.theorem_3_3(fit), "It follows from the lemma"
    positive = below("$q>0$", 0, fit.setting.known.q, linear.value.given)
    return [
        _lemma(fit, kind),
        proved(what, general.theorem_3_2(fit), about=kind),
        proved(f"{what}, with $0<q<1$", *linear, positive, assuming=[A_III], about=kind),
    ]
