"""When facts earn the label `proof`: their hypotheses, their conditions, and the method's code."""

from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

import sympy as sp

import vrlib
from vrlib import theory

from ..verdicts import Check
from .conformance import SAMPLES, SIZES, Unknown, departure, stores_points
from .conformance import STEPS as RUN
from .rules import A_I, A_II, A_III, Fact, Restart, Scheme
from .signs import Given, conditions, satisfiable
from .terms import OPERATOR, Convex, alpha_k
from .tex import formula

SIGNS = {  # the strongest first
    "positive": ">0",
    "negative": "<0",
    "nonnegative": r"\ge0",
    "nonpositive": r"\le0",
    "nonzero": r"\ne0",
}
S = theory.SYMBOLS


def proved(
    what: str,
    *facts: Fact,
    assuming: Iterable[Any] = (),
    about: Any = None,
    on: type[Unknown] = Unknown,
    at: Mapping[Any, Any] | None = None,
) -> Check:
    """Evidence of the kind `proof`. It passes if the facts rest on no other hypotheses than these.

    (A.i) and (A.ii) are always allowed. With `about`, a method or its class, so is each scheme that
    the method's code follows, `on` problems of this kind. The method's parameters, defaults too,
    must satisfy the facts' conditions `at` your problem's values of L, μ and n. Without `at`, those
    that it does not set stay open.
    """
    if not facts or not all(isinstance(fact, Fact) for fact in facts):
        raise TypeError("proved takes one fact or more: `prove` each claim first")
    if at and about is None:
        raise ValueError("`at` needs `about`: it holds a method's parameters to the conditions")
    given = conditions(each for fact in facts for each in fact.given)
    hypotheses, faults = hypotheses_of(facts), list[str]()
    others = hypotheses - {A_I, A_II, *assuming}
    names = sorted({hypothesis_name(each) for each in hypotheses}, key=reading_order)
    what += f". The proof assumes {listed(names)}"
    if shown := _declared(facts, given) + [f"${formula(each)}$" for each in given]:
        what += f", with {listed(shown)}"
    if about is not None:
        schemes = {each for each in hypotheses if isinstance(each, Scheme)}
        if not schemes:
            raise ValueError("these facts assume no scheme, so no method's code can follow them")
        method = about() if isinstance(about, type) else about
        faults += filter(None, [_outside(method, given, at or {})])
        if len(set(map(stores_points, schemes))) > 1:
            faults.append("one of its schemes stores points, and another gradients")
        for scheme in schemes:
            if how := departure(method, scheme, on):
                faults.append(f"the code does not follow {scheme.name}: {how}")
        others -= schemes
        restarts = {each for each in others if isinstance(each, Restart)}
        others -= {each for each in restarts if each.rule == getattr(method, "snapshot", None)}
        scope = (
            ", without a ridge term," if on is Unknown and isinstance(method, vrlib.SAPA) else ""
        )
        what += (
            f". The code was compared with that scheme{scope} for one step in symbols, with "
            f"$n\\le{max(SIZES)}$, and for {RUN:,} iterations in numbers, with $n={SAMPLES}$"
        )
    if others:
        faults.append(f"it may not assume {listed(sorted(each.name for each in others))}")
    return Check("proof", ". But ".join([what, *faults]), not faults)


def _declared(facts: Iterable[Fact], given: Given) -> list[str]:
    """The signs that the symbols carry. They are hypotheses too."""
    coefficients = [each for fact in facts for each in fact.claim.slack.parts.values()]
    symbols = sp.Tuple(*coefficients, *given).free_symbols - {OPERATOR}
    implied = {c.lhs for c in given if c.rhs.is_number and c.rhs >= 0 and ">" in c.rel_op}
    groups: dict[str, list[str]] = {sign: [] for sign in SIGNS.values()}
    for symbol in symbols - implied:
        signs = [sign for name, sign in SIGNS.items() if symbol.assumptions0.get(name)]
        if signs and not symbol.is_Dummy:
            groups[signs[0]].append(formula(symbol))
    return [f"${','.join(sorted(names))}{sign}$" for sign, names in groups.items() if names]


def _outside(method: Any, given: Given, at: Mapping[Any, Any]) -> str:
    """Why the conditions do not cover the method's own parameters, or "" if they do."""
    if {S.L, S.n} <= at.keys():
        method = method.with_defaults(SimpleNamespace(L=float(at[S.L]), n=int(at[S.n])))
    symbols, steps = sp.Tuple(*given).free_symbols, _step_sizes(method)
    values = {S.alpha: steps, alpha_k: steps}
    values |= {S.m: [getattr(method, "m", None)], S.p: [getattr(method, "p", None)]}
    own = {symbol: values[symbol] for symbol in symbols & values.keys() if any(values[symbol])}
    overridden = type(method).step_at is not vrlib.Method.step_at
    if at or own.keys() - {S.p} or (overridden and symbols & {S.alpha, alpha_k}):
        missing = symbols & {S.L, S.mu, S.n}
        if symbols & values.keys() - own.keys():  # a default
            missing |= {S.L, S.n}
        if missing := sorted(missing - at.keys(), key=str):
            return f"its parameters depend on the problem: give {missing} in `at`"
    for end in (min, max):
        point = {**at, **{symbol: end(each) for symbol, each in own.items()}}
        exact = {symbol: sp.Rational(str(value)) for symbol, value in point.items()}
        if not satisfiable(given, exact):
            return f"the conditions fail at {exact}"
    return ""


def _step_sizes(method: Any) -> list[Any]:
    """The first step sizes, and a few late ones of a schedule. Empty if the step size is open."""
    if method.step is None:
        return []
    late = [method.step(10**power) for power in range(4, 10)] if callable(method.step) else []
    return [*map(method.step_at, range(RUN)), *filter(None, late)]  # a late one may underflow


def hypotheses_of(facts: Iterable[Fact]) -> set[Any]:
    return {hypothesis for fact in facts for hypothesis in fact.assumes}


def hypothesis_name(hypothesis: Any) -> str:
    if isinstance(hypothesis, Convex):
        return f"a convex ${hypothesis.name}$"
    return str(hypothesis.name)


def reading_order(name: str) -> tuple[int, str]:
    paper = [each.name for each in (A_I, A_II, A_III)] + ["(B.i)", "(B.ii)", "(B.iii)"]
    return (paper.index(name), "") if name in paper else (len(paper), name)


def listed(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
