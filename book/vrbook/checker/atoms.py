"""From the atoms that the checker compares, back to terms that a reader can be shown."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from .terms import AT_MINIMISER, DRAW, ONE, Atom, Term, build, f, factors, x_star
from .tex import tex

VECTORS = {
    "iterate", "start", "stored", "vector", "gradient", "prox", "nearest", "per length", "row",
}  # fmt: skip
MEANS = {"value": "F", "gradient": "full gradient"}


def expanded(term: Term) -> list[Term]:
    """Multiply a term out, and return the summands that are left. An atom keeps its name."""
    names = _names(term, set())
    return [sp.factor(c) * term_of(atom, names) for atom, c in term.key]


def term_of(atom: Atom, names: Mapping[Atom, Term] | None = None) -> Term:
    """Return a term that is this atom alone."""
    names = {AT_MINIMISER: f.gradient(x_star), **(names or {})}
    if atom in names:
        return names[atom]
    written: tuple[Any, ...]
    if atom.kind == "dot":
        shown = {each: term_of(each, names) for each in factors(atom)}
        written = ("dot", *sorted((shown[each] for each in factors(atom)), key=tex))
    else:
        written = (atom.kind, *(_argument(each, names) for each in atom.args))
    is_vector = atom.kind in VECTORS or (atom.kind == "mean" and written[1].is_vector)
    return build(_as_usual(atom, written), is_vector, [(atom, 1)])


def _as_usual(atom: Atom, written: tuple[Any, ...]) -> tuple[Any, ...]:
    if atom == ONE:
        return ("constant", sp.S.One)
    match written:
        case ("mean", Term(written=(kind, function, point))) if kind in MEANS:
            if function == f and not point.depends & DRAW:
                return (MEANS[kind], point)
        case ("after" | "first" as kind, inner):  # x* moves with the iterate
            text = tex(inner).replace("x^*", "P(x^k)")
            return (kind, build(("number", text), False, inner.parts.items()))
        case ("total", count, factor, inner):
            return ("total", factor * inner, count)
    return written


def _argument(argument: Any, names: Mapping[Atom, Term]) -> Any:
    if isinstance(argument, Atom):
        return term_of(argument, names)
    if isinstance(argument, frozenset):
        return _point(argument, names)
    return argument


def _point(parts: Iterable[tuple[Atom, Any]], names: Mapping[Atom, Term]) -> Term:
    pieces = [term_of(atom, names) if c == 1 else c * term_of(atom, names) for atom, c in parts]
    first, *others = sorted(pieces, key=lambda piece: len(tex(piece))) or [0 * x_star]
    return sum(others, first)


def _names(term: Term, seen: set[Term]) -> dict[Atom, Term]:
    """Find the named terms that are a single atom, among those that this one is written with."""
    seen.add(term)
    found: dict[Atom, Term] = {}
    for argument in term.written:
        if isinstance(argument, Term) and argument not in seen:
            found |= _names(argument, seen)
    if term.written[0] == "named" and list(term.parts.values()) == [1]:
        found |= dict.fromkeys(term.parts, term)
    return found
