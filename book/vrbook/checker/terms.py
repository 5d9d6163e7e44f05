"""Vectors and numbers that may be random, each kept as a linear combination of atoms.

An atom is something that linearity cannot open, such as ⟨x, ∇f_i(x)⟩. Its coefficient is a SymPy
formula in the parameters. Two terms are equal if their coefficients are, so an identity that is
found here holds in every Hilbert space. Each atom records what it may depend on.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import sympy as sp

from vrlib import theory

from . import signs
from .errors import ProofError

FIXED: frozenset[str] = frozenset()
TIME = frozenset({"the step's number"})
STATE = TIME | {"earlier draws"}
INDEX = frozenset({"i"})
COIN = frozenset({"the coin"})
DRAW = INDEX | COIN

alpha_k = sp.Symbol("alpha_k", positive=True)  # the one parameter that may change with k
OPERATOR = sp.Symbol("lambda", nonnegative=True)  # a fixed matrix, and no number: see `rows`


class Atom(NamedTuple):
    kind: str
    args: tuple[Any, ...]
    depends: frozenset[str]


ONE = Atom("one", (), FIXED)


@dataclass(frozen=True, eq=False)
class Term:
    """`parts` is what the checker compares. `written` is how it was built, for the reader."""

    is_vector: bool
    parts: Mapping[Atom, Any]
    written: tuple[Any, ...]
    divisors: frozenset[Any]

    @cached_property
    def depends(self) -> frozenset[str]:
        varies = any(coefficient.has(alpha_k) for coefficient in self.parts.values())
        return (TIME if varies else FIXED).union(*(atom.depends for atom in self.parts))

    @cached_property
    def key(self) -> frozenset[tuple[Atom, Any]]:
        """The parts in lowest terms. It is empty only for zero."""
        kept = [(atom, signs.fraction(c)) for atom, c in self.parts.items()]
        return frozenset((atom, top / bottom) for atom, (top, bottom) in kept if top != 0)

    def named(self, tex: str) -> "Term":
        """Return the same term, which a proof shows by this name."""
        return build(("named", tex, self), self.is_vector, self.parts.items())

    def __add__(self, other: Any) -> "Term":
        other = self._like(other)
        parts = [*self.parts.items(), *other.parts.items()]
        return build(("add", self, other), self.is_vector, parts)

    def __mul__(self, factor: Any) -> "Term":
        factor = exact(factor)
        parts = [(atom, factor * c) for atom, c in self.parts.items()]
        return build(("times", factor, self), self.is_vector, parts)

    __rmul__ = __mul__

    def __radd__(self, other: Any) -> "Term":
        return self._like(other) + self

    def __neg__(self) -> "Term":
        return self * -1

    def __sub__(self, other: Any) -> "Term":
        return self + -self._like(other)

    def __rsub__(self, other: Any) -> "Term":
        return self._like(other) - self

    def __truediv__(self, divisor: Any) -> "Term":
        return self * (1 / exact(divisor))

    def __le__(self, other: Any) -> "Claim":
        return Claim(self, "<=", self._like(other))

    def __ge__(self, other: Any) -> "Claim":
        return Claim(self._like(other), "<=", self)

    def equals(self, other: Any) -> "Claim":
        return Claim(self, "=", self._like(other))

    def _like(self, other: Any) -> "Term":
        if not isinstance(other, Term):
            other = ZERO if self.is_vector and other == 0 else constant(other)
        if other.is_vector != self.is_vector:
            raise ProofError("a vector and a number can be neither added nor compared")
        return other


@dataclass(frozen=True, eq=False)
class Claim:
    """An inequality or an equation that is yet to be proved."""

    left: Term
    relation: str
    right: Term

    def __post_init__(self) -> None:
        if self.left.is_vector and self.relation != "=":
            raise ProofError("vectors have no order: compare their norms")

    @cached_property
    def slack(self) -> Term:
        return self.right - self.left

    def __bool__(self) -> bool:
        raise ProofError("a claim is neither true nor false until you `prove` it")


def exact(value: Any) -> Any:
    """Return a formula in real parameters, with no floating point in it."""
    if isinstance(value, Term):
        raise ProofError("terms do not multiply or divide each other: use dot or norm2")
    formula = sp.sympify(value, strict=True)
    if formula.has(sp.Float, sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise ProofError(f"{formula} is not an exact real number: write fractions with sp.Rational")
    if not all(symbol.is_real for symbol in formula.free_symbols):
        raise ProofError(f"declare the symbols of {formula} as real, or positive")
    if not formula.replace(sp.Max, sp.Add).is_rational_function():
        raise ProofError(f"{formula} is not a rational function of the parameters")
    return formula


def build(written: tuple[Any, ...], is_vector: bool, parts: Iterable[tuple[Atom, Any]]) -> Term:
    collected: dict[Atom, Any] = {}
    for atom, coefficient in parts:
        collected[atom] = collected.get(atom, sp.S.Zero) + coefficient
    divisors: frozenset[Any] = frozenset()
    for argument in written:
        if isinstance(argument, Term):
            divisors |= argument.divisors
        elif isinstance(argument, sp.Expr):
            divisors |= signs.divisors(argument)
            if any(atom.depends for atom in collected):
                _constant(argument)
    kept = {atom: coefficient for atom, coefficient in collected.items() if coefficient != 0}
    return Term(is_vector, MappingProxyType(kept), written, divisors)


def opaque(written: tuple[Any, ...], is_vector: bool, depends: frozenset[str]) -> Term:
    """Make a term that is one atom. It depends on `depends`, and on all that its arguments do."""
    kind, *arguments = written
    for argument in arguments:
        if isinstance(argument, Term):
            depends |= argument.depends
        elif isinstance(argument, sp.Expr) and argument.has(alpha_k):
            depends |= TIME
    keys = tuple(each.key if isinstance(each, Term) else each for each in arguments)
    return build(written, is_vector, [(Atom(kind, keys, depends), 1)])


def linear(written: tuple[Any, ...], term: Term, image: Callable[[Atom], dict[Atom, Any]]) -> Term:
    """Return the linear map that takes each atom to its image."""
    parts = [(new, c * d) for atom, c in term.parts.items() for new, d in image(atom).items()]
    return build(written, term.is_vector, parts)


def constant(value: Any) -> Term:
    return build(("constant", exact(value)), False, [(ONE, exact(value))])


def vector(tex: str, depends: frozenset[str] = STATE | DRAW) -> Term:
    """Make a vector of which nothing is known but what it may depend on."""
    return opaque(("vector", tex), True, depends)


def number(tex: str, depends: frozenset[str] = STATE | DRAW) -> Term:
    """Make a real random variable of which nothing is known but what it may depend on."""
    return opaque(("number", tex), False, depends)


def product(u: Atom, v: Atom) -> Atom:
    return Atom("dot", (frozenset([u, v]),), u.depends | v.depends)


def factors(atom: Atom) -> tuple[Atom, Atom]:
    """Return the two vectors of an inner product."""
    u, *others = atom.args[0]
    return u, others[0] if others else u


def dot(u: Term, v: Term) -> Term:
    if not (u.is_vector and v.is_vector):
        raise ProofError("dot and norm2 take vectors")
    parts = [(product(a, b), c * d) for a, c in u.parts.items() for b, d in v.parts.items()]
    return build(("dot", u, v), False, parts)


def norm2(u: Term) -> Term:
    return dot(u, u)


def nearest(point: Term) -> Term:
    """Return the minimiser of F that is nearest to a point."""
    _undrawn(point, "the nearest minimiser")
    return opaque(("nearest", _point(point)), True, FIXED)


@dataclass(frozen=True)
class Convex:
    """A convex function with real values. It may be another one at each step, and for each i."""

    name: str
    depends: frozenset[str] = STATE | DRAW

    def __call__(self, point: Term) -> Term:
        return opaque(("value", self, _point(point)), False, self.depends)

    def prox(self, centre: Term, step: Any) -> Term:
        if exact(step).has(OPERATOR) or not signs.positive(step):
            raise ProofError(f"a proximal step must be positive, and {step} may not be")
        return opaque(("prox", self, _point(centre), exact(step)), True, self.depends)

    def gradient(self, point: Term) -> Term:
        """Return a subgradient. At the result of `prox` it is the one that the step has used."""
        written = ("gradient", self, _point(point))
        if len(point.key) == 1:
            ((atom, coefficient),) = point.key
            if coefficient == 1 and atom.kind == "prox" and atom.args[0] == self:
                _, centre, step = atom.args
                parts = [(each, c / step) for each, c in [*centre, (atom, -1)]]
                return build(written, True, parts)
            if coefficient == 1 and atom.kind == "nearest" and self == f:
                return build(written, True, [(AT_MINIMISER, 1)])
        return opaque(written, True, self.depends)


def per_length(u: Term) -> Term:
    """Return u/‖a_i‖, for least squares with the rows a_i. For a row of zeros it is u."""

    def image(atom: Atom) -> dict[Atom, Any]:
        return {Atom("per length", (atom,), atom.depends | INDEX): 1}

    return linear(("per length", _point(u)), u, image)


def mean(term: Term) -> Term:
    """Return E_k, the mean over i and the coin. What depends on neither comes out of it."""
    return linear(("mean", term), term, _mean)


def _mean(atom: Atom) -> dict[Atom, Any]:
    if not atom.depends & DRAW:
        return {atom: 1}
    if atom == AT_MINIMISER:
        return {}
    if atom.kind == "value" and atom.args[0] == f and len(atom.args[1]) == 1:
        ((point, coefficient),) = atom.args[1]
        if coefficient == 1 and point.kind == "nearest":
            return dict(minimum.parts)
    if atom.kind == "row" and not any(each.depends & DRAW for each, _ in atom.args[0]):
        return {each: OPERATOR / theory.SYMBOLS.n * c for each, c in atom.args[0]}
    if atom.kind == "heads" and not atom.args[1].depends & COIN:
        chance, inner = atom.args
        return {each: chance * c for each, c in _mean(inner).items()}
    if atom.kind == "dot":
        u, v = factors(atom)
        for known, drawn in [(u, v), (v, u)]:
            if not known.depends & DRAW:
                return {product(known, each): c for each, c in _mean(drawn).items()}
    return {Atom("mean", (atom,), atom.depends - DRAW): 1}


def on_heads(chance: Any, term: Term) -> Term:
    """Return the number `term` if a coin with this chance shows heads, and 0 otherwise."""
    chance = steady(chance)

    def image(atom: Atom) -> dict[Atom, Any]:
        return {Atom("heads", (chance, atom), atom.depends | STATE | COIN): 1}

    return linear(("heads", chance, _number(term)), term, image)


def expect(term: Term) -> Term:
    """Return E, the expectation over the whole run, which is that of the mean."""

    def image(atom: Atom) -> dict[Atom, Any]:
        return {atom if atom.depends <= TIME else Atom("expect", (atom,), TIME): 1}

    return linear(("expect", _number(term)), mean(term), image)


def after(term: Term) -> Term:
    """Return the same function of the state, one step later."""
    return _moved("after", term, STATE | DRAW)


def first(term: Term) -> Term:
    """Return the expectation of the same function of the state, at k = 0."""
    return _moved("first", term, FIXED)


def _moved(kind: str, term: Term, depends: frozenset[str]) -> Term:
    _undrawn(_number(term), kind)
    if any(coefficient.has(alpha_k) for coefficient in term.parts.values()):
        raise ProofError(f"α_k changes with k: keep it outside `{kind}`")

    def image(atom: Atom) -> dict[Atom, Any]:
        return {Atom(kind, (atom,), depends) if atom.depends else atom: 1}

    return linear((kind, term), term, image)


def total(term: Term, count: Any) -> Term:
    """Return the sum of an expectation over the steps 0, …, `count` − 1."""
    if not _number(term).depends <= TIME:
        raise ProofError("take the expectation before you sum over k")
    parts = []
    for atom, coefficient in term.key:
        for summand in sp.Add.make_args(sp.expand(coefficient)):
            fixed, varying = summand.as_independent(alpha_k, as_Add=False)
            if atom.depends or varying != 1:
                parts.append((Atom("total", (whole(count), varying, atom), FIXED), fixed))
            else:
                parts.append((atom, whole(count) * fixed))
    return build(("total", term, count), False, parts)


@cache
def total_step(count: Any) -> Any:
    """Return α_0 + … + α_(count − 1), as a parameter."""
    return sp.Dummy(rf"\sum_{{t<{whole(count)}}}\alpha_t", positive=True)


def output_gap(rule: str, count: Any) -> Term:
    """Return the expected gap at a point made of the iterates 0, …, `count` − 1.

    It is their "average", their average "weighted" by the α_k, or one of them at "random".
    """
    if rule not in ("average", "weighted", "random"):
        raise ProofError(f"the rule must be 'average', 'weighted' or 'random', got {rule!r}")
    return opaque(("output", rule, whole(count)), False, FIXED)


def F(point: Term) -> Term:
    _undrawn(point, "F")
    return build(("F", point), False, mean(f(point)).parts.items())


def full_gradient(point: Term) -> Term:
    _undrawn(point, "∇F")
    return build(("full gradient", point), True, mean(f.gradient(point)).parts.items())


def gap(point: Term) -> Term:
    return F(point) - minimum


def dist2(point: Term) -> Term:
    return build(("dist2", point), False, norm2(point - nearest(point)).parts.items())


def steady(value: Any) -> Any:
    """Return a parameter that is the same number at every step."""
    if exact(value).has(alpha_k, OPERATOR):
        raise ProofError(f"{value} must be one number for the whole run")
    return exact(value)


def whole(count: Any) -> Any:
    """Return a positive symbol, which from here on stands for a whole number."""
    if not (steady(count).is_Symbol and count.is_positive):
        raise ProofError(f"a number of steps must be a positive symbol, got {count}")
    return count


def _constant(formula: Any) -> None:
    """Every symbol but α_k is one number for the whole run, so none may look as if it were not."""
    if any(each.name.split("_")[-1] == "k" for each in formula.free_symbols - {alpha_k}):
        raise ProofError(f"{formula} would be read as a constant: only `alpha_k` may change with k")


def _undrawn(term: Term, what: str) -> None:
    if term.depends & DRAW:
        drawn = " and ".join(sorted(term.depends & DRAW))
        raise ProofError(f"{what} needs a function of the state, and this one depends on {drawn}")


def _point(term: Term) -> Term:
    if not term.is_vector:
        raise ProofError("a point must be a vector")
    return term


def _number(term: Term) -> Term:
    if term.is_vector:
        raise ProofError("this takes a number, and got a vector")
    return term


ZERO = build(("zero",), True, [])
AT_MINIMISER = Atom("gradient at a minimiser", (), INDEX)
f = Convex("f_i", INDEX)  # the component that is drawn
minimum = opaque(("minimum",), False, FIXED)  # F_*
x0 = opaque(("start",), True, FIXED)
x = opaque(("iterate",), True, STATE)
x_star = nearest(x)
stored = opaque(("stored",), True, STATE | INDEX)  # what the method remembers for f_i
