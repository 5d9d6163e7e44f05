"""Read a term as quadratic forms, and complete their squares. Nothing here is trusted."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import sympy as sp

from .atoms import term_of
from .rules import Fact, averaged, prove, square
from .terms import Claim, Term, dot, f, factors, mean, x, x_star
from .tex import tex


def gram(term: Term) -> tuple[sp.Matrix, sp.Matrix]:
    """Return two matrices. The term's mean is ≥ 0 if the first is 0 and the second semidefinite.

    The second is the quadratic form in the vectors' deviations from their means, and in the means.
    The first holds the coefficients of function values, and of products with a vector whose square
    is missing. Only differences of points and of gradients count, so x and ∇f_i(x*) are put at 0.
    """
    rest = mean(term)
    deviations, variances = _form(rest, drawn=True)
    for (i, u), (j, v) in product(enumerate(deviations), repeat=2):
        rest -= variances[i, j] * mean(dot(u - mean(u), v - mean(v)))
    means, squares = _form(rest, drawn=False)
    form, origins = sp.diag(variances, squares), (x.key, f.gradient(x_star).key)
    rows = [i for i, u in enumerate([*deviations, *means]) if u.key not in origins]
    kept = [i for i in rows if form[i, i] != 0]
    zeros = [c for atom, c in rest.key if atom.kind != "dot"]
    zeros += [form[i, j] for i in rows if i not in kept for j in rows]
    return sp.Matrix(sorted(zeros, key=sp.default_sort_key)), form.extract(kept, kept)


def with_squares(
    name: str, claim: Claim, *uses: tuple[Any, Fact], given: Iterable[Any] = ()
) -> Fact:
    """Prove a claim as `prove` does, but complete the squares in what is left over."""
    given = [*given, *(each for _, fact in uses for each in fact.given)]
    rest = claim.slack - sum(weight * fact.claim.slack for weight, fact in uses)
    for drawn in (True, False):
        while found := _first_square(*_form(rest, drawn)):
            weight, u = found
            fact = averaged(square(u - mean(u), given)) if drawn else square(u, given)
            uses, rest = (*uses, (weight, fact)), rest - weight * fact.claim.slack
    return prove(name, claim, *uses, given=given)


def _form(term: Term, drawn: bool) -> tuple[list[Term], sp.Matrix]:
    """Return the vectors and the matrix of the inner products inside a mean, or outside it."""
    inside = [(atom.args[0], c) for atom, c in term.key if atom.kind == "mean"]
    parts = inside if drawn else term.key
    products = [(factors(atom), c) for atom, c in parts if atom.kind == "dot"]
    atoms = sorted({u for pair, _ in products for u in pair}, key=lambda u: tex(term_of(u)))
    matrix = sp.zeros(len(atoms))
    for (u, v), c in products:
        matrix[atoms.index(u), atoms.index(v)] += c / 2
        matrix[atoms.index(v), atoms.index(u)] += c / 2
    return [term_of(atom) for atom in atoms], matrix


def _first_square(vectors: list[Term], matrix: sp.Matrix) -> tuple[Any, Term] | None:
    """Return a multiple of a square that takes up all of one vector's inner products."""
    for i, u in enumerate(vectors):
        if weight := matrix[i, i]:
            others = [sp.cancel(matrix[i, j] / weight) * v for j, v in enumerate(vectors) if j != i]
            return weight, sum(others, u)
    return None
