"""When facts earn the label `proof`: their hypotheses, their conditions, and the method's code."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

import vrlib

from ..display.verdicts import Check
from . import parameters
from .conformance import SAMPLES, SIZES, STEPS, Unknown, departure, stores_points, symbols_of
from .rules import A_I, A_II, A_III, Fact, Restart, Scheme, implied
from .signs import Given, conditions
from .terms import OPERATOR, Convex
from .tex import formula, listed


def proved(
    what: str,
    *facts: Fact,
    assuming: Iterable[Any] = (),
    about: Any = None,
    on: type[Unknown] = Unknown,
    at: Mapping[Any, Any] | None = None,
) -> Check:
    """Return evidence of the kind `proof`. It passes if the facts assume no more than is allowed.

    (A.i) and (A.ii) are always allowed. With `about`, a method or its class, so is each scheme that
    the method's code follows, `on` problems of this kind. Its parameters, defaults too, must meet
    the facts' conditions. `at` gives values to symbols: to L, μ and n of your problem, to the
    proof's own, and to parameters that the method leaves open.
    """
    if not facts or not all(isinstance(fact, Fact) for fact in facts):
        raise TypeError("proved takes one fact or more: `prove` each claim first")
    if at and about is None:
        raise ValueError("`at` needs `about`: it holds a method's parameters to the conditions")
    given = conditions(each for fact in facts for each in fact.given)
    hypotheses, faults = hypotheses_of(facts), list[str]()
    every_condition = conditions([*given, *implied(hypotheses)])
    others = hypotheses - {A_I, A_II, *assuming}
    names = sorted({hypothesis_name(each) for each in hypotheses}, key=reading_order)
    basis, tested = f"The proof assumes {listed(names)}", list[str]()
    if shown := _declared(facts, given) + [f"${formula(each)}$" for each in given]:
        basis += f", with {listed(shown)}"
    if about is not None:
        schemes = {each for each in hypotheses if isinstance(each, Scheme)}
        if not schemes:
            raise ValueError("these facts assume no scheme, so no method's code can follow them")
        symbols = _symbols(facts, given).union(*map(symbols_of, schemes))
        method = about() if isinstance(about, type) else about
        values = parameters.values_of(at or {}, method, symbols)
        method = parameters.with_values(about, values)
        met, where = parameters.meets(method, symbols, every_condition, values)
        tested += filter(None, [_compared(method, on), where])
        faults += _departures(method, schemes, on, values) if met else [where]
        others -= schemes
        restarts = {each for each in others if isinstance(each, Restart)}
        others -= {each for each in restarts if each.rule == getattr(method, "snapshot", None)}
    if others:
        faults.append(f"it may not assume {listed(sorted(each.name for each in others))}")
    if faults:
        return Check("proof", f"{'. But '.join([what, *faults])}. {basis}", False)
    return Check("proof", ". ".join([what, basis, *tested]), True)


def _compared(method: Any, on: type[Unknown]) -> str:
    may_matter = isinstance(method, vrlib.SAPA) or not type(method).__module__.startswith("vrlib.")
    scope = ", without a ridge term" if on is Unknown and may_matter else ""
    return (
        f"Two tests confirm that the method's code follows this algorithm{scope}: one symbolic "
        f"iteration with $n\\le{max(SIZES)}$, and {STEPS:,} numerical iterations with $n={SAMPLES}$"
    )


def _departures(method: Any, schemes: set[Scheme], on: type[Unknown], at: Any) -> list[str]:
    faults = []
    if len(set(map(stores_points, schemes))) > 1:
        faults.append("one of its schemes stores points, and another gradients")
    for scheme in schemes:
        if how := departure(method, scheme, on, at):
            faults.append(f"the code does not follow {scheme.name}: {how}")
    return faults


def _symbols(facts: Iterable[Fact], given: Given) -> set[Any]:
    coefficients = [each for fact in facts for each in fact.claim.slack.parts.values()]
    return set(sp.Tuple(*coefficients, *given).free_symbols) - {OPERATOR}


def _declared(facts: Iterable[Fact], given: Given) -> list[str]:
    """Return the signs that the symbols carry. They are hypotheses too."""
    bounded = {c.lhs for c in given if c.rhs.is_number and c.rhs >= 0 and ">" in c.rel_op}
    groups: dict[str, list[str]] = {sign: [] for sign in parameters.SIGNS.values()}
    for symbol in _symbols(facts, given) - bounded:
        signs = [sign for name, sign in parameters.SIGNS.items() if symbol.assumptions0.get(name)]
        if signs and not symbol.is_Dummy:
            groups[signs[0]].append(formula(symbol))
    return [f"${','.join(sorted(names))}{sign}$" for sign, names in groups.items() if names]


def hypotheses_of(facts: Iterable[Fact]) -> set[Any]:
    return {hypothesis for fact in facts for hypothesis in fact.assumes}


def hypothesis_name(hypothesis: Any) -> str:
    if isinstance(hypothesis, Convex):
        return f"a convex ${hypothesis.name}$"
    return str(hypothesis.name)


def reading_order(name: str) -> tuple[int, str]:
    paper = [each.name for each in (A_I, A_II, A_III)] + ["(B.i)", "(B.ii)", "(B.iii)"]
    return (paper.index(name), "") if name in paper else (len(paper), name)
