"""Assumptions 2.5 for any method that subtracts the mean of what it remembers."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy as sp

from vrlib import theory

from ..checker import signs
from ..checker.chains import chain
from ..checker.errors import ProofError
from ..checker.rules import Fact, Scheme, averaged, expected, prove, square, update
from ..checker.terms import Term, constant, exact, expect, f, gap, mean, norm2, stored, x
from ..checker.tex import formula
from .general import NOISE, SIGMA2, E, Fit, Setting
from .ridge import loss_bound, loss_change, loss_ideal, shared
from .scope import require_entry, require_step
from .smoothness import gap_floor, gradient_bound, ideal

S = theory.SYMBOLS
L = S.L
change = f.gradient(x) - ideal


def correction(remembered: Term) -> Term:
    """Every method of the paper subtracts the mean of what it remembers."""
    return (remembered - mean(remembered)).named(E)


def memory_error(remembered: Term, target: Term = ideal) -> Term:
    return mean(norm2(remembered - target)).named(SIGMA2 if remembered.key else NOISE)


def lemma(
    scheme: Scheme,
    remembered: Term,
    known: theory.Formulas | theory.Constants,
    step: Any = S.alpha,
    ridge: bool = False,
    given: Iterable[Any] = (),
) -> Fit:
    """Prove these constants for a scheme whose e is the `correction` of what it has `remembered`.

    The step must be the proximal or the explicit one with that e. A new entry must be the gradient
    at x, or a weighted average of that and the old entry.
    """
    known = known if isinstance(known, theory.Formulas) else theory.formulas(known)
    known = replace(known, constants=theory.Constants(*map(exact, known.constants)))
    target, given = loss_ideal if ridge else ideal, list(given)
    e, sigma2, error = correction(remembered), memory_error(remembered, target), remembered - target
    require_step(scheme, e, step)
    centre = mean(error) if ridge else mean(remembered)  # the mean of `ideal` is zero
    of_centre = -known.constants.D / S.G**2  # G is the norm of the centre
    D = -of_centre * norm2(centre) if of_centre else constant(0)
    setting = Setting(scheme, e, sigma2, D, known, step)
    return Fit(
        setting,
        unbiased=prove("(B.i)", setting.unbiased()),
        second_moment=_second_moment(setting, centre, of_centre, given),
        memory=_memory(setting, error, ridge, given),
        floor=prove(r"$\sigma_k^2\ge0$", sigma2 >= 0, (1, averaged(square(error))), given=given),
        negative_D=prove(r"$D\le0$", D <= 0, *_used(of_centre, square(centre)), given=given),
    )


def _second_moment(setting: Setting, centre: Term, of_centre: Any, given: list[Any]) -> Fact:
    """Split ‖y − z‖² so that ‖z‖² gets the weight B. That leaves B/(B − 1) to ‖y‖²."""
    A, B, *_ = setting.known.constants
    _require(B - 1, "(B.ii) needs $B>1$", given, strict=True)
    of_y, claim = B / (B - 1), setting.second_moment()
    least = rf"with $B={formula(B)}$, (B.ii) needs $A\ge {formula(sp.factor(of_y * L))}$"
    _require(A - of_y * L, least, given)
    form = r"(B.ii) needs $D=-cG^2$, where $c\le B$ and $G$ is the norm of the memory's mean"
    _require(B - of_centre, form, given)
    spare = B - of_centre if centre.key else 0
    y, z = change.named("y"), (setting.e - ideal).named("z")
    now, before, last = of_y * mean(norm2(y)), B * mean(norm2(z)), y + (B - 1) * z
    of_gap = 2 * of_y * L * gap(x)
    bound = of_gap + B * setting.sigma2 + setting.D
    lines = [
        ("$v^k=y-z$", now + before - mean(norm2(last)) / (B - 1)),
        ("drop the last square", now + before, (1 / (B - 1), averaged(square(last, given)))),
        ("expected smoothness", of_gap + before, (of_y, gradient_bound())),
        ("$z$ is a centred error", bound, *_used(spare, square(centre))),
        *_if_used("the gap is not negative", claim.right, 2 * (A - of_y * L), gap_floor()),
    ]
    return chain("(B.ii)", claim, *_ending_at(claim.right, lines), given=given)


def _memory(setting: Setting, error: Term, ridge: bool, given: list[Any]) -> Fact:
    """Split a new entry's error so that the old one keeps the weight which ρ allows."""
    scheme, sigma2, claim = setting.scheme, setting.sigma2, setting.memory()
    _, _, C, rho, _ = setting.known.constants
    if scheme.new is None:
        _require(-rho, r"if the memory is never renewed, (B.iii) needs $\rho=0$", given)
        return prove("(B.iii)", claim, *_used(2 * C, expected(gap_floor())), given=given)
    fresh, smoothness = (loss_change, loss_bound()) if ridge else (change, gradient_bound())
    renewal = expected(update(scheme, sigma2, given))
    given, rate = [*given, *renewal.given], scheme.chance / (sp.S.One if scheme.every else S.n)
    (atom,) = stored.parts
    old = scheme.new.parts.get(atom, 0)  # the old entry's share in the new one
    entry = old * error + (1 - old) * fresh
    require_entry(scheme.new, sp.S(old), f.gradient(x) - shared if ridge else f.gradient(x))

    most, spare = rate * (1 - old**2), 1 - rho / rate - old**2
    limit = rf"(B.iii) needs $\rho$ {'below' if old else 'at most'} ${formula(sp.factor(most))}$"
    _require(spare, limit, given, strict=bool(old) and signs.identical(spare, 0))
    ratio = sp.cancel(old * (1 - old) / spare) if old else 0
    of_fresh = sp.factor(rate * (1 - old) * (1 - old + old * ratio))
    least = rf"with $\rho={formula(rho)}$, (B.iii) needs $C\ge {formula(of_fresh * L)}$"
    _require(C - of_fresh * L, least, given)

    kept = (1 - rho) * expect(sigma2)
    renewed = (1 - rate) * expect(sigma2) + rate * expect(norm2(entry))
    split = kept + of_fresh * expect(norm2(fresh))
    bound, spare_C = kept + 2 * of_fresh * L * expect(gap(x)), 2 * (C - of_fresh * L)
    lines = [
        ("each entry is kept or renewed", renewed, (1, renewal)),
        *_if_used(
            "add a square", split, rate * spare, expected(square(error - ratio * fresh, given))
        ),
        ("expected smoothness", bound, (of_fresh, expected(smoothness))),
        *_if_used("the gap is not negative", claim.right, spare_C, expected(gap_floor())),
    ]
    return chain("(B.iii)", claim, *_ending_at(claim.right, lines), given=given)


def _require(slack: Any, complaint: str, given: list[Any], strict: bool = False) -> None:
    if not (signs.positive if strict else signs.nonnegative)(slack, given):
        is_false = signs.nonnegative(-slack, given)
        advice = "" if is_false else ". If that holds for your symbols, bound them in `given`"
        raise ProofError(f"Our proof of the constants fails: {complaint}{advice}")


def _used(weight: Any, fact: Fact) -> list[tuple[Any, Fact]]:
    return [] if signs.identical(weight, 0) else [(weight, fact)]


def _if_used(reason: str, term: Term, weight: Any, fact: Fact) -> list[tuple[Any, ...]]:
    return [(reason, term, use) for use in _used(weight, fact)]


def _ending_at(right: Term, lines: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    *others, (reason, _, *uses) = lines
    return [*others, (reason, right, *uses)]
