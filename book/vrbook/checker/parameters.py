"""Hold a method's parameters, and the values that a caller gives, to a proof's conditions."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from inspect import signature
from numbers import Real
from types import SimpleNamespace
from typing import Any

import sympy as sp

import vrlib
from vrlib import theory

from .signs import Given, satisfiable
from .terms import alpha_k
from .tex import formula, listed

S = theory.SYMBOLS
PROBLEM, STEP_SIZES = (S.L, S.mu, S.n), (S.alpha, alpha_k)
SCALES, SIZES = (sp.Rational(1, 1000), 1, 1000), (1, 2, 10, 1000, 10**6)  # of L and n, if left open
EARLY, LATE = 2000, [10**power for power in range(4, 10)]  # where a schedule is tried
SIGNS = {  # the strongest first
    "positive": ">0",
    "negative": "<0",
    "nonnegative": r"\ge0",
    "nonpositive": r"\le0",
    "nonzero": r"\ne0",
}
Point = dict[Any, Any]


def field_of(symbol: Any, method: Any) -> str:
    """Name the parameter that a symbol stands for: `step` for α, or its namesake, or else ""."""
    if symbol in STEP_SIZES:
        return "step"
    name = symbol.name.lstrip("\\")
    is_number = isinstance(getattr(method, name, ""), Real | sp.Symbol | None)
    return name if is_number and symbol not in PROBLEM else ""


def values_of(at: Mapping[Any, Any], method: Any, symbols: set[Any]) -> Point:
    """Read the caller's values exactly. Each must be for the problem, the method or the proof."""
    known = {symbol.name: symbol for symbol in (*PROBLEM, *STEP_SIZES, *symbols)}
    for symbol in at:
        if not isinstance(symbol, sp.Symbol):
            raise TypeError(f"the keys of `at` must be SymPy symbols, got {symbol!r}")
        if known.get(symbol.name, symbol) != symbol:
            raise ValueError(f"the {symbol} in `at` is declared otherwise than the proof's")
        if symbol.name not in known and not field_of(symbol, method):
            raise ValueError(f"the {symbol} in `at` is in neither the proof nor the method")
    values = {symbol: _exact(sp.sympify(at[symbol], strict=True).subs(at)) for symbol in at}
    for symbol, value in values.items():
        if not value.is_number:
            raise ValueError(
                f"`at` gives {symbol} = {value}, so it must give its symbols values too"
            )
        if not (value.is_finite and satisfiable((), {symbol: value})):
            raise ValueError(f"`at` gives {symbol} = {value}, which is outside its range")
    return values


def with_values(about: Any, at: Point) -> Any:
    """Return the method with the values that its class takes as arguments, or leaves open."""
    method = about() if isinstance(about, type) else about
    values = {
        name: int(value) if value.is_Integer else float(value)
        for symbol, value in at.items()
        if (name := field_of(symbol, method))
    }
    if isinstance(about, type):  # its constructor may derive one parameter from another
        method = about(
            **{name: values[name] for name in values.keys() & signature(about).parameters}
        )
    left_open = {name: value for name, value in values.items() if getattr(method, name) is None}
    return method.with_parameters(**left_open)


def meets(method: Any, symbols: set[Any], given: Given, at: Point) -> tuple[bool, str]:
    """Return whether the method meets the conditions, and at which points that was tested.

    If `at` leaves L or n open, it must do so on each of several problems. But no default can know
    μ, so if a condition ties a parameter to an open μ, one problem is enough.
    """
    own = {symbol for symbol in {*symbols, *at} if field_of(symbol, method)}
    tied = sp.Tuple(*(each for each in given if each.free_symbols & own)).free_symbols
    if _is_set(method) and (missing := tied & {S.L, S.mu} - at.keys()):
        return False, f"its parameters are fixed, so give {_named(missing)} in `at`"
    try:
        tried = [_points(method, own, problem, at) for problem in _problems(given, at)]
    except AttributeError as error:
        return False, f"its defaults need more than $L$ and $n$, so set them yourself ({error})"
    passed = [points for points in tried if all(satisfiable(given, each) for each in points)]
    if passed and S.mu in tied - at.keys():
        tried = passed = passed[-1:]
    for point in (point for points in tried for point in points):
        if not satisfiable(given, point):
            broken = [each for each in given if not satisfiable((each,), point)]
            which = f", where ${formula(broken[0])}$ is false" if broken else ""
            for symbol, value in point.items():
                if not satisfiable((), {symbol: value}):  # then every condition looks false
                    which = f", where ${formula(symbol)}$ is not {_declared(symbol)}, as declared"
            return False, f"the conditions fail at {_shown([point])}{which}"
    if not (tied or at):
        return True, ""
    points = [point for points in passed for point in points]
    free = sp.Tuple(*given).free_symbols - points[0].keys()
    some = f", for some {_named(free)}" if free - {S.mu} or S.mu in tied & free else ""
    opening = "With the parameters in that code, the proof's conditions hold"
    if len(passed) == 1:
        return True, f"{opening} at {_shown(points)}{some}"
    ranges = _shown([{symbol: point[symbol] for symbol in (S.L, S.n, *at)} for point in points])
    return True, f"{opening} at {len(passed)} tested pairs of $L$ and $n$, where {ranges}"


def _declared(symbol: Any) -> str:
    """Say in words what a symbol was declared to be."""
    sign = [kind for kind in SIGNS if symbol.assumptions0.get(kind)][:1]
    return " and ".join(sign + ["whole"] * bool(symbol.is_integer))


def _is_set(method: Any) -> bool:
    """Return whether the step size or the length of a loop is the same on every problem."""
    overridden = type(method).step_at is not vrlib.Method.step_at
    return overridden or method.step is not None or getattr(method, "m", None) is not None


def _problems(given: Given, at: Point) -> list[Point]:
    """Return values of L and n: the caller's, or else some that the conditions allow."""
    own = tuple(each for each in given if each.free_symbols <= {S.L, S.n})
    ends = [each.rhs for each in own if each.lhs == S.n and each.rhs.is_Integer and each.rhs > 0]
    scales = [at[S.L]] if S.L in at else SCALES
    sizes = [at[S.n]] if S.n in at else sorted({*SIZES, *map(int, ends)})
    problems = [{S.L: sp.S(L), S.n: sp.S(n)} for L in scales for n in sizes]
    return [problem for problem in problems if satisfiable(own, problem)] or problems[:1]


def _points(method: Any, own: set[Any], problem: Point, at: Point) -> list[Point]:
    """Return the method's values on this problem, at its least and at its greatest step size."""
    method = method.with_defaults(SimpleNamespace(L=float(problem[S.L]), n=int(problem[S.n])))
    values = {symbol: _values(method, symbol) for symbol in sorted(own, key=str)}
    points = [{symbol: _exact(end(each)) for symbol, each in values.items()} for end in (min, max)]
    for symbol, value in (item for point in points for item in point.items()):
        if float(at.get(symbol, value)) != float(value):
            raise ValueError(f"`at` gives {symbol} = {at[symbol]}, but the method has {value}")
    return [problem | point | at for point in points]


def _values(method: Any, symbol: Any) -> list[Any]:
    if symbol not in STEP_SIZES:
        return [getattr(method, field_of(symbol, method))]
    late = [k for k in LATE if not callable(method.step) or method.step(k)]  # it may underflow
    return [method.step_at(k) for k in [*range(EARLY), *late]]


def _exact(value: Any) -> Any:
    """A float is read as a simple fraction that rounds to it, or else by its digits."""
    value = sp.sympify(value)
    if not value.is_Float:
        return value
    near = Fraction(float(value)).limit_denominator(10**6)
    return sp.Rational(near) if float(near) == float(value) else sp.Rational(str(float(value)))


def _named(symbols: Iterable[Any]) -> str:
    return listed(sorted(f"${formula(symbol)}$" for symbol in symbols))


def _shown(points: list[Point]) -> str:
    """Return each symbol with its value, or with the range of its values."""
    texts = []
    for symbol in points[0]:
        name = formula(symbol)
        low, high = (_number(end(point[symbol] for point in points)) for end in (min, max))
        texts.append(f"${name}={low}$" if low == high else rf"${low}\le {name}\le {high}$")
    return listed(texts)


def _number(value: Any) -> str:
    if value.is_Rational and value.q <= 1000:
        return str(value)
    return formula(sp.Float(value.evalf(), 6))
