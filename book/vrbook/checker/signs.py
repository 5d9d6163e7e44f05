"""Exact identities and signs of rational functions. Each answer is False unless it has a proof.

Symbols have the signs that they declare. `given` adds conditions, each with one symbol alone on one
side, such as `alpha < 1 / L`. Conditions are refused unless some point satisfies them all.
"""

import random
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
import sympy as sp

from .errors import ProofError

Given = tuple[Any, ...]
WHOLE = ("n", "m", "k")  # the symbols that count something


def identical(left: Any, right: Any) -> bool:
    """Return whether the difference, over a common denominator, expands to zero."""
    numerator, denominator = fraction(sp.sympify(left) - right)
    return bool(numerator == 0 and denominator != 0)


@cache
def fraction(expression: Any) -> tuple[Any, Any]:
    """Return the numerator and the denominator, both expanded."""
    symbols = sorted(expression.free_symbols | expression.atoms(sp.Max), key=sp.default_sort_key)
    if symbols and not expression.has(sp.Float):
        with suppress(
            ValueError, ZeroDivisionError
        ):  # a root, say, is in no field of rational functions
            ratio = sp.field(symbols, sp.QQ)[0].from_expr(expression)
            return ratio.numer.as_expr(), ratio.denom.as_expr()
    numerator, denominator = expression.as_numer_denom()
    return sp.expand(numerator), sp.expand(denominator)


def positive(expression: Any, given: Iterable[Any] = ()) -> bool:
    """Return whether the expression is defined and positive wherever the conditions hold."""
    expression, given = sp.sympify(expression), conditions(given)
    return defined(expression, given) and _sign(expression, given, strict=True) == 1


def nonnegative(expression: Any, given: Iterable[Any] = ()) -> bool:
    """Return whether the expression is defined and not negative wherever the conditions hold."""
    expression, given = sp.sympify(expression), conditions(given)
    return defined(expression, given) and _sign(expression, given, strict=False) in (0, 1)


def semidefinite(matrix: sp.Matrix, given: Iterable[Any] = ()) -> bool:
    """Return whether a symmetric matrix is positive semidefinite, by its principal minors.

    For a matrix of fractions, the sums of the minors of each size decide it, and are quicker.
    """
    if matrix.has(sp.Float):
        return False
    exact, given = matrix.to_DM().to_field(), conditions(given)
    if exact != exact.transpose() or not all(defined(entry, given) for entry in matrix):
        return False
    if exact.domain == sp.QQ:
        return all(coefficient >= 0 for coefficient in (-exact).charpoly())
    for size in range(1, matrix.rows + 1):
        for rows in map(list, combinations(range(matrix.rows), size)):
            if not nonnegative(exact.domain.to_sympy(exact.extract(rows, rows).det()), given):
                return False
    return True


def divisors(expression: Any) -> frozenset[Any]:
    """Return everything that the expression divides by."""
    return frozenset(power.base for power in expression.atoms(sp.Pow) if power.exp.is_negative)


def nonzero(expression: Any, given: Given) -> bool:
    return _sign(expression, given, strict=True) in (-1, 1)


def defined(expression: Any, given: Given) -> bool:
    return all(nonzero(divisor, given) for divisor in divisors(expression))


def conditions(given: Iterable[Any]) -> Given:
    """Return the conditions without repeats, and without those that always hold."""
    kept = []
    for each in given:
        if each in (True, sp.true):
            continue
        is_bound = getattr(each, "rel_op", None) in ("<", "<=", ">", ">=")
        if not is_bound or not (each.lhs.is_Symbol or each.rhs.is_Symbol):
            raise ValueError(f"a condition must bound one symbol, as in alpha < 1/L; got {each}")
        if each.has(sp.Float):
            raise ValueError(f"a condition must be exact: write {each} with fractions")
        kept.append(each if each.lhs.is_Symbol else each.reversed)
    given = tuple(dict.fromkeys(kept))
    if not satisfiable(given):
        raise ProofError(f"found no point that satisfies the conditions {list(given)}")
    return given


def satisfiable(given: Given, fixed: Mapping[Any, Any] | None = None) -> bool:
    """Search for a point, with these `fixed` values, at which all conditions hold."""
    return _satisfiable(given, tuple((fixed or {}).items()))


@cache
def _satisfiable(given: Given, fixed: tuple[tuple[Any, Any], ...]) -> bool:
    """Move each symbol in turn to between its bounds. Only the exact test of a point is trusted."""
    rng, symbols = random.Random(0), sp.Tuple(*given).free_symbols
    free = sorted(symbols - dict(fixed).keys(), key=str)
    point = dict.fromkeys(free, sp.S.One) | dict(fixed)
    for _ in range(200):
        sides = [(each, each.lhs.xreplace(point), each.rhs.xreplace(point)) for each in given]
        holds = all(right.is_real and each.func(left, right) for each, left, right in sides)
        if holds and all(_allows(symbol, value) for symbol, value in point.items()):
            return True
        for symbol in rng.sample(free, len(free)):
            point[symbol] = _between(symbol, given, point, rng)
    return False


def _allows(symbol: Any, value: Any) -> bool:
    """Return whether the value has the symbol's declared signs, and is whole if it must be."""
    declared = all(getattr(value, f"is_{what}") == so for what, so in symbol.assumptions0.items())
    return declared and (value.is_integer or symbol.name not in WHOLE)


def _between(symbol: Any, given: Given, point: dict[Any, Any], rng: random.Random) -> Any:
    """Return a value near one end of the range that the other symbols leave to this one."""
    here = [each.func(symbol, each.rhs.xreplace(point), evaluate=False) for each in given
            if each.lhs == symbol and each.rhs.xreplace(point).is_real]  # fmt: skip
    low, high = _range(symbol, tuple(here))
    ends = [(end, inwards) for end, inwards in [(low, 1), (high, -1)] if end.is_finite]
    end, inwards = rng.choice(ends or [(sp.S.Zero, 1), (sp.S.Zero, -1)])
    width = high - low if len(ends) == 2 else (1 + abs(end)) * 2 ** rng.randint(0, 8)
    value = end + inwards * width / 2 ** rng.choice([1, 2, 4, 8, 16, 32])
    if symbol.name in WHOLE:
        return sp.ceiling(value) if inwards == 1 else sp.floor(value)
    return value if low == high else sp.Rational(value.evalf(30))


@cache
def _sign(expression: Any, given: Given, strict: bool) -> int | None:
    """Return 1 or −1 for an expression of that sign, 0 for zero, and None if there is no proof."""
    if expression.has(sp.Max):
        return _sign_with_maximum(expression, given, strict)
    inexact = expression.has(sp.Float, sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I)
    if inexact or not expression.is_rational_function():
        return None
    if not all(symbol.is_real for symbol in expression.free_symbols):
        return None
    sign = 1
    for part, must_not_vanish in zip(fraction(expression), (strict, True), strict=True):
        constant, factors = sp.factor_list(part)
        sign *= int(sp.sign(constant))
        for factor, power in factors:
            if power % 2 == 0 and not must_not_vanish and factor.is_real:
                continue
            own = _sign_of_factor(factor, given, must_not_vanish)
            if own is None or (own == 0 and must_not_vanish) or not sp.S(power).is_Integer:
                return None
            sign *= own ** int(power)
    return sign


def _sign_with_maximum(expression: Any, given: Given, strict: bool) -> int | None:
    """A maximum is each of its terms plus a slack, and it equals one of them."""
    maximum = min(expression.atoms(sp.Max), key=sp.default_sort_key)
    terms, slack = sorted(maximum.args, key=sp.count_ops), sp.Dummy(nonnegative=True)
    at = {term: expression.xreplace({maximum: term}) for term in terms}
    above = {term: expression.xreplace({maximum: term + slack}) for term in terms}
    for term in terms:
        if (sign := _sign(above[term], (), strict)) is not None:
            return sign
    found = set()
    for term in terms:
        sign = _sign(at[term], given, strict)
        if sign is not None and sign == _sign(above[term] - at[term], (), False):
            return sign
        found.add(sign)
    return found.pop() if len(found) == 1 else None


def _sign_of_factor(factor: Any, given: Given, strict: bool) -> int | None:
    for sign in (1, -1):
        terms = sp.Add.make_args(sp.expand(sign * factor))
        none_negative = all(term.is_nonnegative for term in terms)
        if none_negative and (not strict or any(term.is_positive for term in terms)):
            return sign
    box = {symbol: _range(symbol, given) for symbol in sorted(factor.free_symbols, key=str)}
    bounded = all(low.is_finite and high.is_finite for low, high in box.values())
    if box and bounded and sp.Poly(factor, *box).domain in (sp.ZZ, sp.QQ):
        if len(box) == 1:
            return _sign_by_roots(factor, given, strict)
        if not strict:
            return _sign_on_box(factor, box)
    return _sign_with_slack(factor, given, strict)


def _sign_with_slack(factor: Any, given: Given, strict: bool) -> int | None:
    """Use up the conditions on one symbol: if possible, one that the others' bounds do not hold."""
    usable = [c for c in given if factor.has(c.lhs) and (c.rhs.is_Rational or c.rhs.free_symbols)]
    if not usable:
        return None
    symbol = min((c.lhs for c in usable), key=lambda lhs: any(c.rhs.has(lhs) for c in usable))
    others = tuple(each for each in given if each.lhs != symbol)
    for condition in (each for each in usable if each.lhs == symbol):
        for value in _with_slack(condition, others, (symbol > 0) in (sp.true, *given)):
            if (sign := _sign(factor.xreplace({symbol: value}), others, strict)) is not None:
                return sign
    return None


def _with_slack(condition: Any, others: Given, is_positive: bool) -> Iterator[Any]:
    """List the ways to write the bounded symbol as its bound and a new symbol of known sign."""
    symbol, bound = condition.args
    slack = sp.Dummy(nonnegative=True) if "=" in condition.rel_op else sp.Dummy(positive=True)
    if "<" in condition.rel_op and is_positive:
        yield 1 / (1 / bound + slack)
    if defined(bound, others):
        yield bound - slack if "<" in condition.rel_op else bound + slack


def _range(symbol: Any, given: Given) -> tuple[Any, Any]:
    """Return the closest numbers that the conditions put below and above a symbol."""
    own = [each for each in given if each.lhs == symbol and each.rhs.is_number]
    lows = [each.rhs for each in own if ">" in each.rel_op]
    highs = [each.rhs for each in own if "<" in each.rel_op]
    return max([*lows, sp.S.Zero if symbol.is_nonnegative else -sp.oo]), min([*highs, sp.oo])


def _sign_by_roots(factor: Any, given: Given, strict: bool) -> int | None:
    """A polynomial in one symbol keeps its sign between its real roots."""
    (symbol,) = factor.free_symbols
    low, high = _range(symbol, given)
    if low == high:
        return int(sp.sign(factor.subs(symbol, low))) or None
    if not low < high:
        return None
    for root in sp.Poly(factor, symbol).real_roots():
        if root in (low, high):
            excluded = (symbol > root) in (sp.true, *given) or (symbol < root) in given
            if strict and not excluded:
                return None
        elif not (root < low or root > high):
            return None
    return 1 if factor.subs(symbol, (low + high) / 2) > 0 else -1


def _sign_on_box(factor: Any, box: dict[Any, tuple[Any, Any]]) -> int | None:
    """Find the sign from the Bernstein coefficients. That basis is nonnegative on the box."""
    unit = {}
    for symbol, (low, high) in box.items():
        low = low if low.is_Rational else sp.floor(100 * low) / 100
        high = high if high.is_Rational else sp.ceiling(100 * high) / 100
        unit[symbol] = low + (high - low) * symbol
    poly = sp.Poly(factor.xreplace(unit), *box, domain=sp.QQ)
    if poly.is_zero:
        return 0
    array = np.zeros([degree + 1 for degree in poly.degree_list()], dtype=object)
    for powers, coefficient in poly.terms():
        array[powers] = Fraction(coefficient.p, coefficient.q)
    for size in array.shape:  # each product moves the axis it has converted to the end
        change = [
            [Fraction(comb(k, j), comb(size - 1, j)) for k in range(size)] for j in range(size)
        ]
        array = np.tensordot(array, np.array(change, dtype=object), (0, 0))
    return next((sign for sign in (1, -1) if _covered(sign * array)), None)


def _covered(coefficients: np.ndarray, splits: int = 12) -> bool:
    """Return whether halving the box, axis after axis, leaves no negative coefficient."""
    if (coefficients >= 0).all():
        return True
    corners = coefficients[np.ix_(*[[0, -1]] * coefficients.ndim)]  # values of the polynomial
    if splits == 0 or (corners < 0).any():
        return False
    left, right, row = [], [], coefficients
    while len(row):  # de Casteljau's scheme
        left.append(row[0])
        right.append(row[-1])
        row = (row[:-1] + row[1:]) * Fraction(1, 2)
    halves = (np.moveaxis(np.array(half, dtype=object), 0, -1) for half in (left, right[::-1]))
    return all(_covered(half, splits - 1) for half in halves)
